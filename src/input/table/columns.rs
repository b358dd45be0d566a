//! Headings: which column each one names, and in which unit.

use super::Row;
use super::cells::Unit;
use crate::input::text::{nearest, quoted, suggestion, visible};
use crate::model::settings::Input;
use crate::model::{Error, Findings, Kind, Place, phrase};

/// A column's name, and the other headings that people give it, in the form that [`folded`] leaves.
type Known = (&'static str, &'static str);

const OBSERVATIONS: &[Known] = &[
    (
        "station",
        "from stn standpoint stationid stationname frompoint occupied stajaliste stojisce stanica od standpunkt von",
    ),
    (
        "target",
        "to tgt targetid targetname topoint foresight fs point pointid vizura vizurnatocka vizurnatacka cilj do tocka tacka ziel zielpunkt nach",
    ),
    ("backsight", "bs"),
    ("setup", "occupation postava"),
    ("set", "round series girus satz"),
    ("face", "polozaj polozajdurbina kroznalega lega lage"),
    ("group", "grupa skupina"),
    (
        "direction",
        "hz ha dir hzangle horizontalangle horizontaldirection hzdirection horizontalcircle pravac smer smjer horizontalnipravac horizontalnasmer richtung",
    ),
    ("angle", "kut ugao kot winkel"),
    ("azimuth", "az bearing azimut smjernikut smernikot direkcioniugao"),
    (
        "zenith",
        "v vz va z za zen zenithangle zenithdistance verticalangle vangle zenit zenitnikut zenitniugao zenitnikot zenitnarazdalja zenitnadaljina zenitnaudaljenost zenitwinkel",
    ),
    (
        "distance",
        "hd dist hdist hzdist hzdistance horizontaldistance duljina duzina dolzina udaljenost razdalja horizontalnaduljina horizontalnaduzina horizontalnadolzina strecke",
    ),
    ("slope_distance", "sd slope sdist slopedist kosaduljina kosaduzina posevnadolzina schragstrecke schragdistanz"),
    ("height_difference", "dh heightdiff visinskarazlika hohenunterschied"),
    ("length", "sectionlength"),
    ("delta_east", "de deast"),
    ("delta_north", "dn dnorth"),
    ("delta_height", "du dup deltaup"),
    ("correlation_en", ""),
    ("correlation_eh", ""),
    ("correlation_nh", ""),
    ("instrument_height", "hi ih instheight visinainstrumenta instrumentenhohe"),
    ("target_height", "ht th hr rh prismheight reflectorheight visinasignala visinaprizme visinareflektorja zielhohe"),
    ("temperature", "temp temperatura temperatur"),
    ("pressure", "press airpressure tlak pritisak luftdruck"),
    ("humidity", "hum relativehumidity vlaga vlaznost"),
    ("ppm_applied", ""),
    ("prism_constant_applied", ""),
];

/// By [`Kind::MEASURED`].
pub const SIGMAS: [&str; 10] = [
    "sigma_direction_arcsec",
    "sigma_angle_arcsec",
    "sigma_azimuth_arcsec",
    "sigma_zenith_arcsec",
    "sigma_distance_mm",
    "sigma_slope_distance_mm",
    "sigma_height_difference_mm",
    "sigma_delta_east_mm",
    "sigma_delta_north_mm",
    "sigma_delta_height_mm",
];

/// By axis.
pub const POINT_SIGMAS: [&str; 3] = ["sigma_east_mm", "sigma_north_mm", "sigma_height_mm"];

const POINTS: &[Known] = &[
    (
        "id",
        "point name pointid pointname pointnumber pt no nr station tocka tacka broj brojtocke brojtacke oznaka ime punkt punktnummer",
    ),
    ("east", "e easting istok vzhod rechtswert ost"),
    ("north", "n northing sjever sever hochwert nord"),
    ("height", "h z elevation elev visina kota hohe"),
    ("x", ""),
    ("y", ""),
    ("role", "uloga vloga"),
];

