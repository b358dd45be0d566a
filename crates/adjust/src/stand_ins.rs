//! Listed coordinates that are so far off that they would spoil the reduction of the distances, and better ones.
//!
//! The adjustment recomputes rough approximations itself, but by then the distances have been brought to the plane
//! with the listed heights and eastings, and zenith angles without a distance have taken theirs from the listed plan.

use prilog_geometry::Plane;
use prilog_model::settings::{HorizontalDistances, HorizontalFrom};
use prilog_model::stats::median;
use prilog_model::{Control, Decimals, Finding, Kind, Part, Point, PointIx, Points, Survey, finding};

use crate::approximate::reviewed;
use crate::reduce::{Reduced, Rise, carry};

/// At one end of a sight, these metres change its reduced length by 0.4 ppm.
const HEIGHT_OFF: f64 = 5.0;
/// So do these, 160 km from the central meridian.
const PLAN_OFF: f64 = 200.0;

fn is_approximate(point: &Point, part: Part) -> bool {
    point.has(part) && point.control[part] != Control::Fixed
}

/// Whether a zenith angle without a distance may take its length from the coordinates.
fn borrows_lengths(survey: &Survey) -> bool {
    survey
        .pointings
        .iter()
        .any(|row| row.has(Kind::Zenith) && !row.has(Kind::SlopeDistance) && !row.has(Kind::Distance))
}

/// Whether approximate coordinates take part in its reduction.
pub fn may_be_needed(survey: &Survey) -> bool {
    let reduction = &survey.settings.reduction;
    let at_ground = reduction.horizontal_distances == Some(HorizontalDistances::Ground);
    let reduces =
        survey.pointings.iter().any(|row| row.has(Kind::SlopeDistance) || at_ground && row.has(Kind::Distance));
    let lists = |part| survey.network.points.iter().any(|point| is_approximate(point, part));
    reduces && lists(Part::Height)
        || lists(Part::Plan) && (reduces && reduction.projection.is_some() || borrows_lengths(survey))
}

#[derive(Default)]
pub struct StandIns {
    plan: Vec<(PointIx, Plane)>,
    heights: Vec<(PointIx, f64)>,
}

impl StandIns {
    /// Seeks them for one part in the reduction of a survey, and says whether any are needed.
    pub fn seek(&mut self, part: Part, survey: &Survey, reduced: &Reduced) -> bool {
        let reduction = &survey.settings.reduction;
        match part {
            _ if reduced.network.planned => {}
            Part::Plan if borrows_lengths(survey) => self.plan = plan_stand_ins(reduced, 0.0),
            Part::Plan if reduction.projection.is_some() => self.plan = plan_stand_ins(reduced, PLAN_OFF),
            // Heights that level the distances are data, and are checked against the zenith angles as such.
            Part::Height if reduction.horizontal_from != HorizontalFrom::Heights => {
                self.heights = height_stand_ins(reduced)
            }
            Part::Plan | Part::Height => {}
        }
        if part == Part::Plan { !self.plan.is_empty() } else { !self.heights.is_empty() }
    }

    /// Puts them in place of the listed coordinates.
    pub fn put_into(&self, points: &mut Points) {
        for &(point, at) in &self.plan {
            points[point].plan = Some([at.east, at.north]);
        }
        for &(point, height) in &self.heights {
            points[point].height = Some(height);
        }
    }

    /// Gives the adjustment the coordinates as they were `listed`, for it to judge and to name. Heights that it does
    /// not adjust are named here.
    pub fn withdraw(&self, reduced: &mut Reduced, listed: &Points) {
        let observed = reduced.network.observed_parts();
        for &(point, _) in &self.plan {
            reduced.network.points[point].plan = listed[point].plan;
        }
        for &(point, _) in &self.heights {
            reduced.network.points[point].height = listed[point].height;
        }
        let unadjusted = self.heights.iter().filter(|entry| !observed[entry.0.get()].height);
        let offsets: Vec<(PointIx, f64)> =
            unadjusted.filter_map(|&(point, height)| Some((point, (listed[point].height? - height).abs()))).collect();
        reduced.findings.extend(replaced(listed, &offsets));
    }
}

fn replaced(points: &Points, offsets: &[(PointIx, f64)]) -> Option<Finding> {
    let &(worst, distance) = offsets.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let names = points.listing(offsets.iter().map(|offset| offset.0));
    let finding =
        finding!(HeightsReplaced, points = names, point = &points[worst].id, distance = Decimals(distance, 1));
    Some(finding.maybe_at(points[worst].listed.clone()))
}

/// For the rough points that are off by more than `least` metres.
fn plan_stand_ins(reduced: &Reduced, least: f64) -> Vec<(PointIx, Plane)> {
    let (found, review) = reviewed(&reduced.network);
    let stand_in = |point: PointIx| {
        let at = found.plan[point.get()]?;
        ((at - reduced.network.points[point].plan?.into()).length() > least).then_some((point, at))
    };
    review.replaced.iter().filter_map(|entry| stand_in(entry.0)).collect()
}

/// Heights are carried from the fixed ones by the sights. Without any, they lie as most listed ones do.
fn height_stand_ins(reduced: &Reduced) -> Vec<(PointIx, f64)> {
    let points = &reduced.network.points;
    let rises = reduced.trigonometric_heights.iter().filter_map(|row| {
        let from = points.find(row.station.as_str())?;
        Some(Rise { from, to: points.find(row.target.as_str())?, metres: row.height_difference })
    });
    let rises: Vec<Rise> = rises.collect();
    let is_fixed = |point: PointIx| points[point].control.height == Control::Fixed;
    let mut carried: Vec<Option<f64>> =
        points.indices().map(|point| points[point].height.filter(|_| is_fixed(point))).collect();
    let is_free = !rises.iter().any(|rise| is_fixed(rise.from) || is_fixed(rise.to));
    if is_free && let Some(first) = rises.first() {
        carried[first.from.get()] = Some(0.0);
    }
    carry(&mut carried, &rises);

    let approximate = points.indices().filter(|&point| is_approximate(&points[point], Part::Height));
    let offsets: Vec<(PointIx, f64)> =
        approximate.filter_map(|point| Some((point, points[point].height? - carried[point.get()]?))).collect();
    let mut values: Vec<f64> = offsets.iter().map(|offset| offset.1).collect();
    let usual = median(&mut values).filter(|_| is_free).unwrap_or(0.0);
    // Of two heights that disagree, neither is outvoted.
    let can_tell = !is_free || offsets.len() > 2;
    let far = offsets.into_iter().filter(|offset| can_tell && (offset.1 - usual).abs() > HEIGHT_OFF);
    far.filter_map(|(point, _)| Some((point, carried[point.get()]? + usual))).collect()
}
