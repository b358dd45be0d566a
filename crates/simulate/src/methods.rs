//! Methods compared on the same errors: conditions beside parameters, and the three schemes of a free station.

use prilog_adjust::conditional::{self, Conditional, CorrelateFactor, Refusal};
use prilog_adjust::free_stations::Occupation;
use prilog_geometry::Plane;
use prilog_geometry::free_station::{Polar, best_pair, helmert};
use prilog_model::settings::Method;
use prilog_model::{Error, Finding, MM, finding};
use prilog_solver::{Normals, Sparse};

use super::experiment::Experiment;
use super::field::Field;
use super::records::{MethodCost, MethodsCompared, StationSchemes};
use super::simd::{self, Lane, WIDTH};
use super::trials::{Largest, Mean, Tally};

/// The correlates' factor may date from an earlier linearisation, so each solution is refined this often.
const PASSES: usize = 3;

/// So little memory is there on any machine.
const SMALL_BYTES: usize = 64 << 20;

/// `given` is the epoch's conditional adjustment, where one was made.
pub fn conditional(
    experiment: &Experiment,
    given: Option<&Conditional>,
    findings: &mut Vec<Finding>,
) -> Result<Option<MethodsCompared>, Error> {
    let adjustment = experiment.adjustment;
    let wanted = experiment.settings.adjustment.methods.contains(&Method::Conditional);
    if given.is_some() || adjustment.quality.redundancy == 0 {
        return Ok(given.map(|given| compare(experiment, given)));
    }
    // Where the method is wanted and not given, the epoch has found no room for it.
    let most = if wanted { SMALL_BYTES } else { usize::MAX };
    match conditional::adjust_within(adjustment, &|bytes| bytes <= most) {
        Ok(own) => Ok(Some(compare(experiment, &own))),
        Err(Refusal::NotApplicable(reason)) => {
            findings.push(finding!(MethodsNotComparedByTrial, reason = reason));
            Ok(None)
        }
        Err(Refusal::Disagreement(error)) if wanted => Err(error),
        Err(Refusal::Disagreement(_)) => {
            findings.push(finding!(MethodsDisagree));
            Ok(None)
        }
    }
}

fn compare(experiment: &Experiment, conditional: &Conditional) -> MethodsCompared {
    let coefficients = experiment.adjustment.problem.weights.colour_rows(conditional.coefficients.clone());
    let cost = |matrix: &Sparse, normals: &Normals, vtpv: Mean| MethodCost {
        normal_equations: matrix.ncols(),
        coefficients: matrix.nnz(),
        factor_entries: normals.factor_entries(),
        multiplications: 2 * (matrix.nnz() + normals.factor_entries()),
        mean_vtpv: vtpv.estimate(),
    };
    let own_cost = cost(&coefficients, conditional.factor.normals(), Mean::default()).multiplications;
    let trials = experiment.trials.within_budget(2 * experiment.cost() + PASSES * own_cost);
    let (vtpv, [residuals, sums]) = trials.run(|block| {
        let noise = experiment.noise(block);
        let mut by_conditions = by_correlates(&coefficients, &conditional.factor, &noise);
        let response = experiment.response(&noise, block.count);
        let by_parameters = experiment.misfits(noise, &response);
        let vtpv = [&by_parameters, &by_conditions].map(|misfits| simd::dot(misfits, misfits));
        for (own, other) in by_conditions.iter_mut().zip(&by_parameters) {
            simd::add_scaled(own, -1.0, other);
        }

        let mut largest = [Largest::default(); 2];
        for (trial, (one, other)) in vtpv[0].iter().zip(&vtpv[1]).enumerate().take(block.count) {
            let gaps = experiment.coloured(&by_conditions, trial).into_iter().zip(experiment.observations());
            let gap = gaps.fold(0.0, |most, (gap, o)| f64::max(most, gap.abs() / o.kind.small_unit()));
            largest.merge([gap, (one - other).abs()].map(Largest));
        }
        (vtpv.map(|lane| Mean::of(lane.into_iter().take(block.count))), largest)
    });
    MethodsCompared {
        trials: trials.count,
        max_residual_difference: residuals.0,
        max_vtpv_difference: sums.0,
        parametric: cost(experiment.design(), experiment.adjustment.solution.factor.normals(), vtpv[0]),
        conditional: cost(&coefficients, conditional.factor.normals(), vtpv[1]),
    }
}

/// B N⁻¹ Bᵀ e with B = Gᵀ A: the whitened corrections that close the conditions, to be taken off the observations.
fn by_correlates(coefficients: &Sparse, factor: &CorrelateFactor, noise: &[Lane]) -> Vec<Lane> {
    let mut left = noise.to_vec();
    for _ in 0..PASSES {
        let mut correlates = simd::times_transposed(coefficients, &left);
        factor.solve_many(correlates.as_flattened_mut(), WIDTH);
        simd::add_times(&mut left, -1.0, coefficients, &correlates);
    }
    let mut corrections = noise.to_vec();
    for (error, left) in corrections.iter_mut().zip(&left) {
        simd::add_scaled(error, -1.0, left);
    }
    corrections
}

