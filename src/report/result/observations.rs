//! The `observations` and `sights` tables of a result.

use std::sync::Arc;

use prilog_adjust::controls::{ControlledSight, DirectionControls};
use prilog_adjust::{Adjustment, Reason, equations};
use prilog_model::{AngleUnit, Ellipse, Kind, MM, Network, Observation, Part, PointId, wrapped};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct ObservationRow {
    pub kind: Kind,
    pub station: PointId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub setup: Option<Arc<str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backsight: Option<PointId>,
    pub target: PointId,
    /// As it entered the adjustment, after means and reductions. A plan has the value that its coordinates give.
    pub value: f64,
    /// A priori, with its shares in centring, taped heights and refraction.
    pub sigma: f64,
    /// The same without the errors that other observations have too; absent where there are none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unshared_sigma: Option<f64>,
    /// Adjusted less observed. A removed observation has one if its points are determined.
    pub residual: Option<f64>,
    pub redundancy: Option<f64>,
    /// Baarda's statistic; for an observation removed as an outlier, the one that removed it.
    pub w: Option<f64>,
    /// Pope's statistic.
    pub tau: Option<f64>,
    pub mdb: Option<f64>,
    /// How far a bias of one MDB moves the worst of the observation's own points.
    pub mdb_effect_mm: Option<f64>,
    /// The share of its a priori weight that robust estimation left it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight_factor: Option<f64>,
    /// It failed its own test at `outlier_alpha`, as one in a thousand sound observations does by default.
    pub outlier: bool,
    /// It failed its own test, but by no more than chance gives among so many, in an epoch that fits.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub within_chance: bool,
    /// Observations with the same number hold a blunder between them, and cannot be told apart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inseparable_group: Option<usize>,
    pub removed: bool,
    pub file: Arc<str>,
    pub line: u32,
}

/// −1 where the input counts this observation anticlockwise: results show it as the input did.
pub(super) fn sense(network: &Network, kind: Kind) -> f64 {
    if kind.is_horizontal_angle() && network.frame.is_some_and(|frame| frame.anticlockwise) { -1.0 } else { 1.0 }
}

/// A sigma in its small unit, without the noise of converting it there and back.
fn printed(sigma: f64, kind: Kind) -> f64 {
    (sigma / kind.small_unit() * 1e12).round() / 1e12
}

impl ObservationRow {
    fn new(network: &Network, observation: &Observation, residual: Option<f64>, unit: AngleUnit) -> Self {
        let kind = observation.kind;
        let id = |point| network.points[point].id.clone();
        let sense = sense(network, kind);
        Self {
            kind,
            station: id(observation.station),
            setup: observation.setup.map(|setup| network.setups[setup.get()].label.clone()),
            backsight: observation.backsight.map(id),
            target: id(observation.target),
            value: if kind.is_angular() {
                (unit.express(wrapped(sense * observation.value)) * 1e11).round() / 1e11
            } else {
                observation.value
            },
            sigma: printed(observation.total_sigma(), kind),
            unshared_sigma: None,
            residual: residual.map(|residual| sense * residual / kind.small_unit()),
            redundancy: None,
            w: None,
            tau: None,
            mdb: None,
            mdb_effect_mm: None,
            weight_factor: None,
            outlier: false,
            within_chance: false,
            inseparable_group: None,
            removed: false,
            file: observation.place.file.clone(),
            line: observation.place.line,
        }
    }

    /// Whether the reader should look into it.
    pub fn is_suspect(&self) -> bool {
        self.outlier && !self.within_chance || self.inseparable_group.is_some()
    }

