//! The residuals as evidence: how much of them a supposed mistake explains, and what is left beside it.
//!
//! With W the whitening and R = I − A Q Aᵀ of the whitened rows, a mistake that adds b c to the observations leaves
//! the whitened residuals −b R W c. Each supposition therefore costs one solve, and holds for correlated observations
//! as for independent ones. Setting it aside projects that direction out, which is what estimating b would do.

use std::rc::Rc;

use prilog_model::{Network, PointIx};
use prilog_solver::dense::{self, Dense};
use prilog_solver::{Sparse, dot, multiply, multiply_transposed};

use crate::{Adjustment, Problem, Quality, Solution};

/// A mistake that leaves less than this share of its square in the residuals is taken up by the unknowns.
const UNSEEN: f64 = 1e-7;
/// A test that keeps less than this share of its variance is one with what was set aside, and says nothing more.
pub const SAME_TEST: f64 = 1e-5;

/// What one unit of a mistake adds to the observations that it touches, by their indices.
pub type Pattern = Vec<(usize, f64)>;

/// A supposed mistake of one or more patterns, fitted to the residuals.
pub struct Explanation {
    /// By how much vᵀPv would drop.
    pub explained: f64,
    /// The estimated amount of each pattern.
    pub sizes: Vec<f64>,
    /// An orthonormal basis of what it can do to the whitened residuals.
    directions: Vec<Rc<[f64]>>,
}

impl Explanation {
    pub fn degrees_of_freedom(&self) -> usize {
        self.directions.len()
    }
}

#[derive(Clone)]
pub struct Misfit<'a> {
    pub network: &'a Network,
    problem: &'a Problem,
    pub solution: &'a Solution,
    pub quality: &'a Quality,
    whitening: Rc<Sparse>,
    /// Whitened.
    residuals: Vec<f64>,
    /// P v.
    pulls: Vec<f64>,
    /// The diagonal of P Qᵥᵥ P; zero for an observation without a test.
    controls: Vec<f64>,
    aside: Vec<Rc<[f64]>>,
}

impl<'a> Misfit<'a> {
    pub fn of(adjustment: &'a Adjustment) -> Self {
        Self::new(&adjustment.network, &adjustment.problem, &adjustment.solution, &adjustment.quality)
    }

    pub fn new(network: &'a Network, problem: &'a Problem, solution: &'a Solution, quality: &'a Quality) -> Self {
        let whitening = Rc::new(problem.weights.whiten_rows(Sparse::identity(network.observations.len())));
        let controls =
            quality.checks.iter().map(|check| check.mdb.map_or(0.0, |mdb| (quality.detectable_w / mdb).powi(2)));
        let residuals = problem.weights.whiten(&solution.residuals);
        let pulls = multiply_transposed(&whitening, &residuals);
        Self {
            network,
            problem,
            solution,
            quality,
            whitening,
            residuals,
            pulls,
            controls: controls.collect(),
            aside: Vec::new(),
        }
    }

    /// Baarda's w, given what has been set aside.
    pub fn w(&self, index: usize) -> Option<f64> {
        (self.controls[index] > 0.0).then(|| self.pulls[index] / self.controls[index].sqrt())
    }

    /// The observations that have a test, with their w.
    pub fn tests(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        (0..self.controls.len()).filter_map(|index| Some((index, self.w(index)?)))
    }

    /// The estimated size of a blunder in a tested observation, in radians or metres.
    pub fn blunder(&self, index: usize) -> f64 {
        (self.pulls[index] / self.controls[index]).abs()
    }

    /// The variance factor that is left once so much is explained, and never less than the assumed one.
    pub fn variance_beside(&self, explanation: &Explanation) -> f64 {
        let spent = self.aside.len() + explanation.degrees_of_freedom();
        match self.quality.redundancy.saturating_sub(spent) {
            0 => 1.0,
            left => ((dot(&self.residuals, &self.residuals) - explanation.explained) / left as f64).max(1.0),
        }
    }

    fn whitened(&self, pattern: &Pattern) -> Vec<f64> {
        let mut errors = vec![0.0; self.controls.len()];
        for &(index, error) in pattern {
            errors[index] = error;
        }
        multiply(&self.whitening, &errors)
    }

    fn taken_up(&self, whitened: &[f64]) -> Vec<f64> {
        self.solution.factor.solve(&multiply_transposed(&self.solution.design, whitened))
    }

