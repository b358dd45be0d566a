//! The two epochs of a comparison.

use std::ops::Index;

use serde::{Deserialize, Serialize};

/// Which of two compared epochs. The earlier is the one that displacements count from, whatever its date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum When {
    Earlier,
    Later,
}

/// One value for each of two compared epochs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PerEpoch<T> {
    pub earlier: T,
    pub later: T,
}

impl<T> PerEpoch<T> {
    pub fn from_fn(mut value: impl FnMut(When) -> T) -> Self {
        Self { earlier: value(When::Earlier), later: value(When::Later) }
    }

    pub fn both(value: T) -> Self
    where
        T: Clone,
    {
        Self { earlier: value.clone(), later: value }
    }

    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> PerEpoch<U> {
        PerEpoch { earlier: convert(self.earlier), later: convert(self.later) }
    }
}

impl<T> Index<When> for PerEpoch<T> {
    type Output = T;
    fn index(&self, when: When) -> &T {
        match when {
            When::Earlier => &self.earlier,
            When::Later => &self.later,
        }
    }
}
