//! Transverse shifts from two or more stations, intersected to a displacement by least squares.

use std::collections::{BTreeMap, BTreeSet};

use prilog_geometry::Plane;
use prilog_model::{Control, Covariance, PointIx};

use super::scheme::ErrorSource;
use super::{OrientedSet, Scheme};
use crate::PerEpoch;

/// Sights that cross at a smaller sine than this fix nothing along them.
const LEAST_SINE: f64 = 0.01;

#[derive(Clone, Debug, Default)]
pub struct ShiftEstimate {
    pub shift: Plane,
    /// What one standard deviation of each error does to it.
    errors: BTreeMap<ErrorSource, Plane>,
    /// What the method leaves out: a station that moves also turns against its orientation targets.
    pub neglected: Plane,
    /// What a unit movement of the point does to it. An orientation target takes the orientation along.
    per_east: Plane,
    per_north: Plane,
}

impl ShiftEstimate {
    /// What the earlier and the later epoch add to its covariance.
    pub fn shares(&self) -> PerEpoch<Covariance> {
        PerEpoch::from_fn(|wanted| {
            self.covariance(|source| match source {
                ErrorSource::Direction { when, .. } | ErrorSource::Shared { when, .. } => f64::from(when == wanted),
                ErrorSource::Scatter { .. } => 0.5,
            })
        })
    }

    /// Its covariance if the orientation targets agreed as well as their directions promise.
    pub fn a_priori(&self) -> Covariance {
        self.covariance(|source| f64::from(!matches!(source, ErrorSource::Scatter { .. })))
    }

    fn covariance(&self, share: impl Fn(ErrorSource) -> f64) -> Covariance {
        let mut sum = Covariance::default();
        for (&source, effect) in &self.errors {
            let share = share(source);
            let effect = [effect.east, effect.north, 0.0];
            sum = sum + Covariance::from_fn(|i, j| share * effect[i] * effect[j]);
        }
        sum
    }

    /// How much of a true movement shows in it.
    pub fn response(&self) -> [[f64; 3]; 3] {
        let east = self.per_east;
        let north = self.per_north;
        [[east.east, north.east, 0.0], [east.north, north.north, 0.0], [0.0; 3]]
    }
}

pub struct AbsoluteShifts {
    pub estimates: Estimates,
    /// The stations that are not held, and had to be taken as still.
    pub assumed_still: BTreeSet<PointIx>,
}

/// Where a pair of directions lies in a scheme.
#[derive(Clone, Copy)]
struct SightIx {
    set: usize,
    sight: usize,
}

pub type Estimates = BTreeMap<PointIx, ShiftEstimate>;

/// One transverse shift, with its station's own movement added.
struct Ray {
    right: Plane,
    shift: f64,
    /// Rudl's m_p², which weights it.
    variance: f64,
    errors: Vec<(ErrorSource, f64)>,
    /// The part of the target's movement that the orientation leaves in it.
    response: f64,
    neglected: f64,
}

