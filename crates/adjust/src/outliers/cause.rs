//! The mistakes that spoil several observations at once, and the pattern that each leaves in them.

use prilog_model::{
    Control, Decimals, Kind, MM, Network, Observation, Part, Parts, Phrase, Place, PointIx, SetupIx, phrase,
};

use super::misfit::Pattern;
use crate::{State, equations};

const PPM: f64 = 1e-6;
/// For trigonometric height differences, whose network has no earth of its own. A tenth of a percent does not matter.
const EARTH_RADIUS: f64 = 6_378_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Refraction,
    Scale,
    AdditionConstant,
    SetupScale(SetupIx),
    SetupConstant(SetupIx),
    InstrumentHeight(SetupIx),
    Centring(SetupIx),
    Prism(PointIx),
    TargetHeight(PointIx),
    FixedPoint(PointIx, Parts),
    /// All that was measured together with the observation of this index, each part by an amount of its own.
    Sight(usize),
}

/// The readings from one setup to one target, or the components of one vector or position.
pub fn is_same_sight(one: &Observation, other: &Observation) -> bool {
    one.station == other.station
        && one.target == other.target
        && one.setup == other.setup
        && (one.setup.is_some() || one.place == other.place)
}

impl Cause {
    pub const OF_THE_EPOCH: [Self; 3] = [Self::Refraction, Self::Scale, Self::AdditionConstant];

    /// Those of a setup, a target or a point that could have spoilt this observation.
    pub fn around(network: &Network, index: usize) -> Vec<Self> {
        let observation = &network.observations[index];
        let kind = observation.kind;
        let mut causes = vec![Self::Sight(index)];
        if let Some(setup) = observation.setup {
            if kind.is_length() {
                causes.extend([Self::SetupScale(setup), Self::SetupConstant(setup), Self::Prism(observation.target)]);
            }
            if kind.needs(Part::Height) {
                causes.extend([Self::InstrumentHeight(setup), Self::TargetHeight(observation.target)]);
            }
            if kind.needs(Part::Plan) {
                causes.push(Self::Centring(setup));
            }
        }
        causes.extend(observation.points().flat_map(|point| Self::of_fixed_point(network, point)));
        causes
    }

    /// Its plan, its height and both, as far as they are fixed.
    pub fn of_fixed_point(network: &Network, point: PointIx) -> impl Iterator<Item = Self> + use<> {
        let fixed = Parts::from_fn(|part| network.points[point].control[part] == Control::Fixed);
        let choices = [Parts::PLAN, Parts::HEIGHT, Parts::BOTH].into_iter().filter(move |&parts| fixed.covers(parts));
        choices.map(move |parts| Self::FixedPoint(point, parts))
    }

    /// Whether leaving out the observations that it touches is a proper cure. For the others it would hide a fault
    /// that the user can mend.
    pub fn is_confined(self) -> bool {
        matches!(self, Self::Sight(_) | Self::FixedPoint(..))
    }

    /// The same point or sight, whichever parts of it are meant.
    pub fn is_like(self, other: Self, network: &Network) -> bool {
        match (self, other) {
            (Self::FixedPoint(one, _), Self::FixedPoint(other, _)) => one == other,
            (Self::Sight(one), Self::Sight(other)) => {
                is_same_sight(&network.observations[one], &network.observations[other])
            }
            _ => self == other,
        }
    }

