//! Parallel loops over indices, for which rayon is compiled only once.
//!
//! A chain of rayon's iterators is compiled anew for every closure. Here the threads see only a `&dyn Fn`.

use super::progress::Loop;
use rayon::iter::ParallelIterator;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// About how often a long loop counts its progress.
const COUNTS: usize = 1000;

/// The values `f(0)`, …, `f(count − 1)`, in that order. A thread takes at least `min_len` indices at a time.
pub(crate) fn map<T: Send>(count: usize, min_len: usize, f: impl Fn(usize) -> T + Sync) -> Vec<T> {
    map_dynamic(count, min_len, &counted(count, f))
}

/// The same for a function that can fail. The error is that of the lowest index, whatever the threads do.
pub(crate) fn try_map<T: Send, E: Send>(
    count: usize,
    min_len: usize,
    f: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    try_map_dynamic(count, min_len, &counted(count, f))
}

/// The indices below `count`, in ranges of this `size`. Progress is counted by those, if there are several.
pub(crate) fn batches(count: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    let progress = Loop::of(if count > size { count } else { 0 });
    (0..count).step_by(size).map(move |start| {
        super::interrupt::checkpoint();
        progress.advance(size.min(start));
        start..count.min(start + size)
    })
}

/// `f`, with each call counted as progress.
fn counted<T>(count: usize, f: impl Fn(usize) -> T) -> impl Fn(usize) -> T {
    let progress = Loop::of(count);
    // Threads that count every small item would fight over the counter.
    let stride = (count / COUNTS).next_power_of_two();
    move |index| {
        let value = f(index);
        if index & (stride - 1) == 0 {
            progress.advance(stride);
        }
        value
    }
}

fn map_dynamic<T: Send>(count: usize, min_len: usize, f: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let mut values = Vec::with_capacity(count);
    for (_, mut piece) in map_ranges(count, min_len, &|range| range.map(f).collect::<Vec<T>>()) {
        values.append(&mut piece);
    }
    values
}

fn try_map_dynamic<T: Send, E: Send>(
    count: usize,
    min_len: usize,
    f: &(dyn Fn(usize) -> Result<T, E> + Sync),
) -> Result<Vec<T>, E> {
    let mut values = Vec::with_capacity(count);
    for (_, piece) in map_ranges(count, min_len, &|range| range.map(f).collect::<Result<Vec<T>, E>>()) {
        values.append(&mut piece?);
    }
    Ok(values)
}

/// The value of `f` on each of the ranges that the threads took, after the range's start, in ascending order.
fn map_ranges<P: Send>(count: usize, min_len: usize, f: &(dyn Fn(Range<usize>) -> P + Sync)) -> Vec<(usize, P)> {
    let pieces = Mutex::new(Vec::<(usize, P)>::new());
    for_each_range(count, min_len, &|range| {
        let start = range.start;
        let piece = f(range);
        let mut pieces = pieces.lock().unwrap_or_else(PoisonError::into_inner);
        let place = pieces.partition_point(|&(other, _)| other < start);
        pieces.insert(place, (start, piece));
    });
    pieces.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `work` on ranges that cover `0..count` once. A range is halved when another thread may need work.
fn for_each_range(count: usize, min_len: usize, work: &(dyn Fn(Range<usize>) + Sync)) {
    let is_short = |range: &Range<usize>| range.len() / 2 < min_len.max(1);
    if is_short(&(0..count)) {
        return work(0..count);
    }
    let halve = |range: Range<usize>| {
        if is_short(&range) {
            return (range, None);
        }
        let middle = range.start + range.len() / 2;
        (range.start..middle, Some(middle..range.end))
    };
    rayon::iter::split(0..count, halve).for_each(work);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_their_order_and_the_first_error_wins() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        for (count, min_len) in [(0, 1), (1, 0), (7, 1), (1000, 1), (1000, 64), (10, usize::MAX)] {
            let squares: Vec<usize> = (0..count).map(|i| i * i).collect();
            assert_eq!(pool.install(|| map(count, min_len, |i| i * i)), squares);
            let fails_late = |i: usize| if i % 300 == 299 { Err(i) } else { Ok(i * i) };
            let expected = if count > 299 { Err(299) } else { Ok(squares) };
            assert_eq!(pool.install(|| try_map(count, min_len, fails_late)), expected);
        }
    }
}
