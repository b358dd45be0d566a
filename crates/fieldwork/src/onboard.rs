//! What an instrument computes in the field from its own readings, slips included: plain polar points with a scale of
//! one, and heights carried from staff to staff.

use crate::crew::{Pointing, Setup};
use crate::globe::{Coordinates, RADIUS, USUAL_REFRACTION};
use crate::job::Job;
use crate::site::MarkId;
use crate::units::{on_the_circle, to_the_millimetre};

/// A setup that the instrument could place and orient.
#[derive(Clone, Copy, Debug)]
pub struct Stationing {
    pub station: Coordinates,
    pub backsight: Coordinates,
    /// The bearing of the circle's zero.
    pub orientation: f64,
}

impl Stationing {
    pub fn bearing(&self, pointing: &Pointing) -> f64 {
        on_the_circle(pointing.direction_in_face_one() + self.orientation)
    }

    pub fn polar_point(&self, setup: &Setup, pointing: &Pointing) -> Option<Coordinates> {
        let zenith = pointing.zenith_in_face_one()?;
        let length = pointing.distance? * zenith.sin();
        let curvature = (1.0 - USUAL_REFRACTION) * length * length / (2.0 * RADIUS);
        let rise = pointing.distance? * zenith.cos() + curvature + setup.instrument_height - pointing.target_height;
        Some(self.station.towards(self.bearing(pointing), length, rise))
    }
}

/// For each setup. The instrument knows the control, and keeps the first coordinates that it finds for any other point.
pub fn stationings(job: &Job) -> Vec<Option<Stationing>> {
    let mut known: Vec<Option<Coordinates>> = job.site.ids().map(|mark| job.site.control(mark)).collect();
    let mut stationings = Vec::new();
    for setup in &job.setups {
        let first = &setup.pointings[0];
        known[setup.station] = known[setup.station].or_else(|| free_station(setup, &known).map(stored));
        let stationing = known[setup.station].zip(known[first.target]).map(|(station, backsight)| Stationing {
            station,
            backsight,
            orientation: station.bearing_to(backsight) - first.direction_in_face_one(),
        });
        for pointing in &setup.pointings {
            known[pointing.target] =
                known[pointing.target].or_else(|| stationing?.polar_point(setup, pointing).map(stored));
        }
        stationings.push(stationing);
    }
    stationings
}

fn stored(point: Coordinates) -> Coordinates {
    Coordinates {
        east: to_the_millimetre(point.east),
        north: to_the_millimetre(point.north),
        height: to_the_millimetre(point.height),
    }
}

/// From the first two known points that were measured with a distance.
fn free_station(setup: &Setup, known: &[Option<Coordinates>]) -> Option<Coordinates> {
    let origin = Coordinates::default();
    let local = Stationing { station: origin, backsight: origin, orientation: 0.0 };
    let tie = |target: MarkId| {
        let pointing = setup.pointings.iter().find(|pointing| pointing.target == target)?;
        local.polar_point(setup, pointing).zip(known[target])
    };
    let mut ties = setup.targets().into_iter().filter_map(tie);
    let (first_seen, first) = ties.next()?;
    let (second_seen, second) = ties.next()?;
    let turn = first.bearing_to(second) - first_seen.bearing_to(second_seen);
    Some(first.towards(first_seen.bearing_to(origin) + turn, first_seen.length_to(origin), -first_seen.height))
}

/// The height from which a level starts each line: that of the control, else the first that it found for the point.
pub fn starting_heights(job: &Job) -> Vec<f64> {
    let mut known: Vec<Option<f64>> = job.site.ids().map(|mark| Some(job.site.control(mark)?.height)).collect();
    let mut starts = Vec::new();
    for line in &job.lines {
        let mut height = known[line[0].back.mark].unwrap_or(0.0);
        starts.push(height);
        for setup in line {
            height += setup.rise_to(&setup.fore);
            known[setup.fore.mark].get_or_insert(height);
        }
    }
    starts
}
