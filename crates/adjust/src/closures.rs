//! Closures of triangles, traverses and levelling loops: checks that need no adjustment and no approximations.

use std::f64::consts::PI;

use prilog_geometry::Plane;
use prilog_model::{Argument, Code, Control, Decimals, Finding, Kind, Network, Phrase, PointIx, finding, listing};

use super::figures::{Bearings, Graph, Layout, Loop, LoopKind, Step, coordinate_loops};
use crate::outliers::{critical_value, level_among};
use crate::reduce::{Closure, ClosureKind};

/// Each closure may reach the critical value for `alpha` times its own standard deviation.
/// The worst of each kind gets a doubt if it fails by more than chance gives among so many.
pub fn closures(network: &Network, alpha: f64, findings: &mut Vec<Finding>) -> Vec<Closure> {
    let sound = |o: &prilog_model::Observation| {
        o.sigma > 0.0
            && o.points().count() == 1 + usize::from(!o.kind.is_coordinate()) + usize::from(o.kind == Kind::Angle)
    };
    if network.planned || !network.observations.iter().all(sound) {
        return Vec::new();
    }
    let layout = Layout::new(network, |_, _| 0.0);
    let values: Vec<f64> = network.observations.iter().map(|observation| observation.value).collect();
    let mut finder =
        Finder { network, layout: &layout, values: &values, critical: critical_value(alpha), found: Vec::new() };

    let mut bearings = Bearings::new(network, &layout);
    for sum in bearings.loops.iter().chain(&coordinate_loops(network, &layout, 2)) {
        finder.add_loop(sum);
    }
    finder.add_traverses(&mut bearings);

    let mut found = finder.found;
    found.sort_by_key(|closure| closure.kind as usize);
    let beyond_chance = critical_value(level_among(alpha, found.len())) / critical_value(alpha);
    let count = found.iter().filter(|closure| !closure.passed).count();
    if count > 0 && found.iter().all(|closure| closure.severity() <= beyond_chance) {
        note_chance(found.len(), count, findings);
    }
    for alike in found.chunk_by(|a, b| a.kind == b.kind) {
        let failed = || alike.iter().filter(|closure| !closure.passed);
        let worst = failed().max_by(|a, b| a.severity().total_cmp(&b.severity()));
        if let Some(worst) = worst.filter(|worst| worst.severity() > beyond_chance) {
            let finding = finding!(
                FigureDoesNotClose,
                kind = Phrase::named("closure_kind", worst.kind.name()),
                count = failed().count(),
                points = listing(&worst.points),
                misclosure = Decimals(worst.misclosure, 1),
                tolerance = Decimals(worst.tolerance, 1),
                unit = if worst.quantity.is_angular() { "″" } else { " mm" },
            );
            findings.push(finding.at(&prilog_model::Place { file: worst.file.clone(), line: worst.line }));
        }
    }
    found
}

/// One note serves these closures and those of the reduction.
fn note_chance(tested: usize, count: usize, findings: &mut Vec<Finding>) {
    let earlier: Vec<Finding> = findings.extract_if(.., |finding| finding.code == Code::ClosuresByChance).collect();
    let before = |slot: &str| -> usize {
        let values = earlier.iter().flat_map(|finding| &finding.slots).filter(|(name, _)| name == slot);
        values
            .filter_map(|(_, value)| if let Argument::Text(text) = value { text.parse::<usize>().ok() } else { None })
            .sum()
    };
    findings.push(finding!(ClosuresByChance, tested = tested + before("tested"), count = count + before("count")));
}

#[cfg(test)]
#[test]
fn the_closures_that_chance_explains_get_one_note() {
    let mut findings = vec![finding!(ClosuresByChance, tested = 900, count = 2)];
    note_chance(300, 1, &mut findings);
    assert_eq!(findings, [finding!(ClosuresByChance, tested = 1200, count = 3)]);
}

struct Finder<'a> {
    network: &'a Network,
    layout: &'a Layout,
    values: &'a [f64],
    critical: f64,
    found: Vec<Closure>,
}

