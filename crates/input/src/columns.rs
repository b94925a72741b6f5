//! The roles that columns play, and the `columns` option that gives them.

use std::ops::{Index, IndexMut};

use edgetide_message::{Message, message, option};

use crate::error::{Error, quote, quote_all};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Src,
    Dst,
    Weight,
    Time,
    Op,
    Ttl,
    Until,
}

impl Role {
    pub const ALL: [Self; 7] = [Self::Src, Self::Dst, Self::Weight, Self::Time, Self::Op, Self::Ttl, Self::Until];
    pub const ENDS: [Self; 2] = [Self::Src, Self::Dst];
    pub const LIFETIMES: [Self; 2] = [Self::Ttl, Self::Until];

    pub fn name(self) -> &'static str {
        ["src", "dst", "weight", "time", "op", "ttl", "until"][self as usize]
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
        const SHOWN: usize = 6;
        let label = |at: usize| match names.get(at) {
            Some(name) if !name.is_empty() => quote(name),
            _ => format!("column {}", at + 1),
        };
        let read: Vec<_> = self.iter().map(|(role, &at)| format!("{} = {}", role.name(), label(at))).collect();
        let unread: Vec<_> = (0..width).filter(|&at| self.of_column(at).is_none()).collect();
        let unread = match unread.len() {
            0 => return read.join(", "),
            1..=SHOWN => unread.into_iter().map(label).collect::<Vec<_>>().join(", "),
            count => format!("{count} others"),
        };
        format!("{}; not read: {unread}", read.join(", "))
    }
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
    pub fn parse(text: Option<&str>) -> Result<Self, Error> {
        let Some(text) = text else { return Ok(Self::Unstated) };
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
            let (word, name) = item.split_once('=').unwrap_or((item, ""));
            let (word, name) = (word.trim(), name.trim());
            if text.contains('=') && name.is_empty() {
                return Err(refuse(format!("{} names no column", quote(item))));
            }
            if word == "_" && name.is_empty() {
                continue;
            }
            let Some(role) = Role::ALL.into_iter().find(|role| role.name().eq_ignore_ascii_case(word)) else {
                return Err(refuse(format!("{} is none of src, dst, weight, time, op, ttl, until and _", quote(word))));
            };
            if roles[role].replace(at).is_some() {
                return Err(refuse(format!("{} is given twice", role.name())));
            }
            names[role] = Some(name.to_owned());
        }
        if !roles.has(Role::Src) || !roles.has(Role::Dst) {
            return Err(refuse("both src and dst are needed".into()));
        }
        let listed = text.split(',').count();
        Ok(if text.contains('=') { Self::ByName(names) } else { Self::ByPosition { roles, listed } })
    }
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

pub(crate) fn no_such_column(names: &[String], name: &str) -> Message {
    message![option("columns"), format!(" names {}, but the columns found are {}", quote(name), quote_all(names))]
}