    pub fn all(adjustment: &Adjustment, unit: AngleUnit) -> Vec<Self> {
        let network = &adjustment.network;
        let quality = &adjustment.quality;
        let unknowns = &adjustment.problem.unknowns;
        let has_suspects = quality.has_suspects();
        let mut rows = Vec::with_capacity(network.observations.len() + adjustment.removed.len());
        let used = network.observations.iter().zip(&adjustment.solution.residuals).zip(&quality.checks);
        rows.extend(used.map(|((observation, &residual), check)| {
            let w = check.w.map(|w| w * sense(network, observation.kind));
            let (unshared, shared) = adjustment.problem.weights.split(observation);
            Self {
                unshared_sigma: (!shared.is_empty()).then(|| printed(unshared, observation.kind)),
                redundancy: Some(check.redundancy),
                w,
                tau: w.zip(quality.sigma0.filter(|&sigma0| sigma0 > 1e-6)).map(|(w, sigma0)| w / sigma0),
                mdb: check.mdb.map(|mdb| mdb / observation.kind.small_unit()),
                mdb_effect_mm: check.mdb_effect.map(|effect| effect / MM),
                outlier: quality.is_outlier(check),
                within_chance: quality.is_outlier(check) && !has_suspects,
                ..Self::new(network, observation, (!network.planned).then_some(residual), unit)
            }
        }));
        for &(index, sigma) in &adjustment.reweighted {
            let row = &mut rows[index];
            let weakened = &network.observations[index];
            let a_priori = Observation { sigma, ..weakened.clone() };
            let factor = a_priori.total_sigma() / weakened.total_sigma();
            row.weight_factor = Some(factor * factor);
            row.sigma *= factor;
            let (unshared, _) = adjustment.problem.weights.split(&a_priori);
            row.unshared_sigma = row.unshared_sigma.map(|_| printed(unshared, weakened.kind));
            row.outlier = true;
            row.within_chance = false;
        }
        for (number, group) in (1..).zip(&adjustment.inseparable) {
            for &index in group {
                rows[index].inseparable_group = Some(number);
            }
        }
        rows.extend(adjustment.removed.iter().map(|removed| {
            let observation = &removed.observation;
            let known = |point| {
                Part::ALL.into_iter().all(|part| {
                    !observation.kind.needs(part) || adjustment.coordinates(point)[part.axes().start].is_some()
                })
            };
            let computable = observation.points().all(known)
                && observation.oriented_by().is_none_or(|setup| unknowns.orientation(setup).is_some());
            let residual = computable
                .then(|| equations::equation(network, &adjustment.solution.state, observation).misclosure(observation));
            Self {
                w: if let Reason::Outlier(w) = removed.reason {
                    Some(w * sense(network, observation.kind))
                } else {
                    None
                },
                outlier: removed.reason != Reason::Unusable,
                removed: true,
                ..Self::new(network, observation, residual, unit)
            }
        }));
        rows
    }
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SightRow {
    pub station: PointId,
    pub target: PointId,
    /// In the plane, from the adjusted coordinates.
    pub length: f64,
    pub bearing: f64,
    /// Whether a direction, an angle or an azimuth to the target was adjusted. If none was, the coefficients and their
    /// controls are those that one would have, and check nothing.
    pub has_direction: bool,
    /// ρ″ ΔE / s².
    pub coefficient_a: f64,
    /// −ρ″ ΔN / s².
    pub coefficient_b: f64,
    /// Rožić's controls of the direction's coefficients.
    pub controls: DirectionControls,
    /// a² + b² − 1 of the distance's coefficients.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distance_control: Option<f64>,
    pub controls_passed: bool,
    /// The standard ellipse of the target relative to the station.
    pub relative: Ellipse,
}

impl SightRow {
    pub fn of(adjustment: &Adjustment, sight: &ControlledSight, unit: AngleUnit) -> Self {
        let line = adjustment.solution.state.sight(sight.station, sight.target);
        Self {
            station: adjustment.network.points[sight.station].id.clone(),
            target: adjustment.network.points[sight.target].id.clone(),
            length: line.length(),
            bearing: unit.express(line.bearing()),
            has_direction: sight.has_direction,
            coefficient_a: sight.coefficients[0],
            coefficient_b: sight.coefficients[1],
            controls: sight.direction,
            distance_control: sight.distance,
            controls_passed: sight.passed,
            relative: (adjustment.relative_cofactors(sight.station, sight.target) * adjustment.variance_factor())
                .ellipse(),
        }
    }
}
