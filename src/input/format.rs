//! Tells by its content what a file is, and hands it to its reader.

use super::reader::Reader;
use super::text::Text;
use super::xml::Xml;
use super::{SourceFile, gkf, table};
use crate::model::{Error, phrase};

const FOREIGN_EXTENSIONS: &str = "avi bak bmp doc docx dwg dxf gif heic htm html jpeg jpg json kml kmz md mov mp4 \
    odt pdf png ppt pptx py rtf sh svg tif tiff tmp webp";

/// Files with these endings are meant to hold observations, so one that cannot be read is an error.
const OBSERVATION_EXTENSIONS: &str = "csv tsv xls xlsx ods gkf gsi jxl m5 dat sdr rw5 raw fld";

fn has_extension(name: &str, extensions: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, own)| extensions.split(' ').any(|known| known.eq_ignore_ascii_case(own)))
}

/// Whether the name alone says that a file holds no observations.
pub fn is_foreign_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().to_lowercase();
    has_extension(name, FOREIGN_EXTENSIONS) || ["readme", "license", "notes"].contains(&stem.as_str())
}

/// Reads the observation files of one epoch.
pub fn read_all<'a>(files: impl IntoIterator<Item = &'a SourceFile>, reader: &mut Reader) {
    for file in files {
        match read(file, reader) {
            Ok(true) => {}
            Ok(false) => reader.findings.warn(file.place().warning(phrase!("input.foreign_file"))),
            Err(error) => reader.findings.error(error.or_at(&file.place())),
        }
    }
}

/// False for a file that plainly holds no observations.
fn read(file: &SourceFile, reader: &mut Reader) -> Result<bool, Error> {
    if is_foreign_name(&file.base_name()) {
        return Ok(false);
    }
    let expected = has_extension(&file.name, OBSERVATION_EXTENSIONS);
    let text = Text::decode(file, reader.settings, &reader.survey.network.points)?;
    if text.content.trim_start().starts_with('<') {
        let mut xml = Xml::new(&text, reader.limits);
        match xml.root()?.name() {
            "gama-local" | "gama-xml" => gkf::read(&mut xml, reader)?,
            _ if !expected => return Ok(false),
            other => return Err(Error::new(format!("<{other}> is not a format of observations"), "give a .gkf")),
        }
    } else {
        text.check_size(reader.limits)?;
        table::read_observations(&text, reader)?;
    }
    reader.findings.warnings.extend(text.doubt);
    Ok(true)
}
