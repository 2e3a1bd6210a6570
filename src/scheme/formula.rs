//! A penalty as a formula in the measures of a face and of its one or two elements.

use super::geometry::FaceGeometry;
use super::{Discretisation, Field, Geometry};
use crate::error::{Error, Result, bail};
use crate::support::formula::{Formula, Sides};
use crate::support::parallel;

/// The relative difference between a formula's values on the two sides of a face that rounded nodes can cause.
const SAME_ON_BOTH_SIDES: f64 = 1e-9;
/// A larger penalty would overflow in the analysis.
const PENALTY_LIMIT: f64 = 1e100;

/// One side of a face, at one of its points.
struct Place<'a> {
    discretisation: &'a Discretisation,
    element: usize,
    geometry: &'a Geometry,
    volume: f64,
    face: &'a FaceGeometry,
    point: usize,
}

/// A name, whether it may vary along a face, and its value.
type Measure = (&'static str, bool, fn(&Place) -> f64);

const MEASURES: [Measure; 14] = [
    ("p", false, |at| at.discretisation.choices.order as f64),
    ("d", false, |at| at.discretisation.mesh.dim as f64),
    ("area", false, |at| at.face.area()),
    ("h", false, |at| at.volume / at.face.area()),
    ("height", true, |at| at.face.closeness[at.point].recip()),
    ("diameter", false, |at| at.discretisation.mesh.diameter(at.element)),
    ("edge", false, |at| at.discretisation.mesh.edge_lengths(at.element).fold(f64::INFINITY, f64::min)),
    ("volume", false, |at| at.volume),
    ("surface", false, |at| at.geometry.faces.iter().map(FaceGeometry::area).sum()),
    ("conductance", true, |at| {
        let varying = at.discretisation.diffusivity_on(at.face.face.side).map_or(1.0, |values| values[at.point]);
        let own = at.discretisation.equation_of(at.element).conductance(&at.face.normals[at.point]);
        at.discretisation.diffusivity(at.element) * varying * own
    }),
    ("own_surface", false, |at| at.geometry.faces.iter().map(|f| f.area() / f.face.sides().count() as f64).sum()),
    ("least_height", false, |at| {
        let reference = &at.discretisation.family(at.element).reference;
        let jacobians = (0..reference.rule.weights.len()).map(|point| at.geometry.metric(point).determinant.abs());
        let stretches =
            at.face.weights.iter().zip(&reference.face(at.face.face.side.corners).weights).map(|(w, unit)| w / unit);
        2.0 * jacobians.fold(f64::INFINITY, f64::min) / stretches.fold(0.0, f64::max)
    }),
    ("faces", false, |at| at.geometry.faces.len() as f64),
    ("simplex", false, |at| f64::from(at.discretisation.mesh.shape(at.element).is_simplex())),
];

/// The formulas for τ on interior faces and on Dirichlet walls.
#[derive(Debug, Clone, Default)]
pub(crate) struct PenaltyFormula {
    pub(crate) interior: Option<Formula>,
    pub(crate) wall: Option<Formula>,
}

impl PenaltyFormula {
    pub(crate) fn parse(text: &str) -> Result<Formula> {
        Formula::new(text, &MEASURES.map(|measure| measure.0))
    }

    /// Its values, which are 0 on the faces that it has no formula for.
    pub(crate) fn field(&self, discretisation: &Discretisation) -> Result<Field> {
        let (mesh, formulas) = (&discretisation.mesh, self.interior.iter().chain(&self.wall));
        let used: Vec<usize> =
            (0..MEASURES.len()).filter(|&slot| slot == 0 || formulas.clone().any(|f| f.uses(slot))).collect();
        let is_uneven = !discretisation.affine || discretisation.variation.diffusivity.is_some();
        let varies = is_uneven && used.iter().any(|&slot| MEASURES[slot].1);
        let points = if varies { discretisation.face_points() } else { 1 };
        // Each measure is kept twice, so that the second side of a face can overwrite one copy.
        let measures = Field::gather_by_place(
            discretisation,
            2 * points * used.len(),
            |place, first, second| [first, second][place % 2],
            |element| {
                let reference = &discretisation.family(element).reference;
                let geometry = &Geometry::new(mesh, element, reference);
                let volume = geometry.volume(reference);
                let places = geometry.faces.iter().flat_map(|face| {
                    (0..points).map(move |point| Place { discretisation, element, geometry, volume, face, point })
                });
                Ok(places.flat_map(|place| used.iter().flat_map(move |&slot| [MEASURES[slot].2(&place); 2])).collect())
            },
        )?;
        let value = |index: usize| {
            let (face, known) =
                (&mesh.faces[index / points], &measures.on(index / points)[2 * used.len() * (index % points)..]);
            let formula =
                if face.is_boundary() { self.wall.as_ref().or(self.interior.as_ref()) } else { self.interior.as_ref() };
            let Some(formula) = formula.filter(|_| discretisation.is_active(face)) else { return Ok(0.0) };
            let sides =
                formula.on_sides(|slot| Sides(known.as_chunks::<2>().0[used.partition_point(|&other| other < slot)]));
            let tag = mesh.elements[face.side.element].tag;
            checked(sides).map_err(|e| e.within(format_args!("the formula '{formula}', on a face of element {tag}")))
        };
        Ok(Field::from_values(points, parallel::try_map::<_, Error>(points * mesh.faces.len(), 1024, value)?))
    }
}

fn checked(Sides([first, second]): Sides) -> Result<f64> {
    if let Some(fault) = [first, second].into_iter().find(|value| !(0.0..=PENALTY_LIMIT).contains(value)) {
        bail!(Input, "its value is {fault}; a penalty must be finite and not negative");
    }
    if (first - second).abs() > SAME_ON_BOTH_SIDES * first {
        bail!(
            Input,
            "it is {first} on one side and {second} on the other; put the sides' measures in mean(), min() or max()"
        );
    }
    Ok(first.midpoint(second))
}
