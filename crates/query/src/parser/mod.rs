//! From a text to its syntax: `expression` reads a condition or a part of a query, `clauses` a whole query, and both
//! move a `cursor`.

mod clauses;
mod cursor;
mod expression;

use crate::error::Fault;
use crate::lexer::Token;
use crate::statement::Statement;
use crate::syntax::Node;
use cursor::Parser;

/// A text that is one expression.
pub(crate) fn parse(text: &str) -> Result<Node, Fault> {
    let mut parser = Parser::new(text, false)?;
    let node = parser.expression()?;
    if *parser.peek() == Token::End { Ok(node) } else { Err(parser.unexpected("an operator or the end")) }
}

/// A text that is one query.
pub(crate) fn parse_query(text: &str) -> Result<Statement, Fault> {
    Parser::new(text, true)?.statement()
}
