//! The verdict on one epoch's survey. Reports, results and the console only show it.

use prilog_model::{Code, Finding};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Whether the figures of an epoch can be relied on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum EpochVerdict {
    /// Every test passed, and there is no doubt.
    Passed,
    /// The tests passed, but a doubt says why a figure may be wrong.
    Attention,
    /// There is no redundancy, so nothing could be tested.
    #[default]
    Unchecked,
    /// The global test failed, or a survey line is out of tolerance.
    Failed,
    /// Nothing has been measured yet.
    Plan,
}

impl EpochVerdict {
    /// Every test that fails leaves a finding, so the findings decide.
    pub fn of(findings: &[Finding], planned: bool) -> Self {
        let has = |code| findings.iter().any(|finding| finding.code == code);
        if has(Code::GlobalTestFailed) || has(Code::LineOutOfTolerance) {
            Self::Failed
        } else if planned {
            Self::Plan
        } else if has(Code::NoRedundancy) {
            Self::Unchecked
        } else if findings.iter().any(Finding::is_doubt) {
            Self::Attention
        } else {
            Self::Passed
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Attention => "attention",
            Self::Unchecked => "unchecked",
            Self::Failed => "failed",
            Self::Plan => "plan",
        }
    }
}

#[cfg(test)]
mod tests {
    use prilog_model::Severity;

    use super::*;

    #[test]
    fn every_doubt_and_no_note_rules_out_passed() {
        for &code in Code::ALL {
            let verdict = EpochVerdict::of(&[Finding { code, slots: Vec::new(), place: None }], false);
            assert_eq!(verdict == EpochVerdict::Passed, code.severity() == Severity::Note, "{code:?}");
        }
    }
}
