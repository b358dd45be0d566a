//! What moved between epochs, by how much, and whether it is alarming.

pub mod alarms;
mod comparison;
pub mod congruence;
pub mod differences;
mod frame;
mod judge;
mod marks;
pub mod pair;
pub mod regression;
pub mod series;
mod shift;
pub mod standing;
pub mod stepwise;
#[cfg(test)]
mod tests;
pub mod track;
pub mod velocity;

pub use alarms::{Alarm, Level};
pub use comparison::Comparison;
pub use congruence::Congruence;
pub use judge::{Judge, Test};
pub use marks::Marks;
pub use shift::{Displacement, Method, Shift};
