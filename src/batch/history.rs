//! The other epochs that a comparison asks for, and the record of which it asked.
//!
//! An epoch never waits for another: it adjusts what it needs itself, or finds it in a small cache. So epochs run
//! in any order and on any machine.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::{Deserialize, Serialize};

use super::compute::{self, Computed};
use super::digest::Digest;
use super::engine::{Engine, Task};
use super::epoch::Basis;
use super::failure::guarded;
use super::memory;
use super::monitoring::{self, History, Track};
use super::store::Shelf;
use crate::adjust::Adjustment;
use crate::input::{Campaign, EpochEntry, SourceFile};
use crate::model::{Error, Errors, PointId};

/// Why an epoch was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Role {
    /// The reference, because it comes first.
    First,
    /// The reference, because the settings name it.
    Named,
    /// Met on a walk through the earlier epochs.
    Earlier,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Standing {
    Measured,
    Planned,
    Failed,
}

/// Another epoch that a result depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dependency {
    epoch: String,
    role: Role,
    /// What would change if an epoch were added or removed such that another took this role.
    position: String,
    inputs: Digest,
    standing: Standing,
}

/// What is kept of an epoch that was asked for.
#[derive(Clone, Debug)]
struct Known {
    inputs: Digest,
    standing: Standing,
    determined: Option<Arc<Vec<PointId>>>,
}

type Adjusted = (Known, Option<Arc<Adjustment>>);

/// A campaign whose epochs are being computed.
pub struct Series<'a> {
    pub engine: &'a Engine,
    pub campaign: &'a Campaign,
    pub fingerprint: Digest,
    /// Where earlier results may be trusted.
    results: Option<Shelf>,
    by_name: BTreeMap<&'a str, usize>,
    inputs: Vec<OnceLock<Digest>>,
    known: Vec<OnceLock<Known>>,
    /// The latest used first.
    adjusted: Mutex<VecDeque<(usize, Adjusted)>>,
}

fn digest(files: &Result<Vec<SourceFile>, Errors>) -> Digest {
    Digest::of_sources(files.iter().flatten())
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
            known: vec![OnceLock::new(); campaign.epochs.len()],
            adjusted: Mutex::default(),
        }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub fn read(&self, epoch: usize) -> Result<Vec<SourceFile>, Errors> {
        let files = self.campaign.read_epoch(&self.campaign.epochs[epoch], &self.engine.limits);
        self.inputs[epoch].get_or_init(|| digest(&files));
        files
    }

    /// The hash of an epoch's own files when this run first read them.
    pub fn inputs(&self, epoch: usize) -> &Digest {
        self.inputs[epoch]
            .get_or_init(|| digest(&self.campaign.read_epoch(&self.campaign.epochs[epoch], &self.engine.limits)))
    }

    /// Frees the adjustments once no epoch is left to ask for them.
    pub fn release(&self) {
        self.adjusted.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// Two threads may adjust the same epoch at once; to wait under a lock could deadlock the pool.
    fn adjusted(&self, epoch: usize) -> Adjusted {
        let cache = || self.adjusted.lock().unwrap_or_else(PoisonError::into_inner);
        let cached = cache().iter().find(|(index, _)| *index == epoch).map(|(_, adjusted)| adjusted.clone());
        let adjusted = cached.unwrap_or_else(|| self.adjust(epoch));
        self.known[epoch].get_or_init(|| adjusted.0.clone());
        let mut cache = cache();
        cache.retain(|(index, _)| *index != epoch);
        cache.push_front((epoch, adjusted.clone()));
        cache.truncate(Self::CACHED);
        adjusted
    }

    fn adjust(&self, epoch: usize) -> Adjusted {
        let files = self.read(epoch);
        let inputs = digest(&files);
        let adjustment = guarded(|| {
            let survey = self.engine.survey(self.campaign, &self.campaign.epochs[epoch], &files?)?;
            self.engine.gate.check(memory::to_compute(&survey))?;
            compute::adjustment(survey)
        });
        let (standing, adjustment) = match adjustment {
            Ok(adjustment) if adjustment.network.planned => (Standing::Planned, None),
            Ok(adjustment) => (Standing::Measured, Some(Arc::new(adjustment))),
            Err(_) => (Standing::Failed, None),
        };
        let determined = adjustment.as_deref().map(monitoring::determined).map(Arc::new);
        (Known { inputs, standing, determined }, adjustment)
    }

    fn known(&self, epoch: usize) -> Known {
        if let Some(known) = self.known[epoch].get() {
            return known.clone();
        }
        match self.recorded(epoch) {
            Some(known) => self.known[epoch].get_or_init(|| known).clone(),
            None => self.adjusted(epoch).0,
        }
    }

    /// What an earlier result says of a measured epoch, if its files are still the same.
    fn recorded(&self, epoch: usize) -> Option<Known> {
        let state = self.results.as_ref()?.epoch(&self.campaign.epochs[epoch].name).state::<Basis>()?;
        let determined = Arc::new(state.memo::<Track>()?.determined);
        let basis = state.basis;
        let current = basis.fingerprint == self.fingerprint && basis.inputs == *self.inputs(epoch);
        let known = Known { inputs: basis.inputs, standing: Standing::Measured, determined: Some(determined.clone()) };
        (current && !basis.planned && !determined.is_empty()).then_some(known)
    }

    fn position(&self, epoch: usize, role: Role, current: usize) -> String {
        let name = |index: Option<usize>| {
            index.and_then(|index| self.campaign.epochs.get(index)).map_or("", |entry| &entry.name)
        };
        match role {
            Role::First => name(Some(0)).to_owned(),
            Role::Named => format!("{:?}", epoch.cmp(&current)),
            Role::Earlier => format!("{}/{}", name(epoch.checked_sub(1)), name((epoch < current).then_some(epoch + 1))),
        }
    }

    /// Whether an epoch is still what it was when the epoch `current` asked for it.
    pub fn holds(&self, dependency: &Dependency, current: usize) -> bool {
        self.find(&dependency.epoch).is_some_and(|epoch| {
            self.position(epoch, dependency.role, current) == dependency.position
                && *self.inputs(epoch) == dependency.inputs
                // A failure may have had another cause than the files, such as a limit.
                && (dependency.standing != Standing::Failed || self.known(epoch).standing == Standing::Failed)
        })
    }

    /// The files of the epochs that a comparison used.
    pub fn files_of(&self, dependencies: &[Dependency]) -> Result<Vec<SourceFile>, Error> {
        let mut all = Vec::new();
        for alike in dependencies.chunk_by(|a, b| a.epoch == b.epoch) {
            let files = self.find(&alike[0].epoch).map_or(Ok(Vec::new()), |epoch| self.read(epoch));
            if alike.iter().any(|dependency| dependency.inputs != digest(&files)) {
                let cause = format!("the epoch {} changed while it was read", alike[0].epoch);
                return Err(Error::new(cause, "run again once it is completely written"));
            }
            all.extend(files.into_iter().flatten());
        }
        Ok(all)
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
            Task::Run => self.compare(epoch, &mut computed)?.0,
            Task::Adjust | Task::Simulate => Track::default(),
        };
        Ok((computed, track))
    }

    /// Compares the epoch `current` with the others, and says which those were.
    pub fn compare(&self, current: usize, computed: &mut Computed) -> Result<(Track, Vec<Dependency>), Error> {
        let settings = &computed.settings;
        let role = if settings.deformation.reference_epoch.is_some() { Role::Named } else { Role::First };
        let nominal = match settings.deformation.methods[..] {
            [] => 0,
            _ => monitoring::reference(&self.campaign.epochs, settings)?,
        };
        let asking = Asking { series: self, current, nominal, role, asked: Mutex::default() };
        let track = monitoring::compare(computed, &asking);
        let asked = asking.asked.into_inner().unwrap_or_else(PoisonError::into_inner);
        let dependency = |((epoch, role), known): ((usize, Role), Known)| Dependency {
            epoch: self.campaign.epochs[epoch].name.clone(),
            role,
            position: self.position(epoch, role, current),
            inputs: known.inputs,
            standing: known.standing,
        };
        Ok((track, asked.into_iter().map(dependency).collect()))
    }
}

