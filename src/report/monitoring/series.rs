//! The series as one table, a row for each point and epoch, joined to the loads: as CSV and as Parquet.

use polars::prelude::{
    Column, DataFrame, DataFrameJoinOps, DataType, IntoColumn, JoinArgs, JoinType, MaintainOrderJoin,
    ParquetCompression, ParquetWriter, PolarsResult, StatisticsOptions, TimeUnit,
};
use prilog_model::settings::EventKind;
use prilog_model::{Error, MM, Moment};
use prilog_monitor::series::{Component, Entry, Epoch, PointSeries, Series};
use prilog_monitor::{Level, Shift};
use prilog_solver::dot;

use crate::report::csv::Csv;

struct Row<'a> {
    epoch: &'a Epoch<'a>,
    point: &'a PointSeries<'a>,
    entry: &'a Entry<'a>,
    /// The date of the point's entry before this one.
    previous: Option<Moment>,
}

struct Columns<'a> {
    rows: Vec<Row<'a>>,
    columns: Vec<Column>,
}

impl<'a> Columns<'a> {
    fn text(&mut self, name: &str, cell: impl Fn(&Row<'a>) -> Option<&'a str>) {
        self.columns.push(Column::new(name.into(), self.rows.iter().map(cell).collect::<Vec<_>>()));
    }

    fn flag(&mut self, name: &str, cell: impl Fn(&Row) -> Option<bool>) {
        self.columns.push(Column::new(name.into(), self.rows.iter().map(cell).collect::<Vec<_>>()));
    }

    fn number(&mut self, name: &str, decimals: i32, cell: impl Fn(&Row) -> Option<f64>) {
        let scale = 10f64.powi(decimals);
        let cells = self.rows.iter().map(|row| cell(row).map(|value| (value * scale).round() / scale + 0.0));
        self.columns.push(Column::new(name.into(), cells.collect::<Vec<_>>()));
    }

    /// A figure in metres of a point that was compared.
    fn millimetres(&mut self, name: &str, cell: impl Fn(&Entry, &Shift) -> Option<f64>) {
        self.number(name, 4, |row| Some(cell(row.entry, row.entry.shift()?)? / MM));
    }

    /// The components of a vector, and then its length. The names have the component in place of `*`.
    fn vector(
        &mut self,
        names: [&str; 2],
        components: &[Component],
        vector: impl Fn(&Entry, &Shift) -> Option<[f64; 3]>,
    ) {
        for component in components {
            let name = names[0].replace('*', component.name);
            self.millimetres(&name, |entry, shift| component.part_of(vector(entry, shift)?, shift.parts));
        }
        self.millimetres(names[1], |entry, shift| vector(entry, shift).map(|vector| dot(&vector, &vector).sqrt()));
    }
}

fn status(series: &Series, row: &Row) -> &'static str {
    match (row.epoch.summary, row.entry.point) {
        (Err(_), _) => "failed",
        (_, None) => "not measured",
        _ if row.entry.shift().is_none() => "not compared",
        _ if series.is_zero(row.entry) => "zero",
        _ => "measured",
    }
}

fn rows<'a>(series: &'a Series) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    for point in &series.points {
        let mut previous = None;
        for entry in &point.entries {
            let epoch = &series.epochs[entry.epoch];
            rows.push(Row { epoch, point, entry, previous });
            previous = epoch.date;
        }
    }
    rows.sort_by_key(|row| row.entry.epoch);
    rows
}

fn movements(series: &Series) -> PolarsResult<DataFrame> {
    let mut table = Columns { rows: rows(series), columns: Vec::new() };
    table.text("epoch", |row| Some(row.epoch.name));
    let dates = table.rows.iter().map(|row| row.epoch.date.map(|date| date.0.and_utc().timestamp_millis()));
    let dates = Column::new("date".into(), dates.collect::<Vec<_>>()).take_materialized_series();
    table.columns.push(dates.into_datetime(TimeUnit::Milliseconds, None).into_column());
    table.text("id", |row| Some(row.point.point.id.as_str()));
    table.text("role", |row| Some(row.entry.point.unwrap_or(row.point.point).role.name()));
    table.text("status", |row| Some(status(series, row)));
    for (axis, component) in Component::GRID.iter().enumerate() {
        table.number(component.name, 7, |row| row.entry.point?.coordinates[axis]);
    }

    let mut components = Component::GRID.to_vec();
    components.extend(Component::of(series.settings).into_iter().filter(|own| !Component::GRID.contains(own)));
    table.text("zero_epoch", |row| Some(&row.entry.shift()?.zero));
    table.vector(["*_mm", "displacement_mm"], &components, |_, shift| Some(shift.vector));
    for component in &components {
        table.millimetres(&format!("sigma_{}_mm", component.name), |_, shift| {
            component.part_of(shift.vector, shift.parts).map(|_| shift.covariance().sigma_along(component.unit))
        });
    }
    table.flag("significant", |row| Some(row.entry.shift()?.significant()));
    table.millimetres("detectable_mm", |entry, shift| shift.detectable.filter(|_| !series.is_zero(entry)));
    table.vector(["step_*_mm", "step_mm"], &components, |entry, _| entry.step);
    table.vector(["velocity_*_mm_per_year", "velocity_mm_per_year"], &components, |entry, _| {
        Some(entry.velocity?.vector)
    });
    table.millimetres("sigma_velocity_mm_per_year", |entry, _| Some(entry.velocity?.sigma));
    table.flag("velocity_significant", |row| Some(row.entry.velocity?.significant));
    table.text("level", |row| row.entry.level().map(Level::name));
    table.text("event", |row| {
        let event = row.point.events.iter().find(|e| row.previous < Some(e.date) && Some(e.date) <= row.epoch.date)?;
        event.kinds().next().map(EventKind::name)
    });
    DataFrame::new(table.rows.len(), table.columns)
}

