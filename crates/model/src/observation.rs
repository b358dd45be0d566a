//! Observations as the adjustment takes them: reduced, weighted, and still knowing their file and line.

use std::sync::Arc;

use super::{Kind, Place, PointIx, SetupIx, Share};

#[derive(Clone, Debug)]
pub struct Observation {
    pub kind: Kind,
    pub station: PointIx,
    /// The station again for an observed coordinate.
    pub target: PointIx,
    /// Of an angle.
    pub backsight: Option<PointIx>,
    /// Every direction has one, and shares its orientation.
    pub setup: Option<SetupIx>,
    /// Radians or metres.
    pub value: f64,
    /// Of its own error, without its `shares`.
    pub sigma: f64,
    /// What errors that others may have too add to it.
    pub shares: Vec<Share>,
    pub instrument_height: f64,
    pub target_height: f64,
    /// Its correlation matrix in the network and its row in that. Observations of one matrix follow each other.
    pub correlated: Option<(u32, u32)>,
    /// The user's group for variance components.
    pub group: Option<Arc<str>>,
    pub place: Place,
}

impl Observation {
    pub fn new(kind: Kind, station: PointIx, target: PointIx, value: f64, sigma: f64, place: Place) -> Self {
        Self {
            kind,
            station,
            target,
            backsight: None,
            setup: None,
            value,
            sigma,
            shares: Vec::new(),
            instrument_height: 0.0,
            target_height: 0.0,
            correlated: None,
            group: None,
            place,
        }
    }

    /// Of its own error and its shares together.
    pub fn total_sigma(&self) -> f64 {
        self.shares.iter().fold(self.sigma, |sigma, share| sigma.hypot(share.effect))
    }

    /// Its distinct points, the station first.
    pub fn points(&self) -> impl Iterator<Item = PointIx> + Clone + use<> {
        [Some(self.station), (self.target != self.station).then_some(self.target), self.backsight].into_iter().flatten()
    }

    /// The points it looks at from its station.
    pub fn targets(&self) -> impl Iterator<Item = PointIx> + Clone + use<> {
        self.points().skip(1)
    }

    /// The setup whose orientation it depends on.
    pub fn oriented_by(&self) -> Option<SetupIx> {
        self.setup.filter(|_| self.kind == Kind::Direction)
    }
}
