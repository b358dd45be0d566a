//! The output folder and its lock. Files are written in a staging folder and renamed into place, so they appear whole.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use prilog_model::{Error, Errors};
use tempfile::{TempDir, TempPath};

use crate::batch::digest::{Checksum, Summing};
use crate::batch::failure::{guarded, unwritable};
use crate::batch::output::breakdowns::Breakdowns;

pub const PRIVATE: &str = ".prilog";
const STAGING: &str = "staging-";

/// Whether some run has used this folder for its results.
pub fn is_output(folder: &Path) -> bool {
    folder.join(PRIVATE).is_dir()
}

/// Whether a name from a file stays inside the folder that it is joined to.
pub fn stays_inside(name: &str) -> bool {
    !name.is_empty()
        && Path::new(name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

#[derive(Debug)]
pub struct OutputDir {
    pub root: PathBuf,
    staging: TempDir,
    staged: AtomicUsize,
    /// None for a shard, which tells no alarms.
    pub breakdowns: Option<Breakdowns>,
    /// The system releases it when the process ends, however that happens.
    _lock: File,
}

impl OutputDir {
    /// Takes the folder alone, or `shared` with other shards. `waiting` is called if another run has it.
    pub fn open(root: &Path, shared: bool, waiting: impl FnOnce()) -> Result<Self, Error> {
        let private = root.join(PRIVATE);
        let open = || {
            fs::create_dir_all(&private)?;
            let lock = File::options().read(true).append(true).create(true).open(private.join("lock"))?;
            match if shared { lock.try_lock_shared() } else { lock.try_lock() } {
                Ok(()) if shared => {}
                Ok(()) => clear_staging(&private)?,
                Err(TryLockError::WouldBlock) => {
                    waiting();
                    if shared { lock.lock_shared() } else { lock.lock().and_then(|()| clear_staging(&private)) }?;
                }
                // Some network file systems have no locks. Renames and hashes still keep the files sound.
                Err(TryLockError::Error(_)) => {}
            }
            let staging = tempfile::Builder::new().prefix(STAGING).tempdir_in(&private)?;
            let breakdowns = (!shared).then(|| Breakdowns::read(&private));
            Ok(Self { root: root.to_owned(), breakdowns, staging, staged: AtomicUsize::new(0), _lock: lock })
        };
        open().map_err(|error| unwritable(root, &error))
    }

    pub fn stage(&self, fill: impl FnOnce(&mut Writer) -> io::Result<()>) -> io::Result<(TempPath, Checksum)> {
        let path =
            TempPath::try_from_path(self.staging.path().join(self.staged.fetch_add(1, Ordering::Relaxed).to_string()))?;
        let mut writer = BufWriter::with_capacity(1 << 16, Summing::new(File::create(&path)?));
        fill(&mut writer)?;
        Ok((path, writer.into_inner()?.finish()))
    }

    /// Replaces one file that belongs to no set, unless it is already as wanted.
    pub fn put(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let path = self.root.join(name);
        if path.is_file() && fs::read(&path).is_ok_and(|present| present == bytes) {
            return Ok(());
        }
        let staged = self.stage(|writer| writer.write_all(bytes));
        staged.and_then(|(staged, _)| place(staged, &path)).map_err(|error| unwritable(&path, &error))
    }
}

/// Does some of a campaign's work so that neither a panic nor the death of the process costs more than that campaign.
pub fn watched<T>(
    output: Option<&OutputDir>,
    campaign: &str,
    work: impl FnOnce() -> Result<T, Errors>,
) -> Result<T, Errors> {
    match output.and_then(|output| output.breakdowns.as_ref()) {
        Some(breakdowns) => breakdowns.watch(campaign, || guarded(work))?,
        None => guarded(work),
    }
}

fn clear_staging(private: &Path) -> io::Result<()> {
    let left =
        fs::read_dir(private)?.flatten().filter(|entry| entry.file_name().to_string_lossy().starts_with(STAGING));
    // What another user's run left behind does no harm.
    for entry in left {
        _ = fs::remove_dir_all(entry.path());
    }
    Ok(())
}

pub fn place(staged: TempPath, path: &Path) -> io::Result<()> {
    match staged.persist(path) {
        Err(failed) if failed.error.kind() == ErrorKind::CrossesDevices => replace(path, &fs::read(&failed.path)?),
        placed => Ok(placed?),
    }
}

/// Writes a file anywhere so that it appears whole or not at all. A pipe or a device is simply written to.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if path.symlink_metadata().is_ok_and(|present| !present.is_file()) {
        return fs::write(path, bytes);
    }
    let path = std::path::absolute(path)?;
    let folder = path.parent().ok_or(ErrorKind::InvalidInput)?;
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().prefix(PRIVATE).make_in(folder, |path| File::create_new(path))?;
    file.write_all(bytes)?;
    file.persist(path)?;
    Ok(())
}

pub type Writer = BufWriter<Summing<File>>;

/// Removes a file if there is one.
pub fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(error) if path.is_file() => Err(unwritable(path, &error)),
        _ => Ok(()),
    }
}

/// A path with every link resolved, as far as it exists.
pub fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = path.ancestors().find_map(|above| Some((above.canonicalize().ok()?, path.strip_prefix(above).ok()?)));
    let Some((mut real, rest)) = real else { return path };
    for step in rest.iter() {
        if step == ".." { _ = real.pop() } else { real.push(step) }
    }
    real
}
