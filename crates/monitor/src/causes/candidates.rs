//! The mistakes that are tried. Each costs a solve and a pass over the points, so their number is bounded.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use prilog_model::{Control, Covariance, Observation, Part, PointId, Role};
use prilog_solver::dot;

use super::effect::{Effect, Estimate};
use super::entered::{changes, depends_on_heights};
use super::mistake::Mistake;
use super::scene::{Mark, Scene};
use crate::shift::length;
use crate::{PerEpoch, When};

/// So many stations, moved points, fixed points and changes of a target height are tried, of each.
const MOST: usize = 8;
/// A network of more observations than this gets only [`FEW`].
const LARGE: usize = 20_000;
const FEW: usize = 3;
/// A fixed point is not taken to have moved in a direction in which that explains less than this of the squares.
const LEAST_EXPLAINED: f64 = 9.0;

/// A mistake in one of the two epochs.
pub struct Candidate {
    pub mistake: Mistake,
    /// What one unit of it does to each mark.
    pub shifts: Vec<[f64; 3]>,
    /// Its amount by the residuals alone. What both epochs have of it cancels.
    pub in_residuals: Option<Estimate>,
    /// uᵀu in its own epoch: what the square of its amount adds to [pvv].
    pub strain: f64,
    /// The variance factor that it leaves.
    pub variance: f64,
}

/// The widest first.
pub fn candidates(scene: &Scene) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for mistake in mistakes(scene) {
        let effects = PerEpoch::from_fn(|when| Effect::of(&mistake, when, scene));
        let seen = PerEpoch::from_fn(|when| effects[when].as_ref().and_then(|effect| effect.in_residuals));
        for (when, effect) in [(When::Later, effects.later), (When::Earlier, effects.earlier)] {
            let Some(effect) = effect else { continue };
            let in_residuals = match (when, seen.earlier, seen.later) {
                (_, Some(earlier), Some(later)) => Some(Estimate {
                    amount: later.amount - earlier.amount,
                    variance: later.variance + earlier.variance,
                }),
                (When::Later, _, later) => later,
                (When::Earlier, earlier, _) => earlier.map(|it| Estimate { amount: -it.amount, ..it }),
            };
            let variance = scene.variance(when, seen[when].map_or(0.0, |it| it.amount * it.amount / it.variance));
            let strain = seen[when].map_or(0.0, |it| 1.0 / it.variance);
            let shifts = effect.shifts;
            candidates.push(Candidate { mistake: mistake.clone(), shifts, in_residuals, strain, variance });
        }
    }
    candidates
}

fn mistakes(scene: &Scene) -> Vec<Mistake> {
    let count: usize = scene.adjustments(When::Later).map(|it| it.network.observations.len()).sum();
    let most = if count > LARGE { FEW } else { MOST };
    let mut open: Vec<&Mark> = scene.marks.iter().filter(|mark| mark.is_open).collect();
    open.sort_by(|a, b| b.form(b.vector).total_cmp(&a.form(a.vector)));
    let moved: BTreeSet<&PointId> = open.iter().map(|mark| mark.id).collect();

    let mut mistakes = vec![Mistake::Constant(None), Mistake::Scale(None), Mistake::Refraction];
    let ranging = stations(scene, &moved, |observation| observation.kind.is_length());
    let has_several = has_several_ranging(scene, When::Later) || has_several_ranging(scene, When::Earlier);
    for &station in ranging.iter().take(most).filter(|_| has_several) {
        mistakes.extend([Mistake::Constant(Some(station.clone())), Mistake::Scale(Some(station.clone()))]);
    }
    let levelling = stations(scene, &moved, depends_on_heights);
    mistakes.extend(levelling.into_iter().take(most).map(|station| Mistake::InstrumentHeight(station.clone())));

    // The structure's prisms are often of another make than those of the references.
    let monitored = monitored(scene);
    if monitored.len() > 1 {
        mistakes.push(Mistake::Prism(monitored));
    }
    mistakes.extend(retyped_together(scene, &moved).into_iter().take(most).map(Mistake::TargetHeight));
    let fixed = fixed_points(scene);
    mistakes.extend(fixed.iter().take(most).filter_map(|point| moved_fixed_point(scene, point)));
    for point in open.iter().take(most).map(|mark| mark.id).chain(fixed.into_iter().take(most)) {
        let alone = BTreeSet::from([point.clone()]);
        mistakes.extend([Mistake::Prism(alone.clone()), Mistake::TargetHeight(alone)]);
    }
    // A wrong distance shows mostly in the plan. Where only heights are compared, a large enough one explains anything.
    if !scene.layers.iter().flat_map(|layer| &layer.pair.points).any(|point| point.parts.plan) {
        mistakes.retain(|mistake| !matches!(mistake, Mistake::Constant(_) | Mistake::Scale(_) | Mistake::Prism(_)));
    }
    mistakes
}

