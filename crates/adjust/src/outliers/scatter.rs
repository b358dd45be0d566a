//! A fit that is much better than was assumed, and the blunder that can hide in it.

use prilog_model::{Decimals, Finding, finding};
use prilog_solver::distributions;

use super::limits::level_among;
use crate::Adjustment;

/// Below this σ₀, the tests miss blunders of a dozen real standard deviations.
const COARSE: f64 = 0.25;
/// No instrument is a hundred times better than its maker says.
const IMPLAUSIBLE: f64 = 0.01;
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
    } else if is_below(COARSE) {
        findings.push(finding!(PrecisionTooCoarse, sigma0 = Decimals(sigma0, 2)));
    }
    findings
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
