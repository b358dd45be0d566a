//! The Helmert transformation in the plane.

use super::Plane;

#[derive(Clone, Copy, Debug)]
pub struct Similarity {
    from: Plane,
    to: Plane,
    /// Clockwise.
    pub rotation: f64,
    pub scale: f64,
}

impl Similarity {
    /// The turn about `from` that also carries it to `to`.
    pub fn turning(from: Plane, to: Plane, rotation: f64) -> Self {
        Self { from, to, rotation, scale: 1.0 }
    }

    /// The least-squares fit of (source, destination) pairs; `None` unless both sides have extent.
    pub fn fit(pairs: &[(Plane, Plane)]) -> Option<Self> {
        let from = Plane::centroid(pairs.iter().map(|p| p.0));
        let to = Plane::centroid(pairs.iter().map(|p| p.1));
        let mut along = 0.0;
        let mut across = 0.0;
        let mut extent = 0.0;
        for (source, destination) in pairs.iter().map(|pair| (pair.0 - from, pair.1 - to)) {
            along += source.dot(destination);
            across += source.right().dot(destination);
            extent += source.dot(source);
        }
        let scale = f64::hypot(along, across) / extent;
        (extent > 1e-12 && scale > 1e-12).then(|| Self { from, to, rotation: across.atan2(along), scale })
    }

    /// The same without its change of scale.
    pub fn rigid(self) -> Self {
        Self { scale: 1.0, ..self }
    }

    pub fn apply(&self, point: Plane) -> Plane {
        self.to + self.turn(point - self.from)
    }

    /// Transforms a vector.
    pub fn turn(&self, vector: Plane) -> Plane {
        let (sin, cos) = self.rotation.sin_cos();
        (vector * cos + vector.right() * sin) * self.scale
    }

    /// The sum of the squared gaps that it leaves.
    pub fn misfit(&self, pairs: &[(Plane, Plane)]) -> f64 {
        pairs.iter().map(|pair| (self.apply(pair.0) - pair.1).length().powi(2)).sum()
    }
}
