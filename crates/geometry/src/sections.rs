//! Where lines and circles meet.

use nalgebra::Vector3;
use prilog_model::Position;

use super::Plane;

/// Where two rays cross; `None` when they are parallel or cross behind a station.
pub fn intersection(a: Plane, bearing_a: f64, b: Plane, bearing_b: f64) -> Option<Plane> {
    let u = Plane::polar(bearing_a, 1.0);
    let v = Plane::polar(bearing_b, 1.0);
    let sine = u.dot(v.right());
    let along_a = (b - a).dot(v.right()) / sine;
    let along_b = (b - a).dot(u.right()) / sine;
    (sine.abs() > 1e-6 && along_a > 0.0 && along_b > 0.0).then(|| a + u * along_a)
}

/// The two mirror points at given distances from `a` and `b`: first the one to the right of `a` to `b`.
/// Circles that just miss each other give their nearest point twice.
pub fn arc_section(a: Plane, from_a: f64, b: Plane, from_b: f64) -> Option<[Plane; 2]> {
    let base = (b - a).length();
    let along = (from_a * from_a - from_b * from_b + base * base) / (2.0 * base);
    let across_squared = from_a * from_a - along * along;
    let unit = (b - a) * (1.0 / base);
    let foot = a + unit * along;
    let across = unit.right() * across_squared.max(0.0).sqrt();
    (base > 0.0 && across_squared > -1e-2 * from_a * from_a).then_some([foot + across, foot - across])
}

/// The points of a ray that lie on a circle.
pub fn ray_and_circle(origin: Plane, bearing: f64, centre: Plane, radius: f64) -> impl Iterator<Item = Plane> {
    let unit = Plane::polar(bearing, 1.0);
    let along = (centre - origin).dot(unit);
    let across = (centre - origin).dot(unit.right());
    let half_chord = (radius * radius - across * across).sqrt();
    [along + half_chord, along - half_chord]
        .into_iter()
        .filter(|&reach| reach > 1e-6)
        .map(move |reach| origin + unit * reach)
}

/// The centre and radius of the circle from which `b` is seen `angle` clockwise of `a`.
pub fn circle_through(a: Plane, b: Plane, angle: f64) -> Option<(Plane, f64)> {
    let centre = (a + b) * 0.5 + (b - a).right() * (0.5 / angle.tan());
    (angle.sin().abs() > 1e-6).then(|| (centre, (a - centre).length()))
}

/// The two mirror points at given distances from three points in space.
pub fn sphere_section(spheres: [(Position, f64); 3]) -> Option<[Position; 2]> {
    let [(a, ra), (b, rb), (c, rc)] = spheres.map(|(centre, radius)| (Vector3::from(centre), radius));
    let base = (b - a).norm();
    let x_axis = (b - a).try_normalize(1e-9)?;
    let i = x_axis.dot(&(c - a));
    let y_axis = (c - a - x_axis * i).try_normalize(1e-6 * base)?;
    let j = y_axis.dot(&(c - a));
    let x = (ra * ra - rb * rb + base * base) / (2.0 * base);
    let y = (ra * ra - rc * rc + i * i + j * j - 2.0 * i * x) / (2.0 * j);
    let foot = a + x_axis * x + y_axis * y;
    let lift = x_axis.cross(&y_axis) * (ra * ra - x * x - y * y).max(0.0).sqrt();
    Some([(foot + lift).into(), (foot - lift).into()])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_section_finds_the_planted_point() {
        let a = Plane::new(0.0, 100.0);
        let b = Plane::new(100.0, 0.0);
        for planted in [Plane::new(-20.0, 13.0), Plane::new(0.0, 10.0), Plane::new(300.0, 250.0)] {
            let near = |found: Plane| (found - planted).length() < 1e-8;
            let (centre, radius) = circle_through(a, b, (b - planted).bearing() - (a - planted).bearing()).unwrap();
            assert!(((planted - centre).length() - radius).abs() < 1e-8);
            assert!(near(intersection(a, (planted - a).bearing(), b, (planted - b).bearing()).unwrap()));
            assert!(arc_section(a, (planted - a).length(), b, (planted - b).length()).unwrap().into_iter().any(near));
            assert!(ray_and_circle(a, (planted - a).bearing(), b, (planted - b).length()).any(near));
        }
    }
}
