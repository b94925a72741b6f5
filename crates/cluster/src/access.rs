//! Who may connect. After the handshake of TLS each side proves the secret, and only then are versions compared.
//!
//! A proof is an HMAC of the side's role and of bytes that only this connection has, so it is of no use on another,
//! nor sent back. The side that dialed proves first, so a stray connection gets nothing to guess the secret from.
//! These steps must stay as they are, so that any two versions can tell each other their names.

use std::io;
use std::net::{TcpStream, ToSocketAddrs};
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::{Duration, Instant};

use edgetide_engine::{Code, Error, Result};
use edgetide_event::Name;
use ring::{hmac, pbkdf2};
use rustls::{ServerConfig, ServerConnection};

use crate::connection::{Connection, Patience, until};
use crate::tls;

/// How long all of this may take.
pub(crate) const HANDSHAKE: Duration = Duration::from_secs(5);
const MIN_SECRET: usize = 16;
/// Makes each guess cost more, for whoever got a proof by posing as a worker.
const STRETCH: NonZeroU32 = NonZeroU32::new(50_000).unwrap();
const PROOF_BYTES: usize = 32;
const DIALER: u8 = 1;
const LISTENER: u8 = 2;

/// What two machines must share: the secret, and the build.
#[derive(Clone)]
pub struct Access {
    key: hmac::Key,
    version: String,
}

impl Access {
    /// `version` names the build. Machines refuse any other.
    pub fn new(secret: &str, version: &str) -> Result<Self> {
        if secret.chars().count() < MIN_SECRET {
            let message = format!("the cluster's secret is too short; give one of at least {MIN_SECRET} characters");
            return Err(Error::new(Code::Option, message));
        }
        let mut key = [0; 32];
        pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, STRETCH, b"edgetide cluster", secret.as_bytes(), &mut key);
        // The hash that picks an id's shard may differ between platforms.
        let probe = Name::integer(1).hash32() ^ Name::of(b"an id that is too long for one word").hash32();
        Ok(Self { key: hmac::Key::new(hmac::HMAC_SHA256, &key), version: format!("{version} (ids {probe:08x})") })
    }

    /// Connects to a worker.
    pub(crate) fn dial(&self, host: &str) -> io::Result<Connection> {
        let addresses: Vec<_> = host.to_socket_addrs()?.collect();
        let patience = until(Instant::now() + HANDSHAKE);
        let mut socket = Err(io::Error::other("its name has no address"));
        for address in &addresses {
            socket = socket.or_else(|_| TcpStream::connect_timeout(address, HANDSHAKE / addresses.len() as u32));
        }
        let socket = socket?;
        let tls = tls::client(socket.peer_addr()?.ip().into()).map_err(io::Error::other)?;
        let connection = Connection::new(socket, tls.into(), &patience)?;
        connection.write(&[], self.proof(&connection, DIALER)?.as_ref())?;
        if !self.hears_proof(&connection, LISTENER, &patience)? {
            return Err(io::Error::other("it has another secret; give all machines the same one"));
        }
        self.compare_versions(connection, &patience)
    }

    /// Takes a connection that came to a worker.
    pub(crate) fn admit(&self, socket: TcpStream, config: Arc<ServerConfig>) -> io::Result<Connection> {
        let patience = until(Instant::now() + HANDSHAKE);
        socket.set_write_timeout(Some(HANDSHAKE))?;
        let tls = ServerConnection::new(config).map_err(io::Error::other)?;
        let connection = Connection::new(socket, tls.into(), &patience)?;
        if !self.hears_proof(&connection, DIALER, &patience)? {
            connection.write(&[], &[0; PROOF_BYTES])?;
            return Err(io::Error::other("it has another secret"));
        }
        connection.write(&[], self.proof(&connection, LISTENER)?.as_ref())?;
        self.compare_versions(connection, &patience)
    }

    fn proof(&self, connection: &Connection, role: u8) -> io::Result<hmac::Tag> {
        Ok(hmac::sign(&self.key, &claim(connection, role)?))
    }

    fn hears_proof(&self, connection: &Connection, role: u8, patience: Patience) -> io::Result<bool> {
        let mut proof = Vec::new();
        connection.read(PROOF_BYTES, &mut proof, patience)?;
        Ok(hmac::verify(&self.key, &claim(connection, role)?, &proof).is_ok())
    }

    fn compare_versions(&self, connection: Connection, patience: Patience) -> io::Result<Connection> {
        connection.limit_writes(Some(HANDSHAKE))?;
        connection.send(0, self.version.as_bytes())?;
        let mut theirs = Vec::new();
        connection.receive(&mut theirs, patience)?;
        if theirs != self.version.as_bytes() {
            let (theirs, ours) = (String::from_utf8_lossy(&theirs), &self.version);
            let problem = format!("it runs edgetide {theirs}, and this is {ours}; install the same on all machines");
            return Err(io::Error::other(problem));
        }
        Ok(connection)
    }
}

fn claim(connection: &Connection, role: u8) -> io::Result<Vec<u8>> {
    Ok([&[role][..], &connection.binding()?].concat())
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;
    use std::thread::{JoinHandle, spawn};

    use super::*;
    use crate::connection::MAX_FRAME;

    fn access() -> Access {
        Access::new("a secret for the tests", "1").unwrap()
    }

    fn listen<T: Send + 'static>(serve: impl FnOnce(TcpStream) -> T + Send + 'static) -> (String, JoinHandle<T>) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        (listener.local_addr().unwrap().to_string(), spawn(move || serve(listener.accept().unwrap().0)))
    }

    /// A connection that has proved nothing yet, and whether it will be admitted.
    fn unproved() -> (Connection, JoinHandle<io::Result<Connection>>) {
        let (host, admitted) = listen(|socket| access().admit(socket, tls::server_config()?));
        let socket = TcpStream::connect(host).unwrap();
        let tls = tls::client(socket.peer_addr().unwrap().ip().into()).unwrap();
        (Connection::new(socket, tls.into(), &until(Instant::now() + HANDSHAKE)).unwrap(), admitted)
    }

    fn refusal(admitted: JoinHandle<io::Result<Connection>>) -> String {
        admitted.join().unwrap().err().unwrap().to_string()
    }

    #[test]
    fn a_proof_holds_only_on_its_own_connection() {
        let ((first, _), (second, admitted)) = (unproved(), unproved());
        second.write(&[], access().proof(&first, DIALER).unwrap().as_ref()).unwrap();
        assert_eq!(refusal(admitted), "it has another secret");
    }

    #[test]
    fn a_listener_that_sends_the_proof_back_is_refused() {
        let (host, _echo) = listen(|socket| {
            let (patience, mut proof) = (until(Instant::now() + HANDSHAKE), Vec::new());
            let tls = ServerConnection::new(tls::server_config().unwrap()).unwrap();
            let connection = Connection::new(socket, tls.into(), &patience).unwrap();
            connection.read(PROOF_BYTES, &mut proof, &patience).unwrap();
            connection.write(&[], &proof).unwrap();
            connection
        });
        assert!(access().dial(&host).err().unwrap().to_string().starts_with("it has another secret"));
    }

    #[test]
    fn a_frame_over_the_limit_is_refused_by_its_length() {
        let (connection, admitted) = unproved();
        connection.write(&[], access().proof(&connection, DIALER).unwrap().as_ref()).unwrap();
        connection.write(&[0], &(MAX_FRAME as u32 + 1).to_le_bytes()).unwrap();
        assert_eq!(refusal(admitted), "a frame of 67108865 bytes is over the limit of 67108864");
    }
}
