//! The ordinary differential equations that an operator and its mass make.

use super::separable::{separate, uncoupled_sets};
use super::{Operator, Stencil};
use crate::error::Result;
use crate::linalg::{self, Cholesky, Complex, ComplexMatrix, ComplexVector, Point};
use crate::support::{order, parallel};

/// A part of an eigenvalue within this fraction of the spectral radius is a rounding error.
pub(crate) const NEUTRAL: f64 = 1e-12;
/// Neutral eigenvalues are moved this part of the spectral radius to the left, past their rounding errors.
pub(crate) const NUDGE: f64 = 1e-13;
/// A system that falls into more parts than this is quicker to take whole.
const MOST_PARTS: usize = 64;

/// The form `K + t P`, kept apart so that a new t costs no assembly.
#[derive(Clone)]
pub(crate) struct Forms {
    pub(crate) base: Operator,
    pub(crate) penalty: Operator,
    pub(crate) symmetric: bool,
}

impl Forms {
    pub(crate) fn at(&self, multiple: f64) -> Operator {
        self.base.clone().plus(multiple, &self.penalty)
    }

    pub(crate) fn map(&self, change: impl Fn(&Operator) -> Operator) -> Self {
        Self { base: change(&self.base), penalty: change(&self.penalty), symmetric: self.symmetric }
    }
}

/// `M dx/dt = −A x`, or the same with `d²x/dt²`. For DG the unknowns are scaled so that M is the identity.
#[derive(Clone)]
pub(crate) struct System {
    pub(crate) operator: Operator,
    pub(crate) mass: Option<Operator>,
    pub(crate) symmetric: bool,
    /// The number of components of θ.
    pub(crate) periodic_dims: usize,
    pub(crate) second_order: bool,
    /// The C of `M x'' + C x' + A x = 0`.
    pub(crate) absorption: Option<Operator>,
    /// If the unknowns are products of modes along the axes, each one's degrees.
    pub(crate) degrees: Option<Vec<[usize; 3]>>,
    /// Each element's coefficients in terms of the unknowns, where they differ.
    pub(crate) embedding: Option<Vec<Stencil>>,
}

/// A system, or a Kronecker sum of one system for each axis, each of which sees one component of θ.
pub(crate) struct Part {
    pub(crate) terms: Vec<System>,
    /// A bound on what the sum leaves out.
    pub(crate) error: f64,
}

impl Part {
    /// The number of components of θ.
    pub(crate) fn periodic_dims(&self) -> usize {
        self.terms.len().max(self.terms[0].periodic_dims)
    }

    /// The wavenumber that a term sees.
    pub(crate) fn wave_of(&self, term: usize, theta: &Point) -> Point {
        if self.terms.len() == 1 { *theta } else { Point::x() * theta[term] }
    }

    /// Every sum of one eigenvalue from each term. The last term's runs fastest.
    pub(crate) fn sums(by_term: &[Vec<Complex>]) -> Vec<Complex> {
        let add = |sums: Vec<Complex>, values: &Vec<Complex>| {
            sums.iter().flat_map(|a| values.iter().map(move |b| a + b)).collect()
        };
        by_term.iter().fold(vec![Complex::ZERO], add)
    }

    pub(crate) fn eigenvalues(&self, theta: &Point) -> Result<Vec<Complex>> {
        Ok(Self::sums(&self.eigenvalues_by_term(theta)?))
    }

    /// The same at many waves.
    pub(crate) fn spectra(&self, waves: &[Point]) -> Result<Vec<Vec<Complex>>> {
        let mut by_wave = vec![Vec::new(); waves.len()];
        for (term, system) in self.terms.iter().enumerate() {
            let seen: Vec<Point> = waves.iter().map(|theta| self.wave_of(term, theta)).collect();
            by_wave.iter_mut().zip(system.spectra(&seen)?).for_each(|(by_term, values)| by_term.push(values));
        }
        Ok(by_wave.iter().map(|by_term| Self::sums(by_term)).collect())
    }

