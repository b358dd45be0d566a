//! Slips at a total station.

use super::transposed;
use crate::crew::{Face, Setup};
use crate::dice::Dice;
use crate::globe::USUAL_REFRACTION;
use crate::job::{Dimension, Job};
use crate::site::{Mark, MarkId, Role, Signal, Site};
use crate::units::{ARCSEC, MM, on_the_circle};

/// Heights matter in 3D alone.
fn any_setup_in_space<'a>(job: &'a mut Job, dice: &mut Dice) -> Option<(&'a mut Setup, &'a Site)> {
    (job.dimension == Dimension::Space).then_some(())?;
    Some((dice.among(&mut job.setups)?, &job.site))
}

/// Misread on the tape, or with two digits exchanged.
fn mistaken_height(height: f64, dice: &mut Dice) -> f64 {
    let typed = transposed(&format!("{height:.3}"), dice).filter(|_| dice.chance(0.5));
    typed.unwrap_or_else(|| (height + dice.pick(&[-0.1, -0.05, 0.02, 0.05, 0.1, 0.5, 1.0])).abs())
}

pub fn wrong_target_height(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let (setup, site) = any_setup_in_space(job, dice)?;
    let right = dice.pick(&setup.pointings);
    let wrong = mistaken_height(right.target_height, dice);
    for pointing in setup.pointings_to(right.target) {
        pointing.target_height = wrong;
    }
    Some(format!("{} has {wrong:.3} for {:.3}", sight(site, setup, right.target), right.target_height))
}

pub fn unchanged_target_height(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let (setup, site) = any_setup_in_space(job, dice)?;
    let changes = setup.pointings.windows(2).filter(|pair| pair[0].target_height != pair[1].target_height);
    let &[before, right] = dice.among(changes)? else { return None };
    for pointing in setup.pointings_to(right.target) {
        pointing.target_height = before.target_height;
    }
    Some(format!("{} has {:.3} for {:.3}", sight(site, setup, right.target), before.target_height, right.target_height))
}

pub fn wrong_instrument_height(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let (setup, site) = any_setup_in_space(job, dice)?;
    let right = setup.instrument_height;
    setup.instrument_height = mistaken_height(right, dice);
    Some(format!("{} has {:.3} for {right:.3}", site.name(setup.station), setup.instrument_height))
}

fn sight(site: &Site, setup: &Setup, target: MarkId) -> String {
    format!("{} to {}", site.name(setup.station), site.name(target))
}

/// The marks that this setup neither stands on nor sights.
fn strangers(site: &Site, setup: &Setup) -> Vec<MarkId> {
    let targets = setup.targets();
    site.ids().filter(|mark| *mark != setup.station && !targets.contains(mark)).collect()
}

fn rename(site: &Site, setup: &mut Setup, right: MarkId, wrong: MarkId) -> String {
    for pointing in setup.pointings_to(right) {
        pointing.target = wrong;
    }
    format!("{} is booked as to {}", sight(site, setup, right), site.name(wrong))
}

pub fn wrong_target_name(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let setup = dice.among(&mut job.setups)?;
    let right = dice.pick(&setup.targets());
    let wrong = dice.among(strangers(&job.site, setup))?;
    Some(rename(&job.site, setup, right, wrong))
}

/// A name that no other point has, so that one mark becomes two points with one truth.
pub fn mistyped_name(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let setup = dice.among(&mut job.setups)?;
    let right = dice.pick(&setup.targets());
    let mark = job.site.marks[right].clone();
    let name = format!("{}99", &mark.name[..mark.name.len().min(2)]);
    job.site.marks.push(Mark { name, role: Role::New, listed: None, ..mark });
    Some(rename(&job.site, setup, right, job.site.marks.len() - 1))
}

/// One pointing gets the name of another target of its setup.
pub fn misnamed_pointing(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let setup = dice.among(&mut job.setups)?;
    let place = dice.count(0, setup.pointings.len() - 1);
    let right = setup.pointings[place].target;
    let wrong = dice.among(setup.targets().into_iter().filter(|&target| target != right))?;
    setup.pointings[place].target = wrong;
    Some(format!(
        "pointing {} of {} is booked as to {}",
        place + 1,
        sight(&job.site, setup, right),
        job.site.name(wrong)
    ))
}

