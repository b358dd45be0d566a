//! Results to JSON, tables, plots and Typst documents. Computes nothing.
