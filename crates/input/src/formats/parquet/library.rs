//! Calls into the `parquet` crate, which panics on some damaged files.

use std::io;

use parquet::errors::{ParquetError, Result};

use super::thrift::invalid;
use crate::base::panics::contain;

/// Runs `call`. A panic in it becomes an error and prints nothing; whatever it was using must not be used again.
pub(super) fn guarded<T>(call: impl FnOnce() -> Result<T>) -> io::Result<T> {
    contain(call).ok_or_else(|| invalid("its parts do not fit together"))?.map_err(|error| match error {
        ParquetError::External(error) => error.downcast().map_or_else(|other| invalid(other.to_string()), |io| *io),
        ParquetError::General(cause) | ParquetError::EOF(cause) | ParquetError::NYI(cause) => invalid(cause),
        other => invalid(other.to_string()),
    })
}
