//! Unchecked observations on which other points hang: an only backsight, the leg of an open line, the two known
//! points of a free station. A mistake in a side shot spoils one point; one in these spoils all that follows.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::{Finding, Kind, Network, Observation, Part, Phrase, PointIx, finding, phrase, short_listing};

use crate::approximate::offset;
use crate::outliers::Misfit;
use crate::{Adjustment, Check, reliability};

/// Below this, a mistake must be over 400 standard deviations to show.
const NO_CHECK: f64 = 1e-4;
/// A point hangs on an observation if it takes this share of the largest shift that a mistake in it gives. The fit of
/// a free datum passes smaller shares on to all points.
const HANGS: f64 = 0.2;
/// Once points hang on it, those near the pivot are named too, down to this share.
const MOVES: f64 = 0.01;
/// Metres for each metre or radian. Less is the rounding of a mistake that an orientation takes up alone.
const NO_SHIFT: f64 = 0.01;
/// Listed coordinates within these metres confirm that the right points were sighted.
const AS_LISTED: f64 = 1.0;
/// Heights tell two known points apart if they differ by these metres, which no taped height is off by routinely.
const OTHER_HEIGHT: f64 = 0.1;
/// Each costs a solve. The targets of further ones are still named as unchecked.
const MOST_TRACED: usize = 100;
const MOST_OBSERVATIONS_NAMED: usize = 3;
const MOST_POINTS_NAMED: usize = 8;

/// Observations that nothing checks, and the points that hang on them.
#[derive(Default)]
struct Load {
    observations: Vec<usize>,
    points: BTreeSet<PointIx>,
}

impl Load {
    fn names(&self, network: &Network) -> Vec<Phrase> {
        let named = self.observations.iter().take(MOST_OBSERVATIONS_NAMED);
        let mut names: Vec<Phrase> = named.map(|&index| network.describe(&network.observations[index])).collect();
        if self.observations.len() > names.len() {
            names.push(phrase!("term.and_more", count = self.observations.len() - names.len()));
        }
        names
    }
}

#[derive(Default)]
pub(crate) struct Hanging {
    pub points: BTreeSet<PointIx>,
    pub findings: Vec<Finding>,
}

impl Hanging {
    pub fn of(adjustment: &Adjustment) -> Self {
        let mut hanging = Self::default();
        // A network without any redundancy has a finding of its own.
        if adjustment.quality.sigma0.is_some() {
            let ties = Ties::new(adjustment);
            hanging.add_unchecked_observations(&ties);
            hanging.add_stations_on_two_points(&ties);
        }
        hanging
    }

    fn add_unchecked_observations(&mut self, ties: &Ties) {
        let adjustment = ties.adjustment;
        let network = &adjustment.network;
        let mut candidates = ties.unchecked_observations();
        candidates.extend(ties.repeated_backsights());
        if candidates.is_empty() {
            return;
        }
        let misfit = Misfit::of(adjustment);
        let mut doubted = Load::default();
        let mut confirmed = Load::default();
        candidates.sort_by_cached_key(|candidate| ties.is_sight_confirmed(candidate));
        for candidate in candidates.into_iter().take(MOST_TRACED) {
            let points = ties.hanging_on(&misfit, &candidate);
            if !points.is_empty() {
                let is_confirmed = ties.is_sight_confirmed(&candidate) || ties.lie_as_listed(&points);
                let load = if is_confirmed { &mut confirmed } else { &mut doubted };
                load.observations.push(candidate[0]);
                load.points.extend(points);
            }
        }
        if let Some(&first) = doubted.observations.first() {
            let points = listing(network, &doubted.points);
            let finding = finding!(PointsHangUnchecked, observations = doubted.names(network), points = points);
            self.findings.push(finding.at(&network.observations[first].place));
        }
        if let Some(&first) = confirmed.observations.first() {
            let points = listing(network, &confirmed.points);
            let finding = finding!(PointsHangOnOneSight, observations = confirmed.names(network), points = points);
            self.findings.push(finding.at(&network.observations[first].place));
        }
        self.points.extend(doubted.points.into_iter().chain(confirmed.points));
    }

