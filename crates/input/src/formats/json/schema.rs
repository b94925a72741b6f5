//! The types that Kafka Connect's schema gives the columns of a change feed, where JSON alone does not show them.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::object::Object;
use crate::values::typed::{MAX_DECIMAL_BYTES, NANOS_PER_SECOND, write_decimal, write_instant, write_time_of_day};

/// Postgres's `infinity`, as a timestamp of any unit and as a date, is at least this.
const ENDLESS_TICKS: i64 = 9_223_372_036_000_000_000;
const ENDLESS_DAYS: i64 = 2_000_000_000;

#[derive(Clone, Copy)]
enum Logical {
    /// Days from the start of 1970.
    Date,
    /// Ticks of so many nanoseconds from then.
    Instant(i64),
    /// The same from midnight.
    TimeOfDay(i64),
    /// An integer in base64, with so many places after the point, or with its own number of them.
    Decimal(Option<usize>),
}

impl Logical {
    fn of(field: &Object) -> Option<Self> {
        let scale = || number(field.member("parameters")?.get("scale")?);
        let name = str::from_utf8(field.get("name")?).ok()?;
        let name = ["io.debezium.time.", "io.debezium.data.", "org.apache.kafka.connect.data."]
            .iter()
            .find_map(|package| name.strip_prefix(package))?;
        Some(match name {
            "Date" => Self::Date,
            "Timestamp" => Self::Instant(1_000_000),
            "MicroTimestamp" => Self::Instant(1_000),
            "NanoTimestamp" => Self::Instant(1),
            "Time" => Self::TimeOfDay(1_000_000),
            "MicroTime" => Self::TimeOfDay(1_000),
            "NanoTime" => Self::TimeOfDay(1),
            "Decimal" => Self::Decimal(Some(scale()?)),
            "VariableScaleDecimal" => Self::Decimal(None),
            _ => return None,
        })
    }

    /// The value at `at` of `row` as text would have it, and whether that is a string.
    fn convert(self, row: &Object, at: usize) -> Option<(Vec<u8>, bool)> {
        let (mut text, ticks) = (Vec::new(), || number::<i64>(row.values.cell(at)));
        match self {
            Self::Date if ticks()? >= ENDLESS_DAYS => text.extend(b"Infinity"),
            Self::Instant(_) if ticks()? >= ENDLESS_TICKS => text.extend(b"Infinity"),
            Self::Date => write_instant(ticks()?.checked_mul(86_400)?, 0, &mut text),
            Self::Instant(nanos) => {
                let (ticks, per_second) = (ticks()?, NANOS_PER_SECOND / nanos);
                write_instant(ticks.div_euclid(per_second), (ticks.rem_euclid(per_second) * nanos) as u32, &mut text);
            }
            Self::TimeOfDay(nanos) => write_time_of_day(ticks()?.checked_mul(nanos)?, &mut text),
            Self::Decimal(scale) => {
                let (scale, digits) = match scale {
                    // The converter can also be told to write a decimal as a number.
                    Some(scale) => (scale, STANDARD.decode(row.values.get(at).filter(|_| row.values.is_quoted(at))?)),
                    None => {
                        let parts = row.nested(at)?;
                        (number(parts.get("scale")?)?, STANDARD.decode(parts.get("value")?))
                    }
                };
                let digits = digits.ok().filter(|digits| digits.len() <= MAX_DECIMAL_BYTES && scale <= 76)?;
                write_decimal(&digits, scale, &mut text);
                return Some((text, false));
            }
        }
        Some((text, true))
    }
}

fn number<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// The latest schema. Each message repeats it, so it is read only when it changes.
#[derive(Clone, Default)]
pub(super) struct Schema {
    text: Vec<u8>,
    columns: Vec<(Vec<u8>, Logical)>,
}

impl Schema {
    /// Becomes the schema that is the value at `at` of `message`.
    pub fn take(&mut self, message: &Object, at: usize) {
        if self.text == message.values.cell(at) {
            return;
        }
        let fields_of = |schema: &Object| {
            let fields = schema.member("fields").unwrap_or_default();
            Vec::from_iter((0..fields.keys.len()).filter_map(|at| fields.nested(at)))
        };
        let mut fields = message.nested(at).as_ref().map(fields_of).unwrap_or_default();
        // The row is in the envelope, unless the feed is flat.
        let is_row = |field: &&Object| matches!(field.get("field"), Some(b"before" | b"after"));
        if let Some(row) = fields.iter().find(is_row).filter(|row| row.position("fields").is_some()) {
            fields = fields_of(row);
        }
        let column = |field: &Object| Some((field.get("field")?.to_vec(), Logical::of(field)?));
        (self.text, self.columns) = (message.values.cell(at).to_vec(), fields.iter().filter_map(column).collect());
    }

    /// Gives the dates and decimals of `row` the form that they have in text.
    pub fn apply(&self, row: &mut Object) {
        for (name, logical) in &self.columns {
            let place = row.keys.iter().position(|key| key == name);
            if let Some(at) = place
                && let Some((text, is_string)) = logical.convert(row, at)
            {
                row.set(at, &text, is_string);
            }
        }
    }
}
