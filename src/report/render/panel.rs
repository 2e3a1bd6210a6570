//! One panel: its axes, data and colour bar.

use super::canvas::{self, Align, BLACK, Canvas, Drawn, Place, WHITE};
use crate::report::figure::{Layer, Mark, Panel};
use crate::report::scale::Scale;
use plotters::prelude::{DrawingBackend, RGBColor};
use rustc_hash::FxHashSet;
use std::f64::consts::TAU;

/// The size of a panel without its legend, in points.
pub(super) const PANEL: [f64; 2] = [450.0, 340.0];
pub(super) const TICK_SIZE: f64 = 10.5;
const LABEL_SIZE: f64 = 12.0;

/// Okabe and Ito's colours, which readers with any colour vision can tell apart, and four spare ones.
const COLOURS: [RGBColor; 11] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(51, 34, 136),
    RGBColor(160, 160, 160),
];

/// Viridis, from five of its colours.
fn shade(fraction: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 5] =
        [[68., 1., 84.], [59., 82., 139.], [33., 145., 140.], [94., 201., 98.], [253., 231., 37.]];
    let x = 4.0 * if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) };
    let i = (x as usize).min(3);
    let [r, g, b] = [0, 1, 2].map(|c| (STOPS[i][c] + (x - i as f64) * (STOPS[i + 1][c] - STOPS[i][c])) as u8);
    RGBColor(r, g, b)
}

/// The rectangle that holds the data, and its two scales.
struct Frame {
    corner: Place,
    size: [f64; 2],
    scales: [Scale; 2],
    downwards: bool,
}

impl Frame {
    fn new(panel: &Panel, origin: Place) -> Self {
        let shapes = panel.patches.iter().chain(&panel.strokes).flat_map(|patch| &patch.corners);
        let shown = |p: &&Place| (p[0] > 0.0 || !panel.x.log) && (p[1] > 0.0 || !panel.y.log);
        let points = shapes.chain(panel.layers.iter().flat_map(|layer| &layer.points)).filter(shown);
        let margin = if panel.patches.is_empty() { 0.04 } else { 0.0 };
        let mut scales = [0, 1].map(|a| Scale::new([&panel.x, &panel.y][a], points.clone().map(|p| p[a]), margin));
        let right = if panel.colours.is_some() { 96.0 } else { 22.0 };
        let room = [PANEL[0] - 76.0 - right, PANEL[1] - 74.0];
        let mut size = room;
        if panel.equal {
            let spans = scales.each_ref().map(|scale| scale.high - scale.low);
            let unit = (room[0] / spans[0]).min(room[1] / spans[1]);
            for (a, scale) in scales.iter_mut().enumerate() {
                // A very flat picture gets more range, not a thinner frame.
                size[a] = (unit * spans[a]).max(0.3 * room[a]);
                let spare = (size[a] / unit - spans[a]) / 2.0;
                (scale.low, scale.high) = (scale.low - spare, scale.high + spare);
            }
        }
        let corner = [origin[0] + 76.0 + (room[0] - size[0]) / 2.0, origin[1] + 26.0 + (room[1] - size[1]) / 2.0];
        Self { corner, size, scales, downwards: panel.y.reversed }
    }

    fn place(&self, point: Place) -> Place {
        let [x, y] = [0, 1].map(|a| self.scales[a].fraction(point[a]));
        self.at([x, if self.downwards { 1.0 - y } else { y }])
    }

    /// The place at these fractions of the width and, upwards, of the height.
    fn at(&self, [x, y]: [f64; 2]) -> Place {
        [self.corner[0] + x * self.size[0], self.corner[1] + (1.0 - y) * self.size[1]]
    }

    fn places(&self, points: &[Place]) -> Vec<Place> {
        points.iter().map(|&point| self.place(point)).filter(|place| place.iter().all(|x| x.is_finite())).collect()
    }

