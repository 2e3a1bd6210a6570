//! The stiffness matrix itself: its size, null space, spectral radius and condition.

use crate::bloch::{Forms, Operator, Site, Stencil, System};
use crate::element::continuous::Basis;
use crate::error::{Result, bail};
use crate::linalg::lanczos::Lanczos;
use crate::linalg::{Matrix, Point, Vector, multi_indices, symmetric_eigen, symmetric_eigenvalues};
use crate::problem::{Model, Penalised, Problem};
use crate::scheme::{Assembly, Scheme, space::Space};
use crate::search::largest::largest_eigenvalue;
use crate::search::{
    Effort,
    sampled::{SampledSpectrum, Wanted, check_dense},
    sparse,
    waves::Waves,
};
use crate::support::order;

/// The relative residual of a mode that Lanczos iteration gives. Its eigenvalue has twice as many digits.
const MODE_RESIDUAL: f64 = 1e-7;
/// Eigenvalues within this fraction of the largest count as zero.
const NULL: f64 = 1e-12;

/// The shift that makes a singular matrix definite, relative to its largest eigenvalue. It is well above `NULL`.
const NULL_SHIFT: f64 = 3e-11;

/// An interior's response to a unit value on a face is a rounding error below this.
const NO_RESPONSE: f64 = 1e-14;

/// Up to this size all eigenvalues are computed.
const DENSE: usize = 1500;

/// Which matrix is meant.
#[derive(Debug, Clone, Default)]
pub(crate) struct Form {
    pub(crate) basis: Option<Basis>,
    pub(crate) condense: bool,
    /// Dirichlet data by lifting: the functions on the walls are left out.
    pub(crate) lifted: bool,
}

impl Form {
    pub(crate) fn basis(&self, scheme: Scheme) -> Basis {
        self.basis.unwrap_or(match scheme {
            _ if scheme.is_continuous() => Basis::Nodal,
            _ if self.condense || self.lifted => Basis::Modal,
            _ => Basis::Orthogonal,
        })
    }
}

/// A model's matrices in a basis.
pub(crate) struct Matrices<'a> {
    model: &'a Model,
    effort: Effort,
    form: &'a Form,
    pub(crate) assembly: Assembly<'a>,
    forms: Forms,
    pub(crate) multiple: f64,
    space: Space,
    /// `K + tP` with any advection, or its Schur complement.
    pub(crate) stiffness: Operator,
}

pub(crate) struct Properties {
    pub(crate) nonzeros: usize,
    pub(crate) nullity: Option<usize>,
    /// `None` for a large matrix that is not symmetric.
    pub(crate) spectral_radius: Option<f64>,
    /// The least eigenvalue of `M⁻¹K`, on a finite mesh.
    pub(crate) lowest: Option<f64>,
    pub(crate) condition: Option<f64>,
}

impl<'a> Matrices<'a> {
    pub(crate) fn new(problem: &'a Problem, form: &'a Form) -> Result<Self> {
        let model = problem.model_for("a matrix")?;
        let scheme = model.discretisation.choices.scheme;
        let basis = form.basis(scheme);
        if basis == Basis::Orthogonal && (form.condense || form.lifted || scheme.is_continuous()) {
            bail!(
                NotApplicable,
                "no orthogonal function vanishes on a face, as cg, --condense and --dirichlet lifting need; \
                 use --basis nodal or modal"
            );
        }
        let penalty = Penalised::settled(problem)?.penalty;
        model.check_size(problem.budget.memory)?;
        let assembly = Assembly::new(&model.discretisation, form.lifted, None)?;
        let forms = model.forms(&assembly, &penalty.field(&model.discretisation)?);
        let space = Space::new(&assembly, basis)?;
        let mut stiffness = space.restrict(&model.whole_form(&assembly, &forms, penalty.multiple));
        if form.condense {
            stiffness = condense(&stiffness, &space.touches)?;
        }
        Ok(Self {
            model,
            effort: problem.budget.search(),
            form,
            assembly,
            forms,
            multiple: penalty.multiple,
            space,
            stiffness,
        })
    }

    fn uncondensed(&self) -> Operator {
        self.space.restrict(&self.model.whole_form(&self.assembly, &self.forms, self.multiple))
    }

    fn mass(&self) -> Operator {
        self.space.restrict(&self.model.mass())
    }

    /// The matrices worth exporting, by name.
    pub(crate) fn parts(&self) -> Vec<(&'static str, Operator)> {
        let mut parts = vec![("stiffness", self.stiffness.clone())];
        if !self.form.condense {
            let [base, penalty] = [&self.forms.base, &self.forms.penalty].map(|form| self.space.restrict(form));
            parts.extend([("mass", self.mass()), ("base", base), ("penalty", penalty)]);
        }
        parts
    }

    /// The system of the whole space, in the unknowns that are best conditioned.
    fn system(&self) -> Result<System> {
        let mut system =
            System { second_order: false, ..self.model.system(&self.assembly, &self.forms, self.multiple)? };
        if self.form.lifted {
            system.operator = self.uncondensed();
            system.mass = Some(self.mass());
        }
        Ok(system)
    }

