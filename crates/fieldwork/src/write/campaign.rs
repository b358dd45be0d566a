//! What the office adds to a field file: the settings and the points.

use std::f64::consts::SQRT_2;

use super::FieldFile;
use crate::crew::Order;
use crate::dice::Dice;
use crate::globe::Coordinates;
use crate::job::{Dimension, Job};
use crate::levelling::TurningNames;
use crate::site::{FALSE_EASTING, Grid, NATIONAL_SCALE, Role, Signal};
use crate::units::{ARCSEC, MM};

/// The precision is stated as it truly is.
pub fn settings(job: &Job, file: &FieldFile, dice: &mut Dice) -> String {
    let kit = &job.kit;
    let mut input = file.input.clone();
    let mut reduction = file.reduction.clone();
    let precision = if job.dimension == Dimension::Height {
        if job.turning_names == TurningNames::NumberedInEachLine {
            input.push("turning_points_per_line = true".into());
        }
        vec![format!("levelling_mm_per_km = {:.2}", kit.levelling / MM)]
    } else {
        reduction.push(match job.site.grid {
            Grid::Plane(_) if job.site.plane_is_implied => String::new(),
            Grid::Plane(height) => format!("plane_height_m = {height:.1}"),
            Grid::National => {
                format!("projection = {{ false_easting_m = {FALSE_EASTING:.1}, scale = {NATIONAL_SCALE} }}")
            }
        });
        // Where a set is a single pointing, its precision is that of a pointing.
        let of_set = if job.habits.order == Order::OneFace { SQRT_2 } else { 1.0 };
        vec![
            "per = \"set\"".into(),
            format!("direction_arcsec = {:.3}", of_set * kit.angle / ARCSEC),
            format!("zenith_arcsec = {:.3}", of_set * kit.angle / ARCSEC),
            format!("distance_mm = {:.3}", of_set * kit.distance / MM),
            format!("distance_ppm = {:.3}", of_set * kit.distance_ppm),
            format!("instrument_centring_mm = {:.2}", kit.instrument_centring / MM),
            format!("target_centring_mm = {:.2}", kit.target_centring / MM),
            format!("taped_height_mm = {:.2}", kit.taped_height / MM),
            format!("refraction = {:.2}", kit.refraction),
        ]
    };
    let adjustment = vec![
        format!("dimension = \"{}\"", job.dimension.name()),
        format!("scale = \"{}\"", dice.pick(&["a-posteriori", "a-posteriori", "a-priori"])),
        format!("outliers = \"{}\"", dice.pick(&["flag", "flag", "flag", "flag", "remove", "robust"])),
    ];
    let mut text = format!("format = 1\ntitle = \"Synthetic job {}\"\n", job.seed);
    for (name, keys) in
        [("input", input), ("precision", precision), ("reduction", reduction), ("adjustment", adjustment)]
    {
        text += &format!("\n[{name}]\n{}\n", keys.join("\n"));
    }
    text
}

pub fn points(job: &Job) -> String {
    let mut text = String::from("id,east [m],north [m],height [m],role\n");
    for mark in &job.site.marks {
        let Some(Coordinates { east, north, height }) = mark.listed else {
            // Whatever has a number and is not listed would be taken for a turning point.
            let is_numbered_afresh = !job.lines.is_empty() && job.turning_names == TurningNames::NumberedInEachLine;
            if is_numbered_afresh && mark.signal != Signal::TurningPlate {
                text += &format!("{},,,,object\n", mark.name);
            }
            continue;
        };
        let role = match mark.role {
            Role::Fixed => "fixed",
            Role::Reference => "reference",
            Role::New => "object",
        };
        let plan = if job.dimension == Dimension::Height { ",".into() } else { format!("{east:.3},{north:.3}") };
        text += &format!("{},{plan},{height:.3},{role}\n", mark.name);
    }
    text
}

/// For whoever looks into a job. prilog does not read it.
pub fn truth(job: &Job) -> String {
    let mut text = format!("Synthetic {}\n\n", job.story());
    for mark in job.wanted() {
        let Coordinates { east, north, height } = mark.truth;
        text += &format!("{:8} {east:12.3} {north:12.3} {height:9.3}\n", mark.name);
    }
    text
}
