//! Records of total stations that change other readings. All files are synthetic, with figures worked out by geometry.

use prilog_model::{Control, Pointing};

use super::instruments::{doubts, m5, setups};
use super::*;

const POINTS: (&str, &str) =
    ("points.csv", "id,east,north,height,role\nK1,1000,1000,100,fixed\nN1,1000,1100,100,fixed");
const CONTROL: (&str, &str) = ("epoch.toml", "input.control_from_files = true");
const WEATHER: (&str, &str) = ("epoch.toml", "input.weather = [28, 900, 50]");
const MODE: &str = "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\n";
const SDR: &str = "00NMSDR20 V03-05    000010-Jan-26 09:00 113111\n";
const SDR_SHOT: &str = "09F1  K1  Q1500.000   90.00000  90.00000\n";

fn read(file: &str) -> Survey {
    survey(&[POINTS, ("job", file)])
}

fn last(survey: &Survey) -> &Pointing {
    survey.pointings.last().unwrap()
}

/// East, north and up from the instrument, with north along the zero of the circle.
#[track_caller]
fn assert_reaches(pointing: &Pointing, expected: [f64; 3]) {
    let [direction, zenith, slope] =
        [Kind::Direction, Kind::Zenith, Kind::SlopeDistance].map(|kind| pointing.values[kind].unwrap());
    let found = [zenith.sin() * direction.sin(), zenith.sin() * direction.cos(), zenith.cos()].map(|part| part * slope);
    assert!((0..3).all(|axis| (found[axis] - expected[axis]).abs() < 1e-4), "{found:?} is not {expected:?}");
}

fn job(records: &str) -> String {
    format!(
        "<JOBFile><FieldBook><StationRecord ID='s'><StationName>K1</StationName></StationRecord>\n{records}</FieldBook></JOBFile>"
    )
}

fn job_shot(name: &str, degrees: f64, more: &str) -> String {
    format!(
        "<PointRecord><Name>{name}</Name><Circle><HorizontalCircle>{degrees}</HorizontalCircle>\
         <VerticalCircle>90</VerticalCircle><EDMDistance>500</EDMDistance></Circle>{more}</PointRecord>\n"
    )
}

fn job_backsight(name: &str) -> String {
    format!(
        "<BackBearingRecord><BackSight>{name}</BackSight><Face1HorizontalCircle>0</Face1HorizontalCircle></BackBearingRecord>\n"
    )
}

#[test]
fn an_m5_offset_leads_from_the_reflector_to_the_point_in_both_faces() {
    // The reflector is 20 m due east and 15 m up.
    let face_one = m5("PI1 Q1", &["SD 25.000 m", "Hz 90.00000 deg", "V1 53.13010 deg"]);
    let face_two = m5("PI1 Q1", &["SD 25.000 m", "Hz 270.00000 deg", "V1 306.86990 deg"]);
    for (label, east, north) in [("Tv", 20.25, 0.0), ("Th", 19.75, 0.0), ("Tl", 20.0, -0.25), ("Tr", 20.0, 0.25)] {
        let read = read(&(m5("PI1 Q1", &[&format!("{label} 0.250 m")]) + &face_one + &face_two + &face_one));
        assert_reaches(&read.pointings[0], [east, north, 15.0]);
        assert_reaches(&read.pointings[1], [east, north, 15.0]);
        assert_reaches(&read.pointings[2], [20.0, 0.0, 15.0]);
        assert_eq!(doubts(&read), [""; 0]);
    }
    for (record, unused) in [(m5("PI1 Q1", &["Ts 0.250 m"]), "Ts (Q1)"), (m5("PI1 Q9", &["Tv 0.250 m"]), "Tv (Q9)")] {
        assert_has(&findings(&read(&(record + &face_one))), &[&format!("record-not-used(record = {unused}")]);
    }
}

#[test]
fn a_jobxml_offset_is_applied_once() {
    let offset = |raw: &str| {
        let parts = "<LeftRightOffset>0.5</LeftRightOffset><InOutOffset>-2</InOutOffset><DownUpOffset>1</DownUpOffset>";
        read(&job(&job_shot("Q1", 0.0, &format!("<DistanceOffset>{parts}{raw}</DistanceOffset>"))))
    };
    assert_reaches(last(&offset("")), [0.5, 498.0, 1.0]);
    assert_reaches(last(&offset("<RawObservation><EDMDistance>502</EDMDistance></RawObservation>")), [0.0, 500.0, 0.0]);
}

