//! Trimble JobXML. Whatever the job displays, the file holds metres, decimal degrees, °C and hPa.

use prilog_model::{Applied, Error, Face, Limits, Place, Weather};
use rustc_hash::FxHashMap;

use super::book::{FieldBook, Sight, Skip};
use super::{Circle, damaged, field};
use crate::reader::Reader;
use crate::words::quoted;
use crate::xml::{Element, Xml};

/// The elements of a record that are read. Those of its `<Circle>` count as its own.
const FIELDS: [&str; 17] = [
    "Name",
    "Method",
    "Deleted",
    "StationID",
    "TargetID",
    "HorizontalCircle",
    "VerticalCircle",
    "EDMDistance",
    "Face",
    "StationName",
    "TheodoliteHeight",
    "AtmosphereID",
    "TargetHeight",
    "PrismConstant",
    "PPM",
    "Temperature",
    "Pressure",
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Point,
    Station,
    Target,
    Atmosphere,
}

#[derive(Default)]
struct Record {
    id: String,
    line: usize,
    fields: Vec<(&'static str, String)>,
}

impl Record {
    fn read(xml: &mut Xml, element: &Element) -> Result<Self, Error> {
        let mut record = Self { id: element.attribute("ID").into(), line: element.line, fields: Vec::new() };
        record.read_fields(xml)?;
        Ok(record)
    }

    fn read_fields(&mut self, xml: &mut Xml) -> Result<(), Error> {
        while let Some(child) = xml.child()? {
            match FIELDS.into_iter().find(|&name| name == child.name() && self.get(name).is_empty()) {
                Some(name) => {
                    self.fields.extend(Some((name, xml.text()?.trim().to_owned())).filter(|field| !field.1.is_empty()))
                }
                None if child.name() == "Circle" => self.read_fields(xml)?,
                None => xml.skip()?,
            }
        }
        Ok(())
    }

    /// Empty where the element is absent.
    fn get(&self, name: &str) -> &str {
        self.fields.iter().find(|field| field.0 == name).map_or("", |field| &field.1)
    }

    fn number(&self, name: &str) -> Result<Option<f64>, Error> {
        field(self.get(name), name)
    }
}

/// Reads the document whose root element `xml` has just entered.
pub fn read(mut xml: Xml, place: &Place, reader: &mut Reader) -> Result<(), Error> {
    let mut book = FieldBook::new(reader, place);
    let records = field_book(&mut xml, &mut book)?;
    let by_id = records.iter().map(|(kind, record)| ((*kind, record.id.as_str()), record)).collect();
    let mut job = Job { by_id, latest: FxHashMap::default(), standing: None };
    for (kind, record) in &records {
        job.latest.insert(*kind, record);
        if *kind == Kind::Point {
            book.record(record.line, |book| job.point(record, book))?;
        }
    }
    book.close();
    Ok(())
}

fn field_book(xml: &mut Xml, book: &mut FieldBook) -> Result<Vec<(Kind, Record)>, Error> {
    let mut records = Vec::new();
    while let Some(section) = xml.child()? {
        if section.name() != "FieldBook" {
            xml.skip()?;
            continue;
        }
        while let Some(element) = xml.child()? {
            let kind = match element.name() {
                "PointRecord" => Kind::Point,
                "StationRecord" => Kind::Station,
                "TargetRecord" => Kind::Target,
                "AtmosphereRecord" => Kind::Atmosphere,
                name => {
                    book.skip(if name == "NoteRecord" { Skip::Note } else { Skip::Other });
                    xml.skip()?;
                    continue;
                }
            };
            records.push((kind, Record::read(xml, &element)?));
            Limits::check(records.len(), book.reader.limits.observations, "records", "observations")?;
        }
    }
    Ok(records)
}

struct Job<'a> {
    by_id: FxHashMap<(Kind, &'a str), &'a Record>,
    latest: FxHashMap<Kind, &'a Record>,
    /// The station record of the last pointing.
    standing: Option<&'a Record>,
}

impl<'a> Job<'a> {
    /// The record that `id` refers to, or without one the latest of its kind.
    fn referred(&self, kind: Kind, id: &str) -> Result<Option<&'a Record>, Error> {
        if id.is_empty() {
            return Ok(self.latest.get(&kind).copied());
        }
        let missing = || damaged(format!("the record {} that this one refers to is not in the file", quoted(id)));
        self.by_id.get(&(kind, id)).map(|record| Some(*record)).ok_or_else(missing)
    }

    fn point(&mut self, point: &Record, book: &mut FieldBook) -> Result<(), Error> {
        let has_readings =
            ["HorizontalCircle", "VerticalCircle", "EDMDistance"].iter().any(|name| !point.get(name).is_empty());
        let skipped = match point.get("Method") {
            _ if point.get("Deleted") == "true" => Some(Skip::Deleted),
            "MeanTurnedAngle" => Some(Skip::Computed),
            _ => (!has_readings).then_some(Skip::Coordinates),
        };
        if let Some(reason) = skipped {
            book.skip(reason);
            return Ok(());
        }
        self.circumstances(point, book)?;
        // The distance is raw: the controller adds the prism constant and the ppm only when it computes.
        let ppm = book.applied.atmosphere_ppm.unwrap_or(0.0);
        let constant = book.applied.prism_constant.unwrap_or(0.0);
        let raw = point.number("EDMDistance")?.filter(|&raw| raw != 0.0);
        let zenith = Circle::Degrees.read(point.get("VerticalCircle"), book)?;
        let sight = Sight {
            direction: Circle::Degrees.read(point.get("HorizontalCircle"), book)?,
            zenith,
            slope: raw.map(|raw| raw + raw * ppm * 1e-6 + constant),
            horizontal: None,
            face: match point.get("Face") {
                "Face1" => Some(Face::Left),
                "Face2" => Some(Face::Right),
                _ => None,
            },
        };
        book.sight(point.get("Name"), sight)
    }

    /// Sets the station, the heights and the corrections from the records that a pointing refers to.
    fn circumstances(&mut self, point: &Record, book: &mut FieldBook) -> Result<(), Error> {
        let station = self.referred(Kind::Station, point.get("StationID"))?;
        if let Some(station) = station.filter(|&new| !self.standing.is_some_and(|old| std::ptr::eq(old, new))) {
            self.standing = Some(station);
            book.occupy(station.get("StationName"))?;
        }
        let target = self.referred(Kind::Target, point.get("TargetID"))?;
        let air = self.referred(Kind::Atmosphere, station.map_or("", |station| station.get("AtmosphereID")))?;
        let number = |record: Option<&Record>, name| record.map_or(Ok(None), |record| record.number(name));
        book.instrument_height = number(station, "TheodoliteHeight")?;
        book.target_height = number(target, "TargetHeight")?;
        book.applied =
            Applied { atmosphere_ppm: number(air, "PPM")?, prism_constant: number(target, "PrismConstant")? };
        // Where the job has a ppm, the weather has had its effect.
        let air = air.filter(|_| book.applied.atmosphere_ppm.is_none());
        book.weather =
            Weather { temperature: number(air, "Temperature")?, pressure: number(air, "Pressure")?, humidity: None };
        Ok(())
    }
}
