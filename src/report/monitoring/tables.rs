//! The tables that an epoch's report and a campaign's report share.

use prilog_model::settings::Event;
use prilog_model::{Decimals, Phrase, Settings, phrase};
use prilog_monitor::limits::AlarmLimits;
use prilog_monitor::{AlarmReason, AlarmRecord, Displacement, Level};

use super::{level, table};
use crate::report::document::{Blocks, Table, Text, row};

pub fn event(event: &Event) -> Phrase {
    if event.offset_mm.is_some() { phrase!("movement_cell.offset") } else { phrase!("movement_cell.new_zero") }
}

/// A limit as the settings give it.
pub fn limit(value: f64) -> Decimals {
    Decimals(value, if (10.0 * value - (10.0 * value).round()).abs() < 1e-9 { 1 } else { 2 })
}

pub fn alarms(alarms: &[AlarmRecord], settings: &Settings) -> Table {
    let mut table = table("point status finding since measured_in", settings).in_file("run.json");
    for alarm in alarms {
        let size = Decimals(alarm.size_mm(), 1);
        let name = match alarm.reason {
            AlarmReason::Displacement => "displacement",
            AlarmReason::DoubtfulDisplacement => "doubtful_displacement",
            AlarmReason::Velocity => "velocity",
            AlarmReason::DoubtfulVelocity => "doubtful_velocity",
        };
        let limit = limit(alarm.exceeded_limit_mm());
        let finding = Phrase::named("movement_finding", name).with("size", size).with("limit", limit);
        let measured = alarm.since.as_ref().map(|_| &alarm.epoch);
        let cells = row![&alarm.id, level(alarm.level), finding, alarm.since.as_ref(), measured];
        table.row(cells).flag(alarm.level == Level::Alarm).severity(alarm.displacement_mm);
    }
    table
}

/// Only an alarm is printed in red.
pub fn is_grave(alarm: Option<&AlarmRecord>) -> bool {
    alarm.is_some_and(|alarm| alarm.level == Level::Alarm)
}

/// A point with a warning stays in a table that is cut short, however little it moved.
pub fn severity(alarm: Option<&AlarmRecord>, length_mm: f64) -> f64 {
    if alarm.is_some() { 1e9 + length_mm } else { length_mm }
}

/// In words, so that it reads in black and white.
pub fn status(alarm: Option<&AlarmRecord>, significant: bool) -> Phrase {
    match alarm {
        Some(alarm) => level(alarm.level),
        None if significant => phrase!("movement_cell.moved"),
        None => phrase!("movement_cell.still"),
    }
}

/// The warning and the alarm limit on a displacement.
pub fn limits(limits: AlarmLimits) -> [Text; 2] {
    [limits.displacement.warning, limits.displacement.alarm]
        .map(|value| value.map(|value| limit(value.stated_mm())).into())
}

/// The columns that [`figures`] fills.
pub const FIGURES: &str = "east north height length axis_a axis_b theta sigma_height test critical";

pub fn figures(row: &Displacement) -> Vec<Text> {
    let ellipse = row.precision.ellipse;
    let mut cells = [row.east_mm, row.north_mm, row.height_mm].map(|value| Text::signed(value, 2)).to_vec();
    cells.extend([
        Text::number(row.displacement_mm, 2),
        Text::number(ellipse.map(|ellipse| ellipse.ellipse_a_mm), 2),
        Text::number(ellipse.map(|ellipse| ellipse.ellipse_b_mm), 2),
        Text::number(ellipse.map(|ellipse| ellipse.ellipse_bearing_deg), 0),
        Text::number(row.precision.sigma_height_mm, 2),
        Text::number(row.test_value, 2),
        Text::number(row.critical_value, 2),
    ]);
    cells
}

/// The marks that were replaced, if any were.
pub fn events<'a>(section: &mut Blocks, events: impl IntoIterator<Item = &'a Event>, settings: &Settings) {
    let mut table = table("point date event east north height remark", settings).unabridged();
    for replaced in events {
        let offset = [0, 1, 2].map(|axis| Text::signed(replaced.offset_mm.map(|offset| offset[axis].0), 1));
        let named = row![&replaced.point, replaced.date.day(), event(replaced)];
        table.row([named, offset.into(), row![replaced.note.as_ref()]].concat());
    }
    if !table.is_empty() {
        section.subheading(phrase!("monitoring.events")).paragraph(phrase!("monitoring.events_text")).table(table);
    }
}
