//! What pandas, Polars and Arrow keep of a data frame in a file's metadata, since Parquet's types cannot say it.

use std::collections::HashMap;

use parquet::file::metadata::FileMetaData;
use serde_json::Value as Json;

use super::arrow;
use super::value::{Kind, Period};

/// Longer metadata is not looked into: it takes many times its length once it is parsed.
const MAX_BYTES: usize = 2 << 20;

#[derive(Default)]
pub(super) struct Frame {
    /// By the path of a column of whole numbers: what they count, or what it holds if that cannot be read.
    pub kinds: HashMap<String, Result<Kind, &'static str>>,
    /// The name, the start and the step of an index that counts up, which pandas stores in no column.
    pub index: Option<(String, i64, i64)>,
}

impl Frame {
    pub fn of(metadata: &FileMetaData) -> Self {
        let entry = |key: &str| {
            let found = metadata.key_value_metadata()?.iter().find(|entry| entry.key == key)?;
            found.value.as_deref().filter(|text| text.len() <= MAX_BYTES)
        };
        let pandas = entry("pandas").and_then(|text| serde_json::from_str(text).ok()).unwrap_or(Json::Null);
        let list = |key: &str| pandas[key].as_array().into_iter().flatten();
        let kind = |column: &Json| {
            let name = column["field_name"].as_str().or(column["name"].as_str())?;
            Some((name.to_owned(), kind_of(column["numpy_type"].as_str()?)?))
        };
        let mut kinds: HashMap<_, _> = list("columns").filter_map(kind).collect();
        let durations = entry("ARROW:schema").map(arrow::durations).unwrap_or_default();
        kinds.extend(durations.into_iter().map(|(path, per_second)| (path, Ok(Kind::Span { per_second }))));
        let range =
            |index: &Json| Some((index["name"].as_str()?.into(), index["start"].as_i64()?, index["step"].as_i64()?));
        Self { kinds, index: list("index_columns").find_map(range) }
    }
}

/// The kind of a NumPy type such as `timedelta64[us]` or `period[M]`.
fn kind_of(numpy_type: &str) -> Option<Result<Kind, &'static str>> {
    let (name, unit) = numpy_type.strip_suffix(']')?.split_once('[')?;
    // Periods of `15min` are numbered as those of `min` are.
    let unit = unit.trim_start_matches(|c: char| c.is_ascii_digit());
    let ticks = [["s", "S"], ["ms", "L"], ["us", "U"], ["ns", "N"]].iter().position(|names| names.contains(&unit));
    let per_second = ticks.map(|step| 1000i64.pow(step as u32));
    let period = match (name, per_second) {
        ("timedelta64", Some(per_second)) => return Some(Ok(Kind::Span { per_second })),
        ("period", Some(per_second)) => return Some(Ok(Kind::Timestamp { per_second })),
        ("period", None) => period_of(unit),
        _ => return None,
    };
    Some(period.map(Kind::Period).ok_or("periods of business days or of an unknown length"))
}

fn period_of(frequency: &str) -> Option<Period> {
    const DAYS: [&str; 7] = ["FRI", "SAT", "SUN", "MON", "TUE", "WED", "THU"];
    const MONTHS: [&str; 12] = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
    // The anchor is the day with which a week ends, or the month with which a year does.
    let (unit, anchor) = frequency.split_once('-').unwrap_or((frequency, ""));
    let place = |names: &[&str]| names.iter().position(|name| *name == anchor).map(|at| at as i64);
    let seconds = |each| Period::Seconds { each, first: 0 };
    Some(match unit {
        "min" | "T" => seconds(60),
        "h" | "H" => seconds(3600),
        "D" => seconds(86_400),
        "W" => Period::Seconds { each: 7 * 86_400, first: (place(&DAYS)? - 12) * 86_400 },
        "M" => Period::Months { each: 1, first: 0 },
        "Q" => Period::Months { each: 3, first: place(&MONTHS)? - 11 },
        "Y" | "A" => Period::Months { each: 12, first: place(&MONTHS)? - 11 },
        _ => return None,
    })
}
