//! A file's bytes, read once: what is hashed is what is parsed.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use prilog_model::{Error, Limits, Place};
use sha2::{Digest, Sha256};

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// Relative to the campaign, with `/` between folders.
    pub name: Arc<str>,
    pub bytes: Arc<[u8]>,
    pub sha256: [u8; 32],
}

impl SourceFile {
    /// Reads a regular file, and refuses one that is too large or that changes meanwhile.
    pub fn read(path: &Path, name: &str, limits: &Limits) -> Result<Self, Error> {
        let place = Place::file(name);
        let failed = |error| unreadable(&place, &error);
        // Asked before opening, because opening a pipe would wait for ever.
        let before = fs::metadata(path).map_err(failed)?;
        if !before.is_file() {
            return Err(place.error("this is not a regular file", "put a plain file in its place"));
        }
        let size = usize::try_from(before.len()).unwrap_or(usize::MAX);
        Limits::check(size.div_ceil(1 << 20), limits.file_mib, "MiB in one file", "file-mib")
            .map_err(|error| error.or_at(&place))?;

        // Read in place: a vector would be copied once more on its way into the Arc.
        let mut bytes: Arc<[u8]> = std::iter::repeat_n(0, size).collect();
        let mut file = File::open(path).map_err(failed)?;
        let whole = match file.read_exact(Arc::make_mut(&mut bytes)) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => false,
            read => read.and_then(|()| file.read(&mut [0])).map_err(failed)? == 0,
        };
        let stamp = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
        if !whole || stamp(&fs::metadata(path).map_err(failed)?) != stamp(&before) {
            return Err(place.error("the file changed while it was read", "run again once it is completely written"));
        }
        Ok(Self::from_bytes(name, bytes))
    }

    /// The same for a file that no epoch depends on: a list, a logo or a template.
    pub(super) fn read_side_file(path: &Path, name: &str, limits: &Limits) -> Result<Self, Error> {
        if let Ok(metadata) = fs::metadata(path)
            && metadata.len() > side_file_bytes(limits)
        {
            let cause =
                format!("its {} MiB are over the limit of {}", metadata.len() >> 20, side_file_bytes(limits) >> 20);
            let remedy = format!("make it smaller; it may take 1/{SHARE_OF_SIDE_FILES} of --limit memory-mib");
            return Err(Place::file(name).error(cause, remedy));
        }
        Self::read(path, name, limits)
    }

    pub fn from_bytes(name: &str, bytes: impl Into<Arc<[u8]>>) -> Self {
        let bytes = bytes.into();
        Self { name: name.into(), sha256: Sha256::digest(&bytes).into(), bytes }
    }

    /// The file as a whole.
    pub fn place(&self) -> Place {
        Place { file: self.name.clone(), line: 0 }
    }

    /// Its name without the folders, in lower case.
    pub(super) fn base_name(&self) -> String {
        self.name.rsplit('/').next().unwrap_or_default().to_lowercase()
    }
}

/// All campaigns hold their side files for the whole run, and a table takes some twenty times its size once it is parsed.
const SHARE_OF_SIDE_FILES: u64 = 64;

pub(super) fn side_file_bytes(limits: &Limits) -> u64 {
    (limits.memory_mib as u64 / SHARE_OF_SIDE_FILES).max(1).saturating_mul(1 << 20)
}

pub(super) fn unreadable(place: &Place, error: &io::Error) -> Error {
    place.error(format!("this cannot be read: {error}"), "check that it exists and that you may read it")
}

pub fn hexadecimal(bytes: &[u8]) -> String {
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}
