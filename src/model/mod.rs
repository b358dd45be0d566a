//! The types every other module speaks: angles, points, observations, settings and diagnostics. No I/O.

mod angle;
mod covariance;
mod diagnostic;
mod earth;
mod grouping;
mod language;
mod limits;
mod moment;
mod network;
mod observation;
mod point;
pub mod settings;
pub mod stats;
mod survey;

pub use angle::{ARCSEC, Angle, AngleUnit, CC, signed, wrapped};
pub use covariance::{Covariance, Ellipse, Precision};
pub use diagnostic::{Error, Errors, Findings, Place, Warning, listing, printable, short_listing};
pub use earth::Earth;
pub use grouping::grouped;
pub(crate) use language::phrase;
pub use language::{Argument, Decimals, Language, Phrase, TEMPLATES};
pub use limits::Limits;
pub use moment::Moment;
pub use network::{Frame, Network, SetupIx};
pub use observation::{Kind, Observation, PerKind};
pub use point::{Axis, Control, Part, Point, PointId, PointIx, Points, Position, Role, natural_order};
pub use settings::Settings;
pub use survey::{Applied, Face, LineRow, Pointing, Survey, Weather};

/// One millimetre, in metres.
pub const MM: f64 = 1e-3;

/// The international foot, in metres.
pub const FOOT: f64 = 0.3048;

/// The format number of campaigns and results that this release reads and writes.
pub const FORMAT: u32 = 1;
