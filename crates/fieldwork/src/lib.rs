//! A field simulator: it plants a truth, walks it as crews do, and hands prilog the files. All its data is synthetic.
//! `docs/validation.md` has the method and the measured figures.
//!
//! | step | place |
//! |---|---|
//! | the earth, plumb lines and rays | `globe` |
//! | marks, and who sights whom | `site`, `layouts` |
//! | instruments, habits and their errors | `kit`, `crew`, `levelling` |
//! | all of that from one seed | [`Job`] |
//! | one mistake in it | [`Slip`]; a new one is a function and a row in `slips/mod.rs` |
//! | its files | `write`; a new format is a file and a row in `write/mod.rs` |
//! | prilog's answer, beside the truth | [`Delivery`] |
//! | whether the readings betray a slip | [`could_show`] |
//!
//! Only `office` calls prilog's readers, reduction or equations. The rest shares nothing with them, on purpose.

mod crew;
mod dice;
mod evidence;
mod globe;
mod job;
mod kit;
mod layouts;
mod levelling;
mod office;
mod onboard;
mod site;
mod slips;
#[cfg(test)]
mod tests;
mod units;
mod write;

pub use evidence::could_show;
pub use job::{Dimension, Job};
pub use office::{Delivery, Miss};
pub use slips::Slip;
