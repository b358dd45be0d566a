//! Words a document in its language, as `data.json` and the files that it names.

use std::collections::BTreeMap;

use chrono::Datelike;
use prilog_model::phrase;
use prilog_model::settings::{Look, Section};
use serde_json::{Value, json};

use super::grid::Grid;
use super::{Style, matrix};
use crate::report::document::{Block, Document, Table, Text};
use crate::report::figure::{Drawing, Map, Pattern};
use crate::report::fonts::{Pitch, spelled};

pub const FIGURES: &str = "figures/";

/// The words that the templates print of their own accord, from the `[page]` phrases.
const WORDS: [&str; 6] = ["contents", "of", "prepared", "checked", "signature", "place_and_date"];

/// In millimetres.
const VIGNETTE_HEIGHTS: [f64; 4] = [100.0, 78.0, 60.0, 44.0];

/// The narrowest column of running text, in digits.
const NARROWEST: f64 = 23.0;

pub fn files(document: &Document, style: &Style) -> BTreeMap<String, Vec<u8>> {
    let mut writer = Writer { style, files: BTreeMap::new(), figures: 0, appendices: 0 };
    let data = writer.document(document);
    writer.files.insert("data.json".into(), format!("{data:#}\n").into_bytes());
    writer.files
}

struct Writer<'a> {
    style: &'a Style,
    files: BTreeMap<String, Vec<u8>>,
    figures: usize,
    appendices: usize,
}

/// Text with invisible breaking points in its overlong words: after their punctuation or, failing that, anywhere.
fn breakable(text: &str) -> String {
    let fits = |text: &str| Pitch::Proportional.width(text) <= NARROWEST;
    let piece = |piece: &str| match fits(piece) {
        true => vec![piece.to_owned()],
        false => piece.chars().map(String::from).collect(),
    };
    let word = |word: &str| match fits(word) {
        true => word.to_owned(),
        false => word.split_inclusive(['/', '-', '_']).flat_map(piece).collect::<Vec<_>>().join("\u{200b}"),
    };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", text[..end].trim_end()))
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next().unwrap_or_default() {
        "json" => "application/json",
        "csv" => "text/csv",
        "toml" => "application/toml",
        "gkf" | "xml" => "application/xml",
        _ => "application/octet-stream",
    }
}

