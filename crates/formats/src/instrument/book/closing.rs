//! The end of a file: its setups are checked and enter the survey.

use prilog_model::{Decimals, MM, PointIx, Pointing, finding};
use rustc_hash::FxHashSet;

use super::FieldBook;
use crate::instrument::control_check::BacksightAzimuth;
use crate::instrument::orientation::StatedAzimuth;
use crate::instrument::own_results::Check;
use crate::instrument::setup::{Setup, Shot};

impl FieldBook<'_, '_> {
    /// Checks the setups against the instrument's results, enters them in the survey, and accounts for the file.
    pub fn close(mut self) {
        self.reorient();
        let file = self.place.at(0);
        let mut setups = std::mem::take(&mut self.setups);
        setups.retain(|setup| !setup.shots.is_empty());
        let marks: Vec<Option<PointIx>> = setups.iter_mut().map(Setup::add_backsight).collect();

        let scale = self.scale.as_ref().map_or(1.0, |scale| scale.0);
        let points = &self.reader.survey.network.points;
        let mut check = Check { points, scale, account: &mut self.account, axes_swapped: false };
        for setup in &setups {
            check.setup(setup);
        }
        if check.axes_swapped {
            self.reader.instruments.control.swap_axes(&file);
        }
        self.doubt_substitutes(&setups);
        self.doubt_scale(&setups);

        let mut unnamed = 0;
        for (setup, mark) in setups.into_iter().zip(marks) {
            // Setups on stations that no record names are numbered through the file, as on one station.
            unnamed += usize::from(setup.standing.unnamed);
            let mut label = self.reader.occupy(setup.station);
            while setup.standing.unnamed && label.parse().is_ok_and(|number: usize| number < unnamed) {
                label = self.reader.occupy(setup.station);
            }
            self.reader.instruments.azimuths.extend(StatedAzimuth::of(&setup, &label, mark));
            self.reader.instruments.backsights.extend(BacksightAzimuth::of(&setup));
            let labelled = |shot: Shot| Pointing { setup: Some(label.clone()), ..shot.pointing };
            self.reader.survey.pointings.extend(setup.shots.into_iter().map(labelled));
        }
        self.padding.report(self.reader);
        let read = self.reader.survey.pointings.len() - self.earlier;
        self.reader.diagnostics.findings.extend(self.account.findings(read, &file));
    }

    fn doubt_substitutes(&mut self, setups: &[Setup]) {
        if self.substitutes.is_empty() {
            return;
        }
        let sighted: FxHashSet<&str> = setups.iter().flat_map(|setup| &setup.shots).map(|shot| &*shot.name).collect();
        for substitute in self.substitutes.iter().filter(|substitute| !sighted.contains(&*substitute.target)) {
            self.account.unused(substitute.record, &substitute.target, &substitute.place);
        }
    }

    /// A scale factor says that the job lies on a grid. The settings must then say which.
    fn doubt_scale(&mut self, setups: &[Setup]) {
        let Some((factor, place)) = &self.scale else { return };
        let reduction = &self.reader.settings.reduction;
        let is_reduced =
            reduction.projection.is_some() || reduction.plane_height_m.is_some() || reduction.scale_constant.0 != 1.0;
        let lengths = setups.iter().flat_map(|setup| &setup.shots).filter_map(|shot| shot.sight.horizontal_length());
        let effect = (factor - 1.0).abs() * lengths.fold(0.0, f64::max);
        if effect > MM && !is_reduced {
            let scale = Decimals(*factor, 6);
            let doubt = finding!(InstrumentScaleNotApplied, scale = scale, effect = Decimals(effect / MM, 0));
            self.reader.diagnostics.add(doubt.at(place));
        }
    }
}
