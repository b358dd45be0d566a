//! Slips at a level.

use crate::dice::Dice;
use crate::job::Job;
use crate::site::{MarkId, Signal};
use crate::units::MM;

/// By a whole centimetre, decimetre or metre, in one reading.
pub fn misread_staff(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let staff = dice.among(job.lines.iter_mut().flatten().flat_map(|setup| setup.staffs_mut()))?;
    let error = dice.pick(&[-0.1, -0.01, 0.01, 0.1, 1.0]);
    *dice.among(&mut staff.readings)? += error;
    Some(format!("by {error} m on \"{}\"", job.site.name(staff.mark)))
}

pub fn swapped_sights(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let setup = dice.among(job.lines.iter_mut().flatten())?;
    std::mem::swap(&mut setup.back.readings, &mut setup.fore.readings);
    std::mem::swap(&mut setup.back.distance, &mut setup.fore.distance);
    Some(format!("from \"{}\" to \"{}\"", job.site.name(setup.back.mark), job.site.name(setup.fore.mark)))
}

/// It sinks or is lifted between the foresight and the backsight.
pub fn moved_plate(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let backsights = job.lines.iter_mut().flatten().map(|setup| &mut setup.back);
    let staff = dice.among(backsights.filter(|staff| job.site.marks[staff.mark].signal == Signal::TurningPlate))?;
    let sinking = dice.either_way(2.0, 40.0);
    for reading in &mut staff.readings {
        *reading += sinking * MM;
    }
    Some(format!("\"{}\" by {sinking:.1} mm", job.site.name(staff.mark)))
}

/// One line takes a benchmark for another that it does not pass.
pub fn wrong_benchmark(job: &mut Job, dice: &mut Dice) -> Option<String> {
    let line = dice.among(&mut job.lines)?;
    let passed: Vec<MarkId> = line.iter().flat_map(|setup| [setup.back.mark, setup.fore.mark]).collect();
    let benchmarks = || job.site.ids().filter(|&mark| job.site.marks[mark].signal == Signal::Staff);
    let right = dice.among(benchmarks().filter(|mark| passed.contains(mark)))?;
    let wrong = dice.among(benchmarks().filter(|mark| !passed.contains(mark)))?;
    for staff in line.iter_mut().flat_map(|setup| setup.staffs_mut()).filter(|staff| staff.mark == right) {
        staff.mark = wrong;
    }
    Some(format!("{} is booked as {}", job.site.name(right), job.site.name(wrong)))
}
