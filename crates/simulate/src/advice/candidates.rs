//! The sights that a network has, and those that it could have with the same stations and instruments.

use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::{Adjustment, equations, shares};
use prilog_model::{Control, Kind, Mount, Observation, Part, PointIx, SetupIx, SharedError};
use prilog_solver::row;

use super::updates::Row;
use crate::experiment::Experiment;

/// Of more new sights than this, the shortest are tried.
const MOST_NEW: usize = 3000;

/// Observations that are added or left out together.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// The observations of each sight: one row of a plan.
    pub sights: Vec<Vec<Observation>>,
    pub rows: Vec<Row>,
    pub novelty: Novelty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Novelty {
    /// A sight that the network lacks. It can be added once.
    Sight,
    /// A line or a vector measured again.
    Repeat,
    /// All the sights of a setup again, with an orientation of their own.
    Set,
}

impl Candidate {
    pub fn first(&self) -> &Observation {
        &self.sights[0][0]
    }

    /// What it adds to the network's redundancy.
    pub fn redundancy(&self) -> usize {
        let oriented = self.sights.iter().flatten().any(|observation| observation.oriented_by().is_some());
        self.rows.len() - usize::from(oriented && self.novelty == Novelty::Set)
    }
}

/// The indices of the observations of each sight. Plumb sights are left alone, and so are correlated ones, unless
/// they are one vector.
pub fn sights(adjustment: &Adjustment) -> Vec<Vec<usize>> {
    let observations = &adjustment.network.observations;
    let groups = &adjustment.problem.weights.groups;
    let mut sights = BTreeMap::<_, Vec<usize>>::new();
    for (index, o) in observations.iter().enumerate().filter(|(_, o)| !o.kind.is_coordinate()) {
        let line = (!o.kind.is_sighted()).then_some((&o.place.file, o.place.line));
        sights.entry((o.station, o.setup, o.target, o.backsight, line)).or_default().push(index);
    }
    let separable = |sight: &Vec<usize>| {
        let mut touched = groups.iter().filter(|group| sight.iter().any(|index| group.range.contains(index)));
        touched.all(|group| group.range.clone().all(|at| sight.contains(&at) && !observations[at].kind.is_sighted()))
    };
    let is_plumb = |sight: &Vec<usize>| sight.iter().any(|&index| observations[index].kind.is_plumb_offset());
    sights.into_values().filter(|sight| separable(sight) && !is_plumb(sight)).collect()
}

/// Some sights as they are in the network.
pub fn existing(adjustment: &Adjustment, sights: &[&Vec<usize>], novelty: Novelty) -> Candidate {
    let observations =
        |sight: &&Vec<usize>| sight.iter().map(|&at| adjustment.network.observations[at].clone()).collect();
    let rows = sights.iter().copied().flatten().map(|&index| row(&adjustment.solution.design, index).collect());
    Candidate { sights: sights.iter().map(observations).collect(), rows: rows.collect(), novelty }
}

pub fn additions(experiment: &Experiment) -> Vec<Candidate> {
    let adjustment = experiment.adjustment;
    let all = sights(experiment.adjustment);
    let mut setups = BTreeMap::<SetupIx, Vec<&Vec<usize>>>::new();
    let mut candidates = Vec::new();
    for sight in &all {
        let first = &experiment.observations()[sight[0]];
        match first.setup.filter(|_| first.kind.is_sighted()) {
            Some(setup) => setups.entry(setup).or_default().push(sight),
            None => candidates.push(repeated(adjustment, &[sight], Novelty::Repeat)),
        }
    }
    for (setup, sights) in setups {
        let mut set = repeated(adjustment, &sights, Novelty::Set);
        if let Some(column) = adjustment.problem.unknowns.orientation(setup) {
            eliminate(&mut set.rows, column, 0.0);
        }
        candidates.push(set);
    }
    let mut new = Scout { experiment }.new_sights();
    new.append(&mut candidates);
    new
}

