//! The region `|g(z)| ≤ 1` of an amplification factor, measured along rays from the origin.

use super::factor::Factor;
use crate::error::{Result, bail};
use crate::linalg::Complex;
use crate::linalg::maximise::{golden, last_below_zero};
use std::convert::Infallible;
use std::f64::consts::{FRAC_PI_2, TAU};

/// The spacing of the samples along a ray.
const STRIDE: f64 = 0.04;

#[derive(Debug, Clone)]
pub(crate) struct Region {
    factor: Factor,
    /// The Taylor series of a polynomial factor; empty for the others.
    series: Vec<f64>,
    /// The `|g|² − 1` that is tolerated.
    level: f64,
    pub(crate) real_interval: f64,
    /// If `|g(iy)|² = 1 + γ y^(2q) + …` with γ > 0, then q: the method amplifies slow oscillations.
    pub(crate) amplifies: Option<usize>,
    /// The left half of the disc of this radius lies in the region.
    inner_radius: f64,
}

/// The series, with leading terms that are nearly those of `exp` made exact.
///
/// Published tableaux are rounded. Left so, the rounding would decide the imaginary axis.
fn consistent(mut series: Vec<f64>) -> Result<Vec<f64>> {
    if !series.iter().all(|c| c.is_finite()) || series[..2].iter().any(|c| (c - 1.0).abs() > 1e-6) {
        bail!(
            Input,
            "the stability polynomial starts {:?}, not [1, 1], or is not finite, so the \
             method is inconsistent; make the weights b sum to 1",
            &series[..2]
        );
    }
    let mut taylor = 1.0;
    for (k, coefficient) in series.iter_mut().enumerate() {
        taylor /= k.max(1) as f64;
        if (*coefficient - taylor).abs() > 1e-6 * taylor {
            break;
        }
        *coefficient = taylor;
    }
    Ok(series)
}

/// The q of the first term `γ y^(2q)` of `|R(iy)|² − 1`, if γ is positive.
fn amplifying_power(series: &[f64]) -> Option<usize> {
    let at = |k: usize| series.get(k).copied().unwrap_or(0.0);
    let leading = (1..series.len()).find_map(|q| {
        let terms = (0..=2 * q).map(|k| at(k) * at(2 * q - k) * if (k + q) % 2 == 0 { 1.0 } else { -1.0 });
        let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), t| (sum + t, size + t.abs()));
        (sum.abs() > 1e-12 * size).then_some((q, sum))
    });
    leading.filter(|term| term.1 > 0.0).map(|term| term.0)
}

impl Region {
    pub(super) fn new(factor: Factor) -> Result<Self> {
        let series = factor.series().map(consistent).transpose()?.unwrap_or_default();
        let amplifies = match &factor {
            // Of the orders up to 4, only the second leaves out the imaginary axis.
            Factor::AdamsBashforth(weights) => (weights.len() == 2).then_some(2),
            _ => amplifying_power(&series),
        };
        let mut region = Self { factor, series, level: 0.0, real_interval: 0.0, amplifies, inner_radius: 0.0 };
        if matches!(region.factor, Factor::Leapfrog) {
            return Ok(region);
        }
        let r = region.reach(-Complex::ONE, f64::INFINITY);
        if region.rounding(r) > 1e-7 || r < 1e-3 {
            bail!(
                Input,
                "the stability polynomial cannot be evaluated accurately out to {r:.3}; \
                 give its roots, or use fewer stages or milder coefficients"
            );
        }
        region.real_interval = r;
        if amplifies.is_none() {
            let ray = |k: i32| Complex::new(-1e-13, 0.0) + Complex::cis(FRAC_PI_2 * (1.0 + f64::from(k) / 24.0));
            region.inner_radius = 0.7 * (0..24).fold(r, |least, k| region.reach(ray(k), least));
        }
        Ok(region)
    }

    /// The region in which a mode grows by no more than `1 + growth` in a step.
    pub(crate) fn tolerating(&self, growth: f64) -> Self {
        let mut region = Self { level: growth * (2.0 + growth), amplifies: None, ..self.clone() };
        if self.real_interval > 0.0 {
            region.real_interval = region.reach(-Complex::ONE, f64::INFINITY);
        }
        region
    }

    /// Whether g is a polynomial, as a bound through the numerical range needs.
    pub(crate) fn is_polynomial(&self) -> bool {
        !self.series.is_empty()
    }

