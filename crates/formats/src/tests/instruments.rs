//! Instrument files. The fixtures record one synthetic station, and one levelling line, in every dialect.

use super::*;

fn read(file: &SourceFile) -> Survey {
    read_within(&[&sources(&[GON])[..], std::slice::from_ref(file)].concat(), Limits::default()).unwrap()
}

fn fixture(name: &str) -> Survey {
    read(&fixture_files("instruments", name)[0])
}

pub fn setups(survey: &Survey) -> Vec<String> {
    let name = |point| &survey.network.points[point].id;
    survey
        .pointings
        .iter()
        .map(|p| format!("{}/{}>{}", name(p.station), p.setup.as_deref().unwrap(), name(p.target)))
        .collect()
}

#[test]
fn every_dialect_gives_the_readings_of_the_table() {
    for (subject, count) in [("station", 13), ("level", 3)] {
        let table = fixture(&format!("{subject}.csv"));
        let files = fixture_files("instruments", subject);
        assert_eq!(files.len(), count);
        for file in files {
            // The name must play no part in telling the format.
            let unnamed = SourceFile::from_bytes("export", file.bytes);
            assert_eq!(readings(&read(&unnamed)), readings(&table), "{}", file.name);
        }
    }
}

#[test]
fn corrections_in_the_distances_are_marked_as_applied() {
    for (name, ppm, constant) in
        [("station-gsi8-gon", 12.0, 0.034), ("station-gsi16-dms", 12.0, 0.034), ("station.jxl", 20.0, -0.034)]
    {
        let pointing = &fixture(name).pointings[0];
        assert_eq!((pointing.applied.atmosphere_ppm, pointing.weather.temperature), (Some(ppm), None));
        assert_near(pointing.applied.prism_constant.unwrap(), constant);
    }
}

#[test]
fn the_settings_supply_the_weather_that_a_file_lacks() {
    let file = ("a.fld", "1 051 GR\n2 111 A 0 100 5");
    let weather = survey(&[file, ("epoch.toml", "[input]\nweather = [10, 990, 50]")]).pointings[0].weather;
    assert_eq!((weather.temperature, weather.pressure, weather.humidity), (Some(10.0), Some(990.0), Some(50.0)));
    assert_has(&refusal(&[file, ("epoch.toml", "[input]\nweather = [10, 99, 50]")]), &["epoch.toml:2", "pressure"]);
}

#[test]
fn skipped_records_are_counted() {
    let expected =
        "records-skipped(read = 4, skipped = 3, reasons = skipped.coordinates(count = 1), skipped.note(count = 2))";
    assert_has(&findings(&fixture("station-carlson")), &[expected]);
    assert_has(&findings(&fixture("station.jxl")), &["skipped.deleted(count = 1)"]);
}

#[test]
fn a_station_that_no_record_names_comes_from_the_settings() {
    let file = ("a.gsi", "110001+0000PT 7 21.102+10000000 22.102+10000000 31..00+00000000");
    let unnamed = survey(&[file]);
    assert_eq!(setups(&unnamed), ["STATION/1>PT 7"]);
    assert!(!unnamed.pointings[0].has(Kind::SlopeDistance));
    assert_has(&findings(&unnamed), &["a.gsi:1: station-not-named"]);
    let named = survey(&[file, ("epoch.toml", "input.station = 'S'")]);
    assert_eq!((setups(&named), findings(&named)), (vec!["S/1>PT 7".into()], String::new()));
}

#[test]
fn each_occupation_has_its_own_label_through_all_files() {
    let fld = "1 051 GR\n2 101 S 1 1\n3 101 S 1 1\n4 111 A 0 100 5\n5 101 S 1 1\n6 111 B 0 100 5";
    let later = fld.replace("100 5", "100 6");
    assert_eq!(setups(&survey(&[("a.fld", fld), ("b.fld", &later)])), ["S/1>A", "S/2>B", "S/3>A", "S/4>B"]);
}

