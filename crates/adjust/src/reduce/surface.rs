//! Where a survey lies on its earth: the heights and places from which its distances are reduced.

use std::sync::Arc;

use prilog_geometry::{Plane, Sphere};
use prilog_model::settings::Reduction;
use prilog_model::stats::mean;
use prilog_model::{Control, Earth, Point, PointIx, Points, Position};

use super::heights::LOCAL_HEIGHT;

#[derive(Clone, Debug)]
pub struct Surface<'a> {
    pub settings: &'a Reduction,
    /// An adjustment in space takes the same one, so a step that is skipped here is skipped there too.
    pub earth: Arc<dyn Earth>,
    /// Listed, and then carried.
    pub heights: Vec<Option<f64>>,
    /// Listed, or located by a first pass.
    pub plan: Vec<Option<[f64; 2]>>,
    /// Of the listed points; it stands in for a height that is not known.
    pub mean_height: Option<f64>,
    /// Of the listed points; it stands in for a place that is not known.
    centre: Option<Plane>,
}

impl<'a> Surface<'a> {
    pub fn new(settings: &'a Reduction, points: &Points, located: Option<&[Option<Position>]>) -> Self {
        let mean_height = mean(points.iter().filter_map(|point| point.height));
        let centre = centre(points.iter().filter_map(|point| point.plan));
        let mut sphere = Sphere::new(settings);
        match mean_height {
            None => sphere.plane_height = LOCAL_HEIGHT,
            Some(of_all) if settings.projection.is_none() && settings.plane_height_m.is_none() => {
                let holds_datum = |point: &&Point| matches!(point.control.height, Control::Fixed | Control::Datum);
                let of_datum = mean(points.iter().filter(holds_datum).filter_map(|point| point.height));
                sphere.plane_height = of_datum.unwrap_or(of_all);
            }
            Some(_) => {}
        }
        if centre.is_none() {
            sphere.projection = None;
        }
        let found = |point: PointIx| located?.get(point.get())?.map(|[east, north, _]| [east, north]);
        Self {
            settings,
            earth: Arc::new(sphere),
            heights: points.iter().map(|point| point.height).collect(),
            plan: points.indices().map(|point| points[point].plan.or_else(|| found(point))).collect(),
            mean_height,
            centre,
        }
    }

    /// The mean height of the two marks, where either has one.
    pub fn mid_height(&self, ends: [PointIx; 2]) -> Option<f64> {
        mean(ends.into_iter().filter_map(|point| self.heights[point.get()]))
    }

    /// Turns a horizontal length between the marks into one at the height of the plane.
    pub fn height_scale(&self, ends: [PointIx; 2]) -> Option<f64> {
        let anywhere = self.mean_height?;
        Some(self.earth.height_scale(self.mid_height(ends).unwrap_or(anywhere)))
    }

    pub fn middle(&self, ends: [PointIx; 2]) -> Option<Plane> {
        let anywhere = self.centre?;
        Some(centre(ends.into_iter().filter_map(|point| self.plan[point.get()])).unwrap_or(anywhere))
    }

    pub fn projection_scale(&self, ends: [PointIx; 2]) -> Option<f64> {
        let Plane { east, north } = self.middle(ends)?;
        self.earth.projection_scale([east, north])
    }

    /// The horizontal length between two marks that are `grid` apart in the plane.
    pub fn on_the_ground(&self, grid: f64, ends: [PointIx; 2]) -> f64 {
        grid / self.projection_scale(ends).unwrap_or(1.0) / self.height_scale(ends).unwrap_or(1.0)
    }
}

fn centre(places: impl Iterator<Item = [f64; 2]> + Clone) -> Option<Plane> {
    Some(Plane::new(mean(places.clone().map(|[east, _]| east))?, mean(places.map(|[_, north]| north))?))
}
