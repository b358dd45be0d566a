//! From field readings to adjusted coordinates that have been tested. This crate is an internal part of `prilog`,
//! and its interface may change in any release.
//!
//! | step | entry | gives |
//! |---|---|---|
//! | means, corrections and weights | [`field_book::reduce`] | a [`Network`](prilog_model::Network) |
//! | adjustment by parameters, and its tests | [`adjust`] | an [`Adjustment`] |
//! | the heights beside a plan | [`Adjustment::add_heights`] | [`Heights`](heights::Heights) |
//! | an adjustment by conditions, as a check | [`conditional::adjust`] | a [`Conditional`](conditional::Conditional) |
//! | the verdict, from all findings | [`EpochVerdict::of`] | |
//!
//! An [`Adjustment`] holds its [`Problem`] (the [`Unknowns`], [`Weights`] and [`Datum`]), its [`Solution`], the
//! [`Cofactors`] and the [`Quality`] of the fit. Each unknown is a [`Parameter`], and [`equations`] has the model of
//! every kind of observation. Lengths are in metres and angles in radians.
//!
//! A benchmark, and a point levelled there and back:
//!
//! ```
//! use prilog_model::{Kind, MM, Network, Observation, Place, Role, Settings};
//!
//! let mut network = Network::default();
//! let benchmark = network.points.intern("BM");
//! network.points[benchmark].height = Some(100.0);
//! network.points[benchmark].assume(Role::Fixed);
//! let point = network.points.intern("P");
//! for (from, to, rise) in [(benchmark, point, 1.501), (point, benchmark, -1.499)] {
//!     let place = Place::file("levels.csv");
//!     network.observations.push(Observation::new(Kind::HeightDifference, from, to, rise, MM, place));
//! }
//!
//! let adjustment = prilog_adjust::adjust(network, &Settings::default()).unwrap();
//! let [_, _, height] = adjustment.coordinates(point);
//! assert!((height.unwrap() - 101.5).abs() < 1e-9);
//! assert_eq!(adjustment.quality.redundancy, 1);
//! ```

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
pub mod fill;
mod fitting;
mod fixed_points;
pub mod free_stations;
mod hanging;
pub mod heights;
mod listed;
pub mod outliers;
mod parameter;
pub mod parametric;
mod plumb;
mod quality;
mod readjustment;
pub mod reduce;
pub mod reliability;
mod rigidity;
mod screening;
pub mod shares;
mod stand_ins;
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
pub use parameter::Parameter;
pub use parametric::{Problem, Solution};
pub use quality::{Check, GlobalTest, Quality};
pub use screening::Reason;
pub use transformation::STransformation;
pub use unknowns::{State, Unknowns};
pub use verdict::EpochVerdict;
pub use weights::Weights;