const LINES: &[Known] = &[
    ("line_start", "start pocetak zacetek"),
    ("line_end", "end kraj konec"),
    ("point", "id tocka tacka"),
    ("chainage", "abscissa apscisa abscisa"),
    ("offset", "ordinate ordinata"),
];

const LOADS: &[Known] = &[("epoch", "date epoha datum series serija")];

const PUBLISHED: &[Known] = &[
    ("epoch", ""),
    ("table", ""),
    ("key", ""),
    ("field", ""),
    ("printed", ""),
    ("tolerance", ""),
    ("correct", ""),
    ("source", ""),
    ("note", ""),
];

const VAGUE_LENGTHS: &str = "dist duljina duzina dolzina udaljenost razdalja strecke";

/// Headings of the second and third column of an angle.
const MINUTES: &str = "m min minute minutes minuta";
const SECONDS: &str = "s sec sek second seconds sekunda sekunde";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Observations,
    Lines,
    Points,
    Loads,
    Published,
}

impl Layout {
    /// Its columns, its sigma columns, and those without which a row is not its header.
    fn vocabulary(self) -> (&'static [Known], &'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Observations => (OBSERVATIONS, &SIGMAS, &["station", "target"]),
            Self::Lines => (LINES, &[], &["line_start", "line_end", "point"]),
            Self::Points => (POINTS, &POINT_SIGMAS, &["id"]),
            Self::Loads => (LOADS, &[], &["epoch"]),
            Self::Published => (PUBLISHED, &[], &["epoch", "table", "field", "printed"]),
        }
    }

    fn names(self) -> impl Iterator<Item = &'static str> {
        let (known, sigmas, _) = self.vocabulary();
        known.iter().map(|column| column.0).chain(sigmas.iter().copied())
    }

    /// The column that a folded heading without a unit names.
    fn column(self, heading: &str) -> Option<&'static str> {
        let (known, sigmas, _) = self.vocabulary();
        let spells = |name: &str| name.bytes().filter(|&byte| byte != b'_').eq(heading.bytes());
        if let Some(of) =
            heading.strip_prefix("sigma").filter(|of| !of.starts_with("sigma")).and_then(|of| self.column(of))
        {
            return sigmas
                .iter()
                .copied()
                .find(|sigma| sigma["sigma_".len()..].rsplit_once('_').is_some_and(|s| s.0 == of));
        }
        known.iter().find(|(name, synonyms)| spells(name) || is_among(heading, synonyms)).map(|column| column.0)
    }

    pub fn no_header(self, detail: &str) -> Error {
        let cause = format!("no row names the columns {} ({detail})", self.vocabulary().2.join(", "));
        Error::new(cause, "add a header row, or say under [input.columns] what your headings mean")
    }
}

/// Checks a value of `[input.columns]`. The empty name passes a column over.
pub fn check_column_name(name: &str) -> Result<(), Error> {
    let layouts = [Layout::Observations, Layout::Lines, Layout::Points, Layout::Loads];
    if name.is_empty() || layouts.iter().any(|&layout| Heading::read(name, layout).name.is_some()) {
        return Ok(());
    }
    let names: Vec<&str> = layouts.into_iter().flat_map(Layout::names).collect();
    Err(Error::new(format!("there is no column {}", quoted(name)), suggestion(name, &names)))
}

fn is_among(word: &str, words: &str) -> bool {
    !word.is_empty() && words.split(' ').any(|known| known == word)
}

/// Lower-case letters and digits without accents, with the signs of units spelled out, in words.
pub fn folded(text: &str) -> String {
    let mut plain = String::new();
    for c in visible(text).replace("''", "\"").chars().take(100).flat_map(char::to_lowercase) {
        match c {
            'č' | 'ć' => plain.push('c'),
            'š' => plain.push('s'),
            'ž' => plain.push('z'),
            'đ' => plain.push('d'),
            'ä' => plain.push('a'),
            'ö' => plain.push('o'),
            'ü' => plain.push('u'),
            '\u{300}'..='\u{36f}' => {}
            'δ' | '∆' => plain.push('d'),
            'σ' => plain += "sigma ",
            '°' | 'º' | '˚' => plain += " deg ",
            '\'' | '′' | '’' => plain += " min ",
            '"' | '″' | '”' => plain += " sec ",
            '%' => plain += " percent ",
            _ => plain.push(if c.is_alphanumeric() { c } else { ' ' }),
        }
    }
    plain
}

