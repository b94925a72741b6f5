//! What machines say to each other before timely starts.
//!
//! 1. The caller says [`Hello::Caller`] to every worker, and each that is free answers with an [`Offer`].
//! 2. The caller sends each its [`Plan`]. A worker says [`Hello::Peer`] to the workers before it, and then answers.
//! 3. Once all have answered, every two machines are connected, and the caller says so.

use std::io;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use edgetide_engine::network::{decode, encode};
use edgetide_engine::{Code, Config, Error, Result, start_thread};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::access::Access;
use crate::connection::{Connection, describe, unless_silent};

/// How long reaching some workers may take, with the look-up of their names.
pub(crate) const DIALING: Duration = Duration::from_secs(7);

/// Tells one graph's connections from another's.
pub(crate) type GraphId = [u8; 16];

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Hello {
    Caller(GraphId),
    Peer(GraphId, usize),
}

/// A worker's answer: a value, or why it refuses, as a clause about it.
pub(crate) type Answer<T> = std::result::Result<T, String>;

#[derive(Serialize, Deserialize)]
pub(crate) struct Offer {
    pub cores: usize,
    pub most_threads: usize,
}

/// What a machine must know of a graph.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// The workers, which are the machines from 1 on.
    pub hosts: Vec<String>,
    /// This machine.
    pub index: usize,
    pub config: Config,
    pub job: Vec<u8>,
}

impl Plan {
    /// A machine as messages name it.
    pub fn name(&self, machine: usize) -> String {
        machine.checked_sub(1).map_or("the caller".to_owned(), |worker| format!("worker {}", self.hosts[worker]))
    }
}

pub(crate) fn say(connection: &Connection, words: &impl Serialize) -> io::Result<()> {
    connection.send(0, &encode(words))
}

pub(crate) fn hear<T: DeserializeOwned>(connection: &Connection, patience: Duration) -> io::Result<T> {
    let mut content = Vec::new();
    connection.receive(&mut content, &unless_silent(patience))?;
    decode(&content).map_err(io::Error::other)
}

pub(crate) fn unusable(host: &str, problem: &str) -> Error {
    Error::new(Code::Cluster, format!("cannot use worker {host}: {problem}"))
}

/// Says hello to all of `hosts` at once, and gives their connections and answers in order.
pub(crate) fn greet<T: DeserializeOwned + Send + 'static>(
    hosts: &[String],
    access: &Access,
    hello: Hello,
) -> Result<Vec<(Connection, T)>> {
    let (deadline, (sender, answers)) = (Instant::now() + DIALING, mpsc::channel());
    for (index, host) in hosts.iter().enumerate() {
        let (name, access, sender) = (host.clone(), access.clone(), sender.clone());
        let ask = move || {
            let connection = access.dial(&name)?;
            say(&connection, &hello)?;
            let answer = hear::<Answer<T>>(&connection, DIALING)?.map_err(io::Error::other)?;
            Ok((connection, answer))
        };
        // Nothing can end the look-up of a name, so these threads are not waited for.
        start_thread("dial", move || drop(sender.send((index, ask()))))?;
    }
    let mut greeted: Vec<_> = hosts.iter().map(|_| None).collect();
    while let Some(missing) = greeted.iter().position(Option::is_none) {
        let (index, answer) = answers
            .recv_timeout(deadline.saturating_duration_since(Instant::now()))
            .unwrap_or((missing, Err(io::ErrorKind::TimedOut.into())));
        greeted[index] = Some(answer.map_err(|error| unusable(&hosts[index], &describe(&error)))?);
    }
    Ok(greeted.into_iter().flatten().collect())
}
