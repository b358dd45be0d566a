//! An epoch's result as plain text, for a terminal.

use prilog_adjust::EpochVerdict;
use prilog_model::{AngleUnit, Finding, PointId, listing, printable};

use super::finding::sentence;
use super::result::{AdjustmentSummary, EpochResult, HeightsResult, ObservationRow};
use crate::report::Language;

/// Aligned columns. The first `labels` of them are text and stand left; a column that is all blank is dropped.
pub fn table(title: &str, header: &[&str], labels: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<Vec<String>> =
        rows.into_iter().map(|row| row.iter().map(|cell| printable(cell).replace('\n', "\\n")).collect()).collect();
    if rows.is_empty() {
        return String::new();
    }
    let widest = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().filter(|&width| width > 0);
    let widths: Vec<Option<usize>> =
        (0..header.len()).map(|column| widest(column).map(|width| width.max(header[column].chars().count()))).collect();
    let mut text = format!("\n{title}\n");
    for row in std::iter::once(&header.iter().map(|&name| name.to_owned()).collect()).chain(&rows) {
        let cells = row.iter().zip(&widths).enumerate().filter_map(|(column, (cell, width))| {
            width.map(|width| if column < labels { format!("  {cell:width$}") } else { format!("  {cell:>width$}") })
        });
        text += cells.collect::<String>().trim_end();
        text.push('\n');
    }
    text
}

pub fn number(value: impl Into<Option<f64>>, decimals: usize) -> String {
    value.into().map_or(String::new(), |value| Language::english().number(value, decimals))
}

/// `findings` are all that concern the epoch, as they are to be shown.
pub fn text(result: &EpochResult, findings: &[Finding]) -> String {
    let unit = if result.angle_unit == AngleUnit::Gon { "gon" } else { "degrees" };
    let mut text = printable(&format!("{}, epoch {}\n", result.campaign, result.epoch));
    text += &verdict(result.verdict, findings);
    text += &result.adjustment.as_ref().map(summary).unwrap_or_default();

    let header = ["point", "role", "east", "north", "height", "σ east", "σ north", "σ height", "a", "b", "bearing"];
    text += &table(
        "Points (m; standard deviations and ellipses in mm and degrees)",
        &header,
        2,
        result.points.iter().map(|point| {
            let precision = point.precision;
            let ellipse = point.precision.ellipse;
            let coordinates = [point.east, point.north, point.height].map(|value| number(value, 4));
            let sigmas = [precision.sigma_east_mm, precision.sigma_north_mm, precision.sigma_height_mm]
                .map(|value| number(value, 2));
            let axes = [
                number(ellipse.map(|e| e.ellipse_a_mm), 2),
                number(ellipse.map(|e| e.ellipse_b_mm), 2),
                number(ellipse.map(|e| e.ellipse_bearing_deg), 0),
            ];
            [&[point.id.to_string(), point.role.name().into()], &coordinates[..], &sigmas, &axes].concat()
        }),
    );
    text += &table(
        "Points in the input's own axes (m)",
        &["point", "x", "y"],
        1,
        result.points.iter().filter_map(|point| {
            point.own_axes.map(|own| vec![point.id.to_string(), number(own.x, 4), number(own.y, 4)])
        }),
    );

    let header = ["kind", "station", "backsight", "target", "value", "σ", "residual", "r", "w", "MDB", ""];
    text += &table(
        &format!("Observations ({unit} and m; the rest in ″ and mm)"),
        &header,
        4,
        result.observations.iter().map(observation),
    );

    if let Some(heights) = &result.heights {
        text += &beside(heights, &header);
    }

    if let Some(conditional) = &result.conditional {
        let header = ["kind", "points", "unit", "misclosure", "correlate"];
        text += &table(
            "Conditions",
            &header,
            3,
            conditional.conditions.iter().map(|condition| {
                let kind = condition.kind.name().to_owned();
                let points = listing(condition.points.iter().take(8));
                vec![
                    kind,
                    points,
                    condition.unit.into(),
                    number(condition.misclosure, 2),
                    number(condition.correlate, 6),
                ]
            }),
        );
        text += &format!(
            "  [pvv] {:.5}, −[kw] {:.5}. The methods differ by {:.1e} (″ or mm) in residuals and {:.1e} mm in coordinates.\n",
            conditional.vtpv,
            conditional.minus_kw,
            conditional.max_residual_difference,
            conditional.max_coordinate_difference_mm
        );
    }

    let solutions = result.free_stations.iter().flat_map(|station| {
        let named = ["two points", "Helmert", "least squares"].into_iter().zip(station.schemes());
        named.filter_map(|(method, (_, solution))| {
            let figures = solution.map(|s| {
                [
                    number(s.east, 4),
                    number(s.north, 4),
                    number(s.difference_east_mm, 1),
                    number(s.difference_north_mm, 1),
                ]
            })?;
            Some([&[station.id.to_string(), method.into()], &figures[..]].concat())
        })
    });
    text += &table(
        "Free stations (m; differences from least squares in mm)",
        &["station", "method", "east", "north", "Δ east", "Δ north"],
        2,
        solutions,
    );

    text += &table(
        "Survey lines (m)",
        &["start", "end", "computed", "measured", "misclosure", "allowed", ""],
        2,
        result.lines.iter().map(|line| {
            let figures = [line.computed_length, line.measured_length, line.misclosure, line.allowed]
                .map(|value| number(value, 3));
            let verdict = if line.within_tolerance { "" } else { "out of tolerance" };
            [&[line.start.to_string(), line.end.to_string()], &figures[..], &[verdict.into()]].concat()
        }),
    );
    text + &super::design::text(result)
}

