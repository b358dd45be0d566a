//! Finds the points that can move without changing any observation.
//!
//! Inverse iteration on the unweighted geometry gives a random motion that the observations do not feel.
//! Whatever stands still in it, seen from the largest rigid body, is determined.

use prilog_model::{Axis, Network, Part, PointIx};
use prilog_solver::{Normals, dot, multiply};

use super::{Problem, STransformation, State, equations};

/// `Err` lists what is loose.
pub fn check(network: &Network, problem: &Problem, state: &State) -> Result<(), Vec<(PointIx, Part)>> {
    let Some(motion) = unfelt_motion(network, problem, state) else { return Ok(()) };
    let coordinates = &problem.unknowns.coordinates;
    let mut moving = vec![true; coordinates.len()];
    for column in largest_body(network, problem, state, &motion) {
        moving[column] = false;
    }
    let mut loose: Vec<_> = coordinates
        .iter()
        .zip(moving)
        .filter(|pair| pair.1)
        .map(|(&(point, axis), _)| (point, Axis::ALL[axis].part()))
        .collect();
    loose.dedup();
    if loose.is_empty() { Ok(()) } else { Err(loose) }
}

/// Scaled to a largest entry of 1, and free of the datum's own motions.
fn unfelt_motion(network: &Network, problem: &Problem, state: &State) -> Option<Vec<f64>> {
    let mut design = equations::linearise(network, &problem.unknowns, state).0;
    for (mut row, observation) in design.row_iter_mut().zip(&network.observations) {
        let lever = equations::lever(state, observation);
        for value in row.values_mut().iter_mut() {
            *value *= lever;
        }
    }
    let normals = Normals::analyse(&design, std::iter::empty());
    let factor =
        [1e-13, 1e-11, 1e-9].into_iter().find_map(|ridge| normals.factorise_with_ridge(&design, ridge).ok())?;
    let all: Vec<usize> = (0..problem.unknowns.coordinates.len()).collect();
    let without_datum = STransformation::onto(problem.datum.basis(&problem.unknowns, state), &all);

    let mut motion: Vec<f64> = (1..=design.ncols()).map(|k| (k as f64).powi(2).sin() + 0.1).collect();
    for _ in 0..4 {
        without_datum.apply(&mut motion);
        motion = factor.solve(&motion);
        without_datum.apply(&mut motion);
        let size = problem.largest(&motion).0;
        for value in motion.iter_mut() {
            *value /= size;
        }
    }
    let felt = multiply(&design, &motion);
    (dot(&felt, &felt).sqrt() < 3e-7).then_some(motion)
}

/// The columns that stand still, once the datum is pinned where it leaves the most of them still.
fn largest_body(network: &Network, problem: &Problem, state: &State, motion: &[f64]) -> Vec<usize> {
    let unknowns = &problem.unknowns;
    let basis = problem.datum.basis(unknowns, state);
    let still_when_pinned = |pinned: &[usize]| {
        let mut motion = motion.to_vec();
        STransformation::onto(basis.clone(), pinned).apply(&mut motion);
        (0..unknowns.coordinates.len()).filter(|&column| motion[column].abs() < 1e-6).collect::<Vec<usize>>()
    };
    let mut body = still_when_pinned(&[]);
    // A second round pins what the first left open: the heights, or the tilt about its one sight.
    for _ in 0..problem.datum.defect().min(2) {
        let seeds = network.observations.iter().step_by(network.observations.len().div_ceil(64).max(1));
        let bodies = seeds.map(|seed| {
            let needed = Part::ALL.into_iter().filter(|&part| seed.kind.needs(part)).flat_map(Part::axes);
            let own =
                seed.points().flat_map(|point| needed.clone().filter_map(move |axis| unknowns.column(point, axis)));
            still_when_pinned(&body.iter().copied().chain(own).collect::<Vec<_>>())
        });
        body = bodies.max_by_key(Vec::len).filter(|best| best.len() > body.len()).unwrap_or(body);
    }
    body
}
