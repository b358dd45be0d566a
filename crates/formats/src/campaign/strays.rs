//! Files among the epochs that are none of their business. They are told by a glance, and never read whole.

use std::fs;

use prilog_model::{Error, Finding, Limits, Moment, Place, Settings, finding};

use super::{Item, is_table_named};
use crate::format::{OBSERVATION_EXTENSIONS, has_extension, is_foreign_name};
use crate::glance::{Content, Glance, LARGE_BYTES, is_log_or_cloud};
use crate::passed_over;
use crate::source::unreadable;

/// Photographs and documents of an epoch are kept with its report, until together they have this size.
const KEPT_BYTES: u64 = 32 << 20;

/// The finding for a file directly under `epochs/` that is no epoch. One that may be a damaged epoch has none, so that it
/// fails in its place in the series; unless it `has_namesake`, a sound epoch that would fail with it.
pub fn among_epochs(item: &Item, has_namesake: bool, settings: &Settings, limits: &Limits) -> Option<Finding> {
    let name = format!("epochs/{}", item.name);
    let passed_over = finding!(FilePassedOver).at(&Place::file(&name));
    if is_foreign_name(&item.name) {
        return Some(passed_over);
    }
    let is_dated_text = has_extension(&item.name, "txt") && Moment::find_in(&item.name).is_some();
    let is_expected = is_dated_text || has_extension(&item.name, OBSERVATION_EXTENSIONS);
    if is_expected && !has_namesake {
        return None;
    }
    let glance = match Glance::at(&item.path, &name) {
        Ok(Some(glance)) => glance,
        Ok(None) => return Some(passed_over),
        Err(error) => return has_namesake.then(|| left_out(&name, &unreadable(&Place::file(&name), &error))),
    };
    match glance.content(settings, limits) {
        Content::Observations => None,
        // A job beside its own export is no loss.
        Content::Figures => has_namesake.then_some(passed_over),
        Content::Other => Some(passed_over),
    }
}

/// Whether a file or folder under `epochs/` is an epoch beyond doubt.
pub fn is_sound(item: &Item, settings: &Settings, limits: &Limits) -> bool {
    let holds_observations = |glance: Glance| glance.content(settings, limits) == Content::Observations;
    item.path.is_dir() || Glance::at(&item.path, &item.name).ok().flatten().is_some_and(holds_observations)
}

/// The files of the epoch `folder` that are not to be read, each with its finding.
pub fn within_epoch(files: &[Item], folder: &str, settings: &Settings, limits: &Limits) -> Vec<(String, Finding)> {
    let mut room = KEPT_BYTES;
    let mut strays = Vec::new();
    for item in files.iter().filter(|item| !is_table_named(&item.name, "points")) {
        let name = format!("{folder}/{}", item.name);
        let size = fs::metadata(&item.path).ok().filter(fs::Metadata::is_file).map(|metadata| metadata.len());
        let finding = if is_foreign_name(&item.name) {
            let left = size.and_then(|size| room.checked_sub(size));
            room = left.unwrap_or(room);
            left.is_none().then(|| finding!(FilePassedOver).at(&Place::file(&name)))
        } else if files.len() > 1 {
            beside_others(item, &name, settings, limits)
        } else {
            None
        };
        strays.extend(finding.map(|finding| (item.name.clone(), finding)));
    }
    strays
}

/// What is small and can be opened is left to the readers.
fn beside_others(item: &Item, name: &str, settings: &Settings, limits: &Limits) -> Option<Finding> {
    let place = Place::file(name);
    let is_expected = has_extension(name, OBSERVATION_EXTENSIONS);
    let glance = match Glance::at(&item.path, name) {
        Ok(Some(glance)) => glance,
        Ok(None) => return Some(finding!(FilePassedOver).at(&place)),
        Err(_) if is_log_or_cloud(name) => return Some(finding!(FilePassedOver).at(&place)),
        Err(error) => return Some(left_out(name, &unreadable(&place, &error))),
    };
    if glance.size <= LARGE_BYTES {
        return None;
    }
    match glance.content(settings, limits) {
        Content::Observations => None,
        Content::Figures if !passed_over::is_unread_format(name) => None,
        Content::Figures => Some(finding!(ReadingsPassedOver).at(&place)),
        Content::Other if is_expected => Some(finding!(ReadingsPassedOver).at(&place)),
        Content::Other => Some(finding!(FilePassedOver).at(&place)),
    }
}

fn left_out(name: &str, error: &Error) -> Finding {
    passed_over::left_out(&Place::file(name), error)
}
