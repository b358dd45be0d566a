//! `campaign.toml` and `epoch.toml`: each checked alone, so that errors have lines, then laid over each other.

mod decode;
mod plausibility;

use std::collections::BTreeMap;

use prilog_model::{Diagnostics, Error, Errors, FORMAT, Finding, Limits, Place, Settings, Weather};
use serde::Deserialize;
use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};

pub use self::plausibility::check;
use super::SourceFile;
use super::number::check_weather;
use super::table::check_column_name;
use super::text::{LineCounter, Text, encoding_named};
use super::words::suggestion;

/// Parsed TOML takes a hundred times the room of its text.
const LARGEST_MIB: usize = 2;

/// How many keys are checked one by one.
const MOST_KEYS: usize = 1000;

/// The keys that one file sets.
#[derive(Clone, Debug, Default)]
pub struct Layer {
    pub table: Table,
    /// About the file's code page.
    pub finding: Option<Finding>,
    /// By dotted key.
    places: BTreeMap<String, Place>,
}

impl From<Table> for Layer {
    fn from(table: Table) -> Self {
        Self { table, ..Self::default() }
    }
}

impl Layer {
    /// The value of a dotted key.
    pub fn get(&self, key: &str) -> Option<&Value> {
        let mut steps = key.split('.');
        let first = self.table.get(steps.next()?);
        steps.fold(first, |value, step| value?.get(step))
    }

    pub fn place(&self, key: &str) -> Option<Place> {
        self.places.get(key).cloned()
    }
}

/// Reads one file. The layer that it will lie over, and the `points` tables, help to tell its code page.
pub fn layer(file: &SourceFile, base: &Layer, points: &[&SourceFile], limits: &Limits) -> Result<Layer, Errors> {
    if file.bytes.len() > LARGEST_MIB << 20 {
        let cause = format!("a settings file of over {LARGEST_MIB} MiB is past the limit");
        return Err(file.place().error(cause, "check that it is the right file").into());
    }
    let text = decode::text(file, &base.table, points, limits)?;
    text.check_size(limits)?;
    let document = DeTable::parse(&text.content).map_err(|error| explain(&error, &text))?;
    let line_of = |key: &str| text.place.at(text.lines().find(|line| line.1.starts_with(key)).map_or(0, |line| line.0));
    let table = decode::composed(toml::from_str(&text.content).map_err(|error| explain(&error, &text))?);

    let mut diagnostics = Diagnostics::default();
    match table.get("format").and_then(Value::as_integer) {
        Some(format) if format > i64::from(FORMAT) => {
            let cause = format!("this is format {format}, and this prilog reads up to format {FORMAT}");
            return Err(line_of("format").error(cause, "install a newer prilog").into());
        }
        Some(0) => {
            diagnostics.error(line_of("format").error("there is no format 0", format!("write format = {FORMAT}")))
        }
        _ => {}
    }
    for piece in pieces(&document) {
        if let Err(error) = Settings::deserialize(toml::de::Deserializer::from(piece)) {
            diagnostics.error(explain(&error, &text));
        }
    }
    if file.base_name() == "campaign.toml" {
        if !table.contains_key("format") {
            diagnostics.error(
                text.place.at(1).error("the key \"format\" is missing", format!("begin with format = {FORMAT}")),
            );
        }
        for key in ["date", "label"].into_iter().filter(|key| table.contains_key(*key)) {
            diagnostics
                .error(line_of(key).error(format!("\"{key}\" describes one epoch"), "move it to that epoch.toml"));
        }
    }
    if let Ok(settings) = resolve([&table]) {
        let input = &settings.input;
        diagnostics.keep(check_weather(&standing_weather(&settings)).map_err(|error| error.or_at(&line_of("weather"))));
        diagnostics
            .keep(input.encoding.as_deref().map(encoding_named).transpose().map_err(|e| e.or_at(&line_of("encoding"))));
        for (heading, column) in input.columns.iter().take(MOST_KEYS) {
            diagnostics.keep(check_column_name(column).map_err(|error| error.or_at(&line_of(heading))));
        }
    }
    diagnostics.errors.sort_by_key(|error| error.place.as_ref().map_or(u32::MAX, |place| place.line));
    diagnostics.errors.dedup();
    diagnostics.finish()?;
    Ok(Layer { finding: decode::finding(&text, &table), places: places(document.get_ref(), &text), table })
}

