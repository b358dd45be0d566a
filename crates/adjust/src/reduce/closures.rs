//! Readings against each other: repeats, faces, rounds, and forward against back.

use prilog_model::{Decimals, Finding, Kind, MM, Phrase, Place, PointIx, Points, Settings, finding, grouped, phrase};
use prilog_solver::distributions::normal_quantile;

use super::series::Mean;
use super::{Closure, ClosureKind};

/// Failures of one sort beyond this many are only counted.
const MOST_NAMED: usize = 3;
/// Up to this many checks are each judged at the given level. More of them share the risk of that many.
const CHECKS_AT_FULL_RISK: f64 = 5.0;

/// A length or a height difference, measured from the first end to the second.
#[derive(Clone, Copy, Debug)]
pub struct Leg<'a> {
    /// `Distance`, `HeightDifference`, or `Zenith` for a trigonometric height difference.
    pub kind: Kind,
    pub ends: [PointIx; 2],
    pub value: f64,
    pub sigma: f64,
    pub place: &'a Place,
}

pub struct Checker<'a> {
    points: &'a Points,
    /// A misclosure may be this many times its standard deviation.
    critical: f64,
    /// Of a length between one instrument and one target.
    centring_variance: f64,
}

impl<'a> Checker<'a> {
    pub fn new(points: &'a Points, settings: &Settings) -> Self {
        let critical = normal_quantile(1.0 - 0.5 * settings.adjustment.outlier_alpha.0);
        let precision = &settings.precision;
        let centring = precision.instrument_centring_mm().hypot(precision.target_centring_mm()) * MM;
        // On tribrachs that stay in place, both ways measure the same line.
        let centring_variance = if precision.forced_centring { 0.0 } else { centring * centring };
        Self { points, critical, centring_variance }
    }

    /// The worst repeat, face difference and round of one target.
    pub fn within_sets(&self, quantity: Kind, mean: &Mean) -> impl Iterator<Item = Closure> {
        let row = mean.first.row;
        let ends = [Some(row.station), row.backsight.filter(|_| quantity == Kind::Angle), Some(row.target)];
        [ClosureKind::Repeat, ClosureKind::Face, ClosureKind::Round].into_iter().filter_map(move |kind| {
            let gaps = mean.gaps.iter().filter(|gap| gap.kind == kind);
            let judged = gaps.map(|gap| (gap, self.critical * mean.set_sigma * gap.spread + gap.allowance));
            let (gap, tolerance) = judged.max_by(|a, b| (a.0.size.abs() / a.1).total_cmp(&(b.0.size.abs() / b.1)))?;
            let names = ends.into_iter().flatten().map(|point| self.points[point].id.clone()).collect();
            Some(Closure::new(kind, quantity, names, gap.size, tolerance, gap.place))
        })
    }

    /// For each line measured both ways, the mean forward against the mean back.
    pub fn forward_and_back(&self, legs: &[Leg]) -> Vec<Closure> {
        let lines = grouped(legs, |leg| (leg.kind, leg.ends[0].min(leg.ends[1]), leg.ends[0].max(leg.ends[1])));
        let closure = |line: &Vec<&Leg>| {
            let first = line[0];
            let back = line.iter().find(|leg| leg.ends != line[0].ends)?;
            let [(there, one), (home, other)] = [first.ends, back.ends].map(|ends| {
                let legs = line.iter().filter(|leg| leg.ends == ends);
                let weight: f64 = legs.clone().map(|leg| leg.sigma.powi(-2)).sum();
                (legs.map(|leg| leg.value * leg.sigma.powi(-2)).sum::<f64>() / weight, 1.0 / weight)
            });
            let (quantity, misclosure, variance) = match first.kind {
                Kind::Distance => (Kind::Distance, there - home, one + other + 2.0 * self.centring_variance),
                _ => (Kind::HeightDifference, there + home, one + other),
            };
            let names = first.ends.map(|end| self.points[end].id.clone());
            let tolerance = self.critical * variance.sqrt();
            Some(Closure::new(ClosureKind::ForwardBack, quantity, names.into(), misclosure, tolerance, back.place))
        };
        lines.iter().filter_map(closure).collect()
    }
}

/// Names the worst failures of each kind and quantity, and counts the rest. Among many checks, chance takes some just
/// past their tolerance for `alpha`; those get a note.
pub fn closure_findings(closures: &[Closure], alpha: f64) -> Vec<Finding> {
    let strict = alpha * (CHECKS_AT_FULL_RISK / closures.len().max(1) as f64).min(1.0);
    let by_chance = normal_quantile(1.0 - 0.5 * strict) / normal_quantile(1.0 - 0.5 * alpha);
    let (beyond, within): (Vec<_>, Vec<_>) =
        closures.iter().filter(|closure| !closure.passed).partition(|closure| closure.severity() > by_chance);
    let mut findings = Vec::new();
    if !within.is_empty() {
        findings.push(finding!(ClosuresByChance, tested = closures.len(), count = within.len()));
    }
    for mut failed in grouped(beyond, |closure| (closure.kind, closure.quantity)) {
        failed.sort_by(|a, b| b.severity().total_cmp(&a.severity()));
        let check = Phrase::named("closure_kind", failed[0].kind.name());
        let quantity = failed[0].quantity;
        for closure in failed.iter().take(MOST_NAMED) {
            let size = |value: f64| match quantity.is_angular() {
                true => phrase!("reduce.arcseconds", value = Decimals(value, 1)),
                false => phrase!("reduce.millimetres", value = Decimals(value, 1)),
            };
            let names: Vec<&str> = closure.points.iter().map(|id| id.as_str()).collect();
            let place = Place { file: closure.file.clone(), line: closure.line };
            findings.push(
                finding!(
                    FieldCheckFailed,
                    check = check.clone(),
                    kind = quantity,
                    points = names.join(" – "),
                    misclosure = size(closure.misclosure),
                    tolerance = size(closure.tolerance)
                )
                .at(&place),
            );
        }
        if failed.len() > MOST_NAMED {
            let count = failed.len() - MOST_NAMED;
            findings.push(finding!(MoreFieldChecksFailed, check = check, kind = quantity, count = count));
        }
    }
    findings
}
