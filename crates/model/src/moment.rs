//! When an epoch was measured.

use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A day, or a moment of it, written as a TOML date or as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "toml::Value", into = "String")]
#[schemars(with = "String")]
pub struct Moment(pub chrono::NaiveDateTime);

impl Moment {
    pub fn day(self) -> NaiveDate {
        self.0.date()
    }

    pub fn years_since(self, earlier: Self) -> f64 {
        (self.0 - earlier.0).num_seconds() as f64 / (365.25 * 86_400.0)
    }

    /// The first moment that follows all of this one: of a date without a time, the next midnight.
    pub fn just_after(self) -> Self {
        let is_day = self.0.time() == chrono::NaiveTime::MIN;
        Self(self.0 + if is_day { chrono::TimeDelta::days(1) } else { chrono::TimeDelta::seconds(1) })
    }

    /// The first date anywhere in a name.
    pub fn find_in(name: &str) -> Option<Self> {
        let starts = (0..name.len()).filter(|&at| at == 0 || !name.as_bytes()[at - 1].is_ascii_digit());
        starts.filter_map(|at| Self::parse_prefix(name.get(at..)?)).map(|found| found.0).next()
    }

    /// Reads a date at the start of `text` (`2026-03-01`, `20260301` or `1.3.2026`), with the time if one
    /// follows, and returns the rest.
    pub fn parse_prefix(text: &str) -> Option<(Self, &str)> {
        let run = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let patterns: &[&str] = match run(text) {
            8 => &["%Y%m%d"],
            4 => &["%Y-%m-%d", "%Y_%m_%d", "%Y.%m.%d", "%Y/%m/%d"],
            1 | 2 => &["%d.%m.%Y", "%d. %m. %Y"],
            _ => &[],
        };
        let (day, rest) = patterns.iter().find_map(|pattern| NaiveDate::parse_and_remainder(text, pattern).ok())?;
        if !(1800..2500).contains(&chrono::Datelike::year(&day)) || run(rest) > 0 {
            return None;
        }
        let rest = rest.strip_prefix('.').unwrap_or(rest);
        let time = rest.strip_prefix(['T', ' ', '_', '-']).and_then(|clock| {
            let patterns = ["%H:%M:%S", "%H:%M", "%H-%M-%S", "%H-%M", "%H%M%S", "%H%M"];
            let fits = |pattern: &&&str| pattern.contains([':', '-']) || run(clock) == pattern.len();
            patterns.iter().filter(fits).find_map(|pattern| chrono::NaiveTime::parse_and_remainder(clock, pattern).ok())
        });
        let (time, rest) = time.unwrap_or((chrono::NaiveTime::MIN, rest));
        Some((Self(day.and_time(time)), rest))
    }
}

impl From<Moment> for String {
    fn from(moment: Moment) -> Self {
        let midnight = moment.0.time() == chrono::NaiveTime::MIN;
        moment.0.format(if midnight { "%Y-%m-%d" } else { "%Y-%m-%dT%H:%M:%S" }).to_string()
    }
}

impl TryFrom<toml::Value> for Moment {
    type Error = String;
    fn try_from(value: toml::Value) -> Result<Self, String> {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let moment = Self::parse_prefix(text.trim()).map(|found| found.0);
        moment.ok_or_else(|| format!("{text} is not a date such as 2026-03-01, 20260301 or \"1.3.2026\""))
    }
}
