//! Bytes to model: settings, tables and one file a format.
