//! From surveys to results. Nothing here touches the disk.

pub mod campaign;
pub mod comparison;
pub mod corrections;
pub mod epoch;
