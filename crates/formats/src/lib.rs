//! Turns the bytes of a campaign into surveys: settings, tables, Gama files and instrument files.
//!
//! This crate is internal: the only Rust item that prilog promises to keep is `prilog::main`.
//!
//! | item | what it is |
//! |---|---|
//! | [`Campaign`] | A folder with its settings, its points and its list of epochs |
//! | [`EpochEntry`] | One epoch of that list. [`Campaign::read_epoch`] fetches its files |
//! | [`SourceFile`] | A file's name, bytes and hash. [`Campaign::survey`] parses those of an epoch |
//! | [`read_pointings`] | One file by itself |
//! | [`read_loads`], [`read_published`] | A campaign's other tables |
//!
//! A file's format is told by its content. Readings stay as recorded, in radians and metres: means and corrections
//! come later. Whatever is guessed or passed over becomes a finding of the survey, and one pass reports all errors.
//!
//! ```
//! use prilog_formats::{SourceFile, read_pointings};
//! use prilog_model::{Kind, Limits, Settings};
//!
//! let table = "from;to;dh [mm];length\nA;B;1250,0;80\n";
//! let file = SourceFile::from_bytes("levelling.csv", table.as_bytes());
//! let survey = read_pointings(&file, &Settings::default(), &Limits::default())?;
//!
//! let section = &survey.pointings[0];
//! assert_eq!(survey.network.points[section.target].id.as_str(), "B");
//! assert_eq!(section.values[Kind::HeightDifference], Some(1.25));
//! # Ok::<(), prilog_model::Errors>(())
//! ```

mod campaign;
mod copies;
mod epoch;
mod feet;
mod format;
mod gkf;
mod glance;
mod instrument;
mod number;
mod passed_over;
mod point_names;
mod prisms;
mod reader;
mod remarks;
mod settings;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod words;
mod xml;

pub use campaign::{Campaign, EpochEntry, MisplacedSearch, is_campaign, misnamed_settings};
pub use epoch::read_pointings;
pub use reader::ROW_BYTES;
pub use source::{SourceFile, hexadecimal};
pub use table::{Figure, Loads, read_loads, read_published};
