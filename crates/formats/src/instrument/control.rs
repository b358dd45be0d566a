//! The given points of instrument files. With `control_from_files`, they stand in for those that the points table lacks.

use prilog_model::{Control, Place, Role, finding};
use rustc_hash::FxHashSet;

use super::account::Mentions;
use super::control_check::Given;
use super::coordinates::{Coordinates, SAME_COORDINATES, Source};
use super::names;
use crate::reader::Reader;

/// A table may hold newer coordinates than the instrument. Further apart than this, in metres, is another frame.
pub const SAME_FRAME: f64 = 0.02;

struct Offer {
    name: String,
    coordinates: Coordinates,
    place: Place,
}

/// Through all the files of an epoch.
#[derive(Default)]
pub struct Offers {
    offers: Vec<Offer>,
    /// Points that the instrument has found from its own readings. To hold them would count those readings twice.
    measured: FxHashSet<String>,
}

impl Offers {
    pub fn measure(&mut self, name: &str) {
        if !self.measured.contains(name) {
            self.measured.insert(name.into());
        }
    }

    pub fn offer(&mut self, name: &str, coordinates: Coordinates, source: Source, place: &Place) {
        match source {
            Source::Stored if self.measured.contains(name) => {}
            Source::Keyed | Source::Stored => {
                self.offers.push(Offer { name: name.into(), coordinates, place: place.clone() })
            }
            Source::Computed | Source::Averaged => self.measure(name),
            // Its coordinates may have been stored just before.
            Source::Resected => {
                self.offers.pop_if(|last| last.name == name && last.coordinates.apart(&coordinates) < SAME_COORDINATES);
                self.measure(name);
            }
        }
    }

    /// The point was deleted, and its name is free again.
    pub fn withdraw(&mut self, name: &str) {
        self.offers.retain(|offer| offer.name != name);
        self.measured.remove(name);
    }

    /// The file has turned out to give north where east was expected.
    pub fn swap_axes(&mut self, file: &Place) {
        let of_file = self.offers.iter_mut().filter(|offer| offer.place.file == file.file);
        for plan in of_file.filter_map(|offer| offer.coordinates.plan.as_mut()) {
            plan.reverse();
        }
    }

    /// The offers for points that the epoch knows.
    pub fn given(&self, reader: &Reader) -> Vec<Given<'_>> {
        let known = self.offers.iter().filter_map(|offer| Some((names::find(&offer.name, reader)?, offer)));
        known.map(|(point, offer)| Given { point, coordinates: offer.coordinates, place: &offer.place }).collect()
    }

    /// Fixes the offered points that the epoch observes and does not list.
    pub fn hold(self, reader: &mut Reader) {
        let mut held = FxHashSet::default();
        let mut taken = Mentions::default();
        let mut conflicts = Mentions::default();
        for offer in &self.offers {
            let Some(index) = names::find(&offer.name, reader) else { continue };
            let point = &mut reader.survey.network.points[index];
            let is_listed = point.listed.is_some() && !held.contains(&index);
            let apart = offer.coordinates.apart(&Coordinates { plan: point.plan, height: point.height, step: 0.0 });
            let is_rough = is_listed && ![point.control.plan, point.control.height].iter().any(|part| is_given(*part));
            if !is_rough && apart > if is_listed { SAME_FRAME } else { SAME_COORDINATES } {
                conflicts.add(point.id.as_str(), apart, &offer.place);
            }
            if !is_listed {
                point.plan = offer.coordinates.plan.or(point.plan);
                point.height = offer.coordinates.height.or(point.height);
                point.listed = Some(offer.place.clone());
                point.assume(Role::Fixed);
                held.insert(index);
                taken.add(point.id.as_str(), 0.0, &offer.place);
            }
        }
        if !held.is_empty() {
            let findings = &mut reader.diagnostics.findings;
            findings.extend(taken.finding(|taken| finding!(ControlFromFile, points = taken.listing())));
            findings.extend(conflicts.finding(|conflicts| {
                finding!(ControlInConflict, points = conflicts.listing(), largest = conflicts.largest_mm())
            }));
        }
    }
}

/// Whether listed coordinates are meant as they stand, and are no mere approximations.
pub fn is_given(control: Control) -> bool {
    matches!(control, Control::Fixed | Control::Datum)
}
