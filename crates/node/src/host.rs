//! Shards that run in workers, and their calls into JavaScript.
//!
//! A worker's JavaScript calls [`run_shard`], which returns only when the graph halts. From inside it the shard calls
//! back once for each batch. Batches are copied to and from arrays that JavaScript owns, so nothing that a callback keeps
//! points into the shard.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use edgetide_algorithms::{Call, Host};
use edgetide_engine::{Code, Error, HostedShard, Result, Side, Topology, lock};
use edgetide_event::Scalar;
use napi::Env;
use napi::bindgen_prelude::{Either3, Float64ArraySlice, FnArgs, Function, FunctionRef};
use napi_derive::napi;
use scoped_tls::scoped_thread_local;

/// The shards that wait for their workers, by number.
static PENDING: Mutex<BTreeMap<u32, HostedShard>> = Mutex::new(BTreeMap::new());

/// Holds a shard until a worker takes it. Dropping this drops a shard that none took.
pub struct PendingShard(u32);

impl PendingShard {
    pub fn new(shard: HostedShard) -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        let number = NEXT.fetch_add(1, Relaxed);
        lock(&PENDING).insert(number, shard);
        Self(number)
    }

    pub fn number(&self) -> u32 {
        self.0
    }
}

impl Drop for PendingShard {
    fn drop(&mut self) {
        let shard = lock(&PENDING).remove(&self.0);
        drop(shard);
    }
}

/// Takes the algorithm, the call and the length of its input; gives the text of an error, if there was one.
type Arguments = FnArgs<(i32, u32, u32)>;

struct Worker {
    env: Env,
    callback: FunctionRef<Arguments, Option<String>>,
}

/// The call that JavaScript is in.
#[derive(Default)]
struct Exchange {
    input: Vec<f64>,
    output: Vec<f64>,
}

scoped_thread_local!(static WORKER: Worker);
scoped_thread_local!(static GRAPH: Topology);
thread_local!(static EXCHANGE: RefCell<Exchange> = RefCell::default());

fn enter(algorithm: i32, call: u32, length: usize) -> napi::Result<Option<String>> {
    // The outer call never returns, so handles must be freed here.
    WORKER.with(|Worker { env, callback }| {
        env.run_in_scope(|| callback.borrow_back(env)?.call((algorithm, call, length as u32).into()))
    })
}

/// One algorithm's callbacks, in the worker of whichever shard calls.
pub struct WorkerHost {
    pub algorithm: u32,
}

impl Host for WorkerHost {
    fn call(&self, call: Call, graph: &Topology, input: &[f64], output: &mut Vec<f64>) -> Result<()> {
        EXCHANGE.with_borrow_mut(|exchange| {
            input.clone_into(&mut exchange.input);
            exchange.output.clear();
        });
        let answer = GRAPH.set(graph, || enter(self.algorithm as i32, call as u32, input.len()));
        EXCHANGE.with_borrow_mut(|exchange| std::mem::swap(&mut exchange.output, output));
        match answer {
            Ok(None) => Ok(()),
            Ok(Some(text)) => Err(Error::new(Code::Algorithm, text)),
            Err(_) => Err(Error::new(
                Code::Internal,
                "a graph thread's worker ended during a callback: it exited, or ran out of memory",
            )),
        }
    }
}

/// Runs a shard on this worker until the graph halts.
#[napi(
    catch_unwind,
    ts_args_type = "number: number, callback: (algorithm: number, call: number, length: number) => string | undefined"
)]
pub fn run_shard(env: Env, number: u32, callback: Function<'_, Arguments, Option<String>>) -> napi::Result<()> {
    let worker = Worker { env, callback: callback.create_ref()? };
    let shard = lock(&PENDING).remove(&number);
    if let Some(shard) = shard {
        // A worker that is being stopped can run no JavaScript, which is the only way to tell.
        WORKER.set(&worker, || shard.run(|| enter(-1, 0, 0).is_ok()));
    }
    Ok(())
}

/// Copies `items` to the front of a JavaScript array, as far as they fit.
fn fill(mut array: Float64ArraySlice<'_>, items: impl Iterator<Item = f64>) {
    // SAFETY: the array is an argument of the running call, so it lives, and no JavaScript runs while it is written.
    let array = unsafe { array.as_mut() };
    array.iter_mut().zip(items).for_each(|(entry, item)| *entry = item);
}

#[napi(catch_unwind)]
pub fn read_input(array: Float64ArraySlice<'_>) {
    EXCHANGE.with_borrow(|exchange| fill(array, exchange.input.iter().copied()));
}

#[napi(catch_unwind)]
pub fn write_output(array: Float64ArraySlice<'_>, length: u32) {
    EXCHANGE.with_borrow_mut(|exchange| exchange.output.extend_from_slice(&array[..length as usize]));
}

#[napi(catch_unwind)]
pub fn read_id(slot: u32) -> String {
    GRAPH.with(|graph| graph.name(slot).to_string())
}

/// Fills `array` with the far end, weight and time of each of a vertex's edges, and its place if the schema describes edges.
#[napi(catch_unwind)]
pub fn read_edges(slot: u32, incoming: bool, array: Float64ArraySlice<'_>) {
    GRAPH.with(|graph| {
        let edges = graph.edges(slot, if incoming { graph.inward() } else { Side::Out });
        let rows = edges.iter().map(|edge| [f64::from(edge.other.0), edge.weight, edge.time, edge.place]);
        if graph.schema().describes_edges() {
            fill(array, rows.flatten());
        } else {
            fill(array, rows.flat_map(|[row @ .., _]| row));
        }
    });
}

/// The graph's schema, as JSON.
#[napi(catch_unwind)]
pub fn read_schema() -> String {
    GRAPH.with(|graph| serde_json::to_string(graph.schema()).expect("a schema is plain data"))
}

/// A vertex's labels, as bits in the schema's order.
#[napi(catch_unwind)]
pub fn read_labels(slot: u32) -> u32 {
    GRAPH.with(|graph| graph.labels(slot))
}

/// The value in one column of the edge at a place.
#[napi(catch_unwind)]
pub fn read_attribute(place: f64, column: u32) -> Option<Either3<f64, String, bool>> {
    GRAPH.with(|graph| {
        graph.attribute(place, column as usize).map(|value| match value {
            Scalar::Number(number) => Either3::A(number),
            Scalar::Text(text) => Either3::B(String::from_utf8_lossy(text).into_owned()),
            Scalar::Boolean(flag) => Either3::C(flag),
        })
    })
}
