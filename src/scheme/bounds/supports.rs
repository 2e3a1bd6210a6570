//! Hermitian forms on single elements and on patches, whose largest eigenvalues bound the numerical range.
//!
//! The support of the range in the direction φ is the largest eigenvalue of `Re(exp(−iφ) S)`. With each
//! cut face's coupling bounded by one term for each side, that form can only grow, and it falls apart.

use super::cuts::cut_sets;
use super::{Classes, MARGIN};
use crate::bloch::{Operator, Site, Stencil, Terms};
use crate::error::Result;
use crate::linalg::{
    self, Cholesky, Complex, ComplexMatrix, Matrix, Shift, inner, largest_eigenvalue, per_component, product,
};
use crate::mesh::Face;
use crate::scheme::{Assembly, Discretisation, Field, Local, Scheme};
use crate::support::progress;

/// The ratios of a face's trade to the size of its liftings, among which the best is taken.
const OVERSHOOTS: [f64; 7] = [2.0, 1.05, 1.15, 1.3, 1.6, 2.6, 3.5];

pub(crate) struct ElementForms<'a> {
    pub(super) discretisation: &'a Discretisation,
    penalty: Field,
    /// On each face, the size of the liftings of its stiffer side.
    liftings: Option<Field>,
    overshoot: f64,
    pub(crate) classes: Classes,
    /// `M_c^(−½)` for each family, where that is not the identity.
    scalings: Vec<Option<Matrix>>,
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
        let (mesh, choices) = (&discretisation.mesh, &discretisation.choices);
        let penalty = match choices.scheme {
            // That scheme's form lies below BR1's with this penalty.
            Scheme::Hyperbolic => Field::per_face(mesh, |_, _| 0.5 / choices.relaxation.sqrt()),

            _ => penalty,
        };
        let scaling = |family: &crate::scheme::Family| {
            family.mass(-0.5).map(|root| per_component(discretisation.components(), root))
        };
        let (classes, scalings) =
            (Classes::new(discretisation, &[&penalty]), discretisation.families.iter().map(scaling).collect());
        let mut forms = Self { discretisation, penalty, liftings: None, overshoot: OVERSHOOTS[0], classes, scalings };
        if discretisation.equation.has_diffusion() && (choices.scheme == Scheme::Br2 || !choices.scheme.needs_penalty())
        {
            let liftings = forms.lifting_sizes()?;
            forms.classes = Classes::new(discretisation, &[&forms.penalty, &liftings]);
            forms.liftings = Some(liftings);
            forms.choose_overshoot()?;
        }
        Ok(forms)
    }

    fn lifting_sizes(&self) -> Result<Field> {
        progress::stage("measuring the liftings");
        let mesh = &self.discretisation.mesh;
        // By the number that each face has on its shape, which copies of an element agree on.
        let by_class = self.classes.map(|element| {
            let local = Local::new(self.discretisation, element)?;
            let (interior, mut sizes) = (self.faces(&local).0, [0.0; 6]);
            for (&face, size) in interior.iter().zip(local.lifting_sizes(&interior, &self.penalty)?) {
                sizes[mesh.shape(element).face_number(local.geometry.faces[face].face.side.corners)] = size;
            }
            Ok(sizes)
        })?;
        Field::gather(self.discretisation, 1, f64::max, |element| {
            let sizes = &by_class[self.classes.membership[element] as usize];
            Ok(mesh
                .faces_of(element)
                .map(|(_, face)| sizes[mesh.shape(element).face_number(face.side.corners)])
                .collect())
        })
    }

    /// Any overshoot gives a bound. This one gives the least on the elements beside the largest liftings.
    fn choose_overshoot(&mut self) -> Result<()> {
        let (mesh, liftings) = (&self.discretisation.mesh, self.liftings.as_ref().expect("they were just measured"));
        let stiffness = |element: usize| {
            let own = |(index, face): (usize, Face)| liftings.at(index, 0) / mesh.face_normal(face.side).1;
            mesh.elements[element].diffusivity * mesh.faces_of(element).map(own).sum::<f64>()
        };
        let mut stiffest: Vec<(f64, usize)> =
            self.classes.representatives.iter().map(|&element| (stiffness(element), element)).collect();
        stiffest.sort_by(|a, b| b.0.total_cmp(&a.0));
        let count = (2e8 / self.size().powi(3)).clamp(2.0, 24.0) as usize;
        let locals = stiffest
            .iter()
            .take(count)
            .map(|&(_, element)| Ok((element, Local::new(self.discretisation, element)?)))
            .collect::<Result<Vec<_>>>()?;
        let mut best = (f64::INFINITY, OVERSHOOTS[0]);
        for overshoot in OVERSHOOTS {
            self.overshoot = overshoot;
            let worst = locals.iter().try_fold(0.0, |worst: f64, (element, local)| {
                self.viscous_ceiling_of(*element, local).map(|x| worst.max(x))
            })?;
            best = if worst < best.0 { (worst, overshoot) } else { best };
        }
        self.overshoot = best.1;
        Ok(())
    }

    /// The unknowns of the largest element.
    pub(crate) fn size(&self) -> f64 {
        let modes = self.discretisation.families.iter().map(|family| family.reference.size()).max();
        (modes.unwrap_or(1) * self.discretisation.components()) as f64
    }

    /// An element's interior faces and its walls, as far as the diffusion form has jumps on them.
    fn faces(&self, local: &Local) -> (Vec<usize>, Vec<usize>) {
        let faces = &local.geometry.faces;
        (0..faces.len())
            .filter(|&face| self.discretisation.is_active(&faces[face].face))
            .partition(|&face| !faces[face].face.is_wall())
    }

    /// The weight at which a side that takes this `share` of the flux buys its neighbour's trace.
    fn trade(&self, face: usize, point: usize, share: f64) -> f64 {
        let tau = if self.discretisation.choices.scheme == Scheme::Br2 { 0.0 } else { self.penalty.at(face, point) };
        // A side with no share lifts nothing, and needs next to nothing.
        let overshoot = if share == 0.0 { 1e-6 } else { self.overshoot };
        tau + self.liftings.as_ref().map_or(0.0, |sizes| overshoot * sizes.at(face, 0))
    }

    /// What an element adds on its `cuts`, for the jump speed, and because it sells its own trace at the
    /// neighbour's weight.
    fn own_traces(&self, local: &Local, cuts: &[usize]) -> Matrix {
        let mut form = self.jump_speed(local, cuts, 2.0);
        for &face in cuts.iter().filter(|_| self.discretisation.equation.has_diffusion()) {
            let (index, share) = (local.geometry.faces[face].index, local.tables[face].share);
            if share == 0.0 || share == 1.0 {
                let excess = |point: usize| self.trade(index, point, 1.0 - share) - self.trade(index, point, share);
                let trace = local.trace(face);
                form += inner(&trace, &local.trade_weights(face, excess).apply(&trace));
            }
        }
        form
    }

    fn scaled(&self, element: usize, form: Matrix) -> Matrix {
        match &self.scalings[self.discretisation.family_index(element)] {
            Some(scaling) => product(scaling, &product(&form, scaling)),
            None => form,
        }
    }

    /// The jump speed's terms on these faces, if their neighbours' traces are `reach` − 1 times the opposite.
    fn jump_speed(&self, local: &Local, faces: &[usize], reach: f64) -> Matrix {
        let (m, speed) = (local.components(), self.discretisation.choices.jump_speed);
        let n = m * local.family.reference.size();
        let term = |&face: &usize| {
            local.face_form(face, &local.tables[face].trace, |_| Matrix::from_diagonal_element(m, m, reach * speed))
        };
        faces.iter().filter(|_| speed > 0.0).map(term).fold(Matrix::zeros(n, n), |sum, term| sum + term)
    }

    /// A form that is never below the element's part of the diffusion. `None` if the penalty gives none.
    fn viscous(&self, local: &Local) -> Option<Matrix> {
        let (cuts, walls) = self.faces(local);
        let mut form = self.own_traces(local, &cuts) + self.jump_speed(local, &walls, 1.0);
        if self.discretisation.equation.has_diffusion() {
            form += local.with_walls(&walls, &self.penalty);
            let coupled = if self.discretisation.choices.scheme.lifts_all_faces() { &walls[..] } else { &[] };
            for set in cut_sets(local, &cuts) {
                let root =
                    local.cut_root(set, coupled, &self.penalty, |face, point, share| self.trade(face, point, share))?;
                let root = root
                    .kept
                    .iter()
                    .zip(coupled)
                    .fold(root.own, |root, (part, &wall)| root + product(part, &local.trace(wall)));
                form += inner(&root, &root);
            }
        }
        Some(form)
    }

    fn viscous_ceiling_of(&self, element: usize, local: &Local) -> Result<f64> {
        self.viscous(local)
            .map_or(Ok(f64::INFINITY), |form| Ok(MARGIN * largest_eigenvalue(self.scaled(element, form))?))
    }

    fn is_viscous(&self) -> bool {
        self.discretisation.equation.has_diffusion() || self.discretisation.choices.jump_speed > 0.0
    }

    /// For each class, a bound on the spectral radius of the diffusion alone.
    pub(crate) fn viscous_ceilings(&self) -> Result<Vec<f64>> {
        progress::stage("bounding the spectral radius");
        self.classes.map(|element| match self.is_viscous() {
            true => self.viscous_ceiling_of(element, &Local::new(self.discretisation, element)?),
            false => Ok(0.0),
        })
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
        if cos < -1e-9 && self.is_viscous() {
            let Some(viscous) = self.viscous(&local) else { return Ok(f64::INFINITY) };
            real -= viscous * cos;
        }
        let imaginary = self.scaled(element, (&own - own.transpose()) * (sin / 2.0));
        let form = self.scaled(element, real).zip_map(&imaginary, Complex::new);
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
        let viscous_share = if self.is_viscous() { -angle.cos() } else { 0.0 };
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
                let Some(terms) = self.viscous_cuts(&assembly, place, &local, &cuts) else { return Ok(None) };
                form.add_terms(viscous_share, terms);
            }
        }
        if viscous_share > 1e-9 {
            form = form
                .plus(viscous_share, &assembly.diffusion())
                .plus(viscous_share, &assembly.penalty(&self.penalty.part(&faces)));
        }
        let scale = |place: usize, site: Site, block: &Matrix| {
            let [left, right] = [place, site.group].map(|e| self.scalings[part.family_index(e)].as_ref());
            let block = left.map_or(block.clone(), |left| product(left, block));
            right.map_or(block.clone(), |right| product(&block, right))
        };
        let form = if has_flux { form.plus(1.0, &inviscid.turned(angle)) } else { form };
        Ok(Some((if self.scalings.iter().any(Option::is_some) { form.map_blocks(scale) } else { form }, rim)))
    }

    /// What the `cuts` of the element at this `place` add to a part's diffusion form.
    fn viscous_cuts(&self, assembly: &Assembly, place: usize, local: &Local, cuts: &[usize]) -> Option<Terms> {
        let mut terms = Terms::default();
        terms.add_block(place, Site::home(place), self.own_traces(local, cuts));
        let is_coupled = self.discretisation.choices.scheme.lifts_all_faces();
        let kept: Vec<usize> = assembly.active_faces(place).filter(|_| is_coupled).collect();
        for set in cut_sets(local, cuts).filter(|_| self.discretisation.equation.has_diffusion()) {
            let root =
                local.cut_root(set, &kept, &self.penalty, |face, point, share| self.trade(face, point, share))?;
            let mut rows = Stencil::single(Site::home(place), root.own);
            for (part, &face) in root.kept.iter().zip(&kept) {
                rows.add_stencil(1.0, &assembly.jump(place, face).map(|jump| product(part, jump)), Shift::zeros());
            }
            terms.add_form(&rows, &rows);
        }
        Some(terms)
    }
}
