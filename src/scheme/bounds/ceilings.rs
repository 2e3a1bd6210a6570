//! Bounds on an element's inviscid supports from a table, with no eigenproblem of its own.
//!
//! Each face's terms, with its share of the volume term, are at most its fastest speed times a scalar
//! form on the reference element. The largest eigenvalue of their sum is convex in those speeds, and so
//! lies below the interpolant of its values on the sets of faces.

use super::MARGIN;
use crate::equation::Flux;
use crate::linalg::{Matrix, Point, combine, inner, largest_eigenvalue, matrix_function, weigh};
use crate::mesh::{Across, Metric};
use crate::scheme::{Discretisation, Family};
use std::sync::OnceLock;

struct Table<const N: usize> {
    /// For each face, the forms of its trace and of its share of the volume term.
    forms: Vec<[Matrix; 2]>,
    /// By set of faces, as bits.
    values: Vec<OnceLock<[f64; N]>>,
}

pub(crate) struct Ceilings<'a, const N: usize> {
    discretisation: &'a Discretisation,
    /// For each direction, the factors on a face's two forms.
    factors: [[f64; 2]; N],
    tables: Vec<Table<N>>,
}

impl<const N: usize> Table<N> {
    fn new(family: &Family, affine: bool) -> Self {
        let (reference, shape) = (&family.reference, family.reference.shape);
        let forms = |number: usize| {
            let (corners, weights) = (shape.face(number), &reference.rule.weights);
            let face = reference.face(corners);
            // By the divergence theorem, the gradient is the sum over the faces of their normals times these
            // derivatives.
            let along = (shape.face_centre(corners) - shape.centre())
                * (face.weights.iter().sum::<f64>() / weights.iter().sum::<f64>());
            let volume = if affine {
                let derivative = combine(along.as_slice(), &reference.derivatives);
                let skew = (&derivative - derivative.transpose()) / 2.0;
                matrix_function(&inner(&skew, &skew), |x| x.max(0.0).sqrt())
            } else {
                // `|u| |∂u| ≤ (β |u|² + |∂u|²/β) / 2` holds under any varying coefficient.
                let slopes = combine(along.as_slice(), &reference.table.gradients);
                let squares = inner(&slopes, &weigh(weights, &slopes));
                let beta = (squares.trace() / squares.nrows() as f64).sqrt().max(1e-9) * 1.5;
                (&squares / beta + Matrix::identity(squares.nrows(), squares.nrows()) * beta) / 2.0
            };
            [inner(&face.table.values, &weigh(&face.weights, &face.table.values)), volume]
                .map(|form| family.in_unit_mass(form))
        };
        Self {
            forms: (0..shape.faces().len()).map(forms).collect(),
            values: vec![OnceLock::new(); 1 << shape.faces().len()],
        }
    }

    fn of_set(&self, set: usize, factors: &[[f64; 2]; N]) -> &[f64; N] {
        self.values[set].get_or_init(|| {
            let members = || self.forms.iter().enumerate().filter(|(face, _)| set >> face & 1 == 1);
            let sums = [0, 1].map(|which| members().map(|(_, forms)| &forms[which]).sum::<Matrix>());
            factors.map(|factors| largest_eigenvalue(combine(&factors, &sums)).unwrap_or(f64::INFINITY))
        })
    }
}

impl<'a, const N: usize> Ceilings<'a, N> {
    /// `None` for boxes with a line-wise correction, whose test functions differ from axis to axis.
    pub(crate) fn new(discretisation: &'a Discretisation, angles: [f64; N]) -> Option<Self> {
        let Discretisation { choices, families, mesh, affine, .. } = discretisation;
        let upwind = if choices.flux == Flux::Central { 0.0 } else { choices.upwind };
        let has_neumann_walls = mesh.faces.iter().any(|face| matches!(face.across, Across::Neumann));
        let factors = angles.map(f64::sin_cos).map(|(sin, cos)| {
            let cut = ((upwind * cos).hypot(sin) - upwind * cos) / 2.0;
            [if has_neumann_walls { cut.max(cos.abs() / 2.0) } else { cut }, sin]
        });
        let tables = || families.iter().map(|family| Table::new(family, *affine)).collect();
        families.iter().all(|family| family.filters.is_empty()).then(|| Self {
            discretisation,
            factors,
            tables: tables(),
        })
    }

    /// The bound in each direction.
    pub(crate) fn of(&self, element: usize) -> [f64; N] {
        let Discretisation { mesh, equation, .. } = self.discretisation;
        let (reference, state) = (&self.discretisation.family(element).reference, self.discretisation.state(element));
        let (shape, map) = (reference.shape, mesh.map(element));
        let count = if map.is_affine() { 1 } else { usize::MAX };
        let metrics = |points: &[Point]| -> Vec<Metric> { points.iter().take(count).map(|r| map.metric(r)).collect() };
        let inside = metrics(&reference.rule.points);
        let least_jacobian = inside.iter().map(|metric| metric.determinant.abs()).fold(f64::INFINITY, f64::min);
        let rate = |(_, face): (usize, crate::mesh::Face)| {
            let (number, table) = (shape.face_number(face.side.corners), reference.face(face.side.corners));
            let normal = table.normal;
            let speed = |metric: &Metric| {
                equation.largest_speed(&(metric.inverse.tr_mul(&normal) * metric.determinant.abs()), &state)
            };
            let on_face = if map.is_affine() { Vec::new() } else { metrics(&table.points) };
            (inside.iter().chain(&on_face).map(speed).fold(0.0, f64::max) / least_jacobian, number)
        };
        let mut rates: Vec<(f64, usize)> = mesh.faces_of(element).map(rate).collect();
        rates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (table, mut set, mut sum) = (&self.tables[self.discretisation.family_index(element)], 0, [0.0; N]);
        for (rank, &(rate, face)) in rates.iter().enumerate() {
            set |= 1 << face;
            let excess = rate - rates.get(rank + 1).map_or(0.0, |next| next.0);
            if excess > 0.0 {
                sum.iter_mut()
                    .zip(table.of_set(set, &self.factors))
                    .for_each(|(sum, value)| *sum += MARGIN * excess * value);
            }
        }
        sum
    }
}
