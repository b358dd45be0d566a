//! A campaign's folder: its settings, its common files and its list of epochs.

mod misplaced;
mod salvage;
mod strays;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use prilog_model::{Diagnostics, Error, Errors, Finding, Limits, Moment, Place, Settings, finding, natural_order};
use unicode_normalization::UnicodeNormalization;

pub use self::misplaced::Search as MisplacedSearch;
use super::format::{has_extension, is_foreign_name};
use super::settings::Layer;
use super::source::{side_file_bytes, unreadable};
use super::{SourceFile, read_loads, settings};

#[derive(Clone, Debug, Default)]
pub struct Campaign {
    pub name: String,
    pub folder: PathBuf,
    pub settings: Settings,
    /// `campaign.toml` and the points table: what every epoch depends on.
    pub files: Vec<SourceFile>,
    pub loads: Option<SourceFile>,
    pub published: Option<SourceFile>,
    /// Why there are no `loads` in spite of a file. That fails the run, and never hides the alarms.
    pub loads_error: Option<Error>,
    /// The same for `published`.
    pub published_error: Option<Error>,
    pub logo: Option<SourceFile>,
    /// Everything under the campaign's own `templates/`, named with that prefix.
    pub templates: Vec<SourceFile>,
    /// Why the logo or a template cannot be read. That fails the reports alone, and never the alarms.
    pub appearance_errors: Vec<Error>,
    /// Those with a date in its order, then the others by name.
    pub epochs: Vec<EpochEntry>,
    /// A folder of `.gkf` files without `campaign.toml`.
    pub loose: bool,
    pub findings: Vec<Finding>,
    pub(super) layer: Layer,
}

#[derive(Clone, Debug, Default)]
pub struct EpochEntry {
    pub name: String,
    pub date: Option<Moment>,
    pub label: Option<String>,
    pub path: PathBuf,
    /// Its file or folder, named from the campaign.
    pub(super) relative: String,
    /// Its `epoch.toml`, which had to be read for the date.
    pub(super) settings_file: Option<SourceFile>,
    /// Its date is stated but unreadable, so it may be the first.
    date_lost: bool,
    /// The names of the files in its folder that are not to be read.
    pub(super) strays: Vec<String>,
    /// What fails this epoch alone, once it is read.
    pub(super) errors: Vec<Error>,
}

/// A name in a folder.
pub(super) struct Item {
    pub name: String,
    pub path: PathBuf,
}

/// The extensions under which `points`, `loads` and `published` are looked for.
const TABLE_EXTENSIONS: [&str; 5] = ["csv", "tsv", "txt", "xlsx", "ods"];

/// Whether a file is the table called `stem`, in any case and any of the table formats.
pub(super) fn is_table_named(name: &str, stem: &str) -> bool {
    let name = name.to_lowercase();
    name.rsplit_once('.').is_some_and(|(start, extension)| start == stem && TABLE_EXTENSIONS.contains(&extension))
}

/// A file beside `campaign.toml` that seems meant to be read: an instrument's, or one such as `points (1).csv`.
fn is_stray(name: &str) -> bool {
    let is_nearly = |stem: &&str| name.to_lowercase().starts_with(stem) && !is_table_named(name, stem);
    let is_table = has_extension(name, "csv tsv txt xlsx xls ods") && ["points", "loads"].iter().any(is_nearly);
    is_table || has_extension(name, "gkf gsi jxl m5 sdr rw5 fld")
}

pub fn is_campaign(folder: &Path) -> bool {
    folder.join("campaign.toml").symlink_metadata().is_ok()
}

/// The name of a file that was meant to be `campaign.toml`, in a folder that has `epochs/` and no such file.
pub fn misnamed_settings(folder: &Path) -> Option<String> {
    if !folder.join("epochs").is_dir() || is_campaign(folder) {
        return None;
    }
    let is_meant = |name: &String| {
        let name = name.to_lowercase();
        name.contains(".toml") || name.starts_with("campaign") && !is_foreign_name(&name)
    };
    items(folder, "").ok()?.into_iter().filter(|item| item.path.is_file()).map(|item| item.name).find(is_meant)
}

/// Hidden files, lock files and editors' backups.
fn is_passed_over(name: &str) -> bool {
    let system = ["thumbs.db", "desktop.ini", "__macosx"].contains(&name.to_lowercase().as_str());
    system || name.starts_with(['.', '~']) || name.ends_with('~')
}

/// What a folder holds, in natural order.
pub(super) fn items(folder: &Path, name: &str) -> Result<Vec<Item>, Error> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(|error| unreadable(&Place::file(name), &error))?;
    let item =
        |entry: fs::DirEntry| Item { name: entry.file_name().to_string_lossy().into_owned(), path: entry.path() };
    let mut items: Vec<Item> = entries.into_iter().map(item).filter(|item| !is_passed_over(&item.name)).collect();
    items.sort_by(|a, b| natural_order(&a.name, &b.name));
    Ok(items)
}