#[test]
fn gsi_code_blocks_give_target_heights() {
    let shot = "110003+000000Q1 21.322+10000000 22.322+10000000 31..00+00050000";
    let file = format!(
        "410001+00000002 42....+000000K1 43....+00001600 44....+00001500\n{shot}\n\
         410004+00000003 42....+00002000\n{shot}\n410004+00000003 42....+000FENCE\n{shot}"
    );
    let heights: Vec<_> = read(&file).pointings.iter().map(|pointing| pointing.target_height.unwrap()).collect();
    assert_eq!(heights, [1.5, 2.0, 2.0]);
    assert_eq!(doubts(&read(&format!("410004+00000003 42....+00002000\n{shot} 87..10+00001300"))), ["record-not-used"]);
}

#[test]
fn gsi_station_coordinates_start_and_name_setups() {
    let shot = |name: &str, gon: u32, north: u32| {
        format!(
            "110001+{name:0>8} 21.322+{gon:03}00000 22.322+10000000 31..00+00100000 84..10+01000000 85..10+0{north}000\n"
        )
    };
    let file = shot("N1", 0, 1000) + &shot("K1", 200, 1100) + &shot("N1", 200, 1200);
    assert_eq!(setups(&read(&file)), ["K1/1>N1", "N1/2>K1", "STATION-3/3>N1"]);
    assert_eq!(setups(&survey(&[("job", &file)])), ["STATION/1>N1", "N1/2>K1", "STATION-3/3>N1"]);
}

#[test]
fn a_new_backsight_record_starts_a_setup() {
    let turned = job_backsight("N1") + &job_shot("Q1", 30.0, "") + &job_backsight("E1") + &job_shot("Q2", 45.0, "");
    assert_eq!(setups(&read(&job(&turned))), ["K1/1>N1", "K1/1>Q1", "K1/2>E1", "K1/2>Q2"]);
    let resected = job_shot("N1", 0.0, "") + &job_backsight("N1") + &job_shot("Q1", 30.0, "");
    assert_eq!(setups(&read(&job(&resected))), ["K1/1>N1", "K1/1>Q1"]);
    let shot = m5("PI1 Q1", &["Hz 10.0 gon"]);
    assert_eq!(
        setups(&read(&format!("{shot}{}{shot}", m5("TI  SET", &["Hz 0.0 gon"])))),
        ["STATION/1>Q1", "STATION/2>Q1"]
    );
}

#[test]
fn a_stated_azimuth_orients_only_what_nothing_else_does() {
    let azimuths = |file: &str| -> Vec<f64> {
        let read = read(file);
        read.pointings
            .iter()
            .filter_map(|pointing| Some(pointing.values[Kind::Azimuth]?.to_degrees().round()))
            .collect()
    };
    let shot = "SS,OPK1,FPQ1,AR55.0000,ZE90.0000,SD100.000\n";
    let traverse = "OC,OPQ1\nBK,OPQ1,BPK1,BS270.0000,BC0.0000\nSS,OPQ1,FPQ2,AR45.0000,ZE90.0000,SD100.000\n";
    let unnamed = format!("{MODE}OC,OPK1\nBK,OPK1,BP,BS45.0000,BC10.0000\n{shot}{traverse}");
    assert_eq!(azimuths(&unnamed), [90.0]);
    assert_eq!(azimuths(&unnamed.replace("AD0", "AD1")), [270.0]);
    assert_eq!(azimuths(&unnamed.replace("BP,", "BPN1,")), [0.0; 0]);
    assert_eq!(azimuths(&unnamed.replace("FPQ2", "FPN1")), [0.0; 0]);
    assert_eq!(setups(&read(&unnamed.replace("BP,", "BPMARK,")))[..2], ["K1/1>Q1", "K1/1>Q1"]);
    assert_eq!(azimuths(&format!("{SDR}07TP  K1    45.0      10.0\n{SDR_SHOT}")), [125.0]);
    let correction = "<OrientationCorrection>20</OrientationCorrection></Back";
    assert_eq!(
        azimuths(&job(
            &(job_backsight("").replace("</BackBearing", &format!("{correction}Bearing")) + &job_shot("Q1", 30.0, ""))
        )),
        [50.0]
    );
}