/// A load whose name is taken gets `_load` after it.
fn joined(series: &Series) -> PolarsResult<DataFrame> {
    let movements = movements(series)?;
    if series.loads.is_empty() {
        return Ok(movements);
    }
    let mut columns = vec![Column::new("epoch".into(), series.epochs.iter().map(|e| e.name).collect::<Vec<_>>())];
    for (at, name) in series.loads.iter().enumerate() {
        let values: Vec<Option<f64>> = series.epochs.iter().map(|epoch| *epoch.loads.get(at)?).collect();
        columns.push(Column::new(name.into(), values));
    }
    let how = JoinArgs {
        maintain_order: MaintainOrderJoin::Left,
        suffix: Some("_load".into()),
        ..JoinArgs::new(JoinType::Left)
    };
    movements.join(&DataFrame::new(series.epochs.len(), columns)?, ["epoch"], ["epoch"], how, None)
}

/// Writes a column's next cell at each call.
type Cells<'a> = Box<dyn FnMut(&mut Csv) + 'a>;

fn cells(column: &Column) -> PolarsResult<Cells<'_>> {
    fn each<'a, T>(mut values: impl Iterator<Item = Option<T>> + 'a, write: fn(&mut Csv, T) -> &mut Csv) -> Cells<'a>
    where
        T: 'a,
    {
        Box::new(move |csv| {
            match values.next().flatten() {
                Some(value) => write(csv, value),
                None => csv.text(""),
            };
        })
    }
    Ok(match column.dtype() {
        DataType::String => each(column.str()?.iter(), |csv, text| csv.text(text)),
        DataType::Boolean => each(column.bool()?.iter(), Csv::flag),
        DataType::Float64 => each(column.f64()?.iter(), |csv, number| csv.number(Some(number), 9)),
        _ => each(column.datetime()?.physical().iter(), |csv, milliseconds| {
            let moment = chrono::DateTime::from_timestamp_millis(milliseconds).unwrap_or_default();
            csv.text(&String::from(Moment(moment.naive_utc())))
        }),
    })
}

fn csv(table: &DataFrame) -> PolarsResult<Vec<u8>> {
    let mut csv = Csv::new(table.columns().iter().map(|column| column.name().as_str()));
    let mut columns = table.columns().iter().map(cells).collect::<PolarsResult<Vec<_>>>()?;
    for _ in 0..table.height() {
        for next in columns.iter_mut() {
            next(&mut csv);
        }
        csv.end_row();
    }
    Ok(csv.finish())
}

fn parquet(mut table: DataFrame) -> PolarsResult<Vec<u8>> {
    let mut bytes = Vec::new();
    let writer = ParquetWriter::new(&mut bytes).with_compression(ParquetCompression::Snappy);
    writer.with_statistics(StatisticsOptions::empty()).set_parallel(false).finish(&mut table)?;
    Ok(bytes)
}

/// `series.csv` and `series.parquet`.
pub fn series_files(series: &Series) -> Result<(Vec<u8>, Vec<u8>), Error> {
    let files = joined(series).and_then(|mut table| {
        // How the join splits its result depends on the number of threads, and must not reach the file.
        table.rechunk_mut();
        let (csv, parquet) = rayon::join(|| csv(&table), || parquet(table.clone()));
        Ok((csv?, parquet?))
    });
    files.map_err(|error| {
        Error::new(format!("the series cannot be written: {error}"), "rename the columns of loads.csv")
    })
}

#[cfg(test)]
mod tests {
    use polars::prelude::{ParquetReader, SerReader};
    use prilog_model::{Role, Settings};
    use prilog_monitor::epoch_summary::{EpochPoint, EpochSummary};

    use super::*;

    #[test]
    fn the_parquet_file_holds_the_table_of_the_csv_file() {
        let id = "0101".into();
        let coordinates = [Some(5e5), Some(5_000_000.123_4), None];
        let point = EpochPoint {
            id,
            role: Role::Object,
            coordinates,
            drawn_at: None,
            cause: None,
            temporary: false,
            shift: None,
        };
        let summary = EpochSummary { points: vec![point], ..EpochSummary::default() };
        let settings = Settings::default();
        let epoch = |name, summary, loads| Epoch {
            name,
            date: Moment::parse_prefix(name).map(|it| it.0),
            label: None,
            summary,
            loads,
        };
        let epochs =
            vec![epoch("2026-03-01T06:30", Ok(&summary), vec![Some(412.5)]), epoch("later", Err(""), Vec::new())];
        let (text, parquet) = series_files(&Series::new(&settings, epochs, Some(0), vec!["water".into()])).unwrap();
        assert_eq!(csv(&ParquetReader::new(std::io::Cursor::new(parquet)).finish().unwrap()).unwrap(), text);
        let text = String::from_utf8(text).unwrap();
        assert!(text.contains("\n2026-03-01T06:30,2026-03-01T06:30:00,0101,object,not compared,500000,5000000.1234,,"));
        assert!(text.contains(",412.5\nlater,,0101,object,failed,,"));
    }
}
