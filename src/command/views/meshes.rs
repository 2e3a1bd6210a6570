//! Pictures of meshes and of what lives on them.

use super::View;
use crate::bloch::Operator;
use crate::element::Shape;
use crate::error::{Result, bail};
use crate::linalg::Shift;
use crate::linalg::{Point, Vector, multi_indices, point};
use crate::mesh::{Boundary, Face, Mesh, Side};
use crate::problem::{Model, Problem};
use crate::report::export::MeshValues;
use crate::report::figure::{Axis, Layer, Mark, Panel, Patch};
use crate::report::labels::Unit;
use crate::scheme::{Local, MaterialNames};
use crate::support::order;
use rustc_hash::FxHashSet;

/// More faces than this cannot be told apart in a picture.
const FACE_LIMIT: usize = 400_000;
/// The most materials that have colours of their own, and so entries in the legend.
const NAMED_MATERIALS: usize = 11;

fn canvas() -> Panel {
    let axis = |name| Axis::new(&Unit::Length.label(name), false);
    Panel { equal: true, ..Panel::new(axis("x"), axis("y")) }
}

/// A 3D mesh is seen obliquely.
fn flat(x: Point) -> [f64; 2] {
    [x.x + 0.4 * x.z, x.y + 0.25 * x.z]
}

/// The picture of the mesh that `view` asks for, if it asks for one.
pub(crate) fn of_problem(problem: &Problem, view: Option<View>, faces: Option<&MeshValues>) -> Result<Vec<Panel>> {
    if !matches!(view, Some(View::Pattern | View::Faces)) {
        return Ok(Vec::new());
    }
    let model = problem.model_for("a picture of the mesh")?;
    let (mesh, materials) = (model.mesh(), model.discretisation.variation.material_names());
    if mesh.faces.len() > FACE_LIMIT {
        bail!(
            TooLarge,
            "{} faces are past the limit of 400,000 in a plot; write --faces as .vtu for ParaView",
            mesh.faces.len()
        );
    }
    match (view, faces) {
        (Some(View::Pattern), _) => Ok(vec![pattern(mesh, materials.as_ref())]),
        (Some(View::Faces), Some(faces)) if mesh.dim == 2 => {
            // The first rule's columns: the others' follow its last.
            let first = faces.columns.first().map_or("", |column| &column.0);
            let own = faces.columns.iter().filter(|(name, _)| name == first || name.starts_with(&format!("{first}_")));
            let mut panels: Vec<Panel> = own.map(|(name, values)| coloured(mesh, name, values)).collect();
            // Lines on the interfaces would hide the penalties there, so the materials get a panel of their own.
            panels.extend(materials.map(|materials| pattern(mesh, Some(&materials))));
            Ok(panels)
        }
        (Some(View::Faces), _) => {
            bail!(NotApplicable, "only a 2D mesh can be coloured in a plot; write --faces as .vtu or .csv")
        }
        _ => Ok(Vec::new()),
    }
}

/// The points along an edge of an element.
fn edge_points(mesh: &Mesh, element: usize, [from, to]: [usize; 2]) -> Vec<Point> {
    let (shape, map) = (mesh.shape(element), mesh.map(element));
    let pieces = if mesh.elements[element].kind.order > 1 { 8 } else { 1 };
    (0..=pieces)
        .map(|i| map.position(&shape.vertex(from).lerp(&shape.vertex(to), f64::from(i) / f64::from(pieces))))
        .collect()
}

/// The corners of an element of a 2D mesh.
fn outline(mesh: &Mesh, element: usize) -> Vec<[f64; 2]> {
    let edges = mesh.shape(element).edges().iter();
    edges.flat_map(|edge| edge_points(mesh, element, [edge[0].into(), edge[1].into()])).map(flat).collect()
}

/// The elements of a 2D mesh, each in the colour of its material.
fn tints(mesh: &Mesh, materials: &MaterialNames) -> Vec<Layer> {
    let is_named = materials.names.len() <= NAMED_MATERIALS;
    let tint = |element: usize| {
        let label = if is_named { materials.name_of(element) } else { "" };
        Layer::new(Mark::Tint, Some(materials.of_element[element] as usize), label, outline(mesh, element))
    };
    (0..mesh.elements.len()).map(tint).collect()
}

/// The faces between two materials. A periodic one is drawn on both of its sides.
fn interfaces(mesh: &Mesh, materials: &MaterialNames) -> Vec<Layer> {
    const LABEL: &str = "interface";
    let material = |side: Side| materials.of_element[side.element];
    let is_interface = |face: &&Face| face.neighbour().is_some_and(|(other, _)| material(other) != material(face.side));
    let layer = |side: Side| {
        if mesh.dim == 1 {
            return Layer::new(Mark::Diamond, None, LABEL, vec![flat(mesh.face_centre(side))]);
        }
        if mesh.dim == 2 {
            return Layer::new(Mark::Interface, None, LABEL, face_points(mesh, side));
        }
        let corners: Vec<Point> = mesh.face_vertices(side).collect();
        Layer::new(Mark::Interface, None, LABEL, corners.iter().chain(&corners[..1]).copied().map(flat).collect())
    };
    mesh.faces.iter().filter(is_interface).flat_map(|face| places_of(mesh, face)).map(layer).collect()
}

