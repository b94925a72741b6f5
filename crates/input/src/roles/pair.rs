//! Two columns as the ends of edges, with their score.

/// The points by which one pair has to lead another to be preferred to it.
pub(super) const LEAD: f64 = 1.0;
/// The points of names that belong together, such as `user_a` and `user_b`.
pub(super) const KINDRED: f64 = 2.0;

/// What speaks against a column as an end.
#[derive(Clone, Copy)]
pub(super) struct Objection {
    pub column: usize,
    /// What the column holds, as the words that follow "holds" in a warning.
    pub holds: &'static str,
    pub points: f64,
    /// Whether columns that really are ends often show the same.
    pub is_weak: bool,
}

pub(super) struct Pair {
    /// The source and the destination.
    pub ends: [usize; 2],
    pub score: f64,
    /// The points that it has by its names.
    pub naming: f64,
    pub overlap: f64,
    /// The objection that cost it the most points.
    pub objection: Option<Objection>,
}

impl Pair {
    pub fn is_named(&self) -> bool {
        self.naming >= KINDRED
    }

    pub fn object(&mut self, objection: Objection) {
        self.score -= objection.points;
        if self.objection.is_none_or(|gravest| gravest.points < objection.points) {
            self.objection = Some(objection);
        }
    }
}

/// The pairs of an input's columns, the best first.
pub(super) struct Ranking(pub Vec<Pair>);

impl Ranking {
    pub fn best(&self) -> Option<&Pair> {
        self.0.first()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Pair> {
        self.0.iter()
    }

    pub fn get(&self, [src, dst]: [usize; 2]) -> Option<&Pair> {
        self.iter().find(|pair| pair.ends == [src, dst] || pair.ends == [dst, src])
    }
}
