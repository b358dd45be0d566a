//! The language files, which give phrases their words.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use chrono::NaiveDate;
use prilog_model::{Argument, Decimals, Error, Phrase, phrase};

/// The files of `templates/`, by name.
pub const TEMPLATES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/templates.rs"));

/// One language: its phrases and its way with numbers and dates.
#[derive(Clone, Debug, Default)]
pub struct Language {
    pub code: String,
    phrases: BTreeMap<String, String>,
    decimal_comma: bool,
}

impl Language {
    pub fn english() -> &'static Self {
        static ENGLISH: LazyLock<Language> = LazyLock::new(|| {
            let mut english = Language { code: "en".into(), ..Language::default() };
            english.overlay(Language::built_in("en").unwrap_or_default()).expect("the English phrases are valid TOML");
            english
        });
        &ENGLISH
    }

    /// The codes of the languages compiled in.
    pub fn codes() -> impl Iterator<Item = &'static str> {
        TEMPLATES.iter().filter_map(|(name, _)| name.strip_prefix("lang/")?.strip_suffix(".toml"))
    }

    fn built_in(code: &str) -> Option<&'static str> {
        TEMPLATES.iter().find(|(name, _)| *name == format!("lang/{code}.toml")).map(|file| file.1)
    }

    /// A built-in language, a campaign's own file, or the one laid over the other. English fills any gap.
    pub fn load(code: &str, own: Option<&str>) -> Result<Self, Error> {
        let layers: Vec<&str> = Self::built_in(code).into_iter().chain(own).collect();
        if layers.is_empty() {
            let known = Self::codes().collect::<Vec<_>>().join(", ");
            let remedy = format!("choose one of {known}, or add templates/lang/{code}.toml to the campaign");
            return Err(Error::new(format!("there is no language \"{code}\""), remedy));
        }
        let mut language = Self { code: code.to_owned(), ..Self::english().clone() };
        for layer in layers {
            language.overlay(layer).map_err(|error| {
                Error::new(format!("templates/lang/{code}.toml: {}", error.message()), "write key = \"phrase\" lines")
            })?;
        }
        Ok(language)
    }

    fn overlay(&mut self, text: &str) -> Result<(), toml::de::Error> {
        for (family, members) in toml::from_str::<BTreeMap<String, BTreeMap<String, String>>>(text)? {
            self.phrases.extend(members.into_iter().map(|(member, words)| (format!("{family}.{member}"), words)));
        }
        self.decimal_comma = self.word("locale.decimal") == ",";
        Ok(())
    }

    /// A phrase without slots. An unknown key stands for itself.
    pub fn word<'a>(&'a self, key: &'a str) -> &'a str {
        self.phrases.get(key).map_or(key, String::as_str)
    }

    /// Fills the slots in one pass, so that braces in users' text stay braces.
    pub fn say(&self, phrase: &Phrase) -> String {
        let mut pieces = self.word(&phrase.key).split('{');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (slot, rest) = piece.split_once('}').unwrap_or(("", piece));
            match phrase.arguments.iter().find(|(name, _)| *name == slot).map(|(_, value)| value) {
                Some(Argument::Text(value)) => text += value,
                Some(Argument::Number(Decimals(value, decimals))) => text += &self.number(*value, *decimals),
                Some(Argument::Phrases(list)) => {
                    text += &list.iter().map(|p| self.say(p)).collect::<Vec<_>>().join(", ")
                }
                None => text += &format!("{{{slot}}}"),
            }
            text += rest;
        }
        text
    }

    /// A number that never reads "-0.0".
    pub fn number(&self, value: f64, decimals: usize) -> String {
        let mut text = format!("{value:.decimals$}");
        if text.starts_with('-') && !text.bytes().any(|digit| matches!(digit, b'1'..=b'9')) {
            text.remove(0);
        }
        if self.decimal_comma { text.replace('.', ",") } else { text }
    }

    pub fn date(&self, date: NaiveDate) -> String {
        use chrono::Datelike;
        let months = self.word("locale.months");
        let month = months.split(',').nth(date.month0() as usize).unwrap_or_default().trim();
        self.say(&phrase!("locale.date", day = date.day() as usize, month = month, year = date.year().to_string()))
    }

    /// A date in figures, for tables and axes.
    pub fn short_date(&self, date: NaiveDate) -> String {
        let part = |pattern| date.format(pattern).to_string();
        self.say(&phrase!("locale.short_date", day = part("%d"), month = part("%m"), year = part("%Y")))
    }
}
