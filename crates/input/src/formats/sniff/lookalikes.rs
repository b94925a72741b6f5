//! Other formats whose lines could pass for rows. Each is told by its structure, and refused by its name.

use std::cmp::Ordering;
use std::collections::HashSet;

use edgetide_message::{Message, message, set};

use super::sample::{Record, Sample};
use crate::base::columns::ADJACENCY;
use crate::cells::{Cells, Delimiter};
use crate::roles::is_value;
use crate::text::foreign::EXPORT;
use crate::values::is_number;

fn whole(cell: &[u8]) -> Option<u64> {
    str::from_utf8(cell).ok()?.parse().ok()
}

/// What `sample` is, if it is no table. `rows` are its records under the likeliest delimiter.
pub(super) fn refusal(sample: &Sample, rows: &[Record<'_>]) -> Option<String> {
    let (what, mend) = if is_lgl(sample, rows) {
        ("LGL, with each source in a line that starts with #", "save it in igraph's ncol format")
    } else if is_tgf(sample) {
        ("TGF, with its vertices above a # and its edges below", "keep only the lines below the #")
    } else if is_metis(rows) {
        ("a METIS graph, in which line i lists the neighbors of vertex i", EXPORT)
    } else if is_matrix(sample, rows) {
        ("an adjacency matrix", EXPORT)
    } else if let Some(first) = cut_bracket(rows) {
        match first {
            [b'+' | b'-', b'I' | b'U' | b'D', b'[', ..] => {
                ("a changelog as Flink prints it, with each row in brackets", "write it with a sink in CSV or JSON")
            }
            _ => (
                "a list of tuples or arrays, whose parentheses or brackets would be cut into the ids",
                "take them out, or put quotes around each id that has them",
            ),
        }
    } else {
        return None;
    };
    Some(format!("this is {what}; {mend}"))
}

/// Whether this is LGL: it starts with `# id`, every comment is such a line, and one of those ids is also a neighbor,
/// or no row has two ids.
fn is_lgl(sample: &Sample, rows: &[Record<'_>]) -> bool {
    let marked = sample.comments.iter().chain(&sample.lines).filter_map(|line| line.text.strip_prefix(b"# "));
    let sources: Vec<_> = marked.map(<[u8]>::trim_ascii).collect();
    let is_neighbor = |row: &Record<'_>| row.cells.len() == 1 || (row.cells.len() == 2 && is_number(row.cells.cell(1)));
    let is_no_edge =
        |row: &Record<'_>| row.cells.len() == 1 || (!is_number(row.cells.cell(0)) || row.cells.cell(1).contains(&b'.'));
    sample.comments.len() < sources.len()
        && !sample.comments.is_empty()
        && sources.iter().all(|id| !id.contains(&b' '))
        && rows.iter().all(is_neighbor)
        && rows.iter().any(is_no_edge)
        && (rows.iter().any(|row| sources.contains(&row.cells.cell(0))) || rows.iter().all(|row| row.cells.len() == 1))
}

/// Whether this is TGF: each line above a lone `#` starts with another id, the rows below it join those ids, and those
/// above join none.
pub(super) fn is_tgf(sample: &Sample) -> bool {
    let Some(mark) = sample.lines.iter().find(|line| line.text.trim_ascii() == b"#") else { return false };
    let rows = sample.records(Delimiter::Blanks);
    let (above, below) = rows.split_at(rows.partition_point(|row| row.first.number < mark.number));
    let ids: HashSet<_> = above.iter().map(|row| row.cells.cell(0)).collect();
    let is_edge = |row: &Record<'_>| ids.contains(row.cells.cell(0)) && ids.contains(row.cells.cell(1));
    ids.len() == above.len() && !below.is_empty() && below.iter().all(is_edge) && !above.iter().any(is_edge)
}

/// Whether this is METIS: the first row counts vertices and edges, the others differ in width, and where line i lists
/// j, line j lists i.
fn is_metis(rows: &[Record<'_>]) -> bool {
    let [top, rows @ ..] = rows else { return false };
    let numbers = |row: &Record<'_>| row.cells.iter().map(whole).collect::<Option<Vec<_>>>();
    let Some([vertices, edges, ..]) =
        numbers(top).as_deref().map(|top| [0, 1].map(|at| top.get(at).copied().unwrap_or(0)))
    else {
        return false;
    };
    let Some(lists) = rows.iter().map(numbers).collect::<Option<Vec<_>>>() else { return false };
    let arcs = || (1..).zip(&lists).flat_map(|(vertex, list)| list.iter().map(move |&other| (vertex, other)));
    let is_mutual = |(vertex, other): (u64, u64)| {
        (1..=vertices).contains(&other)
            && other != vertex
            && lists.get(other as usize - 1).is_none_or(|list| list.contains(&vertex))
    };
    let is_whole = lists.len() as u64 == vertices && arcs().count() as u64 == edges.saturating_mul(2);
    let is_ragged = lists.len() >= 16 && lists.iter().map(Vec::len).collect::<HashSet<_>>().len() > 2;
    top.cells.len() <= 4 && lists.len() > 2 && (is_whole || is_ragged) && arcs().all(is_mutual)
}

/// Whether this is an adjacency matrix: the rows are numbers, and either start with the names of the columns, or are as
/// many as those, which are more than a row of an edge list has, with zeros on the diagonal.
fn is_matrix(sample: &Sample, rows: &[Record<'_>]) -> bool {
    let [top, below @ ..] = rows else { return false };
    let are_numbers = |row: &Record<'_>| row.cells.len() == top.cells.len() && row.cells.iter().skip(1).all(is_number);
    let is_labeled = top.cells.cell(0).is_empty()
        && below.len() >= 2
        && below.iter().zip(1..).all(|(row, at)| row.cells.cell(0) == top.cells.cell(at) && are_numbers(row));
    let is_square = rows.len() == top.cells.len() || (top.cells.len() > rows.len() && rows.len() >= 16);
    let is_zero = |cell: &[u8]| is_number(cell) && cell.iter().all(|byte| !(b'1'..=b'9').contains(byte));
    let has_no_loops = || rows.iter().zip(0..).all(|(row, at)| is_zero(row.cells.cell(at)) && are_numbers(row));
    sample.complete && (is_labeled || (is_square && rows.len() > 4 && has_no_loops()))
}

/// The first cell of a row, if every row but perhaps a header leaves a bracket open in one of its first two cells, and
/// closes it in a later one.
fn cut_bracket<'r>(rows: &'r [Record<'_>]) -> Option<&'r [u8]> {
    let is_cut = |Record { cells, .. }: &Record<'_>| {
        let count = |at: usize, marks: &[u8]| cells.cell(at).iter().filter(|byte| marks.contains(byte)).count();
        let balance =
            |at: usize| if cells.is_quoted(at) { Ordering::Equal } else { count(at, b"([{").cmp(&count(at, b")]}")) };
        (0..2).any(|at| balance(at).is_gt() && (at + 1..cells.len()).any(|later| count(later, b")]}") > 0))
    };
    let rows = &rows[usize::from(rows.len() > 1 && !is_cut(&rows[0]))..];
    rows.first().filter(|_| rows.iter().all(is_cut)).map(|row| row.cells.cell(0))
}

/// The advice for rows that differ in width, each start with another id, and have more ids of that kind in their
/// third and later cells, or name one alone.
pub(super) fn adjacency_advice(rows: &[&Cells]) -> Option<Message> {
    let firsts: HashSet<_> = rows.iter().map(|row| row.cell(0).strip_suffix(b":").unwrap_or(row.cell(0))).collect();
    let widths: HashSet<_> = rows.iter().map(|row| row.width()).collect();
    let others = || rows.iter().flat_map(|row| row.iter().take(row.width()).skip(1));
    let is_numeric = firsts.iter().all(|id| whole(id).is_some());
    let are_alike = others().all(|id| if is_numeric { whole(id).is_some() } else { !is_value(id) });
    let is_listed = |row: &&Cells| match row.width() {
        1 => others().any(|id| id == row.cell(0)),
        _ => row.iter().skip(2).any(|id| firsts.contains(id)),
    };
    let holds =
        firsts.len() == rows.len() && widths.len() > 1 && are_alike && (widths.len() > 2 || rows.iter().any(is_listed));
    holds.then(|| message!["If each row is a vertex and then its neighbors, give ", set("columns", ADJACENCY)])
}

/// The number of edges, if the first of `rows` may count the vertices and the edges: no id below is beyond it.
pub(super) fn counted_edges(rows: &[&Cells]) -> Option<u64> {
    let [top, below @ ..] = rows else { return None };
    let (vertices, edges) = (whole(top.cell(0))?, whole(top.cell(1))?);
    let is_within = |row: &&Cells| (0..2).all(|at| whole(row.cell(at)).is_some_and(|id| id <= vertices));
    (top.len() == 2 && edges > 2 && below.iter().all(is_within)).then_some(edges)
}
