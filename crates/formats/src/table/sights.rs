//! What only all the pointings of a table can tell: whether its distances slope, whether its circle readings are
//! angles, and whether a column was computed from the others.

use prilog_model::settings::Dimension;
use prilog_model::{Control, Decimals, Finding, Kind, MM, PointIx, Pointing, Points, Settings, finding};
use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::is_among;
use super::header::{Column, Columns, Naming};
use super::meanings::{DISTANCES, doubted, settled};
use crate::words::quoted;

/// Where slope and horizontal distance never differ by more, it does not matter which was meant.
const NEGLIGIBLE: f64 = 0.2 * MM;

/// Under its own name a distance is believed up to this, which is within the errors of a detail point.
const MATTERS: f64 = 5.0 * MM;

/// Listed coordinates tell the two apart where they differ by more than this, and more than [`GRID_SCALE`] explains.
const TELLING: f64 = 10.0 * MM;
const GRID_SCALE: f64 = 5e-4;

/// The better of the two must miss the listed distance by less than this share of their difference.
const CLEAR_FIT: f64 = 0.2;

/// Approximate coordinates can favour one by chance, so it takes this many sights, or one between control points.
const SIGHTS_TO_SETTLE: usize = 3;

/// The rounding of an instrument's display, and its allowance for curvature on ordinary sights.
const COMPUTED_WITHIN: f64 = 2.0 * MM;

/// Fewer rows agree by chance.
const FEWEST_COMPUTED: usize = 3;

pub fn settle(rows: &mut [Pointing], columns: &Columns, points: &Points, settings: &Settings) -> Vec<Finding> {
    let mut findings = Vec::from_iter(slope_or_horizontal(rows, columns, points, settings));
    findings.extend(angle_or_direction(rows, columns));
    findings.extend(computed(rows, columns, settings));
    findings
}

fn slope_or_horizontal(
    rows: &mut [Pointing],
    columns: &Columns,
    points: &Points,
    settings: &Settings,
) -> Option<Finding> {
    let column = columns.named("distance").filter(|_| columns.named("slope_distance").is_none())?;
    if column.naming == Naming::Explained || !rows.iter().filter_map(difference).any(|gap| gap > NEGLIGIBLE) {
        return None;
    }
    // In a table that uses this program's own names, `distance` is horizontal by definition.
    let is_defined = column.naming == Naming::Own
        && columns.known.iter().all(|other| other.name != "zenith" || other.naming == Naming::Own)
        && column.heading.starts_with("distance");
    let is_vague = is_among(&column.word, DISTANCES) && !is_defined;
    let mut for_slope = 0;
    let mut for_horizontal = 0;
    let mut voted = FxHashSet::default();
    for row in rows.iter() {
        let ends = [&points[row.station], &points[row.target]];
        let (Some(from), Some(to)) = (ends[0].plan, ends[1].plan) else { continue };
        let (Some(length), Some(gap)) = (row.values[Kind::Distance], difference(row)) else { continue };
        // Repeats of a sight share the error of its listed coordinates, and so count once.
        if gap < TELLING + GRID_SCALE * length || !voted.insert((row.station, row.target)) {
            continue;
        }
        let excess = length - (to[0] - from[0]).hypot(to[1] - from[1]);
        let is_control = ends.iter().all(|point| matches!(point.control.plan, Control::Fixed | Control::Datum));
        // Approximations do not speak against a heading that says horizontal.
        let votes = if is_control { SIGHTS_TO_SETTLE } else { usize::from(is_vague) };
        if (excess - gap).abs() < CLEAR_FIT * gap {
            for_slope += votes;
        } else if excess.abs() < CLEAR_FIT * gap {
            for_horizontal += votes;
        }
    }
    let wins = |own: usize, other: usize| own >= SIGHTS_TO_SETTLE * (1 + other);
    match (wins(for_slope, for_horizontal), is_vague) {
        (true, true) => {
            for row in rows {
                row.values[Kind::SlopeDistance] = row.values[Kind::Distance].take();
            }
            Some(settled(column, "slope_distance"))
        }
        (false, true) if wins(for_horizontal, for_slope) => Some(settled(column, "distance")),
        (false, true) | (true, false) => Some(doubted(column, "distance", "slope_distance")),
        (false, false) if is_defined && for_horizontal == 0 && settings.reduction.horizontal_distances.is_none() => {
            unconfirmed(rows, points)
        }
        (false, false) => None,
    }
}

/// By how much the row's distance is too long if it slopes.
fn difference(row: &Pointing) -> Option<f64> {
    Some(row.values[Kind::Distance]? * (1.0 - row.values[Kind::Zenith]?.sin().abs()))
}

