//! Names with leading zeros. In a table `0101` is not `101`, but some formats fill their columns with zeros.

use std::collections::BTreeMap;

use prilog_model::{Place, Point, PointIx, finding, listing};
use rustc_hash::FxHashMap;

use super::account::Mentions;
use crate::reader::Reader;
use crate::text::visible;

pub fn unpadded(name: &str) -> &str {
    let bare = name.trim_start_matches('0');
    if bare.is_empty() && !name.is_empty() { "0" } else { bare }
}

/// The point that a file's name means, if the epoch has it yet. Unlike [`Reader::point`], this enters none.
pub fn find(name: &str, reader: &Reader) -> Option<PointIx> {
    let name = visible(name);
    let mapped = reader.settings.input.names.get(&*name).map(|mapped| visible(mapped));
    reader.survey.network.points.find(&mapped.unwrap_or(name))
}

/// Matches the padded names of one file with the listed points.
#[derive(Default)]
pub struct Padding {
    /// Listed and renamed names by their unpadded form; `None` where two share it. Empty if the format does not pad.
    listed: FxHashMap<String, Option<String>>,
    /// How the file first spelt each of those.
    spellings: FxHashMap<String, String>,
    matched: Mentions,
    clashes: Mentions,
}

impl Padding {
    pub fn new(reader: &Reader) -> Self {
        let points = reader.survey.network.points.iter().filter(|point| point.listed.is_some());
        let names = points.map(|point| point.id.as_str()).chain(reader.settings.input.names.keys().map(String::as_str));
        let mut padding = Self::default();
        for name in names {
            let entry = padding.listed.entry(unpadded(name).into()).or_insert_with(|| Some(name.into()));
            entry.take_if(|other| other.as_str() != name);
        }
        padding
    }

    /// The listed name that `name` stands for, or else itself.
    pub fn listed<'a>(&'a self, name: &'a str) -> &'a str {
        self.listed.get(unpadded(name.trim())).and_then(Option::as_deref).unwrap_or(name)
    }

    /// Keeps track of a name that a reading uses.
    pub fn used(&mut self, name: &str, place: &Place) {
        let Some(Some(listed)) = self.listed.get(unpadded(name)) else { return };
        match self.spellings.get(listed) {
            Some(first) if first != name => self.clashes.add(&format!("{first} = {name}"), 0.0, place),
            Some(_) => {}
            None => {
                self.spellings.insert(listed.clone(), name.into());
                if listed != name {
                    self.matched.add(&format!("{name} = {listed}"), 0.0, place);
                }
            }
        }
    }

    pub fn report(&self, reader: &mut Reader) {
        let findings = &mut reader.diagnostics.findings;
        findings.extend(self.matched.finding(|names| finding!(PaddedNamesMatched, points = names.listing())));
        findings.extend(self.clashes.finding(|names| finding!(NamesDifferByZeros, points = names.listing())));
    }
}

/// An observed point that is not listed, and has another point's name but for leading zeros, may well be that point.
pub fn doubt_look_alikes(reader: &mut Reader) {
    let points = &reader.survey.network.points;
    if !points.iter().any(|point| point.id.as_str().starts_with('0')) {
        return;
    }
    let mut files: Vec<Option<&Place>> = vec![None; points.len()];
    for pointing in &reader.survey.pointings {
        for point in [pointing.station, pointing.target] {
            files[point.get()].get_or_insert(&pointing.place);
        }
    }
    let mut namesakes: BTreeMap<&str, Vec<(&Point, Option<&Place>)>> = BTreeMap::new();
    for (point, observed) in points.iter().zip(files) {
        if observed.is_some() || point.listed.is_some() {
            namesakes.entry(unpadded(point.id.as_str())).or_default().push((point, observed));
        }
    }
    let mut mentions = Mentions::default();
    for group in namesakes.values() {
        let Some((_, Some(place))) = group.iter().find(|(point, _)| point.listed.is_none()) else { continue };
        // One file that uses both spellings means two points.
        if group.iter().any(|(_, other)| other.is_none_or(|other| other.file != place.file)) {
            mentions.add(&listing(group.iter().map(|(point, _)| &point.id)).replace(", ", " / "), 0.0, place);
        }
    }
    let finding = mentions.finding(|names| finding!(NamesDifferByZeros, points = names.listing()));
    reader.diagnostics.findings.extend(finding);
}
