//! Properties of the adjustment on seeded synthetic networks.

mod determinable;
mod thin_jobs;

use prilog_geometry::{Plane, Similarity};
use prilog_model::Kind::*;
use prilog_model::settings::Outliers;
use prilog_model::{Kind, MM, Network, PointIx, Role, Settings};
use prilog_solver::dense::{self, Dense};
use prilog_synthetic::{Recipe, network};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::conditional::{self, ConditionKind};
use super::{Adjustment, Reason, adjust, equations, variance};

const PLANE: [&[Kind]; 6] =
    [&[Direction], &[Distance], &[Direction, Distance], &[Angle], &[Angle, Distance], &[Direction, Azimuth, Angle]];
const OTHER: [&[Kind]; 5] = [
    &[HeightDifference],
    &[Direction, Zenith, SlopeDistance],
    &[Direction, Zenith],
    &[DeltaEast, DeltaNorth, DeltaHeight],
    &[Direction, Distance, HeightDifference],
];

fn recipes(kinds: Vec<&'static [Kind]>) -> impl Strategy<Value = Recipe> {
    let datums = [vec![Role::Fixed; 4], vec![Role::Fixed; 2], vec![Role::Fixed], vec![Role::Reference; 4], vec![]];
    let choices =
        (any::<u64>(), 3usize..6, prop::sample::select(kinds), prop::sample::select(datums.to_vec()), 0.0..0.3);
    choices.prop_map(|(seed, side, kinds, corners, missing)| Recipe {
        seed,
        noise_seed: seed,
        side,
        kinds: kinds.to_vec(),
        corners,
        missing,
        ..Recipe::default()
    })
}

fn any_recipe() -> impl Strategy<Value = Recipe> {
    recipes(PLANE.into_iter().chain(OTHER).collect())
}

/// Correlates each run of three observations.
fn correlated(mut network: Network) -> Network {
    for start in (0..network.observations.len() - 2).step_by(3) {
        network.correlate(start..start + 3, vec![1.0, 0.5, -0.2, 0.5, 1.0, 0.3, -0.2, 0.3, 1.0]);
    }
    network
}

/// Adjusts a recipe's network, or a copy with the same sights. If they determine the points, it must adjust whole.
/// If not, it must not pass for whole, and only then may there be no adjustment.
fn adjusted_if_determinable(recipe: &Recipe, network: Network) -> Option<Adjustment> {
    let outcome = adjust(network, &Settings::default());
    let Some(rank) = determinable::rank_if_determinable(recipe) else {
        let adjustment = outcome.ok()?;
        let complete = adjusted(&Recipe { missing: 0.0, ..recipe.clone() });
        let is_freer = adjustment.problem.datum.defect() > complete.problem.datum.defect();
        let has_fewer = adjustment.problem.unknowns.coordinates.len() < complete.problem.unknowns.coordinates.len();
        assert!(is_freer || has_fewer, "a loose network passed for whole");
        return Some(adjustment);
    };
    let adjustment = outcome.expect("a determinable network adjusts");
    assert_eq!(adjustment.left_out, [], "determinable points were left out");
    assert_eq!(adjustment.problem.datum.defect(), rank.defect);
    assert_eq!(adjustment.quality.redundancy, rank.redundancy);
    Some(adjustment)
}

fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn both_methods_agree_and_redundancy_numbers_add_up(recipe in any_recipe(), correlate in prop::bool::weighted(0.2)) {
        let plain = network(&recipe).0;
        let adjustment = adjusted_if_determinable(&recipe, if correlate { correlated(plain) } else { plain });
        prop_assume!(adjustment.is_some());
        let adjustment = adjustment.unwrap();
        let redundancy = adjustment.quality.redundancy;
        let sum: f64 = adjustment.quality.checks.iter().map(|check| check.redundancy).sum();
        prop_assert!((sum - redundancy as f64).abs() < 1e-6, "{sum} for {redundancy}");
        if redundancy == 0 {
            return Ok(());
        }

        let conditional = conditional::adjust(&adjustment).unwrap();
        prop_assert_eq!(conditional.conditions.len(), redundancy);
        prop_assert!(conditional.agreement.residuals < 0.001 && conditional.agreement.coordinates < 0.001 * MM);
        let minus_kw: f64 = conditional.conditions.iter().map(|condition| -condition.correlate * condition.misclosure).sum();
        prop_assert!((minus_kw - adjustment.solution.vtpv).abs() < 1e-4 * (1.0 + minus_kw));
        prop_assert!(conditional.conditions.iter().all(|condition| condition.misclosure_after.abs() < 0.01));
        prop_assert!(adjustment.sights().iter().all(|sight| sight.passed));
    }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn moving_turning_and_reordering_change_nothing_else(recipe in recipes(PLANE[..5].to_vec()), rotation in 0.0..6.0) {
        let original = network(&recipe).0;
        let motion = Similarity::turning(Plane::new(5e5, 5e6), Plane::new(-300.0, 70.0), rotation);
        let mut changed = original.clone();
        for point in changed.points.iter_mut() {
            point.plan = point.plan.map(|plan| motion.apply(plan.into())).map(|to| [to.east, to.north]);
        }
        changed.observations.reverse();
        let pair = adjusted_if_determinable(&recipe, original).zip(adjusted_if_determinable(&recipe, changed));
        prop_assume!(pair.is_some());
        let (before, after) = pair.unwrap();

        let residuals = before.solution.residuals.iter().zip(after.solution.residuals.iter().rev());
        prop_assert!(residuals.zip(&before.network.observations).all(|((a, b), o)| (a - b).abs() < 1e-4 * o.sigma));
        for (point, _) in before.problem.unknowns.points() {
            let gap = motion.apply(before.solution.state.absolute(point).into()) - after.solution.state.absolute(point).into();
            prop_assert!(gap.length() < 1e-4 * MM);
            let a = before.point_cofactors(point).ellipse();
            let b = after.point_cofactors(point).ellipse();
            prop_assert!((a.ellipse_a_mm - b.ellipse_a_mm).abs() < 1e-4 && (a.ellipse_b_mm - b.ellipse_b_mm).abs() < 1e-4);
        }
    }

    /// The textbook way: border the normal matrix with the datum's constraints, and invert it whole.
    #[test]
    fn covariances_equal_those_of_a_dense_bordered_inverse(recipe in any_recipe()) {
        let adjustment = adjusted_if_determinable(&recipe, network(&recipe).0);
        prop_assume!(adjustment.is_some());
        let adjustment = adjustment.unwrap();
        let problem = &adjustment.problem;
        let solution = &adjustment.solution;
        let size = problem.unknowns.count;
        let defect = problem.datum.defect();
        let mut design = nalgebra_sparse::na::DMatrix::zeros(solution.design.nrows(), size + defect);
        for (i, j, value) in solution.design.triplet_iter() {
            design[(i, j)] = *value;
        }
        let mut bordered = design.transpose() * design;
        for (&row, k) in problem.datum.carriers.iter().flat_map(|row| (0..defect).map(move |k| (row, k))) {
            bordered[(row, size + k)] = 1e6 * solution.transformation.basis[(row, k)];
            bordered[(size + k, row)] = bordered[(row, size + k)];
        }
        let inverse = bordered.try_inverse().unwrap();
        for (point, _) in problem.unknowns.points() {
            let ours = adjustment.point_cofactors(point);
            let columns = problem.unknowns.columns(point);
            for (i, j) in (0..9).map(|k| (k / 3, k % 3)) {
                let expected = columns[i].zip(columns[j]).map_or(0.0, |at| inverse[at]);
                prop_assert!((ours.0[i][j] - expected).abs() < 1e-6 * (MM * MM + expected.abs()));
            }
        }
    }
}

#[test]
fn the_datum_defect_is_found() {
    let free = &[][..];
    let one = &[Role::Fixed][..];
    let two = &[Role::Fixed; 2][..];
    let cases: [(&[Kind], &[Role], usize); 12] = [
        (&[Direction], free, 4),
        (&[Direction], one, 2),
        (&[Direction], two, 0),
        (&[Distance], free, 3),
        (&[Direction, Distance], one, 1),
        (&[Azimuth], free, 3),
        (&[HeightDifference], free, 1),
        (&[Direction, Zenith, SlopeDistance], free, 4),
        (&[Direction, Zenith], free, 5),
        (&[SlopeDistance], free, 6),
        (&[SlopeDistance], two, 1),
        (&[DeltaEast, DeltaNorth, DeltaHeight], free, 3),
    ];
    for (kinds, corners, defect) in cases {
        let mut network = network(&Recipe { kinds: kinds.to_vec(), corners: corners.to_vec(), ..Recipe::default() }).0;
        network
            .observations
            .retain(|o| kinds != [SlopeDistance] || o.points().all(|point| [0, 1, 3, 4].contains(&point.get())));
        network.points[PointIx::new(4)]
            .assume(corners.get(1).filter(|_| kinds == [SlopeDistance]).copied().unwrap_or_default());
        assert_eq!(
            adjust(network, &Settings::default()).unwrap().problem.datum.defect(),
            defect,
            "{kinds:?} {corners:?}"
        );
    }
}

