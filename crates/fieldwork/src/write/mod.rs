//! A job as a campaign on the disk. Each writer follows its format's description and files that instruments saved.

mod campaign;
mod fld;
mod gsi;
mod jobxml;
mod m5;
mod rw5;
mod sdr;
mod table;

use std::path::Path;
use std::{fs, io};

use crate::dice::{Dice, Stage};
use crate::job::Job;
use crate::units::AngleUnit::{self, Degree, Gon, Sexagesimal};
use crate::units::LengthUnit::{self, Foot, Metre, UsFoot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    /// Somebody typed the readings, as finely as they were read.
    Typed,
    /// Recorded in tenths of a millimetre and of a second.
    Fine,
    /// Recorded in whole millimetres or seconds.
    Coarse,
}

#[derive(Clone, Copy)]
pub struct Format {
    pub name: &'static str,
    extension: &'static str,
    write: fn(&Job, &mut Dice) -> FieldFile,
    pub medium: Medium,
    pub angle_units: &'static [AngleUnit],
    pub length_units: &'static [LengthUnit],
    /// Whether points must have numbers.
    pub numbers_only: bool,
}

impl Format {
    const fn new(
        name: &'static str,
        extension: &'static str,
        write: fn(&Job, &mut Dice) -> FieldFile,
        medium: Medium,
    ) -> Self {
        let angle_units = &[Gon, Degree, Sexagesimal];
        Self { name, extension, write, medium, angle_units, length_units: &[Metre], numbers_only: false }
    }
}

const ANY_LENGTH: &[LengthUnit] = &[Metre, Metre, Metre, Foot, UsFoot];
const TABLE: Format = Format { length_units: ANY_LENGTH, ..Format::new("table", "csv", table::sights, Medium::Typed) };

/// Tables come in so many forms that they get a third of the jobs.
pub const STATION_FORMATS: &[Format] = &[
    TABLE,
    TABLE,
    TABLE,
    TABLE,
    Format::new("GSI-8", "gsi", gsi::sights_in_8, Medium::Coarse),
    Format::new("GSI-16", "gsi", gsi::sights_in_16, Medium::Fine),
    Format::new("M5", "m5", m5::sights, Medium::Coarse),
    Format { angle_units: &[Gon, Degree], ..Format::new("SDR33", "sdr", sdr::sdr33, Medium::Fine) },
    Format {
        angle_units: &[Gon, Degree],
        numbers_only: true,
        ..Format::new("SDR2x", "sdr", sdr::sdr2x, Medium::Coarse)
    },
    Format {
        angle_units: &[Gon, Sexagesimal],
        length_units: ANY_LENGTH,
        ..Format::new("RW5", "rw5", rw5::carlson, Medium::Coarse)
    },
    Format {
        angle_units: &[Gon, Sexagesimal],
        length_units: ANY_LENGTH,
        ..Format::new("TDS", "raw", rw5::tds, Medium::Coarse)
    },
    Format { angle_units: &[Degree], ..Format::new("JobXML", "jxl", jobxml::sights, Medium::Fine) },
    Format { angle_units: &[Gon, Sexagesimal], ..Format::new("FLD", "fld", fld::sights, Medium::Fine) },
];

pub const LEVEL_FORMATS: &[Format] = &[
    Format::new("level table", "csv", table::levels, Medium::Typed),
    Format::new("level GSI-8", "gsi", gsi::levels_in_8, Medium::Fine),
    Format::new("level GSI-16", "gsi", gsi::levels_in_16, Medium::Fine),
    Format::new("DiNi M5", "dat", m5::levels, Medium::Fine),
];

/// The lines of a field file, and the settings that the surveyor adds for it.
#[derive(Default)]
struct FieldFile {
    lines: Vec<String>,
    input: Vec<String>,
    reduction: Vec<String>,
}

impl From<Vec<String>> for FieldFile {
    fn from(lines: Vec<String>) -> Self {
        Self { lines, ..Self::default() }
    }
}

impl Job {
    /// Writes a campaign of one epoch, and beside it the job's story and its truth.
    pub fn write(&self, folder: &Path) -> io::Result<()> {
        let dice = &mut Dice::new(self.seed, Stage::Writing);
        let file = (self.format.write)(self, dice);
        let ending = dice.pick(&["\n", "\r\n"]);
        let text = file.lines.join(ending) + ending;
        let epoch = folder.join("epochs/2026-05-04");
        fs::create_dir_all(&epoch)?;
        fs::write(epoch.join("book").with_extension(self.format.extension), &text)?;
        if self.copied {
            fs::write(epoch.join("book (1)").with_extension(self.format.extension), &text)?;
        }
        fs::write(folder.join("campaign.toml"), campaign::settings(self, &file, dice))?;
        fs::write(folder.join("points.csv"), campaign::points(self))?;
        fs::write(folder.join("truth.txt"), campaign::truth(self))
    }
}