#[derive(Clone, Default)]
struct Heading {
    text: String,
    name: Option<&'static str>,
    unit: Option<Unit>,
    /// The last word, which may say minutes or seconds.
    last_word: String,
}

impl Heading {
    /// A known name, alone or followed by a unit: `Hz`, `Hz [gon]`, `slope_distance_m`.
    fn read(text: &str, layout: Layout) -> Self {
        let folded = folded(text);
        let words: Vec<&str> = folded.split_whitespace().collect();
        let split_at = |at: usize| {
            let unit = if at == words.len() { None } else { Some(Unit::named(&words[at..].concat())?) };
            Some((layout.column(&words[..at].concat())?, unit))
        };
        let (name, unit) = (1..=words.len()).rev().find_map(split_at).unzip();
        let last_word = words.last().copied().unwrap_or_default().to_owned();
        Self { text: visible(text).into_owned(), name, unit: unit.flatten(), last_word }
    }

    fn is_angle(&self) -> bool {
        Kind::MEASURED.iter().any(|kind| kind.is_angular() && Some(kind.name()) == self.name)
    }
}

/// A column that is read.
pub struct Column {
    pub name: &'static str,
    pub index: usize,
    pub unit: Option<Unit>,
    /// The next two columns may hold the minutes and seconds of this angle.
    pub split: bool,
}

pub struct Columns {
    pub known: Vec<Column>,
    /// The columns that have no heading and are no part of an angle.
    pub unheaded: Vec<usize>,
    pub width: usize,
}

pub struct Header {
    pub row: Row,
    pub layout: Layout,
    headings: Vec<Heading>,
}

impl Header {
    const MOST_COLUMNS: usize = 1024;

    /// The row as a header, if it has the columns that one of the layouts requires.
    pub fn read(row: Row, layouts: &[Layout], input: &Input) -> Option<Self> {
        let heading = |text: &str, layout| {
            let own = input.columns.iter().find(|own| own.0.to_lowercase() == visible(text).to_lowercase());
            match own {
                Some((_, name)) if name.is_empty() => {
                    Heading { text: text.into(), name: Some(""), ..Heading::default() }
                }
                Some((_, name)) => Heading { text: text.into(), ..Heading::read(name, layout) },
                None => Heading::read(text, layout),
            }
        };
        let (layout, headings) = layouts.iter().find_map(|&layout| {
            let headings: Vec<Heading> =
                row.cells.iter().take(Self::MOST_COLUMNS).map(|text| heading(text, layout)).collect();
            let has = |name: &&str| headings.iter().any(|heading| heading.name == Some(name));
            let enough =
                layout != Layout::Points || headings.iter().filter(|heading| heading.name.is_some()).count() > 1;
            (enough && layout.vocabulary().2.iter().all(has)).then_some((layout, headings))
        })?;
        let mut header = Self { row, layout, headings };
        header.prefer_own_names();
        Some(header)
    }

    /// Beside `target`, a column called `point` is something else.
    fn prefer_own_names(&mut self) {
        let is_own = |heading: &Heading| heading.name.is_some_and(|name| heading.text.eq_ignore_ascii_case(name));
        let own: Vec<_> = self.headings.iter().filter(|heading| is_own(heading)).map(|heading| heading.name).collect();
        for heading in self.headings.iter_mut().filter(|heading| !is_own(heading) && own.contains(&heading.name)) {
            heading.name = None;
        }
    }

    /// In a table of levelling alone, a heading such as `dist` means the length of the section.
    fn section_length(&self) -> Option<usize> {
        let position = |name| self.headings.iter().position(|heading| heading.name == Some(name));
        let sighted =
            self.headings.iter().any(Heading::is_angle) || position("slope_distance").or(position("length")).is_some();
        let is_vague = |index: &usize| {
            folded(&self.headings[*index].text).split(' ').next().is_some_and(|word| is_among(word, VAGUE_LENGTHS))
        };
        position("distance").filter(is_vague).filter(|_| !sighted && position("height_difference").is_some())
    }

