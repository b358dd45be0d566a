//! Slips in the office.

use super::transposed;
use crate::dice::Dice;
use crate::job::{Dimension, Job};
use crate::site::Role;
use crate::units::{AngleUnit, LengthUnit};
use crate::write::Medium;

fn typed(job: &Job) -> Option<()> {
    (job.format.medium == Medium::Typed).then_some(())
}

pub fn transposed_digits(job: &mut Job, dice: &mut Dice) -> Option<String> {
    typed(job)?;
    if let Some(staff) = dice.among(job.lines.iter_mut().flatten().flat_map(|setup| setup.staffs_mut())) {
        let right = format!("{:.4}", staff.readings[0]);
        staff.readings[0] = transposed(&right, dice)?;
        return Some(format!("{:.4} for {right} on {}", staff.readings[0], job.site.name(staff.mark)));
    }
    let setup = dice.among(&mut job.setups)?;
    let pointing = dice.among(&mut setup.pointings)?;
    let sight = format!("{} to {}", job.site.name(setup.station), job.site.name(pointing.target));
    let angle = match dice.count(0, 2) {
        0 => &mut pointing.direction,
        1 => pointing.zenith.as_mut()?,
        _ => {
            let right = job.length_unit.text(pointing.distance?, 3);
            let wrong = transposed(&right, dice)?;
            pointing.distance = Some(wrong * job.length_unit.metres());
            return Some(format!("{wrong} for {right} from {sight}"));
        }
    };
    let right = job.angle_unit.text(*angle, 4);
    let wrong = transposed(&right, dice)?;
    *angle = job.angle_unit.radians(wrong);
    Some(format!("{wrong} for {right} from {sight}"))
}

/// The numbers are in another unit than the table or the settings say.
pub fn wrong_angle_unit(job: &mut Job, dice: &mut Dice) -> Option<String> {
    typed(job).filter(|()| job.dimension != Dimension::Height)?;
    let stated = job.angle_unit;
    let used = match stated {
        AngleUnit::Gon => dice.pick(&[AngleUnit::Degree, AngleUnit::Sexagesimal]),
        AngleUnit::Degree => dice.pick(&[AngleUnit::Gon, AngleUnit::Sexagesimal]),
        AngleUnit::Sexagesimal => return None,
    };
    for pointing in job.setups.iter_mut().flat_map(|setup| &mut setup.pointings) {
        for angle in pointing.zenith.iter_mut().chain([&mut pointing.direction]) {
            *angle = stated.radians(used.text(*angle, 5).parse().ok()?);
        }
    }
    Some(format!("{used:?} stated as {stated:?}"))
}

/// Feet pass for metres, or metres for feet.
pub fn wrong_length_unit(job: &mut Job, _: &mut Dice) -> Option<String> {
    typed(job)?;
    let used = if job.length_unit == LengthUnit::Metre { LengthUnit::Foot } else { LengthUnit::Metre };
    let factor = job.length_unit.metres() / used.metres();
    for setup in &mut job.setups {
        setup.instrument_height *= factor;
        for pointing in &mut setup.pointings {
            pointing.target_height *= factor;
            pointing.distance = pointing.distance.map(|distance| distance * factor);
        }
    }
    for staff in job.lines.iter_mut().flatten().flat_map(|setup| setup.staffs_mut()) {
        staff.distance *= factor;
        for reading in &mut staff.readings {
            *reading *= factor;
        }
    }
    Some(format!("{used:?} stated as {:?}", job.length_unit))
}

pub fn mistyped_control(job: &mut Job, dice: &mut Dice) -> Option<String> {
    mistyped_coordinate(job, Role::Fixed, dice)
}

pub fn mistyped_approximation(job: &mut Job, dice: &mut Dice) -> Option<String> {
    mistyped_coordinate(job, Role::New, dice)
}

fn mistyped_coordinate(job: &mut Job, role: Role, dice: &mut Dice) -> Option<String> {
    let mark = dice.among(job.site.marks.iter_mut().filter(|mark| mark.role == role && mark.listed.is_some()))?;
    let listed = mark.listed.as_mut()?;
    let coordinate = dice.among(match job.dimension {
        Dimension::Height => vec![&mut listed.height],
        Dimension::Plan => vec![&mut listed.east, &mut listed.north],
        Dimension::Space => vec![&mut listed.east, &mut listed.north, &mut listed.height],
    })?;
    let right = format!("{coordinate:.3}");
    *coordinate = transposed(&right, dice)?;
    Some(format!("{} has {coordinate:.3} for {right}", mark.name))
}

pub fn copied_file(job: &mut Job, _: &mut Dice) -> Option<String> {
    job.copied = true;
    Some("it lies in the folder twice".into())
}
