//! Slips that change heights, and whether any delivered figure depends on heights at all.

use std::f64::consts::FRAC_PI_2;

use prilog_model::settings::HorizontalFrom;
use prilog_model::{
    ARCSEC, CC, Code, Control, Decimals, Finding, Kind, MM, Parts, Pointing, Points, Settings, finding, grouped, signed,
};
use rustc_hash::FxHashSet;

use super::{Reduced, TrigonometricHeight};

/// A listed height that is so wrong that it changes a reduced distance by this much matters in plan too.
const NOTICEABLE: f64 = 0.5 * MM;

/// The last digits of angles, coarsest first. Typed examples have whole degrees.
const STEPS: [f64; 8] =
    [3600.0 * ARCSEC, 1000.0 * CC, 60.0 * ARCSEC, 10.0 * ARCSEC, 5.0 * ARCSEC, 10.0 * CC, ARCSEC, CC];
const FINEST_STEP: f64 = 0.1 * ARCSEC;
/// Far below any last digit.
const EXACT: f64 = 0.001 * CC;
/// The sights within each of these of the horizon tell how likely one is to hit it.
const NEAR_LEVEL: [f64; 2] = [3600.0 * ARCSEC, 120.0 * ARCSEC];
/// Level readings that chance gives less often than this were typed.
const UNLIKELY: f64 = 1e-3;

/// A negative height is a slip of the sign if the same with a plus serves this many times as many targets.
const OUTNUMBERED: usize = 3;

/// Adds the doubts about the rows' heights. Where no adjusted figure depends on heights, all such doubts become notes.
pub fn weigh(rows: &[Pointing], reduced: &mut Reduced, settings: &Settings) {
    let points = &reduced.network.points;
    let is_levelled_by_heights = |sights: &Vec<&Pointing>| {
        sights.iter().any(|row| row.has(Kind::SlopeDistance))
            && (settings.reduction.horizontal_from == HorizontalFrom::Heights
                || !sights.iter().any(|row| row.has(Kind::Zenith)))
    };
    let mut kinds = reduced.network.observations.iter().map(|observation| observation.kind);
    let heights_count = kinds.any(|kind| !kind.is_coordinate() && kind.parts() != Parts::PLAN)
        || grouped(rows, |row| (row.station, row.target)).iter().any(is_levelled_by_heights);

    for file in grouped(rows, |&row| &row.place.file) {
        reduced.findings.extend(wrong_sign(&file, points));
        reduced.findings.extend(exactly_level(&file, points));
    }
    if let Some(heights) = &mut reduced.heights {
        heights.share_doubts(&reduced.findings);
    }
    if heights_count {
        return;
    }
    let changes_plan = |finding: &Finding| match finding.code {
        Code::BlankTargetHeight | Code::HeightNotRead | Code::TargetHeightSign => false,
        Code::StationHeightsDisagree => {
            listed_heights_change_distances(reduced, settings) || names_seem_exchanged(reduced)
        }
        Code::ZenithsExactlyLevel => finding.place.as_ref().is_some_and(|place| may_slope(rows, &place.file)),
        _ => true,
    };
    let weighed = |finding: &Finding| match changes_plan(finding) {
        true => finding.clone(),
        false => finding!(HeightsDoNotCount, check = finding.code.name()).maybe_at(finding.place.clone()),
    };
    reduced.findings = reduced.findings.iter().map(weighed).collect();
}

/// A survey in plan may well have right angles throughout, beside distances that are horizontal already. Among
/// measured angles, a right one beside a slope distance leaves that distance unreduced.
fn may_slope(rows: &[Pointing], file: &str) -> bool {
    let of_file = || rows.iter().filter(|row| &*row.place.file == file);
    of_file().filter_map(tilt).any(|tilt| tilt > EXACT)
        && of_file().any(|row| row.has(Kind::SlopeDistance) && tilt(row).is_some_and(|tilt| tilt <= EXACT))
}

/// From the horizon, in either face.
fn tilt(row: &Pointing) -> Option<f64> {
    row.values[Kind::Zenith].map(|zenith| (signed(zenith).abs() - FRAC_PI_2).abs())
}

/// The listed height of each fixed target of a station, and its measured height above that station.
fn fixed_targets(sights: &[&TrigonometricHeight], points: &Points) -> Vec<(f64, f64)> {
    let heights = |same: &Vec<&&TrigonometricHeight>| {
        let target = &points[points.find(same[0].target.as_str())?];
        Some((target.height.filter(|_| target.control.height == Control::Fixed)?, same[0].height_difference))
    };
    grouped(sights, |sight| sight.target.clone()).iter().filter_map(heights).collect()
}

