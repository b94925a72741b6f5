//! What each shard and its lanes last reported of themselves, for any thread to read.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::transport::Report;
use crate::common::lock;
use crate::protocol::{AlgorithmStats, LaneReply};

/// A shard's size and backlog, as last reported.
#[derive(Clone, Debug)]
pub struct ShardStats {
    /// Its live vertices.
    pub vertices: u64,
    /// Twice its share of the live edges.
    pub half_edges: u64,
    /// The ends of events that it has applied: two for each event, over all shards.
    pub applied: u64,
    /// The ends sent to it and not yet applied.
    pub backlog: u64,
    /// The bytes that it and its algorithms hold.
    pub bytes: u64,
    /// Twice its share of the edges that a window or a lifetime has ended.
    pub half_expired: u64,
    /// By algorithm, or none before its first report.
    pub algorithms: Arc<[AlgorithmStats]>,
}

type LaneStats = (u64, Vec<(usize, AlgorithmStats)>);

/// The alignment keeps two shards off one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Counters {
    sent: AtomicU64,
    applied: AtomicU64,
    vertices: AtomicU64,
    half_edges: AtomicU64,
    bytes: AtomicU64,
    half_expired: AtomicU64,
    algorithms: Mutex<Arc<[AlgorithmStats]>>,
    /// By lane, its bytes and its algorithms' figures as of its latest reply.
    lanes: Mutex<BTreeMap<usize, LaneStats>>,
    /// The bits of [`Report::next_age`].
    next_age: AtomicU64,
}

/// The counters of all shards. Each is a hint or a statistic, so relaxed order is enough.
pub(crate) struct Stats(Box<[Counters]>);

impl Stats {
    pub(super) fn new(shards: usize) -> Self {
        Self((0..shards).map(|_| Counters::default()).collect())
    }

    pub fn note_sent(&self, shard: usize, ends: usize) {
        self.0[shard].sent.fetch_add(ends as u64, Relaxed);
    }

    pub(super) fn record(&self, shard: usize, report: Report) {
        let counters = &self.0[shard];
        counters.applied.store(report.applied, Relaxed);
        counters.vertices.store(report.vertices, Relaxed);
        counters.half_edges.store(report.half_edges, Relaxed);
        counters.next_age.store(report.next_age.to_bits(), Relaxed);
        counters.bytes.store(report.bytes, Relaxed);
        counters.half_expired.store(report.half_expired, Relaxed);
        *lock(&counters.algorithms) = report.algorithms;
    }

    pub fn record_lane(&self, shard: usize, reply: &LaneReply) {
        lock(&self.0[shard].lanes).insert(reply.lane, (reply.bytes, reply.algorithms.clone()));
    }

    /// The shards, as bits, that may have edges which expire by a window's `horizon`, or by a lifetime. Call it only once
    /// all earlier requests are answered, since a reply follows its shard's report. It says nothing of a shard that has got
    /// events since.
    pub fn expiring_shards(&self, horizon: f64) -> u64 {
        let may_expire = |age: f64| age <= horizon || age.is_nan();
        let bit = |(shard, counters): (usize, &Counters)| {
            u64::from(may_expire(f64::from_bits(counters.next_age.load(Relaxed)))) << shard
        };
        self.0.iter().enumerate().map(bit).sum()
    }

    /// What the shards hold, as last reported.
    pub fn bytes(&self) -> u64 {
        self.0.iter().map(|counters| counters.bytes.load(Relaxed)).sum()
    }

    pub fn of_shards(&self) -> Vec<ShardStats> {
        let stats = |counters: &Counters| {
            let (applied, lanes) = (counters.applied.load(Relaxed), lock(&counters.lanes));
            let mut algorithms = lock(&counters.algorithms).clone();
            for &(index, stats) in lanes.values().flat_map(|(_, own)| own) {
                Arc::make_mut(&mut algorithms).get_mut(index).into_iter().for_each(|it| *it = stats);
            }
            ShardStats {
                vertices: counters.vertices.load(Relaxed),
                half_edges: counters.half_edges.load(Relaxed),
                applied,
                backlog: counters.sent.load(Relaxed).saturating_sub(applied),
                bytes: counters.bytes.load(Relaxed) + lanes.values().map(|&(bytes, _)| bytes).sum::<u64>(),
                half_expired: counters.half_expired.load(Relaxed),
                algorithms,
            }
        };
        self.0.iter().map(stats).collect()
    }
}
