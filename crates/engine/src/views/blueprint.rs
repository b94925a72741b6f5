//! What a graph's algorithms and their views ask of it. It is the same on every machine.

use std::ops::Range;
use std::sync::Arc;

use edgetide_query::Field as QueryField;

use crate::algorithm::Definition;
use crate::common::{Code, Config, Error, Mapping, Result, Step};
use crate::topology::{Addresses, Field, Layout, Needs, Topology};

/// One algorithm.
pub(crate) struct Member {
    pub needs: Needs,
    /// The steps that lead to its view. There are none if it sees the whole graph.
    pub steps: Vec<Step>,
}

pub(crate) struct Blueprint {
    pub definitions: Arc<[Arc<dyn Definition>]>,
    /// By algorithm.
    pub members: Vec<Member>,
    /// What the algorithms and their views together need of the whole graph.
    pub needs: Needs,
    /// By algorithm, its lane if it is in the background. Those that share their work share one.
    pub lanes: Arc<[Option<usize>]>,
}

/// The columns that a graph must keep, for one that is derived from it by a step to keep these.
pub(super) fn needed_before(Step { filter, .. }: &Step, kept: Layout) -> Layout {
    let weights = filter.reads(QueryField::Weight) || (kept.has(Field::Weight) && filter.weight.is_none());
    let times = filter.reads(QueryField::Time) || filter.window.is_some() || kept.has(Field::Time);
    Layout::NONE.with(Field::Weight, weights).with(Field::Time, times)
}

impl Blueprint {
    pub fn new(config: &Config, definitions: Vec<Arc<dyn Definition>>) -> Result<Self> {
        config.validate()?;
        let member = |(index, definition): (usize, &Arc<dyn Definition>)| {
            let name = config.name_of(index);
            definition.check(&config.schema).map_err(|it| Error::new(Code::Option, format!("in {name}, {it}")))?;
            let view = config.views.get(index);
            let steps = view.map_or(Ok(Vec::new()), |view| view.steps(&config.schema, config.undirected))?;
            let mut needs = definition.needs();
            needs.attributes &= config.schema.describes_edges();
            // An algorithm that may not start over keeps all columns, since a read that wanted more of its view would
            // have the view made anew.
            (needs.weights, needs.times) = (needs.weights | needs.every_change, needs.times | needs.every_change);
            needs.tells_safe &= steps.is_empty() && !config.background.contains(&index);
            Ok(Member { needs, steps })
        };
        let members: Vec<Member> = definitions.iter().enumerate().map(member).collect::<Result<_>>()?;
        let mut needs = Needs::of_all(members.iter().filter(|it| it.steps.is_empty()).map(|member| member.needs));
        needs.ordered = members.iter().any(|member| member.needs.ordered);
        // A view is derived from the entries at both ends.
        needs.in_edges |= !config.schema.is_empty() || members.iter().any(|member| !member.steps.is_empty());
        let (mut lanes, mut count) = (vec![None; members.len()], 0);
        let family = |index: usize| definitions[index].family().map(|(name, _)| (name, &members[index].steps));
        for index in (0..members.len()).filter(|index| config.background.contains(index)) {
            let related = (0..index).filter(|&other| family(index).is_some() && family(other) == family(index));
            let lane = related.into_iter().find_map(|other| lanes[other]).unwrap_or(count);
            (lanes[index], count) = (Some(lane), count.max(lane + 1));
        }
        Ok(Self { definitions: definitions.into(), members, needs, lanes: lanes.into() })
    }

    /// How the graph's large arrays are mapped. Views multiply them, and so what whole huge pages would waste.
    pub fn mapping(&self) -> Mapping {
        if self.members.iter().all(|member| member.steps.is_empty()) { Mapping::WholePages } else { Mapping::Exact }
    }

    /// The lanes of background algorithms have the numbers below this.
    pub fn background_lanes(&self) -> usize {
        self.lanes.iter().flatten().max().map_or(0, |last| last + 1)
    }

    /// The algorithms of a lane, or with `None` those of the shards themselves, each with its index.
    pub fn members_of(&self, lane: Option<usize>) -> impl Iterator<Item = (usize, &Member)> {
        self.members.iter().enumerate().filter(move |&(index, _)| self.lanes[index] == lane)
    }

    /// The numbers under which those lanes follow a shard's graph. The families' and the probe's come before them, and
    /// the views' after.
    pub fn lane_followers(&self) -> Range<usize> {
        self.members.len() + 1..self.members.len() + 1 + self.background_lanes()
    }

    /// One shard's part of the whole graph.
    pub fn graph(&self, addresses: Addresses, config: &Config) -> Topology {
        let on_views = self.members.iter().filter(|member| !member.steps.is_empty());
        let viewed =
            on_views.map(|it| it.steps.iter().rfold(it.needs.layout(), |kept, step| needed_before(step, kept)));
        Topology::new(addresses, config, self.needs, viewed.reduce(|all, next| all | next))
    }
}