#[test]
fn deleted_shots_are_left_out_and_no_others() {
    let shot = |metres| format!("SS,OPK1,FPQ1,AR90.0000,ZE90.0000,SD{metres}\n");
    let replaced = read(&format!("{MODE}{}DP,PNQ1\n{}", shot(50.03), shot(50.0)));
    assert_eq!((replaced.pointings.len(), last(&replaced).values[Kind::SlopeDistance]), (1, Some(50.0)));
    let occupied = read(&format!("{MODE}{}OC,OPQ1\nSS,OPQ1,FPQ2,AR1,ZE90,SD5\nDP,PNQ1", shot(50.0)));
    assert_eq!(occupied.pointings.len(), 2);
    let bad_set = read(&format!("{SDR}12SC  K1  2  12\n{}", SDR_SHOT.repeat(3)));
    assert_eq!(bad_set.pointings.len(), 1);
}

#[test]
fn observations_and_resections_of_tds_are_pointings() {
    let file = format!(
        "{MODE}LS,HI9,HR1.3\nRS,PNK1,CR10.0000,ZE90.0000,SD40\nRS,PNN1,CR80.0000,ZE90.0000,SD90\n\
         SP,PNF,N 1,E 2,EL3\nOC,OPF,N 1,E 2,EL3\nLS,HI1.5,HR2\nBK,OPF,BPK1,BS0,BC0\nOB,OPF,FPQ2,AR60.0000,ZE90.0000,SD60"
    );
    let read = survey(&[POINTS, CONTROL, ("job", &file)]);
    assert_eq!(setups(&read), ["F/1>K1", "F/1>N1", "F/2>K1", "F/2>Q2"]);
    assert_eq!((read.pointings[0].instrument_height, read.pointings[0].target_height), (Some(1.5), Some(1.3)));
    assert_eq!(read.network.points[read.pointings[0].station].plan, None);
}

#[test]
fn a_record_that_would_change_a_figure_is_doubted_by_name() {
    let shot = "SS,OPK1,FPQ1,AR90.0000,ZE90.0000,SD500\n";
    let instrument = format!("01NM{:<45}31{:<10}{:<10}-30\n", ":", 0, 0);
    let cases = [
        (format!("{MODE}{shot}RE,OPK1,FE5,ZE80,SD5"), "RE"),
        (format!("{MODE}{shot}SK,OPK1,FPQ7,AR1,ZE80,SD5"), "SK (Q7)"),
        (format!("{MODE}{shot}ss,opk1,fpq2,ar1"), "ss"),
        (format!("{MODE}{shot}OF,AR1,ZE80,SD5"), "OF"),
        (format!("{MODE}{shot}RS,PNN1,CR1,ZE80,SD5"), "RS (N1)"),
        (format!("{}{shot}", MODE.replace("EO0.0", "EO4.5")), "MO (EO4.5)"),
        (format!("{SDR}04CL0.002     0.001\n{SDR_SHOT}"), "04"),
        (format!("{SDR}{instrument}{SDR_SHOT}"), "01 (-30 mm)"),
        (format!("{SDR}{SDR_SHOT}11TP  K1  Q210.0      5.0       0.1"), "11 (Q2)"),
        ("1 051 GR\n2 111 A 0 100 5\n3 112 B 0 5 0".into(), "112 (B)"),
        (m5("PI1 Q1", &["Hz 1 gon"]) + &m5("PI1 Q2", &["Hz 1 gon"]).replace("| \n", "|E\n"), "E (Q2)"),
        (job(&(job_shot("Q1", 0.0, "") + "<PointRecord><Name>G</Name><ECEFDeltas/></PointRecord>")), "ECEFDeltas (G)"),
    ];
    for (file, record) in cases {
        assert_has(&findings(&read(&file)), &[&format!("record-not-used(record = {record}, count = 1)")]);
    }
    let harmless = [
        format!("{MODE}OF,AR1,ZE80,SD5\n{shot}SK,OPK1,FPQ1,AR1,ZE80,SD5\nAT,TNkind,TVoak\nDE,PN5,N 1,E 2"),
        format!("{SDR}{instrument}13PCP.C. mm Applied:-30.000\n04CL0.0       0.0\n{SDR_SHOT}11TP  K1  Q110.0"),
    ];
    for file in harmless {
        assert_eq!(
            read(&file).findings.iter().map(|finding| finding.code.name()).collect::<Vec<_>>(),
            ["records-skipped"]
        );
    }
}

