//! The types every other module speaks: angles, points, observations, settings and diagnostics. No I/O.

mod angle;
mod code;
mod covariance;
mod diagnostic;
mod earth;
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
pub use survey::{Applied, Face, LineRow, Pointing, Survey, Weather};

/// One millimetre, in metres.
pub const MM: f64 = 1e-3;

/// The international foot, in metres.
pub const FOOT: f64 = 0.3048;

/// The US survey foot, in metres: two parts in a million longer than [`FOOT`].
pub const US_FOOT: f64 = 1200.0 / 3937.0;

/// The format number of campaigns and results that this release reads and writes.
pub const FORMAT: u32 = 1;
