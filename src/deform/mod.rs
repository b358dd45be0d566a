//! What moved between epochs.
