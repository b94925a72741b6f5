//! From the paths that a caller names to the files that are read.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use crate::base::error::{Error, quote};
use crate::base::places::MAX_PARTS;
use crate::base::progress::Progress;
use crate::bytes::{Partition, is_left_out};

/// A file to read.
#[derive(Clone)]
pub(super) struct Listed {
    pub path: PathBuf,
    /// `None` for a named pipe or a device.
    pub size: Option<u64>,
    pub partition: Partition,
}

/// The files that `paths` stand for: in the order given, and a folder's by name, less those that start with `_` or `.`.
pub(super) fn list(paths: &[PathBuf], progress: &Progress) -> Result<Vec<Listed>, Error> {
    let mut files = Vec::new();
    for path in paths {
        let before = files.len();
        add(path, &Partition::default(), &mut files, progress)?;
        if files.len() == before {
            let cause = "the folder holds no file to read; names that start with _ or . are left out";
            return Err(Error::input(&path.display().to_string(), cause));
        }
    }
    match files.iter().find(|file| file.size.is_none()) {
        None if files.is_empty() => Err(Error::usage("the list of files is empty")),
        Some(pipe) if files.len() > 1 => Err(Error::usage(format!(
            "{} is not a regular file, so it cannot be one of several; save it first, or join the streams with cat",
            pipe.path.display()
        ))),
        _ => Ok(files),
    }
}

fn add(path: &Path, partition: &Partition, files: &mut Vec<Listed>, progress: &Progress) -> Result<(), Error> {
    let name = path.display().to_string();
    let cannot_open = |error| Error::io(format!("cannot open {name}"), &error);
    let about = path.metadata().map_err(cannot_open)?;
    if !about.is_dir() {
        if files.len() == MAX_PARTS {
            return Err(Error::input(&name, format!("an input has at most {MAX_PARTS} files")));
        }
        files.push(Listed {
            path: path.to_owned(),
            size: about.is_file().then_some(about.len()),
            partition: partition.clone(),
        });
        return Ok(());
    }
    let entries = path.read_dir().map_err(cannot_open)?.map(|entry| Ok(entry?.file_name()));
    let mut names = entries.collect::<io::Result<Vec<OsString>>>().map_err(cannot_open)?;
    if names.iter().any(|name| name == "_delta_log") {
        let cause = "this is a Delta table, whose files may hold rows that it has since changed or deleted";
        progress.warn(&name, None, format!("{cause}; all are read, so export the table unless it was only added to"));
    }
    names.retain(|name| !is_left_out(&name.to_string_lossy()));
    names.sort();
    let shown: Vec<_> = names.iter().map(|name| name.to_string_lossy()).collect();
    if let Some(pair) = shown.windows(2).find(|pair| is_out_of_count(&pair[0], &pair[1])) {
        let cause = format!("files are read by name, so {} comes before {}", quote(&*pair[0]), quote(&*pair[1]));
        progress.warn(&name, None, format!("{cause}; for another order, list them, or pad their numbers with zeros"));
    }
    names.iter().zip(&shown).try_for_each(|(name, shown)| {
        let path = path.join(name);
        match column_in(shown).filter(|_| path.is_dir()) {
            Some(column) => add(&path, &partition.iter().cloned().chain([column]).collect(), files, progress),
            None => add(&path, partition, files, progress),
        }
    })
}

/// The column and the value in the name of a folder, as Hive and Spark write them: `city=New%20York`.
fn column_in(name: &str) -> Option<(String, Option<String>)> {
    let decode = |text: &str| {
        let mut pieces = text.split('%');
        let mut bytes = Vec::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
                Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
                None => bytes.extend("%".bytes().chain(piece.bytes())),
            }
        }
        String::from_utf8_lossy(&bytes).into_owned()
    };
    let (column, value) = name.split_once('=').filter(|(column, _)| !column.is_empty())?;
    Some((decode(column), (value != "__HIVE_DEFAULT_PARTITION__").then(|| decode(value))))
}

/// Whether two names differ only in a number, and the first has the longer one, as `part-10` and `part-2`.
fn is_out_of_count(first: &str, second: &str) -> bool {
    let shared = first.bytes().zip(second.bytes()).take_while(|(a, b)| a == b).count();
    let [(first_digits, first_rest), (second_digits, second_rest)] = [first, second].map(|name| {
        let rest = &name.as_bytes()[shared..];
        rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count())
    });
    let is_in_number = !second_digits.is_empty() || first.as_bytes()[..shared].last().is_some_and(u8::is_ascii_digit);
    is_in_number && first_rest == second_rest && first_digits.len() > second_digits.len()
}