/// The sides of a face that lie at different places: one, or for a periodic face two.
fn places_of(mesh: &Mesh, face: &Face) -> impl Iterator<Item = Side> {
    let is_apart = |side: &Side| {
        (mesh.face_centre(*side) - mesh.face_centre(face.side)).norm() > 0.1 * mesh.diameter(side.element)
    };
    [face.side].into_iter().chain(face.sides().filter(is_apart))
}

fn pattern(mesh: &Mesh, materials: Option<&MaterialNames>) -> Panel {
    let mut panel = canvas();
    if let Some(materials) = materials.filter(|_| mesh.dim == 2) {
        panel.layers = tints(mesh, materials);
    }
    let periodic_dims = if mesh.dim == 3 { 0 } else { mesh.lattice.len() };
    let neighbours = multi_indices(&[3; 3][..periodic_dims]).map(|index| Shift::from(index.map(|i| [0, 1, -1][i])));
    // The unit cell itself comes last, to lie on top.
    for shift in neighbours.collect::<Vec<_>>().into_iter().rev() {
        let (series, label) = match (shift == Shift::zeros(), periodic_dims) {
            // Heavy edges would hide the materials' colours.
            (true, 0) if !panel.layers.is_empty() => (None, ""),
            (true, 0) => (Some(0), ""),
            (true, _) => (Some(0), "the unit cell"),
            _ => (None, "its neighbours"),
        };
        for element in 0..mesh.elements.len() {
            for edge in mesh.shape(element).edges() {
                let points = edge_points(mesh, element, [edge[0].into(), edge[1].into()]).into_iter();
                let mark = if mesh.dim == 1 { Mark::Curve } else { Mark::Edge };
                panel.layers.push(Layer::new(
                    mark,
                    series,
                    label,
                    points.map(|x| flat(x + mesh.translation(shift))).collect(),
                ));
            }
        }
    }
    let mut kinds: Vec<Boundary> = Vec::new();
    for face in mesh.faces.iter().filter(|_| mesh.dim == 2) {
        let Some(kind) = face.boundary() else { continue };
        if !kinds.contains(&kind) {
            kinds.push(kind);
        }
        let series = kinds.iter().position(|known| *known == kind).map(|place| place + 1);
        panel.layers.push(Layer::new(Mark::Edge, series, &format!("{kind} boundary"), face_points(mesh, face.side)));
    }
    panel.layers.extend(materials.into_iter().flat_map(|materials| interfaces(mesh, materials)));
    panel
}

fn face_points(mesh: &Mesh, side: Side) -> Vec<[f64; 2]> {
    let ends: Vec<usize> = side.corners.iter().collect();
    edge_points(mesh, side.element, [ends[0], ends[1]]).into_iter().map(flat).collect()
}

fn coloured(mesh: &Mesh, name: &str, values: &[f64]) -> Panel {
    let mut panel = canvas();
    for (face, &value) in mesh.faces.iter().zip(values).filter(|(face, _)| !face.is_insulated()) {
        panel.strokes.extend(places_of(mesh, face).map(|side| Patch { corners: face_points(mesh, side), value }));
    }
    order::sort_by_value(&mut panel.strokes, |stroke| stroke.value);
    let wide = panel
        .strokes
        .first()
        .zip(panel.strokes.last())
        .is_some_and(|(low, high)| low.value > 0.0 && high.value > 30.0 * low.value);
    let (label, log) = match name.rsplit_once('_') {
        Some((_, "blame")) => ("share of the critical mode".into(), false),
        Some((_, "local")) => ("penalty / guaranteed penalty".into(), wide),
        _ => (format!("penalty ({name})"), wide),
    };
    Panel { colours: Some(Axis::new(&label, log)), ..panel }
}

