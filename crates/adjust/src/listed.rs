//! What the adjusted coordinates say about the listed ones that are not fixed.
//!
//! No residual shows a mistake in those. Yet in a carrier of a free datum it shifts and turns the whole network, and
//! at an unchecked point it may be the only sign of a blunder.

use prilog_model::stats::median;
use prilog_model::{Axis, Decimals, Finding, Part, PointIx, finding, short_listing};

use crate::approximate::{Review, offset};
use crate::{Adjustment, STransformation};

/// No rounding takes listed coordinates further off than these metres.
const FAR: f64 = 1.0;
/// An unchecked point is in doubt when it is so many times further off than the typical listed point.
const UNUSUAL: f64 = 10.0;
/// A carrier that is less far off is still mistyped if it is off by these metres, and by so many times as much as
/// any other. With a single spare coordinate the others agree by chance more easily.
const SMALLEST_SLIP: f64 = 0.05;
const STANDS_OUT: f64 = 20.0;
const STANDS_OUT_OF_FEW: f64 = 100.0;
/// The fit spreads a slip, so the carrier that is furthest off need not be the one. So many are tried.
const MOST_TRIED: usize = 4;
/// Listed coordinates tell two mirror positions apart while they are within this share of the shortest sight.
const TELLS_THE_SIDE: f64 = 0.25;

/// `review` holds the points that were recomputed; `dropped` those of them that lost their share in the datum.
pub fn findings(adjustment: &Adjustment, review: &Review, dropped: &[Dropped]) -> Vec<Finding> {
    let points = &adjustment.network.points;
    let mut findings = Vec::new();
    for Dropped { point, listed } in dropped {
        let found = adjustment.coordinates(*point);
        let distance = (0..3).filter_map(|axis| Some(found[axis]? - listed[axis]?)).fold(0.0, f64::hypot);
        let finding = finding!(DatumPointDropped, point = &points[*point].id, distance = Decimals(distance, 1));
        findings.extend((distance > 0.0).then(|| finding.maybe_at(points[*point].listed.clone())));
    }

    let replaced: Vec<(PointIx, f64)> =
        review.replaced.iter().filter_map(|entry| Some((entry.0, distance(adjustment, entry.0)?))).collect();
    let replaced: Vec<_> = replaced.into_iter().filter(|entry| entry.1 > SMALLEST_SLIP).collect();
    if let Some((point, distance)) = furthest(replaced.iter().copied()) {
        let names = points.listing(replaced.iter().map(|entry| entry.0));
        let finding = if review.is_mirrored {
            finding!(ApproximationsMirrored, points = names)
        } else {
            finding!(
                ApproximationsReplaced,
                points = names,
                point = &points[point].id,
                distance = Decimals(distance, 2)
            )
        };
        findings.push(finding.maybe_at(points[point].listed.clone()));
    }
    findings.extend(review.undecided.iter().filter_map(|&point| side_in_doubt(adjustment, point)));
    if !review.is_mirrored {
        findings.extend(unchecked_and_far(adjustment));
    }
    findings
}

/// A would-be carrier of the datum whose coordinates were struck out, and what they were.
#[derive(Clone, Debug)]
pub struct Dropped {
    pub point: PointIx,
    pub listed: [Option<f64>; 3],
}

fn furthest(distances: impl Iterator<Item = (PointIx, f64)>) -> Option<(PointIx, f64)> {
    distances.max_by(|a, b| a.1.total_cmp(&b.1))
}

/// From a point's listed coordinates to its adjusted ones, in the parts that it has both of.
fn distance(adjustment: &Adjustment, point: PointIx) -> Option<f64> {
    let parts = adjustment.problem.unknowns.parts(point).iter();
    parts.filter_map(|part| offset(&adjustment.network, &adjustment.solution.state, point, part)).reduce(f64::hypot)
}

fn side_in_doubt(adjustment: &Adjustment, point: PointIx) -> Option<Finding> {
    let network = &adjustment.network;
    let distance = distance(adjustment, point)?;
    let sights = network.observations.iter().filter(|o| o.kind.is_sighted() && o.points().any(|own| own == point));
    let shortest = sights.map(|o| adjustment.solution.state.sight(o.station, o.target).length()).reduce(f64::min)?;
    let point = &network.points[point];
    let finding = finding!(SideByRoughCoordinates, point = &point.id, distance = Decimals(distance, 1));
    (distance > TELLS_THE_SIDE * shortest).then(|| finding.maybe_at(point.listed.clone()))
}

