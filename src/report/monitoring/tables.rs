//! The tables that an epoch's report and a campaign's report share.

use prilog_model::settings::{Event, EventKind};
use prilog_model::{Decimals, Phrase, Settings, phrase};
use prilog_monitor::limits::AlarmLimits;
use prilog_monitor::{AlarmReason, AlarmRecord, Displacement, Level};

use super::{level, table};
use crate::report::document::{Blocks, Table, Text, row};

pub fn event(kind: EventKind) -> Phrase {
    match kind {
        EventKind::Offset => phrase!("movement_cell.offset"),
        EventKind::NewZero => phrase!("movement_cell.new_zero"),
        EventKind::Retired => phrase!("movement_cell.retired"),
        EventKind::Acknowledged => phrase!("movement_cell.acknowledged"),
        EventKind::Withdrawn => phrase!("movement_cell.withdrawn"),
    }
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
        let finding = match (alarm.last_measured_mm, alarm.peak_mm) {
            (Some(size), _) => {
                phrase!("episode.remeasured", finding = finding, epoch = &alarm.epoch, size = Decimals(size, 1))
            }
            (None, Some(peak)) if peak >= 1.5 * alarm.size_mm() => {
                phrase!("episode.with_peak", finding = finding, peak = Decimals(peak, 1))
            }
            _ => finding,
        };
        let status = match alarm.acknowledged {
            true => phrase!("episode.acknowledged", level = level(alarm.level)),
            false => level(alarm.level),
        };
        let cells = row![&alarm.id, status, finding, alarm.since.as_ref(), alarm.last_measured.as_ref()];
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

/// What was done to the marks and decided about their alarms, if anything was.
pub fn events<'a>(section: &mut Blocks, events: impl IntoIterator<Item = &'a Event>, settings: &Settings) {
    let mut table = table("point date event east north height remark", settings).unabridged();
    for (replaced, kind) in events.into_iter().flat_map(|event| event.kinds().map(move |kind| (event, kind))) {
        let offset = [0, 1, 2].map(|axis| Text::signed(replaced.offset_mm.map(|offset| offset[axis].0), 1));
        let named = row![&replaced.point, replaced.date.day(), event(kind)];
        table.row([named, offset.into(), row![replaced.note.as_ref()]].concat());
    }
    if !table.is_empty() {
        section.subheading(phrase!("monitoring.events")).paragraph(phrase!("monitoring.events_text")).table(table);
    }
}
