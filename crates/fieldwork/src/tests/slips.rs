//! Jobs with one slip: no point is delivered far from its truth without a doubt, where the data could show the slip.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{CLEAN_RUNS, Run, assert_none, chosen_seeds, deliver, run};
use crate::evidence::prominence;
use crate::{Delivery, Job, Slip, could_show};

/// A point further from its truth than so many of its stated standard deviations is wrong.
const FAR: f64 = 5.0;

/// Unless seeds are chosen. A spoilt job takes twenty times as long as a sound one, since prilog searches for the cause.
const SPOILT_JOBS: usize = 1000;

#[derive(Clone, Debug, PartialEq)]
enum Fate {
    Refused,
    Doubted,
    /// No doubt, and every point is near its truth.
    Harmless,
    /// A point is wrong, and nothing in the data says so.
    Invisible,
    /// A point is wrong, the data shows it, and prilog does not.
    Escaped(String),
}

fn fate(clean: &Job) -> (&'static str, Fate) {
    let (slip, spoilt) = Slip::any_in(clean);
    let Run { job: spoilt, outcome } = run(spoilt);
    let fate = match outcome {
        Err(_) => Fate::Refused,
        Ok(delivery) if delivery.doubts().next().is_some() => Fate::Doubted,
        Ok(delivery) => match delivery.worst().filter(|miss| miss.sigmas > FAR) {
            None => Fate::Harmless,
            Some(miss) if could_show(&slip, clean, &spoilt) => Fate::Escaped(format!(
                "{}\n    {} is {:.4} m or {:.1} sigmas off; sigma0 is {:.2}, and the slip's w is {:.1}",
                spoilt.story(),
                miss.point,
                miss.metres,
                miss.sigmas,
                delivery.sigma0.unwrap_or(0.0),
                prominence(clean, &spoilt),
            )),
            Some(_) => Fate::Invisible,
        },
    };
    (slip.name, fate)
}

/// A doubt or a far point that the job has even without the slip would prove nothing, so such jobs are not spoilt.
fn flawless_jobs() -> Vec<&'static Job> {
    let is_flawless = |delivery: &Delivery| {
        delivery.doubts().next().is_none() && delivery.worst().is_some_and(|miss| miss.sigmas <= FAR)
    };
    CLEAN_RUNS.iter().filter(|run| run.outcome.as_ref().is_ok_and(is_flawless)).map(|run| &run.job).collect()
}

#[test]
fn no_slip_that_the_data_could_show_escapes() {
    let mut jobs = flawless_jobs();
    assert!(2 * jobs.len() >= CLEAN_RUNS.len(), "most sound jobs are doubted, so few are left to spoil");
    if chosen_seeds().is_none() {
        jobs.truncate(SPOILT_JOBS);
    }
    // One job at a time, since a few take a hundred times as long as the rest.
    let fates: Vec<_> = jobs.into_par_iter().with_max_len(1).map(fate).collect();
    let mut by_slip: BTreeMap<&str, Vec<&Fate>> = BTreeMap::new();
    for (name, fate) in &fates {
        by_slip.entry(name).or_default().push(fate);
        by_slip.entry("all").or_default().push(fate);
    }

    let mut report = String::from("| slip | jobs | refused | doubted | harmless | invisible | escaped |\n");
    for name in Slip::ALL.iter().map(|slip| slip.name).chain(["all"]) {
        let fates = by_slip.remove(name).unwrap_or_default();
        let count = |wanted| fates.iter().filter(|fate| ***fate == wanted).count();
        let counts = [Fate::Refused, Fate::Doubted, Fate::Harmless, Fate::Invisible].map(count);
        let escaped = fates.len() - counts.iter().sum::<usize>();
        report += &format!(
            "| {name} | {} | {} | {escaped} |\n",
            fates.len(),
            counts.map(|count| count.to_string()).join(" | ")
        );
    }
    println!("{report}");
    let escaped =
        fates.into_iter().filter_map(|(_, fate)| if let Fate::Escaped(story) = fate { Some(story) } else { None });
    assert_none("slips escaped", &escaped.collect::<Vec<_>>());
}

/// A copy moves no point by five sigmas; it makes the sigmas too small.
#[test]
fn a_copied_file_counts_once() {
    const JOBS: usize = 12;
    let copy = Slip::ALL.iter().find(|slip| slip.name == "file copied").unwrap();
    for job in flawless_jobs().into_iter().take(JOBS) {
        let once = deliver(job).unwrap();
        let twice = deliver(&copy.planted_in(job).unwrap()).unwrap();
        assert_eq!(twice.redundancy, once.redundancy, "{}", job.story());
        assert_eq!(twice.worst().unwrap().sigmas, once.worst().unwrap().sigmas, "{}", job.story());
    }
}
