//! GraphML, GEXF and GML. The edges of such a document become JSON objects as it passes, each on the line where the
//! document has it, so that their attributes get roles and their faults get lines as those of any object do.

mod declarations;
mod edge;
mod gexf;
mod gml;
mod graphml;
mod tokens;
mod xml;

use std::io::{self, Cursor, Read};

use edge::{Edges, Objects};
use gexf::Gexf;
use gml::Gml;
use graphml::GraphMl;
use xml::Xml;

use crate::base::columns::Columns;
use crate::base::error::Error;
use crate::base::options::Options;
use crate::base::role::Role;
use crate::bytes::Bytes;
use crate::text::{Text, encoding};

/// A document shows what it is within so many bytes.
const HEAD_BYTES: usize = 16 << 10;
/// So many bytes of objects are made at a time.
const BATCH_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    GraphMl,
    Gexf,
    Gml,
}

impl Dialect {
    pub fn name(self) -> &'static str {
        ["GraphML", "GEXF", "GML"][self as usize]
    }
}

/// What is known of a document once its first edge has come.
#[derive(Clone, Copy)]
pub(crate) struct Document {
    pub dialect: Dialect,
    pub undirected: Option<bool>,
}

/// What `text` is, if it starts as a document. It reads on only while no row of a table could have ended.
pub(crate) fn dialect_of(text: &mut Text) -> Result<Option<Dialect>, Error> {
    loop {
        let head = &text.bytes()[..text.bytes().len().min(HEAD_BYTES)];
        let found = if head.trim_ascii_start().starts_with(b"<") {
            xml::root(head).map(|root| match &root[..] {
                "graphml" => Some(Dialect::GraphMl),
                "gexf" => Some(Dialect::Gexf),
                _ => None,
            })
        } else {
            gml::starts(head).map(|is_gml| is_gml.then_some(Dialect::Gml))
        };
        match found {
            Some(dialect) => return Ok(dialect),
            None if text.ended || head.len() == HEAD_BYTES => return Ok(None),
            None => text.fill()?,
        }
    }
}

/// Makes `text`, of which nothing is used yet, the objects of its edges.
pub(crate) fn open(text: &mut Text, dialect: Dialect, options: &Options, columns: &Columns) -> Result<Document, Error> {
    let (origin, mut head) = (text.origin.clone(), text.bytes().to_vec());
    let declared = xml::take_declaration(&mut head).filter(|_| text.encoding.is_none());
    let rest = if text.ended { Box::new(io::empty()) } else { text.take_bytes() };
    let mut bytes: Bytes = Box::new(Cursor::new(head).chain(rest));
    if let Some(declared) = declared {
        bytes = encoding::to_utf8(bytes, &[], declared).map_err(|error| origin.explain(error))?;
        text.encoding = Some(declared);
    }
    let edges: Box<dyn Edges> = match dialect {
        Dialect::GraphMl => Box::new(GraphMl::new(Xml::new(origin.clone(), bytes))),
        Dialect::Gexf => Box::new(Gexf::new(Xml::new(origin.clone(), bytes), options, columns)),
        Dialect::Gml => {
            let by_id = columns.name_of(Role::Src) == Some(gml::IDS[0]);
            Box::new(Gml::new(origin.clone(), bytes, by_id))
        }
    };
    let mut rows = Rows { edges, objects: Objects::new(origin), end: None };
    rows.make_batch();
    let document = Document { dialect, undirected: rows.objects.undirected };
    text.restart(Box::new(rows));
    Ok(document)
}

/// The text of the objects. Its errors wrap an [`Error`], and come after the edges before them.
struct Rows {
    edges: Box<dyn Edges>,
    objects: Objects,
    end: Option<Result<(), Error>>,
}

impl Rows {
    fn make_batch(&mut self) {
        while self.end.is_none() && self.objects.len() < BATCH_BYTES {
            self.end = match self.edges.next(&mut self.objects) {
                Ok(true) => None,
                end => Some(end.map(drop)),
            };
        }
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.objects.len() == 0 {
            self.make_batch();
        }
        match (self.objects.take(buffer), &self.end) {
            (0, Some(Err(error))) => Err(io::Error::other(error.clone())),
            (count, _) => Ok(count),
        }
    }
}