/// One epoch's view of its series.
struct Asking<'a> {
    series: &'a Series<'a>,
    current: usize,
    /// The reference that the settings give, and why.
    nominal: usize,
    role: Role,
    asked: Mutex<BTreeMap<(usize, Role), Known>>,
}

impl Asking<'_> {
    fn note(&self, epoch: usize, known: &Known) {
        let mut asked = self.asked.lock().unwrap_or_else(PoisonError::into_inner);
        let own = (epoch == self.nominal).then_some(self.role);
        let walked = (own.is_none() || known.standing == Standing::Planned).then_some(Role::Earlier);
        for role in own.into_iter().chain(walked) {
            let noted = asked.entry((epoch, role)).or_insert_with(|| known.clone());
            if noted.inputs != known.inputs {
                // It was read in two versions, so no version may count as the one used.
                noted.inputs = Digest::of(&(&noted.inputs, &known.inputs));
            }
        }
    }

    fn known(&self, epoch: usize) -> Known {
        let known = match epoch == self.current {
            true => Known { inputs: self.series.inputs(epoch).clone(), standing: Standing::Measured, determined: None },
            false => self.series.known(epoch),
        };
        self.note(epoch, &known);
        known
    }
}

impl History for Asking<'_> {
    fn epochs(&self) -> &[EpochEntry] {
        &self.series.campaign.epochs
    }

    fn current(&self) -> usize {
        self.current
    }

    /// Plans that precede the first measurement are passed over.
    fn reference(&self) -> usize {
        let last = if self.role == Role::First { self.current } else { self.nominal };
        (self.nominal..=last).find(|&epoch| self.known(epoch).standing != Standing::Planned).unwrap_or(last)
    }

    fn determined(&self, epoch: usize) -> Option<Arc<Vec<PointId>>> {
        let known = self.series.known(epoch);
        self.note(epoch, &known);
        known.determined
    }

    fn adjustment(&self, epoch: usize) -> Option<Arc<Adjustment>> {
        let (known, adjustment) = self.series.adjusted(epoch);
        self.note(epoch, &known);
        adjustment
    }
}
