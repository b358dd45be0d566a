//! The horizontal observations as a graph: rays in bundles that share an orientation, and spans.

use std::cell::Cell;
use std::f64::consts::PI;

use prilog_geometry::Plane;
use prilog_model::stats::median_angle;
use prilog_model::{Kind, Network, Observation, PointIx, signed, wrapped};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::plumb;

/// The bundle of azimuths and vectors. It alone has rays from many stations.
pub const NORTH: usize = 0;
/// A plumb line becomes a span this short, along a ray of no weight.
const SHORTEST: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub station: PointIx,
    pub target: PointIx,
    pub bundle: usize,
    /// Its bearing less the zero of its bundle.
    pub reading: f64,
    pub sigma: f64,
}

impl Ray {
    pub fn other(&self, end: PointIx) -> PointIx {
        if end == self.station { self.target } else { self.station }
    }

    /// Its reading as seen from one of its ends.
    pub fn reading_from(&self, end: PointIx) -> f64 {
        if end == self.station { self.reading } else { self.reading + PI }
    }

    /// Whether it is precise enough to orient others.
    pub fn is_sharp(&self) -> bool {
        self.sigma < 0.01
    }
}

/// A horizontal distance.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub ends: [PointIx; 2],
    pub length: f64,
    pub sigma: f64,
}

/// All that was measured between a point and one neighbour.
#[derive(Clone, Debug)]
pub struct Tie {
    pub other: PointIx,
    pub rays: SmallVec<[Ray; 2]>,
    pub spans: SmallVec<[Span; 1]>,
}

#[derive(Debug)]
pub struct Ties {
    by_point: Vec<Vec<Tie>>,
    /// How much more work guessing may take, so that a hopeless network still ends soon.
    effort: Cell<usize>,
    budget: usize,
}

impl Ties {
    /// `spans` are the horizontal lengths that follow from observations in space.
    pub fn new(network: &Network, mut spans: Vec<Span>) -> Self {
        let mut rays = bundles(network);
        let mut vectors = FxHashMap::default();
        for observation in network.observations.iter().filter(|observation| observation.station != observation.target) {
            let Observation { station, target, value, sigma, .. } = *observation;
            match observation.kind {
                Kind::Distance => spans.push(Span { ends: [station, target], length: value, sigma }),
                Kind::Azimuth => rays.push(Ray { station, target, bundle: NORTH, reading: value, sigma }),
                Kind::DeltaEast | Kind::DeltaNorth => {
                    let parts: &mut [Option<f64>; 2] = vectors.entry((station, target)).or_default();
                    parts[usize::from(observation.kind == Kind::DeltaNorth)] = Some(value);
                    if let [Some(east), Some(north)] = *parts {
                        let vector = Plane::new(east, north);
                        let length = east.hypot(north).max(SHORTEST);
                        rays.push(Ray {
                            station,
                            target,
                            bundle: NORTH,
                            reading: vector.bearing(),
                            sigma: sigma / length,
                        });
                        spans.push(Span { ends: [station, target], length, sigma });
                        *parts = [None; 2];
                    }
                }
                _ => {}
            }
        }
        for (ahead, offset) in plumb::offsets(network) {
            spans.push(Span { ends: [ahead.station, ahead.target], length: offset.length(), sigma: ahead.sigma });
        }
        for span in spans.iter_mut().filter(|span| span.length < 10.0 * SHORTEST) {
            span.length = SHORTEST;
            rays.push(Ray { station: span.ends[0], target: span.ends[1], bundle: NORTH, reading: 0.0, sigma: PI });
        }
        let budget = 2_000_000 + 100 * (rays.len() + spans.len());
        Self { by_point: by_point(network.points.len(), &rays, &spans), effort: Cell::new(0), budget }
    }

    pub fn of(&self, point: PointIx) -> &[Tie] {
        &self.by_point[point.get()]
    }

    /// The points that have any tie.
    pub fn points(&self) -> impl Iterator<Item = PointIx> {
        (0..self.by_point.len()).map(PointIx::new).filter(|&point| !self.of(point).is_empty())
    }

    pub fn spend(&self, work: usize) {
        self.effort.set(self.effort.get() + work);
    }

    pub fn exhausted(&self) -> bool {
        self.effort.get() >= self.budget
    }

    pub fn effort(&self) -> usize {
        self.effort.get()
    }
}

