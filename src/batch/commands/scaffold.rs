//! Writes out files that are compiled in: the starter campaign and the report templates.

use std::fs;
use std::path::Path;

use prilog_model::Error;

use crate::batch::commands::single::save;
use crate::batch::failure::Failure;
use crate::report::TEMPLATES;

const STARTER: &str = "starter/";

pub fn start_campaign(folder: &Path) -> Result<(), Failure> {
    unpack(folder, TEMPLATES.iter().filter_map(|&(name, text)| Some((name.strip_prefix(STARTER)?, text))))
}

pub fn export_templates(folder: &Path) -> Result<(), Failure> {
    unpack(folder, TEMPLATES.iter().copied().filter(|(name, _)| !name.starts_with(STARTER)))
}

/// Writes all of the files, or none if any of them is there already.
fn unpack<'a>(folder: &Path, files: impl Iterator<Item = (&'a str, &'a str)>) -> Result<(), Failure> {
    let files: Vec<_> = files.map(|(name, text)| (folder.join(name), text)).collect();
    if let Some((path, _)) = files.iter().find(|(path, _)| fs::symlink_metadata(path).is_ok()) {
        return Err(Failure::at(path, Error::new("this exists already, and nothing was written", "name a new folder")));
    }
    files.iter().try_for_each(|(path, text)| save(path, text.as_bytes()))
}
