//! Whether the control that an instrument worked with is that of the points table.
//!
//! A file in a local or an older frame is routine. So a point is doubted only where the file's other points fit the
//! table, as they stand or as a figure, and where the readings would not show the mistake themselves.

use prilog_model::settings::Dimension;
use prilog_model::{ARCSEC, Control, Finding, Kind, Place, PointIx, Points, Survey, finding, grouped, signed};
use rustc_hash::FxHashSet;

use super::account::Mentions;
use super::control::SAME_FRAME;
use super::coordinates::{Coordinates, bearing, distance};
use super::setup::Setup;

/// In metres. An older computation of the same control lies nearer, and a wrong digit for decimetres further.
const CONTRADICTION: f64 = 4.0 * SAME_FRAME;

/// An azimuth that was computed from the same control, or carried along a traverse, lies this near to the table's.
const SAME_AZIMUTH: f64 = 60.0 * ARCSEC;

/// A frame is sought from the pairs among so many points of a file.
const MOST_ANCHORS: usize = 8;

/// So many fixed points that distances join to one station check each other in the adjustment.
const SELF_CHECKING: usize = 3;

/// The coordinates that a file gives for a point.
pub struct Given<'a> {
    pub point: PointIx,
    pub coordinates: Coordinates,
    pub place: &'a Place,
}

/// The azimuth that a backsight record states.
pub struct BacksightAzimuth {
    station: PointIx,
    target: PointIx,
    azimuth: f64,
    place: Place,
}

impl BacksightAzimuth {
    pub fn of(setup: &Setup) -> Option<Self> {
        let backsight = setup.standing.backsight.as_ref()?;
        let azimuth = backsight.reading + setup.standing.orientation?;
        Some(Self { station: setup.station, target: backsight.target, azimuth, place: backsight.place.clone() })
    }
}

/// A point that does not fit, and by how many metres.
struct Misfit<'a> {
    point: PointIx,
    metres: f64,
    place: &'a Place,
}

pub fn check(
    given: &[Given],
    azimuths: &[BacksightAzimuth],
    survey: &Survey,
    dimension: Option<Dimension>,
) -> Vec<Finding> {
    let points = &survey.network.points;
    let mut misfits = Vec::new();
    for mut file in grouped(given, |given| given.place.file.clone()) {
        // The last record of a point holds.
        let mut seen = FxHashSet::default();
        file.reverse();
        file.retain(|given| seen.insert(given.point));
        file.reverse();
        if dimension != Some(Dimension::Height) {
            misfits.extend(in_plan(&file, points));
        }
        let is_levelling = || file.iter().all(|given| given.coordinates.plan.is_none());
        if dimension.map_or_else(is_levelling, |dimension| dimension != Dimension::Plan) {
            misfits.extend(in_height(&file, points));
        }
    }
    if dimension != Some(Dimension::Height) {
        for file in grouped(azimuths, |stated| stated.place.file.clone()) {
            misfits.extend(in_azimuth(&file, points));
        }
    }
    if misfits.is_empty() {
        return Vec::new();
    }
    let trusted = taken_on_trust(survey);
    misfits.retain(|misfit| trusted.contains(&misfit.point));
    let of_file = |misfits: Vec<&Misfit>| {
        let mut mentions = Mentions::default();
        for misfit in misfits {
            mentions.add(points[misfit.point].id.as_str(), misfit.metres, misfit.place);
        }
        mentions.finding(|all| finding!(ControlDiffersFromFile, points = all.listing(), largest = all.largest_mm()))
    };
    grouped(&misfits, |misfit| misfit.place.file.clone()).into_iter().filter_map(of_file).collect()
}

/// The observed points whose listed coordinates no station's distances check.
fn taken_on_trust(survey: &Survey) -> FxHashSet<PointIx> {
    let rows = &survey.pointings;
    let mut trusted: FxHashSet<PointIx> = rows.iter().flat_map(|row| [row.station, row.target]).collect();
    let ranged = rows.iter().filter(|row| row.has(Kind::SlopeDistance) || row.has(Kind::Distance));
    for sights in grouped(ranged, |row| (row.station, row.setup.clone())) {
        let ends = sights.iter().flat_map(|row| [row.station, row.target]);
        let fixed: FxHashSet<PointIx> = ends.filter(|&end| fixed_plan(end, &survey.network.points).is_some()).collect();
        if fixed.len() >= SELF_CHECKING {
            for point in &fixed {
                trusted.remove(point);
            }
        }
    }
    trusted
}

fn fixed_plan(point: PointIx, points: &Points) -> Option<[f64; 2]> {
    points[point].plan.filter(|_| points[point].control.plan == Control::Fixed)
}

/// One point, in the file and in the table.
struct Pair<'a> {
    given: &'a Given<'a>,
    in_file: [f64; 2],
    in_table: [f64; 2],
}

/// A way from the file's frame to the table's.
#[derive(Clone, Copy)]
enum Frame<'a> {
    Same,
    /// The similarity that two points give. Its sense is -1 if the file has east and north exchanged.
    Fitted {
        origin: &'a Pair<'a>,
        towards: &'a Pair<'a>,
        sense: f64,
    },
}

