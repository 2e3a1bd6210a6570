//! A small cache, shared between the cases of a sweep.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Remembers the values of the most recently used keys.
pub(crate) struct Memo<K, V> {
    slots: Mutex<Vec<(K, Arc<OnceLock<V>>)>>,
    capacity: usize,
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    pub(crate) const fn new(capacity: usize) -> Self {
        let slots = Mutex::new(Vec::new());
        Self { slots, capacity }
    }

    /// The value for `key`. Threads that ask while `make` runs wait for it.
    pub(crate) fn get(&self, key: K, make: impl FnOnce() -> V) -> V {
        let mut slots = self.slots.lock().unwrap_or_else(PoisonError::into_inner);
        let found = slots.iter().position(|(known, _)| *known == key);
        let slot = found.map_or_else(Arc::default, |at| slots.remove(at).1);
        slots.insert(0, (key, Arc::clone(&slot)));
        slots.truncate(self.capacity);
        drop(slots);
        slot.get_or_init(make).clone()
    }
}
