//! Least-squares adjustment of a network, by parameters and by conditions.

pub mod approximate;
