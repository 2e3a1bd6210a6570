//! Results as plain data.

use crate::error::{Error, Result};
use crate::support::{files, names, order};
use serde_json::{Map, Value, json};
use std::cell::RefCell;
use std::io::{BufReader, BufWriter, Seek, Write};
use std::path::PathBuf;
use tempfile::SpooledTempFile;

/// Fields by their names, in the order in which they were added.
pub(crate) type Row = Map<String, Value>;

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The bytes of a table that stay in memory. That is a few thousand rows, so only a long sweep needs a file.
const IN_MEMORY: usize = 1 << 20;

/// What the columns mean to a reader.
#[derive(Clone, Default)]
pub(crate) struct Layout {
    pub(crate) inputs: Vec<String>,
    /// The first of these that has a value is the answer.
    pub(crate) answers: Vec<String>,
    /// Fields that tell the rows of one case apart.
    pub(crate) keys: Vec<String>,
    /// Whether the answer alone is enough, in a sweep of two inputs or more.
    pub(crate) pivots: bool,
    /// The fields that the user asked for; empty for the usual ones.
    pub(crate) chosen: Vec<String>,
    /// Whether a summary above it has stated the fixed inputs.
    pub(crate) is_introduced: bool,
}

/// Rows, which move to a temporary file once they are many, so that memory stays flat.
pub(crate) struct Table {
    pub(crate) title: String,
    pub(crate) note: String,
    pub(crate) layout: Layout,
    pub(crate) len: usize,
    columns: Vec<String>,
    store: RefCell<BufWriter<SpooledTempFile>>,
}

fn lost(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot keep the rows in a temporary file: {cause}; set TMPDIR to a folder with room"))
}

/// Adds the names that `columns` lacks, each after the one that it follows in `names`.
pub(super) fn merge_columns<'a>(columns: &mut Vec<String>, names: impl Iterator<Item = &'a String>) {
    let mut next = 0;
    for name in names {
        let ahead = columns[next..].iter().position(|column| column == name);
        match ahead {
            Some(offset) => next += offset + 1,
            None if columns.contains(name) => {}
            None => {
                columns.insert(next, name.clone());
                next += 1;
            }
        }
    }
}

impl Table {
    pub(crate) fn new(title: &str, layout: Layout) -> Self {
        let store = RefCell::new(BufWriter::new(SpooledTempFile::new(IN_MEMORY)));
        Self { title: title.into(), note: String::new(), layout, len: 0, columns: Vec::new(), store }
    }

    pub(crate) fn push(&mut self, row: &Row) -> Result<()> {
        merge_columns(&mut self.columns, row.keys());
        self.len += 1;
        let store = self.store.get_mut();
        serde_json::to_writer(&mut *store, row).map_err(lost)?;
        store.write_all(b"\n").map_err(lost)
    }

    /// Every column: the inputs, then the results, then the note.
    pub(crate) fn columns(&self) -> Vec<String> {
        let mut columns = self.columns.clone();
        let place = |name: &String| self.layout.inputs.iter().position(|input| input == name);
        order::sort_by_value(&mut columns, |name| match name.as_str() {
            "note" => f64::INFINITY,
            _ => place(name).map_or(f64::MAX, |place| place as f64),
        });
        columns
    }

    /// The column that a user's text names.
    pub(crate) fn column(&self, text: &str) -> Result<String> {
        let found = self.columns.iter().find(|column| names::fold(column) == names::fold(text));
        found.cloned().ok_or_else(|| names::unknown("field", text, self.columns.iter().map(String::as_str)))
    }

    /// The rows, from the start. No row may be pushed afterwards.
    pub(crate) fn rows(&self) -> Result<impl Iterator<Item = Result<Row>>> {
        let mut store = self.store.borrow_mut();
        store.rewind().map_err(lost)?;
        let reader = BufReader::new(Borrowed(store));
        Ok(serde_json::Deserializer::from_reader(reader).into_iter().map(|row| row.map_err(lost)))
    }
}

/// The store of a table, held for as long as its rows are being read.
struct Borrowed<'a>(std::cell::RefMut<'a, BufWriter<SpooledTempFile>>);

impl std::io::Read for Borrowed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.get_mut().read(buffer)
    }
}

/// All that one run prints.
pub(crate) struct Report {
    pub(crate) command: String,
    pub(crate) title: String,
    pub(crate) note: String,
    /// What is needed to make it again.
    pub(crate) record: Row,
    pub(crate) tables: Vec<Table>,
}

impl Report {
    /// The record on one line. The tables of a study state their own inputs, so its text is left out.
    pub(crate) fn signature(&self) -> String {
        let mut record = self.record.clone();
        record.shift_remove("study");
        format!("dgstab {} {}", self.command, json!(record))
    }
}

/// The version, the back end, and a checksum of each file that was read.
pub(crate) fn provenance(files: &[(&str, PathBuf)]) -> Row {
    let checksum = |path: &PathBuf| std::fs::File::open(path).and_then(files::checksum).ok();
    // A pipe cannot be read a second time.
    let regular = files.iter().filter(|(_, path)| path.is_file());
    let checksums: Row = regular.map(|(name, path)| (name.to_string(), json!(checksum(path)))).collect();
    let mut record = Row::new();
    record.insert("version".into(), json!(VERSION));
    record.insert("backend".into(), json!(crate::linalg::BACKEND));
    record.insert("files".into(), json!(checksums));
    record
}
