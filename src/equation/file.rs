//! A user's own matrices, from JSON.

use super::symmetrise::{self, Condition};
use super::{Equation, State};
use crate::error::{Result, bail};
use crate::linalg::{self, Complex, Matrix, Point, matrix_function, multi_indices, symmetric_eigen};
use crate::support::json;
use serde::Deserialize;
use std::path::Path;

const COMPONENT_LIMIT: usize = 64;

type Rows = Vec<Vec<f64>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct EquationFile {
    #[serde(default, rename = "schema")]
    _schema: Option<u32>,
    #[serde(default, rename = "name")]
    _name: Option<String>,
    #[serde(default)]
    flux: Vec<Rows>,
    #[serde(default)]
    diffusion: Vec<Vec<Rows>>,
    energy: Option<Rows>,
}

/// The `A_i`, and the `K_ij` at index `i · dim + j`.
struct Matrices {
    dim: usize,
    flux: Vec<Matrix>,
    diffusion: Vec<Matrix>,
}

pub(super) fn read(path: &Path, dim: usize) -> Result<Equation> {
    let file: EquationFile = json::read(path)?;
    file.equation(dim).map_err(|e| e.within(format_args!("'{}'", path.display())))
}

impl EquationFile {
    fn equation(&self, dim: usize) -> Result<Equation> {
        let Some(m) = self.flux.iter().chain(self.diffusion.iter().flatten()).next().map(Vec::len) else {
            bail!(Input, "it has neither flux nor diffusion; give the matrices of one or both");
        };
        if !(1..=COMPONENT_LIMIT).contains(&m) {
            bail!(Input, "its matrices have {m} rows; give from 1 to the limit of {COMPONENT_LIMIT} components");
        }
        if ![0, dim].contains(&self.flux.len()) {
            bail!(
                NotApplicable,
                "flux has {} matrices, and the mesh has {dim} dimensions; give one for each",
                self.flux.len()
            );
        }
        if ![0, dim].contains(&self.diffusion.len()) || self.diffusion.iter().any(|row| row.len() != dim) {
            bail!(
                NotApplicable,
                "diffusion has {} rows, and the mesh has {dim} dimensions; give {dim} rows of {dim} matrices",
                self.diffusion.len()
            );
        }
        let square = |name: String, rows: &Rows| {
            if rows.len() != m || rows.iter().any(|row| row.len() != m || row.iter().any(|x| x.abs() > 1e60)) {
                bail!(
                    Input,
                    "{name} has the wrong size, or an entry past 1e60; \
                     give {m} rows of {m} numbers, as many as the first matrix has rows"
                );
            }
            Ok(Matrix::from_fn(m, m, |a, b| rows[a][b]))
        };
        let flux = self.flux.iter().enumerate().map(|(i, rows)| square(format!("flux[{i}]"), rows));
        let diffusion = self
            .diffusion
            .iter()
            .flatten()
            .enumerate()
            .map(|(k, rows)| square(format!("diffusion[{}][{}]", k / dim, k % dim), rows));
        let matrices =
            Matrices { dim, flux: flux.collect::<Result<_>>()?, diffusion: diffusion.collect::<Result<_>>()? };
        let energy = self.energy.as_ref().map(|rows| square("energy".into(), rows)).transpose()?;
        let equation = matrices.in_energy_variables(energy)?.equation()?;
        check_well_posed(&equation)?;
        Ok(equation)
    }
}

impl Matrices {
    fn all(&self) -> Vec<&Matrix> {
        self.flux.iter().chain(&self.diffusion).collect()
    }

    /// In the variables `forward · U`.
    fn changed(&self, forward: &Matrix, backward: &Matrix) -> Self {
        let change = |matrices: &[Matrix]| matrices.iter().map(|a| forward * a * backward).collect();
        Self { dim: self.dim, flux: change(&self.flux), diffusion: change(&self.diffusion) }
    }

    fn rescaled(&self, scales: &[f64]) -> Self {
        let backward = Matrix::from_diagonal(&scales.to_vec().into());
        self.changed(&backward.map(|x| if x == 0.0 { x } else { x.recip() }), &backward)
    }

