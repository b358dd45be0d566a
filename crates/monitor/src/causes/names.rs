//! Points that now stand where other points stood: swapped names, or a sight to the wrong target.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::{Parts, Phrase, PointId, natural_order, phrase, short_listing};

use super::{Inquiry, MOST_NAMES};
use crate::Shift;
use crate::shift::{axes, length, mask};

/// A point stands at a place if it is within so many standard deviations of it,
const SIGMAS: f64 = 4.0;
/// and this share of its way there, since both marks may have truly moved as well,
const SHARE_OF_THE_WAY: f64 = 0.02;
/// but no more than these metres for that.
const MOST_TRUE_MOVEMENT: f64 = 0.05;
/// Only a way that is so many times longer than all that hits a place by more than chance.
const LEAST_WAY: f64 = 10.0;

type Coordinates = [Option<f64>; 3];

/// Where the points stood, in their order along the axis on which they spread most.
struct Places<'a> {
    axis: usize,
    sorted: Vec<(f64, &'a PointId, Coordinates)>,
}

impl<'a> Places<'a> {
    fn new(stood: &BTreeMap<&'a PointId, Coordinates>, parts: Parts) -> Self {
        let spread = |axis: usize| {
            let values = stood.values().filter_map(|place| place[axis]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let axis = axes(parts).max_by(|&a, &b| spread(a).total_cmp(&spread(b))).unwrap_or(0);
        let mut sorted: Vec<_> = stood.iter().filter_map(|(&id, place)| Some((place[axis]?, id, *place))).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { axis, sorted }
    }

    /// The nearest in space of the places that lie within `tolerance` of `now` in `parts`.
    fn at(&self, now: Coordinates, parts: Parts, tolerance: f64) -> Option<&'a PointId> {
        let along = now[self.axis]?;
        let first = self.sorted.partition_point(|place| place.0 < along - tolerance);
        let gap = |place: Coordinates, parts: Parts| {
            let has = mask(parts);
            length([0, 1, 2].map(|axis| has[axis] * now[axis].zip(place[axis]).map_or(0.0, |(a, b)| a - b)))
        };
        let near = self.sorted[first..].iter().take_while(|place| place.0 <= along + tolerance);
        let within = near.filter(|place| gap(place.2, parts) <= tolerance);
        within.min_by(|a, b| gap(a.2, Parts::BOTH).total_cmp(&gap(b.2, Parts::BOTH))).map(|place| place.1)
    }
}

/// Where each point stood in its zero epoch.
fn former_places<'a>(inquiry: &Inquiry<'a>) -> BTreeMap<&'a PointId, Coordinates> {
    let mut stood: BTreeMap<&PointId, Coordinates> = BTreeMap::new();
    for compared in inquiry.compared {
        let earlier = compared.epochs.earlier;
        for point in earlier.network.points.indices() {
            let place = stood.entry(&earlier.network.points[point].id).or_default();
            for (known, found) in place.iter_mut().zip(earlier.coordinates(point)) {
                *known = known.or(found);
            }
        }
    }
    for (compared, &shift) in inquiry.compared.iter().flat_map(|it| inquiry.shifts.iter().map(move |shift| (it, shift)))
    {
        let later = compared.epochs.later;
        let Some(point) = later.network.points.find(shift.id.as_str()) else { continue };
        let place = stood.entry(&shift.id).or_default();
        for axis in axes(shift.parts) {
            place[axis] = place[axis].or(later.coordinates(point)[axis].map(|now| now - shift.vector[axis]));
        }
    }
    stood
}

/// How near to a place a point must have come in `parts`; none if it did not go far enough in them to tell.
fn tolerance(shift: &Shift, parts: Parts) -> Option<f64> {
    let has = mask(parts);
    let way = length([0, 1, 2].map(|axis| has[axis] * shift.vector[axis]));
    let covariance = shift.covariance();
    let sigma = axes(parts).map(|axis| covariance.0[axis][axis]).sum::<f64>().sqrt();
    let tolerance = SIGMAS * sigma + (SHARE_OF_THE_WAY * way).min(MOST_TRUE_MOVEMENT);
    (shift.parts.covers(parts) && way > LEAST_WAY * tolerance).then_some(tolerance)
}

/// The cause for each of the `moved` points that stands in another's place.
pub fn explanations(inquiry: &Inquiry, moved: &BTreeSet<&PointId>) -> BTreeMap<PointId, Phrase> {
    // The plan alone decides where it can, since a wrong name may bring a wrong target height with it.
    let far = inquiry.shifts.iter().filter(|shift| moved.contains(&shift.id)).filter_map(|&shift| {
        [Parts::PLAN, shift.parts].into_iter().find_map(|parts| Some((shift, parts, tolerance(shift, parts)?)))
    });
    let far: Vec<(&Shift, Parts, f64)> = far.collect();
    if far.is_empty() {
        return BTreeMap::new();
    }
    let stood = former_places(inquiry);
    let in_plan = Places::new(&stood, Parts::PLAN);
    let in_height = Places::new(&stood, Parts::HEIGHT);
    let mut in_place_of = BTreeMap::new();
    let mut causes = BTreeMap::new();
    for (shift, parts, tolerance) in far {
        let Some(place) = stood.get(&shift.id) else { continue };
        let now = [0, 1, 2].map(|axis| place[axis].map(|was| was + shift.vector[axis]));
        let places = if parts.plan { &in_plan } else { &in_height };
        let Some(other) = places.at(now, parts, tolerance).filter(|other| **other != shift.id) else { continue };
        in_place_of.insert(&shift.id, other);
        // Among many benchmarks, one that settles often reaches another's height. Only an exchange is telling there.
        if parts.plan {
            causes.insert(shift.id.clone(), phrase!("likelier.other_target", point = &shift.id, other = other));
        }
    }
    for mut ring in rings(in_place_of) {
        ring.sort_by(|a, b| natural_order(a.as_str(), b.as_str()));
        let cause = phrase!("likelier.swapped", points = short_listing(MOST_NAMES, &ring));
        causes.extend(ring.into_iter().map(|id| (id.clone(), cause.clone())));
    }
    causes
}

/// The groups in which each point leads to the next, and the last to the first.
fn rings<'a>(mut next: BTreeMap<&'a PointId, &'a PointId>) -> Vec<Vec<&'a PointId>> {
    let mut rings = Vec::new();
    while let Some((first, mut reached)) = next.pop_first() {
        let mut path = vec![first];
        while let Some(further) = next.remove(reached) {
            path.push(reached);
            reached = further;
        }
        rings.extend(path.iter().position(|&point| point == reached).map(|start| path.split_off(start)));
    }
    rings
}
