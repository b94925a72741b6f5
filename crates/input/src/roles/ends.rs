//! The ranking of pairs of columns as the ends of edges. Names propose, and values decide.
//!
//! A pair gains by its names, and by holding many ids of one sort that overlap. It loses by each [`Objection`].

use std::collections::HashMap;

use super::column::Kind;
use super::evidence::{Evidence, MANY_ROWS, Marks};
use super::pair::{KINDRED, Objection, Pair, Ranking};
use super::words::{BOUNDS, DETAILS, END_HINTS, GROUPS, IDS, RELATIONS};
use crate::base::role::Role;

/// Any two of so many columns are ranked, and those further right if their names propose them.
const COLUMNS: usize = 32;
/// So many of the best pairs are held against each other.
const FINALISTS: usize = 8;

impl Evidence<'_> {
    pub(super) fn ranking(&self) -> &Ranking {
        self.ranking.get_or_init(|| rank(self))
    }

    /// Whether two columns have the usual names of ends, such as `from` and `to_id`.
    pub(super) fn are_usual_ends(&self, [src, dst]: [usize; 2]) -> bool {
        self.names.tier(src, 0).is_some() && self.names.tier(dst, 1).is_some()
    }

    /// Whether two columns have the usual names of ends, and nothing speaks against them. That spares most files the
    /// ranking.
    pub(super) fn are_plain_ends(&self, ends: [usize; 2]) -> bool {
        self.are_usual_ends(ends) && score(self, ends, false).objection.is_none()
    }
}

fn rank(evidence: &Evidence<'_>) -> Ranking {
    let (names, worded) = (&evidence.names, evidence.names.worded_ends());
    let mut all = [names.usual_ends().concat(), worded.clone()].concat();
    let width = evidence.width().min(COLUMNS);
    all.extend((0..width).flat_map(|second| (0..second).map(move |first| names.orient([first, second]))));
    let mut pairs = Vec::<Pair>::new();
    for [src, dst] in all {
        if src != dst && !pairs.iter().any(|pair| pair.ends == [src, dst] || pair.ends == [dst, src]) {
            pairs.push(score(evidence, [src, dst], worded.contains(&[src, dst])));
        }
    }
    let sort = |pairs: &mut [Pair]| pairs.sort_by(|a, b| b.score.total_cmp(&a.score));
    sort(&mut pairs);
    let finalists: Vec<_> = pairs.iter().take(FINALISTS).filter(|it| it.is_named()).map(|it| it.ends).collect();
    for pair in pairs.iter_mut().filter(|pair| finalists.contains(&pair.ends)) {
        if finalists.iter().any(|&finer| are_groups_of(evidence, pair.ends, finer)) {
            let holds = "only the groups of another column's ids";
            pair.object(Objection { column: pair.ends[0], holds, points: 3.5, is_weak: false });
        }
    }
    sort(&mut pairs);
    Ranking(pairs)
}

fn score(evidence: &Evidence<'_>, ends: [usize; 2], is_worded: bool) -> Pair {
    let [src, dst] = ends.map(|at| evidence.column(at));
    let overlap = src.overlap(dst);
    // Words are shared by chance far less often than small numbers are.
    let sharing = if src.kind == Kind::Text && overlap > 0.0 { (1.0 + overlap) / 2.0 } else { overlap };
    let distinct = src.distinct().len().min(dst.distinct().len());
    let variety = (distinct as f64).ln_1p() / (evidence.rows.len().max(1) as f64).ln_1p();
    let likeness = f64::from(src.is_like(dst)) + f64::from(src.kind == dst.kind);
    let values = likeness + 1.5 * sharing * (1.0 + variety) + 2.0 * variety;
    // Where there are no names, the places of columns count for more. Most lists of numbers start with their ends.
    let is_first = !evidence.is_named() && ends == [0, 1] && src.kind == Kind::Whole;
    let nearness = f64::from(ends[0].abs_diff(ends[1]) == 1) * if evidence.is_named() { 0.3 } else { 0.7 };
    let place = nearness + 0.3 * f64::from(is_first) - 0.05 * (ends[0] + ends[1]).min(COLUMNS) as f64;
    let naming = naming(evidence, ends, is_worded);
    let mut pair = Pair { ends, score: naming + values + place, naming, overlap, objection: None };
    for [at, other] in [ends, [ends[1], ends[0]]] {
        objections(evidence, at, other, overlap).for_each(|objection| pair.object(objection));
    }
    pair
}

fn naming(evidence: &Evidence<'_>, [src, dst]: [usize; 2], is_worded: bool) -> f64 {
    let names = &evidence.names;
    let is_sided = |at, end: usize| names.suggests(at, Role::ENDS[end]) || names.has_word(at, END_HINTS[end]);
    // Twins differ only in a number or a letter: `node1` and `node2`, or `Account` and `Account.1`.
    let [ours, theirs] = [src, dst].map(|at| {
        let stems = names.words(at).iter().map(|word| word.trim_end_matches(|c: char| c.is_ascii_digit()));
        Vec::from_iter(stems.filter(|stem| stem.len() > 1))
    });
    let relation = match (names.tier(src, 0), names.tier(dst, 1)) {
        (Some(ours), Some(theirs)) => 8.0 - ours.max(theirs) as f64 - f64::from(ours != theirs),
        _ if is_worded => 4.0,
        _ if is_sided(src, 0) && is_sided(dst, 1) => KINDRED + 0.5,
        _ if !ours.is_empty() && ours == theirs => KINDRED,
        _ => 0.5 * f64::from(is_sided(src, 0) || is_sided(dst, 1) || ours.iter().any(|word| theirs.contains(word))),
    };
    relation + [src, dst].into_iter().filter(|&at| names.has_word(at, IDS)).count() as f64 / 2.0
}

