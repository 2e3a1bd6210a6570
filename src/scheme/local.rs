//! An element's matrices, in a basis that is orthonormal on it and starts with the constant.

use super::geometry::{FaceGeometry, Geometry};
use super::{Discretisation, Family};
use crate::element::{Shape, basis::Table};
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Point, Tensor, combine, inner, outer, product, weigh};

pub(crate) struct Local<'a> {
    pub(crate) family: &'a Family,
    pub(crate) geometry: Geometry,
    /// The basis in terms of the reference one, where that is more than a scaling.
    basis: Option<Matrix>,
    pub(super) tensor: Tensor,
    /// `∫ ∇v · D∇u`.
    pub(super) stiffness: Matrix,
    pub(super) tables: Vec<FaceTables>,
}

/// Rows are the face's points.
pub(super) struct FaceTables {
    /// The reference axis that the face lies across.
    axis: usize,
    /// ω, from `Discretisation::share`.
    pub(super) share: f64,
    /// `n·Dn`, averaged over the two sides.
    pub(super) conductance: Vec<f64>,
    /// `u`.
    pub(super) trace: Matrix,
    /// `n·D∇u`.
    pub(super) flux: Matrix,
}

impl<'a> Local<'a> {
    pub(crate) fn new(of: &'a Discretisation, element: usize) -> Result<Self> {
        let (mesh, family) = (&of.mesh, of.family(element));
        let geometry = Geometry::new(mesh, element, &family.reference);
        let distorted = || {
            let tag = mesh.elements[element].tag;
            Error::Input(format!("element {tag} is too distorted to integrate on; mesh that region again"))
        };
        // The derivatives of a pyramid's functions leave its space, so it takes the route of bent elements.
        let basis = match geometry.map.is_affine() && family.reference.shape != Shape::Pyramid {
            true => None,
            false => Some(family.reference.orthonormalise(&geometry.weights(&family.reference)).ok_or_else(distorted)?),
        };
        let tensor = of.choices.tensor * mesh.elements[element].diffusivity;
        let mut local = Self { family, geometry, basis, tensor, stiffness: Matrix::zeros(0, 0), tables: Vec::new() };
        // A scheme that stores its gradient q sees only the projection of ∇u onto the basis.
        let projects = local.basis.is_some() && of.choices.scheme.lifts_all_faces();
        let axes = 0..mesh.dim * usize::from(projects);
        let projected: Vec<Matrix> = axes.map(|a| local.derivative(&Point::ith(a, 1.0), false)).collect();
        local.stiffness = local.volume_term(&projected);
        local.tables = local.geometry.faces.iter().map(|f| local.face_tables(of, f, &projected)).collect();
        Ok(local)
    }

    /// A table of the reference basis, as a table of this element's basis.
    pub(crate) fn tabulate(&self, table: &Matrix) -> Matrix {
        match &self.basis {
            Some(basis) => product(table, basis),
            None => table / self.geometry.metric(0).determinant.abs().sqrt(),
        }
    }

    /// Coefficients in the exactly orthonormal reference basis, as coefficients in this one.
    pub(super) fn express(&self, coefficients: &Matrix) -> Matrix {
        let inverse_scales: Vec<f64> = self.family.reference.scales.iter().map(|s| 1.0 / s).collect();
        let scaled = weigh(&inverse_scales, coefficients);
        match &self.basis {
            Some(basis) => basis.solve_upper_triangular(&scaled).expect("it inverts a Cholesky factor"),
            None => scaled * self.geometry.metric(0).determinant.abs().sqrt(),
        }
    }

    /// Derivatives at a table's points, each along its own vector in reference coordinates.
    fn slopes(&self, table: &Table, along: impl Fn(usize) -> Point) -> Matrix {
        let vectors: Vec<Point> = (0..table.values.nrows()).map(along).collect();
        let component =
            |(axis, gradient)| weigh(&vectors.iter().map(|v: &Point| v[axis]).collect::<Vec<f64>>(), gradient);
        self.tabulate(&table.gradients.iter().enumerate().map(component).sum())
    }

    /// The projection of `direction · ∇`, acting on coefficients of trial or of test functions.
    pub(super) fn derivative(&self, direction: &Point, test: bool) -> Matrix {
        let (reference, filters) = (&self.family.reference, &self.family.filters);
        let along = |point| self.geometry.metric(point).inverse * direction;
        if self.basis.is_some() {
            let tested = weigh(&self.geometry.weights(reference), &self.tabulate(&reference.table.values));
            return inner(&tested, &self.slopes(&reference.table, along));
        }
        if test && !filters.is_empty() {
            let filtered: Vec<_> = reference.derivatives.iter().zip(filters).map(|(d, f)| product(d, f)).collect();
            return combine(along(0).as_slice(), &filtered);
        }
        combine(along(0).as_slice(), &reference.derivatives)
    }

