//! Hermitian forms on single elements and on patches, whose largest eigenvalues bound the numerical range.
//!
//! The support of the range in the direction φ is the largest eigenvalue of `Re(exp(−iφ) S)`. With each
//! cut face's coupling bounded by one term for each side, that form can only grow, and it falls apart.

use super::MARGIN;
use super::viscous::ViscousForms;
use crate::bloch::{Operator, Site};
use crate::error::Result;
use crate::linalg::{self, Cholesky, Complex, ComplexMatrix, Matrix};
use crate::mesh::Face;
use crate::scheme::{Assembly, Discretisation, Field, Local, Scheme};

pub(crate) struct ElementForms<'a> {
    discretisation: &'a Discretisation,
    pub(crate) viscous: ViscousForms<'a>,
}

impl<'a> ElementForms<'a> {
    /// Why a scheme has no such forms, if it has none.
    pub(crate) fn obstacle(discretisation: &Discretisation, penalty: &Field) -> Option<&'static str> {
        let equation = &discretisation.equation;
        let is_symmetric = !discretisation.may_be_skew(penalty);

        let obstacles = [
            (!equation.symmetric_flux, "no energy makes this system's matrices symmetric"),
            (
                equation.has_diffusion() && !is_symmetric,
                "they need a symmetric diffusion form: not iip or nip, and c = kappa = 0 on quads and hexahedra",
            ),
        ];
        obstacles.into_iter().find(|obstacle| obstacle.0).map(|obstacle| obstacle.1)
    }

    pub(crate) fn new(discretisation: &'a Discretisation, penalty: Field) -> Result<Self> {
        Ok(Self { discretisation, viscous: ViscousForms::new(discretisation, penalty)? })
    }

    fn is_mirror(&self, face: &Face) -> bool {
        face.is_dirichlet() && self.discretisation.choices.mirrored_walls
    }

    /// The bound on a cut face's inviscid coupling: `½ √(Λ² cos²φ + A_n² sin²φ)`.
    fn inviscid_cut(local: &Local, face: usize, angle: f64) -> Matrix {
        let (sin, cos) = angle.sin_cos();
        local.face_form(face, &local.tables[face].trace, |n| {
            local.by_waves(n, |speed, dissipation| (dissipation * cos).hypot(speed * sin) / 2.0)
        })
    }

    /// A bound on an element's support in this direction: `level` if that is one, and else the least.
    pub(crate) fn support(&self, element: usize, angle: f64, level: f64) -> Result<f64> {
        let (local, (sin, cos)) = (Local::new(self.discretisation, element)?, angle.sin_cos());
        let own = local.inviscid();
        let is_cut = |face: &Face| !face.is_wall() || self.is_mirror(face);
        let interior = (0..local.tables.len()).filter(|&face| is_cut(&local.geometry.faces[face].face));
        let mut real =
            interior.fold(own.symmetric_part() * -cos, |sum, face| sum + Self::inviscid_cut(&local, face, angle));
        // Towards the right, diffusion only lowers the support.
        if cos < -1e-9 && !self.viscous.is_zero() {
            let Some(viscous) = self.viscous.on_element(&local) else { return Ok(f64::INFINITY) };
            real -= viscous * cos;
        }
        let imaginary = local.family.in_unit_mass((&own - own.transpose()) * (sin / 2.0));
        let form = local.family.in_unit_mass(real).zip_map(&imaginary, Complex::new);
        let gap = || ComplexMatrix::from_diagonal_element(form.nrows(), form.nrows(), (level / MARGIN).into()) - &form;
        if level > 0.0 && Cholesky::new(gap()).is_some() {
            return Ok(level);
        }
        Ok(MARGIN * linalg::hermitian_eigenvalues(form)?.pop().unwrap_or(0.0).max(0.0))
    }

    /// Whether a part of the mesh has a form of its own. These schemes' unknowns or gradients reach across faces.
    pub(crate) fn have_patches(&self) -> bool {
        !matches!(self.discretisation.choices.scheme, Scheme::Cg | Scheme::Hyperbolic)
            && self.discretisation.states.is_none()
    }

    /// The form in this direction on the ascending `members` of a finite mesh, and the places of those with a cut face.
    pub(crate) fn patch(&self, members: &[usize], angle: f64) -> Result<Option<(Operator, Vec<usize>)>> {
        let (mesh, faces) = self.discretisation.mesh.part(members);
        let part = self.discretisation.on_part(mesh);
        let (assembly, has_flux) = (Assembly::new(&part, false, None)?, self.discretisation.has_flux());
        let viscous_share = if self.viscous.is_zero() { 0.0 } else { -angle.cos() };
        let (mut inviscid, mut rim) =
            (if has_flux { assembly.inviscid() } else { Operator::zero(part.sizes()) }, Vec::new());
        let mut form = inviscid.emptied();
        for (place, &element) in members.iter().enumerate() {
            let pairs = self.discretisation.mesh.faces_of(element).zip(part.mesh.faces_of(place)).enumerate();
            let cuts: Vec<usize> =
                pairs.filter(|(_, (whole, part))| part.1.is_wall() && !whole.1.is_wall()).map(|cut| cut.0).collect();
            let mirrors = self
                .discretisation
                .mesh
                .faces_of(element)
                .enumerate()
                .filter(|(_, face)| has_flux && self.is_mirror(&face.1));
            let mirrors: Vec<usize> = mirrors.map(|mirror| mirror.0).collect();
            if cuts.is_empty() && mirrors.is_empty() {
                continue;
            }
            let (local, home) = (Local::new(self.discretisation, element)?, Site::home(place));
            mirrors.into_iter().for_each(|face| form.rows[place].add(home, Self::inviscid_cut(&local, face, angle)));
            if cuts.is_empty() {
                continue;
            }
            rim.push(place);
            for &face in cuts.iter().filter(|_| has_flux) {
                // The part took the cut for a Neumann wall, which copies the inside state.
                inviscid.rows[place].add(home, -local.face_form(face, &local.tables[face].trace, |n| local.inflow(n)));
                form.rows[place].add(home, Self::inviscid_cut(&local, face, angle));
            }
            if viscous_share > 1e-9 {
                let Some(terms) = self.viscous.on_rim(&assembly, place, &local, &cuts) else { return Ok(None) };
                form.add_terms(viscous_share, terms);
            }
        }
        if viscous_share > 1e-9 {
            form = form
                .plus(viscous_share, &assembly.diffusion())
                .plus(viscous_share, &assembly.penalty(&self.viscous.penalty.part(&faces)));
        }
        let form = if has_flux { form.plus(1.0, &inviscid.turned(angle)) } else { form };
        Ok(Some((part.in_unit_mass(form), rim)))
    }
}
