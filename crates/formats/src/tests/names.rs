//! Names that look like comments, and names that are spelled in two ways.

use prilog_model::Code;

use super::*;

fn names(survey: &Survey) -> String {
    survey.network.points.listing(survey.network.points.indices())
}

#[test]
fn a_quoted_hash_is_text() {
    let read =
        survey(&[("a.csv", "dh,from,to\n1,\"#2\",\"Bolt # 7\"\n2,A,B # checked\n\"# lunch, then wind\",,\n#3,A,B")]);
    assert_eq!(names(&read), "#2, Bolt # 7, A, B");
    assert_eq!((read.pointings.len(), codes(&read)), (2, vec![]));
    assert_eq!(names(&survey(&[("a.csv", "from,to,dh\n\"#2\",A,1\n\"//3\",A,1")])), "#2, A, //3");
}

#[test]
fn an_unquoted_hash_is_a_name_if_another_cell_has_it() {
    let points = ("points.csv", "id,height\n#2,100\n#A,50");
    let read = survey(&[points, ("a.csv", "from,to,dh\nA,#2,1\n#2,B,2\n#A,B,3")]);
    assert_eq!(names(&read), "#2, A, B");
    assert_eq!(read.network.points.iter().next().unwrap().height, Some(100.0));
    assert_eq!((read.pointings.len(), codes(&read)), (2, vec![]));

    assert_eq!(codes(&survey(&[("a.csv", "from,to,dh\nA,B,1\n#2,B,2")])), [Code::CommentNamesPoint]);
    assert_eq!(codes(&survey(&[("a.csv", "from,to,dh\n2,B,1\n#2,B,2")])), []);
}

#[test]
fn composed_and_decomposed_names_are_one_point() {
    let settings = "[input]\nnames = { 'Z\u{30c}1' = 'C\u{30c}uk' }\n[[deformation.limits]]\npoints = ['C\u{30c}uk']";
    let gama = "<gama-local><network><points-observations><height-differences>\
                <dh from='C\u{30c}uk' to='A' val='1' stdev='1'/></height-differences></points-observations></network></gama-local>";
    let files = [
        ("epoch.toml", settings),
        ("points.csv", "id,height\n\u{10c}uk,1\nA,2"),
        ("a.csv", "from,to,dh\nC\u{30c}uk,A,1\n\u{17d}1,A,1.001"),
        ("b.gkf", gama),
    ];
    let read = survey(&files);
    assert_eq!(names(&read), "\u{10c}uk, A");
    assert_eq!(read.settings.deformation.limits[0].points[0].as_str(), "\u{10c}uk");
}

#[test]
fn a_name_that_a_spreadsheet_or_a_keyboard_has_changed_is_doubted() {
    let read = |listed: &str, observed: &str| {
        let points = format!("id,height\n{listed},1");
        codes(&survey(&[("points.csv", &points), ("a.csv", &format!("from,to,dh\n{observed},Z,1"))]))
    };
    for (listed, observed) in [("0101", "101"), ("R1", "r 01"), ("\u{420}1", "P1"), ("7", "7.0")] {
        assert_eq!(read(listed, observed), [Code::NameNearlyListed], "{listed}");
    }
    assert_eq!(read("101", "11"), []);
    assert_eq!(read("10", "100"), []);
}
