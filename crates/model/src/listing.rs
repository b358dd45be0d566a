//! Users' names, made fit for a message.

use std::fmt::Display;

/// Names joined by commas; a long list is cut short with a count of the rest.
pub fn listing<T: Display>(names: impl IntoIterator<Item = T>) -> String {
    short_listing(20, names)
}

/// The same with no more than `most` names.
pub fn short_listing<T: Display>(most: usize, names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(most).map(|name| name.to_string()).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        rest => format!("{shown}, … (+{rest})"),
    }
}

/// Text that is safe on a terminal: control and text-direction characters are spelled out.
pub fn printable(text: &str) -> String {
    let steers =
        |c: char| c.is_control() && c != '\n' || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if steers(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    safe
}
