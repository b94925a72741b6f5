//! Builds the syntax of an expression by recursive descent, with Cypher's precedence.

use crate::error::{Fault, quoted};
use crate::lexer::{Token, tokens};
use crate::source::{Constant, MAX_DEPTH};
use crate::syntax::{Comparison, Connective, Form, Node, Operator, Quantifier};

/// From the loosest to the tightest.
const CONNECTIVES: [Connective; 3] = [Connective::Or, Connective::Xor, Connective::And];

/// From the loosest to the tightest. An operator comes before one that its spelling starts with.
const OPERATORS: [&[Operator]; 4] = [
    &[Operator::In, Operator::StartsWith, Operator::EndsWith, Operator::Contains, Operator::IsNot, Operator::Is],
    &[Operator::Add, Operator::Subtract],
    &[Operator::Multiply, Operator::Divide, Operator::Remainder],
    &[Operator::Power],
];

const QUANTIFIERS: [(&str, Quantifier); 3] =
    [("all (", Quantifier::All), ("any (", Quantifier::Any), ("none (", Quantifier::None)];

/// Words that are names only in backticks.
const RESERVED: [&str; 6] = ["AND", "OR", "XOR", "NOT", "IN", "IS"];

const CLAUSES: [&str; 9] = ["MATCH", "OPTIONAL", "WHERE", "WITH", "UNWIND", "RETURN", "ORDER", "SKIP", "LIMIT"];

type Parsed = Result<Node, Fault>;

/// A text that is one expression.
pub(crate) fn parse(text: &str) -> Parsed {
    let mut parser = Parser { tokens: tokens(text)?, next: 0, depth: 0 };
    let node = parser.expression()?;
    if *parser.peek() == Token::End { Ok(node) } else { Err(parser.unexpected("an operator or the end")) }
}

