//! Carlson RW5 and TDS raw files: records of comma-separated fields, each led by its two-letter name.

use super::FieldFile;
use crate::crew::{Face, Pointing, Setup};
use crate::dice::Dice;
use crate::globe::Coordinates;
use crate::job::Job;
use crate::onboard;
use crate::site::Signal;
use crate::units::{AngleUnit, LengthUnit};

/// SurvCE's rounds are backsights and foresights, direct and reverse.
pub fn carlson(job: &Job, _: &mut Dice) -> FieldFile {
    write(job, |setup, pointing| match (pointing.target == setup.pointings[0].target, pointing.face) {
        (true, Face::One) => "BD",
        (true, Face::Two) => "BR",
        (false, Face::One) => "FD",
        (false, Face::Two) => "FR",
    })
}

/// Survey Pro's are repeated backsights and foresights.
pub fn tds(job: &Job, _: &mut Dice) -> FieldFile {
    write(job, |setup, pointing| if pointing.target == setup.pointings[0].target { "RB" } else { "RF" })
}

fn write(job: &Job, in_rounds: fn(&Setup, &Pointing) -> &'static str) -> FieldFile {
    let length = |metres| job.length_unit.text(metres, if job.length_unit == LengthUnit::Metre { 3 } else { 4 });
    let angle = |radians| job.angle_unit.text(radians, 4);
    let place = |at: Coordinates| format!(",N {},E {},EL{}", length(at.north), length(at.east), length(at.height));
    let length_unit = match job.length_unit {
        LengthUnit::Foot => 0,
        LengthUnit::Metre => 1,
        LengthUnit::UsFoot => 2,
    };
    let angle_unit = u8::from(job.angle_unit == AngleUnit::Gon);
    let mut lines = vec![
        "JB,NMSYNTHETIC,DT05-04-2026,TM08:00:00".to_owned(),
        format!("MO,AD0,UN{length_unit},SF1.00000000,EC1,EO0.0,AU{angle_unit}"),
    ];
    for mark in job.site.ids() {
        lines.extend(job.site.control(mark).map(|at| format!("SP,PN{}{},--CONTROL", job.site.name(mark), place(at))));
    }
    for (setup, stationing) in job.setups.iter().zip(onboard::stationings(job)) {
        let station = job.site.name(setup.station);
        let first = &setup.pointings[0];
        let heights = |target_height| format!("LS,HI{},HR{}", length(setup.instrument_height), length(target_height));
        let mut target_height = first.target_height;
        let bearing = stationing.map(|found| angle(found.bearing(first))).unwrap_or_default();
        let circle = angle(first.direction_in_face_one());
        lines.push(format!("OC,OP{station}{},--", stationing.map(|found| place(found.station)).unwrap_or_default()));
        lines.push(heights(target_height));
        lines.push(format!("BK,OP{station},BP{},BS{bearing},BC{circle}", job.site.name(first.target)));
        for pointing in &setup.pointings {
            if pointing.target_height != target_height {
                target_height = pointing.target_height;
                lines.push(heights(target_height));
            }
            let is_detail = job.site.marks[pointing.target].signal == Signal::Pole;
            let kind = if is_detail { "SS" } else { in_rounds(setup, pointing) };
            let target = job.site.name(pointing.target);
            let zenith = pointing.zenith.map(|zenith| format!(",ZE{}", angle(zenith))).unwrap_or_default();
            let distance = pointing.distance.map(|distance| format!(",SD{}", length(distance))).unwrap_or_default();
            lines.push(format!("{kind},OP{station},FP{target},AR{}{zenith}{distance},--", angle(pointing.direction)));
        }
    }
    lines.into()
}
