//! Which directions of two epochs belong together, and which of them orient each set.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use prilog_adjust::{Adjustment, Reason};
use prilog_geometry::Plane;
use prilog_model::settings::{DirectionDifferences, OrientationWeights};
use prilog_model::{Control, Finding, Observation, PointId, PointIx, SetupIx, SharedError, finding, listing};

use crate::in_place::InPlace;
use crate::{MarkChanges, PerEpoch, When};

/// An error that is independent of all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ErrorSource {
    Direction {
        when: When,
        observation: usize,
    },
    /// One that several directions have, such as a centring.
    Shared {
        when: When,
        number: usize,
    },
    /// What the orientation targets of a set scatter beyond their directions' errors.
    Scatter {
        set: usize,
    },
}

/// The directions of both epochs to one target.
#[derive(Clone, Debug)]
pub struct DirectionPair {
    /// In the later epoch.
    pub target: PointIx,
    /// Its place among the [`observations`] of each epoch.
    pub observations: PerEpoch<usize>,
    /// What one standard deviation of each error adds to the difference of the two.
    pub errors: Vec<(ErrorSource, f64)>,
    pub length: f64,
    /// The unit vector to the right of the sight.
    pub right: Plane,
    /// The change of direction that replaced marks explain.
    pub explained: f64,
    /// Its share in the orientation; those of a set add up to one.
    pub share: f64,
    /// Whether it only orients here, since another set has reported it.
    pub repeated: bool,
}

impl DirectionPair {
    /// m_a² + m_b².
    pub fn variance(&self) -> f64 {
        self.errors.iter().map(|(_, effect)| effect * effect).sum()
    }
}

/// One setup of the later epoch against one of the earlier.
#[derive(Clone, Debug)]
pub struct DirectionSet {
    pub station: PointIx,
    pub setup: Arc<str>,
    pub sights: Vec<DirectionPair>,
}

impl DirectionSet {
    pub fn orienting(&self) -> impl Iterator<Item = (usize, &DirectionPair)> + Clone {
        self.sights.iter().enumerate().filter(|(_, sight)| sight.share > 0.0)
    }
}

/// Prepared once for a pair of networks, and then run on any values of their directions.
#[derive(Debug)]
pub struct Scheme<'a> {
    pub epochs: PerEpoch<&'a Adjustment>,
    pub sets: Vec<DirectionSet>,
    pub findings: Vec<Finding>,
    /// The shared errors of each epoch that do not cancel.
    numbers: PerEpoch<HashMap<&'a SharedError, usize>>,
}

/// The adjusted observations, and then those that were sound but did not determine their points.
pub fn observations(epoch: &Adjustment) -> impl Iterator<Item = &Observation> {
    let unusable = epoch.removed.iter().filter(|removed| removed.reason == Reason::Unusable);
    epoch.network.observations.iter().chain(unusable.map(|removed| &removed.observation))
}

/// The directions of one setup.
struct Directions<'a> {
    station: PointIx,
    /// Each with its place among the [`observations`].
    observed: Vec<(usize, &'a Observation)>,
}

fn setups(epoch: &Adjustment) -> BTreeMap<SetupIx, Directions<'_>> {
    let mut setups = BTreeMap::<_, Directions>::new();
    for (index, observation) in observations(epoch).enumerate() {
        if let Some(setup) = observation.oriented_by() {
            let empty = Directions { station: observation.station, observed: Vec::new() };
            setups.entry(setup).or_insert(empty).observed.push((index, observation));
        }
    }
    setups
}

fn name(epoch: &Adjustment, point: PointIx) -> &PointId {
    &epoch.network.points[point].id
}

fn place(epoch: &Adjustment, point: PointIx) -> Option<Plane> {
    let [east, north, _] = epoch.coordinates(point);
    east.zip(north).map(Into::into).or(epoch.network.points[point].plan).map(Plane::from)
}

