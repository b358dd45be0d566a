//! The Leica field file: numbered lines of a code and its values.

use super::FieldFile;
use crate::dice::Dice;
use crate::job::Job;
use crate::units::AngleUnit;

pub fn sights(job: &Job, _: &mut Dice) -> FieldFile {
    let unit = if job.angle_unit == AngleUnit::Gon { "051 GR" } else { "051 DMS" };
    let mut records = ["010 SYNTHETIC", "011 4. MAY 2026", "053 M", unit, "021 XY"].map(String::from).to_vec();
    for setup in &job.setups {
        let mut target_height = setup.pointings[0].target_height;
        records.push(format!("101 {} {:.4} {target_height:.4}", job.site.name(setup.station), setup.instrument_height));
        for pointing in &setup.pointings {
            if pointing.target_height != target_height {
                target_height = pointing.target_height;
                records.push(format!("105 {target_height:.4}"));
            }
            let direction = job.angle_unit.text(pointing.direction, 5);
            let zenith = job.angle_unit.text(pointing.zenith.unwrap_or(0.0), 5);
            let distance = pointing.distance.unwrap_or(0.0);
            records.push(format!("111 {} {direction} {zenith} {distance:.4} 0000", job.site.name(pointing.target)));
        }
    }
    (1..).zip(records).map(|(number, record)| format!("{number} {record}")).collect::<Vec<_>>().into()
}
