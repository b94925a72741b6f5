//! The edges of GML: lists of keys and values, in brackets.
//!
//! The ids of its nodes are mostly numbers that its writer made up. So if each node before the first edge has a label of
//! its own, the labels are the ends, as they are for networkx.

use std::collections::{HashMap, HashSet};
use std::io::BufRead;
use std::sync::Arc;

use edgetide_message::{message, set};

use super::edge::{Direction, Edge, Edges, MAX_DEPTH, Objects, too_deep};
use super::tokens::Tokens;
use crate::base::allowance::Claim;
use crate::base::error::{Error, quote};
use crate::bytes::{Bytes, Origin};
use crate::text::encoding::loosely;

/// The attributes that hold the ids of an edge's nodes, whatever its ends are called.
pub(super) const IDS: [&str; 2] = ["source_id", "target_id"];
/// About the memory of a node, beside its id and its label.
const NODE_BYTES: usize = 128;
const MAX_LABEL_BYTES: usize = 1 << 30;

/// Whether text that starts with `head` is GML, if that tells yet.
pub(super) fn starts(head: &[u8]) -> Option<bool> {
    let (mut rest, mut has_creator) = (head, false);
    loop {
        rest = rest.trim_ascii_start();
        let begins = |word: &[u8]| word.iter().zip(rest).all(|(a, b)| a.eq_ignore_ascii_case(b));
        if begins(b"graph") {
            return rest.get(5..)?.trim_ascii_start().first().map(|&byte| byte == b'[');
        }
        if !(begins(b"#") || begins(b"creator \"") || begins(b"creator\t\"") || (has_creator && begins(b"version"))) {
            return Some(false);
        }
        has_creator |= !begins(b"#");
        rest = &rest[memchr::memchr2(b'\n', b'\r', rest)?..];
    }
}

enum Value {
    /// A list, of which only the opening bracket has been read.
    List,
    /// Its text, and whether it was in quotes.
    Scalar(String, bool),
}

/// The label of each node, for as long as each has its own.
struct Labels {
    by_id: HashMap<String, Arc<str>>,
    taken: HashSet<Arc<str>>,
    bytes: usize,
    claim: Claim,
}

pub(super) struct Gml {
    tokens: Tokens,
    /// The lists that are open.
    depth: usize,
    direction: Direction,
    labels: Option<Labels>,
    has_graph: bool,
    has_edges: bool,
}

impl Gml {
    /// `by_id` if the labels are not needed.
    pub fn new(origin: Origin, bytes: Bytes, by_id: bool) -> Self {
        let claim = origin.allowance.empty_claim();
        let labels = (!by_id).then(|| Labels { by_id: HashMap::new(), taken: HashSet::new(), bytes: 0, claim });
        let (tokens, direction) = (Tokens::new(origin, bytes), Direction::Undirected);
        Self { tokens, depth: 0, direction, labels, has_graph: false, has_edges: false }
    }

    /// Takes bytes up to the first that `ends` them, and gives that one.
    fn take_until(&mut self, ends: impl Fn(u8) -> bool, mut keep: impl FnMut(&[u8])) -> Result<Option<u8>, Error> {
        loop {
            let bytes = self.tokens.peek()?;
            let count = bytes.iter().position(|&byte| ends(byte)).unwrap_or(bytes.len());
            let (next, is_over) = (bytes.get(count).copied(), bytes.is_empty());
            keep(&bytes[..count]);
            self.tokens.consume(count);
            if next.is_some() || is_over {
                return Ok(next);
            }
        }
    }

    /// The first byte of the next token.
    fn start(&mut self) -> Result<Option<u8>, Error> {
        loop {
            let first = self.take_until(|byte| !byte.is_ascii_whitespace(), |_| {})?;
            self.tokens.start_token();
            if first != Some(b'#') {
                return Ok(first);
            }
            self.take_until(|byte| byte == b'\n' || byte == b'\r', |_| {})?;
        }
    }

    fn word(&mut self) -> Result<String, Error> {
        let mut word = Vec::new();
        self.take_until(|byte| byte.is_ascii_whitespace() || b"[]\"".contains(&byte), |bytes| word.extend(bytes))?;
        Ok(loosely(&word).into_owned())
    }

    /// The next key of the innermost open list with its value, or `None` at the end of that list.
    fn member(&mut self) -> Result<Option<(String, Value)>, Error> {
        const CUT_OFF: &str = "the GML ends inside a list, so it seems cut off";
        let key = match self.start()? {
            None if self.depth == 0 => return Ok(None),
            None => return Err(self.tokens.fault(CUT_OFF)),
            Some(b']') if self.depth > 0 => {
                self.tokens.consume(1);
                self.depth -= 1;
                return Ok(None);
            }
            Some(first) if first.is_ascii_alphabetic() || first == b'_' => self.word()?,
            Some(other) => {
                return Err(self.tokens.fault(format!("the GML has {} where a key is expected", quote([other]))));
            }
        };
        let key_line = self.tokens.token_line;
        let value = match self.start()? {
            None => return Err(self.tokens.fault(CUT_OFF)),
            Some(b']') => return Err(self.tokens.fault(format!("the key {} has no value", quote(key)))),
            Some(b'[') if self.depth == MAX_DEPTH => return Err(too_deep(&self.tokens.origin, key_line)),
            Some(b'[') => {
                self.tokens.consume(1);
                self.depth += 1;
                Value::List
            }
            Some(b'"') => {
                let mut text = Vec::new();
                self.tokens.consume(1);
                let closed = self.take_until(|byte| byte == b'"', |bytes| text.extend(bytes))?;
                closed.ok_or_else(|| self.tokens.fault("a quote opens here and never closes"))?;
                self.tokens.consume(1);
                let text = loosely(&text);
                Value::Scalar(quick_xml::escape::unescape(&text).as_deref().unwrap_or(&text).to_owned(), true)
            }
            Some(_) => Value::Scalar(self.word()?, false),
        };
        self.tokens.token_line = key_line;
        Ok(Some((key, value)))
    }