    fn volume_term(&self, projected: &[Matrix]) -> Matrix {
        let reference = &self.family.reference;
        let dim = reference.shape.dim();
        let axes = (0..dim).map(|axis| Point::ith(axis, 1.0));
        if !projected.is_empty() {
            let flux = |axis: Point| combine((self.tensor * axis).as_slice(), projected);
            return projected.iter().zip(axes).map(|(g, axis)| inner(g, &flux(axis))).sum();
        }
        if self.basis.is_some() {
            let weights = self.geometry.weights(reference);
            let along = |x: Point| self.slopes(&reference.table, |point| self.geometry.metric(point).inverse * x);
            return axes.map(|axis| inner(&weigh(&weights, &along(axis)), &along(self.tensor * axis))).sum();
        }
        let inverse = self.geometry.metric(0).inverse;
        let metric = inverse * self.tensor * inverse.transpose();
        let tested_along = |a: usize| {
            let term = combine(metric.column(a).as_slice(), &reference.stiffness()[a * dim..][..dim]);
            self.family.filters.get(a).map_or(term.clone(), |filter| product(filter, &term))
        };
        (0..dim).map(tested_along).sum()
    }

    fn face_tables(&self, of: &Discretisation, at: &FaceGeometry, projected: &[Matrix]) -> FaceTables {
        let on_face = self.family.reference.face(at.face.side.corners);
        let trace = self.tabulate(&on_face.table.values);
        let conormal = |point: usize| self.tensor * at.normals[point];
        let flux = if !projected.is_empty() {
            let component = |(axis, gradient): (usize, &Matrix)| {
                let factors: Vec<f64> = (0..at.normals.len()).map(|point| conormal(point)[axis]).collect();
                weigh(&factors, &product(&trace, gradient))
            };
            projected.iter().enumerate().map(component).sum()
        } else if self.basis.is_some() {
            let inverse = |point: usize| self.geometry.map.metric(&on_face.points[point]).inverse;
            self.slopes(&on_face.table, |point| inverse(point) * conormal(point))
        } else {
            let along = self.geometry.metric(0).inverse * conormal(0);
            self.tabulate(&combine(along.as_slice(), &on_face.table.gradients))
        };
        let diffusivities = at.face.sides().map(|side| of.mesh.elements[side.element].diffusivity);
        let mean = diffusivities.sum::<f64>() / at.face.sides().count() as f64;
        let conductance = at.normals.iter().map(|n| mean * n.dot(&(of.choices.tensor * n))).collect();
        FaceTables { axis: on_face.normal.iamax(), share: of.share(&at.face), conductance, trace, flux }
    }

    /// The trace of a test function on a face.
    pub(super) fn test_trace(&self, face: usize) -> Matrix {
        let FaceTables { axis, trace, .. } = &self.tables[face];
        self.family.filters.get(*axis).map_or_else(|| trace.clone(), |filter| product(trace, filter))
    }

    /// `T M_κ⁻¹`, whose transpose lifts a face's jump into the gradient.
    fn lifted_trace(&self, face: usize) -> Matrix {
        let FaceTables { axis, trace, .. } = &self.tables[face];
        self.family.lifts.get(*axis).map_or_else(|| trace.clone(), |lift| product(trace, lift))
    }

    /// What a jump at each point of a face contributes to `∫ ∇v · D q`.
    pub(super) fn adjoint_flux(&self, face: usize) -> Matrix {
        if self.family.filters.is_empty() && self.family.lifts.is_empty() {
            return self.tables[face].flux.clone();
        }
        let conormal = self.tensor * self.geometry.faces[face].normals[0];
        product(&self.lifted_trace(face), &self.derivative(&conormal, true))
    }

    /// `n·Dq` on `face` for a unit of weighted jump at each point of `source`; `None` if all zero.
    pub(super) fn lifting(&self, face: usize, source: usize) -> Option<Matrix> {
        let [to, from] = [face, source].map(|f| &self.geometry.faces[f].normals);
        let (trace, lifted) = (&self.tables[face].trace, self.lifted_trace(source));
        let mut kernel = outer(trace, &lifted);
        let noise = 1e-14 * self.tensor.amax() * trace.norm() * lifted.norm();
        for (j, mut column) in kernel.column_iter_mut().enumerate() {
            let conormal = self.tensor * from[j];
            column.iter_mut().zip(to).for_each(|(k, n)| *k *= n.dot(&conormal));
        }
        (kernel.amax() > noise).then_some(kernel)
    }

    /// This side's part of BR2's penalty for s = 1, as a form in the jumps at a face's points.
    pub(super) fn br2_form(&self, face: usize) -> Matrix {
        let (at, tables) = (&self.geometry.faces[face], &self.tables[face]);
        let factor = |i: usize| at.normals[i] * (tables.share * at.weights[i] * tables.conductance[i].sqrt());
        let factors: Vec<Point> = (0..at.weights.len()).map(factor).collect();
        let kernel = outer(&tables.trace, &tables.trace);
        kernel.map_with_location(|i, j, k| k * factors[i].dot(&factors[j]))
    }
}
