//! Adjustment by parameters: v = A x + f, iterated until the coordinates stand still.

use std::sync::Arc;

use prilog_model::{Axis, Error, Network, Part, Parts, PointIx};
use prilog_solver::{Factor, Normals, Sparse, dot, multiply_transposed};

use super::{Datum, STransformation, State, Unknowns, Weights, equations, rigidity};

const MOST_ITERATIONS: usize = 60;
/// A step of this many metres changes no printed figure.
const STILL: f64 = 2e-9;

/// What both methods share: the unknowns, the weights, the datum and the approximate coordinates.
#[derive(Clone, Debug)]
pub struct Problem {
    pub unknowns: Unknowns,
    pub weights: Weights,
    pub datum: Datum,
    /// The approximate coordinates, but with the carriers of the datum as they are listed: corrections count from here.
    pub start: State,
    /// Where both methods begin. It differs from `start` only where rough carriers were recomputed.
    pub approximate: State,
}

impl Problem {
    pub fn new(network: &Network, approximate: State) -> Result<Self, Error> {
        let unknowns = Unknowns::of(network);
        let weights = Weights::of(network)?;
        let datum = Datum::find(network, &unknowns, &approximate);
        let mut problem = Self { unknowns, weights, datum, start: approximate.clone(), approximate };
        for column in problem.datum_columns() {
            let (point, axis) = problem.unknowns.coordinates[column];
            if let Some(listed) = network.points[point].coordinate(axis) {
                problem.start.positions[point.get()][axis] = listed - problem.start.origin[axis];
            }
        }
        Ok(problem)
    }

    /// The carriers' coordinates in the parts that are free to move: not the plan, where only heights are.
    pub fn datum_columns(&self) -> Vec<usize> {
        let basis = self.datum.basis(&self.unknowns, &self.approximate);
        let part_of = |column: usize| Axis::ALL[self.unknowns.coordinates[column].1].part();
        let carriers = self.datum.carriers.iter().copied();
        let moves = |column: usize| basis.row(column).norm_max() > 1e-6;
        let free = Parts::from_fn(|part| carriers.clone().any(|column| part_of(column) == part && moves(column)));
        carriers.filter(|&column| free[part_of(column)]).collect()
    }

    /// The largest change of a coordinate in a step, and its point.
    pub fn largest(&self, step: &[f64]) -> (f64, Option<PointIx>) {
        let changes =
            self.unknowns.coordinates.iter().zip(step).map(|(unknown, change)| (change.abs(), Some(unknown.0)));
        changes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, None))
    }
}

#[derive(Debug)]
pub enum Failure {
    /// These parts of points can move without changing any observation.
    Loose(Vec<(PointIx, Part)>),
    /// The iteration did not settle; this point moved most.
    Restless(Option<PointIx>),
    /// The geometry is sound, but the weights differ by more than the arithmetic can hold.
    Weights,
}

#[derive(Debug)]
pub struct Solution {
    pub state: State,
    /// Where `design` was formed: the solution, to a millionth of the shortest sight.
    pub linearised_at: State,
    /// Whitened. After the observations and the unknowns it has a row and a column for each shared error.
    pub design: Sparse,
    /// Of the normal matrix with the datum's anchors tied down.
    pub factor: Factor,
    pub transformation: STransformation,
    /// Adjusted less observed, in radians and metres.
    pub residuals: Vec<f64>,
    pub vtpv: f64,
    pub iterations: usize,
}

