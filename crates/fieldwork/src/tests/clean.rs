//! Jobs without a slip: they are delivered whole, as precise as they claim, and with no more doubts than chance gives.

use std::collections::BTreeMap;
use std::slice;

use prilog_model::Code;

use super::{CLEAN_RUNS, assert_none};
use crate::{Delivery, Dimension, Job, Miss};

/// Each statistic may stray by this many of its standard errors. A sound program fails one in 16,000 such tests.
const STANDARD_ERRORS: f64 = 4.0;

fn deliveries() -> impl Iterator<Item = (&'static Job, &'static Delivery)> {
    CLEAN_RUNS.iter().filter_map(|run| Some((&run.job, run.outcome.as_ref().ok()?)))
}

/// Each dimension, and within it each layout and each format, so that no fault hides in an average.
fn groups() -> BTreeMap<(Dimension, &'static str), Vec<&'static Delivery>> {
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (job, delivery) in deliveries() {
        let layout = (job.dimension != Dimension::Height).then_some(job.layout);
        for name in ["(all)", job.format_name()].into_iter().chain(layout) {
            groups.entry((job.dimension, name)).or_default().push(delivery);
        }
    }
    groups
}

#[test]
fn every_point_is_delivered_and_confirmed_by_both_methods() {
    let mut failures = Vec::new();
    for run in CLEAN_RUNS.iter() {
        let fault = match &run.outcome {
            Err(errors) => errors.0[0].to_string(),
            Ok(delivery) if !delivery.missing.is_empty() => format!("{:?} are missing", delivery.missing),
            Ok(delivery) if !delivery.confirmed => "the conditional method was not applied".into(),
            Ok(_) => continue,
        };
        failures.push(format!("{}\n    {fault}", run.job.story()));
    }
    assert_none("jobs fall short", &failures);
}

/// The sum of r σ₀² over all jobs is χ² with the sum of r degrees of freedom.
#[test]
fn sigma0_averages_one() {
    let mut report = String::new();
    let mut failures = Vec::new();
    for ((dimension, name), group) in groups() {
        let freedom: f64 = group.iter().map(|delivery| delivery.redundancy as f64).sum();
        let squares = group.iter().filter_map(|delivery| Some(delivery.sigma0?.powi(2) * delivery.redundancy as f64));
        let sigma0 = (squares.sum::<f64>() / freedom).sqrt();
        let bound = STANDARD_ERRORS / (2.0 * freedom).sqrt();
        let line = format!(
            "{} {name:14} {:4} jobs, r {freedom:6}: sigma0 {sigma0:.3}, allowed 1 ± {bound:.3}",
            dimension.name(),
            group.len()
        );
        report += &format!("{line}\n");
        if (sigma0 - 1.0).abs() > bound {
            failures.push(line);
        }
    }
    println!("{report}");
    assert_none("groups are weighted wrongly", &failures);
}

#[test]
fn confidence_ellipses_cover_the_truth() {
    assert_coverage("ellipses", |delivery| &delivery.positions);
}

#[test]
fn confidence_intervals_cover_the_true_heights() {
    assert_coverage("heights", |delivery| &delivery.heights);
}

/// The points of one job stray together, so each job counts once, with the share of its points that is covered. The
/// standard error comes from the scatter of those shares. A small group may show too little of it, and gets the most
/// that a share with this mean can have.
fn assert_coverage(what: &str, misses: fn(&Delivery) -> &[Miss]) {
    const CONFIDENCE: f64 = 0.95;
    const LARGE_GROUP: usize = 200;
    let mut report = String::new();
    let mut failures = Vec::new();
    for ((dimension, name), group) in groups() {
        let share = |misses: &[Miss]| misses.iter().filter(|miss| miss.covered).count() as f64 / misses.len() as f64;
        let shares: Vec<f64> = group.into_iter().map(misses).filter(|misses| !misses.is_empty()).map(share).collect();
        if shares.is_empty() {
            continue;
        }
        let jobs = shares.len() as f64;
        let mean = shares.iter().sum::<f64>() / jobs;
        let largest = CONFIDENCE * (1.0 - CONFIDENCE);
        let scatter = shares.iter().map(|share| (share - mean).powi(2)).sum::<f64>() / (jobs - 1.0);
        let variance = if shares.len() < LARGE_GROUP { largest } else { scatter.min(largest) };
        let bound = STANDARD_ERRORS * (variance / jobs).sqrt();
        let line = format!(
            "{} {name:14} {jobs:4} jobs: {what} cover {:.1} %, allowed 95 ± {:.1}",
            dimension.name(),
            100.0 * mean,
            100.0 * bound
        );
        report += &format!("{line}\n");
        if (mean - CONFIDENCE).abs() > bound {
            failures.push(line);
        }
    }
    println!("{report}");
    assert_none("groups claim a wrong precision", &failures);
}

/// Doubts that one statistical test raises, and the share of sound jobs in which the manual says that it may.
struct Family {
    name: &'static str,
    codes: &'static [Code],
    level: f64,
}

const FAMILIES: &[Family] = &[
    Family { name: "the global test", codes: &[Code::GlobalTestFailed], level: 0.05 },
    Family {
        name: "the outlier test",
        codes: &[
            Code::OutliersKept,
            Code::OutlierRemoved,
            Code::OutlierReweighted,
            Code::OutlierTreatmentStopped,
            Code::SuspectsInseparable,
            Code::LastCheckLost,
            Code::CircleMayHaveMoved,
        ],
        level: 0.02,
    },
    Family { name: "common causes", codes: &[Code::CommonCause], level: 0.01 },
    Family { name: "field checks", codes: &[Code::FieldCheckFailed, Code::MoreFieldChecksFailed], level: 0.005 },
    Family { name: "closing figures", codes: &[Code::FigureDoesNotClose], level: 0.005 },
    Family { name: "fixed points", codes: &[Code::FixedPointSuspect, Code::FixedPointOrObservation], level: 0.005 },
    // The lower 5 % of the global test, but only in the minority of jobs that have few checks.
    Family { name: "lucky closures", codes: &[Code::SigmasTooSmall], level: 0.02 },
    Family { name: "hidden outliers", codes: &[Code::OutlierHidden], level: 0.005 },
];

/// For each doubt that is in no family: the level of a single test.
const OTHER_LEVEL: f64 = 0.001;

#[test]
fn doubts_are_as_rare_as_their_tests_promise() {
    const MOST_SHOWN: usize = 8;
    let others = Code::ALL.iter().filter(|code| FAMILIES.iter().all(|family| !family.codes.contains(code)));
    let others: Vec<Family> =
        others.map(|code| Family { name: code.name(), codes: slice::from_ref(code), level: OTHER_LEVEL }).collect();
    let jobs = deliveries().count();
    let doubted = deliveries().filter(|(_, delivery)| delivery.doubts().next().is_some()).count();
    let mut report = format!("{doubted} of {jobs} sound jobs have a doubt\n");
    let mut failures = Vec::new();
    for family in FAMILIES.iter().chain(&others) {
        let cases = jobs_with(family.codes);
        let Some(first) = cases.first() else { continue };
        let expected = family.level * jobs as f64;
        let allowed = (expected + STANDARD_ERRORS * expected.sqrt()).ceil();
        let line = format!("{}: {} jobs, allowed {allowed}", family.name, cases.len());
        report += &format!("{line}\n");
        for &code in family.codes.iter().filter(|_| family.codes.len() > 1) {
            report += &format!("    {}: {}\n", code.name(), jobs_with(&[code]).len());
        }
        report += &format!("{first}\n");
        if cases.len() as f64 > allowed {
            failures.push(format!("{line}\n{}", cases[..cases.len().min(MOST_SHOWN)].join("\n")));
        }
    }
    println!("{report}");
    assert_none("doubts are raised too often", &failures);
}

/// Each job that has one of these doubts, with the first of them.
fn jobs_with(codes: &[Code]) -> Vec<String> {
    let case = |(job, delivery): (&Job, &Delivery)| {
        let doubt = delivery.doubts().find(|doubt| codes.contains(&doubt.code))?;
        Some(format!("    {}\n        {doubt}", job.story()))
    };
    deliveries().filter_map(case).collect()
}