    /// The distance between the two checks the readings, but is the same whichever of them is which.
    fn add_stations_on_two_points(&mut self, ties: &Ties) {
        let network = &ties.adjustment.network;
        for (&station, sights) in &ties.from_station {
            let Some([one, other]) = ties.only_two_known_points(station, sights) else { continue };
            let targets = sights.iter().flat_map(|&index| network.observations[index].points());
            let points: BTreeSet<PointIx> = targets.filter(|&point| point != one && point != other).collect();
            if ties.heights_tell_apart(sights, one, other) || ties.lie_as_listed(&points) {
                continue;
            }
            let name = |point: PointIx| &network.points[point].id;
            let finding = finding!(
                StationOnTwoPoints,
                station = name(station),
                one = name(one),
                other = name(other),
                points = listing(network, &points),
            );
            self.findings.push(finding.at(&network.observations[sights[0]].place));
            self.points.extend(points);
        }
    }
}

fn listing(network: &Network, points: &BTreeSet<PointIx>) -> String {
    short_listing(MOST_POINTS_NAMED, points.iter().map(|&point| &network.points[point].id))
}

fn has_no_check(check: &Check) -> bool {
    check.control < NO_CHECK
}

/// Which observations meet at each point.
struct Ties<'a> {
    adjustment: &'a Adjustment,
    at_point: Vec<Vec<usize>>,
    /// The sights of each station that has directions.
    from_station: BTreeMap<PointIx, Vec<usize>>,
    /// Whether each point is fixed in plan, or is placed by more than the sights of one station.
    is_known: Vec<bool>,
    /// Without a checked angle between two targets, nothing confirms the unit of the angles or the order of the axes.
    has_checked_angle: bool,
}

impl<'a> Ties<'a> {
    fn new(adjustment: &'a Adjustment) -> Self {
        let network = &adjustment.network;
        let observations = &network.observations;
        let mut at_point = vec![Vec::new(); network.points.len()];
        let mut from_station: BTreeMap<PointIx, Vec<usize>> = BTreeMap::new();
        for (index, observation) in observations.iter().enumerate() {
            for point in observation.points() {
                at_point[point.get()].push(index);
            }
            if observation.kind.is_sighted() {
                from_station.entry(observation.station).or_default().push(index);
            }
        }
        from_station.retain(|_, sights| sights.iter().any(|&index| observations[index].kind == Kind::Direction));

        let is_known = |point: PointIx| {
            let mut in_plan =
                at_point[point.get()].iter().map(|&index| &observations[index]).filter(|o| o.kind.needs(Part::Plan));
            let Some(first) = in_plan.next() else { return false };
            !adjustment.problem.unknowns.is_unknown(point, Part::Plan)
                || first.station == point
                || in_plan.any(|other| other.station != first.station)
        };
        let is_known = network.points.indices().map(is_known).collect();
        let mut checked = observations.iter().zip(&adjustment.quality.checks).filter(|entry| !has_no_check(entry.1));
        let has_checked_angle = checked.any(|(observation, _)| observation.kind.is_horizontal_angle());
        Self { adjustment, at_point, from_station, is_known, has_checked_angle }
    }

