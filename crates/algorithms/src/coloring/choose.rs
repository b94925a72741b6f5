//! The phase in which each blank vertex takes the lowest color that no neighbor has.
//!
//! It asks over each of its edges, and chooses when all have answered. Of two blank neighbors, the one that goes first
//! holds its answer back until it has chosen, and the other answers at once that it has no color. Waiting follows a
//! total order, so the phase always ends, and the order is scrambled, so chains of waiting are short (Jones and
//! Plassmann, 1993).

use edgetide_engine::{Comm, Envelope, Requests, Result, Service, Topology, Vertex, filled};

use super::palette::BLANK;
use crate::neighbors::{degree, neighbors};
use crate::worklist::TURN;

/// While a vertex chooses, its color is this plus the index of its [`Choice`]. Slots, and so indexes, are below it.
const CHOOSING: u32 = 1 << 31;

/// The question is which color a vertex has.
type Asks<'a> = Requests<'a, (), u32>;

/// A vertex's place in the order of choosing. No two are equal, since each step of the hash maps numbers one to one.
#[inline]
fn place(vertex: Vertex) -> u32 {
    let mixed = vertex.0.wrapping_mul(0x9e37_79b1);
    (mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b)
}

struct Choice {
    unanswered: usize,
    /// Where its bits start in [`Chooser::taken`].
    start: usize,
    /// Its number of edges. The lowest free color is no higher, so it has bits for the colors up to this.
    highest: u32,
    /// Those that wait for its answer.
    askers: Vec<Vertex>,
}

struct Chooser<'a> {
    graph: &'a Topology,
    colors: &'a mut [u32],
    /// The slot of each choice.
    blank: &'a [u32],
    choices: Vec<Choice>,
    /// For each choice, a bit for each color that a neighbor has.
    taken: Vec<u64>,
    /// How many of the choices have asked.
    asked: usize,
    /// The choices that have all their answers.
    ready: Vec<u32>,
}

/// Gives a color to each of the `blank` slots.
pub(super) async fn colors(colors: &mut [u32], blank: &[u32], graph: &Topology, comm: &mut Comm<'_>) -> Result<()> {
    let (mut choices, mut words) = (Vec::with_capacity(blank.len()), 0);
    for (index, &slot) in (0..).zip(blank) {
        let edges = degree(graph, slot);
        colors[slot as usize] = CHOOSING + index;
        choices.push(Choice {
            unanswered: 0,
            start: words,
            highest: edges.min(CHOOSING as usize - 1) as u32,
            askers: Vec::new(),
        });
        words += edges / 64 + 1;
    }
    let mut chooser = Chooser { graph, colors, blank, choices, taken: filled(0, words), asked: 0, ready: Vec::new() };
    comm.serve(&mut chooser, |_| ()).await
}

impl Service for Chooser<'_> {
    type Question = ();
    type Answer = u32;

    #[inline]
    fn on_question(&mut self, Envelope { to, from }: Envelope, (): (), asks: &mut Asks<'_>) {
        match self.colors[to as usize] {
            color @ ..CHOOSING => asks.answer(to, from, color),
            own if place(self.graph.addresses().vertex(to)) < place(from) => {
                self.choices[(own - CHOOSING) as usize].askers.push(from);
            }
            _ => asks.answer(to, from, BLANK),
        }
    }

    #[inline]
    fn on_answer(&mut self, Envelope { to, .. }: Envelope, color: u32, _: &mut Asks<'_>) {
        let index = self.colors[to as usize] - CHOOSING;
        let choice = &mut self.choices[index as usize];
        if color <= choice.highest {
            self.taken[choice.start + color as usize / 64] |= 1 << (color % 64);
        }
        choice.unanswered -= 1;
        if choice.unanswered == 0 {
            self.ready.push(index);
        }
    }

    fn work(&mut self, asks: &mut Asks<'_>) -> Result<bool> {
        let mut cost = 0;
        while cost < TURN {
            cost += 1 + match self.ready.pop() {
                Some(index) => self.choose(index as usize, asks),
                None if self.asked < self.blank.len() => self.ask(asks),
                None => return Ok(false),
            };
        }
        Ok(true)
    }
}

impl Chooser<'_> {
    /// Asks for the next choice, and tells how many questions that took.
    fn ask(&mut self, asks: &mut Asks<'_>) -> usize {
        let (slot, index) = (self.blank[self.asked], self.asked);
        let questions = neighbors(self.graph, slot).inspect(|&other| asks.ask(slot, other, ())).count();
        self.choices[index].unanswered = questions;
        self.asked += 1;
        if questions == 0 {
            self.ready.push(index as u32);
        }
        questions
    }

    /// Takes a color and answers those that waited, and tells how many they were.
    fn choose(&mut self, index: usize, asks: &mut Asks<'_>) -> usize {
        let (slot, taken) = (self.blank[index], &self.taken[self.choices[index].start..]);
        let full = taken.iter().take_while(|&&word| word == u64::MAX).count();
        let color = 64 * full as u32 + taken[full].trailing_ones();
        self.colors[slot as usize] = color;
        let askers = std::mem::take(&mut self.choices[index].askers);
        askers.iter().for_each(|&asker| asks.answer(slot, asker, color));
        askers.len()
    }
}
