//! The ordinary mistakes of a working day. Each is a function that spoils a job and says what it did, or returns
//! `None` where the job gives no occasion for it.

mod desk;
mod level;
mod station;

use crate::dice::{Dice, Stage};
use crate::job::Job;

#[derive(Clone, Copy)]
pub struct Slip {
    pub name: &'static str,
    plant: fn(&mut Job, &mut Dice) -> Option<String>,
    /// Whether the readings stay as they were, so that there is never an excuse for a wrong result.
    pub(crate) spares_readings: bool,
}

impl Slip {
    pub const ALL: &[Self] = &[
        Self::new("wrong target height", station::wrong_target_height),
        Self::new("target height not changed", station::unchanged_target_height),
        Self::new("wrong instrument height", station::wrong_instrument_height),
        Self::new("wrong target name", station::wrong_target_name),
        Self::new("mistyped name", station::mistyped_name),
        Self::new("one pointing misnamed", station::misnamed_pointing),
        Self::new("wrong station name", station::wrong_station_name),
        Self::new("wrong backsight", station::wrong_backsight),
        Self::new("two names swapped", station::swapped_names),
        Self::new("name used twice", station::name_used_twice),
        Self::new("wrong prism constant", station::wrong_prism_constant),
        Self::new("kicked tripod", station::kicked_tripod),
        Self::new("staff misread", level::misread_staff),
        Self::new("back and fore sight swapped", level::swapped_sights),
        Self::new("turning plate moved", level::moved_plate),
        Self::new("wrong benchmark", level::wrong_benchmark),
        Self::new("transposed digits", desk::transposed_digits),
        Self::new("wrong angle unit", desk::wrong_angle_unit),
        Self::new("wrong length unit", desk::wrong_length_unit),
        Self::new("mistyped control", desk::mistyped_control),
        Self { spares_readings: true, ..Self::new("mistyped approximation", desk::mistyped_approximation) },
        Self { spares_readings: true, ..Self::new("file copied", desk::copied_file) },
    ];

    const fn new(name: &'static str, plant: fn(&mut Job, &mut Dice) -> Option<String>) -> Self {
        Self { name, plant, spares_readings: false }
    }

    /// The same job with this slip in it, if it gives an occasion.
    pub fn planted_in(&self, job: &Job) -> Option<Job> {
        let mut spoilt = job.clone();
        let story = (self.plant)(&mut spoilt, &mut Dice::new(job.seed, Stage::Slipping))?;
        spoilt.slip = Some(format!("{}: {story}", self.name));
        Some(spoilt)
    }

    /// One of the slips for which the job gives an occasion, chosen by its seed.
    pub fn any_in(job: &Job) -> (Self, Job) {
        let mut slips = Self::ALL.to_vec();
        Dice::new(job.seed, Stage::Choosing).shuffle(&mut slips);
        slips.into_iter().find_map(|slip| Some((slip, slip.planted_in(job)?))).expect("any file can be copied")
    }
}

/// The number with two neighbouring digits exchanged, unless they are all alike.
fn transposed(number: &str, dice: &mut Dice) -> Option<f64> {
    let mut digits = number.as_bytes().to_vec();
    let differ = |&at: &usize| digits[at - 1] != digits[at] && digits[at - 1..=at].iter().all(u8::is_ascii_digit);
    let at = dice.among((1..digits.len()).filter(differ))?;
    digits.swap(at - 1, at);
    str::from_utf8(&digits).ok()?.parse().ok()
}
