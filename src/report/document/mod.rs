//! What a report says, apart from its language and its layout.
//!
//! ```text
//! let mut document = Document::new(phrase!("cover.adjustment"), settings, "dam");
//! document.section(Section::Summary).verdict(Status::Passed, title, text).facts([(label, value)]);
//! let mut table = Table::of("point east north");
//! table.row(row![&point.id, Decimals(east, 4), Decimals(north, 4)]).severity(sigma);
//! document.appendix(phrase!("appendix.coordinates")).table(table);
//! ```

mod table;
mod text;

use chrono::NaiveDate;
use prilog_model::settings::Section;
use prilog_model::{Phrase, Settings, phrase};
pub use table::{Matrix, Table};
pub(crate) use text::row;
pub use text::{Text, percent};

use super::figure::{Drawing, Map};

/// The sections that hold blocks, in the order of printing.
const ORDER: [Section; 9] = {
    use Section::*;
    [Summary, Deformation, Network, Quality, Methods, Simulation, Legend, Appendices, Provenance]
};

/// A report. Its sections may be filled in any order; the cover and the summary share page one.
#[derive(Clone, Debug, Default)]
pub struct Document {
    /// What kind of report it is; printed above the title.
    pub kind: Text,
    pub title: String,
    pub subtitle: Text,
    /// The labelled lines of the cover.
    pub cover: Vec<(Text, Text)>,
    /// The day that the PDF's metadata gives: that of the measurements, never of the printing.
    pub date: Option<NaiveDate>,
    pub author: Option<String>,
    /// Whether page one ends in a signature block.
    pub signed: bool,
    /// A map that fills page one if the summary leaves room for it.
    pub vignette: Option<Map>,
    /// Files embedded in the PDF, by name.
    pub attachments: Vec<(String, Vec<u8>)>,
    sections: [Blocks; ORDER.len()],
}

impl Document {
    /// A signed report with the campaign's title (or else `name`), client, surveyor and number on its cover.
    pub fn new(kind: Phrase, settings: &Settings, name: &str) -> Self {
        let lines = [
            (phrase!("cover.client"), &settings.client),
            (phrase!("cover.surveyor"), &settings.surveyor),
            (phrase!("cover.number"), &settings.report.number),
        ];
        Self {
            kind: kind.into(),
            title: settings.title.clone().filter(|title| !title.trim().is_empty()).unwrap_or_else(|| name.to_owned()),
            cover: lines
                .into_iter()
                .filter_map(|(label, value)| Some((label.into(), value.as_ref()?.into())))
                .collect(),
            author: settings.surveyor.clone(),
            signed: true,
            ..Self::default()
        }
    }

    /// The blocks of a section. Whatever is added to the cover or the contents goes to the summary.
    pub fn section(&mut self, section: Section) -> &mut Blocks {
        &mut self.sections[ORDER.iter().position(|&other| other == section).unwrap_or(0)]
    }

    /// Starts the next numbered PRILOG.
    pub fn appendix(&mut self, title: impl Into<Text>) -> &mut Blocks {
        self.section(Section::Appendices).push(Block::Appendix(title.into()))
    }

    pub fn sections(&self) -> impl Iterator<Item = (Section, &[Block])> {
        ORDER.into_iter().zip(self.sections.iter().map(|blocks| blocks.0.as_slice()))
    }
}

/// How a verdict or a remark is marked. Each has a shape of its own, so that none depends on colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Passed,
    Note,
    Warning,
    Failed,
}

#[derive(Clone, Debug)]
pub enum Block {
    Heading { level: u8, text: Text },
    Appendix(Text),
    Paragraph(Text),
    Note(Text),
    Verdict { status: Status, title: Text, text: Text },
    Highlights(Vec<(Text, Text)>),
    Facts(Vec<(Text, Text)>),
    Bullets(Vec<Text>),
    Table(Table),
    Matrix(Matrix),
    Figure { name: String, caption: Text, drawing: Drawing },
}

/// The blocks of one section. An empty list or table adds nothing.
#[derive(Clone, Debug, Default)]
pub struct Blocks(Vec<Block>);

fn pairs<A: Into<Text>, B: Into<Text>>(pairs: impl IntoIterator<Item = (A, B)>) -> Vec<(Text, Text)> {
    pairs.into_iter().map(|(a, b)| (a.into(), b.into())).collect()
}

impl Blocks {
    fn push(&mut self, block: Block) -> &mut Self {
        let empty = match &block {
            Block::Highlights(items) | Block::Facts(items) => items.is_empty(),
            Block::Bullets(items) => items.is_empty(),
            Block::Table(table) => table.is_empty(),
            _ => false,
        };
        if !empty {
            self.0.push(block);
        }
        self
    }

    /// A numbered heading, listed in the contents.
    pub fn heading(&mut self, text: impl Into<Text>) -> &mut Self {
        self.push(Block::Heading { level: 1, text: text.into() })
    }

    /// The heading to use within a section or an appendix, and on page one.
    pub fn subheading(&mut self, text: impl Into<Text>) -> &mut Self {
        self.push(Block::Heading { level: 2, text: text.into() })
    }

    pub fn paragraph(&mut self, text: impl Into<Text>) -> &mut Self {
        self.push(Block::Paragraph(text.into()))
    }

    /// Small print about the block before it.
    pub fn note(&mut self, text: impl Into<Text>) -> &mut Self {
        self.push(Block::Note(text.into()))
    }

    /// Of verdicts that follow one another, the gravest stands first.
    pub fn verdict(&mut self, status: Status, title: impl Into<Text>, text: impl Into<Text>) -> &mut Self {
        let milder = |block: &&Block| matches!(block, Block::Verdict { status: other, .. } if *other < status);
        let place = self.0.len() - self.0.iter().rev().take_while(milder).count();
        self.0.insert(place, Block::Verdict { status, title: title.into(), text: text.into() });
        self
    }

    /// A row of up to four key figures in large type, each as (label, value).
    pub fn highlights<A: Into<Text>, B: Into<Text>>(&mut self, items: impl IntoIterator<Item = (A, B)>) -> &mut Self {
        self.push(Block::Highlights(pairs(items)))
    }

    /// Labelled lines, each as (label, value).
    pub fn facts<A: Into<Text>, B: Into<Text>>(&mut self, items: impl IntoIterator<Item = (A, B)>) -> &mut Self {
        self.push(Block::Facts(pairs(items)))
    }

    pub fn bullets<T: Into<Text>>(&mut self, items: impl IntoIterator<Item = T>) -> &mut Self {
        self.push(Block::Bullets(items.into_iter().map(Into::into).collect()))
    }

    pub fn table(&mut self, table: Table) -> &mut Self {
        self.push(Block::Table(table))
    }

    pub fn matrix(&mut self, matrix: Matrix) -> &mut Self {
        self.push(Block::Matrix(matrix))
    }

    /// A map, a chart or clouds. `name` is the stem of its file when figures are exported.
    pub fn figure(&mut self, name: &str, caption: impl Into<Text>, drawing: impl Into<Drawing>) -> &mut Self {
        self.push(Block::Figure { name: name.to_owned(), caption: caption.into(), drawing: drawing.into() })
    }
}
