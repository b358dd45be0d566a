//! The kinds of job for a total station: where the marks are, and what is sighted from where.

use std::f64::consts::{PI, TAU};

use crate::dice::Dice;
use crate::globe::Coordinates;
use crate::site::{MarkId, Role, Signal, Site};

/// One setting-up of the instrument.
#[derive(Clone, Debug)]
pub struct Visit {
    pub station: MarkId,
    /// Measured in rounds. The first is the backsight.
    pub targets: Vec<MarkId>,
    /// Shot once, after the rounds.
    pub details: Vec<MarkId>,
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub name: &'static str,
    pub plant: fn(&mut Site, &mut Dice) -> Vec<Visit>,
    /// Whether the work calls for a precise instrument on pillars.
    pub on_pillars: bool,
}

pub const LAYOUTS: [Layout; 4] = [
    Layout { name: "network", plant: network, on_pillars: false },
    Layout { name: "traverse", plant: traverse, on_pillars: false },
    Layout { name: "free stations", plant: free_stations, on_pillars: false },
    Layout { name: "dam", plant: dam, on_pillars: true },
];

/// A ring of marks, each of which sights its neighbours and the next but one. It is fixed, or free.
fn network(site: &mut Site, dice: &mut Dice) -> Vec<Visit> {
    let count = dice.count(5, 6);
    let radius = dice.between(60.0, 400.0);
    let control = if dice.chance(0.25) { Role::Reference } else { Role::Fixed };
    let start = dice.between(0.0, TAU);
    let mut ring = Vec::new();
    for place in 0..count {
        let bearing = start + (place as f64 + dice.between(-0.25, 0.25)) * TAU / count as f64;
        let at = site.centre.towards(bearing, radius * dice.between(0.7, 1.2), radius * dice.between(-0.08, 0.08));
        ring.push(site.plant(at, if matches!(place, 0 | 1 | 3) { control } else { Role::New }, Signal::Tripod));
    }
    let mut visits = Vec::new();
    for place in 0..count {
        let steps = if place == 0 { [1, 2, count - 1] } else { [count - 1, 1, 2] };
        let targets = steps.iter().map(|step| ring[(place + step) % count]).collect();
        visits.push(visit(site, ring[place], targets, 0.25, dice));
    }
    repeat_one(&mut visits, dice);
    visits
}

/// From one known point to another, with an orientation at each end: on a prism, or on a distant spire.
fn traverse(site: &mut Site, dice: &mut Dice) -> Vec<Visit> {
    let legs = dice.count(3, 6);
    let mut bearing = dice.between(0.0, TAU);
    let mut at = site.centre;
    let mut chain = vec![orientation_mark(site, at, bearing + PI, dice), site.plant(at, Role::Fixed, Signal::Tripod)];
    for leg in 1..=legs {
        bearing += dice.between(-0.8, 0.8);
        let length = dice.between(50.0, 220.0);
        at = at.towards(bearing, length, length * dice.between(-0.1, 0.1));
        chain.push(site.plant(at, if leg == legs { Role::Fixed } else { Role::New }, Signal::Tripod));
    }
    chain.push(orientation_mark(site, at, bearing, dice));
    let mut visits: Vec<Visit> =
        chain.windows(3).map(|three| visit(site, three[1], vec![three[0], three[2]], 0.4, dice)).collect();
    repeat_one(&mut visits, dice);
    visits
}

fn orientation_mark(site: &mut Site, from: Coordinates, bearing: f64, dice: &mut Dice) -> MarkId {
    let bearing = bearing + dice.between(-1.0, 1.0);
    if dice.chance(0.4) {
        site.plant(
            from.towards(bearing, dice.between(600.0, 1500.0), dice.between(10.0, 80.0)),
            Role::Fixed,
            Signal::Aim,
        )
    } else {
        let at = from.towards(bearing, dice.between(150.0, 400.0), dice.between(-15.0, 15.0));
        site.plant(at, Role::Fixed, Signal::Tripod)
    }
}

