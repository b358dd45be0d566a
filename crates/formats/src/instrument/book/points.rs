//! What a file says about its points beside the readings: their coordinates, and their deletion.

use super::FieldBook;
use crate::instrument::account::Skip;
use crate::instrument::control::is_given;
use crate::instrument::coordinates::{Coordinates, SAME_COORDINATES, Source};
use crate::instrument::setup::OwnResult;

impl FieldBook<'_, '_> {
    /// The point was deleted in the field, with the shots that made it. Those from before it served as a station or
    /// as a backsight stay, since other points rest on them. Says whether there were any.
    pub fn delete(&mut self, name: &str) -> bool {
        let point = self.find(name);
        let last = self.setups.len().saturating_sub(1);
        let mut deleted = 0;
        for (index, setup) in self.setups.iter_mut().enumerate().rev() {
            let backsight = setup.standing.backsight.as_ref().map(|backsight| backsight.target);
            if Some(setup.station) == point || index < last && backsight.is_some() && backsight == point {
                break;
            }
            deleted += setup.shots.extract_if(.., |shot| shot.name == name).count();
        }
        for _ in 0..deleted {
            self.skip(Skip::Deleted);
        }
        self.known.remove(name);
        self.reader.instruments.control.withdraw(self.padding.listed(name));
        deleted > 0
    }

    /// The instrument has found this point from its readings.
    pub fn measure(&mut self, name: &str) {
        self.reader.instruments.control.measure(self.padding.listed(name));
    }

    /// For a format that does not mark them: coordinates are computed if they follow the pointing to their point.
    pub fn source_by_order(&self, name: &str) -> Source {
        let last = self.current().and_then(|setup| setup.shots.last());
        let follows = last.is_some_and(|shot| shot.name == name && shot.result.is_none());
        if follows { Source::Computed } else { Source::Stored }
    }

    /// The file gives coordinates of a point.
    pub fn coordinates(&mut self, name: &str, coordinates: Coordinates, source: Source) {
        if coordinates.is_empty() || name.is_empty() {
            return;
        }
        self.reader.instruments.control.offer(self.padding.listed(name), coordinates, source, &self.place);
        self.known.insert(name.into(), coordinates);
        if !matches!(source, Source::Computed | Source::Averaged) || !self.open {
            return;
        }
        let shots = self.setups.last_mut().into_iter().flat_map(|setup| &mut setup.shots);
        if let Some(shot) = shots.rev().find(|shot| shot.name == name) {
            let point = &self.reader.survey.network.points[shot.pointing.target];
            let listed = Coordinates { plan: point.plan, height: point.height, step: 0.0 };
            let stored = shot.known.into_iter().chain(is_given(point.control.plan).then_some(listed));
            let repeats =
                stored.filter(|stored| !stored.is_empty()).any(|at| at.apart(&coordinates) < SAME_COORDINATES);
            shot.result = Some(OwnResult { coordinates, may_be_stored: repeats || source == Source::Averaged });
        }
    }

    /// The instrument has found its height anew. The results so far move with it, so that they stay comparable.
    pub fn change_station_height(&mut self, height: Option<f64>) {
        let change = height.zip(self.standing.coordinates.height).map(|(new, old)| new - old);
        self.standing.coordinates.height = height;
        let shots = self.setups.last_mut().filter(|_| self.open).into_iter().flat_map(|setup| &mut setup.shots);
        for result in shots.filter_map(|shot| shot.result.as_mut()) {
            result.coordinates.height = result.coordinates.height.zip(change).map(|(height, change)| height + change);
        }
    }
}
