//! The text of a settings file, which an editor may have saved in UTF-16 or in a code page.

use prilog_model::{Error, Finding, Limits, Points, Settings, finding};
use toml::{Table, Value};
use unicode_normalization::UnicodeNormalization;

use super::resolve;
use crate::SourceFile;
use crate::reader::Reader;
use crate::table::{self, PointsFile};
use crate::text::{Text, encoding_named};
use crate::words::quoted;

/// The keys whose text is only printed.
const PRINTED: [&str; 8] = ["title", "client", "surveyor", "source", "notes", "label", "note", "number"];

/// A code page is told as for any other file: by `encoding`, by the names in the `points` tables, or by `language`. The
/// settings among those are plain ASCII, and so can be read from the file itself, over its `base`.
pub fn text<'a>(
    file: &'a SourceFile,
    base: &Table,
    points: &[&SourceFile],
    limits: &Limits,
) -> Result<Text<'a>, Error> {
    let guessed = Text::decode(file, &Settings::default(), &Points::default())?;
    if str::from_utf8(&file.bytes).is_ok() {
        return Ok(guessed);
    }
    let own: Table = guessed.content.parse().unwrap_or_default();
    let Ok(settings) = resolve([base, &own]) else { return Ok(guessed) };
    let mut reader = Reader::new(&settings, limits);
    let points: Vec<PointsFile> = points.iter().map(|file| PointsFile { file, length_unit: None }).collect();
    table::read_points(&points, &mut reader);

    // Instruments may write a DOS code page, but no editor of settings does.
    let is_windows = |label: &String| encoding_named(label).is_ok_and(|page| page.name().starts_with("windows"));
    let mut for_editor = settings.clone();
    for_editor.input.encoding.take_if(|label| !is_windows(label));
    Text::decode(file, &for_editor, &reader.survey.network.points)
}

/// What is to be said about a code page that nothing settled. A wrong one garbles a title, but loses a name.
pub fn finding(text: &Text, table: &Table) -> Option<Finding> {
    let note = text.doubt.clone()?;
    match first_foreign(table, &PRINTED) {
        Some(name) => {
            let mut doubt = finding!(SettingsEncodingGuessed, name = quoted(name)).at(&text.place);
            doubt.slots.extend(note.slots);
            Some(doubt)
        }
        None => first_foreign(table, &[]).map(|_| note),
    }
}

/// The first key or text that is not ASCII, outside the keys `except`.
fn first_foreign<'a>(table: &'a Table, except: &[&str]) -> Option<&'a str> {
    fn within<'a>(value: &'a Value, except: &[&str]) -> Option<&'a str> {
        match value {
            Value::String(text) => (!text.is_ascii()).then_some(text),
            Value::Array(values) => values.iter().find_map(|value| within(value, except)),
            Value::Table(table) => first_foreign(table, except),
            _ => None,
        }
    }
    let mut entries = table.iter().filter(|(key, _)| !except.contains(&key.as_str()));
    entries.find_map(|(key, value)| if key.is_ascii() { within(value, except) } else { Some(key) })
}

/// All keys and texts in the composed form of Unicode, in which names are compared.
pub fn composed(table: Table) -> Table {
    fn compose(value: Value) -> Value {
        match value {
            Value::String(text) => Value::String(text.nfc().collect()),
            Value::Array(values) => Value::Array(values.into_iter().map(compose).collect()),
            Value::Table(table) => Value::Table(composed(table)),
            other => other,
        }
    }
    table.into_iter().map(|(key, value)| (key.nfc().collect(), compose(value))).collect()
}