/// Doubts distances that would move a point if they sloped, unless the adjustment would then fail.
fn unconfirmed(rows: &[Pointing], points: &Points) -> Option<Finding> {
    let is_fixed = |point: PointIx| points[point].control.plan == Control::Fixed && points[point].plan.is_some();
    let mut neighbours: FxHashMap<PointIx, FxHashSet<PointIx>> = FxHashMap::default();
    let mut stations: FxHashMap<PointIx, FxHashSet<PointIx>> = FxHashMap::default();
    for row in rows.iter().filter(|row| row.has(Kind::Distance)) {
        neighbours.entry(row.station).or_default().insert(row.target);
        stations.entry(row.target).or_default().insert(row.station);
    }
    let is_checked = |row: &Pointing| {
        let others = || neighbours[&row.station].iter().filter(|&&other| other != row.target);
        if is_fixed(row.target) {
            return is_fixed(row.station) || others().any(|&other| is_fixed(other));
        }
        // The two neighbours of a traverse point both sight it, and only a closed figure checks that.
        let is_occupied = neighbours.contains_key(&row.target);
        stations[&row.target].len() > 1 + usize::from(is_occupied)
            || others().any(|other| stations[&row.target].contains(other))
    };
    let sloping = || rows.iter().filter_map(|row| Some((row, difference(row)?)));
    let (row, gap) = sloping().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, gap)| gap > MATTERS)?;
    let would_show = sloping().any(|(row, own)| own > TELLING.min(0.5 * gap) && is_checked(row));
    (!would_show).then(|| finding!(DistanceMaySlope, point = &points[row.target].id, gap = Decimals(gap / MM, 1)))
}

/// A circle reading beside a backsight that its station never sights is the angle from that backsight.
fn angle_or_direction(rows: &mut [Pointing], columns: &Columns) -> Option<Finding> {
    columns.named("backsight")?;
    let column = columns.named("direction")?;
    let directions = || rows.iter().filter(|row| row.has(Kind::Direction));
    let sighted: FxHashSet<_> = directions().map(|row| (row.station, row.target)).collect();
    let is_loose = |row: &Pointing| {
        let is_unsighted = |backsight| backsight != row.station && !sighted.contains(&(row.station, backsight));
        !row.has(Kind::Angle) && row.backsight.is_some_and(is_unsighted)
    };
    if !directions().any(is_loose) {
        return None;
    }
    let says_angle = column.naming == Naming::Other && is_among(&column.word, "ha hzangle horizontalangle");
    if !says_angle || !directions().all(is_loose) {
        return Some(doubted(column, "direction", "angle"));
    }
    for row in rows {
        row.values[Kind::Angle] = row.values[Kind::Direction].take().or(row.values[Kind::Angle]);
        row.sigmas[Kind::Angle] = row.sigmas[Kind::Direction].take().or(row.sigmas[Kind::Angle]);
    }
    Some(settled(column, "angle"))
}

/// Field software exports its own results beside the readings. Under this program's own name, a column is believed.
fn computed(rows: &[Pointing], columns: &Columns, settings: &Settings) -> Vec<Finding> {
    let is_computed = |kind: Kind, follows: &dyn Fn(&Pointing) -> bool| {
        let column: &Column = columns.named(kind.name()).filter(|column| column.naming == Naming::Other)?;
        let mut filled = rows.iter().filter(|row| row.has(kind));
        (filled.clone().count() >= FEWEST_COMPUTED && filled.all(follows))
            .then(|| finding!(ColumnComputed, column = quoted(&column.heading), meaning = kind.name()))
    };
    let has_direction = |row: &Pointing| row.has(Kind::Direction);
    let mut findings = Vec::new();
    findings.extend(is_computed(Kind::Azimuth, &has_direction));
    findings.extend(is_computed(Kind::DeltaEast, &has_direction));
    // In plan, height differences are not adjusted.
    if settings.adjustment.dimension.is_some_and(|dimension| dimension != Dimension::Plan) {
        findings.extend(is_computed(Kind::HeightDifference, &|row| follows_from_zenith(row, settings).is_some()));
    }
    findings
}

/// `Some` if the height difference is that of the sight, with or without the two heights and the curvature.
fn follows_from_zenith(row: &Pointing, settings: &Settings) -> Option<()> {
    let zenith = row.values[Kind::Zenith]?;
    let slope = row.values[Kind::SlopeDistance].or(row.values[Kind::Distance].map(|run| run / zenith.sin().abs()))?;
    let miss = row.values[Kind::HeightDifference]? - slope * zenith.cos();
    let heights = row.instrument_height.unwrap_or(0.0) - row.target_height.unwrap_or(0.0);
    let reduction = &settings.reduction;
    let curvature =
        (1.0 - reduction.refraction.0) * (slope * zenith.sin()).powi(2) / (2.0 * reduction.earth_radius_m.0);
    let allowances = [0.0, heights, curvature, heights + curvature];
    allowances.iter().any(|allowance| (miss - allowance).abs() < COMPUTED_WITHIN).then_some(())
}