impl Frame<'_> {
    /// How far the point lies from its place in the table, and how much the frame magnifies its anchors' errors there.
    fn misfit(self, pair: &Pair) -> (f64, f64) {
        let Self::Fitted { origin, towards, sense } = self else { return (distance(pair.in_file, pair.in_table), 1.0) };
        let share = distance(origin.in_file, pair.in_file) / distance(origin.in_file, towards.in_file);
        let angle = bearing(origin.in_file, pair.in_file) - bearing(origin.in_file, towards.in_file);
        let (sin, cos) = (bearing(origin.in_table, towards.in_table) + sense * angle).sin_cos();
        let length = share * distance(origin.in_table, towards.in_table);
        let carried = [origin.in_table[0] + length * sin, origin.in_table[1] + length * cos];
        (distance(carried, pair.in_table), share.max(1.0))
    }

    /// How many points fit, if they are enough to show the frame. Any two fit a similarity.
    fn support(self, pairs: &[Pair]) -> Option<usize> {
        let count = pairs.iter().filter(|pair| self.misfit(pair).0 <= SAME_FRAME).count();
        let fewest = if matches!(self, Self::Same) { 2 } else { 3 };
        (count >= fewest && 2 * count >= pairs.len()).then_some(count)
    }
}

fn in_plan<'a>(file: &[&'a Given<'a>], points: &Points) -> Vec<Misfit<'a>> {
    let pair = |&given: &&'a Given<'a>| {
        // Zeros stand for coordinates that nobody entered.
        let in_file = given.coordinates.plan.filter(|&plan| plan != [0.0; 2])?;
        Some(Pair { given, in_file, in_table: fixed_plan(given.point, points)? })
    };
    let pairs: Vec<Pair> = file.iter().filter_map(pair).collect();
    let anchors = &pairs[..pairs.len().min(MOST_ANCHORS)];
    let mut frames = Vec::new();
    for (index, origin) in anchors.iter().enumerate() {
        for towards in anchors[..index].iter().filter(|other| distance(other.in_file, origin.in_file) > CONTRADICTION) {
            frames.extend([1.0, -1.0].map(|sense| Frame::Fitted { origin, towards, sense }));
        }
    }
    // The last of equals wins.
    frames.push(Frame::Same);
    let supported = frames.into_iter().filter_map(|frame| Some((frame, frame.support(&pairs)?)));
    let Some((frame, _)) = supported.max_by_key(|&(_, support)| support) else { return against_each_other(&pairs) };
    let misfit = |pair: &Pair<'a>| {
        let (metres, magnified) = frame.misfit(pair);
        (metres > CONTRADICTION * magnified).then_some(Misfit {
            point: pair.given.point,
            metres,
            place: pair.given.place,
        })
    };
    pairs.iter().filter_map(misfit).collect()
}

/// A station and its backsight alone. If one is where the table has it, the frames differ by a turn and a grid's scale
/// at most, and those keep the distance.
fn against_each_other<'a>(pairs: &[Pair<'a>]) -> Vec<Misfit<'a>> {
    const GRID_SCALE: f64 = 1.5e-3;
    let [one, other] = pairs else { return Vec::new() };
    let length = distance(one.in_table, other.in_table);
    let keeps_length = (distance(one.in_file, other.in_file) - length).abs() <= CONTRADICTION + GRID_SCALE * length;
    let misfit = |pair: &Pair<'a>| Misfit {
        point: pair.given.point,
        metres: distance(pair.in_file, pair.in_table),
        place: pair.given.place,
    };
    let differing: Vec<Misfit> = pairs.iter().map(misfit).filter(|misfit| misfit.metres > SAME_FRAME).collect();
    if differing.len() == 1 && !keeps_length { differing } else { Vec::new() }
}

/// Another datum of heights shifts them all alike.
fn in_height<'a>(file: &[&'a Given<'a>], points: &Points) -> Vec<Misfit<'a>> {
    let shift = |&given: &&'a Given<'a>| {
        let point = &points[given.point];
        let listed = point.height.filter(|_| point.control.height == Control::Fixed)?;
        Some((given, given.coordinates.height.filter(|&height| height != 0.0)? - listed))
    };
    let mut shifts: Vec<(&Given, f64)> = file.iter().filter_map(shift).collect();
    shifts.sort_by(|a, b| a.1.total_cmp(&b.1));
    let Some(&(_, usual)) = shifts.get(shifts.len() / 2) else { return Vec::new() };
    if 2 * shifts.iter().filter(|(_, shift)| (shift - usual).abs() <= SAME_FRAME).count() <= shifts.len() {
        return Vec::new();
    }
    let misfit = |&(given, shift): &(&'a Given<'a>, f64)| Misfit {
        point: given.point,
        metres: (shift - usual).abs(),
        place: given.place,
    };
    shifts.iter().map(misfit).filter(|misfit| misfit.metres > CONTRADICTION).collect()
}

/// Where most backsight azimuths are the table's, the others were computed from other coordinates.
fn in_azimuth<'a>(file: &[&'a BacksightAzimuth], points: &Points) -> Vec<Misfit<'a>> {
    let mut agreeing = 0;
    let mut misfits = Vec::new();
    for stated in file.iter().filter(|stated| stated.station != stated.target) {
        let Some((from, to)) = fixed_plan(stated.station, points).zip(fixed_plan(stated.target, points)) else {
            continue;
        };
        let turn = signed(stated.azimuth - bearing(from, to)).abs();
        let metres = 2.0 * distance(from, to) * (0.5 * turn).sin();
        if turn <= SAME_AZIMUTH {
            agreeing += 1;
        } else if metres > CONTRADICTION {
            misfits.push(Misfit { point: stated.target, metres, place: &stated.place });
        }
    }
    if agreeing >= misfits.len() { misfits } else { Vec::new() }
}
