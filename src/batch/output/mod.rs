//! The output folder, and the files that results become in it.

pub mod archive;
pub mod breakdowns;
pub mod file_set;
pub mod output_dir;
pub mod write_outputs;

pub const RECORD: &str = "run.json";
pub const OVERVIEW: &str = "overview.pdf";
