//! A walk over the elements of XML. A document's own entities are never expanded, and nothing is fetched.

use encoding_rs::{Encoding, UTF_8};
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::edge::{MAX_DEPTH, too_deep};
use super::tokens::Tokens;
use crate::base::error::{Error, printable, quote};
use crate::bytes::{Bytes, Origin};
use crate::text::{MAX_RECORD_BYTES, too_long};

/// The name of the outermost element of text that starts with `head`, if that tells yet. It is empty if this is no XML.
pub(super) fn root(head: &[u8]) -> Option<String> {
    const STARTS: [&[u8]; 5] = [b"<?xml", b"<!--", b"<!DOCTYPE", b"<graphml", b"<gexf"];
    let head = head.trim_ascii_start();
    if !STARTS.iter().any(|start| start.iter().zip(head).all(|(a, b)| a == b)) {
        return Some(String::new());
    }
    let head = String::from_utf8_lossy(head);
    let mut reader = Reader::from_str(&head);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => return Some(tag.local_name().as_ref().to_owned()),
            Event::Text(text) if !text.trim().is_empty() => return Some(String::new()),
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// Blanks the declaration that `head` starts with, and gives the encoding that it names unless that is UTF-8.
pub(super) fn take_declaration(head: &mut [u8]) -> Option<&'static Encoding> {
    let end = memchr::memmem::find(head, b"?>").filter(|_| head.trim_ascii_start().starts_with(b"<?xml"))? + 2;
    let declaration = String::from_utf8_lossy(&head[..end]).into_owned();
    head[..end].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    // Text in which the declaration can be read as it is cannot be UTF-16, whatever it says.
    Encoding::for_label(label.as_bytes()).filter(|&named| named != UTF_8 && named.is_ascii_compatible())
}

/// The start of an element.
pub(super) struct Element {
    pub line: u64,
    tag: BytesStart<'static>,
    /// The outermost is at 1.
    pub depth: usize,
}

impl Element {
    pub fn name(&self) -> &str {
        self.tag.local_name().into_inner()
    }
}

pub(super) struct Xml {
    reader: Reader<Tokens>,
    buffer: Vec<u8>,
    /// The elements that are open.
    depth: usize,
}

impl Xml {
    pub fn new(origin: Origin, bytes: Bytes) -> Self {
        let mut reader = Reader::from_reader(Tokens::new(origin, bytes));
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), depth: 0 }
    }

    pub fn origin(&self) -> &Origin {
        &self.reader.get_ref().origin
    }

    pub fn fault(&self, element: &Element, cause: impl Into<String>) -> Error {
        Error::at(&self.origin().name, element.line, cause.into())
    }

    /// The next element at any depth within the one that is open at `depth`, or `None` at the end of that. The whole
    /// document is at depth 0.
    pub fn next_within(&mut self, depth: usize) -> Result<Option<Element>, Error> {
        self.walk(depth, None)
    }

    /// The text of `element`, which has just started, or nothing if it has other elements in it.
    pub fn text(&mut self, element: &Element) -> Result<Option<String>, Error> {
        let mut text = String::new();
        if self.walk(element.depth, Some(&mut text))?.is_none() {
            return Ok(Some(text));
        }
        while self.next_within(element.depth)?.is_some() {}
        Ok(None)
    }

    pub fn attribute(&self, element: &Element, name: &str) -> Result<Option<String>, Error> {
        let invalid = |error| self.fault(element, explain(&error));
        let mut attributes = element.tag.attributes();
        for attribute in attributes.with_checks(false) {
            let attribute = attribute.map_err(|error| invalid(error.into()))?;
            if attribute.key.as_ref() == name {
                return Ok(Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(invalid)?.into_owned()));
            }
        }
        Ok(None)
    }

    /// The `source` and the `target` of an edge.
    pub fn ends(&self, edge: &Element) -> Result<[String; 2], Error> {
        let end = |name| self.attribute(edge, name)?.ok_or_else(|| self.fault(edge, format!("the edge has no {name}")));
        Ok([end("source")?, end("target")?])
    }

    fn walk(&mut self, depth: usize, mut text: Option<&mut String>) -> Result<Option<Element>, Error> {
        while self.depth >= depth {
            self.buffer.clear();
            self.reader.get_mut().start_token();
            let (event, tokens) = (self.reader.read_event_into(&mut self.buffer), self.reader.get_ref());
            let event = event.map_err(|error| {
                let wrapped = if let quick_xml::Error::Io(io) = &error { io.get_ref() } else { None };
                wrapped
                    .and_then(|it| it.downcast_ref::<Error>())
                    .cloned()
                    .unwrap_or_else(|| tokens.fault(explain(&error)))
            })?;
            match (event, text.as_deref_mut()) {
                (Event::Start(_), _) if self.depth == MAX_DEPTH => {
                    return Err(too_deep(&tokens.origin, tokens.token_line));
                }
                (Event::Start(tag), _) => {
                    self.depth += 1;
                    return Ok(Some(Element { line: tokens.token_line, tag: tag.into_owned(), depth: self.depth }));
                }
                (Event::End(_), _) => self.depth -= 1,
                (Event::Eof, _) if self.depth == 0 => break,
                (Event::Eof, _) => return Err(tokens.fault("the XML ends inside an element, so it seems cut off")),
                (_, Some(text)) if text.len() > MAX_RECORD_BYTES => return Err(tokens.fault(too_long("text"))),
                (Event::Text(more), Some(text)) => text.push_str(&more.xml10_content()),
                (Event::CData(more), Some(text)) => text.push_str(&more.xml10_content()),
                (Event::GeneralRef(name), Some(text)) => match name.resolve_char_ref() {
                    Ok(Some(c)) => text.push(c),
                    _ => text.push_str(resolve_xml_entity(&name).ok_or_else(|| tokens.fault(unexpanded(&name)))?),
                },
                _ => {}
            }
            text.iter().try_for_each(|text| tokens.origin.afford(text.len(), tokens.token_line))?;
        }
        Ok(None)
    }
}

fn unexpanded(entity: &str) -> String {
    format!("the entity {} is not one of XML's own, and no other is expanded; write out its text", quote(entity))
}

fn explain(error: &quick_xml::Error) -> String {
    use quick_xml::Error::{Encoding, Escape};
    match error {
        Escape(quick_xml::escape::EscapeError::UnrecognizedEntity(_, entity)) => unexpanded(entity),
        Encoding(_) => "the XML is not valid in its encoding; save it as UTF-8".into(),
        _ => format!("the XML is not valid: {}", printable(error)),
    }
}
