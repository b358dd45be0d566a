//! Whether the reference epoch is still the one that the last run counted from.

use prilog_model::{Finding, finding};
use serde::{Deserialize, Serialize};

use crate::Stamp;
use crate::series::Series;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Zero {
    pub stamp: Stamp,
    /// The hash of its readings.
    pub readings: Option<u64>,
}

#[derive(Default)]
pub struct ZeroReview {
    /// What the next run is to expect.
    pub zero: Option<Zero>,
    /// Whether a person has named another one.
    pub is_chosen_anew: bool,
    /// Whether it has failed or was replaced unasked, so that another stands in.
    pub is_provisional: bool,
    pub doubt: Option<Finding>,
}

impl ZeroReview {
    pub fn of(series: &Series, former: Option<&Zero>) -> Self {
        let provisional = |doubt| Self { zero: former.cloned(), is_provisional: true, doubt, is_chosen_anew: false };
        let reference = series.reference.map(|at| &series.epochs[at]).filter(|epoch| epoch.is_adjusted());
        let Some(reference) = reference else { return provisional(None) };
        let zero = Zero { stamp: reference.stamp(), readings: reference.summary.ok().and_then(|it| it.readings) };
        let accepted = Self { zero: Some(zero.clone()), ..Self::default() };
        let Some(former) = former.filter(|former| former.readings != zero.readings) else { return accepted };
        if former.stamp.name == zero.stamp.name {
            // It may be corrected, but not overwritten with another epoch.
            if series.summaries().filter(|(_, summary)| summary.readings == zero.readings).count() == 1 {
                return accepted;
            }
        } else if series.settings.deformation.reference_epoch.is_some() {
            return Self { is_chosen_anew: true, ..accepted };
        }
        // Whatever moved between the two is now part of the zero.
        provisional(Some(finding!(ZeroEpochChanged, former = &former.stamp.name, epoch = &zero.stamp.name)))
    }
}
