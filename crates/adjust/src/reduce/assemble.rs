//! Turns means and single rows into the observations of the network.

use std::sync::Arc;

use prilog_model::settings::Dimension;
use prilog_model::{Error, Kind, Network, Observation, Part, Pointing, Settings, SetupIx};

use super::closures::Leg;
use super::geometry::Geometry;
use super::notes::{Note, Notes};
use super::precision::Weights;
use super::rounds::Reading;
use super::series::Mean;
use super::setup::{Averaged, Sight};
use super::validate::correlation_matrix;
use super::{Reduction, TrigonometricHeight};

/// The length of a levelled section whose row gives none.
const UNIT_SECTION: f64 = 1000.0;

/// Whether an adjustment of this dimension takes the kind as it is.
pub fn adjusts(dimension: Dimension, kind: Kind) -> bool {
    match dimension {
        Dimension::Height => !kind.needs(Part::Plan),
        Dimension::Plan => !kind.needs(Part::Height),
        Dimension::Space => true,
    }
}

pub struct Assembly<'a> {
    network: &'a mut Network,
    notes: &'a mut Notes,
    weights: Weights<'a>,
    dimension: Dimension,
    /// Whether trigonometric height differences stand in for levelling.
    by_zeniths: bool,
    pub legs: Vec<Leg<'a>>,
    pub reductions: Vec<Reduction>,
    pub heights: Vec<TrigonometricHeight>,
}

fn observation(kind: Kind, row: &Pointing, value: f64, sigma: f64) -> Observation {
    Observation {
        backsight: row.backsight.filter(|_| kind == Kind::Angle),
        group: row.group.clone(),
        ..Observation::new(kind, row.station, row.target, value, sigma, row.place.clone())
    }
}

fn sighted(kind: Kind, reading: &Reading, setup: SetupIx, value: f64, sigma: f64) -> Observation {
    let mut sighted = Observation { setup: Some(setup), ..observation(kind, reading.row, value, sigma) };
    if matches!(kind, Kind::Zenith | Kind::SlopeDistance) {
        sighted.instrument_height = reading.instrument_height;
        sighted.target_height = reading.target_height;
    }
    sighted
}

impl<'a> Assembly<'a> {
    pub fn new(
        network: &'a mut Network,
        notes: &'a mut Notes,
        settings: &'a Settings,
        dimension: Dimension,
        by_zeniths: bool,
    ) -> Self {
        Self {
            network,
            notes,
            weights: Weights(&settings.precision),
            dimension,
            by_zeniths,
            legs: Vec::new(),
            reductions: Vec::new(),
            heights: Vec::new(),
        }
    }

    /// Adds an observation if the dimension takes it, and says whether it did.
    fn push(&mut self, observation: Observation, caveat: Option<Note>) -> bool {
        if !adjusts(self.dimension, observation.kind) {
            self.notes.add(Note::Unused(observation.kind), &observation.place);
            return false;
        }
        if let Some(caveat) = caveat {
            self.notes.add(caveat, &observation.place);
        }
        self.network.observations.push(observation);
        true
    }

    fn push_mean(&mut self, kind: Kind, mean: &Mean, setup: SetupIx, value: f64) {
        self.push(sighted(kind, &mean.first, setup, value, mean.sigma), mean.caveat);
    }

    fn leg(&mut self, kind: Kind, row: &'a Pointing, value: f64, sigma: f64) {
        self.legs.push(Leg { kind, ends: [row.station, row.target], value, sigma, place: &row.place });
    }

    pub fn setup(&mut self, setup: &Averaged<'a>, geometry: &Geometry) -> Result<(), Error> {
        let parts: Vec<SetupIx> =
            setup.labels.iter().map(|label| self.network.add_setup(setup.station, label.clone())).collect();
        let plumb: Vec<_> = setup.sights.iter().filter(|sight| sight.is_plumb()).map(|sight| sight.ends()[1]).collect();
        for mean in setup.directions.means.iter().filter(|mean| !plumb.contains(&mean.first.row.target)) {
            self.push_mean(Kind::Direction, mean, parts[mean.part], mean.value);
        }
        for (kind, mean) in &setup.plain {
            if *kind == Kind::Distance {
                self.leg(Kind::Distance, mean.first.row, mean.value, mean.sigma);
            }
            if !(self.by_zeniths && *kind == Kind::Distance && mean.first.row.has(Kind::Zenith)) {
                self.push_mean(*kind, mean, parts[0], mean.value);
            }
        }
        geometry.check_station_height(setup, self.notes);
        for sight in &setup.sights {
            self.zenith(setup, sight, parts[0], geometry);
            self.range(setup, sight, parts[0], geometry)?;
        }
        Ok(())
    }

