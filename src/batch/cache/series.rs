//! A campaign while it is computed: what its epochs may know of each other.
//!
//! An epoch never waits for another: it adjusts what it needs itself, or finds it in a small cache. So epochs run
//! in any order and on any machine.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use prilog_adjust::{Adjustment, adjust, field_book};
use prilog_formats::{Campaign, SourceFile};
use prilog_model::{Error, Errors, PointId, Survey};
use prilog_monitor::EpochSummary;
use prilog_monitor::epoch_summary::determined;

use crate::batch::cache::basis::Basis;
use crate::batch::cache::plane::ChosenPlane;
use crate::batch::cache::readings::ReadingsHash;
use crate::batch::digest::Digest;
use crate::batch::failure::guarded;
use crate::batch::memory;
use crate::batch::output::file_set::{FileSet, State};
use crate::batch::run_options::RunOptions;

/// What is kept of an epoch that another asked about.
#[derive(Clone, Debug, PartialEq)]
pub enum Known {
    /// With the points that it determined.
    Measured(Arc<Vec<PointId>>),
    Planned,
    Failed,
}

/// The first epoch that has each set of readings, among the first `searched` epochs.
#[derive(Default)]
struct Originals {
    searched: usize,
    first_with: BTreeMap<ReadingsHash, usize>,
}

pub struct Series<'a> {
    pub options: &'a RunOptions,
    pub campaign: &'a Campaign,
    pub fingerprint: Digest,
    /// Where earlier results may be trusted.
    results: Option<FileSet>,
    by_name: BTreeMap<&'a str, usize>,
    inputs: Vec<OnceLock<Digest>>,
    /// For each epoch so far, the hash of its inputs and of all before it.
    chain: Mutex<Vec<Digest>>,
    known: Vec<OnceLock<Known>>,
    /// None for an epoch that cannot be read.
    readings: Vec<OnceLock<Option<ReadingsHash>>>,
    originals: Mutex<Originals>,
    /// None for an epoch that gives no plane.
    pub(super) planes: Vec<OnceLock<Option<Box<ChosenPlane>>>>,
    /// The latest used first.
    adjusted: Mutex<VecDeque<(usize, Arc<Adjustment>)>>,
}

impl<'a> Series<'a> {
    /// Enough for the reference and the few epochs in which a point was first seen.
    const CACHED: usize = 4;

    pub fn new(options: &'a RunOptions, campaign: &'a Campaign, results: Option<FileSet>) -> Self {
        Self {
            options,
            campaign,
            fingerprint: options.fingerprint(campaign),
            results,
            by_name: campaign.epochs.iter().enumerate().map(|(index, entry)| (entry.name.as_str(), index)).collect(),
            inputs: vec![OnceLock::new(); campaign.epochs.len()],
            chain: Mutex::default(),
            known: vec![OnceLock::new(); campaign.epochs.len()],
            readings: vec![OnceLock::new(); campaign.epochs.len()],
            originals: Mutex::default(),
            planes: campaign.epochs.iter().map(|_| OnceLock::new()).collect(),
            adjusted: Mutex::default(),
        }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub fn name(&self, epoch: usize) -> &'a String {
        &self.campaign.epochs[epoch].name
    }

    fn read_now(&self, epoch: usize) -> (Result<Vec<SourceFile>, Errors>, Digest) {
        let files = self.campaign.read_epoch(&self.campaign.epochs[epoch], &self.options.limits);
        let digest = Digest::of_sources(files.iter().flatten());
        (files, digest)
    }

    /// The hash of an epoch's own files when this run first read them.
    pub fn inputs(&self, epoch: usize) -> &Digest {
        self.inputs[epoch].get_or_init(|| self.read_now(epoch).1)
    }

    /// An epoch's own files. One run sees them in one version only.
    pub fn read(&self, epoch: usize) -> Result<Vec<SourceFile>, Errors> {
        let (files, digest) = self.read_now(epoch);
        if *self.inputs[epoch].get_or_init(|| digest.clone()) != digest && files.is_ok() {
            let cause = format!("the epoch {} changed while it was read", self.name(epoch));
            return Err(Error::new(cause, "run again once it is completely written").into());
        }
        files
    }

    /// The hash of the names and files of all epochs up to and including this one.
    pub fn inputs_through(&self, epoch: usize) -> Digest {
        let mut chain = self.chain.lock().unwrap_or_else(PoisonError::into_inner);
        for next in chain.len()..=epoch {
            let link = Digest::of(&(chain.last(), self.name(next), self.inputs(next)));
            chain.push(link);
        }
        chain[epoch].clone()
    }

    /// Notes the readings of an epoch that has been parsed anyway.
    pub fn note_survey(&self, epoch: usize, survey: &Survey) {
        self.note_readings(epoch, Some(ReadingsHash::of(survey)));
    }

