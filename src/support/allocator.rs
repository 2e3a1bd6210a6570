//! The settings of the system's allocator.
#![allow(unsafe_code)]

/// Lets glibc keep some freed memory. It would hand each dense matrix back, and take a fault on every page of the next.
///
/// Only for the start of a program.
pub(crate) fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        /// The largest block that comes from the heap. glibc allows no more.
        const LARGEST_BLOCK: i32 = 32 << 20;
        // SAFETY: both calls only set a number, under the allocator's own lock.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, LARGEST_BLOCK);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * LARGEST_BLOCK);
        }
    }
}
