//! Sparse least squares that knows nothing of surveying.

pub mod dense;
mod dissection;
pub mod distributions;
mod elimination;
mod factor;
mod normals;
mod rows;
mod selected;
mod sets;

pub use elimination::Dependencies;
pub use factor::{Factor, RankDeficient};
pub use normals::Normals;
pub use rows::{Rows, Sparse, dot, multiply, multiply_transposed, row, row_slices};
pub use selected::SelectedInverse;
pub use sets::DisjointSets;
