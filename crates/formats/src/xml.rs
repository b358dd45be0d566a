//! XML read element by element, with line numbers, bounded nesting and no entities but the predefined ones.

use std::borrow::Cow;
use std::fmt::Display;

use prilog_model::{Error, Limits, Place};
use quick_xml::XmlVersion;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::text::{LineCounter, Text};
use super::words::{quoted, suggestion};

/// A cursor that stands inside one element. Whoever takes a child must read it to its end.
pub struct Xml<'a> {
    pub source: &'a str,
    events: quick_xml::Reader<&'a [u8]>,
    lines: LineCounter<'a>,
    place: &'a Place,
    depth: usize,
    deepest: usize,
    /// The current element was written `<so/>`, and has no end tag to wait for.
    in_empty: bool,
}

pub struct Element<'a> {
    tag: BytesStart<'a>,
    pub line: usize,
}

fn malformed(cause: impl Display) -> Error {
    let cause: String = cause.to_string().chars().take(200).collect();
    Error::new(format!("the XML is not well formed: {cause}"), "correct it, or export the file again")
}

/// Resolves character references and the five predefined entities.
pub fn unescaped(raw: &str) -> Result<Cow<'_, str>, Error> {
    if raw.contains('&') { unescape(raw).map_err(malformed) } else { Ok(raw.into()) }
}

impl<'a> Xml<'a> {
    /// A cursor inside the root element, and that element.
    pub fn open(text: &'a Text, limits: &Limits) -> Result<(Self, Element<'a>), Error> {
        let source = &*text.content;
        let events = quick_xml::Reader::from_str(source);
        let lines = LineCounter::new(source);
        let mut xml =
            Self { source, events, lines, place: &text.place, depth: 0, deepest: limits.nesting, in_empty: false };
        let root = xml.child()?.ok_or_else(|| malformed("there is no element"))?;
        Ok((xml, root))
    }

    pub fn place(&self, element: &Element) -> Place {
        self.place.at(element.line)
    }

    /// Enters the next child of the current element, or leaves the current element at its end.
    pub fn child(&mut self) -> Result<Option<Element<'a>>, Error> {
        self.advance(None)
    }

    /// Leaves the current element, whatever it holds.
    pub fn skip(&mut self) -> Result<(), Error> {
        while self.child()?.is_some() {
            self.skip()?;
        }
        Ok(())
    }

    /// Leaves the current element, and returns all the text in it. An empty element, such as a break, is a space.
    pub fn text(&mut self) -> Result<String, Error> {
        let mut text = String::new();
        while self.advance(Some(&mut text))?.is_some() {
            text += if self.in_empty { " " } else { "" };
            text += &self.text()?;
        }
        Ok(text)
    }

    fn advance(&mut self, mut text: Option<&mut String>) -> Result<Option<Element<'a>>, Error> {
        if std::mem::take(&mut self.in_empty) {
            self.depth -= 1;
            return Ok(None);
        }
        loop {
            let offset = self.events.buffer_position() as usize;
            let mut keep = |piece: &str| {
                for text in text.iter_mut() {
                    text.push_str(piece);
                }
                Ok(())
            };
            let fault = match self.events.read_event() {
                Ok(Event::Start(tag)) => return self.enter(tag, offset, false).map(Some),
                Ok(Event::Empty(tag)) => return self.enter(tag, offset, true).map(Some),
                Ok(Event::End(_)) => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(None);
                }
                Ok(Event::Eof) if self.depth == 0 => return Ok(None),
                Ok(Event::Eof) => {
                    Err(Error::new("the file ends before its elements are closed", "copy it again, whole"))
                }
                Ok(Event::Text(piece)) => keep(&piece),
                Ok(Event::CData(piece)) => keep(&piece),
                Ok(Event::GeneralRef(name)) => unescaped(&format!("&{};", &*name)).and_then(|piece| keep(&piece)),
                Ok(Event::DocType(definition)) if definition.contains("<!ENTITY") => {
                    Err(Error::new("the file defines XML entities, which are never expanded", "write their text out"))
                }
                Ok(_) => Ok(()),
                Err(error) => Err(malformed(error)),
            };
            fault.map_err(|error| error.or_at(&self.place.at(self.lines.line_at(offset))))?;
        }
    }

    fn enter(&mut self, tag: BytesStart<'a>, offset: usize, empty: bool) -> Result<Element<'a>, Error> {
        let line = self.lines.line_at(offset);
        self.depth += 1;
        self.in_empty = empty;
        Limits::check(self.depth, self.deepest, "levels of XML", "nesting")
            .map_err(|e| e.or_at(&self.place.at(line)))?;
        Ok(Element { tag, line })
    }
}

impl Element<'_> {
    /// Without a namespace prefix.
    pub fn name(&self) -> &str {
        self.tag.local_name().into_inner()
    }

    /// The raw values of the attributes `names`, trimmed, and empty where absent. Any other attribute is an error.
    pub fn attributes<const N: usize>(&self, names: [&str; N]) -> Result<[&str; N], Error> {
        let mut values = [""; N];
        for attribute in self.tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            let key = attribute.key.0;
            match (names.iter().position(|name| *name == key), attribute.value) {
                (Some(slot), Cow::Borrowed(value)) if values[slot].is_empty() => values[slot] = value.trim_ascii(),
                (Some(_), _) => return Err(malformed(format!("the attribute {key} is given twice"))),
                (None, _) if key.starts_with("xmlns") || key.contains(':') => {}
                (None, _) => {
                    let cause = format!("<{}> has no attribute {}", self.name(), quoted(key));
                    return Err(Error::new(cause, suggestion(key, &names)));
                }
            }
        }
        Ok(values)
    }

    /// The value of one attribute, whatever its namespace and its neighbours; empty where absent.
    pub fn attribute(&self, name: &str) -> Cow<'_, str> {
        let mut attributes = self.tag.attributes();
        let found = attributes
            .with_checks(false)
            .map_while(Result::ok)
            .find(|found| found.key.local_name().into_inner() == name);
        found.map(|found| found.normalized_value(XmlVersion::default()).unwrap_or(found.value)).unwrap_or_default()
    }

    /// The error for an element that does not belong where it stands.
    pub fn misplaced(&self, parent: &str, known: &[&str]) -> Error {
        let cause = format!("the element {} does not belong in <{parent}>", quoted(self.name()));
        Error::new(cause, suggestion(self.name(), known))
    }
}
