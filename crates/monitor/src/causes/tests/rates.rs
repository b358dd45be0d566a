//! How often a cause is named. `PRILOG_TRIALS` sets the number of seeded sites for each cell of the tables.

use std::f64::consts::{PI, TAU};

use prilog_model::{MM, Settings};
use rand::RngExt;

use super::site::{Layout, PRISMS, Planted, Site};
use super::{compare, limited};
use crate::PerEpoch;
use crate::shift::length;

const QUICK_TRIALS: u64 = 5;

type Plant = fn(&mut Site) -> Planted;

fn trials() -> u64 {
    std::env::var("PRILOG_TRIALS").map_or(QUICK_TRIALS, |trials| trials.parse().expect("a number of trials"))
}

/// Between two sizes, with either sign.
fn signed(site: &mut Site, least: f64, most: f64) -> f64 {
    site.random.random_range(least..most) * if site.random.random_bool(0.5) { 1.0 } else { -1.0 }
}

/// Where the epoch checks it, a mistake is hardest to name when it is little above the alarm limit.
fn by_layout(site: &mut Site, least: f64, most: f64) -> f64 {
    if site.layout == Layout::Bare { signed(site, least, most) } else { signed(site, 6.0 * MM, 9.0 * MM) }
}

fn any_prism(site: &mut Site) -> String {
    format!("W{}", site.random.random_range(0..PRISMS))
}

fn usual_constant(site: &mut Site) -> f64 {
    [17.5, -17.5, 23.1, 30.0, -30.0, 34.4, -34.4][site.random.random_range(0..7)] * MM
}

/// Of 5 to 30 mm.
fn any_vector(site: &mut Site) -> [f64; 3] {
    let bearing = site.random.random_range(0.0..TAU);
    let up: f64 = site.random.random_range(-1.0..1.0);
    let level = (1.0 - up * up).sqrt();
    let size = site.random.random_range(5.0..30.0) * MM;
    [level * bearing.sin(), level * bearing.cos(), up].map(|share| share * size)
}

fn moving(prisms: std::ops::Range<usize>, vector: impl Fn(usize) -> [f64; 3]) -> Planted {
    Planted { moved: prisms.map(|prism| (format!("W{prism}"), vector(prism))).collect(), ..Planted::default() }
}

/// Each with the phrases that name it.
const MISTAKES: [(&str, &[&str], Plant); 12] = [
    ("constant", &["likelier.constant"], |site| Planted {
        constant: by_layout(site, 0.006, 0.04),
        ..Planted::default()
    }),
    ("constant of a station", &["likelier.constant", "likelier.station_constant"], |site| Planted {
        station_constant: by_layout(site, 0.006, 0.04),
        ..Planted::default()
    }),
    ("scale", &["likelier.scale"], |site| Planted {
        scale: by_layout(site, 0.006, 0.04) / 120.0,
        ..Planted::default()
    }),
    ("one prism", &["likelier.prism"], |site| Planted {
        prisms: vec![(any_prism(site), usual_constant(site))],
        ..Planted::default()
    }),
    ("all prisms of the dam", &["likelier.prism", "likelier.constant"], |site| {
        let constant = usual_constant(site);
        Planted { prisms: (0..PRISMS).map(|prism| (format!("W{prism}"), constant)).collect(), ..Planted::default() }
    }),
    ("two names", &["likelier.swapped"], |site| {
        let first = site.random.random_range(0..PRISMS);
        let second = (first + site.random.random_range(1..PRISMS)) % PRISMS;
        let pairs = [(first, second), (second, first)].map(|(name, aimed)| (format!("W{name}"), format!("W{aimed}")));
        Planted { sighted_instead: pairs.to_vec(), ..Planted::default() }
    }),
    ("target height only entered", &["likelier.target_entered"], |site| Planted {
        entered_higher: vec![(any_prism(site), signed(site, 0.01, 0.15))],
        ..Planted::default()
    }),
    ("target height not entered", &["likelier.target_not_entered"], |site| Planted {
        truly_higher: vec![(any_prism(site), signed(site, 0.06, 0.15))],
        ..Planted::default()
    }),
    ("instrument height only entered", &["likelier.instrument_entered"], |site| Planted {
        instrument_entered_higher: by_layout(site, 0.01, 0.15),
        ..Planted::default()
    }),
    ("instrument height not entered", &["likelier.instrument_not_entered"], |site| Planted {
        instrument_truly_higher: by_layout(site, 0.06, 0.15),
        ..Planted::default()
    }),
    ("fixed point", &["likelier.fixed_point"], |site| {
        let [east, north, _] = [0, 1, 2].map(|axis| site.place("R1")[axis] - site.place("S1")[axis]);
        let across = by_layout(site, 0.02, 0.06) / east.hypot(north);
        let point = if site.layout == Layout::Bare { "R1" } else { "S1" };
        Planted { moved: vec![(point.to_owned(), [across * north, -across * east, 0.0])], ..Planted::default() }
    }),
    ("refraction", &["likelier.refraction"], |site| {
        site.stretch(4.0);
        Planted { refraction: signed(site, 0.8, 1.4), ..Planted::default() }
    }),
];

