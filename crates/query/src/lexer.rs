//! Cuts a text into tokens, and drops its spaces and comments.

use std::ops::Range;

use crate::error::{Fault, quoted};
use crate::source::MAX_TEXT_BYTES;

/// Each comes before those that it starts with.
const SYMBOLS: [&str; 24] = [
    "<>", "<=", ">=", "..", "<", ">", "=", "+", "-", "*", "/", "%", "^", "(", ")", "[", "]", "{", "}", ",", ".", ":",
    "|", ";",
];

/// Operators of other languages, each with its mend.
const FOREIGN: [(&str, &str); 6] = [
    ("==", "write ="),
    ("!=", "write <>"),
    ("&&", "write AND"),
    ("||", "write OR"),
    ("=~", "use STARTS WITH, ENDS WITH or CONTAINS"),
    ("!", "write NOT"),
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token<'t> {
    /// A keyword or a name.
    Word(&'t str),
    /// A name in backticks, which is never a keyword.
    Name(String),
    Parameter(String),
    Number(f64),
    Text(String),
    Symbol(&'static str),
    End,
}

/// All tokens, each after where it lies. The last is [`Token::End`].
pub(crate) fn tokens(text: &str) -> Result<Vec<(Range<usize>, Token<'_>)>, Fault> {
    if text.len() > MAX_TEXT_BYTES {
        let message = format!("the text has {} bytes, which is over 64 KiB; give long lists as parameters", text.len());
        return Err(Fault::new(0, message));
    }
    let (mut lexer, mut tokens) = (Lexer { text, at: 0 }, Vec::new());
    loop {
        let end_of_last = lexer.at;
        lexer.skip_blanks()?;
        let Some(first) = lexer.rest().chars().next() else {
            tokens.push((end_of_last..end_of_last, Token::End));
            return Ok(tokens);
        };
        let (start, token) = (lexer.at, lexer.token(first)?);
        tokens.push((start..lexer.at, token));
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|it: char| it.is_ascii_digit())
}

struct Lexer<'t> {
    text: &'t str,
    at: usize,
}

impl<'t> Lexer<'t> {
    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    fn take(&mut self, prefix: &str) -> bool {
        let is_next = self.rest().starts_with(prefix);
        self.at += if is_next { prefix.len() } else { 0 };
        is_next
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'t str {
        let rest = self.rest();
        let len = rest.find(|it| !belongs(it)).unwrap_or(rest.len());
        self.at += len;
        &rest[..len]
    }

    fn take_character(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|it| self.at += it.len_utf8())
    }

    fn skip_blanks(&mut self) -> Result<(), Fault> {
        loop {
            self.take_while(char::is_whitespace);
            let start = self.at;
            if self.take("//") {
                self.take_while(|it| it != '\n' && it != '\r');
            } else if self.take("/*") {
                let len = self.rest().find("*/");
                self.at += 2 + len.ok_or_else(|| Fault::new(start, "this comment never ends; close it with */"))?;
            } else {
                return Ok(());
            }
        }
    }

    fn token(&mut self, first: char) -> Result<Token<'t>, Fault> {
        let (start, rest) = (self.at, self.rest());
        match first {
            '\'' | '"' => self.text(first).map(Token::Text),
            '`' => self.name().map(Token::Name),
            '$' => self.parameter().map(Token::Parameter),
            _ if starts_with_digit(rest.strip_prefix('.').unwrap_or(rest)) => self.number().map(Token::Number),
            _ if is_in_word(first) => Ok(Token::Word(self.take_while(is_in_word))),
            _ => {
                if let Some((operator, mend)) = FOREIGN.iter().find(|(operator, _)| rest.starts_with(operator)) {
                    return Err(Fault::new(start, format!("there is no operator {operator}; {mend}")));
                }
                SYMBOLS.into_iter().find(|symbol| self.take(symbol)).map(Token::Symbol).ok_or_else(|| {
                    let mend = "put text in straight quotes, and a name that has it in backticks";
                    Fault::new(start, format!("the character {first:?} has no meaning here; {mend}"))
                })
            }
        }
    }

    fn parameter(&mut self) -> Result<String, Fault> {
        let start = self.at;
        self.take("$");
        if self.rest().starts_with('`') {
            return self.name();
        }
        match self.take_while(is_in_word) {
            "" => Err(Fault::new(start, "this parameter has no name; write one right after the $")),
            name => Ok(name.to_owned()),
        }
    }

    /// Within backticks, two stand for one.
    fn name(&mut self) -> Result<String, Fault> {
        let (start, mut parts) = (self.at, Vec::new());
        while self.take("`") {
            parts.push(self.take_while(|it| it != '`'));
            if !self.take("`") {
                return Err(Fault::new(start, "this name never ends; close it with a backtick"));
            }
        }
        let name = Some(parts.join("`")).filter(|name| !name.is_empty());
        name.ok_or_else(|| Fault::new(start, "this name is empty; write one between the backticks"))
    }

    fn text(&mut self, quote: char) -> Result<String, Fault> {
        let (start, mut text) = (self.at, String::new());
        self.take_character();
        loop {
            let at = self.at;
            match self.take_character() {
                None => return Err(Fault::new(start, format!("this text never ends; close it with {quote}"))),
                Some('\\') => text.push(self.escape().ok_or_else(|| {
                    Fault::new(at, r#"this escape is not valid; write \\, \', \", \n, \r, \t or one like \u00e9"#)
                })?),
                Some(character) if character == quote => return Ok(text),
                Some(character) => text.push(character),
            }
        }
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Option<char> {
        match self.take_character()? {
            same @ ('\\' | '\'' | '"') => Some(same),
            'b' => Some('\u{8}'),
            'f' => Some('\u{c}'),
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            'U' => char::from_u32(self.hexadecimal(8)?),
            'u' => {
                let first = self.hexadecimal(4)?;
                char::from_u32(first).or_else(|| {
                    let second = self.take("\\u").then(|| self.hexadecimal(4))??;
                    char::decode_utf16([first as u16, second as u16]).next()?.ok()
                })
            }
            _ => None,
        }
    }

    fn hexadecimal(&mut self, digits: usize) -> Option<u32> {
        (0..digits).try_fold(0, |sum, _| Some(sum << 4 | self.take_character()?.to_digit(16)?))
    }

    fn number(&mut self) -> Result<f64, Fault> {
        let start = self.at;
        let radix = [("0x", 16), ("0o", 8)].into_iter().find(|(prefix, _)| self.take(prefix));
        if radix.is_none() {
            self.take_while(|it| it.is_ascii_digit());
            for mark in [".", "e", "e+", "e-", "E", "E+", "E-"] {
                if self.rest().strip_prefix(mark).is_some_and(starts_with_digit) {
                    self.take(mark);
                    self.take_while(|it| it.is_ascii_digit());
                }
            }
        }
        self.take_while(is_in_word);
        let written = &self.text[start..self.at];
        let number = match radix {
            Some((prefix, radix)) => u64::from_str_radix(&written[prefix.len()..], radix).ok().map(|it| it as f64),
            None => written.parse().ok(),
        };
        let fault = match number {
            None => "is not a number; write a time span like duration('1d'), and a name like this in backticks",
            Some(number) if number.is_infinite() => "is too large for a double; give a smaller number",
            // Some versions of Cypher read it as octal, and others as decimal.
            Some(_) if written.strip_prefix('0').is_some_and(starts_with_digit) => {
                "starts with a zero; leave that out, or put text in quotes"
            }
            Some(number) => return Ok(number),
        };
        Err(Fault::new(start, format!("{} {fault}", quoted(written))))
    }
}
