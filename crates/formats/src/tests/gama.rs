//! Gama files. Where the manual is silent, the expected values are what `gama-local` computes.

use std::f64::consts::PI;

use prilog_model::settings::Scale;
use prilog_model::{ARCSEC, AngleUnit, Control};

use super::*;

const CC: f64 = 0.324 * ARCSEC;

fn document(network: &str, body: &str) -> String {
    format!("<gama-local><network {network}><points-observations>\n{body}</points-observations></network></gama-local>")
}

fn read(network: &str, body: &str) -> Survey {
    survey(&[("a.gkf", &document(network, body))])
}

fn every_element() -> Survey {
    read_within(&fixture_files("gama", "every-element"), Limits::default()).unwrap()
}

#[test]
fn values_and_sigmas_arrive_in_radians_and_metres() {
    use Kind::*;
    let expected = [
        (Direction, 0.0, 10.0 * CC),
        (Direction, PI / 2.0, 10.0 * ARCSEC),
        (Distance, 500.0, 0.0045),
        (SlopeDistance, 500.0, 0.003),
        (Zenith, PI / 2.0, 20.0 * CC),
        (Azimuth, PI, 5.0 * CC),
        (Distance, 70.0, 0.002049),
        (Angle, PI / 4.0, 10.0 * CC),
        (Distance, 500.0, 0.002),
        (HeightDifference, 0.0, 0.006),
        (DeltaEast, 0.0, 0.003),
        (DeltaNorth, -500.0, 0.002),
        (DeltaHeight, 0.0, 0.001),
    ];
    let network = every_element().network;
    assert_eq!(network.observations.len(), 18);
    for (found, (kind, value, sigma)) in network.observations.iter().zip(expected) {
        assert_eq!(found.kind, kind);
        assert_near(found.value, value);
        assert_near(found.sigma, sigma);
    }
    let slope = &network.observations[3];
    assert_eq!((slope.instrument_height, slope.target_height, slope.place.line), (1.5, 1.5, 16));
    assert_eq!(network.setups.len(), 1);
}

#[test]
fn a_matrix_falls_into_its_blocks_and_turns_with_the_axes() {
    let network = every_element().network;
    assert_eq!(network.correlated_groups(), [7..9, 10..13]);
    assert_near(network.covariance(7, 8), 10.0 * CC * 1e-3);
    // x is south and y west: their covariance keeps its sign, and that of x with z loses it.
    assert_near(network.covariance(10, 11), 3e-6);
    assert_near(network.covariance(11, 12), -1e-6);
    assert_near(network.covariance(10, 12), 0.0);
}

#[test]
fn fix_and_adj_give_each_part_its_control() {
    use Control::*;
    let controls = |survey: Survey| {
        survey.network.points.iter().map(|point| [point.control.plan, point.control.height]).collect::<Vec<_>>()
    };
    assert_eq!(controls(every_element()), [[Fixed; 2], [Datum, Adjusted], [Adjusted, Unused], [Unused; 2]]);
    let twice = "<point id='A' z='1' fix='xyz'/><point id='A' z='2'/><point id=' B  1 ' fix='z'/>\
                 <height-differences><dh from='A' to='B 1' val='1' stdev='1'/></height-differences>";
    assert_has(
        &findings(&read("", twice)),
        &["fixed-point-given-twice(point = A)", "fixed-point-without-coordinates(point = B 1)"],
    );
    assert_eq!(controls(read("", twice)), [[Unused, Fixed], [Unused, Adjusted]]);
    assert_eq!(controls(read("", &format!("{twice}<point id='A' adj='Z'/>")))[0], [Unused, Datum]);
}

#[test]
fn every_system_of_axes_puts_a_point_where_gama_does() {
    let long = 89.100_652_4;
    let short = 45.399_049_9;
    let cases = [
        ("ne", "left", [long, short]),
        ("ne", "right", [long, -short]),
        ("sw", "left", [-long, -short]),
        ("es", "left", [short, -long]),
        ("wn", "right", [short, long]),
        ("en", "right", [-short, long]),
        ("nw", "left", [long, -short]),
        ("se", "left", [-long, short]),
        ("ws", "right", [short, -long]),
    ];
    for (axes, angles, expected) in cases {
        let body = "<obs from='A'><azimuth to='B' val='30' stdev='1'/></obs>";
        let network = read(&format!("axes-xy='{axes}' angles='{angles}-handed'"), body).network;
        let (sin, cos) = network.observations[0].value.sin_cos();
        let found = network.frame.unwrap().xy([100.0 * sin, 100.0 * cos]);
        assert!((0..2).all(|axis| (found[axis] - expected[axis]).abs() < 1e-6), "{axes} {angles}: {found:?}");
    }
}

