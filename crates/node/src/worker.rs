//! A worker of a cluster: its listener, and its shards of one graph.

use edgetide_cluster::{Event, Session, Worker};
use edgetide_engine::{Code, Error, HostedShard, release_memory};
use napi::Env;
use napi::bindgen_prelude::{FnArgs, Function};
use napi::threadsafe_function::ThreadsafeFunctionCallMode::NonBlocking;
use napi_derive::napi;

use crate::failure::thrown;
use crate::host::PendingShard;
use crate::port::{Jobs, Port};
use crate::reads;
use crate::session::{AccessSpec, NativeSession};
use crate::spec::definitions;

type News = FnArgs<(String, napi::Either<String, NativeSession>)>;

/// It keeps the process alive.
#[napi]
pub struct NativeWorker {
    worker: Worker,
}

#[napi]
impl NativeWorker {
    /// `hear` gets the address that a connection came from, and its session or why it has none.
    #[napi(
        constructor,
        catch_unwind,
        ts_args_type = "address: string, access: AccessSpec, mostThreads: number, hear: (from: string, outcome: string | NativeSession) => void"
    )]
    pub fn new(
        env: &Env,
        address: String,
        access: AccessSpec,
        most_threads: u32,
        hear: Function<'_, News, ()>,
    ) -> napi::Result<Self> {
        let hear = hear.build_threadsafe_function::<News>().build()?;
        let tell = move |event| {
            let (from, outcome) = match event {
                Event::Refused(from, reason) => (from, napi::Either::A(reason)),
                Event::Opened(from, session) => (from, napi::Either::B(NativeSession::new(*session))),
            };
            // A call fails only once the environment is gone.
            hear.call((from.to_string(), outcome).into(), NonBlocking);
        };
        let worker = access.derive().and_then(|access| Worker::listen(&address, access, most_threads as usize, tell));
        Ok(Self { worker: worker.map_err(thrown(env))? })
    }

    #[napi(catch_unwind)]
    pub fn port(&self) -> u16 {
        self.worker.address().port()
    }
}

/// The fields drop in order, so the graph halts before anything waits for a job.
#[napi]
pub struct NativeShards {
    pending: Vec<PendingShard>,
    session: Option<Session>,
    jobs: Jobs,
    /// The shards of each machine.
    #[napi(readonly)]
    pub threads: u32,
    #[napi(readonly)]
    pub machines: u32,
}

#[napi]
impl NativeShards {
    /// `halted` is a ticket that is answered with the reason when the graph ends.
    #[napi(
        constructor,
        catch_unwind,
        ts_args_type = "port: Port, halted: number, session: NativeSession, algorithms: object[]"
    )]
    pub fn new(
        port: &Port,
        halted: u32,
        session: &mut NativeSession,
        algorithms: serde_json::Value,
    ) -> napi::Result<Self> {
        let (mut session, algorithms, reply) = (session.take()?, definitions(algorithms)?, port.clone());
        let on_halt = move |cause: &Error| reply.answer::<()>(halted, Err(cause.clone()));
        let shards = session.start_shards(algorithms, reads::define, on_halt);
        let (shards, native): (Vec<_>, _) = shards.into_iter().partition(HostedShard::needs_host);
        session.run(native);
        Ok(Self {
            pending: shards.into_iter().map(PendingShard::new).collect(),
            threads: session.config().threads as u32,
            machines: session.machines() as u32,
            session: Some(session),
            jobs: Jobs::default(),
        })
    }

    /// The numbers of the shards that wait for a worker thread each.
    #[napi(catch_unwind)]
    pub fn pending_shards(&self) -> Vec<u32> {
        self.pending.iter().map(PendingShard::number).collect()
    }

    /// Ends the graph on all machines, for a fault that only JavaScript can see.
    #[napi(catch_unwind)]
    pub fn fail(&self, message: String, is_algorithms: Option<bool>) {
        let code = if is_algorithms == Some(true) { Code::Algorithm } else { Code::Internal };
        self.session.iter().for_each(|session| session.end(Error::new(code, message.as_str())));
    }

    /// Ends the graph on all machines, since this worker is leaving.
    #[napi(catch_unwind)]
    pub fn leave(&self) {
        self.session.iter().for_each(|session| session.end(Error::closed()));
    }

    /// Answers once the graph's threads have ended and its memory is given back. The worker is then free.
    #[napi(catch_unwind)]
    pub fn close(&mut self, port: &Port, ticket: u32) {
        self.leave();
        self.pending.clear();
        let session = self.session.take();
        self.jobs.run(port, ticket, move || {
            drop(session);
            release_memory();
            Ok(())
        });
    }
}
