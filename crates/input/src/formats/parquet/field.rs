//! The columns of a Parquet table: those that its file stores, and those that are only implied.

use parquet::basic::Type;
use parquet::file::metadata::FileMetaData;

use super::frame::Frame;
use super::value::Kind;
use crate::base::columns::{Columns, find_column, stated_properties};
use crate::base::options::Options;
use crate::base::role::Role;
use crate::roles::Names;

/// The values of a column that the file does not store.
#[derive(Clone)]
pub(super) enum Implied {
    /// An index of pandas.
    Range { start: i64, step: i64 },
    /// What the name of a folder gives all rows in it. `None` is null.
    Constant(Option<String>),
}

pub(super) struct Field {
    /// A field of a struct is named by its path. The index of a pandas frame may have no name, as in its CSV.
    pub name: String,
    /// How to take what it stores, or what it holds if that cannot be read.
    pub kind: Result<Kind, &'static str>,
    pub implied: Option<Implied>,
}

/// The stored columns, and after them those of the implied ones that the run has a use for. `partition` has the names
/// and values of the folders above the file.
pub(super) fn fields_of(
    metadata: &FileMetaData,
    partition: &[(String, Option<String>)],
    options: &Options,
    columns: &Columns,
) -> Vec<Field> {
    let frame = Frame::of(metadata);
    let stored = metadata.schema_descr().columns().iter().map(|column| {
        let name = if column.max_rep_level() == 0 { column.path().string() } else { column.path().parts()[0].clone() };
        let kind = match (Kind::of(column), frame.kinds.get(&name)) {
            (Ok(Kind::Plain), Some(&kind)) if column.physical_type() == Type::INT64 => kind,
            // fastparquet stores a duration as a time of day.
            (Ok(Kind::TimeOfDay { per_second }), Some(Ok(Kind::Span { .. }))) => Ok(Kind::Span { per_second }),
            (kind, _) => kind,
        };
        Field { name: if name.starts_with("__index_level_") { String::new() } else { name }, kind, implied: None }
    });
    let mut fields: Vec<_> = stored.collect();
    let stored = Vec::from_iter(fields.iter().map(|field| field.name.clone()));
    let index = frame.index.map(|(name, start, step)| (name, Implied::Range { start, step }));
    let folders = partition.iter().map(|(name, value)| (name.clone(), Implied::Constant(value.clone())));
    let implied = index.into_iter().chain(folders).filter(|(name, _)| is_of_use(name, &stored, options, columns));
    fields.extend(implied.map(|(name, implied)| Field { name, kind: Ok(Kind::Plain), implied: Some(implied) }));
    fields
}

/// Whether an implied column is asked for, or has the name of a role for which no stored column has one. So a folder
/// `date=2024-01-31` does not compete with the `timestamp` in its files.
fn is_of_use(name: &str, stored: &[String], options: &Options, columns: &Columns) -> bool {
    let is_it = |other: &str| other.eq_ignore_ascii_case(name);
    let alone = [name.to_owned()];
    let (alone, others) = (Names::new(&alone), Names::new(stored));
    let fills = |role: Role| match role {
        Role::Src | Role::Dst => alone.suggests(0, role) && !(0..stored.len()).any(|at| others.suggests(at, role)),
        _ => !alone.candidates(role, true, &[]).is_empty() && others.candidates(role, true, &[]).is_empty(),
    };
    let is_read = |role: &Role| role.is_selected(&options.selection) && !Role::LIFETIMES.contains(role);
    let has_role = match columns {
        Columns::ByName(given) => given.iter().any(|(_, given)| is_it(given)),
        Columns::ByPosition { roles, .. } => roles.width() > stored.len(),
        _ => Role::ALL.into_iter().filter(is_read).any(fills),
    };
    // The values below such a name tell whether they are ops, and a delete that is not read gets its warning.
    let may_hold_ops = alone.suggests(0, Role::Op) && others.candidates(Role::Op, true, &[]).is_empty();
    let is_beside_ends = others.ends().is_some() || matches!(columns, Columns::ByName(_));
    find_column(stored, name) == Ok(None)
        && (has_role || (may_hold_ops && is_beside_ends) || stated_properties(options).any(|(_, column)| is_it(column)))
}