/// Each element's step: on the mesh if that is 2D and can be told apart, and as a histogram.
pub(crate) fn element_steps(values: &MeshValues) -> Result<Vec<Panel>> {
    let (mesh, steps) = (&values.mesh, &values.columns[0].1);
    let finite = steps.iter().filter(|step| step.is_normal());
    let (least, most) = finite.fold((f64::MAX, f64::MIN), |(least, most), &step| (least.min(step), most.max(step)));
    if least > most {
        bail!(NotApplicable, "no element limits the step, so there is nothing to draw; drop --plot");
    }
    let (is_wide, label) = (most > 10.0 * least, &Unit::Time.label("guaranteed Δt of the element"));
    let mut panels = Vec::new();
    if mesh.dim == 2 && mesh.faces.len() <= FACE_LIMIT {
        let patch =
            |(element, &value): (usize, &f64)| Patch { corners: outline(mesh, element), value: value.min(most) };
        panels.push(Panel {
            patches: steps.iter().enumerate().map(patch).collect(),
            colours: Some(Axis::new(label, is_wide)),
            layers: values.materials.iter().flat_map(|materials| interfaces(mesh, materials)).collect(),
            ..canvas()
        });
    }
    const BINS: usize = 30;
    let (low, span) = (least.ln() - 1e-3, (most / least).ln() + 2e-3);
    let mut counts = [0.0; BINS];
    steps.iter().for_each(|step| counts[(((step.ln() - low) / span * BINS as f64) as usize).min(BINS - 1)] += 1.0);
    let edge = |bin: usize| (low + span * bin as f64 / BINS as f64).exp();
    let bar = |(bin, &count): (usize, &f64)| Patch {
        corners: vec![[edge(bin), 0.5], [edge(bin + 1), 0.5], [edge(bin + 1), count], [edge(bin), count]],
        value: 0.0,
    };
    let bars = counts.iter().enumerate().filter(|bin| *bin.1 > 0.0).map(bar).collect();
    panels.push(Panel { patches: bars, ..Panel::new(Axis::new(label, is_wide), Axis::new("elements", true)) });
    Ok(panels)
}

/// Where a matrix's entries are not zero. The blocks of a tiling are laid over each other.
pub(crate) fn sparsity(matrix: &Operator, nonzeros: usize) -> Panel {
    let (noise, bin) = (matrix.noise(), matrix.size().div_ceil(400));
    let mut filled = FxHashSet::default();
    matrix.for_each_entry(|_, i, j, value| filled.extend((value.abs() > noise).then_some((i / bin, j / bin))));
    let mut filled: Vec<_> = filled.into_iter().collect();
    filled.sort_unstable();
    let square = |(i, j): (usize, usize)| {
        let corner = |[a, b]: [usize; 2]| [((j + a) * bin) as f64, ((i + b) * bin) as f64];
        Patch { corners: [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner).to_vec(), value: 0.0 }
    };
    Panel {
        title: format!("{nonzeros} nonzeros"),
        patches: filled.into_iter().map(square).collect(),
        equal: true,
        ..Panel::new(Axis::new("column", false), Axis { reversed: true, ..Axis::new("row", false) })
    }
}

/// A panel for each function, given by its coefficients in each element.
pub(crate) fn modes(model: &Model, locals: &[Local], modes: &[Vec<Vector>]) -> Result<Vec<Panel>> {
    let mesh = model.mesh();
    if mesh.dim == 3 || modes.is_empty() {
        bail!(
            NotApplicable,
            "null modes are drawn in 1D and 2D, where there is one besides the constant; use --view sparsity"
        );
    }
    let pieces = (80.0 / (mesh.elements.len() as f64).powf(1.0 / mesh.dim as f64)).max(6.0) as usize;
    let draw = |(index, mode): (usize, &Vec<Vector>)| {
        let mut panel = Panel { title: format!("null mode {}", index + 1), ..canvas() };
        for (local, u) in locals.iter().zip(mode) {
            let cells = subdivide(local.family.reference.shape, pieces);
            let centres: Vec<Point> = cells.iter().map(|cell| cell.iter().sum::<Point>() / cell.len() as f64).collect();
            let values = local.tabulate(&local.family.reference.at(&centres).values) * u;
            let place = |r: &Point| flat(local.geometry.map.position(r));
            if mesh.dim == 1 {
                let points = centres.iter().zip(&values).map(|(r, &v)| [place(r)[0], v]);
                panel.layers.push(Layer::new(Mark::Line, Some(0), "", points.collect()));
                (panel.y, panel.equal) = (Axis::new("u", false), false);
            } else {
                panel.patches.extend(
                    cells
                        .iter()
                        .zip(&values)
                        .map(|(cell, &value)| Patch { corners: cell.iter().map(place).collect(), value }),
                );
                panel.colours = Some(Axis::new("u", false));
            }
        }
        panel
    };
    Ok(modes.iter().enumerate().map(draw).collect())
}

/// The corners of small cells that fill a line, a quad or a triangle.
fn subdivide(shape: Shape, pieces: usize) -> Vec<Vec<Point>> {
    let cell = |[i, j, _]: [usize; 3]| {
        let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].into_iter();
        let inside = corners.filter(|[a, b]| !shape.is_simplex() || a + b <= pieces);
        inside
            .map(|corner| point(&corner.map(|k| 2.0 * k as f64 / pieces as f64 - 1.0)[..shape.dim()]))
            .collect::<Vec<_>>()
    };
    multi_indices(&[pieces; 2][..shape.dim()]).map(cell).filter(|corners| corners.len() > 2).collect()
}
