//! The height differences of an epoch whose plan is adjusted without them.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use prilog_model::settings::Dimension;
use prilog_model::{
    Code, Earth, Finding, Kind, Network, Observation, Part, Parts, Pointing, Settings, SetupIx, finding,
};
use rustc_hash::FxHashSet;

use super::assemble::Assembly;
use super::geometry::Geometry;
use super::heights::Slope;
use super::notes::{Note, Notes};
use super::precision::Weights;
use super::series::Mean;
use super::setup::Averaged;
use crate::Adjustment;
use crate::shares::LineOfSight;

/// A zenith angle this close to the horizontal, in radians, was written as exactly that.
const EXACTLY_LEVEL: f64 = 1e-9;

/// What an epoch measured of its heights, waiting for its adjusted plan.
#[derive(Clone, Debug)]
pub struct HeightSurvey {
    /// Without its points, which are those of the plan.
    network: Network,
    unranged: Vec<Unranged>,
    earth: Arc<dyn Earth>,
    sigma_taped_height: f64,
    findings: Vec<Finding>,
}

/// A zenith angle along a line whose length was not measured.
#[derive(Clone, Debug)]
struct Unranged {
    /// Its height difference, still without a value and a sigma.
    rise: Observation,
    zenith: f64,
    sigma: f64,
    /// None where distances are not reduced for height.
    station_level: Option<f64>,
}

/// Whether the rows say anything of heights. Zenith angles that are all exactly horizontal only fill their column.
pub fn carries_heights(rows: &[Pointing]) -> bool {
    rows.iter().any(|row| row.has(Kind::HeightDifference) || row.has(Kind::DeltaHeight)) || has_zeniths(rows)
}

fn has_zeniths(rows: &[Pointing]) -> bool {
    let mut zeniths = rows.iter().filter_map(|row| row.values[Kind::Zenith]);
    zeniths.any(|zenith| (zenith % PI - FRAC_PI_2).abs() > EXACTLY_LEVEL)
}

impl HeightSurvey {
    /// `given` holds the observations that came reduced. None where those already tie the heights to the plan.
    pub(super) fn of(
        rows: &[Pointing],
        setups: &[Averaged],
        given: &Network,
        geometry: &Geometry,
        settings: &Settings,
    ) -> Option<Self> {
        if !carries_heights(rows) || given.observations.iter().any(|it| it.kind.parts() == Parts::BOTH) {
            return None;
        }
        let of_heights = given.observations.iter().filter(|observation| observation.kind.needs(Part::Height));
        let network = Network {
            observations: of_heights.map(|observation| Observation { setup: None, ..observation.clone() }).collect(),
            correlations: given.correlations.clone(),
            shared_precision: given.shared_precision,
            ..Network::default()
        };
        let mut survey = Self {
            network,
            unranged: Vec::new(),
            earth: geometry.surface.earth.clone(),
            sigma_taped_height: geometry.sigma_taped_height,
            findings: Vec::new(),
        };
        let mut notes = Notes::default();
        if has_zeniths(rows) {
            for setup in setups {
                survey.add_setup(setup, geometry, &mut notes);
            }
        }
        let mut assembly = Assembly::new(&mut survey.network, &mut notes, settings, Dimension::Height, false);
        for row in rows {
            assembly.levelling(row);
            assembly.vector(row);
        }
        notes.forget(|note| matches!(note, Note::Unused(_)));
        survey.findings.extend(notes.findings(Weights(&settings.precision)));
        Some(survey)
    }

    /// Takes over those `findings` of the reading and the reduction that put a measured height in doubt.
    pub(super) fn share_doubts(&mut self, findings: &[Finding]) {
        const CODES: [Code; 4] =
            [Code::BlankTargetHeight, Code::HeightNotRead, Code::TargetHeightSign, Code::ZenithsExactlyLevel];
        self.findings.extend(findings.iter().filter(|finding| CODES.contains(&finding.code)).cloned());
    }

