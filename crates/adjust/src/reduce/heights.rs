//! Trigonometric heighting, and heights carried from known points.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use prilog_model::stats::median;
use prilog_model::{Earth, PointIx};

use super::steep::PLUMB;

/// The height of a network that has no known height at all.
pub const LOCAL_HEIGHT: f64 = 100.0;
/// Heights carried to one point agree when they are this close.
const AGREEMENT: f64 = 0.1;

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

impl Slope {
    pub fn from_chord(chord: f64, zenith: f64, earth: &dyn Earth) -> Self {
        let straight = (0..2).fold(zenith, |straight, _| zenith - earth.bend(chord * straight.sin()));
        Self { horizontal: chord * straight.sin(), vertical: chord * straight.cos() }
    }

    /// `None` for a sight so steep that its horizontal length says nothing of its height.
    pub fn from_horizontal(horizontal: f64, zenith: f64, earth: &dyn Earth) -> Option<Self> {
        let straight = zenith - earth.bend(horizontal);
        (straight.sin() > PLUMB).then(|| Self { horizontal, vertical: horizontal / straight.tan() })
    }
}

/// Fills in the heights that the rises reach. The best-tied point goes first, to the median of its ties;
/// one whose ties have no majority waits for more.
pub fn carry(heights: &mut [Option<f64>], rises: &[Rise]) {
    let mut ties = vec![Vec::new(); heights.len()];
    for rise in rises.iter().filter(|rise| heights[rise.from.get()].and(heights[rise.to.get()]).is_none()) {
        ties[rise.from.get()].push((rise.to.get(), rise.metres));
        ties[rise.to.get()].push((rise.from.get(), -rise.metres));
    }
    let offers = |point: usize, heights: &[Option<f64>]| -> Vec<f64> {
        ties[point].iter().filter_map(|&(other, metres)| Some(heights[other]? - metres)).collect()
    };
    let mut counts = vec![0; heights.len()];
    let mut queue = BinaryHeap::new();
    let mut carried = Vec::new();
    let mut settled: Vec<usize> = (0..heights.len()).filter(|&point| heights[point].is_some()).collect();
    loop {
        for &(other, _) in settled.drain(..).flat_map(|point| &ties[point]).filter(|tie| heights[tie.0].is_none()) {
            counts[other] += 1;
            queue.push((counts[other], Reverse(other)));
        }
        let Some((count, Reverse(point))) = queue.pop() else { break };
        if heights[point].is_some() || count != counts[point] && count > 0 {
            continue;
        }
        let mut offered = offers(point, heights);
        let Some(middle) = median(&mut offered) else { continue };
        if count > 0 && 2 * offered.iter().filter(|&height| (height - middle).abs() < AGREEMENT).count() <= count {
            queue.push((0, Reverse(point)));
            continue;
        }
        heights[point] = Some(middle);
        settled.push(point);
        carried.push(point);
    }
    // A point that took its height from a blunder has neighbours now to outvote it.
    for point in carried {
        heights[point] = median(&mut offers(point, heights));
    }
}
