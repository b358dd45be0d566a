//! What an adjustment can estimate.

use prilog_model::{ARCSEC, Axis, MM, Network, Observation, PointIx, SetupIx};

use super::State;

/// A quantity that observations depend on. [`Unknowns`](super::Unknowns) says which ones are estimated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parameter {
    Coordinate(PointIx, Axis),
    /// The bearing of the zero of a setup's circle.
    Orientation(SetupIx),
}

impl Parameter {
    /// What an observation depends on besides the coordinates of its points.
    pub fn auxiliaries(observation: &Observation) -> impl Iterator<Item = Self> + use<> {
        observation.oriented_by().map(Self::Orientation).into_iter()
    }

    /// The point at which it lies, if it has a place.
    pub fn point(self, network: &Network) -> Option<PointIx> {
        match self {
            Self::Coordinate(point, _) => Some(point),
            Self::Orientation(setup) => Some(network.setups[setup.get()].station),
        }
    }

    /// The unit in which its corrections are printed.
    pub fn small_unit(self) -> f64 {
        match self {
            Self::Coordinate(..) => MM,
            Self::Orientation(_) => ARCSEC,
        }
    }

    pub fn value_in(self, state: &mut State) -> &mut f64 {
        match self {
            Self::Coordinate(point, axis) => &mut state.positions[point.get()][axis as usize],
            Self::Orientation(setup) => &mut state.orientations[setup.get()],
        }
    }
}