/// Those of both epochs that made `wanted` observations, by how many of these touch a moved point.
fn stations<'a>(
    scene: &Scene<'a>,
    moved: &BTreeSet<&PointId>,
    wanted: impl Fn(&Observation) -> bool,
) -> Vec<&'a PointId> {
    let mut counts: BTreeMap<&PointId, usize> = BTreeMap::new();
    for network in scene.adjustments(When::Later).chain(scene.adjustments(When::Earlier)).map(|it| &it.network) {
        for observation in network.observations.iter().filter(|observation| wanted(observation)) {
            let touches = observation.points().any(|point| moved.contains(&network.points[point].id));
            *counts.entry(&network.points[observation.station].id).or_default() += usize::from(touches);
        }
    }
    let mut stations: Vec<&PointId> = counts.keys().copied().collect();
    stations.sort_by_key(|station| Reverse(counts[station]));
    stations
}

/// Whether an epoch has distances from more than one station.
fn has_several_ranging(scene: &Scene, when: When) -> bool {
    scene.adjustments(when).any(|adjustment| {
        let mut distances = adjustment.network.observations.iter().filter(|observation| observation.kind.is_length());
        distances.next().is_some_and(|first| distances.any(|other| other.station != first.station))
    })
}

/// The object points that are no stations.
fn monitored(scene: &Scene) -> BTreeSet<PointId> {
    let mut monitored = BTreeSet::new();
    for adjustment in scene.adjustments(When::Later) {
        let network = &adjustment.network;
        let stations: BTreeSet<_> = network.setups.iter().map(|setup| setup.station).collect();
        let sighted = network.observations.iter().filter(|it| it.kind.is_length()).map(|it| it.target);
        let objects = sighted.filter(|point| !stations.contains(point) && adjustment.role(*point) == Role::Object);
        monitored.extend(objects.map(|point| network.points[point].id.clone()));
    }
    monitored
}

/// The groups of targets whose entered heights changed alike, by how many of them moved.
fn retyped_together(scene: &Scene, moved: &BTreeSet<&PointId>) -> Vec<BTreeSet<PointId>> {
    let mut by_change: BTreeMap<i64, BTreeSet<PointId>> = BTreeMap::new();
    for (&point, later) in &scene.heights.later.targets {
        for change in changes(scene.heights.earlier.targets.get(point), Some(later)) {
            by_change.entry(change).or_default().insert(point.clone());
        }
    }
    let mut groups: Vec<_> = by_change.into_values().filter(|group| group.len() > 1).collect();
    groups.sort_by_cached_key(|group| Reverse(group.iter().filter(|point| moved.contains(point)).count()));
    groups
}

/// Those that the later epoch observes, and first the one that it suspects.
fn fixed_points<'a>(scene: &Scene<'a>) -> Vec<&'a PointId> {
    let mut fixed = Vec::new();
    for adjustment in scene.adjustments(When::Later) {
        let points = &adjustment.network.points;
        for point in points.indices() {
            let is_held = |part: Part| {
                points[point].control[part] == Control::Fixed && adjustment.problem.unknowns.is_observed(point, part)
            };
            if Part::ALL.into_iter().any(is_held) {
                fixed.push((adjustment.suspect != Some(point), &points[point].id));
            }
        }
    }
    fixed.sort();
    let mut seen = BTreeSet::new();
    fixed.into_iter().map(|(_, point)| point).filter(|&point| seen.insert(point)).collect()
}

/// In the direction that suits the displacements and the later epoch's residuals best.
fn moved_fixed_point(scene: &Scene, point: &PointId) -> Option<Mistake> {
    let along = |axis: usize| Mistake::FixedPoint(point.clone(), [0, 1, 2].map(|k| f64::from(k == axis)));
    let effects = [0, 1, 2].map(|axis| Effect::of(&along(axis), When::Later, scene));
    let normal = Covariance::from_fn(|i, j| {
        let (Some(one), Some(other)) = (&effects[i], &effects[j]) else { return 0.0 };
        let pairs = scene.marks.iter().zip(one.shifts.iter().zip(&other.shifts));
        pairs.map(|(mark, (one, other))| dot(&mark.weighted(*one), other)).sum::<f64>()
            + dot(&one.left_over, &other.left_over)
    });
    let pull = effects.each_ref().map(|effect| {
        let Some(effect) = effect else { return 0.0 };
        let pairs = scene.marks.iter().zip(&effect.shifts);
        pairs.map(|(mark, shift)| dot(&mark.weighted(*shift), &mark.vector)).sum::<f64>()
            - dot(&effect.left_over, &scene.residuals.later)
    });
    let mut movement = [0.0; 3];
    for (stiffness, unit) in normal.principal_axes() {
        let amount = dot(&unit, &pull) / stiffness;
        if amount * amount * stiffness > LEAST_EXPLAINED {
            movement = [0, 1, 2].map(|axis| movement[axis] + amount * unit[axis]);
        }
    }
    let size = length(movement);
    (size > 0.0).then(|| Mistake::FixedPoint(point.clone(), movement.map(|component| component / size)))
}
