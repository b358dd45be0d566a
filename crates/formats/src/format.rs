//! Tells by its content what a file is, and hands it to its reader.

use std::sync::Arc;

use prilog_model::{Error, Limits, Place, Settings, grouped};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::copies::{self, GamaFiles};
use super::glance::is_log_or_cloud;
use super::instrument::{self, Dialect, jobxml};
use super::reader::Reader;
use super::table::{self, Tables};
use super::text::Text;
use super::words::quoted;
use super::xml::Xml;
use super::{SourceFile, gkf, passed_over};

const FOREIGN_EXTENSIONS: &str = "avi bak bmp doc docx dwg dxf gif heic htm html jpeg jpg json kml kmz md mov mp4 \
    odt pdf png ppt pptx py rtf sh svg tif tiff tmp webp zip 7z rar tar gz tgz bz2 xz zst e57 las laz ply ptx m4v mkv mts wmv";

/// Files with these endings are meant to hold observations, so one that cannot be read is an error.
pub const OBSERVATION_EXTENSIONS: &str = "csv tsv xls xlsx xlsm ods gkf gsi jxl m5 dat sdr rw5 raw fld";

pub fn has_extension(name: &str, extensions: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, own)| extensions.split(' ').any(|known| known.eq_ignore_ascii_case(own)))
}

/// Whether the name alone says that a file holds no observations.
pub fn is_foreign_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().to_lowercase();
    let is_remark = ["readme", "license"].contains(&stem.as_str()) && !has_extension(name, OBSERVATION_EXTENSIONS);
    is_remark || has_extension(name, FOREIGN_EXTENSIONS)
}

/// A file whose format is known.
enum Recognised<'a> {
    Tables(Tables<'a>),
    Instrument(Box<dyn Dialect>, Text<'a>),
    JobXml(Text<'a>),
    Gkf(Text<'a>),
}

impl Recognised<'_> {
    /// `None` for a workbook.
    fn text(&self) -> Option<&Text<'_>> {
        match self {
            Self::Tables(Tables::Workbook(..)) => None,
            Self::Tables(Tables::Delimited(text))
            | Self::Instrument(_, text)
            | Self::JobXml(text)
            | Self::Gkf(text) => Some(text),
        }
    }

    /// Refuses a table whose header names no observations.
    fn checked(self, settings: &Settings) -> Result<Self, Error> {
        if let Self::Tables(tables) = &self {
            table::check_observation_header(tables, settings)?;
        }
        Ok(self)
    }

    /// The number of its lines that hold anything.
    fn lines(&self) -> usize {
        match self {
            Self::Tables(Tables::Workbook(_, sheets)) => sheets.iter().map(|sheet| sheet.row_count()).sum(),
            _ => self.text().map_or(0, |text| text.lines().count()),
        }
    }

    /// What two files share that differ only in their encoding, their line endings and their blank lines.
    fn digest(&self, file: &SourceFile) -> [u8; 32] {
        let Some(text) = self.text() else { return file.sha256 };
        let mut digest = Sha256::new();
        for (_, line) in text.lines() {
            digest.update(line);
            digest.update("\n");
        }
        digest.finalize().into()
    }
}

/// Reads the observation files of one epoch; `.gkf` files last, since they set aside the points that nothing lists.
pub fn read_all<'a>(files: impl IntoIterator<Item = &'a SourceFile>, reader: &mut Reader) {
    let files: Vec<&SourceFile> = files.into_iter().collect();
    let originals = if files.len() > 1 { originals(&files, reader) } else { FxHashMap::default() };
    let mut gama_files = Vec::new();
    let mut instrument_files = Vec::new();
    let mut were_read = Vec::new();
    let mut foreign = Vec::new();
    let mut unrecognised = Vec::new();
    for file in files {
        let recognised = recognise(file, reader);
        let content = match recognised.and_then(|found| found.map(|found| found.checked(reader.settings)).transpose()) {
            Ok(Some(content)) => content,
            Ok(None) => {
                foreign.push(file);
                continue;
            }
            Err(error) => {
                unrecognised.push((file, error.or_at(&file.place())));
                continue;
            }
        };
        were_read.push(file);
        if let Some(original) = originals.get(&file.name) {
            reader.diagnostics.add(copies::left_out(&file.place(), original, content.lines()));
            continue;
        }
        match content {
            Recognised::Gkf(_) => gama_files.push((file, content)),
            Recognised::Tables(_) => read(file, content, reader),
            Recognised::Instrument(..) | Recognised::JobXml(_) => {
                instrument_files.push(file.name.clone());
                read(file, content, reader);
            }
        }
    }
    // A stray file must not cost the epoch, and with it the alarm that the other files hold.
    for (file, error) in unrecognised {
        if were_read.is_empty() {
            reader.diagnostics.error(error);
        } else if is_log_or_cloud(&file.name) {
            foreign.push(file);
        } else {
            reader.diagnostics.add(passed_over::left_out(&file.place(), &error));
        }
    }
    reader.diagnostics.findings.extend(foreign.into_iter().map(|file| passed_over::finding(file, &were_read)));
    let mut gama = GamaFiles::default();
    for (file, content) in gama_files {
        gama.read_once(&file.place(), reader, |reader| read(file, content, reader));
    }
    reader.diagnostics.findings.extend(gama.findings(&reader.survey.network));
    copies::leave_out(reader, &instrument_files);
    instrument::finish(reader);
}