    fn observation(&self, index: usize) -> &'a Observation {
        &self.adjustment.network.observations[index]
    }

    fn giving_way(&self, index: usize) -> Option<PointIx> {
        let Adjustment { network, problem, solution, cofactors, .. } = self.adjustment;
        reliability::resting_on(self.observation(index), network, problem, solution, cofactors)
    }

    /// Whether it has a single neighbour, or just the observations that place it. Nothing can then hang on it.
    fn is_an_end(&self, point: PointIx) -> bool {
        let own = &self.at_point[point.get()];
        let unknowns = self.adjustment.problem.unknowns.columns(point).into_iter().flatten().count();
        let mut neighbours = own.iter().flat_map(|&index| self.observation(index).points()).filter(|&it| it != point);
        let first = neighbours.next();
        own.len() <= unknowns || neighbours.all(|other| Some(other) == first)
    }

    /// Those that are no side shots. An observed coordinate is control, and is trusted as a fixed one is.
    fn unchecked_observations(&self) -> Vec<Vec<usize>> {
        let checks = &self.adjustment.quality.checks;
        let unchecked = (0..checks.len()).filter(|&index| has_no_check(&checks[index]));
        let measured = unchecked.filter(|&index| !self.observation(index).kind.is_coordinate());
        let carrying = measured.filter(|&index| self.giving_way(index).is_none_or(|point| !self.is_an_end(point)));
        carrying.map(|index| vec![index]).collect()
    }

    /// The directions to a station's only known point. They check each other, and would share a wrong name.
    fn repeated_backsights(&self) -> Vec<Vec<usize>> {
        let checks = &self.adjustment.quality.checks;
        let of_station = |sights: &Vec<usize>| {
            let is_backsight = |&index: &usize| {
                let sight = self.observation(index);
                sight.kind == Kind::Direction && self.is_known[sight.target.get()]
            };
            let backsights: Vec<usize> = sights.iter().copied().filter(is_backsight).collect();
            let target = self.observation(*backsights.first()?).target;
            let is_repeat = |&index: &usize| self.observation(index).target == target && !has_no_check(&checks[index]);
            (backsights.len() > 1 && backsights.iter().all(is_repeat)).then_some(backsights)
        };
        self.from_station.values().filter_map(of_station).collect()
    }

    /// The points that one mistake in all these observations moves; none if it shows, or moves only their own point.
    fn hanging_on(&self, misfit: &Misfit, together: &[usize]) -> BTreeSet<PointIx> {
        let pattern = [together.iter().map(|&index| (index, 1.0)).collect()];
        if together.len() > 1 && misfit.explain(&pattern).degrees_of_freedom() > 0 {
            return BTreeSet::new();
        }
        let shifts = misfit.point_shifts(&pattern[0], 1.0);
        let largest = shifts.iter().map(|entry| entry.1).fold(0.0, f64::max);
        let observation = self.observation(together[0]);
        let is_other = |point: PointIx| observation.points().all(|own| own != point);
        if largest < NO_SHIFT || !shifts.iter().any(|&(point, shift)| is_other(point) && shift > HANGS * largest) {
            return BTreeSet::new();
        }
        shifts.into_iter().filter(|entry| entry.1 > MOVES * largest).map(|entry| entry.0).collect()
    }

    /// Whether another checked observation of the same sight, such as the distance to a backsight, confirms its points.
    /// One from another setup does not: it says nothing of where this one stood.
    fn is_sight_confirmed(&self, together: &[usize]) -> bool {
        let observation = self.observation(together[0]);
        // An only azimuth is the datum that the user chose.
        if observation.kind == Kind::Azimuth {
            return true;
        }
        let setups = &self.adjustment.network.setups;
        let standing = |sight: &Observation| sight.setup.map(|setup| setups[setup.get()].standing);
        let confirms = |&index: &usize| {
            let other = self.observation(index);
            other.points().any(|point| point == observation.station)
                && standing(other) == standing(observation)
                && !together.contains(&index)
                && !has_no_check(&self.adjustment.quality.checks[index])
        };
        let is_confirmed = |target: PointIx| self.at_point[target.get()].iter().any(confirms);
        (self.has_checked_angle || !observation.kind.is_horizontal_angle()) && observation.targets().any(is_confirmed)
    }

    /// Whether some of them are listed, and those lie where they are listed.
    fn lie_as_listed(&self, points: &BTreeSet<PointIx>) -> bool {
        let Adjustment { network, problem, solution, .. } = self.adjustment;
        let off_listed = |&point: &PointIx| {
            let part = if problem.unknowns.is_unknown(point, Part::Plan) { Part::Plan } else { Part::Height };
            offset(network, &solution.state, point, part)
        };
        points.iter().filter_map(off_listed).reduce(f64::max).is_some_and(|furthest| furthest < AS_LISTED)
    }

    /// Of a new station that nothing but its own directions and distances place.
    fn only_two_known_points(&self, station: PointIx, sights: &[usize]) -> Option<[PointIx; 2]> {
        let is_own_sight = |observation: &Observation| {
            observation.station == station && observation.kind.is_sighted() && observation.kind != Kind::Azimuth
        };
        let own = self.at_point[station.get()].iter().map(|&index| self.observation(index));
        let is_free = self.adjustment.problem.unknowns.is_unknown(station, Part::Plan)
            && own.filter(|observation| observation.kind.needs(Part::Plan)).all(is_own_sight);
        let targets = sights.iter().flat_map(|&index| self.observation(index).targets());
        let known: BTreeSet<PointIx> = targets.filter(|target| self.is_known[target.get()]).collect();
        Vec::from_iter(known).try_into().ok().filter(|_| is_free)
    }

    fn heights_tell_apart(&self, sights: &[usize], one: PointIx, other: PointIx) -> bool {
        let is_checked = |target: PointIx| {
            sights.iter().any(|&index| {
                let sight = self.observation(index);
                sight.target == target
                    && sight.kind == Kind::Zenith
                    && !has_no_check(&self.adjustment.quality.checks[index])
            })
        };
        let rise = self.adjustment.solution.state.difference(one, other)[2];
        is_checked(one) && is_checked(other) && rise.abs() > OTHER_HEIGHT
    }
}
