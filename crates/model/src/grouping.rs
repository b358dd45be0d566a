//! Grouping that depends on the order of the input, and never on that of a hash map.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Groups items by a key, keeping the order in which the keys first appear.
pub fn grouped<T, K: Hash + Eq>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let mut groups = Vec::<Vec<T>>::new();
    let mut index = FxHashMap::default();
    for item in items {
        let group = *index.entry(key(&item)).or_insert(groups.len());
        if group == groups.len() {
            groups.push(Vec::new());
        }
        groups[group].push(item);
    }
    groups
}
