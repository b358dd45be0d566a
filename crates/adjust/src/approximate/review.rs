//! Checks listed approximate coordinates against the observations, and recomputes them where that fits better.

use prilog_geometry::Plane;
use prilog_model::{Control, Network, Observation, Part, Parts, PointIx};

use super::alignment::{align_heights, align_plan, is_mirror_image};
use super::{Approximations, approximate};
use crate::screening::miss;
use crate::{State, equations};

/// Coordinates are rough when they are off by this share of a sight, within the two bounds in metres. Closer ones
/// change neither the weights nor the course of the iteration.
const ROUGH_SHARE: f64 = 0.01;
const CLOSE: f64 = 0.05;
const FAR: f64 = 1.0;
/// An observation may miss by so many standard deviations more.
const NOISE: f64 = 10.0;
/// A point is suspected when one in so many of its observations misses.
const ONE_IN: usize = 4;
/// Beyond so many observations, all is computed afresh only if some point is suspected.
const LARGE: usize = 20_000;

/// What became of the listed coordinates.
#[derive(Clone, Debug, Default)]
pub struct Review {
    /// The points whose listed coordinates were rough, with the parts that were.
    pub replaced: Vec<(PointIx, Parts)>,
    /// The parts that would carry the datum, but that the other carriers contradict.
    pub mistyped: Vec<(PointIx, Part)>,
    /// Rough points with two mirror positions, between which only their listed coordinates choose.
    pub undecided: Vec<PointIx>,
    /// Whether the listed figure is the mirror image of the measured one.
    pub is_mirrored: bool,
}

fn rough_for(sight: f64) -> f64 {
    (ROUGH_SHARE * sight).clamp(CLOSE, FAR)
}

/// How well a set of approximations fits the observations.
struct Agreement {
    /// By observation, whether it misses by more than rough coordinates do.
    is_far: Vec<bool>,
    far: usize,
    /// How many miss by more than good coordinates do.
    loose: usize,
}

impl Agreement {
    fn of(network: &Network, found: &Approximations) -> Self {
        let state = State::new(network, &found.plan, &found.height);
        let mut agreement = Self { is_far: Vec::new(), far: 0, loose: 0 };
        for observation in &network.observations {
            let sight = sight_length(&state, observation);
            let is_placed =
                observation.kind.parts().iter().all(|part| observation.points().all(|at| found.has(at, part)));
            let excess =
                miss(network, &state, observation) - NOISE * observation.sigma * equations::lever(&state, observation);
            let is_sound = is_placed && sight > 0.0 && excess.is_finite();
            let is_far = !is_sound || excess > rough_for(sight);
            agreement.is_far.push(is_far);
            agreement.far += usize::from(is_far);
            agreement.loose += usize::from(is_far || excess > CLOSE);
        }
        agreement
    }

    /// A blunder misses any coordinates, and computed ones may hide it in a wrong place. So they must explain more.
    fn is_better_than(&self, other: &Self) -> bool {
        self.far < other.far || self.loose == 0 && other.loose > 0
    }
}

/// Infinite for an observation that is linear in the coordinates.
fn sight_length(state: &State, observation: &Observation) -> f64 {
    if !observation.kind.is_sighted() {
        return f64::INFINITY;
    }
    let length = |target| {
        let rise = state.difference(observation.station, target)[2];
        let level = state.sight(observation.station, target).length();
        if observation.kind.needs(Part::Height) { level.hypot(rise) } else { level }
    };
    observation.targets().map(length).fold(f64::INFINITY, f64::min)
}

/// Approximations for a measured network. Listed coordinates are kept exactly, unless some are rough.
pub fn reviewed(network: &Network) -> (Approximations, Review) {
    let mut listed = approximate(network);
    let observed = network.observed_parts();
    let adjusted: Vec<Parts> = network
        .points
        .iter()
        .zip(&observed)
        .map(|(point, &parts)| parts & Parts::from_fn(|part| point.has(part) && point.control[part] != Control::Fixed))
        .collect();
    if !adjusted.iter().any(|parts| parts.any()) {
        return (listed, Review::default());
    }
    let mut best = Agreement::of(network, &listed);
    if best.loose == 0 {
        return (listed, Review::default());
    }

    // First only the suspected points, which leaves the others to tell sides and to hold a weak figure.
    let suspected = suspected(network, &best, &adjusted);
    let has_suspects = suspected.iter().any(|parts| parts.any());
    let tries_all = suspected != adjusted && (has_suspects || network.observations.len() <= LARGE);
    let mut chosen = None;
    let mut undecided = Vec::new();
    for (blanked, _) in [(&suspected, has_suspects), (&adjusted, tries_all)].into_iter().filter(|attempt| attempt.1) {
        let Some(attempt) = Recomputed::new(network, blanked, &observed) else { continue };
        listed.effort += attempt.found.effort;
        if *blanked == suspected {
            undecided = attempt.two_sided.clone();
        }
        let agreement = Agreement::of(network, &attempt.found);
        if agreement.is_better_than(&best) {
            undecided.retain(|point| attempt.two_sided.contains(point));
            best = agreement;
            chosen = Some(attempt);
        }
        if best.loose == 0 {
            break;
        }
    }

    let unchanged = Review { undecided, ..Review::default() };
    let Some(Recomputed { found, mut mistyped, .. }) = chosen else { return (listed, unchanged) };
    let replaced = replaced(network, &found, &adjusted);
    let places_more =
        network.points.indices().any(|at| Part::ALL.iter().any(|&part| found.has(at, part) && !listed.has(at, part)));
    if replaced.is_empty() && !places_more {
        return (listed, unchanged);
    }
    let is_mirrored = is_mirror_image(network, &found.plan, &observed);
    // Any two points of a mirror image agree, and would outvote a third.
    mistyped.retain(|&(_, part)| !(is_mirrored && part == Part::Plan));
    let review = Review { replaced, mistyped, is_mirrored, ..unchanged };
    (Approximations { findings: listed.findings, effort: listed.effort, ..found }, review)
}

