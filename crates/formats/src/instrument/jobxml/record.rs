//! The records of a JobXML document, with those of their elements that are read.

use prilog_model::{Error, Limits};

use crate::instrument::account::Skip;
use crate::instrument::book::FieldBook;
use crate::instrument::coordinates::Coordinates;
use crate::instrument::field;
use crate::number::finite;
use crate::xml::{Element, Xml};

const FIELDS: &str = "Name Method SurveyMethod Classification Deleted StationID TargetID BackBearingID \
    HorizontalCircle VerticalCircle EDMDistance Face North East Elevation \
    LeftRightOffset InOutOffset DownUpOffset Distance \
    StationName TheodoliteHeight AtmosphereID ScaleFactor ScaleType \
    StationRecordID BackSight Face1HorizontalCircle Face2HorizontalCircle OrientationCorrection \
    TargetHeight PrismConstant PPM ApplyPPMToRawDistances Temperature Pressure \
    HorizontalCollimation VerticalCollimation";

/// The elements whose children are read, each apart from the record's own.
const GROUPS: &str = "Circle Grid ComputedGrid DistanceOffset RawObservation ECEFDeltas Laser Polar";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Point,
    Station,
    Backsight,
    Target,
    Atmosphere,
    Instrument,
    /// A point of the section `Reductions`: the job's best coordinates.
    Reduced,
}

#[derive(Default)]
pub struct Record {
    pub id: String,
    pub line: usize,
    fields: Vec<(&'static str, String)>,
    groups: Vec<(&'static str, Record)>,
}

impl Record {
    fn read(xml: &mut Xml, element: &Element) -> Result<Self, Error> {
        let mut record = Self { id: element.attribute("ID").into(), line: element.line, ..Self::default() };
        while let Some(child) = xml.child()? {
            let among = |names: &'static str| names.split(' ').find(|&name| name == child.name());
            if let Some(name) = among(GROUPS) {
                record.groups.push((name, Self::read(xml, &child)?));
            } else if let Some(name) = among(FIELDS).filter(|name| record.get(name).is_empty()) {
                let text = xml.text()?.trim().to_owned();
                record.fields.extend((!text.is_empty()).then_some((name, text)));
            } else {
                xml.skip()?;
            }
        }
        Ok(record)
    }

    pub fn group(&self, name: &str) -> Option<&Self> {
        self.groups.iter().find(|group| group.0 == name).map(|group| &group.1)
    }

    /// Empty where the element is absent.
    pub fn get(&self, name: &str) -> &str {
        self.fields.iter().find(|field| field.0 == name).map_or("", |field| &field.1)
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>, Error> {
        field(self.get(name), name)
    }

    /// For a number on which no reading depends.
    pub fn number_if_any(&self, name: &str) -> Option<f64> {
        finite(self.get(name))
    }

    pub fn flag(&self, name: &str) -> Option<bool> {
        match self.get(name).to_lowercase().as_str() {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => None,
        }
    }

    pub fn is_deleted(&self) -> bool {
        self.flag("Deleted") == Some(true)
    }

    pub fn coordinates(&self, group: &str) -> Option<Coordinates> {
        let grid = self.group(group)?;
        Some(Coordinates::read(["East", "North", "Elevation"].map(|axis| grid.get(axis)), 1.0))
    }
}

/// The records of the document whose root element `xml` has just entered, in their order.
pub fn records(xml: &mut Xml, book: &mut FieldBook) -> Result<Vec<(Kind, Record)>, Error> {
    let mut records = Vec::new();
    while let Some(section) = xml.child()? {
        if !matches!(section.name(), "FieldBook" | "Reductions") {
            xml.skip()?;
            continue;
        }
        while let Some(element) = xml.child()? {
            let kind = match element.name() {
                "PointRecord" => Kind::Point,
                "StationRecord" => Kind::Station,
                "BackBearingRecord" => Kind::Backsight,
                "TargetRecord" => Kind::Target,
                "AtmosphereRecord" => Kind::Atmosphere,
                "InstrumentRecord" => Kind::Instrument,
                "Point" => Kind::Reduced,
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
