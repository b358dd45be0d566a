//! Lays a report's figures beside the recomputed ones.

use std::collections::BTreeMap;

use prilog_model::MM;
use serde_json::Value;

use crate::batch::compute::corrections::Stage;

/// Fields that tell how a result was reached, word it or judge it. They may change while every figure holds.
const NOT_FIGURES: [&str; 8] = [
    "warnings",
    "findings",
    "verdict",
    "movement",
    "iterations",
    "factor_entries",
    "max_residual_difference",
    "max_coordinate_difference_mm",
];

#[derive(Debug)]
pub struct Difference {
    pub place: String,
    pub reported: Value,
    pub recomputed: Value,
}

#[derive(Debug, Default)]
pub struct Differences {
    /// How many were compared.
    pub figures: usize,
    pub all: Vec<Difference>,
}

impl Differences {
    fn add(&mut self, place: &str, reported: &Value, recomputed: &Value) {
        self.all.push(Difference {
            place: place.to_owned(),
            reported: reported.clone(),
            recomputed: recomputed.clone(),
        });
    }

    /// The coordinate that differs most, and by how many millimetres.
    pub fn largest_in_coordinates(&self) -> Option<(&str, f64)> {
        let is_coordinate = |it: &&Difference| {
            it.place.starts_with("points[")
                && [".east", ".north", ".height"].iter().any(|axis| it.place.ends_with(axis))
        };
        let sizes =
            self.all.iter().filter(is_coordinate).filter_map(|it| {
                Some((it.place.as_str(), (it.recomputed.as_f64()? - it.reported.as_f64()?).abs() / MM))
            });
        sizes.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Whether the differences show that a correction at this stage can have acted on the report's own epoch.
    pub fn reach(&self, stage: Stage) -> bool {
        let within = |tables: &[&str], fields: &[&str]| {
            self.all.iter().any(|Difference { place, .. }| {
                let is_named = fields.is_empty() || fields.iter().any(|field| place.ends_with(field));
                is_named && tables.iter().any(|table| place.starts_with(table))
            })
        };
        match stage {
            Stage::Readings => {
                within(&["observations"], &["its rows", ".kind", ".station", ".target", ".setup", ".value"])
                    || within(&["set_means", "setups", "reductions", "trigonometric_heights"], &[])
            }
            Stage::Weights => {
                within(&["observations"], &["its rows", ".sigma", ".redundancy"]) || within(&["closures"], &[])
            }
            Stage::Outliers => within(&["observations"], &["its rows", ".removed", ".weight_factor", ".sigma"]),
            Stage::Coordinates => within(&["points", "left_out", "observations", "conditional", "sights"], &[]),
            Stage::Simulation => {
                within(&["simulation.differences", "simulation.false_alarms", "simulation.snooping"], &[])
            }
            Stage::Comparison => self.reach_the_comparison(),
        }
    }

    /// Whether figures differ that other epochs have a part in. A campaign's series are rows without a name.
    pub fn reach_the_comparison(&self) -> bool {
        let tables = ["displacements", "congruence", "alarms", "direction_differences", "orientation_checks", "[", ","];
        self.all.iter().any(|difference| tables.iter().any(|table| difference.place.starts_with(table)))
    }

    /// Every value of the report must be found again. What only a newer program adds does not count.
    pub fn compare(&mut self, path: &str, reported: &Value, recomputed: &Value) {
        match (reported, recomputed) {
            (Value::Object(fields), Value::Object(_)) => {
                for (name, value) in fields.iter().filter(|(name, _)| !NOT_FIGURES.contains(&name.as_str())) {
                    self.compare(format!("{path}.{name}").trim_start_matches('.'), value, &recomputed[name]);
                }
            }
            // Points are known by their names, so that one more or less hides no other's difference.
            (Value::Array(old), Value::Array(new)) if path == "points" => {
                let by_name: BTreeMap<_, _> = new.iter().map(|point| (point["id"].as_str(), point)).collect();
                for point in old {
                    let place = format!("{path}[{}]", point["id"].as_str().unwrap_or_default());
                    match by_name.get(&point["id"].as_str()) {
                        Some(namesake) => self.compare(&place, point, namesake),
                        None => self.add(&place, &"a point".into(), &"none".into()),
                    }
                }
            }
            (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
                for (index, (old, new)) in old.iter().zip(new).enumerate() {
                    let label = old["id"].as_str().map_or_else(|| (index + 1).to_string(), str::to_owned);
                    self.compare(&format!("{path}[{label}]"), old, new);
                }
            }
            (Value::Array(old), Value::Array(new)) => {
                self.add(&format!("{path}, its rows"), &old.len().into(), &new.len().into());
            }
            (Value::Null, Value::Object(_) | Value::Array(_)) => {}
            // The heights of a survey of the plan were left blank at first.
            (Value::Null, _) if path.starts_with("points[") && path.ends_with(".height") => {}
            _ => {
                self.figures += usize::from(reported.is_number());
                let close = reported.as_f64().zip(recomputed.as_f64()).is_some_and(|(old, new)| is_close(old, new));
                if !close && reported != recomputed {
                    self.add(path, reported, recomputed);
                }
            }
        }
    }
}

/// Another machine rounds differently: this allows a micrometre in a coordinate, and six digits in a small figure.
fn is_close(old: f64, new: f64) -> bool {
    (old - new).abs() <= 1e-6 + 1e-13 * old.abs()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_tenth_of_a_millimetre_in_a_grid_coordinate_is_a_difference_and_rounding_is_not() {
        let point = |east: f64| json!({ "points": [{ "id": "A", "east": east }], "warnings": [east.to_string()] });
        let differences = |east| {
            let mut reproduction = Differences::default();
            reproduction.compare("", &point(5_460_000.25), &point(east));
            reproduction.all.into_iter().map(|difference| difference.place).collect::<Vec<_>>()
        };
        assert_eq!(differences(5_460_000.250_1), ["points[A].east"]);
        assert!(differences(5_460_000.250_000_01).is_empty());
    }
}
