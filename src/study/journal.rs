//! Finished cases on disk, one JSON line each. A shard's result is such a file, complete.

use crate::command::Outcome;
use crate::error::{Error, Result, bail};
use crate::support::{files, json};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The first line: which run the cases belong to.
#[derive(Serialize, Deserialize, PartialEq, Clone)]
pub(super) struct Header {
    pub(super) schema: u32,
    /// The checksum of the study, the files that it reads, the version and the back end.
    pub(super) study: String,
    /// Shard I of N.
    pub(super) shard: [usize; 2],
}

#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) case: usize,
    pub(super) failed: bool,
    pub(super) outcome: Outcome,
}

pub(super) type Entries = BTreeMap<usize, Entry>;

fn write_line(out: &mut dyn Write, item: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(item)?;
    line.push(b'\n');
    out.write_all(&line)
}

/// The header, the entries, and the length of the lines that are whole.
fn scan(file: &File) -> io::Result<(Option<Header>, Entries, u64)> {
    let (mut reader, mut line) = (BufReader::new(file), Vec::new());
    let (mut header, mut entries, mut length) = (None, Entries::new(), 0);
    // A kill can cut the last line short.
    while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        match (&header, serde_json::from_slice::<Entry>(&line)) {
            (Some(_), Ok(entry)) => drop(entries.insert(entry.case, entry)),
            (Some(_), Err(_)) => break,
            (None, _) => header = serde_json::from_slice::<Header>(&line).ok().filter(|h| h.schema == json::SCHEMA),
        }
        if header.is_none() {
            break;
        }
        length += line.len() as u64;
        line.clear();
    }
    Ok((header, entries, length))
}

pub(super) fn read_shard(path: &Path) -> Result<(Header, Entries)> {
    match File::open(path).and_then(|file| scan(&file)).map_err(|cause| files::unreadable(path, &cause))? {
        (Some(header), entries, _) => Ok((header, entries)),
        _ => bail!(Input, "'{}' is not a shard; give the files that study --shard wrote", path.display()),
    }
}

pub(super) fn write_shard(path: &Path, header: &Header, entries: &Entries) -> Result<()> {
    files::replace(path, |out| {
        write_line(out, header)?;
        entries.values().try_for_each(|entry| write_line(out, entry))
    })
}

/// The file to which cases are added as they finish.
pub(super) struct Journal {
    path: PathBuf,
    file: Mutex<File>,
}

impl Journal {
    /// Opens the journal, and with `resume` returns what it holds.
    pub(super) fn open(path: &Path, header: &Header, resume: bool) -> Result<(Self, Entries)> {
        let failed = |cause: io::Error| files::unwritable(path, &cause);
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(path).map_err(failed)?;
        // Some cluster file systems have no locks, and that is no reason to stop.
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            bail!(Input, "another run is writing '{}'; wait for it, or choose another --output", path.display());
        }
        let (found, mut entries, mut length) = scan(&file).map_err(failed)?;
        if resume && found.as_ref().is_some_and(|found| found != header) {
            return Err(Error::Input(format!(
                "the study, a file that it reads, or dgstab has changed since '{}' was written; \
                 run without --resume to start again",
                path.display()
            )));
        }
        if !resume || found.is_none() {
            (entries, length) = (Entries::new(), 0);
        }
        file.set_len(length).and_then(|()| file.seek(io::SeekFrom::End(0))).map_err(failed)?;
        if length == 0 {
            write_line(&mut file, header).map_err(failed)?;
        }
        entries.retain(|_, entry| !entry.failed);
        Ok((Self { path: path.to_owned(), file: Mutex::new(file) }, entries))
    }

    pub(super) fn record(&self, entry: &Entry) -> Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        write_line(&mut *file, entry).map_err(|cause| files::unwritable(&self.path, &cause))
    }

    /// Deletes the journal, once the results are safe elsewhere.
    pub(super) fn discard(self) -> Result<()> {
        std::fs::remove_file(&self.path).map_err(|cause| files::unwritable(&self.path, &cause))
    }
}
