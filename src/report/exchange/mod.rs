//! A result's points, sights, ellipses and displacements as features for CAD and GIS.

mod dxf;
mod geojson;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

pub use dxf::dxf;
pub use geojson::geojson;

use super::figure::{Xy, outline, round_length};
use super::result::EpochResult;
use crate::model::{Ellipse, MM, PointId};

/// The largest ellipse or vector is magnified to at most this share of a typical sight.
const REACH: f64 = 0.2;
const SIDES: usize = 72;

enum Geometry {
    Point {
        at: Xy,
        height: Option<f64>,
        label: PointId,
    },
    Line([Xy; 2]),
    /// Anticlockwise, with its first corner repeated at the end.
    Ring(Vec<Xy>),
}

struct Feature {
    layer: &'static str,
    geometry: Geometry,
    /// The true figures, whatever the magnification of the geometry.
    properties: Value,
}

struct Features {
    list: Vec<Feature>,
    /// Of ellipses and vectors.
    magnification: f64,
    /// The length of a typical sight, in metres.
    spacing: f64,
}

impl Features {
    fn of(result: &EpochResult) -> Self {
        let places: BTreeMap<&PointId, Xy> = result.points.iter().filter_map(|p| Some((&p.id, p.drawn_at?))).collect();
        let mut list: Vec<Feature> = points(result).chain(sights(result, &places)).collect();
        let length = |feature: &Feature| match &feature.geometry {
            Geometry::Line(ends) => Some((ends[1][0] - ends[0][0]).hypot(ends[1][1] - ends[0][1])),
            _ => None,
        };
        let mut lengths: Vec<f64> = list.iter().filter_map(length).filter(|&length| length > 0.0).collect();
        let spacing = crate::model::stats::median(&mut lengths).unwrap_or(100.0);

        let ellipses = || result.points.iter().filter_map(|p| Some((&p.id, p.drawn_at?, p.precision.ellipse?)));
        let largest = ellipses().map(|entry| entry.2.ellipse_a_mm).fold(0.01, f64::max);
        let magnification = round_length(REACH * spacing / (largest * MM)).0.max(1.0);
        list.extend(ellipses().map(|(id, at, ellipse)| ring(id, at, ellipse, magnification)));
        Self { list, magnification, spacing }
    }
}

fn magnified(at: Xy, offset_mm: Xy, magnification: f64) -> Xy {
    [0, 1].map(|axis| at[axis] + offset_mm[axis] * MM * magnification)
}

fn points(result: &EpochResult) -> impl Iterator<Item = Feature> {
    result.points.iter().filter_map(|point| {
        let geometry = Geometry::Point { at: point.drawn_at?, height: point.height, label: point.id.clone() };
        let mut properties = json!(point);
        // GIS programs take a property called `id` for the feature's own number.
        properties["point"] = properties.as_object_mut()?.shift_remove("id")?;
        Some(Feature { layer: "points", geometry, properties })
    })
}

fn sights<'a>(result: &'a EpochResult, places: &'a BTreeMap<&PointId, Xy>) -> impl Iterator<Item = Feature> {
    let used = result.observations.iter().filter(|o| !o.removed && !o.kind.is_coordinate());
    let sights = used.flat_map(|o| o.backsight.iter().chain([&o.target]).map(|target| ("sights", &o.station, target)));
    let lines = result.lines.iter().map(|line| ("lines", &line.start, &line.end));
    let mut drawn = BTreeSet::new();
    let distinct =
        sights.chain(lines).filter(move |&(layer, from, to)| drawn.insert((layer, from.min(to), from.max(to))));
    distinct.filter_map(|(layer, from, to)| {
        let geometry = Geometry::Line([*places.get(from)?, *places.get(to)?]);
        Some(Feature { layer, geometry, properties: json!({ "from": from, "to": to }) })
    })
}

fn ring(id: &PointId, at: Xy, ellipse: Ellipse, magnification: f64) -> Feature {
    let mut corners: Vec<Xy> = outline(ellipse, SIDES).map(|offset| magnified(at, offset, magnification)).collect();
    corners.reverse();
    let mut properties = json!(ellipse);
    (properties["point"], properties["magnification"]) = (json!(id), json!(magnification));
    Feature { layer: "ellipses", geometry: Geometry::Ring(corners), properties }
}
