//! Starts timely on a machine once all of its shards have their threads.
//!
//! Timely's threads and builders wait for each other, and panic if one is dropped unused. A shard may never get its
//! thread, as when an author's module does not load. So nothing is made until all have come, and then none may leave.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use edgetide_engine::network::{Connect, Network};
use edgetide_engine::{Result, lock, thread_refused};
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;
use timely::communication::allocator::zero_copy::initialize::{CommsGuard, initialize_networking_from_sockets};
use timely::communication::{Allocator, Hooks};

use crate::endpoint::Endpoint;
use crate::link::{Link, LinkStream};

const CHECK_EVERY: Duration = Duration::from_millis(50);

/// Timely's threads, which the last shard of a machine to end waits for.
struct Threads(Option<CommsGuard>);

impl Drop for Threads {
    /// The guard panics if one of them did, which would abort the process if this thread were unwinding.
    fn drop(&mut self) {
        let guard = self.0.take();
        if std::thread::panicking() {
            std::mem::forget(guard);
        } else {
            drop(catch_unwind(AssertUnwindSafe(|| drop(guard))));
        }
    }
}

/// What each shard of this machine takes to its thread.
type Builders = Vec<Option<(TcpBuilder, Arc<Threads>)>>;

#[derive(Default)]
struct Arrivals {
    count: usize,
    /// Empty until all have come.
    builders: Builders,
}

struct Startup {
    links: Vec<Option<Arc<Link>>>,
    machine: usize,
    threads: usize,
    arrivals: Mutex<Arrivals>,
    started: Condvar,
}

/// A way onto the network for each of a machine's shards. It has a link to every machine but itself.
pub(crate) fn networks(links: Vec<Option<Arc<Link>>>, machine: usize, threads: usize) -> Vec<Connect> {
    let startup = Arc::new(Startup { links, machine, threads, arrivals: Mutex::default(), started: Condvar::new() });
    let connect = |thread| {
        let startup = startup.clone();
        Box::new(move |check: &dyn Fn() -> Result<()>| startup.connect(thread, check)) as Connect
    };
    (0..threads).map(connect).collect()
}

impl Startup {
    fn connect(&self, thread: usize, check: &dyn Fn() -> Result<()>) -> Result<Box<dyn Network>> {
        let mut arrivals = lock(&self.arrivals);
        arrivals.count += 1;
        while arrivals.builders.is_empty() {
            let is_last = arrivals.count == self.threads;
            match check().and_then(|()| if is_last { self.start() } else { Ok(Vec::new()) }) {
                Ok(builders) => arrivals.builders = builders,
                Err(cause) => {
                    arrivals.count -= 1;
                    return Err(cause);
                }
            }
            if is_last {
                self.started.notify_all();
            } else {
                arrivals = self.started.wait_timeout(arrivals, CHECK_EVERY).unwrap_or_else(PoisonError::into_inner).0;
            }
        }
        let (builder, threads) = arrivals.builders[thread].take().expect("each shard comes once");
        drop(arrivals);
        let first = self.machine * self.threads;
        Ok(Box::new(Endpoint::new(Allocator::Tcp(builder.build()), first..first + self.threads, threads)))
    }

    fn start(&self) -> Result<Builders> {
        let mut hooks = Hooks::default();
        // Buffers that a large reply took are given back.
        hooks.refill.limit = Some(2);
        let local = ProcessBuilder::new_typed_vector(self.threads, hooks.refill.clone(), None);
        let streams = self.links.iter().map(|link| link.clone().map(LinkStream::new)).collect();
        let (builders, guard) = initialize_networking_from_sockets(local, streams, self.machine, self.threads, hooks)
            .map_err(thread_refused)?;
        let threads = Arc::new(Threads(Some(guard)));
        Ok(builders.into_iter().map(|builder| Some((builder, threads.clone()))).collect())
    }
}
