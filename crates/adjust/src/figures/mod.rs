//! The closed figures of a network, found from who observed whom.

mod cycles;
mod layout;
mod sums;

pub use cycles::{Graph, Step};
pub use layout::Layout;
pub use sums::{Bearings, Loop, LoopKind, Sum, coordinate_loops};
