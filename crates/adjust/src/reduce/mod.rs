//! Faces and sets to means; atmospheric, geometric and projection corrections.

mod assemble;
mod beside;
mod closures;
mod faces;
mod geometry;
mod height_doubts;
#[cfg(test)]
mod height_doubts_tests;
mod heights;
mod idle;
mod meter;
mod notes;
mod order;
mod plane;
#[cfg(test)]
mod plane_tests;
mod plausible;
#[cfg(test)]
mod plausible_tests;
mod plumbing;
mod precision;
mod records;
mod rounds;
mod series;
mod setup;
mod steep;
mod surface;
#[cfg(test)]
mod tests;
mod validate;
mod weather;

use assemble::{Assembly, adjusts};
pub use beside::HeightSurvey;
use closures::Checker;
pub use closures::closure_findings;
use geometry::Geometry;
pub use heights::{LOCAL_HEIGHT, Rise, carry};
use notes::{Note, Notes};
use precision::Weights;
use prilog_geometry::survey_line::{self, Line};
use prilog_model::settings::{Dimension, HorizontalDistances};
use prilog_model::{
    Control, Diagnostics, Errors, Finding, Kind, LineRow, Network, Part, Parts, Pointing, Points, Position, Settings,
    SharedPrecision, Survey, finding,
};
pub use records::{
    Closure, ClosureKind, PlaneSource, Reduction, ReferencePlane, SetMean, SetupStatistics, TrigonometricHeight,
};
use setup::{Averaged, Labels};
use surface::{Surface, states_plane};

/// An epoch ready for adjustment, and the record of how it got there.
#[derive(Clone, Debug, Default)]
pub struct Reduced {
    pub settings: Settings,
    pub network: Network,
    /// The heights that go beside the plan, where the settings name no dimension.
    pub heights: Option<HeightSurvey>,
    /// None where no distance was reduced.
    pub plane: Option<ReferencePlane>,
    pub set_means: Vec<SetMean>,
    pub setups: Vec<SetupStatistics>,
    pub reductions: Vec<Reduction>,
    pub trigonometric_heights: Vec<TrigonometricHeight>,
    pub lines: Vec<Line>,
    /// Survey lines that rest on adjusted points, and so are computed after the adjustment.
    pub waiting_lines: Vec<LineRow>,
    pub closures: Vec<Closure>,
    /// Those of the survey, then those of the reduction.
    pub findings: Vec<Finding>,
}

/// Whether the reduction needs places that only a first pass can give: eastings for the projection, or the lengths of
/// the sights that bring a height to the points of a local plane.
pub fn wants_locations(survey: &Survey) -> bool {
    let points = &survey.network.points;
    let settings = &survey.settings.reduction;
    let blank = |row: &Pointing| points[row.station].plan.is_none() || points[row.target].plan.is_none();
    let may_be_reduced = |row: &Pointing| {
        row.has(Kind::SlopeDistance)
            || row.has(Kind::Distance) && settings.horizontal_distances == Some(HorizontalDistances::Ground)
    };
    let lacks_heights = || {
        points.iter().any(|point| point.height.is_some())
            && plane::carriers(&survey.pointings).iter().all(|&point| points[point].height.is_none())
    };
    points.iter().any(|point| point.plan.is_some())
        && survey.pointings.iter().any(|row| may_be_reduced(row) && blank(row))
        && (settings.projection.is_some() || lacks_heights())
}

/// Whether the epoch has sights to reduce, and settings that leave the plane to be chosen.
pub fn wants_plane(survey: &Survey) -> bool {
    let settings = &survey.settings;
    let sloping = [Kind::SlopeDistance, Kind::Zenith];
    let at_ground = settings.reduction.horizontal_distances == Some(HorizontalDistances::Ground);
    let is_reduced = |row: &Pointing| sloping.iter().any(|&kind| row.has(kind)) || at_ground && row.has(Kind::Distance);
    !states_plane(&settings.reduction)
        && settings.adjustment.dimension != Some(Dimension::Height)
        && survey.pointings.iter().any(is_reduced)
}

