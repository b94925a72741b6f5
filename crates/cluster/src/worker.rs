//! A worker's side of setting sessions up. Each connection has a thread and a deadline, so none holds up another.

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use edgetide_engine::{Code, Error, Result, lock};
use edgetide_message::message;
use rustls::ServerConfig;

use crate::access::{Access, HANDSHAKE};
use crate::connection::{Connection, describe};
use crate::session::Session;
use crate::setup::{Answer, GraphId, Hello, Offer, Plan, greet, hear, say};
use crate::tls;

/// The most connections that have not proved the secret. One more ends the oldest.
const MAX_UNPROVED: usize = 128;
/// How long a caller waits for the graph before its own to end.
const TURNOVER: Duration = Duration::from_secs(4);
/// How long a caller may be silent while it deals with the other workers.
const CALLER: Duration = Duration::from_secs(10);

/// What a worker tells its owner.
pub enum Event {
    /// A connection came to nothing, for this reason.
    Refused(SocketAddr, String),
    /// A caller has opened a graph. No other can until this is dropped.
    Opened(SocketAddr, Box<Session>),
}

/// Listens for callers until it is dropped.
pub struct Worker {
    address: SocketAddr,
    shared: Arc<Shared>,
}

struct Shared {
    access: Access,
    tls: Arc<ServerConfig>,
    most_threads: usize,
    tell: Box<dyn Fn(Event) + Send + Sync>,
    is_closed: AtomicBool,
    /// By order of arrival.
    unproved: Mutex<BTreeMap<u64, TcpStream>>,
    serving: Mutex<Option<Serving>>,
    freed: Condvar,
}

struct Serving {
    graph: GraphId,
    /// The connections that later workers have made, by machine.
    peers: BTreeMap<usize, Connection>,
}

/// Frees the worker when it is dropped.
struct Reservation(Arc<Shared>);

impl Drop for Reservation {
    fn drop(&mut self) {
        *lock(&self.0.serving) = None;
        self.0.freed.notify_all();
    }
}

impl Worker {
    /// Lends each graph `most_threads` at most. `tell` is called on any thread.
    pub fn listen(
        address: &str,
        access: Access,
        most_threads: usize,
        tell: impl Fn(Event) + Send + Sync + 'static,
    ) -> Result<Self> {
        let start = || {
            let listener = TcpListener::bind(address)?;
            let (is_closed, unproved, serving, freed) = Default::default();
            let (tls, tell) = (tls::server_config()?, Box::new(tell));
            let shared = Arc::new(Shared { access, tls, most_threads, tell, is_closed, unproved, serving, freed });
            let worker = Self { address: listener.local_addr()?, shared: shared.clone() };
            std::thread::Builder::new().name("edgetide-listen".to_owned()).spawn(move || shared.accept(&listener))?;
            Ok(worker)
        };
        start().map_err(|error: io::Error| Error::new(Code::Io, format!("cannot listen on {address}: {error}")))
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

impl Drop for Worker {
    /// Only a connection wakes the thread that accepts them.
    fn drop(&mut self) {
        self.shared.is_closed.store(true, SeqCst);
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
        }
        drop(TcpStream::connect_timeout(&address, Duration::from_secs(1)));
    }
}

impl Shared {
    fn accept(self: Arc<Self>, listener: &TcpListener) {
        for number in 0.. {
            let accepted = listener.accept();
            if self.is_closed.load(SeqCst) {
                return;
            }
            // The system is short of files or threads, which the deadlines will free.
            if accepted.and_then(|(socket, from)| self.take(number, socket, from)).is_err() {
                lock(&self.unproved).remove(&number);
                std::thread::sleep(Duration::from_millis(50));
            }
        }
    }

    fn take(self: &Arc<Self>, number: u64, socket: TcpStream, from: SocketAddr) -> io::Result<()> {
        let mut unproved = lock(&self.unproved);
        unproved.insert(number, socket.try_clone()?);
        if unproved.len() > MAX_UNPROVED {
            unproved.pop_first().inspect(|(_, oldest)| drop(oldest.shutdown(Shutdown::Both)));
        }
        drop(unproved);
        let shared = self.clone();
        let life = move || {
            let connection = shared.access.admit(socket, shared.tls.clone());
            lock(&shared.unproved).remove(&number);
            match connection.and_then(|connection| shared.answer(connection)) {
                Ok(Some(session)) => (shared.tell)(Event::Opened(from, Box::new(session))),
                Ok(None) => {}
                Err(error) => (shared.tell)(Event::Refused(from, describe(&error))),
            }
        };
        std::thread::Builder::new().name("edgetide-admit".to_owned()).spawn(life).map(drop)
    }

    fn answer(self: &Arc<Self>, connection: Connection) -> io::Result<Option<Session>> {
        let refusal = match hear(&connection, HANDSHAKE)? {
            Hello::Caller(graph) => match self.reserve(graph) {
                Ok(reservation) => return self.set_up(graph, connection, reservation).map(Some),
                Err(refusal) => refusal,
            },
            Hello::Peer(graph, machine) => match lock(&self.serving).as_mut().filter(|it| it.graph == graph) {
                // The answer lets the caller go on, so the connection must be in place before the lock is free.
                Some(serving) => {
                    say(&connection, &Answer::Ok(()))?;
                    serving.peers.insert(machine, connection);
                    return Ok(None);
                }
                None => "it does not serve this graph; give addresses that mean the same on all machines",
            },
        };
        say(&connection, &Answer::<()>::Err(refusal.to_owned()))?;
        Err(io::Error::other(format!("it was told of this worker that {refusal}")))
    }

    fn reserve(self: &Arc<Self>, graph: GraphId) -> std::result::Result<Reservation, &'static str> {
        let is_busy = |serving: &mut Option<Serving>| serving.as_ref().is_some_and(|it| it.graph != graph);
        let waited = self.freed.wait_timeout_while(lock(&self.serving), TURNOVER, is_busy);
        let mut serving = waited.unwrap_or_else(PoisonError::into_inner).0;
        match &*serving {
            Some(other) if other.graph == graph => Err("it is listed twice; give each worker once"),
            Some(_) => Err("it is busy with another graph, and serves one at a time"),
            None => {
                *serving = Some(Serving { graph, peers: BTreeMap::new() });
                self.freed.notify_all();
                Ok(Reservation(self.clone()))
            }
        }
    }

    fn set_up(&self, graph: GraphId, caller: Connection, reservation: Reservation) -> io::Result<Session> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        say(&caller, &Answer::Ok(Offer { cores, most_threads: self.most_threads }))?;
        let plan: Plan = hear(&caller, CALLER)?;
        let earlier = greet::<()>(&plan.hosts[..plan.index - 1], &self.access, Hello::Peer(graph, plan.index))
            .map_err(|Error { code, message }| Error::new(code, message![plan.name(plan.index), " ", message]));
        say(&caller, &earlier.as_ref().map(drop))?;
        let earlier = earlier.map_err(io::Error::other)?.into_iter().map(|(connection, ())| Some(connection));
        hear::<()>(&caller, CALLER)?;

        let later = lock(&self.serving).as_mut().map(|it| std::mem::take(&mut it.peers)).unwrap_or_default();
        let connections = [Some(caller)].into_iter().chain(earlier).chain([None]).chain(later.into_values().map(Some));
        Session::new(plan, connections.collect(), Some(Box::new(reservation))).map_err(io::Error::other)
    }
}
