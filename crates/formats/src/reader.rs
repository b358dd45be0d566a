//! The survey of one epoch while its files are being read into it.

use std::sync::Arc;

use prilog_model::{
    AngleUnit, Code, Diagnostics, Error, Errors, Finding, Kind, Limits, Place, PointIx, Pointing, Settings, Survey,
    Weather,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::feet::Feet;
use super::number::check_pointing;
use super::point_names::{Hashed, nearly_listed};
use super::prisms::Prisms;
use super::settings::standing_weather;
use super::text::visible;
use super::words::quoted;

/// What a row takes while it is read and reduced: itself, and its part in the searches for copies and rounds.
pub const ROW_BYTES: usize = size_of::<Pointing>() + 400;

pub struct Reader<'a> {
    pub settings: &'a Settings,
    pub limits: &'a Limits,
    pub survey: Survey,
    pub diagnostics: Diagnostics,
    pub feet: Feet,
    pub prisms: Prisms,
    pub hashed: Hashed,
    /// The keys of `[input.names]` that some file has used.
    pub renamed: FxHashSet<&'a str>,
    /// Those of `[input.columns]`, in lower case.
    pub explained_columns: FxHashSet<String>,
    /// The settings that a `.gkf` states for itself.
    pub stated: toml::Table,
    /// The unit in which the files wrote their angles; gon as soon as any did.
    pub angle_unit: Option<AngleUnit>,
    /// The points before this index come from a points table, which outranks a `.gkf`.
    pub tabled: usize,
    /// How many lines the levels have started, through all files.
    pub levelling_lines: usize,
    pub instruments: super::instrument::Unsettled,
    is_out_of_memory: bool,
    occupations: FxHashMap<PointIx, usize>,
    /// The file and the code of each finding that is given once.
    said: FxHashSet<(Arc<str>, Code)>,
    /// Names as written, by [`packed`]. In a large network, following pointers to names is a quarter of the reading.
    short_names: FxHashMap<u64, PointIx>,
}

/// A name of up to seven bytes, and its length, as one number.
fn packed(name: &str) -> Option<u64> {
    (name.len() < 8).then(|| name.bytes().fold(name.len() as u64, |key, byte| key << 8 | u64::from(byte)))
}

fn out_of_memory() -> Error {
    Error::new("the system has no memory for more rows", "divide the epoch, or give the run more memory")
}

impl<'a> Reader<'a> {
    const LONGEST_NAME: usize = 200;

    pub fn new(settings: &'a Settings, limits: &'a Limits) -> Self {
        Self {
            settings,
            limits,
            survey: Survey::default(),
            diagnostics: Diagnostics::default(),
            feet: Feet::default(),
            prisms: Prisms::default(),
            hashed: Hashed::default(),
            renamed: FxHashSet::default(),
            explained_columns: FxHashSet::default(),
            stated: toml::Table::new(),
            angle_unit: None,
            tabled: 0,
            levelling_lines: 0,
            instruments: Default::default(),
            is_out_of_memory: false,
            occupations: FxHashMap::default(),
            said: FxHashSet::default(),
            short_names: FxHashMap::default(),
        }
    }

    /// The point that a file calls `name`, after `[input.names]`. `what` says which point of the record it is.
    pub fn point(&mut self, name: &str, what: &str) -> Result<PointIx, Error> {
        let Some(key) = packed(name) else { return self.enter(name, what) };
        if let Some(&known) = self.short_names.get(&key) {
            return Ok(known);
        }
        self.enter(name, what).inspect(|&point| _ = self.short_names.insert(key, point))
    }

    fn enter(&mut self, name: &str, what: &str) -> Result<PointIx, Error> {
        let names = &self.settings.input.names;
        let name = visible(name);
        let renaming = names.get_key_value(&*name);
        self.renamed.extend(renaming.map(|(old, _)| old.as_str()));
        let name = renaming.map_or_else(|| name.clone(), |(_, new)| visible(new));
        if name.is_empty() {
            return Err(Error::new(format!("the {what} has no name"), "name it"));
        }
        if name.len() > Self::LONGEST_NAME || name.contains(char::is_control) {
            let cause = format!("the name {} is too long or holds control characters", quoted(&name));
            return Err(Error::new(cause, format!("use at most {} bytes of plain text", Self::LONGEST_NAME)));
        }
        Ok(self.survey.network.points.intern(&name))
    }

