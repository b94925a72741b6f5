//! Holding the ids of a Matrix Market or DIMACS file against the number of vertices that it declares.

use edgetide_event::Name;

use crate::base::error::quote;
use crate::bytes::Origin;
use crate::events::rows::{Event, Rows, Sink};

/// Beyond this many, the vertices that have an edge are not counted: that takes a bit for each.
const MAX_COUNTED: u64 = 1 << 28;

pub(super) struct Vertices {
    /// The number of vertices on the side that starts with `L`, or with no letter, and on the one that starts with `R`.
    declared: [u64; 2],
    two_sided: bool,
    /// A bit for each vertex that has an edge, with the two sides in turns.
    seen: Vec<u64>,
    events: u64,
    has_told: bool,
}

impl Vertices {
    pub fn new(declared: [u64; 2], two_sided: bool) -> Self {
        Self { declared, two_sided, seen: Vec::new(), events: 0, has_told: false }
    }

    #[inline]
    pub fn see(&mut self, event: &Event<'_>, origin: &Origin) {
        self.events += 1;
        for id in [event.src, event.dst] {
            let (side, number) = id.to_integer().map_or_else(|| side_and_number(id), |number| (0, number));
            if !(1..=self.declared[side]).contains(&number) {
                self.tell_beyond(id, side, event.line, origin);
            } else if number <= MAX_COUNTED {
                let bit = (if self.two_sided { 2 * number + side as u64 } else { number }) as usize;
                if self.seen.len() <= bit / 64 {
                    self.seen.resize(bit / 64 + 1, 0);
                }
                self.seen[bit / 64] |= 1 << (bit % 64);
            }
        }
    }

    #[cold]
    fn tell_beyond(&mut self, id: Name<'_>, side: usize, line: u64, origin: &Origin) {
        if !std::mem::replace(&mut self.has_told, true) {
            let (id, declared) = (quote(id.to_string()), self.declared[side]);
            origin.warn(
                Some(line),
                format!(
                    "the index {id} is outside the declared size, 1 to {declared}; it is read as a vertex all the same"
                ),
            );
        }
    }

    /// Warns of the vertices that no edge has named.
    pub fn finish(&self, origin: &Origin) {
        let declared = self.declared[0].saturating_add(if self.two_sided { self.declared[1] } else { 0 });
        let (lone, bound) = if self.declared.iter().all(|&count| count <= MAX_COUNTED) {
            (declared - self.seen.iter().map(|word| u64::from(word.count_ones())).sum::<u64>(), "")
        } else {
            (declared.saturating_sub(2 * self.events), "at least ")
        };
        if lone > 0 {
            let (has, is) = if lone == 1 { ("has", "is") } else { ("have", "are") };
            origin.warn(
                None,
                format!(
                    "{bound}{lone} of the {declared} declared vertices {has} no edge, and so {is} not in the graph"
                ),
            );
        }
    }
}

fn side_and_number(id: Name<'_>) -> (usize, u64) {
    let text = id.to_string();
    (usize::from(text.starts_with('R')), text.trim_start_matches(['L', 'R']).parse().unwrap_or(u64::MAX))
}

/// Shows [`Vertices`] each event on its way.
pub(super) struct Checked<'a> {
    pub vertices: &'a mut Vertices,
    pub origin: Origin,
    pub sink: &'a mut dyn Sink,
}

impl Sink for Checked<'_> {
    fn push(&mut self, event: Event<'_>) {
        self.vertices.see(&event, &self.origin);
        self.sink.push(event);
    }

    fn is_full(&self) -> bool {
        self.sink.is_full()
    }

    fn is_awaited(&self) -> bool {
        self.sink.is_awaited()
    }

    fn can_adopt(&self) -> bool {
        self.sink.can_adopt()
    }

    fn adopt(&mut self, rows: Rows, shift: u64) {
        rows.events(0, shift).for_each(|event| self.vertices.see(&event, &self.origin));
        self.sink.adopt(rows, shift);
    }
}
