//! Builds the syntax of an expression by recursive descent, with Cypher's precedence.

use super::cursor::{Parser, RESERVED, is_one_of, misplaced};
use crate::error::Fault;
use crate::lexer::Token;
use crate::source::{Constant, MAX_DEPTH};
use crate::syntax::{Comparison, Connective, Fold, Form, Node, Operator, Quantifier, Word};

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

/// The words that may follow an expression in a query.
const AFTER_ITEMS: [&str; 8] = ["AS", "RETURN", "WITH", "ORDER", "SKIP", "LIMIT", "ASC", "DESC"];

type Parsed = Result<Node, Fault>;

impl Parser<'_> {
    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth == MAX_DEPTH {
            return Err(Fault::new(self.at(), format!("this is over {MAX_DEPTH} levels deep; nest it less")));
        }
        self.depth += 1;
        let node = parse(self);
        self.depth -= 1;
        node
    }

    pub(super) fn expression(&mut self) -> Parsed {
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
            None if self.is_query => self.selection(),
            None => self.atom(),
        }
    }

    /// An atom, with any property or labels that follow it.
    fn selection(&mut self) -> Parsed {
        let (at, node) = (self.at(), self.atom()?);
        if ["- - >", "- - (", "- [", "< - - (", "< - ["].into_iter().any(|arrow| self.sees(arrow)) {
            return Err(Fault::new(at, "a pattern cannot stand in an expression; add it to MATCH, after a comma"));
        }
        let form = if self.take(".") {
            Form::Property(node.into(), self.schema_word("the name of a property")?)
        } else if self.sees(":") {
            Form::HasLabels(node.into(), self.labels()?)
        } else {
            return Ok(node);
        };
        Ok(Node { at, form })
    }

    pub(super) fn labels(&mut self) -> Result<Vec<Word>, Fault> {
        let mut labels = Vec::new();
        while self.take(":") {
            labels.push(self.schema_word("a label")?);
        }
        if self.sees("|") && !labels.is_empty() {
            return Err(Fault::new(self.at(), "there is no | between labels; write WHERE a:One OR a:Other"));
        }
        Ok(labels)
    }

    /// What follows the name and the opening bracket.
    fn aggregate(&mut self, fold: Fold) -> Result<Form, Fault> {
        let is_distinct = self.take("DISTINCT");
        let counts_rows = fold == Fold::Count && !is_distinct && self.take("*");
        let argument = (!counts_rows).then(|| self.nested(Self::expression)).transpose()?.map(Box::new);
        self.expect(")", "an operator or )")?;
        Ok(Form::Aggregate { fold, is_distinct, argument })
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

    fn name_or_call(&mut self) -> Result<Form, Fault> {
        let (at, name) = (self.at(), self.name("a value or a name")?);
        // A property may be called `limit` or `case`. Such a word is a keyword only if an operand follows it.
        let operand_follows = match self.peek() {
            Token::Word(word) => {
                let continues = is_one_of(word, &RESERVED) || is_one_of(word, &["STARTS", "ENDS", "CONTAINS", "WHERE"]);
                let continues = continues || (self.is_query && is_one_of(word, &AFTER_ITEMS));
                !continues || self.sees("NOT")
            }
            Token::Symbol(symbol) => *symbol == "(",
            token => *token != Token::End,
        };
        if let Some(message) = misplaced(&name, self.is_query).filter(|_| operand_follows) {
            return Err(Fault::new(at, message));
        }
        if let Some(fold) = Fold::ALL.into_iter().find(|fold| fold.spelling().eq_ignore_ascii_case(&name))
            && self.is_query
            && self.take("(")
        {
            return self.aggregate(fold);
        }
        if self.sees("( * )") && !self.is_query {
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
