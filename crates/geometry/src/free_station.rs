//! The closed-form free station: polar measurements to known points (Meterc, section 6.1).

use super::{Plane, Similarity};

/// A direction and a horizontal distance to a known point.
#[derive(Clone, Copy, Debug)]
pub struct Polar {
    pub known: Plane,
    pub direction: f64,
    pub distance: f64,
}

/// Fits the measured figure onto the known points and returns the station and the fit.
/// With two points this is the classical two-point solution; with more, Helmert's.
pub fn helmert(sights: &[Polar]) -> Option<(Plane, Similarity)> {
    let pairs: Vec<_> =
        sights.iter().map(|sight| (Plane::polar(sight.direction, sight.distance), sight.known)).collect();
    Similarity::fit(&pairs).map(|fit| (fit.apply(Plane::default()), fit))
}

/// The two sights that hold the station best: the longest base for the lengths of its sights.
pub fn best_pair(sights: &[Polar]) -> Option<[usize; 2]> {
    let strength = |[a, b]: [usize; 2]| {
        (sights[a].known - sights[b].known).length() / sights[a].distance.hypot(sights[b].distance).powf(1.5)
    };
    let pairs = (0..sights.len()).flat_map(|a| (a + 1..sights.len()).map(move |b| [a, b]));
    pairs.max_by(|&a, &b| strength(a).total_cmp(&strength(b)))
}
