//! Calls into libraries that panic on some damaged files.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_IN_LIBRARY: Cell<bool> = const { Cell::new(false) };
}

/// Runs `call`. A panic in it gives `None` and prints nothing; whatever it was using must not be used again.
pub(crate) fn contain<T>(call: impl FnOnce() -> T) -> Option<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_IN_LIBRARY.get() {
                usual(info);
            }
        }));
    });
    IS_IN_LIBRARY.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_IN_LIBRARY.set(false);
    outcome.ok()
}
