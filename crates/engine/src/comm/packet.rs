//! Typed data on its way through a transport that does not know the type.

use std::any::Any;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::common::Result;
use crate::protocol::{decode, encode};

/// Plain data: what may cross between shards, on one machine or many. Derive `Serialize` and `Deserialize`.
pub trait Data: Serialize + DeserializeOwned + Clone + Send + Sync + 'static {}

impl<T: Serialize + DeserializeOwned + Clone + Send + Sync + 'static> Data for T {}

trait Encode: Any + Send + Sync {
    fn encode(&self) -> Vec<u8>;
}

impl<T: Data> Encode for T {
    fn encode(&self) -> Vec<u8> {
        encode(self)
    }
}

/// A batch of mail, or a vote. Only its sender and its receiver know the type.
pub struct Packet(Content);

enum Content {
    Boxed(Box<dyn Encode>),
    Encoded(Vec<u8>),
}

/// What a shard that withdraws sends in place of a vote or of mail. It encodes as one zero byte, which reads as `None`
/// for a vote of any type. Mail never encodes so, since no batch is empty.
type NoVote = [Option<()>; 1];

const OUT_OF_STEP: &str = "all shards are in the same phase";

impl Packet {
    pub(crate) fn new<T: Data>(data: Box<T>) -> Self {
        Self(Content::Boxed(data))
    }

    pub(crate) fn vote<T: Data>(vote: T) -> Self {
        Self::new(Box::new(Some(vote)))
    }

    pub(crate) fn no_vote() -> Self {
        Self::new::<NoVote>(Box::new([None]))
    }

    /// Whether a packet that came as mail is [`Self::no_vote`], by which its sender withdraws.
    #[inline]
    pub(crate) fn is_no_vote(&self) -> bool {
        match &self.0 {
            Content::Boxed(data) => (&**data as &dyn Any).is::<NoVote>(),
            Content::Encoded(bytes) => bytes == &[0],
        }
    }

    /// The packet that [`Self::into_bytes`] made these bytes from.
    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        Self(Content::Encoded(bytes))
    }

    /// The encoding, for a transport that cannot move a box.
    pub fn into_bytes(self) -> Vec<u8> {
        match self.0 {
            Content::Boxed(data) => data.encode(),
            Content::Encoded(bytes) => bytes,
        }
    }

    pub(crate) fn open<T: Data>(self) -> Result<Box<T>> {
        match self.0 {
            Content::Boxed(data) => Ok((data as Box<dyn Any>).downcast().expect(OUT_OF_STEP)),
            Content::Encoded(bytes) => decode(&bytes),
        }
    }

    pub(crate) fn read_vote<T: Data>(&self) -> Result<Option<T>> {
        match &self.0 {
            Content::Boxed(data) if (&**data as &dyn Any).is::<NoVote>() => Ok(None),
            Content::Boxed(data) => Ok((&**data as &dyn Any).downcast_ref::<Option<T>>().expect(OUT_OF_STEP).clone()),
            Content::Encoded(bytes) => decode(bytes),
        }
    }
}

impl Default for Packet {
    fn default() -> Self {
        Self::new(Box::new(()))
    }
}

impl Serialize for Packet {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match &self.0 {
            Content::Boxed(data) => serializer.serialize_bytes(&data.encode()),
            Content::Encoded(bytes) => serializer.serialize_bytes(bytes),
        }
    }
}

impl<'de> Deserialize<'de> for Packet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        <&[u8]>::deserialize(deserializer).map(|bytes| Self::from_bytes(bytes.to_vec()))
    }
}