    /// The label of a new occupation of `station`: 1, 2, … through all the files of the epoch.
    pub fn occupy(&mut self, station: PointIx) -> Arc<str> {
        let count = self.occupations.entry(station).or_default();
        *count += 1;
        count.to_string().into()
    }

    /// Adds a finding at the first place in each file that gives cause.
    pub fn note_once(&mut self, place: &Place, finding: Finding) {
        if self.said.insert((place.file.clone(), finding.code)) {
            self.diagnostics.add(finding.at(place));
        }
    }

    pub fn note_unit(&mut self, unit: AngleUnit) {
        if self.angle_unit.is_none() || unit == AngleUnit::Gon {
            self.angle_unit = Some(unit);
        }
    }

    /// Makes room for a large file's rows at once, since a list that doubles needs three times its size meanwhile.
    /// Where the system has no such room, [`Self::check_limits`] says so.
    pub fn expect_rows(&mut self, rows: usize) {
        /// The limit counts whole MiB, so a few more rows are read before it ends the file.
        const SPARE_ROWS: usize = (2 << 20) / ROW_BYTES;
        let most = self.limits.memory_mib.saturating_mul(1 << 20) / ROW_BYTES;
        let pointings = &mut self.survey.pointings;
        if rows > pointings.len() {
            _ = pointings.try_reserve_exact(rows.min(most.saturating_sub(pointings.len()).saturating_add(SPARE_ROWS)));
        }
    }

    pub fn add(&mut self, pointing: Pointing) -> Result<(), Error> {
        check_pointing(&pointing)?;
        let pointings = &mut self.survey.pointings;
        let has_room = pointings.try_reserve(1).is_ok() || pointings.try_reserve_exact(pointings.len() / 8 + 1).is_ok();
        self.is_out_of_memory |= !has_room;
        if self.is_out_of_memory {
            return Err(out_of_memory());
        }
        self.survey.pointings.push(pointing);
        Ok(())
    }

    /// Gives the weather of the settings to the pointings from `first` on, if their file has none at all.
    pub fn supply_weather(&mut self, first: usize) {
        let pointings = &mut self.survey.pointings[first..];
        if pointings.iter().all(|pointing| pointing.weather == Weather::default()) {
            let weather = standing_weather(self.settings);
            for row in pointings.iter_mut().filter(|row| row.has(Kind::SlopeDistance)) {
                row.weather = weather;
            }
        }
    }

    /// Asked after every record. An error here ends the file.
    pub fn check_limits(&self) -> Result<(), Error> {
        let Survey { network, pointings, lines, .. } = &self.survey;
        let observations = network.observations.len() + pointings.len() + lines.len();
        Limits::check(network.points.len(), self.limits.points, "points", "points")?;
        Limits::check(observations, self.limits.observations, "observations", "observations")?;
        if self.is_out_of_memory {
            return Err(out_of_memory());
        }
        self.check_memory(pointings.len() * ROW_BYTES)
    }

    pub fn check_memory(&self, bytes: usize) -> Result<(), Error> {
        Limits::check(bytes >> 20, self.limits.memory_mib, "MiB of working memory", "memory-mib")
    }

    pub fn finish(mut self, mut settings: Settings) -> Result<Survey, Errors> {
        let findings = &mut self.diagnostics.findings;
        findings.extend(self.prisms.add_to_distances(&mut self.survey));
        findings.extend(self.feet.findings(&self.survey));
        findings.extend(self.hashed.findings(&self.survey.network.points));
        // The readers of instrument files have their own doubt about leading zeros.
        let zeros_doubted = findings.iter().any(|finding| finding.code == Code::NamesDifferByZeros);
        findings.extend(nearly_listed(&self.survey, zeros_doubted));
        settings.input.angle_unit = settings.input.angle_unit.or(self.angle_unit);
        Ok(Survey { settings, findings: self.diagnostics.finish()?, ..self.survey })
    }
}
