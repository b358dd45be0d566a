//! What the reader of a result must know, as data.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::phrase::{Slots, write_unworded};
use crate::{Code, Phrase, Place, Severity};

/// Logic asks a finding for its code and its severity. It gets words only when it is shown, in the reader's language.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub code: Code,
    pub slots: Slots,
    pub place: Option<Place>,
}

/// A [`Finding`] from its [`Code`] and its slots: `finding!(GlobalTestFailed, sigma0 = Decimals(2.4, 2))`.
#[macro_export]
macro_rules! finding {
    ($code:ident $(, $slot:ident = $value:expr)* $(,)?) => {
        $crate::Finding {
            code: $crate::Code::$code,
            slots: vec![$((stringify!($slot).into(), $value.into())),*],
            place: None,
        }
    };
}

impl Finding {
    pub fn at(self, place: &Place) -> Self {
        self.maybe_at(Some(place.clone()))
    }

    pub fn maybe_at(self, place: Option<Place>) -> Self {
        Self { place, ..self }
    }

    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    pub fn is_doubt(&self) -> bool {
        self.severity() == Severity::Doubt
    }

    /// What a language file words.
    pub fn phrase(&self) -> Phrase {
        Phrase { key: self.code.phrase_key().into(), arguments: self.slots.clone() }
    }
}

/// Unworded, as in `book.csv:7: face-assumed(point = P3)`.
impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        write_unworded(f, self.code.name(), &self.slots)
    }
}
