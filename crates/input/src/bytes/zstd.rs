//! zstd of any number of frames, each with a window that the input's allowance has room for.

use std::io::{self, BufReader, ErrorKind};

use zstd::stream::raw::{InBuffer, Operation, OutBuffer, WriteBuf};
use zstd::stream::zio::Reader;
use zstd::zstd_safe::{DCtx, ResetDirective, get_error_name};

use super::origin::Bytes;
use crate::base::allowance::{Allowance, Claim};

pub(super) fn open(bytes: Bytes, allowance: &Allowance) -> Bytes {
    let frames = Frames { decoder: None, allowance: allowance.clone() };
    Box::new(Reader::new(BufReader::with_capacity(DCtx::in_size(), bytes), frames))
}

struct Frames {
    /// Freed at the end of the data, so that its window does not count against the next file.
    decoder: Option<(DCtx<'static>, Claim)>,
    allowance: Allowance,
}

fn damaged(code: usize) -> io::Error {
    io::Error::other(get_error_name(code))
}

impl Operation for Frames {
    fn run<C: WriteBuf + ?Sized>(&mut self, input: &mut InBuffer<'_>, out: &mut OutBuffer<'_, C>) -> io::Result<usize> {
        let (context, claim) = match &mut self.decoder {
            Some(decoder) => decoder,
            none => none.insert((DCtx::try_create().ok_or(ErrorKind::OutOfMemory)?, self.allowance.empty_claim())),
        };
        let hint = context.decompress_stream(out, input).map_err(damaged)?;
        // A window is reserved at its frame's header, and costs nothing until it is written. This call has written
        // little more than `out` holds.
        claim.grow_to(context.sizeof())?;
        Ok(hint)
    }

    fn reinit(&mut self) -> io::Result<()> {
        let Some((context, _)) = &mut self.decoder else { return Ok(()) };
        context.reset(ResetDirective::SessionOnly).map(drop).map_err(damaged)
    }

    fn finish<C: WriteBuf + ?Sized>(&mut self, _: &mut OutBuffer<'_, C>, finished_frame: bool) -> io::Result<usize> {
        self.decoder = None;
        if finished_frame { Ok(0) } else { Err(ErrorKind::UnexpectedEof.into()) }
    }
}
