//! GNU Gama's `gama-local` XML: the document, its parameters and its axes.

mod cluster;
mod observations;
mod points;

use prilog_model::settings::{LengthUnit, Positive, Probability};
use prilog_model::{Error, Frame, Limits, Observation, Place, PointIx, finding, phrase};
use toml::{Table, Value};

use self::cluster::Cluster;
use self::observations::Defaults;
use super::number::{check_sigma, decimal};
use super::reader::Reader;
use super::words::quoted;
use super::xml::{Element, Xml, unescaped};

const PARAMETERS: [&str; 13] = [
    "sigma-apr",
    "conf-pr",
    "tol-abs",
    "sigma-act",
    "latitude",
    "ellipsoid",
    "algorithm",
    "language",
    "encoding",
    "angular",
    "angles",
    "cov-band",
    "update-constrained-coordinates",
];

struct Gkf<'r, 's> {
    reader: &'r mut Reader<'s>,
    frame: Frame,
    defaults: Defaults,
    /// `sigma-apr`: the standard deviation of one kilometre of levelling, in millimetres.
    unit_sigma: f64,
    /// The height differences whose sigma still lacks that factor, which may be stated after them.
    by_length: Vec<usize>,
    description: String,
    adjustment: Table,
    /// The bytes taken by correlation matrices so far.
    matrix_bytes: usize,
    /// The points that this file fixes otherwise than the points table.
    overruled: Vec<(PointIx, Place)>,
}

/// Reads the document whose root element `xml` has just entered.
pub fn read(mut xml: Xml, reader: &mut Reader) -> Result<(), Error> {
    let count = |mark: &str| memchr::memmem::find_iter(xml.source.as_bytes(), mark).count();
    let expected = count("val=") + 3 * count("<vec ");
    Limits::check(expected, reader.limits.observations, "observations", "observations")?;
    reader.check_memory(expected * size_of::<Observation>())?;
    let network = &mut reader.survey.network;
    network.observations.reserve_exact(expected);
    let first_point = network.points.len();

    let mut gkf = Gkf {
        reader,
        frame: Frame::X_NORTH,
        defaults: Defaults::default(),
        unit_sigma: 10.0,
        by_length: Vec::new(),
        description: String::new(),
        adjustment: Table::from_iter([("gross_error_mm".to_owned(), Value::Float(1000.0))]),
        matrix_bytes: 0,
        overruled: Vec::new(),
    };
    while let Some(element) = xml.child()? {
        let network = if element.name() == "network" {
            frame(&element)
        } else {
            Err(element.misplaced("gama-local", &["network"]))
        };
        if gkf.reader.settings.input.length_unit.is_some_and(|unit| unit != LengthUnit::Metre) {
            let idle = finding!(SettingWithoutEffect, setting = "length_unit", reason = phrase!("idle.gama_in_metres"));
            gkf.reader.note_once(&xml.place(&element), idle);
        }
        gkf.frame = network.map_err(|error| error.or_at(&xml.place(&element)))?;
        if !element.attribute("epoch").is_empty() {
            let finding = finding!(AttributeNotUsed, attribute = "epoch", instead = "date");
            gkf.reader.diagnostics.add(finding.at(&xml.place(&element)));
        }
        gkf.reader.survey.network.frame.get_or_insert(gkf.frame);
        gkf.network(&mut xml)?;
    }
    if let Some(second) = xml.child()? {
        return Err(xml.place(&second).error("a second document follows the first", "give each network its own file"));
    }
    gkf.settle_points(first_point);
    gkf.finish();
    Ok(())
}

fn frame(network: &Element) -> Result<Frame, Error> {
    let [axes, angles, _] = network.attributes(["axes-xy", "angles", "epoch"])?;
    let north = [0.0, 1.0];
    let east = [1.0, 0.0];
    let south = [0.0, -1.0];
    let west = [-1.0, 0.0];
    let (x, y) = match axes {
        "" | "ne" => (north, east),
        "sw" => (south, west),
        "es" => (east, south),
        "wn" => (west, north),
        "en" => (east, north),
        "nw" => (north, west),
        "se" => (south, east),
        "ws" => (west, south),
        _ => return Err(unknown_value("axes-xy", axes, "ne, sw, es, wn, en, nw, se or ws")),
    };
    match angles {
        "" | "left-handed" => Ok(Frame { x, y, anticlockwise: false }),
        "right-handed" => Ok(Frame { x, y, anticlockwise: true }),
        _ => Err(unknown_value("angles", angles, "left-handed or right-handed")),
    }
}

fn unknown_value(attribute: &str, value: &str, known: &str) -> Error {
    Error::new(format!("{attribute} cannot be {}", quoted(value)), format!("write {known}"))
}

/// An attribute's number, if the attribute is there.
fn optional(text: &str, what: &str) -> Result<Option<f64>, Error> {
    if text.is_empty() { Ok(None) } else { decimal(text, what).map(Some) }
}

