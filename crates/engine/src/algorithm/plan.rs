//! What an algorithm is told before a settle, and the lists that it asks for.

use crate::comm::expect_work;
use crate::common::{Result, release_memory};
use crate::topology::{Needs, Side, Topology};

/// So many entries of the log are some megabytes.
const MUCH: usize = 1 << 18;

/// What lies ahead of a settle. It is the same on all shards.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    /// Whether it gets no changes, and must read the whole graph.
    pub starts_over: bool,
    /// Whether no query has had the algorithm settled yet.
    pub is_first: bool,
    /// Whether it never will be again, so that it need leave no state.
    pub is_last: bool,
    /// Unless it starts over, at most how many entries came or went, on all shards.
    pub changed: usize,
    /// At most how many of those went.
    pub lost: usize,
    /// The entries that there are now.
    pub entries: usize,
}

/// How an algorithm is going to settle. It must be the same on all shards.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// What it reads.
    pub reading: Reading,
    /// Whether it solves anew though it could have had changes. It then gets none, and its results are cleared.
    pub solves_anew: bool,
}

/// What a settle reads, beside vertices, degrees and changes. Lists that nothing reads are not brought up to date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// Nothing.
    Changes,
    /// No more than [`Topology::ends`], on the sides of [`Self::Needed`].
    Ends,
    /// No more than [`Topology::pairs`].
    Pairs,
    /// The out-lists.
    OutLists,
    /// The in-lists too, where the graph has them.
    AllLists,
    /// The out-lists, and the in-lists if it [needs](Needs::in_edges) them.
    Needed,
}

impl Reading {
    /// The sides whose lists it takes.
    pub(crate) fn sides(self, graph: &Topology, needs: Needs) -> &'static [Side] {
        match self {
            Self::Changes => &[],
            Self::Ends | Self::Pairs if graph.is_all_in_log() => &[],
            Self::AllLists => &[Side::Out, Side::In],
            Self::Ends | Self::Needed if needs.in_edges => &[Side::Out, Side::In],
            Self::Ends | Self::Pairs | Self::OutLists | Self::Needed => &[Side::Out],
        }
    }
}

/// Makes the graph ready to be read so.
pub(crate) async fn prepare(graph: &mut Topology, reading: Reading, needs: Needs) -> Result<()> {
    let sides = reading.sides(graph, needs);
    let lag = graph.lag(sides, needs.layout());
    expect_work(lag).await;
    graph.follow(sides, needs.layout())?;
    // A settle takes the most memory, so it gets that of the log which the lists have just taken over.
    if lag > MUCH && !graph.retains_log() {
        graph.trim()?;
        release_memory();
    }
    Ok(())
}
