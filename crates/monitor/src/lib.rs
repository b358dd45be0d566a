//! What moved between epochs, by how much, and whether it is alarming.

pub mod alarms;
pub mod campaign_status;
mod comparison;
pub mod congruence;
pub mod differences;
pub mod epoch_summary;
mod frame;
mod hypothesis_test;
mod mark_changes;
pub mod pair;
pub mod regression;
pub mod series;
mod shift;
pub mod stepwise;
#[cfg(test)]
mod tests;
pub mod velocity;
mod verdict;

pub use alarms::{Alarm, Level};
pub use comparison::Comparison;
pub use congruence::Congruence;
pub use epoch_summary::EpochSummary;
pub use hypothesis_test::{HypothesisTest, Test};
pub use mark_changes::MarkChanges;
pub use shift::{Displacement, Method, Shift};
pub use verdict::{Movement, MovementVerdict};
