//! Method files: a tableau, a pair of them, or a stability polynomial.

use super::factor::Factor;
use super::stepper::{Rows, Stepper};
use crate::error::{Result, bail};
use crate::linalg::Complex;
use crate::support::{json, names};
use serde::Deserialize;
use std::path::Path;

const STAGE_LIMIT: usize = 40;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MethodFile {
    #[serde(default, rename = "schema")]
    _schema: Option<u32>,
    #[serde(default, rename = "name")]
    _name: Option<String>,
    a: Option<Vec<Vec<Coefficient>>>,
    b: Option<Vec<Coefficient>>,
    c: Option<Vec<Coefficient>>,
    polynomial: Option<Vec<Coefficient>>,
    /// Each as its real and imaginary part.
    roots: Option<Vec<[f64; 2]>>,
    explicit: Option<Tableau>,
    implicit: Option<Tableau>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Tableau {
    a: Vec<Vec<Coefficient>>,
    b: Vec<Coefficient>,
    c: Option<Vec<Coefficient>>,
}

/// A number, or a fraction in a string.
#[derive(Deserialize, Clone, Copy)]
#[serde(try_from = "serde_json::Value")]
struct Coefficient(f64);

impl TryFrom<serde_json::Value> for Coefficient {
    type Error = String;

    fn try_from(value: serde_json::Value) -> std::result::Result<Self, String> {
        let fraction = |text: &str| {
            let (above, below) = text.split_once('/').unwrap_or((text, "1"));
            Some(above.trim().parse::<f64>().ok()? / below.trim().parse::<f64>().ok()?)
        };
        let number = value.as_f64().or_else(|| fraction(value.as_str()?)).filter(|x| x.is_finite());
        let shown = names::excerpt(&value.to_string());
        number.map(Self).ok_or(format!("{shown} is no finite number; write one such as 0.5 or \"1/6\""))
    }
}

fn numbers(coefficients: &[Coefficient]) -> Vec<f64> {
    coefficients.iter().map(|c| c.0).collect()
}

impl Tableau {
    fn rows(&self, is_implicit: bool) -> Result<Rows> {
        let a: Rows = self.a.iter().map(|row| numbers(row)).collect();
        let sums = a.iter().map(|row| row.iter().sum::<f64>());
        if self.c.as_ref().is_some_and(|c| c.len() != a.len() || sums.zip(c).any(|(sum, c)| (sum - c.0).abs() >= 1e-6))
        {
            bail!(Input, "c is not the row sums of a; mend it, or leave it out");
        }
        lower_rows(&a, &numbers(&self.b), is_implicit)
    }
}

/// The rows of `a` up to the diagonal, which an implicit method includes, and then `b`.
pub(super) fn lower_rows(a: &[Vec<f64>], b: &[f64], is_implicit: bool) -> Result<Rows> {
    let (stages, diagonal) = (b.len(), usize::from(is_implicit));
    if a.len() != stages || !(1..=STAGE_LIMIT).contains(&stages) {
        bail!(
            Input,
            "a has {} rows and b has {stages} weights; \
             give one of each for every stage, up to the limit of {STAGE_LIMIT}",
            a.len()
        );
    }
    for (i, row) in a.iter().enumerate() {
        let kept = i + diagonal;
        if !(kept..=stages).contains(&row.len()) {
            bail!(Input, "a[{i}] has {} entries; give {stages}, or the first {kept}", row.len());
        }
        if row[kept..].iter().any(|&x| x != 0.0) || (is_implicit && row[i] < 0.0) {
            match is_implicit {
                true => bail!(
                    Input,
                    "a[{i}] is negative on the diagonal, or not zero past it; give a diagonally implicit method"
                ),
                false => bail!(
                    Input,
                    "a[{i}] is not zero from the diagonal on, so the method is implicit; give an explicit one"
                ),
            }
        }
    }
    let lower = a.iter().enumerate().skip(1 - diagonal).map(|(i, row)| row[..i + diagonal].to_vec());
    Ok(lower.chain([b.to_vec()]).collect())
}

/// A method whose stability polynomial is `p`. With each stage a whole Euler step from the last, b
/// holds differences of its coefficients.
pub(super) fn polynomial(p: &[f64]) -> Result<(Stepper, Factor)> {
    if !(2..=STAGE_LIMIT + 1).contains(&p.len()) {
        bail!(Input, "the polynomial has {} coefficients; give from 2 up to the limit of {}", p.len(), STAGE_LIMIT + 1);
    }
    let stage = |i: usize| (1..=i).map(|j| f64::from(j == i)).collect();
    let b = (1..p.len()).map(|k| p[k] - p.get(k + 1).unwrap_or(&0.0)).collect();
    Ok((Stepper::RungeKutta((1..p.len() - 1).map(stage).chain([b]).collect()), Factor::Monomials(p.to_vec())))
}

fn factored(roots: &[[f64; 2]], polynomial: Option<Vec<f64>>) -> Result<Stepper> {
    let roots: Vec<Complex> = roots.iter().map(|&[re, im]| Complex::new(re, im)).collect();
    let copies = |root: Complex| roots.iter().filter(|&&other| other == root).count();
    if !(1..=STAGE_LIMIT).contains(&roots.len()) || roots.iter().any(|root| copies(*root) != copies(root.conj())) {
        bail!(Input, "the roots are not real or in conjugate pairs, or past the limit of {STAGE_LIMIT}; mend them");
    }
    let series = Factor::Roots(roots.clone()).series().unwrap_or_default();
    let agrees =
        |p: &Vec<f64>| p.len() == series.len() && p.iter().zip(&series).all(|(a, b)| (a - b).abs() <= 1e-6 * b.abs());
    if !polynomial.as_ref().is_none_or(agrees) {
        bail!(Input, "the polynomial does not have these roots; give only one of the two");
    }
    Ok(Stepper::Factored(roots))
}

/// How the method steps, and its factor where the file gives that in place of a tableau.
pub(super) fn read(path: &Path) -> Result<(Stepper, Option<Factor>)> {
    let file: MethodFile = json::read(path)?;
    let interpret = || {
        let is_bare = file.a.is_none() && file.b.is_none() && file.c.is_none();
        let own = file.a.zip(file.b).map(|(a, b)| Tableau { a, b, c: file.c });
        let explicit = if is_bare { file.explicit } else { own.filter(|_| file.explicit.is_none()) };
        Ok(match (explicit, file.implicit, file.polynomial.map(|p| numbers(&p)), file.roots) {
            (Some(explicit), None, None, None) => (Stepper::RungeKutta(explicit.rows(false)?), None),
            (Some(explicit), Some(implicit), None, None) => {
                let (explicit, implicit) = (explicit.rows(false)?, implicit.rows(true)?);
                if implicit.len() != explicit.len() + 1
                    || (implicit[explicit.len()].iter().sum::<f64>() - 1.0).abs() > 1e-6
                {
                    bail!(
                        Input,
                        "the implicit tableau must have as many stages as the explicit one, and weights b that \
                         sum to 1; mend it"
                    );
                }
                (Stepper::Imex { explicit, implicit }, None)
            }
            (None, None, p, Some(roots)) if is_bare => (factored(&roots, p)?, None),
            (None, None, Some(p), None) if is_bare => {
                polynomial(&p).map(|(stepper, factor)| (stepper, Some(factor)))?
            }
            _ => bail!(
                Input,
                "give either the keys a and b of a Butcher tableau, the tableaux explicit and implicit, or the \
                 key polynomial"
            ),
        })
    };
    interpret().map_err(|e| e.within(format_args!("'{}'", path.display())))
}
