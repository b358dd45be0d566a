//! Turns means and single rows into the observations of the network.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use prilog_model::settings::Dimension;
use prilog_model::{
    Decimals, Error, Finding, Kind, MM, Network, Observation, Part, Place, Pointing, Settings, SetupIx, finding,
};

use super::closures::Leg;
use super::geometry::{Geometry, Heighting, Levelled};
use super::notes::{Note, Notes};
use super::precision::Weights;
use super::rounds::Reading;
use super::series::Mean;
use super::setup::{Averaged, Sight};
use super::steep::{self, Lean, PLUMB, Steepness};
use super::surface::states_plane;
use super::validate::correlation_matrix;
use super::{Reduction, TrigonometricHeight};
use crate::shares::LineOfSight;

/// The length of a levelled section whose row gives none.
const UNIT_SECTION: f64 = 1000.0;
/// A horizontal distance and its zenith angle are adjusted as independent where they correlate less than this.
const LEAST_CORRELATION: f64 = 0.05;
/// At 1 their covariance would be singular.
const MOST_CORRELATION: f64 = 0.999_999;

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
    /// The horizontal distances that were taken as reduced, and that a reduction would change by over their sigma.
    unreduced: Vec<(f64, &'a Place)>,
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

/// The sigma with which a leg is checked against its return. The epoch's refraction, half of the variance `by_air`,
/// adds up in the two where other errors only add their squares.
fn against_return(sigma: f64, by_air: f64) -> f64 {
    sigma.hypot(FRAC_1_SQRT_2 * by_air)
}

/// Between a horizontal distance and the zenith angle from which the instrument computed it, if it matters.
fn correlation(distance: &Mean, geometry: &Geometry) -> Option<f64> {
    let (zenith, sigma) = geometry.zenith_behind(distance)?;
    let coefficient = distance.value / zenith.tan() * sigma / geometry.horizontal_errors(distance).sigma;
    (coefficient.abs() >= LEAST_CORRELATION).then(|| coefficient.clamp(-MOST_CORRELATION, MOST_CORRELATION))
}

/// `standing` is the first part of the reading's setup.
fn line_of_sight(reading: &Reading, standing: SetupIx) -> LineOfSight {
    LineOfSight {
        station: reading.row.station,
        setup: Some(standing),
        target: reading.row.target,
        instrument_height: reading.instrument_height,
        target_height: reading.target_height,
    }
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
            unreduced: Vec::new(),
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
        for part in &parts {
            self.network.setups[part.get()].standing = parts[0];
        }
        let steepness = Steepness::of(setup);
        for mean in &setup.directions.means {
            self.horizontal_angle(Kind::Direction, mean, parts[mean.part], &steepness);
        }
        // In space, a distance that was computed from a zenith angle must stand next to it in the network.
        let mut waiting = Vec::new();
        for (kind, mean) in &setup.plain {
            if *kind != Kind::Distance {
                self.horizontal_angle(*kind, mean, parts[0], &steepness);
            } else if self.dimension == Dimension::Space && correlation(mean, geometry).is_some() {
                waiting.push(mean);
            } else {
                self.horizontal_distance(setup, mean, parts[0], geometry);
            }
        }
        geometry.check_station_height(setup, self.notes);
        let mut waiting = waiting.into_iter().peekable();
        for sight in &setup.sights {
            let lean = steepness.lean(sight).filter(|_| self.dimension != Dimension::Height);
            if let Some(lean) = lean {
                self.plumb(setup, sight, lean, &parts, geometry)?;
                continue;
            }
            let start = self.network.observations.len();
            self.zenith(setup, sight, parts[0], geometry);
            if let Some(distance) = waiting.next_if(|distance| std::ptr::eq(distance.first.row, sight.first.row)) {
                self.horizontal_distance(setup, distance, parts[0], geometry);
                let coefficient = correlation(distance, geometry).unwrap_or(0.0);
                self.network.correlate(start..start + 2, vec![1.0, coefficient, coefficient, 1.0]);
            }
            self.range(setup, sight, parts[0], geometry)?;
        }
        for distance in waiting {
            self.horizontal_distance(setup, distance, parts[0], geometry);
        }
        Ok(())
    }

    fn horizontal_angle(&mut self, kind: Kind, mean: &Mean, setup: SetupIx, steepness: &Steepness) {
        if let Some(sigma) = steepness.sigma(kind, mean, self.weights.0.per) {
            self.push(sighted(kind, &mean.first, setup, mean.value, sigma), mean.caveat);
        }
    }

    fn horizontal_distance(&mut self, setup: &Averaged, mean: &Mean<'a>, index: SetupIx, geometry: &Geometry) {
        let row = mean.first.row;
        let errors = geometry.horizontal_errors(mean);
        let reduction = geometry.ground_reduction(setup, &mean.first, mean.value);
        let change = reduction.grid - mean.value;
        let mut length = mean.value;
        if self.dimension != Dimension::Height {
            if geometry.surface.reduces_horizontals() {
                geometry.check_surface(row, self.notes);
                length = reduction.grid;
                self.reductions.push(reduction);
            } else if change.abs() > errors.sigma {
                self.unreduced.push((change, &row.place));
            }
        }
        let distance = self.distance(mean, index, length, errors);
        if !(self.by_zeniths && row.has(Kind::Zenith)) {
            self.push(distance, mean.caveat);
        }
    }

    /// A distance in the plane, which is noted for the check against its back sight.
    fn distance(&mut self, mean: &Mean<'a>, index: SetupIx, length: f64, errors: Levelled) -> Observation {
        let precision = self.network.shared_precision;
        // In the plan alone refraction is a small matter, and counts only where the settings ask for it.
        let has_air = self.dimension == Dimension::Space || self.weights.0.refraction.is_some();
        let by_air = if has_air { errors.per_refraction * precision.refraction } else { 0.0 };
        let line = line_of_sight(&mean.first, index);
        let mut distance = sighted(Kind::Distance, &mean.first, index, length, errors.sigma);
        distance.shares.extend(line.taped_heights(errors.per_height * precision.taped_height));
        distance.shares.extend(line.refraction(by_air));
        self.leg(Kind::Distance, mean.first.row, length, against_return(distance.total_sigma(), by_air));
        distance
    }

    /// The doubt about horizontal distances of which the settings do not say whether they are reduced, in an epoch
    /// that has a plane to reduce them to.
    pub fn unreduced(&self, geometry: &Geometry) -> Option<Finding> {
        let settings = geometry.surface.settings;
        let has_plane = states_plane(settings) || !self.reductions.is_empty();
        let &(change, place) = self.unreduced.iter().max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
        let count = self.unreduced.len();
        (has_plane && settings.horizontal_distances.is_none()).then(|| {
            finding!(HorizontalDistancesNotReduced, count = count, change = Decimals(change / MM, 1)).at(place)
        })
    }

    /// Records the trigonometric height difference of a sight, and returns it.
    fn heighting(&mut self, setup: &Averaged, sight: &Sight<'a>, geometry: &Geometry) -> Option<Heighting> {
        let found = geometry.heighting(sight)?;
        self.heights.push(geometry.height_row(setup, sight, &found));
        if found.measured {
            let row = sight.zenith.as_ref()?.first.row;
            self.leg(Kind::Zenith, row, found.rise, against_return(found.sigma, found.by_air));
        }
        Some(found)
    }

    fn push_rise(&mut self, mean: &Mean, index: SetupIx, found: &Heighting, sigma_taped_height: f64) {
        let line = line_of_sight(&mean.first, index);
        let mut rise = sighted(Kind::HeightDifference, &mean.first, index, found.rise, found.own_sigma);
        rise.shares.extend(line.taped_heights(sigma_taped_height));
        rise.shares.extend(line.refraction(found.by_air));
        self.push(rise, mean.caveat);
    }

    fn zenith(&mut self, setup: &Averaged, sight: &Sight<'a>, index: SetupIx, geometry: &Geometry) {
        let Some(zenith) = &sight.zenith else { return };
        match self.heighting(setup, sight, geometry) {
            Some(found) if found.measured && self.by_zeniths => {
                self.notes.add(Note::TrigonometricLevelling, &zenith.first.row.place);
                self.push_rise(zenith, index, &found, geometry.sigma_taped_height);
            }
            Some(_) if self.dimension == Dimension::Plan => {}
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
            geometry.check_surface(sight.first.row, self.notes);
        }
        let distance = reduction.as_ref().map(|reduction| {
            let errors = geometry.slope_errors(sight, range, reduction.horizontal);
            self.distance(&range.mean, index, reduction.grid, errors)
        });
        match (self.dimension, distance) {
            (Dimension::Plan, Some(distance)) => _ = self.push(distance, range.mean.caveat),
            (Dimension::Plan, None) => {}
            (Dimension::Height, Some(_)) if self.by_zeniths => {}
            _ => self.push_mean(Kind::SlopeDistance, &range.mean, index, range.chord),
        }
        self.reductions.extend(reduction);
        Ok(())
    }

    /// A plumb sight as two offsets from the plumb line and, in space, a height difference.
    fn plumb(
        &mut self,
        setup: &Averaged,
        sight: &Sight<'a>,
        lean: Lean,
        parts: &[SetupIx],
        geometry: &Geometry,
    ) -> Result<(), Error> {
        let (Some(zenith), Some(range)) = (&sight.zenith, &sight.range) else { return Ok(()) };
        let reduction = geometry.reduction(setup, sight, self.notes)?;
        let (Some(found), Some(reduction)) = (self.heighting(setup, sight, geometry), reduction) else { return Ok(()) };
        let row = zenith.first.row;
        self.notes.add(Note::Plumb, &row.place);
        if steep::may_be_placeholder(row) {
            self.notes.add(Note::ZenithOfZero, &row.place);
        }

        // Near the vertical the compensator decides how well both offsets are known, as it does for the zenith angle.
        let sigma = geometry.by_zenith(range.chord, range.mean.sigma, zenith.value, zenith.sigma).sigma;
        let length = reduction.grid.copysign(found.slope.horizontal);
        let (offsets, sigma, index) = match lean {
            Lean::Towards { reading, part } => ([length * reading.cos(), length * reading.sin()], sigma, parts[part]),
            Lean::Upright => ([0.0; 2], sigma.hypot(length * FRAC_1_SQRT_2), parts[0]),
        };
        for (kind, offset) in [Kind::PlumbAhead, Kind::PlumbRight].into_iter().zip(offsets) {
            self.push(sighted(kind, &zenith.first, index, offset, sigma), zenith.caveat);
        }
        if self.dimension == Dimension::Space {
            self.push_rise(&range.mean, parts[0], &found, self.network.shared_precision.taped_height);
        }
        self.reductions.push(reduction);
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
    pub fn planned_setup(&mut self, readings: &[Reading], label: Arc<str>, geometry: &Geometry) {
        let setup = self.network.add_setup(readings[0].row.station, label);
        for reading in readings {
            let row = reading.row;
            let slope = geometry.planned_slope(row, reading.target_height - reading.instrument_height);
            let mut horizontal = None;
            if let (Some(slope), Some(of_range), Some(of_zenith)) =
                (slope, row.sigmas[Kind::SlopeDistance], row.sigmas[Kind::Zenith])
            {
                let length = slope.horizontal.hypot(slope.vertical);
                let errors = geometry.by_zenith(length, of_range, slope.horizontal.atan2(slope.vertical), of_zenith);
                if slope.horizontal < PLUMB * length && self.dimension != Dimension::Height {
                    self.planned_plumb(reading, setup, errors.sigma, of_range);
                    continue;
                }
                horizontal = Some(errors.sigma).filter(|_| self.dimension == Dimension::Plan);
            }
            for &kind in Kind::MEASURED.iter().filter(|kind| kind.is_sighted()) {
                let Some(sigma) = row.sigmas[kind] else { continue };
                let (kind, sigma) = match (kind, self.dimension) {
                    (Kind::Zenith, _) if horizontal.is_some() => continue,
                    (Kind::SlopeDistance, Dimension::Plan) => (Kind::Distance, horizontal.unwrap_or(sigma)),
                    _ => (kind, sigma),
                };
                self.push(sighted(kind, reading, setup, 0.0, sigma), None);
            }
        }
    }

    fn planned_plumb(&mut self, reading: &Reading, setup: SetupIx, sigma_offset: f64, sigma_range: f64) {
        self.notes.add(Note::Plumb, &reading.row.place);
        for kind in [Kind::PlumbAhead, Kind::PlumbRight] {
            self.push(sighted(kind, reading, setup, 0.0, sigma_offset), None);
        }
        if self.dimension == Dimension::Space {
            let mut rise = sighted(Kind::HeightDifference, reading, setup, 0.0, sigma_range);
            rise.shares.extend(line_of_sight(reading, setup).taped_heights(self.network.shared_precision.taped_height));
            self.push(rise, None);
        }
    }
}
