//! Anything that is printed: a phrase, a user's text, a number, an angle or a date.

use chrono::NaiveDate;
use prilog_model::{Angle, AngleUnit, Decimals, Kind, Phrase, PointId, wrapped};

use crate::report::Language;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Text {
    #[default]
    Empty,
    Plain(String),
    Phrase(Phrase),
    Number(Decimals),
    /// A number that shows its sign even when it is positive.
    Signed(Decimals),
    /// In gon, or in degrees, minutes and seconds for every other unit.
    Angle(Angle, AngleUnit),
    /// In figures.
    Date(NaiveDate),
    /// With the name of its month.
    LongDate(NaiveDate),
}

/// The cells of a table row, from anything that converts to [`Text`]. `()` and `None` leave a cell blank.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($crate::report::document::Text::from($cell)),*] };
}
pub(crate) use row;

macro_rules! conversions {
    ($($from:ty => $make:expr),* $(,)?) => {
        $(impl From<$from> for Text {
            fn from(value: $from) -> Self {
                $make(value)
            }
        })*
    };
}

conversions! {
    () => |()| Text::Empty,
    String => Text::Plain,
    &str => |text: &str| Text::Plain(text.to_owned()),
    &String => |text: &String| Text::Plain(text.clone()),
    &PointId => |id: &PointId| Text::Plain(id.to_string()),
    usize => |count: usize| Text::Number(Decimals(count as f64, 0)),
    Decimals => Text::Number,
    Phrase => Text::Phrase,
    NaiveDate => Text::Date,
    Kind => |kind: Kind| Text::Phrase(Phrase::named("kind", kind.name())),
}

impl<T: Into<Text>> From<Option<T>> for Text {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl Text {
    /// A number, or a blank for `None`.
    pub fn number(value: impl Into<Option<f64>>, decimals: usize) -> Self {
        value.into().map(|value| Decimals(value, decimals)).into()
    }

    /// A number with its sign, or a blank for `None`.
    pub fn signed(value: impl Into<Option<f64>>, decimals: usize) -> Self {
        value.into().map_or(Self::Empty, |value| Self::Signed(Decimals(value, decimals)))
    }

    /// An angle as results hold it, in gon or decimal degrees, or a blank for `None`.
    pub fn angle(value: impl Into<Option<f64>>, unit: AngleUnit) -> Self {
        value.into().map_or(Self::Empty, |value| Self::Angle(unit.angle(value), unit))
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Signed(_) | Self::Angle(..))
    }

    /// As it reads in a sentence or in proportional type.
    pub fn say(&self, language: &Language) -> String {
        match self {
            Self::Angle(angle, unit) if *unit != AngleUnit::Gon => {
                let (degrees, minutes, seconds) = angle.dms(2);
                format!("{degrees}°{minutes:02}′{:0>5}″", language.number(seconds, 2))
            }
            Self::Number(_) | Self::Signed(_) => self.typed(language).replace('-', "−"),
            _ => self.typed(language),
        }
    }

    /// As it reads in fixed pitch, where degrees, minutes and seconds make three columns.
    pub fn typed(&self, language: &Language) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Plain(text) => text.clone(),
            Self::Phrase(phrase) => language.say(phrase),
            Self::Number(Decimals(value, _)) | Self::Signed(Decimals(value, _)) if !value.is_finite() => "–".into(),
            Self::Number(Decimals(value, decimals)) => language.number(*value, *decimals),
            Self::Signed(Decimals(value, decimals)) => {
                let text = language.number(*value, *decimals);
                let positive = *value > 0.0 && text.bytes().any(|digit| matches!(digit, b'1'..=b'9'));
                if positive { format!("+{text}") } else { text }
            }
            Self::Angle(angle, AngleUnit::Gon) => {
                let rounded = (Angle::from_radians(wrapped(angle.radians())).gon() * 1e5).round() % 400e5;
                language.number(rounded / 1e5, 5)
            }
            Self::Angle(angle, _) => {
                let (degrees, minutes, seconds) = angle.dms(2);
                format!("{degrees} {minutes:>2} {:>5}", language.number(seconds, 2))
            }
            Self::LongDate(date) => language.date(*date),
            Self::Date(date) => language.short_date(*date),
        }
    }
}

/// A probability in per cent, with the decimals that it needs.
pub fn percent(probability: f64) -> Decimals {
    let exact = |decimals: &i32| (probability * 10f64.powi(decimals + 2) + 1e-7).fract() < 1e-6;
    Decimals(100.0 * probability, (0..6).find(exact).unwrap_or(6) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_never_round_up_to_a_full_circle_or_minute() {
        let english = Language::english();
        assert_eq!(Text::angle(399.999_999, AngleUnit::Gon).typed(english), "0.00000");
        assert_eq!(Text::angle(12.0 + 3599.999 / 3600.0, AngleUnit::Dms).typed(english), "13  0  0.00");
        assert_eq!(Text::angle(69.0 + 190.4 / 3600.0, AngleUnit::Deg).say(english), "69°03′10.40″");
    }

    #[test]
    fn a_zero_has_no_sign() {
        let said = [0.004, -0.004, 0.27, -0.27].map(|value| Text::signed(value, 2).say(Language::english()));
        assert_eq!(said, ["0.00", "0.00", "+0.27", "−0.27"]);
    }
}
