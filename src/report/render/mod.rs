//! Figures as PNG and SVG files.

mod canvas;
mod legend;
mod panel;

use super::figure::Figure;
use crate::error::{Error, Result};
use crate::support::files;
use canvas::{Align, Canvas, Drawn};
use legend::Legend;
use panel::PANEL;
use plotters::prelude::{BitMapBackend, DrawingBackend, FontStyle, SVGBackend};
use std::path::Path;

/// Plotters places everything on whole pixels, so it draws at several to the point.
const FINENESS: u32 = 4;

impl Figure {
    fn columns(&self) -> usize {
        match self.panels.len() {
            4 => 2,
            count => count.min(3),
        }
    }

    /// The one legend of all the panels, if there are several and they agree on what each label looks like.
    fn shared_legend(&self) -> Option<Legend<'_>> {
        let layers = || self.panels.iter().flat_map(|panel| &panel.layers);
        let legend = Legend::new(layers(), PANEL[0] * self.columns() as f64);
        (self.panels.len() > 1 && layers().all(|layer| legend.shows(layer))).then_some(legend)
    }

    /// The height of the title, and the width and height of each panel's place.
    fn measures(&self) -> (f64, [f64; 2]) {
        let own = self.panels.iter().filter(|_| self.shared_legend().is_none());
        let legend = own.map(|panel| Legend::new(&panel.layers, PANEL[0]).height()).fold(0.0, f64::max);
        (if self.title.is_empty() { 0.0 } else { 28.0 }, [PANEL[0], PANEL[1] + legend])
    }

    fn size(&self) -> [u32; 2] {
        let (top, [width, height]) = self.measures();
        let rows = self.panels.len().div_ceil(self.columns());
        [
            width * self.columns() as f64,
            top + height * rows as f64 + self.shared_legend().map_or(0.0, |legend| legend.height() + 6.0),
        ]
        .map(|x| x.ceil() as u32)
    }

    fn paint(&self, backend: impl DrawingBackend) -> Drawn {
        let mut canvas = Canvas { backend, scale: FINENESS.into() };
        let ((top, [width, height]), [whole, tall]) = (self.measures(), self.size().map(f64::from));
        canvas.rectangle([0.0, 0.0], [whole, tall], canvas::WHITE)?;
        let size = (14.0 * (whole - 16.0) / canvas::width(&self.title, 14.0)).min(14.0);
        canvas.text(&self.title, [whole / 2.0, 17.0], size, Align::Centre)?;
        let shared = self.shared_legend();
        for (index, panel) in self.panels.iter().enumerate() {
            let (row, column) = (index / self.columns(), index % self.columns());
            let origin = [column as f64 * width, top + row as f64 * height];
            let bottom = panel::paint(&mut canvas, panel, origin)?;
            if shared.is_none() {
                Legend::new(&panel.layers, PANEL[0])
                    .paint(&mut canvas, [origin[0] + PANEL[0] / 2.0 + 10.0, bottom + 52.0])?;
            }
        }
        if let Some(legend) = shared {
            legend.paint(&mut canvas, [whole / 2.0, tall - legend.height()])?;
        }
        canvas.backend.present().map_err(|e| e.to_string())
    }

    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        let failed = |cause: String| Error::Failed(format!("cannot draw '{}': {cause}", path.display()));
        plotters::style::register_font(canvas::FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| failed("the font is damaged".into()))?;
        let [width, height] = self.size();
        let fine = (width * FINENESS, height * FINENESS);
        if files::extension(path) == "svg" {
            let mut svg = String::new();
            self.paint(SVGBackend::with_string(&mut svg, fine)).map_err(failed)?;
            // The view box keeps the fine units, and the page gets the true size.
            let svg = svg.replacen(
                &format!(r#"width="{}" height="{}""#, fine.0, fine.1),
                &format!(r#"width="{width}" height="{height}""#),
                1,
            );
            return files::replace(path, |out| out.write_all(svg.as_bytes()));
        }
        let mut pixels = vec![0; 3 * (fine.0 * fine.1) as usize];
        self.paint(BitMapBackend::with_buffer(&mut pixels, fine)).map_err(failed)?;
        files::replace(path, |out| {
            let mut encoder = png::Encoder::new(out, fine.0 / 2, fine.1 / 2);
            encoder.set_color(png::ColorType::Rgb);
            let mut writer = encoder.write_header()?;
            writer.write_image_data(&halved(&pixels, fine.0 as usize))?;
            Ok(writer.finish()?)
        })
    }
}

/// The mean of each two by two block of RGB pixels, which smooths plotters' jagged edges.
fn halved(pixels: &[u8], width: usize) -> Vec<u8> {
    let mut half = Vec::with_capacity(pixels.len() / 4);
    for rows in pixels.chunks_exact(6 * width) {
        let (upper, lower) = rows.split_at(3 * width);
        for (a, b) in upper.chunks_exact(6).zip(lower.chunks_exact(6)) {
            half.extend(
                (0..3).map(|c| ([a[c], a[c + 3], b[c], b[c + 3]].map(u16::from).iter().sum::<u16>() / 4) as u8),
            );
        }
    }
    half
}
