//! The marks that an export leaves on ids. Such an id is still read as the text that it is.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Damage {
    /// pandas writes whole numbers so in a column that has a gap.
    Decimal,
    /// R writes 100000 so, and a spreadsheet any long number.
    Exponent,
    /// What R, pandas, SQL or a spreadsheet writes where there is no value.
    Missing,
    /// It comes with text that is pasted from a web page.
    HiddenSpace,
}

impl Damage {
    /// Most ids are cleared by a look at their length and their last bytes.
    #[inline(always)]
    pub fn of(id: &[u8], is_ascii: bool) -> Option<Self> {
        match id {
            [.., b'.', b'0'] | [.., b'+', _, _] | [b'#' | b'<' | b'\\' | b'-', ..] => Self::find(id),
            [b'N' | b'n', b'A' | b'a' | b'U' | b'u' | b'/' | b'o', rest @ ..] if rest.len() <= 2 => Self::find(id),
            _ if is_ascii => None,
            _ => Self::find(id),
        }
    }

    #[inline(never)]
    fn find(id: &[u8]) -> Option<Self> {
        let are_digits = |text: &[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_digit);
        match id {
            b"NA" | b"N/A" | b"n/a" | b"NaN" | b"nan" | b"NULL" | b"null" | b"None" | b"\\N" | b"<NA>" | b"#N/A"
            | b"#REF!" | b"#NAME?" | b"#VALUE!" | b"-" => Some(Self::Missing),
            [b'-', whole @ .., b'.', b'0'] | [whole @ .., b'.', b'0'] if are_digits(whole) => Some(Self::Decimal),
            [b'1'..=b'9', fraction @ .., b'e' | b'E', b'+', _, _]
                if matches!(fraction, [] | [b'.' | b',', ..]) && are_digits(&id[id.len() - 2..]) =>
            {
                Some(Self::Exponent)
            }
            _ => {
                let is_hidden = |c| matches!(c, '\u{A0}' | '\u{2007}' | '\u{200B}' | '\u{202F}' | '\u{FEFF}');
                str::from_utf8(id).is_ok_and(|id| id.contains(is_hidden)).then_some(Self::HiddenSpace)
            }
        }
    }

    /// What follows "the id X".
    pub fn explain(self, id: &[u8]) -> String {
        match self {
            Self::Decimal => {
                let whole = String::from_utf8_lossy(&id[..(id.len() - 2).min(24)]);
                format!("is text, and so another vertex than {whole}; export ids as whole numbers or as text")
            }
            Self::Exponent => "looks like a number that an export rewrote or rounded; export ids as text".into(),
            Self::Missing => {
                "looks like a missing value, but is read as one vertex, which joins all rows that have it; \
                              take out those rows if it is none"
                    .into()
            }
            Self::HiddenSpace => "holds a no-break or invisible space, and so is another vertex than the same text \
                                  with a plain space or none"
                .into(),
        }
    }
}
