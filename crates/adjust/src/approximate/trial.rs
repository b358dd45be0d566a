//! Deciding by trial: a point is put somewhere, the frame grows on, and the contradictions are counted.

use std::cmp::Reverse;

use prilog_geometry::Plane;
use prilog_model::PointIx;

use super::fix::{Candidate, Grade, MARGIN};
use super::frame::Frame;

/// How many points a trial places, and through how many further open choices it looks.
const REACH: usize = 60;
const DEPTH: usize = 6;
/// The price of a point whose curves do not meet.
const CLASH: f64 = 15.0;
/// How many places along a curve are tried before the best are narrowed down.
const SAMPLES: usize = 96;

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub cost: f64,
    /// How many spare ties were met.
    checks: usize,
}

impl Frame<'_> {
    fn leads_on(&self, point: PointIx) -> bool {
        self.ties.of(point).iter().any(|tie| self.at(tie.other).is_none())
    }

    /// What would come of having these points here.
    pub fn trial(&self, points: &[(PointIx, Plane)]) -> Outcome {
        self.look_ahead(points, DEPTH)
    }

    fn look_ahead(&self, points: &[(PointIx, Plane)], depth: usize) -> Outcome {
        let mut trial = self.overlay();
        trial.place(points, false);
        for &(point, at) in points {
            let fit = Candidate::new(&trial.loci(point), at);
            trial.cost += fit.cost;
            trial.checks += fit.checks;
        }
        while trial.order.len() < points.len() + REACH && trial.wave(Grade::Weak) {}
        trial.assess();

        let mut outcome = Outcome { cost: trial.cost + CLASH * trial.clashes.len() as f64, checks: trial.checks };
        let mut may_branch = depth > 0 && trial.order.len() < REACH && !self.ties.exhausted();
        for (&point, fits) in &trial.rivals {
            let mut best = Outcome { cost: fits[0].cost, checks: fits[0].checks };
            if may_branch && best.cost < MARGIN && trial.leads_on(point) {
                let branches = fits.iter().take(2).map(|fit| trial.look_ahead(&[(point, fit.at)], depth - 1));
                best = branches.min_by(|a, b| a.cost.total_cmp(&b.cost)).unwrap_or(best);
                may_branch = false;
            }
            outcome = Outcome { cost: outcome.cost + best.cost, checks: outcome.checks + best.checks };
        }
        outcome
    }

    /// Places one of the `wanted` points with rival positions, if a trial prefers one of them.
    fn choose(&mut self, wanted: impl Fn(&Candidate) -> bool) -> bool {
        let mut open: Vec<_> = self
            .rivals
            .iter()
            .filter(|(_, fits)| wanted(&fits[0]))
            .map(|(&point, fits)| (Reverse(fits[0].checks), point))
            .collect();
        open.sort_unstable();
        self.ties.spend(open.len());
        for (_, point) in open {
            let fits = self.rivals.remove(&point).unwrap_or_default();
            let worth_trying = self.leads_on(point) && !self.ties.exhausted();
            let cost = |fit: &Candidate| if worth_trying { self.trial(&[(point, fit.at)]).cost } else { fit.cost };
            let mut judged: Vec<(f64, Candidate)> = fits.into_iter().map(|fit| (cost(&fit), fit)).collect();
            judged.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (cost, best) = judged[0].clone();
            let (next_cost, next) = &judged[1];
            // Positions that blame different ties are no mirror images: the adjustment can start from either.
            if *next_cost > cost + MARGIN || best.suspects != next.suspects || (best.cost - next.cost).abs() > MARGIN {
                self.accept(vec![(point, best)]);
                return true;
            }
            self.mirrored.insert(point);
        }
        false
    }

    /// One step, the safest there is; false when the frame can grow no more.
    pub fn advance(&mut self) -> bool {
        self.wave(Grade::Unchecked)
            || self.choose(|best| best.suspects.is_empty())
            || self.wave(Grade::Weak)
            || self.choose(|_| true)
    }

    /// Slides a point along its only curve, and returns the places where what follows from it closes (Marek's problem).
    pub fn slide(&self, point: PointIx) -> Vec<Plane> {
        let Some(&curve) = self.loci(point).curves().first().filter(|_| self.leads_on(point)) else {
            return Vec::new();
        };
        let cost = |share: f64| {
            let outcome = self.look_ahead(&[(point, curve.at(share))], 1);
            if outcome.checks > 0 { outcome.cost } else { f64::INFINITY }
        };
        let step = 1.0 / SAMPLES as f64;
        let costs: Vec<f64> = (0..SAMPLES).map(|k| cost(k as f64 * step)).collect();
        let is_dip = |&k: &usize| costs[k] < costs[(k + 1) % SAMPLES] && costs[k] <= costs[(k + SAMPLES - 1) % SAMPLES];
        let mut dips: Vec<usize> = (0..SAMPLES).filter(is_dip).collect();
        dips.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        // Where much of the curve closes, the point is simply loose.
        if costs.iter().filter(|&&cost| cost < MARGIN).count() > 4 {
            return Vec::new();
        }
        let floors =
            dips.iter().take(6).map(|&k| descend(cost, k as f64 * step, step)).filter(|floor| floor.0 < MARGIN);
        floors.map(|floor| curve.at(floor.1)).filter(|&at| self.trial(&[(point, at)]).cost < MARGIN).collect()
    }
}

/// The lowest cost near `share`, and where it is, by steps that halve.
fn descend(cost: impl Fn(f64) -> f64, share: f64, step: f64) -> (f64, f64) {
    (1..20).fold((cost(share), share), |best, halvings| {
        let near = [-1.0, 1.0].map(|side| best.1 + side * step * 0.5_f64.powi(halvings));
        near.into_iter().map(|share| (cost(share), share)).fold(best, |a, b| if b.0 < a.0 { b } else { a })
    })
}
