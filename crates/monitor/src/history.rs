//! What the comparison of one epoch may ask about the others.

use std::sync::Arc;

use prilog_adjust::Adjustment;
use prilog_model::{Moment, PointId};

/// The epochs of a campaign, by their place in it. An epoch that failed or is only planned gives `None`.
///
/// The program records each question, to know which results a changed epoch outdates. So ask only what is needed.
pub trait History {
    /// Up to the current epoch or the reference, whichever is later.
    fn epoch_count(&self) -> usize;
    fn name(&self, epoch: usize) -> &str;
    fn date(&self, epoch: usize) -> Option<Moment>;
    fn current(&self) -> usize;
    fn reference(&self) -> usize;
    /// As [`determined`](crate::epoch_summary::determined) gives them.
    fn determined(&self, epoch: usize) -> Option<Arc<Vec<PointId>>>;
    /// With the findings of its reading and reduction too.
    fn adjustment(&self, epoch: usize) -> Option<Arc<Adjustment>>;
    /// Some point was in no earlier epoch, so that one added before the current epoch could change its result.
    fn searched_in_vain(&self);
    /// The first epoch before the current one that has the same readings.
    fn original(&self) -> Option<usize>;
}
