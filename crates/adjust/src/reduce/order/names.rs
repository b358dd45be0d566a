//! One name that was given to two points of a setup.

use std::cmp::Reverse;

use prilog_model::{Diagnostics, PointIx, Pointing, Points, Settings, finding, grouped, signed};
use rustc_hash::FxHashMap;

use super::evidence::{Evidence, JUMP, Likeness, SAME_SHIFT, horizontal, likeness, regardless_of_face};
use super::{occupations, settle_directions};
use crate::reduce::faces::INSTRUMENT_ERROR;
use crate::reduce::rounds::Reading;

/// A shift of the circle that explains a jump must show this close to it: two targets away, in both faces.
const NEARBY_READINGS: usize = 5;
/// A reading is compared with this many of the latest points of its name. Some crews call every detail the same.
const MOST_COMPARED: usize = 20;
/// Among more points of one name than this, a direction or a distance alone may agree by chance.
const FEW_NAMESAKES: usize = 2;
/// So many neighbours that are other points than their names were before show that the numbers are used again.
const FEWEST_RESTARTED: usize = 3;
/// A listed point is at the measured distance if it is within this share of it.
const ROUGH_DISTANCE: f64 = 0.01;
/// So many are named one by one.
const MOST_NAMED: usize = 20;

/// The readings of one name, by the point that they belong to.
type Namesakes<'a> = Vec<Vec<Reading<'a>>>;

/// Gives the readings that cannot be of the point they name a point of their own, such as `K2/2`, and doubts them.
pub fn separate_namesakes(
    rows: &mut [Pointing],
    points: &mut Points,
    settings: &Settings,
    diagnostics: &mut Diagnostics,
) {
    let mut renamed = Vec::new();
    let mut numbers = FxHashMap::<PointIx, usize>::default();
    // Distances and zenith angles come first, so that another point is never taken for a shifted circle.
    for find in [by_distance_and_zenith, by_direction] {
        let evidence = Evidence::new(rows, points, settings);
        let mut strangers: Vec<Vec<usize>> = Vec::new();
        for mut setup in occupations::setups(rows, &evidence, &mut Diagnostics::default()) {
            for mut namesakes in find(&mut setup, &evidence).into_iter().filter(|points| points.len() > 1) {
                namesakes.remove(rightful(&namesakes, &evidence));
                strangers.extend(namesakes.iter().map(|own| own.iter().map(|reading| reading.index).collect()));
            }
        }
        for indices in strangers {
            let named = rows[indices[0]].target;
            let point = unused_name(points, named, numbers.entry(named).or_insert(1));
            for &index in &indices {
                rows[index].target = point;
            }
            renamed.push((indices[0], named, point));
        }
    }
    renamed.sort_unstable();
    for &(index, named, point) in renamed.iter().take(MOST_NAMED) {
        let finding = finding!(NameUsedTwice, point = &points[named].id, other = &points[point].id);
        diagnostics.add(finding.at(&rows[index].place));
    }
    if let Some(rest) = renamed.get(MOST_NAMED..).filter(|rest| !rest.is_empty()) {
        let names = points.listing(rest.iter().map(|&(_, _, point)| point));
        diagnostics.add(finding!(MoreNamesUsedTwice, points = names).at(&rows[rest[0].0].place));
    }
}

fn unused_name(points: &mut Points, named: PointIx, number: &mut usize) -> PointIx {
    loop {
        *number += 1;
        let name = format!("{}/{number}", points[named].id);
        if points.find(&name).is_none() {
            return points.intern(&name);
        }
    }
}

/// The one that keeps the name: that at the listed distance, else that with most readings, else the first.
fn rightful(namesakes: &Namesakes, evidence: &Evidence) -> usize {
    let is_as_listed = |reading: &Reading| {
        let lengths = horizontal(reading).zip(evidence.listed_line(reading.row));
        lengths.is_some_and(|(measured, listed)| (measured - listed.length()).abs() < ROUGH_DISTANCE * measured)
    };
    let claim = |&at: &usize| (namesakes[at].iter().any(is_as_listed), namesakes[at].len(), Reverse(at));
    (0..namesakes.len()).max_by_key(claim).unwrap_or(0)
}

