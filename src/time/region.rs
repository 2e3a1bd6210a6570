//! The region `|R(z)| ≤ 1` of a stability polynomial, measured along rays from the origin.

use crate::error::{Result, bail};
use crate::linalg::Complex;
use crate::linalg::maximise::{bisect, golden};
use std::convert::Infallible;
use std::f64::consts::FRAC_PI_2;

/// The spacing of the samples along a ray.
const STRIDE: f64 = 0.04;

#[derive(Debug)]
pub(crate) struct Region {
    coefficients: Vec<f64>,
    pub(crate) real_interval: f64,
    /// If `|R(iy)|² = 1 + γ y^(2q) + …` with γ > 0, then q: the method amplifies slow oscillations.
    pub(crate) amplifies: Option<usize>,
    /// The left half of the disc of this radius lies in the region.
    inner_radius: f64,
}

impl Region {
    pub(super) fn new(mut coefficients: Vec<f64>) -> Result<Self> {
        if !coefficients.iter().all(|c| c.is_finite()) || coefficients[..2].iter().any(|c| (c - 1.0).abs() > 1e-6) {
            bail!(
                Input,
                "the stability polynomial starts {:?}, not [1, 1], or is not finite, so the \
                 method is inconsistent; make the weights b sum to 1",
                &coefficients[..2]
            );
        }
        // Published tableaux are rounded. Left so, the rounding would decide the imaginary axis.
        let mut taylor = 1.0;
        for (k, coefficient) in coefficients.iter_mut().enumerate() {
            taylor /= k.max(1) as f64;
            if (*coefficient - taylor).abs() > 1e-6 * taylor {
                break;
            }
            *coefficient = taylor;
        }
        let at = |k: usize| coefficients.get(k).copied().unwrap_or(0.0);
        let leading = (1..coefficients.len()).find_map(|q| {
            let terms = (0..=2 * q).map(|k| at(k) * at(2 * q - k) * if (k + q) % 2 == 0 { 1.0 } else { -1.0 });
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), t| (sum + t, size + t.abs()));
            (sum.abs() > 1e-12 * size).then_some((q, sum))
        });
        let amplifies = leading.filter(|term| term.1 > 0.0).map(|term| term.0);
        let mut region = Self { coefficients, real_interval: 0.0, amplifies, inner_radius: 0.0 };
        let r = region.reach(-Complex::ONE, f64::INFINITY);
        if region.rounding(r) > 1e-7 || r < 1e-3 {
            bail!(
                Input,
                "the stability polynomial cannot be evaluated accurately out to {r:.3}; use fewer stages or milder coefficients"
            );
        }
        region.real_interval = r;
        if amplifies.is_none() {
            let ray = |k: i32| Complex::new(-1e-13, 0.0) + Complex::cis(FRAC_PI_2 * (1.0 + f64::from(k) / 24.0));
            region.inner_radius = 0.7 * (0..24).fold(r, |least, k| region.reach(ray(k), least));
        }
        Ok(region)
    }

    /// `R(z) − 1`, which keeps its digits near the origin.
    fn increment(&self, z: Complex) -> Complex {
        self.coefficients[1..].iter().rev().fold(Complex::ZERO, |sum, c| (sum + c) * z)
    }

    pub(crate) fn amplification(&self, z: Complex) -> Complex {
        1.0 + self.increment(z)
    }

    /// `R′(z)`.
    pub(crate) fn derivative(&self, z: Complex) -> Complex {
        let terms = self.coefficients.iter().enumerate().skip(1).rev();
        terms.fold(Complex::ZERO, |sum, (k, c)| sum * z + k as f64 * c)
    }

    /// The boundary of the part of the region that touches the origin: the curve `R(z) = exp(iφ)`.
    pub(crate) fn outline(&self) -> Vec<Complex> {
        const PER_TURN: usize = 240;
        let mut points = vec![Complex::ZERO];
        for k in 1..=PER_TURN * (self.coefficients.len() - 1) {
            let target = Complex::cis(4.0 * FRAC_PI_2 * k as f64 / PER_TURN as f64) * (1.0 + 1e-6);
            let newton = |z: Complex, _| z - (self.amplification(z) - target) / self.derivative(z);
            points.push((0..8).fold(points[k - 1], newton));
            if points[k].norm() < 1e-4 {
                break;
            }
        }
        points
    }

    /// The rounding error of R at distance `t`.
    fn rounding(&self, t: f64) -> f64 {
        8.0 * f64::EPSILON * self.coefficients[2..].iter().rev().fold(0.0, |sum, c| (sum + c.abs()) * t) * t
    }

    /// How far the ray along the unit vector `direction` stays in the region, up to `limit`.
    pub(crate) fn reach(&self, direction: Complex, limit: f64) -> f64 {
        let excess = |t: f64| {
            let w = self.increment(direction * t);
            2.0 * w.re + w.norm_sqr()
        };
        let exit = |inside: f64, outside: f64| {
            let Ok(t) = bisect::<Infallible>((inside, outside), 1e-15, |t| Ok(excess(t) <= 0.0));
            t.min(limit)
        };
        let (mut t, mut before, mut here) = (self.inner_radius, f64::INFINITY, excess(self.inner_radius));
        while t < limit {
            let next = excess(t + STRIDE);
            if next > self.rounding(t + STRIDE) * (t + STRIDE).min(1.0) || next.is_nan() {
                return exit(t, t + STRIDE);
            }
            // An optimised polynomial may leave the region briefly, between two samples.
            if here > before && here > next && here > -0.05 {
                let Ok((peak, height)) = golden::<Infallible>((t - STRIDE, t + STRIDE), 1e-8, |t| Ok(excess(t)));
                if height > self.rounding(peak) {
                    return exit(t - STRIDE, peak);
                }
            }
            (t, before, here) = (t + STRIDE, here, next);
        }
        limit
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::Method;

    #[test]
    fn intervals_match_nodepy_and_closed_forms() {
        // Real intervals from nodepy's real_stability_interval, and imaginary ones where it finds any.
        let known = [
            ("euler", 2.0, Some(0.0)),
            ("rk2", 2.0, Some(0.0)),
            ("rk3", 2.5127453266183255, Some(3f64.sqrt())),
            ("rk4", 2.785293563405289, Some(8f64.sqrt())),
            ("ssprk43", 5.149486147774052, Some(2.1561796401676543)),
            ("ssprk54", 5.331472641495578, None),
            ("ssprk104", 13.91704746463747, Some(4.921453070732012)),
            ("rk54", 4.656757066281992, Some(3.3407179863809904)),
            ("lsrk33", 2.5127453266183255, Some(3f64.sqrt())),
        ];
        for (name, real, imaginary) in known {
            let method: Method = name.parse().unwrap();
            assert!((method.real_interval() / real - 1.0).abs() < 1e-10, "{name}");
            assert_eq!(method.region().amplifies.is_some(), imaginary == Some(0.0), "{name}");
            let reach = method.region().reach(Complex::I, f64::INFINITY);
            assert!(imaginary.is_none_or(|y| (reach - y).abs() < 1e-7), "{name}: {reach}");
        }
    }

    #[test]
    fn touching_the_boundary_is_stable_and_crossing_it_briefly_is_not() {
        let chebyshev = Region::new(vec![1.0, 1.0, 0.125]).unwrap();
        assert!((chebyshev.real_interval - 8.0).abs() < 1e-9);
        let dipping = Region::new(vec![1.0, 1.0, 1.0 / 8.000_001]).unwrap();
        assert!((dipping.real_interval - 4.0).abs() < 0.01);
    }
}