    /// Shows `take` the numbers and texts of the list that has just opened, and passes the lists in it.
    fn scalars(&mut self, mut take: impl FnMut(&str, String, bool, &Origin) -> Result<(), Error>) -> Result<(), Error> {
        let depth = self.depth;
        while self.depth >= depth {
            if let Some((key, Value::Scalar(value, is_text))) = self.member()?.filter(|_| self.depth == depth) {
                take(&key, value, is_text, &self.tokens.origin)?;
            }
        }
        Ok(())
    }

    fn without_labels(&self, line: u64, cause: &str) -> Error {
        let ids = set("columns", format!("src={},dst={}", IDS[0], IDS[1]));
        Error::at(&self.tokens.origin.name, line, message![cause, "; to name the vertices by their ids, give ", ids])
    }

    fn node(&mut self) -> Result<(), Error> {
        let (line, mut found) = (self.tokens.token_line, [None, None, None]);
        self.scalars(|key, value, _, _| {
            ["id", "label", "name"]
                .iter()
                .position(|name| *name == key)
                .into_iter()
                .for_each(|at| found[at] = Some(value.clone()));
            Ok(())
        })?;
        let ([Some(id), label, name], Some(labels)) = (found, &mut self.labels) else { return Ok(()) };
        let label = label.or(name).filter(|label| !label.is_empty()).map(Arc::<str>::from);
        let Some(label) = label.filter(|label| labels.taken.insert(label.clone())) else {
            self.labels = None;
            let cause = "the vertices are named by their labels, and this node has none of its own";
            return if self.has_edges { Err(self.without_labels(line, cause)) } else { Ok(()) };
        };
        labels.bytes += NODE_BYTES + id.len() + label.len();
        labels.by_id.insert(id, label);
        if labels.bytes > MAX_LABEL_BYTES {
            return Err(self.without_labels(line, "the labels of the nodes take more than the limit of 1 GiB"));
        }
        labels.claim.grow_to(labels.bytes).map_err(|shortfall| {
            let mend = message!["give ", set("columns", format!("src={},dst={}", IDS[0], IDS[1]))];
            Error::memory(&self.tokens.origin.name, Some(line), shortfall.explain("the list of labels", mend))
        })
    }

    fn edge(&mut self) -> Result<Edge, Error> {
        let (line, mut ids) = (self.tokens.token_line, [None, None]);
        let mut edge = Edge::new(line, Default::default());
        self.scalars(|key, value, is_text, origin| match ["source", "target"].iter().position(|end| *end == key) {
            Some(end) if ids[end].is_none() => {
                ids[end] = Some(value);
                Ok(())
            }
            _ => edge.add(key, value, is_text, origin),
        })?;
        if !std::mem::replace(&mut self.has_edges, true) {
            self.labels.take_if(|labels| labels.by_id.is_empty());
        }
        for (end, id) in ids.into_iter().enumerate() {
            let lacks =
                || Error::at(&self.tokens.origin.name, line, format!("the edge has no {}", ["source", "target"][end]));
            let id = id.ok_or_else(lacks)?;
            let unknown = || self.without_labels(line, &format!("no node before this edge has the id {}", quote(&id)));
            edge.ends[end] = match &self.labels {
                Some(labels) => labels.by_id.get(&id).ok_or_else(unknown)?.to_string(),
                None => id.clone(),
            };
            edge.add(IDS[end], id, true, &self.tokens.origin)?;
        }
        Ok(edge)
    }
}

impl Edges for Gml {
    fn next(&mut self, objects: &mut Objects) -> Result<bool, Error> {
        loop {
            let depth = self.depth;
            let Some((key, value)) = self.member()? else {
                if depth == 0 {
                    return Ok(false);
                }
                continue;
            };
            match (depth, &key.to_ascii_lowercase()[..], value) {
                (0, "graph", Value::List) if self.has_graph => {
                    return Err(self.tokens.fault("the file holds a second graph; save each in a file of its own"));
                }
                (0, "graph", Value::List) => self.has_graph = true,
                (1, "directed", Value::Scalar(flag, _)) if !matches!(&flag[..], "0" | "false") => {
                    if self.has_edges && self.direction != Direction::Directed {
                        let cause = "the graph says only here that it is directed; move \"directed\" before its edges";
                        return Err(self.tokens.fault(cause));
                    }
                    self.direction = Direction::Directed;
                }
                (1, "node", Value::List) => self.node()?,
                (1, "edge", Value::List) => return objects.push(&self.edge()?, self.direction).map(|()| true),
                (_, _, Value::List) => self.scalars(|_, _, _, _| Ok(()))?,
                _ => {}
            }
        }
    }
}
