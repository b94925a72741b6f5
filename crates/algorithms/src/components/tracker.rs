//! Chooses the method of each settle.
//!
//! `paths` repairs components at the cost of what changed. But where each settle changes a good share of the edges, as
//! under a window with few queries, a solve from `scratch` is many times faster, and needs no lists. It leaves no
//! supports, so going back to repairs costs one solve by `paths`, and one large settle alone is no reason to switch.

use edgetide_engine::{
    Algorithm, Bound, Change, Changes, Outlook, Plan, Progress, Reading, Result, Results, Settle, Topology,
};

use super::merging::Merging;
use super::rule::FirstBirth;
use super::scratch::solve;
use crate::paths::Paths;

/// A repair costs about so many times as much for each entry that changed as that solve does for each live one.
const REPAIR_COST: usize = 25;

enum Method {
    /// The last solve from scratch still holds.
    Unchanged,
    Scratch,
    Merging(Merging),
    Repair(Paths<FirstBirth>),
}

pub(super) struct Tracker {
    is_append_only: bool,
    method: Method,
    /// Whether the last settle that changed anything changed much.
    was_large: bool,
}

impl Tracker {
    pub fn new(is_append_only: bool) -> Self {
        Self { is_append_only, method: Method::Scratch, was_large: false }
    }
}

impl Algorithm for Tracker {
    fn plan(&mut self, outlook @ Outlook { starts_over, is_first, is_last, changed, entries, .. }: Outlook) -> Plan {
        let is_large = !is_first && (starts_over || REPAIR_COST * changed > entries);
        let was_large = if is_large || changed > 0 { std::mem::replace(&mut self.was_large, is_large) } else { false };
        match &mut self.method {
            Method::Merging(_) => {}
            Method::Repair(paths) if !(is_large && was_large) => return paths.plan(outlook),
            _ if self.is_append_only && !is_last => self.method = Method::Merging(Merging::default()),
            _ if is_last || is_large => self.method = Method::Scratch,
            _ if changed == 0 && !is_first => self.method = Method::Unchanged,
            _ => {
                let mut paths = Paths::new(FirstBirth);
                let plan = paths.plan(Outlook { starts_over: true, ..outlook });
                self.method = Method::Repair(paths);
                return plan;
            }
        }
        Plan { reading: Reading::Pairs, solves_anew: matches!(self.method, Method::Scratch) }
    }

    async fn settle(&mut self, settle: Settle<'_, '_>) -> Result<Progress> {
        match &mut self.method {
            Method::Unchanged => Ok(Progress::Settled),
            Method::Scratch => solve(settle.graph, settle.comm, settle.results).await.map(|()| Progress::Settled),
            Method::Merging(merging) => merging.settle(settle).await,
            Method::Repair(paths) => paths.settle(settle).await,
        }
    }

    fn is_safe(
        &mut self,
        graph: &Topology,
        changes: &Changes<'_>,
        results: &Results,
        require: &mut dyn FnMut(Bound),
    ) -> bool {
        if let Method::Repair(paths) = &mut self.method {
            return paths.is_safe(graph, changes, results, require);
        }
        // With no supports, only an edge that comes within a component is safe.
        changes.edges().all(|Change { slot, added, edge, .. }| {
            require(Bound { vertex: edge.other, least: results.get(slot), most: results.get(slot) });
            added
        })
    }
}
