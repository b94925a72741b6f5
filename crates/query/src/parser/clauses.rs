//! Builds the syntax of a query: its patterns and its clauses.

use super::cursor::Parser;
use crate::error::{Fault, quoted};
use crate::lexer::Token;
use crate::statement::{
    Arrow, Item, LinkSyntax, MAX_EDGES, Mode, OWNER, PathSyntax, Projection, Statement, VertexSyntax,
};
use crate::syntax::{Comparison, Form, Node, Word};

const MODES: [(&str, Mode); 3] = [("TRAIL", Mode::Trail), ("SIMPLE", Mode::Simple), ("ACYCLIC", Mode::Acyclic)];

impl Parser<'_> {
    pub(super) fn statement(&mut self) -> Result<Statement, Fault> {
        self.expect("MATCH", "MATCH and a pattern")?;
        let paths = self.several(Self::path)?;
        let condition = self.clause("WHERE")?;
        let with = if self.take("WITH") { Some((self.projection()?, self.clause("WHERE")?)) } else { None };
        if let Some(clause) = ["ORDER BY", "SKIP", "LIMIT"].into_iter().find(|it| self.sees(it)) {
            return Err(Fault::new(self.at(), format!("{clause} has no meaning here; write it after RETURN")));
        }
        if self.sees("WITH") {
            return Err(Fault::new(self.at(), "a query has at most one WITH; join the two"));
        }
        self.expect("RETURN", "RETURN and its items")?;
        let result = self.projection()?;
        let order = if self.take("ORDER BY") { self.several(Self::sort_item)? } else { Vec::new() };
        let (skip, limit) = (self.clause("SKIP")?, self.clause("LIMIT")?);
        self.take(";");
        if *self.peek() != Token::End {
            return Err(self.unexpected("a comma, ORDER BY, SKIP, LIMIT or the end"));
        }
        Ok(Statement { paths, condition, with, result, order, skip, limit })
    }

    fn clause(&mut self, keyword: &str) -> Result<Option<Node>, Fault> {
        self.take(keyword).then(|| self.expression()).transpose()
    }

    /// One or more, with commas between them.
    fn several<T>(&mut self, one: impl Fn(&mut Self) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
        let mut all = vec![one(self)?];
        while self.take(",") {
            all.push(one(self)?);
        }
        Ok(all)
    }

    fn sort_item(&mut self) -> Result<(Node, bool), Fault> {
        let node = self.expression()?;
        let direction = ["DESC", "DESCENDING", "ASC", "ASCENDING"].into_iter().position(|word| self.take(word));
        Ok((node, matches!(direction, Some(0 | 1))))
    }

    fn projection(&mut self) -> Result<Projection, Fault> {
        let (is_distinct, at) = (self.take("DISTINCT"), self.at());
        let star = self.take("*").then_some(at);
        let items = if star.is_none() || self.take(",") { self.several(Self::item)? } else { Vec::new() };
        Ok(Projection { is_distinct, star, items })
    }

    fn item(&mut self) -> Result<Item, Fault> {
        let (at, node) = (self.at(), self.expression()?);
        let (name, is_named) = match &node.form {
            _ if self.take("AS") => (self.name("a name")?, true),
            Form::Name(name) => (name.clone(), true),
            _ => (self.text_since(at).to_owned(), false),
        };
        Ok(Item { node, name, is_named })
    }

    fn mode(&mut self) -> Option<Mode> {
        let (word, mode) = MODES.into_iter().find(|(word, _)| self.sees(word) && !self.sees(&format!("{word} =")))?;
        self.take(word).then_some(mode)
    }

    fn path(&mut self) -> Result<PathSyntax, Fault> {
        let (mut name, mut mode) = (None, self.mode());
        if mode.is_none() && !self.sees("(") {
            let start = self.next;
            name = Some(self.word("a pattern such as (a)-->(b)")?);
            if !self.take("=") {
                self.next = start;
                return Err(self.refuse_path());
            }
            mode = self.mode();
        }
        if !self.sees("(") {
            return Err(self.refuse_path());
        }
        let (mut vertices, mut links) = (vec![self.vertex()?], Vec::new());
        while self.sees("-") || self.sees("<") {
            links.push(self.link()?);
            vertices.push(self.vertex()?);
        }
        Ok(PathSyntax { name, mode: mode.unwrap_or(Mode::Trail), vertices, links })
    }

    fn refuse_path(&self) -> Fault {
        match *self.peek() {
            Token::Word(word) if word.to_ascii_lowercase().contains("shortest") => {
                Fault::new(self.at(), format!("there is no {}; use route, or ORDER BY length(p)", quoted(word)))
            }
            _ => self.unexpected("a pattern such as (a)-->(b)"),
        }
    }

    fn variable(&mut self) -> Result<Option<Word>, Fault> {
        matches!(self.peek(), Token::Word(_) | Token::Name(_)).then(|| self.word("a name")).transpose()
    }

    fn close(&mut self, bracket: &str) -> Result<(), Fault> {
        if self.sees("WHERE") {
            return Err(Fault::new(self.at(), "WHERE has no meaning within a pattern; write it after the pattern"));
        }
        self.expect(bracket, bracket)
    }

    fn vertex(&mut self) -> Result<VertexSyntax, Fault> {
        let at = self.at();
        if self.sees("{") || self.sees("+") || self.sees("*") || self.sees("( (") {
            return Err(Fault::new(at, "a part of a pattern cannot be repeated so; write a range, as in -[*1..3]->"));
        }
        self.expect("(", "a vertex such as (a)")?;
        let vertex = VertexSyntax { at, name: self.variable()?, labels: self.labels()?, entries: self.map()? };
        self.close(")").map(|()| vertex)
    }

    fn link(&mut self) -> Result<LinkSyntax, Fault> {
        let (at, points_back) = (self.at(), self.take("<"));
        let (name, types, range, entries) = Default::default();
        let mut link = LinkSyntax { at, name, types, arrow: Arrow::Either, range, entries };
        self.expect("-", "an arrow such as <--")?;
        if self.take("[") {
            link.name = self.variable()?;
            while if link.types.is_empty() { self.take(":") } else { self.take("| :") || self.take("|") } {
                link.types.push(self.schema_word("a type")?);
            }
            link.range = self.sees("*").then(|| self.range()).transpose()?;
            link.entries = self.map()?;
            self.close("]")?;
        }
        self.expect("-", "the rest of an arrow such as --> or -[e]->")?;
        link.arrow = match (points_back, self.take(">")) {
            (false, true) => Arrow::Forward,
            (true, false) => Arrow::Backward,
            _ => Arrow::Either,
        };
        Ok(link)
    }

    fn range(&mut self) -> Result<(usize, usize), Fault> {
        let at = self.at();
        self.take("*");
        let least = self.bound()?;
        match (least.unwrap_or(1), if self.take("..") { self.bound()? } else { least }) {
            (_, None) => {
                Err(Fault::new(at, format!("this range has no upper bound; give one up to {MAX_EDGES}, as in *1..5")))
            }
            (least, Some(most)) if least > most => {
                Err(Fault::new(at, "this range is empty; write the lower bound first"))
            }
            (least, Some(most)) => Ok((least, most)),
        }
    }

    fn bound(&mut self) -> Result<Option<usize>, Fault> {
        match *self.peek() {
            Token::Number(number) if number.fract() == 0.0 => {
                self.next += 1;
                Ok(Some(number as u16 as usize))
            }
            Token::Number(_) | Token::Parameter(_) => {
                Err(Fault::new(self.at(), "this cannot bound a range; write a whole number, as in *1..5"))
            }
            _ => Ok(None),
        }
    }

    fn map(&mut self) -> Result<Vec<Node>, Fault> {
        if !self.take("{") || self.take("}") {
            return Ok(Vec::new());
        }
        let entries = self.several(|parser| {
            let (at, key) = (parser.at(), parser.schema_word("the name of a property")?);
            parser.expect(":", "a colon and a value")?;
            let owner = Node { at, form: Form::Name(OWNER.to_owned()) };
            let property = Node { at, form: Form::Property(owner.into(), key) };
            Ok(Node { at, form: Form::Compare(property.into(), vec![(Comparison::Equal, parser.expression()?)]) })
        })?;
        self.expect("}", "a comma or }").map(|()| entries)
    }
}
