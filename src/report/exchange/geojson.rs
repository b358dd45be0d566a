//! GeoJSON in the campaign's own coordinates, which its `crs` member names.

use serde_json::{Value, json};

use super::{Feature, Features, Geometry};
use crate::report::result::EpochResult;

/// Without a named system, readers would take the metres for degrees.
const LOCAL: &str = r#"LOCAL_CS["local",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]"#;

fn feature(Feature { layer, geometry, mut properties }: Feature) -> Value {
    let rounded = |path: Vec<[f64; 2]>| path.into_iter().map(|at| at.map(|value| (value * 1e5).round() / 1e5));
    let geometry = match geometry {
        Geometry::Point { at, height: Some(height), .. } => {
            json!({ "type": "Point", "coordinates": [at[0], at[1], height] })
        }
        Geometry::Point { at, .. } => json!({ "type": "Point", "coordinates": at }),
        Geometry::Line(ends) => {
            json!({ "type": "LineString", "coordinates": rounded(ends.into()).collect::<Vec<_>>() })
        }
        Geometry::Ring(ring) => json!({ "type": "Polygon", "coordinates": [rounded(ring).collect::<Vec<_>>()] }),
    };
    properties["layer"] = layer.into();
    json!({ "type": "Feature", "properties": properties, "geometry": geometry })
}

/// One feature a line. The property `layer` tells points, sights, lines, ellipses and displacements apart.
pub fn geojson(result: &EpochResult, epsg: Option<u32>) -> String {
    let system = epsg.map_or_else(|| LOCAL.to_owned(), |code| format!("urn:ogc:def:crs:EPSG::{code}"));
    let crs = json!({ "type": "name", "properties": { "name": system } });
    let features: Vec<String> = Features::of(result).list.into_iter().map(|each| feature(each).to_string()).collect();
    format!("{{\"type\":\"FeatureCollection\",\"crs\":{crs},\"features\":[\n{}\n]}}\n", features.join(",\n"))
}
