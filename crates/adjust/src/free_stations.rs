//! Free stations by the three schemes of Meterc, section 6.1, side by side.

use std::collections::BTreeMap;

use prilog_geometry::Plane;
use prilog_geometry::free_station::{Polar, best_pair, helmert};
use prilog_model::{Control, Decimals, Finding, Kind, MM, Part, PointId, PointIx, SetupIx, finding};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Adjustment;

/// A station is weak when its ellipse is this many times the typical error of one of its sights.
const WEAK: f64 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct FreeStation {
    pub id: PointId,
    /// Absent with fewer than two distances.
    pub two_points: Option<StationSolution>,
    /// Absent with fewer than two distances; with exactly two it is the two-point solution.
    pub helmert: Option<StationSolution>,
    pub least_squares: StationSolution,
    /// The coordinates that `points.csv` gives it, such as those from a network.
    pub listed: Option<StationSolution>,
    /// The major axis of its a priori ellipse over the typical error of one of its sights.
    pub dilution: f64,
    pub weak: bool,
}

impl FreeStation {
    /// Each scheme by its name, with its solution if it has one.
    pub fn schemes(&self) -> [(&'static str, Option<&StationSolution>); 3] {
        let two_points = self.two_points.as_ref();
        let helmert = self.helmert.as_ref();
        [("two_points", two_points), ("helmert", helmert), ("least_squares", Some(&self.least_squares))]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct StationSolution {
    pub east: f64,
    pub north: f64,
    /// The known points it uses.
    pub targets: Vec<PointId>,
    /// This solution less the least-squares one.
    pub difference_east_mm: f64,
    pub difference_north_mm: f64,
    /// The scale of the fit, less one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scale_ppm: Option<f64>,
}

/// A new station that sights two or more fixed points, and that no other station sights.
#[derive(Clone, Debug)]
pub struct Occupation {
    pub station: PointIx,
    /// Its directions to fixed points, in one setup, each with the distance to that point if there is one.
    pub sights: Vec<(usize, Option<usize>)>,
}

impl Adjustment {
    pub fn occupations(&self) -> Vec<Occupation> {
        let points = &self.network.points;
        let observations = &self.network.observations;
        let mut free: Vec<bool> =
            points.indices().map(|point| self.problem.unknowns.is_unknown(point, Part::Plan)).collect();
        let sighted = observations.iter().filter(|observation| observation.kind.is_horizontal_angle());
        for target in sighted.flat_map(|observation| observation.targets()) {
            free[target.get()] = false;
        }

        let mut directions = BTreeMap::<(PointIx, SetupIx), Vec<usize>>::new();
        let mut distances = BTreeMap::new();
        for (index, o) in observations.iter().enumerate().filter(|(_, o)| free[o.station.get()]) {
            match o.oriented_by() {
                Some(setup) if points[o.target].control.plan == Control::Fixed => {
                    directions.entry((o.station, setup)).or_default().push(index)
                }
                None if o.kind.is_length() => drop(distances.entry((o.station, o.target)).or_insert(index)),
                _ => {}
            }
        }
        let usable = directions.into_iter().filter(|(_, sights)| sights.len() > 1).map(|((station, _), sights)| {
            let with_distance = |index: usize| (index, distances.get(&(station, observations[index].target)).copied());
            Occupation { station, sights: sights.into_iter().map(with_distance).collect() }
        });
        let mut occupations: Vec<Occupation> = usable.collect();
        occupations.dedup_by_key(|occupation| occupation.station);
        occupations
    }

    /// The sights that have a distance, with `value` giving each observation's value by its index.
    /// A slope distance is brought into the plane as the adjusted network has it.
    pub fn polar_sights(&self, occupation: &Occupation, value: impl Fn(usize) -> f64) -> Vec<(PointIx, Polar)> {
        let observations = &self.network.observations;
        let state = &self.solution.state;
        let polar = occupation.sights.iter().filter_map(|&(direction, distance)| {
            let target = observations[direction].target;
            let distance = distance?;
            let adjusted = observations[distance].value + self.solution.residuals[distance];
            let level = if observations[distance].kind == Kind::Distance {
                1.0
            } else {
                state.sight(occupation.station, target).length() / adjusted
            };
            Some((
                target,
                Polar {
                    known: state.absolute(target).into(),
                    direction: value(direction),
                    distance: value(distance) * level,
                },
            ))
        });
        polar.collect()
    }

    pub fn free_stations(&self, findings: &mut Vec<Finding>) -> Vec<FreeStation> {
        let points = &self.network.points;
        let observations = &self.network.observations;
        let compare = |occupation: Occupation| {
            let station = &points[occupation.station];
            let adjusted = Plane::from(self.solution.state.absolute(occupation.station));
            let solution = |at: Plane, targets: &[PointIx], scale: Option<f64>| StationSolution {
                east: at.east,
                north: at.north,
                targets: targets.iter().map(|&target| points[target].id.clone()).collect(),
                difference_east_mm: (at - adjusted).east / MM,
                difference_north_mm: (at - adjusted).north / MM,
                scale_ppm: scale.map(|scale| (scale - 1.0) * 1e6),
            };
            let (targets, polar): (Vec<_>, Vec<_>) =
                self.polar_sights(&occupation, |index| observations[index].value).into_iter().unzip();
            let fitted = |polar: &[Polar], targets: &[PointIx]| {
                helmert(polar).map(|(at, fit)| solution(at, targets, Some(fit.scale)))
            };

            let used =
                occupation.sights.iter().flat_map(|&(direction, distance)| std::iter::once(direction).chain(distance));
            let errors = used.map(|index| {
                observations[index].total_sigma() * super::equations::lever(&self.solution.state, &observations[index])
            });
            let typical = prilog_model::stats::mean(errors.map(|error| error * error)).unwrap_or(1.0).sqrt();
            let dilution = self.point_cofactors(occupation.station).ellipse().ellipse_a_mm * MM / typical;
            if dilution > WEAK {
                let finding = finding!(WeakFreeStation, point = &station.id, dilution = Decimals(dilution, 1));
                findings.push(finding.at(&observations[occupation.sights[0].0].place));
            }
            let all: Vec<PointIx> = occupation.sights.iter().map(|sight| observations[sight.0].target).collect();
            FreeStation {
                id: station.id.clone(),
                two_points: best_pair(&polar)
                    .and_then(|pair| fitted(&pair.map(|at| polar[at]), &pair.map(|at| targets[at]))),
                helmert: fitted(&polar, &targets),
                least_squares: solution(adjusted, &all, None),
                listed: station.plan.map(|plan| solution(plan.into(), &[], None)),
                dilution,
                weak: dilution > WEAK,
            }
        };
        self.occupations().into_iter().map(compare).collect()
    }
}
