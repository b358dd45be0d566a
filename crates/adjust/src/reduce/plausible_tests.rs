//! Implausible readings and idle settings, each beside its harmless twin. All tables are synthetic.

use prilog_formats::{SourceFile, read_pointings};
use prilog_model::{Code, Limits};

use super::reduce;

const METER: &str = "[reduction]\nwavelength_um = 0.658\nreference_index = 1.0002863";
const SLOPE: &str = "station,target,zenith,slope_distance S,A,89,300";
const HORIZONTAL: &str = "station,target,distance S,A,300";
const LEVELLED: &str = "station,target,height_difference,length S,A,1.2,300";

/// Of a table in degrees whose station S has this height.
fn codes(settings: &str, table: &str, height: Option<f64>) -> Vec<Code> {
    let settings = toml::from_str(&format!("input.angle_unit = 'deg'\n{settings}")).unwrap();
    let file = SourceFile::from_bytes("book.csv", table.replace(' ', "\n").into_bytes());
    let mut survey = read_pointings(&file, &settings, &Limits::default()).unwrap();
    let station = survey.network.points.intern("S");
    survey.network.points[station].plan = Some([500e3, 0.0]);
    survey.network.points[station].height = height;
    reduce(survey, None).unwrap().findings.iter().map(|finding| finding.code).collect()
}

#[test]
fn implausible_readings_are_doubted_and_their_twins_are_not() {
    let header = "station,target,direction,zenith,slope_distance";
    let cases = [
        (Code::TargetHeightImplausible, ",target_height", "S,A,0,89,300,60", "S,A,0,89,300,4.6"),
        (Code::InstrumentHeightImplausible, ",instrument_height", "S,A,0,89,300,5.1", "S,A,0,89,300,-1.2"),
        (Code::ZenithsNearVertical, "", "S,A,0,1.2,300 S,B,50,357,90", "S,A,0,89,300 S,B,50,3,90"),
        (Code::ZenithsNearVertical, "", "S,A,0,4,300", "S,A,,0,60 S,B,,180,20"),
        (
            Code::ZenithsInOtherUnit,
            "",
            "S,A,0,99,90 S,B,99,101,80 S,C,200,100,70",
            "S,A,0,99,90 S,B,9,101,80 S,C,20,100,70",
        ),
        (
            Code::IndexErrorImplausible,
            "",
            "S,A,,99, S,A,,301, S,B,,95, S,B,,305, S,C,,104, S,C,,296,",
            "S,A,,99, S,A,,261.01, S,B,,95, S,B,,265.01, S,C,,104, S,C,,256.01,",
        ),
        (Code::DistancesInRowDisagree, ",distance", "S,A,0,60,86.6,100", "S,A,0,60,100,86.57"),
    ];
    for (code, column, slip, twin) in cases {
        let is_raised = |rows| codes("", &format!("{header}{column} {rows}"), Some(100.0)).contains(&code);
        assert!(is_raised(slip) && !is_raised(twin), "{code:?}");
    }
}

#[test]
fn the_weather_must_be_that_of_the_site() {
    // The standard atmosphere has 1001 hPa at 100 m and 846 hPa at 1,500 m; 751 mmHg are 1001 hPa.
    let cases = [
        (Code::PressureAgainstHeight, Some(100.0), "15,751,50", "15,975,50"),
        (Code::PressureAgainstHeight, Some(1500.0), "15,1013,50", "15,860,50"),
        (Code::PressureLow, None, "15,751,50", "15,860,50"),
        (Code::TemperatureImplausible, Some(100.0), "59,1001,50", "41,1001,50"),
        (Code::HumidityAsFraction, Some(100.0), "15,1001,0.6", "15,1001,0"),
        (Code::WeatherIncomplete, Some(100.0), "15,,50", "15,1001,"),
        (Code::WeatherJumps, Some(100.0), "13,1001, S,B,89,200,31,1001,", "13,1001, S,B,89,200,19,998,"),
    ];
    for (code, height, slip, twin) in cases {
        let header = "station,target,zenith,slope_distance,temperature,pressure,humidity";
        let is_raised = |weather| codes(METER, &format!("{header} S,A,89,300,{weather}"), height).contains(&code);
        assert!(is_raised(slip) && !is_raised(twin), "{code:?}");
    }
}

#[test]
fn the_altitude_of_a_site_with_local_heights_judges_its_pressure() {
    let is_doubted = |settings: &str, pressure: f64| {
        let table = format!("station,target,zenith,slope_distance,temperature,pressure S,A,89,300,15,{pressure}");
        codes(&format!("{METER}\n{settings}"), &table, Some(100.0)).contains(&Code::PressureAgainstHeight)
    };
    assert!(is_doubted("", 846.0) && !is_doubted("altitude_m = 1500", 846.0));
    assert!(is_doubted("altitude_m = 1500", 1013.0));
}

#[test]
fn an_idle_setting_is_a_doubt_only_beside_what_it_was_meant_for() {
    let doubt = Some(Code::SettingWithoutEffect);
    let note = Some(Code::SettingNotNeeded);
    let constant = "reduction.addition_constant_m = 0.0344";
    let two_planes = "reduction = { plane_height_m = 9, projection = { false_easting_m = 5e5, scale = 0.9999 } }";
    let cases = [
        (METER, SLOPE, doubt),
        (METER, HORIZONTAL, note),
        (METER, "station,target,distance,temperature,pressure S,A,300,15,990", doubt),
        (METER, LEVELLED, note),
        (constant, SLOPE, None),
        (constant, HORIZONTAL, doubt),
        ("reduction = { addition_constant_m = 0.0344, horizontal_distances = 'grid' }", HORIZONTAL, note),
        (two_planes, SLOPE, doubt),
        ("reduction.plane_height_m = 9", SLOPE, None),
        ("reduction.plane_height_m = 9", LEVELLED, note),
        ("reduction.horizontal_distances = 'ground'", SLOPE, note),
        ("reduction.refraction = 0.2", HORIZONTAL, note),
        ("reduction.refraction = 0.13", HORIZONTAL, None),
        ("reduction.horizontal_from = 'heights'\nadjustment.dimension = '3d'", SLOPE, note),
        ("precision.angle_arcsec = 1", "station,target,direction S,A,0 S,B,9", doubt),
        ("precision.direction_arcsec = 1", LEVELLED, None),
        ("precision.distance_mm = 1", "station,target,distance,sigma_distance_mm S,A,300,2", note),
        ("precision.per = 'set'", LEVELLED, note),
        ("sets.incomplete_faces = 'common-face'", SLOPE, note),
        ("lines.tolerance = 0.01", SLOPE, note),
    ];
    for (settings, table, expected) in cases {
        let found = codes(settings, table, Some(100.0));
        let idle: Vec<Code> = found.into_iter().filter(|&code| Some(code) == doubt || Some(code) == note).collect();
        assert_eq!(idle, Vec::from_iter(expected), "{settings} with {table}");
    }
    assert!(codes("reduction.plane_height_m = 9", SLOPE, None).contains(&Code::SettingWithoutEffect));
}
