//! JSON that both programs and people read: the top levels indented, and one line for each row of a table.

use std::io::{self, Write};

use rayon::prelude::*;
use serde::ser::{Error, SerializeSeq};
use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;
use serde_json::value::to_raw_value;

#[derive(Default)]
struct RowPerLine {
    depth: usize,
    /// The depth of the outermost open array: whatever lies within its elements stays on their line.
    table: Option<usize>,
    empty: bool,
}

impl RowPerLine {
    fn breaks(&self) -> bool {
        self.table.is_none_or(|table| self.depth <= table)
    }

    fn open<W: ?Sized + Write>(&mut self, writer: &mut W, bracket: &[u8]) -> io::Result<()> {
        (self.depth, self.empty) = (self.depth + 1, true);
        writer.write_all(bracket)
    }

    fn item<W: ?Sized + Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        self.empty = false;
        if !first {
            writer.write_all(b",")?;
        }
        if self.breaks() { write!(writer, "\n{:1$}", "", self.depth) } else { Ok(()) }
    }

    fn close<W: ?Sized + Write>(&mut self, writer: &mut W, bracket: &[u8]) -> io::Result<()> {
        if self.breaks() && !self.empty {
            write!(writer, "\n{:1$}", "", self.depth - 1)?;
        }
        self.table = self.table.filter(|&table| table < self.depth);
        (self.depth, self.empty) = (self.depth - 1, false);
        writer.write_all(bracket)
    }
}

impl Formatter for RowPerLine {
    fn begin_array<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.table.get_or_insert(self.depth + 1);
        self.open(writer, b"[")
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        self.item(writer, first)
    }

    fn end_array<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b"]")
    }

    fn begin_object<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b"{")
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        self.item(writer, first)
    }

    fn end_object<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b"}")
    }
}

/// Serialises the rows of a long table on all threads, a batch at a time. The text is the same as without it.
pub fn long_table<T: Serialize + Sync, S: Serializer>(rows: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    const BATCH: usize = 4096;
    if rows.len() < BATCH || rayon::current_num_threads() == 1 {
        return rows.serialize(serializer);
    }
    let mut table = serializer.serialize_seq(Some(rows.len()))?;
    for batch in rows.chunks(BATCH) {
        let texts: Result<Vec<_>, _> = batch.par_iter().with_min_len(64).map(to_raw_value).collect();
        texts.map_err(S::Error::custom)?.iter().try_for_each(|text| table.serialize_element(text))?;
    }
    table.end()
}

pub fn write(value: &impl Serialize, mut writer: impl Write) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut writer, RowPerLine::default()))?;
    writer.write_all(b"\n")
}

pub fn to_bytes(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(value, &mut bytes).expect("results have text keys, and memory takes every write");
    bytes
}
