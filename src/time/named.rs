//! The built-in methods.

use super::factor::Stage;
use super::flexi;
use super::stepper::{Rows, Stepper};
use crate::error::{Result, bail};
use crate::support::names::{self, named_enum};

const SUPER_STAGE_LIMIT: usize = 10_000;

named_enum! {
    pub(crate) enum NamedMethod: "method" {
        Euler = "euler",
        Rk2 = "rk2" | "ssprk22",
        Rk3 = "rk3" | "ssprk33",
        Rk4 = "rk4",
        Rk54 = "rk54" | "lsrk54",
        Lsrk33 = "lsrk33",
        Ssprk43 = "ssprk43",
        Ssprk54 = "ssprk54",
        Ssprk104 = "ssprk104",
        Dopri5 = "dopri5",
        PyfrRk34 = "pyfr-rk34",
        PyfrRk45 = "pyfr-rk45",
        Niegemann144 = "niegemann144",
        Toulorge73c = "toulorge73c",
        Toulorge84c = "toulorge84c",
        Toulorge84f = "toulorge84f",
        Ketcheson184 = "ketcheson184",
        Ketcheson204 = "ketcheson204",
        Ab2 = "ab2",
        Ab3 = "ab3",
        Ab4 = "ab4",
        Leapfrog = "leapfrog",
        Ader = "ader",
        ImexEuler = "imex-euler",
        Ars222 = "ars222",
        Ars443 = "ars443",
    }
}

impl NamedMethod {
    /// Also takes the form in which papers write a name, such as `SSPRK(10,4)`.
    pub(crate) fn read(text: &str) -> Result<Self> {
        text.replace(['(', ',', ')', ' '], "").parse()
    }

