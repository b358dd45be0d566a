//! Tables as people save them.

use std::io::{Cursor, Write};

use prilog_model::{ARCSEC, Control, Frame, Settings};

use super::*;
use crate::{read_loads, read_published};

const LEVELLING: (&str, &str) = ("a.csv", "station,target,height_difference\nA,B,1\n");

#[test]
fn every_spelling_gives_the_readings_of_the_clean_table() {
    let read = |file: &SourceFile| read_within(std::slice::from_ref(file), Limits::default()).unwrap();
    let clean = read(&fixture_files("tables", "clean")[0]);
    assert_near(clean.pointings[0].values[Kind::Direction].unwrap(), 45_296.7 * ARCSEC);
    assert_eq!(clean.pointings[0].values[Kind::HeightDifference], Some(-1.25));
    assert_eq!(clean.network.points.listing(clean.network.points.indices()), "Stup č, 0101, Križ");

    let files = fixture_files("tables", "");
    assert!(files.len() > 20);
    for file in files {
        let survey = read(&file);
        assert_eq!(readings(&survey), readings(&clean), "{}", file.name);
        assert_eq!(survey.findings.len(), usize::from(&*file.name == "windows-1250.csv"), "{}", file.name);
    }
}

#[test]
fn listed_points_settle_the_code_page() {
    for (name, bytes) in [("Crête", &b"Cr\xeate"[..]), ("Čuk", b"\xc8uk"), ("Б1", b"\xc11"), ("Mère", b"M\xe8re")] {
        let mut files = sources(&[("points.csv", &format!("id,height\n{name},1"))]);
        files.push(SourceFile::from_bytes("a.csv", [b"from;to;dh\nA;", bytes, b";1,5"].concat()));
        let survey = read_within(&files, Limits::default()).unwrap();
        assert_eq!((survey.network.points.len(), findings(&survey)), (2, String::new()), "{name}");
    }
}

#[test]
fn a_damaged_byte_does_not_garble_the_rest() {
    let file = SourceFile::from_bytes("a.csv", ["from,to,dh\nč,ž,1\nš,".as_bytes(), b"\xff,2"].concat());
    assert_has(&read_within(&[file], Limits::default()).unwrap_err().to_string(), &["a.csv:3", "not valid UTF-8"]);
}

#[test]
fn what_is_ambiguous_names_its_setting() {
    assert_has(&refusal(&[("a.csv", "from,to,Hz\nA,B,12.3456")]), &["a.csv:2", "angle_unit"]);
    let degrees = ("epoch.toml", "input.angle_unit = 'dms'");
    assert_has(&refusal(&[degrees, ("a.csv", "from,to,Hz\nA,B,12.3456")]), &["packed-dms"]);
    assert_has(&refusal(&[LEVELLING, ("points.csv", "id,y,x\nA,1,2")]), &["points.csv:2", "axes"]);

    let mixed = ("a.csv", "from;to;distance\nA;B;1.234\nA;C;56,78");
    assert_has(&refusal(&[mixed]), &["a.csv:2", "thousands", "decimal = "]);
    let settled = survey(&[mixed, ("epoch.toml", "input.decimal = 'comma'")]);
    assert_eq!(settled.pointings[0].values[Kind::Distance], Some(1234.0));
}

#[test]
fn all_faults_of_all_files_come_at_once() {
    let table = "station,target,direction,distance,sigma_distance_mm\n\nA,B,NaN,,\nA,B,,1e300,\nA,B,,-5,\nA,A,1,,\n\
                 A,B,,5,0\nA,B,12,5,1,7\nA,B,401,,\nA,B,12 61 00,,\n#REF!,B,1,,";
    let errors = refusal(&[GON, ("a.csv", table), ("b.csv", "hello")]);
    let places: Vec<&str> = errors.lines().map(|line| line.split(": ").next().unwrap()).collect();
    assert_eq!(places, (3..=11).map(|line| format!("a.csv:{line}")).chain(["b.csv:1".into()]).collect::<Vec<_>>());
    assert_has(&errors, &["distance A – B (sigma_distance_mm) is zero", "decimal commas", "full circle"]);
}

