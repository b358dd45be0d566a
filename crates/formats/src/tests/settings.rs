//! Settings that are hardly meant, have no effect or were saved in another encoding, and files that are passed over.

use prilog_model::Code;

use super::campaigns::{FORMAT, TABLE, epoch, folder, open};
use super::*;

/// The only epoch of a campaign with these settings.
fn with_settings(settings: &[u8], points: &str) -> Survey {
    let folder = folder(&[("points.csv", points), ("epochs/a.csv", TABLE)]);
    std::fs::write(folder.path().join("campaign.toml"), [b"format = 1\n", settings].concat()).unwrap();
    epoch(&open(&folder).unwrap(), 0).unwrap()
}

fn said(settings: &str) -> String {
    findings(&with_settings(settings.as_bytes(), "id,height\nA,1"))
}

#[test]
fn a_warning_above_its_alarm_is_doubted() {
    let exchanged = said("[deformation]\nalarm_mm = 3\nwarning_mm = 5");
    assert_eq!(exchanged, "campaign.toml:4: warning-above-alarm(warning = warning_mm = 5, alarm = alarm_mm = 3)\n");
    assert_has(&said("[deformation]\nalarm_mm_per_year = 3\nwarning_mm_per_year = 5"), &["warning-above-alarm"]);

    let group = "[deformation]\nwarning_mm = 3\nalarm_mm = 5\n[[deformation.limits]]\npoints = ['A']\n";
    assert_has(&said(&format!("{group}warning_mm = 8")), &["warning_mm = 8, alarm = alarm_mm = 5"]);
    assert_eq!(said(&format!("{group}warning_mm = 8\nalarm_mm = 10")), "");
}

#[test]
fn a_setting_in_another_unit_is_doubted() {
    for setting in [
        "precision.distance_mm = 0.002",
        "precision.direction_arcsec = 0.0003",
        "precision.distance_ppm = 2e-6",
        "reduction.addition_constant_m = -30",
        "reduction.refraction = 13",
        "reduction.reference_index = 1.002863",
        "reduction.projection = { false_easting_m = 500, scale = 0.9999 }",
        "adjustment.confidence = 0.05",
        "deformation.alarm_mm = 0.005",
        "deformation.limits = [{ points = ['A'], alarm_mm = 0.005 }]",
    ] {
        assert_has(&said(setting), &["campaign.toml:2: setting-out-of-range"]);
    }
    assert_eq!(said("precision = { distance_mm = 0, centring_mm = 0.05 }\nreduction.refraction = -2"), "");
}

#[test]
fn the_code_page_of_settings_is_settled_or_doubted() {
    let limits = b"[[deformation.limits]]\npoints = [\"\xc8uk\", \"Cr\xeate\"]";
    let first = |survey: &Survey| survey.settings.deformation.limits[0].points[0].to_string();

    let by_points = with_settings(b"[[deformation.limits]]\npoints = [\"M\xe8re\"]", "id,height\nM\u{e8}re,1");
    assert_eq!((first(&by_points).as_str(), codes(&by_points)), ("M\u{e8}re", vec![]));
    let by_language = with_settings(&[&b"language = 'sl'\n"[..], limits].concat(), "id,height\nA,1");
    assert_eq!((first(&by_language).as_str(), codes(&by_language)), ("\u{10c}uk", vec![]));
    assert_eq!(codes(&with_settings(limits, "id,height\nA,1")), [Code::SettingsEncodingGuessed]);
    assert_eq!(codes(&with_settings(b"title = '\xc8uk'", "id,height\nA,1")), [Code::EncodingGuessed]);
}

#[test]
fn broken_settings_in_utf_16_still_give_their_date() {
    let folder = folder(&[FORMAT, ("epochs/a/a.csv", TABLE)]);
    let bytes: Vec<u8> = "\u{feff}date = 2026-03-01\nlabel = zero".encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(folder.path().join("epochs/a/epoch.toml"), bytes).unwrap();
    assert_eq!(open(&folder).unwrap().epochs[0].date.map(String::from).as_deref(), Some("2026-03-01"));
}

#[test]
fn what_cannot_act_in_an_epoch_is_named() {
    let own = "logo = 'a.png'\n[deformation]\nalarm_mm_per_year = 9\n[input]\nnames = { Q = 'A' }\ncolumns = { Weg = 'length' }";
    let expected = [
        "epoch.toml:1: setting-not-per-epoch(key = logo)",
        "epoch.toml:3: limit-not-per-epoch(key = alarm_mm_per_year)",
        "epoch.toml:5: input-entry-idle(key = input.names, entries = \"Q\")",
        "epoch.toml:6: input-entry-idle(key = input.columns, entries = \"Weg\")",
    ];
    assert_has(&findings(&survey(&[("epoch.toml", own), ("a.csv", TABLE)])), &expected);
    assert_eq!(codes(&survey(&[("epoch.toml", "deformation.alarm_mm = 9"), ("a.csv", TABLE)])), []);
}

