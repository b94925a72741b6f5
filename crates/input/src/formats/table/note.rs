//! The comment above a converted edge list, which keeps what a header cannot say.
//!
//! It is words, as in `# edgetide: directed source=1 ttl label label=Bad amount:number`. A role among them is one that the name of
//! a column would not be enough for. In the name of a label or a property, `%20` stands for the byte of that number.

use std::fmt::{self, Write};

use edgetide_event::Kind;

use crate::base::role::Role;
use crate::base::selection::Selection;
use crate::formats::table::escape::escape;

const START: &str = "# edgetide:";
/// More than any note has.
const MAX_WORDS: usize = 128;

#[derive(Default)]
pub(crate) struct Note {
    pub undirected: Option<bool>,
    /// Of a flow problem. Only letters and digits can be kept.
    pub source: Option<String>,
    pub sink: Option<String>,
    pub roles: Vec<Role>,
    /// Those that were known before the rows were written.
    pub labels: Vec<String>,
    pub properties: Vec<(String, Kind)>,
}

impl Note {
    /// What `line` says, which is nothing unless it is a note.
    pub fn parse(line: &[u8]) -> Self {
        let (text, mut note) = (line.strip_prefix(START.as_bytes()).unwrap_or_default(), Self::default());
        for word in String::from_utf8_lossy(text).split_ascii_whitespace().take(MAX_WORDS) {
            match word.split_once('=') {
                Some(("source", id)) => note.source = Some(id.into()),
                Some(("sink", id)) => note.sink = Some(id.into()),
                Some(("label", name)) => note.labels.extend(decode(name).filter(|name| !note.labels.contains(name))),
                None if word == "directed" || word == "undirected" => note.undirected = Some(word == "undirected"),
                _ => {
                    note.roles.extend(noted_roles().find(|role| role.name() == word));
                    note.properties.extend(parse_property(word));
                }
            }
        }
        note
    }

    pub fn has_attributes(&self) -> bool {
        !self.properties.is_empty() || Role::ATTRIBUTES.iter().any(|role| self.roles.contains(role))
    }

    /// The name that a cell of the header stands for. That of a property is escaped if a spreadsheet would run it.
    pub fn name_of(&self, cell: &str) -> String {
        let mut names = self.properties.iter().map(|(name, _)| &name[..]);
        names.find(|name| escape(name.as_bytes()) == cell.as_bytes()).unwrap_or(cell).to_owned()
    }

    /// Gives `selection` the kinds that it lacks, and if `adds`, the attributes too.
    pub fn complete(&self, selection: &mut Selection, adds: bool) {
        self.roles.iter().filter(|_| adds).for_each(|role| role.select(selection));
        for (name, kind) in &self.properties {
            if adds {
                selection.add_property(name);
            }
            if let Some(index) = selection.property(name) {
                selection.properties[index].kind.get_or_insert(*kind);
            }
        }
    }
}

fn noted_roles() -> impl Iterator<Item = Role> {
    Role::LIFETIMES.into_iter().chain(Role::ATTRIBUTES)
}

fn parse_property(word: &str) -> Option<(String, Kind)> {
    let (coded, kind) = word.split_once(':')?;
    let kind = [Kind::Number, Kind::Text, Kind::Boolean].into_iter().find(|known| known.to_string() == kind)?;
    Some((decode(coded)?, kind))
}

fn encode(name: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_.".contains(&byte);
    name.bytes().map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

fn decode(coded: &str) -> Option<String> {
    let mut pieces = coded.split('%');
    let mut name = Vec::from(pieces.next()?);
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        name.push(u8::from_str_radix(digits, 16).ok()?);
        name.extend(rest.bytes());
    }
    String::from_utf8(name).ok().filter(|name| !name.is_empty())
}

/// The line with its end, or nothing if there is nothing to say.
impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut words = String::new();
        if let Some(undirected) = self.undirected {
            words += if undirected { " undirected" } else { " directed" };
        }
        for (role, id) in [("source", &self.source), ("sink", &self.sink)] {
            if let Some(id) = id.as_ref().filter(|id| id.chars().all(char::is_alphanumeric)) {
                write!(words, " {role}={id}")?;
            }
        }
        for role in noted_roles().filter(|role| self.roles.contains(role)) {
            write!(words, " {}", role.name())?;
        }
        for name in &self.labels {
            write!(words, " label={}", encode(name))?;
        }
        for (name, kind) in &self.properties {
            write!(words, " {}:{kind}", encode(name))?;
        }
        if words.is_empty() { Ok(()) } else { writeln!(f, "{START}{words}") }
    }
}
