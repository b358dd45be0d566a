//! The simulator itself, against closed forms and against its own judge.

use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;

use crate::evidence::prominence;
use crate::globe::{Coordinates, Globe, RADIUS};
use crate::site::Signal;
use crate::units::{ARCSEC, AngleUnit};
use crate::write::{LEVEL_FORMATS, STATION_FORMATS};
use crate::{Job, Slip};

#[test]
fn a_sight_along_the_meridian_is_a_chord_of_the_sphere() {
    let globe = Globe { meridian: 0.0, equator: 0.0, scale: 1.0 };
    let from = Coordinates { height: 500.0, ..Coordinates::default() };
    let half_angle = 1000.0 / RADIUS;
    let straight = globe.sight(from, from.moved(0.0, 2000.0, 0.0), 0.0);
    assert!(straight.azimuth.abs() < 1e-12);
    assert!((straight.zenith - FRAC_PI_2 - half_angle).abs() < 1e-11);
    assert!((straight.distance - 2.0 * (RADIUS + 500.0) * half_angle.sin()).abs() < 1e-7);
    // A ray as curved as the earth leaves level.
    assert!((globe.sight(from, from.moved(0.0, 2000.0, 0.0), 1.0).zenith - FRAC_PI_2).abs() < 0.01 * ARCSEC);
}

#[test]
fn seconds_that_round_up_carry_into_the_minutes() {
    let angle = (12.0 * 3600.0 + 59.0 * 60.0 + 59.96) * ARCSEC;
    assert_eq!(AngleUnit::Sexagesimal.text(angle, 5), "13.00000");
    assert_eq!(AngleUnit::Sexagesimal.text(angle, 6), "12.595996");
    assert!((AngleUnit::Sexagesimal.radians(12.595996) - angle).abs() < 1e-12);
}

#[test]
fn a_slip_stands_out_only_where_something_checks_it() {
    let mut details = 0;
    for clean in (0..9).map(Job::new).filter(|job| !job.setups.is_empty()) {
        let mut checked = clean.clone();
        for pointing in checked.setups[0].pointings_to(clean.setups[0].targets()[1]) {
            pointing.direction += 600.0 * ARCSEC;
        }
        assert!(prominence(&clean, &checked) > 10.0, "{}", clean.story());

        let mut unchecked = clean.clone();
        let mut pointings = unchecked.setups.iter_mut().flat_map(|setup| &mut setup.pointings);
        if let Some(detail) = pointings.find(|pointing| clean.site.marks[pointing.target].signal == Signal::Pole) {
            detail.direction += 2.0;
            detail.target_height += 0.5;
            assert!(prominence(&clean, &unchecked) < 0.5, "{}", clean.story());
            details += 1;
        }
    }
    assert!(details > 0);
}

#[test]
fn the_seeds_reach_every_format_and_every_slip() {
    let jobs: Vec<Job> = (0..600).map(Job::new).collect();
    let formats: BTreeSet<&str> = jobs.iter().map(Job::format_name).collect();
    assert_eq!(formats, STATION_FORMATS.iter().chain(LEVEL_FORMATS).map(|format| format.name).collect());
    let slips: BTreeSet<&str> = jobs.iter().map(|job| Slip::any_in(job).0.name).collect();
    assert_eq!(slips, Slip::ALL.iter().map(|slip| slip.name).collect());
}