/// By name, the files that have the text of another, each with that other: the one with the shortest name.
fn originals(files: &[&SourceFile], reader: &Reader) -> FxHashMap<Arc<str>, Place> {
    let digests = files.iter().filter_map(|&file| Some((file, recognise(file, reader).ok()??.digest(file))));
    let mut originals = FxHashMap::default();
    for mut alike in grouped(digests, |&(_, digest)| digest) {
        alike.sort_by_key(|(file, _)| file.name.len());
        originals.extend(alike[1..].iter().map(|(copy, _)| (copy.name.clone(), alike[0].0.place())));
    }
    originals
}

/// Whether a file, or the start of one, is in a format of observations that is read.
pub fn holds_observations(file: &SourceFile, settings: &Settings, limits: &Limits) -> bool {
    let recognised = recognise(file, &Reader::new(settings, limits));
    recognised.ok().flatten().is_some_and(|content| content.checked(settings).is_ok())
}

/// `None` for a file that plainly holds no observations.
fn recognise<'a>(file: &'a SourceFile, reader: &Reader) -> Result<Option<Recognised<'a>>, Error> {
    let expected = has_extension(&file.name, OBSERVATION_EXTENSIONS);
    if is_foreign_name(&file.base_name()) || !expected && is_binary(&file.bytes) {
        return Ok(None);
    }
    let tables = Tables::open(file, reader.settings, reader.limits, &reader.survey.network.points)?;
    let Tables::Delimited(text) = tables else { return Ok(Some(Recognised::Tables(tables))) };
    if text.is_xml() && !instrument::is_framed(&text) {
        let root = Xml::open(&text, reader.limits)?.1.name().to_owned();
        return match root.as_str() {
            "gama-local" | "gama-xml" => Ok(Some(Recognised::Gkf(text))),
            "JOBFile" => Ok(Some(Recognised::JobXml(text))),
            _ if !expected => Ok(None),
            _ => Err(Error::new(
                format!("XML that begins with {} is not read", quoted(&root)),
                "give gama-local XML or JobXML",
            )),
        };
    }
    if let Some(dialect) = instrument::dialect(&text) {
        return Ok(Some(Recognised::Instrument(dialect, text)));
    }
    let is_prose = !expected && !has_figures(&text) && !table::has_observation_header(&text, reader.settings);
    Ok((!is_prose).then_some(Recognised::Tables(Tables::Delimited(text))))
}

/// Control characters other than those of UTF-16 and of a serial line.
fn is_binary(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(1024)];
    let controls = head.iter().filter(|byte| matches!(byte, 1 | 4..=8 | 14..=25 | 27..=31)).count();
    controls * 20 > head.len() && !matches!(head, [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
}

/// Readings are mostly digits, and remarks are mostly not.
fn has_figures(text: &Text) -> bool {
    let count = |class: fn(&u8) -> bool| text.content.bytes().filter(class).count();
    count(u8::is_ascii_digit) > count(u8::is_ascii_alphabetic)
}

fn read(file: &SourceFile, content: Recognised, reader: &mut Reader) {
    let earlier_points = reader.survey.network.points.len();
    let limits = reader.limits;
    let earlier_pointings = reader.survey.pointings.len();
    reader.expect_rows(content.text().filter(|text| !text.is_xml()).map_or(0, Text::line_count));
    let (outcome, doubt) = match content {
        Recognised::Tables(tables) => (table::read_observations(&tables, reader), None),
        Recognised::Instrument(mut dialect, text) => (instrument::read(&mut *dialect, &text, reader), text.doubt),
        Recognised::JobXml(text) => {
            (Xml::open(&text, limits).and_then(|(xml, _)| jobxml::read(xml, &text.place, reader)), text.doubt)
        }
        Recognised::Gkf(text) => (Xml::open(&text, limits).and_then(|(xml, _)| gkf::read(xml, reader)), text.doubt),
    };
    reader.diagnostics.keep(outcome.map_err(|error| error.or_at(&file.place())));
    reader.supply_weather(earlier_pointings);
    // Outside names, the letters of these formats stand in notes that are not read.
    if doubt.is_some()
        && reader.survey.network.points.iter().skip(earlier_points).any(|point| !point.id.as_str().is_ascii())
    {
        reader.diagnostics.findings.extend(doubt);
    }
}
