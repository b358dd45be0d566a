//! A campaign while it is computed: what its epochs may know of each other.
//!
//! An epoch never waits for another: it adjusts what it needs itself, or finds it in a small cache. So epochs run
//! in any order and on any machine.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::compute::Computed;
use super::digest::Digest;
use super::engine::{Engine, Task};
use super::epoch::Basis;
use super::failure::guarded;
use super::monitoring::{self, Track};
use super::shelf::Shelf;
use super::{history, memory};
use crate::adjust::{Adjustment, field_book};
use crate::input::{Campaign, SourceFile};
use crate::model::{Error, Errors, PointId};

/// What is kept of an epoch that another asked about.
#[derive(Clone, Debug, PartialEq)]
pub enum Known {
    /// With the points that it determined.
    Measured(Arc<Vec<PointId>>),
    Planned,
    Failed,
}

pub struct Series<'a> {
    pub engine: &'a Engine,
    pub campaign: &'a Campaign,
    pub fingerprint: Digest,
    /// Where earlier results may be trusted.
    results: Option<Shelf>,
    by_name: BTreeMap<&'a str, usize>,
    inputs: Vec<OnceLock<Digest>>,
    /// For each epoch so far, the hash of its inputs and of all before it.
    chain: Mutex<Vec<Digest>>,
    known: Vec<OnceLock<Known>>,
    /// The latest used first.
    adjusted: Mutex<VecDeque<(usize, Arc<Adjustment>)>>,
}

impl<'a> Series<'a> {
    /// Enough for the reference and the few epochs in which a point was first seen.
    const CACHED: usize = 4;

    pub fn new(engine: &'a Engine, campaign: &'a Campaign, results: Option<Shelf>) -> Self {
        Self {
            engine,
            campaign,
            fingerprint: engine.fingerprint(campaign),
            results,
            by_name: campaign.epochs.iter().enumerate().map(|(index, entry)| (entry.name.as_str(), index)).collect(),
            inputs: vec![OnceLock::new(); campaign.epochs.len()],
            chain: Mutex::default(),
            known: vec![OnceLock::new(); campaign.epochs.len()],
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
        let files = self.campaign.read_epoch(&self.campaign.epochs[epoch], &self.engine.limits);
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
            let survey = self.engine.survey(self.campaign, &self.campaign.epochs[epoch], &self.read(epoch)?)?;
            self.engine.gate.check(memory::to_compute(&survey))?;
            field_book::adjustment(survey)
        });
        self.known[epoch].get_or_init(|| match &adjustment {
            Ok(adjustment) if adjustment.network.planned => Known::Planned,
            Ok(adjustment) => Known::Measured(Arc::new(monitoring::determined(adjustment))),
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

    /// What an earlier result says of a measured epoch, if its files are still the same.
    fn recorded(&self, epoch: usize) -> Option<Known> {
        let state = self.results.as_ref()?.epoch(self.name(epoch)).state::<Basis>()?;
        let current = state.basis.fingerprint == self.fingerprint && state.basis.inputs == *self.inputs(epoch);
        let track: Track = current.then(|| state.memo())??;
        (!track.planned && !track.determined.is_empty()).then(|| Known::Measured(Arc::new(track.determined)))
    }

    /// An epoch as a run would find it, without writing anything. The simulation may be left out.
    pub fn compute(&self, epoch: usize, simulated: bool) -> Result<(Computed, Track), Errors> {
        let entry = &self.campaign.epochs[epoch];
        let (mut survey, _permit) = self.engine.admit(self.campaign, entry, &self.read(epoch)?)?;
        if !simulated {
            survey.settings.simulation.trials = 0;
        }
        let mut computed = self.engine.evaluate(self.campaign, entry, survey)?;
        let track = match self.engine.recipe.task {
            Task::Run => history::compare(self, epoch, &mut computed)?.0,
            Task::Adjust | Task::Simulate => Track::default(),
        };
        Ok((computed, track))
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::batch::{Recipe, start_campaign};
    use crate::model::Limits;

    #[test]
    fn an_epoch_that_changes_between_two_readings_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        start_campaign(folder.path()).unwrap();
        let engine = Engine::new(Recipe::default(), Limits::default());
        let campaign = Campaign::open(folder.path(), "wall", &engine.limits).unwrap();
        let series = Series::new(&engine, &campaign, None);
        assert!(series.read(0).is_ok());
        fs::copy(&campaign.epochs[1].path, &campaign.epochs[0].path).unwrap();
        assert!(series.read(0).unwrap_err().to_string().contains("changed while it was read"));
    }
}
