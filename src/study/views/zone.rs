//! Pictures of the spectrum: over the stability region, as bands, and as a map of the zone.

use crate::analysis::landscape::Landscape;
use crate::analysis::model::Model;
use crate::analysis::spectrum::{LEG, Sampling, Spectrum, path_corners};
use crate::error::{Result, bail};
use crate::linalg::Complex;
use crate::report::figure::{Axis, Layer, Mark, Panel, Patch};
use crate::report::{labels::symbol, numbers};
use std::f64::consts::PI;

/// The eigenvalues times the largest stable step, over the method's region.
pub(crate) fn region(model: &Model, sampling: &Sampling, shown: &Spectrum) -> Result<Panel> {
    let (step, method) = (model.time_step()?, &model.case.method);
    let side =
        [1, 200, 24, 8][model.rank()].min((2e4 / model.mesh().unknowns(model.case.order) as f64).sqrt() as usize + 2);
    let finer = (*sampling == Sampling::Edges && model.rank() > 0)
        .then(|| Spectrum::new(model, &Sampling::Grid(side)))
        .transpose()?;
    let dt = step.dt_max.unwrap_or(method.real_interval() / step.spectral_radius.unwrap_or(1.0));
    let values = shown.samples.iter().chain(finer.iter().flat_map(|s| &s.samples)).flat_map(|sample| &sample.1);
    let place = |z: &Complex| [z.re, z.im];
    let label = format!("eigenvalues, Δt = {}", numbers::show("dt_max", dt));
    let layers = vec![
        Layer::new(
            Mark::Area,
            None,
            &format!("stability region of {method}"),
            method.region().outline().iter().map(place).collect(),
        ),
        Layer::new(Mark::Dots, Some(0), &label, values.map(|z| place(&(z * dt))).collect()),
    ];
    let title = if step.dt_max.is_none() { "no step is stable" } else { "" };
    Ok(Panel {
        title: title.into(),
        layers,
        equal: true,
        ..Panel::new(Axis::new("Re λΔt", false), Axis::new("Im λΔt", false))
    })
}

fn pi_label(multiple: f64) -> &'static str {
    ["−π", "−π/2", "0", "π/2", "π"][(2.0 * multiple + 2.0) as usize]
}

/// The eigenvalues along the zone's edges.
pub(crate) fn bands(model: &Model) -> Result<Vec<Panel>> {
    let rank = model.rank();
    if rank == 0 {
        bail!(NotApplicable, "a finite mesh has no bands; drop --cells, or use --view region");
    }
    let samples = Spectrum::new(model, &Sampling::Edges)?.samples;
    let name = |corner: &[f64; 3]| corner[..rank].iter().map(|&x| pi_label(x)).collect::<Vec<_>>().join(", ");
    let tick = |(i, corner)| (i as f64, if rank > 1 { format!("({})", name(corner)) } else { name(corner) });
    let x = Axis { ticks: path_corners(rank).iter().enumerate().map(tick).collect(), ..Axis::new("θ", false) };
    let is_real = samples.iter().flat_map(|sample| &sample.1).all(|z| z.im == 0.0);
    let panel = |label: &str, part: fn(&Complex) -> f64| {
        let band = |j: usize| {
            let points = samples.iter().enumerate().map(|(i, sample)| [i as f64 / LEG as f64, part(&sample.1[j])]);
            // Sorted complex eigenvalues change places, so only real ones are joined.
            Layer::new(if is_real { Mark::Line } else { Mark::Dots }, Some(0), "", points.collect())
        };
        Panel { layers: (0..samples[0].1.len()).map(band).collect(), ..Panel::new(x.clone(), Axis::new(label, false)) }
    };
    Ok(if is_real { vec![panel("λ", |z| z.re)] } else { vec![panel("Re λ", |z| z.re), panel("Im λ", |z| z.im)] })
}

/// A quantity over the zone, with the critical wavenumber marked.
pub(crate) fn map(land: &Landscape, rank: usize) -> Panel {
    let ticks = (-2..=2).map(|k| (f64::from(k) * PI / 2.0, pi_label(f64::from(k) / 2.0).to_owned()));
    let axis = |label| Axis { ticks: ticks.clone().collect(), ..Axis::new(label, false) };
    let quantity = format!("{} of each wave", symbol(land.quantity));
    let samples = land.points.iter().zip(&land.values);
    let mirrored = |[x, y]: [f64; 2]| vec![[x, y], [-x, if rank == 1 { y } else { -y }]];
    if rank == 1 {
        let nearest = |x: f64| {
            samples.clone().min_by(|a, b| (a.0.x - x).abs().total_cmp(&(b.0.x - x).abs())).map(|s| mirrored([x, *s.1]))
        };
        let marks = land.critical.first().and_then(|&x| nearest(x)).unwrap_or_default();
        let line = Layer::new(Mark::Line, Some(0), "", samples.clone().map(|(theta, v)| [theta.x, *v]).collect());
        let layers = vec![line, Layer::new(Mark::Diamond, None, "critical θ", marks)];
        return Panel { layers, ..Panel::new(axis("θ"), Axis::new(&quantity, false)) };
    }
    let half = PI / (land.side - 1) as f64;
    let patch = |(theta, &value): (&crate::linalg::Point, &f64)| {
        let corner = |[i, j]: [f64; 2]| [theta.x + i * half, theta.y + j * half].map(|x| x.clamp(-PI, PI));
        Patch { corners: [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner).to_vec(), value }
    };
    let mut marks = land.critical.get(..2).map(|theta| mirrored([theta[0], theta[1]])).unwrap_or_default();
    marks.truncate(if rank == 3 { 1 } else { 2 });
    Panel {
        title: land.critical.get(2).map(|z| format!("θ₃ = {z:.3}")).unwrap_or_default(),
        patches: samples.map(patch).collect(),
        colours: Some(Axis::new(&quantity, false)),
        layers: vec![Layer::new(Mark::Diamond, None, "critical θ", marks)],
        equal: true,
        ..Panel::new(axis("θ₁"), axis("θ₂"))
    }
}
