//! What centring, taped heights and refraction do to each observation.

use std::f64::consts::FRAC_1_SQRT_2;

use prilog_model::{Axis, Kind, Mount, Network, Observation, PointIx, SetupIx, Share, SharedError};

use super::State;
use super::equations::{self, Equation};

/// Shares are computed again when one would change by this much of its observation's standard deviation.
const STALE: f64 = 0.01;

/// Gives every observation its shares, for the points at `state`.
pub fn assign(network: &mut Network, state: &State) {
    for index in 0..network.observations.len() {
        network.observations[index].shares = of(network, state, &network.observations[index]);
    }
}

/// Whether the shares were computed for points that lay too far from `state`.
pub fn are_stale(network: &Network, state: &State) -> bool {
    network.observations.iter().filter(|observation| !observation.shares.is_empty()).any(|observation| {
        let limit = STALE * observation.total_sigma();
        let shares = of(network, state, observation);
        let has_changed = |(new, old): (&Share, &Share)| (new.effect - old.effect).abs() > limit;
        shares.len() != observation.shares.len() || shares.iter().zip(&observation.shares).any(has_changed)
    })
}

/// The shares of one observation. A horizontal distance or a height difference that came from a sloping sight keeps
/// those in taped heights and refraction that the reduction gave it.
pub fn of(network: &Network, state: &State, observation: &Observation) -> Vec<Share> {
    let precision = &network.shared_precision;
    let kind = observation.kind;
    let ends_above_marks = matches!(kind, Kind::Zenith | Kind::SlopeDistance | Kind::DeltaHeight);
    let is_kept = |share: &&Share| !ends_above_marks && !matches!(share.error, SharedError::Centring { .. });
    let mut shares: Vec<Share> = observation.shares.iter().filter(is_kept).cloned().collect();
    let is_centred = precision.has_centring() && kind.parts().plan && !kind.is_coordinate();
    if !is_centred && !ends_above_marks {
        return shares;
    }

    let equation = equations::equation(network, state, observation);
    let line = LineOfSight {
        station: observation.station,
        setup: observation.setup.map(|setup| network.setups[setup.get()].standing),
        target: observation.target,
        instrument_height: observation.instrument_height,
        target_height: observation.target_height,
    };
    if is_centred {
        shares.extend(centring(network, observation, line.setup, &equation));
    }
    if ends_above_marks && precision.taped_height > 0.0 {
        let [_, _, per_height] = equation.gradient(observation.target);
        shares.extend(line.taped_heights(per_height * precision.taped_height));
    }
    if kind == Kind::Zenith {
        let length = state.sight(observation.station, observation.target).length();
        shares.extend(line.refraction(-network.earth.bend_per_refraction(length) * precision.refraction));
    }
    shares
}

fn centring(network: &Network, observation: &Observation, setup: Option<SetupIx>, equation: &Equation) -> Vec<Share> {
    let precision = &network.shared_precision;
    let mut shares = Vec::new();
    for point in observation.points() {
        let is_station = point == observation.station;
        let sigma = if is_station { precision.instrument_centring } else { precision.target_centring };
        if sigma == 0.0 {
            continue;
        }
        let is_base = is_station && Kind::VECTOR.contains(&observation.kind) && observation.instrument_height != 0.0;
        let mount = match setup {
            _ if precision.forced_centring => Mount::Forced,
            Some(setup) if is_station => Mount::Instrument(setup),
            Some(setup) => Mount::Target(setup),
            None if is_base => Mount::Antenna { height_um: micrometres(observation.instrument_height) },
            None => Mount::Row { file: observation.place.file.clone(), line: observation.place.line },
        };
        let rates = equation.gradient(point);
        for axis in [Axis::East, Axis::North] {
            if observation.kind.axis().is_none_or(|own| own == axis as usize) {
                let error = SharedError::Centring { point, mount: mount.clone(), axis };
                shares.push(Share { error, effect: sigma * rates[axis as usize] });
            }
        }
    }
    shares
}

fn micrometres(metres: f64) -> i64 {
    (metres * 1e6).round() as i64
}

/// From an instrument to a target.
#[derive(Clone, Copy, Debug)]
pub struct LineOfSight {
    pub station: PointIx,
    /// The first of the setups that stand on one tripod.
    pub setup: Option<SetupIx>,
    pub target: PointIx,
    pub instrument_height: f64,
    pub target_height: f64,
}

impl LineOfSight {
    /// `effect` is that of a target that stands one sigma higher than recorded; a higher instrument has the opposite
    /// one. A height of zero was not taped.
    pub fn taped_heights(self, effect: f64) -> impl Iterator<Item = Share> {
        let ends = [
            (self.station, self.setup, self.instrument_height, -effect),
            (self.target, None, self.target_height, effect),
        ];
        let taped = ends.into_iter().filter(|&(_, _, height, effect)| height != 0.0 && effect != 0.0);
        taped.map(|(point, setup, height, effect)| Share {
            error: SharedError::TapedHeight { point, setup, height_um: micrometres(height) },
            effect,
        })
    }

    /// `effect` is that of a coefficient that is one sigma larger than assumed. The weather acts on all sights and
    /// the ground under each on that alone, and half of the variance is given to either.
    pub fn refraction(self, effect: f64) -> impl Iterator<Item = Share> {
        let of_sight = SharedError::RefractionOfSight { station: self.station, setup: self.setup, target: self.target };
        let errors = [SharedError::RefractionOfEpoch, of_sight].into_iter().filter(move |_| effect != 0.0);
        errors.map(move |error| Share { error, effect: FRAC_1_SQRT_2 * effect })
    }
}

/// The variance of a sum of observations, each with its factor. The correlations within a vector are left aside.
pub fn variance_of_sum(network: &Network, terms: &[(usize, f64)]) -> f64 {
    let mut variance = 0.0;
    let mut effects = Vec::new();
    for &(index, factor) in terms {
        let observation = &network.observations[index];
        variance += (factor * observation.sigma).powi(2);
        effects.extend(observation.shares.iter().map(|share| (&share.error, factor * share.effect)));
    }
    for of_one_error in prilog_model::grouped(effects, |&(error, _)| error) {
        variance += of_one_error.iter().map(|(_, effect)| effect).sum::<f64>().powi(2);
    }
    variance
}
