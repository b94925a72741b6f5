//! Answers from any thread to the JavaScript thread, in the order that they are sent.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;

use edgetide_engine::{Code, Error, Result, describe_panic};
use napi::bindgen_prelude::{Either5, FnArgs, Function};
use napi::threadsafe_function::ThreadsafeFunctionCallMode::NonBlocking;
use napi_derive::napi;

use crate::image::NativeImage;
use crate::input::Layout;
use crate::snapshot::NativeSnapshot;

/// What a ticket can be answered with.
pub type Payload = Either5<(), f64, NativeSnapshot, NativeImage, Layout>;
type Message = FnArgs<(u32, Option<String>, Payload)>;

/// An error as text, with its code in front. TypeScript takes it apart again.
fn encode(error: &Error) -> String {
    format!("{:?}: {}", error.code, error.message)
}

/// An error to throw.
pub fn thrown(error: Error) -> napi::Error {
    napi::Error::from_reason(encode(&error))
}

/// The way back to one JavaScript environment. It does not keep the event loop alive.
#[napi]
#[derive(Clone)]
pub struct Port {
    send: Arc<dyn Fn(Message) + Send + Sync>,
}

#[napi]
impl Port {
    #[napi(constructor, catch_unwind)]
    pub fn new(receiver: Function<'_, Message, ()>) -> napi::Result<Self> {
        let function = receiver.build_threadsafe_function::<Message>().weak::<true>().build()?;
        // A call fails only once the environment is gone, and with it whoever waited.
        Ok(Self { send: Arc::new(move |message| _ = function.call(message, NonBlocking)) })
    }
}

impl Port {
    pub fn answer(&self, ticket: u32, result: Result<Payload>) {
        (self.send)(match result {
            Ok(payload) => (ticket, None, payload).into(),
            Err(error) => (ticket, Some(encode(&error)), Payload::A(())).into(),
        });
    }
}

/// Threads for work that blocks. Dropping this waits for them, so none outlives the addon.
#[derive(Default)]
pub struct Jobs(Vec<JoinHandle<()>>);

impl Jobs {
    /// Answers `ticket` with what `job` gives.
    pub fn run(&mut self, port: &Port, ticket: u32, job: impl FnOnce() -> Result<Payload> + Send + 'static) {
        self.0.retain(|thread| !thread.is_finished());
        let reply = port.clone();
        let life = move || {
            let result = catch_unwind(AssertUnwindSafe(job));
            reply.answer(ticket, result.unwrap_or_else(|panic| Err(describe_panic("a helper thread", &*panic))));
        };
        match std::thread::Builder::new().name("edgetide-job".to_owned()).spawn(life) {
            Ok(thread) => self.0.push(thread),
            Err(error) => port.answer(ticket, Err(Error::new(Code::Io, format!("cannot start a thread: {error}")))),
        }
    }
}

impl Drop for Jobs {
    fn drop(&mut self) {
        // Each job catches its own panic.
        self.0.drain(..).for_each(|thread| _ = thread.join());
    }
}
