//! The work of each command.

pub mod check;
pub mod reproduce;
pub mod run;
pub mod scaffold;
pub mod single;
pub mod verify;
