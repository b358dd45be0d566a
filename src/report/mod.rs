//! Results to JSON, tables, plots and Typst documents. Computes nothing.

pub mod csv;
mod design;
pub mod document;
mod epoch;
mod exchange;
pub mod figure;
mod fonts;
pub mod gkf;
pub mod json;
pub mod listing;
pub mod monitoring;
pub mod overview;
pub mod pointings;
pub mod prometheus;
pub mod provenance;
pub mod result;
pub mod run;
mod typeset;
pub mod verification;

pub use epoch::{EpochReport, epoch_document, free_station_comparison};
pub use exchange::{dxf, geojson};
pub use typeset::{Files, MAIN, Style, attachments, figures, prepare, render, sources};