    fn paint_axes(&self, canvas: &mut Canvas<impl DrawingBackend>, panel: &Panel) -> Drawn {
        let ([left, bottom], [right, top]) = (self.at([0.0, 0.0]), self.at([1.0, 1.0]));
        let grid = RGBColor(228, 228, 228);
        for (value, label) in self.scales[0].ticks(self.size[0] / 70.0) {
            let x = self.place([value, f64::NAN])[0];
            if !label.is_empty() {
                canvas.path(&[[x, top], [x, bottom]], 0.5, grid)?;
            }
            canvas.path(&[[x, bottom], [x, bottom + if label.is_empty() { 2.0 } else { 4.0 }]], 0.75, BLACK)?;
            canvas.text(&label, [x, bottom + 13.0], TICK_SIZE, Align::Centre)?;
        }
        let mut widest: f64 = 0.0;
        for (value, label) in self.scales[1].ticks(self.size[1] / 45.0) {
            let y = self.place([f64::NAN, value])[1];
            if !label.is_empty() {
                canvas.path(&[[left, y], [right, y]], 0.5, grid)?;
            }
            canvas.path(&[[left - if label.is_empty() { 2.0 } else { 4.0 }, y], [left, y]], 0.75, BLACK)?;
            canvas.text(&label, [left - 7.0, y], TICK_SIZE, Align::Right)?;
            widest = widest.max(canvas::width(&label, TICK_SIZE));
        }
        let [middle, centre] = self.at([0.5, 0.5]);
        canvas.text(&panel.x.label, [middle, bottom + 32.0], LABEL_SIZE, Align::Centre)?;
        canvas.text(&panel.y.label, [left - (widest + 20.0).min(67.0), centre], LABEL_SIZE, Align::Upright)?;
        let size = (LABEL_SIZE * (PANEL[0] - 70.0) / canvas::width(&panel.title, LABEL_SIZE)).min(LABEL_SIZE);
        canvas.text(&panel.title, [middle, top - 12.0], size, Align::Centre)
    }

    fn paint_colour_bar(&self, canvas: &mut Canvas<impl DrawingBackend>, scale: &Scale, label: &str) -> Drawn {
        let (x, height) = (self.at([1.0, 0.0])[0] + 12.0, |fraction: f64| self.at([0.0, fraction])[1]);
        for step in (0..64).map(f64::from) {
            canvas.rectangle([x, height((step + 1.0) / 64.0)], [x + 12.0, height(step / 64.0)], shade(step / 63.0))?;
        }
        let mut widest: f64 = 0.0;
        for (value, text) in scale.ticks(self.size[1] / 50.0) {
            let y = height(scale.fraction(value));
            canvas.path(&[[x + 12.0, y], [x + 15.0, y]], 0.75, BLACK)?;
            canvas.text(&text, [x + 17.0, y], TICK_SIZE, Align::Left)?;
            widest = widest.max(canvas::width(&text, TICK_SIZE));
        }
        canvas.text(label, [x + (widest + 29.0).min(76.0), height(0.5)], LABEL_SIZE, Align::Upright)
    }
}

/// It returns the height of the frame's lower edge.
pub(super) fn paint(canvas: &mut Canvas<impl DrawingBackend>, panel: &Panel, origin: Place) -> Result<f64, String> {
    let frame = Frame::new(panel, origin);
    frame.paint_axes(canvas, panel)?;
    let values = panel.patches.iter().chain(&panel.strokes).map(|patch| patch.value);
    let scale = panel.colours.as_ref().map(|axis| Scale::new(axis, values, 0.0));
    let colour = |value: f64| scale.as_ref().map_or(COLOURS[0], |scale| shade(scale.fraction(value)));
    for patch in &panel.patches {
        canvas.polygon(&frame.places(&patch.corners), colour(patch.value))?;
    }
    let width = (45.0 / (panel.strokes.len() as f64).sqrt()).clamp(0.25, 3.0);
    for stroke in &panel.strokes {
        canvas.path(&frame.places(&stroke.corners), width, colour(stroke.value))?;
    }
    let outline = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]].map(|corner| frame.at(corner));
    canvas.path(&outline, 0.75, BLACK)?;
    let places: Vec<Vec<Place>> = panel.layers.iter().map(|layer| frame.places(&layer.points)).collect();
    for (index, (layer, own)) in panel.layers.iter().zip(&places).enumerate() {
        let is_near = |(a, b): (&Place, &Place)| (a[0] - b[0]).hypot(a[1] - b[1]) < 1.0;
        let hides = |later: &&Vec<Place>| 2 * later.iter().zip(own).filter(|&pair| is_near(pair)).count() > own.len();
        let later = places.iter().zip(&panel.layers).skip(index + 1).filter(|other| other.1.mark == Mark::Curve);
        let covers = later.map(|other| other.0).take(24).filter(hides).count();
        paint_layer(canvas, layer, own, false, covers.min(4))?;
    }
    if let Some((scale, axis)) = scale.as_ref().zip(panel.colours.as_ref()) {
        frame.paint_colour_bar(canvas, scale, &axis.label)?;
    }
    Ok(frame.at([0.0, 0.0])[1])
}