    pub(super) fn series(&self) -> &[f64] {
        &self.series
    }

    pub(crate) fn imaginary_interval(&self) -> f64 {
        if self.amplifies.is_some() { 0.0 } else { self.reach(Complex::new(-1e-14, 1.0), f64::INFINITY) }
    }

    fn uses_series(&self, distance: f64) -> bool {
        matches!(self.factor, Factor::Monomials(_)) || (distance <= 1.0 && self.is_polynomial())
    }

    /// `g(z) − 1`, which keeps its digits near the origin.
    fn increment(&self, z: Complex) -> Complex {
        match self.uses_series(z.l1_norm()) {
            true => self.series[1..].iter().rev().fold(Complex::ZERO, |sum, c| (sum + c) * z),
            false => self.factor.at(z) - 1.0,
        }
    }

    /// What a step does to the mode that follows the equation.
    pub(crate) fn amplification(&self, z: Complex) -> Complex {
        self.factor.principal(z)
    }

    /// A w with `d|g|² = Re(w dz)`, up to a positive factor.
    pub(crate) fn outward(&self, z: Complex) -> Complex {
        match self.factor {
            Factor::Leapfrog => z.conj(),
            _ => self.factor.at(z).conj() * self.slope(z),
        }
    }

    fn slope(&self, z: Complex) -> Complex {
        (self.increment(z + 1e-6) - self.increment(z - 1e-6)) / 2e-6
    }

    /// The boundary of the part of the region that touches the origin.
    pub(crate) fn outline(&self) -> Vec<Complex> {
        const PER_TURN: usize = 240;
        let turns = match &self.factor {
            Factor::Monomials(coefficients) => coefficients.len() - 1,
            Factor::Roots(roots) => roots.len(),
            Factor::Recurrence(stages) => stages.len(),
            Factor::Leapfrog => return vec![Complex::new(0.0, -2.0), Complex::new(0.0, 2.0)],
            Factor::AdamsBashforth(_) => {
                let rays = (0..=PER_TURN).map(|k| Complex::cis(TAU * k as f64 / PER_TURN as f64));
                return rays.map(|ray| ray * self.reach(ray, f64::INFINITY)).collect();
            }
        };
        // The curve `g(z) = exp(iφ)`, followed by Newton's method.
        let mut points = vec![Complex::ZERO];
        for k in 1..=PER_TURN * turns {
            let target = Complex::cis(TAU * k as f64 / PER_TURN as f64) * (1.0 + 1e-4);
            let newton = |z: Complex, _| z - (self.factor.at(z) - target) / self.slope(z);
            points.push((0..12).fold(points[k - 1], newton));
            if points[k].norm() < 1e-3 {
                break;
            }
        }
        points
    }

    /// The rounding error of g at distance `t`.
    fn rounding(&self, t: f64) -> f64 {
        match self.uses_series(t) {
            true => 8.0 * f64::EPSILON * self.series[2..].iter().rev().fold(0.0, |sum, c| (sum + c.abs()) * t) * t,
            false => 8.0 * f64::EPSILON * (10.0 + t),
        }
    }

    fn stride(&self, t: f64) -> f64 {
        match self.factor {
            // The ripples of a Chebyshev or Legendre polynomial widen with the root of the distance.
            Factor::Recurrence(_) => STRIDE * t.sqrt().max(1.0),
            Factor::AdamsBashforth(_) => STRIDE / 2.0,
            _ => STRIDE,
        }
    }

    /// How far the ray along the unit vector `direction` stays in the region, up to `limit`.
    pub(crate) fn reach(&self, direction: Complex, limit: f64) -> f64 {
        if matches!(self.factor, Factor::Leapfrog) {
            // Its region is a piece of the imaginary axis, where the modes of a stable wave equation lie.
            return limit.min((1.0 + self.level).powf(0.25) + (1.0 + self.level).powf(-0.25));
        }
        let excess = |t: f64| {
            let w = self.increment(direction * t);
            2.0 * w.re + w.norm_sqr() - self.level
        };
        let exit = |inside: f64, outside: f64| last_below_zero((inside, outside), excess).min(limit);
        if limit <= self.inner_radius {
            return limit;
        }
        let (mut t, mut before, mut here) = (self.inner_radius, f64::INFINITY, excess(self.inner_radius));
        while t < limit {
            let stride = self.stride(t);
            let next = excess(t + stride);
            if next > self.rounding(t + stride) * (t + stride).min(1.0) || next.is_nan() {
                return exit(t, t + stride);
            }
            // An optimised polynomial may leave the region briefly, between two samples.
            if here > before && here > next && here > -0.05 {
                let Ok((peak, height)) = golden::<Infallible>((t - stride, t + stride), 1e-8, |t| Ok(excess(t)));
                if height > self.rounding(peak) {
                    return exit(t - stride, peak);
                }
            }
            (t, before, here) = (t + stride, here, next);
        }
        limit
    }

