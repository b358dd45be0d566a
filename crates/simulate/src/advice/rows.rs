//! Advised observations as rows of an observation table.

use std::collections::BTreeSet;

use prilog_model::{Kind, Observation, PointIx};

use super::candidates::{Candidate, Novelty};
use crate::experiment::Experiment;

const NAMES: [&str; 4] = ["station", "setup", "backsight", "target"];
/// The axes of each of [`Kind::CORRELATION_COLUMNS`].
const CORRELATED: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

pub struct PlanRows<'a> {
    experiment: &'a Experiment<'a>,
    /// The setups that each station has so far.
    labels: BTreeSet<(PointIx, String)>,
    /// A cell for every possible column.
    rows: Vec<Vec<String>>,
}

impl<'a> PlanRows<'a> {
    pub fn new(experiment: &'a Experiment) -> Self {
        let setups = experiment.adjustment.network.setups.iter();
        Self {
            experiment,
            labels: setups.map(|setup| (setup.station, setup.label.to_string())).collect(),
            rows: Vec::new(),
        }
    }

    pub fn add(&mut self, candidate: &Candidate) {
        let network = &self.experiment.adjustment.network;
        let first = candidate.first();
        let setup = match candidate.novelty {
            Novelty::Set => (2u32..)
                .map(|number| number.to_string())
                .find(|label| self.labels.insert((first.station, label.clone()))),
            Novelty::Sight | Novelty::Repeat => first.setup.map(|setup| network.setups[setup.get()].label.to_string()),
        };
        for sight in &candidate.sights {
            // A kind that a sight has twice takes a second row.
            let of_kind = |kind: Kind| sight.iter().filter(move |observation| observation.kind == kind);
            for turn in 0..Kind::MEASURED.iter().map(|&kind| of_kind(kind).count()).max().unwrap_or(0) {
                let name = |point: PointIx| network.points[point].id.to_string();
                let names = [
                    Some(name(sight[0].station)),
                    setup.clone(),
                    sight[0].backsight.map(name),
                    Some(name(sight[0].target)),
                ];
                let sigmas =
                    Kind::MEASURED.iter().map(|&kind| of_kind(kind).nth(turn).map(|o| o.sigma / kind.small_unit()));
                let correlations = CORRELATED.map(|axes| {
                    let [a, b] = axes.map(|axis| of_kind(Kind::VECTOR[axis]).next());
                    self.correlation(a?, b?)
                });
                let numbers =
                    sigmas.chain(correlations).map(|number| number.map(|it| ((it * 1e4).round() / 1e4).to_string()));
                self.rows.push(names.into_iter().chain(numbers).map(Option::unwrap_or_default).collect());
            }
        }
    }

    fn correlation(&self, a: &Observation, b: &Observation) -> Option<f64> {
        let ((matrix, row), (_, column)) = a.correlated.zip(b.correlated)?;
        let correlation = &self.experiment.adjustment.network.correlations[matrix as usize];
        Some(correlation.coefficients[row as usize * correlation.size + column as usize]).filter(|&it| it != 0.0)
    }

    /// With the columns that any row uses; `None` without rows.
    pub fn csv(self) -> Option<String> {
        let columns = NAMES.into_iter().chain(Kind::SIGMA_COLUMNS).chain(Kind::CORRELATION_COLUMNS);
        let header: Vec<String> = columns.map(String::from).collect();
        let used: Vec<usize> =
            (0..header.len()).filter(|&at| self.rows.iter().any(|row| !row[at].is_empty())).collect();
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in std::iter::once(&header).chain(&self.rows) {
            writer.write_record(used.iter().map(|&at| &row[at])).ok()?;
        }
        String::from_utf8(writer.into_inner().ok()?).ok().filter(|_| !self.rows.is_empty())
    }
}
