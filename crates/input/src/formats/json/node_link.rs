//! The object around the edges of node-link JSON, as networkx, d3, Cytoscape and others write it.

use crate::base::columns::Columns;
use crate::base::role::Role;
use crate::roles::Names;

const EDGE_KEYS: [&[u8]; 2] = [b"edges", b"links"];
/// Keys of a whole graph. Under the last two, its edges may lie one level down.
const GRAPH_KEYS: [&[u8]; 7] = [b"directed", b"multigraph", b"nodes", b"edges", b"links", b"graph", b"elements"];
const KEY_BYTES: usize = 64;

/// What a byte of the outer object completes.
#[derive(PartialEq)]
pub(super) enum Mark {
    Nothing,
    /// A key of the outermost object.
    Key,
    /// It opens the array of edges, which the caller reads to its end.
    Edges,
    Closed,
}

/// A scan of the outer object, which keeps next to nothing of it.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Outer {
    pub depth: usize,
    pub directed: Option<bool>,
    pub has_edges: bool,
    /// The depth of the outermost value that cannot hold the edges, while the scan is in it.
    aside: Option<usize>,
    in_string: bool,
    escaped: bool,
    /// The start of the latest string.
    string: Vec<u8>,
    after_key: bool,
}

impl Outer {
    pub fn step(&mut self, byte: u8) -> Mark {
        if self.in_string {
            self.in_string = self.escaped || byte != b'"';
            self.escaped = !self.escaped && byte == b'\\';
            if self.in_string && self.string.len() < KEY_BYTES {
                self.string.push(byte);
            }
            return Mark::Nothing;
        }
        if byte.is_ascii_whitespace() {
            return Mark::Nothing;
        }
        let after_key = std::mem::replace(&mut self.after_key, byte == b':' && self.aside.is_none());
        let key = if after_key { &self.string[..] } else { &[] };
        match byte {
            b'"' => {
                self.string.clear();
                self.in_string = true;
            }
            b':' if self.depth == 1 => return Mark::Key,
            b't' | b'f' if key == b"directed" => self.directed = Some(byte == b't'),
            b'[' if EDGE_KEYS.contains(&key) => {
                self.has_edges = true;
                return Mark::Edges;
            }
            b'{' | b'[' => {
                self.depth += 1;
                let may_hold_edges =
                    self.depth == 1 || (self.depth == 2 && byte == b'{' && GRAPH_KEYS[5..].contains(&key));
                self.aside = self.aside.or((!may_hold_edges).then_some(self.depth));
            }
            b'}' | b']' => {
                self.aside = self.aside.filter(|&depth| depth < self.depth);
                self.depth = self.depth.saturating_sub(1);
                if self.depth == 0 {
                    return Mark::Closed;
                }
            }
            _ => {}
        }
        Mark::Nothing
    }
}

/// A look at an input's first object, to tell a whole graph from a row.
#[derive(Default)]
pub(crate) struct Probe {
    outer: Outer,
    scanned: usize,
    keys: Vec<String>,
    has_graph_key: bool,
}

impl Probe {
    /// Goes on through `bytes`, which start the input, and says whether the first object is a graph once it can tell.
    /// An object with the keys of both ends is a row, whatever else it has.
    pub fn scan(&mut self, bytes: &[u8], columns: &Columns, is_last: bool) -> Option<bool> {
        if !bytes.trim_ascii_start().starts_with(b"{") {
            return Some(false);
        }
        while let Some(&byte) = bytes.get(self.scanned) {
            self.scanned += 1;
            match self.outer.step(byte) {
                Mark::Key if self.keys.len() < 64 => {
                    self.has_graph_key |= GRAPH_KEYS.contains(&&self.outer.string[..]);
                    self.keys.push(String::from_utf8_lossy(&self.outer.string).into_owned());
                    if self.has_ends(columns) {
                        return Some(false);
                    }
                }
                Mark::Edges => _ = self.outer.step(b'['),
                Mark::Closed => return Some(self.outer.has_edges),
                // A line of JSON Lines that is cut off.
                _ if byte == b'{'
                    && !self.has_graph_key
                    && !self.keys.is_empty()
                    && bytes[self.scanned - 2] == b'\n' =>
                {
                    return Some(false);
                }
                _ => {}
            }
        }
        is_last.then_some(self.outer.has_edges || self.keys.iter().any(|key| key == "nodes"))
    }

    fn has_ends(&self, columns: &Columns) -> bool {
        let Columns::ByName(given) = columns else { return Names::new(&self.keys).ends().is_some() };
        let has = |role| {
            given[role].as_deref().is_some_and(|path: &str| {
                self.keys.iter().any(|key| key == path || Some(key.as_str()) == path.split('.').next())
            })
        };
        Role::ENDS.into_iter().all(has)
    }

    pub fn directed(&self) -> Option<bool> {
        self.outer.directed
    }
}
