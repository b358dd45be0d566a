//! Frees two epochs of the errors that they have in common: listed coordinates, and the centring of what stays.
//!
//! A mount that stays is itself the point, so its centring is dropped. The listed coordinates of weighted points give
//! way to ones so loose that they only keep the network solvable. Each epoch then shows the shape that it measured.

use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::Adjustment;
use prilog_model::{
    Control, Kind, Network, Observation, Part, Parts, Place, PointId, PointIx, Position, Role, SharedError, settings,
};

use crate::in_place::InPlace;
use crate::shift::axes;
use crate::variance::Squares;
use crate::{MarkChanges, PerEpoch, When};

/// The standard deviation of a loosened coordinate, in metres: far above any measurement's, and yet small enough
/// for the arithmetic.
pub const LOOSE: f64 = 0.1;
/// Listed coordinates that agree to this many metres are the same figure.
const SAME: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// A fixed point whose mount stays. The mount is off the listed place by its centring, and does not move.
    Held,
    /// Holds the displacements for as long as it is found stable.
    Reference,
    /// A monitored point with listed coordinates.
    Object,
}

#[derive(Clone, Copy, Debug)]
pub struct Listed {
    pub value: f64,
    pub variance: f64,
}

/// Parts of a point that are loosened in both epochs.
#[derive(Clone, Debug)]
pub struct Anchor {
    pub id: PointId,
    pub at: PerEpoch<PointIx>,
    pub parts: Parts,
    pub duty: Duty,
    /// Whether both epochs list the same weighted coordinates for it.
    pub is_weighted: bool,
    /// As the earlier epoch used them.
    pub listed: [Option<Listed>; 3],
}

/// An epoch's observed coordinates, by point and axis.
fn coordinates<'a>(observations: impl Iterator<Item = &'a Observation>) -> BTreeMap<PointIx, [Option<Listed>; 3]> {
    let mut listed = BTreeMap::<PointIx, [Option<Listed>; 3]>::new();
    for observation in observations.filter(|observation| observation.kind.is_coordinate()) {
        if let Some(axis) = observation.kind.axis() {
            let entry = Listed { value: observation.value, variance: observation.sigma.powi(2) };
            listed.entry(observation.station).or_default()[axis] = Some(entry);
        }
    }
    listed
}

/// What one epoch says of its points.
struct Inventory<'a> {
    epoch: &'a Adjustment,
    used: BTreeMap<PointIx, [Option<Listed>; 3]>,
    /// Also those that were removed as outliers, as the coordinates of a point that moved may be.
    given: BTreeMap<PointIx, [Option<Listed>; 3]>,
    /// The parts of points that anything but their own coordinates measures.
    sighted: BTreeSet<(PointIx, Part)>,
    /// The standard deviations of the errors of mounts that cancel.
    cancelled: BTreeMap<(PointIx, Part), f64>,
}

impl<'a> Inventory<'a> {
    fn of(epoch: &'a Adjustment, in_place: &InPlace) -> Self {
        let observations = &epoch.network.observations;
        let precision = &epoch.network.shared_precision;
        let mut cancelled = BTreeMap::new();
        let shares = observations.iter().flat_map(|observation| &observation.shares);
        for share in shares.filter(|share| in_place.cancels(epoch, &share.error)) {
            let centring = precision.instrument_centring.max(precision.target_centring);
            match share.error {
                SharedError::Centring { point, .. } => cancelled.insert((point, Part::Plan), centring),
                SharedError::TapedHeight { point, .. } => {
                    cancelled.insert((point, Part::Height), precision.taped_height)
                }
                SharedError::RefractionOfEpoch | SharedError::RefractionOfSight { .. } => None,
            };
        }
        let sights = observations.iter().filter(|observation| !observation.kind.is_coordinate());
        let mut sighted = BTreeSet::new();
        for sight in sights {
            for part in sight.kind.parts().iter() {
                sighted.extend(sight.points().map(|point| (point, part)));
            }
        }
        Self {
            epoch,
            used: coordinates(observations.iter()),
            given: coordinates(observations.iter().chain(epoch.removed.iter().map(|removed| &removed.observation))),
            sighted,
            cancelled,
        }
    }

    fn has(&self, point: PointIx, part: Part, control: Control) -> bool {
        self.epoch.problem.unknowns.is_observed(point, part)
            && self.epoch.network.points[point].control[part] == control
    }

