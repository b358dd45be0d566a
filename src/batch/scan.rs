//! Finds the campaigns under the roots.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use prilog_formats::{Campaign, MisplacedSearch, is_campaign, misnamed_settings};
use prilog_model::{Error, Errors, Finding, Limits, Place, Settings, finding, natural_order};
use walkdir::WalkDir;

use crate::batch::failure::Failure;
use crate::batch::output::{OVERVIEW, RECORD, output_dir};

/// A campaign's folder, not yet opened.
#[derive(Clone, Debug)]
pub struct Found {
    pub name: String,
    /// As the user would write it.
    pub folder: PathBuf,
    /// With every link resolved.
    pub real: PathBuf,
    /// Why its results can have no folder of their own.
    clash: Option<Error>,
}

#[derive(Debug, Default)]
pub struct Scan {
    /// In the order of their names.
    pub campaigns: Vec<Found>,
    /// The roots, and the folders under them, that could not be searched.
    pub failures: Vec<(PathBuf, Failure)>,
    pub findings: Vec<Finding>,
    visited: BTreeSet<PathBuf>,
    /// The files that lie in no campaign, each with its name from its root.
    outside: Vec<(String, PathBuf)>,
}

/// So many files outside the campaigns are looked at.
const MOST_OUTSIDE: usize = 20_000;

/// A folder to search, and the root from which its campaigns are named.
type Start<'a> = (&'a Path, PathBuf);

pub fn scan(roots: &[PathBuf], limits: &Limits) -> Scan {
    let mut scan = Scan::default();
    // Links wait until the end, so that a campaign is named after its folder rather than an alias.
    let mut starts: VecDeque<Start> = roots.iter().map(|root| (root.as_path(), root.clone())).collect();
    while let Some((root, start)) = starts.pop_front() {
        scan.walk(root, &start, limits, &mut starts);
    }
    for root in roots {
        let real = root.canonicalize().unwrap_or_default();
        let fruitful =
            scan.campaigns.iter().any(|found| found.folder.starts_with(root) || found.real.starts_with(&real));
        if !fruitful && !scan.failures.iter().any(|(path, _)| path.starts_with(root)) {
            let remedy = "give a folder that holds campaign.toml or .gkf files, or start one with `prilog new`";
            scan.fail(root, Error::new("there is no campaign here", remedy));
        }
    }
    scan.campaigns.sort_by(|a, b| natural_order(&a.name, &b.name));
    scan.mark_clashes();
    scan.name_misplaced(limits);
    scan
}

fn is_hidden(name: &OsStr) -> bool {
    matches!(name.as_encoded_bytes().first(), Some(b'.' | b'~')) || name == "__MACOSX"
}

impl Scan {
    fn fail(&mut self, path: &Path, error: Error) {
        self.failures.push((path.to_owned(), Failure::at(path, error)));
    }

    fn unreadable(&mut self, path: &Path, error: &io::Error) {
        let remedy = "check that it exists and that you may read it";
        self.fail(path, Error::new(format!("this cannot be searched: {error}"), remedy));
    }