/// Stations inside a ring of control, with distances or by angles alone, and new prisms that all of them see.
fn free_stations(site: &mut Site, dice: &mut Dice) -> Vec<Visit> {
    let signal = dice.pick(&[Signal::Tripod, Signal::Tripod, Signal::WallPrism, Signal::Aim]);
    let count = if signal == Signal::Aim { dice.count(5, 6) } else { dice.count(3, 5) };
    let radius = dice.between(60.0, 200.0);
    let start = dice.between(0.0, TAU);
    let mut targets = Vec::new();
    for place in 0..count {
        let bearing = start + (place as f64 + dice.between(-0.2, 0.2)) * TAU / count as f64;
        let at = site.centre.towards(bearing, radius * dice.between(0.8, 1.2), dice.between(-4.0, 12.0));
        targets.push(site.plant(at, Role::Fixed, signal));
    }
    for _ in 0..dice.count(0, 2) {
        let at = site.centre.towards(dice.between(0.0, TAU), radius * dice.between(0.5, 0.7), dice.between(2.0, 15.0));
        targets.push(site.plant(at, Role::New, Signal::WallPrism));
    }
    let mut visits = Vec::new();
    for place in 0..dice.count(2, 3) {
        let at = site.centre.towards(start + 2.0 * place as f64, radius * dice.between(0.1, 0.3), dice.normal(1.0));
        let station = site.plant(at, Role::New, Signal::Tripod);
        visits.push(visit(site, station, targets.clone(), 0.6, dice));
    }
    visits
}

/// Pillars in a valley below a dam, whose face they see up to some 50° above the horizon.
fn dam(site: &mut Site, dice: &mut Dice) -> Vec<Visit> {
    let upstream = dice.between(0.0, TAU);
    let centre = site.centre;
    let place = |along: f64, across: f64, up: f64| {
        centre.towards(upstream, along, up).towards(upstream + PI / 2.0, across, 0.0)
    };
    let mut pillars = Vec::new();
    for (along, across, role) in [(0.0, -70.0, Role::Fixed), (-90.0, 0.0, Role::Fixed), (0.0, 70.0, Role::New)] {
        let at = place(along + dice.normal(8.0), across + dice.normal(8.0), dice.between(0.0, 25.0));
        pillars.push(site.plant(at, role, Signal::Pillar));
    }
    let behind = site.plant(place(dice.between(-350.0, -250.0), dice.normal(80.0), 40.0), Role::Fixed, Signal::Pillar);
    let signal = dice.pick(&[Signal::WallPrism, Signal::WallPrism, Signal::Aim]);
    let count = dice.count(3, 5);
    let mut face = Vec::new();
    for column in 0..count {
        let across = 160.0 * ((column as f64 + 0.5) / count as f64 - 0.5);
        face.push(site.plant(place(dice.between(100.0, 130.0), across, dice.between(40.0, 140.0)), Role::New, signal));
    }
    let mut visits = Vec::new();
    for &station in &pillars {
        let others = pillars.iter().copied().filter(|&pillar| pillar != station);
        let targets = [behind].into_iter().chain(others).chain(face.iter().copied()).collect();
        visits.push(visit(site, station, targets, 0.0, dice));
    }
    visits
}

/// Puts the targets in clockwise order from the backsight, and by some chance plants detail points around the station.
fn visit(site: &mut Site, station: MarkId, mut targets: Vec<MarkId>, detail_chance: f64, dice: &mut Dice) -> Visit {
    let at = site.truth(station);
    let backsight = at.bearing_to(site.truth(targets[0]));
    let turn = |mark: MarkId| (at.bearing_to(site.truth(mark)) - backsight).rem_euclid(TAU);
    targets.sort_by(|&a, &b| turn(a).total_cmp(&turn(b)));
    let count = if dice.chance(detail_chance) { dice.count(2, 5) } else { 0 };
    let mut details = Vec::new();
    for _ in 0..count {
        let length = dice.between(8.0, 70.0);
        let near = at.towards(dice.between(0.0, TAU), length, length * dice.between(-0.12, 0.12));
        details.push(site.plant(near, Role::New, Signal::Pole));
    }
    Visit { station, targets, details }
}

/// In half the jobs one station is set up a second time: at once, or at the end of the day.
fn repeat_one(visits: &mut Vec<Visit>, dice: &mut Dice) {
    if dice.chance(0.5) {
        let first = dice.count(0, visits.len() - 1);
        let again = Visit { details: Vec::new(), ..visits[first].clone() };
        visits.insert(dice.pick(&[first + 1, visits.len()]), again);
    }
}
