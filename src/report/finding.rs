//! Findings in words: as result files hold them, and as errors and the console say them.

use std::sync::Arc;

use prilog_model::{Cause, Code, Error, Errors, Finding, Phrase, Severity, phrase};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Language;

/// Something that the reader of a result must know.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Finding")]
pub struct FindingRecord {
    /// Stable from release to release. The manual lists them.
    pub code: String,
    pub severity: Severity,
    /// In English.
    pub message: String,
    /// Named from the campaign's folder; null where no file is concerned.
    pub file: Option<Arc<str>>,
    /// Null where the file is concerned as a whole.
    pub line: Option<u32>,
    /// The epoch that a campaign took this doubt from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub epoch: Option<String>,
}

impl FindingRecord {
    pub fn of(finding: &Finding) -> Self {
        Self {
            code: finding.code.name().to_owned(),
            severity: finding.severity(),
            message: message(finding),
            file: finding.place.as_ref().map(|place| place.file.clone()),
            line: finding.place.as_ref().map(|place| place.line).filter(|&line| line > 0),
            epoch: None,
        }
    }
}

/// The findings of an epoch. They stay data until the result is written.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[serde(into = "WordedFindings")]
#[schemars(with = "WordedFindings")]
pub struct EpochFindings(pub Vec<Finding>);

#[derive(Serialize, JsonSchema)]
struct WordedFindings {
    /// Doubts first.
    findings: Vec<FindingRecord>,
    /// The same as sentences in the order of the work, apart from those on how well the observations are checked.
    warnings: Vec<String>,
}

impl From<EpochFindings> for WordedFindings {
    fn from(EpochFindings(findings): EpochFindings) -> Self {
        // Scripts take an empty `warnings` for a clean epoch, and these say nothing against one.
        let is_warning = |finding: &&Finding| {
            !matches!(finding.code, Code::LittleRedundancy | Code::ObservationsUnchecked | Code::HeightsNotFollowed)
        };
        Self {
            warnings: findings.iter().filter(is_warning).map(sentence).collect(),
            findings: doubts_first(&findings).into_iter().map(FindingRecord::of).collect(),
        }
    }
}

/// Within a severity they keep their order.
pub fn doubts_first<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Vec<&'a Finding> {
    let mut findings: Vec<&Finding> = findings.into_iter().collect();
    findings.sort_by_key(|finding| finding.severity());
    findings
}

/// In English, without its place.
pub fn message(finding: &Finding) -> String {
    Language::english().say(&finding.phrase())
}

/// In English, after its file and line.
pub fn sentence(finding: &Finding) -> String {
    match &finding.place {
        Some(place) => format!("{place}: {}", message(finding)),
        None => message(finding),
    }
}

/// For a report, followed by its file and line.
pub fn placed(finding: &Finding) -> Phrase {
    match &finding.place {
        Some(place) => phrase!("summary.placed", remark = finding.phrase(), place = place.to_string()),
        None => finding.phrase(),
    }
}

/// An error in English, also where a finding is its cause.
pub fn error_text(error: &Error) -> String {
    match &error.cause {
        Cause::Finding(finding) => Error { cause: Cause::Stated(message(finding)), ..error.clone() }.to_string(),
        Cause::Stated(_) => error.to_string(),
    }
}

/// One line for each error.
pub fn errors_text(errors: &Errors) -> String {
    errors.0.iter().map(error_text).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_has_its_words_and_its_row_in_the_manual() {
        let manual = include_str!("../../docs/findings.md");
        for &code in Code::ALL {
            let finding = Finding { code, slots: Vec::new(), place: None };
            assert_ne!(message(&finding), finding.phrase().key, "{code:?} has no English words");
            let row = format!("| `{}` | {} |", code.name(), code.severity().name());
            assert!(manual.contains(&row), "docs/findings.md lacks the row {row}");
        }
        let rows = manual.lines().filter(|line| line.contains("` | doubt |") || line.contains("` | note |"));
        assert_eq!(rows.count(), Code::ALL.len());
    }
}
