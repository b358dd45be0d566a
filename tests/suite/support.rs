//! Running the program, and campaigns to run it on.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Standard output of a run that must have succeeded.
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 0, "{}", self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }
}

pub fn command() -> Command {
    Command::new(env!("CARGO_BIN_EXE_prilog"))
}

/// Runs `prilog ARGUMENTS` in a folder.
pub fn prilog<S: AsRef<OsStr>>(folder: &Path, arguments: impl IntoIterator<Item = S>) -> Run {
    let output = command().current_dir(folder).args(arguments).output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
    Run { status: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn dataset(path: &str) -> PathBuf {
    repository().join("datasets").join(path)
}

/// A scratch folder that is removed when the test ends.
pub struct Folder(TempDir);

impl Folder {
    /// With these files, named relative to it.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        for (name, text) in files.iter() {
            folder.write(name, text);
        }
        folder
    }

    /// With a copy of a folder, under that folder's own name.
    pub fn with_copy_of(source: &Path) -> Self {
        let folder = Self::with(&[]);
        for file in walkdir::WalkDir::new(source).into_iter().map(Result::unwrap).filter(|e| e.file_type().is_file()) {
            let name = file.path().strip_prefix(source.parent().unwrap()).unwrap();
            folder.write(name.to_str().unwrap(), fs::read(file.path()).unwrap());
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Replaces text that must be there.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no {old}");
        self.write(name, text.replace(old, new));
    }

    /// Runs a command line, split at spaces, in this folder.
    pub fn run(&self, line: &str) -> Run {
        prilog(self.0.path(), line.split(' '))
    }
}

/// The first row of a table that has all these values.
#[track_caller]
pub fn row<'a>(table: &'a Value, key: &[(&str, &str)]) -> &'a Value {
    let found = table.as_array().unwrap().iter().find(|row| key.iter().all(|(field, value)| row[field] == *value));
    found.unwrap_or_else(|| panic!("no row with {key:?}"))
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!(value.as_f64().is_some_and(|value| (value - expected).abs() <= tolerance), "{value}, expected {expected}");
}
