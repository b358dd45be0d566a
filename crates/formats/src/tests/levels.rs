//! Digital levels. All lines are synthetic, and each height difference is worked out from its staff readings.

use super::instruments::{doubts, m5};
use super::*;

const POINTS: (&str, &str) = ("points.csv", "id,east,north,height,role\nRA,,,100,fixed\nRB,,,,object\nRC,,,,object");

fn staff(label: &str, name: &str, metres: f64) -> String {
    m5(&format!("KD1 {name:>8}      09:00:001   1"), &[&format!("{label} {metres:.5} m"), "HD 20.000 m"])
}

fn height(name: &str, metres: f64) -> String {
    m5(&format!("KD1 {name:>8}                  1"), &["", "", &format!("Z  {metres:.5} m")])
}

fn text(words: &str) -> String {
    m5(&format!("TO  {words}"), &[])
}

/// A line through `names` that rises by 0.3, 0.5, 0.1 and 0.2 m, with the level's heights or without.
fn line(method: &str, names: &[&str], with_heights: bool) -> String {
    let mut file = text(&format!("Start-Line      {method}     1")) + &height(names[0], 100.0);
    let stations = [(1.5, 1.2, 100.3), (1.6, 1.1, 100.8), (1.4, 1.3, 100.9), (1.7, 1.5, 101.1)];
    for (ends, (back, fore, reached)) in names.windows(2).zip(stations) {
        for letter in method.chars() {
            file += &if letter == 'B' { staff("Rb", ends[0], back) } else { staff("Rf", ends[1], fore) };
        }
        file += &if with_heights { height(ends[1], reached) } else { String::new() };
    }
    file
}

fn sections(survey: &Survey) -> Vec<String> {
    let name = |point| &survey.network.points[point].id;
    let section = |pointing: &prilog_model::Pointing| {
        let rise = pointing.values[Kind::HeightDifference].unwrap();
        format!("{}>{} {rise:.4} {}", name(pointing.station), name(pointing.target), pointing.length.unwrap())
    };
    survey.pointings.iter().map(section).collect()
}

fn read(file: &str) -> Survey {
    survey(&[POINTS, ("line.dat", file)])
}

#[test]
fn turning_points_with_one_name_or_none_are_joined_into_a_section() {
    for name in ["", "WP", "0", "X"] {
        for method in ["BF", "BFFB", "BFBF", "FBBF"] {
            for with_heights in [true, false] {
                let read = read(&line(method, &["RA", name, name, "RB"], with_heights));
                assert_eq!(sections(&read), ["RA>RB 0.9000 120"], "{name:?} {method} {with_heights}");
                assert_eq!(doubts(&read), [""; 0]);
            }
        }
    }
    let block = |name: &str, word: u16, value: u32| format!("110001+{name:0>8} 32...8+02000000 {word}.08+{value:08}\n");
    let staffs = [("RA", 331, 150_000), ("0", 332, 120_000), ("0", 331, 160_000), ("0", 332, 110_000)];
    let gsi: String = staffs.iter().map(|&(name, word, value)| block(name, word, value)).collect();
    let gsi = gsi + &block("0", 331, 140_000) + &block("RB", 332, 130_000);
    assert_eq!(sections(&read(&gsi)), ["RA>RB 0.9000 120"]);
}

#[test]
fn a_usual_name_at_two_heights_is_two_turning_points() {
    let read = read(&line("BF", &["RA", "TP", "RB", "TP", "RC"], true));
    assert_eq!(sections(&read), ["RA>RB 0.8000 80", "RB>RC 0.3000 80"]);
}

#[test]
fn a_loop_over_unnamed_points_keeps_its_misclosure() {
    let read = read(&line("BF", &["RA", "", "", "RA"], false));
    assert_eq!(sections(&read), ["RA>RA/4 0.3000 40", "RA/4>RA 0.6000 80"]);
}

#[test]
fn an_unnamed_turning_point_with_intermediate_sights_stays_a_point() {
    let file = line("BF", &["RA", "", "RB"], true) + &staff("Rz", "RC", 1.0);
    assert_eq!(sections(&read(&file)), ["RA>TP/1.1 0.3000 40", "TP/1.1>RB 0.5000 40", "TP/1.1>RC 0.6000 40"]);
}