#[test]
fn the_controls_catch_one_corrupted_coefficient() {
    for kind in [Direction, Distance] {
        let mut adjustment = adjusted(&Recipe::default());
        let index = adjustment.network.observations.iter().position(|o| o.kind == kind).unwrap();
        let observation = adjustment.network.observations[index].clone();
        adjustment.solution.design.row_mut(index).values_mut()[0] *= 1.001;
        let failed: Vec<_> = adjustment
            .sights()
            .into_iter()
            .filter(|sight| !sight.passed)
            .map(|sight| (sight.station, sight.target))
            .collect();
        assert_eq!(failed, [(observation.station, observation.target)]);
    }
}

#[test]
fn the_one_metre_control_fails_on_short_sights_and_rozics_repairs_hold() {
    let controls: Vec<_> = adjusted(&Recipe::default()).sights().into_iter().map(|sight| sight.direction).collect();
    assert!(controls.iter().any(|control| control.shift_1m_arcsec.abs() > 10.0));
    assert!(
        controls
            .iter()
            .all(|control| control.shift_1m_quadratic_arcsec.abs() < 1.0 && control.shift_01m_arcsec.abs() < 1.0)
    );
}

#[test]
fn classical_conditions_are_used_where_the_geometry_offers_them() {
    let kinds_found = |kinds: &[Kind], fixed: usize| {
        let recipe = Recipe { kinds: kinds.to_vec(), corners: vec![Role::Fixed; fixed], ..Recipe::default() };
        let mut found: Vec<_> = conditional::adjust(&adjusted(&recipe))
            .unwrap()
            .conditions
            .iter()
            .map(|condition| condition.kind)
            .collect();
        found.dedup();
        found
    };
    assert_eq!(kinds_found(&[Direction], 2), [ConditionKind::Figure, ConditionKind::Sine]);
    assert_eq!(kinds_found(&[Angle], 2), [ConditionKind::Figure, ConditionKind::Horizon, ConditionKind::Sine]);
    assert_eq!(kinds_found(&[HeightDifference], 2), [ConditionKind::Loop, ConditionKind::Line]);
    assert_eq!(kinds_found(&[Distance], 4), [ConditionKind::Repeat, ConditionKind::General]);
    assert!(kinds_found(&[Direction, Distance], 2).contains(&ConditionKind::Base));
    assert!(kinds_found(&[Direction, Azimuth], 2).contains(&ConditionKind::Azimuth));
}

/// A network with a blunder of `size` MDBs in one observation.
fn with_blunder(seed: u64, size: f64) -> (Network, usize) {
    let recipe = Recipe { seed, noise_seed: seed, side: 4, missing: 0.1, ..Recipe::default() };
    let clean = adjusted(&recipe);
    let mut network = network(&recipe).0;
    let index = (seed as usize * 37) % network.observations.len();
    network.observations[index].value += size * clean.quality.checks[index].mdb.unwrap();
    (network, index)
}

#[test]
fn a_blunder_of_twice_its_mdb_is_flagged_first_in_95_of_100() {
    let first = |seed: &u64| {
        let (network, index) = with_blunder(*seed, 2.0);
        adjust(network, &Settings::default()).unwrap().quality.worst().is_some_and(|worst| worst.0 == index)
    };
    let found = (0..100).filter(first).count();
    println!("flagged first in {found} of 100");
    assert!(found >= 95);
}

#[test]
fn removal_and_reweighting_both_undo_a_blunder_and_say_so() {
    let (network, index) = with_blunder(3, 20.0);
    let mut without = network.clone();
    let place = without.observations.remove(index).place;
    let clean = adjust(without, &Settings::default()).unwrap();
    for outliers in [Outliers::Remove, Outliers::Robust] {
        let mut settings = Settings::default();
        settings.adjustment.outliers = outliers;
        let treated = adjust(network.clone(), &settings).unwrap();
        let gap = |point| {
            (0..2)
                .map(|axis| {
                    (treated.solution.state.absolute(point)[axis] - clean.solution.state.absolute(point)[axis]).abs()
                })
                .sum::<f64>()
        };
        assert!(network.points.indices().all(|point| gap(point) < 0.02 * MM));
        assert!(treated.findings.iter().any(|warning| warning.place.as_ref() == Some(&place)));
        let removed: Vec<_> =
            treated.removed.iter().map(|removed| matches!(removed.reason, Reason::Outlier(_))).collect();
        assert_eq!(
            (removed, treated.reweighted.len()),
            if outliers == Outliers::Remove { (vec![true], 0) } else { (vec![], 1) }
        );
        assert!(conditional::adjust(&treated).is_ok());
    }
}

