//! A number that stands for a value, so that ranks can compare values without sending them.

use std::hash::{DefaultHasher, Hash, Hasher};

pub(super) fn fingerprint(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
