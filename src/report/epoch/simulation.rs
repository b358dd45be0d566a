//! The Monte-Carlo trials beside the precision that the adjustment predicts.

use prilog_model::settings::Section;
use prilog_model::{Decimals, Precision, phrase};
use prilog_simulate::Simulation;
use prilog_solver::distributions;

use super::EpochReport;
use super::quality::histogram;
use crate::report::document::{Document, Table, Text, row};
use crate::report::figure::{Cloud, Clouds, Ink, Key, Pen, Shape, Symbol};

const MOST_PANELS: usize = 8;
const MOST_DOTS: usize = 400;

fn clouds(simulation: &Simulation, report: &EpochReport) -> Option<Clouds> {
    let factor = distributions::chi_square_quantile(report.settings.adjustment.confidence.0, 2.0).sqrt();
    let widened = |precision: Precision| precision.ellipse.map(|standard| standard.widened(factor));
    let predicted = Pen::medium(Ink::Black);
    let found = Pen::medium(Ink::Red).dashed();
    let panels = simulation.clouds.iter().filter_map(|cloud| {
        let point = simulation.points.iter().find(|point| point.id == cloud.id)?;
        Some(Cloud {
            label: cloud.id.to_string(),
            dots_mm: cloud.errors_mm.iter().take(MOST_DOTS).map(|&[east, north, _]| [east, north]).collect(),
            ellipses: vec![(widened(point.analytic)?, predicted), (widened(point.precision)?, found)],
        })
    });
    let keys = vec![
        (Symbol::solid(Shape::Dot, Clouds::DOTS).into(), phrase!("key.trial").into()),
        (Key::Ellipse(predicted), phrase!("key.predicted", confidence = report.confidence()).into()),
        (Key::Ellipse(found), phrase!("key.simulated", confidence = report.confidence()).into()),
    ];
    Some(Clouds { panels: panels.take(MOST_PANELS).collect(), keys }).filter(|clouds| !clouds.panels.is_empty())
}

fn comparison(simulation: &Simulation, report: &EpochReport) -> Table {
    let columns = "point predicted_a simulated_a predicted_b simulated_b predicted_height simulated_height \
         coverage coverage_error";
    let mut table = report.short_table(columns, 25);

    for point in &simulation.points {
        let mut cells = row![&point.id];
        let pairs = point.analytic.measures_mm().into_iter().zip(point.precision.measures_mm());
        cells.extend(pairs.flat_map(|(predicted, found)| [predicted, found].map(|size| Text::number(size, 3))));
        cells.extend([point.coverage, point.coverage_error].map(|share| Text::number(100.0 * share, 1)));
        table.row(cells).severity(point.precision.worst_mm().unwrap_or(0.0));
    }
    table
}

pub fn section(document: &mut Document, report: &EpochReport) {
    let Some(simulation) = report.result.simulation.as_ref().filter(|simulation| !simulation.points.is_empty()) else {
        return;
    };
    let section = document.section(Section::Simulation).heading(phrase!("heading.simulation"));
    section.paragraph(phrase!("explain.simulation", trials = simulation.trials));
    if let Some(clouds) = clouds(simulation, report) {
        section.figure("clouds", phrase!("figure.clouds"), clouds);
    } else if let Some(cloud) = simulation.clouds.first()
        && let Some(point) = simulation.points.iter().find(|point| point.id == cloud.id)
        && let Some(sigma) = point.analytic.sigma_height_mm.filter(|&sigma| sigma > 0.0)
    {
        let errors: Vec<f64> = cloud.errors_mm.iter().map(|error| error[2] / sigma).collect();
        let caption = phrase!("figure.height_trials", point = &cloud.id, sigma = Decimals(sigma, 2));
        section.figure("clouds", caption, histogram(&errors, phrase!("axis.height_error")));
    }
    let error = Decimals(100.0 * simulation.relative_error, 1);
    section.table(comparison(simulation, report));
    section.note(phrase!("explain.coverage", confidence = report.confidence(), error = error));
}
