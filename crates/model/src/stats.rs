//! Means and medians of small samples.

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
