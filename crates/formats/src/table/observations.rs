//! The observation table and the survey-line table.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use prilog_model::{
    ARCSEC, Applied, Error, Face, Kind, LineRow, MM, Pointing, Settings, Weather, finding, signed, wrapped,
};

use super::body::{Body, Context};
use super::cells::Cells;
use super::columns::Layout;
use super::meanings::LARGEST_PRISM_CONSTANT;
use super::units::Unit;
use super::unused_cells::{self, not_used};
use super::{Table, Tables, delimited, sights};
use crate::number::check_sigma;
use crate::reader::Reader;
use crate::text::Text;
use crate::words::quoted;

const LAYOUTS: [Layout; 2] = [Layout::Observations, Layout::Lines];

/// Two columns that give one vertical angle agree within their rounding, which is no coarser than this.
const SAME_ANGLE: f64 = 60.0 * ARCSEC;

pub fn has_observation_header(text: &Text, settings: &Settings) -> bool {
    delimited::table(text, &LAYOUTS, settings).is_ok()
}

/// Refuses a text or a workbook that holds no table of observations.
pub fn check_observation_header(tables: &Tables, settings: &Settings) -> Result<(), Error> {
    tables.find(&LAYOUTS, settings, &mut Default::default()).map(drop)
}

pub fn read_observations(tables: &Tables, reader: &mut Reader) -> Result<(), Error> {
    for table in tables.find(&LAYOUTS, reader.settings, &mut reader.diagnostics)? {
        read(table, reader);
    }
    Ok(())
}

fn read(table: Table, reader: &mut Reader) {
    let settings = reader.settings;
    let context = Context { settings, points: &reader.survey.network.points, hashed_names: &reader.hashed.names };
    let Some(mut body) = Body::open(table, context, &mut reader.diagnostics) else { return };
    let layout = body.layout;
    let first = reader.survey.pointings.len();
    let mut diagnostics = std::mem::take(&mut reader.diagnostics);
    let mut rows =
        PointingRows { is_levelling: body.columns.named("height_difference").is_some(), ..Default::default() };
    body.each_row(settings, &mut diagnostics, |cells| {
        let outcome = if layout == Layout::Lines { line_row(cells, reader) } else { rows.read(cells, reader) };
        reader.check_limits().map(|()| outcome)
    });
    diagnostics.findings.append(&mut reader.diagnostics.findings);

    let pointings = &mut reader.survey.pointings[first..];
    let of_columns = sights::settle(pointings, &body.columns, &reader.survey.network.points, settings);
    diagnostics.findings.extend(of_columns.into_iter().map(|finding| finding.at(&body.place)));
    diagnostics.findings.extend(unused_cells::check(pointings, settings));
    if layout == Layout::Observations {
        diagnostics.findings.extend(body.remarks.findings(pointings));
    }
    reader.diagnostics = diagnostics;
    reader.feet.note_table(body.lengths, &body.place);
    reader.hashed.in_observations.append(&mut body.hashed_rows);
    reader.explained_columns.extend(body.columns.explained);
}

/// A prism's constant is in metres whatever the other lengths are in, unless its heading says otherwise.
pub(super) fn prism_constant(cells: &Cells) -> Result<Option<f64>, Error> {
    let constant = cells.measure("prism_constant", Unit::METRE)?;
    match constant.filter(|metres| metres.abs() > LARGEST_PRISM_CONSTANT) {
        Some(metres) => Err(Error::new(
            format!("no prism has a constant of {metres} m"),
            "give it in metres, or head the column prism_constant_mm",
        )),
        None => Ok(constant),
    }
}

/// What the rows of one table remember of those above them.
#[derive(Default)]
struct PointingRows {
    /// A field book names its station once, and leaves the cells below it blank.
    station: String,
    /// Whether the table has a column of height differences.
    is_levelling: bool,
}

impl PointingRows {
    fn read(&mut self, cells: &Cells, reader: &mut Reader) -> Result<(), Error> {
        match cells.text("station") {
            "" if self.station.is_empty() => {}
            "" => reader.note_once(&cells.place, finding!(StationCarriedDown)),
            name => name.clone_into(&mut self.station),
        }
        let station = reader.point(&self.station, "station")?;
        let target = reader.point(cells.text("target"), "target")?;
        if station == target {
            return Err(Error::new(
                format!("{} is both station and target", quoted(&self.station)),
                "correct one name",
            ));
        }
        let mut pointing = Pointing::new(station, target, cells.place.clone());
        self.values(cells, &mut pointing, reader)?;
        circumstances(cells, &mut pointing)?;
        elevation_angle(cells, &mut pointing, reader)?;

        let is_angle =
            pointing.has(Kind::Angle) || pointing.values.is_empty() && pointing.sigmas[Kind::Angle].is_some();
        if is_angle || !cells.text("backsight").is_empty() {
            let backsight = reader.point(cells.text("backsight"), "backsight of the angle")?;
            if is_angle && (backsight == station || backsight == target) {
                return Err(Error::new("the backsight is also the station or the target", "correct its name"));
            }
            pointing.backsight = Some(backsight);
        }
        let is_section = pointing.has(Kind::HeightDifference) || pointing.sigmas[Kind::HeightDifference].is_some();
        let has_distance = pointing.has(Kind::Distance) || pointing.has(Kind::SlopeDistance);
        let may_be_distance = pointing.has(Kind::Direction) || !self.is_levelling && !has_distance;
        if pointing.length.is_some() && !is_section && may_be_distance {
            reader.note_once(&cells.place, finding!(LengthNotUsed));
        }
        if pointing.values.is_empty() && pointing.sigmas.is_empty() {
            reader.note_once(&cells.place, finding!(EmptyRow));
            return Ok(());
        }
        if let Some(constant) = prism_constant(cells)? {
            reader.prisms.give_to_row(&cells.place, constant);
        }
        reader.add(pointing)
    }

