//! A disk in memory that knows what was flushed, fails on demand, and remembers every state that it has been in.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

use edgetide_directory::{Disk, Input, Output};
use edgetide_engine::lock;
use fastrand::Rng;

pub type Files = BTreeMap<String, Vec<u8>>;

#[derive(Clone, Default)]
struct Inode {
    cached: Arc<Vec<u8>>,
    flushed: Arc<Vec<u8>>,
    /// Whether a flush has failed. As on Linux, later ones then succeed and write nothing of what is there already.
    lost: Option<usize>,
}

/// One step on the names: each gets an inode, or none.
type Change = Vec<(String, Option<usize>)>;

/// All that a machine knows of the folder. A process that is killed leaves just this.
#[derive(Clone, Default)]
pub struct State {
    inodes: Vec<Inode>,
    flushed_names: BTreeMap<String, usize>,
    unflushed: Vec<Change>,
    /// For the test: the number of commits that had been acknowledged.
    pub acknowledged: usize,
}

impl State {
    pub fn of(files: &Files) -> Self {
        let inode = |bytes: &Vec<u8>| Inode { cached: bytes.clone().into(), flushed: bytes.clone().into(), lost: None };
        Self {
            inodes: files.values().map(inode).collect(),
            flushed_names: files.keys().cloned().zip(0..).collect(),
            ..Self::default()
        }
    }

    fn names_with(&self, mut is_kept: impl FnMut() -> bool) -> BTreeMap<String, usize> {
        let mut names = self.flushed_names.clone();
        for (name, inode) in self.unflushed.iter().filter(|_| is_kept()).flatten() {
            names.remove(name);
            names.extend(inode.map(|inode| (name.clone(), inode)));
        }
        names
    }

    fn inode(&self, name: &str) -> io::Result<usize> {
        self.names_with(|| true).get(name).copied().ok_or(io::ErrorKind::NotFound.into())
    }

    /// What a program sees.
    pub fn files(&self) -> Files {
        self.names_with(|| true).into_iter().map(|(name, inode)| (name, self.inodes[inode].cached.to_vec())).collect()
    }

    /// After a power cut that drops all that was not flushed.
    pub fn flushed(&self) -> Self {
        Self::of(
            &self
                .flushed_names
                .iter()
                .map(|(name, &inode)| (name.clone(), self.inodes[inode].flushed.to_vec()))
                .collect(),
        )
    }

    /// After one that keeps any of that, in any order, and garbles some.
    pub fn torn(&self, random: &mut Rng) -> Self {
        let names = self.names_with(|| random.bool());
        let tear = |(name, inode): (String, usize)| {
            let Inode { cached, flushed, .. } = &self.inodes[inode];
            let same = cached.iter().zip(&**flushed).take_while(|(a, b)| a == b).count();
            let mut bytes = if random.u8(..4) == 0 { flushed } else { cached }.to_vec();
            bytes.truncate(if random.bool() { bytes.len() } else { random.usize(same..=bytes.len()) });
            let sector = 1 + (bytes.len() - same) / random.usize(1..6);
            for piece in bytes[same..].chunks_mut(sector) {
                match random.u8(..6) {
                    0 => piece.fill(0),
                    1 => random.fill(piece),
                    _ => {}
                }
            }
            (name, bytes)
        };
        Self::of(&names.into_iter().map(tear).collect())
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// Only the operation with this index fails.
    Once(usize),
    /// All do from there on.
    From(usize),
}

#[derive(Default)]
struct Machine {
    state: State,
    /// The state before each operation that changes or flushes anything.
    history: Vec<State>,
    fault: Option<Fault>,
    has_failed: bool,
}

#[derive(Clone, Default)]
pub struct Simulated(Arc<Mutex<Machine>>);

impl Simulated {
    pub fn new(state: State, fault: Option<Fault>) -> Self {
        Self(Arc::new(Mutex::new(Machine { state, fault, ..Machine::default() })))
    }

