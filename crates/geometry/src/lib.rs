//! Closed-form geometry in the plane.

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
