//! Rows on their way out, a few thousand at a time.

use crate::query::Query;
use crate::rows::write_number;

/// The most rows of a page, and about the most bytes.
const PAGE_ROWS: usize = 4096;
const PAGE_BYTES: usize = 1 << 20;

/// The JSON of some rows, each with how many times it is there.
#[derive(Default)]
pub struct Rows {
    json: Vec<u8>,
    /// Where each starts and ends.
    rows: Vec<(usize, usize, i64)>,
}

impl Rows {
    #[inline]
    pub(super) fn push(&mut self, times: i64, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.json.len();
        write(&mut self.json);
        self.rows.push((start, self.json.len(), times));
    }

    /// Each with how many times it came, or if that is negative, went.
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], i64)> + Clone {
        self.rows.iter().map(|&(start, end, times)| (&self.json[start..end], times))
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub(super) fn bytes(&self) -> usize {
        self.json.len() + size_of_val(&self.rows[..])
    }

    /// Sorts them, joins equal ones, and drops those that came as often as they went.
    pub(super) fn consolidate(&mut self) {
        let json = &self.json;
        self.rows.sort_unstable_by_key(|&(start, end, _)| &json[start..end]);
        self.rows.dedup_by(|later, earlier| {
            let is_same = json[later.0..later.1] == json[earlier.0..earlier.1];
            earlier.2 += if is_same { later.2 } else { 0 };
            is_same
        });
        self.rows.retain(|row| row.2 != 0);
    }

    /// It keeps the room for a page, and not that of a burst.
    pub(super) fn clear(&mut self) {
        self.json.clear();
        self.rows.clear();
        self.json.shrink_to(PAGE_BYTES);
        self.rows.shrink_to(PAGE_ROWS);
    }
}

/// A JSON array that is being filled.
#[derive(Clone, Default)]
pub struct Page {
    json: Vec<u8>,
    /// How many rows it has, at any depth.
    pub rows: usize,
}

impl Page {
    /// Whether it has enough to go.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.rows >= PAGE_ROWS || self.json.len() >= PAGE_BYTES
    }

    /// Whether the array has no item.
    pub fn is_empty(&self) -> bool {
        self.json.is_empty()
    }

    /// The length of its text.
    pub fn bytes(&self) -> usize {
        self.json.len()
    }

    #[inline]
    fn begin_item(&mut self) -> &mut Vec<u8> {
        self.json.push(if self.json.is_empty() { b'[' } else { b',' });
        &mut self.json
    }

    /// Adds the item that tells what an event did, and gives each page that this fills to `send`. An item that does not
    /// fit is cut into several, of which all but the last say `"continues":true`.
    pub fn push_item(&mut self, event: u64, time: Option<f64>, rows: &Rows, mut send: impl FnMut(Self)) {
        let each = |sign: i64| {
            rows.iter().flat_map(move |(row, times)| std::iter::repeat_n(row, (sign * times).max(0) as usize))
        };
        let mut lists = [(&br#","added":["#[..], each(1).peekable()), (br#"],"removed":["#, each(-1).peekable())];
        loop {
            self.begin_item().extend_from_slice(br#"{"event":"#);
            write_number(event as f64, &mut self.json);
            self.json.extend_from_slice(br#","time":"#);
            match time {
                Some(time) => write_number(time, &mut self.json),
                None => self.json.extend_from_slice(b"null"),
            }
            for (opening, rows) in &mut lists {
                self.json.extend_from_slice(opening);
                let first = self.rows;
                while let Some(row) = rows.next_if(|_| !self.is_full()) {
                    self.json.extend((self.rows > first).then_some(b','));
                    self.json.extend_from_slice(row);
                    self.rows += 1;
                }
            }
            let continues = lists.iter_mut().any(|(_, rows)| rows.peek().is_some());
            self.json.extend_from_slice(if continues { br#"],"continues":true}"# } else { b"]}" });
            if self.is_full() {
                send(std::mem::take(self));
            }
            if !continues {
                return;
            }
        }
    }

    /// The text of the array.
    pub fn into_json(mut self) -> String {
        self.json.extend_from_slice(if self.json.is_empty() { b"[]" } else { b"]" });
        String::from_utf8(self.json).expect("rows are written as UTF-8")
    }
}

/// Applies `SKIP` and `LIMIT` to the rows of one answer, and fills pages with the rest.
pub struct Pager {
    skip: u64,
    left: u64,
    page: Page,
}

impl Pager {
    /// One that has had no row.
    pub fn new(query: &Query) -> Self {
        Self { skip: query.plan.output.skip, left: query.plan.output.limit.unwrap_or(u64::MAX), page: Page::default() }
    }

    /// Whether it has had all the rows that it may.
    pub fn is_satisfied(&self) -> bool {
        self.left == 0
    }

    /// Takes rows, and gives each page that is full to `send`, until that fails.
    pub fn take<E>(&mut self, rows: &mut Rows, mut send: impl FnMut(Page) -> Result<(), E>) -> Result<(), E> {
        for (row, times) in rows.iter() {
            let skipped = self.skip.min(times as u64);
            let taken = self.left.min(times as u64 - skipped);
            (self.skip, self.left) = (self.skip - skipped, self.left - taken);
            for _ in 0..taken {
                self.page.begin_item().extend_from_slice(row);
                self.page.rows += 1;
                if self.page.is_full() {
                    send(std::mem::take(&mut self.page))?;
                }
            }
        }
        rows.clear();
        Ok(())
    }

    /// The last page, which may be empty.
    pub fn finish(self) -> Page {
        self.page
    }
}
