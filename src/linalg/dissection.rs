//! Nested dissection: an order of elimination that takes each half of a mesh before the layer between them.

use super::{Point, sparse::Sparse};

/// Parts this small are eliminated as they come.
const LEAF: usize = 6;

struct Dissection<'a> {
    graph: &'a Sparse,
    places: &'a [Point],
    /// Each vertex's rank along the axis under trial, within the part under trial.
    ranks: Vec<usize>,
    order: Vec<usize>,
}

const OUTSIDE: usize = usize::MAX;

/// The order for a symmetric `graph` whose vertices lie at these `places`.
pub(crate) fn nested_dissection(graph: &Sparse, places: &[Point]) -> Vec<usize> {
    let mut dissection = Dissection { graph, places, ranks: vec![OUTSIDE; places.len()], order: Vec::new() };
    dissection.divide((0..places.len()).collect());
    dissection.order
}

impl Dissection<'_> {
    /// The part sorted along `direction`, and for each vertex the highest rank among its neighbours.
    fn sweep(&mut self, part: &[usize], direction: Point) -> Vec<(usize, usize)> {
        let mut keyed: Vec<(f64, usize)> = part.iter().map(|&v| (self.places[v].dot(&direction), v)).collect();
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let sorted: Vec<usize> = keyed.into_iter().map(|vertex| vertex.1).collect();
        sorted.iter().enumerate().for_each(|(rank, &vertex)| self.ranks[vertex] = rank);
        let reach = |vertex: usize| {
            let neighbours = &self.graph.columns[self.graph.starts[vertex]..self.graph.starts[vertex + 1]];
            neighbours.iter().map(|&other| self.ranks[other]).filter(|&rank| rank != OUTSIDE).max().unwrap_or(0)
        };
        let swept = sorted.iter().map(|&vertex| (vertex, reach(vertex))).collect();
        part.iter().for_each(|&vertex| self.ranks[vertex] = OUTSIDE);
        swept
    }

    /// The cut of a sweep with the smallest separator for its balance, and that cost.
    fn best_cut(swept: &[(usize, usize)]) -> (f64, usize) {
        let count = swept.len();
        // A vertex is in the separator of every cut between itself and its farthest neighbour.
        let mut changes = vec![0i32; count + 2];
        for (rank, &(_, reach)) in swept.iter().enumerate().filter(|(rank, vertex)| vertex.1 > *rank) {
            changes[rank + 1] += 1;
            changes[reach + 1] -= 1;
        }
        let sizes = changes.iter().scan(0, |size, change| {
            *size += change;
            Some(f64::from(*size))
        });
        let cost = |(cut, size): (usize, f64)| ((size + 1.0) / (cut * (count - cut)) as f64, cut);
        sizes
            .enumerate()
            .take(3 * count / 4)
            .skip(count / 4 + 1)
            .map(cost)
            .fold((f64::MAX, count / 2), |a, b| if b.0 < a.0 { b } else { a })
    }

    fn divide(&mut self, part: Vec<usize>) {
        if part.len() <= LEAF {
            return self.order.extend(part);
        }
        // The axes, and the diagonals of the planes between them.
        let directions =
            [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, -1, 0], [1, 1, 0], [0, 1, -1], [0, 1, 1], [1, 0, -1], [1, 0, 1]];
        let sweeps = directions.map(|d: [i32; 3]| self.sweep(&part, d.map(f64::from).into()));
        let cuts = sweeps.iter().map(|swept| (Self::best_cut(swept), swept));
        let ((_, cut), swept) = cuts.min_by(|a, b| a.0.0.total_cmp(&b.0.0)).expect("there are directions");
        let near = |in_separator: bool| swept[..cut].iter().filter(move |v| (v.1 >= cut) == in_separator).map(|v| v.0);
        self.divide(near(false).collect());
        self.divide(swept[cut..].iter().map(|v| v.0).collect());
        self.order.extend(near(true));
    }
}