/// Reduces an epoch. `located` holds approximate coordinates, by point, from an earlier pass over the same survey.
pub fn reduce(survey: Survey, located: Option<&[Option<Position>]>) -> Result<Reduced, Errors> {
    let Survey { settings, mut network, mut pointings, lines, findings, plane } = survey;
    network.shared_precision = SharedPrecision::of(&settings.precision);
    let mut diagnostics = Diagnostics { errors: Vec::new(), findings };
    let mut notes = Notes::default();
    let observed = |point| {
        pointings.iter().any(|row| row.station == point || row.target == point)
            || network.observations.iter().any(|observation| observation.points().any(|own| own == point))
    };
    let is_adjusted = |point| network.points[point].control.plan != Control::Fixed && observed(point);
    let waits = lines.iter().any(|row| [row.start, row.end, row.point].into_iter().any(is_adjusted));
    let (now, waiting_lines) = if waits { (Vec::new(), lines) } else { (lines, Vec::new()) };
    let lines = survey_line::compute(&now, &mut network.points, settings.lines.tolerance.0, &mut diagnostics);
    for row in pointings.iter() {
        _ = diagnostics.keep(validate::check(row, &network.points, &settings));
    }
    diagnostics.findings.extend(plausible::check_rows(&pointings));
    order::separate_namesakes(&mut pointings, &mut network.points, &settings, &mut diagnostics);
    let findings = diagnostics.finish()?;

    if let Some(dimension) = settings.adjustment.dimension {
        network.observations.retain(|observation| {
            let taken = adjusts(dimension, observation.kind);
            if !taken {
                notes.add(Note::Unused(observation.kind), &observation.place);
            }
            taken
        });
    }
    let mut reduced = Reduced { network, lines, waiting_lines, findings, ..Reduced::default() };
    if !pointings.is_empty() {
        reduced.network.planned = is_plan(&pointings, &reduced.network);
        keep_usable(&mut pointings, reduced.network.planned, &mut notes);
    }
    if !reduced.network.planned {
        let has_lines = !reduced.lines.is_empty() || !reduced.waiting_lines.is_empty();
        reduced.findings.extend(idle::check(&pointings, &reduced.network, has_lines, &settings));
    }
    if !pointings.is_empty() {
        reduced.findings.extend(unlisted(&pointings, &reduced.network.points));
        // The points are only read while the observations grow beside them.
        let points = std::mem::take(&mut reduced.network.points);
        let surface = Surface::new(&settings.reduction, &points, located, plane::carriers(&pointings), plane);
        reduced.add(&pointings, &points, surface, &settings, &mut notes)?;
        reduced.network.points = points;
    }
    reduced.findings.extend(notes.findings(Weights(&settings.precision)));
    height_doubts::weigh(&pointings, &mut reduced, &settings);
    reduced.findings.extend(closure_findings(&reduced.closures, settings.adjustment.outlier_alpha.0));
    Ok(Reduced { settings, ..reduced })
}

/// Sigmas but no values anywhere. Observed coordinates belong to the points, and so to any plan.
fn is_plan(rows: &[Pointing], network: &Network) -> bool {
    rows.iter().all(|row| row.values.is_empty())
        && rows.iter().any(|row| !row.sigmas.is_empty())
        && network.observations.iter().all(|observation| observation.kind.is_coordinate())
}

/// Drops empty rows, and the second of two distances in one row: both are the same measurement.
fn keep_usable(rows: &mut Vec<Pointing>, planned: bool, notes: &mut Notes) {
    rows.retain_mut(|row| {
        if row.has(Kind::Distance) && row.has(Kind::SlopeDistance) {
            let spare = if row.has(Kind::Zenith) { Kind::Distance } else { Kind::SlopeDistance };
            row.values[spare] = None;
            notes.add(Note::BothDistances, &row.place);
        }
        let empty = if planned { row.sigmas.is_empty() } else { row.values.is_empty() };
        if empty {
            notes.add(Note::NoValue, &row.place);
        }
        !empty
    });
}

fn unlisted(rows: &[Pointing], points: &Points) -> Option<Finding> {
    let mut named = vec![false; points.len()];
    let sightings =
        rows.iter().flat_map(|row| [row.station, row.target].into_iter().chain(row.backsight).map(move |p| (p, row)));
    let firsts: Vec<_> = sightings
        .filter(|&(point, _)| points[point].listed.is_none() && !std::mem::replace(&mut named[point.get()], true))
        .collect();
    let names = points.listing(firsts.iter().map(|first| first.0));
    firsts.first().map(|(_, row)| finding!(PointsNotListed, points = names).at(&row.place))
}