    pub fn note_readings(&self, epoch: usize, readings: Option<ReadingsHash>) {
        _ = self.readings[epoch].set(readings);
    }

    pub fn readings(&self, epoch: usize) -> Option<ReadingsHash> {
        *self.readings[epoch].get_or_init(|| match self.current_state(epoch) {
            Some(state) => state.basis.readings,
            None => {
                let survey =
                    guarded(|| self.options.survey(self.campaign, &self.campaign.epochs[epoch], &self.read(epoch)?));
                survey.ok().as_ref().map(ReadingsHash::of)
            }
        })
    }

    /// The first epoch before this one that has the same readings.
    pub fn original_of(&self, epoch: usize) -> Option<usize> {
        let own = self.readings(epoch)?;
        let mut originals = self.originals.lock().unwrap_or_else(PoisonError::into_inner);
        for earlier in originals.searched..epoch {
            if let Some(readings) = self.readings(earlier) {
                originals.first_with.entry(readings).or_insert(earlier);
            }
            originals.searched = earlier + 1;
        }
        originals.first_with.get(&own).copied().filter(|&first| first < epoch)
    }

    /// Frees the adjustments once no epoch is left to ask for them.
    pub fn release(&self) {
        self.adjusted.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// Of a measured epoch. Two threads may adjust the same one at once; to wait under a lock could deadlock the pool.
    pub fn adjustment(&self, epoch: usize) -> Option<Arc<Adjustment>> {
        if matches!(self.known[epoch].get(), Some(Known::Planned | Known::Failed)) {
            return None;
        }
        let cache = || self.adjusted.lock().unwrap_or_else(PoisonError::into_inner);
        let cached = cache().iter().find(|(index, _)| *index == epoch).map(|(_, adjustment)| adjustment.clone());
        let adjustment = cached.or_else(|| self.adjust(epoch))?;
        let mut cache = cache();
        cache.retain(|(index, _)| *index != epoch);
        cache.push_front((epoch, adjustment.clone()));
        cache.truncate(Self::CACHED);
        Some(adjustment)
    }

    fn adjust(&self, epoch: usize) -> Option<Arc<Adjustment>> {
        let adjustment = guarded(|| {
            let files = self.read(epoch)?;
            // It may be far larger than the epoch that asks about it.
            memory::hold_at_least(memory::to_read(&files));
            let mut survey = self.options.survey(self.campaign, &self.campaign.epochs[epoch], &files)?;
            let needed = memory::to_adjust(&survey);
            self.options.gate.check(needed)?;
            memory::hold_at_least(needed);
            self.share_plane(epoch, &mut survey);
            let reduced = field_book::reduce(survey)?;
            let mut adjustment = adjust(reduced.network, &reduced.settings)?;
            adjustment.findings.splice(..0, reduced.findings);
            adjustment.add_heights(reduced.heights, &reduced.settings);
            Ok(adjustment)
        });
        self.known[epoch].get_or_init(|| match &adjustment {
            Ok(adjustment) if adjustment.network.planned => Known::Planned,
            Ok(adjustment) => Known::Measured(Arc::new(determined(adjustment))),
            Err(_) => Known::Failed,
        });
        adjustment.ok().filter(|adjustment| !adjustment.network.planned).map(Arc::new)
    }

    pub fn known(&self, epoch: usize) -> &Known {
        if self.known[epoch].get().is_none() {
            match self.recorded(epoch) {
                Some(known) => _ = self.known[epoch].set(known),
                None => _ = self.adjustment(epoch),
            }
        }
        self.known[epoch].get_or_init(|| Known::Failed)
    }

    /// The state of an earlier result, if the epoch's files are still the same.
    fn current_state(&self, epoch: usize) -> Option<State<Basis>> {
        let state = self.results.as_ref()?.epoch(self.name(epoch)).state::<Basis>()?;
        (state.basis.fingerprint == self.fingerprint && state.basis.inputs == *self.inputs(epoch)).then_some(state)
    }

    /// What an earlier result says of a measured epoch.
    fn recorded(&self, epoch: usize) -> Option<Known> {
        let track: EpochSummary = self.current_state(epoch)?.memo()?;
        (!track.planned && !track.determined.is_empty()).then(|| Known::Measured(Arc::new(track.determined)))
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use prilog_model::Limits;

    use super::*;
    use crate::batch::{Recipe, start_campaign};

    #[test]
    fn an_epoch_that_changes_between_two_readings_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        start_campaign(folder.path()).unwrap();
        let options = RunOptions::new(Recipe::default(), Limits::default());
        let campaign = Campaign::open(folder.path(), "wall", &options.limits).unwrap();
        let series = Series::new(&options, &campaign, None);
        assert!(series.read(0).is_ok());
        fs::copy(&campaign.epochs[1].path, &campaign.epochs[0].path).unwrap();
        assert!(series.read(0).unwrap_err().to_string().contains("changed while it was read"));
    }
}