    pub(crate) fn source(self) -> &'static str {
        match self {
            Self::Euler => "forward Euler",
            Self::Rk2 => "SSPRK(2,2), Shu and Osher (1988)",
            Self::Rk3 => "SSPRK(3,3), Shu and Osher (1988)",
            Self::Rk4 => "the classical method, Kutta (1901)",
            Self::Rk54 => "low-storage (5,4), Carpenter and Kennedy (1994)",
            Self::Lsrk33 => "low-storage (3,3), Williamson (1980)",
            Self::Ssprk43 => "SSPRK(4,3), Kraaijevanger (1991)",
            Self::Ssprk54 => "SSPRK(5,4), Spiteri and Ruuth (2002)",
            Self::Ssprk104 => "SSPRK(10,4), Ketcheson (2008)",
            Self::Dopri5 => "the fifth-order formula of Dormand and Prince (1980)",
            Self::PyfrRk34 => "rk34 of PyFR 3.1, pyfr/integrators/std/steppers.py",
            Self::PyfrRk45 => "rk45 of PyFR 3.1, pyfr/integrators/std/steppers.py",
            Self::Niegemann144 => "low-storage (14,4), Niegemann et al. (2012), as in FLEXI a16dfd43",
            Self::Toulorge73c => "RKC73, Toulorge and Desmet (2012), as in FLEXI a16dfd43",
            Self::Toulorge84c => "RKC84, Toulorge and Desmet (2012), as in FLEXI a16dfd43",
            Self::Toulorge84f => "RKF84, Toulorge and Desmet (2012), as in FLEXI a16dfd43",
            Self::Ketcheson184 => "ketchesonrk4-18 of FLEXI a16dfd43",
            Self::Ketcheson204 => "ketchesonrk4-20 of FLEXI a16dfd43",
            Self::Ab2 | Self::Ab3 | Self::Ab4 => "Adams-Bashforth",
            Self::Leapfrog => "central differences, for wave and elasticity",
            Self::Ader => "ADER, with a Taylor predictor of the order in space",
            Self::ImexEuler => "forward and backward Euler",
            Self::Ars222 | Self::Ars443 => "IMEX, Ascher, Ruuth and Spiteri (1997)",
        }
    }

    pub(super) fn stepper(self) -> Stepper {
        let given = |rows: &[&[f64]]| rows.iter().map(|row| row.to_vec()).collect();
        let sixth = 1.0 / 6.0;
        let imex = |explicit: &[&[f64]], implicit: &[&[f64]]| {
            // Each ends on its last stage, so b repeats that stage's row.
            let closed = |rows: &[&[f64]]| given(&[rows, &rows[rows.len() - 1..]].concat());
            let mut explicit: Rows = closed(explicit);
            explicit.last_mut().into_iter().for_each(|b| b.push(0.0));
            Stepper::Imex { explicit, implicit: closed(implicit) }
        };
        Stepper::RungeKutta(match self {
            Self::Ab2 => return Stepper::AdamsBashforth(vec![1.5, -0.5]),
            Self::Ab3 => return Stepper::AdamsBashforth([23.0, -16.0, 5.0].map(|w| w / 12.0).into()),
            Self::Ab4 => return Stepper::AdamsBashforth([55.0, -59.0, 37.0, -9.0].map(|w| w / 24.0).into()),
            Self::Leapfrog => return Stepper::Leapfrog,
            Self::Ader => return Stepper::Ader,
            Self::ImexEuler => return imex(&[&[1.0]], &[&[0.0], &[0.0, 1.0]]),
            Self::Ars222 => {
                let gamma = 1.0 - 0.5f64.sqrt();
                let delta = 1.0 - 0.5 / gamma;
                return imex(&[&[gamma], &[delta, 1.0 - delta]], &[&[0.0], &[0.0, gamma], &[0.0, 1.0 - gamma, gamma]]);
            }
            Self::Ars443 => {
                return imex(
                    &[
                        &[0.5],
                        &[11.0 / 18.0, 1.0 / 18.0],
                        &[5.0 * sixth, -5.0 * sixth, 0.5],
                        &[0.25, 1.75, 0.75, -1.75],
                    ],
                    &[&[0.0], &[0.0, 0.5], &[0.0, sixth, 0.5], &[0.0, -0.5, 0.5, 0.5], &[0.0, 1.5, -1.5, 0.5, 0.5]],
                );
            }
            Self::Dopri5 => given(&[
                &[0.2],
                &[3.0 / 40.0, 9.0 / 40.0],
                &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
                &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
                &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
                &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
            ]),
            Self::PyfrRk34 => van_der_houwen(
                &[
                    11847461282814.0 / 36547543011857.0,
                    3943225443063.0 / 7078155732230.0,
                    -346793006927.0 / 4029903576067.0,
                ],
                &[
                    1017324711453.0 / 9774461848756.0,
                    8237718856693.0 / 13685301971492.0,
                    57731312506979.0 / 19404895981398.0,
                    -101169746363290.0 / 37734290219643.0,
                ],
            ),
            Self::PyfrRk45 => van_der_houwen(
                &[
                    970286171893.0 / 4311952581923.0,
                    6584761158862.0 / 12103376702013.0,
                    2251764453980.0 / 15575788980749.0,
                    26877169314380.0 / 34165994151039.0,
                ],
                &[
                    1153189308089.0 / 22510343858157.0,
                    1772645290293.0 / 4653164025191.0,
                    -1672844663538.0 / 4480602732383.0,
                    2114624349019.0 / 3568978502595.0,
                    5198255086312.0 / 14908931495163.0,
                ],
            ),
            Self::Niegemann144 => two_register(flexi::NIEGEMANN_144),
            Self::Toulorge73c => two_register(flexi::TOULORGE_73C),
            Self::Toulorge84c => two_register(flexi::TOULORGE_84C),
            Self::Toulorge84f => two_register(flexi::TOULORGE_84F),
            Self::Ketcheson184 => three_register(flexi::KETCHESON_184),
            Self::Ketcheson204 => three_register(flexi::KETCHESON_204),
            Self::Euler => given(&[&[1.0]]),
            Self::Rk2 => given(&[&[1.0], &[0.5, 0.5]]),
            Self::Rk3 => given(&[&[1.0], &[0.25, 0.25], &[sixth, sixth, 4.0 * sixth]]),
            Self::Rk4 => given(&[&[0.5], &[0.0, 0.5], &[0.0, 0.0, 1.0], &[sixth, 2.0 * sixth, 2.0 * sixth, sixth]]),
            Self::Ssprk43 => given(&[&[0.5], &[0.5, 0.5], &[sixth; 3], &[sixth, sixth, sixth, 0.5]]),
            Self::Lsrk33 => two_register(&[(0.0, 1.0 / 3.0), (-5.0 / 9.0, 15.0 / 16.0), (-153.0 / 128.0, 8.0 / 15.0)]),
            Self::Rk54 => two_register(&[
                (0.0, 1432997174477.0 / 9575080441755.0),
                (-567301805773.0 / 1357537059087.0, 5161836677717.0 / 13612068292357.0),
                (-2404267990393.0 / 2016746695238.0, 1720146321549.0 / 2090206949498.0),
                (-3550918686646.0 / 2091501179385.0, 3134564353537.0 / 4481467310338.0),
                (-1275806237668.0 / 842570457699.0, 2277821191437.0 / 14882151754819.0),
            ]),
            #[rustfmt::skip]
            Self::Ssprk54 => given(&[
                &[0.39175222686925376],
                &[0.217669096357835, 0.3684105927090668],
                &[0.08269208668309358, 0.13995850210742639, 0.2518917743719608],
                &[0.0679662835740484, 0.11503469845366841, 0.20703489877293657, 0.5449747502951395],
                &[0.14681187615787594, 0.24848290939131726, 0.10425883027948123, 0.2744389010484807, 0.22600748312284488],
            ]),
            Self::Ssprk104 => {
                let entry = |i, j| if i >= 5 && j < 5 { 1.0 / 15.0 } else { sixth };
                let stages = (1..10).map(|i| (0..i).map(|j| entry(i, j)).collect());
                stages.chain([vec![0.1; 10]]).collect()
            }
        })
    }
}

