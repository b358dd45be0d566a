//! Least-squares adjustment of a network, by parameters and by conditions.

mod adjustment;
mod approximate;
pub mod closures;
mod cofactors;
pub mod conditional;
pub mod controls;
mod datum;
mod diagnosis;
pub mod equations;
pub mod field_book;
mod figures;
mod fitting;
mod fixed_points;
pub mod free_stations;
mod parameter;
pub mod parametric;
mod quality;
pub mod reduce;
pub mod reliability;
mod rigidity;
mod screening;
#[cfg(test)]
mod tests;
mod transformation;
mod undetermined;
mod unknowns;
pub mod variance;
mod verdict;
mod weights;
pub mod worksheets;

pub use adjustment::{Adjustment, adjust};
pub use cofactors::Cofactors;
pub use datum::Datum;
pub use fitting::centring_variance;
pub use parameter::Parameter;
pub use parametric::{Problem, Solution};
pub use quality::{GlobalTest, Quality};
pub use screening::Reason;
pub use transformation::STransformation;
pub use unknowns::{State, Unknowns};
pub use verdict::EpochVerdict;
pub use weights::Weights;
