//! Advice by low-rank updates against adjusting the changed network from the start.

use prilog_adjust::{Adjustment, adjust};
use prilog_model::settings::Positive;
use prilog_model::{ARCSEC, Kind, MM, Network, Role, Settings};
use prilog_synthetic::{Recipe, network};

use super::*;
use crate::scatter::largest_mm;
use crate::tests::{plan, settings, study};

fn advised(adjustment: &Adjustment, settings: &Settings) -> Design {
    study(adjustment, settings, |experiment| design(experiment, &mut Vec::new())).unwrap()
}

fn worst_mm(network: Network) -> f64 {
    let adjustment = adjust(network, &Settings::default()).unwrap();
    let points = adjustment.problem.unknowns.points();
    points.map(|(point, _)| largest_mm(&adjustment.point_cofactors(point))).fold(0.0, f64::max)
}

fn planned(corners: Vec<Role>) -> Adjustment {
    let network = Network { planned: true, ..network(&Recipe { corners, missing: 0.15, ..Recipe::default() }).0 };
    adjust(network, &Settings::default()).unwrap()
}

#[test]
fn every_candidate_gives_what_a_readjustment_gives() {
    for corners in [vec![Role::Fixed; 2], Vec::new()] {
        let adjustment = planned(corners);
        let mut settings = settings(1);
        settings.design.longest_sight_m = Some(Positive(200.0));
        let cofactors = updates::Cofactors::of(&adjustment);
        let candidates = study(&adjustment, &settings, candidates::additions);
        assert!(candidates.len() > 12);
        for candidate in candidates {
            let mut network = adjustment.network.clone();
            let update = cofactors.adding(&candidate.rows).unwrap();
            let mut added = candidate.sights.concat();
            if candidate.novelty == candidates::Novelty::Set {
                let setup = network.add_setup(added[0].station, "2".into());
                for observation in added.iter_mut() {
                    observation.setup = Some(setup);
                }
            }
            network.observations.extend(added);
            let sigmas = Gauge::all(&adjustment)
                .into_iter()
                .map(|gauge| largest_mm(&cofactors.covariance(gauge.columns, Some(&update))));
            assert!((sigmas.fold(0.0, f64::max) - worst_mm(network)).abs() < 1e-7, "{candidate:?}");
        }
    }
}

#[test]
fn the_removable_sights_can_all_go_together() {
    let adjustment = planned(vec![Role::Fixed; 4]);
    let mut settings = settings(1);
    let limit = 1.3 * worst_mm(adjustment.network.clone());
    settings.design.required_mm = Some(Positive(limit));
    let advice = advised(&adjustment, &settings).advice.unwrap();
    assert!(advice.additions.is_empty() && advice.removable.len() > 3);

    let mut network = adjustment.network.clone();
    let points = &adjustment.network.points;
    for change in &advice.removable {
        network
            .observations
            .retain(|o| points[o.station].id != change.station || Some(&points[o.target].id) != change.target.as_ref());
    }
    let left = worst_mm(network.clone());
    assert!(left <= limit && (left - advice.removable.last().unwrap().after.sigma_mm).abs() < 1e-7);
    assert!(adjust(network, &settings).unwrap().quality.checks.iter().all(|check| check.redundancy > 0.25));
}

#[test]
fn a_blocked_sight_is_never_advised() {
    let adjustment = planned(vec![Role::Fixed; 2]);
    let mut settings = settings(1);
    settings.design.longest_sight_m = Some(Positive(400.0));
    let best = |settings: &Settings| {
        let sights = advised(&adjustment, settings).advice.unwrap().best_sights;
        sights.into_iter().map(|sight| [sight.station, sight.target.unwrap()]).collect::<Vec<_>>()
    };
    let [a, b] = best(&settings).remove(0);
    settings.design.blocked = vec![[b.clone(), a.clone()]];
    assert!(best(&settings).iter().all(|pair| !(pair.contains(&a) && pair.contains(&b))));
}

/// Four runs of a line halve its standard deviation.
#[test]
fn a_line_is_levelled_again_until_it_passes() {
    let adjustment = plan(&[[0.0, 0.0], [0.0, 50.0]], 1, &[(Kind::HeightDifference, 0, 1, MM)]);
    let mut settings = settings(1);
    settings.design.required_mm = Some(Positive(0.51));
    let design = advised(&adjustment, &settings);
    assert!((design.points[0].advised.unwrap().sigma_mm - 0.5).abs() < 1e-9 && design.passed == Some(false));
    assert_eq!(design.advice.unwrap().rows.unwrap().lines().count(), 1 + 3);
}

/// Of three rays of equal length, two are in line, and only the third says where along it the point is.
#[test]
fn a_lost_pillar_costs_precision_or_the_point() {
    let places = [[-100.0, 0.0], [100.0, 0.0], [0.0, 100.0], [0.0, -100.0], [0.0, 0.0]];
    let rays = |count| (0..count).map(|from| (Kind::Azimuth, from, 4, ARCSEC)).collect::<Vec<_>>();
    let four = advised(&plan(&places, 4, &rays(4)), &settings(1)).lost_pillars;
    assert!(four.len() == 4 && four.iter().all(|lost| (lost.most_hurt.as_ref().unwrap().1 - 2f64.sqrt()).abs() < 1e-9));
    let three = advised(&plan(&places, 4, &rays(3)), &settings(1)).lost_pillars;
    assert!(three[0].undetermined.is_empty() && !three[0].datum_lost);
    assert!(three[2].undetermined == ["P4".into()] || three[2].datum_lost);
}

#[test]
fn a_circle_is_shrunk_one_axis_at_a_time() {
    let sights = [0, 1].map(|from| (Kind::Distance, from, 2, MM));
    let adjustment = plan(&[[100.0, 0.0], [0.0, 100.0], [0.0, 0.0]], 2, &sights);
    let mut settings = settings(1);
    settings.design.required_mm = Some(Positive(0.75));
    let additions = advised(&adjustment, &settings).advice.unwrap().additions;
    assert!(additions.len() == 2 && (additions[1].after.sigma_mm - 0.5f64.sqrt()).abs() < 1e-9, "{additions:?}");
}
