//! Machines that are connected for one graph, before a graph or a worker's shards take them over.

use edgetide_cluster::{Access, Session};
use edgetide_engine::Result;
use napi::bindgen_prelude::Buffer;
use napi_derive::napi;

use crate::port::{Jobs, Port};
use crate::spec::GraphSpec;

#[napi(object, object_to_js = false)]
pub struct AccessSpec {
    pub secret: String,
    /// The package's.
    pub version: String,
}

impl AccessSpec {
    /// Builds from different sources may have one version and yet encode differently.
    pub fn derive(&self) -> Result<Access> {
        Access::new(&self.secret, &format!("{} build {}", self.version, env!("EDGETIDE_SOURCES")))
    }
}

#[napi(object, object_from_js = false)]
pub struct Traffic {
    pub bytes_sent: f64,
    pub bytes_received: f64,
}

impl From<edgetide_cluster::Traffic> for Traffic {
    fn from(traffic: edgetide_cluster::Traffic) -> Self {
        Self { bytes_sent: traffic.sent as f64, bytes_received: traffic.received as f64 }
    }
}

#[napi]
#[derive(Default)]
pub struct NativeSession {
    session: Option<Session>,
    jobs: Jobs,
}

impl NativeSession {
    pub fn new(session: Session) -> Self {
        Self { session: Some(session), jobs: Jobs::default() }
    }

    pub fn take(&mut self) -> napi::Result<Session> {
        self.session.take().ok_or_else(|| napi::Error::from_reason("the session was taken"))
    }
}

#[napi]
impl NativeSession {
    /// One with no session, which only opens others.
    #[napi(constructor)]
    pub fn opener() -> Self {
        Self::default()
    }

    /// Answers with a session on the workers at `hosts`, each of which gets the `job`.
    #[napi(catch_unwind)]
    pub fn open(
        &mut self,
        port: &Port,
        ticket: u32,
        hosts: Vec<String>,
        access: AccessSpec,
        spec: GraphSpec,
        job: Buffer,
    ) -> napi::Result<()> {
        let (config, may_use_fewer, job) = (spec.config()?, spec.threads.is_none(), job.to_vec());
        let open = move || edgetide_cluster::open(hosts, &access.derive()?, config, may_use_fewer, job).map(Self::new);
        self.jobs.run(port, ticket, open);
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn job(&self) -> Buffer {
        self.session.as_ref().map_or(&[][..], Session::job).into()
    }

    /// Ends a session that nothing took over.
    #[napi(catch_unwind)]
    pub fn release(&mut self) {
        self.session = None;
    }
}
