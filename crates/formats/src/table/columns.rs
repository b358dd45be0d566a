//! The columns of each table, and the headings that people give them.

use std::sync::LazyLock;

use prilog_model::{Error, Kind};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::text::visible;

/// A column's name, and the other headings that people give it, in the form that [`folded`] leaves.
type Known = (&'static str, &'static str);

const OBSERVATIONS: &[Known] = &[
    (
        "station",
        "from stn standpoint stationid stationname frompoint occupied stajaliste stojisce stanica od standpunkt von",
    ),
    (
        "target",
        "to tgt targetid targetname topoint foresight fs point pointid vizura vizurnatocka vizurnatacka cilj \
         do tocka tacka ziel zielpunkt nach",
    ),
    ("backsight", "bs"),
    ("setup", "occupation postava"),
    ("set", "round series girus satz"),
    ("face", "polozaj polozajdurbina kroznalega lega lage"),
    ("group", "grupa skupina"),
    (
        "direction",
        "hz ha dir hzangle horizontalangle horizontaldirection hzdirection horizontalcircle pravac smer smjer \
         horizontalnipravac horizontalnasmer richtung",
    ),
    ("angle", "kut ugao kot winkel"),
    ("azimuth", "az bearing azimut smjernikut smernikot direkcioniugao"),
    (
        "zenith",
        "v vz va z za zen zenithangle zenithdistance verticalangle vangle zenit zenitnikut zenitniugao \
         zenitnikot zenitnarazdalja zenitnadaljina zenitnaudaljenost zenitwinkel",
    ),
    ("elevation_angle", "elevangle visinskikut visinskiugao visinskikot hohenwinkel"),
    (
        "distance",
        "hd dist hdist hzdist hzdistance horizontaldistance duljina duzina dolzina udaljenost razdalja \
         horizontalnaduljina horizontalnaduzina horizontalnadolzina strecke",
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
    (
        "instrument_height",
        "hi ih iht hoi instht instrht instrumentht instheight instrheight heightofinstrument \
         visinainstrumenta instrumentenhohe kippachshohe hauteurinstrument alturainstrumento",
    ),
    (
        "target_height",
        "ht th hr rh hot tgtht targetht tgtheight heightoftarget prismht prismheight reflht reflheight \
         reflectorht reflectorheight signalheight visinasignala visinaprizme visinareflektorja zielhohe reflektorhohe \
         prismenhohe signalhohe hauteurprisme alturaprisma",
    ),
    ("temperature", "t temp temperatura temperatur"),
    ("pressure", "p press airpressure tlak pritisak luftdruck"),
    ("humidity", "hum relativehumidity vlaga vlaznost"),
    ("ppm_applied", ""),
    ("prism_constant_applied", ""),
    ("prism_constant", ""),
];

/// By axis.
pub const POINT_SIGMAS: [&str; 3] = ["sigma_east_mm", "sigma_north_mm", "sigma_height_mm"];

const POINTS: &[Known] = &[
    (
        "id",
        "point name pointid pointname pointnumber pt no nr station tocka tacka broj brojtocke brojtacke oznaka \
         ime punkt punktnummer",
    ),
    ("east", "e easting istok vzhod rechtswert ost"),
    ("north", "n northing sjever sever hochwert nord"),
    ("height", "h z elevation elev visina kota hohe"),
    ("x", ""),
    ("y", ""),
    ("role", "uloga vloga"),
    ("prism_constant", ""),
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Observations,
    Lines,
    Points,
    Loads,
    Published,
}

impl Layout {
    pub const ALL: [Self; 5] = [Self::Observations, Self::Lines, Self::Points, Self::Loads, Self::Published];

    /// Its columns, its sigma columns, and those without which a row is not its header.
    fn vocabulary(self) -> (&'static [Known], &'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Observations => (OBSERVATIONS, &Kind::SIGMA_COLUMNS, &["station", "target"]),
            Self::Lines => (LINES, &[], &["line_start", "line_end", "point"]),
            Self::Points => (POINTS, &POINT_SIGMAS, &["id"]),
            Self::Loads => (LOADS, &[], &["epoch"]),
            Self::Published => (PUBLISHED, &[], &["epoch", "table", "field", "printed"]),
        }
    }

    pub fn required(self) -> &'static [&'static str] {
        self.vocabulary().2
    }

    pub fn names(self) -> impl Iterator<Item = &'static str> {
        let (known, sigmas, _) = self.vocabulary();
        known.iter().map(|column| column.0).chain(sigmas.iter().copied())
    }

    /// The column that a folded heading without a unit names.
    pub fn column(self, heading: &str) -> Option<&'static str> {
        self.columns().get(heading).copied()
    }

    /// The column that a folded heading misses by a slip of the keys.
    pub fn nearly(self, heading: &str) -> Option<&'static str> {
        let allowed = |spelling: &str, name: &str| match spelling.len() {
            8.. => 2,
            5.. => 1,
            4 if spelling == name => 1,
            _ => 0,
        };
        let near = self.columns().iter().filter_map(|(spelling, &name)| {
            let most = allowed(spelling, name);
            let slips =
                (spelling.len().abs_diff(heading.len()) <= most).then(|| strsim::osa_distance(heading, spelling));
            slips.filter(|slips| (1..=most).contains(slips)).map(|slips| (slips, name))
        });
        near.min().map(|(_, name)| name)
    }

    fn columns(self) -> &'static FxHashMap<String, &'static str> {
        static COLUMNS: LazyLock<[FxHashMap<String, &str>; 5]> = LazyLock::new(|| Layout::ALL.map(Layout::spellings));
        &COLUMNS[self as usize]
    }

    /// Every heading of every column. A sigma's are those of its value, after the word sigma.
    fn spellings(self) -> FxHashMap<String, &'static str> {
        let (known, sigmas, _) = self.vocabulary();
        let mut columns = FxHashMap::default();
        for &(name, synonyms) in known {
            let measured = if name == "elevation_angle" { "zenith" } else { name };
            let of_name =
                |sigma: &&&str| sigma.rsplit_once('_').is_some_and(|(start, _)| start == format!("sigma_{measured}"));
            let sigma = sigmas.iter().find(of_name);
            for heading in synonyms.split_whitespace().chain([name]).map(|heading| heading.replace('_', "")) {
                columns.extend(sigma.map(|&sigma| (format!("sigma{heading}"), sigma)));
                columns.insert(heading, name);
            }
        }
        columns
    }

    pub fn no_header(self, detail: &str) -> Error {
        let cause = format!("no row names the columns {} ({detail})", self.required().join(", "));
        Error::new(cause, "add a header row, or say under [input.columns] what your headings mean")
    }
}

/// Whether `word` is one of the `words`, which are divided by spaces.
pub fn is_among(word: &str, words: &str) -> bool {
    words.split_ascii_whitespace().any(|known| known == word)
}

/// Lower-case letters and digits without accents, with the signs of units spelled out, in words.
pub fn folded(text: &str) -> String {
    let mut plain = String::new();
    for c in visible(text).replace("''", "\"").nfd().take(100).flat_map(char::to_lowercase) {
        match c {
            'đ' => plain.push('d'),
            'ß' => plain += "ss",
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
