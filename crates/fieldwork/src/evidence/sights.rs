//! The equations of a total station's book.

use std::collections::BTreeMap;

use super::fit::{Fit, Unknown};
use crate::crew::{Order, Pointing, Setup};
use crate::globe::{Coordinates, Sight, USUAL_REFRACTION};
use crate::job::Job;
use crate::kit::{Axes, Kit};
use crate::onboard::Stationing;
use crate::site::{MarkId, Role, Signal};
use crate::units::the_short_way;

/// East, north and height.
type Triple = [Unknown; 3];

/// An instrument or a target: its mark, its booked height, and how far it stands from where that says.
#[derive(Clone, Copy)]
struct Standing {
    mark: Triple,
    booked_height: f64,
    offset: Triple,
}

impl Standing {
    fn new(fit: &mut Fit, kit: &Kit, mark: Triple, booked_height: f64, centring: f64) -> Self {
        let offset = [centring, centring, kit.taping(booked_height)].map(|sigma| fit.error(sigma));
        Self { mark, booked_height, offset }
    }

    fn place(&self, values: &[f64]) -> Coordinates {
        let along = |axis: usize| values[self.mark[axis]] + values[self.offset[axis]];
        Coordinates { east: along(0), north: along(1), height: along(2) + self.booked_height }
    }
}

pub fn fit(job: &Job) -> Fit {
    let mut fit = Fit::default();
    let kit = job.kit;
    let globe = job.site.globe();
    let starts: Vec<Coordinates> = job.site.ids().map(|mark| start(job, mark)).collect();
    let mut marks: Vec<Triple> = Vec::new();
    for (mark, at) in job.site.marks.iter().zip(&starts) {
        let unknown = |value| if mark.role == Role::Fixed { fit.constant(value) } else { fit.free(value) };
        marks.push([at.east, at.north, at.height].map(unknown));
    }
    let refraction_of_the_day = fit.error(kit.refraction_share());
    // One face alone cannot tell the errors of the axes, and is used only where there are none.
    let mut axis = || if job.habits.order == Order::OneFace { fit.constant(0.0) } else { fit.free(0.0) };
    let collimation = axis();
    let index = axis();

    for setup in &job.setups {
        let instrument =
            Standing::new(&mut fit, &kit, marks[setup.station], setup.instrument_height, kit.instrument_centring);
        let mut zeros = BTreeMap::new();
        let mut targets = BTreeMap::new();
        for &pointing in &setup.pointings {
            let bearing = starts[setup.station].bearing_to(starts[pointing.target]);
            let zero =
                *zeros.entry(pointing.round).or_insert_with(|| fit.free(bearing - pointing.direction_in_face_one()));
            let (mut target, refraction) = *targets.entry(pointing.target).or_insert_with(|| {
                let target =
                    Standing::new(&mut fit, &kit, marks[pointing.target], pointing.target_height, kit.target_centring);
                (target, fit.error(kit.refraction_share()))
            });
            target.booked_height = pointing.target_height;
            let others = [zero, refraction, refraction_of_the_day, collimation, index];
            let unknowns = [&instrument.mark[..], &instrument.offset, &target.mark, &target.offset, &others].concat();
            fit.observe(&unknowns, move |values| {
                let refraction = USUAL_REFRACTION + values[refraction_of_the_day] + values[refraction];
                let sight = globe.sight(instrument.place(values), target.place(values), refraction);
                let axes = Axes { collimation: values[collimation], index: values[index] };
                misses(&pointing, Sight { azimuth: sight.azimuth - values[zero], ..sight }, axes, &kit)
            });
        }
    }
    fit
}

fn misses(pointing: &Pointing, sight: Sight, axes: Axes, kit: &Kit) -> Vec<f64> {
    let (direction, zenith) = pointing.face.circles(sight, axes);
    let mut misses = vec![the_short_way(direction - pointing.direction) * sight.zenith.sin() / kit.pointing()];
    misses.extend(pointing.zenith.map(|read| (zenith - read) / kit.pointing()));
    misses.extend(pointing.distance.map(|read| (sight.distance - read) / kit.ranging(read)));
    misses
}

/// Control starts where it is listed, a detail where the book puts it, and any other point at its truth.
fn start(job: &Job, mark: MarkId) -> Coordinates {
    let shot = |setup: &Setup| {
        let pointing = setup.pointings.iter().find(|pointing| pointing.target == mark)?;
        let first = setup.pointings.iter().find(|first| first.round == pointing.round)?;
        let station = job.site.truth(setup.station);
        let backsight = job.site.truth(first.target);
        let orientation = station.bearing_to(backsight) - first.direction_in_face_one();
        Stationing { station, backsight, orientation }.polar_point(setup, pointing)
    };
    let is_detail = job.site.marks[mark].signal == Signal::Pole;
    let booked = job.setups.iter().filter(|_| is_detail).find_map(shot);
    job.site.control(mark).or(booked).unwrap_or(job.site.truth(mark))
}
