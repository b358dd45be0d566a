//! Writes an adjusted epoch as gama-local XML, so that another program can check the result.
//!
//! The file holds the observations that were used, with their final weights, in x north and y east. That
//! model is Cartesian, so curvature, refraction and projection are taken out of 3D observations first.

use std::ops::Range;

use prilog_adjust::Adjustment;
use prilog_adjust::equations::equation;
use prilog_model::{
    Angle, CC, Control, Finding, Kind, MM, Network, Observation, Part, PointIx, Settings, finding, wrapped,
};
use quick_xml::escape::escape;

use super::gkf_network::GkfNetwork;

const SIMPLIFIED: &str = "<!-- The estimated errors of centring, taped heights and refraction are taken out of the \
    observations. The coordinates come out as in prilog, and their standard deviations too small. -->";

const PLAN_ALONE: &str = "<!-- This is the network of the plan, without the heights that were adjusted beside it. \
    With dimension = \"3d\" the export holds both. -->";

/// The element that holds observations of a kind.
pub(super) fn section(kind: Kind) -> &'static str {
    match kind {
        _ if kind.is_sighted() => "obs",
        _ if kind.is_coordinate() => "coordinates",
        Kind::HeightDifference => "height-differences",
        _ => "vectors",
    }
}

struct Writer<'a> {
    adjustment: &'a Adjustment,
    network: &'a Network,
    flat: Network,
    lines: Vec<String>,
}

/// What whoever asks for the export must know about it.
pub fn finding(adjustment: &Adjustment) -> Option<Finding> {
    GkfNetwork::of(adjustment).is_simplified.then(|| finding!(GkfExportSimplified))
}

pub fn export(adjustment: &Adjustment, settings: &Settings) -> String {
    let GkfNetwork { network, is_simplified } = &GkfNetwork::of(adjustment);
    let mut writer = Writer { adjustment, network, flat: Network::default(), lines: Vec::new() };
    if *is_simplified {
        writer.lines.push(SIMPLIFIED.into());
    }
    if adjustment.heights.is_some() {
        writer.lines.push(PLAN_ALONE.into());
    }
    for point in network.points.indices() {
        writer.point(point);
    }

    // One element for each setup and each run of other observations. A correlated group is never divided.
    let mut leaders: Vec<usize> = (0..network.observations.len()).collect();
    for group in network.correlated_groups() {
        leaders[group.clone()].fill(group.start);
    }
    let element = |index: usize| {
        let observation = &network.observations[index];
        let setup = observation.setup.filter(|_| observation.kind.is_sighted());
        (
            section(observation.kind),
            setup,
            if setup.is_some() || section(observation.kind) == "vectors" { 0 } else { leaders[index] / 100 },
        )
    };
    let mut order: Vec<usize> = (0..leaders.len()).collect();
    order.sort_by_key(|&index| element(leaders[index]));
    for members in order.chunk_by(|&a, &b| element(leaders[a]) == element(leaders[b])) {
        writer.element(members);
    }

    let title: String = settings.title.as_deref().unwrap_or_default().chars().filter(|c| !c.is_control()).collect();
    let scale = if adjustment.degrees_of_freedom.is_some() { "aposteriori" } else { "apriori" };
    format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<gama-local xmlns=\"http://www.gnu.org/software/gama/gama-local\">\n\
         <network axes-xy=\"ne\" angles=\"left-handed\">\n<description>{}</description>\n\
         <parameters sigma-apr=\"1\" sigma-act=\"{scale}\" conf-pr=\"{}\" tol-abs=\"100000000\"/>\n\
         <points-observations>\n{}\n</points-observations>\n</network>\n</gama-local>\n",
        escape(title),
        settings.adjustment.confidence.0,
        writer.lines.join("\n"),
    )
}

