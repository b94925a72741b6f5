//! The plans for rows that are more than columns: adjacency lists, and networkx's dictionaries.

use super::context::{SniffError, Sniffer};
use super::header::names_of;
use super::sample::Sample;
use crate::base::columns::{Columns, find_properties, stated_properties};
use crate::base::role::{Role, Roles};
use crate::cells::Delimiter;
use crate::formats::table::{Form, Plan, dict};
use crate::roles::{Evidence, Names, is_value, roles_by_names};
use crate::text::encoding::loosely;
use crate::values::{is_date, is_number};

/// The most keys of dictionaries that are told apart.
const MAX_KEYS: usize = 64;

impl Sniffer<'_> {
    pub(super) fn plan_adjacency(&self, sample: &Sample) -> Plan {
        let splits = |delimiter: &Delimiter| {
            sample.records(*delimiter).iter().any(|row| row.cells.len() > 1 && !row.cells.cell(0).contains(&b'\t'))
        };
        // Where a tab follows the vertex and spaces part its neighbors, both are blanks.
        let has_spaced_ids = || {
            sample.records(Delimiter::TAB).iter().any(|row| {
                let mut ids = row.cells.iter().take(if row.cells.len() == 2 { 1 } else { usize::MAX });
                row.cells.len() > 1 && ids.any(|id| id.contains(&b' '))
            })
        };
        let found = || [Delimiter::SEMICOLON, Delimiter::COMMA, Delimiter::BAR].into_iter().find(splits);
        let delimiter = sample
            .stated
            .or_else(|| has_spaced_ids().then_some(Delimiter::TAB))
            .or_else(found)
            .unwrap_or(Delimiter::Blanks);
        let rows = sample.records(delimiter);
        let mut plan = Plan::new(delimiter, Roles::in_order(&Role::ENDS), 1);
        (plan.form, plan.most, plan.bare) = (Form::Adjacency, usize::MAX, true);
        plan.first_line = sample.first_line;
        plan.first_sure_line = rows.first().map_or(0, |row| row.first.number);
        plan.numeric = rows.iter().all(|row| is_value(row.cells.cell(0)));
        if let Some(top) = rows.first()
            && let names = names_of(&top.cells)
            && (Names::new(&names).ends().is_some()
                || !Names::new(&names).among(&["neighbors", "neighbours", "targets"]).is_empty())
        {
            (plan.first_line, plan.header) = (top.last_line + 1, top.first.text.clone());
        }
        plan.layout.description = format!("adjacency lists in {}", delimiter.describe());
        plan
    }

    /// The plan, if the first row is two ids and a dictionary.
    pub(super) fn plan_dicts(&self, sample: &Sample) -> Result<Option<Plan>, SniffError> {
        let Some(first) = sample.lines.first().filter(|line| line.text.trim_ascii_end().ends_with(b"}")) else {
            return Ok(None);
        };
        let has_dict = |delimiter: &Delimiter| {
            dict::split(&first.text, *delimiter).is_some_and(|(ends, _)| !ends.cell(1).ends_with(b"}"))
        };
        let usual = [Delimiter::Blanks, Delimiter::TAB, Delimiter::COMMA, Delimiter::SEMICOLON];
        let found =
            sample.stated.map_or_else(|| usual.into_iter().find(has_dict), |stated| Some(stated).filter(has_dict));
        let Some(delimiter) = found.filter(|_| !matches!(self.columns, Columns::ByPosition { .. })) else {
            return Ok(None);
        };
        let (mut names, mut has_numbers) = (vec!["src".to_owned(), "dst".to_owned()], false);
        for (key, value) in
            sample.lines.iter().filter_map(|line| dict::split(&line.text, delimiter)).flat_map(|row| row.1)
        {
            has_numbers |= is_number(value);
            if names.len() < MAX_KEYS && !names.iter().any(|name| *name == loosely(key)) {
                names.push(loosely(key).into_owned());
            }
        }
        // A weight gets a column even if the sample has none, since a later row may have one.
        if !(has_numbers && self.options.wants_weight) && Names::new(&names).among(&["weight"]).is_empty() {
            names.push("weight".into());
        }
        let selection = &self.options.selection;
        let roles = [Role::Type, Role::Key].into_iter().filter(|role| role.is_selected(selection)).map(Role::name);
        let is_optional = |(index, _): &(usize, _)| !selection.properties[*index].is_needed;
        let properties = stated_properties(self.options).enumerate().filter(is_optional).map(|(_, (_, name))| name);
        for name in roles.map(|name| -> &str { name }).chain(properties) {
            if !names.iter().any(|known| known.eq_ignore_ascii_case(name)) {
                names.push(name.into());
            }
        }
        let rows: Vec<_> = sample.lines.iter().filter_map(|line| dict::cells(&line.text, delimiter, &names)).collect();
        let rows: Vec<_> = rows.iter().collect();
        let roles = roles_by_names(&Evidence::keyed(self.options, self.columns, &names, &rows));
        let roles = roles.map_err(|cause| SniffError::at(first.number, cause))?;
        let mut plan = Plan::new(delimiter, roles, names.len());
        (plan.form, plan.first_line, plan.first_sure_line) = (Form::Dicts, first.number, first.number);
        plan.layout.has_dates = roles[Role::Time].is_some_and(|at| rows.iter().any(|row| is_date(row.cell(at))));
        plan.read_properties(
            find_properties(self.options, &names).map_err(|cause| SniffError::at(first.number, cause))?,
        );
        let taken = roles.describe_with(&names, names.len(), &plan.properties, selection);
        plan.layout.description = format!("a networkx edge list: {taken}");
        Ok(Some(Plan { names, ..plan }))
    }
}
