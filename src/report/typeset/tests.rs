//! Documents through the embedded Typst and back.

use prilog_adjust::worksheets;
use prilog_model::settings::{Look, Section};
use prilog_model::{AngleUnit, Decimals, Ellipse, Role, phrase};

use super::*;
use crate::report::document::{Matrix, Status, Table, Text, row};
use crate::report::figure::{Chart, Ink, Map, Pen, Symbol};

const AWKWARD: &str = "#panic(\"x\") $ *č* ]] <&> \\ 中\u{0}\u{feff}\u{e000} אב";

fn sample() -> Document {
    let settings = Settings { title: Some(AWKWARD.repeat(3)), client: Some("W".repeat(200)), ..Settings::default() };
    let mut document = Document::new(phrase!("page.contents"), &settings, "");
    document.attachments = vec![("epochs/čćđ.csv".into(), b"a,b\n".repeat(99)), ("empty".into(), Vec::new())];
    let summary = document.section(Section::Summary);
    for status in [Status::Passed, Status::Note, Status::Warning, Status::Failed] {
        summary.verdict(status, "σ ″", AWKWARD);
    }
    summary.highlights([("a", 1), ("b", 2)]).facts([("a", AWKWARD)]).bullets([AWKWARD]);

    let mut map = Map::default();
    map.point(AWKWARD, [0.0, 0.0], Symbol::of(Role::Fixed), 1.0);
    map.point("B", [120.0, 50.0], Symbol::of(Role::Object), 1.0);
    map.line([[0.0, 0.0], [120.0, 50.0]], Pen::thin(Ink::Grey));
    let ellipse = Ellipse { ellipse_a_mm: 2.0, ellipse_b_mm: 1.0, ellipse_bearing_deg: 30.0 };
    map.ellipse([120.0, 50.0], [0.0; 2], ellipse, Pen::thin(Ink::Blue));
    map.vector([120.0, 50.0], [3.0, -1.0], Pen::bold(Ink::Red)).key(Symbol::of(Role::Fixed), AWKWARD);
    let mut chart = Chart::dated("mm");
    chart.line([[20000.0, 1.0], [20100.0, 2.0], [20200.0, f64::NAN], [20300.0, 0.0]], Pen::bold(Ink::Blue));
    chart.limit(3.0, AWKWARD, Pen::thin(Ink::Red).dashed()).mark(20100.0, AWKWARD);
    let mut table = Table::new(row![AWKWARD, "number", "angle"]);
    table.caption(AWKWARD);
    table.row(row!["W".repeat(150), Decimals(-1.5, 2), Text::angle(12.5, AngleUnit::Dms)]).flag(true);
    table.row(row![AWKWARD, 7, ()]);
    table.control(AWKWARD);
    document.section(Section::Network).heading(AWKWARD).figure("../map", "a", map).figure("../map", "b", chart);
    document.section(Section::Network).table(table.clone());
    document.appendix(AWKWARD).table(table);
    for values in [Some(vec![6.0, -2.0, -2.0, 6.0]), None] {
        let entries = worksheets::Matrix { rows: 2, columns: 2, values, pattern: vec![(0, 0), (1, 1)], cell: 1 };
        document.appendix("N").matrix(Matrix { name: "n", entries, decimals: 6, symmetric: true });
    }
    document
}

#[test]
fn awkward_text_prints_in_both_looks_and_attachments_come_back() {
    for look in [Look::Classic, Look::Modern] {
        let style = Style { report: Report { look, ..Report::default() }, ..Style::default() };
        let pdf = render(&sample(), &style).unwrap();
        let mut read = attachments(&pdf).unwrap();
        let mut attached = sample().attachments;
        read.sort();
        attached.sort();
        assert_eq!(read, attached);
        assert!(pdf == render(&sample(), &style).unwrap());
    }
}

#[test]
fn figures_have_safe_names_and_escaped_text() {
    let figures = figures(&sample(), &Style::default());
    let names: Vec<&str> = figures.iter().map(|(name, _)| name.as_str()).collect();
    assert_eq!(names, ["---map.svg", "---map_2.svg", "n.svg"]);
    assert!(String::from_utf8_lossy(&figures[0].1).contains("&lt;&amp;&gt;"));
}

#[test]
fn a_template_reaches_neither_the_disk_nor_packages_and_its_error_has_a_line() {
    for (line, cause) in [("#read(\"/Cargo.toml\")", "not found"), ("#import \"@preview/x:1.0.0\"", "packages")] {
        let templates = BTreeMap::from([(MAIN.to_owned(), format!("\n{line}").into_bytes())]);
        let error = render(&sample(), &Style { templates, ..Style::default() }).unwrap_err().to_string();
        assert!(error.starts_with("templates/main.typ:2: ") && error.contains(cause), "{error}");
    }
}

#[test]
fn what_is_not_a_pdf_is_refused() {
    assert!(attachments(b"station,target").unwrap_err().to_string().contains("not a PDF"));
}
