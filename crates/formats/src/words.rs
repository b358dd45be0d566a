//! Users' words in messages: quoted, and matched to the words that were meant.

/// Users' text inside a message: in quotes, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    let cut = if shown.len() < text.len() { "…" } else { "" };
    format!("\"{}{cut}\"", prilog_model::printable(&shown))
}

/// The known word that a misspelt one most resembles.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.chars().take(60).flat_map(char::to_lowercase).collect();
    let scored = known.into_iter().map(|candidate| (strsim::jaro_winkler(&word, candidate), candidate));
    scored.filter(|score| score.0 > 0.7).max_by(|a, b| a.0.total_cmp(&b.0)).map(|score| score.1)
}

/// The remedy for a word that is not one of `known`.
pub fn suggestion(word: &str, known: &[&str]) -> String {
    match nearest(word, known.iter().copied()) {
        Some(near) => format!("did you mean \"{near}\"?"),
        None if known.is_empty() => "remove it".into(),
        None => format!("write one of {}", known.join(", ")),
    }
}