#[test]
fn an_open_quote_cannot_swallow_rows() {
    assert_has(
        &refusal(&[("a.csv", "from,to,dh,note\nA,B,1,\"windy\nB,C,2,\nC,D,3,")]),
        &["a.csv:2", "quotation mark"],
    );
    assert_eq!(survey(&[("a.csv", "from,to,dh,note\nA,B,1,\"windy,\ncold\"\nB,C,2,")]).pointings[1].place.line, 4);
}

#[test]
fn whatever_is_not_read_is_named() {
    let read =
        survey(&[GON, ("a.csv", "station,target,direction,distnace,,point\nA,B,1,2,3,4\n,C,2,,,\nA,D,,,,\nA,E,3")]);
    let expected = [
        "\"distnace\"",
        "nearest = distance",
        "\"point\"",
        "column-without-heading(cell = \"3\")",
        "a.csv:3: station-carried-down",
        "a.csv:4",
        "short-last-row",
    ];
    assert_has(&findings(&read), &expected);
    assert_eq!(read.pointings.len(), 3);
}

#[test]
fn settings_rename_columns_and_points() {
    let settings = "[input]\nnames = { B = 'R1' }\ncolumns = { Wo = 'station', Weg = 'length km', V = '' }";
    let read = survey(&[("epoch.toml", settings), ("a.csv", "wo,to,dh,Weg,V\nA,B,1,0.5,x")]);
    assert_eq!(readings(&read), readings(&survey(&[("a.csv", "from,to,dh,length\nA,R1,1,500")])));
    assert!(read.findings.is_empty());
}

#[test]
fn a_vague_distance_beside_levelling_is_the_length_of_the_section() {
    let read = survey(&[("a.csv", "from,to,dh,dist [km]\nA,B,1,0.5")]);
    assert_eq!((read.pointings[0].length, read.pointings[0].has(Kind::Distance)), (Some(500.0), false));
    assert_has(&findings(&read), &["read-as-section-length"]);
}

#[test]
fn plans_and_lines_keep_their_blanks() {
    let plan = ("a.csv", "station,target,direction,sigma_direction_cc\nA,B,,10");
    let read = survey(&[plan, ("b.csv", "line_start,line_end,point,chainage,offset\nA,B,1,4.5,-2\nA,B,2,,")]);
    assert!(read.pointings[0].values.is_empty());
    assert_near(read.pointings[0].sigmas[Kind::Direction].unwrap(), 3.24 * ARCSEC);
    assert_eq!(
        read.lines.iter().map(|row| (row.chainage, row.offset)).collect::<Vec<_>>(),
        [(Some(4.5), -2.0), (None, 0.0)]
    );
}

#[test]
fn later_points_replace_earlier_ones_with_their_observed_coordinates() {
    let first = "id,y,x,h,role,sigma_height_mm\nA,1,2,3,fixed,4\nB,5,6,7,fixed,8";
    let axes = ("epoch.toml", "input.axes = 'x-north'");
    let network =
        survey(&[axes, ("points.csv", first), ("e/points.csv", "id,h,role\nB,9,reference"), LEVELLING]).network;
    let points: Vec<_> = network
        .points
        .iter()
        .map(|point| (point.plan, point.height, [point.control.plan, point.control.height]))
        .collect();
    let held_in_plan = [Control::Fixed, Control::Adjusted];
    assert_eq!(points, [(Some([1.0, 2.0]), Some(3.0), held_in_plan), (None, Some(9.0), [Control::Datum; 2])]);
    let observed: Vec<_> = network.observations.iter().map(|o| (o.kind, o.value, o.sigma)).collect();
    assert_eq!((observed, network.frame), (vec![(Kind::Height, 3.0, 0.004)], Some(Frame::X_NORTH)));

    let faulty = "id,east,north,role\nA,1,2,\nA,1,2,\nB,1,,\nC,,,fixed\nD,1,2,fixd";
    assert_has(
        &refusal(&[("points.csv", faulty), LEVELLING]),
        &["on line 2", "only one of", "no coordinates", "\"fixed\"?"],
    );
}

