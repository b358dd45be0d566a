//! An adjusted network as gama-local can hold it.
//!
//! That format has covariances only within one element, and one set of directions in each. Shared errors become
//! covariances where that allows it. The estimates of the others are taken out of the observations: the coordinates
//! then come out the same, and their standard deviations smaller.

use prilog_adjust::Adjustment;
use prilog_model::{Kind, Network, Observation, grouped};
use prilog_solver::DisjointSets;

use super::gkf::section;

/// A covariance matrix of more observations than this would outweigh the rest of the file many times.
const MOST_CORRELATED: usize = 300;

pub struct GkfNetwork {
    pub network: Network,
    /// Whether it lacks the variances of some shared errors.
    pub is_simplified: bool,
}

impl GkfNetwork {
    pub fn of(adjustment: &Adjustment) -> Self {
        let original = &adjustment.network;
        let weights = &adjustment.problem.weights;
        let shared_parts = weights.shared_parts(&adjustment.solution.residuals);
        let mut network = Network { observations: Vec::new(), ..original.clone() };
        let mut is_simplified = false;
        let mut is_written = vec![false; original.observations.len()];
        for members in linked(adjustment) {
            let has_shared = members.iter().any(|&index| !weights.split(&original.observations[index]).1.is_empty());
            if has_shared && fit_one_element(original, &members) {
                add_correlated(&mut network, original, &members);
                for index in members {
                    is_written[index] = true;
                }
            } else {
                is_simplified |= has_shared;
            }
        }
        for (index, observation) in original.observations.iter().enumerate().filter(|&(index, _)| !is_written[index]) {
            let value = observation.value + shared_parts[index];
            let sigma = weights.split(observation).0;
            network.observations.push(Observation { value, sigma, shares: Vec::new(), ..observation.clone() });
        }
        turn_plumb_offsets(&mut network, &adjustment.solution.state.orientations);
        Self { network, is_simplified }
    }
}

/// The observations in groups, of which no two have an error in common.
fn linked(adjustment: &Adjustment) -> Vec<Vec<usize>> {
    let observations = &adjustment.network.observations;
    let weights = &adjustment.problem.weights;
    let count = observations.len();
    let mut sets = DisjointSets::new(count + weights.shared_count());
    for (index, observation) in observations.iter().enumerate() {
        for (number, _) in weights.split(observation).1 {
            sets.join(index, count + number);
        }
    }
    for group in &weights.groups {
        for index in group.range.clone() {
            sets.join(index, group.range.start);
        }
    }
    let roots: Vec<usize> = (0..count).map(|index| sets.find(index)).collect();
    grouped(0..count, |&index| roots[index])
}

fn fit_one_element(network: &Network, members: &[usize]) -> bool {
    let first = &network.observations[members[0]];
    let fits = |observation: &Observation| {
        section(observation.kind) == section(first.kind)
            && observation.oriented_by().is_none_or(|setup| Some(setup) == first.setup)
    };
    // The components of a vector are written together, so none may be in another group.
    section(first.kind) != section(Kind::DeltaEast)
        && members.len() <= MOST_CORRELATED
        && members.iter().all(|&index| fits(&network.observations[index]))
}

fn add_correlated(network: &mut Network, original: &Network, members: &[usize]) {
    let mut coefficients = Vec::new();
    for &i in members {
        let one = &original.observations[i];
        for &j in members {
            let other = &original.observations[j];
            let in_one_group = one.correlated.map(|place| place.0) == other.correlated.map(|place| place.0);
            let mut covariance = if in_one_group { original.covariance(i, j) } else { 0.0 };
            for share in &one.shares {
                let alike = other.shares.iter().filter(|its| its.error == share.error);
                covariance += alike.map(|its| share.effect * its.effect).sum::<f64>();
            }
            coefficients.push(covariance / (one.total_sigma() * other.total_sigma()));
        }
    }
    let start = network.observations.len();
    for observation in members.iter().map(|&index| &original.observations[index]) {
        let sigma = observation.total_sigma();
        network.observations.push(Observation { sigma, shares: Vec::new(), ..observation.clone() });
    }
    network.correlate(start..start + members.len(), coefficients);
}

/// Into vectors. The format has no place for an offset whose partner was removed.
fn turn_plumb_offsets(network: &mut Network, orientations: &[f64]) {
    for index in 1..network.observations.len() {
        let [ahead, right] = &mut network.observations[index - 1..=index] else { continue };
        if ahead.kind == Kind::PlumbAhead && right.kind == Kind::PlumbRight && ahead.target == right.target {
            let (sin, cos) = ahead.setup.map_or(0.0, |setup| orientations[setup.get()]).sin_cos();
            let east = ahead.value * sin + right.value * cos;
            let north = ahead.value * cos - right.value * sin;
            *ahead = Observation { kind: Kind::DeltaNorth, value: north, ..ahead.clone() };
            *right = Observation { kind: Kind::DeltaEast, value: east, ..right.clone() };
        }
    }
    network.observations.retain(|observation| !observation.kind.is_plumb_offset());
}