fn base_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Campaign {
    /// Reads what the epochs share and lists them. The epochs' own faults wait until they are read.
    pub fn open(folder: &Path, name: &str, limits: &Limits) -> Result<Self, Errors> {
        let items = items(folder, name)?;
        let mut campaign = Self { name: name.to_owned(), folder: folder.to_owned(), ..Self::default() };
        let mut diagnostics = Diagnostics::default();
        if let Some(item) = items.iter().find(|item| item.name == "campaign.toml") {
            let file = SourceFile::read(&item.path, &item.name, limits)?;
            let points = diagnostics.keep(common_table(&items, "points", limits)).flatten();
            campaign.read_settings(file, points.as_ref(), limits, &mut diagnostics);
            campaign.files.extend(points);
            match list_table(&items, "loads", limits) {
                Ok(file) => campaign.loads = file,
                Err(error) => campaign.loads_error = Some(error),
            }
            match list_table(&items, "published", limits) {
                Ok(file) => campaign.published = file,
                Err(error) => campaign.published_error = Some(error),
            }
            // Loads that cannot be read must not hide the alarms, so their errors wait until the loads are used.
            let loads = campaign.loads.as_ref().and_then(|file| read_loads(file, &campaign.settings).ok());
            diagnostics.findings.extend(loads.into_iter().flat_map(|loads| loads.findings));
            let mut of_appearance = Diagnostics::default();
            campaign.read_appearance(limits, &mut of_appearance);
            campaign.appearance_errors = of_appearance.errors;
            diagnostics.findings.extend(of_appearance.findings);
            campaign.list_epochs(limits, &mut diagnostics);
            let misplaced = campaign.misplaced(limits);
            let strays = items.iter().filter(|item| is_stray(&item.name)).map(|item| Place::file(&item.name));
            let strays = strays.filter(|place| misplaced.iter().all(|doubt| doubt.place.as_ref() != Some(place)));
            diagnostics.findings.extend(strays.map(|place| finding!(FileOutsideEpochs).at(&place)));
            diagnostics.findings.extend(misplaced);
        } else {
            let is_gkf = |item: &&Item| item.name.to_lowercase().ends_with(".gkf") && !item.path.is_dir();
            campaign.epochs = items.iter().filter(is_gkf).map(|item| EpochEntry::new(&item.path, "")).collect();
            campaign.loose = true;
            if campaign.epochs.is_empty() {
                let cause = "this folder holds neither campaign.toml nor a .gkf file";
                diagnostics.error(Place::file(name).error(cause, "start a campaign with `prilog new`"));
            }
        }
        campaign.order_epochs();
        campaign.findings = diagnostics.finish()?;
        Ok(campaign)
    }

    /// The epochs of a campaign that cannot be opened, as far as a look at its folder tells.
    pub fn epoch_names(folder: &Path) -> Vec<String> {
        let items = items(&folder.join("epochs"), "epochs").unwrap_or_default().into_iter();
        let epochs = items.filter(|item| item.path.is_dir() || !is_foreign_name(&item.name));
        epochs.map(|item| EpochEntry::new(&item.path, "").name).collect()
    }

    /// The epoch that `path` names or lies in, with its campaign. A file outside any campaign stands alone.
    pub fn around(path: &Path, limits: &Limits) -> Result<(Self, EpochEntry), Errors> {
        let place = Place::file(&path.to_string_lossy());
        let resolved = fs::canonicalize(path).map_err(|error| unreadable(&place, &error))?;
        // The last step is not resolved, so that an epoch which is a link stays in its campaign.
        let parent = std::path::absolute(path).ok().and_then(|path| path.parent()?.canonicalize().ok());
        let path = parent.zip(path.file_name()).map_or(resolved, |(parent, name)| parent.join(name));

        for epoch in path.ancestors().take(2) {
            let folder = epoch.parent().filter(|parent| parent.ends_with("epochs")).and_then(Path::parent);
            if let Some(folder) = folder.filter(|folder| is_campaign(folder)) {
                let campaign = Self::open(folder, &base_name(folder), limits)?;
                let entry = campaign.epochs.iter().find(|entry| entry.path == epoch).cloned();
                let entry = entry.ok_or_else(|| place.error("this is not an epoch", "name a file of observations"))?;
                return Ok((campaign, entry));
            }
        }
        let campaign = if path.is_dir() {
            Self::open(&path, &base_name(&path), limits)?
        } else {
            let folder = path.parent().unwrap_or(&path).to_owned();
            Self {
                name: base_name(&folder),
                folder,
                epochs: vec![EpochEntry::new(&path, "")],
                loose: true,
                ..Self::default()
            }
        };
        let [entry] = &campaign.epochs[..] else {
            let names = prilog_model::listing(campaign.epochs.iter().map(|entry| &entry.relative));
            let cause = format!("this campaign has {} epochs", campaign.epochs.len());
            return Err(place.error(cause, format!("use `prilog run`, or name one epoch: {names}")).into());
        };
        let entry = entry.clone();
        Ok((campaign, entry))
    }

    fn read_settings(
        &mut self,
        file: SourceFile,
        points: Option<&SourceFile>,
        limits: &Limits,
        diagnostics: &mut Diagnostics,
    ) {
        match settings::layer(&file, &Layer::default(), points.as_slice(), limits) {
            Ok(layer) => self.layer = layer,
            Err(errors) => diagnostics.errors.extend(errors.0),
        }
        self.settings = diagnostics.keep(settings::resolve([&self.layer.table])).unwrap_or_default();
        self.files.push(file);
    }

    /// The logo and the templates.
    fn read_appearance(&mut self, limits: &Limits, diagnostics: &mut Diagnostics) {
        let logo = self.settings.logo.as_ref().map(|name| name.replace('\\', "/"));
        // The settings' text is composed, and some file systems keep names decomposed.
        let logo = logo.map(|name| {
            let decomposed: String = name.nfd().collect();
            if self.folder.join(&name).exists() || !self.folder.join(&decomposed).exists() { name } else { decomposed }
        });
        self.logo = logo.and_then(|name| diagnostics.keep(self.read_inside(&name, limits)));
        let root = self.folder.join("templates");
        if !root.is_dir() {
            return;
        }
        let mut room = side_file_bytes(limits);
        let walk = walkdir::WalkDir::new(&root).min_depth(1).max_depth(limits.nesting).sort_by_file_name();
        for entry in walk.into_iter().filter_entry(|entry| !is_passed_over(&entry.file_name().to_string_lossy())) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) => {
                    let relative = entry.path().strip_prefix(&self.folder).unwrap_or(entry.path());
                    let name = relative.to_string_lossy().replace('\\', "/");
                    let plain = fs::metadata(entry.path()).ok().filter(fs::Metadata::is_file);
                    match plain.and_then(|file| room.checked_sub(file.len())) {
                        Some(left) => room = left,
                        None if has_extension(&name, "typ toml") => {}
                        None => {
                            diagnostics.add(finding!(TemplateFilePassedOver).at(&Place::file(&name)));
                            continue;
                        }
                    }
                    self.templates.extend(diagnostics.keep(self.read_inside(&name, limits)));
                }
                Err(error) => diagnostics.error(unreadable(&Place::file("templates"), &error.into())),
            }
        }
    }

    /// Reads a file only if it lies inside the campaign once every link is followed.
    fn read_inside(&self, name: &str, limits: &Limits) -> Result<SourceFile, Error> {
        let place = Place::file(name);
        let resolve = |path: &Path| path.canonicalize().map_err(|error| unreadable(&place, &error));
        let path = resolve(&self.folder.join(name))?;
        if !path.starts_with(resolve(&self.folder)?) {
            return Err(place.error("this lies outside the campaign", "copy the file into the campaign's folder"));
        }
        SourceFile::read_side_file(&path, name, limits)
    }

    fn list_epochs(&mut self, limits: &Limits, diagnostics: &mut Diagnostics) {
        let folder = self.folder.join("epochs");
        let listed = if folder.symlink_metadata().is_ok() { diagnostics.keep(items(&folder, "epochs")) } else { None };
        let listed = listed.unwrap_or_default();
        let entries: Vec<EpochEntry> = listed.iter().map(|item| EpochEntry::new(&item.path, "epochs/")).collect();
        let mut by_name: BTreeMap<String, Vec<&Item>> = BTreeMap::new();
        for (item, entry) in listed.iter().zip(&entries) {
            by_name.entry(entry.name.to_lowercase()).or_default().push(item);
        }
        for (item, mut entry) in listed.iter().zip(entries) {
            let has_namesake = || {
                let mut others = by_name[&entry.name.to_lowercase()].iter().filter(|other| other.name != item.name);
                others.any(|other| strays::is_sound(other, &self.settings, limits))
            };
            if item.path.is_dir() {
                entry.look_inside(&self.layer, limits, diagnostics);
            } else if let Some(finding) = strays::among_epochs(item, has_namesake(), &self.settings, limits) {
                diagnostics.add(finding);
                continue;
            }
            if entry.date.is_none() && resembles_date(&entry.name) {
                diagnostics.add(finding!(DateNotRead).at(&Place::file(&entry.relative)));
            }
            self.epochs.push(entry);
        }
        if self.epochs.is_empty() {
            diagnostics.add(finding!(NoEpochs));
        }
    }

    /// Sorts the epochs, and fails those whose results would share a folder.
    fn order_epochs(&mut self) {
        let when = |entry: &EpochEntry| (entry.date.is_none() && !entry.date_lost, entry.date);
        self.epochs.sort_by(|a, b| when(a).cmp(&when(b)).then_with(|| natural_order(&a.name, &b.name)));
        let mut by_name: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for entry in &self.epochs {
            by_name.entry(entry.name.to_lowercase()).or_default().push(entry.relative.clone());
        }
        for entry in &mut self.epochs {
            let namesakes = &by_name[&entry.name.to_lowercase()];
            if namesakes.len() > 1 {
                let cause = format!("{} have the same name \"{}\"", namesakes.join(" and "), entry.name);
                let remedy = "rename one, or put the files of one epoch together in one folder";
                entry.errors.push(Place::file(&entry.relative).error(cause, remedy));
            }
        }
    }
}

