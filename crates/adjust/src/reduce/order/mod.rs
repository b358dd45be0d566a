//! The order of work: which rows form a setup, in which face each was read, and where the circle was shifted.
//!
//! No residual would show most wrong guesses about these. So each guess is weighed against its rival, and what the
//! rows leave open becomes a doubt or an error. `docs/rounds.md` lists the guesses.

mod blanks;
mod circle;
mod drift;
mod evidence;
mod names;
mod occupations;
mod places;
mod stated_faces;
#[cfg(test)]
mod tests;
mod unstated_faces;

pub use names::separate_namesakes;
use prilog_model::{Diagnostics, Face, Kind, Pointing, Points, Settings, grouped};
use rustc_hash::{FxHashMap, FxHashSet};

use super::precision::Weights;
use super::rounds::Reading;
use circle::{Faces, Shifts};
use evidence::Evidence;
use unstated_faces::FaceFinder;

/// The readings of each setup.
pub fn setups<'a>(
    rows: &'a [Pointing],
    points: &Points,
    settings: &Settings,
    diagnostics: &mut Diagnostics,
) -> Vec<Vec<Reading<'a>>> {
    let evidence = Evidence::new(rows, points, settings);
    let mut setups = occupations::setups(rows, &evidence, diagnostics);
    blanks::check(&setups, points, settings, diagnostics);
    for setup in &mut setups {
        settle_directions(setup, &evidence, diagnostics);
        drift::check(setup, &evidence, diagnostics);
        number_repeats(setup);
    }
    diagnostics.findings.extend(places::check(&setups, points));
    setups
}

/// Gives every direction its face, its value in face I and its circle.
fn settle_directions(setup: &mut [Reading], evidence: &Evidence, diagnostics: &mut Diagnostics) {
    if setup.iter().any(|reading| reading.has_bearing() && !reading.states_face()) {
        let mut finder = FaceFinder::new(evidence);
        for mut set in sets(setup) {
            Shifts::find(&set, Faces::Open, evidence).number(&mut set);
            for mut on_one_circle in grouped(set, |reading| reading.circle) {
                finder.settle(&mut on_one_circle);
            }
        }
        finder.report(diagnostics);
    }
    stated_faces::turn_to_face_one(setup, evidence, diagnostics);
    for mut set in sets(setup) {
        let shifts = Shifts::find(&set, Faces::Settled, evidence);
        shifts.number(&mut set);
        shifts.report(&set, evidence.points, diagnostics);
    }
    let mut circle = 0;
    for reading in setup {
        if reading.has_bearing() {
            circle = reading.circle;
        }
        reading.circle = circle;
    }
}

/// The directions of each named set; those without a name are one more.
fn sets<'r, 'a>(setup: &'r mut [Reading<'a>]) -> Vec<Vec<&'r mut Reading<'a>>> {
    grouped(setup.iter_mut().filter(|reading| reading.has_bearing()), |reading| {
        let row: &'a Pointing = reading.row;
        &row.set
    })
}

/// A row that brings its own sigmas and is part of no round is an observation of its own.
fn number_repeats(setup: &mut [Reading]) {
    let in_face_two = setup.iter().filter(|reading| reading.face == Face::Right);
    let paired: FxHashSet<_> = in_face_two.map(|reading| reading.row.target).collect();
    // Repeated slope distances share the mean of the zenith angles, and so are averaged like them.
    let has_zeniths = setup.iter().any(|reading| reading.row.has(Kind::Zenith));
    let mut counts = FxHashMap::<_, usize>::default();
    for reading in setup {
        let row = reading.row;
        let kinds = || Kind::MEASURED.iter().copied().filter(|&kind| kind.is_sighted() && row.has(kind));
        let stands_alone = |kind| match kind {
            Kind::Direction | Kind::Zenith => false,
            Kind::SlopeDistance if has_zeniths => false,
            _ => Weights::of_row(row, kind).is_some(),
        };
        if row.set.is_none() && !paired.contains(&row.target) && kinds().all(stands_alone) {
            let count = counts.entry((row.target, row.backsight, kinds().collect::<Vec<_>>())).or_default();
            reading.repeat = *count;
            *count += 1;
        }
    }
}
