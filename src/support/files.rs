//! Reading files as people save them, and replacing files whole.

use crate::error::{Error, Result, bail};
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

/// The bytes of a file of at most `limit` bytes, unpacked if it is `.gz` or `.xz`, and without a
/// byte-order mark. UTF-16 becomes UTF-8.
pub(crate) fn read(path: &Path, limit: u64, limit_name: &str) -> Result<Vec<u8>> {
    let shown = path.display();
    let unreadable = |cause| unreadable(path, &cause);
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if stated <= limit {
        bytes.reserve(stated as usize);
        // A pipe states no length, so the limit is applied while reading too.
        let mut bounded = file.take(limit + 1);
        bounded.read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if stated.max(bytes.len() as u64) > limit {
        bail!(Input, "'{shown}' is past the limit of {limit_name}; use a smaller file");
    }
    let unpacked = match bytes[..] {
        [0x1F, 0x8B, ..] => unpack(|| flate2::read::MultiGzDecoder::new(&bytes[..]), limit, limit_name),
        [0xFD, b'7', b'z', b'X', b'Z', ..] => unpack(|| lzma_rust2::XzReader::new(&bytes[..], true), limit, limit_name),
        _ => Ok(bytes),
    };
    let bytes = unpacked.map_err(|e| e.within(format_args!("'{shown}'")))?;
    decode(bytes).ok_or_else(|| {
        Error::Input(format!("'{shown}' starts as UTF-16 but is cut short or damaged; save it again as UTF-8"))
    })
}

/// All of a compressed stream. A long one is measured first, so that no memory is taken in vain.
pub(crate) fn unpack<R: Read>(open: impl Fn() -> R, limit: u64, limit_name: &str) -> Result<Vec<u8>> {
    const SHORT: u64 = 1 << 25;
    let damaged =
        |cause| Error::Input(format!("its compressed data are truncated or damaged ({cause}); pack it again"));
    let (mut stream, mut bytes) = (open().take(limit + 1), Vec::new());
    stream.by_ref().take(SHORT).read_to_end(&mut bytes).map_err(damaged)?;
    let rest = io::copy(&mut stream, &mut io::sink()).map_err(damaged)?;
    if bytes.len() as u64 + rest > limit {
        bail!(Input, "it unpacks past the limit of {limit_name}; use a smaller file");
    }
    if rest > 0 {
        bytes = Vec::with_capacity(bytes.len() + rest as usize);
        open().read_to_end(&mut bytes).map_err(damaged)?;
    }
    Ok(bytes)
}

fn decode(mut bytes: Vec<u8>) -> Option<Vec<u8>> {
    let (start, unit): (usize, fn([u8; 2]) -> u16) = match bytes[..] {
        [0xEF, 0xBB, 0xBF, ..] => {
            bytes.drain(..3);
            return Some(bytes);
        }
        [0xFF, 0xFE, ..] => (2, u16::from_le_bytes),
        [0xFE, 0xFF, ..] => (2, u16::from_be_bytes),
        [1..=127, 0, 1..=127, 0, ..] => (0, u16::from_le_bytes),
        [0, 1..=127, 0, 1..=127, ..] => (0, u16::from_be_bytes),
        _ => return Some(bytes),
    };
    let (pairs, rest) = bytes[start..].as_chunks::<2>();
    let text: String =
        char::decode_utf16(pairs.iter().copied().map(unit)).collect::<std::result::Result<_, _>>().ok()?;
    rest.is_empty().then(|| text.into_bytes())
}

/// A checksum (64-bit FNV-1a) that is the same in every release. It tells changes, not forgeries.
pub(crate) fn checksum(mut input: impl Read) -> io::Result<String> {
    let (mut hash, mut buffer) = (0xcbf2_9ce4_8422_2325_u64, [0; 8192]);
    loop {
        match input.read(&mut buffer)? {
            0 => return Ok(format!("{hash:016x}")),
            n => buffer[..n].iter().for_each(|&b| hash = (hash ^ u64::from(b)).wrapping_mul(0x100_0000_01b3)),
        }
    }
}

/// A path's extension in lower case; empty if it has none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().map_or_else(String::new, |e| e.to_string_lossy().to_lowercase())
}

/// The folder that holds `path`.
pub(crate) fn folder(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if parent != Path::new("") => parent,
        _ => Path::new("."),
    }
}

/// Writes a file so that a reader finds either the old content or all of the new.
pub(crate) fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|m| !m.is_file()) {
            // A device or a pipe must stay what it is.
            let mut out = BufWriter::new(File::options().write(true).open(path)?);
            write(&mut out)?;
            return out.flush();
        }
        // Through a link, the file that it points at is the one to replace.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let draft = tempfile::Builder::new().prefix(".dgstab-").make_in(folder(&target), |p| File::create_new(p))?;
        let mut out = BufWriter::new(draft.as_file());
        write(&mut out)?;
        out.flush()?;
        drop(out);
        if let Some(old) = existing {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(target).map(drop).map_err(|e| e.error)
    };
    attempt().map_err(|cause| unwritable(path, &cause))
}

pub(crate) fn unreadable(path: &Path, cause: &io::Error) -> Error {
    Error::Input(format!("cannot read '{}': {cause}; check the path", path.display()))
}

pub(crate) fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::Failed(format!(
        "cannot write '{}': {cause}; check the folder, its permissions and its free space",
        path.display()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_draft() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("table.csv");
        fs::write(&path, "old").unwrap();
        let failing = |out: &mut dyn Write| {
            out.write_all(&[b'x'; 100_000])?;
            Err(io::Error::other("disk full"))
        };
        assert!(replace(&path, failing).is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    }
}
