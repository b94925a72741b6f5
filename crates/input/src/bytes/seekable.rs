//! A file to seek in, for the formats that keep their index at the end.

use std::fs::File;
use std::io::{self, Read, Write};

use super::origin::{Bytes, Origin};
use crate::base::error::Error;

/// The file that `bytes` are, or else a temporary copy of them, which the system frees however the process ends.
pub(crate) fn seekable(origin: &Origin, mut bytes: Bytes) -> Result<File, Error> {
    if let Some(path) = origin.plain_path() {
        return File::open(path).map_err(|error| origin.explain(error));
    }
    let failed = |error: io::Error| Error::temporary(&format!("cannot keep a copy of {}", origin.name), &error);
    let (mut copy, mut buffer) = (tempfile::tempfile().map_err(failed)?, vec![0; 1 << 18]);
    loop {
        origin.check_canceled()?;
        match bytes.read(&mut buffer).map_err(|error| origin.explain(error))? {
            0 => return Ok(copy),
            count => copy.write_all(&buffer[..count]).map_err(failed)?,
        }
    }
}
