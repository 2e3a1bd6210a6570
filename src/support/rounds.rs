//! How long the random tests are. The suite in tests/ takes this file in too.

/// The rounds of a random test: this many, times `DGSTAB_ROUNDS`.
pub fn rounds(usual: usize) -> usize {
    usual * std::env::var("DGSTAB_ROUNDS").map_or(1, |times| times.parse().expect("DGSTAB_ROUNDS is a whole number"))
}
