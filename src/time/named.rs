//! The built-in Runge-Kutta methods.

use crate::support::names::named_enum;

named_enum! {
    pub(crate) enum NamedMethod: "Runge-Kutta method" {
        Euler = "euler",
        Rk2 = "rk2" | "ssprk22",
        Rk3 = "rk3" | "ssprk33",
        Rk4 = "rk4",
        Rk54 = "rk54" | "lsrk54",
        Lsrk33 = "lsrk33",
        Ssprk43 = "ssprk43",
        Ssprk54 = "ssprk54",
        Ssprk104 = "ssprk104",
    }
}

impl NamedMethod {
    /// Also takes the form in which papers write a name, such as `SSPRK(10,4)`.
    pub(crate) fn read(text: &str) -> crate::error::Result<Self> {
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
        }
    }

    /// The rows of the Butcher matrix below its diagonal, from the second stage on, and then b.
    pub(super) fn rows(self) -> Vec<Vec<f64>> {
        let given = |rows: &[&[f64]]| rows.iter().map(|row| row.to_vec()).collect();
        let sixth = 1.0 / 6.0;
        match self {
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
        }
    }
}

/// Williamson's form: each stage does `k ← A k + Δt f(u)` and `u ← u + B k`.
fn two_register(stages: &[(f64, f64)]) -> Vec<Vec<f64>> {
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
