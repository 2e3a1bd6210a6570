//! Curves that belong to one case: a march, a search for c, and dispersion.

use crate::analysis::{
    dispersion::{Modes, Wave},
    optimize::Optimum,
    simulate::Run,
};
use crate::linalg::Complex;
use crate::report::figure::{Axis, Layer, Mark, Panel};
use crate::report::labels::{Unit, symbol};
use crate::support::order;

/// A rate that changes by less than this part of itself stands still, however its neighbours move.
const STANDSTILL: f64 = 1e-9;
/// The label of the wavenumber in units of Δx, the mean spacing of the unknowns.
const WAVENUMBER: &str = "wavenumber kΔx";

fn pairs(points: &[(f64, f64)]) -> Vec<[f64; 2]> {
    points.iter().map(|&(x, y)| [x, y]).collect()
}

pub(crate) fn history(run: &Run) -> Panel {
    let layers = vec![Layer::new(Mark::Line, Some(0), "", pairs(&run.history))];
    Panel {
        layers, ..Panel::new(Axis::new(&Unit::Time.label("t"), false), Axis::new("growth ‖u(t)‖ / ‖u(0)‖", true))
    }
}

pub(crate) fn optimum(best: &Optimum) -> Panel {
    let peak: Vec<_> = best.c.filter(|&c| c > 0.0).map(|c| (c, best.dt_max)).into_iter().collect();
    let mut curve = pairs(&[&best.curve[..], &peak].concat());
    order::sort_by_value(&mut curve, |point| point[0]);
    let layers =
        vec![Layer::new(Mark::Line, Some(0), "", curve), Layer::new(Mark::Diamond, None, "optimum", pairs(&peak))];
    Panel { layers, ..Panel::new(Axis::new(&symbol("c"), true), Axis::new(&symbol("dt_max"), false)) }
}

/// A name for each kind of wave, with the places of those of that kind.
fn kinds(modes: &Modes) -> Vec<(&str, Vec<usize>)> {
    let mut kinds: Vec<(&str, Vec<usize>)> = Vec::new();
    for (index, wave) in modes.waves.iter().enumerate() {
        let name = if modes.waves.len() == 1 { "physical mode" } else { wave.name.trim_start_matches("backward ") };
        match kinds.iter_mut().find(|kind| kind.0 == name) {
            Some(kind) => kind.1.push(index),
            None => kinds.push((name, vec![index])),
        }
    }
    kinds
}

/// A line for each physical wave. It is broken where the wave passes to another branch, across a gap in the spectrum.
fn wave_lines(curves: &[(f64, Modes)], point: impl Fn(f64, &Modes, &Wave) -> [f64; 2]) -> Vec<Layer> {
    let mut layers = Vec::new();
    for (series, (name, places)) in kinds(&curves[0].1).into_iter().enumerate() {
        for place in places {
            let rates: Vec<Complex> =
                curves.iter().map(|(_, modes)| modes.numerical[modes.waves[place].mode]).collect();
            let step = |to: usize| rates.get(to).filter(|_| to > 0).map_or(0.0, |z| (z - rates[to - 1]).norm());
            let is_jump =
                |to: usize| to > 1 && step(to) > 3.0 * step(to - 1).max(step(to + 1)) + STANDSTILL * rates[to].norm();
            let indices: Vec<usize> = (0..curves.len()).collect();
            for run in indices.chunk_by(|_, &to| !is_jump(to)) {
                let points = run.iter().map(|&i| &curves[i]).map(|(x, modes)| point(*x, modes, &modes.waves[place]));
                let mark = if run.len() > 1 { Mark::Line } else { Mark::Dots };
                layers.push(Layer::new(mark, Some(series), name, points.collect()));
            }
        }
    }
    layers
}

/// Frequency, damping and error against the wavenumber. Lengths are in spacings of the unknowns.
pub(crate) fn dispersion(curves: &[(f64, Modes)], resolution: f64, travels: bool) -> Vec<Panel> {
    let panel = |x_label: &str, y_label: &str, x: &dyn Fn(f64) -> f64, y: &dyn Fn(&Complex) -> f64| {
        let exact = |place: usize| curves.iter().map(|(k, modes)| [x(*k), y(&modes.waves[place].exact)]).collect();
        let mut layers: Vec<Layer> =
            (0..curves[0].1.waves.len()).map(|place| Layer::new(Mark::Line, None, "exact", exact(place))).collect();
        layers.extend(wave_lines(curves, |k, modes, wave| [x(k), y(&modes.numerical[wave.mode])]));
        // The other modes may be far larger, and are shown only as far as they come near.
        let reach = 1.3 * layers.iter().flat_map(|layer| &layer.points).map(|p| p[1].abs()).fold(0.0, f64::max);
        let all = curves.iter().flat_map(|(k, modes)| modes.numerical.iter().map(|z| [x(*k), y(z)]));
        layers.insert(0, Layer::new(Mark::Specks, None, "other modes", all.filter(|p| p[1].abs() <= reach).collect()));
        Panel { layers, ..Panel::new(Axis::new(x_label, false), Axis::new(&Unit::PerTime.label(y_label), false)) }
    };
    let scaled = |k: f64| k / resolution;
    let mut panels = match travels {
        true => vec![
            panel(WAVENUMBER, "frequency, −Im λ", &scaled, &|z| -z.im),
            panel(WAVENUMBER, "damping, −Re λ", &scaled, &|z| -z.re),
        ],
        false => {
            vec![panel(&Unit::PerArea.label("squared wavenumber k²"), "decay rate, −λ", &|k| k * k, &|z| -z.re)]
        }
    };
    let layers = wave_lines(curves, |k, modes, wave| [scaled(k), modes.error(wave.mode).max(f64::EPSILON / 2.0)]);
    panels.push(Panel { layers, ..Panel::new(Axis::new(WAVENUMBER, true), Axis::new("relative error in λ", true)) });
    panels
}

/// The error in each forward wave's phase speed, against its direction in degrees.
pub(crate) fn directions(curves: &[(f64, Modes)], points_per_wavelength: f64) -> Panel {
    let line = |(series, (name, places)): (usize, (&str, Vec<usize>))| {
        let errors =
            curves.iter().filter_map(|(angle, modes)| Some([*angle, modes.phase_error(&modes.waves[places[0]])?]));
        Layer::new(Mark::Line, Some(series), name, errors.collect())
    };
    let x = Axis {
        ticks: (0..=4).map(|i| (f64::from(90 * i), format!("{}°", 90 * i))).collect(),
        ..Axis::new("direction of the wave", false)
    };
    Panel {
        title: format!("{points_per_wavelength:.3} points per wavelength").replace(".000", ""),
        layers: kinds(&curves[0].1).into_iter().enumerate().map(line).collect(),
        ..Panel::new(x, Axis::new("relative error in phase speed", false))
    }
}