/// What speaks against column `at` as an end, beside the `other`, with which it has this `overlap`.
fn objections(evidence: &Evidence<'_>, at: usize, other: usize, overlap: f64) -> impl Iterator<Item = Objection> {
    let (names, column, partner, rows) = (&evidence.names, evidence.column(at), evidence.column(other), evidence.rows);
    let (is_several, is_many, is_apart) = (rows.len() > 1, rows.len() >= MANY_ROWS, overlap < 0.5);
    let (marks, is_text, is_id) = (evidence.marks(at), column.kind == Kind::Text, names.has_word(at, IDS));
    let is_flag = matches!(marks, Some(Marks::Signs | Marks::Flags)) && !column.is_rising() && !column.is_constant();
    let is_op = is_flag && (is_many || evidence.undoes_adds(at, [at + 1, at + 2]));
    let is_arrow = || column.cells.iter().all(|cell| cell.iter().all(|byte| b"<=->.".contains(byte)));
    let is_bound = BOUNDS.has(names.plain(at)) && BOUNDS.has(names.plain(other));
    let are_instants = column.is_epoch() || column.all(|year| (1800.0..2100.0).contains(&year));
    let is_period = is_bound && are_instants && {
        let (early, late) = if at < other { (column, partner) } else { (partner, column) };
        early.numbers.iter().zip(&late.numbers).all(|(start, end)| start <= end)
    };
    let counts_rows = at == 0 && is_apart && column.is_row_number();
    let is_surely_count = is_many || column.kind != partner.kind;
    let is_fixed = is_several && column.is_constant() && !partner.is_rising();
    let is_surely_fixed = is_many || (is_text && at > 0);
    let is_copy = is_several && at < other && rows.iter().all(|row| row.cell(at) == row.cell(other));
    // The ends of a sorted list rise too, but mostly come first, and share their ids.
    let is_clock = rows.len() > 2 && column.is_rising() && if at == 0 { is_apart } else { at > 2 };
    let (strong, weak) = (false, true);
    [
        (column.kind == Kind::Empty || is_arrow() || evidence.is_nested(at), "no ids", 12.0, strong),
        (matches!(column.kind, Kind::Date | Kind::TimeOfDay), "dates or times", 8.0, strong),
        (is_period, "the bounds of periods", 6.0, strong),
        (column.kind == Kind::Fraction && !column.all(|number| number.fract() == 0.0), "fractions", 6.0, strong),
        (column.is_epoch() && !partner.is_epoch() && !is_id, "numbers that look like times", 4.0, strong),
        (!is_id && names.suggests(at, Role::Time), "times, by its name", 4.0, weak),
        (!is_id && names.suggests(at, Role::Weight), "measures, by its name", 4.0, weak),
        (
            marks == Some(Marks::Words) && (rows.len() > 2 || column.cells[0].len() > 2),
            "the words of changes",
            4.0,
            weak,
        ),
        (is_op, "only marks such as 1 for an add and 0 or -1 for a delete", 4.0, strong),
        (is_copy, "the same as the other in every row", 4.0, weak),
        (is_fixed && is_surely_fixed, "the same in every row", 3.0, strong),
        (names.has_word(at, DETAILS) || names.has_word(at, RELATIONS), "details, by its name", 3.0, weak),
        (counts_rows, "row numbers", 2.5, !is_surely_count),
        (is_many && is_text && overlap == 0.0 && 8 * column.distinct().len() <= rows.len(), "a few words", 2.0, weak),
        (is_bound && names.tier(at, usize::from(at > other)).is_none() && !is_text, "times, by its name", 1.5, weak),
        (
            names.has_word(at, GROUPS) && names.words(at).len() > 1 + usize::from(is_id),
            "groups, by its name",
            1.5,
            weak,
        ),
        (is_clock, "rising numbers, as times are", 1.0, weak),
        ((is_flag && !is_op) || (is_fixed && !is_surely_fixed), "only a value or two", 1.0, weak),
        (column.has_gaps(rows.len()), "gaps", 0.5, weak),
    ]
    .into_iter()
    .filter_map(move |(applies, holds, points, is_weak)| {
        applies.then_some(Objection { column: at, holds, points, is_weak })
    })
}

/// Whether the ids under `finer` are far more than the values under `coarse`, and each keeps to one of those, as an
/// account does to its bank.
fn are_groups_of(evidence: &Evidence<'_>, coarse: [usize; 2], finer: [usize; 2]) -> bool {
    let count = |[src, dst]: [usize; 2]| evidence.column(src).distinct().union(evidence.column(dst).distinct()).count();
    let holds_ids = |at: usize| evidence.column(at).kind == Kind::Text || evidence.names.has_word(at, IDS);
    if coarse.iter().any(|at| finer.contains(at))
        || !finer.into_iter().all(holds_ids)
        || count(finer) < 2 * count(coarse)
    {
        return false;
    }
    let mut groups = HashMap::new();
    let members = evidence.rows.iter().flat_map(|row| [0, 1].map(|end| (row.cell(finer[end]), row.cell(coarse[end]))));
    members.filter(|&(id, group)| *groups.entry(id).or_insert(group) != group).count() <= evidence.rows.len() / 20
}
