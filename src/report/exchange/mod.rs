//! A result's points, sights, ellipses and displacements as features for CAD and GIS.

mod dxf;
mod geojson;

use std::collections::{BTreeMap, BTreeSet};

pub use dxf::dxf;
pub use geojson::geojson;
use prilog_model::{Ellipse, MM, PointId, stats};
use prilog_monitor::{Displacement, Method};
use serde::Serialize;
use serde_json::{Value, json};

use super::figure::{Xy, outline, round_length};
use super::result::EpochResult;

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
        let spacing = stats::median(&mut lengths).unwrap_or(100.0);

        let ellipses = || result.points.iter().filter_map(|p| Some((&p.id, p.drawn_at?, p.precision.ellipse?)));
        let shifts = || {
            displacements(result).filter_map(|row| Some((row, *places.get(&row.id)?, [row.east_mm?, row.north_mm?])))
        };
        let sizes =
            ellipses().map(|entry| entry.2.ellipse_a_mm).chain(shifts().map(|(_, _, [east, north])| east.hypot(north)));
        let largest = sizes.fold(0.01, f64::max);
        let magnification = round_length(REACH * spacing / (largest * MM)).0.max(1.0);
        list.extend(ellipses().map(|(id, at, ellipse)| ring(id, at, ellipse, magnification)));
        list.extend(shifts().map(|(row, at, shift)| {
            let geometry = Geometry::Line([at, magnified(at, shift, magnification)]);
            let mut properties = properties(row);
            properties["magnification"] = json!(magnification);
            Feature { layer: "displacements", geometry, properties }
        }));
        Self { list, magnification, spacing }
    }
}

fn magnified(at: Xy, offset_mm: Xy, magnification: f64) -> Xy {
    [0, 1].map(|axis| at[axis] + offset_mm[axis] * MM * magnification)
}

/// A row of the result, with its `id` called `point`: GIS programs take an `id` for the feature's own number.
fn properties(row: &impl Serialize) -> Value {
    let Value::Object(fields) = json!(row) else { return json!({}) };
    fields.into_iter().map(|(key, value)| (if key == "id" { "point".to_owned() } else { key }, value)).collect()
}

/// Those of the congruence analysis or, without it, the absolute ones from the differences of directions.
fn displacements(result: &EpochResult) -> impl Iterator<Item = &Displacement> {
    let congruent = result.displacements.iter().any(|row| row.method == Method::Congruence);
    let method = if congruent { Method::Congruence } else { Method::DifferencesAbsolute };
    result.displacements.iter().filter(move |row| row.method == method)
}

fn points(result: &EpochResult) -> impl Iterator<Item = Feature> {
    result.points.iter().filter_map(|point| {
        let geometry = Geometry::Point { at: point.drawn_at?, height: point.height, label: point.id.clone() };
        Some(Feature { layer: "points", geometry, properties: properties(point) })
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
    properties["point"] = json!(id);
    properties["magnification"] = json!(magnification);
    Feature { layer: "ellipses", geometry: Geometry::Ring(corners), properties }
}