    /// The first step at which the stable eigenvalue `z` leaves the region, up to `limit`.
    pub(crate) fn step(&self, z: Complex, limit: f64) -> f64 {
        let modulus = z.norm();
        let direction = Complex::new(z.re.min(0.0) / modulus - 1e-14, z.im / modulus);
        if modulus > 0.0 { self.reach(direction, limit * modulus) / modulus } else { limit }
    }

    /// The largest step for which a path through these `corners` stays in the region, and where it then touches.
    pub(crate) fn fit(&self, corners: &[Complex]) -> (f64, Complex) {
        let samples = 8 + self.series.len();
        let farthest = corners.iter().copied().max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default();
        let mut best = (self.step(farthest, f64::INFINITY), farthest);
        for ends in corners.windows(2) {
            let point = |s: f64| ends[0] + (ends[1] - ends[0]) * (s / samples as f64).clamp(0.0, 1.0);
            let limit = 1.05 * best.0;
            let steps: Vec<f64> = (0..=samples).map(|k| self.step(point(k as f64), limit)).collect();
            for (k, &step) in steps.iter().enumerate() {
                let is_dip = step <= steps[k.max(1) - 1] && step <= steps[samples.min(k + 1)];
                if is_dip && step < 1.04 * best.0 {
                    let around = (k as f64 - 1.0, k as f64 + 1.0);
                    let Ok((s, depth)) = golden::<Infallible>(around, 1e-3, |s| Ok(-self.step(point(s), limit)));
                    let found = if -depth < step { (-depth, point(s)) } else { (step, point(k as f64)) };
                    best = if found.0 < best.0 { found } else { best };
                }
            }
        }
        (best.0 * (1.0 - 1e-7), best.1)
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
            ("ab2", 1.0, Some(0.0)),
            ("ab3", 6.0 / 11.0, Some(12.0 / (5.0 * 11f64.sqrt()))),
            ("ab4", 0.3, Some(52.0 / (15.0 * 65f64.sqrt()))),
            ("rkl2-10", 54.0, Some(0.0)),
            ("rkl2-400", 80_199.0, Some(0.0)),
        ];
        for (name, real, imaginary) in known {
            let method: Method = name.parse().unwrap();
            assert!((method.real_interval() / real - 1.0).abs() < 1e-10, "{name}");
            assert_eq!(method.region().amplifies.is_some(), imaginary == Some(0.0), "{name}");
            let reach = method.region().imaginary_interval();
            assert!(imaginary.is_none_or(|y| (reach - y).abs() < 1e-7), "{name}: {reach}");
        }
        // Verwer's estimate for the damping 2/13.
        let chebyshev: Method = "rkc2-200".parse().unwrap();
        assert!((chebyshev.real_interval() / (0.653 * 200.0 * 200.0) - 1.0).abs() < 1e-3);
    }

    #[test]
    fn touching_the_boundary_is_stable_and_crossing_it_briefly_is_not() {
        let chebyshev = Region::new(Factor::Monomials(vec![1.0, 1.0, 0.125])).unwrap();
        assert!((chebyshev.real_interval - 8.0).abs() < 1e-9);
        let dipping = Region::new(Factor::Monomials(vec![1.0, 1.0, 1.0 / 8.000_001])).unwrap();
        assert!((dipping.real_interval - 4.0).abs() < 0.01);
    }

    #[test]
    fn a_path_is_fitted_by_its_edges_and_not_by_its_corners() {
        // The region of rk4 has a waist, which a long edge crosses between its two ends.
        let rk4: Method = "rk4".parse().unwrap();
        let (from, to) = (Complex::new(-0.4, 2.9), Complex::new(-2.7, 0.6));
        let along = (0..=2000).map(|k| rk4.region().step(from + (to - from) * (f64::from(k) / 2000.0), 9.0));
        assert!((rk4.region().fit(&[from, to]).0 / along.fold(9.0, f64::min) - 1.0).abs() < 1e-6);
    }
}
