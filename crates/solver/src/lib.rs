//! Sparse least squares that knows nothing of surveying. This crate is an internal part of `prilog`, and its interface
//! may change in any release.
//!
//! [`Rows`] builds a [`Sparse`] design matrix A. [`Normals`] orders and analyses AᵀA once, for any number of
//! factorisations. A [`Factor`] solves with it, and gives the [`SelectedInverse`]: the entries of (AᵀA)⁻¹ on the
//! factor's own pattern, which are all that variances and redundancy numbers need. [`Dependencies`] finds the rows
//! that others combine to, [`distributions`] has critical values and power, and [`dense`] serves small matrices.
//! No result depends on the number of threads.
//!
//! The line y = a + b t through three points:
//!
//! ```
//! use prilog_solver::{Normals, Rows, multiply_transposed};
//!
//! let mut rows = Rows::new(2, 3);
//! for t in [-1.0, 0.0, 1.0] {
//!     rows.push(&mut [(0, 1.0), (1, t)]);
//! }
//! let design = rows.finish();
//! let factor = Normals::analyse(&design, std::iter::empty()).factorise(&design, &[]).unwrap();
//!
//! let line = factor.solve(&multiply_transposed(&design, &[1.0, 2.0, 6.0]));
//! assert!((line[0] - 3.0).abs() < 1e-12 && (line[1] - 2.5).abs() < 1e-12);
//! let variance_of_slope = factor.selected_inverse().get(1, 1);
//! assert!((variance_of_slope - 0.5).abs() < 1e-12);
//! ```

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
