//! One file or stream of an input, whatever its format.

use std::path::Path;
use std::sync::Arc;

use edgetide_message::Message;

use crate::bytes::{self, Bytes, Origin};
use crate::columns::{ByRole, Roles};
use crate::error::Error;
use crate::options::{Layout, Options, Progress};
use crate::parser::{Parser, Pass};
use crate::places::Numbering;
use crate::rows::Sink;

pub(super) enum Part {
    Text(Box<Parser>),
}

impl Part {
    pub fn open_file(path: &Path, options: &Options, progress: &Arc<Progress>, pass: Pass) -> Result<Self, Error> {
        Self::open(bytes::open_file(path, progress.clone(), pass != Pass::Peek)?, options, pass)
    }

    pub fn open((origin, bytes): (Origin, Bytes), options: &Options, pass: Pass) -> Result<Self, Error> {
        Ok(Self::Text(Box::new(Parser::open(origin, bytes, options.clone(), pass)?)))
    }

    pub fn origin(&self) -> &Origin {
        match self {
            Self::Text(parser) => parser.origin(),
        }
    }

    pub fn layout(&self) -> Layout {
        let mut layout = match self {
            Self::Text(parser) => parser.layout.clone(),
        };
        if let Some(member) = &self.origin().member {
            layout.description = format!("{member} in an archive, {}", layout.description);
        }
        layout
    }

    pub fn numbering(&self) -> Numbering {
        match self {
            Self::Text(_) => Numbering::Lines,
        }
    }

    pub fn first_skipped(&self) -> Option<&Message> {
        match self {
            Self::Text(parser) => parser.first_skipped.as_ref(),
        }
    }

    /// The column of each role, if this is a table of text, and whether it is bare: nothing in it names its columns.
    pub fn positions(&self) -> Option<(Roles, bool)> {
        match self {
            Self::Text(parser) => parser.positions(),
        }
    }

    /// The roles that rows may have. Of a file, these are the ones that they do have.
    pub fn roles_in_use(&self) -> Result<ByRole<()>, Error> {
        match self {
            Self::Text(parser) => parser.roles_in_use(),
        }
    }

    /// The roles that rows may have, as far as is known without reading on.
    pub fn roles(&self) -> ByRole<()> {
        match self {
            Self::Text(parser) => ByRole::from_fn(|role| parser.may_have(role).then_some(())),
        }
    }

    /// Fills `sink`, or gives it what a stream has without waiting. Says whether there may be more.
    pub fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        match self {
            Self::Text(parser) => parser.fill(sink),
        }
    }
}
