//! The surface that the coordinates lie on: a projection of the ellipsoid, or a local plane (Meterc, eq. 16–20).

use prilog_model::settings::Reduction;
use prilog_model::stats::mean;
use prilog_model::{Control, Earth, Point, PointIx, Points, Position};

use super::heights::LOCAL_HEIGHT;

#[derive(Clone, Debug)]
pub struct Surface<'a> {
    pub settings: &'a Reduction,
    /// The height that distances are reduced to; `None` when no point has a height to reduce from.
    pub level: Option<f64>,
    /// Listed, and then carried.
    pub heights: Vec<Option<f64>>,
    /// Listed, or located by a first pass.
    pub plan: Vec<Option<[f64; 2]>>,
    mean_height: Option<f64>,
    mean_east: Option<f64>,
}

impl<'a> Surface<'a> {
    pub fn new(settings: &'a Reduction, points: &Points, located: Option<&[Option<Position>]>) -> Self {
        let mean_height = mean(points.iter().filter_map(|point| point.height));
        let holds_datum = |point: &&Point| matches!(point.control.height, Control::Fixed | Control::Datum);
        let level = mean_height.map(|all| match (settings.projection, settings.plane_height_m) {
            (Some(_), _) => 0.0,
            (None, Some(height)) => height.0,
            (None, None) => mean(points.iter().filter(holds_datum).filter_map(|point| point.height)).unwrap_or(all),
        });
        let found = |point: PointIx| located?.get(point.get())?.map(|[east, north, _]| [east, north]);
        Self {
            settings,
            level,
            heights: points.iter().map(|point| point.height).collect(),
            plan: points.indices().map(|point| points[point].plan.or_else(|| found(point))).collect(),
            mean_height,
            mean_east: mean(points.iter().filter_map(|point| Some(point.plan?[0]))),
        }
    }

    pub fn radius(&self) -> f64 {
        self.settings.earth_radius_m.0
    }

    /// The mean height of the two marks, where either has one.
    pub fn mid_height(&self, ends: [PointIx; 2]) -> Option<f64> {
        mean(ends.into_iter().filter_map(|point| self.heights[point.get()]))
    }

    /// Turns a horizontal length between the marks into one at the reference level.
    pub fn height_scale(&self, ends: [PointIx; 2]) -> Option<f64> {
        Some((self.radius() + self.level?) / (self.radius() + self.mid_height(ends).or(self.mean_height)?))
    }

    pub fn mid_east(&self, ends: [PointIx; 2]) -> Option<f64> {
        let anywhere = self.mean_east?;
        Some(mean(ends.into_iter().filter_map(|point| Some(self.plan[point.get()]?[0]))).unwrap_or(anywhere))
    }

    pub fn projection_scale(&self, ends: [PointIx; 2]) -> Option<f64> {
        Some(self.settings.projection?.scale_at(self.mid_east(ends)?, self.radius()))
    }

    /// The horizontal length between two marks that are `grid` apart in the plane.
    pub fn on_the_ground(&self, grid: f64, ends: [PointIx; 2]) -> f64 {
        grid / self.projection_scale(ends).unwrap_or(1.0) / self.height_scale(ends).unwrap_or(1.0)
    }

    /// The same surface for an adjustment in space. A step skipped here is skipped there too.
    pub fn earth(&self) -> Earth {
        Earth::Sphere {
            radius: self.radius(),
            refraction: self.settings.refraction.0,
            plane_height: self.level.unwrap_or(LOCAL_HEIGHT),
            projection: self.settings.projection.filter(|_| self.mean_east.is_some()),
        }
    }
}
