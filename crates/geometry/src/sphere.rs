//! The earth as a sphere, under a local plane or a transverse Mercator projection.

use prilog_model::Earth;
use prilog_model::settings::{Projection, Reduction};

/// Plane coordinates are arcs on a sphere at `plane_height`, stretched by the projection if there is one.
#[derive(Clone, Copy, Debug)]
pub struct Sphere {
    pub radius: f64,
    pub refraction: f64,
    pub plane_height: f64,
    pub projection: Option<Projection>,
}

impl Sphere {
    /// As the settings state it. A local plane for which they give no height lies at zero.
    pub fn new(settings: &Reduction) -> Self {
        let plane_height = match (settings.projection, settings.plane_height_m) {
            (None, Some(height)) => height.0,
            _ => 0.0,
        };
        Self {
            radius: settings.earth_radius_m.0,
            refraction: settings.refraction.0,
            plane_height,
            projection: settings.projection,
        }
    }
}

impl Earth for Sphere {
    fn radius(&self) -> f64 {
        self.radius
    }

    fn refraction(&self) -> f64 {
        self.refraction
    }

    fn plane_height(&self) -> f64 {
        self.plane_height
    }

    /// Meterc, eq. 20.
    fn projection_scale(&self, [east, _]: [f64; 2]) -> Option<f64> {
        let Projection { false_easting_m, scale } = self.projection?;
        let from_meridian = (east - false_easting_m.0) / scale.0;
        Some(scale.0 * (1.0 + from_meridian * from_meridian / (2.0 * self.radius * self.radius)))
    }
}