#[test]
fn a_file_that_seems_meant_to_be_read_is_doubted() {
    let beside = |name, text| codes(&survey(&[("day.csv", TABLE), (name, text)]));
    let readings = "Point P1 horizontal 12.3456 vertical 99.1234\n".repeat(3);
    assert_eq!(beside("more.txt", &readings), [Code::ReadingsPassedOver]);
    assert_eq!(beside("more.xml", "<LandXML><RawObservation/></LandXML>"), [Code::ReadingsPassedOver]);
    assert_eq!(beside("epoch.toml.txt", "label = 'zero'"), [Code::ReadingsPassedOver]);
    assert_eq!(beside("more.job", "Trimble job"), [Code::ReadingsPassedOver]);
    assert_eq!(beside("day.job", "Trimble job"), [Code::FilePassedOver]);

    let strays = folder(&[FORMAT, ("epochs/a.csv", TABLE), ("points (1).csv", ""), ("day.gsi", ""), ("notes.csv", "")]);
    let places: Vec<String> = open(&strays).unwrap().findings.iter().map(ToString::to_string).collect();
    assert_eq!(places, ["day.gsi: file-outside-epochs", "points (1).csv: file-outside-epochs"]);
}

#[test]
fn an_epoch_in_feet_leaves_the_campaigns_points_in_metres() {
    let in_feet = ("epochs/a/epoch.toml", "input.length_unit = 'ft'");
    let read = |points| {
        let files = [FORMAT, in_feet, ("points.csv", points), ("epochs/a/a.csv", "from,to,dh\nA,B,10")];
        epoch(&open(&folder(&files)).unwrap(), 0).unwrap()
    };
    let agreeing = read("id,height\nA,100\nB,103.048");
    assert_eq!(agreeing.network.points.iter().next().unwrap().height, Some(100.0));
    assert_near(agreeing.pointings[0].values[Kind::HeightDifference].unwrap(), 3.048);
    assert_eq!(codes(&agreeing), []);
    assert_eq!(codes(&read("id,height\nA,100")), [Code::FeetOrMetres]);
}

#[test]
fn a_table_with_the_other_decimal_mark_is_refused() {
    let files = [("epoch.toml", "input.decimal = 'comma'"), ("points.csv", "id;height\nA;301.250"), ("a.csv", TABLE)];
    assert_has(&refusal(&files), &["points.csv:1", "\"301.250\" would mean thousands"]);
}

#[test]
fn a_word_processors_signs_are_named() {
    assert_has(&refusal(&[("epoch.toml", "\nlabel\u{a0}= 'a'"), ("a.csv", TABLE)]), &["epoch.toml:2", "U+00A0"]);
    assert_has(&refusal(&[("epoch.toml", "label = “a”"), ("a.csv", TABLE)]), &["U+201C"]);
}

#[test]
fn loads_may_have_remarks_and_dates_with_slashes() {
    let read = |text: &str| crate::read_loads(&sources(&[("loads.csv", text)])[0], &Default::default()).unwrap();
    for dates in [["01/03/2026", "25/03/2026"], ["3/1/2026", "3/25/2026"]] {
        let loads = read(&format!("date,level,Remarks\n{},512.5,full\n{},n/a,", dates[0], dates[1]));
        assert_eq!(loads.columns, ["level"]);
        assert_eq!(loads.rows, [("2026-03-01".into(), vec![Some(512.5)]), ("2026-03-25".into(), vec![None])]);
    }
    assert_eq!(read("date,level\n01/03/2026,512.5").findings[0].code, Code::LoadDatesOpen);
}

#[test]
fn a_column_of_loads_without_a_heading_is_doubted() {
    let loads = ("loads.csv", "epoch,level,\na,512.5,14.2");
    let campaign = open(&folder(&[FORMAT, ("epochs/a.csv", TABLE), loads])).unwrap();
    assert_eq!(campaign.findings[0].to_string(), "loads.csv:2: column-without-heading(cell = \"14.2\")");
}

#[test]
fn a_sheet_that_seems_meant_to_be_read_is_doubted() {
    let sheet = |name: &str, rows: &str| {
        let cells = |row: &str| {
            row.split(',').map(|cell| format!("<table-cell><p>{cell}</p></table-cell>")).collect::<String>()
        };
        let rows: String = rows.lines().map(|row| format!("<table-row>{}</table-row>", cells(row))).collect();
        format!("<table name='{name}'>{rows}</table>")
    };
    let beside = |rows: &str| {
        let content = format!("<d>{}{}</d>", sheet("a", TABLE), sheet("b", rows));
        codes(
            &read_within(&[super::tables::archive("a.ods", &[("content.xml", &content)])], Limits::default()).unwrap(),
        )
    };
    assert_eq!(beside("Pt,Hz,SD\nA,12.5,50.25"), [Code::ReadingsPassedOver]);
    assert_eq!(beside("B,C,1.25\nC,D,0.5"), [Code::ReadingsPassedOver]);
    assert_eq!(beside("id,east,north,z\nA,1.5,2.5,3.5"), [Code::SheetPassedOver]);
    assert_eq!(beside("Observer,AB\nWeather,fair"), [Code::SheetPassedOver]);
}

#[test]
fn what_a_gama_file_says_in_vain_is_named() {
    let gama = "<gama-local><network epoch='2026.2'><points-observations><point id='A' z='1' fix='z'/><point id='B' adj='z'/>\
                <height-differences><dh from='A' to='B' val='1' stdev='1'/><cov-mat dim='1' band='0'>4</cov-mat>\
                </height-differences></points-observations></network></gama-local>";
    let read = survey(&[("points.csv", "id,height,role\nA,1.02,fixed"), ("a.gkf", gama)]);
    let in_feet = survey(&[("epoch.toml", "input.length_unit = 'ft'"), ("a.gkf", gama)]);
    assert_eq!(doubts(&in_feet), [Code::SettingWithoutEffect]);
    assert_has(&findings(&read), &["attribute = epoch", "attribute = stdev", "point-overruled(points = A)"]);
}
