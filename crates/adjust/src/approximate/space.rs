//! What sloping observations give: horizontal lengths, height differences, and sections of spheres.

use std::collections::{BTreeSet, VecDeque};
use std::f64::consts::PI;

use prilog_geometry::{Plane, sphere_section};
use prilog_model::{Kind, Network, Observation, PointIx, Position, wrapped};
use rustc_hash::FxHashMap;

use super::Approximations;
use super::fix::MARGIN;
use super::loci::{penalty, slack};
use super::ties::Span;
use crate::reduce::Rise;

/// The height of the target's end of a sight above the instrument's, less that of their marks.
fn lift(observation: &Observation) -> f64 {
    observation.target_height - observation.instrument_height
}

/// A zenith angle in face I.
fn zenith(observation: &Observation) -> f64 {
    PI - (PI - wrapped(observation.value)).abs()
}

pub struct Space<'a> {
    network: &'a Network,
    zeniths: Vec<&'a Observation>,
    slopes: Vec<&'a Observation>,
    /// For each slope distance, its horizontal length and the rise of its marks, if a zenith angle gives them.
    resolved: Vec<Option<(f64, f64)>>,
    levelled: Vec<Rise>,
}

impl<'a> Space<'a> {
    pub fn new(network: &'a Network) -> Self {
        let of_kind = |kind: Kind| network.observations.iter().filter(move |observation| observation.kind == kind);
        let levelled = of_kind(Kind::HeightDifference).chain(of_kind(Kind::DeltaHeight));
        let levelled = levelled.map(|o| Rise { from: o.station, to: o.target, metres: o.value }).collect();
        let zeniths: Vec<_> = of_kind(Kind::Zenith).collect();
        let slopes: Vec<_> = of_kind(Kind::SlopeDistance).collect();
        let by_ends: FxHashMap<_, _> = zeniths.iter().map(|&o| ((o.station, o.target), o)).collect();
        let resolve = |slope: &&Observation| {
            let forward = by_ends.get(&(slope.station, slope.target)).map(|o| (zenith(o), lift(o)));
            let back = || by_ends.get(&(slope.target, slope.station)).map(|o| (PI - zenith(o), -lift(o)));
            let (angle, lifted) = forward.or_else(back)?;
            // The two may have been measured at different heights above the marks.
            let (sin, cos) = angle.sin_cos();
            let offset = lift(slope) - lifted;
            let along = (slope.value.powi(2) - (offset * sin).powi(2)).sqrt() - offset * cos;
            let bend = bend(network, along * sin) * if forward.is_some() { 1.0 } else { -1.0 };
            (along > 0.0).then(|| (along * (angle - bend).sin().abs(), along * (angle - bend).cos() - lifted))
        };
        Self { network, resolved: slopes.iter().map(resolve).collect(), zeniths, slopes, levelled }
    }

    pub fn is_empty(&self) -> bool {
        self.zeniths.is_empty() && self.slopes.is_empty()
    }

    /// The height differences that follow from the points placed so far.
    pub fn rises(&self, plan: &[Option<Plane>]) -> Vec<Rise> {
        let rise = |o: &Observation, metres| Rise { from: o.station, to: o.target, metres };
        let by_slope = self.slopes.iter().zip(&self.resolved).filter_map(|(o, found)| Some(rise(o, (*found)?.1)));
        let by_zenith = self.zeniths.iter().filter_map(|o| {
            let length = (plan[o.target.get()]? - plan[o.station.get()]?).length();
            let straight = zenith(o) - bend(self.network, length);
            (straight.sin() > 0.01).then(|| rise(o, length / straight.tan() - lift(o)))
        });
        self.levelled.iter().copied().chain(by_slope).chain(by_zenith).collect()
    }

    /// Horizontal lengths from slope distances and, `from_zeniths`, from steep sights between known heights.
    pub fn spans(&self, heights: &[Option<f64>], from_zeniths: bool) -> Vec<Span> {
        let vertical = |o: &Observation| Some(heights[o.target.get()]? - heights[o.station.get()]? + lift(o));
        let span = |o: &Observation, length, sigma| Span { ends: [o.station, o.target], length, sigma };
        let by_slope = self.slopes.iter().zip(&self.resolved).filter_map(|(o, found)| {
            let square =
                found.map(|found| found.0 * found.0).or_else(|| Some(o.value.powi(2) - vertical(o)?.powi(2)))?;
            (square >= 0.0).then(|| span(o, square.sqrt(), o.sigma))
        });
        let by_zenith = self.zeniths.iter().filter(|_| from_zeniths).filter_map(|o| {
            let tangent = zenith(o).tan();
            let vertical = vertical(o)?;
            let sigma = (0.005 * tangent).hypot(vertical * o.sigma * (1.0 + tangent * tangent));
            (sigma < 0.05 * vertical * tangent).then(|| span(o, vertical * tangent, sigma))
        });
        by_slope.chain(by_zenith).collect()
    }

