//! The account of one file: what was skipped, what was not used though it matters, and what its own results showed.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::{Decimals, Finding, MM, Phrase, Place, finding, listing, phrase, printable};

/// Why a record gave no pointing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    Coordinates,
    Computed,
    Note,
    Deleted,
    Unpaired,
    Impossible,
    Other,
}

impl Skip {
    fn phrase(self, count: usize) -> Phrase {
        match self {
            Self::Coordinates => phrase!("skipped.coordinates", count = count),
            Self::Computed => phrase!("skipped.computed", count = count),
            Self::Note => phrase!("skipped.note", count = count),
            Self::Deleted => phrase!("skipped.deleted", count = count),
            Self::Unpaired => phrase!("skipped.unpaired", count = count),
            Self::Impossible => phrase!("skipped.impossible", count = count),
            Self::Other => phrase!("skipped.other", count = count),
        }
    }
}

/// Points that share one finding, which stands where the first of them does.
#[derive(Default)]
pub struct Mentions {
    place: Option<Place>,
    names: Vec<String>,
    /// The largest figure that came with a name, in metres, and that name.
    largest: (f64, String),
}

impl Mentions {
    pub fn add(&mut self, name: &str, metres: f64, place: &Place) {
        self.place.get_or_insert_with(|| place.clone());
        self.names.push(printable(name));
        if metres > self.largest.0 || self.names.len() == 1 {
            self.largest = (metres, printable(name));
        }
    }

    /// Each name once, in the order of the file.
    pub fn listing(&self) -> String {
        let mut seen = BTreeSet::new();
        listing(self.names.iter().filter(|name| !name.is_empty() && seen.insert(*name)))
    }

    pub fn largest_mm(&self) -> Decimals {
        Decimals(self.largest.0 / MM, 1)
    }

    /// `None` if nothing was mentioned.
    pub fn finding(&self, word: impl FnOnce(&Self) -> Finding) -> Option<Finding> {
        self.place.as_ref().map(|place| word(self).at(place))
    }
}

#[derive(Default)]
pub struct Account {
    skipped: BTreeMap<Skip, usize>,
    /// By the kind of record.
    unused: BTreeMap<String, Mentions>,
    applied: BTreeSet<&'static str>,
    agreeing: usize,
    largest_agreeing: f64,
    differing: Mentions,
}

impl Account {
    /// Counts a record that changes no figure, and returns how many of its sort there are by now.
    pub fn skip(&mut self, reason: Skip) -> usize {
        let count = self.skipped.entry(reason).or_default();
        *count += 1;
        *count
    }

    /// A record that may change a figure and is not used. `subject` is its point or its value, or blank.
    pub fn unused(&mut self, record: &str, subject: &str, place: &Place) {
        self.unused.entry(printable(record)).or_default().add(subject, 0.0, place);
    }

    /// A record that changed the readings of others.
    pub fn applied(&mut self, record: &'static str) {
        self.applied.insert(record);
    }

    /// One of the instrument's own results, which lies `misfit` metres from what the readings give.
    pub fn compared(&mut self, point: &str, misfit: f64, agrees: bool, place: &Place) {
        if agrees {
            self.agreeing += 1;
            self.largest_agreeing = self.largest_agreeing.max(misfit);
        } else {
            self.differing.add(point, misfit, place);
        }
    }

    /// `read` is the number of pointings that `file` gave.
    pub fn findings(&self, read: usize, file: &Place) -> Vec<Finding> {
        let mut findings = Vec::from_iter(self.differing.finding(|differing| {
            let point = &differing.largest.1;
            finding!(
                InstrumentResultsDiffer,
                points = differing.listing(),
                largest = differing.largest_mm(),
                point = point
            )
        }));
        for (record, mentions) in &self.unused {
            let subjects = mentions.listing();
            let record = if subjects.is_empty() { record.clone() } else { format!("{record} ({subjects})") };
            findings
                .extend(mentions.finding(|_| finding!(RecordNotUsed, record = record, count = mentions.names.len())));
        }
        if !self.applied.is_empty() {
            findings.push(finding!(RecordsApplied, records = listing(&self.applied)).at(file));
        }
        if self.agreeing > 0 {
            let largest = Decimals(self.largest_agreeing / MM, 1);
            findings.push(finding!(InstrumentResultsAgree, count = self.agreeing, largest = largest).at(file));
        }
        if !self.skipped.is_empty() {
            let reasons: Vec<Phrase> = self.skipped.iter().map(|(reason, &count)| reason.phrase(count)).collect();
            let skipped = self.skipped.values().sum::<usize>();
            findings.push(finding!(RecordsSkipped, read = read, skipped = skipped, reasons = reasons).at(file));
        }
        findings
    }
}
