//! Curves that belong to one case: a march, a search for c, and dispersion.

use crate::analysis::{dispersion::Modes, optimize::Optimum, simulate::Run};
use crate::linalg::Complex;
use crate::report::figure::{Axis, Layer, Mark, Panel};
use crate::report::labels::symbol;

fn pairs(points: &[(f64, f64)]) -> Vec<[f64; 2]> {
    points.iter().map(|&(x, y)| [x, y]).collect()
}

pub(crate) fn history(run: &Run) -> Panel {
    let layers = vec![Layer::new(Mark::Line, Some(0), "", pairs(&run.history))];
    Panel { layers, ..Panel::new(Axis::new("t", false), Axis::new("‖u(t)‖ / ‖u(0)‖", true)) }
}

pub(crate) fn optimum(best: &Optimum) -> Panel {
    let peak: Vec<_> = best.c.filter(|&c| c > 0.0).map(|c| (c, best.dt_max)).into_iter().collect();
    let mut curve = pairs(&[&best.curve[..], &peak].concat());
    curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let layers =
        vec![Layer::new(Mark::Line, Some(0), "", curve), Layer::new(Mark::Diamond, None, "optimum", pairs(&peak))];
    Panel { layers, ..Panel::new(Axis::new("c", true), Axis::new(&symbol("dt_max"), false)) }
}

/// Frequency, damping and error against the wavenumber. Lengths are in spacings of the unknowns.
pub(crate) fn dispersion(curves: &[(f64, Modes)], resolution: f64, advective: bool) -> Vec<Panel> {
    let panel = |x_label: &str, y_label: &str, x: &dyn Fn(f64) -> f64, y: &dyn Fn(&Complex) -> f64| {
        let line =
            |pick: fn(&Modes) -> &Complex| curves.iter().map(|(k, modes)| [x(*k), y(pick(modes))]).collect::<Vec<_>>();
        let (exact, physical) = (line(|modes| &modes.exact), line(|modes| &modes.numerical[modes.physical]));
        // The other modes may be far larger, and are shown only as far as they come near.
        let reach = 1.3 * exact.iter().chain(&physical).map(|p| p[1].abs()).fold(0.0, f64::max);
        let all = curves.iter().flat_map(|(k, modes)| modes.numerical.iter().map(|z| [x(*k), y(z)]));
        let layers = vec![
            Layer::new(Mark::Specks, None, "other modes", all.filter(|p| p[1].abs() <= reach).collect()),
            Layer::new(Mark::Line, None, "exact", exact),
            Layer::new(Mark::Line, Some(0), "physical mode", physical),
        ];
        Panel { layers, ..Panel::new(Axis::new(x_label, false), Axis::new(y_label, false)) }
    };
    let scaled = |k: f64| k / resolution;
    let mut panels = match advective {
        true => vec![
            panel("kΔx", "frequency, −Im λ", &scaled, &|z| -z.im),
            panel("kΔx", "damping, −Re λ", &scaled, &|z| -z.re),
        ],
        false => vec![panel("k²", "decay rate, −λ", &|k| k * k, &|z| -z.re)],
    };
    let errors = curves.iter().map(|(k, modes)| [scaled(*k), modes.error(modes.physical)]);
    let layers = vec![Layer::new(Mark::Line, Some(0), "", errors.filter(|p| p[1].is_finite()).collect())];
    panels.push(Panel { layers, ..Panel::new(Axis::new("kΔx", true), Axis::new("relative error in λ", true)) });
    panels
}
