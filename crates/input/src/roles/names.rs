//! What a header's names, or a JSON object's keys, say of their columns.

use std::cell::OnceCell;

use edgetide_event::Op;

use super::words::*;
use crate::base::error::quote_all;
use crate::base::role::Role;
use crate::cells::Cells;
use crate::values::{OpStyle, is_day, is_sure_op, is_time_of_day, parse_op};

/// The names that are tried as one end. This bounds the pairs of a hostile header.
const MOST_PER_END: usize = 16;

pub(crate) struct Names<'a> {
    written: &'a [String],
    /// In lower case, with only their letters and digits.
    plain: Vec<String>,
    words: Vec<OnceCell<Vec<String>>>,
}

/// The words of a name in lower case, up to any parenthesis: `:START_ID(Buyer)` and `startId` have the same.
fn split(name: &str) -> Vec<String> {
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
        Self { written, plain: written.iter().map(plain).collect(), words: vec![OnceCell::new(); written.len()] }
    }

    pub(super) fn plain(&self, at: usize) -> &str {
        self.plain.get(at).map_or("", String::as_str)
    }

    pub(super) fn words(&self, at: usize) -> &[String] {
        self.words.get(at).map_or(&[], |words| words.get_or_init(|| split(&self.written[at])))
    }

    fn matching(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.plain.len()).filter(|&at| test(&self.plain[at])).collect()
    }

    pub fn among(&self, words: &[&str]) -> Vec<usize> {
        self.matching(|name| words.contains(&name))
    }

    fn called(&self, words: Words) -> Vec<usize> {
        self.matching(|name| words.has(name))
    }

    /// Whether the name of column `at` has one of `wanted` as a word.
    pub(super) fn has_word(&self, at: usize, wanted: Words) -> bool {
        self.words(at).iter().any(|word| wanted.has(word))
    }

    /// Whether the name of column `at` goes with `role`, though it may not be enough to read it so.
    pub fn suggests(&self, at: usize, role: Role) -> bool {
        let lists: &[Words] = match role {
            Role::Src => &[ENDS[0], END_WORDS[0]],
            Role::Dst => &[ENDS[1], END_WORDS[1]],
            Role::Weight => &[WEIGHTS, LIKELY_WEIGHTS],
            Role::Time => &[TIMES, LIKELY_TIMES, AT],
            Role::Op => &[LIKELY_OPS, OP_WORDS, LIVE_WORDS, DELETED],
            _ => &[],
        };
        lists.iter().any(|&list| self.has_word(at, list) || list.has(self.plain(at)))
    }

    /// Whether 0 or `false` in column `at` would be a delete, by its name. A `type` has such values for other things.
    pub fn suggests_flag(&self, at: usize) -> bool {
        self.suggests(at, Role::Op) && !self.has_word(at, SORTS)
    }

    /// The source of a row that has no other end.
    pub fn lone_source(&self) -> Option<usize> {
        (0..self.written.len()).find(|&at| self.suggests(at, Role::Src))
    }

    /// How surely column `at` has a usual name for `end`: 0 for `from`, 1 for `from_id`, 2 for `from_user`.
    pub(super) fn tier(&self, at: usize, end: usize) -> Option<usize> {
        let suffixes = ENDS[end].iter().filter_map(|stem| self.plain(at).strip_prefix(stem));
        let tier = |suffix: &str| END_SUFFIXES.iter().position(|list| list.has(suffix)).map(|at| at + 1);
        suffixes.filter_map(|suffix| if suffix.is_empty() { Some(0) } else { tier(suffix) }).min()
    }

    /// The pairs with usual names, by tier. Names of one pattern go together: `from_id` with `to_id`, not with `target`.
    pub(super) fn usual_ends(&self) -> [Vec<[usize; 2]>; 4] {
        let [sources, targets] = [0, 1].map(|end| {
            Vec::from_iter((0..self.plain.len()).filter_map(|at| Some((at, self.tier(at, end)?))).take(MOST_PER_END))
        });
        let mut tiers: [Vec<_>; 4] = Default::default();
        for &(src, tier) in &sources {
            targets.iter().for_each(|&(dst, other)| tiers[if tier == other { tier } else { 3 }].push([src, dst]));
        }
        tiers
    }

    /// The first pair with usual names.
    pub fn ends(&self) -> Option<[usize; 2]> {
        self.usual_ends().into_iter().flatten().next()
    }

    /// The pairs of names that differ only in a word for each end.
    pub fn worded_ends(&self) -> Vec<[usize; 2]> {
        let [sources, targets] = [0, 1].map(|end| {
            let others = |at: usize| {
                let place = self.words(at).iter().position(|word| ENDS[end].has(word) || END_WORDS[end].has(word))?;
                let mut words = self.words(at).to_vec();
                let word = words.remove(place);
                // Alone, `start` and `end` are mostly times, and `source_1` is a vertex.
                let is_bare = words.is_empty() && (word == "start" || word == "departure");
                let is_detail =
                    self.has_word(at, DETAILS) || self.suggests(at, Role::Time) || self.suggests(at, Role::Weight);
                let has_digits = self.plain[at].contains(|c: char| c.is_ascii_digit());
                (!is_bare && !is_detail && !has_digits).then_some((at, words))
            };
            Vec::from_iter((0..self.written.len()).filter_map(others).take(MOST_PER_END))
        });
        let pairs = sources.iter().flat_map(|(src, words)| {
            targets.iter().filter(move |(dst, others)| dst != src && others == words).map(|(dst, _)| [*src, *dst])
        });
        pairs.collect()
    }

    /// Two columns as the source and the destination, unless their words say that it is the other way around.
    pub(super) fn orient(&self, [first, second]: [usize; 2]) -> [usize; 2] {
        let leaning = |at| i32::from(self.suggests(at, Role::Src)) - i32::from(self.suggests(at, Role::Dst));
        let is_named = ENDS[1].has(self.plain(first)) || ENDS[0].has(self.plain(second));
        if is_named || leaning(second) - leaning(first) == 2 { [second, first] } else { [first, second] }
    }

    pub fn has_weight_or_time(&self) -> bool {
        self.plain.iter().any(|name| WEIGHTS.has(name) || TIMES.has(name))
    }

    /// The column of ids, if these are the names of a table of nodes: `Id,Label`, or Neo4j's `personId:ID`.
    pub fn node_ids(&self) -> Option<usize> {
        let is_marked = |name: &String| name.split('(').next().is_some_and(|name| name.ends_with(":ID"));
        let beside_label = || self.called(NODE_IDS).first().copied().filter(|_| !self.called(NODE_LABELS).is_empty());
        self.written.iter().position(is_marked).or_else(beside_label)
    }

    /// The primary key of a change feed's rows, if these are the names of one.
    pub fn feed_key(&self) -> Option<usize> {
        let is_feed = self.written.iter().any(|name| name == "__op" || name == "__deleted");
        self.written.iter().position(|name| is_feed && name.eq_ignore_ascii_case("id"))
    }

    /// The columns whose names are enough for `role`, which rows need not have. `rows` are the first under the names.
    pub fn candidates(&self, role: Role, wanted: bool, rows: &[&Cells]) -> Vec<usize> {
        if let Some([day, time]) = self.day_and_time(role, wanted, rows) {
            return vec![if role == Role::Time { day } else { time }];
        }
        let mut found = match role {
            Role::Weight => self.called(WEIGHTS),
            Role::Time => self.called(TIMES),
            Role::Op => self.called(OPS),
            _ => self.among(&[role.name()]),
        };
        found.retain(|&at| !self.tells_business(at, rows));
        match role {
            _ if !found.is_empty() => found,
            Role::Weight if wanted => self.called(LIKELY_WEIGHTS),
            Role::Time if wanted => self.matching(is_likely_time),
            Role::Op => self.likely_ops(rows),
            _ => found,
        }
    }

    /// Whether column `at` is an `operation` that holds only words such as `transfer`, which speak of no change.
    fn tells_business(&self, at: usize, rows: &[&Cells]) -> bool {
        let is_other_word = |cell: &[u8]| {
            let word = String::from_utf8_lossy(cell).to_lowercase();
            word.chars().filter(|c| c.is_alphabetic()).count() > 2
                && OpStyle::Plain.parse(cell).is_none()
                && !CHANGE_STEMS.iter().any(|stem| word.starts_with(stem) || word.contains(&format!("_{stem}")))
        };
        let cells = || rows.iter().map(|row| row.cell(at)).filter(|cell| !cell.is_empty());
        self.plain(at) == "operation" && cells().next().is_some() && cells().all(is_other_word)
    }

    /// The columns of a day and of its time, where the run needs times and the first row has them apart.
    fn day_and_time(&self, role: Role, wanted: bool, rows: &[&Cells]) -> Option<[usize; 2]> {
        let first = rows.first().filter(|_| wanted && matches!(role, Role::Time | Role::TimeOfDay))?;
        let time = self.called(TIMES_OF_DAY).into_iter().find(|&at| is_time_of_day(first.cell(at)))?;
        let mut others = Some(self.called(TIMES)).filter(|all| all.iter().any(|&at| at != time));
        let others = others.get_or_insert_with(|| self.matching(is_likely_time));
        others.retain(|&at| at != time);
        let &[day] = &others[..] else { return None };
        is_day(first.cell(day)).then_some([day, time])
    }

    fn likely_ops(&self, rows: &[&Cells]) -> Vec<usize> {
        let Some(first) = rows.first() else { return Vec::new() };
        let mut found = self.called(LIKELY_OPS);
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
        match self.candidates(role, wanted, rows)[..] {
            [only] => Ok(Some(only)),
            ref several @ [_, _, ..] if wanted || role == Role::Op => Err(self.could_be(role, several)),
            _ => Ok(None),
        }
    }

    pub(super) fn could_be(&self, role: Role, columns: &[usize]) -> String {
        let names: Vec<_> = columns.iter().map(|&at| &self.written[at]).collect();
        format!("each of {} could be the {}", quote_all(&names), role.name())
    }

    /// How column `at` writes ops. `is_stated` if the caller said that it holds them.
    pub fn op_style(&self, at: usize, is_stated: bool, rows: &[&Cells]) -> OpStyle {
        let first = rows.first().map(|row| row.cell(at)).unwrap_or_default();
        if self.has_word(at, DELETED) && OpStyle::Deleted.parse(first).is_some() {
            OpStyle::Deleted
        } else if self.written.iter().any(|name| DEBEZIUM.has(name)) || rows.iter().any(|row| row.cell(at) == b"c") {
            OpStyle::Debezium
        } else if is_stated || self.written.is_empty() || OPS.has(self.plain(at)) || is_sure_op(first) {
            OpStyle::Plain
        } else {
            OpStyle::Guessed
        }
    }
}

pub(super) fn is_likely_time(name: &str) -> bool {
    LIKELY_TIMES.has(name) || name.ends_with("timestamp") || TIMES.has(name)
}