impl<'a> Scheme<'a> {
    pub fn new(
        epochs: PerEpoch<&'a Adjustment>,
        marks: &MarkChanges,
        in_place: &InPlace,
        options: &DirectionDifferences,
    ) -> Self {
        let numbers = epochs.map(|epoch| {
            let errors = observations(epoch).flat_map(|observation| &observation.shares).map(|share| &share.error);
            errors.filter(|error| !in_place.cancels(epoch, error)).zip(0..).collect()
        });
        let mut scheme = Self { epochs, sets: Vec::new(), findings: Vec::new(), numbers };
        let mut earlier = BTreeMap::<&PointId, Vec<Directions>>::new();
        for directions in setups(epochs.earlier).into_values() {
            earlier.entry(name(epochs.earlier, directions.station)).or_default().push(directions);
        }
        let mut unoriented = BTreeSet::new();
        for (setup, later) in setups(epochs.later) {
            let station = name(epochs.later, later.station);
            let Some(candidates) = earlier.get(station).filter(|_| !marks.is_renewed(station)) else { continue };
            let sets = candidates
                .iter()
                .filter_map(|earlier| scheme.set(setup, PerEpoch { earlier, later: &later }, marks, options));
            let sets: Vec<DirectionSet> = sets.collect();
            if sets.is_empty() {
                unoriented.insert(station);
            }
            scheme.add_without_repetition(sets);
        }
        if !unoriented.is_empty() {
            scheme.findings.push(finding!(StationsNotOriented, points = listing(unoriented)));
        }
        scheme
    }

    /// Each later direction is compared once, in the set that has most in common with its own.
    fn add_without_repetition(&mut self, mut sets: Vec<DirectionSet>) {
        sets.sort_by_key(|set| std::cmp::Reverse((set.sights.len(), set.orienting().count())));
        let mut reported = BTreeSet::new();
        for mut set in sets {
            for sight in &mut set.sights {
                sight.repeated = !reported.insert(sight.observations.later);
            }
            if set.sights.iter().any(|sight| !sight.repeated) {
                self.sets.push(set);
            }
        }
    }

    /// None without an orientation target that both setups sight.
    fn set(
        &self,
        setup: SetupIx,
        setups: PerEpoch<&Directions>,
        marks: &MarkChanges,
        options: &DirectionDifferences,
    ) -> Option<DirectionSet> {
        let PerEpoch { earlier: before, later: after } = self.epochs;
        let station = setups.later.station;
        let chosen = options.orientation.get(name(after, station));
        let sight = |&(index, later): &(usize, &Observation)| {
            let target = name(after, later.target);
            if marks.is_renewed(target) {
                return None;
            }
            let &(earlier_index, earlier) =
                setups.earlier.observed.iter().find(|(_, o)| name(before, o.target) == target)?;
            let line = place(before, earlier.target)? - place(before, earlier.station)?;
            let length = line.length();
            if length <= 1e-3 {
                return None;
            }
            let right = line.right() * (1.0 / length);
            let offset = Plane::from(marks.offset(target)) - marks.offset(name(after, station)).into();
            let orients = chosen.map_or_else(|| self.is_held(later.target), |chosen| chosen.contains(target));
            let weight = match options.weights {
                OrientationWeights::Equal => 1.0,
                OrientationWeights::Length => length,
            };
            Some(DirectionPair {
                target: later.target,
                observations: PerEpoch { earlier: earlier_index, later: index },
                errors: [self.errors(When::Earlier, earlier_index, earlier), self.errors(When::Later, index, later)]
                    .concat(),
                length,
                right,
                explained: right.dot(offset) / length,
                share: if orients { weight } else { 0.0 },
                repeated: false,
            })
        };
        let mut sights: Vec<DirectionPair> = setups.later.observed.iter().filter_map(sight).collect();
        let total: f64 = sights.iter().map(|sight| sight.share).sum();
        if total == 0.0 {
            return None;
        }
        for sight in sights.iter_mut() {
            sight.share /= total;
        }
        Some(DirectionSet { station, setup: after.network.setups[setup.get()].label.clone(), sights })
    }

    fn errors(&self, when: When, index: usize, direction: &Observation) -> Vec<(ErrorSource, f64)> {
        let mut errors = vec![(ErrorSource::Direction { when, observation: index }, direction.sigma)];
        for share in &direction.shares {
            let number = self.numbers[when].get(&share.error);
            errors.extend(number.map(|&number| (ErrorSource::Shared { when, number }, share.effect)));
        }
        errors
    }

    pub fn name(&self, point: PointIx) -> &PointId {
        name(self.epochs.later, point)
    }

    pub fn control(&self, point: PointIx) -> Control {
        self.epochs.later.network.points[point].control.plan
    }

    /// Whether it is a fixed or a reference point.
    pub fn is_held(&self, point: PointIx) -> bool {
        matches!(self.control(point), Control::Fixed | Control::Datum)
    }
}