    fn mount_variance(&self, point: PointIx, part: Part) -> f64 {
        self.cancelled.get(&(point, part)).map_or(0.0, |sigma| sigma * sigma)
    }
}

/// A point of both epochs.
struct Namesakes<'a> {
    inventories: &'a PerEpoch<Inventory<'a>>,
    id: &'a PointId,
    at: PerEpoch<PointIx>,
}

impl Namesakes<'_> {
    fn in_both(&self, holds: impl Fn(&Inventory, PointIx) -> bool) -> bool {
        [When::Earlier, When::Later].into_iter().all(|when| holds(&self.inventories[when], self.at[when]))
    }

    fn in_either(&self, holds: impl Fn(&Inventory, PointIx) -> bool) -> bool {
        !self.in_both(|inventory, point| !holds(inventory, point))
    }

    fn anchor(&self, parts: Parts, duty: Duty, listed: [Option<Listed>; 3]) -> Option<Anchor> {
        parts.any().then(|| Anchor { id: self.id.clone(), at: self.at, parts, duty, is_weighted: false, listed })
    }

    fn held(&self) -> Option<Anchor> {
        let earlier = &self.inventories.earlier;
        let parts = Parts::from_fn(|part| {
            earlier.mount_variance(self.at.earlier, part) > 0.0
                && self.in_both(|inventory, point| inventory.has(point, part, Control::Fixed))
        });
        let listed = prilog_model::Axis::ALL.map(|axis| {
            let value = earlier.epoch.network.points[self.at.earlier].coordinate(axis as usize)?;
            Some(Listed { value, variance: earlier.mount_variance(self.at.earlier, axis.part()) })
        });
        self.anchor(parts, Duty::Held, listed)
    }

    fn adjusted_parts(&self) -> Parts {
        Parts::from_fn(|part| self.in_both(|inventory, point| inventory.epoch.problem.unknowns.is_unknown(point, part)))
    }

    fn reference_parts(&self) -> Parts {
        let marked =
            Parts::from_fn(|part| self.in_either(|inventory, point| inventory.has(point, part, Control::Datum)));
        marked & self.adjusted_parts()
    }

    /// Coordinates that differ between the epochs were measured anew, and are observations like any others.
    fn weighted(&self, offset: [f64; 3]) -> Option<Anchor> {
        let earlier = &self.inventories.earlier;
        let before = earlier.given.get(&self.at.earlier)?;
        let after = self.inventories.later.given.get(&self.at.later)?;
        let change = |axis: usize| Some(after[axis]?.value - before[axis]?.value);
        let is_same = |axis: usize| change(axis).is_none_or(|it| it.abs().min((it - offset[axis]).abs()) < SAME);
        let is_reference = self.reference_parts().any()
            || self.in_either(|inventory, point| inventory.epoch.network.points[point].listed_role != Role::Object);
        let sighted =
            Parts::from_fn(|part| self.in_either(|inventory, point| inventory.sighted.contains(&(point, part))));
        // Any other point that nothing sights may have been measured to the same figures by chance.
        let is_idle_reference = is_reference && !sighted.any() && !earlier.sighted.is_empty();
        let in_network = if is_idle_reference { Parts::BOTH } else { sighted };
        let listed_parts = Parts::from_fn(|part| part.axes().any(|axis| change(axis).is_some()));
        let parts = listed_parts & self.adjusted_parts() & in_network;
        if !parts.any() || !(0..3).all(is_same) {
            return None;
        }
        let listed = prilog_model::Axis::ALL.map(|axis| {
            let listed = earlier.used.get(&self.at.earlier)?[axis as usize]?;
            Some(Listed { variance: listed.variance + earlier.mount_variance(self.at.earlier, axis.part()), ..listed })
        });
        let duty = if is_reference { Duty::Reference } else { Duty::Object };
        let anchor = self.anchor(parts | (self.reference_parts() & in_network), duty, listed)?;
        Some(Anchor { is_weighted: true, ..anchor })
    }
}

/// The errors that two epochs have in common.
pub struct CommonErrors<'a> {
    epochs: PerEpoch<&'a Adjustment>,
    marks: &'a MarkChanges,
    in_place: &'a InPlace,
    pub anchors: Vec<Anchor>,
}

