//! The legend of a panel, or of a whole figure.

use super::canvas::{self, Align, Canvas, Drawn, Place};
use super::panel::{TICK_SIZE, paint_layer};
use crate::report::figure::{Layer, Mark};
use plotters::prelude::DrawingBackend;
use rustc_hash::FxHashSet;

const ROW: f64 = 15.0;
const LIMIT: usize = 24;

pub(super) struct Legend<'a> {
    entries: Vec<&'a Layer>,
    columns: usize,
    column_width: f64,
}

fn has_entry(layer: &Layer) -> bool {
    !layer.label.is_empty() && !layer.points.is_empty()
}

impl<'a> Legend<'a> {
    pub(super) fn new(layers: impl IntoIterator<Item = &'a Layer>, width: f64) -> Self {
        let mut seen = FxHashSet::default();
        let mut entries: Vec<&Layer> =
            layers.into_iter().filter(|layer| has_entry(layer) && seen.insert(&layer.label)).take(LIMIT).collect();
        entries.sort_by_key(|layer| layer.series.is_none());
        let column_width =
            40.0 + entries.iter().map(|layer| canvas::width(&layer.label, TICK_SIZE)).fold(0.0, f64::max);
        let most = (((width - 30.0) / column_width) as usize).clamp(1, entries.len().max(1));
        let rows = entries.len().div_ceil(most);
        Self { columns: entries.len().div_ceil(rows.max(1)).max(1), entries, column_width }
    }

    /// Whether a layer can be told from it: by its own entry, and by no other.
    pub(super) fn shows(&self, layer: &Layer) -> bool {
        let alike = || self.entries.iter().filter(|entry| (entry.series, entry.mark) == (layer.series, layer.mark));
        !has_entry(layer) || (alike().count() == 1 && alike().all(|entry| entry.label == layer.label))
    }

    pub(super) fn height(&self) -> f64 {
        ROW * self.entries.len().div_ceil(self.columns) as f64
    }

    pub(super) fn paint(&self, canvas: &mut Canvas<impl DrawingBackend>, [middle, top]: Place) -> Drawn {
        for (index, layer) in self.entries.iter().enumerate() {
            let x = middle + self.column_width * ((index % self.columns) as f64 - self.columns as f64 / 2.0);
            let y = top + ROW * (index / self.columns) as f64;
            let sample = match layer.mark {
                Mark::Area => vec![[x, y - 4.0], [x + 22.0, y - 4.0], [x + 22.0, y + 4.0], [x, y + 4.0], [x, y - 4.0]],
                Mark::Line | Mark::Curve | Mark::Edge => vec![[x, y], [x + 11.0, y], [x + 22.0, y]],
                _ => vec![[x + 11.0, y]],
            };
            paint_layer(canvas, layer, &sample, true, 0)?;
            canvas.text(&layer.label, [x + 27.0, y], TICK_SIZE, Align::Left)?;
        }
        Ok(())
    }
}
