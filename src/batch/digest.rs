//! Content hashes: of everything that a result depends on, and of the files that it is written to.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::Path;

use prilog_formats::{SourceFile, hexadecimal};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

/// A SHA-256 in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest(String);

impl Digest {
    /// Of a value's JSON, in which no two lists of fields run together.
    pub fn of(value: &impl Serialize) -> Self {
        Self(hexadecimal(&Sha256::digest(serde_json::to_vec(value).expect("plain values have a JSON form"))))
    }

    /// Of the names and contents of some inputs.
    pub fn of_sources<'a>(files: impl IntoIterator<Item = &'a SourceFile>) -> Self {
        Self::of(&files.into_iter().map(|file| (&file.name, file.sha256)).collect::<Vec<_>>())
    }

    /// Enough of it to name a file.
    pub fn short(&self) -> &str {
        &self.0[..32]
    }

    /// One of `0..count`, evenly spread and the same on every machine.
    pub fn bucket(&self, count: u32) -> u32 {
        u32::from_str_radix(&self.0[..8], 16).unwrap_or(0) % count
    }
}

/// Tells whether an output was damaged. Every run reads all outputs, so this is a much faster hash than [`Digest`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checksum(pub String);

impl Checksum {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self::new(xxh3_128(bytes))
    }

    pub fn of_file(path: &Path) -> io::Result<Self> {
        let mut summing = Summing::new(io::sink());
        io::copy(&mut BufReader::with_capacity(1 << 16, File::open(path)?), &mut summing)?;
        Ok(summing.finish())
    }

    fn new(hash: u128) -> Self {
        Self(format!("{hash:032x}"))
    }
}

/// A writer that takes the checksum of what passes through it.
pub struct Summing<W>(W, Xxh3Default);

impl<W> Summing<W> {
    pub fn new(writer: W) -> Self {
        Self(writer, Xxh3Default::new())
    }

    pub fn finish(self) -> Checksum {
        Checksum::new(self.1.digest128())
    }
}

impl<W: Write> Write for Summing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.write(bytes)?;
        self.1.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
