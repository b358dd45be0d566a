//! What moved between the epochs of a campaign, by how much, and whether it is alarming.
//!
//! This crate is an internal part of prilog and may change in any release: only `prilog::main` is promised.
//!
//! It takes adjusted epochs, reads no files and words nothing. It computes in metres, radians and years; the rows of
//! results ([`Displacement`], [`AlarmRecord`]) are made last, in millimetres.
//!
//! | step | main types |
//! |---|---|
//! | two epochs | [`congruence::analyse`] (the Hannover method) and [`differences::compare`] (Rudl's) give each point a tested [`Shift`] |
//! | one epoch in its campaign | [`Assessment`] picks what to compare with from a [`History`], raises each [`Alarm`], and leaves an [`EpochSummary`] |
//! | all epochs | [`series::Series`] follows each point through the summaries, with its velocity and regressions |
//! | the outcome | [`CampaignStatus`] holds the [`episodes`] beyond limits, the notices and the [`MovementVerdict`] |
//! | from run to run | [`Memory`] keeps what the epochs may no longer show, and [`told`] finds what is news |
//!
//! # Example
//!
//! The alarms that a later epoch raises against an earlier one:
//!
//! ```
//! use prilog_adjust::Adjustment;
//! use prilog_model::Settings;
//! use prilog_monitor::limits::AlarmLimits;
//! use prilog_monitor::{Alarm, MarkChanges, PerEpoch, congruence};
//!
//! fn alarms(earlier: &Adjustment, later: &Adjustment, settings: &Settings) -> Option<Vec<Alarm>> {
//!     let epochs = PerEpoch { earlier, later };
//!     let (_, shifts) = congruence::analyse("spring", epochs, &MarkChanges::default(), settings)?;
//!     let mut alarms = Vec::new();
//!     for shift in &shifts {
//!         let limits = AlarmLimits::of(&shift.id, &settings.deformation);
//!         alarms.extend(Alarm::on_displacement(shift, limits.displacement, "autumn"));
//!     }
//!     Some(alarms)
//! }
//! ```

mod alarms;
mod alignment;
mod assessment;
mod calendar;
mod campaign_status;
mod causes;
mod comparison;
pub mod congruence;
mod coverage;
pub mod differences;
pub mod episodes;
pub mod epoch_summary;
mod grounds;
mod history;
mod hypothesis_test;
pub mod in_place;
mod joint;
mod late_zeros;
pub mod limits;
mod mark_changes;
mod notices;
pub mod pair;
mod per_epoch;
mod records;
mod reference_doubts;
pub mod regression;
pub mod series;
mod shift;
#[cfg(test)]
mod site_tests;
mod stamp;
pub mod stepwise;
#[cfg(test)]
mod tests;
mod tie;
pub mod together;
pub mod told;
mod variance;
pub mod velocity;
mod verdict;
mod zero;

pub use alarms::{Alarm, Criterion, Level};
pub use assessment::Assessment;
pub use calendar::Now;
pub use campaign_status::{CampaignStatus, Memory};
pub use congruence::Congruence;
pub use coverage::{ComparedParts, Coverage};
pub use epoch_summary::EpochSummary;
pub use grounds::Grounds;
pub use history::History;
pub use hypothesis_test::{HypothesisTest, Test};
pub use mark_changes::MarkChanges;
pub use per_epoch::{PerEpoch, When};
pub use records::{AlarmReason, AlarmRecord, Displacement, EpisodeRecord};
pub use shift::{Method, Shift};
pub use stamp::Stamp;
pub use verdict::{Movement, MovementVerdict};
pub use zero::Zero;
