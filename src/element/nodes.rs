//! Interpolation nodes. On every edge they are the Gauss-Lobatto points.

use super::quadrature::{Quadrature, Rule, lobatto};
use super::{Shape, basis::degrees};
use crate::linalg::Point;

/// Blending exponents for orders 3 to 15, from Hesthaven and Warburton (2008), Table 6.1.
const ALPHA: [f64; 13] =
    [1.4152, 0.1001, 0.2751, 0.9800, 1.0999, 1.2832, 1.3648, 1.4773, 1.4959, 1.5743, 1.5770, 1.6223, 1.6258];

/// Lobatto products on boxes, α-optimised nodes on triangles, and recursive ones on tetrahedra.
/// Prisms and pyramids match those on their faces.
pub(crate) fn nodes(shape: Shape, order: usize) -> Vec<Point> {
    if order == 0 {
        return vec![shape.centre()];
    }
    if shape.is_box() {
        return Rule::new(shape, Quadrature::Lobatto, order + 1).points;
    }
    let unit_lobatto = |p: usize| match p {
        0 => vec![0.5],
        _ => lobatto(p + 1).iter().map(|x| (1.0 + x.0) / 2.0).collect(),
    };
    let lines: Vec<Vec<f64>> = (0..=order).map(unit_lobatto).collect();
    let triangle = |i: usize, j: usize| recursive(&[order - i - j, i, j], &lines);
    let node = |mode: [usize; 3]| {
        let [i, j, k] = mode;
        if shape == Shape::Prism {
            return Point::new(triangle(i, j)[1], triangle(i, j)[2], lines[order][k]).map(|x| 2.0 * x - 1.0);
        }
        if shape == Shape::Pyramid {
            let z = triangle(i, k)[2] + triangle(j, k)[2] - triangle(0, k)[2];
            let across =
                |n: usize| if n == 0 { 0.0 } else { (1.0 - z) * triangle(n, k)[1] / (1.0 - triangle(n, k)[2]) };
            return Point::new(across(i), across(j), z).map(|x| 2.0 * x - 1.0);
        }
        let mut index = vec![order - mode.iter().sum::<usize>()];
        index.extend(&mode[..shape.dim()]);
        let weights = match shape {
            Shape::Triangle => warped(&index, &lines[order]),
            _ => recursive(&index, &lines),
        };
        weights.iter().enumerate().map(|(v, w)| shape.vertex(v) * *w).sum()
    };
    degrees(shape, order).into_iter().map(node).collect()
}

/// Warp and blend, in barycentric coordinates: each edge's shift to `line` fades inwards.
fn warped(index: &[usize], line: &[f64]) -> Vec<f64> {
    let p = line.len() - 1;
    let even = |i: usize| i as f64 / p as f64;
    let alpha = ALPHA.get(p.saturating_sub(3)).copied().unwrap_or(5.0 / 3.0);
    let shift = |x: f64| -> f64 {
        let cardinal = |i: usize| -> f64 {
            let others = (0..=p).filter(|&j| j != i);
            others.map(|j| (x - even(j)) / (even(i) - even(j))).product()
        };
        (0..=p).map(|i| (line[i] - even(i)) * cardinal(i)).sum()
    };
    let mut weights: Vec<f64> = index.iter().map(|&i| even(i)).collect();
    for (a, b, c) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
        if index[a] > 0 && index[b] > 0 {
            let (from, to, away) = (even(index[a]), even(index[b]), even(index[c]));
            let x = (1.0 + to - from) / 2.0;
            let moved = shift(x) * from * to / (x * (1.0 - x)) * (1.0 + (alpha * away).powi(2));
            weights[a] -= moved;
            weights[b] += moved;
        }
    }
    weights
}

/// Each node as a weighted mean of its counterparts on the facets (Isaac, 2020).
fn recursive(index: &[usize], lines: &[Vec<f64>]) -> Vec<f64> {
    if index.len() == 1 {
        return vec![1.0];
    }
    let total: usize = index.iter().sum();
    let (mut sum, mut mass) = (vec![0.0; index.len()], 0.0);
    for skip in 0..index.len() {
        let weight = lines[total][total - index[skip]];
        let mut facet = recursive(&[&index[..skip], &index[skip + 1..]].concat(), lines);
        facet.insert(skip, 0.0);
        sum.iter_mut().zip(facet).for_each(|(s, x)| *s += weight * x);
        mass += weight;
    }
    sum.iter().map(|s| s / mass).collect()
}