/// A regular polygon, with its first corner at `turn` of a full turn from straight up.
fn marker([x, y]: Place, corners: u32, turn: f64, radius: f64) -> Vec<Place> {
    let corner = |k: u32| (TAU * (f64::from(k) / f64::from(corners) + turn)).sin_cos();
    (0..=corners).map(corner).map(|(sin, cos)| [x + radius * sin, y - radius * cos]).collect()
}

/// A curve is drawn wider for each later one that `covers` it, so that it still shows.
pub(super) fn paint_layer(
    canvas: &mut Canvas<impl DrawingBackend>,
    layer: &Layer,
    places: &[Place],
    in_legend: bool,
    covers: usize,
) -> Drawn {
    let spread = 1.3 * covers as f64;
    let grey = RGBColor(175, 175, 175);
    let colour = layer.series.map_or(grey, |series| COLOURS[series % COLOURS.len()]);
    // Dots that fall on the same spot are drawn once.
    let mut seen = FxHashSet::default();
    let mut spots = places.iter().copied().filter(|place| seen.insert(place.map(|x| (2.0 * x) as i64)));
    match layer.mark {
        Mark::Line if layer.series.is_none() => canvas.path(places, 0.75, BLACK),
        Mark::Line => canvas.path(places, 1.5, colour),
        Mark::Edge => canvas.path(places, if layer.series.is_some_and(|s| s > 0) { 2.0 } else { 1.0 }, colour),
        Mark::Curve => {
            canvas.path(places, 1.5 + 2.0 * spread, colour)?;
            let shapes = [(12, 0.0, 3.0), (4, 0.125, 3.8), (3, 0.0, 4.2), (3, 0.5, 4.2), (5, 0.0, 3.5)];
            let (corners, turn, radius) = shapes[layer.series.unwrap_or(0) % shapes.len()];
            // A long curve keeps a few markers, so that it can be told in grey too.
            let every = if in_legend {
                3
            } else if places.len() > 16 {
                places.len() / 8
            } else {
                1
            };
            let first = if in_legend { 1 } else { layer.series.unwrap_or(0) % every };
            spots
                .skip(first)
                .step_by(every)
                .try_for_each(|place| canvas.polygon(&marker(place, corners, turn, radius + 1.5 * spread), colour))
        }
        Mark::Dots | Mark::Specks => spots
            .try_for_each(|place| canvas.polygon(&marker(place, 8, 0.0, if in_legend { 2.2 } else { 1.4 }), colour)),
        Mark::Ring => spots.try_for_each(|place| canvas.path(&marker(place, 20, 0.0, 5.5), 0.75, BLACK)),
        Mark::Diamond => spots.try_for_each(|place| {
            canvas.polygon(&marker(place, 4, 0.0, 6.5), BLACK)?;
            canvas.polygon(&marker(place, 4, 0.0, 4.8), WHITE)
        }),
        Mark::Area => {
            canvas.polygon(places, RGBColor(226, 232, 238))?;
            canvas.path(places, 0.75, RGBColor(90, 100, 110))
        }
    }
}
