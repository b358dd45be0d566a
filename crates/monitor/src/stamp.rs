//! An epoch's place in time, which outlives the epoch's files.

use std::cmp::Ordering;

use prilog_model::{Moment, natural_order};
use serde::{Deserialize, Serialize};

/// Ordered as a campaign orders its epochs: the dated ones by date, and then the others by name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    pub name: String,
    pub date: Option<Moment>,
}

impl Stamp {
    /// Comes before every epoch of that date.
    pub fn at(date: Moment) -> Self {
        Self { name: String::new(), date: Some(date) }
    }
}

impl Ord for Stamp {
    fn cmp(&self, other: &Self) -> Ordering {
        let when = |stamp: &Self| (stamp.date.is_none(), stamp.date);
        when(self).cmp(&when(other)).then_with(|| natural_order(&self.name, &other.name))
    }
}

impl PartialOrd for Stamp {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
