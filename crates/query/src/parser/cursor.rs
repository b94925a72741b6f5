//! A place among the tokens of a text, and the words for a token that does not belong there.

use std::ops::Range;

use crate::error::{Fault, quoted};
use crate::lexer::{Token, tokens};
use crate::source::Constant;
use crate::syntax::{Form, Word};

/// Words that are names only in backticks.
pub(super) const RESERVED: [&str; 6] = ["AND", "OR", "XOR", "NOT", "IN", "IS"];

const CLAUSES: [&str; 9] = ["MATCH", "OPTIONAL", "WHERE", "WITH", "UNWIND", "RETURN", "ORDER", "SKIP", "LIMIT"];

pub(super) fn is_one_of(word: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

const WRITING: [&str; 9] = ["CREATE", "MERGE", "SET", "DELETE", "DETACH", "REMOVE", "FOREACH", "INSERT", "DROP"];

/// Why a word that belongs to another part of Cypher, or to SQL, is refused.
pub(super) fn misplaced(word: &str, is_query: bool) -> Option<String> {
    let word = word.to_ascii_uppercase();
    let mend = match word.as_str() {
        "CASE" => "use AND, OR and coalesce",
        "LIKE" | "STARTS" | "ENDS" => "write STARTS WITH, ENDS WITH or CONTAINS",
        "BETWEEN" => "write a chain such as 1 <= weight <= 5",
        _ if !is_query && is_one_of(&word, &CLAUSES) => "give only a condition on one edge, such as weight > 1",
        _ if !is_query => return None,
        _ if is_one_of(&word, &WRITING) => "a query only reads, so change the graph with events",
        "OPTIONAL" | "UNION" => "ask two queries, and join their rows",
        "UNWIND" => "to match any item of a list, write WHERE a.id IN $list",
        "CALL" | "USE" | "LOAD" | "SHOW" | "EXPLAIN" | "PROFILE" | "SELECT" => "write MATCH, a pattern and RETURN",
        "MATCH" => "write one MATCH, first, with commas between its patterns",
        "GROUP" | "HAVING" => "the items beside an aggregate are its groups, and WITH … WHERE tests them",
        "OFFSET" => "write SKIP",
        _ => return None,
    };
    Some(format!("{word} has no meaning here; {mend}"))
}

pub(super) struct Parser<'t> {
    text: &'t str,
    /// The last is the end, and `next` never passes it.
    tokens: Vec<(Range<usize>, Token<'t>)>,
    pub next: usize,
    pub depth: usize,
    /// Whether the text is a query, and not a condition on one edge.
    pub is_query: bool,
}

impl<'t> Parser<'t> {
    pub fn new(text: &'t str, is_query: bool) -> Result<Self, Fault> {
        Ok(Self { text, tokens: tokens(text)?, next: 0, depth: 0, is_query })
    }

    pub fn peek(&self) -> &Token<'t> {
        &self.tokens[self.next].1
    }

    pub fn at(&self) -> usize {
        self.tokens[self.next].0.start
    }

    /// Whether these keywords and symbols, with a space between them, come next.
    pub fn sees(&self, spelling: &str) -> bool {
        spelling.split(' ').zip(&self.tokens[self.next..]).all(|(expected, (_, token))| match token {
            Token::Word(found) | Token::Symbol(found) => found.eq_ignore_ascii_case(expected),
            _ => false,
        })
    }

    pub fn take(&mut self, spelling: &str) -> bool {
        let is_next = self.sees(spelling);
        self.next += if is_next { spelling.split(' ').count() } else { 0 };
        is_next
    }

    pub fn expect(&mut self, spelling: &str, expected: &str) -> Result<(), Fault> {
        if self.take(spelling) { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    pub fn unexpected(&self, expected: &str) -> Fault {
        if let Token::Word(word) = self.peek()
            && let Some(message) = misplaced(word, self.is_query)
        {
            return Fault::new(self.at(), message);
        }
        let found = match self.peek() {
            Token::End => "the text ends".to_owned(),
            Token::Word(word) | Token::Symbol(word) => format!("{} is not expected", quoted(word)),
            Token::Name(name) => format!("the name {} is not expected", quoted(name)),
            Token::Text(text) => format!("the text {} is not expected", quoted(text)),
            Token::Parameter(_) => "a parameter is not expected".to_owned(),
            Token::Number(_) => "a number is not expected".to_owned(),
        };
        let follows_dash = self.next > 0 && self.tokens[self.next - 1].1 == Token::Symbol("-");
        let mend = match self.peek() {
            _ if self.sees("NOT IN") => "write NOT x IN list",
            Token::Symbol("{") if self.is_query => "there are no maps or subqueries, so name each value by itself",
            Token::Symbol("[") if self.is_query => "there are no subscripts, so name the edge or vertex in the pattern",
            _ if self.is_query => &format!("write {expected} here"),
            Token::Symbol(".") => "name a property alone, as amount and not e.amount, or in backticks if it has a dot",
            Token::Symbol(":") => "a condition sees one edge and no labels, so test its type like type = 'pay'",
            Token::Symbol(">") if follows_dash => "a condition sees one edge, so leave the pattern out",
            Token::Symbol("{") => "there are no maps, so compare each property, like amount = 5",
            _ => &format!("write {expected} here"),
        };
        Fault::new(self.at(), format!("{found}; {mend}"))
    }

    /// The next token, if it is a literal or a parameter.
    pub fn constant(&self) -> Option<Form> {
        Some(Form::Literal(match self.peek() {
            Token::Parameter(name) => return Some(Form::Parameter(name.clone())),
            Token::Number(number) => Constant::Number(*number),
            Token::Text(text) => Constant::Text(text.clone()),
            _ if self.sees("NULL") => Constant::Null,
            _ if self.sees("TRUE") || self.sees("FALSE") => Constant::Boolean(self.sees("TRUE")),
            _ => return None,
        }))
    }

    pub fn name(&mut self, expected: &str) -> Result<String, Fault> {
        let name = match self.peek() {
            Token::Word(word) if !is_one_of(word, &RESERVED) && self.constant().is_none() => (*word).to_owned(),
            Token::Name(name) => name.clone(),
            _ => return Err(self.unexpected(expected)),
        };
        self.next += 1;
        Ok(name)
    }

    pub fn word(&mut self, expected: &str) -> Result<Word, Fault> {
        Ok(Word { at: self.at(), text: self.name(expected)? })
    }

    /// The name of a type, a label or a property, which may be a keyword too.
    pub fn schema_word(&mut self, expected: &str) -> Result<Word, Fault> {
        let Token::Word(text) = *self.peek() else { return self.word(expected) };
        self.next += 1;
        Ok(Word { at: self.tokens[self.next - 1].0.start, text: text.to_owned() })
    }

    /// The text from an offset to the end of the last token that was taken.
    pub fn text_since(&self, start: usize) -> &'t str {
        &self.text[start..self.tokens[self.next - 1].0.end]
    }
}
