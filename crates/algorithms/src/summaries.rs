//! Summaries that more than one algorithm uses.

use edgetide_engine::{Facts, Figures, Summary};

/// No figures.
pub(crate) struct Nothing;

impl Summary for Nothing {
    fn change(&mut self, _: f64, _: f64) {}

    fn figures(&mut self, _: Facts) -> Figures {
        Vec::new()
    }
}

/// `reached`: the vertices that have a value.
#[derive(Default)]
pub(crate) struct Reached(i64);

impl Summary for Reached {
    fn change(&mut self, old: f64, new: f64) {
        self.0 += i64::from(old.is_nan()) - i64::from(new.is_nan());
    }

    fn figures(&mut self, _: Facts) -> Figures {
        vec![("reached", self.0 as f64)]
    }
}

/// `count` and `largest`, for values that name groups.
pub(crate) struct Groups;

impl Summary for Groups {
    fn change(&mut self, _: f64, _: f64) {}

    fn figures(&mut self, facts: Facts) -> Figures {
        vec![("count", facts.groups), ("largest", facts.largest_group)]
    }
}

/// One figure, from how many vertices have each value. Values are small whole numbers.
pub(crate) struct Histogram {
    vertices: Vec<i64>,
    name: &'static str,
    figure: fn(&[i64]) -> usize,
}

impl Histogram {
    pub fn new(name: &'static str, figure: fn(&[i64]) -> usize) -> Self {
        Self { vertices: Vec::new(), name, figure }
    }
}

impl Summary for Histogram {
    fn change(&mut self, old: f64, new: f64) {
        for (value, gain) in [(old, -1), (new, 1)].into_iter().filter(|(value, _)| !value.is_nan()) {
            self.vertices.resize(self.vertices.len().max(value as usize + 1), 0);
            self.vertices[value as usize] += gain;
        }
    }

    fn figures(&mut self, _: Facts) -> Figures {
        vec![(self.name, (self.figure)(&self.vertices) as f64)]
    }
}
