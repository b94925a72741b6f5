//! Answers from any thread to the JavaScript thread, in the order that they are sent.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;

use edgetide_engine::{Code, Error, Result, describe_panic};
use napi::bindgen_prelude::{FnArgs, Function, ToNapiValue};
use napi::sys::{napi_env, napi_value};
use napi::threadsafe_function::ThreadsafeFunctionCallMode::NonBlocking;
use napi_derive::napi;

use crate::failure::Failure;

/// What a ticket is answered with: any value, to be converted once it is on the JavaScript thread.
pub struct Payload(Box<dyn FnOnce(napi_env) -> napi::Result<napi_value> + Send>);

impl Payload {
    fn new<T: ToNapiValue + Send + 'static>(value: T) -> Self {
        // SAFETY: only `to_napi_value` below calls this, with the environment that its own caller vouches for.
        Self(Box::new(|env| unsafe { T::to_napi_value(env, value) }))
    }
}

impl ToNapiValue for Payload {
    unsafe fn to_napi_value(env: napi_env, payload: Self) -> napi::Result<napi_value> {
        (payload.0)(env)
    }
}

type Answer = FnArgs<(u32, Option<Failure>, Payload)>;

/// The way back to one JavaScript environment. It does not keep the event loop alive.
#[napi]
#[derive(Clone)]
pub struct Port {
    send: Arc<dyn Fn(Answer) + Send + Sync>,
}

#[napi]
impl Port {
    #[napi(
        constructor,
        catch_unwind,
        ts_args_type = "receiver: (ticket: number, failure: Failure | null, payload: unknown) => void"
    )]
    pub fn new(receiver: Function<'_, Answer, ()>) -> napi::Result<Self> {
        let function = receiver.build_threadsafe_function::<Answer>().weak::<true>().build()?;
        // A call fails only once the environment is gone, and with it whoever waited.
        Ok(Self { send: Arc::new(move |message| _ = function.call(message, NonBlocking)) })
    }
}

impl Port {
    pub fn answer<T: ToNapiValue + Send + 'static>(&self, ticket: u32, result: Result<T>) {
        (self.send)(match result {
            Ok(value) => (ticket, None, Payload::new(value)).into(),
            Err(error) => (ticket, Some(error.into()), Payload::new(())).into(),
        });
    }
}

/// Threads for work that blocks. Dropping this waits for them, so none outlives the addon.
#[derive(Default)]
pub struct Jobs(Vec<JoinHandle<()>>);

impl Jobs {
    /// Answers `ticket` with what `job` gives.
    pub fn run<T: ToNapiValue + Send + 'static>(
        &mut self,
        port: &Port,
        ticket: u32,
        job: impl FnOnce() -> Result<T> + Send + 'static,
    ) {
        self.0.retain(|thread| !thread.is_finished());
        let reply = port.clone();
        let life = move || {
            let result = catch_unwind(AssertUnwindSafe(job));
            reply.answer(ticket, result.unwrap_or_else(|panic| Err(describe_panic("a helper thread", &*panic))));
        };
        match std::thread::Builder::new().name("edgetide-job".to_owned()).spawn(life) {
            Ok(thread) => self.0.push(thread),
            Err(error) => {
                port.answer::<()>(ticket, Err(Error::new(Code::Io, format!("cannot start a thread: {error}"))))
            }
        }
    }
}

impl Drop for Jobs {
    fn drop(&mut self) {
        // Each job catches its own panic.
        self.0.drain(..).for_each(|thread| _ = thread.join());
    }
}