    fn values(&mut self, cells: &Cells, pointing: &mut Pointing, reader: &mut Reader) -> Result<(), Error> {
        for (&kind, sigma_column) in Kind::MEASURED.iter().zip(Kind::SIGMA_COLUMNS) {
            if !kind.is_angular() {
                pointing.values[kind] = cells.metres(kind.name())?;
            } else if let Some(written) = cells.angle(kind.name())? {
                pointing.values[kind] = Some(written.angle.radians());
                reader.note_unit(written.unit);
                if written.against_setting {
                    reader.note_once(&cells.place, finding!(DegreesAmongGon));
                }
            }
            let unit = if kind.is_angular() { Unit::Seconds(1.0) } else { Unit::Length(MM) };
            if let Some(sigma) = cells.measure(sigma_column, unit)? {
                let what = || format!("{} {} – {} ({sigma_column})", kind.name(), self.station, cells.text("target"));
                let sigma = check_sigma(sigma, "").or_else(|_| check_sigma(sigma, &what()))?;
                pointing.sigmas[kind] = Some(sigma * kind.small_unit());
            }
        }
        Ok(())
    }
}

/// Turns an angle from the horizon into the row's zenith angle.
fn elevation_angle(cells: &Cells, pointing: &mut Pointing, reader: &mut Reader) -> Result<(), Error> {
    let Some(written) = cells.angle("elevation_angle")? else { return Ok(()) };
    let elevation = written.angle.radians();
    if elevation.abs() > TAU {
        return Err(Error::new("the elevation_angle is more than a full circle", "correct it, or check angle_unit"));
    }
    reader.note_unit(written.unit);
    if written.against_setting {
        reader.note_once(&cells.place, finding!(DegreesAmongGon));
    }
    let zenith = wrapped(FRAC_PI_2 - elevation);
    match pointing.values[Kind::Zenith] {
        // Some instruments show the same elevation in both faces.
        None if pointing.face == Some(Face::Right) && zenith < PI => pointing.values[Kind::Zenith] = Some(TAU - zenith),
        None => pointing.values[Kind::Zenith] = Some(zenith),
        Some(given) if (signed(given).abs() - signed(zenith).abs()).abs() > SAME_ANGLE => {
            reader.note_once(
                &cells.place,
                finding!(
                    ColumnCouldMatter,
                    column = quoted("elevation_angle"),
                    cell = quoted(cells.text("elevation_angle"))
                ),
            );
        }
        Some(_) => {}
    }
    Ok(())
}

/// Everything in a row but its points, values and sigmas.
fn circumstances(cells: &Cells, pointing: &mut Pointing) -> Result<(), Error> {
    // Programs that take a column with blanks for numbers write 1.0 for 1.
    let label = |name| Some(cells.text(name).trim_end_matches(".0")).filter(|text| !text.is_empty()).map(Arc::from);
    pointing.setup = label("setup");
    pointing.set = label("set");
    pointing.group = label("group");
    pointing.face = match cells.text("face").trim_end_matches(".0").to_lowercase().as_str() {
        "" => None,
        "1" | "i" | "f1" | "l" | "fl" | "left" | "kl" => Some(Face::Left),
        "2" | "ii" | "f2" | "r" | "fr" | "right" | "kd" => Some(Face::Right),
        other => return Err(Error::new(format!("there is no face {}", quoted(other)), "write 1 or 2")),
    };
    for (slot, name) in pointing.correlations.iter_mut().zip(Kind::CORRELATION_COLUMNS) {
        *slot = cells.number(name)?;
        if slot.is_some_and(|coefficient| coefficient.abs() >= 1.0) {
            return Err(Error::new(
                format!("{name} is not between -1 and 1"),
                "give the coefficient, not the covariance",
            ));
        }
    }
    pointing.length = cells.metres("length")?;
    pointing.instrument_height = cells.metres("instrument_height")?;
    pointing.target_height = cells.metres("target_height")?;
    pointing.weather = Weather {
        temperature: cells.number("temperature")?,
        pressure: cells.measure("pressure", Unit::Pressure(1.0))?,
        humidity: cells.number("humidity")?,
    };
    pointing.applied = Applied {
        atmosphere_ppm: cells.number("ppm_applied")?,
        prism_constant: cells.measure("prism_constant_applied", Unit::METRE)?,
    };
    Ok(())
}

fn line_row(cells: &Cells, reader: &mut Reader) -> Result<(), Error> {
    let mut point = |column| reader.point(cells.text(column), column);
    let start = point("line_start")?;
    let end = point("line_end")?;
    let point = point("point")?;
    if start == end {
        return Err(Error::new("the line starts and ends on the same point", "correct line_start or line_end"));
    }
    let chainage = cells.metres("chainage")?;
    let offset = cells.metres("offset")?.unwrap_or(0.0);
    if chainage.is_none() && offset != 0.0 {
        reader.note_once(&cells.place, not_used("offset", "chainage"));
    }
    reader.survey.lines.push(LineRow { start, end, point, chainage, offset, place: cells.place.clone() });
    Ok(())
}