fn is_one_of(word: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// Why a word that belongs to another part of Cypher, or to SQL, is refused.
fn misplaced(word: &str) -> Option<String> {
    let word = word.to_ascii_uppercase();
    let mend = match word.as_str() {
        "CASE" => "use AND, OR and coalesce",
        "LIKE" | "STARTS" | "ENDS" => "write STARTS WITH, ENDS WITH or CONTAINS",
        "BETWEEN" => "write a chain such as 1 <= weight <= 5",
        _ if is_one_of(&word, &CLAUSES) => "give only a condition on one edge, such as weight > 1",
        _ => return None,
    };
    Some(format!("{word} has no meaning here; {mend}"))
}

struct Parser<'t> {
    /// The last is the end, and `next` never passes it.
    tokens: Vec<(usize, Token<'t>)>,
    next: usize,
    depth: usize,
}

impl<'t> Parser<'t> {
    fn peek(&self) -> &Token<'t> {
        &self.tokens[self.next].1
    }

    fn at(&self) -> usize {
        self.tokens[self.next].0
    }

    /// Whether these keywords and symbols, with a space between them, come next.
    fn sees(&self, spelling: &str) -> bool {
        spelling.split(' ').zip(&self.tokens[self.next..]).all(|(expected, (_, token))| match token {
            Token::Word(found) | Token::Symbol(found) => found.eq_ignore_ascii_case(expected),
            _ => false,
        })
    }

    fn take(&mut self, spelling: &str) -> bool {
        let is_next = self.sees(spelling);
        self.next += if is_next { spelling.split(' ').count() } else { 0 };
        is_next
    }

    fn expect(&mut self, spelling: &str, expected: &str) -> Result<(), Fault> {
        if self.take(spelling) { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    fn unexpected(&self, expected: &str) -> Fault {
        if let Token::Word(word) = self.peek()
            && let Some(message) = misplaced(word)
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
            Token::Symbol(".") => "name a property alone, as amount and not e.amount, or in backticks if it has a dot",
            Token::Symbol(":") => "a condition sees one edge and no labels, so test its type like type = 'pay'",
            Token::Symbol(">") if follows_dash => "a condition sees one edge, so leave the pattern out",
            Token::Symbol("{") => "there are no maps, so compare each property, like amount = 5",
            _ => &format!("write {expected} here"),
        };
        Fault::new(self.at(), format!("{found}; {mend}"))
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth == MAX_DEPTH {
            return Err(Fault::new(self.at(), format!("this is over {MAX_DEPTH} levels deep; nest it less")));
        }
        self.depth += 1;
        let node = parse(self);
        self.depth -= 1;
        node
    }

    fn expression(&mut self) -> Parsed {
        self.logic(0)
    }

    fn logic(&mut self, level: usize) -> Parsed {
        let Some(&connective) = CONNECTIVES.get(level) else { return self.negation() };
        let (at, mut operands) = (self.at(), vec![self.logic(level + 1)?]);
        while self.take(connective.spelling()) {
            operands.push(self.logic(level + 1)?);
        }
        Ok(if operands.len() == 1 { operands.remove(0) } else { Node { at, form: Form::Logic(connective, operands) } })
    }

    fn negation(&mut self) -> Parsed {
        let at = self.at();
        if self.take("NOT") {
            return Ok(Node { at, form: Form::Not(self.nested(Self::negation)?.into()) });
        }
        let (first, mut rest) = (self.chain(0)?, Vec::new());
        while let Some(comparison) = Comparison::ALL.into_iter().find(|it| self.take(it.spelling())) {
            rest.push((comparison, self.chain(0)?));
        }
        Ok(if rest.is_empty() { first } else { Node { at, form: Form::Compare(first.into(), rest) } })
    }

    fn chain(&mut self, level: usize) -> Parsed {
        let Some(operators) = OPERATORS.get(level) else { return self.signed() };
        let (at, first, mut rest) = (self.at(), self.chain(level + 1)?, Vec::new());
        while let Some(&operator) = operators.iter().find(|it| self.take(it.spelling())) {
            let operand = if matches!(operator, Operator::Is | Operator::IsNot) {
                self.expect("NULL", "NULL")?;
                Node { at, form: Form::Literal(Constant::Null) }
            } else {
                self.chain(level + 1)?
            };
            rest.push((operator, operand));
        }
        Ok(if rest.is_empty() { first } else { Node { at, form: Form::Chain(first.into(), rest) } })
    }

    fn signed(&mut self) -> Parsed {
        let at = self.at();
        match [("+", 1.0), ("-", -1.0)].into_iter().find(|(spelling, _)| self.take(spelling)) {
            Some((_, sign)) => Ok(Node { at, form: Form::Sign(sign, self.nested(Self::signed)?.into()) }),
            None => self.atom(),
        }
    }

    fn atom(&mut self) -> Parsed {
        let at = self.at();
        if self.take("(") {
            let node = self.nested(Self::expression)?;
            self.expect(")", "an operator or )")?;
            return Ok(node);
        }
        let form = if self.take("[") {
            Form::List(self.items("]")?)
        } else if let Some((_, quantifier)) = QUANTIFIERS.into_iter().find(|(spelling, _)| self.take(spelling)) {
            self.quantify(quantifier)?
        } else if let Some(form) = self.constant() {
            self.next += 1;
            form
        } else {
            self.name_or_call()?
        };
        Ok(Node { at, form })
    }

    /// The next token, if it is a literal or a parameter.
    fn constant(&self) -> Option<Form> {
        Some(Form::Literal(match self.peek() {
            Token::Parameter(name) => return Some(Form::Parameter(name.clone())),
            Token::Number(number) => Constant::Number(*number),
            Token::Text(text) => Constant::Text(text.clone()),
            _ if self.sees("NULL") => Constant::Null,
            _ if self.sees("TRUE") || self.sees("FALSE") => Constant::Boolean(self.sees("TRUE")),
            _ => return None,
        }))
    }

    fn name(&mut self, expected: &str) -> Result<String, Fault> {
        let name = match self.peek() {
            Token::Word(word) if !is_one_of(word, &RESERVED) && self.constant().is_none() => (*word).to_owned(),
            Token::Name(name) => name.clone(),
            _ => return Err(self.unexpected(expected)),
        };
        self.next += 1;
        Ok(name)
    }

    fn name_or_call(&mut self) -> Result<Form, Fault> {
        let (at, name) = (self.at(), self.name("a value or a name")?);
        // A property may be called `limit` or `case`. Such a word is a keyword only if an operand follows it.
        let operand_follows = match self.peek() {
            Token::Word(word) => {
                let continues = is_one_of(word, &RESERVED) || is_one_of(word, &["STARTS", "ENDS", "CONTAINS", "WHERE"]);
                !continues || self.sees("NOT")
            }
            Token::Symbol(symbol) => *symbol == "(",
            token => *token != Token::End,
        };
        if let Some(message) = misplaced(&name).filter(|_| operand_follows) {
            return Err(Fault::new(at, message));
        }
        if self.sees("( * )") {
            return Err(Fault::new(at, "a condition sees one edge, so it cannot count; leave this out"));
        }
        Ok(if self.take("(") { Form::Call(name, self.items(")")?) } else { Form::Name(name) })
    }

    /// Expressions with commas between them, and the symbol that closes them.
    fn items(&mut self, closing: &str) -> Result<Vec<Node>, Fault> {
        let mut items = Vec::new();
        while !self.take(closing) {
            if !items.is_empty() {
                self.expect(",", &format!("a comma or {closing}"))?;
            }
            items.push(self.nested(Self::expression)?);
        }
        Ok(items)
    }

    fn quantify(&mut self, quantifier: Quantifier) -> Result<Form, Fault> {
        let variable = self.name("a name, like the x of any(x IN list WHERE …),")?;
        self.expect("IN", "IN and a list")?;
        let list = self.nested(Self::expression)?.into();
        self.expect("WHERE", "WHERE and a condition")?;
        let condition = self.nested(Self::expression)?.into();
        self.expect(")", "an operator or )")?;
        Ok(Form::Quantify { quantifier, variable, list, condition })
    }
}