    /// What is left of whitened errors once the unknowns, and all that is set aside, have given way.
    fn left_of(&self, mut errors: Vec<f64>) -> Vec<f64> {
        let fitted = multiply(&self.solution.design, &self.taken_up(&errors));
        add(&mut errors, -1.0, &fitted);
        for direction in &self.aside {
            let share = dot(direction, &errors);
            add(&mut errors, -share, direction);
        }
        errors
    }

    pub fn explain(&self, patterns: &[Pattern]) -> Explanation {
        let mut lengths = Vec::new();
        let mut traces = Vec::new();
        for pattern in patterns {
            let whitened = self.whitened(pattern);
            let length = dot(&whitened, &whitened).sqrt().max(f64::MIN_POSITIVE);
            traces.push(self.left_of(whitened.iter().map(|error| error / length).collect()));
            lengths.push(length);
        }
        let gram = Dense::from_fn(traces.len(), traces.len(), |i, j| dot(&traces[i], &traces[j]));
        let (combinations, squares) = dense::eigenvectors(gram.as_ref(), |square| square > UNSEEN);

        let mut explanation = Explanation { explained: 0.0, sizes: vec![0.0; patterns.len()], directions: Vec::new() };
        for (k, square) in squares.into_iter().enumerate() {
            let shares: Vec<f64> = combinations.col_as_slice(k).iter().map(|share| share / square.sqrt()).collect();
            let mut direction = vec![0.0; self.residuals.len()];
            for (&share, trace) in shares.iter().zip(&traces) {
                add(&mut direction, share, trace);
            }
            let statistic = dot(&direction, &self.residuals);
            for ((size, share), length) in explanation.sizes.iter_mut().zip(shares).zip(&lengths) {
                *size -= statistic * share / length;
            }
            explanation.explained += statistic * statistic;
            explanation.directions.push(direction.into());
        }
        explanation
    }

    pub fn explain_by_blunder(&self, index: usize) -> Explanation {
        self.explain(&[vec![(index, 1.0)]])
    }

    /// The misfit that would be left if the mistake were mended.
    pub fn beside(&self, explanation: &Explanation) -> Self {
        let mut left = self.clone();
        for direction in &explanation.directions {
            let statistic = dot(direction, &left.residuals);
            add(&mut left.residuals, -statistic, direction);
            let responses = multiply_transposed(&self.whitening, direction);
            add(&mut left.pulls, -statistic, &responses);
            for (control, response) in left.controls.iter_mut().zip(responses) {
                let kept = *control - response * response;
                *control = if kept > SAME_TEST * *control { kept } else { 0.0 };
            }
            left.aside.push(direction.clone());
        }
        left
    }

    pub fn beside_blunder(&self, index: usize) -> Self {
        self.beside(&self.explain_by_blunder(index))
    }

    /// The correlation of every observation's w with that of a single blunder, up to one sign for all.
    pub fn correlations(&self, blunder: &Explanation) -> Vec<f64> {
        let Some(direction) = blunder.directions.first() else { return vec![0.0; self.controls.len()] };
        let responses = multiply_transposed(&self.whitening, direction).into_iter().zip(&self.controls);
        responses.map(|(response, &control)| if control > 0.0 { response / control.sqrt() } else { 0.0 }).collect()
    }

    /// How far a mistake of these sizes has moved each unknown, in the network's datum.
    pub fn shifts(&self, patterns: &[Pattern], sizes: &[f64]) -> Vec<f64> {
        let mut errors = vec![0.0; self.residuals.len()];
        for (pattern, &size) in patterns.iter().zip(sizes) {
            add(&mut errors, size, &self.whitened(pattern));
        }
        let mut shifts = self.taken_up(&errors);
        self.solution.transformation.apply(&mut shifts);
        shifts
    }

    /// How far a mistake moves each point that has unknowns, be it through an orientation or through other points.
    pub fn point_shifts(&self, pattern: &Pattern, size: f64) -> Vec<(PointIx, f64)> {
        let shifts = self.shifts(std::slice::from_ref(pattern), &[size]);
        let points = self.problem.unknowns.points();
        points.map(|(point, own)| (point, shifts[own].iter().copied().fold(0.0, f64::hypot))).collect()
    }

    /// The furthest that a blunder of this size in one observation moves any point.
    pub fn effect(&self, index: usize, blunder: f64) -> f64 {
        self.point_shifts(&vec![(index, 1.0)], blunder).into_iter().map(|entry| entry.1).fold(0.0, f64::max)
    }
}

fn add(sum: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
