//! Says in a surveyor's words why a point is not determined.

use std::collections::BTreeMap;

use prilog_geometry::Plane;
use prilog_model::{Control, Finding, Kind, Network, Observation, Part, Parts, PointIx, finding};
use prilog_solver::DisjointSets;

/// One warning for each cluster of loose points. `mirrored` are those with two equally good positions.
pub fn explain(network: &Network, loose: &[(PointIx, Part)], mirrored: &[PointIx]) -> Vec<Finding> {
    let mut is_loose = vec![Parts::NONE; network.points.len()];
    for &(point, part) in loose.iter() {
        is_loose[point.get()][part] = true;
    }
    let loose_in = |observation: &Observation| {
        let kind = observation.kind;
        let is_loose = &is_loose;
        observation
            .points()
            .filter(move |point| Part::ALL.into_iter().any(|part| kind.needs(part) && is_loose[point.get()][part]))
    };
    let mut sets = DisjointSets::new(network.points.len());
    for observation in &network.observations {
        loose_in(observation).reduce(|first, other| if sets.join(first.get(), other.get()) { other } else { first });
    }
    let mut clusters: BTreeMap<usize, Vec<&Observation>> = BTreeMap::new();
    for observation in &network.observations {
        if let Some(point) = loose_in(observation).next() {
            clusters.entry(sets.find(point.get())).or_default().push(observation);
        }
    }

    let explain_cluster = |observations: Vec<&Observation>| {
        let mut points: Vec<PointIx> = observations.iter().flat_map(|observation| observation.points()).collect();
        points.sort();
        points.dedup();
        let (inside, ties): (Vec<_>, Vec<_>) = points.into_iter().partition(|point| is_loose[point.get()].any());
        let names = network.points.listing(inside.iter().copied());
        let first = observations[0];
        let alike = observations
            .iter()
            .all(|o| o.kind == first.kind && o.points().all(|point| first.points().any(|own| own == point)));
        let finding = if inside.iter().all(|point| !is_loose[point.get()].plan) {
            finding!(HeightUndetermined, points = names)
        } else if inside.iter().any(|point| mirrored.contains(point)) {
            finding!(MirrorPositions, points = names)
        } else if inside.len() == 1 && alike {
            finding!(HeldByOneObservation, point = names, observation = network.describe(first), kind = first.kind)
        } else if ties.len() == 1 {
            finding!(PartSwings, points = names, hinge = network.points.listing(ties))
        } else {
            finding!(PositionUndetermined, points = names, count = observations.len())
        };
        finding.at(&first.place)
    };
    clusters.into_values().map(explain_cluster).collect()
}

/// The resections that stand near the circle through their targets, and whether they are beyond solving.
///
/// On that circle, the station sees any two targets under the same angle as a third target does.
pub fn danger_circles(network: &Network, plan: &[Option<Plane>]) -> Vec<(PointIx, Finding, bool)> {
    let mut resected: Vec<bool> = network.points.iter().map(|point| point.control.plan != Control::Fixed).collect();
    for observation in network.observations.iter().filter(|observation| observation.kind.needs(Part::Plan)) {
        let own_angle = matches!(observation.kind, Kind::Direction | Kind::Angle | Kind::Zenith);
        for point in observation.points().skip(usize::from(own_angle)) {
            resected[point.get()] = false;
        }
    }
    let mut stations: BTreeMap<PointIx, Vec<&Observation>> = BTreeMap::new();
    for observation in network.observations.iter().filter(|o| resected[o.station.get()] && o.kind.is_horizontal_angle())
    {
        stations.entry(observation.station).or_default().push(observation);
    }

    let judge = |(station, sights): (PointIx, Vec<&Observation>)| {
        let mut targets: Vec<PointIx> = sights.iter().flat_map(|sight| sight.targets()).collect();
        targets.sort();
        targets.dedup();
        let at = |point: PointIx| plan[point.get()];
        let seen = |from: Plane, a: PointIx, b: PointIx| Some((at(b)? - from).bearing() - (at(a)? - from).bearing());
        let between = sights
            .windows(2)
            .filter(|pair| pair[0].oriented_by().is_some() && pair[0].oriented_by() == pair[1].oriented_by());
        let angles = between.map(|pair| (pair[0].target, pair[1].target, pair[1].value - pair[0].value));
        let angles =
            angles.chain(sights.iter().filter_map(|sight| Some((sight.backsight?, sight.target, sight.value))));
        let mut departure = None;
        for (a, b, measured) in angles {
            let angle = if network.planned { seen(at(station)?, a, b)? } else { measured };
            for &third in targets.iter().filter(|&&third| third != a && third != b).take(8) {
                departure = Some((angle - seen(at(third)?, a, b)?).sin().abs().max(departure.unwrap_or(0.0)));
            }
        }
        let departure = departure.filter(|&departure| departure < 0.05 && sights.len() + 1 >= targets.len())?;
        let hopeless = departure < (20.0 * sights[0].sigma).max(1e-4);
        let name = &network.points[station].id;
        let targets = network.points.listing(targets);
        let finding = match hopeless {
            true => finding!(OnDangerCircle, point = name, targets = targets),
            false => finding!(NearDangerCircle, point = name, targets = targets),
        };
        Some((station, finding.at(&sights[0].place), hopeless))
    };
    stations.into_iter().filter_map(judge).collect()
}
