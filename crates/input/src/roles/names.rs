//! What a header's names, or a JSON object's keys, say of their columns.

use edgetide_event::Op;

use crate::cells::Cells;
use crate::base::columns::{Role, Roles, find_properties};
use crate::base::error::{quote, quote_all};
use crate::base::options::Options;
use crate::values::{OpStyle, is_number, is_sure_op, parse_op};

const SOURCES: &[&str] = &["source", "src", "from", "sender", "origin"];
const TARGETS: &[&str] = &["target", "dst", "to", "dest", "destination", "tgt", "receiver", "recipient"];
/// What may follow the name of an end, from the surest down.
const END_SUFFIXES: [&[&str]; 3] =
    [&[""], &["id", "nodeid", "vertexid", "node", "vertex"], &["address", "addr", "ip", "account", "user", "name"]];
/// These tell an end too, as a word of a name whose other words the other end shares: `start_station`, `end_station`.
const END_WORDS: [&[&str]; 2] = [
    &["start", "orig", "follower", "caller", "citing", "payer", "pickup", "departure"],
    &["end", "resp", "followee", "followed", "callee", "cited", "payee", "dropoff", "arrival"],
];
/// A pair of names with one of these words, or a word of time, tells of the ends but is not them.
const DETAILS: &[&str] = &[
    "at",
    "valid",
    "port",
    "p",
    "lat",
    "latitude",
    "lng",
    "lon",
    "longitude",
    "x",
    "y",
    "bytes",
    "pkts",
    "type",
    "label",
];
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
/// So do names with one of these words, or of those.
const OP_WORDS: &[&str] = &["op", "operation", "cdc", "verb", "command", "cmd", "mutation"];
/// Under a name with one of these words, or of those, 0 or `false` may be a delete.
const LIVE_WORDS: &[&str] =
    &["diff", "delta", "add", "added", "insert", "active", "alive", "live", "exists", "present"];
const DELETED: &[&str] = &["deleted", "delete", "removed", "remove", "del", "tombstone"];
/// What a change feed puts beside a row.
const DEBEZIUM: &[&str] = &["__op", "__deleted", "ts_ms", "__ts_ms"];

pub(crate) struct Names<'a> {
    written: &'a [String],
    /// In lower case, with only their letters and digits.
    plain: Vec<String>,
}