/// With the field errors, where some are set: Helmert's scheme takes up an error of scale, and least squares does not.
pub fn free_stations(experiment: &Experiment, field: &Field) -> Vec<StationSchemes> {
    let adjustment = experiment.adjustment;
    let occupations = experiment.adjustment.occupations();
    if occupations.is_empty() {
        return Vec::new();
    }
    let sights: usize = occupations.iter().map(|occupation| occupation.sights.len()).sum();
    let trials = experiment.trials.within_budget(field.cost() + 1000 * sights);
    let pair = |occupation| best_pair(&polar(experiment, occupation, |_| 0.0));
    let pairs: Vec<Option<[usize; 2]>> = occupations.iter().map(pair).collect();
    let sums = trials.run(|block| {
        let noise = field.noise(block);
        let response = experiment.response(&noise, block.count);
        let mut sums = vec![[Mean::default(); 3]; pairs.len()];
        for trial in 0..block.count {
            let errors = experiment.coloured(&noise, trial);
            let shifts = simd::of_trial(&response, trial);
            for ((occupation, pair), sums) in occupations.iter().zip(&pairs).zip(&mut sums) {
                let truth = Plane::from(adjustment.solution.state.absolute(occupation.station));
                let sights = polar(experiment, occupation, |index| errors[index]);
                let miss = |sights: &[Polar]| helmert(sights).map(|(station, _)| station - truth);
                let adjusted = adjustment.problem.unknowns.shift(occupation.station, &shifts).into();
                let misses = [pair.and_then(|pair| miss(&pair.map(|at| sights[at]))), miss(&sights), Some(adjusted)];
                sums.merge(misses.map(|miss| Mean::of(miss.map(|miss| miss.dot(miss) / (MM * MM)))));
            }
        }
        sums
    });
    let name = |point| adjustment.network.points[point].id.clone();
    let stations = occupations.iter().zip(pairs).zip(sums).map(|((occupation, pair), sums)| StationSchemes {
        id: name(occupation.station),
        trials: trials.count,
        known_points: occupation.sights.iter().map(|sight| name(experiment.observations()[sight.0].target)).collect(),
        two_points_mm: pair.map(|_| sums[0].root()),
        helmert_mm: pair.map(|_| sums[1].root()),
        least_squares_mm: sums[2].root(),
    });
    stations.collect()
}

fn polar(experiment: &Experiment, occupation: &Occupation, error: impl Fn(usize) -> f64) -> Vec<Polar> {
    let sights = experiment.adjustment.polar_sights(occupation, |index| experiment.true_value(index) + error(index));
    sights.into_iter().map(|sight| sight.1).collect()
}

#[cfg(test)]
mod tests {
    use prilog_model::Kind;
    use prilog_synthetic::Recipe;

    use super::super::tests::{assert_within, plan, settings, study};
    use super::*;
    use crate::tests::adjusted;

    #[test]
    fn both_methods_give_the_same_residuals_and_a_wrong_coefficient_shows() {
        let adjustment = adjusted(&Recipe::default());
        let settings = settings(300);
        let compared = study(&adjustment, &settings, |it| conditional(it, None, &mut Vec::new())).unwrap().unwrap();
        assert!(compared.max_residual_difference < 1e-4, "{compared:?}");
        assert_within(compared.conditional.mean_vtpv, adjustment.quality.redundancy as f64);

        let mut corrupted = conditional::adjust(&adjustment).unwrap();
        corrupted.coefficients.values_mut()[0] *= 1.1;
        assert!(study(&adjustment, &settings, |it| compare(it, &corrupted)).max_residual_difference > 0.01);
    }

    /// Amid n known points, with errors of σ along and across each sight, a station misses by σ √(2 / n).
    #[test]
    fn the_schemes_match_the_hand_formula_in_a_regular_figure() {
        let places = [[100.0, 0.0], [0.0, 100.0], [-100.0, 0.0], [0.0, -100.0], [0.0, 0.0]];
        let sights =
            (0..4).flat_map(|to| [(Kind::Direction, 4, to, 2.0 * MM / 100.0), (Kind::Distance, 4, to, 2.0 * MM)]);
        let stations = study(&plan(&places, 4, &sights.collect::<Vec<_>>()), &settings(4000), |experiment| {
            free_stations(experiment, &Field::new(experiment, &mut Vec::new()).unwrap())
        });
        assert_within(stations[0].two_points_mm.unwrap(), 2.0);
        assert_within(stations[0].helmert_mm.unwrap(), 2f64.sqrt());
        assert_within(stations[0].least_squares_mm, 2f64.sqrt());
    }
}
