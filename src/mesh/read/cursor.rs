//! Reads the numbers of a mesh file, as text or as bytes.

use crate::error::{Error, Result};
use crate::linalg::Point;
use crate::support::names::excerpt;

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// What the user can do about a damaged file.
    way_out: &'static str,
    /// Whether numbers are bytes here. A binary file has stretches of text too.
    pub(super) binary: bool,
    pub(super) big_endian: bool,
    /// The width of counts and tags, in bytes.
    pub(super) size_width: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(bytes: &'a [u8], way_out: &'static str) -> Self {
        Self { bytes, at: 0, way_out, binary: false, big_endian: false, size_width: 4 }
    }

    pub(super) fn error(&self, cause: impl std::fmt::Display) -> Error {
        let before = &self.bytes[..self.at];
        let place = match before.contains(&0) {
            true => format!("byte {}", self.at),
            false => format!("line {}", 1 + before.iter().filter(|&&b| b == b'\n').count()),
        };
        // A number that is cut short still reads as a number, and fails for some other reason.
        let is_cut = self.at == self.bytes.len() && !cause.to_string().contains("truncated");
        let cause = if is_cut { "the file is truncated".into() } else { cause.to_string() };
        Error::Input(format!("{place}: {cause}; {}", self.way_out))
    }

    fn truncated(&self) -> Error {
        self.error("the file is truncated")
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|&b| !wanted(b)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// The next word; empty at the end of the file.
    pub(super) fn word(&mut self) -> &'a [u8] {
        self.take_while(|b| b.is_ascii_whitespace());
        self.take_while(|b| !b.is_ascii_whitespace())
    }

    /// Passes over the next word if it is `wanted`.
    pub(super) fn accept(&mut self, wanted: &str) -> bool {
        let start = self.at;
        let found = self.word().eq_ignore_ascii_case(wanted.as_bytes());
        self.at = if found { self.at } else { start };
        found
    }

    /// What is left of this line, which is then passed over with its end.
    pub(super) fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.take_while(|b| b != b'\n' && b != b'\r');
        for end in [b'\r', b'\n'] {
            self.at += usize::from(self.bytes.get(self.at) == Some(&end));
        }
        line.trim_ascii()
    }

    /// The words of the next line that has any; none at the end of the file.
    pub(super) fn line(&mut self) -> Vec<String> {
        self.take_while(|b| b.is_ascii_whitespace());
        String::from_utf8_lossy(self.rest_of_line()).split_whitespace().map(String::from).collect()
    }

    /// Passes over the next word, which must be `wanted`.
    pub(super) fn expect(&mut self, wanted: &str) -> Result<()> {
        if self.accept(wanted) {
            return Ok(());
        }
        let found = excerpt(&String::from_utf8_lossy(self.word()));
        Err(self.error(format!("expected '{wanted}', found '{found}', so a count above it may be wrong")))
    }

    pub(super) fn is_done(&self) -> bool {
        self.bytes[self.at..].iter().all(|byte| !self.binary && byte.is_ascii_whitespace())
    }

    /// The place, from 0, of one of `count` things that the file numbers from `first`.
    pub(super) fn index(&mut self, what: &str, first: u64, count: usize) -> Result<usize> {
        let number = self.tag()?;
        let place = number.checked_sub(first).filter(|&place| place < count as u64);
        place.map(|place| place as usize).ok_or_else(|| self.error(format!("there is no {what} {number}")))
    }

    /// Moves to the start of `marker`.
    pub(super) fn seek(&mut self, marker: &str) -> Result<()> {
        let mut windows = self.bytes[self.at..].windows(marker.len());
        let offset = windows.position(|w| w.eq_ignore_ascii_case(marker.as_bytes()));
        self.at += offset.ok_or_else(|| self.error(format!("truncated: no {}", excerpt(marker))))?;
        Ok(())
    }

    fn text<T: std::str::FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word();
        // Fortran may write an exponent with D.
        let parse = |word: &str| word.parse().or_else(|_| word.replace(['D', 'd'], "e").parse()).ok();
        let value = std::str::from_utf8(word).ok().and_then(parse);
        value.ok_or_else(|| match excerpt(&String::from_utf8_lossy(&word[..word.len().min(99)])) {
            found if found.is_empty() => self.truncated(),
            found if found.starts_with('$') => {
                self.error(format!("{found} comes too soon, so a count above it is too large"))
            }
            found => self.error(format!("expected {what}, found '{found}'")),
        })
    }

    fn raw(&mut self, width: usize) -> Result<u64> {
        let bytes = self.bytes.get(self.at..self.at + width).ok_or_else(|| self.truncated())?;
        self.at += width;
        let push = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        Ok(if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) })
    }

    pub(super) fn int(&mut self) -> Result<i32> {
        if self.binary { Ok(self.raw(4)? as i32) } else { self.text("a whole number") }
    }

    pub(super) fn tag(&mut self) -> Result<u64> {
        if self.binary { self.raw(self.size_width) } else { self.text("a count or a tag") }
    }

    /// A count of items, refused at once if the rest of the file is too short to hold them.
    pub(super) fn count(&mut self) -> Result<usize> {
        let (count, left) = (self.tag()?, self.bytes.len() - self.at);
        if count > left as u64 / 2 {
            let cause = format!("a count of {count} cannot fit in the {left} bytes that follow");
            return Err(self.error(cause + ", so it is wrong or the file is truncated"));
        }
        Ok(count as usize)
    }

    /// Any real number. Bounding boxes may be infinite.
    pub(super) fn real(&mut self) -> Result<f64> {
        if self.binary { self.raw(8).map(f64::from_bits) } else { self.text("a number") }
    }

    pub(super) fn skip_reals(&mut self, count: i32) -> Result<()> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    /// A point with this many coordinates, up to three.
    pub(super) fn point(&mut self, dim: usize) -> Result<Point> {
        let mut point = Point::zeros();
        for coordinate in point.iter_mut().take(dim) {
            *coordinate = self.finite()?;
        }
        Ok(point)
    }

    pub(super) fn finite(&mut self) -> Result<f64> {
        match self.real()? {
            value if value.is_finite() => Ok(value),
            value => Err(self.error(format!("the coordinate {value} is not finite"))),
        }
    }
}
