//! What a cluster needs of the engine. Its first machine calls [`Engine::start_on`](crate::Engine::start_on), and each
//! of the others [`start_shards`].

use std::sync::Arc;

use crate::algorithm::{Define, Definition};
pub use crate::comm::{Connect, Machine, Network};
use crate::comm::{Control, Unconnected};
use crate::common::{Budget, Config, Error};
pub use crate::protocol::{decode, encode};
use crate::shard::{Carrier, HostedShard, Shard};
use crate::topology::Addresses;
use crate::views::Blueprint;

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
    let budget = Budget::of(config.max_memory);
    let control = Arc::new(Control::new(shards, on_halt));
    let blueprint = match Blueprint::new(config, algorithms) {
        Ok(blueprint) => blueprint,
        Err(refusal) => {
            control.halt(refusal);
            return (Vec::new(), Box::new(drop));
        }
    };
    let shard = |(index, transport)| {
        let shard = Shard::new(Addresses::new(index, shards), &blueprint, define, config, budget.clone());
        HostedShard::new(control.clone(), index, shard, Carrier::Network(Box::new(transport)))
    };
    let hosted = (first..).zip(Unconnected::other(machine, config.fitted_tuning())).map(shard).collect();
    (hosted, Box::new(move |cause| control.halt(cause)))
}
