//! The trials themselves: sigma0 against its density, how they converge, and whether the linear model holds.

use prilog_model::{Decimals, listing, phrase};
use prilog_simulate::Simulation;
use prilog_simulate::records::{Convergence, Nonlinear, UnitWeight, relative_error};
use prilog_solver::distributions;

use super::{Pages, figure, foremost, percent, share, stated, stated_share, table};
use crate::report::document::{Status, Text, row};
use crate::report::figure::{Chart, Cloud, Clouds, Ink, Key, Pen, Shape, Symbol};

const THEORY: Pen = Pen::medium(Ink::Black);

pub fn distributions(pages: &mut Pages) {
    let simulation = pages.simulation;
    if let Some(sigma0) = &simulation.sigma0 {
        let rms = stated(sigma0.rms);
        let failed = stated_share(sigma0.global_test_failed);
        let due = percent(1.0 - simulation.confidence);
        let section = pages.section().paragraph(phrase!("design.sigma0", rms = rms, failed = failed, due = due));
        section.figure("sigma0", phrase!("design.sigma0_figure", redundancy = sigma0.redundancy), histogram(sigma0));
    }
    if let Some(convergence) = simulation.convergence.as_ref().filter(|it| it.steps.len() > 1) {
        let caption = phrase!("design.convergence_figure", point = &convergence.id);
        pages.section().figure("convergence", caption, approach(convergence));
    }
}

fn histogram(sigma0: &UnitWeight) -> Chart {
    let mut chart = Chart::new(phrase!("design_axis.sigma0"), phrase!("design_axis.density"));
    let degrees_of_freedom = sigma0.redundancy as f64;
    let whisker = Pen::medium(Ink::Blue);
    for bin in &sigma0.histogram {
        let middle = 0.5 * (bin.from + bin.to);
        let width = bin.to - bin.from;
        chart.bars([[middle, bin.share.value / width]], 0.9 * width, Ink::Sky);
        let ends = [-1.0, 1.0].map(|side| [middle, (bin.share.value + side * bin.share.error).max(0.0) / width]);
        chart.line(ends, whisker);
    }
    let places = sigma0.histogram.iter().flat_map(|bin| [0.25, 0.75].map(|part| bin.from + part * (bin.to - bin.from)));
    chart.line(
        places.map(|x| {
            [
                x,
                2.0 * degrees_of_freedom
                    * x
                    * distributions::chi_square_density(degrees_of_freedom * x * x, degrees_of_freedom),
            ]
        }),
        THEORY,
    );
    chart.key(Key::Fill(Ink::Sky), phrase!("design_key.trials")).key(whisker, phrase!("design_key.error"));
    chart.key(THEORY, phrase!("design_key.chi_square")).height = 34.0;
    chart
}

fn approach(convergence: &Convergence) -> Chart {
    let steps = convergence.steps.iter().zip(0..).map(|(step, at)| (f64::from(at), step));
    let analytic = convergence.analytic_mm;
    let mut chart = Chart::named(convergence.steps.iter().map(|step| step.0), phrase!("design_axis.largest"));
    let reach = |(x, &(trials, _)): (f64, &(usize, _))| {
        [x, analytic * (1.0 - 2.0 * relative_error(trials)), analytic * (1.0 + 2.0 * relative_error(trials))]
    };
    let dot = Symbol::solid(Shape::Circle, Ink::Blue);
    chart.band(steps.clone().map(reach), Ink::Sky.tint()).line(steps.clone().map(|(x, _)| [x, analytic]), THEORY);
    chart.points(steps.map(|(x, step)| [x, step.1.value]), dot).key(dot, phrase!("design_key.trials"));
    chart.key(THEORY, phrase!("design_key.analytic")).key(Key::Fill(Ink::Sky.tint()), phrase!("design_key.two_errors"));
    chart.height = 30.0;
    chart
}

pub fn nonlinear(pages: &mut Pages) {
    let Some(nonlinear) = &pages.studies.nonlinear else { return };
    let simulation = pages.simulation;
    let trials = pages.trials(nonlinear.trials);
    let section = pages.section().heading(phrase!("design.nonlinear")).paragraph(phrase!("design.nonlinear_text"));
    let worst = foremost(&nonlinear.points, 1, |point| point.departure.value).pop();
    let departing = listing(nonlinear.points.iter().filter(|point| point.departs).map(|point| &point.id));
    match worst {
        _ if !nonlinear.departs => {
            section.verdict(Status::Passed, phrase!("design.is_linear"), phrase!("design.is_linear_text"))
        }
        Some(worst) if worst.departs => {
            let coverage = stated_share(worst.coverage);
            let due = percent(simulation.confidence);
            let text =
                phrase!("design.departs_text", points = departing, worst = &worst.id, coverage = coverage, due = due);
            section.verdict(Status::Failed, phrase!("design.departs"), text)
        }
        _ => section.verdict(Status::Failed, phrase!("design.departs"), phrase!("design.fails_text")),
    };
    section.facts([(
        phrase!("design.failed_trials"),
        phrase!("design.failed_trials_text", count = nonlinear.failed, share = stated_share(nonlinear.failed_share)),
    )]);
    if let Some(clouds) = clouds(simulation, nonlinear) {
        section.figure("nonlinear", phrase!("design.nonlinear_figure"), clouds);
    }

    let mut table = table("point linear readjusted ± bias_east ± bias_north ± bias_height ± coverage ± departure ±");
    for point in &nonlinear.points {
        let mut cells = [row![&point.id, Decimals(point.analytic_mm, 2)], figure(point.largest_mm, 2)].concat();
        cells.extend(point.bias_mm.into_iter().flat_map(|bias| figure(bias, 2)));
        cells.extend([share(point.coverage), figure(point.departure, 3)].concat());
        table.row(cells).flag(point.departs).severity(point.departure.value);
    }
    if !table.is_empty() {
        pages
            .appendix(phrase!("design.nonlinear_table"))
            .table(table)
            .note(phrase!("design.nonlinear_note"))
            .note(trials);
    }
}

fn clouds(simulation: &Simulation, nonlinear: &Nonlinear) -> Option<Clouds> {
    let factor = distributions::chi_square_quantile(simulation.confidence, 2.0).sqrt();
    let panels = nonlinear.clouds.iter().filter_map(|cloud| {
        let standard = simulation.points.iter().find(|point| point.id == cloud.id)?.analytic.ellipse?;

        Some(Cloud {
            label: cloud.id.to_string(),
            dots_mm: cloud.errors_mm.iter().map(|&[east, north, _]| [east, north]).collect(),
            ellipses: vec![(standard.widened(factor), THEORY)],
        })
    });
    let predicted: Text = phrase!("design_key.linear_ellipse", confidence = percent(simulation.confidence)).into();
    let dots = (Symbol::solid(Shape::Dot, Clouds::DOTS).into(), phrase!("design_key.readjusted").into());
    Some(Clouds { panels: panels.collect(), keys: vec![dots, (Key::Ellipse(THEORY), predicted)] })
        .filter(|it| !it.panels.is_empty())
}