#[test]
fn a_sight_after_a_line_needs_a_backsight_of_its_own_or_the_levels_word() {
    let ended = line("BF", &["RA", "RB"], true) + &text("End-Line");
    let side = |metres: f64| m5("KD1       D1", &["Rz 1.40000 m", "HD 20.000 m", &format!("Z  {metres:.5} m")]);
    let backsight = m5("KD1       RC", &["R  1.00000 m", "HD 20.000 m", "Z  105.00000 m"]);
    assert_eq!(sections(&read(&format!("{ended}{backsight}{}", side(104.6))))[1], "RC>D1 -0.4000 40");
    assert_eq!(sections(&read(&format!("{ended}{}", side(100.1))))[1], "RA>D1 0.1000 40");
    let astray = read(&format!("{ended}{}", side(104.6)));
    assert_eq!(astray.pointings.len(), 1);
    assert_has(&findings(&astray), &["staff-reading-unpaired(points = D1)"]);
}

#[test]
fn a_faulty_reading_is_left_out_if_flagged_and_doubted_if_not() {
    let file = |faulty: String| staff("Rb", "RA", 1.5) + &faulty + &staff("Rf", "RB", 1.2);
    let flagged = read(&file(staff("Rf", "RB", 9.9).replace("| \n", "|E\n")));
    assert_eq!((sections(&flagged), doubts(&flagged)), (vec!["RA>RB 0.3000 40".into()], vec![]));
    let unflagged = read(&file(staff("Rf", "RB", 1.3)));
    assert_has(&findings(&unflagged), &["staff-readings-disagree(points = RB, largest = 100.0)"]);
    let lost = read(&file(staff("Rz", "RC", 9.9).replace("| \n", "|E\n")));
    assert_has(&findings(&lost), &["record-not-used(record = E (RC)"]);
}

#[test]
fn the_levels_own_heights_check_each_station() {
    let file = line("BF", &["RA", "", "", "RB", "RC"], true);
    assert_has(&findings(&read(&file)), &["instrument-results-agree(count = 4, largest = 0.0)"]);
    let edited = read(&file.replace("1.60000", "1.61000"));
    assert_has(&findings(&edited), &["instrument-results-differ(points = RB, largest = 10.0"]);
    let nominal = m5("KD1       RC", &["Sh 1.10000 m", "dz 0.02000 m", "Z  101.12000 m"]);
    assert_eq!(doubts(&read(&(file + &nominal))), [""; 0]);
}

#[test]
fn only_the_height_that_a_line_starts_from_is_control() {
    let file = line("BF", &["RA", "RB"], true) + &line("BF", &["RB", "RC"], true);
    let read = survey(&[("epoch.toml", "input.control_from_files = true"), ("line.dat", &file)]);
    let heights: Vec<Option<f64>> = read.network.points.iter().map(|point| point.height).collect();
    assert_eq!(heights, [Some(100.0), None, None]);
}

#[test]
fn a_number_that_a_line_starts_from_is_a_bench_mark_if_its_height_fits() {
    let per_line = ("epoch.toml", "input.turning_points_per_line = true");
    let branch =
        |start: f64| text("Start-Line BF 2") + &height("7", start) + &staff("Rb", "7", 1.0) + &staff("Rf", "RC", 1.1);
    let main = line("BF", &["RA", "1", "7", "RB"], true);
    let read = |start| sections(&survey(&[POINTS, per_line, ("line.dat", &(main.clone() + &branch(start)))]));
    assert_eq!(read(100.8), ["RA>1/1 0.3000 40", "1/1>7 0.5000 40", "7>RB 0.1000 40", "7>RC -0.1000 40"]);
    assert_eq!(read(95.0)[1], "1/1>7/1 0.5000 40");
}

#[test]
fn numbers_that_two_files_turn_on_are_one_mark_only_at_one_height() {
    let there = line("BF", &["RA", "1", "2", "RB"], false);
    // The way back rises by 0.3 and 0.5 m from RB, so its turning points lie above that.
    let back = line("BF", &["RB", "2", "1", "RC"], false);
    let read = survey(&[POINTS, ("a.dat", &there), ("b.dat", &back)]);
    assert_has(&findings(&read), &["b.dat: turning-points-shared(points = 1, 2)"]);

    let again = line("BF", &["RA", "1", "2", "RC"], false).replace("1.20000", "1.20040").replace("1.10000", "1.09970");
    assert_eq!(doubts(&survey(&[POINTS, ("a.dat", &there), ("b.dat", &again)])), [""; 0]);

    let per_line = ("epoch.toml", "input.turning_points_per_line = true");
    let unstarted = |file: &str| file.split_once('\n').unwrap().1.to_owned();
    let read = survey(&[POINTS, per_line, ("a.dat", &unstarted(&there)), ("b.dat", &unstarted(&back))]);
    assert_eq!([&sections(&read)[1], &sections(&read)[4]], ["1/0>2/0 0.5000 40", "2/1>1/1 0.5000 40"]);
    assert_eq!(doubts(&read), [""; 0]);
}