impl Gkf<'_, '_> {
    /// Records the fault of one element, so that reading goes on.
    fn keep<T>(&mut self, result: Result<T, Error>, xml: &Xml, element: &Element) -> Option<T> {
        self.reader.diagnostics.keep(result.map_err(|error| error.or_at(&xml.place(element))))
    }

    fn named(&mut self, raw: &str, what: &str) -> Result<PointIx, Error> {
        self.reader.point(&unescaped(raw)?, what)
    }

    fn network(&mut self, xml: &mut Xml) -> Result<(), Error> {
        while let Some(element) = xml.child()? {
            let outcome = match element.name() {
                "description" => {
                    self.description += &xml.text()?;
                    continue;
                }
                "parameters" => xml.skip().map(|()| self.parameters(&element, xml.place(&element)))?,
                "points-observations" => {
                    let defaults = Defaults::read(&element);
                    self.defaults = self.keep(defaults, xml, &element).unwrap_or_default();
                    self.points_and_observations(xml)?;
                    continue;
                }
                _ => {
                    xml.skip()?;
                    Err(element.misplaced("network", &["description", "parameters", "points-observations"]))
                }
            };
            self.keep(outcome, xml, &element);
        }
        Ok(())
    }

    fn parameters(&mut self, element: &Element, place: Place) -> Result<(), Error> {
        // The last of these steer only Gama's own solver and listing.
        let [unit_sigma, confidence, tolerance, scale, latitude, ellipsoid, ..] = element.attributes(PARAMETERS)?;
        if !latitude.is_empty() || !ellipsoid.is_empty() {
            self.reader.diagnostics.add(finding!(EllipsoidNotUsed).at(&place));
        }
        if let Some(sigma) = optional(unit_sigma, "sigma-apr")? {
            self.unit_sigma = check_sigma(sigma, "unit weight (sigma-apr)")?;
        }
        let refused = |name: &'static str| move |cause| Error::new(format!("{name}: {cause}"), "correct it");
        if let Some(confidence) = optional(confidence, "conf-pr")? {
            let confidence = Probability::try_from(confidence).map_err(refused("conf-pr"))?;
            self.adjustment.insert("confidence".into(), confidence.0.into());
        }
        if !tolerance.is_empty() {
            // A huge tolerance is the usual way to turn the test off.
            let huge = tolerance.parse().is_ok_and(|value: f64| value.is_finite() && value > 1e8);
            let tolerance = if huge { 1e8 } else { decimal(tolerance, "tol-abs")? };
            let tolerance = Positive::try_from(tolerance).map_err(refused("tol-abs"))?;
            self.adjustment.insert("gross_error_mm".into(), tolerance.0.into());
        }
        let scale = match scale {
            "" => return Ok(()),
            "apriori" => "a-priori",
            "aposteriori" => "a-posteriori",
            _ => return Err(unknown_value("sigma-act", scale, "apriori or aposteriori")),
        };
        self.adjustment.insert("scale".into(), scale.into());
        Ok(())
    }

    fn points_and_observations(&mut self, xml: &mut Xml) -> Result<(), Error> {
        const CHILDREN: [&str; 5] = ["point", "obs", "height-differences", "coordinates", "vectors"];
        let mut cluster = Cluster::default();
        while let Some(element) = xml.child()? {
            if CHILDREN[1..].contains(&element.name()) {
                self.cluster(xml, &element, &mut cluster)?;
            } else {
                let outcome = match element.name() {
                    "point" => self.point(&element, xml.place(&element)).map(drop),
                    _ => Err(element.misplaced("points-observations", &CHILDREN)),
                };
                self.keep(outcome, xml, &element);
                xml.skip()?;
            }
            self.reader.check_limits().map_err(|error| error.or_at(&xml.place(&element)))?;
        }
        Ok(())
    }

    fn finish(self) {
        let Reader { survey, diagnostics, stated, .. } = self.reader;
        let points = &survey.network.points;
        let observations = &mut survey.network.observations;
        for &index in &self.by_length {
            observations[index].sigma *= self.unit_sigma;
        }
        observations.retain(|o| {
            let twice = [o.station, o.target].into_iter().find(|&point| o.backsight == Some(point));
            let twice = twice.or((o.station == o.target && !o.kind.is_coordinate()).then_some(o.station));
            diagnostics
                .findings
                .extend(twice.map(|point| finding!(PointNamedTwice, point = &points[point].id).at(&o.place)));
            twice.is_none()
        });

        if let Some((_, place)) = self.overruled.first() {
            let overruled = points.listing(self.overruled.iter().map(|(point, _)| *point));
            diagnostics.add(finding!(PointOverruled, points = overruled).at(place));
        }

        stated.insert("adjustment".into(), self.adjustment.into());
        let lines: Vec<&str> =
            self.description.lines().map(str::trim).filter(|line| line.contains(char::is_alphanumeric)).collect();
        if let Some((title, notes)) = lines.split_first() {
            stated.insert("title".into(), (*title).into());
            if !notes.is_empty() {
                stated.insert("notes".into(), notes.join("\n").into());
            }
        }
    }
}
