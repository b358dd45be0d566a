//! A fit that is much better than was assumed, and the blunder that can hide in it.

use prilog_model::{Decimals, Finding, MM, finding};
use prilog_solver::distributions;

use super::limits::level_among;
use crate::{Adjustment, reliability};

/// Below this σ₀, the tests miss blunders of a dozen real standard deviations.
const COARSE: f64 = 0.25;
/// No instrument is a hundred times better than its maker says.
const IMPLAUSIBLE: f64 = 0.01;
/// From this redundancy on, chance gives a σ₀ below a half in under 1 % of epochs.
const ENOUGH_TO_SCALE: usize = 10;
const SCALED_DOWN: f64 = 0.5;
/// Below this σ₀, an ordinary error of two standard deviations is one of five by the reported ones.
const SCALED_FAR_DOWN: f64 = 0.4;
/// A blunder is sought among the tests of a kind if there are so many, and the others scatter by less than this.
const FEWEST_TESTS: usize = 10;
const ROOM_TO_HIDE: f64 = 0.5;
/// Real errors differ from sight to sight more than their weights say, so a hidden blunder must stand out by this
/// many times the others' scatter, and must be large by the assumed precision too.
const STANDS_OUT: f64 = 6.0;
const SMALLEST_W: f64 = 1.5;

pub fn findings(adjustment: &Adjustment, alpha: f64) -> Vec<Finding> {
    let quality = &adjustment.quality;
    let Some(sigma0) = quality.sigma0 else { return Vec::new() };
    let by_chance = distributions::chi_square_quantile(alpha, quality.redundancy as f64) / quality.redundancy as f64;
    let is_below = |share: f64| sigma0 < share && sigma0 * sigma0 < by_chance;
    // A single spare observation can close exactly by the rounding of its readings.
    let scales_results = adjustment.degrees_of_freedom.is_some_and(|freedom| freedom > 2);
    let mut findings = Vec::from_iter(hidden_blunder(adjustment, alpha));
    if is_below(IMPLAUSIBLE) && scales_results {
        findings.push(finding!(FitTooGood, sigma0 = Decimals(sigma0, 4)));
    } else if let Some(finding) = scaled_down(adjustment, sigma0) {
        findings.push(finding);
    } else if is_below(COARSE) {
        findings.push(finding!(PrecisionTooCoarse, sigma0 = Decimals(sigma0, 2)));
    }
    findings
}

/// Where so few checks closed so well that the scaled standard deviations claim more than was measured.
fn scaled_down(adjustment: &Adjustment, sigma0: f64) -> Option<Finding> {
    let count = adjustment.degrees_of_freedom.filter(|&freedom| freedom < ENOUGH_TO_SCALE && sigma0 < SCALED_DOWN)?;
    let (point, sigma) = reliability::weakest_point(adjustment)?;
    // The one misclosure of a line is often nil, and is at least that of all its points. Details had no part in it.
    let is_one_line = count == 1 && adjustment.unchecked.is_empty();
    let is_unusual = adjustment.quality.global_test?.better_than_assumed;
    let is_doubt = sigma0 < SCALED_FAR_DOWN && is_unusual && !is_one_line;
    let point = &adjustment.network.points[point].id;
    let sigma = Decimals(sigma / MM, if sigma < MM { 2 } else { 1 });
    let sigma0 = Decimals(sigma0, 2);
    Some(if is_doubt {
        finding!(SigmasTooSmall, sigma0 = sigma0, count = count, point = point, sigma = sigma)
    } else {
        finding!(SigmasScaledDown, sigma0 = sigma0, count = count, point = point, sigma = sigma)
    })
}

/// The largest w, studentised by the other observations of its kind.
fn hidden_blunder(adjustment: &Adjustment, alpha: f64) -> Option<Finding> {
    let network = &adjustment.network;
    let quality = &adjustment.quality;
    let tests = network.observations.iter().zip(&quality.checks);
    let tests = tests.filter_map(|(observation, check)| Some((observation, check, check.w?)));
    let (worst, check, w) = tests.clone().max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))?;
    if w.abs() < SMALLEST_W || quality.is_blunder(check) {
        return None;
    }
    let of_kind = tests.filter(|test| test.0.kind == worst.kind);
    let freedom = of_kind.clone().map(|test| test.1.redundancy).sum::<f64>() - 1.0;
    if freedom < FEWEST_TESTS as f64 {
        return None;
    }
    // The blunder's w² is all that it adds to vᵀPv, and some of that falls to other kinds: so the median bounds it.
    let squares: f64 = of_kind.clone().map(|test| test.1.redundancy * test.2 * test.2).sum();
    let mut sizes: Vec<f64> = of_kind.map(|test| test.2.abs()).collect();
    let typical = prilog_model::stats::median(&mut sizes)?;
    let scatter = ((squares - w * w).max(0.0) / freedom).sqrt().max(typical);
    let critical = distributions::student_critical(1.0 - level_among(alpha, sizes.len()), Some(freedom as usize));
    let ratio = w.abs() / scatter.max(IMPLAUSIBLE);
    (scatter < ROOM_TO_HIDE && ratio > critical.max(STANDS_OUT)).then(|| {
        finding!(OutlierHidden, observation = network.describe(worst), ratio = Decimals(ratio, 0)).at(&worst.place)
    })
}
