//! Which algorithms are settled when nobody asks.

use crate::protocol::Selection;

/// What callers have shown of their interest in one algorithm.
#[derive(Clone, Copy)]
struct Use {
    /// No query has left it out, and nobody reads the graph without it. So its work cannot be in anyone's way.
    is_eager: bool,
    asked_since_upkeep: bool,
    /// It has been settled, and may never start over.
    must_follow: bool,
    may_start_over: bool,
}

pub(crate) struct Interest(Vec<Use>);

impl Interest {
    /// Takes, for each algorithm, whether it may start over.
    pub fn new(may_start_over: impl Iterator<Item = bool>) -> Self {
        let unused =
            |may_start_over| Use { is_eager: true, asked_since_upkeep: false, must_follow: false, may_start_over };
        Self(may_start_over.map(unused).collect())
    }

    /// Notes a query, or with an empty selection a read.
    pub fn note(&mut self, selection: &Selection) {
        for (index, it) in self.0.iter_mut().enumerate() {
            it.is_eager &= selection.contains(index);
            it.asked_since_upkeep |= selection.contains(index);
            it.must_follow |= selection.contains(index) && !it.may_start_over;
        }
    }

    fn select(&mut self, wanted: impl Fn(Use) -> bool) -> Selection {
        self.0.iter_mut().filter(|it| wanted(**it)).for_each(|it| it.must_follow = !it.may_start_over);
        Selection::of((0..self.0.len()).filter(|&index| wanted(self.0[index])))
    }

    /// Those to settle while the input is quiet.
    pub fn background(&mut self) -> Selection {
        self.select(|it| it.is_eager)
    }

    /// Those to settle when a shard needs upkeep. The others may then have to start over.
    pub fn upkeep(&mut self) -> Selection {
        let selection = self.select(|it| it.is_eager || it.asked_since_upkeep || it.must_follow);
        self.0.iter_mut().for_each(|it| it.asked_since_upkeep = false);
        selection
    }
}