impl Writer<'_> {
    fn line(&self, text: &Text) -> String {
        spelled(&text.say(&self.style.language))
    }

    fn say(&self, text: &Text) -> String {
        // A quantity does not part from its unit at the end of a line.
        breakable(&self.line(text)).replace(" %", "\u{a0}%").replace(" = -", " = −").replace(" = ", "\u{a0}=\u{a0}")
    }

    fn pairs(&self, pairs: &[(Text, Text)]) -> Value {
        pairs.iter().map(|(label, value)| json!({ "label": self.say(label), "value": self.say(value) })).collect()
    }

    fn document(&mut self, document: &Document) -> Value {
        let Style { language, report, .. } = self.style;
        let shown = document.sections().filter(|(section, blocks)| report.shows(*section) && !blocks.is_empty());
        let sections: Vec<Value> = shown.map(|(section, blocks)| self.section(section, blocks)).collect();
        let word = |name: &str| spelled(language.word(&format!("page.{name}"))).into();
        let title = spelled(&document.title);
        let date = document.date.unwrap_or_default();
        let tag: String = language.code.chars().take_while(char::is_ascii_alphabetic).collect();
        json!({
            "paper": report.paper,
            "look": report.look,
            "language": if (2..=3).contains(&tag.len()) { &tag } else { "en" },
            "words": WORDS.into_iter().map(|name| (name.to_owned(), word(name))).collect::<serde_json::Map<_, _>>(),
            "kind": self.line(&document.kind),
            "title": breakable(&shortened(&title, 400)),
            "subtitle": self.say(&document.subtitle),
            "short_title": shortened(&title, 60),
            "short_subtitle": shortened(&self.line(&document.subtitle), 45),
            "author": document.author.as_deref().map(|author| shortened(&spelled(author), 100)),
            "number": report.number.as_deref().map(|number| shortened(&spelled(number), 40)),
            "date": { "year": date.year(), "month": date.month(), "day": date.day() },
            "program": concat!("prilog ", env!("CARGO_PKG_VERSION")),
            "cover": report.shows(Section::Cover).then(|| {
                json!({ "logo": self.logo(), "facts": self.pairs(&document.cover), "signed": document.signed })
            }),
            "vignettes": document.vignette.as_ref().map_or_else(|| json!([]), |map| self.vignettes(map)),
            "contents": report.shows(Section::Contents),
            "sections": sections,
            "attachments": self.attachments(document),
        })
    }

    /// The map in several heights, for the template to take the tallest that fits.
    fn vignettes(&mut self, map: &Map) -> Value {
        let sizes = VIGNETTE_HEIGHTS.into_iter().map(|most| {
            let map = map.clone().at_most(most);
            let file = format!("vignette-{most}.svg");
            self.files.insert(file.clone(), map.svg(&self.style.language).into_bytes());
            json!({ "file": file, "aspect": map.aspect(&self.style.language) })
        });
        sizes.collect()
    }

    fn logo(&mut self) -> Option<String> {
        let (name, bytes) = self.style.logo.as_ref()?;
        let file = if name.to_lowercase().ends_with(".svg") { "logo.svg" } else { "logo" };
        self.files.insert(file.into(), bytes.clone());
        Some(file.into())
    }

    /// They are stored by number, since a user's file name need not be one that Typst or the disk accepts.
    fn attachments(&mut self, document: &Document) -> Value {
        let attachments = document.attachments.iter().enumerate().map(|(index, (name, bytes))| {
            let file = format!("attachments/{}", index + 1);
            self.files.insert(file.clone(), bytes.clone());
            json!({ "name": name.replace('\\', "_"), "file": file, "type": media_type(name) })
        });
        attachments.collect()
    }

    fn section(&mut self, section: Section, blocks: &[Block]) -> Value {
        let typed =
            section == Section::Provenance || section == Section::Appendices && self.style.report.look == Look::Classic;
        let pitch = if typed { Pitch::Fixed } else { Pitch::Proportional };
        let blocks: Vec<Value> = blocks.iter().flat_map(|block| self.block(block, pitch)).collect();
        json!({ "name": section, "blocks": blocks })
    }

    fn block(&mut self, block: &Block, pitch: Pitch) -> Vec<Value> {
        vec![match block {
            Block::Heading { level, text } => json!({ "type": "heading", "level": level, "text": self.say(text) }),
            Block::Appendix(title) => {
                self.appendices += 1;
                let label = self.line(&phrase!("page.appendix", number = self.appendices).into());
                json!({ "type": "appendix", "label": label, "text": self.say(title) })
            }
            Block::Paragraph(text) => json!({ "type": "paragraph", "text": self.say(text) }),
            Block::Note(text) => json!({ "type": "note", "text": self.say(text) }),
            Block::Verdict { status, title, text } => {
                json!({ "type": "verdict", "status": status, "title": self.say(title), "text": self.say(text) })
            }
            Block::Highlights(items) => json!({ "type": "highlights", "items": self.pairs(items) }),
            Block::Facts(items) => json!({ "type": "facts", "items": self.pairs(items) }),
            Block::Bullets(items) => {
                json!({ "type": "bullets", "items": items.iter().map(|item| self.say(item)).collect::<Vec<_>>() })
            }
            Block::Table(table) => return self.table(table, pitch),
            Block::Matrix(full) => match matrix::typed(full, &self.style.language) {
                Some(panels) => return panels,
                None => self.figure(full.name, &matrix::caption(full), &Pattern(full.entries.clone()).into()),
            },
            Block::Figure { name, caption, drawing } => self.figure(name, caption, drawing),
        }]
    }

    fn table(&self, table: &Table, pitch: Pitch) -> Vec<Value> {
        let table = table.worst(self.style.report.max_rows);
        let cut = (table.rows.len() < table.count()).then(|| {
            let note = phrase!("page.worst_rows", shown = table.rows.len(), all = table.count(), file = table.file);
            json!({ "type": "note", "text": self.say(&note.into()), "leads": true })
        });
        cut.into_iter().chain([Grid::new(&table, &self.style.language, pitch).data()]).collect()
    }

    fn figure(&mut self, name: &str, caption: &Text, drawing: &Drawing) -> Value {
        self.figures += 1;
        let stem: String = name.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).collect();
        let mut file = format!("{FIGURES}{stem}.svg");
        while self.files.keys().any(|other| other.eq_ignore_ascii_case(&file)) {
            file = file.replace(".svg", &format!("_{}.svg", self.figures));
        }
        self.files.insert(file.clone(), drawing.svg(&self.style.language).into_bytes());
        let label = self.line(&phrase!("page.figure", number = self.figures).into());
        json!({ "type": "figure", "file": file, "label": label, "caption": self.say(caption) })
    }
}
