//! Lays one epoch's frame on another's. An S-transformation is linear, and so removes only small turns.

use prilog_adjust::Adjustment;
use prilog_geometry::{Plane, Similarity};
use prilog_model::{Control, Covariance, Kind, Part, PointIx, Position};

/// A turn or change of scale whose square is below a micrometre in a few kilometres.
const SMALL: f64 = 2e-5;

#[derive(Clone, Copy, Debug)]
pub struct Alignment {
    plan: Similarity,
    height_scale: f64,
}

fn is_held(epoch: &Adjustment, point: PointIx) -> bool {
    epoch.network.points[point].control.plan == Control::Fixed
}

impl Alignment {
    pub fn identity() -> Self {
        Self { plan: Similarity::turning(Plane::default(), Plane::default(), 0.0), height_scale: 1.0 }
    }

    /// From `source` to `target`, as far as the datum of either leaves them free.
    pub fn between(source: &Adjustment, target: &Adjustment) -> Self {
        let (source_turns, source_scales) = source.problem.datum.turns_and_scales();
        let (target_turns, target_scales) = target.problem.datum.turns_and_scales();
        let turns = source_turns || target_turns;
        let scales = source_scales || target_scales;
        if !turns && !scales {
            return Self::identity();
        }
        let sighted = |epoch: &Adjustment, point| epoch.problem.unknowns.is_observed(point, Part::Plan);
        let mut pairs = Vec::new();
        let mut pivot = None;
        for from in source.network.points.indices().filter(|&point| sighted(source, point)) {
            let namesake = target.network.points.find(source.network.points[from].id.as_str());
            if let Some(to) = namesake.filter(|&point| sighted(target, point)) {
                let pair = (source.solution.state.absolute(from).into(), target.solution.state.absolute(to).into());
                if is_held(source, from) && is_held(target, to) {
                    pivot = Some(pair);
                } else {
                    pairs.push(pair);
                }
            }
        }
        let Some(mut plan) = trimmed_fit(&pairs, pivot, scales) else { return Self::identity() };
        if !turns {
            plan.rotation = 0.0;
        }
        if plan.rotation.abs().max((plan.scale - 1.0).abs()) < SMALL {
            return Self::identity();
        }
        let has_zeniths = source.network.observations.iter().any(|observation| observation.kind == Kind::Zenith);
        Self { plan, height_scale: if has_zeniths { plan.scale } else { 1.0 } }
    }

    pub fn place(&self, position: Position) -> Position {
        let plan = self.plan.apply(position.into());
        [plan.east, plan.north, position[2] * self.height_scale]
    }

    pub fn vector(&self, vector: [f64; 3]) -> [f64; 3] {
        let plan = self.plan.turn(vector.into());
        [plan.east, plan.north, vector[2] * self.height_scale]
    }

    /// The transpose of [`Self::vector`].
    pub fn transposed(&self, vector: [f64; 3]) -> [f64; 3] {
        let mut back = *self;
        back.plan.rotation = -self.plan.rotation;
        back.vector(vector)
    }

    pub fn covariance(&self, covariance: Covariance) -> Covariance {
        let half = covariance.0.map(|row| self.vector(row));
        Covariance([0, 1, 2].map(|column| self.vector(half.map(|row| row[column]))))
    }
}

/// Fits the better half of the pairs, so that a point that moved far does not turn the frame.
fn trimmed_fit(pairs: &[(Plane, Plane)], pivot: Option<(Plane, Plane)>, scales: bool) -> Option<Similarity> {
    let fit = |pairs: &[(Plane, Plane)]| {
        // With their mirror images the pairs have their centroid at the fixed point, about which the fit then turns.
        let mirrored = pivot.iter().flat_map(|&(pivot_from, pivot_to)| {
            pairs.iter().map(move |&(from, to)| (pivot_from * 2.0 - from, pivot_to * 2.0 - to))
        });
        let fit = Similarity::fit(&mirrored.chain(pairs.iter().copied()).collect::<Vec<_>>())?;
        Some(if scales { fit } else { fit.rigid() })
    };
    let mut best = fit(pairs)?;
    let mut sorted = pairs.to_vec();
    for _ in 0..3 {
        sorted.sort_by(|a, b| best.misfit(&[*a]).total_cmp(&best.misfit(&[*b])));
        best = fit(&sorted[..=pairs.len() / 2]).unwrap_or(best);
    }
    Some(best)
}
