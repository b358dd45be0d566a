//! Stations that a GSI file gives only by their coordinates, in words 84 to 86 of each pointing.

use prilog_model::{Error, finding};

use crate::instrument::book::{FieldBook, UNNAMED_STATION};
use crate::instrument::coordinates::{Coordinates, Source, distance};

/// A station within this many metres of a point stands on it.
const SAME_POINT: f64 = 0.03;

/// The stations so far, with their east and north.
#[derive(Default)]
pub struct Stations(Vec<(String, [f64; 2])>);

impl Stations {
    pub fn remember(&mut self, name: &str, coordinates: Coordinates) {
        if let Some(plan) = coordinates.plan {
            self.0.retain(|station| station.0 != name);
            self.0.push((name.into(), plan));
        }
    }

    /// Sets the instrument up at `coordinates`. The first station of a file keeps the name that the settings give.
    pub fn occupy(&mut self, coordinates: Coordinates, book: &mut FieldBook) -> Result<(), Error> {
        let is_first = book.setups.is_empty();
        let named = book.reader.settings.input.station.clone().filter(|_| is_first);
        let name = named.unwrap_or_else(|| match coordinates.plan.and_then(|plan| self.point_at(plan, book)) {
            Some(name) => {
                book.reader.diagnostics.add(finding!(StationByCoordinates, station = &name).at(&book.place));
                name
            }
            None => {
                let name =
                    if is_first { UNNAMED_STATION.into() } else { format!("{UNNAMED_STATION}-{}", self.0.len() + 1) };
                book.reader.diagnostics.add(finding!(StationNotNamed, station = &name).at(&book.place));
                name
            }
        });
        self.remember(&name, coordinates);
        book.occupy_at(&name, coordinates, Source::Stored)?;
        book.standing.unnamed = true;
        Ok(())
    }

    /// An earlier station, a listed point, a point of the file, or the end of an earlier pointing that lies at `plan`.
    fn point_at(&self, plan: [f64; 2], book: &FieldBook) -> Option<String> {
        let stations = self.0.iter().map(|(name, at)| (name.as_str(), *at));
        // Zeros are the instrument's default, wherever it stands.
        let listed = book.reader.survey.network.points.iter().filter(|_| plan != [0.0; 2]);
        let listed = listed.filter_map(|point| Some((point.id.as_str(), point.plan?)));
        let of_file = book.known.iter().filter_map(|(name, known)| Some((name.as_str(), known.plan?)));
        // A Leica's circle is oriented once it has a station.
        let origin = book.standing.coordinates.plan;
        let sighted = book.current().into_iter().flat_map(|setup| &setup.shots).filter_map(|shot| {
            let (sin, cos) = shot.sight.bearing()?.sin_cos();
            let length = shot.sight.horizontal_length()?;
            origin.map(|[east, north]| (shot.name.as_str(), [east + length * sin, north + length * cos]))
        });
        let point = nearest(stations, plan).or_else(|| nearest(listed, plan)).or_else(|| nearest(of_file, plan));
        point.or_else(|| nearest(sighted, plan)).map(String::from)
    }
}

fn nearest<'a>(points: impl Iterator<Item = (&'a str, [f64; 2])>, plan: [f64; 2]) -> Option<&'a str> {
    let near = points.map(|(name, at)| (distance(at, plan), name)).filter(|point| point.0 < SAME_POINT);
    near.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1))).map(|point| point.1)
}