#[test]
fn a_scale_factor_needs_a_reduction_in_the_settings() {
    let file = format!("{SDR}06NM0.9996\n{SDR_SHOT}");
    assert_has(&findings(&read(&file)), &["instrument-scale-not-applied(scale = 0.999600, effect = 200)"]);
    let grid = ("epoch.toml", "reduction.projection = { false_easting_m = 500000, scale = 0.9996 }");
    assert_eq!(doubts(&survey(&[grid, ("job", &file)])), [""; 0]);
}

#[test]
fn the_weather_reaches_a_distance_once() {
    let sdr = |options: &str| format!("{SDR}10NM{:<16}{options}\n05NM900.0     28.0\n{SDR_SHOT}", "JOB");
    let atmosphere = |raw: bool| {
        let weather = "<Pressure>900</Pressure><Temperature>28</Temperature><PPM>40</PPM>";
        let record = format!(
            "<AtmosphereRecord>{weather}<ApplyPPMToRawDistances>{raw}</ApplyPPMToRawDistances></AtmosphereRecord>"
        );
        job(&(record + &job_shot("Q1", 0.0, "")))
    };
    let zeiss = m5("TI", &["T_ 82 F", "P  675 mmHg"]) + &m5("PI1 Q1", &["SD 500.000 m", "V1 100 gon"]);
    let nikon = format!("{SDR}13NMTemp:28C Press:900hPa Prism:0\n{SDR_SHOT}");
    for (file, slope) in
        [(sdr("121111"), 500.0), (atmosphere(true), 500.02), (atmosphere(false), 500.0), (zeiss, 500.0), (nikon, 500.0)]
    {
        let read = survey(&[WEATHER, ("job", &file)]);
        assert_near(last(&read).values[Kind::SlopeDistance].unwrap(), slope);
        assert!((36.0..=40.0).contains(&last(&read).applied.atmosphere_ppm.unwrap()), "{file}");
        assert_eq!(doubts(&read), [""; 0]);
        let other_weather = survey(&[("epoch.toml", "input.weather = [5, 900, 50]"), ("job", &file)]);
        assert_eq!(doubts(&other_weather), ["weather-differs-from-instrument"]);
    }
    let raw = read(&sdr("122111"));
    assert_eq!((last(&raw).weather.pressure, last(&raw).applied.atmosphere_ppm), (Some(900.0), None));
    assert_eq!(doubts(&read(&sdr(""))), ["weather-in-file-unclear"]);
}

#[test]
fn the_frame_of_a_transmission_and_comments_are_no_records() {
    let gsi = "110001+000000Q1 21.322+10000000\n";
    for file in [
        format!("{SDR}{SDR_SHOT}"),
        gsi.into(),
        m5("PI1 Q1", &["Hz 1 gon"]) + "END\n",
        format!("{MODE}SS,OPK1,FPQ1,AR1\n"),
    ] {
        for framed in [
            format!("<STX>\n{file}<ETX>00000"),
            format!("<STX>{file}<ETX>"),
            format!("\u{2}{file}\u{3}"),
            format!("! site\n{file}"),
            format!("Bridge survey 2026\n{file}"),
        ] {
            assert_eq!(readings(&read(&framed)), readings(&read(&file)));
        }
    }
}

#[test]
fn padded_names_are_the_listed_ones() {
    let table = |first: &str| format!("id,east,north,role\n{first},0,0,fixed\n2,0,9,fixed");
    let sdr = format!("{SDR}09F100010002100.0     90.0      0.0\n09F10001000350.0      90.0      90.0");
    assert_eq!(setups(&survey(&[("points.csv", &table("1")), ("job", &sdr)])), ["1/1>2", "1/1>0003"]);
    assert_eq!(setups(&survey(&[("points.csv", &table("0001")), ("job", &sdr)]))[0], "0001/1>2");
    let gsi = "110001+00000001 21.322+10000000";
    assert_eq!(setups(&survey(&[("points.csv", &table("001")), ("job", gsi)])), ["STATION/1>001"]);
    let free_form = survey(&[("points.csv", &table("1")), ("job", &format!("{MODE}SS,OP0001,FP2,AR1"))]);
    assert_has(&findings(&free_form), &["names-differ-by-zeros(points = 1 / 0001)"]);
}

