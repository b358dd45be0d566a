//! The simulator's earth: a sphere in Cartesian space, whose plumb lines meet in its centre.
//!
//! A sight is the difference of two vectors, resolved in the instrument's own horizon. There is no series and no
//! reduction formula here, so that prilog's are checked by something else.

/// Metres.
pub const RADIUS: f64 = 6_378_000.0;

/// The coefficient of refraction on an average day.
pub const USUAL_REFRACTION: f64 = 0.13;

/// On the grid, with the height above the sphere.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coordinates {
    pub east: f64,
    pub north: f64,
    pub height: f64,
}

impl Coordinates {
    pub fn moved(self, east: f64, north: f64, up: f64) -> Self {
        Self { east: self.east + east, north: self.north + north, height: self.height + up }
    }

    pub fn raised(self, up: f64) -> Self {
        self.moved(0.0, 0.0, up)
    }

    /// A polar step on the grid.
    pub fn towards(self, bearing: f64, length: f64, up: f64) -> Self {
        self.moved(length * bearing.sin(), length * bearing.cos(), up)
    }

    pub fn bearing_to(self, other: Self) -> f64 {
        (other.east - self.east).atan2(other.north - self.north)
    }

    pub fn length_to(self, other: Self) -> f64 {
        (other.east - self.east).hypot(other.north - self.north)
    }
}

/// What a perfect instrument would read, with its circle's zero towards the pole.
#[derive(Clone, Copy, Debug)]
pub struct Sight {
    pub azimuth: f64,
    pub zenith: f64,
    pub distance: f64,
}

/// The sphere with a transverse Mercator grid on it. A site's own plane is such a grid too: its meridian runs through
/// the site, and its scale is true at the plane's height.
#[derive(Clone, Copy, Debug)]
pub struct Globe {
    /// The easting of the central meridian.
    pub meridian: f64,
    /// The northing that is put on the equator. On a sphere any will do.
    pub equator: f64,
    /// Of the grid on the meridian, against the sphere at height zero.
    pub scale: f64,
}

impl Globe {
    /// The unit vector from the centre through a point.
    fn plumb_line(&self, at: Coordinates) -> Vector {
        let across = (at.east - self.meridian) / (self.scale * RADIUS);
        let along = (at.north - self.equator) / (self.scale * RADIUS);
        Vector { x: across.sinh(), y: along.sin(), z: along.cos() }.unit()
    }

    /// The ray is an arc whose curvature is `refraction` / R where it runs level. Within two kilometres it is less
    /// than 0.01 mm longer than its chord, so the chord is the distance.
    pub fn sight(&self, from: Coordinates, to: Coordinates, refraction: f64) -> Sight {
        let up = self.plumb_line(from);
        let east = POLE.cross(up).unit();
        let north = up.cross(east);
        let chord = self.plumb_line(to).times(RADIUS + to.height).less(up.times(RADIUS + from.height));
        let level = chord.dot(east).hypot(chord.dot(north));
        let lift = (refraction * level / (2.0 * RADIUS)).asin();
        Sight {
            azimuth: chord.dot(east).atan2(chord.dot(north)),
            zenith: level.atan2(chord.dot(up)) - lift,
            distance: chord.dot(chord).sqrt(),
        }
    }
}

#[derive(Clone, Copy)]
struct Vector {
    x: f64,
    y: f64,
    z: f64,
}

const POLE: Vector = Vector { x: 0.0, y: 1.0, z: 0.0 };

impl Vector {
    fn times(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }

    fn less(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }

    fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    fn unit(self) -> Self {
        self.times(self.dot(self).sqrt().recip())
    }
}
