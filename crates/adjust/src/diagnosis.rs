//! Explains a network that does not fit, by trying the mistakes that people make until one mends it.

use std::cell::Cell;
use std::f64::consts::TAU;

use prilog_model::{Decimals, Finding, Network, Observation, PointIx, finding};

use super::State;
use super::fitting::Fitting;
use super::outliers::is_same_sight;
use super::screening::miss;

/// Every trial is a whole adjustment, so larger networks are not diagnosed.
pub const MOST_OBSERVATIONS: usize = 20_000;
/// A sigma0 that no optimism about precision explains.
pub const ABSURD_SIGMA0: f64 = 10.0;

/// Datum points that move by this share of the longest sight were not where their coordinates say.
pub const STRAINED: f64 = 0.2;
/// Of all trials' searches for approximate coordinates together.
const MOST_EFFORT: usize = 4_000_000;

/// What undoes degrees that were read as gon, and gon that were read as degrees.
pub const UNIT_FACTORS: [f64; 2] = [400.0 / 360.0, 360.0 / 400.0];

pub fn wrong_unit(factor: f64, sigma0: Decimals) -> Finding {
    if factor > 1.0 { finding!(DegreesReadAsGon, sigma0 = sigma0) } else { finding!(GonReadAsDegrees, sigma0 = sigma0) }
}

/// How well a network fits with nothing taken out.
struct TrialAdjustment {
    sigma0: f64,
    /// How far the points that carry the datum moved, as a share of the longest sight.
    datum_strain: f64,
    used: usize,
    /// Places in the file, the worst fitting first.
    suspects: Vec<Observation>,
    /// The approximate coordinates, which one wrong sight does not spoil.
    start: State,
}

fn fit(network: Network, effort: &Cell<usize>) -> Option<TrialAdjustment> {
    let mut fitting = Fitting::new(network).ok()?;
    effort.set(effort.get() + fitting.effort);
    let solved = fitting.solve().ok();
    let network = &fitting.screened.network;
    let mut suspects = Vec::new();
    for state in std::iter::once(&fitting.start).chain(solved.as_ref().map(|solved| &solved.1.state)) {
        let mut misses: Vec<_> = network.observations.iter().map(|o| (miss(network, state, o), o)).collect();
        misses.sort_by(|a, b| b.0.total_cmp(&a.0));
        suspects.extend(misses.into_iter().take(8).map(|miss| miss.1.clone()));
    }
    let used = network.observations.len();
    let start = fitting.start.clone();
    let Some((problem, solution)) = solved else {
        return Some(TrialAdjustment { sigma0: f64::INFINITY, datum_strain: 0.0, used, suspects, start });
    };
    let redundancy = (used + problem.datum.defect()).saturating_sub(problem.unknowns.count);
    let sigma0 = if redundancy == 0 { f64::INFINITY } else { (solution.vtpv / redundancy as f64).sqrt() };
    Some(TrialAdjustment {
        sigma0,
        datum_strain: datum_strain(network, &problem, &solution.state),
        used,
        suspects,
        start,
    })
}

/// Whether its sigma0, with nothing taken out, is below this one.
pub fn fits_better(network: Network, sigma0: f64) -> bool {
    fit(network, &Cell::new(0)).is_some_and(|fit| fit.sigma0 < sigma0)
}

pub fn datum_strain(network: &Network, problem: &super::Problem, state: &super::State) -> f64 {
    let moved = |point: PointIx| {
        prilog_geometry::Plane::from(state.positions[point.get()]) - problem.start.positions[point.get()].into()
    };
    let given = problem
        .datum
        .carrier_points(&problem.unknowns)
        .into_iter()
        .filter(|&point| network.points[point].plan.is_some());
    let farthest = given.map(|point| moved(point).length()).fold(0.0, f64::max);
    if farthest == 0.0 {
        0.0
    } else {
        farthest / network.observations.iter().map(|o| state.sight(o.station, o.target).length()).fold(1.0, f64::max)
    }
}

/// A mistake, and how to undo it.
enum Mistake {
    /// All angles must be multiplied by this.
    AngleUnit(f64),
    /// Of one point, or of all.
    EastAndNorth(Option<PointIx>),
    /// Two targets, in the observations at one station.
    Names(PointIx, [PointIx; 2]),
    /// The sight that holds this observation went to another point.
    Target(Box<Observation>, PointIx),
}

/// How much of the network a mistake spoils.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Sight,
    TwoSights,
    All,
}

/// The point that a suspect sight fits far better than its named target.
fn likelier_target(network: &Network, start: &State, sight: &Observation) -> Option<PointIx> {
    const FAR_BETTER: f64 = 0.05;
    let readings: Vec<&Observation> = network.observations.iter().filter(|o| is_same_sight(o, sight)).collect();
    let misses = |target: PointIx| {
        readings.iter().map(|&reading| miss(network, start, &Observation { target, ..reading.clone() })).sum::<f64>()
    };
    let others = network.points.indices().filter(|&point| sight.points().all(|own| own != point));
    let judged = others.map(|point| (misses(point), point)).filter(|entry| entry.0.is_finite());
    let (by, point) = judged.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (!sight.kind.is_coordinate() && by < FAR_BETTER * misses(sight.target)).then_some(point)
}

