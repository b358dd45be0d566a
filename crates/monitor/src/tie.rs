//! Conditions on a pair of epochs: that a coordinate has not changed, and that it lies near its listed value.
//!
//! Their misclosures u have the cofactors S, and the cofactors C with the differences d. The differences become
//! d − G u, with G = C S⁻¹, and each epoch's cofactors Q − G Yᵀ − Y Gᵀ, with Y = C − ½ G S of that epoch's own share.
//! That is what one adjustment of both epochs would give.

use prilog_model::Covariance;
use prilog_solver::dense::{self, Dense};

use crate::pair::CommonPoint;
use crate::{PerEpoch, When};

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    /// The coordinate among those of the pair.
    pub row: usize,
    /// The column of the cofactors that belongs to it.
    pub column: usize,
    /// The difference of the coordinate, or its listed value less that of the earlier epoch.
    pub misclosure: f64,
    /// Of the listed value; none for a difference.
    pub listed_variance: Option<f64>,
}

pub struct Tie {
    /// G.
    gain: Dense,
    /// Y.
    corrections: PerEpoch<Dense>,
    /// G u.
    pub explained: Vec<f64>,
}

impl Tie {
    /// `columns` are those of each epoch's cofactors. The listed values' errors are in every later comparison too,
    /// and so count with the earlier epoch.
    pub fn new(columns: &PerEpoch<Dense>, conditions: &[Condition]) -> Option<Self> {
        let count = conditions.len();
        let acts = |when: When, k: usize| f64::from(when == When::Earlier || conditions[k].listed_variance.is_none());
        let coupling = PerEpoch::from_fn(|when| {
            let entry = |row: usize, k: usize| acts(when, k) * columns[when][(row, conditions[k].column)];
            Dense::from_fn(columns[when].nrows(), count, entry)
        });
        let own = PerEpoch::from_fn(|when| {
            Dense::from_fn(count, count, |i, k| {
                let listed = conditions[k].listed_variance.filter(|_| i == k && when == When::Earlier);
                acts(when, i) * coupling[when][(conditions[i].row, k)] + listed.unwrap_or(0.0)
            })
        });
        let gain = (&coupling.earlier + &coupling.later) * dense::inverse(&(&own.earlier + &own.later))?;
        let corrections = PerEpoch::from_fn(|when| &coupling[when] - &gain * &own[when] * 0.5);
        let misclosures: Vec<f64> = conditions.iter().map(|condition| condition.misclosure).collect();
        Some(Self { explained: dense::times(gain.as_ref(), &misclosures), gain, corrections })
    }

    /// Takes what the conditions explain out of one epoch's Q x.
    pub fn lessen(&self, when: When, x: &[f64], product: &mut [f64]) {
        let correction = &self.corrections[when];
        for (left, right) in [(&self.gain, correction), (correction, &self.gain)] {
            let explained = dense::times(left.as_ref(), &dense::times(right.transpose(), x));
            for (product, explained) in product.iter_mut().zip(explained) {
                *product -= explained;
            }
        }
    }

    /// The same for a point's cofactors.
    pub fn lessened(&self, when: When, point: &CommonPoint, cofactors: Covariance) -> Covariance {
        let half = point.block(&self.gain, &self.corrections[when]);
        Covariance::from_fn(|i, j| cofactors.0[i][j] - half[i][j] - half[j][i])
    }
}