    fn add_setup(&mut self, setup: &Averaged, geometry: &Geometry, notes: &mut Notes) {
        let index = self.network.add_setup(setup.station, setup.labels[0].clone());
        let surface = &geometry.surface;
        for sight in &setup.sights {
            let Some(zenith) = &sight.zenith else { continue };
            if let Some(caveat) = zenith.caveat {
                notes.add(caveat, &zenith.first.row.place);
            }
            let rise = Observation {
                instrument_height: sight.first.instrument_height,
                target_height: sight.first.target_height,
                ..blank_rise(zenith, index)
            };
            match geometry.heighting(sight).filter(|found| found.measured) {
                Some(found) => self.push(rise, found.slope, found.own_sigma),
                None => self.unranged.push(Unranged {
                    rise,
                    zenith: zenith.value,
                    sigma: zenith.sigma,
                    station_level: surface.mean_height.map(|mean| surface.heights[setup.station.get()].unwrap_or(mean)),
                }),
            }
        }
    }

    fn push(&mut self, mut rise: Observation, slope: Slope, sigma: f64) {
        let refraction = self.network.shared_precision.refraction;
        let line = LineOfSight {
            station: rise.station,
            setup: rise.setup,
            target: rise.target,
            instrument_height: rise.instrument_height,
            target_height: rise.target_height,
        };
        rise.value = slope.vertical + rise.instrument_height - rise.target_height;
        rise.sigma = sigma;
        rise.shares.extend(line.taped_heights(self.sigma_taped_height));
        let by_air = refraction * slope.horizontal * self.earth.bend_per_refraction(slope.horizontal);
        rise.shares.extend(line.refraction(by_air));
        self.network.observations.push(rise);
    }

    /// The network of height differences and the findings of its reduction. Zenith angles without a distance take
    /// their lengths from the adjusted `plan`.
    pub(crate) fn complete(mut self, plan: &Adjustment) -> (Network, Vec<Finding>) {
        let unranged = std::mem::take(&mut self.unranged);
        let mut sighted = FxHashSet::default();
        if !unranged.is_empty() {
            sighted.extend(plan.network.observations.iter().map(|it| [it.station, it.target]));
        }
        let mut unused = Vec::new();
        for sight in unranged {
            let is_tied = sighted.contains(&[sight.rise.station, sight.rise.target]);
            match sight.slope(plan, is_tied, &*self.earth) {
                Some((slope, sigma)) => self.push(sight.rise, slope, sigma),
                None => unused.push(sight.rise.place),
            }
        }
        if let Some(first) = unused.first() {
            self.findings.push(finding!(ZenithsWithoutLength, count = unused.len()).at(first));
        }
        self.network.points = plan.network.points.clone();
        (self.network, self.findings)
    }
}

fn blank_rise(zenith: &Mean, setup: SetupIx) -> Observation {
    let row = zenith.first.row;
    Observation {
        setup: Some(setup),
        group: row.group.clone(),
        ..Observation::new(Kind::HeightDifference, row.station, row.target, 0.0, 0.0, row.place.clone())
    }
}

impl Unranged {
    /// With the sigma of its vertical part. `is_tied` says whether an observation of the plan joins its two ends.
    fn slope(&self, plan: &Adjustment, is_tied: bool, earth: &dyn Earth) -> Option<(Slope, f64)> {
        let Observation { station, target, .. } = self.rise;
        let place = |point| {
            let [east, north, _] = plan.coordinates(point);
            Some([east?, north?])
        };
        let from = place(station)?;
        let to = place(target)?;
        let grid = (to[0] - from[0]).hypot(to[1] - from[1]);
        if grid == 0.0 {
            return None;
        }
        let middle = [0, 1].map(|axis| 0.5 * (from[axis] + to[axis]));
        let in_plane = grid / earth.projection_scale(middle).unwrap_or(1.0);
        let rough = Slope::from_horizontal(in_plane, self.zenith, earth)?;
        let scale = self.station_level.map_or(1.0, |level| earth.height_scale(level + 0.5 * rough.vertical));
        let slope = Slope::from_horizontal(in_plane / scale, self.zenith, earth)?;

        let along = [(to[0] - from[0]) / grid, (to[1] - from[1]) / grid, 0.0];
        let of_length = match is_tied {
            true => plan.relative_cofactors(station, target).sigma_along(along),
            // The covariance of the two ends is not at hand, and no correlation makes it more than this.
            false => plan.point_cofactors(station).sigma_along(along) + plan.point_cofactors(target).sigma_along(along),
        };
        let of_length = of_length * plan.variance_factor().max(1.0).sqrt();
        let (sin, cos) = self.zenith.sin_cos();
        Some((slope, (of_length * cos / sin).hypot(slope.horizontal * self.sigma / (sin * sin))))
    }
}