    fn walk<'a>(&mut self, root: &'a Path, start: &Path, limits: &Limits, links: &mut VecDeque<Start<'a>>) {
        if start.is_file() {
            return self
                .fail(start, Error::new("this is a file", "give a folder, or use `prilog adjust` for one network"));
        }
        let mut entries = WalkDir::new(start).sort_by_file_name().into_iter();
        while let Some(entry) = entries.next() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    let path = error.path().unwrap_or(start).to_owned();
                    self.unreadable(&path, &error.into_io_error().unwrap_or_else(|| io::ErrorKind::Other.into()));
                    continue;
                }
            };
            let path = entry.path();
            let is_start = entry.depth() == 0;
            let passed_over = !is_start && (is_hidden(entry.file_name()) || is_campaigns_own(path));
            if is_start || entry.file_type().is_dir() {
                if passed_over || !self.visit(root, path, limits) {
                    entries.skip_current_dir();
                }
            } else if !passed_over && entry.path_is_symlink() && self.leads_on(path) {
                links.push_back((root, path.to_owned()));
            } else if !passed_over && path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gkf")) {
                self.add_loose(root, path.parent().unwrap_or(start));
            } else if !passed_over && self.outside.len() < MOST_OUTSIDE && !self.is_accounted_for(root, path) {
                let name = path.strip_prefix(root).unwrap_or(path).to_string_lossy().replace('\\', "/");
                self.outside.push((name, path.to_owned()));
            }
        }
    }

    /// Whether a file lies in a campaign, or in a folder that has been named as faulty.
    fn is_accounted_for(&self, root: &Path, file: &Path) -> bool {
        file.ancestors().skip(1).take_while(|above| above.starts_with(root)).any(is_campaign)
            || self.failures.iter().any(|(folder, _)| file.starts_with(folder))
    }

    /// Doubts the observations that lie under a root and in no campaign.
    fn name_misplaced(&mut self, limits: &Limits) {
        let settings = Settings::default();
        let doubts = |campaigns: &[Campaign], files: &[(String, PathBuf)]| {
            MisplacedSearch::new(campaigns, &settings, limits).doubts(files.iter().cloned())
        };
        // The campaigns are opened for this only if there is something that they may lack.
        if doubts(&[], &self.outside).is_empty() {
            return;
        }
        let campaigns: Vec<Campaign> = self.campaigns.iter().filter_map(|found| found.open(limits).ok()).collect();
        self.findings.extend(doubts(&campaigns, &self.outside));
    }

    /// Notes a campaign in this folder, and says whether to search it further.
    fn visit(&mut self, root: &Path, folder: &Path, limits: &Limits) -> bool {
        let Ok(real) = folder.canonicalize().map_err(|error| self.unreadable(folder, &error)) else { return false };
        let depth = folder.strip_prefix(root).map_or(0, |below| below.components().count());
        if let Err(error) = Limits::check(depth, limits.nesting, "levels of folders", "nesting") {
            self.fail(folder, error);
            return false;
        }
        if !self.visited.insert(real.clone()) {
            return false;
        }
        if is_campaign(folder) {
            self.add(root, folder, real);
            return true;
        }
        if let Some(name) = misnamed_settings(folder) {
            let cause = format!("this folder has epochs/ and {name}, but no campaign.toml, so it is not computed");
            self.fail(folder, Error::new(cause, format!("rename {name} to campaign.toml")));
        }
        folder == root || !output_dir::is_output(folder)
    }

    /// Whether a link leads to a folder, and not round in a circle.
    fn leads_on(&mut self, link: &Path) -> bool {
        let parent = link.parent().and_then(|parent| parent.canonicalize().ok()).unwrap_or_default();
        let fault = match link.canonicalize() {
            Ok(target) if parent.starts_with(&target) => finding!(CircularLink),
            Ok(target) => return target.is_dir(),
            Err(error) => finding!(BrokenLink, cause = error.to_string()),
        };
        self.findings.push(fault.at(&Place::file(&link.to_string_lossy())));
        false
    }

    fn add_loose(&mut self, root: &Path, folder: &Path) {
        let in_campaign = folder.ancestors().take_while(|above| above.starts_with(root)).any(is_campaign);
        if !in_campaign && !self.campaigns.iter().rev().any(|found| found.folder == folder) {
            self.add(root, folder, folder.canonicalize().unwrap_or_else(|_| folder.to_owned()));
        }
    }

    fn add(&mut self, root: &Path, folder: &Path, real: PathBuf) {
        let below: Vec<_> = folder.strip_prefix(root).unwrap_or(folder).iter().map(OsStr::to_string_lossy).collect();
        let own = folder.file_name().or(real.file_name()).map_or("campaign".into(), OsStr::to_string_lossy);
        let name = if below.is_empty() { own.into_owned() } else { below.join("/") };
        self.campaigns.push(Found { name, folder: folder.to_owned(), real, clash: None });
    }

    /// Fails the campaigns whose results would land on those of another.
    fn mark_clashes(&mut self) {
        let mut by_name: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
        for found in &self.campaigns {
            by_name.entry(found.name.to_lowercase()).or_default().push(found.folder.clone());
        }
        for found in &mut self.campaigns {
            let name = found.name.to_lowercase();
            let outer = name
                .match_indices("/epochs")
                .filter(|(at, _)| matches!(name.as_bytes().get(at + 7), None | Some(b'/')));
            let rivals = outer.map(|(at, _)| &name[..at]).chain([&*name]).filter_map(|name| by_name.get(name));
            found.clash = rivals.flatten().find(|rival| **rival != found.folder).map(|rival| {
                let cause = format!("the name \"{}\" is also needed by the campaign {}", found.name, rival.display());
                Error::new(cause, "rename one, or give a root above both")
            });
            if let Some(first) = name.split('/').next().filter(|first| [RECORD, OVERVIEW].contains(first)) {
                found.clash =
                    Some(Error::new(format!("the name {first} is needed for the run's own file"), "rename the folder"));
            }
        }
        self.campaigns.dedup_by(|later, earlier| later.name == earlier.name);
    }
}

/// The `epochs` and `templates` of a campaign hold no further campaigns.
fn is_campaigns_own(path: &Path) -> bool {
    (path.ends_with("epochs") || path.ends_with("templates")) && path.parent().is_some_and(is_campaign)
}

impl Found {
    pub fn open(&self, limits: &Limits) -> Result<Campaign, Failure> {
        let opened = match &self.clash {
            Some(clash) => Err(clash.clone().into()),
            None => crate::batch::failure::guarded(|| Campaign::open(&self.folder, &self.name, limits)),
        };
        opened.map_err(|Errors(mut errors)| {
            // The folder itself is placed by the campaign's name, which is no path within it.
            for error in errors.iter_mut() {
                _ = error.place.take_if(|place| *place.file == self.name);
            }
            Failure::within(&self.folder, &self.folder, &Errors(errors))
        })
    }
}
