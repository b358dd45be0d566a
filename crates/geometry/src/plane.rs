//! Points and vectors in the plane.

use std::ops::{Add, Mul, Sub};

use prilog_model::wrapped;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Plane {
    pub east: f64,
    pub north: f64,
}

impl Plane {
    pub fn new(east: f64, north: f64) -> Self {
        Self { east, north }
    }

    /// The vector of a given length along a bearing, clockwise from north.
    pub fn polar(bearing: f64, length: f64) -> Self {
        let (sin, cos) = bearing.sin_cos();
        Self::new(length * sin, length * cos)
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn bearing(self) -> f64 {
        wrapped(self.east.atan2(self.north))
    }

    pub fn dot(self, other: Self) -> f64 {
        self.east * other.east + self.north * other.north
    }

    /// The vector turned a quarter circle to the right.
    pub fn right(self) -> Self {
        Self::new(self.north, -self.east)
    }

    pub fn centroid(points: impl IntoIterator<Item = Self>) -> Self {
        let (sum, count) =
            points.into_iter().fold((Self::default(), 0.0), |(sum, count), point| (sum + point, count + 1.0));
        sum * (1.0 / f64::max(count, 1.0))
    }
}

impl From<[f64; 2]> for Plane {
    fn from([east, north]: [f64; 2]) -> Self {
        Self::new(east, north)
    }
}

impl From<[f64; 3]> for Plane {
    fn from([east, north, _]: [f64; 3]) -> Self {
        Self::new(east, north)
    }
}

impl Add for Plane {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.east + other.east, self.north + other.north)
    }
}

impl Sub for Plane {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.east - other.east, self.north - other.north)
    }
}

impl Mul<f64> for Plane {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.east * factor, self.north * factor)
    }
}
