//! Where a survey lies on its earth: the heights and places from which its distances are reduced.

use std::sync::Arc;

use prilog_geometry::{Plane, Sphere};
use prilog_model::settings::{HorizontalDistances, Reduction};
use prilog_model::stats::mean;
use prilog_model::{Earth, LocalPlane, PointIx, Points, Position};

use super::heights::LOCAL_HEIGHT;
use super::{PlaneSource, ReferencePlane, plane};

#[derive(Clone, Debug)]
pub struct Surface<'a> {
    pub settings: &'a Reduction,
    /// An adjustment in space takes the same one, so a step that is skipped here is skipped there too.
    pub earth: Arc<dyn Earth>,
    /// Listed, and then carried.
    pub heights: Vec<Option<f64>>,
    /// Listed, or located by a first pass.
    pub plan: Vec<Option<[f64; 2]>>,
    /// It stands in for a height that is not known. There is none where no point has a height.
    pub mean_height: Option<f64>,
    /// Of the listed points; it stands in for a place that is not known.
    centre: Option<Plane>,
    /// The points that carry distances.
    carriers: Vec<PointIx>,
    /// Where the settings give neither a projection nor a height.
    local: Option<LocalPlane>,
}

impl<'a> Surface<'a> {
    /// Without a plane of the `campaign`, it chooses its own.
    pub fn new(
        settings: &'a Reduction,
        points: &Points,
        located: Option<&[Option<Position>]>,
        carriers: Vec<PointIx>,
        campaign: Option<LocalPlane>,
    ) -> Self {
        let found = |point: PointIx| located?.get(point.get())?.map(|[east, north, _]| [east, north]);
        let of_carriers = mean(carriers.iter().filter_map(|&point| points[point].height));
        let mut surface = Self {
            settings,
            earth: Arc::new(Sphere::new(settings)),
            heights: points.iter().map(|point| point.height).collect(),
            plan: points.indices().map(|point| points[point].plan.or_else(|| found(point))).collect(),
            mean_height: of_carriers.or_else(|| mean(points.iter().filter_map(|point| point.height))),
            centre: centre(points.iter().filter_map(|point| point.plan)),
            carriers,
            local: campaign.filter(|_| !states_plane(settings)),
        };
        surface.settle(points);
        surface
    }

    /// Chooses the local plane, if there is none yet and the heights known by now give one, and builds the earth.
    pub fn settle(&mut self, points: &Points) {
        if self.local.is_none() && !states_plane(self.settings) {
            self.local = plane::choose(points, &self.carriers, &self.heights);
        }
        let mut sphere = Sphere::new(self.settings);
        match (self.mean_height, &self.local) {
            (None, _) => sphere.plane_height = LOCAL_HEIGHT,
            (Some(_), Some(local)) => {
                sphere.plane_height = local.height;
                self.mean_height = Some(local.height);
            }
            (Some(anywhere), None) if !states_plane(self.settings) => sphere.plane_height = anywhere,
            (Some(_), None) => {}
        }
        if self.centre.is_none() {
            sphere.projection = None;
        }
        self.earth = Arc::new(sphere);
    }

    /// `None` where the distances stay as they are at the ground.
    pub fn reference_plane(&self) -> Option<ReferencePlane> {
        let stated = |height, source| ReferencePlane { height, source, points: Vec::new(), epoch: None };
        if self.settings.projection.is_some() && self.centre.is_some() {
            return Some(stated(0.0, PlaneSource::Projection));
        }
        self.mean_height?;
        match self.local.clone() {
            Some(LocalPlane { height, points, epoch }) => {
                Some(ReferencePlane { height, source: PlaneSource::Points, points, epoch })
            }
            None => states_plane(self.settings).then(|| stated(self.earth.plane_height(), PlaneSource::Setting)),
        }
    }

    /// Whether the horizontal distances of the rows were measured at the ground.
    pub fn reduces_horizontals(&self) -> bool {
        self.settings.horizontal_distances == Some(HorizontalDistances::Ground)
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

/// Whether the settings say where the coordinates lie.
pub fn states_plane(settings: &Reduction) -> bool {
    settings.projection.is_some() || settings.plane_height_m.is_some()
}

fn centre(places: impl Iterator<Item = [f64; 2]> + Clone) -> Option<Plane> {
    Some(Plane::new(mean(places.clone().map(|[east, _]| east))?, mean(places.map(|[_, north]| north))?))
}
