//! The roles that a header's names, or a JSON object's keys, suggest.

use edgetide_message::{Message, message, set};

use crate::cells::Cells;
use crate::columns::{Role, Roles};
use crate::error::{quote, quote_all};
use crate::options::Options;
use crate::values::{is_number, parse_op};

const SOURCES: &[&str] = &["source", "src", "from", "sender", "origin"];
const TARGETS: &[&str] = &["target", "dst", "to", "dest", "destination", "tgt", "receiver", "recipient"];
/// What may follow the name of an end, from the surest down.
const END_SUFFIXES: [&[&str]; 3] =
    [&[""], &["id", "nodeid", "vertexid", "node", "vertex"], &["address", "addr", "ip", "account", "user", "name"]];
const WEIGHTS: &[&str] = &["weight", "weights", "edgeweight"];
const TIMES: &[&str] = &["time", "timestamp", "date", "datetime", "ts", "unixts", "unixtime", "epoch"];
const OPS: &[&str] = &["op", "operation"];
/// These count only if the run needs a weight.
const LIKELY_WEIGHTS: &[&str] =
    &["w", "value", "cost", "distance", "dist", "length", "capacity", "amount", "count", "rating", "score"];
/// These count only if the run needs a time.
const LIKELY_TIMES: &[&str] = &["t", "year", "day", "when", "created", "createdat"];
/// These count only above words such as `add` and `delete`.
const LIKELY_OPS: &[&str] = &["action", "event", "change", "type", "kind"];

/// Names in lower case, with only their letters and digits.
pub(crate) struct Names<'a> {
    written: &'a [String],
    plain: Vec<String>,
}

impl<'a> Names<'a> {
    pub fn new(written: &'a [String]) -> Self {
        let plain = |name: &String| name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
        Self { written, plain: written.iter().map(plain).collect() }
    }