/// The words of a name in lower case, up to any parenthesis: `:START_ID(Buyer)` and `startId` have the same.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for c in name.chars().take_while(|&c| c != '(') {
        match words.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if last.is_alphanumeric() && !(last.is_lowercase() && c.is_uppercase()) => {
                word.extend(c.to_lowercase())
            }
            _ => words.push(c.to_lowercase().collect()),
        }
        last = c;
    }
    words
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

    /// Whether the name of column `at` has one of `wanted` as a word.
    pub fn has_word(&self, at: usize, wanted: &[&str]) -> bool {
        self.written.get(at).is_some_and(|name| words(name).iter().any(|word| wanted.contains(&word.as_str())))
    }

    /// Whether the name of column `at` goes with `role`, though it may not be enough to read it so.
    pub fn suggests(&self, at: usize, role: Role) -> bool {
        let lists: &[&[&str]] = match role {
            Role::Src => &[SOURCES, END_WORDS[0]],
            Role::Dst => &[TARGETS, END_WORDS[1]],
            Role::Weight => &[WEIGHTS, LIKELY_WEIGHTS],
            Role::Time => &[TIMES, LIKELY_TIMES, &["at"]],
            Role::Op => &[LIKELY_OPS, OP_WORDS, LIVE_WORDS, DELETED],
            Role::Ttl | Role::Until | Role::Type | Role::Key | Role::Label => &[],
        };
        lists
            .iter()
            .any(|list| self.has_word(at, list) || self.plain.get(at).is_some_and(|name| list.contains(&name.as_str())))
    }

    /// Whether 0 or `false` in column `at` would be a delete, by its name. A `type` has such values for other things.
    pub fn suggests_flag(&self, at: usize) -> bool {
        self.suggests(at, Role::Op) && !self.has_word(at, &["type", "kind", "event"])
    }

    /// The source of a row that has no other end.
    pub fn lone_source(&self) -> Option<usize> {
        (0..self.written.len()).find(|&at| self.suggests(at, Role::Src))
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

    /// The pairs of names that differ only in a word for each end. If some have the word `id`, only those.
    pub fn worded_ends(&self) -> Vec<[usize; 2]> {
        const MOST: usize = 256;
        let side = |sure: &[&str], likely: &[&str]| -> Vec<_> {
            let others = |at: usize| {
                let mut words = words(&self.written[at]);
                let place = words.iter().position(|word| sure.iter().chain(likely).any(|end| end == word))?;
                let word = words.remove(place);
                // Alone, `start` and `end` are mostly times, and `source_1` is a vertex.
                let is_bare = words.is_empty() && (word == "start" || word == "departure");
                let is_detail =
                    self.has_word(at, DETAILS) || self.suggests(at, Role::Time) || self.suggests(at, Role::Weight);
                let has_digits = self.plain[at].contains(|c: char| c.is_ascii_digit());
                (!is_bare && !is_detail && !has_digits).then_some((at, words))
            };
            (0..self.written.len()).filter_map(others).take(MOST).collect()
        };
        let (sources, targets) = (side(SOURCES, END_WORDS[0]), side(TARGETS, END_WORDS[1]));
        let pairs = sources.iter().flat_map(|(src, words)| {
            targets.iter().filter(move |(dst, others)| dst != src && others == words).map(|(dst, _)| [*src, *dst])
        });
        let (ids, others): (Vec<_>, _) = pairs.partition(|&[src, _]| self.has_word(src, &["id"]));
        if ids.is_empty() { others } else { ids }
    }

    /// Two columns as the source and the destination, unless their words say that it is the other way around.
    pub fn orient(&self, [first, second]: [usize; 2]) -> [usize; 2] {
        let leaning = |at| i32::from(self.suggests(at, Role::Src)) - i32::from(self.suggests(at, Role::Dst));
        let is_named = TARGETS.contains(&self.plain_name(first)) || SOURCES.contains(&self.plain_name(second));
        if is_named || leaning(second) - leaning(first) == 2 { [second, first] } else { [first, second] }
    }

    fn plain_name(&self, at: usize) -> &str {
        self.plain.get(at).map_or("", String::as_str)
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

    /// The columns whose names are enough for `role`, which rows need not have. `rows` are the first under the names.
    pub fn candidates(&self, role: Role, wanted: bool, rows: &[&Cells]) -> Vec<usize> {
        let found = match role {
            Role::Weight => self.among(WEIGHTS),
            Role::Time => self.among(TIMES),
            Role::Op => self.among(OPS),
            _ => self.among(&[role.name()]),
        };
        match role {
            _ if !found.is_empty() => found,
            Role::Weight if wanted => self.among(LIKELY_WEIGHTS),
            Role::Time if wanted => self.matching(is_likely_time),
            Role::Op => self.likely_ops(rows),
            _ => found,
        }
    }

    fn likely_ops(&self, rows: &[&Cells]) -> Vec<usize> {
        let Some(first) = rows.first() else { return Vec::new() };
        let mut found = self.among(LIKELY_OPS);
        found.retain(|&at| is_sure_op(first.cell(at)));
        if !found.is_empty() {
            return found;
        }
        let word = |cell: &[u8]| parse_op(cell).filter(|_| cell.len() > 2);
        let holds_ops = |&at: &usize| {
            matches!(word(first.cell(at)), Some(Op::Add | Op::Delete))
                && (self.has_word(at, LIKELY_OPS) || self.has_word(at, OP_WORDS))
                && rows.iter().all(|row| word(row.cell(at)).is_some())
        };
        let flag = || self.written.iter().position(|name| name == "__deleted");
        (0..self.written.len()).find(holds_ops).or_else(flag).into_iter().collect()
    }

    /// The column of a role that rows need not have.
    pub fn optional(&self, role: Role, wanted: bool, rows: &[&Cells]) -> Result<Option<usize>, String> {
        self.only(role, &self.candidates(role, wanted, rows))
            .or_else(|cause| if wanted || role == Role::Op { Err(cause) } else { Ok(None) })
    }

    /// How column `at` writes ops. `is_stated` if the caller said that it holds them.
    pub fn op_style(&self, at: usize, is_stated: bool, rows: &[&Cells]) -> OpStyle {
        let first = rows.first().map(|row| row.cell(at)).unwrap_or_default();
        if self.has_word(at, DELETED) && OpStyle::Deleted.parse(first).is_some() {
            OpStyle::Deleted
        } else if self.written.iter().any(|name| DEBEZIUM.contains(&name.as_str()))
            || rows.iter().any(|row| row.cell(at) == b"c")
        {
            OpStyle::Debezium
        } else if is_stated || self.written.is_empty() || OPS.contains(&self.plain_name(at)) || is_sure_op(first) {
            OpStyle::Plain
        } else {
            OpStyle::Guessed
        }
    }

    /// The columns of the ends, if the names tell.
    pub fn end_roles(&self) -> Result<Roles, String> {
        let worded = || Some(self.worded_ends()).filter(|pairs| !pairs.is_empty());
        let ends = self
            .ends()
            .or_else(|| worded().map(|pairs| [0, 1].map(|end| pairs.iter().map(|pair| pair[end]).collect())));
        let mut roles = Roles::default();
        if let Some([sources, targets]) = ends {
            (roles[Role::Src], roles[Role::Dst]) = (self.only(Role::Src, &sources)?, self.only(Role::Dst, &targets)?);
        }
        Ok(roles)
    }

    /// The roles of a table's columns, or why they cannot be told.
    pub fn roles(&self, options: &Options, rows: &[&Cells]) -> Result<Roles, String> {
        let mut roles = self.end_roles()?;
        roles[Role::Weight] = self.optional(Role::Weight, options.wants_weight, rows)?;
        roles[Role::Time] = self.optional(Role::Time, options.wants_time, rows)?;
        for role in Role::ATTRIBUTES.into_iter().filter(|role| role.is_selected(&options.selection)) {
            roles[role] = self.optional(role, true, rows)?;
        }
        roles[Role::Op] = self.optional(Role::Op, false, rows)?.filter(|&at| roles[Role::Type] != Some(at));
        let is_spare = |at: &usize| {
            let name = self.plain[*at].as_str();
            roles.of_column(*at).is_none() && !self.written[*at].is_empty() && !is_likely_time(name)
        };
        let mut spare: Vec<_> = (0..self.plain.len()).filter(is_spare).collect();
        if !roles.has(Role::Src) {
            spare.retain(|&at| !LIKELY_WEIGHTS.contains(&self.plain[at].as_str()));
            if spare.len() > 2 {
                let properties = find_properties(options, self.written)?;
                spare.retain(|&at| !properties.contains(&Some(at)));
            }
            let [first, second] = spare[..] else { return Err("no names tell which are src and dst".into()) };
            [roles[Role::Src], roles[Role::Dst]] = self.orient([first, second]).map(Some);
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
}

fn is_likely_time(name: &str) -> bool {
    LIKELY_TIMES.contains(&name) || name.ends_with("timestamp") || TIMES.contains(&name)
}
