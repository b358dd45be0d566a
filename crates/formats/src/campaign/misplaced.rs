//! Observations that lie where no epoch is looked for: beside the settings, in another folder, or in an archive.

use std::cell::OnceCell;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use prilog_model::{Finding, Limits, Moment, Place, Settings, finding};
use walkdir::{DirEntry, WalkDir};
use zip::ZipArchive;

use super::{Campaign, is_campaign, is_passed_over, items};
use crate::format::{has_extension, is_foreign_name};
use crate::glance::{Content, Glance, Likeness};
use crate::passed_over::is_unread_format;

/// What lies in a folder of such a name was put there so as not to be read.
const SET_ASIDE: [&str; 8] = ["unused", "rejected", "later", "planned", "plans", "superseded", "excluded", "trash"];
/// A folder with one of these in its name keeps what has been dealt with, so only a later date is news there.
const KEEPING: [&str; 9] = ["archiv", "arhiv", "backup", "bak", "old", "raw", "original", "source", "copy"];
/// A folder with one of these in its name was meant to be read, whatever the dates in it.
const MEANT: [&str; 6] = ["epoch", "epoh", "new", "incoming", "inbox", "upload"];
/// Archives that cannot be looked into.
const CLOSED_ARCHIVES: &str = "7z rar tar gz tgz bz2 xz zst";
/// The search ends after so many names, so that a share full of other things costs a run little.
const MOST_NAMES: usize = 20_000;
/// More doubts of this kind would only bury the others.
const MOST_NAMED: usize = 10;

/// Tells observations that some campaigns lack from the copies and the archives of those that they have.
pub struct Search<'a> {
    campaigns: &'a [Campaign],
    settings: &'a Settings,
    limits: &'a Limits,
    newest: Option<Moment>,
    /// Of the files that the epochs are read from.
    read: OnceCell<Vec<(String, Likeness)>>,
}

impl Campaign {
    /// A doubt for each file of observations in the campaign's folder that no epoch reads.
    pub(super) fn misplaced(&self, limits: &Limits) -> Vec<Finding> {
        let is_searched = |entry: &DirEntry| {
            let path = entry.path();
            let is_foreign_folder =
                || path == self.folder.join("templates") || is_campaign(path) || path.join(".prilog").is_dir();
            let is_hidden = is_passed_over(&entry.file_name().to_string_lossy());
            !(is_hidden || (entry.file_type().is_dir() && is_foreign_folder()))
        };
        let walk = |start: &Path, skipped: Option<PathBuf>| {
            let walk = WalkDir::new(start).min_depth(1).max_depth(limits.nesting).sort_by_file_name().into_iter();
            let entries =
                walk.filter_entry(move |entry| Some(entry.path()) != skipped.as_deref() && is_searched(entry));
            entries.flatten().filter(|entry| !entry.file_type().is_dir())
        };
        let epochs = self.folder.join("epochs");
        let is_archive = |entry: &DirEntry| {
            let name = entry.file_name().to_string_lossy();
            has_extension(&name, "zip") || has_extension(&name, CLOSED_ARCHIVES)
        };
        let unread = walk(&epochs, None).filter(|entry| entry.depth() > 2 || is_archive(entry));
        let files = unread.take(MOST_NAMES).chain(walk(&self.folder, Some(epochs.clone())).take(MOST_NAMES));
        let files = files.map(|entry| {
            let name = entry.path().strip_prefix(&self.folder).unwrap_or(entry.path());
            (name.to_string_lossy().replace('\\', "/"), entry.into_path())
        });
        Search::new(std::slice::from_ref(self), &self.settings, limits).doubts(files)
    }
}

impl<'a> Search<'a> {
    pub fn new(campaigns: &'a [Campaign], settings: &'a Settings, limits: &'a Limits) -> Self {
        let newest = campaigns.iter().flat_map(|campaign| &campaign.epochs).filter_map(|entry| entry.date).max();
        Self { campaigns, settings, limits, newest, read: OnceCell::new() }
    }

    /// Each of the `files` is a name, with `/` between its folders, and a path.
    pub fn doubts(&self, files: impl Iterator<Item = (String, PathBuf)>) -> Vec<Finding> {
        let doubts = files.filter_map(|(name, path)| {
            let file = self.in_file(&name, &path)?;
            Some(finding!(ObservationsMisplaced, file = file).at(&Place::file(&name)))
        });
        doubts.take(MOST_NAMED).collect()
    }

    /// The name of the lost observations: the file's own, or that of the first in an archive.
    fn in_file(&self, name: &str, path: &Path) -> Option<String> {
        if !path.is_file() {
            return None;
        }
        if has_extension(name, "zip") {
            return self.in_archive(name, path);
        }
        let is_lost = if has_extension(name, CLOSED_ARCHIVES) {
            name.starts_with("epochs/") && self.is_later(name) && self.may_be_news(name)
        } else {
            self.is_lost(name, || Glance::at(path, name).ok().flatten())
        };
        is_lost.then(|| name.to_owned())
    }