#[test]
fn reversed_angles_reverse_their_covariances() {
    let body = "<obs from='A'><direction to='B' val='10-0-0'/><z-angle to='B' val='271-0-0'/><distance to='B' val='9'/>\
                <cov-mat dim='3' band='2'>1 0.1 0.2 1 0.3 1</cov-mat></obs>";
    let Survey { network, settings, .. } = read("angles='right-handed'", body);
    assert_near(network.observations[0].value, 350f64.to_radians());
    assert_near(network.observations[1].value, 89f64.to_radians());
    assert_near(network.covariance(0, 1), 0.1 * ARCSEC * ARCSEC);
    assert_near(network.covariance(0, 2), -0.2 * ARCSEC * 1e-3);
    assert_eq!(settings.input.angle_unit, Some(AngleUnit::Dms));
}

#[test]
fn covariances_that_gama_mirrors_are_pointed_out() {
    let body =
        "<coordinates><point id='A' x='1' y='2' adj='xy'/><cov-mat dim='2' band='1'>4 3 4</cov-mat></coordinates>";
    let mirrored = read("axes-xy='en'", body);
    assert_near(mirrored.network.covariance(0, 1), 3e-6);
    assert_has(&findings(&mirrored), &["a.gkf:2", "covariances-in-own-axes"]);
    assert!(read("axes-xy='en' angles='right-handed'", body).findings.is_empty());
}

#[test]
fn parameters_are_the_lowest_layer_of_settings() {
    let own = every_element().settings;
    assert_eq!(own.title.as_deref(), Some("Synthetic network & every element"));
    assert_eq!((own.adjustment.scale, own.adjustment.gross_error_mm.unwrap().0), (Scale::APriori, 500.0));
    assert_eq!((own.adjustment.confidence.0, own.input.angle_unit), (0.9, Some(AngleUnit::Gon)));

    let files = [fixture_files("gama", "every"), sources(&[("epoch.toml", "adjustment.confidence = 0.99")])].concat();
    let adjustment = read_within(&files, Limits::default()).unwrap().settings.adjustment;
    assert_eq!((adjustment.confidence.0, adjustment.scale), (0.99, Scale::APriori));
}

#[test]
fn a_declared_encoding_is_obeyed() {
    let text = document("", "<obs><distance from='@' to='&#353;' val='1' stdev='1'/></obs>");
    let bytes = format!("<?xml version='1.0' encoding='iso-8859-2'?>{text}")
        .bytes()
        .map(|b| if b == b'@' { 0xbe } else { b })
        .collect::<Vec<_>>();
    let points = read_within(&[SourceFile::from_bytes("a.gkf", bytes)], Limits::default()).unwrap().network.points;
    assert_eq!(points.listing(points.indices()), "ž, š");
}

#[test]
fn every_fault_has_its_line() {
    let body = "<obs from='A'><distance to='B' val='1' stddev='1'/>\n<distance to='B' val='1'/>\n\
                <distance to='B' val='1' stdev='-1'/>\n<direction to='B' val='nan' stdev='1'/>\n<distanse/></obs>\n\
                <vectors><vec from='A' to='B' dx='1' dy='1' dz='1'/>\
                <cov-mat dim='3' band='1'>1 2 1 0 1</cov-mat></vectors>";
    let expected = [
        "a.gkf:2: <distance> has no attribute \"stddev\"; did you mean \"stdev\"?",
        "a.gkf:3: distance A – B has no standard deviation",
        "a.gkf:4: the standard deviation of distance A – B is negative",
        "a.gkf:5: val \"nan\" is not an angle",
        "a.gkf:6: the element \"distanse\"",
        "a.gkf:7: rows 1 and 2",
    ];
    assert_has(&refusal(&[("a.gkf", &document("", body))]), &expected);
}

#[test]
fn entities_depth_and_broken_ends_are_refused() {
    let entities = "<!DOCTYPE a [<!ENTITY a 'aa'><!ENTITY b '&a;&a;'>]><gama-local>&b;</gama-local>";
    assert_has(&refusal(&[("a.gkf", entities)]), &["never expanded"]);
    let deep = format!("<gama-local><network><description>{}", "<a>".repeat(100_000));
    assert_has(&refusal(&[("a.gkf", &deep)]), &["--limit nesting"]);
    assert_has(&refusal(&[("a.gkf", "<gama-local>\n<network>\n")]), &["a.gkf:3", "ends before"]);
    let limits = Limits { correlated: 2, ..Limits::default() };
    assert_has(&read_within(&fixture_files("gama", "every"), limits).unwrap_err().to_string(), &["--limit correlated"]);
}
