//! Text encodings. One that is marked or named is converted as a whole; otherwise each id is judged as it comes,
//! which costs ASCII nothing and works however late the first accent is.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use edgetide_message::{Message, message, option};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Error, quote};
use crate::bytes::Bytes;

pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The encoding that the option `encoding` names.
pub(crate) fn by_label(label: &str) -> Result<&'static Encoding, Error> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        let mend = "use a label such as utf-8, utf-16le, windows-1251 or shift_jis";
        Error::usage(message![option("encoding"), format!(" {} is unknown; {mend}", quote(label))])
    })
}

/// The encoding of bytes that start with `head`, if that or the caller tells it. A byte-order mark outranks the caller.
pub(crate) fn detect(head: &[u8], named: Option<&'static Encoding>) -> Option<&'static Encoding> {
    Encoding::for_bom(head).map(|(encoding, _)| encoding).or(named).or(match head {
        [9..=126, 0, 9..=126, 0, ..] => Some(UTF_16LE),
        [0, 9..=126, 0, 9..=126, ..] => Some(UTF_16BE),
        _ => None,
    })
}

/// `bytes` as UTF-8, without the byte-order mark.
pub(crate) fn to_utf8(mut bytes: Bytes, head: &[u8], encoding: &'static Encoding) -> io::Result<Bytes> {
    if encoding != UTF_8 {
        let (bytes, decoder) = (BufReader::with_capacity(1 << 16, bytes), encoding.new_decoder_with_bom_removal());
        return Ok(Box::new(Transcoder { bytes, decoder: Some(decoder), ready: Cursor::default() }));
    }
    if head.starts_with(BYTE_ORDER_MARK) {
        bytes.read_exact(&mut [0; 3])?;
    }
    Ok(bytes)
}

/// A malformed sequence becomes a byte that UTF-8 never has, so that it is refused later, with its line.
struct Transcoder {
    bytes: BufReader<Bytes>,
    /// `None` after the end.
    decoder: Option<Decoder>,
    ready: Cursor<Vec<u8>>,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(buffer)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| count == 0) else { return Ok(count) };
            let input = self.bytes.fill_buf()?;
            let (mut taken, mut text, mut piece) = (0, Vec::new(), [0; 4096]);
            loop {
                let (result, read, written) =
                    decoder.decode_to_utf8_without_replacement(&input[taken..], &mut piece, input.is_empty());
                taken += read;
                text.extend(&piece[..written]);
                match result {
                    DecoderResult::InputEmpty => break,
                    DecoderResult::OutputFull => {}
                    DecoderResult::Malformed(..) => text.push(0xFF),
                }
            }
            if input.is_empty() {
                self.decoder = None;
            }
            self.bytes.consume(taken);
            self.ready = Cursor::new(text);
        }
    }
}

/// What the text so far has shown the bytes beyond ASCII to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Charset {
    Unknown,
    Utf8,
    Windows1252,
}

impl Charset {
    /// `text` as UTF-8, or why it cannot be read.
    pub fn decode<'a>(&mut self, text: &'a [u8]) -> Result<Cow<'a, str>, Message> {
        let cause = match (std::str::from_utf8(text), *self) {
            (Ok(text), _) if text.is_ascii() => return Ok(text.into()),
            (Ok(text), Self::Unknown | Self::Utf8) => {
                *self = Self::Utf8;
                return Ok(text.into());
            }
            (Err(_), _) if has_utf8_letter(text) => "mixes UTF-8 with another encoding",
            (Err(_), Self::Unknown | Self::Windows1252) if is_western(text) => {
                *self = Self::Windows1252;
                return Ok(WINDOWS_1252.decode_without_bom_handling(text).0);
            }
            (Ok(_), Self::Windows1252) => "is UTF-8, but earlier text was not, and was read as Windows-1252",
            (Err(_), Self::Utf8) => "is not valid in the encoding of the text before it",
            (Err(_), _) => "is neither UTF-8 nor Windows-1252",
        };
        let cause = format!("{} {cause}; save the file as UTF-8, or name its encoding with ", quote(text));
        Err(message![cause, option("encoding")])
    }
}

/// Latin words have accents here and there; in the code pages of other scripts, whole words lie beyond ASCII.
fn is_western(text: &[u8]) -> bool {
    let unassigned = |byte: &u8| matches!(byte, 0x81 | 0x8D | 0x8F | 0x90 | 0x9D);
    !text.iter().any(unassigned) && text.split(u8::is_ascii).all(|run| run.len() < 4)
}

/// Whether `text` has a Latin letter or a mark of UTF-8, such as what Windows-1252 shows as `Ã©` or `â€™`.
fn has_utf8_letter(text: &[u8]) -> bool {
    text.utf8_chunks()
        .any(|chunk| chunk.valid().contains(|c| matches!(c, '\u{A0}'..='\u{17F}' | '\u{2010}'..='\u{2122}')))
}

/// A column's name, which need not be exact to be matched or shown.
pub(crate) fn loosely(text: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(text).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(text).0, Cow::from)
}
