//! One file or stream of an input, whatever its format.

use std::sync::Arc;

use edgetide_message::Message;

use super::listing::Listed;
use crate::base::error::{Error, quote};
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::pass::Pass;
use crate::base::places::Numbering;
use crate::base::progress::Progress;
use crate::base::role::{ByRole, Role, Roles};
use crate::base::selection::Selection;
use crate::bytes::{self, Bytes, Origin};
use crate::events::rows::Sink;
use crate::formats::parquet::{Parquet, is_parquet};
use crate::parser::{Inheritance, Parser};
use crate::roles::Census;

pub(super) enum Part {
    Text(Box<Parser>),
    Parquet(Box<Parquet>),
}

impl Part {
    pub fn open_file(file: &Listed, options: &Options, progress: &Arc<Progress>, pass: Pass) -> Result<Self, Error> {
        let (origin, bytes) = bytes::open_file(&file.path, options, progress.clone(), pass != Pass::Peek)?;
        let part = Self::open((Origin { partition: file.partition.clone(), ..origin }, bytes), options, pass)?;
        let names_a_role = |name: &str| Role::ALL.into_iter().any(|role| role.name().eq_ignore_ascii_case(name));
        if let (Self::Text(_), Some((name, _))) = (&part, file.partition.iter().find(|(name, _)| names_a_role(name))) {
            let cause =
                format!("the column {} is kept in the names of folders, where only Parquet has it read", quote(name));
            part.origin().warn(None, format!("{cause}; export it inside the files"));
        }
        Ok(part)
    }

    pub fn open((origin, bytes): (Origin, Bytes), options: &Options, pass: Pass) -> Result<Self, Error> {
        let peeked = bytes::peek_until(bytes, |head| is_parquet(head).is_some(), 16);
        let (head, bytes) = peeked.map_err(|error| origin.explain(error))?;
        Ok(match is_parquet(&head) {
            Some(true) => Self::Parquet(Box::new(Parquet::open(origin, bytes, options, pass)?)),
            _ => Self::Text(Box::new(Parser::open(origin, bytes, options.clone(), pass)?)),
        })
    }

    pub fn origin(&self) -> &Origin {
        match self {
            Self::Text(parser) => parser.origin(),
            Self::Parquet(parquet) => parquet.origin(),
        }
    }

    pub fn layout(&self) -> Layout {
        let mut layout = match self {
            Self::Text(parser) => parser.layout.clone(),
            Self::Parquet(parquet) => parquet.layout.clone(),
        };
        if let Some(member) = &self.origin().member {
            layout.description = format!("{member} in an archive, {}", layout.description);
        }
        layout
    }

    pub fn numbering(&self) -> Numbering {
        match self {
            Self::Text(_) => Numbering::Lines,
            Self::Parquet(parquet) => parquet.numbering().clone(),
        }
    }

    pub fn first_skipped(&self) -> Option<&Message> {
        match self {
            Self::Text(parser) => parser.first_skipped.as_ref(),
            Self::Parquet(parquet) => parquet.first_skipped.as_ref(),
        }
    }

    /// The column of each role, if this is a table of text, and whether it is bare: nothing in it names its columns.
    pub fn positions(&self) -> Option<(Roles, bool)> {
        match self {
            Self::Text(parser) => parser.positions(),
            Self::Parquet(_) => None,
        }
    }

    pub fn inheritance(&self) -> Inheritance {
        if let Self::Text(parser) = self { parser.inheritance() } else { Inheritance::default() }
    }

    pub fn inherit(&mut self, inheritance: &Inheritance) {
        if let Self::Text(parser) = self {
            parser.inherit(inheritance);
        }
    }

    /// Shows `census` as many rows as it needs, without using them up.
    pub fn show(&mut self, census: &mut Census) -> Result<(), Error> {
        match self {
            Self::Text(parser) => parser.show(census),
            Self::Parquet(parquet) => parquet.show(census),
        }
    }

    /// Gives the properties their kinds, before any row is read.
    pub fn select(&mut self, selection: &Selection) {
        match self {
            Self::Text(parser) => parser.select(selection),
            Self::Parquet(parquet) => parquet.select(selection),
        }
    }

    /// The roles that rows may have. Of a file, these are the ones that they do have.
    pub fn roles_in_use(&self) -> Result<ByRole<()>, Error> {
        match self {
            Self::Text(parser) => parser.roles_in_use(),
            Self::Parquet(parquet) => Ok(parquet.roles()),
        }
    }

    /// The roles that rows may have, as far as is known without reading on.
    pub fn roles(&self) -> ByRole<()> {
        match self {
            Self::Text(parser) => ByRole::from_fn(|role| parser.may_have(role).then_some(())),
            Self::Parquet(parquet) => parquet.roles(),
        }
    }

    /// How much of the file has been read, where its bytes are not counted as they pass.
    pub fn share_read(&self) -> Option<f64> {
        match self {
            Self::Text(_) => None,
            Self::Parquet(parquet) => Some(parquet.share_read()),
        }
    }

    /// Fills `sink`, or gives it what a stream has without waiting. Says whether there may be more.
    pub fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        match self {
            Self::Text(parser) => parser.fill(sink),
            Self::Parquet(parquet) => parquet.fill(sink),
        }
    }
}
