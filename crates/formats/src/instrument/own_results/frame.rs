//! The frame in which the instrument computed, found from its results so that a few wrong ones do not bend it.

use crate::instrument::coordinates::distance;

/// How many points each start a search for the frame.
const MOST_SEEDS: usize = 12;

/// A point in plan, from the readings and from the instrument.
#[derive(Clone, Copy)]
pub struct Pair {
    /// From the station, with north along the zero of the circle.
    pub ours: [f64; 2],
    pub theirs: [f64; 2],
    pub tolerance: f64,
}

/// What is known of the frame beforehand. The rest is fitted.
#[derive(Clone, Copy)]
pub struct Guess {
    pub origin: Option<[f64; 2]>,
    pub turn: Option<f64>,
    /// The least and the greatest scale.
    pub scales: (f64, f64),
}

#[derive(Clone, Copy)]
struct Frame {
    origin: [f64; 2],
    turn: f64,
    scale: f64,
}

impl Frame {
    fn place(&self, [east, north]: [f64; 2]) -> [f64; 2] {
        let (sin, cos) = self.turn.sin_cos();
        [
            self.origin[0] + self.scale * (east * cos + north * sin),
            self.origin[1] + self.scale * (north * cos - east * sin),
        ]
    }

    fn misfit(&self, pair: &Pair) -> f64 {
        distance(self.place(pair.ours), pair.theirs)
    }
}

/// How well one frame fits the points of a setup.
pub struct Fit {
    /// Of each point, in metres.
    pub misfits: Vec<f64>,
    pub agreeing: usize,
    /// How many points would agree with a frame that was fitted to them, whatever their readings.
    pub fitted_to: usize,
}

impl Guess {
    /// The least-squares similarity, as far as it is not given.
    fn frame(&self, pairs: &[Pair]) -> Frame {
        let count = pairs.len().max(1) as f64;
        let mean = |side: fn(&Pair) -> [f64; 2]| {
            [0, 1].map(|axis| pairs.iter().map(|pair| side(pair)[axis]).sum::<f64>() / count)
        };
        let our_centre = if self.origin.is_some() { [0.0; 2] } else { mean(|pair| pair.ours) };
        let their_centre = self.origin.unwrap_or_else(|| mean(|pair| pair.theirs));
        let mut along = 0.0;
        let mut across = 0.0;
        let mut spread = 0.0;
        for pair in pairs {
            let ours = [0, 1].map(|axis| pair.ours[axis] - our_centre[axis]);
            let theirs = [0, 1].map(|axis| pair.theirs[axis] - their_centre[axis]);
            along += ours[0] * theirs[0] + ours[1] * theirs[1];
            across += ours[1] * theirs[0] - ours[0] * theirs[1];
            spread += ours[0] * ours[0] + ours[1] * ours[1];
        }
        let turn = self.turn.unwrap_or_else(|| f64::atan2(across, along));
        let scale = if spread > 0.0 { (along * turn.cos() + across * turn.sin()) / spread } else { 1.0 };
        let about_centre = Frame { origin: their_centre, turn, scale: scale.clamp(self.scales.0, self.scales.1) };
        Frame { origin: about_centre.place(our_centre.map(|metres| -metres)), ..about_centre }
    }

    fn fit(&self, frame: Frame, pairs: &[Pair]) -> Fit {
        let misfits: Vec<f64> = pairs.iter().map(|pair| frame.misfit(pair)).collect();
        let agreeing = misfits.iter().zip(pairs).filter(|(misfit, pair)| **misfit <= pair.tolerance).count();
        Fit { misfits, agreeing, fitted_to: usize::from(self.origin.is_none()) + usize::from(self.turn.is_none()) }
    }

    /// The frame that the most points agree with: that of all points, or one grown from a point or two.
    pub fn best_fit(&self, pairs: &[Pair]) -> Fit {
        let mut best = self.fit(self.frame(pairs), pairs);
        for first in (0..pairs.len()).step_by(pairs.len().div_ceil(MOST_SEEDS).max(1)) {
            for step in [0, 1, pairs.len() / 2] {
                if best.agreeing == pairs.len() {
                    return best;
                }
                let seeded = self.frame(&[pairs[first], pairs[(first + step) % pairs.len()]]);
                let near: Vec<Pair> =
                    pairs.iter().copied().filter(|pair| seeded.misfit(pair) <= pair.tolerance).collect();
                best = best.or_better(self.fit(seeded, pairs));
                if !near.is_empty() {
                    best = best.or_better(self.fit(self.frame(&near), pairs));
                }
            }
        }
        best
    }
}

impl Fit {
    /// Of equals, this one.
    pub fn or_better(self, other: Self) -> Self {
        if other.agreeing > self.agreeing { other } else { self }
    }
}
