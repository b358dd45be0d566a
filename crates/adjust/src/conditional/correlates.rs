//! Solves the conditions by correlates, and relinearises them until they close.

use prilog_model::{Network, Phrase, phrase};
use prilog_solver::{Normals, Sparse, dot, multiply, multiply_transposed};

use super::conditions::Conditions;
use super::construction::Construction;
use super::wide::{CorrelateFactor, WideRows};
use super::{Agreement, Conditional, Room};
use crate::{Problem, Weights};

const MOST_CONDITIONS: usize = 300_000;
/// Of the normal matrix before it is formed, and of its factor.
const MOST_ENTRIES: usize = 150_000_000;
/// For each entry of the normal matrix: its row and its value, and their copies while it is ordered and factorised.
const BYTES_OF_MATRIX: usize = 56;
/// For each entry of the factor: its value, and the room in which a block of it is updated.
const BYTES_OF_FACTOR: usize = 16;
const MOST_ITERATIONS: usize = 60;
/// Residuals have settled when they change by less than this many arcseconds or millimetres.
const SETTLED: f64 = 2e-5;

/// The normal equations of the correlates, N k + w = 0.
struct System<'a> {
    network: &'a Network,
    weights: &'a Weights,
    room: Room<'a>,
    factor: Option<CorrelateFactor>,
    correlates: Vec<f64>,
}

impl System<'_> {
    /// The largest of some changes of observations, in arcseconds or millimetres; infinite if one is no number.
    fn largest(&self, changes: impl Iterator<Item = f64>) -> f64 {
        let sizes = changes.zip(&self.network.observations).map(|(change, o)| change.abs() / o.kind.small_unit());
        sizes.fold(0.0, |largest, size| if size.is_nan() { f64::INFINITY } else { largest.max(size) })
    }

    /// Returns v = C A k. The last factor serves for as long as refining with it converges quickly.
    fn solve(&mut self, coefficients: &Sparse, misclosures: &[f64]) -> Result<Vec<f64>, Phrase> {
        let coloured = self.weights.colour_rows(coefficients.clone());
        if misclosures.len() > 500
            && self.factor.is_some()
            && let Some(residuals) = self.refine(&coloured, misclosures, 0.05)
        {
            return Ok(residuals);
        }
        self.factor = None;
        let shared = WideRows::of(&coloured, coefficients.nrows());
        if let Some(hubs) = shared.with_hubs(&coloured) {
            match self.solve_anew(&coloured, hubs, misclosures) {
                Err(reason) if reason == phrase!("no_conditions.unstable") => self.factor = None,
                outcome => return outcome,
            }
        }
        self.solve_anew(&coloured, shared, misclosures)
    }

    fn solve_anew(&mut self, coloured: &Sparse, wide: WideRows, misclosures: &[f64]) -> Result<Vec<f64>, Phrase> {
        let narrow = wide.without(coloured);
        if narrow.row_iter().map(|row| row.nnz().pow(2) / 2).sum::<usize>() > 10 * MOST_ENTRIES {
            return Err(phrase!("no_conditions.too_large"));
        }
        let bytes = BYTES_OF_MATRIX * normal_entries(&narrow) + wide.bytes(coloured);
        self.ask_for(bytes)?;
        let normals = Normals::analyse(&narrow, std::iter::empty());
        if normals.factor_entries() > MOST_ENTRIES {
            return Err(phrase!("no_conditions.too_large"));
        }
        self.ask_for(bytes + BYTES_OF_FACTOR * normals.factor_entries())?;
        let sparse = normals.factorise_with_ridge(&narrow, wide.ridge(coloured)).ok();
        self.factor = sparse.and_then(|sparse| CorrelateFactor::new(sparse, wide, coloured));
        self.correlates = vec![0.0; misclosures.len()];
        self.refine(coloured, misclosures, 0.7).ok_or(phrase!("no_conditions.unstable"))
    }

    fn ask_for(&self, bytes: usize) -> Result<(), Phrase> {
        if (self.room)(bytes) { Ok(()) } else { Err(phrase!("no_conditions.memory")) }
    }

    /// Iterative refinement; `None` unless each change is at most `rate` times the one before.
    fn refine(&mut self, coloured: &Sparse, misclosures: &[f64], rate: f64) -> Option<Vec<f64>> {
        let mut whitened = multiply(coloured, &self.correlates);
        let mut last = f64::INFINITY;
        loop {
            let open: Vec<f64> = multiply_transposed(coloured, &whitened)
                .iter()
                .zip(misclosures)
                .map(|(closed, w)| -closed - w)
                .collect();
            let correction = self.factor.as_ref()?.solve(&open);
            let change = multiply(coloured, &correction);
            for (k, correction) in self.correlates.iter_mut().zip(correction) {
                *k += correction;
            }
            for (v, change) in whitened.iter_mut().zip(&change) {
                *v += change;
            }
            let size = self.largest(self.weights.colour(&change).into_iter());
            if size < SETTLED {
                return Some(self.weights.colour(&whitened));
            }
            last = (size.is_finite() && size <= rate * last).then_some(size)?;
        }
    }
}