    pub(crate) fn eigenvalues_by_term(&self, theta: &Point) -> Result<Vec<Vec<Complex>>> {
        self.terms.iter().enumerate().map(|(term, system)| system.eigenvalues(&self.wave_of(term, theta))).collect()
    }
}

/// The matrix of `x' = ωy` and `y' = (stiffness/ω) x + damping · y`, with an ω that balances the two.
fn first_order_form(stiffness: ComplexMatrix, damping: ComplexMatrix) -> ComplexMatrix {
    let n = stiffness.nrows();
    let frequency = stiffness.camax().sqrt().max(f64::MIN_POSITIVE);
    let mut matrix = ComplexMatrix::zeros(2 * n, 2 * n);
    matrix.view_mut((0, n), (n, n)).fill_diagonal(frequency.into());
    matrix.view_mut((n, 0), (n, n)).copy_from(&stiffness.unscale(frequency));
    matrix.view_mut((n, n), (n, n)).copy_from(&damping);
    matrix
}

impl System {
    pub(crate) fn new(operator: Operator, periodic_dims: usize, symmetric: bool) -> Self {
        Self {
            operator,
            mass: None,
            symmetric,
            periodic_dims,
            second_order: false,
            absorption: None,
            degrees: None,
            embedding: None,
        }
    }

    /// M, even where it is the identity.
    pub(crate) fn explicit_mass(&self) -> Operator {
        self.mass.clone().unwrap_or_else(|| self.operator.emptied().shifted(1.0))
    }

    /// The system whose operator is the adjoint of this one's, in the inner product of the mass.
    pub(crate) fn adjoint(&self) -> Self {
        Self { operator: self.operator.transposed(), ..self.clone() }
    }

    /// The real system on a finite mesh that has the solutions of the wave θ.
    pub(crate) fn at_wave(&self, theta: &Point) -> Self {
        let real = |form: &Operator| form.realified(theta);
        Self {
            mass: self.mass.as_ref().map(real),
            second_order: self.second_order,
            absorption: self.absorption.as_ref().map(real),
            ..Self::new(real(&self.operator), 0, self.symmetric)
        }
    }

    /// A system for each axis whose Kronecker sum this is, and a bound on the error of that.
    pub(crate) fn lines(&self) -> Option<(Vec<Self>, f64)> {
        let degrees = self.degrees.as_ref().filter(|_| self.periodic_dims > 1 && self.mass.is_none())?;
        let (lines, error) = separate(&self.operator, degrees, self.periodic_dims)?;
        Some((lines.into_iter().map(|line| Self::new(line, 1, self.symmetric)).collect(), error))
    }

    /// The smaller problems into which it falls apart.
    pub(crate) fn parts(&self) -> Vec<Part> {
        match self.lines().filter(|_| !self.second_order) {
            Some((terms, error)) => vec![Part { terms, error }],
            None => self.uncoupled().into_iter().map(|system| Part { terms: vec![system], error: 0.0 }).collect(),
        }
    }

    /// The systems of the unknowns that do not act on each other, such as sound and entropy.
    fn uncoupled(&self) -> Vec<Self> {
        let sets =
            if self.mass.is_none() && self.absorption.is_none() { uncoupled_sets(&self.operator) } else { Vec::new() };
        if !(2..=MOST_PARTS).contains(&sets.len()) {
            return vec![self.clone()];
        }
        let part = |set: &Vec<Vec<usize>>| Self {
            second_order: self.second_order,
            ..Self::new(self.operator.select(set), self.periodic_dims, self.symmetric)
        };
        sets.iter().map(part).collect()
    }

    /// `S(θ) = −M⁻¹ A`.
    pub(crate) fn symbol(&self, theta: &Point) -> ComplexMatrix {
        let a = -self.operator.symbol(theta);
        match &self.mass {
            Some(mass) => linalg::solve(&mass.symbol(theta), a),
            None => a,
        }
    }

