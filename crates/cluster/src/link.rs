//! The stream that timely gets to another machine.
//!
//! Timely panics if a socket fails, and waits for ever on one that is silent. So it sees neither: a link hands it only
//! whole messages, and once the session has ended drops what it writes and gives it a regular end of stream.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use edgetide_engine::lock;
use edgetide_engine::network::{decode, encode};
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use crate::connection::{Connection, describe, unless_silent};
use crate::fate::Fate;

const HEARTBEAT_EVERY: Duration = Duration::from_millis(500);
/// A peer that sends nothing for this long, not even a heartbeat, is lost.
const SILENCE: Duration = Duration::from_secs(6);
/// How long a link goes on reading after the end. Closing with bytes unread could lose the goodbye that was sent.
const LINGER: Duration = Duration::from_secs(1);
/// A header of timely's with no content.
const END_OF_STREAM: [u8; 48] = [0; 48];

/// Whole messages of timely's.
const DATA: u8 = 1;
const HEARTBEAT: u8 = 2;
/// Why the session ended.
const GOODBYE: u8 = 3;

pub(crate) struct Link {
    pub connection: Connection,
    peer: String,
    fate: Arc<Fate>,
    /// Whether there is more to read. It is locked for the whole of a frame.
    is_open: Mutex<bool>,
}

impl Link {
    pub fn new(connection: Connection, peer: String, fate: Arc<Fate>) -> Self {
        Self { connection, peer, fate, is_open: Mutex::new(true) }
    }

    /// Sends heartbeats until the session ends, and then a goodbye. It needs a thread of its own, so that a machine
    /// that is merely busy is never taken for lost.
    pub fn keep_alive(&self) {
        let mut beat = self.connection.limit_writes(None);
        let cause = loop {
            if let Some(cause) = self.fate.wait(HEARTBEAT_EVERY) {
                break cause;
            }
            // A failed heartbeat is reported one beat later, since the reader may find a goodbye that gives a better
            // cause.
            if let Err(error) = beat {
                self.fate.lose(&self.peer, &describe(&error));
            }
            beat = self.connection.send(HEARTBEAT, &[]);
        };
        // A peer that misses this still finds the connection closed.
        let _ = self.connection.send(GOODBYE, &encode(cause));
        self.connection.shutdown(Shutdown::Write);
        self.receive(&mut Vec::new());
    }

    /// Replaces `messages` with the next ones, or returns false once the session has ended and the link is closed.
    fn receive(&self, messages: &mut Vec<u8>) -> bool {
        let patience = |silence| {
            if self.fate.ended_for(LINGER) {
                Err(io::ErrorKind::TimedOut.into())
            } else {
                unless_silent(SILENCE)(silence)
            }
        };
        let mut is_open = lock(&self.is_open);
        while *is_open {
            match self.connection.receive(messages, &patience) {
                Ok(DATA) if self.fate.cause().is_none() => match whole_messages(messages) {
                    Some(0) => {}
                    Some(length) => {
                        messages.truncate(length);
                        return true;
                    }
                    None => self.fate.lose(&self.peer, "it sent a garbled frame"),
                },
                Ok(GOODBYE) => self.fate.end(decode(messages).unwrap_or_else(|garbled| garbled)),
                Ok(_) => {}
                Err(error) => {
                    self.fate.lose(&self.peer, &describe(&error));
                    self.connection.shutdown(Shutdown::Both);
                    *is_open = false;
                }
            }
        }
        false
    }
}

/// The length of a frame's messages, less the peer's own end of stream, which its goodbye follows.
fn whole_messages(frame: &[u8]) -> Option<usize> {
    let mut length = 0;
    while length < frame.len() && frame[length..] != END_OF_STREAM {
        length += MessageHeader::try_read(&frame[length..]).filter(|header| header.length > 0)?.required_bytes();
    }
    Some(length)
}

/// One of timely's handles on a link.
pub(crate) struct LinkStream {
    link: Arc<Link>,
    messages: io::Cursor<Vec<u8>>,
    has_ended: bool,
}

impl LinkStream {
    pub fn new(link: Arc<Link>) -> Self {
        Self { link, messages: io::Cursor::default(), has_ended: false }
    }
}

impl Read for LinkStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.messages.position() == self.messages.get_ref().len() as u64 && !self.has_ended {
            self.messages.set_position(0);
            if !self.link.receive(self.messages.get_mut()) {
                (*self.messages.get_mut(), self.has_ended) = (END_OF_STREAM.to_vec(), true);
            }
        }
        self.messages.read(buffer)
    }
}

impl Write for LinkStream {
    /// Timely writes whole messages, as long as each write is taken whole.
    fn write(&mut self, messages: &[u8]) -> io::Result<usize> {
        let Link { connection, fate, peer, .. } = &*self.link;
        if fate.cause().is_none()
            && let Err(error) = connection.send(DATA, messages)
            // The reader may find a goodbye that gives a better cause. Nothing may follow a frame that was cut short.
            && fate.wait(HEARTBEAT_EVERY).is_none()
        {
            fate.lose(peer, &describe(&error));
        }
        Ok(messages.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The socket always blocks, and the link closes it.
impl Stream for LinkStream {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::new(self.link.clone()))
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
