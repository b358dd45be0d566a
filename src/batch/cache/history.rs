//! The record of which other epochs a comparison asked about, and whether they are still what they were.

use std::cell::RefCell;
use std::sync::Arc;

use prilog_adjust::Adjustment;
use prilog_formats::{EpochEntry, SourceFile};
use prilog_model::{Error, Errors, Moment, PointId};
use prilog_monitor::{EpochSummary, History};

use crate::batch::cache::basis::{Dependencies, Original};
use crate::batch::cache::series::{Known, Series};
use crate::batch::compute::comparison;
use crate::batch::compute::epoch::Computed;
use crate::batch::run_options::Task;

impl Original {
    fn of(series: &Series, current: usize) -> Self {
        series.original_of(current).map_or(Self::None, |epoch| Self::Epoch(series.name(epoch).clone()))
    }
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
            && (self.original == Original::NotAsked || self.original == Original::of(series, current))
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
pub fn compare(
    series: &Series,
    current: usize,
    computed: &mut Computed,
) -> Result<(EpochSummary, Dependencies), Error> {
    let settings = &computed.settings;
    let nominal = match settings.deformation.methods[..] {
        [] => 0,
        _ => comparison::reference(&series.campaign.epochs, settings)?,
    };
    let named = settings.deformation.reference_epoch.clone();
    let asking = Asking { series, current, nominal, named, asked: RefCell::default(), searched: RefCell::default() };
    let mut track = comparison::compare(computed, &asking);
    track.readings = series.readings(current).map(|hash| hash.0);
    let searched = asking.searched.into_inner().map(|epoch| (series.name(epoch).clone(), series.inputs_through(epoch)));
    Ok((track, Dependencies { searched, ..asking.asked.into_inner() }))
}

/// An epoch as a run would find it, without writing anything. The simulation may be left out.
pub fn recompute(series: &Series, epoch: usize, simulated: bool) -> Result<(Computed, EpochSummary), Errors> {
    let entry = &series.campaign.epochs[epoch];
    let (mut survey, _permit) = series.options.admit(series.campaign, entry, &series.read(epoch)?)?;
    series.note_survey(epoch, &survey);
    series.share_plane(epoch, &mut survey);
    if !simulated {
        survey.settings.simulation.trials = 0;
    }
    let mut computed = series.options.evaluate(series.campaign, entry, survey)?;
    let track = match series.options.recipe.task {
        Task::Run => compare(series, epoch, &mut computed)?.0,
        Task::Adjust | Task::Simulate => EpochSummary::default(),
    };
    Ok((computed, track))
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
    /// The later epochs are hidden, so that nothing can come to depend on them.
    fn visible(&self) -> &[EpochEntry] {
        &self.series.campaign.epochs[..self.epoch_count()]
    }

    fn search(&self, epoch: usize) {
        self.searched.replace_with(|last| (*last).max(Some(epoch)));
    }

    fn note_failure(&self, epoch: usize) {
        let failed = &mut self.asked.borrow_mut().failed;
        let name = self.series.name(epoch);
        if !failed.contains(name) {
            failed.push(name.clone());
        }
    }
}

impl History for Asking<'_> {
    fn epoch_count(&self) -> usize {
        self.current.max(self.nominal) + 1
    }

    fn name(&self, epoch: usize) -> &str {
        &self.visible()[epoch].name
    }

    fn date(&self, epoch: usize) -> Option<Moment> {
        self.visible()[epoch].date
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
        let first = comparison::first_measured(self.current, |epoch| *self.series.known(epoch) == Known::Planned)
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

    fn original(&self) -> Option<usize> {
        let mut asked = self.asked.borrow_mut();
        asked.original = Original::of(self.series, self.current);
        let original = self.series.original_of(self.current)?;
        // The report attaches it, so that the finding can be reproduced.
        asked.used.insert(self.series.name(original).clone(), self.series.inputs(original).clone());
        Some(original)
    }

    fn searched_in_vain(&self) {
        self.search(self.current);
    }
}
