//! Tells by its content what a file is, and hands it to its reader.

use prilog_model::{Error, finding};

use super::instrument::{self, Dialect, jobxml};
use super::reader::Reader;
use super::table::{self, Tables};
use super::text::Text;
use super::words::quoted;
use super::xml::Xml;
use super::{SourceFile, gkf};

const FOREIGN_EXTENSIONS: &str = "avi bak bmp doc docx dwg dxf gif heic htm html jpeg jpg json kml kmz md mov mp4 \
    odt pdf png ppt pptx py rtf sh svg tif tiff tmp webp zip";

/// Files with these endings are meant to hold observations, so one that cannot be read is an error.
const OBSERVATION_EXTENSIONS: &str = "csv tsv xls xlsx xlsm ods gkf gsi jxl m5 dat sdr rw5 raw fld";

fn has_extension(name: &str, extensions: &str) -> bool {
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

/// Reads the observation files of one epoch; `.gkf` files last, since they set aside the points that nothing lists.
pub fn read_all<'a>(files: impl IntoIterator<Item = &'a SourceFile>, reader: &mut Reader) {
    let mut gama_files = Vec::new();
    for file in files {
        match recognise(file, reader) {
            Ok(Some(content @ Recognised::Gkf(_))) => gama_files.push((file, content)),
            Ok(Some(content)) => read(file, content, reader),
            Ok(None) => reader.diagnostics.add(finding!(FilePassedOver).at(&file.place())),
            Err(error) => reader.diagnostics.error(error.or_at(&file.place())),
        }
    }
    for (file, content) in gama_files {
        read(file, content, reader);
    }
    instrument::finish(reader);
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