/// The verdict, and under it every finding.
fn verdict(verdict: EpochVerdict, findings: &[Finding]) -> String {
    let mut text = format!("\n  verdict: {}\n", verdict.name());
    for finding in findings {
        let sentence = printable(&sentence(finding)).replace('\n', "\\n");
        text += &format!("  {}: {sentence} [{}]\n", finding.severity().name(), finding.code.name());
    }
    text
}

/// The heights beside the plan. `header` is that of a table of observations.
fn beside(heights: &HeightsResult, header: &[&str]) -> String {
    let mut text = "\nHeights beside the plan\n".to_owned();
    text += &verdict(heights.verdict, &heights.findings);
    text += &heights.adjustment.as_ref().map(summary).unwrap_or_default();
    let withheld = heights.points.iter().filter(|_| !heights.delivered);
    text += &table(
        "Heights in doubt (m; standard deviations in mm)",
        &["point", "height", "σ height"],
        1,
        withheld.map(|it| vec![it.id.to_string(), number(it.height, 4), number(it.precision.sigma_height_mm, 2)]),
    );
    text + &table("Height differences (m; the rest in mm)", header, 4, heights.observations.iter().map(observation))
}

fn summary(adjustment: &AdjustmentSummary) -> String {
    let AdjustmentSummary { observations, unknowns, defect, redundancy, iterations, .. } = adjustment;
    let mut text = format!(
        "\n  observations {observations}, unknowns {unknowns}, defect {defect}, redundancy {redundancy}, iterations {iterations}\n"
    );
    if let Some((sigma0, test)) = adjustment.sigma0.zip(adjustment.global_test) {
        let verdict = if test.passed { "passed" } else { "FAILED" };
        text += &format!(
            "  sigma0 {sigma0:.3}, [pvv] {:.3} against {:.3}: global test {verdict}\n",
            test.test_value, test.critical_value
        );
    }
    text + &table(
        "Variance components",
        &["kind", "group", "observations", "redundancy", "sigma0"],
        2,
        adjustment.variance_components.iter().map(|part| {
            let group = part.group.as_deref().unwrap_or_default();
            vec![
                part.kind.name().into(),
                group.into(),
                part.observations.to_string(),
                number(part.redundancy, 2),
                number(part.sigma0, 3),
            ]
        }),
    )
}

fn observation(row: &ObservationRow) -> Vec<String> {
    let names = [
        row.kind.name(),
        row.station.as_str(),
        row.backsight.as_ref().map_or("", PointId::as_str),
        row.target.as_str(),
    ];
    let figures = [Some(row.sigma), row.residual, row.redundancy, row.w, row.mdb].map(|value| number(value, 2));
    let remark = if row.removed {
        "removed"
    } else if row.inseparable_group.is_some() {
        "outlier (inseparable)"
    } else if row.within_chance {
        "outlier (within chance)"
    } else if row.outlier {
        "outlier"
    } else {
        ""
    };
    [
        &names.map(String::from)[..],
        &[number(row.value, if row.kind.is_angular() { 6 } else { 4 })],
        &figures,
        &[remark.into()],
    ]
    .concat()
}
