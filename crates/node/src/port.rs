//! Answers from any thread to the JavaScript thread, in the order that they are sent.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread::JoinHandle;

use edgetide_engine::{Result, describe_panic, start_thread};
use napi::bindgen_prelude::{FnArgs, Function, ToNapiValue};
use napi::sys::{napi_env, napi_value};
use napi::threadsafe_function::ThreadsafeFunctionCallMode::NonBlocking;
use napi_derive::napi;

use crate::failure::Failure;

/// What a ticket is answered with: any value, to be converted once it is on the JavaScript thread.
pub struct Payload(Box<dyn Convert>);

trait Convert: Any + Send {
    /// # Safety
    /// As for [`ToNapiValue::to_napi_value`].
    unsafe fn convert(self: Box<Self>, env: napi_env) -> napi::Result<napi_value>;
}

impl<T: ToNapiValue + Send + 'static> Convert for T {
    unsafe fn convert(self: Box<Self>, env: napi_env) -> napi::Result<napi_value> {
        // SAFETY: the caller's promise is passed on.
        unsafe { T::to_napi_value(env, *self) }
    }
}

impl Payload {
    fn new<T: ToNapiValue + Send + 'static>(value: T) -> Self {
        Self(Box::new(value))
    }

    /// The value, if it is of this type.
    pub fn into_value<T: 'static>(self) -> Option<T> {
        (self.0 as Box<dyn Any>).downcast().ok().map(|value| *value)
    }
}

impl ToNapiValue for Payload {
    unsafe fn to_napi_value(env: napi_env, payload: Self) -> napi::Result<napi_value> {
        // SAFETY: the caller's promise is passed on.
        unsafe { payload.0.convert(env) }
    }
}

/// A payload that counts as under way until it is converted.
struct Counted(Payload, Arc<AtomicUsize>);

impl ToNapiValue for Counted {
    unsafe fn to_napi_value(env: napi_env, Self(payload, under_way): Self) -> napi::Result<napi_value> {
        under_way.fetch_sub(1, Relaxed);
        // SAFETY: the caller's promise is passed on.
        unsafe { Payload::to_napi_value(env, payload) }
    }
}

type Answer = FnArgs<(u32, Option<Failure>, Payload)>;

thread_local! {
    /// The ticket whose answer this thread would take directly, and that answer.
    static INTERCEPTED: RefCell<Option<(u32, Option<Payload>)>> = const { RefCell::new(None) };
}

/// The way back to one JavaScript environment. It does not keep the event loop alive.
#[napi]
#[derive(Clone)]
pub struct Port {
    send: Arc<dyn Fn(Answer) + Send + Sync>,
    /// The answers that are sent and have not yet reached JavaScript.
    under_way: Arc<AtomicUsize>,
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
        Ok(Self { send: Arc::new(move |message| _ = function.call(message, NonBlocking)), under_way: Arc::default() })
    }
}

impl Port {
    pub fn answer<T: ToNapiValue + Send + 'static>(&self, ticket: u32, result: Result<T>) {
        let (failure, mut payload) = match result {
            Ok(value) => (None, Some(Payload::new(value))),
            Err(error) => (Some(error.into()), Some(Payload::new(()))),
        };
        // An answer must not overtake an earlier one. One task sends a graph's answers, so it sees its own count.
        if failure.is_none() && self.under_way.load(Relaxed) == 0 {
            INTERCEPTED.with_borrow_mut(|intercepted| {
                if let Some((_, answer)) = intercepted.as_mut().filter(|(wanted, _)| *wanted == ticket) {
                    *answer = payload.take();
                }
            });
        }
        if let Some(payload) = payload {
            self.under_way.fetch_add(1, Relaxed);
            (self.send)((ticket, failure, Payload::new(Counted(payload, self.under_way.clone()))).into());
        }
    }

    /// Runs `call`. If that answers `ticket` on this thread, with a value, the value is returned and not sent.
    pub fn intercept<T>(&self, ticket: u32, call: impl FnOnce() -> T) -> (T, Option<Payload>) {
        let outer = INTERCEPTED.replace(Some((ticket, None)));
        let result = call();
        (result, INTERCEPTED.replace(outer).and_then(|(_, answer)| answer))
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
        match start_thread("job", life) {
            Ok(thread) => self.0.push(thread),
            Err(error) => port.answer::<()>(ticket, Err(error)),
        }
    }
}

impl Drop for Jobs {
    fn drop(&mut self) {
        // Each job catches its own panic.
        self.0.drain(..).for_each(|thread| _ = thread.join());
    }
}
