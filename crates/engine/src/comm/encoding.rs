//! A transport for tests that passes everything through its encoding, as one between machines must.

use std::collections::VecDeque;
use std::sync::Arc;

use super::packet::{Data, Packet};
use super::transport::{Peers, Report, Transport, Wait};
use crate::common::{Error, Result};
use crate::protocol::{
    Remit, Reply, ReplyDecoder, ReplyEncoder, ShardMessage, decode, decode_message, encode, encode_message,
};

pub(crate) struct Encoding<T> {
    inner: T,
    encoder: ReplyEncoder,
    decoder: ReplyDecoder,
}

impl<T> Encoding<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, encoder: ReplyEncoder::default(), decoder: ReplyDecoder::default() }
    }
}

const DECODES: &str = "what was encoded decodes";

fn recode<T: Data>(data: T) -> T {
    decode(&encode(&data)).expect(DECODES)
}

impl<T: Peers> Peers for Encoding<T> {
    fn queue_mail(&mut self, to: usize, mail: Packet) {
        self.inner.queue_mail(to, Packet::from_bytes(mail.into_bytes()));
    }

    fn flush_mail(&mut self) -> bool {
        self.inner.flush_mail()
    }

    fn receive_mail(&mut self) -> Option<Packet> {
        self.inner.receive_mail()
    }

    fn is_active(&self) -> bool {
        self.inner.is_active()
    }

    fn rest(&mut self, vote: Packet) {
        self.inner.rest(Packet::from_bytes(vote.into_bytes()));
    }

    fn finish_phase(&mut self) -> Option<Arc<[Packet]>> {
        self.inner.finish_phase()
    }

    fn begin_wait(&mut self, wait: Wait) -> bool {
        self.inner.begin_wait(wait)
    }

    fn activity(&self) -> u64 {
        self.inner.activity()
    }

    fn running(&self) -> Result<()> {
        self.inner.running()
    }
}

impl<T: Transport> Transport for Encoding<T> {
    fn receive_message(&mut self) -> Option<ShardMessage> {
        self.inner.receive_message().map(|message| decode_message(&encode_message(message)).expect(DECODES))
    }

    fn reply(&mut self, reply: Reply) {
        self.inner.reply(self.decoder.decode(&self.encoder.encode(reply)).expect(DECODES));
    }

    fn queue_remit(&mut self, to: usize, stamp: u64, remit: Remit) {
        self.inner.queue_remit(to, stamp, recode(remit));
    }

    fn trade_remits(&mut self, received: &mut VecDeque<Remit>) -> bool {
        self.inner.trade_remits(received)
    }

    fn report(&mut self, report: Report) {
        self.inner.report(recode(report));
    }

    fn halt(&self, cause: Error) {
        self.inner.halt(recode(cause));
    }
}
