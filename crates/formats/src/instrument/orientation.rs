//! The azimuth that was set in the instrument. It is mostly computed from coordinates or carried along a traverse, and
//! then it is no observation. So it is used only for pointings that would otherwise swing about their one known point.

use std::sync::Arc;

use prilog_model::{Face, Kind, PointIx, Pointing, Survey, finding, wrapped};
use rustc_hash::{FxHashMap, FxHashSet};

use super::control::is_given;
use super::coordinates::{SAME_COORDINATES, distance};
use super::setup::Setup;
use crate::reader::Reader;

pub struct StatedAzimuth {
    /// The azimuth to the setup's longest sight.
    pointing: Pointing,
    /// The backsight, where its record stands in for a pointing.
    mark: Option<PointIx>,
}

impl StatedAzimuth {
    pub fn of(setup: &Setup, label: &Arc<str>, mark: Option<PointIx>) -> Option<Self> {
        let orientation = setup.standing.orientation?;
        let aimed = setup.shots.iter().filter(|shot| Some(shot.pointing.target) != mark);
        let aimed = aimed.filter_map(|shot| Some((shot, shot.sight.bearing()?, shot.sight.horizontal_length())));
        let (shot, bearing, _) = aimed.reduce(|longest, next| if next.2 > longest.2 { next } else { longest })?;
        let mut pointing = Pointing::new(setup.station, shot.pointing.target, shot.pointing.place.clone());
        pointing.setup = Some(label.clone());
        pointing.face = Some(Face::Left);
        pointing.values[Kind::Azimuth] = Some(wrapped(bearing + orientation));
        Some(Self { pointing, mark })
    }
}

/// Pointings that turn as one body: those of a setup, and setups that share a point which is not known.
struct Bodies<'a> {
    /// A forest over the points and, after them, the setups.
    parents: Vec<usize>,
    setups: FxHashMap<(&'a str, PointIx, Option<&'a str>), usize>,
}

impl<'a> Bodies<'a> {
    fn root(&mut self, mut node: usize) -> usize {
        while self.parents[node] != node {
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        node
    }

    fn of(&mut self, pointing: &'a Pointing) -> usize {
        let fresh = self.parents.len();
        let node =
            *self.setups.entry((&pointing.place.file, pointing.station, pointing.setup.as_deref())).or_insert(fresh);
        if node == fresh {
            self.parents.push(fresh);
        }
        self.root(node)
    }

    fn join(&mut self, pointing: &'a Pointing, point: PointIx) {
        let body = self.of(pointing);
        let other = self.root(point.get());
        self.parents[other] = body;
    }
}

fn ends(pointing: &Pointing) -> impl Iterator<Item = PointIx> + use<> {
    [pointing.station, pointing.target].into_iter().chain(pointing.backsight)
}

/// The first stated azimuth of each body that has one known point and no azimuth or vector.
fn needed<'a>(azimuths: &'a [StatedAzimuth], survey: &'a Survey) -> Vec<&'a StatedAzimuth> {
    let points = &survey.network.points;
    let listed = &survey.network.observations;
    if azimuths.is_empty() || listed.iter().any(|observation| !observation.kind.is_coordinate()) {
        return Vec::new();
    }
    let observed: FxHashSet<PointIx> =
        listed.iter().filter(|observation| observation.kind == Kind::East).map(|east| east.station).collect();
    let is_known = |point: PointIx| {
        points[point].plan.is_some() && is_given(points[point].control.plan) || observed.contains(&point)
    };
    let in_plan = || survey.pointings.iter().filter(|pointing| !pointing.has(Kind::HeightDifference));

    let mut bodies = Bodies { parents: (0..points.len()).collect(), setups: FxHashMap::default() };
    for pointing in in_plan() {
        for point in ends(pointing).filter(|&point| !is_known(point)) {
            bodies.join(pointing, point);
        }
    }
    let mut known: FxHashMap<usize, Vec<[f64; 2]>> = FxHashMap::default();
    let mut oriented = FxHashSet::default();
    for pointing in in_plan() {
        let body = bodies.of(pointing);
        known
            .entry(body)
            .or_default()
            .extend(ends(pointing).filter(|&point| is_known(point)).filter_map(|point| points[point].plan));
        if pointing.has(Kind::Azimuth) || pointing.has(Kind::DeltaEast) {
            oriented.insert(body);
        }
    }
    let is_needed = |azimuth: &&'a StatedAzimuth| {
        let body = bodies.of(&azimuth.pointing);
        // Two names for one place orient nothing.
        let is_one_place = |known: &Vec<[f64; 2]>| {
            known.first().is_some_and(|&first| known.iter().all(|&plan| distance(first, plan) < SAME_COORDINATES))
        };
        oriented.insert(body) && known.get(&body).is_some_and(is_one_place)
    };
    azimuths.iter().filter(is_needed).collect()
}

pub fn orient(azimuths: &[StatedAzimuth], reader: &mut Reader) {
    let needed: Vec<(Pointing, Option<PointIx>)> =
        needed(azimuths, &reader.survey).into_iter().map(|azimuth| (azimuth.pointing.clone(), azimuth.mark)).collect();
    let Survey { network, pointings, .. } = &mut reader.survey;
    for (azimuth, mark) in needed {
        // A mark that only gave the azimuth is no point of the network.
        let names_mark = |pointing: &Pointing| ends(pointing).any(|point| Some(point) == mark);
        if pointings.iter().filter(|pointing| names_mark(pointing)).count() == 1 {
            pointings.retain(|pointing| !names_mark(pointing));
        }
        let station = &network.points[azimuth.station].id;
        reader.diagnostics.add(finding!(AzimuthFromFile, station = station).at(&azimuth.place));
        let in_setup = |other: &Pointing| {
            other.station == azimuth.station && other.setup == azimuth.setup && other.place.file == azimuth.place.file
        };
        let after_setup = pointings.iter().rposition(in_setup).map_or(pointings.len(), |last| last + 1);
        pointings.insert(after_setup, azimuth);
    }
}
