//! Which directions of two epochs belong together, and which of them orient each set.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use prilog_adjust::{Adjustment, Reason};
use prilog_geometry::Plane;
use prilog_model::settings::{DirectionDifferences, OrientationWeights};
use prilog_model::{Control, Finding, Observation, PointId, PointIx, SetupIx, finding, listing};

use crate::MarkChanges;

#[derive(Clone, Debug)]
pub struct Sight {
    /// In the later epoch.
    pub target: PointIx,
    /// Its place among the [`observations`] of each epoch.
    pub observations: [usize; 2],
    pub sigmas: [f64; 2],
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

impl Sight {
    /// m_a² + m_b².
    pub fn variance(&self) -> f64 {
        self.sigmas[0].powi(2) + self.sigmas[1].powi(2)
    }
}

/// One setup of the later epoch against one of the earlier.
#[derive(Clone, Debug)]
pub struct Set {
    pub station: PointIx,
    pub setup: Arc<str>,
    pub sights: Vec<Sight>,
}

impl Set {
    pub fn orienting(&self) -> impl Iterator<Item = (usize, &Sight)> + Clone {
        self.sights.iter().enumerate().filter(|(_, sight)| sight.share > 0.0)
    }
}

/// Prepared once for a pair of networks, and then run on any values of their directions.
#[derive(Debug)]
pub struct Scheme<'a> {
    pub epochs: [&'a Adjustment; 2],
    pub sets: Vec<Set>,
    pub findings: Vec<Finding>,
}

/// The adjusted observations, and then those that were sound but did not determine their points.
pub fn observations(epoch: &Adjustment) -> impl Iterator<Item = &Observation> {
    let unusable = epoch.removed.iter().filter(|removed| removed.reason == Reason::Unusable);
    epoch.network.observations.iter().chain(unusable.map(|removed| &removed.observation))
}

/// The directions of one setup, each with its place among the [`observations`].
type Directions<'a> = Vec<(usize, &'a Observation)>;

fn setups(epoch: &Adjustment) -> BTreeMap<SetupIx, Directions<'_>> {
    let mut setups = BTreeMap::<_, Directions>::new();
    for (index, observation) in observations(epoch).enumerate() {
        if let Some(setup) = observation.oriented_by() {
            setups.entry(setup).or_default().push((index, observation));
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
    pub fn new(epochs: [&'a Adjustment; 2], marks: &MarkChanges, options: &DirectionDifferences) -> Self {
        let mut scheme = Self { epochs, sets: Vec::new(), findings: Vec::new() };
        let mut earlier = BTreeMap::<&PointId, Vec<Directions>>::new();
        for directions in setups(epochs[0]).into_values() {
            earlier.entry(name(epochs[0], directions[0].1.station)).or_default().push(directions);
        }
        let mut unoriented = BTreeSet::new();
        for (setup, later) in setups(epochs[1]) {
            let station = name(epochs[1], later[0].1.station);
            let Some(candidates) = earlier.get(station).filter(|_| !marks.is_renewed(station)) else { continue };
            let sets = candidates.iter().filter_map(|earlier| scheme.set(setup, [earlier, &later], marks, options));
            let sets: Vec<Set> = sets.collect();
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
    fn add_without_repetition(&mut self, mut sets: Vec<Set>) {
        sets.sort_by_key(|set| std::cmp::Reverse((set.sights.len(), set.orienting().count())));
        let mut reported = BTreeSet::new();
        for mut set in sets {
            for sight in &mut set.sights {
                sight.repeated = !reported.insert(sight.observations[1]);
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
        setups: [&Directions; 2],
        marks: &MarkChanges,
        options: &DirectionDifferences,
    ) -> Option<Set> {
        let [before, after] = self.epochs;
        let station = setups[1][0].1.station;
        let chosen = options.orientation.get(name(after, station));
        let sight = |&(index, later): &(usize, &Observation)| {
            let target = Some(name(after, later.target)).filter(|target| !marks.is_renewed(target))?;
            let &(earlier_index, earlier) = setups[0].iter().find(|(_, o)| name(before, o.target) == target)?;
            let line = place(before, earlier.target)? - place(before, earlier.station)?;
            let length = Some(line.length()).filter(|&length| length > 1e-3)?;
            let right = line.right() * (1.0 / length);
            let offset = Plane::from(marks.offset(target)) - marks.offset(name(after, station)).into();
            let orients = chosen.map_or_else(|| self.is_held(later.target), |chosen| chosen.contains(target));
            Some(Sight {
                target: later.target,
                observations: [earlier_index, index],
                sigmas: [earlier.sigma, later.sigma],
                length,
                right,
                explained: right.dot(offset) / length,
                share: f64::from(orients) * if options.weights == OrientationWeights::Length { length } else { 1.0 },
                repeated: false,
            })
        };
        let mut sights: Vec<Sight> = setups[1].iter().filter_map(sight).collect();
        let total = Some(sights.iter().map(|sight| sight.share).sum::<f64>()).filter(|&total| total > 0.0)?;
        for sight in sights.iter_mut() {
            sight.share /= total;
        }
        Some(Set { station, setup: after.network.setups[setup.get()].label.clone(), sights })
    }

    pub fn name(&self, point: PointIx) -> &PointId {
        name(self.epochs[1], point)
    }

    pub fn control(&self, point: PointIx) -> Control {
        self.epochs[1].network.points[point].control.plan
    }

    /// Whether it is a fixed or a reference point.
    pub fn is_held(&self, point: PointIx) -> bool {
        matches!(self.control(point), Control::Fixed | Control::Datum)
    }
}
