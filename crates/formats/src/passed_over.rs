//! Files that hold nothing that is read, and whether they seem to have been meant to.

use prilog_model::{Error, Finding, Place, finding};

use super::SourceFile;
use super::format::{has_extension, is_foreign_name};
use super::glance::is_log_or_cloud;

/// Field files in formats that are not read.
const UNREAD_FORMATS: &str = "job are dc idx gts gt6 gt7 xcf dbx fbk mjf tsj jxl obs lev mdt ro";

/// The roots of XML that holds observations.
const UNREAD_XML: [&str; 2] = ["<LandXML", "<HeXML"];

/// A text with this many lines of figures is no remark.
const FEWEST_LINES: usize = 3;

/// How much of a file is looked at, in bytes.
const HEAD: usize = 1 << 16;

/// `read` are the files of the epoch that were read. A job beside its own export is no loss.
pub fn finding(file: &SourceFile, read: &[&SourceFile]) -> Finding {
    let stem = |file: &SourceFile| file.base_name().split('.').next().unwrap_or_default().to_owned();
    let is_exported = read.iter().any(|other| stem(other) == stem(file));
    let is_lost = is_settings(&file.base_name()) || !is_exported && holds_readings(file);
    if is_lost { finding!(ReadingsPassedOver) } else { finding!(FilePassedOver) }.at(&file.place())
}

/// For a file that cannot be read, beside others that can.
pub fn left_out(file: &Place, error: &Error) -> Finding {
    let cause = Error { place: None, ..error.clone() }.to_string();
    finding!(FileLeftOut, file = file.file.to_string(), cause = cause).at(error.place.as_ref().unwrap_or(file))
}

pub fn is_unread_format(name: &str) -> bool {
    has_extension(name, UNREAD_FORMATS)
}

/// Such as `campaign.toml` inside an epoch, or the `epoch.toml.txt` that an editor has made.
fn is_settings(name: &str) -> bool {
    name.ends_with(".toml") || name.ends_with(".toml.txt")
}

pub fn holds_readings(file: &SourceFile) -> bool {
    if is_foreign_name(&file.base_name()) || is_log_or_cloud(&file.name) {
        return false;
    }
    let head = String::from_utf8_lossy(&file.bytes[..file.bytes.len().min(HEAD)]);
    if head.trim_start_matches('\u{feff}').trim_start().starts_with('<') {
        return UNREAD_XML.iter().any(|root| head.contains(root)) && head.contains("RawObservation");
    }
    let is_reading = |word: &&str| {
        word.split_once('.').is_some_and(|(_, decimals)| decimals.len() >= 3) && word.parse::<f64>().is_ok()
    };
    let has_readings =
        |line: &&str| line.split(|c: char| !c.is_ascii_digit() && c != '.').filter(is_reading).count() >= 2;
    is_unread_format(&file.name) || head.lines().filter(has_readings).count() >= FEWEST_LINES
}
