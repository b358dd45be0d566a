//! Something to be said, without its words. The program's language files supply those.

use std::borrow::Cow;
use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::{Kind, PointId};

/// A number and how many decimals to print.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Decimals(pub f64, pub usize);

/// What fills a `{slot}` of a phrase.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Argument {
    Text(String),
    Number(Decimals),
    Phrases(Vec<Phrase>),
}

macro_rules! arguments {
    ($($from:ty => $make:expr),* $(,)?) => {
        $(impl From<$from> for Argument {
            fn from(value: $from) -> Self {
                $make(value)
            }
        })*
    };
}

arguments! {
    String => Argument::Text,
    &str => |text: &str| Argument::Text(text.to_owned()),
    &String => |text: &String| Argument::Text(text.clone()),
    &PointId => |id: &PointId| Argument::Text(id.to_string()),
    usize => |count: usize| Argument::Text(count.to_string()),
    Decimals => Argument::Number,
    Phrase => |phrase| Argument::Phrases(vec![phrase]),
    Vec<Phrase> => Argument::Phrases,
    Kind => |kind: Kind| Argument::Phrases(vec![Phrase::named("kind", kind.name())]),
}

/// Values by the names of the slots that they fill.
pub type Slots = Vec<(Cow<'static, str>, Argument)>;

/// A key into the language files, with the values for its slots.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Phrase {
    pub key: Cow<'static, str>,
    pub arguments: Slots,
}

impl Phrase {
    /// The phrase for one member of a family, such as `kind.direction`.
    pub fn named(family: &str, member: &str) -> Self {
        Self { key: format!("{family}.{member}").into(), arguments: Vec::new() }
    }

    /// The same with one more slot filled.
    pub fn with(mut self, slot: &'static str, value: impl Into<Argument>) -> Self {
        self.arguments.push((slot.into(), value.into()));
        self
    }
}

/// A [`Phrase`] from its key and its slots: `phrase!("cover.epoch", epoch = name)`.
#[macro_export]
macro_rules! phrase {
    ($key:literal $(, $slot:ident = $value:expr)* $(,)?) => {
        $crate::Phrase { key: $key.into(), arguments: vec![$((stringify!($slot).into(), $value.into())),*] }
    };
}

/// A name and its slots as `name(slot = value, …)`, for tests and logs.
pub(crate) fn write_unworded(f: &mut fmt::Formatter, name: &str, slots: &Slots) -> fmt::Result {
    let slots: Vec<String> = slots.iter().map(|(slot, value)| format!("{slot} = {value}")).collect();
    if slots.is_empty() { f.write_str(name) } else { write!(f, "{name}({})", slots.join(", ")) }
}

impl Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Number(Decimals(value, decimals)) => write!(f, "{value:.decimals$}"),
            Self::Phrases(phrases) => {
                for (index, phrase) in phrases.iter().enumerate() {
                    if index > 0 {
                        f.write_str(", ")?;
                    }
                    write_unworded(f, &phrase.key, &phrase.arguments)?;
                }
                Ok(())
            }
        }
    }
}
