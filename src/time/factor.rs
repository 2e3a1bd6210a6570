//! The amplification factor `g(z)`: what one step does to a mode with `z = λΔt`.

use crate::linalg::Complex;

/// The terms of g's series that are kept where it is given in another form.
const SERIES: usize = 30;

/// A stage of a three-term recurrence: `Y_j = (1 − μ − ν) Y₀ + μ Y_(j−1) + ν Y_(j−2) + Δt (μ̃ f(Y_(j−1)) + γ̃ f(Y₀))`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stage {
    pub(super) mu: f64,
    pub(super) nu: f64,
    pub(super) mu_tilde: f64,
    pub(super) gamma_tilde: f64,
}

/// Far from the origin a polynomial of many stages loses every digit in its monomials, so it keeps its own form.
#[derive(Debug, Clone)]
pub(super) enum Factor {
    /// `Σ c_k z^k`.
    Monomials(Vec<f64>),
    /// `Π (1 − z/root)`.
    Roots(Vec<Complex>),
    Recurrence(Vec<Stage>),
    /// The largest root of `ζ^k − ζ^(k−1) = z Σ β_j ζ^(k−1−j)`.
    AdamsBashforth(Vec<f64>),
    /// The larger root of `ζ − 2 + 1/ζ = z²`.
    Leapfrog,
}

impl Factor {
    /// The leading coefficients of a polynomial factor.
    pub(super) fn series(&self) -> Option<Vec<f64>> {
        match self {
            Self::Monomials(coefficients) => Some(coefficients.clone()),
            Self::Roots(roots) => {
                let mut product = vec![Complex::ONE];
                for root in roots {
                    product.push(Complex::ZERO);
                    (1..product.len()).rev().for_each(|k| product[k] = product[k] - product[k - 1] / root);
                }
                Some(product.iter().map(|c| c.re).collect())
            }
            Self::Recurrence(stages) => {
                // The series of Y − 1, whose constant term is zero.
                let (mut older, mut old) = ([0.0; SERIES], [0.0; SERIES]);
                for s in stages {
                    let term = |k: usize| match k {
                        0 => 0.0,
                        1 => s.mu * old[1] + s.nu * older[1] + s.mu_tilde + s.gamma_tilde,
                        _ => s.mu * old[k] + s.nu * older[k] + s.mu_tilde * old[k - 1],
                    };
                    (older, old) = (old, std::array::from_fn(term));
                }
                old[0] = 1.0;
                Some(old[..SERIES.min(stages.len() + 1)].to_vec())
            }
            Self::AdamsBashforth(_) | Self::Leapfrog => None,
        }
    }

    pub(super) fn at(&self, z: Complex) -> Complex {
        match self {
            Self::Monomials(coefficients) => coefficients.iter().rev().fold(Complex::ZERO, |sum, c| sum * z + c),
            Self::Roots(roots) => roots.iter().map(|root| 1.0 - z / root).product(),
            Self::Recurrence(stages) => {
                let next = |(older, old): (Complex, Complex), s: &Stage| {
                    (old, s.mu * old + s.nu * older + z * (s.mu_tilde * (1.0 + old) + s.gamma_tilde))
                };
                1.0 + stages.iter().fold((Complex::ZERO, Complex::ZERO), next).1
            }
            Self::AdamsBashforth(weights) => {
                let roots = characteristic_roots(weights, z).into_iter();
                roots.max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or_default()
            }
            Self::Leapfrog => 1.0 + z * z / 2.0 + z * (1.0 + z * z / 4.0).sqrt(),
        }
    }

    /// The factor of the mode that follows the equation, among those of a multistep method.
    pub(super) fn principal(&self, z: Complex) -> Complex {
        let Self::AdamsBashforth(weights) = self else { return self.at(z) };
        let distance = |root: &Complex| (root - z.exp()).norm();
        characteristic_roots(weights, z)
            .into_iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or_default()
    }
}

/// By the iteration of Weierstrass, which improves all roots at once.
fn characteristic_roots(weights: &[f64], z: Complex) -> Vec<Complex> {
    let polynomial = |x: Complex| weights[1..].iter().fold(x - 1.0 - z * weights[0], |sum, w| sum * x - z * w);
    let mut roots: Vec<Complex> = (0..weights.len() as i32).map(|k| Complex::new(0.4, 0.5).powi(k)).collect();
    for _ in 0..80 {
        let mut change: f64 = 0.0;
        for i in 0..roots.len() {
            let others: Complex = (0..roots.len()).filter(|&j| j != i).map(|j| roots[i] - roots[j]).product();
            let step = polynomial(roots[i]) / others;
            roots[i] -= step;
            change = change.max(step.norm_sqr());
        }
        if change < 1e-24 {
            break;
        }
    }
    roots
}
