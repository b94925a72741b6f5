//! The `columns` option, which gives columns their roles by position or by name.

use edgetide_message::{message, option};

use crate::base::error::{Error, quote};
use crate::base::options::Options;
use crate::base::role::{ByRole, Role, Roles};

/// The option's value for adjacency lists.
pub(crate) const ADJACENCY: &str = "src,dst...";

#[derive(Clone, Debug)]
pub(crate) enum Columns {
    /// The input has to tell.
    Unstated,
    /// `listed` counts the skipped columns too.
    ByPosition {
        roles: Roles,
        listed: usize,
    },
    ByName(ByRole<String>),
    /// Each row is a vertex, and then its neighbors.
    Adjacency,
}

impl Columns {
    pub fn parse(Options { columns, selection, .. }: &Options) -> Result<Self, Error> {
        let Some(text) = columns else { return Ok(Self::Unstated) };
        let refuse = |cause: String| {
            let forms = "Give roles by position, as in src,dst,_,time, or by name, as in src=from,dst=to";
            Error::usage(message![option("columns"), format!(" {}: {cause}. {forms}", quote(text))])
        };
        if text.ends_with("...") && !text.contains('=') {
            let is_adjacency = text.replace(' ', "").eq_ignore_ascii_case(ADJACENCY);
            return if is_adjacency {
                Ok(Self::Adjacency)
            } else {
                Err(refuse(format!("a list is {ADJACENCY} alone")))
            };
        }
        let (mut roles, mut names) = (Roles::default(), ByRole::default());
        for (at, item) in text.split(',').enumerate() {
            let (word, name) = split_item(item);
            if text.contains('=') && name.is_empty() {
                return Err(refuse(format!("{} names no column", quote(item))));
            }
            if selection.property(word).is_some() && text.split(',').take(at).any(|it| split_item(it).0 == word) {
                return Err(refuse(format!("{} is given twice", quote(word))));
            }
            if (word == "_" && name.is_empty()) || selection.property(word).is_some() {
                continue;
            }
            let Some(role) = Role::ALL.into_iter().find(|role| role.name().eq_ignore_ascii_case(word)) else {
                let roles = Role::ALL.map(Role::name).join(", ");
                return Err(refuse(format!("{} is none of {roles} and _, and no property", quote(word))));
            };
            if !role.is_selected(selection) && !selection.infers {
                let cause = format!(" names a {0}, but the schema has no {0}s; declare them there", role.name());
                return Err(Error::usage(message![option("columns"), cause]));
            }
            if roles[role].replace(at).is_some() {
                return Err(refuse(format!("{} is given twice", role.name())));
            }
            names[role] = Some(name.to_owned());
        }
        if !roles.has(Role::Src) || !roles.has(Role::Dst) {
            return Err(refuse("both src and dst are needed".into()));
        }
        if roles.has(Role::TimeOfDay) && !roles.has(Role::Time) {
            return Err(refuse("timeOfDay needs a time, which holds the days".into()));
        }
        let listed = text.split(',').count();
        Ok(if text.contains('=') { Self::ByName(names) } else { Self::ByPosition { roles, listed } })
    }

    /// The name of the column of `role`, if they go by name and give it one.
    pub fn name_of(&self, role: Role) -> Option<&str> {
        if let Self::ByName(names) = self { names[role].as_deref() } else { None }
    }

    /// Whether they give `role` a column.
    pub fn states(&self, role: Role) -> bool {
        match self {
            Self::Unstated | Self::Adjacency => false,
            Self::ByPosition { roles, .. } => roles.has(role),
            Self::ByName(names) => names.has(role),
        }
    }
}

/// The role or property of one item of the option, and the name that it is given, if any.
fn split_item(item: &str) -> (&str, &str) {
    let (word, name) = item.split_once('=').unwrap_or((item, ""));
    (word.trim(), name.trim())
}

/// For each property, its place in the option if that goes by position, and the name of its column.
pub(crate) fn stated_properties(options: &Options) -> impl Iterator<Item = (Option<usize>, &str)> {
    options.selection.properties.iter().map(|property| {
        let items = options.columns.iter().flat_map(|text| text.split(',')).map(split_item);
        match items.enumerate().find(|(_, (word, _))| *word == property.name) {
            Some((at, (word, ""))) => (Some(at), word),
            Some((_, (_, name))) => (None, name),
            None => (None, &property.name[..]),
        }
    })
}

/// The column of each property under a header of these `names`, which may be empty.
pub(crate) fn find_properties(options: &Options, names: &[String]) -> Result<Vec<Option<usize>>, String> {
    let find = |(at, name): (Option<usize>, &str)| if at.is_some() { Ok(at) } else { find_column(names, name) };
    stated_properties(options).map(find).collect()
}

/// The column called `name`: exactly so if there is one, or else in any letter case.
pub(crate) fn find_column(names: &[String], name: &str) -> Result<Option<usize>, String> {
    let matching = |same: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&at| same(names[at].trim())).collect();
    let mut found: Vec<_> = matching(&|other| other == name);
    if found.is_empty() {
        let lower = name.to_lowercase();
        found = matching(&|other| other.to_lowercase() == lower);
    }
    if found.len() > 1 { Err(format!("{} columns are called {}", found.len(), quote(name))) } else { Ok(found.pop()) }
}
