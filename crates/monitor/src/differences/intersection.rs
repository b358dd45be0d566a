//! Transverse shifts from two or more stations, intersected to a displacement by least squares.

use std::collections::{BTreeMap, BTreeSet};

use prilog_geometry::Plane;
use prilog_model::{Control, Covariance, PointIx};

use super::{Oriented, Scheme};

/// Sights that cross at a smaller sine than this fix nothing along them.
const LEAST_SINE: f64 = 0.01;

/// An error that is independent of all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Direction { epoch: usize, observation: usize },
    Orientation { set: usize },
}

#[derive(Clone, Debug, Default)]
pub struct Estimate {
    pub shift: Plane,
    /// What one standard deviation of each error does to it.
    errors: BTreeMap<Source, Plane>,
    /// What the method leaves out: a station that moves also turns against its orientation targets.
    pub neglected: Plane,
}

impl Estimate {
    /// What the earlier and the later epoch add to its covariance.
    pub fn shares(&self) -> [Covariance; 2] {
        [0, 1].map(|wanted| {
            self.errors.iter().fold(Covariance::default(), |sum, (source, effect)| {
                let share =
                    if let Source::Direction { epoch, .. } = source { f64::from(*epoch == wanted) } else { 0.5 };
                let effect = [effect.east, effect.north, 0.0];
                sum + Covariance::from_fn(|i, j| share * effect[i] * effect[j])
            })
        })
    }
}

pub type Estimates = BTreeMap<PointIx, Estimate>;

/// One transverse shift, with its station's own movement added.
struct Ray {
    right: Plane,
    shift: f64,
    errors: Vec<(Source, f64)>,
    neglected: f64,
}

fn intersect(rays: &[Ray]) -> Option<Estimate> {
    let first = rays.first()?.right.right();
    rays.iter().find(|ray| ray.right.dot(first).abs() > LEAST_SINE)?;
    let weight = |ray: &Ray| 1.0 / ray.errors.iter().map(|error| error.1 * error.1).sum::<f64>();
    let sum = |term: fn(Plane) -> f64| rays.iter().map(|ray| weight(ray) * term(ray.right)).sum::<f64>();
    let aa = sum(|u| u.east * u.east);
    let ab = sum(|u| u.east * u.north);
    let bb = sum(|u| u.north * u.north);
    let mut estimate = Estimate::default();
    for ray in rays {
        let Plane { east, north } = ray.right * (weight(ray) / (aa * bb - ab * ab));
        let gain = Plane::new(bb * east - ab * north, aa * north - ab * east);
        estimate.shift = estimate.shift + gain * ray.shift;
        estimate.neglected = estimate.neglected + gain * ray.neglected;
        for &(source, size) in &ray.errors {
            let effect = estimate.errors.entry(source).or_default();
            *effect = *effect + gain * size;
        }
    }
    Some(estimate)
}

/// The oriented sets of a scheme, ready to be intersected.
pub struct Intersections<'a> {
    scheme: &'a Scheme<'a>,
    oriented: &'a [Oriented],
    /// For each target that is not fixed, the set and the sight of every transverse shift.
    sights: BTreeMap<PointIx, Vec<(usize, usize)>>,
}

impl<'a> Intersections<'a> {
    pub fn new(scheme: &'a Scheme, oriented: &'a [Oriented]) -> Self {
        let mut sights = BTreeMap::<_, Vec<_>>::new();
        for (at, set) in scheme.sets.iter().enumerate() {
            // The only orientation target of a set has no shift by definition.
            for (k, sight) in set.sights.iter().enumerate().filter(|(_, sight)| !sight.repeated && sight.share < 1.0) {
                if scheme.control(sight.target) != Control::Fixed {
                    sights.entry(sight.target).or_default().push((at, k));
                }
            }
        }
        Self { scheme, oriented, sights }
    }

    fn ray(&self, (at, k): (usize, usize), station: &Estimate) -> Ray {
        let set = &self.scheme.sets[at];
        let oriented = &self.oriented[at];
        let sight = &set.sights[k];
        let directions = [0, 1]
            .map(|epoch| (Source::Direction { epoch, observation: sight.observations[epoch] }, sight.sigmas[epoch]));
        // Two targets can agree by chance, but an orientation is never better than its directions.
        let orientation = (Source::Orientation { set: at }, oriented.sigma.max(oriented.a_priori_sigma));
        let own = directions.into_iter().chain([orientation]).map(|(source, sigma)| (source, sigma * sight.length));
        let inherited = station.errors.iter().map(|(&source, &effect)| (source, sight.right.dot(effect)));
        let turn: f64 = set.orienting().map(|(_, to)| to.share * to.right.dot(station.shift) / to.length).sum();
        Ray {
            right: sight.right,
            shift: oriented.differences[k] * sight.length + sight.right.dot(station.shift),
            errors: own.chain(inherited).collect(),
            neglected: sight.right.dot(station.neglected) - turn * sight.length,
        }
    }

    /// From those stations whose own movement is known.
    fn estimate(&self, target: PointIx, stations: &Estimates) -> Option<Estimate> {
        let ray = |&sight: &(usize, usize)| Some(self.ray(sight, stations.get(&self.scheme.sets[sight.0].station)?));
        intersect(&self.sights.get(&target)?.iter().filter_map(ray).collect::<Vec<_>>())
    }

    fn still(&self, wanted: impl Fn(PointIx) -> bool) -> Estimates {
        let stations = self.scheme.sets.iter().map(|set| set.station);
        stations.filter(|&station| wanted(station)).map(|station| (station, Estimate::default())).collect()
    }

    /// As if no station had moved.
    pub fn relative(&self) -> Estimates {
        let stations = self.still(|_| true);
        self.sights.keys().filter_map(|&target| Some((target, self.estimate(target, &stations)?))).collect()
    }

    /// Outwards from the fixed and reference stations. Also returns the other stations that had to be taken as still.
    pub fn absolute(&self) -> (Estimates, BTreeSet<PointIx>) {
        let mut stations = self.still(|station| self.scheme.is_held(station));
        let all = self.still(|_| true);
        let mut found = Estimates::new();
        let mut assumed = BTreeSet::new();
        while stations.len() < all.len() {
            let open: Vec<PointIx> = all.keys().copied().filter(|station| !stations.contains_key(station)).collect();
            let reached: Estimates = open.iter().filter_map(|&at| Some((at, self.estimate(at, &stations)?))).collect();
            if reached.is_empty() {
                let unseen: Vec<PointIx> =
                    open.iter().copied().filter(|&at| self.estimate(at, &all).is_none()).collect();
                assumed.extend(if unseen.is_empty() { open } else { unseen });
                stations.extend(self.still(|station| assumed.contains(&station)));
            }
            stations.extend(reached.clone());
            found.extend(reached);
        }
        let rest: Vec<PointIx> = self.sights.keys().copied().filter(|target| !found.contains_key(target)).collect();
        found.extend(rest.into_iter().filter_map(|target| Some((target, self.estimate(target, &stations)?))));
        (found, assumed)
    }
}
