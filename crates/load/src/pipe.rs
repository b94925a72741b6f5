//! Bytes from a writer who must not block to a reader that does.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// The bytes held above which the writer should wait.
const HIGH_WATER: usize = 1 << 20;

#[derive(Default)]
struct State {
    bytes: VecDeque<u8>,
    ended: bool,
    broken: bool,
    on_room: Option<Box<dyn FnOnce() + Send>>,
}

/// Both ends of a pipe. Small writes run together while the reader is busy, and are read at once while it is not.
#[derive(Clone, Default)]
pub struct Pipe(Arc<(Mutex<State>, Condvar)>);

impl Pipe {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, then wakes whichever end can go on.
    fn change<T>(&self, mut state: MutexGuard<'_, State>, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut state);
        let has_room = state.broken || state.bytes.len() < HIGH_WATER;
        let on_room = state.on_room.take_if(|_| has_room);
        drop(state);
        self.0.1.notify_one();
        on_room.into_iter().for_each(|on_room| on_room());
        result
    }

    /// Adds bytes, and tells whether more are welcome.
    pub fn write(&self, bytes: &[u8]) -> bool {
        self.change(self.state(), |state| {
            if !state.broken {
                state.bytes.extend(bytes);
            }
            state.bytes.len() < HIGH_WATER
        })
    }

    /// Calls `on_room` once more bytes are welcome, or the pipe is broken.
    pub fn when_room(&self, on_room: impl FnOnce() + Send + 'static) {
        self.change(self.state(), |state| state.on_room = Some(Box::new(on_room)));
    }

    /// Ends the input after the bytes written.
    pub fn end(&self) {
        self.change(self.state(), |state| state.ended = true);
    }

    /// Makes reading fail once the bytes written are read, so that a cut-off last row is not taken for a whole one.
    pub fn break_off(&self) {
        self.change(self.state(), |state| state.broken = true);
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let state = self.0.1.wait_while(self.state(), |state| state.bytes.is_empty() && !state.ended && !state.broken);
        self.change(state.unwrap_or_else(PoisonError::into_inner), |state| {
            if state.bytes.is_empty() && !state.ended {
                return Err(io::Error::other("the input was cut off"));
            }
            let len = buffer.len().min(state.bytes.len());
            state.bytes.read_exact(&mut buffer[..len]).map(|()| len)
        })
    }
}
