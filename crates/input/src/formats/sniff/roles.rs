//! The plan for a table that declares no format: its roles come from `columns`, its header or its width.

use edgetide_message::{Message, message, set};

use super::context::{SniffError, Sniffer};
use super::delimiter::usual_width;
use super::header::Parts;
use super::lookalikes::adjacency_advice;
use crate::base::columns::{Columns, find_properties};
use crate::base::error::quote;
use crate::base::role::{Role, Roles};
use crate::cells::{Cells, Delimiter};
use crate::formats::table::note::Note;
use crate::formats::table::{Plan, is_undirected};
use crate::roles::{Evidence, Names, ask_for_columns, is_value, no_such_column, roles_by_names};
use crate::values::{Quotes, is_date, is_number, parse_op, plain_number};

impl Sniffer<'_> {
    pub(super) fn plan_table(&self, parts: &Parts<'_>, note: &Note) -> Result<Plan, SniffError> {
        let rows: Vec<_> = parts.rows.iter().map(|row| &row.cells).collect();
        let names = &Vec::from_iter(parts.names.iter().flatten().map(|name| note.name_of(name)))[..];
        let width = if names.is_empty() { usual_width(&parts.rows) } else { names.len() };
        let first_row = parts.rows.first().map_or(parts.first_line, |row| row.first.number);
        let unclear =
            |cause: Message| SniffError::at(if names.is_empty() { first_row } else { parts.first_line - 1 }, cause);
        let evidence = Evidence::new(self.options, self.columns, names, &rows, width);
        let mut plan = match self.columns {
            &Columns::ByPosition { roles, listed } => {
                // Deletes may be short, so they must not set the width.
                let widest =
                    rows.iter().map(|row| row.width()).max().filter(|_| roles.has(Role::Op) && names.is_empty());
                Plan::by_position(parts.delimiter, roles, listed, widest.unwrap_or(width))
            }
            Columns::ByName(given) if names.is_empty() => {
                return Err(unclear(no_such_column(&evidence, given[Role::Src].as_deref().unwrap_or_default())));
            }
            _ if names.is_empty() => {
                let advice = adjacency_advice(&rows);
                let roles = self.roles_by_width(&evidence, &rows, width).map_err(|cause| match &advice {
                    Some(advice) => unclear(message!["the rows differ in width. ", advice.clone()]),
                    None => unclear(cause),
                })?;
                Plan { advice, ..Plan::new(parts.delimiter, roles, width.max(2)) }
            }
            _ => self.plan_by_names(parts.delimiter, note, &evidence, names, &rows).map_err(unclear)?,
        };
        plan.read_properties(find_properties(self.options, names).map_err(|cause| unclear(cause.into()))?);
        plan.quotes = if note.has_attributes() { Quotes::KeepEmpty } else { Quotes::Meaningless };
        let is_stated = !matches!(self.columns, Columns::Unstated);
        plan.op_style =
            plan.roles[Role::Op].map(|at| Names::new(names).op_style(at, is_stated, &rows)).unwrap_or_default();
        plan.names = names.to_vec();
        (plan.first_line, plan.first_sure_line, plan.header) = (parts.first_line, first_row, parts.header.to_vec());
        // Under names such as `0,1`, a line like the header is a row.
        if plan.roles[Role::Src].and_then(|at| names.get(at)).is_some_and(|name| is_number(name.as_bytes())) {
            plan.header.clear();
        }
        plan.bare = names.is_empty();
        plan.numeric = !rows.is_empty() && rows.iter().all(|row| is_value(row.cell(0)));
        let starts_with_numbers = rows.first().is_some_and(|row| is_number(row.cell(0)) && is_number(row.cell(1)));
        let is_spaced = |row: &&Cells| {
            let holds_space = |at| row.cell(at).contains(&b' ') && !(starts_with_numbers && row.is_run(at));
            row.len() >= plan.fewest && (0..row.len()).any(holds_space)
        };
        plan.mixed_blanks = parts.delimiter == Delimiter::TAB && !rows.iter().any(is_spaced);
        if let (Delimiter::Blanks, Some(row), Some(at)) = (parts.delimiter, rows.first(), plan.roles[Role::Time])
            && let words = [at, at + 1, at + 2].map(|at| row.cell(at)).join(&b' ')
            && is_number(row.cell(at))
            && is_date(&words)
        {
            return Err(SniffError::at(
                first_row,
                format!("the date {} holds spaces, so it needs quotes", quote(words)),
            ));
        }
        let first_time =
            plan.roles[Role::Time].and_then(|at| rows.iter().map(|row| row.cell(at)).find(|c| !c.is_empty()));
        plan.layout.has_dates = first_time.is_some_and(is_date);

        let header = if names.is_empty() { "no header" } else { "a header" };
        let titles = match parts.titles {
            0 => String::new(),
            1 => ", below a title".into(),
            count => format!(", below {count} rows of title"),
        };
        let mut taken = plan.roles.describe_with(names, width, &plan.properties, &self.options.selection);
        if let Some(at) = plan.direction {
            taken += &format!("; {} gives the direction", quote(&names[at]));
        }
        plan.layout.description = format!("{} with {header}{titles}: {taken}", parts.delimiter.describe());
        Ok(plan)
    }

    fn plan_by_names(
        &self,
        delimiter: Delimiter,
        note: &Note,
        evidence: &Evidence<'_>,
        written: &[String],
        rows: &[&Cells],
    ) -> Result<Plan, Message> {
        let is_unstated = matches!(self.columns, Columns::Unstated);
        if is_unstated && note.has_attributes() {
            // Its properties may have any names, such as `date` or `target`.
            let exact = |role: Role| written.iter().position(|name| name == role.name());
            let roles = Roles::from_fn(|role| exact(role).filter(|_| role.is_selected(&self.options.selection)));
            if Role::ENDS.into_iter().all(|end| roles.has(end)) {
                return Ok(Plan::new(delimiter, roles, written.len()));
            }
        }
        let (names, mut roles) = (Names::new(written), roles_by_names(evidence)?);
        for role in Role::LIFETIMES.into_iter().filter(|role| is_unstated && note.roles.contains(role)) {
            roles[role] = names.among(&[role.name()]).first().copied();
        }
        let mut plan = Plan::new(delimiter, roles, written.len());
        let Some(first) = rows.first() else { return Ok(plan) };
        let direction = names.among(&["type"]).into_iter().find(|&at| is_undirected(first.cell(at)).is_some());
        if let Columns::ByName(_) = self.columns {
            plan.layout.hints_undirected =
                direction.is_some_and(|at| rows.iter().all(|row| is_undirected(row.cell(at)) == Some(true)));
            // The last name may stand for a list of any length.
            if roles.width() < written.len() && rows.iter().all(|row| row.width() > written.len()) {
                plan.most = usize::MAX;
                plan.warning = Some(
                    format!(
                        "the rows have more cells than the {} names, which are taken for their first cells",
                        written.len()
                    )
                    .into(),
                );
            }
            return Ok(plan);
        }
        if let Some(at) = roles[Role::Time].filter(|at| self.options.wants_time && names.among(&["date"]).contains(at))
            && plain_number(first.cell(at)).is_some_and(is_coded_date)
        {
            return Err(ask_for_columns(
                evidence,
                &format!(
                    "the date {} may be a spreadsheet's count of days, or lack its hyphens; save dates as 2024-01-31, \
                 or name the column to take its numbers as times",
                    quote(first.cell(at))
                ),
            ));
        }
        // Gephi's `Type` gives the direction, and no type.
        plan.roles[Role::Type].take_if(|at| direction == Some(*at));
        plan.layout.has_types = plan.roles.has(Role::Type);
        plan.direction = direction;
        plan.layout.undirected = direction.and_then(|at| is_undirected(first.cell(at)));
        Ok(plan)
    }

    /// The roles of `width` columns that have no names.
    fn roles_by_width(&self, evidence: &Evidence<'_>, rows: &[&Cells], width: usize) -> Result<Roles, Message> {
        use Role::{Dst, Src, Time, Weight};
        let all = |at, test: &dyn Fn(&[u8]) -> bool| !rows.is_empty() && rows.iter().all(|row| test(row.cell(at)));
        let ask = |cause: &str| Err(ask_for_columns(evidence, cause));
        let has_op_words =
            all(0, &|cell| !is_number(cell) && parse_op(cell).is_some() && !matches!(cell, b"i" | b"I" | b"s" | b"S"));
        // `a`, `d` and `u` are also the ids of any small example.
        let are_letters = all(0, &|cell| cell.len() == 1 && cell[0].is_ascii_alphabetic());
        let could_be_ids = are_letters && (rows.len() < 3 || (!all(1, &is_number) && all(2, &is_value)));
        match (width, self.options.wants_weight, self.options.wants_time) {
            (0..=2, ..) => Ok(Roles::in_order(&[Src, Dst])),
            _ if has_op_words && !could_be_ids => ask("the first column looks like ops"),
            _ if all(0, &is_date) && !all(1, &is_date) => ask("the first column holds dates"),
            _ if all(1, &|cell| [&b"->"[..], b"--", b"=>", b"-->", b"<->", b"-"].contains(&cell)) => {
                ask("the second column holds no ids")
            }
            (3, _, false) if all(2, &is_date) => Ok(Roles::in_order(&[Src, Dst])),
            (3, _, true) if all(2, &is_date) => Ok(Roles::in_order(&[Src, Dst, Time])),
            (3, false, false) => Ok(Roles::in_order(&[Src, Dst])),
            (3, true, false) => Ok(Roles::in_order(&[Src, Dst, Weight])),
            (3, false, true) => Ok(Roles::in_order(&[Src, Dst, Time])),
            (3, true, true) if rows.iter().any(|row| is_number(row.cell(2))) => Err(message![
                "the run can use weights and times, and the third column could be either; give ",
                set("columns", "src,dst,weight"),
                " or ",
                set("columns", "src,dst,time")
            ]),
            (3, true, true) => ask("the third column holds neither weights nor times"),
            (4, ..) if rows.iter().any(|row| is_number(row.cell(2))) => Ok(Roles::in_order(&[Src, Dst, Weight, Time])),
            (4, ..) => ask("the third of four columns holds no weights"),
            _ => ask(&format!("there are {width} columns and no header")),
        }
    }
}

/// Whether a number is a spreadsheet's day of about 1955 to 2090, or a date such as 20240131.
fn is_coded_date(number: f64) -> bool {
    (20_000.0..70_000.0).contains(&number) || (18_000_101.0..21_000_101.0).contains(&number)
}
