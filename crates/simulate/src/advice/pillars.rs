//! What losing a pillar costs: the network is adjusted again without it and its observations.

use prilog_adjust::{Adjustment, adjust};
use prilog_model::{Network, Parts, PointIx, Role, Settings};
use rayon::prelude::*;

use super::goal::{self, Gauge, Goal};
use crate::records::{LostPillar, Standing};

/// Pillars times observations: a large network has only its first pillars tried, the fixed and reference ones first.
const MOST_WORK: usize = 400_000;

/// The number of stations, fixed points and reference points, and the loss of each that was tried.
pub fn losses(adjustment: &Adjustment, settings: &Settings) -> (usize, Vec<LostPillar>) {
    let network = &adjustment.network;
    let mut is_pillar = vec![false; network.points.len()];
    for observation in &network.observations {
        is_pillar[observation.station.get()] = true;
        for target in observation.targets() {
            is_pillar[target.get()] |= adjustment.role(target) != Role::Object;
        }
    }
    let mut pillars: Vec<PointIx> = network.points.indices().filter(|point| is_pillar[point.get()]).collect();
    pillars.sort_by_key(|&point| adjustment.role(point) as usize);
    let tried = &pillars[..pillars.len().min(MOST_WORK / network.observations.len())];

    let plan = as_plan(adjustment);
    let Some(whole) = tried.first().and_then(|_| Outcome::of(plan.clone(), settings)) else {
        return (pillars.len(), Vec::new());
    };
    (pillars.len(), tried.par_iter().map(|&pillar| whole.without(&plan, pillar, settings)).collect())
}

/// The same observations, planned between the adjusted places.
fn as_plan(adjustment: &Adjustment) -> Network {
    let mut plan = Network { planned: true, ..adjustment.network.clone() };
    for (point, _) in adjustment.problem.unknowns.points() {
        let [east, north, height] = adjustment.coordinates(point);
        let own = &mut plan.points[point];
        own.plan = east.zip(north).map(Into::into).or(own.plan);
        own.height = height.or(own.height);
    }
    plan
}

struct Outcome {
    /// By point: its standing, and which parts of it are adjusted.
    points: Vec<Option<(Standing, Parts)>>,
    defect: usize,
}

impl Outcome {
    fn of(plan: Network, settings: &Settings) -> Option<Self> {
        let adjustment = adjust(plan, &Settings::default()).ok()?;
        let goal = Goal::of(settings, adjustment.quality.redundancy);
        let mut points = vec![None; adjustment.network.points.len()];
        for gauge in Gauge::all(&adjustment) {
            let standing = goal.standing(&gauge, &adjustment.point_cofactors(gauge.point));
            points[gauge.point.get()] = Some((standing, adjustment.problem.unknowns.parts(gauge.point)));
        }
        Some(Self { points, defect: adjustment.problem.datum.defect() })
    }

    fn without(&self, plan: &Network, pillar: PointIx, settings: &Settings) -> LostPillar {
        let mut rest = plan.clone();
        rest.observations.retain(|observation| observation.points().all(|point| point != pillar));
        let after = Self::of(rest, settings);
        let mut kept = Vec::new();
        let mut undetermined = Vec::new();
        let mut growth = Vec::new();
        for point in plan.points.indices().filter(|&point| point != pillar) {
            let Some((before, parts)) = self.points[point.get()] else { continue };
            match after.as_ref().and_then(|after| after.points[point.get()]).filter(|now| now.1 == parts) {
                Some((standing, _)) => {
                    kept.push(standing);
                    growth.extend((before.sigma_mm > 1e-6).then(|| (point, standing.sigma_mm / before.sigma_mm)));
                }
                None => undetermined.push(plan.points[point].id.clone()),
            }
        }
        let most_hurt = growth.into_iter().filter(|hurt| hurt.1 > 1.005).max_by(|a, b| a.1.total_cmp(&b.1));
        LostPillar {
            id: plan.points[pillar].id.clone(),
            failing: goal::failing(&kept),
            after: (!kept.is_empty()).then(|| goal::worst(kept)),
            most_hurt: most_hurt.map(|(point, factor)| (plan.points[point].id.clone(), factor)),
            undetermined,
            datum_lost: after.is_some_and(|after| after.defect > self.defect),
        }
    }
}