    pub(crate) fn properties(&self) -> Result<Properties> {
        let (model, system) = (self.model, self.system()?);
        let (noise, mut nonzeros) = (self.stiffness.noise(), 0);
        self.stiffness.for_each_entry(|_, _, _, value| nonzeros += usize::from(value.abs() > noise));
        let is_finite = model.periodic_dims() == 0;
        let (top, lowest) = if system.symmetric {
            let top = largest_eigenvalue(&system, Effort { proof: model.periodic_dims() > 0, ..self.effort })?.value;
            (top, is_finite.then(|| sparse::growth(&system, top, self.effort.memory)).transpose()?.map(|g| -g))
        } else if check_dense(system.operator.size()).is_err() {
            return Ok(Properties { nonzeros, nullity: None, spectral_radius: None, lowest: None, condition: None });
        } else {
            (SampledSpectrum::new(&system, &Waves::default(), Wanted::Outermost)?.radius()?, None)
        };
        let spectral_radius = top.max(lowest.map_or(0.0, f64::abs));
        let lowest = lowest.map(|x| if x.abs() <= NULL * spectral_radius { 0.0 } else { x });
        let spread = Spread { symmetric: system.symmetric, memory: self.effort.memory };
        let nullity = spread.nullity(&system.operator.wrapped())?;
        let condition =
            nullity.filter(|_| is_finite).map(|nullity| spread.condition(&self.stiffness, nullity)).transpose()?;
        Ok(Properties {
            nonzeros,
            nullity,
            spectral_radius: Some(spectral_radius),
            lowest,
            condition: condition.flatten(),
        })
    }

    /// The entries that a DG solver stores, which include those that vanish by accident.
    ///
    /// An element's own block is whole. Any other keeps the smallest shape that holds its nonzeros:
    /// the rows of a face, the columns of a face, the two together, or their crossing.
    pub(crate) fn stored(&self) -> Option<usize> {
        let (noise, touches) = (self.stiffness.noise(), &self.space.touches);
        let count = |(row, site, block): (usize, Site, &Matrix)| {
            let shapes: [fn(bool, bool) -> bool; 4] = [|r, _| r, |_, c| c, |r, c| r || c, |r, c| r && c];
            let faces = multi_indices(&[
                self.model.mesh().shape(row).faces().len(),
                self.model.mesh().shape(site.group).faces().len(),
            ]);
            let size = |([f, g, _], shape): ([usize; 3], fn(bool, bool) -> bool)| {
                let kept = touches[site.group]
                    .iter()
                    .flat_map(|c| touches[row].iter().map(move |r| shape(r >> f & 1 == 1, c >> g & 1 == 1)));
                kept.zip(block)
                    .try_fold(0, |size, (kept, a)| (kept || a.abs() <= noise).then_some(size + usize::from(kept)))
            };
            match block.amax() > noise {
                true if site == Site::home(row) => block.len(),
                true => faces
                    .flat_map(|pair| shapes.map(|shape| (pair, shape)))
                    .filter_map(size)
                    .min()
                    .unwrap_or(block.len()),
                false => 0,
            }
        };
        let applies = !self.model.discretisation.choices.scheme.is_continuous()
            && !self.form.condense
            && self.form.basis(self.model.discretisation.choices.scheme) != Basis::Orthogonal;
        applies.then(|| self.stiffness.blocks().map(count).sum())
    }

    /// `‖K − K_other‖ / ‖K_other‖` in the Frobenius norm.
    pub(crate) fn difference(&self, other: &Matrices) -> Result<f64> {
        if !self.stiffness.sizes().eq(other.stiffness.sizes()) {
            bail!(
                NotApplicable,
                "--against {} has other unknowns than this scheme; compare two DG schemes",
                other.model.discretisation.choices.scheme
            );
        }
        let frobenius = |a: &Operator| a.blocks().map(|block| block.2.norm_squared()).sum::<f64>().sqrt();
        Ok(frobenius(&self.stiffness.clone().plus(-1.0, &other.stiffness)) / frobenius(&other.stiffness))
    }

    /// A basis of the null space at θ = 0, as coefficients by element. Constants are taken out.
    pub(crate) fn null_modes(&self) -> Result<Vec<Vec<Vector>>> {
        let form = self.uncondensed();
        if form.size() > DENSE || !form.is_symmetric() {
            bail!(
                NotApplicable,
                "null modes are drawn for symmetric matrices of up to {DENSE} unknowns; \
                 use fewer cells or a lower order"
            );
        }
        if self.model.discretisation.components() > 1 {
            bail!(NotApplicable, "null modes are drawn for a scalar; use --view sparsity");
        }
        let pins: Vec<_> = self.model.mesh().floating_parts().iter().map(|part| (part[0], 0)).collect();
        let form = form.pinned(&pins);
        let (values, vectors) = symmetric_eigen(dense(&form))?;
        let largest = values.iter().fold(0.0, |m: f64, x| m.max(x.abs()));
        let expand = |x: &[f64]| {
            self.model
                .discretisation
                .sizes()
                .enumerate()
                .map(|(e, n)| self.space.expand(e, n, |g| &x[form.range(g)]))
                .collect()
        };
        let columns = vectors.as_slice().chunks(values.len());
        Ok(values
            .iter()
            .zip(columns)
            .filter(|(value, _)| value.abs() <= NULL * largest)
            .map(|(_, x)| expand(x))
            .collect())
    }
}

