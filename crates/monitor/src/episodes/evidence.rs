//! Whether measurements within the limit can end an episode: they can if they could have raised it.
//!
//! Had the point stayed where it was found, they must have shown that significantly. So they are judged along the
//! alarm's own direction, and those too poor alone are pooled until together they are good enough.

use prilog_model::{Covariance, Parts};
use serde::{Deserialize, Serialize};

use crate::shift::{axes, length, mask};
use crate::{Alarm, PerEpoch, Stamp};

/// One epoch's displacement or velocity of a point, as one limit sees it.
#[derive(Clone, Debug)]
pub struct Reading {
    pub stamp: Stamp,
    /// The earliest date that the epoch's readings have had; none where it is not known to be later than any other.
    pub believed: Option<Stamp>,
    /// The hash of the epoch's readings.
    pub readings: Option<u64>,
    pub zero: Stamp,
    pub zero_readings: Option<u64>,
    /// Whether its zero only stands in for the true one.
    pub provisional: bool,
    /// Whether it has the datum of its zero for certain, and no epoch of the same date contradicts it.
    pub comparable: bool,
    pub has_tested_datum: bool,
    pub vector: [f64; 3],
    pub parts: Parts,
    /// Widened where the epoch fits poorly. All zero for a velocity, which is pooled already.
    pub shares: PerEpoch<Covariance>,
    /// The dᵀ C⁺ d beyond which a movement is significant.
    pub critical_form: f64,
    /// What it raises on this limit.
    pub raises: Option<Alarm>,
}

impl Reading {
    /// Whether it is neither a copy nor misdated.
    pub fn is_in_place(&self) -> bool {
        self.believed.as_ref() == Some(&self.stamp)
    }
}

/// A measurement beyond the limit that no later one has replaced or refuted.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Excess {
    pub alarm: Alarm,
    pub stamp: Stamp,
    /// The last epoch that measured the point again, and what it found.
    pub remeasured: Option<(String, f64)>,
    /// Whether it comes from an earlier run, since the epochs no longer give it.
    pub kept: bool,
    pub zero: Stamp,
    pub(super) zero_readings: Option<u64>,
    pub(super) provisional: bool,
    pub(super) readings: Option<u64>,
    /// Whether its epoch's date could be believed.
    pub(super) dated: bool,
    has_tested_datum: bool,
    pub(super) parts: Parts,
    pub(super) vector: [f64; 3],
    /// The dᵀ C⁺ d that later measurements must give its vector.
    needed_form: f64,
    /// One for each choice of parts that was measured since.
    #[serde(skip)]
    pools: Vec<Pool>,
}

fn on_parts(covariance: Covariance, parts: Parts) -> Covariance {
    let has = mask(parts);
    Covariance::from_fn(|i, j| has[i] * has[j] * covariance.0[i][j])
}

impl Excess {
    pub(super) fn of(alarm: Alarm, reading: &Reading) -> Self {
        let own_form = (reading.shares.earlier + reading.shares.later).weight().0.quadratic_form(reading.vector);
        Self {
            // What was not significant itself gives way to any measurement.
            needed_form: if alarm.significant { own_form.min(reading.critical_form) } else { 0.0 },
            alarm,
            stamp: reading.stamp.clone(),
            remeasured: None,
            kept: false,
            zero: reading.zero.clone(),
            zero_readings: reading.zero_readings,
            provisional: reading.provisional,
            readings: reading.readings,
            dated: reading.believed.is_some(),
            has_tested_datum: reading.has_tested_datum,
            parts: reading.parts,
            vector: reading.vector,
            pools: Vec::new(),
        }
    }

    /// Format 1 stored only the length. [`Self::lay_on`] gives it a direction once the point's parts are known.
    pub(super) fn without_direction(alarm: Alarm, stamp: Stamp, zero: Stamp) -> Self {
        /// χ² of three components at 95 %.
        const USUAL_CRITICAL_FORM: f64 = 7.81;
        Self {
            needed_form: if alarm.significant { USUAL_CRITICAL_FORM } else { 0.0 },
            alarm,
            stamp,
            remeasured: None,
            kept: false,
            zero,
            zero_readings: None,
            provisional: false,
            readings: None,
            dated: true,
            has_tested_datum: false,
            parts: Parts::NONE,
            vector: [0.0; 3],
            pools: Vec::new(),
        }
    }

