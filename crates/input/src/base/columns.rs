//! The roles that columns play, and the `columns` option that gives them.

use std::ops::{Index, IndexMut};

use edgetide_message::{message, option};

use crate::base::error::{Error, quote};
use crate::base::options::Options;
use crate::base::selection::Selection;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Src,
    Dst,
    Weight,
    Time,
    Op,
    Ttl,
    Until,
    Type,
    Key,
    Label,
    /// It is added to a time that is only a day.
    TimeOfDay,
}

impl Role {
    pub const ALL: [Self; 11] = [
        Self::Src,
        Self::Dst,
        Self::Weight,
        Self::Time,
        Self::Op,
        Self::Ttl,
        Self::Until,
        Self::Type,
        Self::Key,
        Self::Label,
        Self::TimeOfDay,
    ];
    pub const ENDS: [Self; 2] = [Self::Src, Self::Dst];
    pub const LIFETIMES: [Self; 2] = [Self::Ttl, Self::Until];
    pub const ATTRIBUTES: [Self; 3] = [Self::Type, Self::Key, Self::Label];

    pub fn name(self) -> &'static str {
        ["src", "dst", "weight", "time", "op", "ttl", "until", "type", "key", "label", "timeOfDay"][self as usize]
    }

    /// Whether it can be read under `selection`.
    pub fn is_selected(self, selection: &Selection) -> bool {
        match self {
            Self::Type => selection.types,
            Self::Key => selection.keys,
            Self::Label => selection.labels,
            _ => true,
        }
    }

    /// Makes it so.
    pub fn select(self, selection: &mut Selection) {
        selection.types |= self == Self::Type;
        selection.keys |= self == Self::Key;
        selection.labels |= self == Self::Label;
    }
}

/// Something for each role that is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ByRole<T>([Option<T>; Role::ALL.len()]);

/// The column of each role, from 0.
pub(crate) type Roles = ByRole<usize>;

impl<T> ByRole<T> {
    pub fn from_fn(item: impl FnMut(Role) -> Option<T>) -> Self {
        Self(Role::ALL.map(item))
    }

    pub fn iter(&self) -> impl Iterator<Item = (Role, &T)> {
        Role::ALL.into_iter().filter_map(|role| Some((role, self[role].as_ref()?)))
    }

    pub fn has(&self, role: Role) -> bool {
        self[role].is_some()
    }

    pub fn has_lifetimes(&self) -> bool {
        self.has(Role::Ttl) || self.has(Role::Until)
    }

    pub fn has_attributes(&self) -> bool {
        Role::ATTRIBUTES.into_iter().any(|role| self.has(role))
    }
}

impl<T> Default for ByRole<T> {
    fn default() -> Self {
        Self::from_fn(|_| None)
    }
}

impl<T> Index<Role> for ByRole<T> {
    type Output = Option<T>;

    fn index(&self, role: Role) -> &Option<T> {
        &self.0[role as usize]
    }
}

impl<T> IndexMut<Role> for ByRole<T> {
    fn index_mut(&mut self, role: Role) -> &mut Option<T> {
        &mut self.0[role as usize]
    }
}

impl Roles {
    pub fn in_order(roles: &[Role]) -> Self {
        Self::from_fn(|role| roles.iter().position(|&other| other == role))
    }

    pub fn of_column(&self, column: usize) -> Option<Role> {
        self.iter().find(|&(_, &at)| at == column).map(|(role, _)| role)
    }

    /// The cells that a row needs to have every role.
    pub fn width(&self) -> usize {
        self.iter().map(|(_, at)| at + 1).max().unwrap_or(0)
    }

    /// What is taken for what among `width` columns, of which the first may have `names`.
    pub fn describe(&self, names: &[String], width: usize) -> String {
        self.describe_with(names, width, &[], &Selection::default())
    }

    /// The same, where `properties` are the columns of those of `selection`.
    pub fn describe_with(
        &self,
        names: &[String],
        width: usize,
        properties: &[Option<usize>],
        selection: &Selection,
    ) -> String {
        const SHOWN: usize = 6;
        let label = |at: usize| match names.get(at) {
            Some(name) if !name.is_empty() => quote(name),
            _ => format!("column {}", at + 1),
        };
        let mut read: Vec<_> = self.iter().map(|(role, &at)| format!("{} = {}", role.name(), label(at))).collect();
        read.extend(describe_properties(properties, selection, label));
        let is_unread = |&at: &usize| self.of_column(at).is_none() && !properties.contains(&Some(at));
        let unread: Vec<_> = (0..width).filter(is_unread).collect();
        let unread = match unread.len() {
            0 => return read.join(", "),
            1..=SHOWN => unread.into_iter().map(label).collect::<Vec<_>>().join(", "),
            count => format!("{count} others"),
        };
        format!("{}; not read: {unread}", read.join(", "))
    }
}

/// What is taken for each property of `selection` that has one of `columns`, which `label` words.
pub(crate) fn describe_properties(
    columns: &[Option<usize>],
    selection: &Selection,
    label: impl Fn(usize) -> String,
) -> impl Iterator<Item = String> {
    selection.properties.iter().zip(columns).filter_map(move |(property, at)| {
        let (name, column) = (quote(&property.name), label((*at)?));
        Some(if name == column { format!("property {name}") } else { format!("property {name} = {column}") })
    })
}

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
