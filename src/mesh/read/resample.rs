//! Takes an element's nodes from where a format has them to where Gmsh has them.

use crate::element::quadrature::{Quadrature, Rule};
use crate::element::{Shape, basis};
use crate::error::{Error, Result, bail};
use crate::linalg::{Point, multi_indices};
use crate::mesh::Kind;

/// Past this geometric order, interpolation at evenly spaced nodes loses too many digits.
const ORDER_LIMIT: usize = 16;

pub(super) fn kind(shape: Shape, order: usize) -> Result<Kind> {
    let limit = if shape.dim() == 3 { 12 } else { ORDER_LIMIT };
    if !(1..=limit).contains(&order) {
        bail!(
            Input,
            "the geometric order {order} is outside the limit of 1 to {limit}; curve the mesh with such a one"
        );
    }
    Ok(Kind { shape, order: order as u8 })
}

pub(super) struct Resampling {
    pub(super) kind: Kind,
    /// For each of Gmsh's nodes, the given ones that count in it, with their weights.
    weights: Vec<Vec<(usize, f64)>>,
}

impl Resampling {
    /// From nodes at these `places` on the reference shape.
    pub(super) fn new(kind: Kind, places: &[Point]) -> Result<Self> {
        let values = |points: &[Point]| basis::tabulate(kind.shape, kind.order.into(), points).values;
        let inverse = (places.len() == kind.node_count()).then(|| values(places).try_inverse()).flatten();
        let inverse = inverse.ok_or_else(|| {
            let (count, shapes) = (places.len(), kind.shape.plural());
            Error::Input(format!("{count} points fix no curved map on {shapes}; export the mesh again"))
        })?;
        // A node that both have is copied exactly, so that neighbours agree on it.
        let snap = |weight: f64| if (weight - weight.round()).abs() < 1e-10 { weight.round() } else { weight };
        let all = values(&kind.nodes()) * inverse;
        let rows = all.row_iter().map(|row| row.iter().copied().map(snap).enumerate().filter(|w| w.1 != 0.0).collect());
        Ok(Self { kind, weights: rows.collect() })
    }

    /// From evenly spaced nodes, listed with the first coordinate running fastest.
    pub(super) fn from_lattice(shape: Shape, order: usize) -> Result<Self> {
        Self::new(kind(shape, order)?, &lattice(shape, &even(order), 0))
    }

    pub(super) fn nodes(&self, given: &[Point]) -> Vec<Point> {
        self.weights.iter().map(|row| row.iter().map(|&(node, weight)| given[node] * weight).sum()).collect()
    }

    /// The given node that is this vertex, where the vertices are among the nodes.
    pub(super) fn source(&self, vertex: usize) -> usize {
        self.weights[vertex].first().map_or(0, |weight| weight.0)
    }
}

/// Evenly spaced knots in [−1, 1] for a polynomial of this order.
pub(super) fn even(order: usize) -> Vec<f64> {
    (0..=order).map(|i| 2.0 * i as f64 / order as f64 - 1.0).collect()
}

/// The points of a quadrature rule, as such knots.
pub(super) fn knots_of(quadrature: Quadrature, order: usize) -> Vec<f64> {
    Rule::new(Shape::Line, quadrature, order + 1).points.iter().map(|point| point.x).collect()
}

/// The points that these `knots` span on a shape, less `margin` layers, with the first coordinate running fastest.
pub(super) fn lattice(shape: Shape, knots: &[f64], margin: usize) -> Vec<Point> {
    let (order, dim) = (knots.len() - 1, shape.dim());
    // On a simplex the knots act as barycentric weights.
    let slanted = if shape.is_simplex() { dim } else { 2 * usize::from(shape == Shape::Prism) };
    let place = |index: [usize; 3]| {
        let rest = order.checked_sub(index[..slanted].iter().sum())?;
        let under_apex = shape != Shape::Pyramid || index[0].max(index[1]) + index[2] <= order;
        let is_inside = rest >= margin && index[..dim].iter().all(|&i| i >= margin && i + margin <= order);
        let total: f64 = index[..slanted].iter().chain([&rest]).map(|&i| 1.0 + knots[i]).sum();
        let coordinate = |axis: usize, _| match knots[index[axis]] {
            knot if axis < slanted => 2.0 * (1.0 + knot) / total - 1.0,
            knot => knot * f64::from(axis < dim),
        };
        (is_inside && under_apex).then(|| Point::from_fn(coordinate))
    };
    multi_indices(&[order + 1; 3][..dim]).filter_map(place).collect()
}