pub fn wrong_station_name(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let setup = dice.among(&mut job.setups)?;
    let is_station = |&mark: &MarkId| matches!(job.site.marks[mark].signal, Signal::Tripod | Signal::Pillar);
    let wrong = dice.among(strangers(&job.site, setup).into_iter().filter(is_station))?;
    let right = std::mem::replace(&mut setup.station, wrong);
    Some(format!("{} is booked as {}", job.site.name(right), job.site.name(wrong)))
}

/// The crew orients on one mark, and believes it to be another known one.
pub fn wrong_backsight(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let setup = dice.among(&mut job.setups)?;
    let wrong = dice.among(strangers(&job.site, setup).into_iter().filter(|&mark| job.site.control(mark).is_some()))?;
    let right = setup.pointings[0].target;
    Some(rename(&job.site, setup, right, wrong))
}

/// Two targets that follow each other.
fn neighbours(setup: &Setup, dice: &mut Dice) -> Option<(MarkId, MarkId)> {
    dice.among(setup.targets().windows(2).map(|pair| (pair[0], pair[1])))
}

pub fn swapped_names(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let setup = dice.among(&mut job.setups)?;
    let (one, other) = neighbours(setup, dice)?;
    for pointing in setup.pointings.iter_mut().filter(|pointing| [one, other].contains(&pointing.target)) {
        pointing.target = if pointing.target == one { other } else { one };
    }
    Some(format!("{} and to {}", sight(&job.site, setup, one), job.site.name(other)))
}

/// The name is not counted on.
pub fn name_used_twice(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let setup = dice.among(&mut job.setups)?;
    let (before, right) = neighbours(setup, dice)?;
    Some(rename(&job.site, setup, right, before))
}

/// For one target of a setup, for a whole setup, or all day.
pub fn wrong_prism_constant(job: &mut Job, dice: &mut Dice) -> Option<String> {
    /// Between the constants of common prisms.
    const DIFFERENCES_MM: [f64; 6] = [-34.4, -30.0, -17.5, 17.5, 23.1, 34.4];
    let error = dice.pick(&DIFFERENCES_MM);
    let place = dice.among(0..job.setups.len())?;
    let setup = &job.setups[place];
    let target = dice.among(setup.pointings.iter().filter(|pointing| pointing.distance.is_some()))?.target;
    let (only_setup, only_target, extent) = match dice.count(0, 3) {
        0 => (None, None, "all day".to_owned()),
        1 => (Some(place), None, format!("at {}", job.site.name(setup.station))),
        _ => (Some(place), Some(target), format!("from {}", sight(&job.site, setup, target))),
    };
    for (_, setup) in
        job.setups.iter_mut().enumerate().filter(|(place, _)| only_setup.is_none_or(|only| only == *place))
    {
        for pointing in
            setup.pointings.iter_mut().filter(|pointing| only_target.is_none_or(|only| only == pointing.target))
        {
            pointing.distance = pointing.distance.map(|distance| distance + error * MM);
        }
    }
    Some(format!("{error} mm {extent}"))
}

/// From some pointing on the instrument is turned, and stands a little aside and lower. Its compensator takes the tilt.
pub fn kicked_tripod(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let on_tripod = |setup: &&mut Setup| job.site.marks[setup.station].signal == Signal::Tripod;
    let setup = dice.among(job.setups.iter_mut().filter(on_tripod))?;
    let from = dice.count(1, setup.pointings.len() - 1);
    let turn = dice.either_way(30.0, 900.0) * ARCSEC;
    let before = job.site.truth(setup.station).raised(setup.instrument_height);
    let after = before.moved(dice.normal(4.0 * MM), dice.normal(4.0 * MM), -dice.between(0.0, 3.0 * MM));
    for pointing in &mut setup.pointings[from..] {
        let target = job.site.truth(pointing.target).raised(pointing.target_height);
        let old = job.site.globe().sight(before, target, USUAL_REFRACTION);
        let new = job.site.globe().sight(after, target, USUAL_REFRACTION);
        let sense = if pointing.face == Face::One { 1.0 } else { -1.0 };
        pointing.direction = on_the_circle(pointing.direction + new.azimuth - old.azimuth + turn);
        pointing.zenith = pointing.zenith.map(|zenith| zenith + sense * (new.zenith - old.zenith));
        pointing.distance = pointing.distance.map(|distance| distance + new.distance - old.distance);
    }
    Some(format!("at {} by {:.0}″, from pointing {}", job.site.name(setup.station), turn / ARCSEC, from + 1))
}