impl Reduced {
    fn add(
        &mut self,
        rows: &[Pointing],
        points: &Points,
        surface: Surface,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<(), Errors> {
        let planned = self.network.planned;
        let given = self.network.observations.len();
        let holds = |row: &Pointing, wanted: fn(Kind) -> bool| {
            let cells = if planned { &row.sigmas } else { &row.values };
            Kind::MEASURED.iter().any(|&kind| wanted(kind) && cells[kind].is_some())
        };
        let anywhere = |wanted: fn(Kind) -> bool| rows.iter().any(|row| holds(row, wanted));
        let usual = if anywhere(|kind| kind.axis() != Some(2)) { Dimension::Plan } else { Dimension::Height };
        let dimension = settings.adjustment.dimension.unwrap_or(usual);
        let by_zeniths = dimension == Dimension::Height && !anywhere(|kind| kind.axis() == Some(2));

        let mut diagnostics = Diagnostics::default();
        let readings = order::setups(rows, points, settings, &mut diagnostics);
        self.findings.extend(std::mem::take(&mut diagnostics).finish()?);
        self.findings.extend(plausible::check_index_error(&readings, points));
        self.findings.extend(weather::check(&readings, points, settings));
        if !planned {
            self.findings.extend(idle::check_readings(&readings, settings));
        }
        let mut labels = Labels::default();
        let (measured, to_plan) = readings.split_at(if planned { 0 } else { readings.len() });
        let setups: Vec<_> = measured.iter().map(|setup| Averaged::new(setup, settings, &mut labels, notes)).collect();
        let unit = settings.input.angle_unit.unwrap_or_default().decimal();
        let geometry = Geometry::new(surface, points, unit, &settings.precision, &setups, levelled(rows));

        if !planned && dimension == Dimension::Plan {
            if settings.adjustment.dimension.is_none() {
                self.heights = HeightSurvey::of(rows, &setups, &self.network, &geometry, settings);
            } else if beside::carries_heights(rows) {
                self.findings.push(finding!(HeightsNotFollowed));
            }
        }
        let mut assembly = Assembly::new(&mut self.network, notes, settings, dimension, by_zeniths);
        for setup in to_plan {
            let label = labels.next(setup[0].row.station, setup[0].row.setup.as_ref());
            assembly.planned_setup(setup, label, &geometry);
        }
        for setup in setups.iter() {
            _ = diagnostics.keep(assembly.setup(setup, &geometry));
        }
        for row in rows {
            assembly.levelling(row);
            assembly.vector(row);
        }
        diagnostics.finish()?;

        let checker = Checker::new(points, settings);
        let means = setups.iter().flat_map(Averaged::means);
        self.closures = means.flat_map(|(kind, mean)| checker.within_sets(kind, mean)).collect();
        self.closures.extend(checker.forward_and_back(if planned { &[] } else { &assembly.legs }));
        self.findings.extend(assembly.unreduced(&geometry));
        self.reductions = assembly.reductions;
        self.trigonometric_heights = assembly.heights;
        self.set_means = setups.iter().flat_map(|setup| setup.set_means(points, unit)).collect();
        self.setups = setups.iter().filter_map(|setup| setup.statistics(points)).collect();
        let in_space = self.network.observations[given..].iter().any(|o| o.kind.parts() == Parts::BOTH);
        if self.heights.is_some() {
            notes.forget(|note| matches!(note, Note::Unused(kind) if kind.needs(Part::Height)));
        }
        if in_space {
            self.network.earth = geometry.surface.earth.clone();
        }
        if in_space || dimension != Dimension::Height && !self.reductions.is_empty() {
            self.plane = geometry.surface.reference_plane();
        }
        Ok(())
    }
}

fn levelled(rows: &[Pointing]) -> Vec<Rise> {
    let rise = |row: &Pointing| {
        let metres = row.values[Kind::HeightDifference].or(row.values[Kind::DeltaHeight])?;
        Some(Rise { from: row.station, to: row.target, metres })
    };
    rows.iter().filter_map(rise).collect()
}
