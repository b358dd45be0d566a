//! The elements of single observations, turned to east, north and clockwise angles.

use std::f64::consts::{PI, TAU};

use prilog_model::{ARCSEC, Angle, AngleUnit, CC, Error, Kind, MM, Observation, Place, PointIx, finding, wrapped};

use super::cluster::{Cluster, Row};
use super::{Gkf, optional};
use crate::number::{decimal, finite};
use crate::words::quoted;
use crate::xml::Element;

/// The standard deviations that `<points-observations>` gives to observations without their own.
#[derive(Default)]
pub struct Defaults {
    /// By angular [`Kind`], in the seconds of each observation's own unit.
    angular: [Option<f64>; 4],
    /// a + b·Dᶜ millimetres, with D in kilometres.
    distance: Option<[f64; 3]>,
}

impl Defaults {
    pub fn read(element: &Element) -> Result<Self, Error> {
        let names = ["direction-stdev", "angle-stdev", "azimuth-stdev", "zenith-angle-stdev", "distance-stdev"];
        let values = element.attributes(names)?;
        let mut defaults = Self::default();
        for (kind, sigma) in defaults.angular.iter_mut().enumerate() {
            *sigma = optional(values[kind], names[kind])?;
        }
        for (index, term) in values[4].split_whitespace().enumerate() {
            let too_many = || Error::new("distance-stdev has more than three numbers", "write a, b and c of a + b·D^c");
            *defaults.distance.get_or_insert([0.0, 0.0, 1.0]).get_mut(index).ok_or_else(too_many)? =
                decimal(term, names[4])?;
        }
        Ok(defaults)
    }

    fn sigma(&self, kind: Kind, value: f64) -> Option<f64> {
        if kind.is_angular() {
            return self.angular[kind as usize];
        }
        let kilometres = value / 1000.0;
        self.distance.map(|[a, b, c]| a + b * if c == 1.0 { kilometres } else { kilometres.powf(c) })
    }
}

/// Gon, or degrees written `57-32-28.428`. Like Gama, it lets minutes and seconds run over 60.
fn angle(text: &str) -> Result<(Angle, AngleUnit), Error> {
    let sexagesimal = || {
        let mut fields = text.strip_prefix(['-', '+']).unwrap_or(text).splitn(3, '-');
        let mut whole = || fields.next()?.parse::<u16>().ok().map(f64::from);
        let minutes = whole()? * 60.0 + whole()?;
        let size = (minutes * 60.0 + finite(fields.next()?).filter(|seconds| *seconds >= 0.0)?) * ARCSEC;
        Some((Angle::from_radians(if text.starts_with('-') { -size } else { size }), AngleUnit::Dms))
    };
    finite(text).map(|gon| (Angle::from_gon(gon), AngleUnit::Gon)).or_else(sexagesimal).ok_or_else(|| {
        Error::new(format!("val {} is not an angle", quoted(text)), "write gon as 63.9347 or degrees as 57-32-28.4")
    })
}

impl Gkf<'_, '_> {
    /// A child of `<obs>`.
    pub(super) fn sighted(
        &mut self,
        kind: Kind,
        element: &Element,
        place: Place,
        cluster: &mut Cluster,
    ) -> Result<(), Error> {
        let [to, val, stdev, from, from_dh, to_dh, bs] = if kind == Kind::Angle {
            // Early versions called the two sides of an angle `to` and `rs`.
            let names =
                ["fs", "val", "stdev", "from", "bs", "from_dh", "fs_dh", "to", "rs", "bs_dh", "to_dh", "extern"];
            let [fs, val, stdev, from, bs, from_dh, fs_dh, to, rs, ..] = element.attributes(names)?;
            [if fs.is_empty() { rs } else { fs }, val, stdev, from, from_dh, fs_dh, if bs.is_empty() { to } else { bs }]
        } else {
            let [to, val, stdev, from, from_dh, to_dh, _] =
                element.attributes(["to", "val", "stdev", "from", "from_dh", "to_dh", "extern"])?;
            [to, val, stdev, from, from_dh, to_dh, ""]
        };
        let station = match cluster.station {
            Some(station) if from.is_empty() => station,
            _ => self.named(from, "station (attribute from)")?,
        };
        let backsight = (kind == Kind::Angle).then(|| self.named(bs, "backsight")).transpose()?;
        let target = self.named(to, "target")?;
        let (value, unit) = self.reading(kind, val)?;
        cluster.has_stdev |= !stdev.is_empty();
        let sigma = optional(stdev, "stdev")?.or_else(|| self.defaults.sigma(kind, value));

        let mut observation = Observation::new(kind, station, target, value, 0.0, place);
        observation.backsight = backsight;
        observation.instrument_height = optional(from_dh, "from_dh")?.unwrap_or(cluster.instrument_height);
        observation.target_height = optional(to_dh, "to_dh")?.unwrap_or(0.0);
        if kind == Kind::Direction {
            if *cluster.station.get_or_insert(station) != station {
                return Err(Error::new("this direction is from another station than its set", "give it its own <obs>"));
            }
            observation.setup = Some(*cluster.setup.get_or_insert_with(|| {
                let label = self.reader.occupy(station);
                self.reader.survey.network.add_setup(station, label)
            }));
        }
        self.push(observation, Row { unit, sigma, ..Row::default() }, cluster);
        Ok(())
    }

