//! Pointings to weighted observations.
