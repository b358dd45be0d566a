//! Maps of the precision that a free station would have.

use std::f64::consts::TAU;

use prilog_model::{Decimals, Role, listing, phrase};
use prilog_simulate::records::{SiteLayer, SiteMap};

use super::Pages;
use crate::report::figure::{Ink, Key, Map, Pen, Symbol, Xy};

const CLASSES: usize = 6;

pub fn maps(pages: &mut Pages) {
    let Some(site) = pages.studies.site.as_ref().filter(|_| !pages.inline) else { return };
    let section = pages.section().heading(phrase!("design.site"));
    section.paragraph(phrase!("design.site_text", sigma = Decimals(site.direction_arcsec, 1)));
    for (layer, name) in site.layers.iter().zip(["free-station", "free-station-2"]) {
        let caption = match site.distance_mm.filter(|_| layer.distances) {
            Some(sigma) => phrase!("design.site_polar", count = layer.most_sights, sigma = Decimals(sigma, 1)),
            None if layer.most_sights > 3 => phrase!("design.site_directions", count = layer.most_sights),
            None => phrase!("design.site_resection", points = listing(layer.known_points.iter().map(|point| &point.0))),
        };
        section.figure(name, caption, map(site, layer));
    }
}

/// The upper limit of each class but the last: in equal ratios from the best cell to the worst tenth, two digits each.
fn limits(layer: &SiteLayer) -> Vec<Decimals> {
    let mut sizes: Vec<f64> = layer.axis_mm.iter().flatten().map(|size| size.max(1e-3)).collect();
    sizes.sort_by(f64::total_cmp);
    let Some((best, poor)) = sizes.first().zip(sizes.get(sizes.len() * 9 / 10)) else { return Vec::new() };
    let limit = |class: usize| {
        let exact = best * (poor / best).powf(class as f64 / (CLASSES - 1) as f64);
        let decimals = 1 - exact.log10().floor() as i32;
        Decimals((exact * 10f64.powi(decimals)).round() / 10f64.powi(decimals), decimals.max(0) as usize)
    };
    let mut limits: Vec<Decimals> = (1..CLASSES).map(limit).collect();
    limits.dedup_by_key(|limit| limit.0);
    limits
}

fn map(site: &SiteMap, layer: &SiteLayer) -> Map {
    let mut map = Map::default().at_most(88.0);
    let limits = limits(layer);
    let ink = |class: usize| Ink::heat(class as f64 / limits.len().max(1) as f64);
    let class = |size: &Option<f64>| limits.partition_point(|limit| size.is_none_or(|size| size > limit.0));
    let place = |column: f64, row: f64| [site.origin[0] + column * site.cell_m, site.origin[1] + row * site.cell_m];
    for (row, sizes) in layer.axis_mm.chunks(site.columns).enumerate() {
        let mut start = 0.0;
        for run in sizes.chunk_by(|a, b| class(a) == class(b)) {
            let length = run.len() as f64;
            let ink = ink(class(&run[0]));
            map.cell(place(start + 0.5 * (length - 1.0), row as f64), [length * site.cell_m, site.cell_m], ink);
            start += length;
        }
    }
    for (class, &limit) in limits.iter().enumerate() {
        map.key(Key::Fill(ink(class)), phrase!("design_key.up_to", limit = limit));
    }
    map.key(Key::Fill(ink(limits.len())), phrase!("design_key.worse"));

    if let Some((centre, radius)) = layer.danger_circle {
        let low = place(-0.5, -0.5);
        let high = place(site.columns as f64 - 0.5, (layer.axis_mm.len() / site.columns) as f64 - 0.5);
        let turns = (0..=1440).map(|step| (TAU * f64::from(step) / 1440.0).sin_cos());
        let circle = turns.map(|(sin, cos)| [centre[0] + radius * sin, centre[1] + radius * cos]);
        let pen = Pen::bold(Ink::Black).dashed();
        let outside = |at: &Xy| (0..2).any(|k| !(low[k]..=high[k]).contains(&at[k]));
        for arc in circle.collect::<Vec<_>>().split(outside).filter(|arc| arc.len() > 1) {
            map.line(arc.iter().copied(), pen).key(pen, phrase!("design_key.danger_circle"));
        }
    }
    let known = Symbol::of(Role::Fixed);
    for (id, at) in &layer.known_points {
        _ = map.point(id.as_str(), *at, known, 0.0);
    }
    map.key(known, phrase!("design_key.known"));
    map
}
