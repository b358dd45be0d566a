//! The `<point>` element: coordinates, and what is held, adjusted or constrained.

use prilog_model::{Control, Error, MM, Part, Parts, PerPart, Place, PointIx, finding};

use super::{Gkf, optional, unknown_value};
use crate::xml::Element;

/// Coordinates that agree to this are the same, written with other rounding.
const SAME_PLACE: f64 = 0.1 * MM;

/// What one `<point>` says, in the file's own axes.
pub struct Listed {
    pub point: PointIx,
    pub xy: Option<[f64; 2]>,
    pub z: Option<f64>,
}

/// For plan and height: whether `fix` or `adj` names that part, and if so whether in capitals.
fn parts(attribute: &str, value: &str) -> Result<PerPart<Option<bool>>, Error> {
    let plan = value.trim_end_matches(['z', 'Z']);
    match (plan, &value[plan.len()..]) {
        ("" | "xy" | "XY", height @ ("" | "z" | "Z")) => {
            let in_capitals = |letters: &str| letters.chars().next().map(char::is_uppercase);
            Ok(PerPart { plan: in_capitals(plan), height: in_capitals(height) })
        }
        _ => Err(unknown_value(attribute, value, "xy, z or xyz, with capitals for constrained coordinates")),
    }
}

impl Gkf<'_, '_> {
    /// A point may be listed many times: what is said later replaces what was said before.
    pub(super) fn point(&mut self, element: &Element, place: Place) -> Result<Listed, Error> {
        let [id, x, y, z, fix, adj, _] = element.attributes(["id", "x", "y", "z", "fix", "adj", "extern"])?;
        let xy = match (optional(x, "x")?, optional(y, "y")?) {
            (Some(x), Some(y)) => Some([x, y]),
            (None, None) => None,
            _ => return Err(Error::new("the point has only one of x and y", "give both or neither")),
        };
        let z = optional(z, "z")?;
        let fix = parts("fix", fix)?;
        let adj = parts("adj", adj)?;
        let listed = Listed { point: self.named(id, "point")?, xy, z };
        let plan = xy.map(|[x, y]| self.frame.east_north(x, y));

        let point = &mut self.reader.survey.network.points[listed.point];
        if listed.point.get() < self.reader.tabled {
            let differs = Parts {
                plan: point.plan.zip(plan).is_some_and(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) > SAME_PLACE),
                height: point.height.zip(z).is_some_and(|(a, b)| (a - b).abs() > SAME_PLACE),
            };
            // Another role in the table is the way to free a file's fixed point; `object` may be a blank cell.
            let is_lost = |part: Part| differs[part] || point.control[part] == Control::Adjusted;
            if Part::ALL.into_iter().any(|part| fix[part].is_some() && is_lost(part)) {
                self.overruled.push((listed.point, place));
            }
            point.plan = point.plan.or(plan);
            point.height = point.height.or(z);
            return Ok(listed);
        }
        if point.listed.is_none() {
            point.control = PerPart::both(Control::Unused);
            point.listed = Some(place.clone());
        }
        let changes = Parts {
            plan: point.plan.zip(plan).is_some_and(|(a, b)| a != b),
            height: point.height.zip(z).is_some_and(|(a, b)| a != b),
        };
        point.plan = plan.or(point.plan);
        point.height = z.or(point.height);
        for part in Part::ALL {
            point.control[part] = match (fix[part], adj[part]) {
                (Some(_), _) => Control::Fixed,
                (_, Some(true)) => Control::Datum,
                (_, Some(false)) => Control::Adjusted,
                (_, None) => point.control[part],
            };
        }
        if changes.iter().any(|part| point.control[part] == Control::Fixed) {
            self.reader.diagnostics.add(finding!(FixedPointGivenTwice, point = &point.id).at(&place));
        }
        Ok(listed)
    }

    /// Sets aside the points that the file never lists, and frees fixed parts that have no coordinates to hold.
    pub(super) fn settle_points(&mut self, first_point: usize) {
        let network = &mut self.reader.survey.network;
        let needed = network.observed_parts();
        for (index, point) in network.points.iter_mut().enumerate().skip(first_point) {
            let Some(place) = point.listed.clone() else {
                point.control = PerPart::both(Control::Unused);
                continue;
            };
            for part in Part::ALL {
                if point.control[part] != Control::Fixed || point.has(part) {
                    continue;
                }

                let is_needed = needed[index][part];
                point.control[part] = if is_needed { Control::Adjusted } else { Control::Unused };
                if is_needed {
                    self.reader.diagnostics.add(finding!(FixedPointWithoutCoordinates, point = &point.id).at(&place));
                }
            }
        }
    }
}
