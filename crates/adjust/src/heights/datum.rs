//! What the heights rest on. A list of points that was made for the plan often has no heights, or rough ones.

use prilog_model::settings::Outliers;
use prilog_model::stats::median;
use prilog_model::{Control, Decimals, Errors, Finding, MM, Network, Parts, PointIx, Points, Settings, finding};
use prilog_solver::distributions::chi_square_quantile;

use crate::Adjustment;

/// A mark that is fixed or weighted in the `plan` is meant to stand still. Where its height is neither, it is a
/// reference point in height.
pub fn refer_to_control_points(points: &mut Points, plan: &Network) {
    let mut is_weighted = vec![Parts::NONE; points.len()];
    for listed in plan.observations.iter().filter(|observation| observation.kind.is_coordinate()) {
        let parts = &mut is_weighted[listed.station.get()];
        *parts = *parts | listed.kind.parts();
    }
    for (point, is_weighted) in points.iter_mut().zip(is_weighted) {
        let is_control = point.control.plan == Control::Fixed || is_weighted.plan;
        if is_control && point.control.height == Control::Adjusted && !is_weighted.height {
            point.control.height = Control::Datum;
        }
    }
}

/// Holds the fixed heights, unless the measurements contradict them. Then they are reference heights.
pub fn adjust(network: Network, settings: &Settings) -> Result<Adjustment, Errors> {
    let observed = network.observed_parts();
    let is_held =
        |&point: &PointIx| observed[point.get()].height && network.points[point].control.height == Control::Fixed;
    let fixed: Vec<PointIx> = network.points.indices().filter(is_held).collect();
    if fixed.len() < 2 {
        return crate::adjust(network, settings);
    }
    let held = crate::adjust(network.clone(), settings);
    let fits = |held: &Adjustment| {
        let passes = held.quality.global_test.is_none_or(|test| test.passed);
        passes && held.suspect.is_none() && held.removed.is_empty() && held.reweighted.is_empty()
    };
    if held.as_ref().is_ok_and(|held| fits(held) && !held.quality.has_suspects()) {
        return held;
    }
    let mut released = network.clone();
    for &point in &fixed {
        released.points[point].control.height = Control::Datum;
    }
    let Some(finding) = contradiction(network, released.clone(), &fixed, settings) else { return held };
    let Ok(mut free) = crate::adjust(released, settings) else { return held };
    free.findings.insert(0, finding);
    Ok(free)
}

/// Tests what holding the `fixed` heights adds to the weighted squares, with every observation kept in.
fn contradiction(held: Network, released: Network, fixed: &[PointIx], settings: &Settings) -> Option<Finding> {
    let mut settings = settings.clone();
    settings.adjustment.outliers = Outliers::Flag;
    settings.adjustment.gross_error_mm = None;
    let held = Adjustment::undiagnosed(held, &settings).ok()?;
    let free = Adjustment::undiagnosed(released, &settings).ok()?;
    // Parts that only the fixed heights join would be lost.
    if free.left_out.len() > held.left_out.len() {
        return None;
    }
    let conditions = held.quality.redundancy.checked_sub(free.quality.redundancy).filter(|&count| count > 0)?;
    let variance = free.quality.sigma0.map_or(1.0, |sigma0| sigma0.powi(2).max(1.0));
    let critical = chi_square_quantile(1.0 - settings.adjustment.outlier_alpha.0, conditions as f64);
    if held.solution.vtpv - free.solution.vtpv <= critical * variance {
        return None;
    }

    let points = &held.network.points;
    let offset = |&point: &PointIx| Some((point, free.coordinates(point)[2]? - points[point].height?));
    let offsets: Vec<(PointIx, f64)> = fixed.iter().filter_map(offset).collect();
    let usual = median(&mut offsets.iter().map(|entry| entry.1).collect::<Vec<_>>())?;
    let gaps = offsets.iter().map(|&(point, offset)| (point, (offset - usual).abs()));
    let (worst, gap) = gaps.max_by(|a, b| a.1.total_cmp(&b.1))?;
    // Of two, either may be right.
    let gap = if let [(_, first), (_, second)] = offsets[..] { (first - second).abs() } else { gap };
    let finding = finding!(
        FixedHeightsReleased,
        points = points.listing(fixed.iter().copied()),
        point = &points[worst].id,
        distance = Decimals(gap / MM, 1)
    );
    Some(finding.maybe_at(points[worst].listed.clone()))
}