impl Writer<'_> {
    fn name(&self, point: PointIx) -> String {
        escape(self.network.points[point].id.as_str()).chars().map(|c| if c.is_control() { '_' } else { c }).collect()
    }

    /// Adjusted coordinates serve as the approximate ones. They already satisfy the datum, so it stays the same.
    fn point(&mut self, point: PointIx) {
        let problem = &self.adjustment.problem;
        let position = self.adjustment.solution.state.absolute(point);
        let mut coordinates = String::new();
        let mut fixed = String::new();
        let mut adjusted = String::new();
        for part in Part::ALL.into_iter().filter(|&part| problem.unknowns.is_observed(point, part)) {
            let letters = if part == Part::Plan { "xy" } else { "z" };
            coordinates += &match part {
                Part::Plan => format!(" x=\"{:.8}\" y=\"{:.8}\"", position[1], position[0]),
                Part::Height => format!(" z=\"{:.8}\"", position[2]),
            };
            let carries = problem
                .unknowns
                .column(point, part.axes().start)
                .is_some_and(|column| problem.datum.carriers.binary_search(&column).is_ok());
            match self.network.points[point].control[part] {
                Control::Fixed => fixed += letters,
                _ if carries => adjusted += &letters.to_uppercase(),
                _ => adjusted += letters,
            }
        }
        let status = [("fix", fixed), ("adj", adjusted)]
            .map(|(key, letters)| if letters.is_empty() { letters } else { format!(" {key}=\"{letters}\"") });
        if !coordinates.is_empty() {
            self.lines.push(format!("<point id=\"{}\"{coordinates}{}/>", self.name(point), status.concat()));
        }
    }

    fn element(&mut self, members: &[usize]) {
        let observations = &self.network.observations;
        let name = section(observations[members[0]].kind);
        let station =
            members.iter().map(|&index| &observations[index]).find(|observation| observation.kind == Kind::Direction);
        self.lines.push(
            station.map_or(format!("<{name}>"), |direction| format!("<obs from=\"{}\">", self.name(direction.station))),
        );

        let by_components = matches!(name, "vectors" | "coordinates");
        let rows: Vec<Option<usize>> = if by_components {
            let same = |&a: &usize, &b: &usize| {
                let a = &observations[a];
                let b = &observations[b];
                (a.station, a.target, &a.place) == (b.station, b.target, &b.place) && a.kind != b.kind
            };
            members
                .chunk_by(same)
                .flat_map(|run| run.chunks(3))
                .flat_map(|components| self.components(components))
                .collect()
        } else {
            for &index in members.iter() {
                self.single(&observations[index]);
            }
            members.iter().copied().map(Some).collect()
        };
        if by_components || members.iter().any(|&index| observations[index].correlated.is_some()) {
            self.covariances(&rows);
        }
        self.lines.push(format!("</{name}>"));
    }

    fn single(&mut self, observation: &Observation) {
        let kind = observation.kind;
        let state = &self.adjustment.solution.state;
        let value = observation.value + equation(&self.flat, state, observation).value
            - equation(self.network, state, observation).value;
        let (value, sigma) = match kind.is_angular() {
            true => (format!("{:.10}", Angle::from_radians(wrapped(value)).gon()), observation.sigma / CC),
            false => (format!("{value:.8}"), observation.sigma / MM),
        };
        let tag = match kind {
            Kind::Zenith => "z-angle",
            Kind::SlopeDistance => "s-distance",
            Kind::HeightDifference => "dh",
            _ => kind.name(),
        };
        let from = if kind == Kind::Direction {
            String::new()
        } else {
            format!(" from=\"{}\"", self.name(observation.station))
        };
        let to = match observation.backsight {
            Some(back) => format!("bs=\"{}\" fs=\"{}\"", self.name(back), self.name(observation.target)),
            None => format!("to=\"{}\"", self.name(observation.target)),
        };
        let heights =
            if matches!(kind, Kind::Zenith | Kind::SlopeDistance) { heights(observation) } else { String::new() };
        self.lines.push(format!("<{tag}{from} {to} val=\"{value}\" stdev=\"{sigma:.9}\"{heights}/>"));
    }

    /// One vector or observed point; returns its observations in the order x, y, z. The format has no partial
    /// vector or plan position, so a missing component is written with its adjusted value and next to no weight.
    fn components(&mut self, members: &[usize]) -> Vec<Option<usize>> {
        let observations = &self.network.observations;
        let state = &self.adjustment.solution.state;
        let first = &observations[members[0]];
        let along = |axis: usize| members.iter().copied().find(|&index| observations[index].kind.axis() == Some(axis));
        let is_point = first.kind.is_coordinate();
        let mut rows = Vec::new();
        let mut line = match is_point {
            true => format!("<point id=\"{}\"", self.name(first.station)),
            false => format!(
                "<vec from=\"{}\" to=\"{}\"{}",
                self.name(first.station),
                self.name(first.target),
                heights(first)
            ),
        };
        for (letter, axis, part) in [('x', 1, Part::Plan), ('y', 0, Part::Plan), ('z', 2, Part::Height)] {
            if !is_point || part.axes().any(|axis| along(axis).is_some()) {
                let kind = if is_point { Kind::COORDINATE[axis] } else { Kind::VECTOR[axis] };
                let adjusted = || equation(self.network, state, &Observation { kind, ..first.clone() }).value;
                let value = along(axis).map_or_else(adjusted, |index| observations[index].value);
                line += &format!(" {}{letter}=\"{value:.8}\"", if is_point { "" } else { "d" });
                rows.push(along(axis));
            }
        }
        self.lines.push(line + "/>");
        rows
    }

    fn covariances(&mut self, rows: &[Option<usize>]) {
        let observations = &self.network.observations;
        let matrix = |row: usize| rows[row].and_then(|index| observations[index].correlated).map(|place| place.0);
        let unit = |index: usize| if observations[index].kind.is_angular() { CC } else { MM };
        let mut first_row = std::collections::BTreeMap::new();
        let band = (0..rows.len())
            .filter_map(|row| Some(row - *first_row.entry(matrix(row)?).or_insert(row)))
            .max()
            .unwrap_or(0);
        let entry = |row: usize, column: usize| match rows[row].zip(rows[column]) {
            Some((i, j)) if row == column || matrix(row).is_some() && matrix(row) == matrix(column) => {
                self.network.covariance(i, j) / (unit(i) * unit(j))
            }
            _ => 1e10 * f64::from(row == column),
        };
        let band_row = |row: usize, columns: Range<usize>| {
            columns.map(|column| format!("{:e}", entry(row, column))).collect::<Vec<_>>().join(" ")
        };
        let body: Vec<String> = (0..rows.len()).map(|row| band_row(row, row..rows.len().min(row + band + 1))).collect();
        self.lines.push(format!("<cov-mat dim=\"{}\" band=\"{band}\">\n{}\n</cov-mat>", rows.len(), body.join("\n")));
    }
}

fn heights(observation: &Observation) -> String {
    let given = [("from_dh", observation.instrument_height), ("to_dh", observation.target_height)]
        .into_iter()
        .filter(|height| height.1 != 0.0);
    given.map(|(key, height)| format!(" {key}=\"{height}\"")).collect()
}
