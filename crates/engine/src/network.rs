//! What a cluster needs of the engine. Its first machine calls [`Engine::start_on`](crate::Engine::start_on), and each
//! of the others [`start_shards`].

use std::sync::Arc;

use crate::algorithm::{Define, Definition};
pub use crate::comm::{Connect, Machine, Network};
use crate::comm::{Control, Mailboxes, Unconnected};
use crate::common::{Config, Error};
pub use crate::protocol::{decode, encode};
use crate::shard::{AnyTransport, HostedShard, Setup, make_shards};

/// The shards of a machine that is not the first, and the way to halt them.
///
/// `on_halt` is called once, on any thread, when they halt.
pub fn start_shards(
    machine: Machine,
    config: &Config,
    algorithms: Vec<Arc<dyn Definition>>,
    define: Define,
    on_halt: impl Fn(&Error) + Send + Sync + 'static,
) -> (Vec<HostedShard>, Box<dyn FnOnce(Error) + Send>) {
    let (first, shards) = (machine.index * config.threads, machine.count * config.threads);
    let control = Arc::new(Control::new(shards, on_halt));
    let setup = match Setup::new(config, algorithms, define) {
        Ok(setup) => setup,
        Err(refusal) => {
            control.halt(refusal);
            return (Vec::new(), Box::new(drop));
        }
    };
    let mailboxes = Mailboxes::new(control.clone(), first, setup.lanes(), config, None);
    let transports =
        Unconnected::other(machine, config.fitted_tuning()).into_iter().map(Box::new).map(AnyTransport::Network);
    (make_shards(&setup, &mailboxes, first, transports), Box::new(move |cause| control.halt(cause)))
}
