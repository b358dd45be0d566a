//! One epoch: its files from the disk, and its survey from its files.

use prilog_model::settings::LengthUnit;
use prilog_model::{Diagnostics, Errors, Finding, Limits, Place, Settings, Survey, finding, listing};

use super::campaign::{is_table_named, items};
use super::format::{self, is_foreign_name};
use super::reader::Reader;
use super::settings::Layer;
use super::table::PointsFile;
use super::words::quoted;
use super::{Campaign, EpochEntry, SourceFile, settings, table};

/// A file's bytes, its decoded text and what is made of that are held together.
const TEXT_COPIES: usize = 4;

impl Campaign {
    /// The epoch's own files, in natural order.
    pub fn read_epoch(&self, entry: &EpochEntry, limits: &Limits) -> Result<Vec<SourceFile>, Errors> {
        let mut diagnostics = Diagnostics { errors: entry.errors.clone(), ..Diagnostics::default() };
        let mut files = Vec::from_iter(entry.settings_file.clone());
        if entry.path.is_dir() {
            let wanted = items(&entry.path, &entry.relative)?.into_iter();
            let wanted = wanted.filter(|item| !item.name.eq_ignore_ascii_case("epoch.toml") && !item.path.is_dir());
            for item in wanted.filter(|item| !entry.strays.contains(&item.name)) {
                let held: usize = files.iter().map(|file| file.bytes.len()).sum();
                Limits::check((TEXT_COPIES * held) >> 20, limits.memory_mib, "MiB of working memory", "memory-mib")?;
                match SourceFile::read(&item.path, &format!("{}/{}", entry.relative, item.name), limits) {
                    // A photograph that cannot be read is no reason to fail the epoch.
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
        let is_points = |file: &&SourceFile| is_table_named(&file.base_name(), "points");
        let points: Vec<&SourceFile> = self.files.iter().chain(files).filter(is_points).collect();
        let own = files.iter().find(|file| file.base_name() == "epoch.toml");
        let own = own.map(|file| settings::layer(file, &self.layer, &points, limits)).transpose()?.unwrap_or_default();
        let settings = settings::resolve([&self.layer.table, &own.table])?;

        let observed: Vec<&SourceFile> =
            files.iter().filter(|file| !is_points(file) && file.base_name() != "epoch.toml").collect();
        let in_unit_of = |settings: &Settings, file| PointsFile { file, length_unit: settings.input.length_unit };
        let common = self.files.iter().filter(is_points).map(|file| in_unit_of(&self.settings, file));
        let points: Vec<_> =
            common.chain(files.iter().filter(is_points).map(|file| in_unit_of(&settings, file))).collect();
        let mut reader = read(&points, &observed, &settings, limits);
        if let Some(place) =
            own.place("input.length_unit").filter(|_| settings.input.length_unit != Some(LengthUnit::Metre))
        {
            reader.feet.note_source(None, &place);
        }
        require_observations(&mut reader, &Place::file(&entry.relative));

        let mut findings: Vec<Finding> = self.layer.finding.iter().chain(&own.finding).cloned().collect();
        findings.extend(settings::check(&settings, &self.layer, &own));
        // What campaign.toml says may be meant for another epoch.
        if self.epochs.len() <= 1 {
            findings.extend(idle_entries(&self.layer, &reader));
        }
        findings.extend(idle_entries(&own, &reader));
        reader.diagnostics.findings.extend(findings);

        let settings = settings::resolve([&reader.stated, &self.layer.table, &own.table])?;
        reader.finish(Settings { date: entry.date, label: entry.label.clone(), ..settings })
    }
}

/// One instrument file or observation table by itself.
pub fn read_pointings(file: &SourceFile, settings: &Settings, limits: &Limits) -> Result<Survey, Errors> {
    let mut reader = read(&[], &[file], settings, limits);
    require_observations(&mut reader, &file.place());
    reader.finish(settings.clone())
}

/// A row that was passed over as a comment may turn out to begin with a point's name. Then all is read again.
fn read<'a>(points: &[PointsFile], observed: &[&SourceFile], settings: &'a Settings, limits: &'a Limits) -> Reader<'a> {
    /// Each reading can find names that only the rows won by the one before it use. What is left then is doubted.
    const MOST_READINGS: usize = 4;
    let mut hashed_names: Vec<String> =
        settings.input.names.keys().filter(|name| name.starts_with('#')).cloned().collect();
    let mut readings = 0;
    loop {
        let mut reader = Reader::new(settings, limits);
        reader.hashed.names.extend(hashed_names.iter().cloned());
        table::read_points(points, &mut reader);
        format::read_all(observed.iter().copied(), &mut reader);
        readings += 1;
        let found = reader.hashed.found_to_be_names(&reader.survey.network.points);
        if found.is_empty() || readings == MOST_READINGS {
            return reader;
        }
        hashed_names.extend(found);
    }
}

/// The entries of `names` and `columns`, and a `station`, that one file sets and nothing in the epoch has matched.
fn idle_entries(layer: &Layer, reader: &Reader) -> Vec<Finding> {
    let keys = |key| layer.get(key).and_then(toml::Value::as_table).into_iter().flat_map(toml::Table::keys);
    let is_unused_station = |name: &&str| {
        let station =
            reader.survey.network.points.find(reader.settings.input.names.get(*name).map_or(name, String::as_str));
        !reader.survey.pointings.iter().any(|row| Some(row.station) == station)
    };
    let names = keys("input.names").filter(|name| !reader.renamed.contains(name.as_str()));
    let columns = keys("input.columns").filter(|heading| !reader.explained_columns.contains(&heading.to_lowercase()));
    let station = layer.get("input.station").and_then(toml::Value::as_str).filter(is_unused_station);
    let idle: [(&str, Vec<String>); 3] = [
        ("input.names", names.map(|name| quoted(name)).collect()),
        ("input.columns", columns.map(|heading| quoted(heading)).collect()),
        ("input.station", station.into_iter().map(quoted).collect()),
    ];
    let named = idle.into_iter().filter(|(_, entries)| !entries.is_empty());
    named
        .map(|(key, entries)| {
            finding!(InputEntryIdle, key = key, entries = listing(entries)).maybe_at(layer.place(key))
        })
        .collect()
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
