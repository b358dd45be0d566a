//! Results to JSON, tables, plots and Typst documents. Computes nothing.

pub mod csv;
mod design;
pub mod document;
mod epoch;
mod epoch_report;
mod exchange;
pub mod figure;
pub mod finding;
mod fonts;
pub mod gkf;
mod gkf_network;
pub mod json;
mod language;
pub mod listing;
pub mod monitoring;
mod network_plan;
pub mod news;
pub mod overview;
mod page_one;
pub mod pointings;
pub mod prometheus;
pub mod provenance;
pub mod result;
pub mod run;
mod typeset;
pub mod verification;

pub use epoch::{epoch_document, free_station_comparison};
pub use epoch_report::EpochReport;
pub use exchange::{dxf, geojson};
pub use language::{Language, TEMPLATES};
pub use typeset::{Files, MAIN, Style, attachments, figures, prepare, render, sources};