#[test]
fn given_points_of_a_file_are_control_only_if_the_setting_says_so() {
    let rw5 = format!(
        "{MODE}SP,PNN1,N 1100,E 1000,EL100\nOC,OPK1,N 2000,E 1000,EL100\nBK,OPK1,BPN1,BS0,BC0\n\
         SS,OPK1,FPQ1,AR90,ZE90,SD50\nOC,OPQ1,N 2000,E 1050,EL100\nSS,OPQ1,FPK1,AR0,ZE90,SD50"
    );
    let sdr = format!(
        "{SDR}08KI  N11100      1000      100\n02TP  K12000      1000      100\n07TP  K1  N10         0\n{SDR_SHOT}"
    );
    let fld = "1 051 GR\n2 061 K1 1000 2000 100\n3 116 N1 1000 1100 100\n4 101 Q1 0 0\n5 111 K1 0 100 5\n6 111 N1 9 100 5\n7 061 Q1 1 2 3";
    let gsi = "110001+000000N1 81..10+01000000 82..10+01100000\n110002+000000K1 84..10+01000000 85..10+02000000\n\
               110003+000000N1 21.322+00000000\n110004+000000Q1 21.322+10000000 22.322+10000000 31..00+00050000 81..00+01050000 82..00+02000000";
    let fixed = |survey: &Survey| {
        let held = survey.network.points.iter().filter(|point| point.control.plan == Control::Fixed);
        let mut held: Vec<String> = held.map(|point| format!("{} {:?}", point.id, point.plan.unwrap())).collect();
        held.sort();
        held
    };
    for file in [&rw5, &sdr, fld, gsi] {
        assert_eq!(fixed(&survey(&[CONTROL, ("job", file)])), ["K1 [1000.0, 2000.0]", "N1 [1000.0, 1100.0]"], "{file}");
        assert_eq!(fixed(&survey(&[("job", file)])), [""; 0]);
    }
    let other_frame = survey(&[CONTROL, ("points.csv", "id,east,north,role\nK1,5,5,fixed"), ("job", &rw5)]);
    assert_eq!(fixed(&other_frame)[0], "K1 [5.0, 5.0]");
    assert_eq!(doubts(&other_frame), ["control-in-conflict"]);
}

#[test]
fn an_m5_traverse_stands_on_the_point_that_it_has_just_measured() {
    let shot = |information| m5(information, &["SD 9.000 m", "Hz 0 gon", "V1 100 gon"]);
    let place = |information| m5(information, &["Y  0.000 m", "X  9.000 m"]);
    let traverse = m5("PI1 S K1", &[]) + &shot("PI1 Q1") + &place("PI1 S Q1") + &shot("PI1 K1");
    assert_eq!(setups(&read(&traverse)), ["K1/1>Q1", "Q1/1>K1"]);
    let feature = m5("PI1 S K1", &[]) + &shot("PI1 S Q1") + &place("PI1 S Q1") + &shot("PI1 N1");
    assert_eq!(setups(&read(&feature)), ["K1/1>Q1", "K1/1>N1"]);
}

#[test]
fn other_spacing_leaves_an_m5_record_as_it_is() {
    let file = m5("TI  INPUT", &["th 1.300 m"]) + &m5("PI1 Q1", &["SD 9.000 m", "Hz 5 gon", "V1 100 gon"]);
    for spaced in [file.replace('|', "| "), file.replace(" m", "\u{a0}m"), file.replacen("For M5", "For\u{a0}M5", 1)] {
        assert_eq!(readings(&read(&spaced)), readings(&read(&file)));
    }
}

#[test]
fn an_edited_rw5_or_field_file_reads_as_before() {
    let rw5 = format!("{MODE}SS,OPK1,FPQ1,AR1,ZE90,--bolt,SD9\n");
    assert_eq!(readings(&read(&(rw5.replace(',', ", ") + ",,,,"))), readings(&read(&rw5)));
    let fld = "1 051 GR\n2 111 A 0 100 5";
    assert_eq!(readings(&read(&format!("Bridge survey\n# edited\n{fld}"))), readings(&read(fld)));
}

#[test]
fn a_second_name_for_the_station_orients_nothing() {
    let points = ("points.csv", "id,east,north,role\nK1,5,5,fixed\nSAME,5,5,fixed");
    let file = format!(
        "{MODE}BK,OPK1,BP,BS45,BC0\nSS,OPK1,FPQ1,AR0,ZE90,SD50\nSS,OPQ1,FPSAME,AR0,ZE90,SD50\nSS,OPQ1,FPQ2,AR9,ZE90,SD5"
    );
    assert_has(&findings(&survey(&[points, ("job", &file)])), &["azimuth-from-file(station = K1)"]);
}
