//! One epoch: its files from the disk, and its survey from its files.

use prilog_model::{Diagnostics, Errors, Limits, Place, Settings, Survey};

use super::campaign::{is_table_named, items};
use super::format::{self, is_foreign_name};
use super::reader::Reader;
use super::{Campaign, EpochEntry, SourceFile, settings, table};

impl Campaign {
    /// The epoch's own files, in natural order.
    pub fn read_epoch(&self, entry: &EpochEntry, limits: &Limits) -> Result<Vec<SourceFile>, Errors> {
        let mut diagnostics = Diagnostics { errors: entry.errors.clone(), ..Diagnostics::default() };
        let mut files = Vec::from_iter(entry.settings_file.clone());
        if entry.path.is_dir() {
            let wanted = items(&entry.path, &entry.relative)?.into_iter();
            for item in wanted.filter(|item| !item.name.eq_ignore_ascii_case("epoch.toml") && !item.path.is_dir()) {
                match SourceFile::read(&item.path, &format!("{}/{}", entry.relative, item.name), limits) {
                    // A film too large to read is no reason to fail the epoch.
                    Err(_) if is_foreign_name(&item.name) => {}
                    file => files.extend(diagnostics.keep(file)),
                }
            }
        } else {
            files.extend(diagnostics.keep(SourceFile::read(&entry.path, &entry.relative, limits)));
        }
        diagnostics.finish().map(|_| files)
    }

    /// Parses what [`Self::read_epoch`] returned, and reports the errors of all files together.
    pub fn survey(&self, entry: &EpochEntry, files: &[SourceFile], limits: &Limits) -> Result<Survey, Errors> {
        let own = files.iter().find(|file| file.base_name() == "epoch.toml").map(|file| settings::layer(file, limits));
        let own = own.transpose()?.unwrap_or_default();
        let settings = settings::resolve([&self.layer, &own])?;
        let mut reader = Reader::new(&settings, limits);

        let is_points = |file: &&SourceFile| is_table_named(&file.base_name(), "points");
        table::read_points(self.files.iter().chain(files).filter(is_points), &mut reader);
        let observed = files.iter().filter(|file| !is_points(file) && file.base_name() != "epoch.toml");
        format::read_all(observed, &mut reader);
        require_observations(&mut reader, &Place::file(&entry.relative));

        let settings = settings::resolve([&reader.stated, &self.layer, &own])?;
        reader.finish(Settings { date: entry.date, label: entry.label.clone(), ..settings })
    }
}

/// One instrument file or observation table by itself.
pub fn read_pointings(file: &SourceFile, settings: &Settings, limits: &Limits) -> Result<Survey, Errors> {
    let mut reader = Reader::new(settings, limits);
    format::read_all([file], &mut reader);
    require_observations(&mut reader, &file.place());
    reader.finish(settings.clone())
}

fn require_observations(reader: &mut Reader, place: &Place) {
    let Survey { network, pointings, lines, .. } = &reader.survey;
    if reader.diagnostics.errors.is_empty()
        && network.observations.is_empty()
        && pointings.is_empty()
        && lines.is_empty()
    {
        let remedy = "give an observation table, a .gkf, or an instrument file that holds readings";
        reader.diagnostics.error(place.error("there are no observations here", remedy));
    }
}