impl Mistake {
    fn undo(&self, network: &Network) -> Network {
        let mut mended = network.clone();
        match *self {
            Self::AngleUnit(factor) => {
                let anticlockwise = network.frame.is_some_and(|frame| frame.anticlockwise);
                for angle in mended.observations.iter_mut().filter(|observation| observation.kind.is_angular()) {
                    let zero =
                        if anticlockwise && angle.kind.is_horizontal_angle() && angle.value > 0.0 { TAU } else { 0.0 };
                    angle.value = zero + (angle.value - zero) * factor;
                }
            }
            Self::EastAndNorth(only) => {
                for point in network.points.indices().filter(|&point| only.is_none_or(|only| only == point)) {
                    mended.points[point].plan = network.points[point].plan.map(|plan| match network.frame {
                        Some(frame) => frame.east_north(frame.xy(plan)[1], frame.xy(plan)[0]),
                        None => [plan[1], plan[0]],
                    });
                }
            }
            Self::Names(station, [a, b]) => {
                let other = |point| {
                    if point == a {
                        b
                    } else if point == b {
                        a
                    } else {
                        point
                    }
                };
                for sight in mended.observations.iter_mut().filter(|observation| observation.station == station) {
                    sight.target = other(sight.target);
                    sight.backsight = sight.backsight.map(other);
                }
            }
            Self::Target(ref sight, other) => {
                for reading in mended.observations.iter_mut().filter(|reading| is_same_sight(reading, sight)) {
                    reading.target = other;
                }
            }
        }
        mended
    }

    fn explain(&self, network: &Network, sigma0: Decimals) -> Finding {
        let first = |wanted: &dyn Fn(&Observation) -> bool| {
            network.observations.iter().find(|o| wanted(o)).map(|o| o.place.clone())
        };
        let name = |point: PointIx| &network.points[point].id;
        match *self {
            Self::AngleUnit(factor) => wrong_unit(factor, sigma0).maybe_at(first(&|o| o.kind.is_angular())),
            Self::EastAndNorth(None) => {
                let given = || network.points.iter().filter(|point| point.plan.is_some());
                let points = prilog_model::listing(given().map(|point| &point.id));
                let place = given().find_map(|point| point.listed.clone());
                finding!(AxesSwapped, points = points, sigma0 = sigma0).maybe_at(place)
            }
            Self::EastAndNorth(Some(point)) => finding!(AxesSwapped, points = name(point), sigma0 = sigma0)
                .maybe_at(network.points[point].listed.clone()),
            Self::Names(station, [a, b]) => {
                let place = first(&|o| o.station == station && [a, b].contains(&o.target));
                finding!(NamesSwapped, station = name(station), one = name(a), other = name(b), sigma0 = sigma0)
                    .maybe_at(place)
            }
            Self::Target(ref sight, other) => {
                let station = name(sight.station);
                let target = name(sight.target);
                finding!(WrongTarget, station = station, target = target, other = name(other), sigma0 = sigma0)
                    .at(&sight.place)
            }
        }
    }

    fn extent(&self) -> Extent {
        match self {
            Self::Target(..) => Extent::Sight,
            Self::Names(..) => Extent::TwoSights,
            Self::AngleUnit(_) | Self::EastAndNorth(_) => Extent::All,
        }
    }
}

fn candidates(network: &Network, as_given: &TrialAdjustment) -> Vec<Mistake> {
    let suspects = &as_given.suspects;
    let mut mistakes = Vec::from(UNIT_FACTORS.map(Mistake::AngleUnit));
    mistakes.push(Mistake::EastAndNorth(None));
    for (at, sight) in suspects.iter().enumerate() {
        if !suspects[..at].iter().any(|earlier| is_same_sight(earlier, sight))
            && let Some(other) = likelier_target(network, &as_given.start, sight)
        {
            mistakes.push(Mistake::Target(Box::new(sight.clone()), other));
        }
    }
    let trials = (400_000 / network.observations.len().max(1)).clamp(20, 400);
    let mut points = Vec::new();
    let mut swaps = Vec::new();
    // The suspects come first; a small network is searched in full.
    for sight in suspects.iter().chain(&network.observations) {
        for point in sight.points().filter(|&point| network.points[point].plan.is_some()) {
            if points.len() < trials / 4 && !points.contains(&point) {
                points.push(point);
            }
        }
        if swaps.len() >= trials {
            break;
        }
        let beside =
            network.observations.iter().filter(|other| other.station == sight.station && other.target != sight.target);
        for swap in
            beside.map(|other| (sight.station, [sight.target.min(other.target), sight.target.max(other.target)]))
        {
            if !swaps.contains(&swap) && !swap.1.contains(&sight.station) {
                swaps.push(swap);
            }
        }
    }
    mistakes.extend(points.into_iter().map(|point| Mistake::EastAndNorth(Some(point))));
    mistakes.extend(swaps.into_iter().map(|(station, targets)| Mistake::Names(station, targets)));
    mistakes
}

/// The mistake that explains the misfit, and how much it spoils.
pub fn diagnose(network: &Network) -> Option<(Finding, Extent)> {
    let effort = Cell::new(0);
    let as_given =
        fit(network.clone(), &effort).filter(|fit| fit.sigma0 > ABSURD_SIGMA0 || fit.datum_strain > STRAINED)?;
    let mends = |mended: &TrialAdjustment| {
        let fits = mended.sigma0 < ABSURD_SIGMA0 && mended.sigma0 < 0.1 * as_given.sigma0 && mended.datum_strain < 0.05;
        let relaxes =
            as_given.datum_strain > STRAINED && mended.datum_strain < 0.02 && mended.sigma0 < 1.1 * as_given.sigma0;
        mended.used >= as_given.used && (fits || relaxes)
    };
    candidates(network, &as_given).into_iter().take_while(|_| effort.get() < MOST_EFFORT).find_map(|mistake| {
        let mended = fit(mistake.undo(network), &effort).filter(mends)?;
        let finding = mistake.explain(network, Decimals(mended.sigma0, 2));
        Some((finding, mistake.extent()))
    })
}
