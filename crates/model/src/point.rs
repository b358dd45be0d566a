//! Points: their names, coordinates and parts in the datum.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Part, PerPart, Place};

/// A point's name. It is text: `0101` is not `101`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct PointId(Arc<str>);

impl PointId {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for PointId {
    fn from(name: &str) -> Self {
        Self(name.into())
    }
}

impl std::borrow::Borrow<str> for PointId {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for PointId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// A point's place in its epoch's [`Points`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PointIx(u32);

impl PointIx {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn get(self) -> usize {
        self.0 as usize
    }
}

/// East, north and height, in metres.
pub type Position = [f64; 3];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Fixed,
    Reference,
    #[default]
    Object,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Fixed => "fixed",
            Self::Reference => "reference",
            Self::Object => "object",
        }
    }
}

/// What the adjustment does with one part of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    Fixed,
    /// Adjusted, and carries the datum of a free network.
    Datum,
    Adjusted,
    /// Neither held nor adjusted: observations that need it are left out.
    Unused,
}

#[derive(Clone, Debug)]
pub struct Point {
    pub id: PointId,
    pub plan: Option<[f64; 2]>,
    pub height: Option<f64>,
    pub control: PerPart<Control>,
    /// As its list states it. Weighted coordinates are adjusted whatever the role, so `control` does not tell.
    pub listed_role: Role,
    /// Where it is listed; `None` for a point that is only observed.
    pub listed: Option<Place>,
}

impl Point {
    pub fn has(&self, part: Part) -> bool {
        if part == Part::Plan { self.plan.is_some() } else { self.height.is_some() }
    }

    pub fn coordinate(&self, axis: usize) -> Option<f64> {
        if axis == 2 { self.height } else { self.plan.map(|plan| plan[axis]) }
    }

    /// Gives both parts the control of a role. A blank part cannot be held, so it is adjusted.
    pub fn assume(&mut self, role: Role) {
        self.listed_role = role;
        self.control = PerPart::from_fn(|part| match role {
            Role::Fixed if self.has(part) => Control::Fixed,
            Role::Reference => Control::Datum,
            _ => Control::Adjusted,
        });
    }
}

/// The points of an epoch, each name stored once.
#[derive(Clone, Debug, Default)]
pub struct Points {
    list: Vec<Point>,
    by_name: FxHashMap<PointId, PointIx>,
}

impl Points {
    /// The point of this name; a new one is an object point without coordinates.
    pub fn intern(&mut self, name: &str) -> PointIx {
        self.find(name).unwrap_or_else(|| {
            let id = PointId::from(name);
            let index = PointIx::new(self.list.len());
            self.by_name.insert(id.clone(), index);
            self.list.push(Point {
                id,
                plan: None,
                height: None,
                control: PerPart::both(Control::Adjusted),
                listed_role: Role::Object,
                listed: None,
            });
            index
        })
    }

    pub fn find(&self, name: &str) -> Option<PointIx> {
        self.by_name.get(name).copied()
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn indices(&self) -> impl Iterator<Item = PointIx> + Clone + use<> {
        (0..self.list.len()).map(PointIx::new)
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Point> {
        self.list.iter()
    }

    pub fn iter_mut(&mut self) -> std::slice::IterMut<'_, Point> {
        self.list.iter_mut()
    }

    /// The names of some points, for a message.
    pub fn listing(&self, points: impl IntoIterator<Item = PointIx>) -> String {
        super::listing(points.into_iter().map(|point| &self[point].id))
    }
}

impl Index<PointIx> for Points {
    type Output = Point;
    fn index(&self, index: PointIx) -> &Point {
        &self.list[index.get()]
    }
}

impl IndexMut<PointIx> for Points {
    fn index_mut(&mut self, index: PointIx) -> &mut Point {
        &mut self.list[index.get()]
    }
}

/// Orders names with their numbers in numeric order: `series-2` before `series-10`.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    fn pieces(name: &str) -> impl Iterator<Item = (usize, &[u8])> {
        name.as_bytes().chunk_by(|x, y| x.is_ascii_digit() == y.is_ascii_digit()).map(|piece| {
            let zeros = piece.iter().take_while(|&&byte| byte == b'0').count();
            if piece[0].is_ascii_digit() { (piece.len() - zeros, &piece[zeros..]) } else { (usize::MAX, piece) }
        })
    }
    pieces(a).cmp(pieces(b)).then_with(|| a.cmp(b))
}