fn intersect(rays: &[Ray]) -> Option<ShiftEstimate> {
    let first = rays.first()?.right.right();
    if !rays.iter().any(|ray| ray.right.dot(first).abs() > LEAST_SINE) {
        return None;
    }
    let weight = |ray: &Ray| 1.0 / ray.variance;
    let sum = |term: fn(Plane) -> f64| rays.iter().map(|ray| weight(ray) * term(ray.right)).sum::<f64>();
    let aa = sum(|u| u.east * u.east);
    let ab = sum(|u| u.east * u.north);
    let bb = sum(|u| u.north * u.north);
    let mut estimate = ShiftEstimate::default();
    for ray in rays {
        let Plane { east, north } = ray.right * (weight(ray) / (aa * bb - ab * ab));
        let gain = Plane::new(bb * east - ab * north, aa * north - ab * east);
        estimate.shift = estimate.shift + gain * ray.shift;
        estimate.neglected = estimate.neglected + gain * ray.neglected;
        estimate.per_east = estimate.per_east + gain * (ray.response * ray.right.east);
        estimate.per_north = estimate.per_north + gain * (ray.response * ray.right.north);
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
    oriented: &'a [OrientedSet],
    /// For each target that is not fixed, the sights that give it a transverse shift.
    sights: BTreeMap<PointIx, Vec<SightIx>>,
}

impl<'a> Intersections<'a> {
    pub fn new(scheme: &'a Scheme, oriented: &'a [OrientedSet]) -> Self {
        let mut sights = BTreeMap::<_, Vec<_>>::new();
        for (at, set) in scheme.sets.iter().enumerate() {
            // The only orientation target of a set has no shift by definition.
            for (k, sight) in set.sights.iter().enumerate().filter(|(_, sight)| !sight.repeated && sight.share < 1.0) {
                if scheme.control(sight.target) != Control::Fixed {
                    sights.entry(sight.target).or_default().push(SightIx { set: at, sight: k });
                }
            }
        }
        Self { scheme, oriented, sights }
    }

    fn ray(&self, SightIx { set: at, sight: k }: SightIx, station: &ShiftEstimate) -> Ray {
        let set = &self.scheme.sets[at];
        let oriented = &self.oriented[at];
        let sight = &set.sights[k];
        // Two targets can agree by chance, but an orientation is never better than its directions.
        let orientation_variance = oriented.sigma.max(oriented.a_priori_sigma).powi(2);
        let own_variance = (sight.variance() + orientation_variance) * sight.length.powi(2);
        // An orientation target's own errors are in the orientation too, and partly cancel. Its own movement is what
        // makes the targets scatter, and must not widen its test.
        let orientation =
            set.orienting().flat_map(|(_, to)| to.errors.iter().map(|&(source, it)| (source, -to.share * it)));
        let excess = (orientation_variance - oriented.a_priori_sigma.powi(2)).max(0.0).sqrt();
        let scatter = (sight.share == 0.0).then_some((ErrorSource::Scatter { set: at }, excess));
        let angles = sight.errors.iter().copied().chain(orientation).chain(scatter);
        let own = angles.map(|(source, effect)| (source, effect * sight.length));
        let inherited = station.errors.iter().map(|(&source, &effect)| (source, sight.right.dot(effect)));
        let turn: f64 = set.orienting().map(|(_, to)| to.share * to.right.dot(station.shift) / to.length).sum();
        Ray {
            right: sight.right,
            shift: oriented.differences[k] * sight.length + sight.right.dot(station.shift),
            variance: own_variance + inherited.clone().map(|(_, effect)| effect * effect).sum::<f64>(),
            errors: own.chain(inherited).collect(),
            response: 1.0 - sight.share,
            neglected: sight.right.dot(station.neglected) - turn * sight.length,
        }
    }

    /// From those stations whose own movement is known.
    fn estimate(&self, target: PointIx, stations: &Estimates) -> Option<ShiftEstimate> {
        let ray = |&sight: &SightIx| Some(self.ray(sight, stations.get(&self.scheme.sets[sight.set].station)?));
        intersect(&self.sights.get(&target)?.iter().filter_map(ray).collect::<Vec<_>>())
    }

    fn still(&self, wanted: impl Fn(PointIx) -> bool) -> Estimates {
        let stations = self.scheme.sets.iter().map(|set| set.station);
        stations.filter(|&station| wanted(station)).map(|station| (station, ShiftEstimate::default())).collect()
    }

    /// As if no station had moved.
    pub fn relative(&self) -> Estimates {
        let stations = self.still(|_| true);
        self.sights.keys().filter_map(|&target| Some((target, self.estimate(target, &stations)?))).collect()
    }

    /// Outwards from the fixed and reference stations.
    pub fn absolute(&self) -> AbsoluteShifts {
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
        AbsoluteShifts { estimates: found, assumed_still: assumed }
    }
}