/// Another distance or zenith angle in another direction is another point. In the same direction it is a blunder,
/// which the closures name.
fn by_distance_and_zenith<'a>(setup: &mut [Reading<'a>], evidence: &Evidence) -> Vec<Namesakes<'a>> {
    let readings: Vec<&Reading> = setup.iter().filter(|reading| reading.has_bearing()).collect();
    let step =
        |from: &Reading, to: &Reading| regardless_of_face(to.direction.unwrap_or(0.0) - from.direction.unwrap_or(0.0));
    let mut latest = FxHashMap::default();
    let earlier: Vec<Option<&Reading>> = readings.iter().map(|&own| latest.insert(own.row.target, own)).collect();
    let is_stranger = |at: usize| earlier[at].map(|before| likeness(before, readings[at]) == Likeness::Different);
    let others_near = |at: usize| {
        let nearby = at.saturating_sub(NEARBY_READINGS)..readings.len().min(at + NEARBY_READINGS + 1);
        let readings = &readings;
        nearby.filter(move |&other| readings[other].row.target != readings[at].row.target)
    };
    // Where the count of point numbers has started afresh, a distance or a step that agrees does so by chance.
    let numbers_restart = |at: usize| {
        let strangers = others_near(at).filter(|&other| is_stranger(other) == Some(true)).count();
        let known = others_near(at).filter(|&other| is_stranger(other) == Some(false)).count();
        strangers >= FEWEST_RESTARTED && strangers > 2 * known
    };

    let lies_in_line = |at: usize, before: &Reading| {
        let reading = readings[at];
        let own = step(before, reading);
        let steps = others_near(at).filter_map(|other| Some(step(earlier[other]?, readings[other])));
        let mut shifts = steps.filter(|shift| shift.abs() > JUMP);
        own.abs() <= evidence.chance(reading) + INSTRUMENT_ERROR
            || !numbers_restart(at) && shifts.any(|shift| regardless_of_face(shift - own).abs() < SAME_SHIFT)
    };
    let sort = |positions: Vec<usize>| {
        let mut namesakes: Namesakes = Vec::new();
        for at in positions {
            let reading = readings[at];
            let candidates = || (0..namesakes.len()).rev().take(MOST_COMPARED);
            let last = |point: usize| &namesakes[point][namesakes[point].len() - 1];
            // Its first reading too, so that one blunder does not estrange the readings after it.
            let may_be = |point: usize| {
                [last(point), &namesakes[point][0]].iter().any(|own| likeness(own, reading) != Likeness::Different)
            };
            let point = if namesakes.len() > FEW_NAMESAKES || numbers_restart(at) {
                candidates().find(|&point| lies_in_line(at, last(point)) && may_be(point))
            } else {
                let in_line = candidates().find(|&point| lies_in_line(at, last(point)));
                in_line.or_else(|| candidates().find(|&point| may_be(point)))
            };
            match point {
                Some(point) => namesakes[point].push(*reading),
                None => namesakes.push(vec![*reading]),
            }
        }
        namesakes
    };
    let names = grouped(0..readings.len(), |&at| readings[at].row.target);
    names.into_iter().filter(|positions| positions.len() > 1).map(sort).collect()
}

/// Directions to one name that lie far apart, although the circle was not shifted between them.
fn by_direction<'a>(setup: &mut [Reading<'a>], evidence: &Evidence) -> Vec<Namesakes<'a>> {
    settle_directions(setup, evidence, &mut Diagnostics::default());
    let sort = |readings: Vec<&Reading<'a>>| {
        let mut namesakes: Namesakes = Vec::new();
        for reading in readings {
            let agrees = |point: &&mut Vec<Reading>| {
                point[0].direction.zip(reading.direction).is_some_and(|(a, b)| signed(a - b).abs() <= JUMP)
            };
            match namesakes.iter_mut().rev().take(MOST_COMPARED).find(agrees) {
                Some(point) => point.push(*reading),
                None => namesakes.push(vec![*reading]),
            }
        }
        namesakes
    };
    let readings = setup.iter().filter(|reading| reading.has_bearing());
    let names = grouped(readings, |&reading| (&reading.row.set, reading.circle, reading.row.target));
    names.into_iter().filter(|readings| readings.len() > 1).map(sort).collect()
}
