//! The points table.

use std::collections::BTreeMap;

use prilog_model::settings::{Axes, LengthUnit};
use prilog_model::{Axis, Control, Error, Frame, Kind, MM, Observation, Point, PointIx, Role, finding};

use super::body::{Context, LengthsIn};
use super::cells::Cells;
use super::columns::{Layout, POINT_SIGMAS};
use super::observations::prism_constant;
use super::units::Unit;
use super::with_tables;
use crate::SourceFile;
use crate::number::check_sigma;
use crate::reader::Reader;
use crate::words::{quoted, suggestion};

/// In metres from the earth's centre: the poles and the highest mountains lie between these.
const ON_THE_EARTH: std::ops::Range<f64> = 6.35e6..6.39e6;
/// In metres. No mark lies further above or below the sea.
const HIGHEST: f64 = 9000.0;
/// No network fits within this many metres, and most fit within as many degrees.
const SMALLEST_NETWORK: f64 = 0.2;

/// A points table, and the unit of its lengths where its headings name none. An epoch in feet does not change the unit
/// of the campaign's points.
#[derive(Clone, Copy)]
pub struct PointsFile<'a> {
    pub file: &'a SourceFile,
    pub length_unit: Option<LengthUnit>,
}

/// Reads the campaign's points and then the epoch's, whose rows replace those of the same name.
pub fn read_points(files: &[PointsFile], reader: &mut Reader) {
    let mut diagnostics = std::mem::take(&mut reader.diagnostics);
    let mut observed: BTreeMap<PointIx, Vec<Observation>> = BTreeMap::new();
    for &PointsFile { file, length_unit } in files {
        let mut settings = reader.settings.clone();
        settings.input.length_unit = length_unit;
        let known = reader.survey.network.points.clone();
        let hashed_names = reader.hashed.names.clone();
        let context = Context { settings: &settings, points: &known, hashed_names: &hashed_names };
        with_tables(file, Layout::Points, context, reader.limits, &mut diagnostics, |mut table, diagnostics| {
            table.each_row(context.settings, diagnostics, |cells| {
                let outcome =
                    row(cells, reader).map(|(point, observations)| drop(observed.insert(point, observations)));
                reader.check_limits().map(|()| outcome)
            });
            let is_own = |point: &&Point| point.listed.as_ref().is_some_and(|place| place.file == table.place.file);
            let own: Vec<&Point> = reader.survey.network.points.iter().filter(is_own).collect();
            if is_geocentric(&own) || is_geographic(&own) {
                diagnostics.add(finding!(CoordinatesNotPlane).at(&table.place));
            }
            if table.lengths == LengthsIn::Feet {
                let coordinates = own.iter().filter_map(|point| point.plan).flatten();
                reader.feet.note_coordinates(coordinates.map(f64::abs).fold(0.0, f64::max), &table.place);
            }
            reader.feet.note_table(table.lengths, &table.place);
            reader.hashed.in_points.append(&mut table.hashed_rows);
            reader.explained_columns.extend(table.columns.explained);
        });
    }
    reader.diagnostics = diagnostics;
    reader.tabled = reader.survey.network.points.len();
    reader.survey.network.observations.extend(observed.into_values().flatten());
}

fn is_geocentric(points: &[&Point]) -> bool {
    let mut positions = points.iter().filter_map(|point| point.plan.zip(point.height));
    positions.any(|([x, y], z)| z.abs() > HIGHEST && ON_THE_EARTH.contains(&x.hypot(y).hypot(z)))
}

fn is_geographic(points: &[&Point]) -> bool {
    let plans: Vec<[f64; 2]> = points.iter().filter_map(|point| point.plan).collect();
    let Some(&[east, north]) = plans.first() else { return false };
    let extent = plans.iter().map(|plan| (plan[0] - east).hypot(plan[1] - north)).fold(0.0, f64::max);
    // The marks of a plumb line lie as close together, but on round coordinates.
    let is_fine = |value: f64| (value * 1e4 - (value * 1e4).round()).abs() > 1e-3;
    east.abs().max(north.abs()) <= 180.0
        && extent > 0.0
        && extent < SMALLEST_NETWORK
        && (is_fine(east) || is_fine(north))
}

/// Lists one point, and returns its observed coordinates.
fn row(cells: &Cells, reader: &mut Reader) -> Result<(PointIx, Vec<Observation>), Error> {
    let plan = plan(cells, reader)?;
    let height = cells.metres("height")?;
    let role = role(cells.text("role"))?;
    let index = reader.point(cells.text("id"), "point")?;
    reader.prisms.give_to_point(index, prism_constant(cells)?);
    let point = &mut reader.survey.network.points[index];
    let name = quoted(point.id.as_str());
    if let Some(first) = point.listed.as_ref().filter(|first| first.file == cells.place.file) {
        return Err(Error::new(
            format!("point {name} is already listed on line {}", first.line),
            "keep one of the two rows",
        ));
    }
    if role == Role::Fixed && plan.is_none() && height.is_none() {
        return Err(Error::new(
            format!("point {name} is fixed but has no coordinates"),
            "give them, or change its role",
        ));
    }
    point.plan = plan;
    point.height = height;
    point.listed = Some(cells.place.clone());
    point.assume(role);

    let mut observations = Vec::new();
    for (axis, column) in Axis::ALL.into_iter().zip(POINT_SIGMAS) {
        let Some(sigma) = cells.measure(column, Unit::Length(MM))? else { continue };
        let kind = Kind::COORDINATE[axis as usize];
        let sigma = check_sigma(sigma, &format!("the {} of point {name}", kind.name()))? * MM;
        let value = point.coordinate(axis as usize).ok_or_else(|| {
            Error::new(
                format!("point {name} has {column} but no {}", kind.name()),
                "give the coordinate, or clear its sigma",
            )
        })?;
        point.control[axis.part()] = Control::Adjusted;
        observations.push(Observation::new(kind, index, index, value, sigma, cells.place.clone()));
    }
    Ok((index, observations))
}

fn plan(cells: &Cells, reader: &mut Reader) -> Result<Option<[f64; 2]>, Error> {
    let pair = |first, second| match (cells.metres(first)?, cells.metres(second)?) {
        (Some(first), Some(second)) => Ok(Some([first, second])),
        (None, None) => Ok(None),
        _ => Err(Error::new(format!("the point has only one of {first} and {second}"), "give both or neither")),
    };
    let Some([x, y]) = pair("x", "y")? else { return pair("east", "north") };
    if pair("east", "north")?.is_some() {
        return Err(Error::new("the point has x and y as well as east and north", "keep one pair of columns"));
    }
    let frame = match reader.settings.input.axes {
        Some(Axes::XNorth) => Frame::X_NORTH,
        Some(Axes::XEast) => Frame::X_EAST,
        None => {
            let remedy = "set axes = \"x-north\" or \"x-east\" under [input], or call the columns east and north";
            return Err(Error::new("the columns x and y do not say which of them points north", remedy));
        }
    };
    reader.survey.network.frame = Some(frame);
    Ok(Some(frame.east_north(x, y)))
}

fn role(text: &str) -> Result<Role, Error> {
    let roles = [Role::Fixed, Role::Reference, Role::Object];
    let found = roles.into_iter().find(|role| role.name().eq_ignore_ascii_case(text));
    found.or(text.is_empty().then_some(Role::Object)).ok_or_else(|| {
        Error::new(format!("there is no role {}", quoted(text)), suggestion(text, &roles.map(Role::name)))
    })
}
