//! A time integrator: built in, or a user's own.

use super::factor::Factor;
use super::named::{self, NamedMethod};
use super::stepper::{Rates, Rows, Stepper};
use super::{Region, file};
use crate::error::{Error, Result};
use crate::linalg::{Complex, Entry};
use crate::support::{files, json, memo::Memo};
use nalgebra::DMatrix;
use std::path::Path;
use std::sync::Arc;

/// A time integrator.
///
/// It parses from a name, or from the path of a JSON file with tableaux or a polynomial.
///
/// ```
/// let euler: dgstab::Method = "euler".parse()?;
/// assert!((euler.real_interval() - 2.0).abs() < 1e-12);
/// # Ok::<(), dgstab::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Method(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    name: String,
    stepper: Stepper,
    region: Region,
}

/// For `u' = λu`, each stage is a polynomial in `z = λΔt`, and the last is `R(z)`.
fn stability_polynomial(rows: &Rows) -> Vec<f64> {
    let mut stages = vec![vec![1.0]];
    for row in rows {
        let weighted = |k: usize| row.iter().zip(&stages).map(|(a, y)| a * y.get(k).unwrap_or(&0.0)).sum();
        stages.push([1.0].into_iter().chain((0..row.len()).map(weighted)).collect());
    }
    stages.swap_remove(rows.len())
}

impl Method {
    /// The explicit Runge-Kutta method with the Butcher matrix `a` and the weights `b`.
    ///
    /// Each row of `a` may stop before the diagonal.
    ///
    /// # Errors
    /// If the tableau is implicit, inconsistent, or of more than 40 stages.
    pub fn from_tableau(a: &[Vec<f64>], b: &[f64]) -> Result<Self> {
        Self::new("custom", Stepper::RungeKutta(file::lower_rows(a, b, false)?), None)
    }

    /// A method whose stability polynomial is `Σ coefficients[k] · z^k`.
    ///
    /// # Errors
    /// Unless it starts with `1, 1` and can be evaluated accurately.
    pub fn from_polynomial(coefficients: &[f64]) -> Result<Self> {
        let (stepper, factor) = file::polynomial(coefficients)?;
        Self::new("custom", stepper, Some(factor))
    }

    pub(super) fn from_roots(name: &str, roots: Vec<Complex>) -> Result<Self> {
        Self::new(name, Stepper::Factored(roots), None)
    }

    fn new(name: &str, stepper: Stepper, factor: Option<Factor>) -> Result<Self> {
        let factor = factor.unwrap_or_else(|| match &stepper {
            Stepper::RungeKutta(rows) | Stepper::Imex { explicit: rows, .. } => {
                Factor::Monomials(stability_polynomial(rows))
            }
            Stepper::Factored(roots) => Factor::Roots(roots.clone()),
            Stepper::SuperStepping(stages) => Factor::Recurrence(stages.clone()),
            Stepper::AdamsBashforth(weights) => Factor::AdamsBashforth(weights.clone()),
            Stepper::Leapfrog => Factor::Leapfrog,
            // With no predictor, ADER is Euler's method.
            Stepper::Ader => Factor::Monomials(vec![1.0, 1.0]),
        });
        Ok(Self(Arc::new(Parts { name: name.into(), stepper, region: Region::new(factor)? })))
    }

    /// The evaluations of the explicit right-hand side in one step.
    pub fn stages(&self) -> usize {
        self.0.stepper.evaluations()
    }

    /// The largest r for which no mode with `λΔt` in `[−r, 0]` grows. For an IMEX method it is that of
    /// the explicit part, and for `ader` that of order 0.
    pub fn real_interval(&self) -> f64 {
        self.0.region.real_interval
    }

    pub(crate) fn region(&self) -> &Region {
        &self.0.region
    }

    pub(crate) fn is_imex(&self) -> bool {
        matches!(self.0.stepper, Stepper::Imex { .. })
    }

    pub(crate) fn is_ader(&self) -> bool {
        matches!(self.0.stepper, Stepper::Ader)
    }

    pub(crate) fn is_leapfrog(&self) -> bool {
        matches!(self.0.stepper, Stepper::Leapfrog)
    }

    /// One step from `u`. `history` starts empty, and is the method's own.
    pub(crate) fn advance<T: Entry>(
        &self,
        u: &DMatrix<T>,
        dt: f64,
        rates: &Rates<T>,
        history: &mut Vec<DMatrix<T>>,
    ) -> DMatrix<T> {
        self.0.stepper.advance(u, dt, rates, history)
    }

    /// Whether `text` names a built-in method, soundly or not.
    pub(crate) fn is_built_in(text: &str) -> bool {
        NamedMethod::read(text).is_ok() || named::super_stepper(text).is_some()
    }

    /// Writes a designed method as a file that parses back to it.
    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        let Stepper::Factored(roots) = &self.0.stepper else {
            return Err(Error::NotApplicable(format!("the method '{self}' is built in, so there is nothing to save")));
        };
        let file = serde_json::json!({
            "schema": json::SCHEMA,
            "name": self.0.name,
            "polynomial": self.0.region.series(),
            "roots": roots.iter().map(|root| [root.re, root.im]).collect::<Vec<_>>(),
        });
        files::replace(path, |out| writeln!(out, "{file:#}"))
    }
}

