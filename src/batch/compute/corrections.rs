//! The corrections that changed what an earlier release reported, and how to tell which of them act on a report.

use std::collections::BTreeSet;

use prilog_formats::SourceFile;
use prilog_model::settings::Outliers;
use prilog_model::{Code, Kind, Settings};

use crate::report::result::EpochResult;

pub struct Correction {
    /// As `docs/archive.md` lists it.
    pub name: &'static str,
    pub explanation: &'static str,
    pub stage: Stage,
    /// Any of these findings shows that it acts.
    codes: &'static [Code],
    /// So does this, where it leaves no finding.
    acts_on: fn(&Evidence) -> bool,
}

/// The first figures that a correction changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The observations themselves.
    Readings,
    /// Their standard deviations, or their correlations.
    Weights,
    /// Which of them are used.
    Outliers,
    Coordinates,
    Comparison,
    Simulation,
}

/// One of a report's epochs, as this release computes it.
pub struct Evidence<'a> {
    pub settings: &'a Settings,
    pub files: &'a [SourceFile],
    /// None if it is refused now.
    pub result: Option<&'a EpochResult>,
    pub codes: BTreeSet<Code>,
}

impl Evidence<'_> {
    fn has(&self, holds: impl Fn(&EpochResult) -> bool) -> bool {
        self.result.is_some_and(holds)
    }

    fn adjusts(&self, kind: Kind) -> bool {
        self.has(|result| result.observations.iter().any(|row| row.kind == kind))
    }

    fn has_file(&self, extensions: &[&str]) -> bool {
        let extension = |file: &SourceFile| file.name.rsplit('.').next().unwrap_or_default().to_lowercase();
        self.files.iter().any(|file| extensions.contains(&extension(file).as_str()))
    }

    fn has_text(&self, holds: impl Fn(&str) -> bool) -> bool {
        self.files.iter().any(|file| holds(&String::from_utf8_lossy(&file.bytes).to_lowercase()))
    }
}

impl Correction {
    pub fn acts(&self, evidence: &Evidence) -> bool {
        self.codes.iter().any(|code| evidence.codes.contains(code)) || (self.acts_on)(evidence)
    }
}

fn only_by_its_findings(_: &Evidence) -> bool {
    false
}

/// The first release passed over these headings of the instrument's and the target's height.
fn has_newer_heading_of_a_height(line: &str) -> bool {
    const HEADINGS: &str = "iht hoi instht instrht instrumentht instrheight heightofinstrument kippachshöhe \
        hauteurinstrument alturainstrumento hot tgtht targetht tgtheight heightoftarget prismht reflht reflheight \
        reflectorht signalheight reflektorhöhe prismenhöhe signalhöhe hauteurprisme alturaprisma";
    let cells = line.split([',', ';', '\t', '|']).chain(line.split(' '));
    let mut words = cells.map(|cell| cell.replace(|letter: char| !letter.is_alphabetic(), ""));
    words.any(|word| {
        let unit = |heading| word.strip_prefix(heading);
        HEADINGS.split_whitespace().filter_map(unit).any(|unit| ["", "m", "cm", "mm", "ft"].contains(&unit))
    })
}