/// Whether an error is drawn anew when the instrument or the antenna is set up again.
fn comes_anew(error: &SharedError) -> bool {
    match error {
        SharedError::Centring { mount, .. } => !matches!(mount, Mount::Forced | Mount::Antenna { .. }),
        SharedError::TapedHeight { setup, .. } => setup.is_some(),
        SharedError::RefractionOfSight { .. } => true,
        SharedError::RefractionOfEpoch => false,
    }
}

/// The same sights measured again, with errors of centring, tape and air of their own.
fn repeated(adjustment: &Adjustment, sights: &[&Vec<usize>], novelty: Novelty) -> Candidate {
    let mut candidate = existing(adjustment, sights, novelty);
    let problem = &adjustment.problem;
    let mut uses = BTreeMap::<usize, usize>::new();
    let shares = candidate.sights.iter().flatten().flat_map(|observation| &observation.shares);
    for share in shares.filter(|share| comes_anew(&share.error)) {
        if let Some(number) = problem.weights.number_of(&share.error) {
            *uses.entry(problem.unknowns.count + number).or_default() += 1;
        }
    }
    // Those of single targets go first, while the rows are still short.
    let mut columns: Vec<(usize, usize)> = uses.into_iter().collect();
    columns.sort_by_key(|&(_, uses)| uses);
    for (column, _) in columns {
        eliminate(&mut candidate.rows, column, 1.0);
    }
    candidate
}

/// Gives the rows that depend on an unknown one of their own, and eliminates it. `prior` is its weight before them.
///
/// With h its coefficients, the rows are multiplied by the root of I − h hᵀ / (hᵀ h + prior), which is I − α h hᵀ.
fn eliminate(rows: &mut [Row], unknown: usize, prior: f64) {
    let share = |row: &Row| row.iter().find(|term| term.0 == unknown).map_or(0.0, |term| term.1);
    let weight: f64 = rows.iter().map(|row| share(row).powi(2)).sum();
    let alpha = (1.0 - (prior / (prior + weight)).sqrt()) / weight;
    let mut mean = BTreeMap::<usize, f64>::new();
    for row in rows.iter().filter(|row| share(row) != 0.0) {
        for &(column, value) in row.iter() {
            *mean.entry(column).or_default() += alpha * share(row) * value;
        }
    }
    for row in rows.iter_mut().filter(|row| share(row) != 0.0) {
        let share = share(row);
        let mut terms: BTreeMap<usize, f64> = mean.iter().map(|(&column, value)| (column, -share * value)).collect();
        for &(column, value) in row.iter() {
            *terms.entry(column).or_default() += value;
        }
        terms.remove(&unknown);
        *row = terms.into_iter().collect();
    }
}

struct Scout<'a> {
    experiment: &'a Experiment<'a>,
}