    /// Spreads one without a direction evenly over these parts.
    pub(super) fn lay_on(&mut self, parts: Parts) {
        if !self.parts.any() && parts.any() {
            let share = self.alarm.size / (axes(parts).count() as f64).sqrt();
            self.parts = parts;
            self.vector = mask(parts).map(|has| has * share);
        }
    }

    pub(super) fn has_zero_of(&self, reading: &Reading) -> bool {
        match self.zero_readings {
            Some(readings) => reading.zero_readings == Some(readings),
            None => reading.zero.name == self.zero.name,
        }
    }

    /// Whether a reading is a later measurement of the same thing.
    pub(super) fn is_followed_by(&self, reading: &Reading) -> bool {
        let is_later = reading.believed.as_ref().is_some_and(|believed| *believed > self.stamp);
        is_later && (self.parts & reading.parts).any() && (!self.kept || self.has_zero_of(reading))
    }

    /// Takes in a later reading that does not replace it, and says whether it is now refuted. `limit` is in metres.
    pub(super) fn is_refuted_with(&mut self, reading: &Reading, limit: f64) -> bool {
        if !self.is_followed_by(reading) {
            return false;
        }
        let size = length(reading.vector);
        // A survey of the plan has not measured a settlement again.
        let unmeasured = mask(self.parts.without(reading.parts));
        if length([0, 1, 2].map(|axis| unmeasured[axis] * self.vector[axis])) <= limit {
            self.remeasured = Some((reading.stamp.name.clone(), size));
        }
        let parts = self.parts & reading.parts;
        if size > limit {
            self.pools.retain(|pool| !(pool.parts & parts).any());
            return false;
        }
        // A benchmark that sank with the structure shows it still, unless others give that away.
        if !reading.comparable || (self.has_tested_datum && !reading.has_tested_datum) {
            return false;
        }
        if !self.pools.iter().any(|pool| pool.parts == parts) {
            self.pools.push(Pool { parts, ..Pool::default() });
        }
        for pool in self.pools.iter_mut().filter(|pool| pool.parts == parts) {
            pool.add(reading);
        }
        let (whole, partial): (Vec<&Pool>, Vec<&Pool>) = self.pools.iter().partition(|pool| pool.parts == self.parts);
        self.is_refuted_by(&whole, limit) || self.is_refuted_by(&partial, limit)
    }

    /// The pools have no part in common. A part that none has is taken to be where it was.
    fn is_refuted_by(&self, pools: &[&Pool], limit: f64) -> bool {
        let mut position = self.vector;
        let mut covariance = Covariance::default();
        for pool in pools {
            for axis in axes(pool.parts) {
                position[axis] = pool.sum[axis] / pool.weight;
            }
            covariance = covariance + pool.covariance();
        }
        let (weight, rank) = covariance.weight();
        // Rounding must not keep an equally precise measurement from counting.
        let would_show = rank == 0 || weight.quadratic_form(self.vector) >= 0.999 * self.needed_form;
        !pools.is_empty() && length(position) <= limit && would_show
    }
}

/// The weighted mean of consecutive readings within the limit.
#[derive(Clone, Debug, Default)]
struct Pool {
    parts: Parts,
    weight: f64,
    /// Σ p d.
    sum: [f64; 3],
    /// Σ p² C of the readings' own epochs.
    own: Covariance,
    /// The error of the zero is in every reading, and does not average out.
    zero: Covariance,
}

impl Pool {
    fn add(&mut self, reading: &Reading) {
        let own = on_parts(reading.shares.later, self.parts);
        let weight = 1.0 / (0..3).map(|axis| own.0[axis][axis]).sum::<f64>().max(1e-14);
        self.weight += weight;
        for (sum, component) in self.sum.iter_mut().zip(reading.vector) {
            *sum += weight * component;
        }
        self.own = self.own + own * (weight * weight);
        self.zero = on_parts(reading.shares.earlier, self.parts);
    }

    fn covariance(&self) -> Covariance {
        self.zero + self.own * self.weight.powi(-2)
    }
}
