//! Formats that say what they are: KONECT, Matrix Market, DIMACS, and the note above a converted edge list.

use edgetide_message::{message, option};

use super::context::{SniffError, Sniffer};
use super::delimiter::usual_width;
use super::header::names_of;
use super::sample::{Numbered, Sample, is_dimacs_comment};
use crate::base::columns::{Columns, find_properties};
use crate::base::error::quote;
use crate::base::layout::Layout;
use crate::base::role::Role::{Dst, Op, Src, Time, Weight};
use crate::base::role::Roles;
use crate::cells::{Cells, Delimiter};
use crate::formats::table::note::Note;
use crate::formats::table::{Declared, Plan, Start};
use crate::values::is_date;

const KONECT_WEIGHTS: &str =
    "unweighted positive posweighted signed multisigned weighted multiweighted dynamic multiposweighted";
const TWO_SIDES: &str = "; the two sides' ids start with L and R";

fn words(text: &[u8]) -> Vec<String> {
    names_of(&Cells::of(&text.to_ascii_lowercase(), Delimiter::Blanks))
}

fn counts(words: &[String]) -> Option<Vec<u64>> {
    words.iter().map(|word| word.parse().ok()).collect()
}

/// The words of a comment that starts with `%`.
fn percent_comment(line: Option<&Numbered>) -> Vec<String> {
    let text = line.and_then(|line| line.text.strip_prefix(b"%")).unwrap_or_default();
    words(text.strip_prefix(b"%").unwrap_or(text))
}

/// Takes what the comments above the first row say of the graph.
pub(super) fn read_comments(sample: &Sample, layout: &mut Layout) {
    let Note { undirected, source, sink, labels, .. } = sample.note();
    layout.labels = labels;
    layout.undirected = undirected.or(layout.undirected);
    (layout.source, layout.sink) = (source.or(layout.source.take()), sink.or(layout.sink.take()));
    let says = |word: &[u8]| {
        let mut words = sample.comments.iter().flat_map(|line| line.text.split(|byte| !byte.is_ascii_alphabetic()));
        words.any(|other| other.eq_ignore_ascii_case(word))
    };
    layout.hints_undirected |= layout.undirected.is_none() && says(b"undirected") && !says(b"directed");
}

