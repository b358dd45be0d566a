//! Listed coordinates and mounts that are the same in both epochs.

use prilog_model::settings::Scale;
use prilog_model::{Code, MM, PointId, Settings};

use super::{Site, assert_rate, shift_of};
use crate::congruence::Footing;
use crate::in_place::MountsBasis;
use crate::shift::length;
use crate::{Shift, differences};

const TRIALS: usize = 120;

fn a_priori() -> Settings {
    let mut settings = Settings::default();
    settings.adjustment.scale = Scale::APriori;
    settings
}

fn error(shift: &Shift, truth: [f64; 3]) -> f64 {
    length([0, 1, 2].map(|axis| shift.vector[axis] - truth[axis]))
}

/// How many of the trials find each of two points significant.
fn significant(site: &Site, later: &Site, settings: &Settings, ids: [&str; 2]) -> [usize; 2] {
    let trials: Vec<_> = (0..TRIALS as u64).map(|trial| site.compared_with(later, trial, settings).1).collect();
    ids.map(|id| trials.iter().filter(|shifts| shift_of(shifts, id).significant()).count())
}

/// With the same sights in both epochs, a site without any common error is an independent solution.
#[test]
fn common_errors_leave_the_displacements_of_a_site_that_has_none() {
    let planted = [0.0, 0.007, 0.0];
    let clean = Site::default();
    let (_, expected) = clean.compared_with(&clean.with_moved("M1", planted), 1, &a_priori());
    for site in [
        Site { listed: Some(5.0 * MM), ..clean.clone() },
        Site { centring: 2.0 * MM, ..clean.clone() },
        Site { listed: Some(MM), centring: MM, ..clean.clone() },
    ] {
        let (congruence, shifts) = site.compared_with(&site.with_moved("M1", planted), 1, &a_priori());
        assert!(congruence.moved.is_empty());
        assert_eq!(shifts.len(), expected.len() + if site.listed.is_some() { 5 } else { 0 });
        for expected in &expected {
            let shift = shift_of(&shifts, expected.id.as_str());
            assert!(error(shift, expected.vector) < 0.02 * MM, "{shift:?}");
            // Fixed references are known, and these are measured by both epochs: the sum is the same.
            assert!((shift.largest_sigma() / expected.largest_sigma() - 1.0).abs() < 0.02, "{shift:?}");
        }
    }
}

#[test]
fn the_sigmas_are_those_of_the_real_scatter_also_where_references_are_hidden() {
    let site = Site { listed: Some(5.0 * MM), centring: MM, ..Site::default() };
    let later = Site { hidden: vec!["R3"], ..site.clone() };
    for settings in [Settings::default(), a_priori()] {
        for count in significant(&site, &later, &settings, ["M2", "R1"]) {
            assert_rate("significant", count, TRIALS, 0.05);
        }
    }
}

#[test]
fn epochs_with_no_reference_in_common_rest_on_the_listed_coordinates() {
    let site = Site { listed: Some(2.0 * MM), hidden: vec!["R0", "R1"], ..Site::default() };
    let later = Site { hidden: vec!["R2", "R3", "R4"], ..site.clone() };
    assert_rate("significant", significant(&site, &later, &a_priori(), ["M2", "S0"])[0], TRIALS, 0.05);
}

#[test]
fn a_weighted_reference_that_moved_is_named_and_shown_at_its_true_size() {
    for (listed, size) in [(MM, 0.006), (20.0 * MM, 0.006), (50.0 * MM, 0.15)] {
        let site = Site { listed: Some(listed), ..Site::default() };
        let planted = [size, 0.0, -0.5 * size];
        let (congruence, shifts) = site.compared_with(&site.with_moved("R1", planted), 1, &Settings::default());
        assert_eq!((&congruence.moved[..], congruence.footing), (&[PointId::from("R1")][..], Footing::Stable));
        assert!(congruence.findings().iter().any(|finding| finding.code == Code::WeightedReferenceMoved));
        for shift in &shifts {
            let truth = if shift.id.as_str() == "R1" { planted } else { [0.0; 3] };
            assert!(error(shift, truth) < 2.5 * MM, "{shift:?}");
        }
    }
}

#[test]
fn wrong_listed_coordinates_move_nothing() {
    // R2 is 30 sigmas from its listed place in both epochs.
    let site = Site { listed: Some(0.3 * MM), noise: 0.0, ..Site::default() }.with_moved("R2", [0.009, 0.0, 0.0]);
    let (congruence, shifts) = site.compared_with(&site, 1, &Settings::default());
    assert!(congruence.moved.is_empty() && shifts.iter().all(|shift| shift.length() < 0.01 * MM), "{shifts:?}");
}

#[test]
fn targets_that_are_set_up_anew_contradict_the_presumption_and_keep_their_alarm() {
    let site = Site { prisms: 15, centring: 3.0 * MM, set_up_anew: true, ..Site::default() };
    let mut settings = a_priori();
    let (congruence, shifts) = site.compared_with(&site.with_moved("M1", [0.02, 0.0, 0.0]), 1, &settings);
    assert_eq!(congruence.in_place.unwrap().basis, MountsBasis::Contradicted);
    assert!(shift_of(&shifts, "M2").largest_sigma() > 4.0 * MM && shift_of(&shifts, "M1").may_alarm());

    settings.deformation.in_place = Some(vec!["R*".into(), "M1".into()]);
    let (_, shifts) = site.compared_with(&site, 1, &settings);
    assert!(shift_of(&shifts, "M1").largest_sigma() < MM && shift_of(&shifts, "M2").largest_sigma() > 4.0 * MM);
}

#[test]
fn the_centring_of_mounts_cancels_in_differences_of_directions_too() {
    let sigma = |centring: f64| {
        let site = Site { stations: 2, centring, ..Site::default() };
        let settings = Settings::default();
        let epochs = crate::PerEpoch { earlier: &site.epoch(1, 0, &settings), later: &site.epoch(1, 1, &settings) };
        shift_of(&differences::compare("0", epochs, &Default::default(), &settings).relative, "M3").largest_sigma()
    };
    assert!((sigma(2.0 * MM) / sigma(0.0) - 1.0).abs() < 0.01);
}
