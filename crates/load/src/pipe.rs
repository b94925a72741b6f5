//! Bytes or blocks, from a writer who must not block to a reader that does.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use edgetide_engine::lock;

struct State<T> {
    items: VecDeque<T>,
    /// The items held above which the writer should wait.
    high_water: usize,
    ended: bool,
    broken: bool,
    on_room: Option<Box<dyn FnOnce() + Send>>,
}

/// Both ends of a pipe. Small writes run together while the reader is busy, and are read at once while it is not.
pub struct Pipe<T>(Arc<(Mutex<State<T>>, Condvar)>);

impl<T> Clone for Pipe<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Pipe<T> {
    /// A pipe that asks its writer to wait once it holds `high_water` items.
    pub fn new(high_water: usize) -> Self {
        let state = State { items: VecDeque::new(), high_water, ended: false, broken: false, on_room: None };
        Self(Arc::new((Mutex::new(state), Condvar::new())))
    }

    fn state(&self) -> MutexGuard<'_, State<T>> {
        lock(&self.0.0)
    }

    /// Changes the state, then wakes whichever end can go on.
    fn change<R>(&self, mut state: MutexGuard<'_, State<T>>, change: impl FnOnce(&mut State<T>) -> R) -> R {
        let result = change(&mut state);
        let has_room = state.broken || state.items.len() < state.high_water;
        let on_room = state.on_room.take_if(|_| has_room);
        drop(state);
        self.0.1.notify_one();
        on_room.into_iter().for_each(|on_room| on_room());
        result
    }

    /// Adds items, and tells whether more are welcome.
    pub fn write<I: IntoIterator>(&self, items: I) -> bool
    where
        VecDeque<T>: Extend<I::Item>,
    {
        self.change(self.state(), |state| {
            if !state.broken {
                state.items.extend(items);
            }
            state.items.len() < state.high_water
        })
    }

    /// Calls `on_room` once more items are welcome, or the pipe is broken.
    pub fn when_room(&self, on_room: impl FnOnce() + Send + 'static) {
        self.change(self.state(), |state| state.on_room = Some(Box::new(on_room)));
    }

    /// Ends the input after the items written. Unless it `is_whole`, reading then fails, so that one that was cut off is
    /// not taken for all there is.
    pub fn end(&self, is_whole: bool) {
        self.change(self.state(), |state| if is_whole { state.ended = true } else { state.broken = true });
    }

    /// Waits for items or the end, and lets `take` have what there is.
    fn receive<R>(&self, take: impl FnOnce(&mut VecDeque<T>) -> io::Result<R>) -> io::Result<R> {
        let state = self.0.1.wait_while(self.state(), |state| state.items.is_empty() && !state.ended && !state.broken);
        self.change(state.unwrap_or_else(PoisonError::into_inner), |state| {
            if state.items.is_empty() && !state.ended {
                return Err(io::Error::other("the input was cut off"));
            }
            take(&mut state.items)
        })
    }

    /// The reading end, item by item.
    pub fn into_items(self) -> impl Iterator<Item = io::Result<T>> {
        std::iter::from_fn(move || self.receive(|items| Ok(items.pop_front())).transpose())
    }
}

impl Read for Pipe<u8> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.receive(|bytes| {
            let len = buffer.len().min(bytes.len());
            bytes.read_exact(&mut buffer[..len]).map(|()| len)
        })
    }
}
