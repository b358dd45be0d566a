//! Free stations by the three schemes, against each other and against their listed coordinates.

use prilog_adjust::free_stations::{FreeStation, StationSolution};
use prilog_model::settings::Section;
use prilog_model::{Decimals, MM, Phrase, listing, phrase, stats};

use super::EpochReport;
use crate::report::document::{Document, Table, Text, row};
use crate::report::figure::{Chart, Ink};

/// A solution less the listed coordinates, in millimetres.
fn from_listed(station: &FreeStation, solution: &StationSolution) -> Option<[f64; 2]> {
    station
        .listed
        .as_ref()
        .map(|listed| [solution.east - listed.east, solution.north - listed.north].map(|gap| gap / MM))
}

pub fn section(document: &mut Document, report: &EpochReport) {
    let stations = &report.result.free_stations;
    if stations.is_empty() || report.result.planned {
        return;
    }
    let mut table =
        report.short_table("station known_points two_points_gap helmert_gap listed_gap dilution geometry", 40);
    for station in stations {
        let gap = |solution: &Option<StationSolution>| {
            Text::number(solution.as_ref().map(|it| it.difference_east_mm.hypot(it.difference_north_mm)), 1)
        };
        let cells = row![
            &station.id,
            listing(&station.least_squares.targets),
            gap(&station.two_points),
            gap(&station.helmert),
            gap(&station.listed),
            Decimals(station.dilution, 1),
            if station.weak { phrase!("cell.weak") } else { phrase!("cell.sound") },
        ];
        table.row(cells).severity(station.dilution).flag(station.weak);
    }
    let section = document.section(Section::Methods).heading(phrase!("heading.free_stations"));
    section.paragraph(phrase!("explain.free_stations")).table(table);
}

pub fn appendix(document: &mut Document, report: &EpochReport) {
    let columns = "scheme known_points east north gap_east gap_north listed_east listed_north scale_ppm";
    let mut table = report.table(columns);
    for station in report.result.free_stations.iter().filter(|_| !report.result.planned) {
        table.caption(match &station.listed {
            Some(listed) => phrase!(
                "caption.listed_station",
                station = &station.id,
                east = Decimals(listed.east, 4),
                north = Decimals(listed.north, 4)
            ),
            None => phrase!("caption.station", station = &station.id),
        });
        for (name, solution) in station.schemes().into_iter().filter_map(|(name, solution)| Some((name, solution?))) {
            let mut cells = row![
                Phrase::named("scheme", name),
                listing(&solution.targets),
                Decimals(solution.east, 4),
                Decimals(solution.north, 4)
            ];
            let gaps = [solution.difference_east_mm, solution.difference_north_mm];
            cells.extend(gaps.map(|gap| Text::signed((name != "least_squares").then_some(gap), 1)));
            cells.extend([0, 1].map(|axis| Text::signed(from_listed(station, solution).map(|gap| gap[axis]), 1)));
            cells.push(Text::signed(solution.scale_ppm, 1));
            table.row(cells).severity(station.dilution);
        }
    }
    if !table.is_empty() {
        document.appendix(phrase!("appendix.free_stations")).paragraph(phrase!("explain.schemes")).table(table);
    }
}

/// For a campaign's report: every epoch's solutions against the listed coordinates, as Meterc compares them.
pub fn comparison(document: &mut Document, stations: &[(&str, &FreeStation)]) {
    let gaps = |station: &FreeStation| station.schemes().map(|(_, solution)| from_listed(station, solution?));
    let listed = stations.iter().filter(|(_, station)| station.listed.is_some());
    let solutions: Vec<_> = listed.map(|&(epoch, station)| (epoch, station, gaps(station))).collect();
    let [(_, first, _), _, ..] = solutions[..] else { return };

    let mut table = Table::of(
        "epoch station known_points two_points_east two_points_north helmert_east helmert_north least_squares_east \
         least_squares_north dilution",
    );
    for (epoch, station, gaps) in &solutions {
        let mut cells = row![*epoch, &station.id, listing(&station.least_squares.targets)];
        cells.extend(gaps.iter().flat_map(|gap| [0, 1].map(|axis| Text::signed(gap.map(|gap| gap[axis]), 1))));
        cells.push(Text::number(station.dilution, 1));
        table.row(cells).severity(gaps.iter().flatten().map(|[east, north]| east.hypot(*north)).fold(0.0, f64::max));
    }
    let mut chart = Chart::named(solutions.iter().map(|solution| solution.0), phrase!("axis.from_listed"));
    for (index, ((name, _), ink)) in first.schemes().into_iter().zip([Ink::Light, Ink::Sky, Ink::Blue]).enumerate() {
        let distances = solutions.iter().map(|solution| solution.2[index].map(|[east, north]| east.hypot(north)));
        if distances.clone().flatten().next().is_none() {
            continue;
        }
        let scheme = Phrase::named("scheme", name);
        let shift = 0.26 * (index as f64 - 1.0);
        // Schemes can be ranked only on the same stations.
        let shared = distances.clone().zip(&solutions).filter(|(_, solution)| solution.2.iter().all(Option::is_some));
        let squares: Vec<f64> = shared.filter_map(|(distance, _)| Some(distance?.powi(2))).collect();
        if let Some(square) = stats::mean(squares.iter().copied()) {
            let rms = Decimals(square.sqrt(), 1);
            table.control(phrase!("control.rms", scheme = scheme.clone(), count = squares.len(), rms = rms));
        }
        let tops = (0..).zip(distances).filter_map(|(at, distance)| Some([f64::from(at) + shift, distance?]));
        chart.bars(tops, 0.24, ink).key(ink, scheme);
    }
    let appendix = document.appendix(phrase!("appendix.station_comparison"));
    appendix.paragraph(phrase!("explain.station_comparison")).table(table);
    appendix.figure("free-stations", phrase!("figure.free_stations"), chart);
}
