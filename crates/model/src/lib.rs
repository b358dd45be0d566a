//! The types that all other crates of prilog share. They do no I/O, and findings get their words elsewhere.
//!
//! This crate is internal: the only Rust item that prilog promises to keep is `prilog::main`.
//!
//! | type | what it is |
//! |---|---|
//! | [`Survey`] | One epoch as it was read: its [`Settings`], its [`Points`] and its raw [`Pointing`]s |
//! | [`Network`] | What is adjusted: points, and [`Observation`]s that are reduced and weighted |
//! | [`Kind`] | What an observation measures |
//! | [`Finding`] | What the reader of a result must know: a [`Code`] with its [`Severity`], and slots |
//! | [`Error`] | Why an epoch was refused: a [`Place`], a cause and a remedy |
//!
//! Lengths are in metres, and angles in radians and clockwise. Coordinates are east, north and height. An [`Angle`]
//! names the unit where a value enters or leaves.
//!
//! ```
//! use prilog_model::{Angle, Kind, Place, Pointing, Survey, finding};
//!
//! let mut survey = Survey::default();
//! let station = survey.network.points.intern("S1");
//! let target = survey.network.points.intern("P3");
//! let place = Place::file("book.csv").at(7);
//!
//! let mut pointing = Pointing::new(station, target, place.clone());
//! pointing.values[Kind::Direction] = Some(Angle::from_gon(63.9347).radians());
//! assert!(pointing.has(Kind::Direction));
//! survey.pointings.push(pointing);
//!
//! let finding = finding!(ShortLastRow).at(&place);
//! assert!(finding.is_doubt());
//! assert_eq!(finding.to_string(), "book.csv:7: short-last-row");
//! ```

mod angle;
mod code;
mod covariance;
mod diagnostic;
mod earth;
mod event;
mod finding;
mod grouping;
mod kind;
mod limits;
mod listing;
mod moment;
mod network;
mod observation;
mod part;
mod phrase;
mod point;
pub mod settings;
mod shared_error;
pub mod stats;
mod survey;

pub use angle::{ARCSEC, Angle, AngleUnit, CC, signed, wrapped};
pub use code::{Code, Severity};
pub use covariance::{Covariance, Ellipse, Precision};
pub use diagnostic::{Cause, Diagnostics, Error, Errors, Place};
pub use earth::{Cartesian, Earth};
pub use finding::Finding;
pub use grouping::grouped;
pub use kind::{Kind, PerKind, Quantity};
pub use limits::Limits;
pub use listing::{listing, printable, short_listing};
pub use moment::Moment;
pub use network::{Frame, Network, SetupIx};
pub use observation::Observation;
pub use part::{Axis, Part, Parts, PerPart};
pub use phrase::{Argument, Decimals, Phrase, Slots};
pub use point::{Control, Point, PointId, PointIx, Points, Position, Role, natural_order};
pub use settings::Settings;
pub use shared_error::{Mount, Share, SharedError, SharedPrecision};
pub use survey::{Applied, Face, LineRow, LocalPlane, Pointing, Survey, Weather};

/// One millimetre, in metres.
pub const MM: f64 = 1e-3;

/// The international foot, in metres.
pub const FOOT: f64 = 0.3048;

/// The US survey foot, in metres: two parts in a million longer than [`FOOT`].
pub const US_FOOT: f64 = 1200.0 / 3937.0;

/// The format number of campaigns and results that this release reads and writes.
pub const FORMAT: u32 = 1;
