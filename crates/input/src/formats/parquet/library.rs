//! Calls into the `parquet` crate, which panics on some damaged files.

use std::cell::Cell;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use parquet::errors::{ParquetError, Result};

use super::thrift::invalid;

thread_local! {
    static IS_IN_LIBRARY: Cell<bool> = const { Cell::new(false) };
}

/// Runs `call`. A panic in it becomes an error and prints nothing; whatever it was using must not be used again.
pub(super) fn guarded<T>(call: impl FnOnce() -> Result<T>) -> io::Result<T> {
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
    outcome.map_err(|_| invalid("its parts do not fit together"))?.map_err(|error| match error {
        ParquetError::External(error) => error.downcast().map_or_else(|other| invalid(other.to_string()), |io| *io),
        ParquetError::General(cause) | ParquetError::EOF(cause) | ParquetError::NYI(cause) => invalid(cause),
        other => invalid(other.to_string()),
    })
}
