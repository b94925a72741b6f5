//! What parts the cells of a row, and the `separator` option that names it.

use edgetide_message::{message, option};

use crate::base::error::{Error, quote};

const MAX_SEPARATOR_BYTES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// Any run of spaces and tabs.
    Blanks,
    /// Each of these bytes ends a cell, and blanks around a cell are not part of it.
    Byte(u8),
    /// The same, for the first so many of these bytes.
    Text([u8; MAX_SEPARATOR_BYTES], u8),
}

impl Delimiter {
    pub const TAB: Self = Self::Byte(b'\t');
    pub const COMMA: Self = Self::Byte(b',');
    pub const SEMICOLON: Self = Self::Byte(b';');
    pub const BAR: Self = Self::Byte(b'|');

    /// The delimiter that is just `bytes`, if they can be one.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        match *bytes {
            _ if bytes.is_empty() || bytes.iter().any(|byte| b"\"\r\n".contains(byte)) => None,
            [b' '] => Some(Self::Blanks),
            [byte] => Some(Self::Byte(byte)),
            _ => {
                let mut text = [0; MAX_SEPARATOR_BYTES];
                text.get_mut(..bytes.len())?.copy_from_slice(bytes);
                Some(Self::Text(text, bytes.len() as u8))
            }
        }
    }

    /// Reads the option, in which `\t`, `\x01` and `\\` are escapes.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
        let hex = |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        while let Some(&first) = rest.first() {
            let (byte, taken) = match rest {
                [b'\\', b't', ..] => (b'\t', 2),
                [b'\\', b'\\', ..] => (b'\\', 2),
                [b'\\', b'x', _, _, ..] => hex(&rest[2..4]).map_or((first, 1), |byte| (byte, 4)),
                _ => (first, 1),
            };
            bytes.push(byte);
            rest = &rest[taken..];
        }
        Self::of(&bytes).ok_or_else(|| {
            let rule = format!("it takes 1 to {MAX_SEPARATOR_BYTES} bytes, with no double quote or line end");
            Error::usage(message![option("separator"), format!(" {}: {rule}", quote(text))])
        })
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Blanks => b" ",
            Self::Byte(byte) => std::slice::from_ref(byte),
            Self::Text(text, len) => &text[..usize::from(*len)],
        }
    }

    /// The text that [`parse`](Self::parse) takes for this.
    pub fn spell(self) -> String {
        match str::from_utf8(self.bytes()) {
            Ok(text) if !text.contains(|c: char| c.is_control() || c == '\\') => text.to_owned(),
            _ => self.bytes().iter().map(|byte| format!("\\x{byte:02x}")).collect(),
        }
    }

    pub fn describe(self) -> String {
        match self {
            Self::Blanks => "whitespace-separated text".into(),
            Self::TAB => "tab-separated text".into(),
            Self::COMMA => "comma-separated text".into(),
            Self::SEMICOLON => "semicolon-separated text".into(),
            _ => format!("text separated by '{}'", self.spell()),
        }
    }

    /// The length of the delimiter that `text` starts with, if it starts with one.
    #[inline]
    pub fn leading(&self, text: &[u8]) -> Option<usize> {
        match self {
            Self::Blanks => is_blank(*text.first()?).then_some(1),
            Self::Byte(byte) => (text.first()? == byte).then_some(1),
            Self::Text(..) => text.starts_with(self.bytes()).then_some(self.bytes().len()),
        }
    }

    /// Where the first cell of `text` ends.
    #[inline]
    pub fn find(&self, text: &[u8]) -> usize {
        let found = match self {
            Self::Blanks => text.iter().position(|&byte| is_blank(byte)),
            Self::Byte(delimiter) => text.iter().position(|byte| byte == delimiter),
            Self::Text(..) => (0..text.len()).find(|&at| text[at..].starts_with(self.bytes())),
        };
        found.unwrap_or(text.len())
    }

    /// `text` without the blanks that it starts with, but for those that start a delimiter of fixed length.
    #[inline]
    pub fn skip_padding<'a>(&self, mut text: &'a [u8]) -> &'a [u8] {
        while let [b' ' | b'\t', rest @ ..] = text
            && (*self == Self::Blanks || self.leading(text).is_none())
        {
            text = rest;
        }
        text
    }
}

#[inline]
pub(crate) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}
