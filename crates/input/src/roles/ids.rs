//! The reasons to doubt that each cell of the two ends is one vertex, and that one id is the same vertex in both.

use std::collections::HashSet;

use edgetide_message::{Message, message, set};

use super::column::Kind;
use super::evidence::Evidence;
use super::pair::Pair;
use super::words::{END_HINTS, END_WORDS, ENDS, IDS, PARTS, PEOPLE};
use crate::base::error::quote;

/// Whether the rows are nodes: one column is named as their ids and repeats none, and no pair is like ends.
pub(super) fn is_table_of_nodes(evidence: &Evidence<'_>) -> bool {
    let ids = evidence.names.node_ids().filter(|_| evidence.names.ends().is_none());
    let Some(ids) = ids.map(|at| evidence.column(at)) else { return false };
    // Small numbers such as ages fall among the ids by chance.
    let holds_ids = |&at: &usize| evidence.column(at).kind == Kind::Text || evidence.names.has_word(at, IDS);
    let are_ends = |pair: &Pair| pair.is_named() || (pair.overlap >= 0.5 && pair.ends.iter().all(holds_ids));
    let has_ends = evidence.ranking().best().is_some_and(are_ends);
    ids.distinct().len() == evidence.rows.len() && !has_ends
}

pub(super) const TABLE_OF_NODES: &str =
    "this looks like a table of nodes, with one row for each and no edges; give the table of edges";

/// The ends are ids of two sorts of thing: Neo4j's `:START_ID(Buyer)` and `:END_ID(Item)` say so, and so do two nouns
/// such as `userId` and `movieId` above whole numbers of one range.
pub(super) fn two_id_spaces(evidence: &Evidence<'_>, ends: [usize; 2]) -> Option<Message> {
    let space = |at: usize| evidence.written.get(at)?.split_once("_ID(")?.1.strip_suffix(')');
    let [left, right] = match ends.map(space) {
        _ if evidence.options.bipartite => return None,
        [Some(left), Some(right)] => Some([left, right]).filter(|_| left != right)?,
        _ => two_nouns(evidence, ends).filter(|_| share_numbers(evidence, ends))?,
    };
    let (left, right) = (quote(left), quote(right));
    let cause =
        format!("the ends seem to be ids of {left} and of {right}, but the same id in both is read as one vertex");
    Some(message![cause, "; to keep them apart, give ", set("bipartite", "true")])
}

/// What the names of the ends call their vertices, if that is two different things.
fn two_nouns<'e>(evidence: &'e Evidence<'_>, ends: [usize; 2]) -> Option<[&'e str; 2]> {
    let names = &evidence.names;
    let [ours, theirs] = ends.map(|at| {
        let words = names.words(at).iter().map(|word| word.trim_end_matches(|c: char| c.is_ascii_digit()));
        let words = words.map(|word| word.strip_suffix("id").filter(|stem| stem.len() > 2).unwrap_or(word));
        let is_filler = |word: &str| {
            (IDS.has(word) && !PEOPLE.has(word)) || matches!(word, "idx" | "index" | "code" | "name" | "col" | "column")
        };
        let is_side = |word: &str| ENDS.iter().chain(&END_WORDS).any(|list| list.has(word));
        Vec::from_iter(words.filter(|word| word.len() > 2 && !is_filler(word) && !is_side(word)))
    });
    let is_part = |word: &&str| PARTS.has(word) || END_HINTS.iter().any(|list| list.has(word));
    // `rater` and `ratee` are parts too.
    let are_kin = |one: &str, other: &str| {
        one.chars().take(4).eq(other.chars().take(4)) || (PEOPLE.has(one) && PEOPLE.has(other))
    };
    let are_related = ours.iter().chain(&theirs).any(is_part)
        || ours.iter().any(|one| theirs.iter().any(|other| are_kin(one, other)));
    Some([*ours.last()?, *theirs.last()?]).filter(|_| !are_related)
}

fn share_numbers(evidence: &Evidence<'_>, ends: [usize; 2]) -> bool {
    let [ours, theirs] = ends.map(|at| evidence.column(at));
    let [(low, high), (other_low, other_high)] = [ours, theirs].map(|column| column.range());
    // A file that is sorted by one end shows only the lowest of its ids at first.
    let will_meet = evidence.is_cut && ours.is_rising() && high < other_low && other_low < 1000.0;
    ours.kind == Kind::Whole && theirs.kind == Kind::Whole && ((low <= other_high && other_low <= high) || will_meet)
}

/// A cell of an end lists several ids: addresses of mail, the items of an array, or ids that other cells hold alone.
pub(super) fn listed_ids(evidence: &Evidence<'_>, ends: [usize; 2]) -> Option<Message> {
    let is_mark = |byte: &u8| b",;|".contains(byte);
    let cells = || evidence.rows.iter().flat_map(|row| [0, 1].map(|end| (end, row.cell(ends[end]))));
    cells().find(|(_, cell)| cell.iter().any(is_mark))?;
    let known: HashSet<_> = cells().map(|(_, cell)| cell).collect();
    let is_array = |cell: &[u8]| matches!(cell, [b'[', .., b']'] | [b'{', .., b'}']);
    let (end, cell) = cells().find(|&(end, cell)| {
        let (items, other) =
            (Vec::from_iter(cell.split(is_mark).map(<[u8]>::trim_ascii)), evidence.column(ends[1 - end]));
        let is_numbers = other.kind == Kind::Whole && items.iter().all(|item| item.iter().all(u8::is_ascii_digit));
        // A comma also stands in `Smith, Ann`, and sets thousands apart.
        let has_commas = cell.contains(&b',');
        let is_thousands = has_commas && !cell.contains(&b' ') && items[1..].iter().all(|item| item.len() == 3);
        items.iter().filter(|item| !item.is_empty()).count() > 1
            && (items.iter().filter(|item| item.contains(&b'@')).count() > 1
                || (is_array(cell) && !other.cells.iter().any(|cell| is_array(cell)))
                || (is_numbers && !is_thousands)
                || items.iter().filter(|item| known.contains(*item)).count() > usize::from(has_commas))
    })?;
    let cause = format!("{} seems to list several ids in {}", evidence.label(ends[end]), quote(cell));
    Some(format!("{cause}, but such a cell is read as one vertex; export one row for each id").into())
}
