//! The phase in which each blank vertex takes the lowest color that no neighbor has.
//!
//! It asks over each of its edges, and chooses when all have answered. Of two blank neighbors, the one that goes first
//! holds its answer back until it has chosen, and the other answers at once that it has no color. Waiting follows a
//! total order, so the phase always ends, and the order is scrambled, so chains of waiting are short (Jones and
//! Plassmann, 1993).

use edgetide_engine::{Outbox, Post, Result, Topology, Turn, Vertex};

use super::{BLANK, TURN};
use crate::neighbors::{degree, neighbors};

/// While a vertex chooses, its color is this plus the index of its [`Choice`]. Slots, and so indexes, are below it.
const CHOOSING: u32 = 1 << 31;

#[derive(Clone, Copy)]
enum Mail {
    Ask { to: u32, from: Vertex, choice: u32 },
    Answer { choice: u32, color: u32 },
}

/// A vertex's place in the order of choosing. No two are equal, since each step can be undone.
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
    /// Those that wait for its answer, each with the index of its own choice.
    askers: Vec<(Vertex, u32)>,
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
pub(super) fn colors(colors: &mut [u32], blank: &[u32], graph: &Topology, post: &mut Post<'_>) -> Result<()> {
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
    let mut chooser = Chooser { graph, colors, blank, choices, taken: vec![0; words], asked: 0, ready: Vec::new() };
    post.phase(|turn, outbox| match turn {
        Turn::Mail(mail) => {
            mail.iter().for_each(|&letter| chooser.receive(letter, outbox));
            Ok(true)
        }
        Turn::Work => Ok(chooser.work(outbox)),
    })?;
    Ok(())
}

impl Chooser<'_> {
    #[inline]
    fn receive(&mut self, letter: Mail, outbox: &mut Outbox<Mail>) {
        match letter {
            Mail::Ask { to, from, choice } => match self.colors[to as usize] {
                color @ ..CHOOSING => outbox.send(from, Mail::Answer { choice, color }),
                own if place(self.graph.addresses().vertex(to)) < place(from) => {
                    self.choices[(own - CHOOSING) as usize].askers.push((from, choice));
                }
                _ => outbox.send(from, Mail::Answer { choice, color: BLANK }),
            },
            Mail::Answer { choice: index, color } => {
                let choice = &mut self.choices[index as usize];
                if color <= choice.highest {
                    self.taken[choice.start + color as usize / 64] |= 1 << (color % 64);
                }
                choice.unanswered -= 1;
                if choice.unanswered == 0 {
                    self.ready.push(index);
                }
            }
        }
    }

    fn work(&mut self, outbox: &mut Outbox<Mail>) -> bool {
        let mut cost = 0;
        while cost < TURN {
            cost += 1 + match self.ready.pop() {
                Some(index) => self.choose(index as usize, outbox),
                None if self.asked < self.blank.len() => self.ask(outbox),
                None => return false,
            };
        }
        true
    }

    /// Asks for the next choice, and tells how many letters that took.
    fn ask(&mut self, outbox: &mut Outbox<Mail>) -> usize {
        let (addresses, slot, choice) = (self.graph.addresses(), self.blank[self.asked], self.asked as u32);
        let (from, mut letters) = (addresses.vertex(slot), 0);
        neighbors(self.graph, slot).for_each(|other| {
            outbox.send(other, Mail::Ask { to: addresses.slot(other), from, choice });
            letters += 1;
        });
        self.choices[self.asked].unanswered = letters;
        self.asked += 1;
        if letters == 0 {
            self.ready.push(choice);
        }
        letters
    }

    /// Takes a color and answers those that waited, and tells how many they were.
    fn choose(&mut self, index: usize, outbox: &mut Outbox<Mail>) -> usize {
        let taken = &self.taken[self.choices[index].start..];
        let full = taken.iter().take_while(|&&word| word == u64::MAX).count();
        let color = 64 * full as u32 + taken[full].trailing_ones();
        self.colors[self.blank[index] as usize] = color;
        let askers = std::mem::take(&mut self.choices[index].askers);
        askers.iter().for_each(|&(asker, choice)| outbox.send(asker, Mail::Answer { choice, color }));
        askers.len()
    }
}