/// An epoch without them.
pub struct Freed {
    pub adjustment: Adjustment,
    /// Of the measurements alone.
    pub squares: Squares,
}

impl<'a> CommonErrors<'a> {
    /// None if they have none.
    pub fn of(epochs: PerEpoch<&'a Adjustment>, marks: &'a MarkChanges, in_place: &'a InPlace) -> Option<Self> {
        let inventories = epochs.map(|epoch| Inventory::of(epoch, in_place));
        let mut anchors = Vec::new();
        let mut unweighted = Vec::new();
        for later in epochs.later.network.points.indices() {
            let id = &epochs.later.network.points[later].id;
            let Some(earlier) = epochs.earlier.network.points.find(id.as_str()) else { continue };
            if marks.is_renewed(id) {
                continue;
            }
            let point = Namesakes { inventories: &inventories, id, at: PerEpoch { earlier, later } };
            anchors.extend(point.held());
            match point.weighted(marks.offset(id)) {
                Some(anchor) => anchors.push(anchor),
                None => unweighted.extend(point.anchor(point.reference_parts(), Duty::Reference, [None; 3])),
            }
        }
        // All reference points are tested in one procedure.
        if anchors.iter().any(|anchor| anchor.is_weighted) {
            anchors.append(&mut unweighted);
        }
        let has_any = !anchors.is_empty() || !inventories.later.cancelled.is_empty();
        has_any.then_some(Self { epochs, marks, in_place, anchors })
    }

    /// `moved` has the displacements of the anchors that lie far from where the earlier epoch had them.
    pub fn freed(
        &self,
        when: When,
        moved: &BTreeMap<PointId, [f64; 3]>,
        options: &settings::Adjustment,
    ) -> Option<Freed> {
        let epoch = self.epochs[when];
        let mut network = epoch.network.clone();
        let weighted = self.anchors.iter().filter(|anchor| anchor.is_weighted);
        let loosened: BTreeSet<(PointIx, usize)> =
            weighted.flat_map(|anchor| axes(anchor.parts).map(|axis| (anchor.at[when], axis))).collect();
        network.observations.retain(|it| {
            !it.kind.is_coordinate() || it.kind.axis().is_none_or(|axis| !loosened.contains(&(it.station, axis)))
        });
        for observation in network.observations.iter_mut().filter(|observation| observation.sigma > 0.0) {
            observation.shares.retain(|share| !self.in_place.cancels(epoch, &share.error));
        }
        let measured = network.observations.len();
        for anchor in &self.anchors {
            loosen(&mut network, anchor, when, self.place(anchor, when, moved));
        }

        let adjustment = epoch.readjusted(network, options)?;
        let loose = Squares {
            sum: adjustment.solution.residuals[measured..].iter().map(|residual| (residual / LOOSE).powi(2)).sum(),
            redundancy: adjustment.quality.checks[measured..].iter().map(|it| it.redundancy).sum::<f64>().round()
                as usize,
        };
        Some(Freed { squares: Squares::of(&adjustment).less(loose), adjustment })
    }

    /// Both epochs hang on the same loose coordinates, and so lie in one frame.
    fn place(&self, anchor: &Anchor, when: When, moved: &BTreeMap<PointId, [f64; 3]>) -> Position {
        let place = self.epochs.earlier.solution.state.absolute(anchor.at.earlier);
        let offset = self.marks.offset(&anchor.id);
        let shift = moved.get(&anchor.id).copied().unwrap_or_default();
        match (when, anchor.duty) {
            (When::Earlier, _) => place,
            (When::Later, Duty::Held) => self.epochs.later.solution.state.absolute(anchor.at.later),
            (When::Later, _) => [0, 1, 2].map(|axis| place[axis] + offset[axis] + shift[axis]),
        }
    }
}

fn loosen(network: &mut Network, anchor: &Anchor, when: When, place: Position) {
    let point = anchor.at[when];
    if anchor.duty == Duty::Held {
        for part in anchor.parts.iter() {
            network.points[point].control[part] = Control::Adjusted;
        }
    }
    for axis in axes(anchor.parts) {
        let kind = [Kind::East, Kind::North, Kind::Height][axis];
        network.observations.push(Observation::new(kind, point, point, place[axis], LOOSE, Place::file("")));
    }
}