const MOVEMENTS: [(&str, Plant); 6] = [
    ("none", |_| Planted::default()),
    ("one point", |site| Planted { moved: vec![(any_prism(site), any_vector(site))], ..Planted::default() }),
    ("block of four", |site| {
        let vector = any_vector(site);
        let first = site.random.random_range(0..PRISMS - 3);
        moving(first..first + 4, |_| vector)
    }),
    ("whole dam", |site| {
        let vector = any_vector(site);
        moving(0..PRISMS, |_| vector)
    }),
    ("uniform settlement", |site| {
        let settlement = site.random.random_range(5.0..30.0) * MM;
        moving(0..PRISMS, |_| [0.0, 0.0, -settlement])
    }),
    ("bowing to the station", |site| {
        let crown = site.random.random_range(5.0..30.0) * MM;
        moving(0..PRISMS, |prism| {
            let way = [0, 1, 2].map(|axis| site.place("S1")[axis] - site.place(&format!("W{prism}"))[axis]);
            let way = [way[0], way[1], 0.0];
            way.map(|component| component / length(way) * crown * (PI * (prism + 1) as f64 / (PRISMS + 1) as f64).sin())
        })
    }),
];

/// In how many trials the findings are `wanted`.
fn count(layout: Layout, plant: Plant, settings: &Settings, wanted: impl Fn(&str) -> bool) -> u64 {
    let is_wanted = |&seed: &u64| {
        let mut site = Site::new(layout, seed);
        let later = plant(&mut site);
        let causes = compare(&mut site, PerEpoch { earlier: &Planted::default(), later: &later }, settings);
        causes.is_some_and(|causes| causes.findings.iter().any(|finding| wanted(&finding.to_string())))
    };
    (0..trials()).filter(is_wanted).count() as u64
}

/// A new station has no former height and takes up a wrong one, and a reference point that moves is simply found.
fn gives_displacements(name: &str, layout: Layout) -> bool {
    match layout {
        Layout::FreeStation => !name.starts_with("instrument height") && name != "fixed point",
        Layout::FreeNetwork => name != "fixed point",
        Layout::Bare | Layout::Pillar => true,
    }
}

#[test]
fn planted_mistakes_are_named() {
    let mut rows = Vec::new();
    for (name, keys, plant) in MISTAKES {
        let layouts = Layout::ALL.into_iter().filter(|&layout| gives_displacements(name, layout));
        let names_it = |finding: &str| keys.iter().any(|key| finding.contains(key));
        let named: Vec<u64> = layouts.map(|layout| count(layout, plant, &limited(), names_it)).collect();
        println!("{name}: named in {named:?} of {}", trials());
        rows.push((name, named));
    }
    for (name, named) in rows {
        assert!(10 * named.iter().sum::<u64>() >= 8 * trials() * named.len() as u64, "{name}: {named:?}");
    }
}

#[test]
fn true_movements_are_seldom_explained_away() {
    let mut explained = 0;
    for (name, plant) in MOVEMENTS {
        let named = Layout::ALL.map(|layout| count(layout, plant, &limited(), |_| true));
        println!("{name}: a cause in {named:?} of {}", trials());
        explained += named.iter().sum::<u64>();
    }
    let without_limits = Layout::ALL.map(|layout| count(layout, MOVEMENTS[0].1, &Settings::default(), |_| true));
    println!("none, without limits: a cause in {without_limits:?} of {}", trials());
    assert!(100 * without_limits.iter().sum::<u64>() <= trials() * Layout::ALL.len() as u64);
    assert!(20 * explained <= trials() * (MOVEMENTS.len() * Layout::ALL.len()) as u64);
}
