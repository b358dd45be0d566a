//! What is known of a campaign's epochs, and whether an earlier result still holds.

pub mod basis;
pub mod history;
pub mod plane;
pub mod readings;
pub mod series;
