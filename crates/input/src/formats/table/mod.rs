//! Rows of delimited text, read by a [`Plan`]. This is the general path; `fast` takes the rows that are plain.

pub(crate) mod dict;
pub(crate) mod escape;
mod fast;
pub(crate) mod note;
mod plan;
mod start;
mod state;
mod words;

use edgetide_event::Op;
use edgetide_message::{Message, message, option};

pub(crate) use plan::{Declared, Form, Plan, is_undirected};
pub(crate) use start::{Start, is_marked};
pub(crate) use state::State;

use crate::base::error::{Fault, quote};
use crate::base::role::{ByRole, Role};
use crate::cells::{Cells, Delimiter, Split};
use crate::events::rows::Sink;
use crate::formats::table::escape::{ESCAPES, unescape};
use crate::roles::Watch;
use crate::text::encoding::BYTE_ORDER_MARK;
use crate::text::{Line, MAX_RECORD_BYTES, Step, Text, too_long};
use crate::values::{Fields, Properties, Values, deletes, ends_needed, is_date, is_number, labeling};

/// How some lines read, to compare one plan with another.
#[derive(PartialEq)]
pub(crate) struct DryRun {
    /// The line of each row, and its fields unless it is bad.
    rows: Vec<(u64, Option<ByRole<Vec<u8>>>)>,
    /// The row that the lines leave within a quote.
    open: Option<Cells>,
}

#[derive(Clone)]
pub(crate) struct Table {
    plan: Plan,
    fast: Option<fast::Shape>,
    cells: Cells,
    /// Where the latest row starts.
    pub line: u64,
    row_bytes: usize,
    /// The rows met so far, good or bad, to compare with the count that the file declares.
    pub rows: u64,
    /// The cell that holds the destination, in an adjacency list.
    neighbor: usize,
    pub state: State,
}

impl Table {
    pub fn new(plan: Plan) -> Self {
        let fast = fast::Shape::of(&plan, &State::default());
        Self {
            plan,
            fast,
            cells: Cells::default(),
            line: 0,
            row_bytes: 0,
            rows: 0,
            neighbor: 0,
            state: State::default(),
        }
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn is_between_rows(&self) -> bool {
        !self.cells.is_open() && self.neighbor == 0
    }

    pub fn drop_row(&mut self) {
        self.cells.clear();
    }

    /// Goes on by another plan.
    pub fn revise(&mut self, plan: Plan) {
        self.plan = plan;
        self.reshape();
    }

    /// Follows a column to the end, or until it says something else than "add".
    pub fn watch(&mut self, watch: Option<Watch>) {
        self.state.watch = watch;
        self.reshape();
    }

    fn reshape(&mut self) {
        self.fast = fast::Shape::of(&self.plan, &self.state);
    }

    /// What `plan` makes of `lines`.
    pub fn dry_run<'a>(plan: &Plan, lines: impl Iterator<Item = Line<'a>>) -> DryRun {
        let (mut table, mut rows) = (Self::new(plan.clone()), Vec::new());
        for line in lines {
            match table.take_line(line) {
                Ok(false) => {}
                Ok(true) => loop {
                    rows.push((table.line, Some(ByRole::from_fn(|role| Some(table.fields()[role]?.to_vec())))));
                    if !table.next_neighbor() {
                        break;
                    }
                },
                Err(_) => rows.push((table.line, None)),
            }
        }
        DryRun { rows, open: table.cells.is_open().then_some(table.cells) }
    }

    /// Takes plain rows for as long as they come.
    pub fn take_plain(&mut self, text: &mut Text, values: &Values, sink: &mut impl Sink) {
        if let Some(shape) = &self.fast
            && !self.cells.is_open()
            && text.cursor.lines + 1 >= self.plan.first_line
        {
            self.rows += shape.take(text, values, sink);
        }
    }

