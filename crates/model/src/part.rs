//! The three axes of a point, and its two parts: the plan and the height.

use std::ops::{BitAnd, BitOr, Index, IndexMut};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    East,
    North,
    Height,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::East, Self::North, Self::Height];

    pub fn part(self) -> Part {
        if self == Self::Height { Part::Height } else { Part::Plan }
    }
}

/// East and north are held, adjusted or lost together; the height goes its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Plan,
    Height,
}

impl Part {
    pub const ALL: [Self; 2] = [Self::Plan, Self::Height];

    pub fn axes(self) -> std::ops::Range<usize> {
        if self == Self::Plan { 0..2 } else { 2..3 }
    }
}

/// One value for the plan and one for the height.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PerPart<T> {
    pub plan: T,
    pub height: T,
}

impl<T> PerPart<T> {
    pub fn from_fn(mut value: impl FnMut(Part) -> T) -> Self {
        Self { plan: value(Part::Plan), height: value(Part::Height) }
    }

    pub fn both(value: T) -> Self
    where
        T: Clone,
    {
        Self { plan: value.clone(), height: value }
    }
}

impl<T> Index<Part> for PerPart<T> {
    type Output = T;
    fn index(&self, part: Part) -> &T {
        match part {
            Part::Plan => &self.plan,
            Part::Height => &self.height,
        }
    }
}

impl<T> IndexMut<Part> for PerPart<T> {
    fn index_mut(&mut self, part: Part) -> &mut T {
        match part {
            Part::Plan => &mut self.plan,
            Part::Height => &mut self.height,
        }
    }
}

/// A set of parts: those that are observed, adjusted or compared.
pub type Parts = PerPart<bool>;

impl Parts {
    pub const NONE: Self = Self { plan: false, height: false };
    pub const PLAN: Self = Self { plan: true, height: false };
    pub const HEIGHT: Self = Self { plan: false, height: true };
    pub const BOTH: Self = Self { plan: true, height: true };

    pub fn any(self) -> bool {
        self.plan || self.height
    }

    pub fn without(self, other: Self) -> Self {
        Self::from_fn(|part| self[part] && !other[part])
    }

    /// Whether every part of `other` is among these.
    pub fn covers(self, other: Self) -> bool {
        !other.without(self).any()
    }

    pub fn iter(self) -> impl Iterator<Item = Part> + Clone {
        Part::ALL.into_iter().filter(move |&part| self[part])
    }
}

impl BitAnd for Parts {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self::from_fn(|part| self[part] && other[part])
    }
}

impl BitOr for Parts {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self::from_fn(|part| self[part] || other[part])
    }
}