/// Gauss–Newton from `from`. `normals` is the pattern of an earlier solution of the same problem, if there is one.
pub fn solve(
    network: &Network,
    problem: &Problem,
    from: &State,
    mut normals: Option<Arc<Normals>>,
) -> Result<Solution, Failure> {
    let Problem { unknowns, weights, datum, start, .. } = problem;
    let sights = network.observations.iter().filter(|observation| observation.kind.is_sighted());
    let shortest = sights.map(|sight| from.sight(sight.station, sight.target).length()).fold(f64::INFINITY, f64::min);
    let mut state = from.clone();
    let mut current = None::<(State, Sparse, Factor)>;
    let mut last_size = f64::INFINITY;

    for iterations in 1..=MOST_ITERATIONS {
        let (design, free_terms) = equations::linearise(network, unknowns, &state);
        let design = weights.whiten_design(design);
        let free_terms = weights.whiten(&free_terms);
        let gradient = multiply_transposed(&design, &free_terms);

        // Close to the solution the coefficients no longer change, and the last factor serves again.
        let (linearised_at, design, factor) = match current.take().filter(|_| last_size < 1e-6 * shortest) {
            Some(kept) => kept,
            None => {
                let normals = normals.get_or_insert_with(|| {
                    Normals::analyse_placed(
                        &design,
                        unknowns.points().map(|point| point.1),
                        &places(network, problem, &state),
                    )
                });
                let factor = normals.factorise(&design, &datum.anchors).ok();
                if iterations == 1 && factor.as_ref().is_none_or(|factor| factor.weakest_pivot < 1e-9) {
                    rigidity::check(network, problem, &state).map_err(Failure::Loose)?;
                }
                (
                    state.clone(),
                    design,
                    factor.ok_or(if iterations == 1 { Failure::Weights } else { Failure::Restless(None) })?,
                )
            }
        };

        let mut step: Vec<f64> = factor.solve(&gradient)[..unknowns.count].iter().map(|change| -change).collect();
        datum.transformation(unknowns, &state).steer(&mut step, unknowns, start, &state);
        let (size, restless) = problem.largest(&step);
        if !step.iter().all(|change| change.is_finite()) || iterations == MOST_ITERATIONS {
            return Err(Failure::Restless(restless));
        }
        let share = if size > 0.05 * shortest {
            damping(network, problem, &state, &step, dot(&free_terms, &free_terms))
        } else {
            1.0
        };
        state.advance(unknowns, &step, share);

        let at_rounding_level = size < 1e-6 && size > 0.5 * last_size;
        if size < STILL || at_rounding_level {
            let residuals = equations::misclosures(network, &state);
            let whitened = weights.whiten(&residuals);
            let transformation = datum.transformation(unknowns, &linearised_at).with_rows(design.ncols());
            let vtpv = dot(&whitened, &whitened);
            return Ok(Solution { state, linearised_at, design, factor, transformation, residuals, vtpv, iterations });
        }
        current = Some((linearised_at, design, factor));
        last_size = size;
    }
    Err(Failure::Restless(None))
}

/// Where each column of the design matrix lies in the plan, for the order of elimination.
fn places(network: &Network, problem: &Problem, state: &State) -> Vec<[f64; 2]> {
    let mut places = problem.unknowns.places(network, state);
    let first = places.len();
    // What touches the whole network lies before its corner, so that the first cut takes it.
    let corner = [0, 1].map(|axis| places.iter().map(|place| place[axis]).fold(0.0, f64::min) - 1.0);
    places.resize(first + problem.weights.shared_count(), corner);
    for share in network.observations.iter().flat_map(|observation| &observation.shares) {
        if let Some((number, point)) = problem.weights.number_of(&share.error).zip(share.error.point()) {
            places[first + number] = [0, 1].map(|axis| state.positions[point.get()][axis]);
        }
    }
    places
}

/// The share of a long step to take: the first of 1, ½, ¼, … that does not make the fit worse.
fn damping(network: &Network, problem: &Problem, state: &State, step: &[f64], before: f64) -> f64 {
    let improves = |&share: &f64| {
        let mut trial = state.clone();
        trial.advance(&problem.unknowns, step, share);
        let whitened = problem.weights.whiten(&equations::misclosures(network, &trial));
        dot(&whitened, &whitened) <= before
    };
    [1.0, 0.5, 0.25, 0.1].into_iter().find(improves).unwrap_or(1.0)
}
