//! A look at the start of each of several files, before any is read: how to read each, and whether they agree.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use edgetide_message::{message, option};

use super::listing::Listed;
use super::part::Part;
use crate::base::columns::Columns;
use crate::base::error::{Error, ErrorKind};
use crate::base::layout::Layout;
use crate::base::options::Options;
use crate::base::pass::Pass;
use crate::base::places::Numbering;
use crate::base::progress::Progress;
use crate::base::role::{ByRole, Role, Roles};
use crate::events::rows::{Event, Sink};
use crate::parser::Inheritance;

/// How one file is read, and what it holds.
pub(super) struct Surveyed {
    pub file: Listed,
    pub options: Options,
    /// Set if it takes its columns from an earlier file.
    inheritance: Option<Inheritance>,
    pub layout: Layout,
    pub numbering: Numbering,
    pub roles: ByRole<()>,
    pub has_rows: bool,
}

impl Surveyed {
    pub fn of(file: Listed, options: Options, part: &Part) -> Self {
        Self {
            file,
            options,
            inheritance: None,
            layout: part.layout(),
            numbering: part.numbering(),
            roles: part.roles(),
            has_rows: true,
        }
    }

    pub fn open(&self, progress: &Arc<Progress>, pass: Pass) -> Result<Part, Error> {
        let mut part = Part::open_file(&self.file, &self.options, progress, pass)?;
        self.inheritance.iter().for_each(|inheritance| part.inherit(inheritance));
        Ok(part)
    }
}

/// Opens each file in turn. One with no header takes the columns of the file before it, as `split` leaves them.
pub(super) fn survey(files: Vec<Listed>, options: &Options, progress: &Progress) -> Result<Vec<Surveyed>, Error> {
    let is_by_position = matches!(Columns::parse(options)?, Columns::ByPosition { .. } | Columns::Adjacency);
    // What is counted or warned of here comes again when the file is read.
    let unseen = Arc::new(Progress::default());
    let (mut surveyed, mut lead, mut of_lead) = (Vec::new(), None::<(Roles, bool)>, Inheritance::default());
    // The note of a converted file may add to the selection.
    let mut selection = options.selection.clone();
    for file in files {
        if progress.canceled.load(Relaxed) {
            return Err(Error::canceled(&file.path.display().to_string()));
        }
        let open = |options: &Options| Part::open_file(&file, options, &unseen, Pass::Main);
        let mut options = Options { selection, ..options.clone() };
        let (mut part, mut inheritance) = (open(&options), None);
        let own = part.as_ref().ok().and_then(Part::positions);
        let differs = |(roles, is_bare): (Roles, bool)| match own {
            Some((own, true)) if is_bare => roles.iter().any(|(role, &at)| own[role] != Some(at)),
            Some((own, true)) => own != roles || !options.selection.properties.is_empty(),
            _ => part.is_err(),
        };
        if let Some((roles, _)) = lead.filter(|&lead| !is_by_position && differs(lead)) {
            let inherited = Options { columns: Some(by_position(&roles)), ..options.clone() };
            match open(&inherited) {
                Ok(bare) if matches!(bare.positions(), Some((_, true))) => {
                    (part, options, inheritance) = (Ok(bare), inherited, Some(of_lead.clone()));
                }
                // How a file is read must not depend on the memory limit.
                Err(error) if error.kind == ErrorKind::Memory => return Err(error),
                _ => {}
            }
        } else if matches!((lead, own), (None, _) | (_, Some((_, false)))) {
            (lead, of_lead) = (own, part.as_ref().map(Part::inheritance).unwrap_or_default());
        }
        let (mut part, mut first) = (part?, FirstRow(false));
        let found = Surveyed::of(file, options, &part);
        selection = found.layout.selection.clone();
        surveyed.push(Surveyed { has_rows: part.fill(&mut first).is_err() || first.0, inheritance, ..found });
    }
    surveyed.iter_mut().for_each(|file| file.options.selection.clone_from(&selection));
    Ok(surveyed)
}

fn by_position(roles: &Roles) -> String {
    (0..roles.width()).map(|at| roles.of_column(at).map_or("_", Role::name)).collect::<Vec<_>>().join(",")
}

/// The layout of all the files together. It warns where one lacks what the run needs and another has.
pub(super) fn joint_layout(name: String, files: &[Surveyed], progress: &Progress) -> Result<Layout, Error> {
    let filled = || files.iter().filter(|file| file.has_rows);
    let first = filled().next().unwrap_or(&files[0]);
    let mut joint = Layout { name, selection: first.options.selection.clone(), ..first.layout.clone() };
    if files.len() > 1 {
        joint.description = format!("{} files, starting with {}", files.len(), joint.description);
    }
    for Surveyed { layout, .. } in filled() {
        if let (Some(said), Some(now)) = (joint.undirected, layout.undirected)
            && said != now
        {
            let kind = if now { "undirected" } else { "directed" };
            return Err(Error::input(
                &layout.name,
                format!("this is {kind}, unlike a file before it; read them apart"),
            ));
        }
        joint.undirected = joint.undirected.or(layout.undirected);
        joint.has_ops |= layout.has_ops;
        joint.has_weights |= layout.has_weights;
        joint.names_weights |= layout.names_weights;
        joint.has_times |= layout.has_times;
        let labels = Vec::from_iter(layout.labels.iter().filter(|label| !joint.labels.contains(label)).cloned());
        joint.labels.extend(labels);
        joint.has_types |= layout.has_types;
        joint.has_dates |= layout.has_dates;
        joint.has_lifetimes |= layout.has_lifetimes;
    }
    let warn_of_lack = |has: fn(&Layout) -> bool, cause: &str| {
        if let Some(file) = filled().find(|file| has(&joint) && !has(&file.layout)) {
            let mend = message!["; if a column holds them, name it with ", option("columns")];
            progress.warn(&file.layout.name, None, message![cause, mend]);
        }
    };
    if first.options.wants_weight {
        warn_of_lack(|layout| layout.has_weights, "other files have weights, but these edges weigh 1");
    }
    if first.options.wants_time {
        warn_of_lack(|layout| layout.has_times, "other files have times, but these events have none");
    }
    warn_of_lack(
        |layout| layout.has_types && !layout.selection.expected_types.is_empty(),
        "other files have types, but these edges have none",
    );
    Ok(joint)
}

/// Notes whether there is any event.
struct FirstRow(bool);

impl Sink for FirstRow {
    fn push(&mut self, _: Event<'_>) {
        self.0 = true;
    }

    fn is_full(&self) -> bool {
        self.0
    }
}