    /// The value as the model counts it, and the unit of its sigma: negative where the sense was reversed.
    fn reading(&mut self, kind: Kind, text: &str) -> Result<(f64, f64), Error> {
        if !kind.is_angular() {
            let length = decimal(text, "val")?;
            let refused = || Error::new(format!("the distance {length} is not above zero"), "correct or remove it");
            return (length > 0.0).then_some((length, MM)).ok_or_else(refused);
        }
        let (angle, unit) = angle(text)?;
        self.reader.note_unit(unit);
        let value = wrapped(angle.radians());
        let second = if unit == AngleUnit::Gon { CC } else { ARCSEC };
        let reversed = if kind == Kind::Zenith { value > PI } else { self.frame.anticlockwise };
        Ok(if reversed { (wrapped(TAU - value), -second) } else { (value, second) })
    }

    pub(super) fn height_difference(
        &mut self,
        element: &Element,
        place: Place,
        cluster: &mut Cluster,
    ) -> Result<(), Error> {
        let [from, to, val, stdev, dist, _] = element.attributes(["from", "to", "val", "stdev", "dist", "extern"])?;
        let from = self.named(from, "station (attribute from)")?;
        let to = self.named(to, "target")?;
        let stated = optional(stdev, "stdev")?;
        cluster.has_stdev |= stated.is_some();
        let kilometres = optional(dist, "dist")?;
        let by_length = kilometres.filter(|_| stated.is_none()).map(|km| km.max(0.0).sqrt());
        let row = Row { unit: MM, sigma: stated.or(by_length), by_length: by_length.is_some(), ..Row::default() };
        self.push(Observation::new(Kind::HeightDifference, from, to, decimal(val, "val")?, 0.0, place), row, cluster);
        Ok(())
    }

    pub(super) fn vector(&mut self, element: &Element, place: Place, cluster: &mut Cluster) -> Result<(), Error> {
        let [from, to, dx, dy, dz, from_dh, to_dh, _] =
            element.attributes(["from", "to", "dx", "dy", "dz", "from_dh", "to_dh", "extern"])?;
        let ends = (self.named(from, "station (attribute from)")?, self.named(to, "target")?);
        let xy = [decimal(dx, "dx")?, decimal(dy, "dy")?];
        let z = decimal(dz, "dz")?;
        if optional(from_dh, "from_dh")?.unwrap_or(0.0) != optional(to_dh, "to_dh")?.unwrap_or(0.0) {
            self.reader.note_once(&place, finding!(VectorHeightsNotUsed));
        }
        self.components(Kind::VECTOR, ends, (Some(xy), Some(z)), &place, cluster);
        Ok(())
    }

    pub(super) fn observed_point(
        &mut self,
        element: &Element,
        place: Place,
        cluster: &mut Cluster,
    ) -> Result<(), Error> {
        let listed = self.point(element, place.clone())?;
        if listed.xy.is_none() && listed.z.is_none() {
            return Err(Error::new("this observed point has no coordinates", "give x and y, or z, or all three"));
        }
        self.components(Kind::COORDINATE, (listed.point, listed.point), (listed.xy, listed.z), &place, cluster);
        Ok(())
    }

    /// Adds x, y and z in the order east, north, height.
    fn components(
        &mut self,
        kinds: [Kind; 3],
        (from, to): (PointIx, PointIx),
        (xy, z): (Option<[f64; 2]>, Option<f64>),
        place: &Place,
        cluster: &mut Cluster,
    ) {
        let frame = self.frame;
        let x_is_north = frame.x[0] == 0.0;
        for (axis, value) in xy.into_iter().flat_map(|[x, y]| frame.east_north(x, y)).enumerate() {
            let shift = if x_is_north { [1, -1][axis] } else { 0 };
            let row =
                Row { unit: MM * (frame.x[axis] + frame.y[axis]), shift, is_y: frame.y[axis] != 0.0, ..Row::default() };
            self.push(Observation::new(kinds[axis], from, to, value, 0.0, place.clone()), row, cluster);
        }
        if let Some(z) = z {
            self.push(
                Observation::new(kinds[2], from, to, z, 0.0, place.clone()),
                Row { unit: MM, ..Row::default() },
                cluster,
            );
        }
    }

    fn push(&mut self, observation: Observation, row: Row, cluster: &mut Cluster) {
        self.reader.survey.network.observations.push(observation);
        cluster.rows.push(row);
    }
}
