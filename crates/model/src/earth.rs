//! How plane coordinates and heights sit in space.

use super::Position;
use super::settings::Projection;

#[derive(Clone, Copy, Debug, Default)]
pub enum Earth {
    /// Cartesian coordinates, parallel verticals and straight sights.
    #[default]
    Flat,
    /// Plane coordinates are arcs on a sphere at `plane_height`, stretched by the projection if there is one.
    Sphere { radius: f64, refraction: f64, plane_height: f64, projection: Option<Projection> },
}

impl Earth {
    /// For a sight from instrument to target: the ratio of its horizontal length at mid-height to its length in the
    /// plane, and the angle by which curvature less refraction enlarges its zenith angle.
    ///
    /// Both change by parts in a billion when a point moves a millimetre, so no derivative takes them in.
    pub fn stretch_and_bend(&self, from: Position, to: Position) -> (f64, f64) {
        let Self::Sphere { radius, refraction, plane_height, projection } = *self else { return (1.0, 0.0) };
        let scale = projection.map_or(1.0, |grid| grid.scale_at(0.5 * (from[0] + to[0]), radius));
        let stretch = (radius + 0.5 * (from[2] + to[2])) / (radius + plane_height) / scale;
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        (stretch, (1.0 - refraction) * length * stretch / (2.0 * radius))
    }
}
