//! Results to JSON, tables, plots and Typst documents. Computes nothing.

pub mod document;
pub mod figure;
mod fonts;
mod typeset;

pub use typeset::{Files, MAIN, Style, attachments, figures, render, sources};