/// A free station on two points fits in plan just as well with their names exchanged. Only the heights show that.
fn names_seem_exchanged(reduced: &Reduced) -> bool {
    let points = &reduced.network.points;
    grouped(&reduced.trigonometric_heights, |&sight| &sight.station).iter().any(|sights| {
        let station = points.find(sights[0].station.as_str());
        let is_free = station.is_some_and(|station| points[station].control.plan != Control::Fixed);
        let [one, other] = fixed_targets(sights, points)[..] else { return false };
        let listed = other.0 - one.0;
        let measured = other.1 - one.1;
        is_free && (listed + measured).abs() < 0.5 * (listed - measured).abs()
    })
}

/// A distance is reduced from the mean height of its ends, so an error in either acts with its half.
fn listed_heights_change_distances(reduced: &Reduced, settings: &Settings) -> bool {
    let points = &reduced.network.points;
    grouped(&reduced.trigonometric_heights, |&sight| &sight.station).iter().any(|sights| {
        let offers = fixed_targets(sights, points).into_iter().map(|(height, rise)| height - rise);
        let spread = offers.clone().fold(f64::MIN, f64::max) - offers.fold(f64::MAX, f64::min);
        let longest = sights.iter().map(|sight| sight.horizontal).fold(0.0, f64::max);
        0.5 * spread * longest / settings.reduction.earth_radius_m.0 > NOTICEABLE
    })
}

/// Prisms do hang from roofs, but seldom just one, on the pole that stood on all other points.
fn wrong_sign(rows: &[&Pointing], points: &Points) -> Option<Finding> {
    let heights = || rows.iter().filter(|row| row.has(Kind::Zenith)).filter_map(|&row| Some((row, row.target_height?)));
    let hanging: FxHashSet<_> = heights().filter(|&(_, height)| height < 0.0).map(|(row, _)| row.target).collect();
    let (row, height) = heights().find(|&(_, height)| height < 0.0)?;
    let standing: FxHashSet<_> = heights().filter(|&(_, own)| own == -height).map(|(row, _)| row.target).collect();
    let is_checked = points[row.target].control.height == Control::Fixed
        || heights().any(|(other, _)| other.target == row.target && other.station != row.station);
    (standing.len() >= OUTNUMBERED * hanging.len() && !is_checked).then(|| {
        finding!(TargetHeightSign, point = &points[row.target].id, height = Decimals(height, 3)).at(&row.place)
    })
}

/// Software fills a zenith angle that was not measured with a right angle.
fn exactly_level(rows: &[&Pointing], points: &Points) -> Option<Finding> {
    let measured: Vec<f64> = rows.iter().filter_map(|row| tilt(row)).filter(|&tilt| tilt > EXACT).collect();
    // A target that also has other readings was really sighted near the horizon.
    let is_level = |sights: &Vec<&Pointing>| sights.iter().all(|row| tilt(row).is_some_and(|tilt| tilt <= EXACT));
    let sights = grouped(rows.iter().copied().filter(|row| row.has(Kind::Zenith)), |row| (row.station, row.target));
    let level: Vec<&Pointing> = sights.into_iter().filter(is_level).map(|sights| sights[0]).collect();
    if level.is_empty() || measured.is_empty() && level.len() == 1 {
        return None;
    }
    let divides_all = |step: &f64| measured.iter().all(|tilt| (tilt - step * (tilt / step).round()).abs() < EXACT);
    let step = STEPS.into_iter().find(divides_all).filter(|_| !measured.is_empty()).unwrap_or(FINEST_STEP);
    let expected_within = |band: f64| {
        let near = measured.iter().filter(|&&tilt| tilt < band).count();
        (near as f64 + band / NEAR_LEVEL[0]) * step / (2.0 * band)
    };
    let expected = NEAR_LEVEL.into_iter().map(expected_within).fold(0.0, f64::max);
    // The leading term of Poisson's law.
    let chance: f64 = (1..=level.len()).map(|count| expected / count as f64).product();
    let targets = grouped(level.iter().map(|row| row.target), |&target| target);
    let names = points.listing(targets.iter().map(|same| same[0]));
    (chance < UNLIKELY).then(|| finding!(ZenithsExactlyLevel, points = names).at(&level[0].place))
}