fn dense(a: &Operator) -> Matrix {
    a.symbol(&Point::zeros()).map(|z| z.re)
}

/// The Schur complement on the unknowns that touch a face.
fn condense(a: &Operator, touches: &[Vec<u8>]) -> Result<Operator> {
    let picks = |group: usize, inside: bool| -> Vec<usize> {
        (0..touches[group].len()).filter(|&i| (touches[group][i] == 0) == inside).collect()
    };
    let part = |block: &Matrix, rows: &[usize], columns: &[usize]| block.select_rows(rows).select_columns(columns);
    let (noise, sizes): (f64, Vec<usize>) = (a.noise(), (0..touches.len()).map(|g| picks(g, false).len()).collect());
    // Each element's unknowns, with its interior ones following from the rest.
    let extension = |group: usize| {
        let (inner, home) = (picks(group, true), Site::home(group));
        let identity = Matrix::identity(touches[group].len(), touches[group].len());
        let mut stencil = Stencil::single(home, identity.select_columns(&picks(group, false)));
        let Some(own) = a.rows[group].parts.iter().find(|p| p.0 == home && !inner.is_empty()) else {
            return Ok(stencil);
        };
        let solver = part(&own.1, &inner, &inner).lu();
        for (site, block) in &a.rows[group].parts {
            let coupled = *site != home && part(block, &inner, &picks(site.group, true)).amax() > noise;
            let Some(response) = solver.solve(&part(block, &inner, &picks(site.group, false))).filter(|_| !coupled)
            else {
                bail!(
                    NotApplicable,
                    "--condense needs interiors that are not coupled to each other, and this scheme's are; drop it"
                );
            };
            if response.amax() > NO_RESPONSE {
                stencil.add(*site, -(identity.select_columns(&inner) * response));
            }
        }
        Ok(stencil)
    };
    if sizes.iter().all(|&n| n == 0) {
        bail!(NotApplicable, "--condense leaves no unknown, since all of them are interior; add cells");
    }
    Ok(a.in_basis(&(0..touches.len()).map(extension).collect::<Result<Vec<_>>>()?, &sizes))
}

/// Measures how a matrix's singular values spread.
struct Spread {
    symmetric: bool,
    memory: f64,
}

impl Spread {
    /// All singular values in ascending order, if the matrix is small.
    fn all(&self, a: &Operator) -> Result<Option<Vec<f64>>> {
        if a.size() > DENSE {
            return Ok(None);
        }
        let mut values: Vec<f64> = match self.symmetric {
            true => symmetric_eigenvalues(dense(a))?.iter().map(|x| x.abs()).collect(),
            false => dense(a).singular_values().iter().copied().collect(),
        };
        order::sort_by_value(&mut values, |&value| value);
        Ok(Some(values))
    }

    fn nullity(&self, a: &Operator) -> Result<Option<usize>> {
        let a = a.clone().balanced(&a.balancing());
        if let Some(values) = self.all(&a)? {
            return Ok(Some(values.partition_point(|&x| x <= NULL * values[values.len() - 1])));
        }
        if !self.symmetric {
            return Ok(None);
        }
        let (analysis, zero) = (a.analyse(self.memory)?, NULL * a.norm());
        let below = |level: f64| analysis.negative_count(&a.clone().shifted(-level).sparse(true));
        Ok(below(zero).and_then(|all| all.checked_sub(if all == 0 { 0 } else { below(-zero)? })))
    }

    /// The largest singular value over the least one outside the null space.
    fn condition(&self, a: &Operator, nullity: usize) -> Result<Option<f64>> {
        if let Some(values) = self.all(a)? {
            return Ok(values.get(nullity).map(|least| values[values.len() - 1] / least));
        }
        let (largest, analysis) = (sparse::largest(a, None, self.memory)?.0, a.analyse(self.memory)?);
        let shift = if nullity == 0 { 0.0 } else { NULL_SHIFT * largest };
        let Some(factor) = analysis.cholesky(&a.clone().shifted(shift).sparse(true)).filter(|_| self.symmetric) else {
            return Ok(None);
        };
        // `shift · (A + shift)⁻¹` projects onto the null space, so this removes it.
        let purge = |x: &Vector| if nullity == 0 { x.clone() } else { x - factor.solve(x) * shift };
        let lanczos = Lanczos { size: a.size(), apply: &|x| purge(&factor.solve(&purge(x))), solve: &Vector::clone };
        let mode = lanczos.vector(&lanczos.largest(MODE_RESIDUAL, 300));
        let least = a.packed().apply(&mode).dot(&mode);
        Ok((least > 10.0 * shift).then_some(largest / least))
    }
}
