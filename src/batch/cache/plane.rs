//! One local plane for all epochs of a campaign, so that no two differ in scale by what they happen to measure.
//!
//! The epoch that `reference_epoch` names chooses it, or else the first that has distances to reduce.

use std::collections::BTreeSet;

use prilog_adjust::{field_book, reduce};
use prilog_model::{LocalPlane, PointId, Survey};

use crate::batch::cache::basis::Dependencies;
use crate::batch::cache::series::Series;
use crate::batch::failure::guarded;

/// The plane that an epoch chooses for itself.
#[derive(Debug)]
pub struct ChosenPlane {
    plane: LocalPlane,
    /// The points that the epoch measured. An epoch that measures none of them is at another site.
    site: BTreeSet<PointId>,
}

/// What an epoch's plane owes to the other epochs.
#[derive(Clone, Copy, Debug, Default)]
pub struct PlaneOrigin {
    /// The epoch whose plane was offered to it.
    pub source: Option<usize>,
    /// The last epoch of the search for that one.
    searched: Option<usize>,
}

fn measured(survey: &Survey) -> impl Iterator<Item = &PointId> {
    let ends = survey.pointings.iter().flat_map(|row| [row.station, row.target]);
    ends.map(|point| &survey.network.points[point].id)
}

impl Series<'_> {
    /// Gives the survey of the epoch `current` its campaign's plane, unless it is the one to choose it.
    pub fn share_plane(&self, current: usize, survey: &mut Survey) -> PlaneOrigin {
        if self.campaign.loose || !reduce::wants_plane(survey) {
            return PlaneOrigin::default();
        }
        let named = self.campaign.settings.deformation.reference_epoch.as_ref().and_then(|name| self.find(name));
        let chooses = |&epoch: &usize| epoch == current || self.chosen_plane(epoch).is_some();
        let source = named.into_iter().chain(0..current).find(chooses).unwrap_or(current);
        let searched = (named != Some(source)).then_some(source);
        if source == current {
            return PlaneOrigin { source: None, searched };
        }
        let chosen = self.chosen_plane(source).filter(|chosen| measured(survey).any(|id| chosen.site.contains(id)));
        survey.plane = chosen.map(|chosen| chosen.plane.clone());
        PlaneOrigin { source: Some(source), searched }
    }

    /// Two threads may work it out at once; to wait under a lock could deadlock the pool.
    fn chosen_plane(&self, epoch: usize) -> Option<&ChosenPlane> {
        if self.planes[epoch].get().is_none() {
            _ = self.planes[epoch].set(self.choose_plane(epoch).map(Box::new));
        }
        self.planes[epoch].get()?.as_deref()
    }

    fn choose_plane(&self, epoch: usize) -> Option<ChosenPlane> {
        let survey = guarded(|| self.options.survey(self.campaign, &self.campaign.epochs[epoch], &self.read(epoch)?));
        let survey = survey.ok().filter(reduce::wants_plane)?;
        let site = measured(&survey).cloned().collect();
        let found = guarded(|| field_book::reduce(survey)).ok()?.plane?;
        let plane = LocalPlane { height: found.height, points: found.points, epoch: Some(self.name(epoch).clone()) };
        Some(ChosenPlane { plane, site })
    }
}

impl Dependencies {
    pub fn add_plane(&mut self, series: &Series, origin: PlaneOrigin) {
        if let Some(source) = origin.source {
            self.used.insert(series.name(source).clone(), series.inputs(source).clone());
        }
        let so_far = self.searched.as_ref().and_then(|(name, _)| series.find(name));
        if let Some(last) = origin.searched.filter(|&last| Some(last) > so_far) {
            self.searched = Some((series.name(last).clone(), series.inputs_through(last)));
        }
    }
}