#[test]
fn loads_and_published_figures_keep_their_text() {
    let files = sources(&[
        ("loads.csv", "Epoch;water [m];air\n1.3.2026;512,5;\n"),
        ("published.csv", "epoch,table,key,field,printed,tolerance,correct\ne,points,A,east,1.50,0.01,1.60"),
    ]);
    let loads = read_loads(&files[0], &Settings::default()).unwrap();
    assert_eq!(loads.columns, ["water [m]", "air"]);
    assert_eq!(loads.rows, [("1.3.2026".to_owned(), vec![Some(512.5), None])]);
    let figure = &read_published(&files[1]).unwrap()[0];
    assert_eq!((figure.printed.as_str(), figure.expected, figure.place.line), ("1.50", 1.6, 2));
}

#[test]
fn limits_refuse_before_anything_is_built() {
    let table = sources(&[("a.csv", "from,to,dh\nA,B,1\nB,C,2\nC,D,3")]);
    for limit in ["observations=2", "points=3", "line-bytes=9"] {
        let mut limits = Limits::default();
        limits.set(limit).unwrap();
        let name = limit.split('=').next().unwrap();
        assert_has(&read_within(&table, limits).unwrap_err().to_string(), &["a.csv", &format!("--limit {name}=")]);
    }
}

pub fn archive(name: &str, parts: &[(&str, &str)]) -> SourceFile {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    SourceFile::from_bytes(name, archive.finish().unwrap().into_inner())
}

#[test]
fn a_workbook_gives_stored_values_and_refuses_formulas_without_one() {
    let read = |cells: &str| {
        let text =
            |words: &str| words.split(' ').map(|word| format!("<c t='str'><v>{word}</v></c>")).collect::<String>();
        let sheet = format!(
            "<worksheet><sheetData><row>{}</row><row>{}{cells}</row></sheetData></worksheet>",
            text("from to dh length"),
            text("A B")
        );
        let link = |kind, target| {
            format!(
                "<Relationships><Relationship Id='r' Type='x/relationships/{kind}' Target='{target}'/></Relationships>"
            )
        };
        let parts = [
            ("_rels/.rels", &*link("officeDocument", "xl/workbook.xml")),
            ("xl/_rels/workbook.xml.rels", &link("worksheet", "worksheets/a.xml")),
            ("xl/workbook.xml", "<workbook><sheets><sheet name='a' r:id='r'/></sheets></workbook>"),
            ("xl/worksheets/a.xml", &sheet),
        ];
        read_within(&[archive("a.xlsx", &parts)], Limits::default())
    };
    let computed = read("<c><f>0.1+0.2</f><v>0.30000000000000004</v></c><c t='str'><f>T(1)</f><v/></c>").unwrap();
    assert_eq!((computed.pointings[0].values[Kind::HeightDifference], computed.pointings[0].length), (Some(0.3), None));
    assert_has(&read("<c><f>1+1</f><v/></c>").unwrap_err().to_string(), &["a.xlsx:2", "a formula without a value"]);
}

#[test]
fn a_small_spreadsheet_cannot_grow_past_the_limit() {
    let repeated = "<d><table><table-row number-rows-repeated='4000000000'>\
                    <table-cell number-columns-repeated='4000000000'><p>x</p></table-cell></table-row></table></d>";
    for content in [" ".repeat(2 << 20), repeated.to_owned()] {
        let file = archive("a.ods", &[("content.xml", &content)]);
        assert!(file.bytes.len() < 10_000);
        let errors = read_within(&[file], Limits { file_mib: 1, ..Limits::default() }).unwrap_err();
        assert_has(&errors.to_string(), &["a.ods", "unpacked spreadsheet"]);
    }
}