fn common_table(items: &[Item], stem: &str, limits: &Limits) -> Result<Option<SourceFile>, Error> {
    only_table(items, stem)?.map(|item| SourceFile::read(&item.path, &item.name, limits)).transpose()
}

fn only_table<'a>(items: &'a [Item], stem: &str) -> Result<Option<&'a Item>, Error> {
    let mut found = items.iter().filter(|item| is_table_named(&item.name, stem));
    match (found.next(), found.next()) {
        (Some(one), Some(other)) => {
            Err(Place::file(&one.name).error(format!("{} is a {stem} table too", other.name), "keep one of the two"))
        }
        (one, _) => Ok(one),
    }
}

/// A table that no epoch depends on.
fn list_table(items: &[Item], stem: &str, limits: &Limits) -> Result<Option<SourceFile>, Error> {
    only_table(items, stem)?.map(|item| SourceFile::read_side_file(&item.path, &item.name, limits)).transpose()
}

impl EpochEntry {
    fn new(path: &Path, prefix: &str) -> Self {
        let name = if path.is_dir() { path.file_name() } else { path.file_stem() };
        let name: String = name.unwrap_or_default().to_string_lossy().nfc().collect();
        let relative = format!("{prefix}{}", base_name(path));
        Self { date: Moment::find_in(&name), name, path: path.to_owned(), relative, ..Self::default() }
    }

