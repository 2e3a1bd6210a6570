//! A Runge-Kutta method: built in, or a user's own.

use super::{NamedMethod, Region};
use crate::error::{Error, Result, bail};
use crate::linalg::Vector;
use crate::support::{files, json, memo::Memo, names};
use serde::Deserialize;
use std::path::Path;
use std::sync::Arc;

const STAGE_LIMIT: usize = 40;

/// An explicit Runge-Kutta method.
///
/// It parses from a name, or from the path of a JSON file with a tableau or a polynomial.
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
    /// As `NamedMethod::rows` gives them.
    rows: Vec<Vec<f64>>,
    region: Region,
}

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

impl Method {
    /// The method with the Butcher matrix `a` and the weights `b`.
    ///
    /// Each row of `a` may stop before the diagonal.
    ///
    /// # Errors
    /// If the tableau is implicit, inconsistent, or of more than 40 stages.
    pub fn from_tableau(a: &[Vec<f64>], b: &[f64]) -> Result<Self> {
        Self::tableau("custom", a, b)
    }

    /// A method whose stability polynomial is `Σ coefficients[k] · z^k`.
    ///
    /// # Errors
    /// Unless it starts with `1, 1` and can be evaluated accurately.
    pub fn from_polynomial(coefficients: &[f64]) -> Result<Self> {
        Self::polynomial("custom", coefficients)
    }

    /// The evaluations of the right-hand side in one step.
    pub fn stages(&self) -> usize {
        self.0.rows.len()
    }

    /// The largest r for which `|R(z)| ≤ 1` on all of `[−r, 0]`.
    pub fn real_interval(&self) -> f64 {
        self.0.region.real_interval
    }

    pub(crate) fn region(&self) -> &Region {
        &self.0.region
    }

    fn tableau(name: &str, a: &[Vec<f64>], b: &[f64]) -> Result<Self> {
        let stages = b.len();
        if a.len() != stages || !(1..=STAGE_LIMIT).contains(&stages) {
            bail!(
                Input,
                "a has {} rows and b has {stages} weights; give one of each for every stage, up to the limit of {STAGE_LIMIT}",
                a.len()
            );
        }
        for (i, row) in a.iter().enumerate() {
            if !(i..=stages).contains(&row.len()) {
                bail!(Input, "a[{i}] has {} entries; give {stages}, or the {i} before the diagonal", row.len());
            }
            if row[i..].iter().any(|&x| x != 0.0) {
                bail!(
                    Input,
                    "a[{i}] is not zero from the diagonal on, so the method is implicit; give an explicit one"
                );
            }
        }
        let below = a.iter().enumerate().skip(1).map(|(i, row)| row[..i].to_vec());
        Self::from_rows(name, below.chain([b.to_vec()]).collect())
    }

    fn from_rows(name: &str, rows: Vec<Vec<f64>>) -> Result<Self> {
        // For u' = λu, each stage is a polynomial in z = λΔt, and the last is R(z).
        let mut stages = vec![vec![1.0]];
        for row in &rows {
            let weighted = |k: usize| row.iter().zip(&stages).map(|(a, y)| a * y.get(k).unwrap_or(&0.0)).sum();
            stages.push([1.0].into_iter().chain((0..row.len()).map(weighted)).collect());
        }
        let region = Region::new(stages.swap_remove(rows.len()))?;
        Ok(Self(Arc::new(Parts { name: name.into(), rows, region })))
    }

    fn polynomial(name: &str, p: &[f64]) -> Result<Self> {
        if !(2..=STAGE_LIMIT + 1).contains(&p.len()) {
            bail!(
                Input,
                "the polynomial has {} coefficients; give from 2 up to the limit of {}",
                p.len(),
                STAGE_LIMIT + 1
            );
        }
        // With each stage a whole Euler step from the last, b holds differences of coefficients.
        let stage = |i: usize| (1..=i).map(|j| f64::from(j == i)).collect();
        let b = (1..p.len()).map(|k| p[k] - p.get(k + 1).unwrap_or(&0.0)).collect();
        let rows = (1..p.len() - 1).map(stage).chain([b]).collect();
        Ok(Self(Arc::new(Parts { name: name.into(), rows, region: Region::new(p.to_vec())? })))
    }