    fn matching(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.plain.len()).filter(|&at| test(&self.plain[at])).collect()
    }

    pub fn among(&self, words: &[&str]) -> Vec<usize> {
        self.matching(|name| words.contains(&name))
    }

    /// The candidates for each end. Names of one pattern go together: `from_id` with `to_id`, not with `target`.
    pub fn ends(&self) -> Option<[Vec<usize>; 2]> {
        let with = |suffixes: &[&str]| {
            let ends = [SOURCES, TARGETS].map(|stems| {
                self.matching(|name| stems.iter().filter_map(|s| name.strip_prefix(s)).any(|s| suffixes.contains(&s)))
            });
            ends.iter().all(|found| !found.is_empty()).then_some(ends)
        };
        END_SUFFIXES.into_iter().find_map(with).or_else(|| with(&END_SUFFIXES.concat()))
    }

    pub fn has_weight_or_time(&self) -> bool {
        !self.among(WEIGHTS).is_empty() || !self.among(TIMES).is_empty()
    }

    fn only(&self, role: Role, found: &[usize]) -> Result<Option<usize>, String> {
        if found.len() < 2 {
            return Ok(found.first().copied());
        }
        let found: Vec<_> = found.iter().map(|&at| &self.written[at]).collect();
        Err(format!("each of {} could be the {}", quote_all(&found), role.name()))
    }

    /// The column of a role that rows need not have. `rows` are the first rows under these names.
    pub fn optional(&self, role: Role, wanted: bool, rows: &[&Cells]) -> Result<Option<usize>, String> {
        let mut found = self.among(match role {
            Role::Weight => WEIGHTS,
            Role::Time => TIMES,
            _ => OPS,
        });
        if found.is_empty() {
            found = match role {
                Role::Weight if wanted => self.among(LIKELY_WEIGHTS),
                Role::Time if wanted => self.matching(is_likely_time),
                Role::Op => {
                    let is_op = |cell: &[u8]| cell.len() > 2 && parse_op(cell).is_some();
                    let holds_ops = |&at: &usize| rows.first().and_then(|row| row.get(at)).is_some_and(is_op);
                    self.among(LIKELY_OPS).into_iter().filter(holds_ops).collect()
                }
                _ => found,
            };
        }
        self.only(role, &found).or_else(|cause| if wanted || role == Role::Op { Err(cause) } else { Ok(None) })
    }

    /// The columns of the ends, if the names tell.
    pub fn end_roles(&self) -> Result<Roles, String> {
        let mut roles = Roles::default();
        if let Some([sources, targets]) = self.ends() {
            (roles[Role::Src], roles[Role::Dst]) = (self.only(Role::Src, &sources)?, self.only(Role::Dst, &targets)?);
        }
        Ok(roles)
    }

    /// The roles of a table's columns, or why they cannot be told.
    pub fn roles(&self, options: &Options, rows: &[&Cells]) -> Result<Roles, String> {
        let mut roles = self.end_roles()?;
        roles[Role::Weight] = self.optional(Role::Weight, options.wants_weight, rows)?;
        roles[Role::Time] = self.optional(Role::Time, options.wants_time, rows)?;
        roles[Role::Op] = self.optional(Role::Op, false, rows)?;
        let is_spare = |at: &usize| {
            let name = self.plain[*at].as_str();
            roles.of_column(*at).is_none() && !self.written[*at].is_empty() && !is_likely_time(name)
        };
        let mut spare: Vec<_> = (0..self.plain.len()).filter(is_spare).collect();
        if !roles.has(Role::Src) {
            spare.retain(|&at| !LIKELY_WEIGHTS.contains(&self.plain[at].as_str()));
            let [mut src, mut dst] = spare[..] else { return Err("no names tell which are src and dst".into()) };
            if TARGETS.contains(&self.plain[src].as_str()) || SOURCES.contains(&self.plain[dst].as_str()) {
                (src, dst) = (dst, src);
            }
            (roles[Role::Src], roles[Role::Dst]) = (Some(src), Some(dst));
        } else if let ([third], 3) = (&spare[..], self.plain.len())
            && !self.plain[*third].ends_with("id")
            && rows.first().and_then(|row| row.get(*third)).is_some_and(is_number)
        {
            match (options.wants_weight, options.wants_time) {
                (true, true) => {
                    return Err(format!("{} could be the weight or the time", quote(&self.written[*third])));
                }
                (true, false) => roles[Role::Weight] = Some(*third),
                (false, true) if !LIKELY_WEIGHTS.contains(&self.plain[*third].as_str()) => {
                    roles[Role::Time] = Some(*third);
                }
                _ => {}
            }
        }
        Ok(roles)
    }

    /// `cause`, with the names found and a `columns` to start from.
    pub fn ask_for_columns(&self, cause: &str) -> Message {
        let is_plain = |at: &usize| {
            let name = &self.written[*at];
            (1..=48).contains(&name.len()) && name.chars().all(|c| c.is_alphanumeric() || "_-. ".contains(c))
        };
        let or_rivals =
            |sure: Vec<usize>, likely: Vec<usize>| if sure.is_empty() && likely.len() > 1 { likely } else { sure };
        let weights = or_rivals(self.among(WEIGHTS), self.among(LIKELY_WEIGHTS));
        let times = or_rivals(self.among(TIMES), self.matching(is_likely_time));
        let mut others = (0..self.plain.len()).filter(|at| !weights.contains(at) && !times.contains(at));
        let [src, dst] = self.ends().map_or_else(|| [others.next(), others.next()], |ends| ends.map(|at| Some(at[0])));
        let name = |at: Option<usize>| at.filter(is_plain).map_or("NAME", |at| &self.written[at]);
        let mut example = format!("src={},dst={}", name(src), name(dst));
        for (role, found) in [("weight", weights), ("time", times)] {
            if let Some(&at) = found.first() {
                example += &format!(",{role}={}", name(Some(at)));
            }
        }
        let found = quote_all(self.written);
        message![format!("{cause}. The columns are {found}; say which is which, as in "), set("columns", example)]
    }
}

fn is_likely_time(name: &str) -> bool {
    LIKELY_TIMES.contains(&name) || name.ends_with("timestamp") || TIMES.contains(&name)
}
