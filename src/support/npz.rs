//! Reading NumPy's `.npz` archives.

use super::files;
use crate::error::{Error, Result, bail};
use npyz::{DType, NpyFile, Order, TypeChar};
use std::io::{self, Cursor, Read};
use std::path::Path;

const SIZE_LIMIT: u64 = 2_000_000_000;

pub(crate) struct Archive(zip::ZipArchive<Cursor<Vec<u8>>>);

/// Finite numbers, with the last index running fastest.
pub(crate) struct Array {
    pub(crate) shape: Vec<usize>,
    pub(crate) values: Vec<f64>,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("it is no sound .npz file ({cause}); write it with numpy.savez"))
}

fn converted<T: npyz::Deserialize>(file: NpyFile<&[u8]>, convert: fn(T) -> f64) -> io::Result<Vec<f64>> {
    file.data::<T>().map_err(io::Error::other)?.map(|value| value.map(convert)).collect()
}

impl Archive {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let bytes = files::read(path, SIZE_LIMIT, "2 GB for an operator")?;
        zip::ZipArchive::new(Cursor::new(bytes)).map(Self).map_err(damaged)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.0.index_for_name(&format!("{name}.npy")).is_some()
    }

    fn bytes(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        if !self.has(name) {
            return Ok(None);
        }
        let (entry, mut bytes) = (self.0.by_name(&format!("{name}.npy")).map_err(damaged)?, Vec::new());
        let size = entry.size();
        if size > SIZE_LIMIT {
            bail!(Input, "{name} unpacks past the limit of 2 GB; use a smaller operator");
        }
        entry.take(size + 1).read_to_end(&mut bytes).map_err(damaged)?;
        if String::from_utf8_lossy(&bytes[..bytes.len().min(128)]).contains("'|O'") {
            bail!(Input, "{name} holds pickled Python objects, which are never loaded; save an array of numbers");
        }
        Ok(Some(bytes))
    }

    /// A short word in ASCII, whether NumPy keeps it as bytes or as Unicode.
    pub(crate) fn text(&mut self, name: &str) -> Result<Option<String>> {
        let last_line = |bytes: Vec<u8>| {
            bytes
                .rsplit(|&b| b == b'\n')
                .next()
                .unwrap_or_default()
                .iter()
                .filter(|&&b| b != 0)
                .map(|&b| char::from(b))
                .collect()
        };
        Ok(self.bytes(name)?.map(last_line))
    }

    pub(crate) fn numbers(&mut self, name: &str) -> Result<Option<Array>> {
        let Some(bytes) = self.bytes(name)? else { return Ok(None) };
        let file = NpyFile::new(&bytes[..]).map_err(damaged)?;
        let (shape, order): (Vec<usize>, _) = (file.shape().iter().map(|&n| n as usize).collect(), file.order());
        let kind =
            if let DType::Plain(kind) = file.dtype() { Some((kind.type_char(), kind.size_field())) } else { None };
        let values = match kind {
            Some((TypeChar::Float, 8)) => converted::<f64>(file, |x| x),
            Some((TypeChar::Float, 4)) => converted::<f32>(file, f64::from),
            Some((TypeChar::Int, 8)) => converted::<i64>(file, |x| x as f64),
            Some((TypeChar::Int, 4)) => converted::<i32>(file, f64::from),
            Some((TypeChar::Int, 2)) => converted::<i16>(file, f64::from),
            Some((TypeChar::Int, 1)) => converted::<i8>(file, f64::from),
            Some((TypeChar::Uint, 8)) => converted::<u64>(file, |x| x as f64),
            Some((TypeChar::Uint, 4)) => converted::<u32>(file, f64::from),
            _ => bail!(Input, "{name} does not hold real numbers; save it as float64"),
        };
        let values = values.map_err(damaged)?;
        if let Some(stray) = values.iter().find(|x| !(0.0..=1e100).contains(&x.abs())) {
            bail!(Input, "{name} holds {stray}; every entry must be finite, and not NaN");
        }
        // In Fortran's order the first index runs fastest.
        let place =
            |index: usize| shape.iter().rev().fold((0, index), |(place, rest), &n| (place * n + rest % n, rest / n)).0;
        let values = if order == Order::Fortran {
            (0..values.len()).map(|index| values[place(index)]).collect()
        } else {
            values
        };
        Ok(Some(Array { shape, values }))
    }
}