    pub fn state(&self) -> State {
        lock(&self.0).state.clone()
    }

    /// Every state so far.
    pub fn history(&self) -> Vec<State> {
        let machine = lock(&self.0);
        [&machine.history[..], std::slice::from_ref(&machine.state)].concat()
    }

    pub fn has_failed(&self) -> bool {
        lock(&self.0).has_failed
    }

    pub fn acknowledge(&self, commits: usize) {
        lock(&self.0).state.acknowledged = commits;
    }

    /// `work` is told whether it is to fail, and may then do a part of its job.
    fn operate<T>(&self, work: impl FnOnce(&mut State, bool) -> io::Result<T>) -> io::Result<T> {
        let machine = &mut *lock(&self.0);
        let index = machine.history.len();
        let fails = machine.fault.is_some_and(|fault| match fault {
            Fault::Once(at) => at == index,
            Fault::From(at) => at <= index,
        });
        machine.history.push(machine.state.clone());
        machine.has_failed |= fails;
        work(&mut machine.state, fails)
            .and_then(|done| if fails { Err(io::ErrorKind::StorageFull.into()) } else { Ok(done) })
    }

    fn change_names(&self, change: impl FnOnce(&State) -> io::Result<Change>) -> io::Result<()> {
        self.operate(|state, fails| change(state).map(|change| state.unflushed.extend((!fails).then_some(change))))
    }
}

struct Handle(Simulated, usize);

impl Write for Handle {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.operate(|state, fails| {
            Arc::make_mut(&mut state.inodes[self.1].cached).extend(&bytes[..bytes.len() >> u8::from(fails)]);
            Ok(bytes.len())
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Output for Handle {
    fn cut(&mut self, len: u64) -> io::Result<()> {
        self.0.operate(|state, fails| {
            let inode = &mut state.inodes[self.1];
            if !fails {
                Arc::make_mut(&mut inode.cached).resize(len as usize, 0);
                inode.lost = inode.lost.map(|end| end.min(len as usize));
            }
            Ok(())
        })
    }

    fn sync(&mut self) -> io::Result<()> {
        self.0.operate(|state, fails| {
            let Inode { cached, flushed, lost } = &mut state.inodes[self.1];
            if fails {
                *lost = Some(cached.len());
                return Ok(());
            }
            let mut bytes = cached.to_vec();
            let end = lost.unwrap_or(0);
            bytes[flushed.len().min(end)..end].fill(0);
            *flushed = bytes.into();
            Ok(())
        })
    }
}

impl Disk for Simulated {
    fn path(&self) -> &Path {
        Path::new("state")
    }

    fn list(&self) -> io::Result<Vec<String>> {
        Ok(self.state().names_with(|| true).into_keys().collect())
    }

    fn read(&self, name: &str) -> io::Result<(Box<dyn Input>, u64)> {
        let state = self.state();
        let bytes = &state.inodes[state.inode(name)?].cached;
        Ok((Box::new(Cursor::new(bytes.to_vec())), bytes.len() as u64))
    }

    fn write(&self, name: &str) -> io::Result<Box<dyn Output>> {
        self.operate(|state, fails| {
            if state.inode(name).is_err() && !fails {
                state.unflushed.push(vec![(name.to_owned(), Some(state.inodes.len()))]);
                state.inodes.push(Inode::default());
            }
            Ok(Box::new(Handle(self.clone(), state.inode(name)?)) as _)
        })
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.change_names(|state| Ok(vec![(from.to_owned(), None), (to.to_owned(), Some(state.inode(from)?))]))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.change_names(|state| state.inode(name).map(|_| vec![(name.to_owned(), None)]))
    }

    fn sync(&self) -> io::Result<()> {
        self.operate(|state, fails| {
            if !fails {
                (state.flushed_names, state.unflushed) = (state.names_with(|| true), Vec::new());
            }
            Ok(())
        })
    }
}