#[test]
fn a_backsight_record_stands_in_for_a_pointing_that_was_not_stored() {
    let file = "MO,AD0,UN2,AU1\nOC,OP1\nBK,OP1,BP2,BS50,BC10\nSS,OP1,FP3,AR60,ZE100,SD3937\n\
                BK,OP1,BP2,BS50,BC0\nBD,OP1,FP2,AR0.001,ZE100\nBK,OP1,BP4,BS0,BC0";
    let read = survey(&[("a.rw5", file)]);
    assert_eq!(setups(&read), ["1/1>2", "1/1>3", "1/2>2"]);
    assert_near(read.pointings[0].values[Kind::Direction].unwrap(), 9f64.to_radians());
    assert_near(read.pointings[1].values[Kind::SlopeDistance].unwrap(), 1200.0);
}

#[test]
fn an_impossible_reading_is_left_out_by_name() {
    let read = survey(&[("a.rw5", "MO,AD0,UN1\nSS,OP1,FPX,AR34,ZE-61.58,SD90\nSS,OP1,FP2,AR1,ZE90,SD5")]);
    assert_eq!((setups(&read), read.network.points.len()), (vec!["1/1>2".into()], 2));
    assert_has(&findings(&read), &["a.rw5:2: impossible-reading(target = \"X\")", "skipped.impossible(count = 1)"]);
}

#[test]
fn damaged_records_and_unknown_units_are_errors() {
    let cases = [
        ("110001+0000000A 21.102+10000000\n110002+0000000B 21.102+1000", ":2: word 21"),
        ("110001+0000000A 21.102+1000x000", "not a number"),
        ("110001+0000000A 21.109+10000000", "unit of angle"),
        ("110001+0000000A 21.104+12375000", "not degrees, minutes and seconds"),
        ("OC,OP1\nSS,OP1,FP2,AR1,ZE90,SD5", "no mode record"),
        ("00NMSDR33 V04-04.02 511111", "unit of angle"),
        ("For M5|Adr 1|PI1   A|SD   1.0 m", "not a whole M5 record"),
        ("1 051 GR\n2 111 A 1.0", "too few values"),
        (
            "<JOBFile><FieldBook><PointRecord><Circle><EDMDistance>inf</EDMDistance>\
             </Circle></PointRecord></FieldBook></JOBFile>",
            "EDMDistance",
        ),
    ];
    for (text, fault) in cases {
        assert_has(&refusal(&[("a.txt", text)]), &["a.txt:", fault]);
    }
}

#[test]
fn turning_points_numbered_afresh_are_pointed_out() {
    let line = |from, to| {
        let staffs = [(from, 331), ("1", 332), ("1", 331), (to, 332)];
        "410001+?......1\n".to_owned()
            + &staffs.map(|(name, word)| format!("110001+{name:0>8} {word}.08+0{}000\n", word * 5)).concat()
    };
    let file = ("a.gsi", &*(line("A", "B") + &line("B", "C")));
    let apart = survey(&[file, ("epoch.toml", "input.turning_points_per_line = true")]);
    let ends = apart.pointings.iter().flat_map(|pointing| [pointing.station, pointing.target]);
    assert_eq!(apart.network.points.listing(ends), "A, 1/1, 1/1, B, B, 1/2, 1/2, C");
    let read = survey(&[file]);
    assert_eq!(read.pointings.len(), 4);
    assert_has(&findings(&read), &["turning-points-shared(points = 1)"]);
    let there_and_back = survey(&[("a.gsi", &(line("A", "B") + &line("B", "A")).replace("+01660", "+01655"))]);
    assert_eq!(doubts(&there_and_back), [""; 0]);
}

/// An M5 line from its information block and its values, such as `SD 20.000 m`.
pub fn m5(information: &str, values: &[&str]) -> String {
    let [first, second, third] = [0, 1, 2].map(|at| values.get(at).copied().unwrap_or_default());
    format!("For M5|Adr     1|{information:<31}|{first:<22}|{second:<22}|{third:<22}| \n")
}

/// The codes of the doubts.
pub fn doubts(survey: &Survey) -> Vec<&'static str> {
    survey.findings.iter().filter(|finding| finding.is_doubt()).map(|finding| finding.code.name()).collect()
}
