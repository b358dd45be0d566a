//! The displacements that a mistake has to account for, and the datum in which they are given.

use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::{Adjustment, STransformation};
use prilog_model::{Covariance, PointId};
use prilog_solver::dot;

use super::Inquiry;
use super::entered::EnteredHeights;
use crate::alignment::Alignment;
use crate::congruence::Footing;
use crate::pair::Pair;
use crate::{PerEpoch, When};

/// χ² at 99.9 % for no, one, two and three components.
const CRITICAL: [f64; 4] = [0.0, 10.83, 13.82, 16.27];
/// The weight of a point that carries only what the stable points cannot.
const LAST_RESORT: f64 = 1e-7;

/// One point's displacement.
pub struct Mark<'a> {
    pub id: &'a PointId,
    /// What the causes found so far leave of it.
    pub vector: [f64; 3],
    /// For the a priori precision, since a mistake inflates the estimated one.
    weight: Covariance,
    pub rank: usize,
    /// In metres.
    pub limit: Option<f64>,
    /// Whether it still calls for a cause.
    pub is_open: bool,
}

impl Mark<'_> {
    /// P x.
    pub fn weighted(&self, vector: [f64; 3]) -> [f64; 3] {
        self.weight.0.map(|row| dot(&row, &vector))
    }

    /// xᵀ P x.
    pub fn form(&self, vector: [f64; 3]) -> f64 {
        self.weight.quadratic_form(vector)
    }

    /// The form that its errors seldom reach.
    pub fn critical(&self, variance: f64) -> f64 {
        CRITICAL[self.rank] * variance
    }

    pub fn weight(&self) -> Covariance {
        self.weight
    }
}

/// Two adjustments, and the way from their unknowns to the displacements.
pub struct Layer<'a> {
    pub pair: Pair<'a>,
    pub alignments: PerEpoch<Alignment>,
    pub to_datum: STransformation,
    /// The place of each of the pair's points among the marks.
    pub marks: Vec<Option<usize>>,
}

pub struct Scene<'a> {
    pub marks: Vec<Mark<'a>>,
    pub layers: Vec<Layer<'a>>,
    pub heights: PerEpoch<EnteredHeights<'a>>,
    /// The whitened residuals of one layer after the other.
    pub residuals: PerEpoch<Vec<f64>>,
}

impl<'a> Scene<'a> {
    /// Of the points that count from the reference, without those `set_aside`.
    pub fn new(inquiry: &Inquiry<'a>, open: &BTreeSet<&PointId>, set_aside: &BTreeSet<&PointId>) -> Self {
        let mut shifts = inquiry.shifts.to_vec();
        shifts.retain(|shift| *shift.zero == *inquiry.names.earlier && !set_aside.contains(&shift.id));
        let places: BTreeMap<&PointId, usize> = shifts.iter().map(|shift| &shift.id).zip(0..).collect();
        let mut sigma0 = vec![[1.0; 3]; shifts.len()];
        let mut layers = Vec::new();
        for compared in inquiry.compared {
            let Some(congruence) = compared.congruence else { continue };
            let pair = Pair::new(compared.epochs, inquiry.marks);
            let marks: Vec<Option<usize>> = pair.points.iter().map(|point| places.get(&point.id).copied()).collect();
            let carriers: BTreeSet<&PointId> = congruence.stable.iter().chain(&congruence.undecided).collect();
            let of_others = if congruence.footing == Footing::Widened { LAST_RESORT } else { 0.0 };
            let mut weights = vec![of_others; pair.difference.len()];
            for (point, mark) in pair.points.iter().zip(&marks) {
                for (row, axis) in point.cells() {
                    if carriers.contains(&point.id) {
                        weights[row] = 1.0;
                    }
                    if let Some(mark) = *mark {
                        sigma0[mark][axis] = congruence.sigma0;
                    }
                }
            }
            let later = Alignment::between(compared.epochs.later, compared.epochs.earlier);
            let to_datum = STransformation::weighted(pair.basis.clone(), &weights);
            layers.push(Layer {
                pair,
                alignments: PerEpoch { earlier: Alignment::identity(), later },
                to_datum,
                marks,
            });
        }

        let marks = shifts.into_iter().zip(sigma0).map(|(shift, sigma0)| {
            let stated = shift.covariance().0;
            let (weight, rank) = Covariance::from_fn(|i, j| stated[i][j] / (sigma0[i] * sigma0[j])).weight();
            let id = &shift.id;
            Mark { id, vector: shift.vector, weight, rank, limit: inquiry.limit(id), is_open: open.contains(id) }
        });
        let adjustments = |when: When| layers.iter().map(move |layer| layer.pair.epochs[when]);
        let whitened = |adjustment: &Adjustment| adjustment.problem.weights.whiten(&adjustment.solution.residuals);
        let heights = PerEpoch::from_fn(|when| EnteredHeights::of(adjustments(when)));
        let residuals = PerEpoch::from_fn(|when| adjustments(when).flat_map(whitened).collect());
        Self { marks: marks.collect(), layers, heights, residuals }
    }

    pub fn adjustments(&self, when: When) -> impl Iterator<Item = &'a Adjustment> + '_ {
        self.layers.iter().map(move |layer| layer.pair.epochs[when])
    }

    /// The variance factor that is left once a mistake has taken `explained` out of one epoch's [pvv]. It is at least 1,
    /// and so near the other epoch's that no misfit makes everything fit.
    pub fn variance(&self, spoilt: When, explained: f64) -> f64 {
        /// Twice the other epoch's σ₀.
        const MOST_WORSE: f64 = 4.0;
        let sound = if spoilt == When::Later { When::Earlier } else { When::Later };
        let vtpv = |when| self.adjustments(when).map(|it| it.solution.vtpv).sum::<f64>();
        let redundancy = |when| self.adjustments(when).map(|it| it.quality.redundancy).sum::<usize>() as f64;
        let pooled = (vtpv(spoilt) - explained + vtpv(sound)) / (redundancy(spoilt) + redundancy(sound) - 1.0).max(1.0);
        let of_sound = vtpv(sound) / redundancy(sound).max(1.0);
        pooled.min(MOST_WORSE * of_sound.max(1.0)).max(1.0)
    }
}
