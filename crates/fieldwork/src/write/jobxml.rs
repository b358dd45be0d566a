//! Trimble JobXML: records that refer to each other by ID, in degrees and metres. Its distances are raw.

use super::FieldFile;
use crate::crew::{Circle, Face};
use crate::dice::Dice;
use crate::globe::{Coordinates, USUAL_REFRACTION};
use crate::job::Job;
use crate::onboard;
use crate::units::{on_the_circle, the_short_way};

#[derive(Default)]
struct FieldBook(Vec<String>);

impl FieldBook {
    /// Returns the record's ID.
    fn record(&mut self, name: &str, children: &[String]) -> String {
        let id = format!("{:08x}", self.0.len() + 1);
        self.0
            .push(format!("    <{name} ID=\"{id}\" TimeStamp=\"2026-05-04T08:00:00\">{}</{name}>", children.concat()));
        id
    }
}

fn element(name: &str, content: impl std::fmt::Display) -> String {
    format!("<{name}>{content}</{name}>")
}

/// A value that was not measured is an empty element.
fn number(name: &str, value: Option<f64>) -> String {
    value.map_or_else(|| format!("<{name}/>"), |value| element(name, format!("{value:.8}")))
}

fn grid(name: &str, at: Coordinates) -> String {
    element(
        name,
        [("North", at.north), ("East", at.east), ("Elevation", at.height)]
            .map(|(axis, value)| number(axis, Some(value)))
            .concat(),
    )
}

pub fn sights(job: &Job, dice: &mut Dice) -> FieldFile {
    let mut book = FieldBook::default();
    let prism = dice.pick(&[0.0, 0.002, -0.030, -0.0344]);
    let point = |name: &str, method| {
        vec![
            element("Name", name),
            element("Method", method),
            element("Classification", "Normal"),
            element("Deleted", false),
        ]
    };
    for mark in job.site.ids() {
        if let Some(at) = job.site.control(mark) {
            book.record("PointRecord", &[point(job.site.name(mark), "Coordinates").concat(), grid("Grid", at)]);
        }
    }
    for (setup, stationing) in job.setups.iter().zip(onboard::stationings(job)) {
        let name = job.site.name(setup.station);
        let first = &setup.pointings[0];
        let atmosphere = book.record(
            "AtmosphereRecord",
            &[
                element("Pressure", job.weather.hectopascals),
                element("Temperature", job.weather.celsius),
                number("PPM", Some(job.weather.ppm())),
                element("ApplyEarthCurvatureCorrection", true),
                element("ApplyRefractionCorrection", true),
                element("RefractionCoefficient", USUAL_REFRACTION),
                element("ApplyPPMToRawDistances", true),
            ],
        );
        let station = book.record(
            "StationRecord",
            &[
                element("StationName", name),
                number("TheodoliteHeight", Some(setup.instrument_height)),
                element("AtmosphereID", atmosphere),
                element("ScaleFactor", 1),
            ],
        );
        let circle = if first.face == Face::One { "Face1HorizontalCircle" } else { "Face2HorizontalCircle" };
        let back_bearing = book.record(
            "BackBearingRecord",
            &[
                element("StationRecordID", &station),
                element("Station", name),
                element("BackSight", job.site.name(first.target)),
                number(circle, Some(first.direction.to_degrees())),
                number("OrientationCorrection", stationing.map(|found| the_short_way(found.orientation).to_degrees())),
            ],
        );
        let mut target_height = None;
        let mut target = String::new();
        for pointing in &setup.pointings {
            if target_height.replace(pointing.target_height) != target_height {
                target = book
                    .record("TargetRecord", &[element("PrismConstant", prism), number("TargetHeight", target_height)]);
            }
            let readings = [
                number("HorizontalCircle", Some(on_the_circle(pointing.direction).to_degrees())),
                number("VerticalCircle", pointing.zenith.map(f64::to_degrees)),
                number("EDMDistance", pointing.distance.map(|distance| job.weather.raw(distance) - prism)),
                element("Face", if pointing.face == Face::One { "Face1" } else { "Face2" }),
            ];
            let method = if pointing.distance.is_some() { "DirectReading" } else { "AngleOnly" };
            let mut children = point(job.site.name(pointing.target), method);
            children.extend([
                element("Circle", readings.concat()),
                element("StationID", &station),
                element("BackBearingID", &back_bearing),
                element("TargetID", &target),
            ]);
            let oriented = stationing.filter(|_| job.habits.circle != Circle::Shifted);
            children.extend(
                oriented.and_then(|found| found.polar_point(setup, pointing)).map(|at| grid("ComputedGrid", at)),
            );
            book.record("PointRecord", &children);
        }
    }
    let head = [
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>",
        "<JOBFile jobName=\"Synthetic\" version=\"5.72\">",
        "  <FieldBook>",
    ];
    let tail = ["  </FieldBook>", "</JOBFile>"];
    head.map(String::from).into_iter().chain(book.0).chain(tail.map(String::from)).collect::<Vec<_>>().into()
}