/// The line of each key, down to the tables within sections.
fn places(document: &DeTable, text: &Text) -> BTreeMap<String, Place> {
    let mut offsets: Vec<(usize, String)> = Vec::new();
    let mut tables = vec![(String::new(), document)];
    while let Some((prefix, table)) = tables.pop() {
        for (key, value) in table.iter().take(MOST_KEYS) {
            let dotted = format!("{prefix}{}", key.get_ref());
            if let DeValue::Table(inner) = value.get_ref() {
                tables.push((format!("{dotted}."), inner));
            }
            offsets.push((key.span().start, dotted));
        }
    }
    offsets.sort();
    let mut lines = LineCounter::new(&text.content);
    offsets.into_iter().map(|(offset, key)| (key, text.place.at(lines.line_at(offset)))).collect()
}

/// The text of a file that may be broken, for whatever can still be had from it.
pub fn lenient_text(file: &SourceFile) -> String {
    let decoded = decode::text(file, &Table::new(), &[], &Limits::default());
    decoded.map_or_else(|_| String::from_utf8_lossy(&file.bytes).into_owned(), |text| text.content.into_owned())
}

/// The weather of `[input]`.
pub fn standing_weather(settings: &Settings) -> Weather {
    let [temperature, pressure, humidity] =
        [0, 1, 2].map(|index| settings.input.weather.map(|weather| weather[index].0));
    Weather { temperature, pressure, humidity }
}

/// The document cut into documents of one key each, so that one wrong key does not hide the next.
fn pieces<'a>(document: &Spanned<DeTable<'a>>) -> Vec<Spanned<DeTable<'a>>> {
    let single = |key: &Spanned<_>, value| DeTable::from_iter([(key.clone(), value)]);
    let mut pieces = Vec::new();
    for (key, value) in document.get_ref().iter().take(MOST_KEYS) {
        match value.get_ref() {
            DeValue::Table(section) if (1..MOST_KEYS).contains(&section.len()) => {
                let sections = section.iter().map(|(key, value)| DeValue::Table(single(key, value.clone())));
                pieces.extend(sections.map(|section| single(key, Spanned::new(value.span(), section))));
            }
            _ => pieces.push(single(key, value.clone())),
        }
    }
    pieces.into_iter().take(MOST_KEYS).map(|piece| Spanned::new(document.span(), piece)).collect()
}

/// Rewords the parser's message, with the nearest known word for an unknown one.
fn explain(error: &toml::de::Error, text: &Text) -> Error {
    let place = text.place.at(error.span().map_or(0, |span| LineCounter::new(&text.content).line_at(span.start)));
    let line = text.content.lines().nth(place.line.saturating_sub(1) as usize).unwrap_or_default();
    let before_text = line.split(['"', '\'', '#']).next().unwrap_or_default();
    if let Some(sign) = before_text.chars().find(|c| "\u{a0}\u{202f}\u{200b}“”„‘’−–".contains(*c)) {
        let cause =
            format!("this line holds U+{:04X}, a word processor's space, quotation mark or dash", u32::from(sign));
        return place.error(cause, "type the line again in a plain text editor");
    }
    let message = error.message().trim();
    let words: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match (message.split(" `").next(), words.split_first()) {
        (Some("unknown field"), Some((key, known))) => {
            let remedy = match is_top_level(key) {
                true => "move this line to the top of the file, above the first [section]".to_owned(),
                false => suggestion(key, known),
            };
            place.error(format!("unknown key \"{key}\""), remedy)
        }
        (Some("unknown variant"), Some((value, known))) => {
            let remedy = format!("write one of \"{}\"", known.join("\", \""));
            place.error(format!("unknown value \"{value}\""), remedy)
        }
        _ => place.error(
            message.replace('\n', ": ").replace("f64", "a number").replace("usize", "a whole number"),
            "correct this line: text goes in quotes, and numbers have a decimal point",
        ),
    }
}

fn is_top_level(key: &str) -> bool {
    let alone = Table::from_iter([(key.to_owned(), Value::Boolean(true))]).try_into::<Settings>();
    !alone.is_err_and(|error| error.message().starts_with("unknown field"))
}

/// The settings that result when each layer overrides those before it, key by key.
pub fn resolve<'a>(layers: impl IntoIterator<Item = &'a Table>) -> Result<Settings, Error> {
    let mut merged = Table::new();
    for layer in layers {
        overlay(&mut merged, layer);
    }
    merged.try_into().map_err(|error: toml::de::Error| Error::new(error.message(), "correct the settings"))
}

fn overlay(base: &mut Table, layer: &Table) {
    for (key, value) in layer {
        if let (Some(Value::Table(base)), Value::Table(layer)) = (base.get_mut(key), value) {
            overlay(base, layer);
        } else {
            base.insert(key.clone(), value.clone());
        }
    }
}
