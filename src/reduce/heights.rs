//! Trigonometric heighting, and heights carried from known points.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::PointIx;
use crate::model::settings::Reduction;
use crate::model::stats::median;

/// The height of a network that has no known height at all.
pub const LOCAL_HEIGHT: f64 = 100.0;

/// The height of the mark `to` above the mark `from`.
#[derive(Clone, Copy, Debug)]
pub struct Rise {
    pub from: PointIx,
    pub to: PointIx,
    pub metres: f64,
}

/// The chord from instrument to target, split along the vertical at its middle.
#[derive(Clone, Copy, Debug)]
pub struct Slope {
    pub horizontal: f64,
    pub vertical: f64,
}

/// By how much curvature less refraction enlarges the zenith angle of a sight.
pub fn bend(horizontal: f64, settings: &Reduction) -> f64 {
    (1.0 - settings.refraction.0) * horizontal / (2.0 * settings.earth_radius_m.0)
}

impl Slope {
    pub fn from_chord(chord: f64, zenith: f64, settings: &Reduction) -> Self {
        let straight = (0..2).fold(zenith, |straight, _| zenith - bend(chord * straight.sin(), settings));
        Self { horizontal: chord * straight.sin(), vertical: chord * straight.cos() }
    }

    /// `None` for a sight so steep that its horizontal length says nothing of its height.
    pub fn from_horizontal(horizontal: f64, zenith: f64, settings: &Reduction) -> Option<Self> {
        let straight = zenith - bend(horizontal, settings);
        (straight.sin() > 0.01).then(|| Self { horizontal, vertical: horizontal / straight.tan() })
    }
}

/// Fills in the heights that the rises reach. The best-tied point goes first, to the median of its ties.
pub fn carry(heights: &mut [Option<f64>], rises: &[Rise]) {
    let mut ties = vec![Vec::new(); heights.len()];
    for rise in rises {
        let (from, to) = (rise.from.get(), rise.to.get());
        if heights[to].is_none() {
            ties[from].push((to, rise.metres));
        }
        if heights[from].is_none() {
            ties[to].push((from, -rise.metres));
        }
    }
    let (mut offers, mut queue) = (vec![Vec::new(); heights.len()], BinaryHeap::new());
    let mut settled: Vec<(usize, f64)> = (0..heights.len()).filter_map(|at| Some((at, heights[at]?))).collect();
    loop {
        for (point, height) in settled.drain(..) {
            for &(other, metres) in ties[point].iter().filter(|tie| heights[tie.0].is_none()) {
                offers[other].push(height + metres);
                queue.push((offers[other].len(), Reverse(other)));
            }
        }
        let Some((_, Reverse(point))) = queue.pop() else { return };
        if heights[point].is_none() {
            heights[point] = median(&mut offers[point]);
            settled.extend(heights[point].map(|height| (point, height)));
        }
    }
}
