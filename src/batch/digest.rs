//! Content hashes: of files, and of everything that a result depends on.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use crate::input::SourceFile;

/// A SHA-256 in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest(String);

impl Digest {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self::finish(Sha256::new_with_prefix(bytes))
    }

    /// Of a value's JSON, in which no two lists of fields run together.
    pub fn of(value: &impl Serialize) -> Self {
        Self::of_bytes(&serde_json::to_vec(value).expect("plain values have a JSON form"))
    }

    /// Of the names and contents of some inputs.
    pub fn of_sources<'a>(files: impl IntoIterator<Item = &'a SourceFile>) -> Self {
        Self::of(&files.into_iter().map(|file| (&file.name, file.sha256)).collect::<Vec<_>>())
    }

    pub fn of_file(path: &Path) -> io::Result<Self> {
        let mut hashing = Hashing::new(io::sink());
        io::copy(&mut BufReader::with_capacity(1 << 16, File::open(path)?), &mut hashing)?;
        Ok(hashing.finish())
    }

    fn finish(hasher: Sha256) -> Self {
        let digits = hasher.finalize().into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
        Self(digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// One of `0..count`, evenly spread and the same on every machine.
    pub fn bucket(&self, count: u32) -> u32 {
        u32::from_str_radix(&self.0[..8], 16).unwrap_or(0) % count
    }
}

/// A writer that hashes what passes through it.
pub struct Hashing<W>(W, Sha256);

impl<W> Hashing<W> {
    pub fn new(writer: W) -> Self {
        Self(writer, Sha256::new())
    }

    pub fn finish(self) -> Digest {
        Digest::finish(self.1)
    }
}

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.write(bytes)?;
        self.1.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