    /// The matrix whose eigenvalues are the rates, or for an undamped equation of second order their squares.
    pub(crate) fn rate_matrix(&self, theta: &Point) -> ComplexMatrix {
        let mass = self.mass.as_ref().and_then(|mass| Cholesky::new(mass.symbol(theta)));
        let in_unit_mass = |form: &Operator| match &mass {
            Some(mass) => mass.reduce(-form.symbol(theta)),
            None => -form.symbol(theta),
        };
        match &self.absorption {
            Some(absorption) => first_order_form(in_unit_mass(&self.operator), in_unit_mass(absorption)),
            None => in_unit_mass(&self.operator),
        }
    }

    /// The rates that belong to the eigenvalues of that matrix.
    fn rates(&self, eigenvalues: Vec<Complex>) -> Vec<Complex> {
        if !self.second_order || self.absorption.is_some() {
            return eigenvalues;
        }
        let scale = eigenvalues.iter().map(|z| z.norm()).fold(0.0, f64::max);
        eigenvalues.into_iter().map(|z| Self::root(z, scale)).flat_map(|root| [root, -root]).collect()
    }

    /// The rates λ of the modes `exp(λt)`, by ascending real part: the eigenvalues of `S(θ)`, or both their roots.
    pub(crate) fn eigenvalues(&self, theta: &Point) -> Result<Vec<Complex>> {
        let a = self.rate_matrix(theta);
        let mut rates = self.rates(if self.symmetric {
            linalg::hermitian_eigenvalues(a)?.into_iter().map(Complex::from).collect()
        } else if a.iter().all(|z| z.im == 0.0) {
            linalg::real_eigenvalues(a.map(|z| z.re))?
        } else {
            linalg::eigenvalues(a)?
        });
        order::sort_by_value(&mut rates, |z| z.im);
        order::sort_by_value(&mut rates, |z| z.re);
        Ok(rates)
    }

    /// The same at many waves, in no order. That is several times quicker than one by one.
    pub(crate) fn spectra(&self, waves: &[Point]) -> Result<Vec<Vec<Complex>>> {
        if self.symmetric || waves.len() == 1 {
            return parallel::try_map(waves.len(), 1, |wave| self.eigenvalues(&waves[wave]));
        }
        let spectra = linalg::eigenvalues_of_each(waves.len(), &|wave| self.rate_matrix(&waves[wave]))?;
        Ok(spectra.into_iter().map(|eigenvalues| self.rates(eigenvalues)).collect())
    }

    /// The root of an eigenvalue, without the rounding errors that the root would magnify.
    pub(crate) fn root(z: Complex, scale: f64) -> Complex {
        let clean = |x: f64| if x.abs() <= NEUTRAL * scale { 0.0 } else { x };
        Complex::new(clean(z.re), clean(z.im)).sqrt()
    }

    /// The matrix that takes the unknowns of a Bloch wave to the coefficients of its elements.
    pub(crate) fn embedding(&self, theta: &Point) -> ComplexMatrix {
        let n = self.operator.size();
        let Some(embedding) = &self.embedding else {
            return ComplexMatrix::identity(n, n);
        };
        let rows = |stencil: &Stencil| stencil.parts.first().map_or(0, |part| part.1.nrows());
        let (mut z, mut start) = (ComplexMatrix::zeros(embedding.iter().map(rows).sum(), n), 0);
        for stencil in embedding {
            for (site, block) in &stencil.parts {
                let mut target = z.view_mut((start, self.operator.range(site.group).start), block.shape());
                target += block.map(|x| site.phase(theta) * x);
            }
            start += rows(stencil);
        }
        z
    }

    /// The unknowns that come closest to these coefficients of a Bloch wave.
    pub(crate) fn fit(&self, theta: &Point, coefficients: &ComplexVector) -> ComplexMatrix {
        let z = self.embedding(theta);
        let column = ComplexMatrix::from_column_slice(coefficients.len(), 1, coefficients.as_slice());
        linalg::solve(&z.ad_mul(&z), z.ad_mul(&column))
    }
}