    fn in_archive(&self, name: &str, path: &Path) -> Option<String> {
        let mut archive = ZipArchive::new(BufReader::new(File::open(path).ok()?)).ok()?;
        (0..archive.len().min(MOST_NAMES)).find_map(|index| {
            let entry = archive.by_index(index).ok().filter(|entry| !entry.is_dir())?;
            let inner = format!("{name}/{}", entry.name().ok()?);
            let size = entry.size();
            let is_hidden = inner.split('/').any(is_passed_over);
            (!is_hidden && self.is_lost(&inner, || Glance::of(entry, &inner, size).ok())).then_some(inner)
        })
    }

    fn is_lost(&self, name: &str, glance: impl FnOnce() -> Option<Glance>) -> bool {
        if is_foreign_name(base(name)) || has_extension(name, "toml") || !self.may_be_news(name) {
            return false;
        }
        let Some(glance) = glance() else { return false };
        let holds_readings = match glance.content(self.settings, self.limits) {
            Content::Observations => true,
            Content::Figures => is_unread_format(name) && self.is_later(name),
            Content::Other => false,
        };
        holds_readings && !self.was_read(name, glance.likeness())
    }

    /// Whether its folders and its date leave open that a file was meant to be read.
    fn may_be_news(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        let mut folders: Vec<&str> = name.split('/').collect();
        folders.pop();
        let is_in_epoch = matches!(folders[..], ["epochs", epoch, _, ..] if self.is_epoch(epoch));
        let folders = &folders[usize::from(self.is_under_epochs(&folders)) + usize::from(is_in_epoch)..];
        let words = || folders.iter().flat_map(|folder| folder.split(|c: char| !c.is_alphabetic()));
        let has_any = |stems: &[&str]| words().any(|word| stems.iter().any(|stem| word.starts_with(stem)));
        if words().any(|word| SET_ASIDE.contains(&word)) {
            return false;
        }
        if has_any(&KEEPING) {
            return self.is_later(&name);
        }
        let is_earlier = date_of(&name).zip(self.newest).is_some_and(|(date, newest)| date < newest);
        !is_earlier || folders.is_empty() || is_in_epoch || has_any(&MEANT) && folders.iter().all(is_one_word)
    }

    /// `Epochs/` is another folder than `epochs/`, but its files come here only if they are not read.
    fn is_under_epochs(&self, folders: &[&str]) -> bool {
        matches!(folders, ["epochs", next, ..] if self.is_epoch(next) || has_extension(next, "zip"))
    }

    fn is_epoch(&self, folder: &str) -> bool {
        let mut epochs = self.campaigns.iter().flat_map(|campaign| &campaign.epochs);
        epochs.any(|entry| entry.relative.strip_prefix("epochs/").is_some_and(|own| own.eq_ignore_ascii_case(folder)))
    }

    fn is_later(&self, name: &str) -> bool {
        date_of(name).is_some_and(|date| Some(date) > self.newest)
    }

    /// Whether an epoch was read from a copy of this file, or from its export to another format.
    fn was_read(&self, name: &str, likeness: Likeness) -> bool {
        let is_export = |read: &str| {
            let is_same_job = date_of(name).is_none() || date_of(name) == date_of(read);
            is_same_job && base(read) != base(name) && stem(read) == stem(name)
        };
        self.read.get_or_init(|| self.files_read()).iter().any(|(read, own)| own.matches(likeness) || is_export(read))
    }

    fn files_read(&self) -> Vec<(String, Likeness)> {
        let mut files = Vec::new();
        for entry in self.campaigns.iter().flat_map(|campaign| &campaign.epochs) {
            match items(&entry.path, &entry.relative) {
                Ok(inside) => files
                    .extend(inside.into_iter().map(|item| (format!("{}/{}", entry.relative, item.name), item.path))),
                Err(_) => files.push((entry.relative.clone(), entry.path.clone())),
            }
        }
        files.retain(|(name, _)| !is_foreign_name(base(name)));
        let likeness = |(name, path): (String, PathBuf)| {
            let glance = Glance::at(&path, &name).ok()??;
            Some((name, glance.likeness()))
        };
        files.into_iter().filter_map(likeness).collect()
    }
}

/// `epochs` is meant to be read, and `epochs-2019` is an archive.
fn is_one_word(folder: &&str) -> bool {
    folder.chars().all(char::is_alphabetic)
}

fn base(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

fn stem(name: &str) -> &str {
    base(name).rsplit_once('.').map_or(base(name), |(stem, _)| stem)
}

/// That in the file's own name, or else in the nearest folder's.
fn date_of(name: &str) -> Option<Moment> {
    name.rsplit('/').find_map(|step| Moment::find_in(&step.to_uppercase()))
}
