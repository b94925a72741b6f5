//! The Leiden algorithm on one thread, with a greedy refinement.

use std::collections::VecDeque;

use fastrand::Rng;

use super::links::{Level, Links, Rows};
use super::nodes::NONE;
use super::partition::{Score, compact, cut_at};
use super::tally::Tally;

/// About how many times the solver covers each link.
pub(super) const PASSES: usize = 32;
pub(super) const MAX_ITERATIONS: usize = 10;

/// Whether an iteration gained enough modularity for another to be worth its cost.
pub(super) fn is_progress(before: f64, after: f64) -> bool {
    after - before > 0.005 * after.abs()
}

/// Improves communities, which are below the number of nodes. `total` is the degrees' sum in the whole graph.
pub(super) fn leiden(level: &Level, mut of: Vec<u32>, resolution: f64, total: f64, seed: u64) -> Vec<u32> {
    let score = Score { resolution, total, cut: 0.0 };
    let mut solver = Solver { penalty: score.penalty(), rng: Rng::with_seed(seed), tally: Tally::default() };
    let mut modularity = f64::NEG_INFINITY;
    for _ in 0..MAX_ITERATIONS {
        solver.iterate(level, &mut of);
        let cut = (0..of.len() as u32).map(|node| cut_at(level, &of, node, node)).sum();
        let after = Score { cut, ..score }.modularity(volumes(level, &of).iter().map(|volume| volume * volume).sum());
        if !is_progress(std::mem::replace(&mut modularity, after), after) {
            break;
        }
    }
    of
}

fn volumes(level: &Level, of: &[u32]) -> Vec<f64> {
    let mut volumes = vec![0.0; of.len()];
    of.iter().zip(&level.degrees).for_each(|(&community, degree)| volumes[community as usize] += degree);
    volumes
}

struct Solver {
    penalty: f64,
    rng: Rng,
    tally: Tally,
}

impl Solver {
    fn iterate(&mut self, base: &Level, result: &mut [u32]) {
        let (mut coarse, mut of) = (None, result.to_vec());
        result.iter_mut().zip(0..).for_each(|(top, node)| *top = node);
        loop {
            let level = coarse.as_ref().unwrap_or(base);
            self.move_nodes(level, &mut of);
            let mut pieces = self.refine(level, &of);
            let count = compact(&mut pieces);
            if count == of.len() {
                return result.iter_mut().for_each(|top| *top = of[*top as usize]);
            }
            result.iter_mut().for_each(|top| *top = pieces[*top as usize]);
            let mut next = vec![NONE; count];
            pieces.iter().zip(&of).for_each(|(&piece, &community)| next[piece as usize] = community);
            compact(&mut next);
            (coarse, of) = (Some(self.aggregate(level, &pieces, count)), next);
        }
    }

    fn shuffled(&mut self, nodes: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..nodes as u32).collect();
        self.rng.shuffle(&mut order);
        order
    }

    fn move_nodes(&mut self, level: &Level, of: &mut [u32]) {
        let (nodes, mut volumes) = (of.len(), volumes(level, of));
        let (mut queue, mut is_queued) = (VecDeque::from(self.shuffled(nodes)), vec![true; nodes]);
        let mut sizes = vec![0_u32; nodes];
        of.iter().for_each(|&community| sizes[community as usize] += 1);
        let mut empty: Vec<u32> = (0..nodes as u32).filter(|&community| sizes[community as usize] == 0).collect();
        // Rounding makes the two ends of a link differ, so moves might otherwise go round for ever.
        for _ in 0..PASSES * nodes {
            let Some(node) = queue.pop_front() else { return };
            let (own, degree) = (of[node as usize], level.degrees[node as usize]);
            is_queued[node as usize] = false;
            volumes[own as usize] -= degree;
            sizes[own as usize] -= 1;
            empty.extend((sizes[own as usize] == 0).then_some(own));

            let price = self.penalty * degree;
            self.tally.add(level, node, of, nodes);
            let stay = self.tally.take(own) - price * volumes[own as usize] + 1e-9 * degree;
            let mut best = if stay >= 0.0 { (stay, own) } else { (0.0, empty[empty.len() - 1]) };
            self.tally.drain(|community, weight| {
                let gain = weight - price * volumes[community as usize];
                if gain > best.0 {
                    best = (gain, community);
                }
            });

            let to = best.1;
            empty.pop_if(|community| *community == to);
            of[node as usize] = to;
            volumes[to as usize] += degree;
            sizes[to as usize] += 1;
            if to != own {
                level.each(node, |other, _| {
                    if of[other as usize] != to && !std::mem::replace(&mut is_queued[other as usize], true) {
                        queue.push_back(other);
                    }
                });
            }
        }
    }

    /// Each node that is still alone joins the best piece next to it in its community.
    fn refine(&mut self, level: &Level, of: &[u32]) -> Vec<u32> {
        let nodes = of.len();
        let mut pieces: Vec<u32> = (0..nodes as u32).collect();
        let (mut volumes, mut has_grown) = (level.degrees.clone(), vec![false; nodes]);
        for node in self.shuffled(nodes) {
            if has_grown[node as usize] {
                continue;
            }
            let (degree, mut best) = (level.degrees[node as usize], (0.0, node));
            self.tally.add(level, node, &pieces, nodes);
            self.tally.drain(|piece, weight| {
                let gain = weight - self.penalty * degree * volumes[piece as usize];
                if gain > best.0 && of[piece as usize] == of[node as usize] {
                    best = (gain, piece);
                }
            });
            if best.1 != node {
                volumes[best.1 as usize] += degree;
                (pieces[node as usize], has_grown[best.1 as usize]) = (best.1, true);
            }
        }
        pieces
    }

    fn aggregate(&mut self, level: &Level, pieces: &[u32], count: usize) -> Level {
        let (mut rows, mut degrees) = (Rows::default(), Vec::with_capacity(count));
        let mut order: Vec<u32> = (0..pieces.len() as u32).collect();
        order.sort_unstable_by_key(|&node| pieces[node as usize]);
        for (members, piece) in order.chunk_by(|&a, &b| pieces[a as usize] == pieces[b as usize]).zip(0..) {
            members.iter().for_each(|&node| self.tally.add(level, node, pieces, count));
            rows.push(|row| self.tally.drain_row(piece, row));
            degrees.push(members.iter().map(|&node| level.degrees[node as usize]).sum());
        }
        Level::new(rows, degrees)
    }
}