fn unchecked_and_far(adjustment: &Adjustment) -> Option<Finding> {
    let points = &adjustment.network.points;
    let distances = points.indices().filter_map(|point| Some((point, distance(adjustment, point)?)));
    let mut all: Vec<f64> = distances.clone().map(|entry| entry.1).collect();
    // Of one or two, the median is the smaller. A point alone has nothing to be usual among.
    let usual = if all.len() > 1 { median(&mut all)? } else { 0.0 };
    let is_far = |entry: &(PointIx, f64)| entry.1 > FAR.max(UNUSUAL * usual) && adjustment.unchecked.contains(&entry.0);
    let far: Vec<(PointIx, f64)> = distances.filter(is_far).collect();
    let (point, distance) = furthest(far.iter().copied())?;
    let names = short_listing(8, far.iter().map(|entry| &points[entry.0].id));
    let finding =
        finding!(UncheckedPointOffListed, points = names, point = &points[point].id, distance = Decimals(distance, 1));
    Some(finding.maybe_at(points[point].listed.clone()))
}

/// The carrier of a free datum whose listed coordinates are too far off for rounding.
pub fn misplaced_carrier(adjustment: &Adjustment) -> Option<Finding> {
    let (point, distance) = furthest(Part::ALL.into_iter().filter_map(|part| misplaced_in(adjustment, part)))?;
    let point = &adjustment.network.points[point];
    let distance = Decimals(distance, if distance < FAR { 2 } else { 1 });
    Some(finding!(DatumPointMisplaced, point = &point.id, distance = distance).maybe_at(point.listed.clone()))
}

fn misplaced_in(adjustment: &Adjustment, part: Part) -> Option<(PointIx, f64)> {
    let problem = &adjustment.problem;
    let unknowns = &problem.unknowns;
    let mut offsets = vec![0.0; unknowns.count];
    let mut columns = Vec::new();
    for column in problem.datum_columns() {
        let (point, axis) = unknowns.coordinates[column];
        if let Some(listed) = adjustment.network.points[point].coordinate(axis) {
            offsets[column] = adjustment.solution.state.absolute(point)[axis] - listed;
            columns.push(column);
        }
    }
    let point_of = |column: usize| unknowns.coordinates[column].0;
    let own: Vec<usize> =
        columns.iter().copied().filter(|&column| Axis::ALL[unknowns.coordinates[column].1].part() == part).collect();
    let mut carriers: Vec<PointIx> = own.iter().map(|&column| point_of(column)).collect();
    carriers.dedup();
    let gap = |offsets: &[f64], point: PointIx| {
        let shift = unknowns.shift(point, offsets);
        part.axes().map(|axis| shift[axis]).fold(0.0, f64::hypot)
    };
    carriers.sort_by(|&a, &b| gap(&offsets, b).total_cmp(&gap(&offsets, a)));
    let first = *carriers.first()?;
    if gap(&offsets, first) > FAR {
        return Some((first, gap(&offsets, first)));
    }

    let basis = &adjustment.solution.transformation.basis;
    let defect = if part == Part::Plan { problem.datum.defect().min(4) } else { 1 };
    let spare = own.len().saturating_sub(part.axes().len() + defect);
    let ratio = if spare > 1 { STANDS_OUT } else { STANDS_OUT_OF_FEW };
    let against_the_others = |&point: &PointIx| {
        let others: Vec<usize> = columns.iter().copied().filter(|&column| point_of(column) != point).collect();
        let mut offsets = offsets.clone();
        STransformation::onto(basis.clone(), &others).apply(&mut offsets);
        let widest =
            carriers.iter().filter(|&&other| other != point).map(|&other| gap(&offsets, other)).fold(0.0, f64::max);
        let distance = gap(&offsets, point);
        (distance > SMALLEST_SLIP.max(ratio * widest)).then_some((point, distance))
    };
    // Carriers that all fit within a tenth of the smallest slip hide none.
    let may_hide_a_slip = spare > 0 && gap(&offsets, first) > 0.1 * SMALLEST_SLIP;
    carriers.iter().take(MOST_TRIED).filter(|_| may_hide_a_slip).find_map(against_the_others)
}