/// The method that `rkl2-S` or `rkc2-S` names; `None` for any other text.
///
/// Both have the factor `a + b P(w₀ + w₁z)`, with P Legendre's polynomial (Meyer, Balsara and Aslam,
/// 2014) or Chebyshev's, damped by 2/13 (Sommeijer, Shampine and Verwer, 1997).
pub(super) fn super_stepper(text: &str) -> Option<Result<Stepper>> {
    let name = names::fold(text);
    let (family, count) =
        name.split_once('-').filter(|parts| ["rkl2", "rkc2"].contains(&parts.0) && !name.contains('.'))?;
    Some(super_stages(family == "rkl2", count).map(Stepper::SuperStepping))
}

fn super_stages(is_legendre: bool, count: &str) -> Result<Vec<Stage>> {
    let Some(count) = count.parse::<usize>().ok().filter(|count| (2..=SUPER_STAGE_LIMIT).contains(count)) else {
        bail!(
            Input,
            "'{}' is no number of stages from 2 to the limit of 10,000; write one as in rkl2-10",
            names::excerpt(count)
        );
    };
    // The recurrence `P_j = α x P_(j−1) − (α − 1) P_(j−2)`, and P with two derivatives at w₀.
    let alpha = |j: usize| if is_legendre { 2.0 - 1.0 / j as f64 } else { 2.0 };
    let w0 = if is_legendre { 1.0 } else { 1.0 + 2.0 / 13.0 / (count * count) as f64 };
    let mut p = vec![[1.0, 0.0, 0.0], [w0, 1.0, 0.0]];
    for j in 2..=count {
        let times_x = [w0 * p[j - 1][0], w0 * p[j - 1][1] + p[j - 1][0], w0 * p[j - 1][2] + 2.0 * p[j - 1][1]];
        p.push([0, 1, 2].map(|k| alpha(j) * times_x[k] - (alpha(j) - 1.0) * p[j - 2][k]));
    }
    let (w1, b) = (p[count][1] / p[count][2], |j: usize| p[j.max(2)][2] / p[j.max(2)][1].powi(2));
    let stage = |j: usize| {
        let ratio = alpha(j) * b(j) / b(j - 1);
        let gamma_tilde = (b(j - 1) * p[j - 1][0] - 1.0) * ratio * w1;
        Stage { mu: ratio * w0, nu: (1.0 - alpha(j)) * b(j) / b(j - 2), mu_tilde: ratio * w1, gamma_tilde }
    };
    let first = Stage { mu: 1.0, nu: 0.0, mu_tilde: b(1) * w1, gamma_tilde: 0.0 };
    Ok([first].into_iter().chain((2..=count).map(stage)).collect())
}

/// Van der Houwen's form: each row of the Butcher matrix is b, but for its last entry.
fn van_der_houwen(subdiagonal: &[f64], b: &[f64]) -> Rows {
    subdiagonal.iter().enumerate().map(|(i, &a)| [&b[..i], &[a]].concat()).chain([b.to_vec()]).collect()
}

/// Ketcheson's 3S* form: `s ← s + δ u` and `u ← γ₁ u + γ₂ s + γ₃ u₀ + β Δt f(u)`, from `[δ, γ₁, γ₂, β]`.
fn three_register(stages: &[[f64; 4]]) -> Rows {
    let (mut s, mut u): (Vec<f64>, Vec<f64>) = (Vec::new(), Vec::new());
    let advance = |&[delta, first, second, beta]: &[f64; 4]| {
        s.resize(u.len(), 0.0);
        s.iter_mut().zip(&u).for_each(|(s, u)| *s += delta * u);
        u.iter_mut().zip(&s).for_each(|(u, s)| *u = first * *u + second * s);
        u.push(beta);
        u.clone()
    };
    stages.iter().map(advance).collect()
}

/// Williamson's form: each stage does `k ← A k + Δt f(u)` and `u ← u + B k`.
fn two_register(stages: &[(f64, f64)]) -> Rows {
    let (mut k, mut u): (Vec<f64>, Vec<f64>) = (Vec::new(), Vec::new());
    let advance = |&(a, b): &(f64, f64)| {
        k.iter_mut().for_each(|weight| *weight *= a);
        k.push(1.0);
        u.push(0.0);
        u.iter_mut().zip(&k).for_each(|(u, k)| *u += b * k);
        u.clone()
    };
    stages.iter().map(advance).collect()
}
