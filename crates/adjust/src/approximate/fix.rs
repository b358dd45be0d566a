//! The position of one point: candidates from pairs of curves, judged by all ties, refined on those that agree.

use prilog_geometry::Plane;
use prilog_model::PointIx;

use super::loci::{BLUNDER, Loci, penalty, tolerance};

/// Costs closer than this do not tell two solutions apart.
pub const MARGIN: f64 = 3.0;
/// Geometry is weak when it makes the point this many times less sure than its typical tie.
const WEAK: f64 = 8.0;

/// How well one position agrees with the ties.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub at: Plane,
    pub cost: f64,
    /// How many ties there are beyond those needed.
    pub checks: usize,
    /// The neighbours whose ties it contradicts.
    pub suspects: Vec<PointIx>,
    /// How many agreeing ties there are beyond those needed.
    support: isize,
    /// Whether no tie misses by much, even on the strictest view.
    clean: bool,
    /// The least-squares move towards the agreeing ties.
    step: Plane,
    /// The position's standard deviation in metres, and that over a typical tie's.
    sigma: f64,
    dilution: f64,
}

/// How far a position can be trusted, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Confirmed,
    Unchecked,
    Weak,
}

#[derive(Clone, Debug)]
pub enum Fix {
    /// The ties leave it free.
    Open,
    /// Its curves do not meet.
    Clash,
    Found(Candidate),
    /// Several positions fit about equally, the cheapest first.
    Rivals(Vec<Candidate>),
}

impl Candidate {
    pub fn new(loci: &Loci, at: Plane) -> Self {
        let terms = loci.terms(at);
        let observed = terms.iter().filter(|term| term.counts);
        let limit = tolerance(observed.clone().map(|term| term.miss), loci.unknowns());
        let mut normal = [0.0; 3];
        let mut pull = Plane::default();
        let mut agreeing = 0;
        for term in observed.clone().filter(|term| term.miss.abs() <= limit) {
            let Plane { east, north } = term.gradient;
            normal = [normal[0] + east * east, normal[1] + east * north, normal[2] + north * north];
            pull = pull - term.gradient * term.miss;
            agreeing += 1;
        }
        let [ee, en, nn] = normal;
        let determinant = ee * nn - en * en;
        let trace = ee + nn;
        let regular = determinant > 1e-14 * trace * trace;
        let step = Plane::new(nn * pull.east - en * pull.north, ee * pull.north - en * pull.east);
        let sigma = if regular { (trace / determinant).sqrt() } else { f64::INFINITY };
        Self {
            at,
            cost: terms.iter().map(|term| penalty(term.miss)).sum(),
            checks: observed.count().saturating_sub(loci.unknowns()),
            suspects: terms.iter().filter(|term| term.miss.abs() > limit).map(|term| term.anchor).collect(),
            support: agreeing - loci.unknowns() as isize,
            clean: terms.iter().all(|term| term.miss.abs() <= BLUNDER),
            step: if regular { step * (1.0 / determinant) } else { Plane::default() },
            sigma,
            dilution: sigma * (trace / agreeing.max(1) as f64).sqrt(),
        }
    }

    fn refined(mut self, loci: &Loci) -> Self {
        for _ in 0..5 {
            if self.step.length() < 1e-3 * self.sigma {
                break;
            }
            let next = Self::new(loci, self.at + self.step);
            if next.support < self.support {
                break;
            }
            self = next;
        }
        self
    }

    pub fn grade(&self) -> Grade {
        match self.support {
            _ if self.dilution > WEAK => Grade::Weak,
            1.. => Grade::Confirmed,
            _ if self.suspects.is_empty() => Grade::Unchecked,
            _ => Grade::Weak,
        }
    }

    fn is_apart_from(&self, other: &Self) -> bool {
        (self.at - other.at).length() > 5.0 * self.sigma.min(other.sigma)
    }

    /// Cost alone cannot choose between two positions that each blame another tie.
    fn is_rivalled_by(&self, other: &Self) -> bool {
        other.cost < self.cost + MARGIN || !self.suspects.is_empty() && other.support >= self.support
    }
}

/// Any position that satisfies every tie lies on every pair of curves, so the first such pair ends the search.
fn candidates(loci: &Loci) -> Option<Vec<Candidate>> {
    let curves = loci.curves();
    let mut fits = Vec::new();
    for (one, two) in (1..curves.len()).flat_map(|two| (0..two).map(move |one| (one, two))) {
        let on_a_neighbour = |at: Plane| loci.all().any(|locus| (at - locus.curve.origin).length() < 5e-5);
        let crossings =
            curves[one].meet(curves[two]).into_iter().filter(|&at| at.length().is_finite() && !on_a_neighbour(at));
        let before = fits.len();
        fits.extend(crossings.map(|at| Candidate::new(loci, at)));
        if fits[before..].iter().any(|fit| fit.clean && fit.dilution < WEAK) {
            break;
        }
    }
    (curves.len() > 1).then_some(fits)
}

pub fn fix(loci: &Loci) -> Fix {
    let Some(mut fits) = candidates(loci) else { return Fix::Open };
    fits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut distinct: Vec<Candidate> = Vec::new();
    for fit in fits {
        let is_new = |fit: &Candidate, known: &[Candidate]| known.iter().all(|earlier| earlier.is_apart_from(fit));
        let hopeless = distinct.first().is_some_and(|best| best.clean && fit.cost > best.cost + 4.0 * MARGIN);
        if distinct.len() < 6 && !hopeless && is_new(&fit, &distinct) {
            let fit = fit.refined(loci);
            distinct.extend(is_new(&fit, &distinct).then_some(fit));
        }
    }
    distinct.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let Some(best) = distinct.first().cloned() else { return Fix::Clash };
    let is_held = |fit: &Candidate| {
        let reach = loci.all().map(|locus| (fit.at - locus.curve.origin).length()).fold(f64::INFINITY, f64::min);
        fit.sigma < (0.2 * reach).max(0.5)
    };
    if best.clean && !is_held(&best) {
        return Fix::Open;
    }
    distinct.retain(|fit| best.is_rivalled_by(fit) && is_held(fit));
    match distinct.len() {
        0 => Fix::Open,
        1 => Fix::Found(distinct.remove(0)),
        _ => Fix::Rivals(distinct),
    }
}
