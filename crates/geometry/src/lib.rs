//! The earth that coordinates lie on, and the figures of surveying that have a closed form.
//!
//! Nothing here iterates or knows of weights. The reduction, the approximate coordinates and the controls are built
//! from these parts.
//!
//! - [`Sphere`] is the [`Earth`](prilog_model::Earth) of a local plane or a transverse Mercator grid.
//! - [`Plane`] is a point or a vector in east and north. Bearings run clockwise from north, in radians.
//! - [`intersection`], [`arc_section`] and [`sphere_section`] place a point from bearings or distances.
//! - [`Similarity`] is Helmert's transformation, on which a [`free_station`] rests.
//! - [`survey_line`] computes points from chainages and offsets.
//!
//! ```
//! use prilog_geometry::{Plane, Sphere, intersection};
//! use prilog_model::Earth;
//!
//! // A point seen to the north-east from one end of a base, and to the north-west from the other.
//! let west = Plane::new(0.0, 0.0);
//! let east = Plane::new(200.0, 0.0);
//! let point = intersection(west, 45f64.to_radians(), east, 315f64.to_radians()).unwrap();
//! assert!((point - Plane::new(100.0, 100.0)).length() < 1e-9);
//!
//! // A kilometre measured at a height of 637 m is a decimetre shorter at sea level.
//! let earth = Sphere { radius: 6_370_000.0, refraction: 0.13, plane_height: 0.0, projection: None };
//! assert!((1000.0 * earth.height_scale(637.0) - 999.9).abs() < 1e-4);
//! ```
//!
//! This crate is an internal part of prilog, and any release may change it.

pub mod free_station;
mod plane;
mod sections;
mod similarity;
mod sphere;
pub mod survey_line;

pub use plane::Plane;
pub use sections::{arc_section, circle_through, intersection, ray_and_circle, sphere_section};
pub use similarity::Similarity;
pub use sphere::Sphere;