#[test]
fn a_bias_of_one_mdb_moves_w_and_the_points_as_predicted() {
    let recipe = Recipe { corners: vec![], noise: [0.0; 2], ..Recipe::default() };
    for network in [network(&recipe).0, correlated(network(&recipe).0)] {
        let clean = adjust(network.clone(), &Settings::default()).unwrap();
        for index in [0, 7, 20] {
            let mut biased = network.clone();
            let check = clean.quality.checks[index];
            biased.observations[index].value += check.mdb.unwrap();
            let biased = adjust(biased, &Settings::default()).unwrap();
            assert!((biased.quality.checks[index].w.unwrap() + 4.1321).abs() < 1e-3);
            let shift = |point| {
                (Plane::from(biased.solution.state.absolute(point)) - clean.solution.state.absolute(point).into())
                    .length()
            };
            let largest = network.observations[index].points().map(shift).fold(0.0, f64::max);
            assert!((largest - check.mdb_effect.unwrap()).abs() < 1e-3 * MM);
        }
    }
}

#[test]
fn planted_variance_factors_are_recovered() {
    let estimate = variance::components(&adjusted(&Recipe { side: 14, noise: [3.0, 0.5], ..Recipe::default() }));
    assert!(estimate.converged);
    for (component, planted) in estimate.components.iter().zip([3.0, 0.5]) {
        let sampling_error = planted / (2.0 * component.redundancy).sqrt();
        println!("{:?}: {:?} for {planted}", component.kind, component.sigma0);
        assert!((component.sigma0.unwrap() - planted).abs() < 3.0 * sampling_error);
    }
}

/// Faultless directions have no variance to converge to.
#[test]
fn variance_components_that_collapse_say_so() {
    let estimate =
        variance::components(&adjusted(&Recipe { side: 4, noise: [0.0, 3.0], missing: 0.3, ..Recipe::default() }));
    assert_eq!(estimate.finding().map(|finding| finding.code), Some(prilog_model::Code::VarianceComponentsUnsettled));
}

#[test]
fn derivatives_match_finite_differences_on_a_curved_earth() {
    let mut network = network(&Recipe { kinds: Kind::MEASURED.to_vec(), ..Recipe::default() }).0;
    network.earth = std::sync::Arc::new(prilog_geometry::Sphere::new(&Default::default()));
    for o in &mut network.observations {
        (o.instrument_height, o.target_height) = (1.6, 0.4);
    }
    let plan: Vec<_> = network.points.iter().map(|point| point.plan.map(Plane::from)).collect();
    let state =
        super::State::new(&network, &plan, &network.points.iter().map(|point| point.height).collect::<Vec<_>>());
    let parameters: Vec<_> =
        super::Unknowns::of(&network).parameters().chain(super::Unknowns::fixed(&network).parameters()).collect();
    for observation in &network.observations {
        let equation = equations::equation(&network, &state, observation);
        // Every parameter of the network is tried, so that a missing term is caught too.
        for parameter in parameters.iter().copied() {
            let mut moved = state.clone();
            *parameter.value_in(&mut moved) += 1e-4;
            let change =
                observation.kind.difference(equations::equation(&network, &moved, observation).value, equation.value);
            let error = change / 1e-4 - equation.coefficient(parameter);
            assert!(error.abs() < 3e-5 / equations::lever(&state, observation), "{:?} {parameter:?}", observation.kind);
        }
        assert!(!equation.terms.spilled(), "{:?} allocates", observation.kind);
    }
}

#[test]
fn relative_ellipses_equal_those_from_the_full_covariance() {
    let adjustment = adjusted(&Recipe { corners: vec![Role::Reference; 4], ..Recipe::default() });
    let a = PointIx::new(1);
    let b = PointIx::new(5);
    let columns: Vec<usize> =
        [a, b].iter().flat_map(|&point| adjustment.problem.unknowns.columns(point)).flatten().collect();
    let difference = Dense::from_fn(2, 4, |i, j| f64::from(j == i + 2) - f64::from(j == i));
    let expected = &difference * adjustment.cofactor_matrix(&columns) * difference.transpose();
    let ours = adjustment.relative_cofactors(a, b);
    assert!((0..4).all(|k| (ours.0[k / 2][k % 2] - expected[(k / 2, k % 2)]).abs() < 1e-9 * dense::trace(&expected)));
}

/// A synthetic network, adjusted with the default settings.
pub(crate) fn adjusted(recipe: &Recipe) -> crate::Adjustment {
    crate::adjust(network(recipe).0, &prilog_model::Settings::default()).unwrap()
}
