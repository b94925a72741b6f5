//! The reasons to doubt the roles that columns were given. Each rule states its evidence.

use edgetide_event::Op;
use edgetide_message::{Message, message};

use super::advice::{advise, advise_exactly, around, bad_rows, likeliest};
use super::column::{Column, Kind, is_value};
use super::evidence::{Evidence, MANY_ROWS, Marks};
use super::ids::{TABLE_OF_NODES, is_table_of_nodes, listed_ids, two_id_spaces};
use super::pair::LEAD;
use super::words::{CODES, DAYS, MONTHS, SIGNS, STATES, YEARS};
use crate::base::columns::Columns;
use crate::base::error::quote;
use crate::base::role::{Role, Roles};
use crate::text::encoding::loosely;
use crate::values::{OpStyle, is_number, parse_op};

/// How each warning about the unit of times starts. One of them is enough.
pub(crate) const NUMERIC_TIMES: &str = "times are read as numbers in the stream's unit";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Warning {
    pub cause: Message,
    /// More rows cannot take it back, so a live stream need not wait for them.
    pub is_final: bool,
}

/// A column that has said only "add" so far, and is followed to the end in case it says "delete".
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Watch {
    pub column: usize,
    pub usual: Vec<u8>,
    pub style: OpStyle,
    pub warning: Message,
}

#[derive(Default)]
pub(crate) struct Findings {
    pub warnings: Vec<Warning>,
    /// One of the warnings is of deletes that are read as adds.
    pub has_deletes: bool,
    pub watch: Option<Watch>,
    /// Other roles, to suggest at a bad row, if most of the first rows are bad.
    pub advice: Option<Message>,
}

/// What speaks against reading the rows of `evidence` by `roles`.
pub(crate) fn check(evidence: &Evidence<'_>, roles: &Roles) -> Findings {
    let mut findings = Findings::default();
    let (Some(src), Some(dst), false) = (roles[Role::Src], roles[Role::Dst], evidence.rows.is_empty()) else {
        return findings;
    };
    let rules = Rules { evidence, roles: *roles, ends: [src, dst] };
    let tentative = |cause| Warning { cause, is_final: false };
    findings.advice = rules.other_roles();
    // With the wrong ends, the other roles are not worth a word.
    if let Some(cause) = rules.header_as_row().or_else(|| rules.nodes()).or_else(|| rules.better_ends()) {
        findings.warnings.push(tentative(cause));
        return findings;
    }
    findings.warnings.extend(rules.deletes_as_adds());
    findings.has_deletes = !findings.warnings.is_empty();
    if !findings.has_deletes {
        findings.watch = rules.watch();
    }
    let lasting =
        [rules.unread_weights(), rules.unread_times(), rules.unread_types(), listed_ids(evidence, rules.ends)]
            .into_iter()
            .flatten();
    findings.warnings.extend(lasting.map(|cause| Warning { cause, is_final: true }));
    findings.warnings.extend(rules.time_as_weight().or_else(|| rules.coded_times()).map(tentative));
    findings.warnings.extend(two_id_spaces(evidence, rules.ends).map(|cause| Warning { cause, is_final: true }));
    findings
}

/// The warning for a delete in column `at`, which `roles` do not read as ops.
pub(crate) fn unread_deletes(evidence: &Evidence<'_>, roles: &Roles, at: usize) -> Message {
    let mut better = Roles::from_fn(|role| roles[role].filter(|&other| other != at));
    better[Role::Op] = Some(at);
    let example = evidence.first_delete(at).map(|cell| format!(" such as {}", quote(cell))).unwrap_or_default();
    let cause = format!("every row is read as an add, but {} seems to mark deletes{example}", evidence.label(at));
    with_advice(cause, "if it does", advise(evidence, better))
}

/// The advice for `roles`, which is of no use without the one that is `needed`.
fn advise_with(evidence: &Evidence<'_>, roles: Roles, needed: Role) -> Option<Message> {
    let is_kept = |role| role == needed || !matches!(role, Role::Weight | Role::Time);
    advise_exactly(evidence, roles)
        .or_else(|| advise_exactly(evidence, Roles::from_fn(|it| roles[it].filter(|_| is_kept(it)))))
}

