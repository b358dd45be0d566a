//! The units that a heading can state.

use prilog_model::settings::LengthUnit;
use prilog_model::{AngleUnit, FOOT, US_FOOT};

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Angle(AngleUnit),
    /// Degrees that are certainly not DDD.MMSS.
    DecimalDegrees,
    /// In metres.
    Length(f64),
    /// A foot that does not say which of the two it is.
    Foot,
    /// In arcseconds.
    Seconds(f64),
    /// In hectopascals.
    Pressure(f64),
    Fahrenheit,
    /// °C, per cent and ppm: the usual units of their columns.
    Own,
}

impl Unit {
    pub const METRE: Self = Self::Length(1.0);

    /// The unit of a folded word without spaces.
    pub fn named(word: &str) -> Option<Self> {
        Some(match word {
            "gon" | "gons" | "grad" | "g" => Self::Angle(AngleUnit::Gon),
            "deg" | "degree" | "degrees" | "d" | "st" => Self::Angle(AngleUnit::Deg),
            "dd" | "decimaldegrees" => Self::DecimalDegrees,
            "dms" | "degminsec" => Self::Angle(AngleUnit::Dms),
            "ddmmss" | "dddmmss" | "dmmss" | "packeddms" => Self::Angle(AngleUnit::PackedDms),
            "m" | "metres" | "meters" => Self::METRE,
            "mm" => Self::Length(1e-3),
            "cm" => Self::Length(1e-2),
            "km" => Self::Length(1e3),
            "ft" | "feet" | "foot" => Self::Foot,
            "ift" | "intft" | "intlft" | "internationalfeet" => Self::Length(FOOT),
            "usft" | "ftus" | "sft" | "usfeet" | "ussurveyft" | "ussurveyfeet" | "ussurveyfoot" => {
                Self::Length(US_FOOT)
            }
            "arcsec" | "sec" => Self::Seconds(1.0),
            "cc" => Self::Seconds(0.324),
            "mgon" => Self::Seconds(3.24),
            "hpa" | "mbar" | "mb" => Self::Pressure(1.0),
            "kpa" => Self::Pressure(10.0),
            "mmhg" | "torr" => Self::Pressure(1.333_224),
            "inhg" => Self::Pressure(33.863_89),
            "degf" | "fahrenheit" => Self::Fahrenheit,
            "c" | "degc" | "percent" | "ppm" => Self::Own,
            _ => return None,
        })
    }

    /// A plain foot is the international one, unless the setting names the other.
    pub fn resolved(self, setting: Option<LengthUnit>) -> Self {
        match (self, setting) {
            (Self::Foot, Some(LengthUnit::UsFoot)) => Self::Length(US_FOOT),
            (Self::Foot, _) => Self::Length(FOOT),
            _ => self,
        }
    }

    pub fn is_feet(self) -> bool {
        [Self::Foot, Self::Length(FOOT), Self::Length(US_FOOT)].contains(&self)
    }
}