    pub fn known(&self) -> usize {
        self.headings.iter().filter(|heading| heading.name.is_some()).count()
    }

    /// The headings that name no known column, with their positions.
    pub fn others(&self) -> impl Iterator<Item = (usize, &str)> {
        let others =
            self.headings.iter().enumerate().filter(|(_, heading)| heading.name.is_none() && !heading.text.is_empty());
        others.map(|(index, heading)| (index, heading.text.as_str()))
    }

    /// Takes in the row below the header if it holds nothing but units.
    pub fn take_units(&mut self, row: &Row) -> bool {
        let units: Vec<String> =
            row.cells.iter().take(Self::MOST_COLUMNS).map(|cell| folded(cell).replace(' ', "")).collect();
        let is_unit = |word: &String| Unit::named(word).is_some() || is_among(word, MINUTES) || is_among(word, SECONDS);
        let required = self.layout.vocabulary().2;
        let named = |(heading, unit): (&Heading, &String)| {
            heading.name.is_some_and(|n| required.contains(&n)) && !unit.is_empty()
        };
        if !units.iter().all(|word| word.is_empty() || is_unit(word)) || self.headings.iter().zip(&units).any(named) {
            return false;
        }
        self.headings.resize(self.headings.len().max(units.len()), Heading::default());
        for (heading, unit) in self.headings.iter_mut().zip(units).filter(|(_, unit)| !unit.is_empty()) {
            (heading.unit, heading.last_word) = (Unit::named(&unit), unit);
        }
        true
    }

    /// Whether the two columns after `index` are headed as minutes and seconds, or not at all.
    fn is_split(&self, index: usize) -> bool {
        let word = |offset| self.headings.get(index + offset).map(|heading: &Heading| heading.last_word.as_str());
        word(1)
            .zip(word(2))
            .is_some_and(|(m, s)| is_among(m, MINUTES) && is_among(s, SECONDS) || m.is_empty() && s.is_empty())
    }

    /// The columns to read, with a warning for each heading that is not understood. `None` after an error.
    pub fn columns(&self, place: &Place, findings: &mut Findings) -> Option<Columns> {
        let mut columns = Columns { known: Vec::new(), unheaded: Vec::new(), width: self.headings.len() };
        let mut headings = self.headings.iter().enumerate();
        while let Some((index, heading)) = headings.next() {
            // Bare degrees, minutes and seconds are directions.
            let bare = heading.name.is_none()
                && self.layout == Layout::Observations
                && self.is_split(index)
                && Unit::named(&folded(&heading.text).replace(' ', "")) == Unit::named("deg");
            let split = bare || heading.is_angle() && self.is_split(index);
            if split {
                headings.nth(1);
            }
            match heading.name.or(bare.then_some("direction")) {
                Some("") => {}
                Some("distance") if self.section_length() == Some(index) => {
                    findings.warn(place.warning(phrase!("input.section_length", column = quoted(&heading.text))));
                    columns.known.push(Column { name: "length", index, unit: heading.unit, split });
                }
                Some(name) => {
                    if let Some(first) = columns.known.iter().find(|column| column.name == name) {
                        let (first, second) = (quoted(&self.headings[first.index].text), quoted(&heading.text));
                        let remedy = "rename one, or say under [input.columns] what it means (\"\" passes it over)";
                        findings
                            .error(place.error(format!("the columns {first} and {second} both mean {name}"), remedy));
                        return None;
                    }
                    columns.known.push(Column { name, index, unit: heading.unit, split });
                }
                None if heading.text.is_empty() => columns.unheaded.push(index),
                None if self.layout == Layout::Loads => {}
                None => findings.warn(place.warning(match nearest(&heading.text, self.layout.names()) {
                    Some(near) => phrase!("input.misspelt_column", column = quoted(&heading.text), nearest = near),
                    None => phrase!("input.unknown_column", column = quoted(&heading.text)),
                })),
            }
        }
        Some(columns)
    }
}
