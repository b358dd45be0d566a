//! What moved between epochs, by how much, and whether it is alarming.

pub mod alarms;

pub use alarms::{Alarm, Level};
