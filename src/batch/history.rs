//! The record of which other epochs a comparison asked about, and whether they are still what they were.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::compute::Computed;
use super::digest::Digest;
use super::monitoring::{self, History, Track};
use super::series::{Known, Series};
use crate::adjust::Adjustment;
use crate::input::{EpochEntry, SourceFile};
use crate::model::{Error, Errors, PointId};

/// What an epoch's result owes to the other epochs.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Dependencies {
    /// The reference that the settings name, if they do, and its [`position`].
    reference: Option<(Option<String>, String)>,
    /// The epochs that it was compared with, and the hashes of their files.
    used: BTreeMap<String, Digest>,
    /// The last epoch of a search through the earlier ones, and the hash of all up to it.
    searched: Option<(String, Digest)>,
    /// A failure may have another cause than the files, such as a limit, so these are tried again.
    failed: Vec<String>,
}

/// What of the order of the epochs decides the reference, and whether the epoch `current` precedes or follows it.
fn position(series: &Series, named: Option<&str>, current: usize) -> String {
    match named {
        Some(name) => format!("{:?} {}", series.find(name).map(|reference| reference.cmp(&current)), current == 0),
        None => series.name(0).clone(),
    }
}

impl Dependencies {
    pub fn hold(&self, series: &Series, current: usize) -> bool {
        let found = |name: &str, holds: &dyn Fn(usize) -> bool| series.find(name).is_some_and(holds);
        self.reference.iter().all(|(named, was)| position(series, named.as_deref(), current) == *was)
            && self.used.iter().all(|(name, was)| found(name, &|epoch| series.inputs(epoch) == was))
            && self.searched.iter().all(|(name, was)| found(name, &|epoch| series.inputs_through(epoch) == *was))
            && self.failed.iter().all(|name| found(name, &|epoch| *series.known(epoch) == Known::Failed))
    }

    /// The files from which the comparison can be made again. Of an epoch that failed, those that can be read.
    pub fn files(&self, series: &Series) -> Result<Vec<SourceFile>, Errors> {
        let mut all = Vec::new();
        for epoch in self.used.keys().filter_map(|name| series.find(name)) {
            let files = series.read(epoch);
            all.extend(if self.failed.contains(series.name(epoch)) { files.unwrap_or_default() } else { files? });
        }
        Ok(all)
    }
}

/// Compares the epoch `current` with the others, and says which those were.
pub fn compare(series: &Series, current: usize, computed: &mut Computed) -> Result<(Track, Dependencies), Error> {
    let settings = &computed.settings;
    let nominal = match settings.deformation.methods[..] {
        [] => 0,
        _ => monitoring::reference(&series.campaign.epochs, settings)?,
    };
    let named = settings.deformation.reference_epoch.clone();
    let asking = Asking { series, current, nominal, named, asked: RefCell::default(), searched: RefCell::default() };
    let track = monitoring::compare(computed, &asking);
    let searched = asking.searched.into_inner().map(|epoch| (series.name(epoch).clone(), series.inputs_through(epoch)));
    Ok((track, Dependencies { searched, ..asking.asked.into_inner() }))
}

/// One epoch's view of its series.
struct Asking<'a> {
    series: &'a Series<'a>,
    current: usize,
    /// The reference that the settings name, or else the first epoch.
    nominal: usize,
    named: Option<String>,
    asked: RefCell<Dependencies>,
    searched: RefCell<Option<usize>>,
}

impl Asking<'_> {
    fn search(&self, epoch: usize) {
        self.searched.replace_with(|last| (*last).max(Some(epoch)));
    }

    fn note_failure(&self, epoch: usize) {
        let (failed, name) = (&mut self.asked.borrow_mut().failed, self.series.name(epoch));
        if !failed.contains(name) {
            failed.push(name.clone());
        }
    }
}

impl History for Asking<'_> {
    /// The later ones are hidden, so that nothing can come to depend on them.
    fn epochs(&self) -> &[EpochEntry] {
        &self.series.campaign.epochs[..=self.current.max(self.nominal)]
    }

    fn current(&self) -> usize {
        self.current
    }

    fn reference(&self) -> usize {
        let named = self.named.as_deref();
        self.asked.borrow_mut().reference = Some((self.named.clone(), position(self.series, named, self.current)));
        if named.is_some() {
            return self.nominal;
        }
        let first = monitoring::first_measured(self.current, |epoch| *self.series.known(epoch) == Known::Planned)
            .unwrap_or(self.current);
        if first > 0 {
            self.search(first);
        }
        first
    }

    fn determined(&self, epoch: usize) -> Option<Arc<Vec<PointId>>> {
        self.search(epoch);
        match self.series.known(epoch) {
            Known::Measured(points) => return Some(points.clone()),
            Known::Planned => {}
            Known::Failed => self.note_failure(epoch),
        }
        None
    }

    fn adjustment(&self, epoch: usize) -> Option<Arc<Adjustment>> {
        let adjustment = self.series.adjustment(epoch);
        self.asked.borrow_mut().used.insert(self.series.name(epoch).clone(), self.series.inputs(epoch).clone());
        if adjustment.is_none() && *self.series.known(epoch) != Known::Planned {
            self.note_failure(epoch);
        }
        adjustment
    }

    fn searched_in_vain(&self) {
        self.search(self.current);
    }
}
