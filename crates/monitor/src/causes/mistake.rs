//! The mistakes that look like a movement: what each does to the observations, and its words.

use std::collections::BTreeSet;
use std::f64::consts::SQRT_2;

use prilog_adjust::{Adjustment, equations};
use prilog_model::{
    Control, Decimals, Kind, MM, Observation, Part, Phrase, PointId, PointIx, SharedError, phrase, short_listing,
};
use prilog_solver::dot;

use super::MOST_NAMES;
use super::entered::depends_on_heights;

const PPM: f64 = 1e-6;
/// For trigonometric height differences, whose network has no earth of its own.
const EARTH_RADIUS: f64 = 6_378_000.0;

/// Each has one amount: by how much the later epoch has more of it than the earlier.
#[derive(Clone, Debug, PartialEq)]
pub enum Mistake {
    /// In the distances from one station, or from all.
    Constant(Option<PointId>),
    Scale(Option<PointId>),
    Refraction,
    /// In the distances to these points.
    Prism(BTreeSet<PointId>),
    /// The targets stood higher than entered.
    TargetHeight(BTreeSet<PointId>),
    InstrumentHeight(PointId),
    /// It moved along this unit vector.
    FixedPoint(PointId, [f64; 3]),
}

impl Mistake {
    /// What one unit of it adds to each observation.
    pub fn rates(&self, adjustment: &Adjustment) -> Vec<f64> {
        adjustment.network.observations.iter().map(|observation| self.rate(adjustment, observation)).collect()
    }

    fn rate(&self, adjustment: &Adjustment, observation: &Observation) -> f64 {
        let network = &adjustment.network;
        let id = |point: PointIx| &network.points[point].id;
        let is_from = |station: &Option<PointId>| station.as_ref().is_none_or(|it| it == id(observation.station));
        let gradient = |point: PointIx| {
            equations::equation(network, &adjustment.solution.linearised_at, observation).gradient(point)
        };
        match self {
            Self::Constant(station) if is_from(station) => per_constant(adjustment, observation),
            Self::Prism(points) if points.contains(id(observation.target)) => per_constant(adjustment, observation),
            Self::Scale(station) if is_from(station) && (observation.kind.is_length() || is_rise(observation)) => {
                observation.value
            }
            Self::Refraction => per_refraction(adjustment, observation),
            Self::TargetHeight(points)
                if depends_on_heights(observation) && points.contains(id(observation.target)) =>
            {
                gradient(observation.target)[2]
            }
            Self::InstrumentHeight(station)
                if depends_on_heights(observation) && station == id(observation.station) =>
            {
                gradient(observation.station)[2]
            }
            Self::FixedPoint(fixed, unit) => {
                let Some(point) = observation.points().find(|&point| id(point) == fixed) else { return 0.0 };
                let is_held = |part: &Part| network.points[point].control[*part] == Control::Fixed;
                let gradient = gradient(point);
                Part::ALL.into_iter().filter(is_held).map(|part| dot(&gradient[part.axes()], &unit[part.axes()])).sum()
            }
            _ => 0.0,
        }
    }

    /// `is_entered` says that the heights as entered changed by the amount, the other way.
    pub fn describe(&self, amount: f64, is_entered: bool, zero: &str) -> Phrase {
        let in_mm = Decimals(amount / MM, 1);
        let as_entered = Decimals(-amount / MM, 1);
        let in_ppm = Decimals(amount / PPM, 0);
        let names = |points: &BTreeSet<PointId>| short_listing(MOST_NAMES, points);
        let cause = match self {
            Self::Constant(None) => phrase!("likelier.constant", value = in_mm),
            Self::Constant(Some(station)) => phrase!("likelier.station_constant", point = station, value = in_mm),
            Self::Scale(None) => phrase!("likelier.scale", value = in_ppm),
            Self::Scale(Some(station)) => phrase!("likelier.station_scale", point = station, value = in_ppm),
            Self::Refraction => phrase!("likelier.refraction", value = Decimals(amount, 2)),
            Self::Prism(points) => phrase!("likelier.prism", points = names(points), value = in_mm),
            Self::TargetHeight(points) if is_entered => {
                phrase!("likelier.target_entered", points = names(points), value = as_entered)
            }
            Self::TargetHeight(points) => phrase!("likelier.target_not_entered", points = names(points), value = in_mm),
            Self::InstrumentHeight(station) if is_entered => {
                phrase!("likelier.instrument_entered", point = station, value = as_entered)
            }
            Self::InstrumentHeight(station) => {
                phrase!("likelier.instrument_not_entered", point = station, value = in_mm)
            }
            Self::FixedPoint(point, _) => {
                phrase!("likelier.fixed_point", point = point, value = Decimals(amount.abs() / MM, 1))
            }
        };
        cause.with("zero", zero)
    }
}

/// Whether it is a height difference from a zenith angle and a distance.
fn is_rise(observation: &Observation) -> bool {
    observation.kind == Kind::HeightDifference && observation.setup.is_some()
}

/// The horizontal length of a trigonometric height difference. Its network has no plan, but the share of refraction
/// in its error grows with the square of that length. Where the settings give it none, the listed places serve.
fn span_of(adjustment: &Adjustment, rise: &Observation) -> Option<f64> {
    let network = &adjustment.network;
    if let Some(share) = rise.shares.iter().find(|share| share.error == SharedError::RefractionOfEpoch) {
        let per_refraction = SQRT_2 * share.effect.abs() / network.shared_precision.refraction;
        return Some((2.0 * EARTH_RADIUS * per_refraction).sqrt()).filter(|span| span.is_finite());
    }
    let from = network.points[rise.station].plan?;
    let to = network.points[rise.target].plan?;
    Some((to[0] - from[0]).hypot(to[1] - from[1]))
}

/// A constant lies along the sloping sight, so a horizontal distance and a height difference each get their share.
fn per_constant(adjustment: &Adjustment, observation: &Observation) -> f64 {
    let share = |own: f64, other: f64| own / own.hypot(other).max(f64::MIN_POSITIVE);
    let height = |point: PointIx| adjustment.network.points[point].height;
    match observation.kind {
        Kind::SlopeDistance => 1.0,
        Kind::Distance => {
            let rise = height(observation.target).zip(height(observation.station)).map_or(0.0, |(to, from)| to - from);
            share(observation.value, rise)
        }
        _ if is_rise(observation) => span_of(adjustment, observation).map_or(0.0, |it| share(observation.value, it)),
        _ => 0.0,
    }
}

/// What an observation gains when the true coefficient of refraction is larger by one than the one used.
fn per_refraction(adjustment: &Adjustment, observation: &Observation) -> f64 {
    if observation.kind == Kind::Zenith {
        let span = adjustment.solution.state.sight(observation.station, observation.target).length();
        -span / (2.0 * EARTH_RADIUS)
    } else if is_rise(observation) {
        span_of(adjustment, observation).map_or(0.0, |span| span * span / (2.0 * EARTH_RADIUS))
    } else {
        0.0
    }
}