fn suspected(network: &Network, agreement: &Agreement, adjusted: &[Parts]) -> Vec<Parts> {
    let mut suspected = vec![Parts::NONE; adjusted.len()];
    for part in Part::ALL {
        let mut all = vec![0; adjusted.len()];
        let mut far = vec![0; adjusted.len()];
        for (observation, &is_far) in network.observations.iter().zip(&agreement.is_far) {
            for point in observation.points().filter(|_| observation.kind.needs(part)) {
                all[point.get()] += 1;
                far[point.get()] += usize::from(is_far);
            }
        }
        for (at, parts) in suspected.iter_mut().enumerate() {
            parts[part] = adjusted[at][part] && ONE_IN * far[at] >= all[at];
        }
    }
    suspected
}

fn replaced(network: &Network, found: &Approximations, adjusted: &[Parts]) -> Vec<(PointIx, Parts)> {
    let state = State::new(network, &found.plan, &found.height);
    let mut shortest = vec![f64::INFINITY; adjusted.len()];
    for observation in &network.observations {
        let sight = sight_length(&state, observation);
        for point in observation.points() {
            shortest[point.get()] = shortest[point.get()].min(sight);
        }
    }
    let rough_parts = |point: PointIx| {
        let is_rough =
            |part| offset(network, &state, point, part).is_some_and(|by| by > rough_for(shortest[point.get()]));
        adjusted[point.get()] & Parts::from_fn(is_rough)
    };
    network.points.indices().map(|point| (point, rough_parts(point))).filter(|entry| entry.1.any()).collect()
}

/// How far a part of a point lies from where it is listed.
pub fn offset(network: &Network, state: &State, point: PointIx, part: Part) -> Option<f64> {
    let found = state.absolute(point);
    part.axes().try_fold(0.0, |sum: f64, axis| Some(sum.hypot(found[axis] - network.points[point].coordinate(axis)?)))
}

struct Recomputed {
    found: Approximations,
    mistyped: Vec<(PointIx, Part)>,
    /// Those that the observations leave with two positions.
    two_sided: Vec<PointIx>,
}

impl Recomputed {
    /// Computes the `blanked` parts from the observations. Those that cannot be stay as listed.
    fn new(network: &Network, blanked: &[Parts], observed: &[Parts]) -> Option<Self> {
        let mut bare = network.clone();
        for (point, parts) in bare.points.iter_mut().zip(blanked) {
            point.plan = point.plan.filter(|_| !parts.plan);
            point.height = point.height.filter(|_| !parts.height);
        }
        let mut first = approximate(&bare);
        let mut mistyped: Vec<(PointIx, Part)> =
            align_plan(network, &mut first.plan, observed)?.into_iter().map(|point| (point, Part::Plan)).collect();

        // Heights follow from the plan in its true scale, and points that hang on a listed one can now be placed.
        let as_listed = |at: Plane| [at.east, at.north];
        for (point, at) in network.points.indices().zip(&first.plan) {
            bare.points[point].plan = at.map(as_listed).or(network.points[point].plan);
        }
        let mut second = approximate(&bare);
        let heights = align_heights(network, &mut second.height, observed);
        mistyped.extend(heights.into_iter().map(|point| (point, Part::Height)));
        for (point, height) in network.points.indices().zip(&second.height) {
            bare.points[point].height = height.or(network.points[point].height);
        }
        let mut found = approximate(&bare);
        found.effort += first.effort + second.effort;
        first.mirrored.retain(|point| blanked[point.get()].any());
        Some(Self { found, mistyped, two_sided: first.mirrored })
    }
}
