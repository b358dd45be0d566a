//! How plane coordinates and heights sit in space.

use std::fmt::Debug;

use super::Position;

/// The one source of scale, curvature and refraction, for the reduction and for both methods of adjustment.
///
/// An earth states four things about itself, and the formulas below follow from them. Equation numbers are Meterc's.
pub trait Earth: Debug + Send + Sync {
    /// Of its curvature at the site, in metres.
    fn radius(&self) -> f64;

    /// The coefficient k: the curvature of a line of sight over that of the earth.
    fn refraction(&self) -> f64;

    /// The height at which the coordinates lie, before any projection.
    fn plane_height(&self) -> f64;

    /// The scale of the projection at an east and north, if there is a projection.
    fn projection_scale(&self, plan: [f64; 2]) -> Option<f64>;

    /// Turns a horizontal length at `height` into one at the height of the plane (eq. 16).
    fn height_scale(&self, height: f64) -> f64 {
        (self.radius() + self.plane_height()) / (self.radius() + height)
    }

    /// A horizontal length between the same two verticals, `by` metres further down.
    fn lowered(&self, horizontal: f64, by: f64) -> f64 {
        horizontal * (1.0 - by / self.radius())
    }

    /// The arc over a chord (eq. 17).
    fn arc(&self, chord: f64) -> f64 {
        let diameter = 2.0 * self.radius();
        diameter * (chord / diameter).min(1.0).asin()
    }

    /// The angle by which curvature less refraction enlarges the zenith angle of a sight.
    fn bend(&self, horizontal: f64) -> f64 {
        (1.0 - self.refraction()) * horizontal / (2.0 * self.radius())
    }

    /// By how much that angle shrinks when the coefficient of refraction grows by one.
    fn bend_per_refraction(&self, horizontal: f64) -> f64 {
        horizontal / (2.0 * self.radius())
    }

    /// A measured length with the second velocity correction: the beam runs lower than its ends, through denser air.
    fn second_velocity(&self, length: f64) -> f64 {
        let k = self.refraction();
        length - (k - k * k) * length.powi(3) / (12.0 * self.radius().powi(2))
    }

    /// The straight chord of a beam that refraction has curved (eq. 13).
    fn beam_chord(&self, beam: f64) -> f64 {
        beam - self.refraction().powi(2) * beam.powi(3) / (24.0 * self.radius().powi(2))
    }

    /// For a sight from instrument to target: the ratio of its horizontal length at mid-height to its length in the
    /// plane, and its [bend](Self::bend).
    ///
    /// Both change by parts in a billion when a point moves a millimetre, so no derivative takes them in.
    fn stretch_and_bend(&self, from: Position, to: Position) -> (f64, f64) {
        let [east, north, height] = [0, 1, 2].map(|axis| 0.5 * (from[axis] + to[axis]));
        let scale = self.projection_scale([east, north]).unwrap_or(1.0);
        let stretch = (self.radius() + height) / (self.radius() + self.plane_height()) / scale;
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        (stretch, self.bend(length * stretch))
    }
}

/// Parallel verticals and straight sights: the earth of observations that come reduced.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cartesian;

impl Earth for Cartesian {
    fn radius(&self) -> f64 {
        f64::INFINITY
    }

    fn refraction(&self) -> f64 {
        0.0
    }

    fn plane_height(&self) -> f64 {
        0.0
    }

    fn projection_scale(&self, _: [f64; 2]) -> Option<f64> {
        None
    }

    // The general forms of these three would divide infinity by itself.

    fn height_scale(&self, _: f64) -> f64 {
        1.0
    }

    fn arc(&self, chord: f64) -> f64 {
        chord
    }

    fn stretch_and_bend(&self, _: Position, _: Position) -> (f64, f64) {
        (1.0, 0.0)
    }
}