impl Sniffer<'_> {
    /// The plan, if the sample declares a format. One whose `first_sure_line` is 0 has seen no row yet.
    pub(super) fn plan_declared(&self, sample: &Sample) -> Result<Option<Plan>, SniffError> {
        let banner = percent_comment(sample.comments.front());
        match &banner.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["matrixmarket", kind @ ..] => self.matrix_market(sample, kind).map(Some),
            [shape @ ("sym" | "asym" | "bip"), weights, ..] if KONECT_WEIGHTS.split(' ').any(|w| w == *weights) => {
                self.konect(sample, shape, *weights == "dynamic").map(Some)
            }
            [shape @ ("sym" | "asym" | "bip")] => self.konect(sample, shape, false).map(Some),
            _ => self.dimacs(sample),
        }
    }

    fn konect(&self, sample: &Sample, shape: &str, dynamic: bool) -> Result<Plan, SniffError> {
        let rows = sample.records(Delimiter::Blanks);
        let width = usual_width(&rows).clamp(if dynamic { 3 } else { 2 }, 4);
        let mut plan = match *self.columns {
            Columns::ByName(_) | Columns::Adjacency => {
                return Err(SniffError::at(
                    1,
                    message!["KONECT columns have no names; give ", option("columns"), " by position"],
                ));
            }
            Columns::ByPosition { roles, listed } => Plan::by_position(Delimiter::Blanks, roles, listed, width),
            Columns::Unstated => {
                let roles = [Src, Dst, if dynamic { Op } else { Weight }, Time];
                Plan::new(Delimiter::Blanks, Roles::in_order(&roles[..width]), width)
            }
        };
        plan.read_properties(find_properties(self.options, &[]).unwrap_or_default());
        if let Some([rows, _, _] | [rows]) = counts(&percent_comment(sample.comments.get(1))).as_deref() {
            plan.declared = Some(Declared { rows: *rows, at_least: true, or_half: false });
        }
        plan.first_sure_line = rows.first().map_or(0, |row| row.first.number);
        (plan.two_sided, plan.is_declared) = (shape == "bip", !dynamic || plan.roles.has(Op));
        plan.layout.undirected = Some(shape != "asym");
        plan.layout.has_dates = rows.first().zip(plan.roles[Time]).is_some_and(|(row, at)| is_date(row.cells.cell(at)));
        let sides = if plan.two_sided { TWO_SIDES } else { "" };
        let taken = plan.roles.describe_with(&[], width, &plan.properties, &self.options.selection);
        plan.layout.description = format!("KONECT: {taken}{sides}");
        Ok(plan)
    }

    fn matrix_market(&self, sample: &Sample, kind: &[&str]) -> Result<Plan, SniffError> {
        let [
            "matrix",
            "coordinate",
            field @ ("pattern" | "real" | "double" | "integer"),
            symmetry @ ("general" | "symmetric"),
        ] = *kind
        else {
            return Err(SniffError::at(
                1,
                format!(
                    "a Matrix Market {} is no edge list; save it in coordinate form, as pattern, integer or real, \
                 and as general or symmetric",
                    quote(kind.join(" "))
                ),
            ));
        };
        let records = sample.records(Delimiter::Blanks);
        let size =
            records.first().ok_or_else(|| SniffError::at(1, "the Matrix Market file has no line with its size"))?;
        let Some(&[rows, columns, entries]) = counts(&names_of(&size.cells)).as_deref() else {
            return Err(SniffError::at(
                size.first.number,
                "the numbers of rows, columns and entries are expected here",
            ));
        };
        let mut plan = self.plan_fixed("Matrix Market", 0, field != "pattern")?;
        plan.first_line = size.last_line + 1;
        plan.first_sure_line = records.get(1).map_or(0, |row| row.first.number);
        plan.declared = Some(Declared { rows: entries, at_least: false, or_half: false });
        plan.layout.undirected = Some(symmetry == "symmetric");
        (plan.two_sided, plan.size) = (rows != columns, Some([rows, columns]));
        plan.layout.description += if plan.two_sided { TWO_SIDES } else { "" };
        Ok(plan)
    }

    fn dimacs(&self, sample: &Sample) -> Result<Option<Plan>, SniffError> {
        let is_content = |line: &&Numbered| !is_dimacs_comment(&line.text) && Start::of(&line.text) == Start::Plain;
        let lines = sample.lines.iter().filter(is_content).map(|line| (line.number, words(&line.text)));
        let mut lines = lines.filter(|(_, words)| !words.is_empty());
        let Some((line, problem)) = lines.next().filter(|(_, words)| words.len() >= 4 && words[0] == "p") else {
            return Ok(None);
        };
        let Some(&[vertices, edges]) = counts(&problem[2..4]).as_deref() else { return Ok(None) };
        let tag = match problem[1].as_str() {
            "sp" | "max" => b'a',
            "edge" | "edges" | "col" => b'e',
            kind @ ("min" | "asn" | "cnf" | "mat" | "tw") => {
                return Err(SniffError::at(
                    line,
                    format!("of DIMACS problems, sp, max and edge are read, but not {kind}"),
                ));
            }
            _ => return Ok(None),
        };
        let (mut last_line, mut source, mut sink, mut first_row) = (line, None, None, None);
        for (line, words) in lines {
            match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["n", id, "s"] if source.is_none() && id.parse::<u64>().is_ok() => source = Some(id.to_string()),
                ["n", id, "t"] if sink.is_none() && id.parse::<u64>().is_ok() => sink = Some(id.to_string()),
                ["n", ..] if tag == b'e' => {}
                _ => {
                    first_row = Some((line, words.len()));
                    break;
                }
            }
            last_line = line;
        }
        let has_weights = tag == b'a' || first_row.is_some_and(|(_, width)| width == 4);
        let mut plan = self.plan_fixed(&format!("DIMACS {}", problem[1]), 1, has_weights)?;
        (plan.tag, plan.first_line) = (Some(tag), last_line + 1);
        plan.first_sure_line = first_row.map_or(0, |(line, _)| line);
        plan.declared = Some(Declared { rows: edges, at_least: false, or_half: tag == b'e' });
        plan.size = Some([vertices; 2]);
        plan.layout.undirected = Some(tag == b'e');
        (plan.layout.source, plan.layout.sink) = (source, sink);
        Ok(Some(plan))
    }

    /// The plan for two vertex numbers from column `first` on, and perhaps a weight, which `columns` may leave out.
    fn plan_fixed(&self, format: &str, first: usize, has_weights: bool) -> Result<Plan, SniffError> {
        let all = Roles::in_order(&[Src, Dst, Weight][..2 + usize::from(has_weights)]);
        let read = match *self.columns {
            Columns::Unstated => Some(all),
            Columns::ByName(_) | Columns::Adjacency => None,
            Columns::ByPosition { roles, .. } => {
                let skipped = roles[Src].unwrap_or(0).min(first);
                let roles = Roles::from_fn(|role| Some(roles[role]?.saturating_sub(skipped)));
                roles.iter().all(|(role, &at)| all[role] == Some(at)).then_some(roles)
            }
        };
        let read = read.ok_or_else(|| {
            SniffError::at(1, message![format, " has columns of its own; leave out ", option("columns")])
        })?;
        let mut plan =
            Plan::new(Delimiter::Blanks, Roles::from_fn(|role| Some(read[role]? + first)), first + all.width());
        (plan.numbered, plan.is_declared) = (true, true);
        plan.layout.description = format!("{format}: {}", read.describe(&[], all.width()));
        Ok(plan)
    }
}
