//! The caller's side of setting a session up.

use std::time::Duration;

use edgetide_engine::{Code, Config, Error, MAX_THREADS, Result};
use edgetide_message::{message, option};
use ring::rand::{SystemRandom, generate};

use crate::access::Access;
use crate::connection::describe;
use crate::session::Session;
use crate::setup::{DIALING, Hello, Offer, Plan, greet, hear, say, unusable};

/// Longer than a worker tries to reach the others, so that it can tell which one it missed.
const MESHING: Duration = DIALING.saturating_add(Duration::from_secs(1));

/// Connects to the workers at `hosts`, has them connect to each other, and gives each the `job`.
///
/// Each machine gets the config's threads, or if it `may_use_fewer`, as many of those as all machines have cores for.
pub fn open(hosts: Vec<String>, access: &Access, config: Config, may_use_fewer: bool, job: Vec<u8>) -> Result<Session> {
    let (machines, mut config) = (hosts.len() + 1, config);
    if may_use_fewer {
        config.threads = config.threads.min(MAX_THREADS / machines).max(1);
    }
    config.validate()?;
    if config.threads * machines > MAX_THREADS {
        let problem = format!("{machines} machines with {} threads each are over the limit", config.threads);
        let mend = format!(" of {MAX_THREADS} shards; give fewer hosts, or lower ");
        return Err(Error::new(Code::Option, message![problem, mend, option("threads")]));
    }

    let graph = generate(&SystemRandom::new()).map_err(|_| Error::new(Code::Io, "the system gives no randomness"))?;
    let (connections, offers): (Vec<_>, Vec<Offer>) =
        greet(&hosts, access, Hello::Caller(graph.expose()))?.into_iter().unzip();
    for (host, Offer { cores, most_threads }) in hosts.iter().zip(offers) {
        if may_use_fewer {
            config.threads = config.threads.min(cores).min(most_threads);
        } else if config.threads > most_threads {
            let problem =
                format!("it lends at most {most_threads} of the {} threads asked for; lower ", config.threads);
            return Err(Error::new(Code::Cluster, message![unusable(host, &problem).message, option("threads")]));
        }
    }

    let mut plan = Plan { hosts: hosts.clone(), index: 0, config, job };
    let workers = || hosts.iter().zip(&connections);
    for (host, connection) in workers() {
        plan.index += 1;
        say(connection, &plan).map_err(|error| unusable(host, &describe(&error)))?;
    }
    for (host, connection) in workers() {
        hear::<Result<()>>(connection, MESHING).map_err(|error| unusable(host, &describe(&error)))??;
    }
    for (host, connection) in workers() {
        say(connection, &()).map_err(|error| unusable(host, &describe(&error)))?;
    }
    let connections = [None].into_iter().chain(connections.into_iter().map(Some)).collect();
    Session::new(Plan { index: 0, job: Vec::new(), ..plan }, connections, None)
}
