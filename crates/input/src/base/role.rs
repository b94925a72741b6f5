//! The roles that columns play in an event, such as its source or its time.

use std::ops::{Index, IndexMut};

use crate::base::error::quote;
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
    /// A time of day, which is added to a `Time` that is only a day.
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

    /// Has `selection` read this role, if it is an attribute.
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
