//! A subscription as its caller gives it, and the edges that it needs.

use std::sync::Arc;

use edgetide_event::{Schema, TYPE};
use edgetide_query::{Field, Guard, Intake, Query};

use crate::common::{EdgeFilter, Result, View};
use crate::patterns::Pages;

/// Which edges a subscription keeps, and how. Those with equal interests share them.
#[derive(PartialEq)]
pub(super) struct Interest {
    pub filter: EdgeFilter,
    /// The labels of the view's `without` that come with a prefix, so that an edge at such a vertex need never be kept.
    pub never: u32,
    /// The others.
    pub without: u32,
    pub max_degree: Option<u64>,
    pub undirected: bool,
    pub reversed: bool,
    pub intake: Intake,
    /// Whether lists are in the order of time.
    pub is_timed: bool,
}

pub(crate) struct Subscriber {
    pub(super) number: u64,
    pub(super) query: Query,
    pub(super) view: View,
    pub(super) interest: Arc<Interest>,
    pub(super) pages: Arc<Pages>,
}

impl Subscriber {
    pub fn new(number: u64, query: Query, view: &View, schema: &Schema, pages: Arc<Pages>) -> Result<Self> {
        let (intake, &View { max_degree, undirected, reversed, .. }) = (query.intake(schema), view);
        let without = view.excluded_labels(schema)?;
        let interest = Interest {
            filter: view.edge_filter(schema)?,
            never: without & schema.prefixed(),
            without: without & !schema.prefixed(),
            max_degree,
            undirected,
            reversed: reversed && !undirected,
            // Edges that no match can have count toward a degree too.
            intake: if max_degree.is_some() { intake.of_all() } else { intake },
            is_timed: query.is_timed(),
        };
        Ok(Self { number, query, view: view.clone(), interest: interest.into(), pages })
    }
}

impl Interest {
    /// An edge that is kept passes all guards of one of these.
    pub fn guards(&self) -> Vec<Vec<Guard>> {
        let EdgeFilter { types, condition, weight, .. } = &self.filter;
        let mut of_view = Vec::from_iter(types.clone().map(|types| Guard::Texts(Field::Attribute(TYPE), types)));
        of_view.extend(condition.iter().flat_map(|condition| condition.guards()));
        let of_event = |guard| match (guard, *weight) {
            (Guard::Ranges(Field::Weight, ranges), Some(column)) => Guard::Ranges(Field::Attribute(column), ranges),
            (guard, _) => guard,
        };
        let with_view = |guards: Vec<Guard>| guards.into_iter().map(of_event).chain(of_view.clone()).collect();
        self.intake.guards().into_iter().map(with_view).collect()
    }
}
