//! Faces and sets to means; atmospheric, geometric and projection corrections.

mod records;

pub use records::{Closure, ClosureKind, Reduction, SetMean, SetupStatistics, TrigonometricHeight};

use crate::cogo::survey_line::Line;
use crate::model::{Network, Settings, Warning};

/// An epoch ready for adjustment, and the record of how it got there.
#[derive(Clone, Debug, Default)]
pub struct Reduced {
    pub settings: Settings,
    pub network: Network,
    pub set_means: Vec<SetMean>,
    pub setups: Vec<SetupStatistics>,
    pub reductions: Vec<Reduction>,
    pub trigonometric_heights: Vec<TrigonometricHeight>,
    pub lines: Vec<Line>,
    pub closures: Vec<Closure>,
    /// Those of the survey, then those of the reduction.
    pub warnings: Vec<Warning>,
}