/// A report records how many of these its release had, so new ones go at the end and none is ever taken out.
pub const CORRECTIONS: &[Correction] = &[
    Correction {
        name: "headings",
        explanation: "a heading that can mean two things is settled by its neighbours and its values, and more units are read",
        stage: Stage::Readings,
        codes: &[Code::HeadingSettled, Code::HeadingInDoubt, Code::ColumnCouldMatter, Code::PrismConstantAdded],
        acts_on: |it| {
            let units = ["elevation", "usft", "feet", "°f", "kpa", "inhg", "mmss"];
            it.has_text(|text| text.lines().take(20).any(|line| units.iter().any(|unit| line.contains(unit))))
                || it.has_text(|text| text.lines().take(20).any(has_newer_heading_of_a_height))
        },
    },
    Correction {
        name: "names",
        explanation: "a name may begin with # or //, and names are compared in one Unicode form and without padding",
        stage: Stage::Readings,
        codes: &[Code::PaddedNamesMatched, Code::SettingsEncodingGuessed],
        acts_on: |it| {
            let was_comment = |name: &str| name.contains('#') || name.starts_with("//");
            it.has(|result| result.points.iter().any(|point| was_comment(point.id.as_str())))
                || it.has_text(|text| text.contains(|letter| ('\u{300}'..='\u{36f}').contains(&letter)))
        },
    },
    Correction {
        name: "copies",
        explanation: "readings that are in an epoch twice count once",
        stage: Stage::Readings,
        codes: &[Code::CopyLeftOut],
        acts_on: only_by_its_findings,
    },
    Correction {
        name: "instrument-records",
        explanation: "offsets, coded heights, backsights, station changes, flags, deletions and weather are read from instrument files",
        stage: Stage::Readings,
        codes: &[
            Code::RecordsApplied,
            Code::StationByCoordinates,
            Code::AzimuthFromFile,
            Code::WeatherDiffersFromInstrument,
        ],
        acts_on: |it| {
            it.has_file(&["m5", "dat", "sdr", "jxl"]) || (it.has_file(&["gsi"]) && it.settings.input.weather.is_some())
        },
    },
    Correction {
        name: "turning-points",
        explanation: "turning points with one name or none are told apart, and staff readings are paired within their line",
        stage: Stage::Readings,
        codes: &[Code::TurningPointsJoined, Code::StaffReadingUnpaired],
        acts_on: |it| it.settings.input.turning_points_per_line,
    },
    Correction {
        name: "setups-and-faces",
        explanation: "setups, rounds, faces and names used twice are told by all the evidence",
        stage: Stage::Readings,
        codes: &[
            Code::StationOccupiedAgain,
            Code::NameUsedTwice,
            Code::FacesUndecided,
            Code::FaceAssumed,
            Code::FaceAgainstZenith,
            Code::RoundUndecided,
            Code::CircleShiftAssumed,
        ],
        acts_on: |it| it.has(|result| result.set_means.iter().any(|mean| mean.sets > 1) || !result.setups.is_empty()),
    },
    Correction {
        name: "repeats",
        explanation: "repeats with their own sigmas are weighted by them, and independent measurements stay separate",
        stage: Stage::Readings,
        codes: &[],
        acts_on: |it| !it.has_file(&["gkf"]) && it.has_text(|text| text.contains("sigma") || text.contains("std")),
    },
    Correction {
        name: "plumb-sights",
        explanation: "a sight within 0.57° of the vertical is adjusted as two offsets from the plumb line",
        stage: Stage::Readings,
        codes: &[Code::PlumbSight],
        acts_on: only_by_its_findings,
    },
    Correction {
        name: "plane",
        explanation: "one plane serves a whole campaign, and only points that carry distances set its height",
        stage: Stage::Readings,
        codes: &[Code::MeanHeightAssumed, Code::HeightsReplaced],
        acts_on: |it| it.has(|result| result.plane.as_ref().is_some_and(|plane| !plane.points.is_empty())),
    },
    Correction {
        name: "steep-sights",
        explanation: "a horizontal distance takes its zenith angle's share, directions weaken on steep sights, and refraction is uncertain in 3D",
        stage: Stage::Weights,
        codes: &[Code::TrigonometricLevelling],
        acts_on: |it| {
            it.adjusts(Kind::Zenith)
                || it.has(|result| {
                    result.planned || !result.reductions.is_empty() || !result.trigonometric_heights.is_empty()
                })
        },
    },
    Correction {
        name: "centring",
        explanation: "a centring error is shared by all sights of its setup or target, and applies to vectors",
        stage: Stage::Weights,
        codes: &[],
        acts_on: |it| it.settings.precision.centring_mm.0 > 0.0,
    },
    Correction {
        name: "outliers",
        explanation: "an observation is removed or weakened only where it can be singled out from chance, its neighbours and a common cause",
        stage: Stage::Outliers,
        codes: &[],
        acts_on: |it| {
            it.settings.adjustment.outliers != Outliers::Flag || it.settings.adjustment.gross_error_mm.is_some()
        },
    },
    Correction {
        name: "approximations",
        explanation: "rough or mistyped approximate coordinates are computed anew, and carry no datum",
        stage: Stage::Coordinates,
        codes: &[Code::ApproximationsReplaced, Code::ApproximationsMirrored, Code::DatumPointDropped],
        acts_on: only_by_its_findings,
    },
    Correction {
        name: "left-out",
        explanation: "a point that only a lone direction sights is listed as left out",
        stage: Stage::Coordinates,
        codes: &[Code::LoneDirection],
        acts_on: only_by_its_findings,
    },
    Correction {
        name: "heights",
        explanation: "heights are adjusted beside the plan and are part of each displacement, unless the dimension is set",
        stage: Stage::Comparison,
        codes: &[],
        acts_on: |it| it.has(|result| result.heights.is_some()),
    },
    Correction {
        name: "common-errors",
        explanation: "errors that two epochs share cancel, and weighted references are tested for stability",
        stage: Stage::Comparison,
        codes: &[],
        acts_on: |it| {
            it.settings.precision.centring_mm.0 > 0.0 || Kind::COORDINATE.into_iter().any(|kind| it.adjusts(kind))
        },
    },
    Correction {
        name: "orientation-targets",
        explanation: "differences of directions allow for the uncertainty of orientation targets that are not fixed",
        stage: Stage::Comparison,
        codes: &[],
        acts_on: |it| it.has(|result| !result.direction_differences.is_empty()),
    },
    Correction {
        name: "alarm-levels",
        explanation: "a poor fit elsewhere in the network no longer demotes an alarm, and a sigma0 that is small by chance raises none",
        stage: Stage::Comparison,
        codes: &[],
        acts_on: |it| it.has(|result| !result.alarms.is_empty()) || it.settings.deformation.alarm_mm_per_year.is_some(),
    },
    Correction {
        name: "simulated-comparison",
        explanation: "the simulation tries the corrected tests of movement and of outliers",
        stage: Stage::Simulation,
        codes: &[],
        acts_on: |it| it.has(|result| result.adjustment.is_some()),
    },
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_correction() {
        let manual = include_str!("../../../docs/archive.md");
        for Correction { name, .. } in CORRECTIONS {
            assert!(manual.contains(&format!("`{name}`")), "docs/archive.md lacks {name}");
        }
    }
}