    fn read(path: &Path) -> Result<Self> {
        let (file, name): (MethodFile, _) = (json::read(path)?, path.display().to_string());
        let method = match (file.a, file.b, file.polynomial) {
            (Some(a), Some(b), None) => {
                let a: Vec<Vec<f64>> = a.iter().map(|row| numbers(row)).collect();
                let sums = a.iter().map(|row| row.iter().sum::<f64>());
                let agrees =
                    |c: &Vec<Coefficient>| c.len() == a.len() && sums.zip(c).all(|(sum, c)| (sum - c.0).abs() < 1e-6);
                match file.c.as_ref().is_none_or(agrees) {
                    true => Self::tableau(&name, &a, &numbers(&b)),
                    false => Err(Error::Input("c is not the row sums of a; mend it, or leave it out".into())),
                }
            }
            (None, None, Some(p)) if file.c.is_none() => Self::polynomial(&name, &numbers(&p)),
            _ => Err(Error::Input("give either the keys a and b of a Butcher tableau, or the key polynomial".into())),
        };
        method.map_err(|e| e.within(format_args!("'{name}'")))
    }

    /// Advances `u' = rate(u)` by one step, stage by stage.
    pub(crate) fn step(&self, u: &Vector, dt: f64, rate: impl Fn(&Vector) -> Vector) -> Vector {
        let (mut stage, mut rates) = (u.clone(), Vec::new());
        for row in &self.0.rows {
            rates.push(rate(&stage));
            stage.copy_from(u);
            row.iter().zip(&rates).for_each(|(a, k)| stage.axpy(a * dt, k, 1.0));
        }
        stage
    }
}

impl From<NamedMethod> for Method {
    fn from(named: NamedMethod) -> Self {
        static KNOWN: Memo<NamedMethod, Method> = Memo::new(16);
        KNOWN.get(named, || Self::from_rows(&named.to_string(), named.rows()).expect("built-in methods are sound"))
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
        match NamedMethod::read(text) {
            Ok(named) => Ok(named.into()),
            Err(_) if files::extension(path) == "json" || path.is_file() => Self::read(path),
            Err(error) => Err(error),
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
    use crate::linalg::Matrix;

    #[test]
    fn each_method_meets_the_order_conditions_of_its_order_and_no_more() {
        #[rustfmt::skip]
        let orders = [("euler", 1), ("rk2", 2), ("rk3", 3), ("rk4", 4), ("rk54", 4), ("lsrk33", 3), ("ssprk43", 3), ("ssprk54", 4), ("ssprk104", 4)];
        for (name, order) in orders {
            let rows = name.parse::<NamedMethod>().unwrap().rows();
            let s = rows.len();
            let a = Matrix::from_fn(s, s, |i, j| if j < i { rows[i - 1][j] } else { 0.0 });
            let (b, one) = (Vector::from_vec(rows[s - 1].clone()), Vector::repeat(s, 1.0));
            let c = &a * &one;
            let (cc, ac) = (c.component_mul(&c), &a * &c);
            #[rustfmt::skip]
            let trees = [
                (1, one, 1.0), (2, c.clone(), 2.0), (3, cc.clone(), 3.0), (3, ac.clone(), 6.0),
                (4, cc.component_mul(&c), 4.0), (4, c.component_mul(&ac), 8.0), (4, &a * &cc, 12.0),
                (4, &a * &ac, 24.0), (5, &a * &a * &ac, 120.0),
            ];
            let failed = trees.iter().find(|t| (b.dot(&t.1) * t.2 - 1.0).abs() > 1e-13);
            assert_eq!(failed.unwrap().0, order + 1, "{name}");
        }
    }

    #[test]
    fn a_polynomial_marches_as_its_tableau_does() {
        let polynomial = Method::from_polynomial(&[1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 200.0]);
        let march = |method: Method| method.step(&Vector::repeat(1, 1.0), 0.7, |u| u * -3.0)[0];
        assert!((march(polynomial.unwrap()) - march(Method::default())).abs() < 1e-12);
    }
}
