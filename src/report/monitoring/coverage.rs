//! Makes a verdict on movement say what it covers.

use prilog_model::{Phrase, phrase};
use prilog_monitor::{ComparedParts, Coverage, MovementVerdict};

use super::summary::few;

/// A verdict's title with the part that it covers. An alarm or a warning needs no such reservation.
pub fn qualified(title: Phrase, verdict: MovementVerdict, coverage: Option<&Coverage>) -> Phrase {
    let is_an_all_clear =
        matches!(verdict, MovementVerdict::Stable | MovementVerdict::Moved | MovementVerdict::Unconfirmed);
    match coverage.filter(|_| is_an_all_clear).map(|coverage| coverage.parts) {
        None | Some(ComparedParts::Both) => title,
        Some(ComparedParts::Plan) => phrase!("coverage.plan_title", verdict = title),
        Some(ComparedParts::Height) => phrase!("coverage.height_title", verdict = title),
        Some(ComparedParts::Mixed) => phrase!("coverage.mixed_title", verdict = title),
    }
}

/// A verdict's text, and after it what was not compared.
pub fn explained(mut text: Phrase, coverage: Option<&Coverage>) -> Phrase {
    let Some(coverage) = coverage else { return text };
    if !coverage.plan_only.is_empty() {
        text = phrase!("coverage.plan_points", text = text, points = few(&coverage.plan_only));
    }
    if !coverage.height_only.is_empty() {
        text = phrase!("coverage.height_points", text = text, points = few(&coverage.height_only));
    }
    match coverage.parts {
        ComparedParts::Plan => phrase!("coverage.plan_text", text = text),
        ComparedParts::Height => phrase!("coverage.height_text", text = text),
        ComparedParts::Both | ComparedParts::Mixed => text,
    }
}