    pub fn fields(&self) -> Fields<'_> {
        let properties = Properties::new(&self.cells, &self.plan.properties, self.plan.quotes);
        let mut fields = Fields::new(|role| self.cells.get(self.plan.roles[role]?), properties);
        match self.plan.form {
            Form::Columns => {}
            Form::Adjacency => {
                fields[Role::Src] = fields[Role::Src].map(|id| {
                    id.strip_suffix(b":").filter(|_| !self.cells.is_quoted(0) && !id.ends_with(b"::")).unwrap_or(id)
                });
                fields[Role::Dst] = self.cells.get(self.neighbor);
            }
            Form::Dicts => fields = Fields::new(|role| fields.filled(role), properties),
        }
        fields
    }

    /// Moves along an adjacency list, and says whether it goes on.
    fn next_neighbor(&mut self) -> bool {
        let rest = self.neighbor + 1..if self.neighbor > 0 { self.cells.len() } else { 0 };
        self.neighbor = rest.into_iter().find(|&at| !self.cells.cell(at).is_empty()).unwrap_or(0);
        self.neighbor > 0
    }

    /// Moves to the next row.
    pub fn next(&mut self, text: &mut Text) -> Result<Step, Fault> {
        if self.next_neighbor() {
            return Ok(Step::Row);
        }
        let mut cursor = text.cursor;
        let step = loop {
            let Some(line) = cursor.next_line(text) else { break self.out_of_lines(text, cursor.lines) };
            match self.take_line(line) {
                Ok(false) => {}
                taken => break taken.map(|_| Step::Row),
            }
        };
        text.cursor = cursor;
        step
    }

    fn out_of_lines(&mut self, text: &Text, lines: u64) -> Result<Step, Fault> {
        if !text.ended {
            if text.unfinished() <= MAX_RECORD_BYTES {
                return Ok(Step::NeedMore);
            }
            self.line = lines + 1;
            return Err(Fault::fatal(too_long("line")));
        }
        if self.cells.is_open() {
            return Err(Fault::fatal("a quote opens here and never closes"));
        }
        match self.plan.declared.take().filter(|declared| !declared.allows(self.rows)) {
            None => Ok(Step::End),
            Some(Declared { rows: declared, .. }) => {
                self.line = lines;
                let hint = if self.rows < declared { ", so it seems cut off" } else { "" };
                Err(Fault::bad(format!("the file declares {declared} edges but has {}{hint}", self.rows)))
            }
        }
    }

    /// Whether `line` completes a row.
    fn take_line(&mut self, mut line: Line<'_>) -> Result<bool, Fault> {
        let mut start = Start::Plain;
        if !self.cells.is_open() {
            (self.line, self.row_bytes) = (line.number, 0);
            line.text = line.text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line.text);
            start = Start::of(line.text);
            let starts_escapes = line.text == ESCAPES.as_bytes();
            if starts_escapes != self.state.escaped
                && (starts_escapes || (!line.text.is_empty() && line.text == self.plan.header))
            {
                self.state.escaped = starts_escapes;
                self.reshape();
            }
            if line.number < self.plan.first_line || start == Start::Comment || line.text == self.plan.header {
                return Ok(false);
            }
            if self.plan.tag.is_some() && self.is_dimacs_comment(line.text) {
                return Ok(false);
            }
        }
        let is_first = line.number == self.line;
        self.row_bytes += line.text.len() + usize::from(!is_first);
        if self.row_bytes > MAX_RECORD_BYTES {
            return Err(Fault::fatal(too_long(if is_first {
                "line"
            } else {
                "row, with a quote that is still open,"
            })));
        }
        if self.plan.form == Form::Dicts && !line.text.trim_ascii().is_empty() {
            match dict::cells(line.text, self.plan.delimiter, &self.plan.names) {
                Some(cells) => self.cells = cells,
                None if start == Start::Marked => return Ok(false),
                None => return Err(Fault::bad("the row is not two ids and a dictionary such as {'weight': 2.5}")),
            }
            self.rows += 1;
            return self.check().map(|()| true).map_err(Fault::Bad);
        }
        let split = self.cells.split(&line, self.plan.delimiter);
        if split == Split::Whole
            && is_first
            && self.plan.mixed_blanks
            && (self.broken_bound().is_some() || self.has_run())
        {
            let spaced = Cells::of(line.text, Delimiter::Blanks);
            if (self.plan.fewest..=self.plan.most).contains(&spaced.len()) && !spaced.is_open() {
                self.cells = spaced;
            }
        }
        if start == Start::Marked && !(split == Split::Whole && self.is_marked_row()?) {
            self.cells.clear();
            return Ok(false);
        }
        match split {
            Split::Open => Ok(false),
            Split::Whole if self.cells.width() == 0 => Ok(false),
            Split::Whole => {
                self.rows += 1;
                self.check().map_err(Fault::Bad)?;
                self.finish_row();
                Ok(self.plan.form != Form::Adjacency || self.neighbor > 0)
            }
            Split::StrayQuote if is_first => {
                self.rows += 1;
                Err(Fault::bad("text follows a closing quote; inside quotes, write a quote twice"))
            }
            Split::StrayQuote => {
                Err(Fault::fatal(format!("a quote opens here, and closes within a cell on line {}", line.number)))
            }
        }
    }

    /// Readies a row that is good for its fields to be taken.
    fn finish_row(&mut self) {
        if self.state.escaped && self.cells.iter().any(|cell| cell.starts_with(b"'")) {
            let written = std::mem::take(&mut self.cells);
            for (at, cell) in written.iter().enumerate() {
                self.cells.push(unescape(cell).as_deref().unwrap_or(cell), !cell.is_empty() || written.is_quoted(at));
            }
        }
        if self.plan.form == Form::Adjacency {
            self.neighbor = (1..self.cells.len()).find(|&at| !self.cells.cell(at).is_empty()).unwrap_or(0);
        }
        if let Some(watch) = &self.state.watch
            && let op = watch.style.parse(self.cells.cell(watch.column))
            && op != Some(Op::Add)
        {
            if op.is_some_and(deletes) {
                self.state.warning = Some(watch.warning.clone());
            }
            // Words that are no ops may come between those that are.
            if op.is_some_and(deletes) || is_number(&watch.usual) {
                self.watch(None);
            }
        }
    }

    /// Comments, and the vertex weights of a coloring problem, which have no place in an edge list.
    fn is_dimacs_comment(&self, text: &[u8]) -> bool {
        matches!((text.trim_ascii_start(), self.plan.tag), ([b'c', ..], _) | ([b'n', b' ' | b'\t', ..], Some(b'e')))
    }

    /// Whether the cells of a line that starts like `#word` are a row, rather than a comment.
    fn is_marked_row(&self) -> Result<bool, Fault> {
        let (plan, first, fields) = (&self.plan, self.cells.cell(0), self.fields());
        let is_value = |role| fields[role].is_none_or(|cell| cell.is_empty() || is_number(cell) || is_date(cell));
        let is_name = |role| Role::ENDS.contains(&role) || Role::ATTRIBUTES.contains(&role);
        let starts_with_value = plan.roles.of_column(0).is_some_and(|role| !is_name(role));
        if plan.numbered
            || starts_with_value
            || self.broken_bound().is_some()
            || ![Role::Weight, Role::Time].into_iter().all(is_value)
        {
            return Ok(false);
        }
        let has_columns = plan.delimiter != Delimiter::Blanks;
        if self.state.marked_ids || is_marked(self.cells.cell(1)) {
            Ok(true)
        } else if plan.numeric && is_number(&first[1..]) {
            Ok(false)
        } else if has_columns && !plan.header.is_empty() {
            Ok(true)
        } else if plan.numeric || (!has_columns && (self.line < plan.first_sure_line || self.cells.len() > plan.fewest))
        {
            Ok(false)
        } else {
            Err(Fault::bad(format!(
                "{} may start a comment or be an id; put a space after a comment's mark, or quotes around an id",
                quote(first)
            )))
        }
    }

    /// The bound that the row's number of cells breaks, if any.
    fn broken_bound(&self) -> Option<usize> {
        let (plan, cells) = (&self.plan, &self.cells);
        let may_be_short = || {
            let fields = self.fields();
            let labeling = |op| labeling(op).filter(|_| fields.has(Role::Label));
            let op = fields[Role::Op].and_then(|op| plan.op_style.parse(op).or_else(|| labeling(op)));
            op.filter(|op| !op.has_weight()).is_some_and(|op| {
                ends_needed(op, fields.filled(Role::Key).is_some()).iter().all(|&end| fields.has(end))
            })
        };
        if cells.len() < plan.fewest && !may_be_short() {
            Some(plan.fewest)
        } else {
            (cells.len() > plan.most && cells.width() > plan.most).then_some(plan.most)
        }
    }

    /// Whether an id is several numbers, which shows that spaces part the cells as tabs do.
    fn has_run(&self) -> bool {
        Role::ENDS.into_iter().filter_map(|role| self.plan.roles[role]).any(|at| self.cells.is_run(at))
    }

    fn check(&mut self) -> Result<(), Message> {
        let (plan, cells) = (&self.plan, &self.cells);
        if let Some(tag) = plan.tag.filter(|&tag| cells.cell(0) != [tag]) {
            return Err(
                format!("the line starts with {}, where {} is expected", quote(cells.cell(0)), quote([tag])).into()
            );
        }
        match self.broken_bound() {
            Some(expected) if cells.len() < expected => {
                let (count, plural) = (cells.len(), if cells.len() == 1 { "" } else { "s" });
                return Err(format!("the row has {count} cell{plural}, where {expected} are expected").into());
            }
            Some(expected) => {
                return Err(message![
                    format!("the row has {} cells, where {expected} are expected; ", cells.width()),
                    "quote a cell that holds the separator, or list every column in ",
                    option("columns"),
                    ", with _ for one to skip"
                ]);
            }
            None => {}
        }
        if plan.mixed_blanks && self.has_run() {
            return Err("the row has more numbers than the others; quote an id that holds a space".into());
        }
        let listed = 2..if plan.form == Form::Adjacency { cells.len() } else { 0 };
        for at in Role::ENDS.into_iter().filter_map(|role| plan.roles[role]).chain(listed) {
            let id = cells.cell(at);
            if plan.numbered && !id.iter().all(u8::is_ascii_digit) {
                return Err(format!("{} is not the number of a vertex", quote(id)).into());
            }
            if !cells.is_quoted(at) {
                if id.iter().any(|&byte| byte < b' ' && byte != b'\t') {
                    return Err(
                        format!("the id {} holds a control character; quote it if that is meant", quote(id)).into()
                    );
                }
                self.state.marked_ids |= is_marked(id);
            }
        }
        match plan.direction.map(|at| cells.cell(at)) {
            Some(cell) if is_undirected(cell) != plan.layout.undirected => Err(message![
                format!("the Type {} is not that of the first row, ", quote(cell)),
                "and a graph is all directed or all undirected; to ignore the Type, name the other columns with ",
                option("columns")
            ]),
            _ => Ok(()),
        }
    }
}
