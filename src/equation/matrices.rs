//! An equation's matrices, and what a face needs of them.

use crate::linalg::{self, Complex, Matrix, Point, Tensor, combine, from_blocks, matrix_function};
use crate::support::names::named_enum;
use std::sync::Arc;

named_enum! {
    /// The Λ of the flux `A_n {U} + (α/2) Λ [U]`.
    pub(crate) enum Flux: "flux" {
        /// `|A_n|`.
        Upwind = "upwind",
        /// The largest speed of `A_n`, for every wave.
        Rusanov = "rusanov",
        Central = "central",
    }
}

/// What may vary from element to element: `A_i = velocity_i I + speed · waves_i`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct State {
    pub(crate) velocity: Point,
    pub(crate) speed: f64,
}

/// The numbers from which the built-in equations are made, in the user's units.
#[derive(Debug, Clone)]
pub(crate) struct Material {
    pub(crate) state: State,
    /// D.
    pub(crate) tensor: Tensor,
    pub(crate) gamma: f64,
    pub(crate) viscosity: Option<f64>,
    pub(crate) prandtl: f64,
    pub(crate) lame: [f64; 2],
    pub(crate) density: f64,
}

/// The orthogonal matrix that takes a state to its mirror image in a wall with this normal.
pub(super) type Mirror = Arc<dyn Fn(&Point) -> Matrix + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Equation {
    pub(crate) dim: usize,
    pub(crate) components: usize,
    pub(crate) state: State,
    /// The `A_i` at rest and at unit speed; empty if there are none.
    pub(super) waves: Vec<Matrix>,
    /// Whether the fastest of those waves has unit speed in every direction.
    pub(super) isotropic: bool,
    /// `K_ij[a, b]` as a tensor in i and j, at index `a · components + b`; empty if there is none.
    pub(crate) diffusion: Vec<Tensor>,
    /// How many components diffuse. They come first.
    pub(crate) diffusing: usize,
    pub(crate) second_order: bool,
    /// Whether every `A_i` is symmetric, so that the energy is conserved.
    pub(crate) symmetric_flux: bool,
    /// Whether K is symmetric, and gives no gradient a negative energy.
    pub(crate) convex_diffusion: bool,
    pub(super) mirror: Option<Mirror>,
    /// The physical waves, by descending speed at rest.
    pub(super) wave_names: &'static [&'static str],
}

/// The reflection of a vector, whose components start at `first`. The other components stay.
pub(super) fn vector_mirror(components: usize, first: usize, dim: usize) -> Mirror {
    Arc::new(move |normal| {
        let along = |a: usize| if (first..first + dim).contains(&a) { normal[a - first] } else { 0.0 };
        Matrix::from_fn(components, components, |a, b| f64::from(a == b) - 2.0 * along(a) * along(b))
    })
}