    fn flux_conditions(&self) -> Vec<Condition<'_>> {
        self.flux.iter().map(|a| [a, a]).collect()
    }

    fn diffusion_conditions(&self) -> Vec<Condition<'_>> {
        let (k, dim) = (&self.diffusion, self.dim);
        (0..k.len()).map(|index| [&k[index], &k[index % dim * dim + index / dim]]).collect()
    }

    fn in_energy_variables(&self, given: Option<Matrix>) -> Result<Self> {
        let m = self.all()[0].nrows();
        let scales: Vec<f64> = match &given {
            Some(energy) => energy.diagonal().iter().map(|x| x.sqrt().recip()).collect(),
            None => symmetrise::balancing(&self.all()),
        };
        let scaled = self.rescaled(&scales);
        let of_flux = scaled.flux_conditions();
        let energy = match given.map(|energy| energy.map_with_location(|a, b, x| x * scales[a] * scales[b])) {
            Some(energy) => {
                let is_sound = energy.iter().all(|x| x.is_finite())
                    && (&energy - energy.transpose()).amax() < 1e-9
                    && energy.clone().cholesky().is_some();
                if !is_sound || !symmetrise::meets(&energy, &of_flux) {
                    bail!(
                        Input,
                        "energy is not a symmetric positive definite H with every H A symmetric; \
                         mend it, or leave it out"
                    );
                }
                Some(energy)
            }
            None => symmetrise::energy(m, &[of_flux.clone(), scaled.diffusion_conditions()].concat())
                .or_else(|| symmetrise::energy(m, &of_flux)),
        };
        Ok(match energy {
            Some(energy) => {
                scaled.changed(&matrix_function(&energy, f64::sqrt), &matrix_function(&energy, |x| x.sqrt().recip()))
            }
            None => scaled,
        })
    }

    /// The equation, turned so that the components which do not diffuse come last.
    fn equation(mut self) -> Result<Equation> {
        let (m, dim) = (self.all()[0].nrows(), self.dim);
        let mut diffusing = 0;
        if let Some(size) = self.diffusion.iter().map(Matrix::amax).reduce(f64::max).filter(|&size| size > 0.0) {
            let activity: Matrix =
                self.diffusion.iter().map(|k| k / size).map(|k| k.tr_mul(&k) + &k * k.transpose()).sum();
            let (values, vectors) = symmetric_eigen(-activity)?;
            diffusing = values.partition_point(|&value| value < -1e-14);
            if diffusing < m {
                self = self.changed(&vectors.transpose(), &vectors);
            }
        }
        let identity = Matrix::identity(m, m);
        let symmetric_flux = symmetrise::meets(&identity, &self.flux_conditions());
        let symmetric_diffusion = symmetrise::meets(&identity, &self.diffusion_conditions());
        let mut equation = Equation { isotropic: false, symmetric_flux, ..Equation::new(dim, m) };
        if self.flux.iter().any(|a| a.amax() > 0.0) {
            equation.waves =
                self.flux.iter().map(|a| if symmetric_flux { a.symmetric_part() } else { a.clone() }).collect();
        }
        if diffusing > 0 {
            let mut whole = linalg::from_blocks(dim, (m, m), |i, j| Some(self.diffusion[i * dim + j].clone()));
            if symmetric_diffusion {
                whole = whole.symmetric_part();
            }
            equation.convex_diffusion =
                symmetric_diffusion && linalg::largest_eigenvalue(-&whole)? <= 1e-13 * whole.amax();
            equation = equation.diffused(diffusing, |i, j, a, b| whole[(i * m + a, j * m + b)]);
        }
        Ok(equation)
    }
}

/// Refuses an equation in which short waves grow without bound, whatever the scheme.
fn check_well_posed(equation: &Equation) -> Result<()> {
    let (dim, state): (usize, State) = (equation.dim, equation.state);
    for index in multi_indices(&[7; 3][..dim]).skip(1) {
        let n = Point::from(index.map(|i| [0.0, 1.0, -1.0, 0.41, -0.53, 0.17, -0.23][i]));
        let (direction, flux) = (&n.as_slice()[..dim], equation.flux_along(&n, &state));
        if !equation.symmetric_flux {
            let (speeds, waves) = linalg::eigenpairs(flux.map(Complex::from))?;
            let spread = waves.singular_values();
            if speeds.iter().any(|speed| speed.im.abs() > 1e-7 * flux.amax()) || spread.min() < 1e-6 * spread.max() {
                bail!(
                    Input,
                    "the system is not hyperbolic: along {direction:?} its flux has a complex speed, or too few \
                     eigenvectors; check the matrices"
                );
            }
        }
        let diffusion = equation.diffusion_along(&n, &n);
        if linalg::real_eigenvalues(diffusion.clone())?.iter().any(|rate| rate.re < -1e-9 * diffusion.amax()) {
            bail!(
                Input,
                "the system is not parabolic: along {direction:?} its diffusion has a negative eigenvalue; \
                 check the matrices"
            );
        }
    }
    Ok(())
}
