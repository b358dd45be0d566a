//! The observation table and the survey-line table.

use std::sync::Arc;

use prilog_model::{Applied, Error, Face, Kind, LineRow, MM, Pointing, Settings, Weather, finding};

use super::cells::{Cells, Unit};
use super::columns::Layout;
use super::{Table, Tables, delimited};
use crate::number::check_sigma;
use crate::reader::Reader;
use crate::text::Text;
use crate::words::quoted;

const LAYOUTS: [Layout; 2] = [Layout::Observations, Layout::Lines];

pub fn has_observation_header(text: &Text, settings: &Settings) -> bool {
    delimited::table(text, &LAYOUTS, settings).is_ok()
}

pub fn read_observations(tables: &Tables, reader: &mut Reader) -> Result<(), Error> {
    for table in tables.find(&LAYOUTS, reader.settings, &mut reader.diagnostics)? {
        read(table, reader);
    }
    Ok(())
}

fn read(table: Table, reader: &mut Reader) {
    let layout = table.header.layout;
    let mut diagnostics = std::mem::take(&mut reader.diagnostics);
    let mut rows = PointingRows::default();
    table.each_row(&mut diagnostics, |cells| {
        let outcome = if layout == Layout::Lines { line_row(cells, reader) } else { rows.read(cells, reader) };
        reader.check_limits().map(|()| outcome)
    });
    diagnostics.findings.append(&mut reader.diagnostics.findings);
    reader.diagnostics = diagnostics;
}

/// What the rows of one table remember of those above them.
#[derive(Default)]
struct PointingRows {
    /// A field book names its station once, and leaves the cells below it blank.
    station: String,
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

        let is_angle =
            pointing.has(Kind::Angle) || pointing.values.is_empty() && pointing.sigmas[Kind::Angle].is_some();
        if is_angle || !cells.text("backsight").is_empty() {
            let backsight = reader.point(cells.text("backsight"), "backsight of the angle")?;
            if is_angle && (backsight == station || backsight == target) {
                return Err(Error::new("the backsight is also the station or the target", "correct its name"));
            }
            pointing.backsight = Some(backsight);
        }
        if pointing.length.is_some() && pointing.has(Kind::Direction) && !pointing.has(Kind::HeightDifference) {
            reader.note_once(&cells.place, finding!(LengthNotUsed));
        }
        if pointing.values.is_empty() && pointing.sigmas.is_empty() {
            reader.note_once(&cells.place, finding!(EmptyRow));
            return Ok(());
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
        prism_constant: cells.metres("prism_constant_applied")?,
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
    reader.survey.lines.push(LineRow { start, end, point, chainage, offset, place: cells.place.clone() });
    Ok(())
}
