//! The files of one epoch or one campaign, and the record of what they were written from.
//!
//! Beside each set lies a hidden state that lists its files with their hashes. It is put down before them, so it always
//! names every file of ours; and since a set counts only while all its hashes hold, nothing needs to be synced and a
//! kill at any moment is repaired by the next run.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use prilog_model::Error;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tempfile::TempPath;

use crate::batch::digest::Checksum;
use crate::batch::failure::unwritable;
use crate::batch::output::output_dir::{OutputDir, Writer, place, remove, stays_inside};

/// The folder of one epoch's or one campaign's results.
#[derive(Clone, Debug)]
pub struct FileSet {
    pub folder: PathBuf,
    state: &'static str,
    /// The names that are ours even when the state is lost.
    names: &'static [&'static str],
}

impl FileSet {
    pub fn of_campaign(out: &Path, campaign: &str) -> Self {
        let names = &["report.pdf", "series.csv", "series.parquet", "episodes.csv"];
        Self { folder: out.join(campaign), state: ".prilog-campaign", names }
    }

    pub fn epoch(&self, epoch: &str) -> Self {
        let names = &["result.json", "report.pdf", "points.csv", "observations.csv"];
        Self { folder: self.folder.join("epochs").join(epoch), state: ".prilog-epoch", names }
    }

    /// The epochs of a campaign that have a folder of results.
    pub fn epoch_names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.join("epochs")).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect()
    }

    fn state_file(&self) -> PathBuf {
        self.folder.join(self.state)
    }

    /// Whether any run has written here.
    pub fn is_ours(&self) -> bool {
        self.state_file().is_file()
    }

    pub fn staged_files<'a>(&'a self, output: &'a OutputDir) -> StagedFiles<'a> {
        StagedFiles { output, file_set: self, files: BTreeMap::new() }
    }

    /// None if it is missing or damaged.
    pub fn state<B: DeserializeOwned>(&self) -> Option<State<B>> {
        let text = fs::read_to_string(self.state_file()).ok()?;
        let (stated, body) = text.split_once('\n')?;
        let checksum = Some(Checksum::of_bytes(body.as_bytes())).filter(|checksum| checksum.0 == stated)?;
        let (header, memo) = body.split_once('\n')?;
        let Header { basis, files } = serde_json::from_str(header).ok()?;
        files.keys().all(|name| stays_inside(name)).then(|| State { basis, checksum, files, memo: memo.to_owned() })
    }

    /// Whether every file of a state is there as it was written.
    pub fn holds<B>(&self, state: &State<B>) -> bool {
        state.files.iter().all(|(name, checksum)| {
            let path = self.folder.join(name);
            path.is_file() && Checksum::of_file(&path).is_ok_and(|found| found == *checksum)
        })
    }

    /// Removes our files and leaves the state.
    pub fn remove_files(&self) -> Result<(), Error> {
        if !self.folder.is_dir() {
            return Ok(());
        }
        let names = match self.state::<serde::de::IgnoredAny>() {
            Some(state) => state.files.into_keys().collect(),
            None => self.names.iter().map(|name| name.to_string()).collect::<Vec<_>>(),
        };
        for path in names.iter().map(|name| self.folder.join(name)) {
            remove(&path)?;
            let inner = path.ancestors().skip(1).take_while(|folder| *folder != self.folder);
            _ = inner.into_iter().try_for_each(fs::remove_dir);
        }
        Ok(())
    }

    /// Removes our files, their state, and the folders that this leaves empty below `out`.
    pub fn clear(&self, out: &Path) -> Result<(), Error> {
        self.remove_files()?;
        remove(&self.state_file())?;
        _ = self.folder.ancestors().take_while(|folder| *folder != out).try_for_each(fs::remove_dir);
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
struct Header<B> {
    basis: B,
    files: BTreeMap<String, Checksum>,
}

/// What a set of files was made from, as its state file says.
pub struct State<B> {
    pub basis: B,
    pub checksum: Checksum,
    files: BTreeMap<String, Checksum>,
    memo: String,
}

impl<B> State<B> {
    /// What was kept for later runs. It is parsed only when it is needed.
    pub fn memo<M: DeserializeOwned>(&self) -> Option<M> {
        serde_json::from_str(&self.memo).ok()
    }

    pub fn lists(&self, name: &str) -> bool {
        self.files.contains_key(name)
    }
}

/// The files of an epoch or a campaign, written but not yet in their place.
pub struct StagedFiles<'a> {
    output: &'a OutputDir,
    file_set: &'a FileSet,
    files: BTreeMap<String, (TempPath, Checksum)>,
}

impl StagedFiles<'_> {
    pub fn write(&mut self, name: &str, fill: impl FnOnce(&mut Writer) -> io::Result<()>) -> Result<(), Error> {
        let staged = self.output.stage(fill).map_err(|error| unwritable(&self.file_set.folder.join(name), &error))?;
        self.files.insert(name.to_owned(), staged);
        Ok(())
    }

    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        self.write(name, |writer| writer.write_all(bytes))
    }

    /// Takes the old files away and puts these in their place. Returns the checksum of the new state.
    pub fn commit(self, basis: &impl Serialize, memo: &impl Serialize) -> Result<Checksum, Error> {
        let folder = &self.file_set.folder;
        let state_file = self.file_set.state_file();
        let files = self.files.iter().map(|(name, (_, checksum))| (name.clone(), checksum.clone())).collect();
        let body = serde_json::to_string(&Header { basis, files })
            .and_then(|header| Ok(format!("{header}\n{}\n", serde_json::to_string(memo)?)));
        let body = body.map_err(|error| unwritable(&state_file, &error.into()))?;
        let checksum = Checksum::of_bytes(body.as_bytes());
        let state = self.output.stage(|writer| write!(writer, "{}\n{body}", checksum.0));
        let (state, _) = state.map_err(|error| unwritable(&state_file, &error))?;

        self.file_set.remove_files()?;
        let rest = self.files.into_iter().map(|(name, (staged, _))| (folder.join(name), staged));
        let mut made = None;
        for (path, staged) in [(state_file, state)].into_iter().chain(rest) {
            let parent = path.parent().unwrap_or(folder);
            if made.as_deref() != Some(parent) {
                fs::create_dir_all(parent).map_err(|error| unwritable(parent, &error))?;
                made = Some(parent.to_owned());
            }
            place(staged, &path).map_err(|error| unwritable(&path, &error))?;
        }
        Ok(checksum)
    }
}
