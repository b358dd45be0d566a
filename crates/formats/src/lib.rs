//! Bytes to model: campaigns, settings, tables, Gama files and instrument files.

mod campaign;
mod epoch;
mod format;
mod gkf;
mod instrument;
mod number;
mod reader;
mod settings;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod words;
mod xml;

pub use campaign::{Campaign, EpochEntry, is_campaign};
pub use epoch::read_pointings;
pub use source::{SourceFile, hexadecimal};
pub use table::{Figure, Loads, read_loads, read_published};
