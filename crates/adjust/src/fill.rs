//! The size of a survey's factor, from who sights whom, before anything is reduced or adjusted.
//!
//! Counts do not tell it: a mesh fills in little, and as many sights between distant points fill in nearly all.

use prilog_model::{Control, Kind, Parts, PointIx, Survey};
use prilog_solver::{Normals, Rows};

/// About how many entries the factor of the normal matrix will store. `None` if that cannot exceed `negligible`.
pub fn factor_entries(survey: &Survey, negligible: usize) -> Option<usize> {
    let points = &survey.network.points;
    let mut parts = Parts::NONE;
    let mut has_directions = vec![false; points.len()];
    let mut ties = Vec::new();
    let mut add = |kind: Kind, station: PointIx, target: PointIx| {
        parts = parts | kind.parts();
        has_directions[station.get()] |= kind == Kind::Direction;
        if ties.last() != Some(&(station, target)) {
            ties.push((station, target));
        }
    };
    for observation in &survey.network.observations {
        for target in observation.targets() {
            add(observation.kind, observation.station, target);
        }
    }
    for row in &survey.pointings {
        for &kind in Kind::MEASURED.iter().filter(|&&kind| row.has(kind) || row.sigmas[kind].is_some()) {
            add(kind, row.station, row.target);
        }
    }
    let axes = 2 * usize::from(parts.plan) + usize::from(parts.height);
    let unknowns = axes * points.len() + has_directions.iter().filter(|&&has| has).count();
    if unknowns.saturating_mul(unknowns) <= negligible {
        return None;
    }

    // One column stands for all the unknowns of a point. A fixed point has none, unless a circle is oriented on it.
    let has_unknowns = |point: PointIx| {
        let control = &points[point].control;
        has_directions[point.get()]
            || parts.plan && control.plan != Control::Fixed
            || parts.height && control.height != Control::Fixed
    };
    ties.retain(|&(station, target)| has_unknowns(station) && has_unknowns(target));
    ties.sort_unstable();
    ties.dedup();
    let mut rows = Rows::new(points.len(), 0);
    for (station, target) in ties {
        rows.push(&mut [(station.get(), 1.0), (target.get(), 1.0)]);
    }
    let blocks = Normals::analyse(&rows.finish(), std::iter::empty()).factor_entries();
    let each = unknowns as f64 / points.len() as f64;
    Some((blocks as f64 * each * each) as usize)
}

#[cfg(test)]
mod tests {
    use prilog_model::Settings;
    use prilog_synthetic::Recipe;

    use super::*;

    #[test]
    fn the_estimate_is_near_the_factor_that_the_adjustment_makes() {
        let network = prilog_synthetic::network(&Recipe::default()).0;
        let survey = Survey { network: network.clone(), ..Survey::default() };
        let real = crate::adjust(network, &Settings::default()).unwrap().solution.factor.normals().factor_entries();
        let estimate = factor_entries(&survey, 0).unwrap();
        assert!((real / 2..3 * real).contains(&estimate), "{estimate} for {real}");
        assert_eq!(factor_entries(&survey, 1 << 30), None);
    }
}