/// The symmetric matrix with these entries on one side of its diagonal.
pub(super) fn symmetric(size: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Matrix {
    let mut matrix = Matrix::zeros(size, size);
    entries.into_iter().for_each(|(a, b, value)| (matrix[(a, b)], matrix[(b, a)]) = (value, value));
    matrix
}

impl Equation {
    /// The equation `U_t = 0`.
    pub(super) fn new(dim: usize, components: usize) -> Self {
        Self {
            dim,
            components,
            state: State { velocity: Point::zeros(), speed: 1.0 },
            waves: Vec::new(),
            isotropic: true,
            diffusion: Vec::new(),
            diffusing: 0,
            second_order: false,
            symmetric_flux: true,
            convex_diffusion: true,
            mirror: None,
            wave_names: &[],
        }
    }

    pub(super) fn carried_by(self, velocity: Point) -> Self {
        Self { state: State { velocity, ..self.state }, ..self }
    }

    /// Sets `K_ij[a, b] = entry(i, j, a, b)` on the first `diffusing` components.
    pub(super) fn diffused(self, diffusing: usize, entry: impl Fn(usize, usize, usize, usize) -> f64) -> Self {
        let (m, dim) = (self.components, self.dim);
        let tensor = |a: usize, b: usize| {
            Tensor::from_fn(|i, j| if i.max(j) < dim && a.max(b) < diffusing { entry(i, j, a, b) } else { 0.0 })
        };
        Self { diffusion: (0..m * m).map(|k| tensor(k / m, k % m)).collect(), diffusing, ..self }
    }

    pub(crate) fn without_flux(&self) -> Self {
        Self { waves: Vec::new(), ..self.clone().carried_by(Point::zeros()) }
    }

    pub(crate) fn without_diffusion(&self) -> Self {
        Self { diffusion: Vec::new(), diffusing: 0, ..self.clone() }
    }

    /// All of K as one matrix, which acts on the derivatives of the components along each axis in turn.
    pub(crate) fn diffusion_matrix(&self) -> Matrix {
        let block = |i: usize, j: usize| Some(self.diffusion_along(&Point::ith(i, 1.0), &Point::ith(j, 1.0)));
        from_blocks(self.dim, (self.components, self.components), block)
    }

    /// The scalar diffusion that gives no gradient of a component less energy than this one does.
    pub(crate) fn scalar_majorant(&self) -> Self {
        let largest = spectral_radius(self.diffusion_matrix());
        Self::new(self.dim, 1).diffused(1, |i, j, _, _| largest * f64::from(i == j))
    }

    pub(crate) fn has_waves(&self) -> bool {
        !self.waves.is_empty()
    }

    pub(crate) fn has_flux(&self) -> bool {
        self.has_waves() || self.state.velocity != Point::zeros()
    }

    pub(crate) fn has_diffusion(&self) -> bool {
        self.diffusing > 0
    }

    /// `A_n = Σ n_i A_i`.
    pub(crate) fn flux_along(&self, n: &Point, state: &State) -> Matrix {
        let drift = Matrix::from_diagonal_element(self.components, self.components, state.velocity.dot(n));
        if self.has_waves() { drift + combine((n * state.speed).as_slice(), &self.waves) } else { drift }
    }

    /// `Σ m_i n_j K_ij`.
    pub(crate) fn diffusion_along(&self, m: &Point, n: &Point) -> Matrix {
        let entry = |a: usize, b: usize| self.diffusion.get(a * self.components + b).map_or(0.0, |k| m.dot(&(k * n)));
        Matrix::from_fn(self.components, self.components, entry)
    }

    /// The speed of the fastest wave relative to the flow, along any vector `n`.
    pub(crate) fn wave_speed(&self, n: &Point, state: &State) -> f64 {
        self.largest_speed(n, &State { velocity: Point::zeros(), ..*state })
    }

    /// The spectral radius of `A_n`.
    pub(crate) fn largest_speed(&self, n: &Point, state: &State) -> f64 {
        if self.isotropic {
            return state.velocity.dot(n).abs() + if self.has_waves() { state.speed * n.norm() } else { 0.0 };
        }
        spectral_radius(self.flux_along(n, state))
    }

    /// The largest eigenvalue of `K_nn`.
    pub(crate) fn conductance(&self, n: &Point) -> f64 {
        spectral_radius(self.diffusion_along(n, n))
    }

    /// The largest diffusivity of any component along a coordinate axis.
    pub(crate) fn largest_diffusivity(&self) -> f64 {
        (0..self.dim).map(|axis| self.conductance(&Point::ith(axis, 1.0))).fold(0.0, f64::max)
    }

    /// `f(A_n)`.
    pub(crate) fn of_flux(&self, n: &Point, state: &State, f: impl Fn(f64) -> f64) -> Matrix {
        let a = self.flux_along(n, state);
        if self.symmetric_flux {
            return matrix_function(&a, f);
        }
        let Ok((speeds, waves)) = linalg::eigenpairs(a.map(Complex::from)) else { return a * f64::NAN };
        let images = waves.map_with_location(|_, wave, x| x * f(speeds[wave].re));
        linalg::solve(&waves.transpose(), images.transpose()).transpose().map(|z| z.re)
    }

    /// The mirror of a reflecting wall; `None` if the equation has waves but does not say how they reflect.
    pub(crate) fn mirror(&self, normal: &Point) -> Option<Matrix> {
        let unchanged = || Matrix::identity(self.components, self.components);
        self.mirror.as_ref().map(|mirror| mirror(normal)).or_else(|| (!self.has_waves()).then(unchanged))
    }

    /// The name of the physical wave that is the `index`-th fastest at rest.
    pub(crate) fn wave_name(&self, index: usize) -> String {
        match (self.wave_names.get(index), self.wave_names.get(self.components - 1 - index)) {
            (Some(name), _) => (*name).into(),
            (None, Some(name)) => format!("backward {name}"),
            _ if self.wave_names.is_empty() => format!("wave {}", index + 1),
            _ => "static".into(),
        }
    }
}

fn spectral_radius(a: Matrix) -> f64 {
    if a.len() == 1 {
        return a[0].abs();
    }
    linalg::real_eigenvalues(a).map_or(f64::NAN, |values| values.iter().map(|z| z.norm()).fold(0.0, f64::max))
}
