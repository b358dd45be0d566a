//! Whether the data could show a slip, decided without prilog.
//!
//! The field book is fitted as it stands, reading by reading, with the simulator's own geometry and with an unknown for
//! every error that the crew can make. A slip that only moves a point, such as a wrong pole height on a detail, leaves
//! the least sum of squares as it was. Any other raises it by w² less the square of the noise that it replaces, where
//! w is the statistic of the best test that could be aimed at it.

mod fit;
mod levels;
mod sights;

use crate::job::{Dimension, Job};
use crate::slips::Slip;

/// A slip stands out when its w is beyond this. Chance gives that once in 500 million tests, so a program has room to
/// allow for any number of them.
const CLEAR_W: f64 = 6.0;

/// The least weighted sum of squares that any truth leaves in a job's book.
pub fn misfit(job: &Job) -> f64 {
    if job.dimension == Dimension::Height { levels::fit(job) } else { sights::fit(job) }.least_squares()
}

/// By how many standard deviations the slip stands out of the readings.
pub fn prominence(clean: &Job, spoilt: &Job) -> f64 {
    (misfit(spoilt) - misfit(clean)).max(0.0).sqrt()
}

/// A fit that does not converge leaves a large sum, so a fault here counts against prilog and never for it.
pub fn could_show(slip: &Slip, clean: &Job, spoilt: &Job) -> bool {
    slip.spares_readings || prominence(clean, spoilt) >= CLEAR_W
}