fn with_advice(cause: String, condition: &str, advice: Option<Message>) -> Message {
    match advice {
        Some(advice) => message![format!("{cause}; {condition}, give "), advice],
        None => cause.into(),
    }
}

struct Rules<'e, 'a> {
    evidence: &'e Evidence<'a>,
    roles: Roles,
    ends: [usize; 2],
}

impl<'a> Rules<'_, 'a> {
    /// Whether nothing but their places gave the columns their roles.
    fn is_by_width(&self) -> bool {
        !self.evidence.is_named() && matches!(self.evidence.stated, Columns::Unstated)
    }

    /// The columns that are not read, and that the caller has not skipped on purpose.
    fn unread(&self) -> impl Iterator<Item = usize> {
        let first = if let Columns::ByPosition { listed, .. } = self.evidence.stated { *listed } else { 0 };
        (first..self.evidence.width()).filter(|&at| self.roles.of_column(at).is_none())
    }

    /// **Headers.** The first row's ends never come again, and they are generated names (`V1,V2`, `0,1`) unlike any id
    /// below, or they are words while other ids do come again.
    fn header_as_row(&self) -> Option<Message> {
        let [top, below @ ..] = self.evidence.rows else { return None };
        let ids = || below.iter().flat_map(|row| self.ends.map(|at| row.cell(at)));
        let [src, dst] = self.ends.map(|at| top.cell(at));
        if self.evidence.is_named() || below.is_empty() || src == dst || ids().any(|id| id == src || id == dst) {
            return None;
        }
        let stem = |id: &[u8]| {
            Some(id.iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |last| last + 1))
                .filter(|&len| len < id.len())
        };
        let is_generated = stem(src).is_some_and(|len| {
            let has_stem = |id: &[u8]| stem(id) == Some(len) && id[..len] == src[..len];
            has_stem(dst) && matches!((&src[len..], &dst[len..]), (b"0", b"1") | (b"1", b"2")) && !ids().any(has_stem)
        });
        let is_word = |cell: &[u8]| !is_value(cell) && !cell.iter().any(u8::is_ascii_digit);
        let are_words = top.iter().all(is_word) && !ids().chain([src, dst]).all(|id| id.len() == 1);
        let is_telling = || below.len() >= MANY_ROWS || Column::new(ids()).distinct().len() < 2 * below.len();
        let looks_like_names = is_generated || (are_words && self.is_by_width() && is_telling());
        if !looks_like_names {
            return None;
        }
        let names: Vec<_> = top.iter().map(|cell| loosely(cell).into_owned()).collect();
        let named = Evidence::keyed(self.evidence.options, self.evidence.stated, &names, below);
        let cause = format!(
            "the first row is read as an edge from {} to {}, but neither comes again in the rows after it",
            quote(src),
            quote(dst)
        );
        Some(with_advice(cause, "if it is a header", likeliest(&named)))
    }

    /// **Ends.** The rows are nodes, and the ends were only the two columns that were left.
    fn nodes(&self) -> Option<Message> {
        let holds = matches!(self.evidence.stated, Columns::Unstated) && is_table_of_nodes(self.evidence);
        holds.then(|| with_advice(TABLE_OF_NODES.into(), "if its rows are edges", advise(self.evidence, self.roles)))
    }

    /// **Ends.** Something speaks against the pair that is read, and a pair of one sort is ahead of it in the ranking.
    /// Where true ends often show that too, and there are no names, the other pair must also share far more ids.
    /// Usual names give way only to other names.
    fn better_ends(&self) -> Option<Message> {
        let evidence = self.evidence;
        if !matches!(evidence.stated, Columns::Unstated) || evidence.width() < 3 || evidence.rows.len() < 2 {
            return None;
        }
        if evidence.are_plain_ends(self.ends) {
            return None;
        }
        let (read, best) = (evidence.ranking().get(self.ends)?, evidence.ranking().best()?);
        let [src, dst] = best.ends.map(|at| evidence.column(at));
        let shares_more = best.overlap > 2.0 * read.overlap && (best.overlap >= 0.1 || src.kind == Kind::Text);
        let (at, holds) = match read.objection {
            _ if best.score < read.score + LEAD || !src.is_like(dst) => return None,
            _ if evidence.are_usual_ends(self.ends) && !best.is_named() => return None,
            Some(it) if !it.is_weak || shares_more || best.is_named() => (it.column, it.holds),
            _ if src.kind == Kind::Text && read.overlap == 0.0 && best.overlap > 0.0 => {
                (self.ends.into_iter().find(|at| !best.ends.contains(at))?, "no id that the other has")
            }
            _ => return None,
        };
        let both = |[src, dst]: [usize; 2]| match evidence.is_named() {
            true => format!("the columns {} and {}", evidence.called(src), evidence.called(dst)),
            false => format!("columns {} and {}", src + 1, dst + 1),
        };
        let cause = format!("{} are read as the ends, but {} holds {holds}", both(self.ends), evidence.label(at));
        let advice = advise(evidence, around(evidence, best.ends))?;
        Some(with_advice(cause, &format!("if the ends are {}", both(best.ends)), Some(advice)))
    }

    /// Roles that read the first rows, and have all that the run needs, where most of those rows are bad as they are read.
    fn other_roles(&self) -> Option<Message> {
        let (evidence, options) = (self.evidence, self.evidence.options);
        let first = &evidence.rows[..evidence.rows.len().min(MANY_ROWS)];
        if 2 * bad_rows(evidence, first, &self.roles) <= first.len() {
            return None;
        }
        let needs = [(Role::Weight, options.wants_weight), (Role::Time, options.wants_time)];
        let has_all =
            |roles: &Roles| needs.iter().all(|&(role, wanted)| !wanted || roles.has(role) || !self.roles.has(role));
        let pairs = [self.ends].into_iter().chain(evidence.ranking().best().map(|best| best.ends));
        let advice =
            pairs.map(|ends| around(evidence, ends)).filter(has_all).find_map(|it| advise_exactly(evidence, it))?;
        Some(message!["If that column is something else, give ", advice])
    }

    /// The columns that would hold the ops, if there are any that are not read.
    fn possible_ops(&self) -> impl Iterator<Item = usize> {
        let guessed =
            [Role::Weight, Role::Time].into_iter().filter_map(|role| self.roles[role]).filter(|_| self.is_by_width());
        let properties = self.evidence.properties();
        self.unread().chain(guessed).filter(move |at| !self.roles.has(Role::Op) && !properties.contains(at))
    }

    /// **Ops.** A column holds the words of changes, or only 1 and -1 under no name of a weight. Flags, which are
    /// common, need a name such as `active`, or most of their deletes to undo an earlier row, or to be the unnamed
    /// rest of a row. Words of deletes among others count under a name such as `action`.
    fn deletes_as_adds(&self) -> Option<Warning> {
        let (evidence, names) = (self.evidence, &self.evidence.names);
        let is_listed = matches!(evidence.stated, Columns::ByPosition { .. });
        self.possible_ops().find_map(|at| {
            let delete = evidence.first_delete(at)?;
            let is_named_so = names.suggests(at, Role::Op);
            let is_measure = names.suggests(at, Role::Weight) || names.has_word(at, SIGNS);
            let starts_live = evidence.op_style(at).parse(evidence.rows[0].cell(at)) == Some(Op::Add);
            let is_rest = self.is_by_width() && self.roles.of_column(at).is_none() && starts_live;
            let (holds, is_final) = match evidence.marks(at) {
                Some(Marks::Words) => (true, true),
                Some(Marks::Signs) => {
                    (is_named_so || (!is_measure && !is_listed && !evidence.column(at).is_constant()), is_named_so)
                }
                Some(Marks::Flags) => (
                    names.suggests_flag(at) || (!is_measure && (is_rest || evidence.undoes_adds(at, self.ends))),
                    false,
                ),
                None => (is_named_so && delete.len() > 2 && parse_op(delete).is_some(), true),
            };
            holds.then(|| Warning { cause: unread_deletes(evidence, &self.roles, at), is_final })
        })
    }

    /// **Ops, beyond the sample.** A feed often starts with all that is there, so a column that says only "add" may
    /// still hold ops. A constant 1 does, unless its name says something else.
    fn watch(&self) -> Option<Watch> {
        let (evidence, names) = (self.evidence, &self.evidence.names);
        let leading = (self.is_by_width() && evidence.width() > 2 && evidence.rows.len() >= MANY_ROWS).then_some(0);
        let mut columns = self
            .possible_ops()
            .chain(leading)
            .filter_map(|column| {
                let (usual, style) = (evidence.rows[0].cell(column), evidence.op_style(column));
                style.parse(usual).filter(|&op| op == Op::Add && !usual.is_empty())?;
                let is_word = evidence.marks(column)? == Marks::Words;
                let is_likely = names.suggests_flag(column)
                    || names.has_word(column, STATES)
                    || (self.is_by_width() && is_number(usual));
                (evidence.first_delete(column).is_none() && (is_word || is_likely))
                    .then_some((is_word, column, usual, style))
            })
            .collect::<Vec<_>>();
        columns.sort_by_key(|&(is_word, column, ..)| (!is_word, column));
        let &(_, column, usual, style) = columns.first()?;
        let warning = if self.ends.contains(&column) {
            let cause = "column 1 is read as a vertex, but it seems to mark adds up to here, and now a delete".into();
            with_advice(cause, "if it does", advise(evidence, around(evidence, [1, 2])))
        } else {
            unread_deletes(evidence, &self.roles, column)
        };
        Some(Watch { column, usual: usual.to_vec(), style, warning })
    }

    /// **Weights.** The run reads weights and has none, while a column that is not read holds numbers that could be
    /// them. If it can do without, or the caller named the columns, that column needs the name of a weight.
    fn unread_weights(&self) -> Option<Message> {
        let (evidence, options) = (self.evidence, self.evidence.options);
        if self.roles.has(Role::Weight)
            || options.ignores_weights
            || matches!(evidence.stated, Columns::ByPosition { .. })
        {
            return None;
        }
        let has_key = |at: usize| memchr::memmem::find(evidence.rows[0].cell(at), b"weight").is_some();
        let is_mapping = |&at: &usize| !evidence.keyed && evidence.rows[0].cell(at).starts_with(b"{") && has_key(at);
        if let Some(at) = self.unread().find(is_mapping) {
            return Some(
                format!("every weight is 1, though {} has some inside it; give them a column", evidence.label(at))
                    .into(),
            );
        }
        let takes_any = options.wants_weight && matches!(evidence.stated, Columns::Unstated);
        let named = self.unread().find(|&at| evidence.names.suggests(at, Role::Weight) && evidence.could_be_weight(at));
        let is_overlooked = |at| matches!(evidence.stated, Columns::Unstated) && !evidence.properties().contains(&at);
        let at = named.filter(|&at| options.wants_weight || is_overlooked(at));
        let at = at.or_else(|| self.unread().find(|&at| takes_any && evidence.could_be_weight(at)));
        // A `time` may be how long an edge takes.
        let is_span = |&at: &usize| {
            let column = evidence.column(at);
            let is_order = column.is_epoch() || (column.is_rising() && evidence.rows.len() >= MANY_ROWS);
            takes_any
                && options.ignores_times
                && column.is_numeric()
                && !is_order
                && !evidence.names.has_word(at, CODES)
                && !evidence.names.has_word(at, YEARS)
        };
        let timed = self.unread().filter(|&at| evidence.names.suggests(at, Role::Time));
        let at = at.or_else(|| self.roles[Role::Time].into_iter().chain(timed).find(is_span))?;
        let mut better = Roles::from_fn(|role| self.roles[role].filter(|&other| other != at));
        better[Role::Weight] = Some(at);
        let cause = format!("every weight is 1, though {} holds numbers", evidence.label(at));
        Some(with_advice(cause, "if they are the weights", advise_with(evidence, better, Role::Weight)))
    }

    /// **Time.** The run needs times and has none, while a column that is not read holds dates or instants, or else
    /// numbers that never fall, or that have a name for times.
    fn unread_times(&self) -> Option<Message> {
        let evidence = self.evidence;
        if self.roles.has(Role::Time) || !evidence.options.wants_time {
            return None;
        }
        let likeliest = around(evidence, self.ends);
        let is_count = |&at: &usize| {
            let column = evidence.column(at);
            (column.is_numeric() && evidence.names.suggests(at, Role::Time))
                || (column.is_rising()
                    && !evidence.names.suggests(at, Role::Weight)
                    && !evidence.names.has_word(at, CODES))
        };
        let found = likeliest[Role::Time].filter(|&at| self.unread().any(|other| other == at));
        let (mut better, at) = (self.roles, found.or_else(|| self.unread().find(is_count))?);
        (better[Role::Time], better[Role::TimeOfDay]) = (Some(at), found.and(likeliest[Role::TimeOfDay]));
        let cause =
            format!("the run needs times and no column is read as them, though {} could be", evidence.label(at));
        Some(with_advice(cause, "if it is", Some(advise_with(evidence, better, Role::Time)?)))
    }

    /// **Types.** The command asks for types and has none, while a column that is not read could hold them.
    fn unread_types(&self) -> Option<Message> {
        let (evidence, selection) = (self.evidence, &self.evidence.options.selection);
        if self.roles.has(Role::Type) || !selection.infers || !selection.types {
            return None;
        }
        let mut better = self.roles;
        better[Role::Type] = around(evidence, self.ends)[Role::Type].filter(|&at| self.unread().any(|it| it == at));
        let cause = format!("no column is read as the type, though {} could be", evidence.label(better[Role::Type]?));
        Some(with_advice(cause, "if it is", Some(advise(evidence, better)?)))
    }

    /// **Time.** Of four columns with no names, the third holds instants and the fourth does not.
    fn time_as_weight(&self) -> Option<Message> {
        let (evidence, weight, time) = (self.evidence, self.roles[Role::Weight]?, self.roles[Role::Time]?);
        let is_used = !(evidence.options.ignores_weights && evidence.options.ignores_times);
        let are_swapped = self.is_by_width() && evidence.column(weight).is_time() && !evidence.column(time).is_time();
        (is_used && are_swapped).then(|| {
            let mut better = self.roles;
            (better[Role::Weight], better[Role::Time]) = (Some(time), Some(weight));
            let cause = "column 3 is read as the weight and column 4 as the time, but only column 3 looks like times";
            with_advice(cause.into(), "if it holds them", advise(evidence, better))
        })
    }

    /// **Time.** Every time is a year, a date without its hyphens, or a spreadsheet's count of days. A name such as
    /// `year` or `date` widens the range that counts.
    fn coded_times(&self) -> Option<Message> {
        let (evidence, at) = (self.evidence, self.roles[Role::Time]?);
        if evidence.options.ignores_times || evidence.options.unitless_times {
            return None;
        }
        let (column, is_called) = (evidence.column(at), |words| evidence.names.has_word(at, words));
        let is_year = |n: f64| n.fract() == 0.0 && (1800.0..2100.0).contains(&n);
        let has_part = |n: f64, most: f64| (1.0..=most).contains(&(n % 100.0));
        let is_month = |n: f64| is_year((n / 100.0).floor()) && has_part(n, 12.0);
        let is_day = |n: f64| is_month((n / 100.0).floor()) && has_part(n, 31.0);
        let days = if is_called(DAYS) { 20_000.0..70_000.0 } else { 36_526.0..51_136.0 };
        let what = if column.all(is_year) || (is_called(YEARS) && column.all(|n| n < 1e4)) {
            "a year"
        } else if column.all(is_day)
            || column.all(|n| is_day((n / 1e6).floor()))
            || (is_called(MONTHS) && column.all(is_month))
        {
            "a date without its hyphens"
        } else if column.all(|n| days.contains(&n)) {
            "a spreadsheet's count of days"
        } else {
            return None;
        };
        let (label, example) = (evidence.label(at), quote(column.cells[0]));
        Some(format!("{NUMERIC_TIMES}, but {example} in {label} looks like {what}; if it is, save dates as 2024-01-31, or give spans as bare numbers").into())
    }
}
