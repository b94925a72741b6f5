//! The cells that give an edge its properties.

use edgetide_event::{FIRST_PROPERTY, Kind, MAX_ID_BYTES, Scalar, write_row};
use edgetide_message::{message, set};

use super::fields::Properties;
use super::number::{self, plain_number};
use super::op::flag;
use super::rejection::{Numbers, Rejection};
use crate::base::error::quote;
use crate::base::selection::Selection;
use crate::text::encoding::Charset;

/// Whether `text` is what R, pandas, SQL or a spreadsheet writes for no number.
pub(crate) fn is_missing(text: &[u8]) -> bool {
    const WORDS: [&str; 8] = ["na", "n/a", "nan", "null", "none", "\\n", "<na>", "#n/a"];
    text.is_empty() || WORDS.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
}

/// A property, and how its column writes numbers as far as its rows have shown.
#[derive(Clone, PartialEq)]
struct PropertyColumn {
    name: String,
    kind: Kind,
    /// Its first values gave it its kind.
    is_inferred: bool,
    decimal_mark: Option<u8>,
}

/// Reads the properties of a selection, each known by its place there.
#[derive(Clone, PartialEq)]
pub(crate) struct PropertyReader(Vec<PropertyColumn>);

impl PropertyReader {
    pub fn new(selection: &Selection) -> Self {
        let columns = selection.properties.iter().map(|property| PropertyColumn {
            name: property.name.clone(),
            kind: property.kind.unwrap_or(Kind::Text),
            is_inferred: property.is_inferred,
            decimal_mark: None,
        });
        Self(columns.collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Appends to `row` the value of a property, if `text` is valid UTF-8 that has nothing to teach or to report.
    #[inline]
    pub fn write_plain(&self, index: usize, text: &[u8], row: &mut Vec<u8>) -> Option<()> {
        let column = &self.0[index];
        let value = match column.kind {
            _ if text.is_empty() => return Some(()),
            Kind::Text => Scalar::Text(Some(text).filter(|text| text.len() <= MAX_ID_BYTES)?),
            Kind::Number => match plain_number(text) {
                Some(number) if column.decimal_mark == Some(b'.') || !text.contains(&b'.') => Scalar::Number(number),
                _ => return is_missing(text).then_some(()),
            },
            Kind::Boolean => match flag(text) {
                Some(flag) => Scalar::Boolean(flag),
                None => return is_missing(text).then_some(()),
            },
        };
        write_row([(FIRST_PROPERTY + index, value)], row);
        Some(())
    }

    pub fn kind_of(&self, index: usize) -> Kind {
        self.0[index].kind
    }

    pub fn decimal_mark(&mut self, index: usize) -> &mut Option<u8> {
        &mut self.0[index].decimal_mark
    }

    /// Appends to `row` the values of `cells`. `semicolons` is whether those part the cells of the input.
    pub fn write(
        &mut self,
        cells: Properties<'_>,
        charset: &mut Charset,
        semicolons: bool,
        row: &mut Vec<u8>,
    ) -> Result<(), Rejection> {
        for (index, cell) in cells.iter() {
            let (PropertyColumn { name, kind, .. }, text) = (&self.0[index], cell.text);
            if cells.is_nested(cell) {
                let cause = format!("{} is no {kind}, but an object or an array", subject(name, text));
                return Err(Rejection::bad(cause));
            }
            let decoded;
            let value = match kind {
                Kind::Text => {
                    decoded = charset.decode(text).map_err(Rejection::Bad)?;
                    check_length(&decoded, || format!("property {}", quote(name)))?;
                    Scalar::Text(decoded.as_bytes())
                }
                _ if is_missing(text.trim_ascii()) => continue,
                Kind::Number => Scalar::Number(self.number(index, text, semicolons)?),
                Kind::Boolean => {
                    let cause = || Rejection::bad(format!("{} is neither true nor false", subject(name, text)));
                    Scalar::Boolean(flag(text).ok_or_else(|| self.with_mend(index, cause()))?)
                }
            };
            write_row([(FIRST_PROPERTY + index, value)], row);
        }
        Ok(())
    }

    pub fn number(&mut self, index: usize, text: &[u8], semicolons: bool) -> Result<f64, Rejection> {
        let PropertyColumn { name, decimal_mark, .. } = &mut self.0[index];
        number::read(text, Numbers::Property(index), || subject(name, text), decimal_mark, semicolons)
            .map_err(|rejection| self.with_mend(index, rejection))
    }

    fn with_mend(&self, index: usize, rejection: Rejection) -> Rejection {
        match (rejection, &self.0[index]) {
            (Rejection::Bad(cause), PropertyColumn { name, is_inferred: true, .. }) => {
                let mend = set("properties", format!("{name}:text"));
                Rejection::Bad(message![cause, ", unlike its first values; if it is text, give ", mend])
            }
            (rejection, _) => rejection,
        }
    }
}

fn subject(name: &str, text: &[u8]) -> String {
    format!("the value {} of the property {}", quote(text), quote(name))
}

/// Refuses a text that no block can hold. `what` is what a message calls it.
pub(super) fn check_length(text: &str, what: impl FnOnce() -> String) -> Result<(), Rejection> {
    if text.len() <= MAX_ID_BYTES {
        return Ok(());
    }
    Err(Rejection::bad(format!("the {} has {} bytes, and the limit is {MAX_ID_BYTES}", what(), text.len())))
}
