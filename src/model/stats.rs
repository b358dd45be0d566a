//! Critical values, power, and small sample statistics.

use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF, FisherSnedecor, Normal};
use statrs::function::gamma::gamma_lr;

/// The root of an increasing function of a positive number. Bisection treats every distribution alike.
pub fn solve(guess: f64, increasing: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (0.0, guess.max(1.0));
    while increasing(high) < 0.0 && high < 1e100 {
        (low, high) = (high, 2.0 * high);
    }
    for _ in 0..44 {
        let middle = 0.5 * (low + high);
        if increasing(middle) < 0.0 { low = middle } else { high = middle }
    }
    0.5 * (low + high)
}

pub fn normal_quantile(probability: f64) -> f64 {
    Normal::standard().inverse_cdf(probability.clamp(1e-300, 1.0 - 1e-16))
}

fn chi_square_cdf(x: f64, freedom: f64) -> f64 {
    if x > 0.0 && freedom > 0.0 { gamma_lr(0.5 * freedom, 0.5 * x) } else { 0.0 }
}

pub fn chi_square_quantile(probability: f64, freedom: f64) -> f64 {
    solve(freedom, |x| chi_square_cdf(x, freedom) - probability)
}

pub fn chi_square_density(x: f64, freedom: f64) -> f64 {
    ChiSquared::new(freedom).map_or(0.0, |distribution| distribution.ln_pdf(x).exp())
}

/// The quantile of F(`numerator`, `denominator`). No denominator means a known variance: χ² over its freedom.
pub fn f_quantile(probability: f64, numerator: usize, denominator: Option<usize>) -> f64 {
    match denominator.and_then(|denominator| FisherSnedecor::new(numerator as f64, denominator as f64).ok()) {
        Some(distribution) => solve(2.0, |x| distribution.cdf(x) - probability),
        None => chi_square_quantile(probability, numerator as f64) / numerator as f64,
    }
}

/// The two-sided critical value of Student's t.
pub fn student_critical(confidence: f64, freedom: Option<usize>) -> f64 {
    f_quantile(confidence, 1, freedom).sqrt()
}

/// The critical value of Pope's tau; it needs a redundancy of two.
pub fn tau_critical(alpha: f64, redundancy: usize) -> Option<f64> {
    (redundancy > 1).then(|| {
        let (t, r) = (student_critical(1.0 - alpha, Some(redundancy - 1)), redundancy as f64);
        t * r.sqrt() / (r - 1.0 + t * t).sqrt()
    })
}

/// The probability that a non-central χ² exceeds `critical`, as a Poisson mixture of central ones.
pub fn power(critical: f64, freedom: usize, noncentrality: f64) -> f64 {
    let mean = 0.5 * noncentrality;
    let (mut weight, mut below) = ((-mean).exp(), 0.0);
    for j in 0..(mean + 10.0 * mean.sqrt() + 20.0).min(2000.0) as usize {
        below += weight * chi_square_cdf(critical, (freedom + 2 * j) as f64);
        weight *= mean / (j + 1) as f64;
    }
    1.0 - below
}

/// The non-centrality that a χ² test at `confidence` detects with probability `wanted`.
pub fn noncentrality(confidence: f64, wanted: f64, freedom: usize) -> f64 {
    let critical = chi_square_quantile(confidence, freedom as f64);
    solve(16.0, |lambda| power(critical, freedom, lambda) - wanted)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

pub fn median(values: &mut [f64]) -> Option<f64> {
    (!values.is_empty()).then(|| *values.select_nth_unstable_by((values.len() - 1) / 2, f64::total_cmp).1)
}

/// The angle that most of the others agree with.
pub fn median_angle(angles: &[f64]) -> Option<f64> {
    let distance = |from: f64| angles.iter().map(|&angle| super::signed(angle - from).abs().min(0.1)).sum::<f64>();
    let candidates = angles.iter().take(16).map(|&angle| (distance(angle), angle));
    candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_printed_tables() {
        assert!((chi_square_quantile(0.95, 2.0) - 5.9915).abs() < 1e-4);
        assert!((chi_square_quantile(0.025, 54.0) - 35.586).abs() < 1e-3);
        assert!((f_quantile(0.95, 2, Some(10)) - 4.1028).abs() < 1e-4);
        assert!((student_critical(0.95, Some(5)) - 2.5706).abs() < 1e-4);
    }

    #[test]
    fn baardas_noncentrality_is_17_07() {
        assert!((noncentrality(0.999, 0.8, 1) - 17.075).abs() < 1e-3);
    }
}
