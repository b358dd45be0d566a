//! What the start of a file says of it, so that a file of any size or kind can be judged without being read whole.

use std::fs::{self, File};
use std::hash::{Hash, Hasher};
use std::io::{self, Read};
use std::path::Path;

use prilog_model::{Limits, Settings};
use rustc_hash::FxHasher;

use super::format::{self, OBSERVATION_EXTENSIONS, has_extension, is_foreign_name};
use super::table::is_archive;
use super::{SourceFile, passed_over};

/// Enough for the title and the header of a table, or the first records of an instrument's file.
const HEAD_BYTES: u64 = 1 << 16;
/// A workbook has its index at its end, and is read whole up to this size.
const WORKBOOK_BYTES: u64 = 4 << 20;
/// So many characters of the head tell one epoch's readings from another's.
const COMPARED: usize = 1 << 15;
/// Line endings and padding change the size of a copy by less than one part in so many.
const SIZE_OF_COPY: u64 = 10;
/// A larger file of figures in no known format is a log or a point cloud, and no field book.
pub const LARGE_BYTES: u64 = 1 << 20;
/// The same holds for these at any size.
const LOGS_AND_CLOUDS: &str = "log xyz pts pcd nmea";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// In a format that is read.
    Observations,
    /// Seemingly readings, in no such format.
    Figures,
    Other,
}

/// The start of a file, and the size of all of it.
pub struct Glance {
    head: SourceFile,
    pub size: u64,
}

/// What a file shares with its copies, whatever their line endings.
#[derive(Clone, Copy, Debug)]
pub struct Likeness {
    start: u64,
    size: u64,
}

impl Likeness {
    pub fn matches(self, other: Self) -> bool {
        self.start == other.start && self.size.abs_diff(other.size) * SIZE_OF_COPY <= self.size
    }
}

impl Glance {
    /// None for a pipe, a socket or a device, which is never opened.
    pub fn at(path: &Path, name: &str) -> io::Result<Option<Self>> {
        let metadata = fs::metadata(path)?;
        if metadata.is_file() { Self::of(File::open(path)?, name, metadata.len()).map(Some) } else { Ok(None) }
    }

    pub fn of(mut source: impl Read, name: &str, size: u64) -> io::Result<Self> {
        let mut head = Vec::new();
        source.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        if is_archive(&head) && size <= WORKBOOK_BYTES {
            source.take(WORKBOOK_BYTES).read_to_end(&mut head)?;
        } else if size > HEAD_BYTES {
            head.truncate(whole_characters(&head));
        }
        Ok(Self { head: SourceFile::from_bytes(name, head), size })
    }

    pub fn content(&self, settings: &Settings, limits: &Limits) -> Content {
        let name = self.head.base_name();
        if is_foreign_name(&name) {
            return Content::Other;
        }
        let is_unseen_workbook = is_archive(&self.head.bytes) && self.size > WORKBOOK_BYTES;
        if is_unseen_workbook {
            return if has_extension(&name, OBSERVATION_EXTENSIONS) { Content::Figures } else { Content::Other };
        }
        if format::holds_observations(&self.head, settings, limits) {
            return Content::Observations;
        }
        let is_bulk = self.size > LARGE_BYTES && !passed_over::is_unread_format(&name);
        if is_bulk || is_log_or_cloud(&name) || !passed_over::holds_readings(&self.head) {
            Content::Other
        } else {
            Content::Figures
        }
    }

    pub fn likeness(&self) -> Likeness {
        let unmarked = self.head.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.head.bytes);
        let mut hasher = FxHasher::default();
        for byte in unmarked.iter().filter(|byte| !byte.is_ascii_whitespace()).take(COMPARED) {
            byte.hash(&mut hasher);
        }
        Likeness { start: hasher.finish(), size: self.size }
    }
}

pub fn is_log_or_cloud(name: &str) -> bool {
    has_extension(name, LOGS_AND_CLOUDS)
}

/// The length up to the last line ending, with the second byte that it has in UTF-16.
fn whole_characters(head: &[u8]) -> usize {
    let last = head[..head.len().saturating_sub(1)].iter().rposition(|byte| b"\r\n".contains(byte));
    last.map_or(head.len(), |at| at + 1 + usize::from(at % 2 == 0 && head[at + 1] == 0))
}
