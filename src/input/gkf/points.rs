//! The `<point>` element: coordinates, and what is held, adjusted or constrained.

use super::{Gkf, optional, unknown_value};
use crate::input::xml::Element;
use crate::model::{Control, Error, Part, Place, PointIx, phrase};

/// What one `<point>` says, in the file's own axes.
pub struct Listed {
    pub point: PointIx,
    pub xy: Option<[f64; 2]>,
    pub z: Option<f64>,
}

/// For plan and height: whether `fix` or `adj` names that part, and if so whether in capitals.
fn parts(attribute: &str, value: &str) -> Result<[Option<bool>; 2], Error> {
    let plan = value.trim_end_matches(['z', 'Z']);
    match (plan, &value[plan.len()..]) {
        ("" | "xy" | "XY", height @ ("" | "z" | "Z")) => {
            Ok([plan, height].map(|letters| letters.chars().next().map(char::is_uppercase)))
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
        let (z, fix, adj) = (optional(z, "z")?, parts("fix", fix)?, parts("adj", adj)?);
        let listed = Listed { point: self.named(id, "point")?, xy, z };
        let plan = xy.map(|[x, y]| self.frame.east_north(x, y));

        let point = &mut self.reader.survey.network.points[listed.point];
        if listed.point.get() < self.reader.tabled {
            (point.plan, point.height) = (point.plan.or(plan), point.height.or(z));
            return Ok(listed);
        }
        if point.listed.is_none() {
            (point.control, point.listed) = ([Control::Unused; 2], Some(place.clone()));
        }
        let changes =
            [point.plan.zip(plan).is_some_and(|(a, b)| a != b), point.height.zip(z).is_some_and(|(a, b)| a != b)];
        (point.plan, point.height) = (plan.or(point.plan), z.or(point.height));
        for (part, control) in point.control.iter_mut().enumerate() {
            *control = match (fix[part], adj[part]) {
                (Some(_), _) => Control::Fixed,
                (_, Some(true)) => Control::Datum,
                (_, Some(false)) => Control::Adjusted,
                (_, None) => *control,
            };
        }
        if (0..2).any(|part| changes[part] && point.control[part] == Control::Fixed) {
            self.reader.findings.warn(place.warning(phrase!("input.fixed_twice", point = &point.id)));
        }
        Ok(listed)
    }

    /// Sets aside the points that the file never lists, and frees fixed parts that have no coordinates to hold.
    pub(super) fn settle_points(&mut self, first_point: usize) {
        let network = &mut self.reader.survey.network;
        let needed = network.observed_parts();
        for (index, point) in network.points.iter_mut().enumerate().skip(first_point) {
            let Some(place) = point.listed.clone() else {
                point.control = [Control::Unused; 2];
                continue;
            };
            for part in Part::ALL {
                if point.control(part) != Control::Fixed || point.has(part) {
                    continue;
                }

                let is_needed = needed[index][part as usize];
                point.control[part as usize] = if is_needed { Control::Adjusted } else { Control::Unused };
                if is_needed {
                    self.reader.findings.warn(place.warning(phrase!("input.fixed_blank", point = &point.id)));
                }
            }
        }
    }
}
