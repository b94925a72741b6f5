//! How to read the rows of a table.

use edgetide_message::Message;

use crate::base::layout::Layout;
use crate::base::role::Roles;
use crate::cells::Delimiter;
use crate::values::{OpStyle, Quotes};

/// What follows the first cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Columns,
    /// Every cell after the first is a neighbor of it.
    Adjacency,
    /// A dictionary, whose keys are the names of the plan.
    Dicts,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub form: Form,
    /// Empty if there is no header.
    pub names: Vec<String>,
    /// The cells of a usual row.
    pub width: usize,
    pub op_style: OpStyle,
    /// Another reading, to suggest at a bad row.
    pub advice: Option<Message>,
    /// Why this reading may be wrong, as far as planning showed.
    pub warning: Option<Message>,
    /// The vertices that the file declares on each side.
    pub size: Option<[u64; 2]>,
    pub delimiter: Delimiter,
    pub roles: Roles,
    /// The column of each property.
    pub properties: Vec<Option<usize>>,
    pub quotes: Quotes,
    /// Lines before this are a title or a header.
    pub first_line: u64,
    /// The line of the first row that could not be a comment.
    pub first_sure_line: u64,
    /// The cells that a row must have, unless it is a delete.
    pub fewest: usize,
    /// The cells that a row may have, not counting empty ones at its end. `usize::MAX` if there is no bound.
    pub most: usize,
    /// The header's line, or nothing. Where files were joined it comes again.
    pub header: Vec<u8>,
    /// Neither a header nor a declared format tells the columns.
    pub bare: bool,
    /// The first rows start with numbers, so a line that starts with `#` is unlikely to be one.
    pub numeric: bool,
    /// A row that does not fit with tabs may be tried with spaces too, as no cell seen holds one.
    pub mixed_blanks: bool,
    /// Gephi's `Type` column.
    pub direction: Option<usize>,
    /// The letter that starts each row of a DIMACS file.
    pub tag: Option<u8>,
    pub two_sided: bool,
    /// Ids are vertex numbers.
    pub numbered: bool,
    /// The format says what its columns are.
    pub is_declared: bool,
    pub declared: Option<Declared>,
    pub layout: Layout,
}

/// The number of rows that a file says it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Declared {
    pub rows: u64,
    /// More rows are no fault.
    pub at_least: bool,
    /// Each row may have been counted in both directions.
    pub or_half: bool,
}

impl Declared {
    pub fn allows(self, rows: u64) -> bool {
        rows == self.rows || (self.at_least && rows > self.rows) || (self.or_half && 2 * rows == self.rows)
    }
}

impl Plan {
    /// A plan for rows of exactly `width` cells.
    pub fn new(delimiter: Delimiter, roles: Roles, width: usize) -> Self {
        Self {
            form: Form::Columns,
            names: Vec::new(),
            width,
            op_style: OpStyle::Plain,
            advice: None,
            warning: None,
            size: None,
            delimiter,
            roles,
            properties: Vec::new(),
            quotes: Quotes::Meaningless,
            first_line: 0,
            first_sure_line: 0,
            fewest: width,
            most: width,
            header: Vec::new(),
            bare: false,
            numeric: true,
            mixed_blanks: false,
            direction: None,
            tag: None,
            two_sided: false,
            numbered: false,
            is_declared: false,
            declared: None,
            layout: Layout::of(&roles),
        }
    }

    /// A plan for the roles of a `columns` option with `listed` items, among rows that usually have `width` cells.
    pub fn by_position(delimiter: Delimiter, roles: Roles, listed: usize, width: usize) -> Self {
        // Words after the last role are free text, but a stray comma shifts the cells of a row.
        let most = if delimiter == Delimiter::Blanks { usize::MAX } else { listed.max(width) };
        Self { most, width, ..Self::new(delimiter, roles, roles.width()) }
    }

    /// Reads `properties` too, so a row has to reach them.
    pub fn read_properties(&mut self, properties: Vec<Option<usize>>) {
        self.properties = properties;
        self.fewest = self.fewest.max(self.read_width());
    }

    /// The cells that a row needs to have every role and every property.
    pub fn read_width(&self) -> usize {
        self.properties.iter().flatten().fold(self.roles.width(), |width, at| width.max(at + 1))
    }
}

/// Whether a cell of Gephi's `Type` column means undirected.
pub(crate) fn is_undirected(cell: &[u8]) -> Option<bool> {
    [false, true]
        .into_iter()
        .zip(["directed", "undirected"])
        .find_map(|(undirected, word)| cell.eq_ignore_ascii_case(word.as_bytes()).then_some(undirected))
}
