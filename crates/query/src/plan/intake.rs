//! Whether an edge could ever be part of a match, as far as that edge and its ids tell.

use edgetide_event::{Name, Schema};

use super::rules::{Rules, Tests};
use crate::guard::{Guard, guards_of};
use crate::pattern::Pattern;
use crate::statement::Arrow;

/// What the id at one end of a link must be like.
#[derive(Clone, Debug, Default, PartialEq)]
struct EndTest {
    /// Labels that come with a prefix.
    labels: u32,
    /// In order.
    ids: Option<Vec<String>>,
}

#[derive(Clone, Debug, PartialEq)]
struct LinkTest {
    test: u16,
    /// For the source and the destination.
    ends: [EndTest; 2],
    is_directed: bool,
}

/// Which edges a standing query must keep. Queries with equal intakes can share them.
#[derive(Clone, Debug, PartialEq)]
pub struct Intake {
    tests: Tests,
    /// An edge must suit one. With `None` all are kept.
    links: Option<Vec<LinkTest>>,
    /// The prefixes of the labels that those ask for, each after its bit.
    prefixes: Vec<(u32, String)>,
}

impl EndTest {
    #[inline]
    fn passes(&self, (id, labels): (&[u8], u32)) -> bool {
        labels & self.labels == self.labels
            && self.ids.as_ref().is_none_or(|ids| ids.binary_search_by(|it| it.as_bytes().cmp(id)).is_ok())
    }
}

impl Intake {
    /// `anchors` has the id of each of the pattern's.
    pub(crate) fn new(pattern: &Pattern, rules: &Rules, anchors: &[Option<String>], schema: &Schema) -> Self {
        let prefixed = schema.prefixed();
        let end = |vertex: usize| {
            let anchor = pattern.anchors.iter().zip(anchors).find(|it| it.0.vertex == vertex);
            let ids = anchor.map(|it| it.1.as_slice()).or_else(|| rules.listed_ids(vertex));
            EndTest { labels: rules.labels[vertex] & prefixed, ids: ids.map(<[_]>::to_vec) }
        };
        let links = pattern.links.iter().zip(&rules.link_tests).map(|(link, &test)| {
            let mut ends = if link.most > 1 { Default::default() } else { link.ends.map(end) };
            ends.rotate_left(usize::from(link.arrow == Arrow::Backward));
            LinkTest { test, ends, is_directed: link.arrow != Arrow::Either }
        });
        // Each test stands once, so that patterns which differ only in their shape share their edges.
        let links = links.fold(Vec::new(), |mut distinct, link| {
            distinct.extend(Some(link).filter(|link| !distinct.contains(link)));
            distinct
        });
        // A pattern that may have no edge matches vertices, which any edge puts in the graph.
        let takes_all = pattern.links.iter().all(|link| link.least == 0)
            || links
                .iter()
                .any(|link: &LinkTest| link.test == 0 && link.ends.iter().all(|end| *end == EndTest::default()));
        let asked =
            links.iter().flat_map(|link| &link.ends).fold(0, |all, end| all | end.labels) * u32::from(!takes_all);
        let prefixes = (0..).zip(&schema.labels).filter(|(bit, _)| asked >> bit & 1 == 1);
        let prefixes = prefixes.filter_map(|(bit, label)| Some((1 << bit, label.prefix.clone()?))).collect();
        Self { tests: rules.tests.clone(), links: (!takes_all).then_some(links), prefixes }
    }

    /// The same tests, with every edge kept.
    pub fn of_all(self) -> Self {
        Self { links: None, prefixes: Vec::new(), ..self }
    }

    /// Those of the query.
    pub fn tests(&self) -> &Tests {
        &self.tests
    }

    /// Whether an edge that has `passed` those, and has these ends, is to be kept.
    #[inline]
    pub fn takes(&self, passed: u16, ends: [Name<'_>; 2], is_undirected: bool, scratch: &mut Vec<u8>) -> bool {
        let Some(links) = &self.links else { return true };
        let mut suited = links.iter().filter(|link| passed & link.test == link.test).peekable();
        if suited.peek().is_none() {
            return false;
        }
        scratch.clear();
        ends[0].write_to(scratch);
        let middle = scratch.len();
        ends[1].write_to(scratch);
        let ends = <[&[u8]; 2]>::from(scratch.split_at(middle)).map(|id| (id, self.labels_of(id)));
        suited.any(|link| {
            let fits = |src: usize| link.ends[0].passes(ends[src]) && link.ends[1].passes(ends[1 - src]);
            fits(0) || ((is_undirected || !link.is_directed) && fits(1))
        })
    }

    #[inline]
    fn labels_of(&self, id: &[u8]) -> u32 {
        let mut labels = 0;
        for (bit, prefix) in &self.prefixes {
            // Most prefixes differ at once, which spares a call.
            if id.first() == prefix.as_bytes().first() && (prefix.len() == 1 || id.starts_with(prefix.as_bytes())) {
                labels |= bit;
            }
        }
        labels
    }

    /// An edge that is kept passes all guards of one of these.
    pub fn guards(&self) -> Vec<Vec<Guard>> {
        let of_link = |link: &LinkTest| {
            let of_test = link.test.checked_ilog2().map(|bit| guards_of(&self.tests.0[bit as usize]));
            let of_ids = link.ends.iter().find_map(|end| end.ids.clone()).map(Guard::Ids);
            of_test.into_iter().flatten().chain(of_ids).collect()
        };
        self.links.as_ref().map_or_else(|| vec![Vec::new()], |links| links.iter().map(of_link).collect())
    }
}
