//! Chooses, one at a time, the sights and sets that help most and the sights that are missed least.

use prilog_model::Kind;
use prilog_solver::row;
use rayon::prelude::*;

use super::candidates::{self, Candidate, Novelty};
use super::goal::{self, Gauge, Goal};
use super::rows::PlanRows;
use super::updates::{Cofactors, Row, Update};
use crate::experiment::Experiment;
use crate::records::{Change, Standing};

const MOST_ADDITIONS: usize = 40;
const SHORTLIST: usize = 5;
/// No single distance shortens the major axis of a circle, so the weakest point's other axes count a little.
const ROUNDNESS: f64 = 0.05;
/// Without a requirement, removals may make each point this much worse.
const SLACK: f64 = 1.05;
/// Removals leave each observation this redundancy number, or nine tenths of its own if that is less.
const CONTROLLED: f64 = 0.3;

pub struct Planner<'a> {
    experiment: &'a Experiment<'a>,
    gauges: &'a [Gauge],
    candidates: Vec<Candidate>,
    /// The network as the changes so far leave it.
    cofactors: Cofactors,
    redundancy: usize,
    goal: Goal,
    added: Vec<Row>,
}

/// A change that has been worked out, and not yet made.
struct Proposal {
    update: Update,
    redundancy: usize,
    goal: Goal,
    standings: Vec<Standing>,
}

impl<'a> Planner<'a> {
    pub fn new(experiment: &'a Experiment, gauges: &'a [Gauge]) -> Self {
        let cofactors = Cofactors::of(experiment.adjustment);
        let candidates = candidates::additions(experiment);
        let redundancy = experiment.adjustment.quality.redundancy;
        let goal = Goal::of(experiment.settings, redundancy);
        Self { experiment, gauges, candidates, cofactors, redundancy, goal, added: Vec::new() }
    }

    pub fn standings(&self) -> Vec<Standing> {
        self.standings_after(&self.goal, None)
    }

    fn standings_after(&self, goal: &Goal, update: Option<&Update>) -> Vec<Standing> {
        let standing = |gauge: &Gauge| goal.standing(gauge, &self.cofactors.covariance(gauge.columns, update));
        self.gauges.iter().map(standing).collect()
    }

    fn strains(&self, update: Option<&Update>) -> Vec<f64> {
        self.standings_after(&self.goal, update).into_iter().map(|standing| self.goal.strain(standing)).collect()
    }

    fn falls_short(&self, strains: &[f64]) -> bool {
        self.goal.is_set() && strains.iter().any(|&strain| strain > 1.0)
    }

    /// The candidates that help, by what they gain for each sight that they cost. A single sight that is enough
    /// to meet the requirement comes before all others.
    fn ranked(&self) -> Vec<usize> {
        let now = self.strains(None);
        let short = self.falls_short(&now);
        let measure = if short { shortfall } else { weakness };
        let weakest = (0..now.len()).max_by(|&a, &b| now[a].total_cmp(&now[b])).unwrap_or(0);
        let trace = |update: Option<&Update>| {
            let covariance = self.cofactors.covariance(self.gauges[weakest].columns, update);
            (0..3).map(|axis| covariance.0[axis][axis]).sum::<f64>()
        };
        let before = measure(&now);
        let gain = |candidate: &Candidate| {
            let update = self.cofactors.adding(&candidate.rows)?;
            let after = self.strains(Some(&update));
            let gain = 1.0 - measure(&after) / before + ROUNDNESS * (1.0 - trace(Some(&update)) / trace(None));
            let enough = short && candidate.sights.len() == 1 && !self.falls_short(&after);
            Some(gain / candidate.sights.len() as f64 + f64::from(enough))
        };
        let gains: Vec<f64> = self.candidates.par_iter().map(|candidate| gain(candidate).unwrap_or(0.0)).collect();
        let mut helpful: Vec<usize> = (0..gains.len()).filter(|&at| gains[at] > 1e-6).collect();
        helpful.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
        helpful
    }

    fn propose(&self, update: Update, redundancy: usize) -> Proposal {
        let goal = Goal::of(self.experiment.settings, redundancy);
        Proposal { standings: self.standings_after(&goal, Some(&update)), update, redundancy, goal }
    }

    fn propose_adding(&self, candidate: &Candidate) -> Option<Proposal> {
        Some(self.propose(self.cofactors.adding(&candidate.rows)?, self.redundancy + candidate.redundancy()))
    }

    fn accept(&mut self, proposal: Proposal) {
        self.cofactors.apply(&proposal.update);
        self.redundancy = proposal.redundancy;
        self.goal = proposal.goal;
    }