impl Finder<'_> {
    fn add(
        &mut self,
        kind: ClosureKind,
        quantity: Kind,
        points: &[PointIx],
        misclosure: f64,
        variance: f64,
        observation: usize,
    ) {
        let points = points.iter().map(|&point| self.network.points[point].id.clone()).collect();
        let place = &self.network.observations[observation].place;
        self.found.push(Closure::new(kind, quantity, points, misclosure, self.critical * variance.sqrt(), place));
    }

    fn add_loop(&mut self, sum: &Loop) {
        let points = sum.points(self.network);
        let terms = &sum.sum.terms;
        let station = |term: &(usize, f64)| self.network.observations[term.0].station;
        let (kind, quantity) = match sum.kind {
            LoopKind::Figure if points.len() == 3 => (ClosureKind::Triangle, Kind::Angle),
            LoopKind::Figure | LoopKind::Azimuth if terms.iter().any(|term| station(term) != station(&terms[0])) => {
                (ClosureKind::Traverse, Kind::Angle)
            }
            // There and back is checked with the reduction.
            LoopKind::Closed if points.len() > 2 => (ClosureKind::LevellingLoop, Kind::HeightDifference),
            LoopKind::Tied => (ClosureKind::LevellingLoop, Kind::HeightDifference),
            _ => return,
        };
        self.add(kind, quantity, &points, sum.misclosure(self.values), sum.sum.variance(self.network), terms[0].0);
    }

    /// Rings of four or more measured sides, and chains of them between fixed points.
    fn add_traverses(&mut self, bearings: &mut Bearings) {
        let mut graph = Graph::new(self.network.points.len());
        for point in
            self.network.points.indices().filter(|&point| self.network.points[point].control.plan == Control::Fixed)
        {
            graph.link(graph.ground(), point.get(), None);
        }
        for (index, line) in self.layout.lines.iter().enumerate() {
            let Some(&distance) =
                line.observations.iter().find(|&&o| self.network.observations[o].kind == Kind::Distance)
            else {
                continue;
            };
            let Some(mut cycle) = graph.link(line.ends[0].get(), line.ends[1].get(), Some((index, distance))) else {
                continue;
            };
            let tied = cycle.iter().rposition(|step| graph.links[step.0].1.is_none());
            cycle.rotate_left(tied.map_or(0, |last| last + 1));
            let legs: Vec<(Step, usize)> = cycle
                .iter()
                .filter_map(|&(link, sign)| graph.links[link].1.map(|(line, distance)| ((line, sign), distance)))
                .collect();
            if legs.len() >= if tied.is_some() { 2 } else { 4 } {
                self.add_traverse(&legs, bearings);
            }
        }
    }

    /// Carries the legs through their angles. Without an orientation at the start, only the length can be compared.
    fn add_traverse(&mut self, legs: &[(Step, usize)], bearings: &mut Bearings) -> Option<()> {
        let end = |(line, sign): Step, far: bool| self.layout.lines[line].ends[usize::from(far == (sign > 0.0))];
        let mut points: Vec<PointIx> = legs.iter().map(|leg| end(leg.0, false)).collect();
        let first = points[0];
        let last = end(legs[legs.len() - 1].0, true);
        let orientation = bearings.angle(None, legs[0].0.0).filter(|_| first != last);
        let mut bearing = 0.0;
        let mut at = Plane::default();
        let mut corners = Vec::new();
        for (k, &((line, sign), distance)) in legs.iter().enumerate() {
            let angle = if k == 0 {
                orientation.clone().unwrap_or_default()
            } else {
                bearings.angle(Some(legs[k - 1].0.0), line)?
            };
            bearing += angle.value(self.values);
            corners.push((at, angle.variance(self.network)));
            at = at + Plane::polar(bearing + if sign > 0.0 { 0.0 } else { PI }, self.values[distance]);
        }
        let span = if first == last {
            Plane::default()
        } else {
            Plane::from(self.network.points[last].plan?) - self.network.points[first].plan?.into()
        };
        let misclosure = if orientation.is_some() { (at - span).length() } else { at.length() - span.length() };
        let of_angles: f64 = corners.iter().map(|&(corner, variance)| variance * (at - corner).length().powi(2)).sum();
        let of_sides: f64 = legs.iter().map(|leg| self.network.observations[leg.1].total_sigma().powi(2)).sum();
        points.push(last);
        self.add(
            ClosureKind::Traverse,
            Kind::Distance,
            &points,
            misclosure,
            of_angles + of_sides,
            legs[legs.len() - 1].1,
        );
        Some(())
    }
}