impl Scout<'_> {
    fn length(&self, from: PointIx, to: PointIx) -> f64 {
        self.experiment.adjustment.solution.state.sight(from, to).length()
    }

    /// Whether the point has a place in the plan that is more than a stand-in.
    fn is_placed(&self, point: PointIx) -> bool {
        let adjustment = self.experiment.adjustment;
        adjustment.network.points[point].has(Part::Plan) || adjustment.problem.unknowns.is_unknown(point, Part::Plan)
    }

    /// From each setup to the points that it does not sight yet, and levelled lines between points not yet joined.
    fn new_sights(&self) -> Vec<Candidate> {
        let points = &self.experiment.adjustment.network.points;
        let design = &self.experiment.settings.design;
        let copied = [Kind::Direction, Kind::Zenith, Kind::Distance, Kind::SlopeDistance];
        let mut models = BTreeMap::<(PointIx, Option<SetupIx>), Vec<&Observation>>::new();
        let mut taken = BTreeSet::new();
        let mut longest = 0.0f64;
        for o in self.experiment.observations().iter().filter(|o| o.points().all(|point| self.is_placed(point))) {
            let levelled = o.kind == Kind::HeightDifference && o.setup.is_none();
            let ends = [(o.station, o.target), (o.target, o.station)];
            for (from, to) in ends.into_iter().take(if levelled { 2 } else { usize::from(copied.contains(&o.kind)) }) {
                models.entry((from, o.setup)).or_default().push(o);
                taken.insert((from, o.setup, to));
                longest = longest.max(self.length(from, to));
            }
        }
        let longest = design.longest_sight_m.map_or(longest, |limit| limit.0);
        let blocked = |a: PointIx, b: PointIx| {
            design.blocked.iter().any(|pair| pair.contains(&points[a].id) && pair.contains(&points[b].id))
        };
        let pairs = models.keys().flat_map(|&(from, setup)| points.indices().map(move |to| (from, setup, to)));
        let open = pairs.filter(|&(from, setup, to)| {
            let once = setup.is_some() || from < to || !models.contains_key(&(to, None));
            let reached = self.is_placed(to) && (0.1..=longest).contains(&self.length(from, to));
            once && reached && !taken.contains(&(from, setup, to)) && !blocked(from, to)
        });
        let mut open: Vec<_> = open.collect();
        open.sort_by(|a, b| self.length(a.0, a.2).total_cmp(&self.length(b.0, b.2)));
        let sights = open.into_iter().filter_map(|(from, setup, to)| self.sight(&models[&(from, setup)], from, to));
        sights.take(MOST_NEW).collect()
    }

    /// Every kind that the station measures, each like its observation nearest in length.
    fn sight(&self, models: &[&Observation], from: PointIx, to: PointIx) -> Option<Candidate> {
        let gap = |o: &Observation| (self.length(o.station, o.target) - self.length(from, to)).abs();
        let nearest = |kind| models.iter().filter(|o| o.kind == kind).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        let sight: Vec<Observation> =
            Kind::ALL.into_iter().filter_map(nearest).map(|o| self.like(o, from, to)).collect();
        let rows = sight.iter().map(|observation| self.row(observation)).collect::<Option<_>>()?;
        Some(Candidate { sights: vec![sight], rows, novelty: Novelty::Sight })
    }

    fn like(&self, model: &Observation, station: PointIx, target: PointIx) -> Observation {
        let old = self.length(model.station, model.target).max(0.1);
        let new = self.length(station, target);
        let own = model.sigma;
        let copy = Observation { station, target, correlated: None, shares: Vec::new(), ..model.clone() };
        let own = match model.kind {
            Kind::HeightDifference => own * (new / old).sqrt(),
            kind if kind.is_length() => {
                own + self.experiment.settings.precision.distance_ppm.0 * 1e-6 * (new - old).max(0.0)
            }
            _ => own,
        };
        let Adjustment { network, solution, .. } = self.experiment.adjustment;
        Observation { sigma: own, shares: shares::of(network, &solution.state, &copy), ..copy }
    }

    /// `None` where the target is neither fixed nor adjusted, or where the observation would change the datum.
    fn row(&self, observation: &Observation) -> Option<Row> {
        let Adjustment { network, problem, solution, .. } = self.experiment.adjustment;
        let usable = |part| {
            problem.unknowns.is_unknown(observation.target, part)
                || network.points[observation.target].control[part] == Control::Fixed
        };
        let equation = equations::equation(network, &solution.linearised_at, observation);
        let mut terms: Row = equation.row(&problem.unknowns).collect();
        let (sigma, shared) = problem.weights.split(observation);
        terms.extend(shared.into_iter().map(|(number, effect)| (problem.unknowns.count + number, -effect)));
        for term in terms.iter_mut() {
            term.1 /= sigma;
        }
        let basis = &solution.transformation.basis;
        let blind_to = |motion: usize| {
            let changes = terms.iter().map(|&(column, value)| value * basis[(column, motion)]);
            changes.sum::<f64>().abs()
                <= 1e-6 * terms.iter().map(|term| term.1.abs()).sum::<f64>() / (basis.nrows() as f64).sqrt()
        };
        let placed = Part::ALL.into_iter().all(|part| !observation.kind.needs(part) || usable(part));
        (placed && observation.sigma > 0.0 && (0..basis.ncols()).all(blind_to)).then_some(terms)
    }
}
