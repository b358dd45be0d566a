//! Where the ticks of an axis stand, and what they read.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};
use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;
use prilog_model::Decimals;

use crate::report::Language;
use crate::report::document::Text;

const DAY: f64 = 86_400.0;

pub type Ticks = Vec<(f64, String)>;

/// A moment as the x of a dated chart.
pub fn days(moment: NaiveDateTime) -> f64 {
    moment.and_utc().timestamp() as f64 / DAY
}

pub fn numbers([low, high]: [f64; 2], most: usize, language: &Language) -> Ticks {
    let values = RangedCoordf64::from(low..high).key_points(most);
    let step = if let [first, second, ..] = values[..] { second - first } else { high - low };
    let decimals = (-(1.001 * step).log10().floor()).clamp(0.0, 12.0) as usize;
    values.into_iter().map(|value| (value, Text::from(Decimals(value, decimals)).say(language))).collect()
}

/// Ticks at whole hours, days, months or years.
pub fn dates([low, high]: [f64; 2], most: usize, language: &Language) -> Ticks {
    let moment = |day: f64| DateTime::from_timestamp((day * DAY).round() as i64, 0).unwrap_or_default().naive_utc();
    let least = (high - low) / most as f64;
    if let Some(step) = [1.0 / 24.0, 0.125, 0.25, 0.5, 1.0, 2.0, 7.0, 14.0].into_iter().find(|&step| step >= least) {
        let label = |at: NaiveDateTime| match at.time() {
            NaiveTime::MIN => language.short_date(at.date()),
            time => time.format("%H:%M").to_string(),
        };
        let ticks = ((low / step).ceil() as i64..=(high / step).floor() as i64).map(|index| index as f64 * step);
        return ticks.map(|day| (day, label(moment(day)))).collect();
    }
    let step = [1, 2, 3, 6, 12, 24, 60, 120, 240].into_iter().find(|&months| f64::from(months) * 30.4 >= least);
    let step = step.unwrap_or(1200);
    let months = (moment(low).year() * 12..=moment(high).year() * 12 + 11).filter(|month| month % step == 0);
    let firsts = months.filter_map(|month| NaiveDate::from_ymd_opt(month / 12, month as u32 % 12 + 1, 1));
    let label = |date: NaiveDate| if step < 12 { language.short_date(date) } else { date.year().to_string() };
    let ticks = firsts.map(|date| (days(date.and_time(NaiveTime::MIN)), label(date)));
    ticks.filter(|tick| (low..=high).contains(&tick.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_tick_at_the_turn_of_months_and_years() {
        let day = |year, month| days(NaiveDate::from_ymd_opt(year, month, 10).unwrap().and_time(NaiveTime::MIN));
        let labels = |span| dates(span, 7, Language::english()).into_iter().map(|tick| tick.1).collect::<Vec<_>>();
        assert_eq!(labels([day(2026, 1), day(2026, 5)]), ["2026-02-01", "2026-03-01", "2026-04-01", "2026-05-01"]);
        assert_eq!(labels([day(2020, 3), day(2024, 9)]), ["2021", "2022", "2023", "2024"]);
    }
}
