//! One name that two setups put in different places: a detail's number used again, or two free stations called alike.
//!
//! No adjustment converges on that, and its failure cannot say why. So each setup's polar points are laid onto the
//! points known so far, roughly and in one pass, and those that land far from their earlier place are named.

use prilog_geometry::Plane;
use prilog_model::{Control, Decimals, Finding, PointIx, Pointing, Points, finding};
use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence::horizontal;
use crate::reduce::rounds::Reading;

/// Metres, and the share of the sight's length, by which two places of one point never differ in sound work.
const FAR_APART: f64 = 2.0;
const FAR_APART_SHARE: f64 = 0.01;
/// The same for an unreduced length and that between two known points, if both are what they are called.
const SAME_LENGTH: f64 = 0.2;
const GRID_SCALE: f64 = 1.5e-3;
/// A setup is laid onto the pairs among so many of its known points.
const MOST_ANCHORS: usize = 6;
const MOST_NAMED: usize = 5;

/// A point in the frame of its setup.
struct Polar<'a> {
    point: PointIx,
    local: Plane,
    row: &'a Pointing,
}

#[derive(Clone, Copy)]
struct Placed<'a> {
    at: Plane,
    /// How far the point may be from there, in metres.
    slack: f64,
    /// `None` for a fixed point.
    row: Option<&'a Pointing>,
}

/// How a setup lies among the known points.
#[derive(Clone, Copy)]
struct Laying {
    local: Plane,
    at: Plane,
    turn: f64,
    /// The slack at `at`, and what it gains with each metre from there.
    slack: f64,
    swing: f64,
}

impl Laying {
    fn place<'a>(self, polar: &Polar<'a>) -> Placed<'a> {
        let arm = polar.local - self.local;
        let at = self.at + Plane::polar(arm.bearing() + self.turn, arm.length());
        Placed { at, slack: self.slack + (self.swing + FAR_APART_SHARE) * arm.length(), row: Some(polar.row) }
    }
}

type Known<'a> = FxHashMap<PointIx, Placed<'a>>;

pub fn check(setups: &[Vec<Reading>], points: &Points) -> Vec<Finding> {
    let fixed = points.indices().filter(|&point| points[point].control.plan == Control::Fixed);
    let listed = |point| Some((point, Placed { at: Plane::from(points[point].plan?), slack: 0.0, row: None }));
    let mut known: Known = fixed.filter_map(listed).collect();
    let mut named = FxHashSet::default();
    let mut findings = Vec::new();
    for setup in setups {
        let Some(first) = setup.iter().find(|reading| reading.has_bearing()) else { continue };
        let on_one_circle =
            |own: &&Reading| own.has_bearing() && own.circle == first.circle && own.row.set == first.row.set;
        let readings: Vec<&Reading> = setup.iter().filter(on_one_circle).collect();
        let polars = polar_points(&readings);
        let Some(laying) = by_two_points(&polars, &known).or_else(|| by_backsight(&readings, &known)) else { continue };

        let mut strays = Vec::new();
        for polar in &polars {
            let placed = laying.place(polar);
            let earlier = *known.entry(polar.point).or_insert(placed);
            strays.extend(gap(placed, earlier).map(|gap| (polar, gap, earlier.row)));
        }
        // Several strays speak of a wrong backsight or face, and a fixed point's has other doubts.
        if let [(polar, gap, Some(other))] = strays[..]
            && findings.len() < MOST_NAMED
            && named.insert(polar.point)
        {
            let point = &points[polar.point].id;
            let finding =
                finding!(NameInTwoPlaces, point = point, gap = Decimals(gap, 1), other = other.place.to_string());
            findings.push(finding.at(&polar.row.place));
        }
    }
    findings
}

/// The distance between two places, if they cannot be one.
fn gap(one: Placed, other: Placed) -> Option<f64> {
    Some((one.at - other.at).length()).filter(|&gap| gap > FAR_APART + one.slack + other.slack)
}

/// The station, and the first sight with a distance to each target.
fn polar_points<'a>(readings: &[&Reading<'a>]) -> Vec<Polar<'a>> {
    let row = readings[0].row;
    let mut seen = FxHashSet::default();
    let targets = readings.iter().filter_map(|reading| {
        let local = Plane::polar(reading.direction?, horizontal(reading)?);
        seen.insert(reading.row.target).then_some(Polar { point: reading.row.target, local, row: reading.row })
    });
    [Polar { point: row.station, local: Plane::new(0.0, 0.0), row }].into_iter().chain(targets).collect()
}

/// On the two known points, at their right distance, that leave fewest of the others astray.
fn by_two_points(polars: &[Polar], known: &Known) -> Option<Laying> {
    let mut anchors: Vec<(&Polar, Placed)> =
        polars.iter().filter_map(|polar| Some((polar, *known.get(&polar.point)?))).collect();
    anchors.sort_by(|a, b| a.1.slack.total_cmp(&b.1.slack));
    anchors.truncate(MOST_ANCHORS);
    let mut layings = Vec::new();
    for (index, &(one, from)) in anchors.iter().enumerate() {
        for &(other, to) in &anchors[index + 1..] {
            let measured = other.local - one.local;
            let line = to.at - from.at;
            let allowed = SAME_LENGTH + GRID_SCALE * line.length();
            if line.length() > FAR_APART && (measured.length() - line.length()).abs() < allowed {
                layings.push(Laying {
                    local: one.local,
                    at: from.at,
                    turn: line.bearing() - measured.bearing(),
                    slack: from.slack,
                    swing: (SAME_LENGTH + from.slack + to.slack) / line.length(),
                });
            }
        }
    }
    let strays = |laying: &Laying| anchors.iter().filter_map(|&(polar, known)| gap(laying.place(polar), known)).count();
    layings.into_iter().min_by_key(strays)
}

/// On a fixed station and its direction to a fixed point. The first setup of a free network lies as it was read.
fn by_backsight(readings: &[&Reading], known: &Known) -> Option<Laying> {
    let origin = Plane::new(0.0, 0.0);
    let as_read = Laying { local: origin, at: origin, turn: 0.0, slack: 0.0, swing: 0.0 };
    if known.is_empty() {
        return Some(as_read);
    }
    let fixed = |point| known.get(&point).filter(|placed| placed.row.is_none()).map(|placed| placed.at);
    let at = fixed(readings[0].row.station)?;
    readings.iter().find_map(|reading| {
        let line = Some(fixed(reading.row.target)? - at).filter(|line| line.length() > FAR_APART)?;
        Some(Laying { at, turn: line.bearing() - reading.direction?, swing: SAME_LENGTH / line.length(), ..as_read })
    })
}