    /// Takes the date and label from `epoch.toml`, and notes the folders and the strays, which are not read.
    fn look_inside(&mut self, base: &Layer, limits: &Limits, diagnostics: &mut Diagnostics) {
        let mut files = Vec::new();
        for item in items(&self.path, &self.relative).unwrap_or_default() {
            let name = format!("{}/{}", self.relative, item.name);
            if item.name.eq_ignore_ascii_case("epoch.toml") {
                match SourceFile::read(&item.path, &name, limits) {
                    Ok(file) => self.settings_file = Some(file),
                    Err(error) => self.errors.push(error),
                }
            } else if item.path.is_dir() {
                diagnostics.add(finding!(InnerFolder).at(&Place::file(&name)));
            } else {
                files.push(item);
            }
        }
        let layer = self.settings_file.as_ref().and_then(|file| settings::layer(file, base, &[], limits).ok());
        if let Ok(own) = settings::resolve(layer.iter().map(|layer| &layer.table)) {
            self.date = own.date.or(self.date);
            self.label = own.label;
        }
        let tables = [&base.table].into_iter().chain(layer.iter().map(|layer| &layer.table));
        let settings = settings::resolve(tables).unwrap_or_default();
        for (name, finding) in strays::within_epoch(&files, &self.relative, &settings, limits) {
            self.strays.push(name);
            diagnostics.add(finding);
        }
        // An epoch with broken settings keeps its place, or another one would quietly become the reference.
        if let Some(file) = self.settings_file.as_ref().filter(|_| layer.is_none()) {
            let text = settings::lenient_text(file);
            let stated = text.lines().find_map(|line| line.trim().strip_prefix("date")?.trim().strip_prefix('='));
            let salvaged = stated.and_then(|date| Moment::parse_prefix(date.trim().trim_start_matches(['"', '\''])));
            self.date = salvaged.map(|found| found.0).or(self.date);
            self.date_lost = stated.is_some() && self.date.is_none();
        }
    }
}

/// Whether a name holds a year beside two small numbers, such as `15-10-2025`, whose order cannot be told.
fn resembles_date(name: &str) -> bool {
    let lengths: Vec<usize> = name.split(|c: char| !c.is_ascii_digit()).map(str::len).collect();
    lengths.windows(3).any(|three| matches!(three, [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 4]))
}