    /// One for each of its unknown amounts. There are none if a narrower cause says the same.
    pub fn patterns(self, network: &Network, state: &State) -> Vec<Pattern> {
        let over = |rate: &dyn Fn(&Observation) -> Option<f64>| -> Pattern {
            network.observations.iter().enumerate().filter_map(|(index, o)| Some((index, rate(o)?))).collect()
        };
        let slope = |o: &Observation, point, axis: usize| equations::equation(network, state, o).gradient(point)[axis];
        let is_taped = |o: &Observation| o.setup.is_some() && o.kind.needs(Part::Height);
        let mut patterns = match self {
            Self::Refraction => vec![over(&|o| per_refraction(network, state, o))],
            Self::Scale => vec![over(&|o| o.kind.is_length().then_some(o.value))],
            Self::AdditionConstant => vec![over(&|o| o.kind.is_length().then_some(1.0))],
            Self::SetupScale(setup) => {
                vec![over(&|o| (o.kind.is_length() && o.setup == Some(setup)).then_some(o.value))]
            }
            Self::SetupConstant(setup) => {
                vec![over(&|o| (o.kind.is_length() && o.setup == Some(setup)).then_some(1.0))]
            }
            Self::Prism(point) => vec![over(&|o| (o.kind.is_length() && o.target == point).then_some(1.0))],
            Self::InstrumentHeight(setup) => {
                vec![over(&|o| (is_taped(o) && o.setup == Some(setup)).then(|| slope(o, o.station, 2)))]
            }
            Self::TargetHeight(point) => {
                vec![over(&|o| (is_taped(o) && o.target == point).then(|| slope(o, point, 2)))]
            }
            Self::Centring(setup) => {
                let sighted = |o: &Observation| o.setup == Some(setup) && o.kind.needs(Part::Plan);
                Part::Plan.axes().map(|axis| over(&|o| sighted(o).then(|| slope(o, o.station, axis)))).collect()
            }
            Self::FixedPoint(point, parts) => {
                let along = |part: Part, axis: usize| {
                    let touches = |o: &Observation| o.kind.needs(part) && o.points().any(|own| own == point);
                    over(&|o| touches(o).then(|| slope(o, point, axis)))
                };
                parts
                    .iter()
                    .flat_map(|part| part.axes().map(move |axis| (part, axis)))
                    .map(|(p, a)| along(p, a))
                    .collect()
            }
            Self::Sight(index) => {
                let own = over(&|o| is_same_sight(o, &network.observations[index]).then_some(1.0));
                let by_kind = prilog_model::grouped(own, |entry| network.observations[entry.0].kind);
                if by_kind.iter().map(Vec::len).sum::<usize>() > 1 { by_kind } else { Vec::new() }
            }
        };
        patterns.retain(|pattern| !pattern.is_empty());
        let mut touched = patterns.iter().flatten().map(|entry| &network.observations[entry.0]);
        let is_one_sight = touched.next().is_none_or(|first| touched.all(|other| is_same_sight(first, other)));
        if is_one_sight && !self.is_confined() { Vec::new() } else { patterns }
    }

    /// With the correction that the user would have to make, given the estimated amounts of its patterns.
    pub fn describe(self, network: &Network, sizes: &[f64]) -> Phrase {
        let size = sizes.first().copied().unwrap_or(0.0);
        let of_scale = Decimals(-size / PPM, 1);
        let of_constant = Decimals(-size / MM, 1);
        let of_height = Decimals(size / MM, 1);
        let shift = Decimals(length(sizes) / MM, 1);
        let name = |point: PointIx| &network.points[point].id;
        let station = |setup: SetupIx| name(network.setups[setup.get()].station);
        match self {
            Self::Refraction => phrase!("cause.refraction", value = Decimals(size, 2)),
            Self::Scale => phrase!("cause.scale", value = of_scale),
            Self::AdditionConstant => phrase!("cause.addition_constant", value = of_constant),
            Self::SetupScale(setup) => phrase!("cause.setup_scale", point = station(setup), value = of_scale),
            Self::SetupConstant(setup) => phrase!("cause.setup_constant", point = station(setup), value = of_constant),
            Self::InstrumentHeight(setup) => {
                phrase!("cause.instrument_height", point = station(setup), value = of_height)
            }
            Self::Centring(setup) => phrase!("cause.centring", point = station(setup), value = shift),
            Self::Prism(point) => phrase!("cause.prism", point = name(point), value = of_constant),
            Self::TargetHeight(point) => phrase!("cause.target_height", point = name(point), value = of_height),
            Self::FixedPoint(point, _) => phrase!("cause.fixed_point", point = name(point), value = shift),
            Self::Sight(index) => {
                let sight = &network.observations[index];
                phrase!("cause.sight", station = name(sight.station), target = name(sight.target))
            }
        }
    }

    /// Where the user should look first.
    pub fn place(self, network: &Network, patterns: &[Pattern]) -> Option<Place> {
        match self {
            Self::Refraction | Self::Scale | Self::AdditionConstant => None,
            Self::FixedPoint(point, _) => network.points[point].listed.clone(),
            _ => patterns.first()?.first().map(|entry| network.observations[entry.0].place.clone()),
        }
    }
}

pub fn length(sizes: &[f64]) -> f64 {
    sizes.iter().copied().fold(0.0, f64::hypot)
}

/// What an observation gains when the true coefficient of refraction is larger by one than the one used.
fn per_refraction(network: &Network, state: &State, observation: &Observation) -> Option<f64> {
    match observation.kind {
        Kind::Zenith => {
            let level = state.sight(observation.station, observation.target).length();
            Some(-network.earth.bend_per_refraction(level)).filter(|&rate| rate != 0.0)
        }
        // Levelled differences belong to no setup.
        Kind::HeightDifference if observation.setup.is_some() => {
            let from = network.points[observation.station].plan?;
            let to = network.points[observation.target].plan?;
            Some((to[0] - from[0]).hypot(to[1] - from[1]).powi(2) / (2.0 * EARTH_RADIUS))
        }
        _ => None,
    }
}
