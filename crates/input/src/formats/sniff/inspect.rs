//! A second look at a table that has a plan, through more rows, for what speaks against it.

use edgetide_message::{Message, message, set};

use super::context::Sniffer;
use super::lookalikes;
use super::sample::Sample;
use crate::base::columns::Columns;
use crate::base::error::Error;
use crate::formats::table::{Form, Plan, dict};
use crate::roles::{Evidence, Findings, Warning, check};

pub(crate) struct Inspection {
    pub findings: Findings,
    /// The rows that the table has if its first is no edge, but counts the others.
    pub rows_if_counted: Option<u64>,
}

impl Sniffer<'_> {
    pub fn inspect(&self, sample: &Sample, plan: &Plan) -> Result<Inspection, Error> {
        let is_unstated = matches!(self.columns, Columns::Unstated);
        if is_unstated && lookalikes::is_tgf(sample) {
            return Err(Error::input(self.name, lookalikes::refusal(sample, &[]).unwrap_or_default()));
        }
        let mut records = if plan.is_declared { Vec::new() } else { sample.records(plan.delimiter) };
        records.retain(|row| row.first.number >= plan.first_line && row.first.text != plan.header);
        let rows: Vec<_> = match plan.form {
            Form::Columns => records.into_iter().map(|row| row.cells).collect(),
            Form::Dicts => {
                records.iter().filter_map(|row| dict::cells(&row.first.text, plan.delimiter, &plan.names)).collect()
            }
            Form::Adjacency => Vec::new(),
        };
        let rows: Vec<_> = rows.iter().collect();
        let evidence = if plan.form == Form::Dicts {
            Evidence::keyed(self.options, self.columns, &plan.names, &rows)
        } else {
            Evidence::new(self.options, self.columns, &plan.names, &rows, plan.width)
        };
        let mut findings = check(&evidence, &plan.roles);
        let others = plan.warning.clone().into_iter().chain(self.unheeded_direction(plan));
        findings.warnings.extend(others.map(|cause| Warning { cause, is_final: true }));
        let edges = lookalikes::counted_edges(&rows).filter(|_| is_unstated && plan.names.is_empty());
        Ok(Inspection { findings, rows_if_counted: edges.map(|edges| edges.saturating_add(1)) })
    }

    fn unheeded_direction(&self, plan: &Plan) -> Option<Message> {
        let cause = "the input says that its edges are undirected, but they are read as directed; to heed it, give ";
        (plan.layout.hints_undirected && !self.options.knows_direction)
            .then(|| message![cause, set("undirected", "true")])
    }
}
