//! Planted movements in seeded networks.
