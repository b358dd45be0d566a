//! The instrument and target heights that an epoch's observations were entered with.

use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::Adjustment;
use prilog_model::{Kind, Observation, Part, PointId, SharedError};

/// In whole micrometres, so that equal heights compare equal.
pub type Heights = BTreeSet<i64>;

pub const MICROMETRE: f64 = 1e-6;

#[derive(Default)]
pub struct EnteredHeights<'a> {
    pub instruments: BTreeMap<&'a PointId, Heights>,
    pub targets: BTreeMap<&'a PointId, Heights>,
}

/// Whether an instrument height and a target height enter it. Levelled differences belong to no setup.
pub fn depends_on_heights(observation: &Observation) -> bool {
    observation.kind.needs(Part::Height)
        && (observation.setup.is_some() || observation.kind == Kind::DeltaHeight)
        && !observation.kind.is_coordinate()
}

impl<'a> EnteredHeights<'a> {
    pub fn of(adjustments: impl Iterator<Item = &'a Adjustment>) -> Self {
        let mut entered = Self::default();
        for network in adjustments.map(|adjustment| &adjustment.network) {
            for observation in network.observations.iter().filter(|observation| depends_on_heights(observation)) {
                let of_instrument = height_at(observation, observation.instrument_height, End::Station);
                let of_target = height_at(observation, observation.target_height, End::Target);
                entered.instruments.entry(&network.points[observation.station].id).or_default().insert(of_instrument);
                entered.targets.entry(&network.points[observation.target].id).or_default().insert(of_target);
            }
        }
        entered
    }
}

#[derive(Clone, Copy)]
enum End {
    Station,
    Target,
}

/// A trigonometric height difference runs from mark to mark, and knows its heights only by the errors of taping them.
fn height_at(observation: &Observation, stated: f64, end: End) -> i64 {
    let at = match end {
        End::Station => observation.station,
        End::Target => observation.target,
    };
    let taped = observation.shares.iter().find_map(|share| match share.error {
        SharedError::TapedHeight { point, height_um, .. } if point == at => Some(height_um),
        _ => None,
    });
    taped.unwrap_or((stated / MICROMETRE).round() as i64)
}

/// Each difference, other than none, between a later and an earlier height.
pub fn changes(earlier: Option<&Heights>, later: Option<&Heights>) -> Heights {
    let (Some(earlier), Some(later)) = (earlier, later) else { return Heights::new() };
    let all = later.difference(earlier).flat_map(|now| earlier.iter().map(move |then| now - then));
    let dropped = earlier.difference(later).flat_map(|then| later.iter().map(move |now| now - then));
    all.chain(dropped).collect()
}