    fn change(&self, candidate: &Candidate, proposal: &Proposal) -> Change {
        let network = &self.experiment.adjustment.network;
        let first = candidate.first();
        let measures = |kind: &Kind| candidate.sights.iter().flatten().any(|observation| observation.kind == *kind);
        Change {
            station: network.points[first.station].id.clone(),
            setup: first.setup.map(|setup| network.setups[setup.get()].label.to_string()),
            target: (candidate.novelty != Novelty::Set).then(|| network.points[first.target].id.clone()),
            kinds: Kind::ALL.into_iter().filter(measures).collect(),
            sights: candidate.sights.len(),
            failing: goal::failing(&proposal.standings),
            after: goal::worst(proposal.standings.iter().copied()),
        }
    }

    /// The best single sights, and the best single sets.
    pub fn best(&self) -> [Vec<Change>; 2] {
        let ranked = self.ranked();
        [false, true].map(|sets| {
            let candidates = ranked.iter().map(|&at| &self.candidates[at]);
            let wanted = candidates.filter(|candidate| (candidate.novelty == Novelty::Set) == sets);
            wanted.filter_map(|it| Some(self.change(it, &self.propose_adding(it)?))).take(SHORTLIST).collect()
        })
    }

    /// Returns the additions and their rows for the plan.
    pub fn add_until_passed(&mut self) -> (Vec<Change>, Option<String>) {
        let mut changes = Vec::new();
        let mut rows = PlanRows::new(self.experiment);
        while changes.len() < MOST_ADDITIONS && self.falls_short(&self.strains(None)) {
            let Some(&best) = self.ranked().first() else { break };
            let candidate = match self.candidates[best].novelty {
                Novelty::Sight => self.candidates.remove(best),
                Novelty::Repeat | Novelty::Set => self.candidates[best].clone(),
            };
            let Some(proposal) = self.propose_adding(&candidate) else { break };
            changes.push(self.change(&candidate, &proposal));
            self.accept(proposal);
            rows.add(&candidate);
            self.added.extend(candidate.rows);
        }
        (changes, rows.csv())
    }

    /// The network's sights with their observations, the least useful first.
    fn dispensable(&self) -> Vec<(Vec<usize>, Candidate)> {
        let adjustment = self.experiment.adjustment;
        let sights = candidates::sights(adjustment).into_par_iter().filter_map(|sight| {
            let candidate = candidates::existing(adjustment, &[&sight], Novelty::Sight);
            Some((weakness(&self.strains(Some(&self.cofactors.removing(&candidate.rows)?))), (sight, candidate)))
        });
        let mut sights: Vec<_> = sights.collect();
        sights.sort_by(|a, b| a.0.total_cmp(&b.0));
        sights.into_iter().map(|sight| sight.1).collect()
    }

    /// Takes sights away while the points pass and the other observations stay checked.
    pub fn thin_out(mut self) -> Vec<Change> {
        let strains = self.strains(None);
        let design = self.experiment.design();
        if self.falls_short(&strains) {
            return Vec::new();
        }
        let limit = |own: f64| if self.goal.is_set() { 1.0 } else { SLACK * own + 1e-6 };
        let limits: Vec<f64> = strains.into_iter().map(limit).collect();
        let observations = self.experiment.observations().len();
        let rows = (0..observations).map(|at| row(design, at).collect()).chain(std::mem::take(&mut self.added));
        let mut checks: Vec<Check> = rows.map(|row| Check::new(row, &self.cofactors)).collect();

        let mut changes = Vec::new();
        for (sight, candidate) in self.dispensable() {
            let bearable = |update: &Update| {
                checks.iter().enumerate().all(|(at, check)| sight.contains(&at) || check.bears(update))
            };
            let Some(update) = self.cofactors.removing(&candidate.rows).filter(bearable) else { continue };
            let proposal = self.propose(update, self.redundancy.saturating_sub(sight.len()));
            if proposal.standings.iter().zip(&limits).all(|(&standing, &limit)| self.goal.strain(standing) <= limit) {
                changes.push(self.change(&candidate, &proposal));
                for &at in sight.iter() {
                    checks[at].row.clear();
                }
                for check in checks.iter_mut() {
                    check.spare += proposal.update.redundancy_gain(&check.row);
                }
                self.accept(proposal);
            }
        }
        changes
    }
}

/// A smooth stand-in for the worst strain, so that helping one of two equally weak points counts.
fn weakness(strains: &[f64]) -> f64 {
    strains.iter().map(|strain| strain.powi(8)).sum::<f64>().powf(0.125)
}

/// How far the points are from passing. One that passes by a little still counts, so that no step stalls at the limit.
fn shortfall(strains: &[f64]) -> f64 {
    strains.iter().map(|strain| (strain - 0.98).max(0.0).powi(2)).sum()
}

/// An observation, and the redundancy that it may still lose.
struct Check {
    row: Row,
    spare: f64,
}

impl Check {
    fn new(row: Row, cofactors: &Cofactors) -> Self {
        let redundancy = cofactors.redundancy(&row);
        Self { row, spare: redundancy - CONTROLLED.min(0.9 * redundancy) + 1e-9 }
    }

    fn bears(&self, update: &Update) -> bool {
        self.spare + update.redundancy_gain(&self.row) >= 0.0
    }
}
