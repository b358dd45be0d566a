//! Jobs with one slip: no point is delivered far from its truth without a doubt, where the data could show the slip.

use rayon::prelude::*;

use super::{CLEAN_RUNS, Run, assert_none, chosen_seeds, deliver, run};
use crate::evidence::prominence;
use crate::{Delivery, Job, Slip, could_show};

/// A point further from its truth than so many of its stated standard deviations is wrong.
const FAR: f64 = 5.0;

/// Unless seeds are chosen. A spoilt job takes far longer than a sound one, since prilog searches for the cause.
const SPOILT_JOBS: usize = 1000;

enum Fate {
    Refused,
    Doubted,
    /// No doubt, and every point is near its truth.
    Harmless,
    /// A point is wrong, and the slip stands out of the data by no more than this w.
    Invisible(f64),
    /// A point is wrong, the data shows it, and prilog does not.
    Escaped(String),
}

const COLUMNS: [&str; 5] = ["refused", "doubted", "harmless", "invisible", "escaped"];

impl Fate {
    fn column(&self) -> &'static str {
        match self {
            Self::Refused => "refused",
            Self::Doubted => "doubted",
            Self::Harmless => "harmless",
            Self::Invisible(_) => "invisible",
            Self::Escaped(_) => "escaped",
        }
    }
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
            Some(_) => Fate::Invisible(prominence(clean, &spoilt)),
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
    println!("{}", table(&fates));
    let mut escaped = Vec::new();
    let mut most_prominent: f64 = 0.0;
    for (_, fate) in fates {
        match fate {
            Fate::Escaped(story) => escaped.push(story),
            Fate::Invisible(w) => most_prominent = most_prominent.max(w),
            Fate::Refused | Fate::Doubted | Fate::Harmless => {}
        }
    }
    println!("the largest w of an invisible slip is {most_prominent:.1}");
    assert_none("slips escaped", &escaped);
}

/// The count by kind of slip, as the manual has it.
fn table(fates: &[(&str, Fate)]) -> String {
    const ALL: &str = "all";
    let mut table = format!("| slip | jobs | {} |\n", COLUMNS.join(" | "));
    for name in Slip::ALL.iter().map(|slip| slip.name).chain([ALL]) {
        let own = || fates.iter().filter(|(slip, _)| name == ALL || name == *slip);
        let counts = COLUMNS.map(|column| own().filter(|(_, fate)| fate.column() == column).count().to_string());
        table += &format!("| {name} | {} | {} |\n", own().count(), counts.join(" | "));
    }
    table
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