    /// Completes the points that slope distances alone reach, and returns those that two solutions fit.
    pub fn trilaterate(&self, found: &mut Approximations) -> BTreeSet<PointIx> {
        let mut sights = vec![Vec::new(); found.plan.len()];
        for &sight in self.slopes.iter().chain(&self.zeniths) {
            for point in sight.points() {
                sights[point.get()].push(sight);
            }
        }
        let other = |sight: &Observation, end| if end == sight.station { sight.target } else { sight.station };
        let mut pending = self.network.points.indices().collect::<VecDeque<_>>();
        let mut mirrored = BTreeSet::new();
        while let Some(point) = pending.pop_front() {
            if found.position(point).is_some() {
                continue;
            }
            let sphere = |&sight: &&'a Observation| {
                let [east, north, height] = found.position(other(sight, point))?;
                let upward = if point == sight.target { 1.0 } else { -1.0 };
                Some(Sphere { centre: [east, north, height - upward * lift(sight)], upward, sight })
            };
            let spheres: Vec<Sphere> = sights[point.get()].iter().filter_map(sphere).take(32).collect();
            match section(&spheres, found.plan[point.get()], found.height[point.get()]) {
                Some(([east, north, height], true)) => {
                    found.plan[point.get()].get_or_insert(Plane::new(east, north));
                    found.height[point.get()].get_or_insert(height);
                    pending.extend(sights[point.get()].iter().map(|sight| other(sight, point)));
                }
                Some(_) => _ = mirrored.insert(point),
                None => {}
            }
        }
        mirrored
    }
}

fn bend(network: &Network, length: f64) -> f64 {
    network.earth.stretch_and_bend([0.0; 3], [0.0, length, 0.0]).1
}

/// A sight between the point sought and a placed one, lowered so that it ends on the mark sought.
struct Sphere<'a> {
    centre: Position,
    /// 1 when the point sought is the target, else −1.
    upward: f64,
    sight: &'a Observation,
}

impl Sphere<'_> {
    fn cost(&self, at: Position) -> f64 {
        let level = (Plane::from(at) - self.centre.into()).length();
        let rise = at[2] - self.centre[2];
        let length = level.hypot(rise);
        let sight = self.sight;
        penalty(match sight.kind {
            Kind::Zenith => (level.atan2(self.upward * rise) - zenith(sight)) / slack(sight.sigma, length),
            _ => (length / sight.value - 1.0) / slack(sight.sigma / sight.value, sight.value),
        })
    }
}

/// The position that fits best, and whether it is the only one.
fn section(spheres: &[Sphere], plan: Option<Plane>, height: Option<f64>) -> Option<(Position, bool)> {
    let ranged = spheres.iter().filter(|sphere| sphere.sight.kind == Kind::SlopeDistance);
    let ranged: Vec<(Position, f64)> = ranged.map(|sphere| (sphere.centre, sphere.sight.value)).take(7).collect();
    let mut pairs: Vec<[Position; 2]> = Vec::new();
    for (c, &(centre, radius)) in ranged.iter().enumerate() {
        if let Some(plan) = plan {
            let rise = (radius * radius - (plan - centre.into()).length().powi(2)).max(0.0).sqrt();
            pairs.push([rise, -rise].map(|rise| [plan.east, plan.north, centre[2] + rise]));
        } else if height.is_none() {
            let triples = (1..c).flat_map(|b| (0..b).map(move |a| [a, b, c]));
            pairs.extend(triples.filter_map(|triple| sphere_section(triple.map(|k| ranged[k]))));
        }
    }
    let cost = |at: Position| spheres.iter().map(|sphere| sphere.cost(at)).sum::<f64>();
    let judged = pairs.into_iter().flat_map(|[one, two]| [(cost(one), one, two), (cost(two), two, one)]);
    let (least, best, mirror) = judged.filter(|entry| entry.0.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let apart = (0..3).any(|axis| (best[axis] - mirror[axis]).abs() > 1e-3 * ranged[0].1);
    Some((best, !apart || cost(mirror) > least + MARGIN))
}
