//! The equations of a level's book: a height for each mark, and one for each line of sight.

use super::fit::{Fit, Unknown};
use crate::job::Job;
use crate::site::{Mark, Role};
use crate::write::Medium;

pub fn fit(job: &Job) -> Fit {
    let mut fit = Fit::default();
    let height = |mark: &Mark| match mark.listed.filter(|_| mark.role == Role::Fixed) {
        Some(listed) => fit.constant(listed.height),
        None => fit.free(mark.truth.height),
    };
    let heights: Vec<Unknown> = job.site.marks.iter().map(height).collect();
    for setup in job.lines.iter().flatten() {
        let horizon = fit.free(job.site.truth(setup.back.mark).height + setup.back.mean());
        for staff in setup.staffs() {
            let foot = heights[staff.mark];
            let sigma = job.kit.staff_reading(staff.distance, setup.back.readings.len());
            // A typed table has the mean alone.
            let readings = if job.format.medium == Medium::Typed {
                vec![staff.mean(); staff.readings.len()]
            } else {
                staff.readings.clone()
            };
            fit.observe(&[horizon, foot], move |values| {
                readings.iter().map(|reading| (values[horizon] - values[foot] - reading) / sigma).collect()
            });
        }
    }
    fit
}
