//! Critical values and power.

use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF, FisherSnedecor, Normal};
use statrs::function::gamma::gamma_lr;

/// The root of an increasing function of a positive number. Bisection treats every distribution alike.
pub fn solve(guess: f64, increasing: impl Fn(f64) -> f64) -> f64 {
    let mut low = 0.0;
    let mut high = guess.max(1.0);
    while increasing(high) < 0.0 && high < 1e100 {
        low = high;
        high *= 2.0;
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

fn chi_square_cdf(x: f64, degrees_of_freedom: f64) -> f64 {
    if x > 0.0 && degrees_of_freedom > 0.0 { gamma_lr(0.5 * degrees_of_freedom, 0.5 * x) } else { 0.0 }
}

pub fn chi_square_quantile(probability: f64, degrees_of_freedom: f64) -> f64 {
    solve(degrees_of_freedom, |x| chi_square_cdf(x, degrees_of_freedom) - probability)
}

pub fn chi_square_density(x: f64, degrees_of_freedom: f64) -> f64 {
    ChiSquared::new(degrees_of_freedom).map_or(0.0, |distribution| distribution.ln_pdf(x).exp())
}

/// The quantile of F(`numerator`, `denominator`). No denominator means a known variance: χ² over its freedom.
pub fn f_quantile(probability: f64, numerator: usize, denominator: Option<usize>) -> f64 {
    match denominator.and_then(|denominator| FisherSnedecor::new(numerator as f64, denominator as f64).ok()) {
        Some(distribution) => solve(2.0, |x| distribution.cdf(x) - probability),
        None => chi_square_quantile(probability, numerator as f64) / numerator as f64,
    }
}

/// The two-sided critical value of Student's t.
pub fn student_critical(confidence: f64, degrees_of_freedom: Option<usize>) -> f64 {
    f_quantile(confidence, 1, degrees_of_freedom).sqrt()
}

/// The critical value of Pope's tau; it needs a redundancy of two.
pub fn tau_critical(alpha: f64, redundancy: usize) -> Option<f64> {
    (redundancy > 1).then(|| {
        let t = student_critical(1.0 - alpha, Some(redundancy - 1));
        let r = redundancy as f64;
        t * r.sqrt() / (r - 1.0 + t * t).sqrt()
    })
}

/// The probability that a non-central χ² exceeds `critical`, as a Poisson mixture of central ones.
pub fn power(critical: f64, degrees_of_freedom: usize, noncentrality: f64) -> f64 {
    let mean = 0.5 * noncentrality;
    let mut weight = (-mean).exp();
    let mut below = 0.0;
    for j in 0..(mean + 10.0 * mean.sqrt() + 20.0).min(2000.0) as usize {
        below += weight * chi_square_cdf(critical, (degrees_of_freedom + 2 * j) as f64);
        weight *= mean / (j + 1) as f64;
    }
    1.0 - below
}

/// The non-centrality that a χ² test at `confidence` detects with probability `wanted`.
pub fn noncentrality(confidence: f64, wanted: f64, degrees_of_freedom: usize) -> f64 {
    let critical = chi_square_quantile(confidence, degrees_of_freedom as f64);
    solve(16.0, |lambda| power(critical, degrees_of_freedom, lambda) - wanted)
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
