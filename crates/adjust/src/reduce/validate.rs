//! What a row must be before anything is computed from it, beyond the ranges that reading it has checked.

use prilog_model::{Error, Kind, Pointing, Points, Settings};

/// The correlation matrix of a vector's east, north and height.
pub fn correlation_matrix(row: &Pointing) -> [[f64; 3]; 3] {
    let [en, eh, nh] = row.correlations.map(|coefficient| coefficient.unwrap_or(0.0));
    [[1.0, en, eh], [en, 1.0, nh], [eh, nh, 1.0]]
}

pub fn check(row: &Pointing, points: &Points, settings: &Settings) -> Result<(), Error> {
    let fail = |cause: String, remedy: &str| Err(row.place.error(cause, remedy));
    let is_angle = row.has(Kind::Angle) || row.values.is_empty() && row.sigmas[Kind::Angle].is_some();
    let backsight = row.backsight.filter(|_| is_angle);
    if row.target == row.station || backsight == Some(row.station) {
        return fail(format!("{} is observed from itself", points[row.station].id), "correct one of the names");
    }
    if is_angle && backsight.is_none() {
        return fail("this angle has no backsight".into(), "name the point it is measured from in `backsight`");
    }
    let addition = settings.reduction.addition_constant_m.0;
    if let Some(length) = row.values[Kind::SlopeDistance].filter(|length| length + addition.min(0.0) <= 0.0) {
        let cause = format!("an addition constant of {addition} m leaves nothing of a slope distance of {length} m");
        return fail(cause, "give addition_constant_m in metres");
    }
    let [[_, en, eh], [_, _, nh], _] = correlation_matrix(row);
    if en.abs() >= 1.0 || 1.0 + 2.0 * en * eh * nh - en * en - eh * eh - nh * nh <= 1e-12 {
        let cause = format!("no vector can have the correlations {en}, {eh} and {nh} together");
        return fail(cause, "give correlation coefficients between −1 and 1, not covariances, and check their order");
    }
    Ok(())
}
