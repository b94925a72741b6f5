//! Frames over TLS. One thread may send while another receives: neither holds the cipher while it waits for the socket.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use edgetide_engine::lock;

/// The most bytes in a frame.
pub(crate) const MAX_FRAME: usize = 64 << 20;
/// How long one read of the socket waits.
const TICK: Duration = Duration::from_millis(250);
/// The bytes that are encrypted or decrypted in one go.
const CHUNK: usize = 64 << 10;

/// Is told before each read for how long the socket has been silent, and gives an error to stop waiting.
pub(crate) type Patience<'a> = &'a dyn Fn(Duration) -> io::Result<()>;

/// Waits until a set time, whatever comes meanwhile.
pub(crate) fn until(deadline: Instant) -> impl Fn(Duration) -> io::Result<()> {
    move |_| if Instant::now() < deadline { Ok(()) } else { Err(io::Error::other("it did not answer in time")) }
}

/// Waits until nothing has come for so long.
pub(crate) fn unless_silent(limit: Duration) -> impl Fn(Duration) -> io::Result<()> {
    move |silence| {
        if silence < limit { Ok(()) } else { Err(io::Error::other(format!("it was silent for {} s", limit.as_secs()))) }
    }
}

#[derive(Default)]
struct Incoming {
    encrypted: Vec<u8>,
    plain: Vec<u8>,
    /// How much of `plain` has been handed out.
    taken: usize,
}

pub(crate) struct Connection {
    socket: TcpStream,
    tls: Mutex<rustls::Connection>,
    outgoing: Mutex<Vec<u8>>,
    incoming: Mutex<Incoming>,
    /// The bytes written to the socket.
    pub sent: AtomicU64,
    /// The bytes read from it.
    pub received: AtomicU64,
}

impl Connection {
    /// Does the handshake of TLS.
    pub fn new(socket: TcpStream, mut tls: rustls::Connection, patience: Patience) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(TICK))?;
        tls.set_buffer_limit(None);
        let (outgoing, incoming, sent, received) = Default::default();
        let connection = Self { socket, tls: Mutex::new(tls), outgoing, incoming, sent, received };
        loop {
            connection.write(&[], &[])?;
            if !lock(&connection.tls).is_handshaking() {
                return Ok(connection);
            }
            connection.fill(&mut lock(&connection.incoming), patience)?;
        }
    }

    /// Bytes that the two ends of this connection share, and no other connection has.
    pub fn binding(&self) -> io::Result<[u8; 32]> {
        lock(&self.tls).export_keying_material([0; 32], b"EXPORTER-edgetide", None).map_err(io::Error::other)
    }

    /// Sends `head` and `body` as they are, with nothing from another thread between them.
    pub fn write(&self, mut head: &[u8], mut body: &[u8]) -> io::Result<()> {
        let mut encrypted = lock(&self.outgoing);
        loop {
            let chunk;
            (chunk, body) = body.split_at(body.len().min(CHUNK));
            encrypted.clear();
            let mut tls = lock(&self.tls);
            // With no limit on its buffer, rustls takes all.
            let _all = tls.writer().write_vectored(&[std::mem::take(&mut head), chunk].map(io::IoSlice::new))?;
            while tls.wants_write() {
                tls.write_tls(&mut *encrypted)?;
            }
            drop(tls);
            (&self.socket).write_all(&encrypted)?;
            self.sent.fetch_add(encrypted.len() as u64, Relaxed);
            if body.is_empty() {
                return Ok(());
            }
        }
    }

    /// Appends exactly `count` bytes.
    pub fn read(&self, mut count: usize, into: &mut Vec<u8>, patience: Patience) -> io::Result<()> {
        let mut incoming = lock(&self.incoming);
        loop {
            let some = count.min(incoming.plain.len() - incoming.taken);
            into.extend_from_slice(&incoming.plain[incoming.taken..][..some]);
            (incoming.taken, count) = (incoming.taken + some, count - some);
            if count == 0 {
                return Ok(());
            }
            incoming.plain.clear();
            incoming.taken = 0;
            self.fill(&mut incoming, patience)?;
        }
    }

    /// Silence is counted in reads that time out, so a process that was itself suspended does not blame its peers.
    fn fill(&self, Incoming { encrypted, plain, .. }: &mut Incoming, patience: Patience) -> io::Result<()> {
        encrypted.resize(CHUNK, 0);
        let mut silence = Duration::ZERO;
        let count = loop {
            patience(silence)?;
            match (&self.socket).read(encrypted) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => break count,
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => silence += TICK,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        };
        self.received.fetch_add(count as u64, Relaxed);
        let (mut tls, mut rest) = (lock(&self.tls), &encrypted[..count]);
        while !rest.is_empty() {
            if tls.read_tls(&mut rest)? == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            tls.process_new_packets()
                .map_err(|error| io::Error::other(format!("it does not speak edgetide's protocol ({error})")))?;
            let mut reader = tls.reader();
            while let Ok(some @ [_, ..]) = reader.fill_buf() {
                let count = some.len();
                plain.extend_from_slice(some);
                reader.consume(count);
            }
        }
        Ok(())
    }

    /// A frame is a byte for its kind, four for its length, and its content.
    pub fn send(&self, kind: u8, content: &[u8]) -> io::Result<()> {
        check_length(content.len())?;
        let [a, b, c, d] = (content.len() as u32).to_le_bytes();
        self.write(&[kind, a, b, c, d], content)
    }

    /// Replaces `content` with the next frame's, and gives its kind.
    pub fn receive(&self, content: &mut Vec<u8>, patience: Patience) -> io::Result<u8> {
        content.clear();
        self.read(5, content, patience)?;
        let (kind, length) = (content[0], u32::from_le_bytes([content[1], content[2], content[3], content[4]]));
        check_length(length as usize)?;
        content.clear();
        self.read(length as usize, content, patience)?;
        Ok(kind)
    }

    /// Bounds each write from now on, or ceases to.
    pub fn limit_writes(&self, limit: Option<Duration>) -> io::Result<()> {
        self.socket.set_write_timeout(limit)
    }

    /// It also ends a read or a write that another thread is in.
    pub fn shutdown(&self, how: Shutdown) {
        // It fails only if the connection is gone already.
        let _ = self.socket.shutdown(how);
    }
}

fn check_length(length: usize) -> io::Result<()> {
    if length > MAX_FRAME {
        return Err(io::Error::other(format!("a frame of {length} bytes is over the limit of {MAX_FRAME}")));
    }
    Ok(())
}

/// What went wrong with a peer, as a clause about it.
pub(crate) fn describe(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::UnexpectedEof
        | ErrorKind::ConnectionReset
        | ErrorKind::ConnectionAborted
        | ErrorKind::BrokenPipe => "it closed the connection".to_owned(),
        ErrorKind::ConnectionRefused => "nothing listens there; start \"edgetide worker\" on it".to_owned(),
        ErrorKind::WouldBlock | ErrorKind::TimedOut => "it did not answer in time".to_owned(),
        _ => error.to_string(),
    }
}