fn by_point(count: usize, rays: &[Ray], spans: &[Span]) -> Vec<Vec<Tie>> {
    let line = |a: PointIx, b: PointIx| (a.min(b), a.max(b));
    let of_rays = rays.iter().enumerate().map(|(at, ray)| (line(ray.station, ray.target), at));
    let of_spans = spans.iter().enumerate().map(|(at, span)| (line(span.ends[0], span.ends[1]), rays.len() + at));
    let mut entries: Vec<_> = of_rays.chain(of_spans).filter(|((a, b), _)| a != b).collect();
    entries.sort_unstable();

    let mut ties = vec![Vec::new(); count];
    for on_line in entries.chunk_by(|a, b| a.0 == b.0) {
        let (a, b) = on_line[0].0;
        let (of_rays, of_spans) = on_line.split_at(on_line.partition_point(|entry| entry.1 < rays.len()));
        let mut tie = Tie { other: b, rays: SmallVec::new(), spans: SmallVec::new() };
        let mut seen: SmallVec<[Ray; 4]> = of_rays.iter().map(|entry| rays[entry.1]).collect();
        seen.sort_by_key(|ray| (ray.bundle, ray.station));
        for repeats in seen.chunk_by(|x, y| (x.bundle, x.station) == (y.bundle, y.station)) {
            tie.rays.extend(prevailing(repeats, |x, y| signed(x.reading - y.reading).abs() < 5e-4 + 5.0 * x.sigma));
        }
        let lengths: SmallVec<[Span; 4]> = of_spans.iter().map(|entry| spans[entry.1 - rays.len()]).collect();
        tie.spans.extend(prevailing(&lengths, |x, y| (x.length - y.length).abs() < 5e-4 * x.length + 5.0 * x.sigma));
        ties[b.get()].push(Tie { other: a, ..tie.clone() });
        ties[a.get()].push(tie);
    }
    ties
}

/// One of the repeated measurements that most agree with; one of each camp when they are evenly split.
fn prevailing<T: Copy>(repeats: &[T], agree: impl Fn(&T, &T) -> bool) -> SmallVec<[T; 2]> {
    let repeats = &repeats[..repeats.len().min(9)];
    let support = |one: &T| repeats.iter().filter(|other| agree(one, other)).count();
    let most = repeats.iter().map(support).max().unwrap_or(0);
    let mut kept = SmallVec::<[T; 2]>::new();
    for repeat in repeats.iter().filter(|repeat| support(repeat) == most) {
        if !kept.iter().any(|earlier| agree(earlier, repeat)) {
            kept.push(*repeat);
        }
    }
    kept
}

/// Sets of directions and single angles, joined into one bundle wherever a station's share a target.
fn bundles(network: &Network) -> Vec<Ray> {
    let mut sets: Vec<Vec<Ray>> = vec![Vec::new(); network.setups.len()];
    for observation in &network.observations {
        let Observation { station, target, value, sigma, .. } = *observation;
        let ray = |target, reading| Ray { station, target, bundle: NORTH, reading, sigma };
        match (observation.oriented_by(), observation.backsight) {
            (Some(setup), _) => sets[setup.get()].push(ray(target, value)),
            (None, Some(back)) if observation.kind == Kind::Angle => {
                sets.push(vec![ray(back, 0.0), ray(target, value)])
            }
            _ => {}
        }
    }
    for (ahead, offset) in plumb::offsets(network).filter(|(_, offset)| offset.length() >= 10.0 * SHORTEST) {
        let Observation { station, target, setup: Some(setup), sigma, .. } = *ahead else { continue };
        let sigma = sigma / offset.length();
        sets[setup.get()].push(Ray { station, target, bundle: NORTH, reading: offset.bearing(), sigma });
    }
    sets.retain(|set| set.len() > 1);
    sets.sort_by_key(|set| (set[0].station, std::cmp::Reverse(set.len())));
    let mut rays = Vec::new();
    let mut bundle = NORTH;
    for sets in sets.chunk_by(|a, b| a[0].station == b[0].station) {
        join_sets(sets, &mut bundle, &mut rays);
    }
    rays
}

fn join_sets(sets: &[Vec<Ray>], bundle: &mut usize, rays: &mut Vec<Ray>) {
    let mut holders = FxHashMap::<PointIx, Vec<usize>>::default();
    for (at, set) in sets.iter().enumerate().filter(|_| sets.len() > 1) {
        for ray in set.iter() {
            holders.entry(ray.target).or_default().push(at);
        }
    }
    let mut taken = vec![false; sets.len()];
    let mut readings = FxHashMap::default();
    for first in 0..sets.len() {
        *bundle += 1;
        let mut pending = std::collections::VecDeque::from([first]);
        while let Some(at) = pending.pop_front() {
            if std::mem::replace(&mut taken[at], true) {
                continue;
            }
            let offsets: Vec<f64> =
                sets[at].iter().filter_map(|ray| Some(readings.get(&ray.target)? - ray.reading)).collect();
            let offset = median_angle(&offsets).unwrap_or(0.0);
            for ray in &sets[at] {
                let reading = wrapped(ray.reading + offset);
                rays.push(Ray { bundle: *bundle, reading, ..*ray });
                if let Some(others) = holders.remove(&ray.target) {
                    readings.insert(ray.target, reading);
                    pending.extend(others);
                }
            }
        }
    }
}