/// The entries in one triangle of AᵀA, counted without storing them.
fn normal_entries(coefficients: &Sparse) -> usize {
    let by_condition = coefficients.pattern().transpose();
    let mut seen_in = vec![usize::MAX; coefficients.ncols()];
    let mut entries = 0;
    for condition in 0..coefficients.ncols() {
        for &observation in by_condition.lane(condition) {
            let others = coefficients.pattern().lane(observation).iter().take_while(|&&other| other <= condition);
            for &other in others {
                entries += usize::from(std::mem::replace(&mut seen_in[other], condition) != condition);
            }
        }
    }
    entries
}

pub fn solve(network: &Network, problem: &Problem, room: Room) -> Result<Conditional, Phrase> {
    let observed: Vec<f64> = network.observations.iter().map(|observation| observation.value).collect();
    let redundancy = observed.len() + problem.datum.defect() - problem.unknowns.count;
    if redundancy > MOST_CONDITIONS {
        return Err(phrase!("no_conditions.too_large"));
    }
    // A long chain of thin triangles can make conditions nearly dependent; a more demanding choice often mends that.
    let unstable = phrase!("no_conditions.unstable");
    match close(network, problem, &observed, redundancy, 0.05, room) {
        Err(reason) if reason == unstable => close(network, problem, &observed, redundancy, 0.35, room),
        outcome => outcome,
    }
}

fn close(
    network: &Network,
    problem: &Problem,
    observed: &[f64],
    redundancy: usize,
    firmness: f64,
    room: Room,
) -> Result<Conditional, Phrase> {
    let unstable = || phrase!("no_conditions.unstable");
    let mut figure = Construction::new(network, problem);
    let mut conditions = Conditions::find(network, &figure, redundancy, firmness)?;
    let mut system = System { network, weights: &problem.weights, room, factor: None, correlates: Vec::new() };
    let mut residuals = vec![0.0; observed.len()];
    let mut adjusted = observed.to_vec();
    let mut redrawn = 0.0;

    for iterations in 1..=MOST_ITERATIONS {
        // Approximate coordinates can be special (three points exactly in line) or far off. Conditions chosen
        // on such a figure are chosen again on the better one.
        let mut linearised = conditions.linearise(network, &figure, &adjusted).filter(|_| redrawn < 1.0);
        if linearised.is_none() {
            conditions = Conditions::find(network, &figure, redundancy, firmness)?;
            system.factor = None;
            linearised = conditions.linearise(network, &figure, &adjusted);
        }
        let (rows, open) = linearised.ok_or_else(unstable)?;
        let misclosures: Vec<f64> =
            open.iter().zip(multiply(&rows, &residuals)).map(|(open, closed)| open - closed).collect();
        let coefficients = rows.transpose();
        let next = system.solve(&coefficients, &misclosures)?;
        let change = system.largest(next.iter().zip(&residuals).map(|(new, old)| new - old));
        residuals = next;
        adjusted = observed.iter().zip(&residuals).map(|(value, residual)| value + residual).collect();
        redrawn = figure.redraw(&adjusted).ok_or_else(unstable)?;

        let gaps = system.largest((0..adjusted.len()).map(|index| figure.gap(index, adjusted[index])));
        if iterations > 1 && change < 5.0 * SETTLED && gaps < 5.0 * SETTLED && redrawn < 1e-7 {
            let whitened = problem.weights.whiten(&residuals);
            let after = conditions.linearise(network, &figure, &adjusted).ok_or_else(unstable)?.1;
            let conditions =
                conditions.describe(network, &rows, |at| [misclosures[at], system.correlates[at], after[at]]);
            let factor = system.factor.ok_or_else(unstable)?;
            let vtpv = dot(&whitened, &whitened);
            let agreement = Agreement::default();
            return Ok(Conditional {
                conditions,
                coefficients,
                factor,
                residuals,
                state: figure.state,
                vtpv,
                iterations,
                agreement,
            });
        }
    }
    Err(unstable())
}
