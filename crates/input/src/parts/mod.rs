//! One pass over the parts of an input, each after the other: a stream, a file, several files, or a folder's.

mod listing;
mod part;
mod survey;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use edgetide_message::Message;
use listing::Listed;
use part::Part;
use survey::{Surveyed, joint_layout, survey};

use crate::base::error::Error;
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::pass::Pass;
use crate::base::places::Places;
use crate::base::progress::Progress;
use crate::base::role::{ByRole, Role};
use crate::bytes::{self, Bytes, Origin};
use crate::events::rows::{Event, Rows, Sink};
use crate::roles::Census;

/// Only one file is open at a time.
pub(crate) struct Parts {
    /// Never empty.
    files: Arc<[Surveyed]>,
    pass: Pass,
    current: Part,
    index: usize,
    /// The size of the files before the current one.
    bytes_before: u64,
    /// The first row that those files skipped.
    first_skipped: Option<Message>,
}

impl Parts {
    pub fn of_stream(
        name: String,
        bytes: Bytes,
        options: &Options,
        progress: &Arc<Progress>,
    ) -> Result<(Self, Layout), Error> {
        let file = Listed { path: PathBuf::from(&name), size: None, partition: Default::default() };
        let part = Part::open(bytes::open_stream(name, bytes, options, progress.clone())?, options, Pass::Main)?;
        Self::of_one(file, options, part)
    }

    pub fn of_paths(paths: &[PathBuf], options: &Options, progress: &Arc<Progress>) -> Result<(Self, Layout), Error> {
        let files = listing::list(paths, progress)?;
        progress.bytes_total.store(files.iter().filter_map(|file| file.size).sum(), Relaxed);
        if let [file] = &files[..] {
            let part = Part::open_file(file, options, progress, Pass::Main)?;
            return Self::of_one(file.clone(), options, part);
        }
        let name = match paths {
            [folder] => folder.display().to_string(),
            _ => format!("{} and {} more", paths[0].display(), paths.len() - 1),
        };
        let mut files = survey(files, options, progress)?;
        let mut layout = joint_layout(name, &files, progress)?;
        if options.selection.infers {
            let mut census = Census::new(&layout);
            for file in &files {
                census.has_content |= file.has_rows;
                census.begin(|role| file.roles.has(role));
                if !census.is_enough() {
                    file.open(progress, Pass::Peek)?.show(&mut census)?;
                }
            }
            census.finish(&mut layout, progress)?;
            files.iter_mut().for_each(|file| file.options.selection.clone_from(&layout.selection));
        }
        Ok((Self::start(files.into(), progress, Pass::Main)?, layout))
    }

    fn of_one(file: Listed, options: &Options, mut part: Part) -> Result<(Self, Layout), Error> {
        let mut layout = part.layout();
        if options.selection.infers {
            let mut census = Census::new(&layout);
            part.show(&mut census)?;
            census.finish(&mut layout, &part.origin().progress)?;
            part.select(&layout.selection);
        }
        let options = Options { selection: layout.selection.clone(), ..options.clone() };
        let files = Arc::new([Surveyed::of(file, options, &part)]);
        Ok((Self { files, pass: Pass::Main, current: part, index: 0, bytes_before: 0, first_skipped: None }, layout))
    }

    fn start(files: Arc<[Surveyed]>, progress: &Arc<Progress>, pass: Pass) -> Result<Self, Error> {
        progress.bytes_read.store(0, Relaxed);
        let current = files[0].open(progress, pass)?;
        Ok(Self { files, pass, current, index: 0, bytes_before: 0, first_skipped: None })
    }

    /// Another pass from the start, which shows as progress, if the input can be read again.
    pub fn scan(&self) -> Result<Option<Self>, Error> {
        let Origin { path, progress, .. } = self.origin();
        path.as_ref().map(|_| Self::start(self.files.clone(), progress, Pass::Scan)).transpose()
    }

    pub fn origin(&self) -> &Origin {
        self.current.origin()
    }

    pub fn places(&self) -> Places {
        Places(self.files.iter().map(|file| (file.layout.name.clone(), file.numbering.clone())).collect())
    }

    pub fn first_skipped(&self) -> Option<&Message> {
        self.first_skipped.as_ref().or(self.current.first_skipped())
    }

    /// Whether any row may have `role`.
    pub fn may_have(&self, role: Role) -> bool {
        self.files.iter().any(|file| file.roles.has(role))
    }

    /// The roles that rows may have. Of files, these are the ones that they do have.
    pub fn roles_in_use(&self) -> Result<ByRole<()>, Error> {
        let mut found = self.current.roles_in_use()?;
        for file in &self.files[1..] {
            if file.roles.iter().any(|(role, _)| !found.has(role)) {
                let more = file.open(&self.origin().progress, Pass::Peek)?.roles_in_use()?;
                found = ByRole::from_fn(|role| found[role].or(more[role]));
            }
        }
        Ok(found)
    }

    /// Fills `sink`, or gives it what a stream has without waiting. Says whether there may be more.
    pub fn fill(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        loop {
            let has_more = self.current.fill(&mut InPart { sink, base: Places::base(self.index) })?;
            let (progress, size) = (self.origin().progress.clone(), self.files[self.index].file.size);
            if let (Some(size), Some(share)) = (size, if has_more { self.current.share_read() } else { Some(1.0) }) {
                progress.bytes_read.store(self.bytes_before + (size as f64 * share) as u64, Relaxed);
            }
            if has_more {
                return Ok(true);
            }
            let Some(next) = self.files.get(self.index + 1) else { return Ok(false) };
            self.first_skipped = self.first_skipped().cloned();
            self.current = next.open(&progress, self.pass)?;
            (self.index, self.bytes_before) = (self.index + 1, self.bytes_before + size.unwrap_or(0));
        }
    }
}

/// Marks each event's line with its part.
struct InPart<'a, S> {
    sink: &'a mut S,
    base: u64,
}

impl<S: Sink> Sink for InPart<'_, S> {
    #[inline(always)]
    fn push(&mut self, event: Event<'_>) {
        self.sink.push(Event { line: self.base + event.line, ..event });
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.sink.is_full()
    }

    fn is_awaited(&self) -> bool {
        self.sink.is_awaited()
    }

    fn can_adopt(&self) -> bool {
        self.sink.can_adopt()
    }

    fn adopt(&mut self, rows: Rows, shift: u64) {
        self.sink.adopt(rows, self.base + shift);
    }
}
