//! Reading the groups of a result whose values name groups. Any other result has none.

use std::cmp::Reverse;

use edgetide_event::Name;
use foldhash::HashMap;
use itertools::Itertools;

use super::frame::Location;
use super::outcome::{Outcome, Value};

impl<'a> Outcome<'a> {
    /// The number, the value and the size of each of the largest groups.
    fn largest(self, count: usize, min_size: u64) -> Vec<(f64, Value<'a>, u64)> {
        let Some(sizes) = &self.published.groups else { return Vec::new() };
        let largest = |wanted: &dyn Fn(f64) -> bool| -> Vec<_> {
            let groups = sizes.iter().filter(|&(number, size)| u64::from(size) >= min_size && wanted(number));
            let count = count.min(self.frame.vertices() as usize);
            let largest = groups.k_smallest_by_key(count, |&(number, size)| (Reverse(size), number.to_bits()));
            largest.map(|(number, size)| Some((number, self.read(self.frame, number)?, u64::from(size)))).collect()
        };
        // Only rarely does a value name a vertex that has left, and finding out is slow.
        let named = || largest(&|number| self.read(self.frame, number).is_some()).into_iter().flatten().collect();
        largest(&|_| true).into_iter().collect::<Option<_>>().unwrap_or_else(named)
    }

    /// The `count` largest groups of at least `min_size`, each with its size.
    pub fn groups(self, count: usize, min_size: u64) -> Vec<(Value<'a>, u64)> {
        self.largest(count, min_size).into_iter().map(|(_, value, size)| (value, size)).collect()
    }

    /// The `count` largest groups, each with its size and its first `limit` members, in one pass over the values.
    pub fn list_groups(self, count: usize, limit: usize) -> Vec<(Value<'a>, u64, Vec<Name<'a>>)> {
        let (frame, largest) = (self.frame, self.largest(count, 0));
        let mut found: HashMap<u64, Vec<(u64, Location)>> =
            largest.iter().map(|&(number, ..)| (number.to_bits(), Vec::new())).collect();
        self.scan(|location, number| {
            if let Some(members) = found.get_mut(&number.to_bits()) {
                members.push((frame.birth(location) as u64, location));
            }
        });
        let group = |(number, value, size): (f64, _, u64)| {
            let members = found.remove(&number.to_bits()).into_iter().flatten();
            let first = members.k_smallest_relaxed(limit.min(size as usize));
            (value, size, first.map(|(_, location)| frame.name(location)).collect())
        };
        largest.into_iter().map(group).collect()
    }

    /// The number that names a vertex's group, and the group's size.
    fn group_of(self, name: Name<'_>) -> Option<(f64, u32)> {
        let number = self.frame.number(self.algorithm, self.frame.find(name)?);
        self.read(self.frame, number)?;
        Some((number, self.published.groups.as_ref()?.get(number)))
    }

    /// The size of a vertex's group, or 0. With any `labels`, it counts only the members that have one of them.
    pub fn size(self, name: Name<'_>, labels: u32) -> u64 {
        match self.group_of(name) {
            Some(group) if labels != 0 => self.all_members(name, group, labels).len() as u64,
            group => group.map_or(0, |(_, size)| size.into()),
        }
    }

    /// The first `limit` of those members, in birth order.
    pub fn members(self, name: Name<'_>, limit: usize, labels: u32) -> Vec<Name<'a>> {
        let (frame, Some(group @ (number, size))) = (self.frame, self.group_of(name)) else { return Vec::new() };
        let limit = limit.min(size as usize);
        // The first few of a large group are likely among the first-born vertices.
        let first_born = frame.born_after(-1.0).take(limit.saturating_mul(8));
        let is_member = |&at: &Location| frame.number(self.algorithm, at) == number && self.has_label(at, labels);
        let mut members: Vec<Location> = first_born.filter(is_member).take(limit).collect();
        if members.len() < limit {
            let all = self.all_members(name, group, labels).into_iter();
            members = all.k_smallest_relaxed_by_key(limit, |&at| frame.birth(at) as u64).collect();
        }
        members.into_iter().map(|location| frame.name(location)).collect()
    }

    fn has_label(self, location: Location, labels: u32) -> bool {
        labels == 0 || self.frame.labels(location) & labels != 0
    }

    /// The members, in no order, of the group that has the vertex with this name. The caller gives the group's number
    /// and size.
    fn all_members(self, name: Name<'_>, (group, size): (f64, u32), labels: u32) -> Vec<Location> {
        let mut members = Vec::from_iter(self.frame.find(name).filter(|_| size == 1));
        let pages = |shard| self.frame.results(self.algorithm, shard).values.pages().map(move |page| (shard, page));
        for (shard, (first, page)) in (0..self.frame.parts.len()).flat_map(pages) {
            if members.len() == size as usize {
                break;
            }
            // A test with no branch passes over a page several values at a time.
            if page.iter().fold(false, |any, &value| any | (value == group)) {
                let slots = (first as u32..).zip(page).filter(|&(_, &value)| value == group);
                members.extend(slots.map(|(slot, _)| (shard, slot)));
            }
        }
        members.retain(|&location| self.has_label(location, labels));
        members
    }
}
