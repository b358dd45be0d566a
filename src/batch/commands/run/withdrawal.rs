//! What becomes of the results of epochs and campaigns that a run no longer finds.

use std::fs;
use std::path::Path;

use prilog_model::Error;

use crate::batch::commands::run::plan::Plan;
use crate::batch::commands::run::told::Audiences;
use crate::batch::failure::Failure;
use crate::batch::output::file_set::FileSet;
use crate::batch::output::output_dir::{resolved, stays_inside};
use crate::batch::scan::Scan;
use crate::report::run::CampaignRecord;

/// Why a campaign of the last run was not found.
pub enum Absence<'a> {
    /// Its folder could not be searched. It has failed, and its alarms stand.
    Unsearched(&'a Failure),
    /// Its folder is there without its settings. The same holds.
    Emptied(Failure),
    Gone,
    /// It lies under another root, and is none of this run's business.
    Elsewhere,
}

impl<'a> Absence<'a> {
    /// `out` is the output folder with its links resolved.
    pub fn of(old: &CampaignRecord, scan: &'a Scan, plan: &Plan, out: &Path) -> Self {
        let folder = resolved(&out.join(&old.folder));
        if let Some((_, failure)) = scan.failures.iter().find(|(path, _)| folder.starts_with(resolved(path))) {
            return Self::Unsearched(failure);
        }
        if !stays_inside(&old.name) || !plan.roots.iter().any(|root| folder.starts_with(resolved(root))) {
            return Self::Elsewhere;
        }
        // An empty folder is what a share that is not mounted looks like.
        let is_watched = folder.join("epochs").is_dir() || (folder.is_dir() && !old.alarms.is_empty());
        if is_watched && !scan.campaigns.iter().any(|found| found.real == folder) {
            let remedy = "restore its campaign.toml, or remove the folder to give up the campaign and its alarms";
            return Self::Emptied(Failure::at(&folder, Error::new("this folder no longer holds its campaign", remedy)));
        }
        Self::Gone
    }
}

/// Removes all that is ours of a campaign.
pub fn withdraw_campaign(out: &Path, name: &str) -> Vec<Error> {
    let file_set = FileSet::of_campaign(out, name);
    let mut errors = withdraw_epochs(&file_set, out, |_| true);
    if errors.is_empty() && file_set.is_ours() {
        errors.extend(file_set.clear(out).err());
    }
    errors.extend(Audiences::forget(out, name).err());
    errors
}

/// Removes our files of the epochs that are `gone`.
pub fn withdraw_epochs(campaign: &FileSet, out: &Path, gone: impl Fn(&str) -> bool) -> Vec<Error> {
    let file_sets = campaign.epoch_names().into_iter().filter(|name| gone(name)).map(|name| campaign.epoch(&name));
    let remove = |file_set: FileSet| match file_set.is_ours() {
        true => file_set.clear(out).err(),
        // A kill can leave an empty folder; one that holds anything stays.
        false => fs::remove_dir(file_set.folder).ok().and(None),
    };
    file_sets.filter_map(remove).collect()
}
