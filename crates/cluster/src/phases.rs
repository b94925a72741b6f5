//! Mail, as a dataflow whose frontier ends each phase.
//!
//! One operator's output is exchanged into its own input. A timestamp is a phase in the high half and a count of hops
//! in the low one. A shard holds its phase open with a capability, and always has one for the start of the next. So the
//! frontier reaches the next phase just when no shard holds this one and no mail of it is in flight.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use edgetide_engine::Packet;
use serde::{Deserialize, Serialize};
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::Antichain;
use timely::scheduling::Activator;
use timely::worker::Worker;

use crate::pieces::{Piece, Pieces};

type Time = u128;

const PHASE: Time = 1 << 64;

#[derive(Serialize, Deserialize)]
struct Mail {
    from: u8,
    to: u8,
    piece: Piece,
}

/// Timely wants this of what an output holds, in case a stream has two readers.
impl Clone for Mail {
    fn clone(&self) -> Self {
        unreachable!("the stream of mail has one reader")
    }
}

/// What the operator and the shard share.
struct State {
    current: Option<Capability<Time>>,
    next: Capability<Time>,
    inbox: VecDeque<(usize, Packet)>,
    /// Mail from shards that have seen this phase end, which this one has not yet.
    early: VecDeque<(usize, Packet)>,
    frontier: Time,
}

pub(crate) struct Phases {
    shard: u8,
    state: Rc<RefCell<State>>,
    output: Output<Time, Vec<Mail>>,
    pieces: Pieces,
    /// Changes to capabilities and counts are published when the operator next runs.
    operator: Activator,
}

impl Phases {
    pub fn new(worker: &mut Worker, local: Range<usize>) -> Self {
        let (shard, shards) = (worker.index() as u8, worker.peers());
        worker.dataflow::<Time, _, _>(|scope| {
            let mut builder = OperatorBuilder::new("Mail".to_owned(), scope);
            let operator = scope.activator_for(builder.operator_info().address);
            let (output, stream) = builder.new_output::<Vec<Mail>>();
            let by_receiver = Exchange::new(|mail: &Mail| mail.to.into());
            let mut input = builder.new_input_connection(stream, by_receiver, [(0, Antichain::from_elem(1))]);
            let (mut shared, mut pieces) = (None, Pieces::new(local.clone(), shards));
            builder.build(|mut capabilities| {
                let (next, current) = (capabilities[0].delayed(&PHASE), capabilities.pop());
                let state = State { current, next, inbox: VecDeque::new(), early: VecDeque::new(), frontier: 0 };
                let state = shared.insert(Rc::new(RefCell::new(state))).clone();
                move |frontiers| {
                    let state = &mut *state.borrow_mut();
                    state.frontier = frontiers[0].frontier().first().copied().unwrap_or(0);
                    // `for_each_stamp` would sort, and so reorder mail.
                    input.for_each(|capability, batch| {
                        let time = *capability.least().expect("mail is sent with a capability");
                        for Mail { from, piece, .. } in batch.drain(..) {
                            let Some(mail) = pieces.join(from.into(), piece) else { continue };
                            if time < *state.next.time() {
                                state.current.get_or_insert_with(|| capability.delayed(&(time + 1), 0));
                                state.inbox.push_back((from.into(), mail));
                            } else {
                                state.early.push_back((from.into(), mail));
                            }
                        }
                    });
                }
            });
            let state = shared.expect("the operator is built at once");
            Self { shard, state, output, pieces: Pieces::new(local, shards), operator }
        })
    }

    /// The number of this shard's phase.
    pub fn number(&self) -> u64 {
        (self.state.borrow().next.time() / PHASE - 1) as u64
    }

    pub fn send(&mut self, to: usize, mail: Packet) {
        let state = self.state.borrow();
        let capability = state.current.as_ref().expect("only a shard that holds its phase sends mail");
        self.pieces.cut(to, mail, |piece| {
            self.output.activate().give(capability, &mut vec![Mail { from: self.shard, to: to as u8, piece }]);
        });
        self.operator.activate();
    }

    pub fn receive(&mut self) -> Option<(usize, Packet)> {
        self.state.borrow_mut().inbox.pop_front()
    }

    pub fn has_mail(&self) -> bool {
        !self.state.borrow().inbox.is_empty()
    }

    pub fn release(&mut self) {
        if !self.has_mail() && self.state.borrow_mut().current.take().is_some() {
            self.operator.activate();
        }
    }

    pub fn is_over(&self) -> bool {
        let state = self.state.borrow();
        state.current.is_none() && state.frontier >= *state.next.time()
    }

    /// Enters the next phase, once this one is over.
    pub fn advance(&mut self) {
        let state = &mut *self.state.borrow_mut();
        let after = state.next.delayed(&(state.next.time() + PHASE));
        state.current = Some(std::mem::replace(&mut state.next, after));
        std::mem::swap(&mut state.inbox, &mut state.early);
        self.operator.activate();
    }
}