    fn zenith(&mut self, setup: &Averaged, sight: &Sight<'a>, index: SetupIx, geometry: &Geometry) {
        let Some(zenith) = &sight.zenith else { return };
        let heighting = geometry.heighting(sight);
        self.heights.extend(heighting.map(|found| geometry.height_row(setup, sight, &found)));
        let measured = heighting.filter(|found| found.measured);
        if let Some(found) = measured {
            self.leg(Kind::Zenith, zenith.first.row, found.rise, found.sigma);
        }
        match measured {
            Some(found) if self.by_zeniths => {
                self.notes.add(Note::TrigonometricLevelling, &zenith.first.row.place);
                self.push(
                    sighted(Kind::HeightDifference, &zenith.first, index, found.rise, found.sigma),
                    zenith.caveat,
                );
            }
            _ if self.dimension != Dimension::Height && sight.is_plumb() => {
                self.notes.add(Note::Plumb, &zenith.first.row.place)
            }
            _ if self.dimension == Dimension::Plan && heighting.is_some() => {}
            _ => self.push_mean(Kind::Zenith, zenith, index, zenith.value),
        }
    }

    fn range(&mut self, setup: &Averaged, sight: &Sight<'a>, index: SetupIx, geometry: &Geometry) -> Result<(), Error> {
        let Some(range) = &sight.range else { return Ok(()) };
        let reduction = match self.dimension {
            Dimension::Plan => geometry.reduction(setup, sight, self.notes)?,
            // The horizontal steps then serve only the record and the check against the back sight.
            _ => geometry
                .reduction(setup, sight, &mut Notes::default())
                .ok()
                .flatten()
                .filter(|_| sight.zenith.is_some()),
        };
        if self.dimension != Dimension::Height {
            geometry.check_surface(sight, self.notes);
        }
        if let Some(reduction) = &reduction {
            let by_angle = sight.zenith.as_ref().map_or(0.0, |zenith| zenith.sigma * range.chord * zenith.value.cos());
            self.leg(Kind::Distance, range.mean.first.row, reduction.grid, range.mean.sigma.hypot(by_angle));
        }
        match (self.dimension, &reduction) {
            (Dimension::Plan, Some(reduction)) if !sight.is_plumb() => {
                self.push_mean(Kind::Distance, &range.mean, index, reduction.grid)
            }
            (Dimension::Plan, _) => {}
            (Dimension::Height, Some(_)) if self.by_zeniths => {}
            _ => self.push_mean(Kind::SlopeDistance, &range.mean, index, range.chord),
        }
        self.reductions.extend(reduction);
        Ok(())
    }

    /// The value of a row, or zero for a kind that a plan asks for.
    fn value(&self, row: &Pointing, kind: Kind) -> Option<f64> {
        if self.network.planned { row.sigmas[kind].map(|_| 0.0) } else { row.values[kind] }
    }

    pub fn levelling(&mut self, row: &'a Pointing) {
        let kind = Kind::HeightDifference;
        let Some(value) = self.value(row, kind) else { return };
        let length = row.length.filter(|&length| length > 0.0);
        let sigma = self.weights.sigma(row, kind, length.unwrap_or(UNIT_SECTION));
        let taken = self.push(observation(kind, row, value, sigma), self.weights.caveat(row, kind));
        if taken && length.is_none() && row.sigmas[kind].is_none() {
            self.notes.add(Note::NoLength, &row.place);
        }
        self.leg(kind, row, value, sigma);
    }

    pub fn vector(&mut self, row: &Pointing) {
        let start = self.network.observations.len();
        let mut axes = Vec::new();
        for (axis, kind) in Kind::VECTOR.into_iter().enumerate() {
            let Some(value) = self.value(row, kind) else { continue };
            let component = Observation {
                instrument_height: row.instrument_height.unwrap_or(0.0),
                target_height: row.target_height.unwrap_or(0.0),
                ..observation(kind, row, value, self.weights.sigma(row, kind, 0.0))
            };
            if self.push(component, self.weights.caveat(row, kind)) {
                axes.push(axis);
            }
        }
        let matrix = correlation_matrix(row);
        let coefficients: Vec<f64> = axes.iter().flat_map(|&i| axes.iter().map(move |&j| matrix[i][j])).collect();
        let is_correlated = axes.iter().any(|&i| axes.iter().any(|&j| i != j && matrix[i][j] != 0.0));
        if is_correlated {
            self.network.correlate(start..start + axes.len(), coefficients);
        }
    }

    /// The sights of one planned setup: every kind that has a sigma, once for each row.
    pub fn planned_setup(&mut self, readings: &[Reading], label: Arc<str>) {
        let setup = self.network.add_setup(readings[0].row.station, label);
        for reading in readings {
            let row = reading.row;
            for &kind in Kind::MEASURED.iter().filter(|kind| kind.is_sighted()) {
                let Some(sigma) = row.sigmas[kind] else { continue };
                let adjusted_as = match (kind, self.dimension) {
                    (Kind::SlopeDistance, Dimension::Plan) => Kind::Distance,
                    _ => kind,
                };
                self.push(sighted(adjusted_as, reading, setup, 0.0, sigma), None);
            }
        }
    }
}
