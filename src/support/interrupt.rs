//! Lets a caller give up on the work of a pool of threads.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local!(static ABANDONED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() });

/// Makes this thread stop at its next checkpoint once `abandoned` is set.
#[cfg(feature = "bindings")]
pub(crate) fn watch(abandoned: Arc<AtomicBool>) {
    ABANDONED.with(|flag| drop(flag.set(abandoned)));
}

/// Unwinds, without a message, if this thread's work has been given up.
pub(crate) fn checkpoint() {
    if ABANDONED.with(|flag| flag.get().is_some_and(|flag| flag.load(Ordering::Relaxed))) {
        std::panic::resume_unwind(Box::new("interrupted"));
    }
}