impl From<NamedMethod> for Method {
    fn from(named: NamedMethod) -> Self {
        static KNOWN: Memo<NamedMethod, Method> = Memo::new(32);
        KNOWN.get(named, || Self::new(&named.to_string(), named.stepper(), None).expect("built-in methods are sound"))
    }
}

impl Default for Method {
    /// `rk54`, the low-storage method of Carpenter and Kennedy.
    fn default() -> Self {
        NamedMethod::Rk54.into()
    }
}

impl std::str::FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let path = Path::new(text.trim());
        match (NamedMethod::read(text), named::super_stepper(text)) {
            (Ok(named), _) => Ok(named.into()),
            (_, Some(stepper)) => Self::new(&text.trim().to_lowercase(), stepper?, None),
            _ if files::extension(path) == "json" || path.is_file() => {
                let ((stepper, factor), name) = (file::read(path)?, path.display().to_string());
                Self::new(&name, stepper, factor).map_err(|e| e.within(format_args!("'{name}'")))
            }
            (Err(error), None) => Err(error),
        }
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.0.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Matrix, Vector};

    #[test]
    fn each_method_meets_the_order_conditions_of_its_order_and_no_more() {
        #[rustfmt::skip]
        let orders = [
            ("euler", 1), ("rk2", 2), ("rk3", 3), ("rk4", 4), ("rk54", 4), ("lsrk33", 3), ("ssprk43", 3), ("ssprk54", 4),
            ("ssprk104", 4), ("dopri5", 5), ("pyfr-rk34", 3), ("pyfr-rk45", 4), ("niegemann144", 4), ("toulorge73c", 3),
            ("toulorge84c", 4), ("toulorge84f", 4), ("ketcheson184", 4),
            // FLEXI's name for this one understates its order.
            ("ketcheson204", 5),
        ];
        for (name, order) in orders {
            let Stepper::RungeKutta(rows) = name.parse::<NamedMethod>().unwrap().stepper() else { panic!("{name}") };
            let s = rows.len();
            let a = Matrix::from_fn(s, s, |i, j| if j < i { rows[i - 1][j] } else { 0.0 });
            let (b, one) = (Vector::from_vec(rows[s - 1].clone()), Vector::repeat(s, 1.0));
            // Each rooted tree with its order and its density: a smaller one, with another grafted on its root.
            let mut trees = vec![(1, one, 1.0)];
            for size in 2..=6 {
                let pairs = trees.iter().flat_map(|stem| trees.iter().map(move |graft| (stem, graft)));
                let grown = pairs.filter(|(stem, graft)| stem.0 + graft.0 == size).map(|(stem, graft)| {
                    (
                        size,
                        stem.1.component_mul(&(&a * &graft.1)),
                        stem.2 / f64::from(stem.0) * graft.2 * f64::from(size),
                    )
                });
                trees = [trees.clone(), grown.collect()].concat();
            }
            let failed = trees.iter().find(|t| (b.dot(&t.1) * t.2 - 1.0).abs() > 1e-12);
            assert_eq!(failed.unwrap().0, order + 1, "{name}");
        }
    }

    /// One step of `u' = (explicit + implicit) u` from 1.
    fn step(method: &Method, explicit: f64, implicit: f64) -> f64 {
        let rates = Rates {
            whole: &|u: &Matrix| u * (explicit + implicit),
            part: &|u: &Matrix| u * explicit,
            implicit: &|h, u: &Matrix| u / (1.0 - h * implicit),
            order: 0,
        };
        method.advance(&Matrix::repeat(1, 1, 1.0), 1.0, &rates, &mut Vec::new())[0]
    }

    #[test]
    fn every_form_of_a_polynomial_steps_by_its_factor() {
        let polynomial = Method::from_polynomial(&[1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 200.0]).unwrap();
        assert!((step(&polynomial, -2.1, 0.0) - step(&Method::default(), -2.1, 0.0)).abs() < 1e-12);
        let factored = Method::from_roots("rk2", vec![Complex::new(-1.0, 1.0), Complex::new(-1.0, -1.0)]).unwrap();
        for method in [factored, "rkl2-7".parse().unwrap(), "rkc2-12".parse().unwrap()] {
            assert!((step(&method, -1.7, 0.0) - method.region().amplification((-1.7).into()).re).abs() < 1e-12);
            assert_eq!(method.region().series()[..3], [1.0, 1.0, 0.5]);
        }
    }

    #[test]
    fn imex_methods_have_their_order_and_damp_stiff_modes() {
        for (name, order) in [("imex-euler", 1), ("ars222", 2), ("ars443", 3)] {
            let method: Method = name.parse().unwrap();
            let error = |h: f64| step(&method, 0.7 * h, -1.9 * h) - (-1.2 * h).exp();
            assert!(((error(0.004) / error(0.002)).log2() - f64::from(order + 1)).abs() < 0.05, "{name}");
            assert!(step(&method, 0.0, -1e9).abs() < 1e-6, "{name}");
        }
    }
}
