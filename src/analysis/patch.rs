//! The exact spectral radius of an irregular mesh, from a patch round its stiffest elements.
//!
//! With `face_ceiling` on the faces where the patch is cut out, the form can only grow, and it falls
//! apart into the patch and single elements. So the radius is at most the largest of their
//! eigenvalues. It is at least the Rayleigh quotient of the patch's mode, once that is set to zero on
//! the rim. The patch grows until the two meet.

use super::critical::Critical;
use super::finite;
use super::model::{Model, Scaled};
use super::radius::Radius;
use super::system::{Forms, System};
use crate::bloch::Site;
use crate::case::Domain;
use crate::error::{Error, Result};
use crate::linalg::Vector;
use crate::scheme::{Field, Local, Rule, bounds};
use std::collections::BTreeSet;

/// With fewer unknowns than this, the whole mesh is as quick.
const LEAST_SIZE: usize = 5000;
/// The elements that the patch starts from.
const SEEDS: usize = 4;
/// The relative gap at which the two bounds have met.
const GAP: f64 = 1e-9;

/// The system of a patch, with ceilings on its cuts.
struct Patch {
    model: Model,
    system: System,
    /// The elements that lie on a cut: each one's number in the patch, and in the whole mesh.
    rim: Vec<(usize, usize)>,
}

impl Patch {
    fn new(whole: &Model, field: &Field, members: &BTreeSet<usize>) -> Result<Self> {
        let elements: Vec<usize> = members.iter().copied().collect();
        let (mesh, faces) = whole.mesh().part(&elements);
        let model = Model { case: whole.case.clone(), of: whole.of.on_part(mesh), velocity: None };
        let assembly = model.assembly()?;
        let (mut base, mut rim) = (assembly.diffusion(), Vec::new());
        for (place, &element) in elements.iter().enumerate() {
            let is_cut = whole.mesh().faces_of(element).map(|f| f.1.sides().any(|s| !members.contains(&s.element)));
            let cuts: Vec<usize> = is_cut.enumerate().filter_map(|(face, cut)| cut.then_some(face)).collect();
            if !cuts.is_empty() {
                let local = Local::new(&whole.of, element)?;
                for face in cuts {
                    base.rows[place].add(Site::home(place), bounds::face_ceiling(&local, face, field));
                }
                rim.push((place, element));
            }
        }
        let forms = Forms { base, penalty: assembly.penalty(&field.part(&faces)), symmetric: true };
        let system = System::new(&model, &assembly, forms, 1.0)?;
        Ok(Self { model, system, rim })
    }

    /// A value that the whole mesh attains, and the elements of the rim that `mode` reaches.
    fn attained(&self, mode: &Vector) -> (f64, Vec<usize>) {
        let (operator, mut inside, mut reached) = (&self.system.operator, mode.clone(), Vec::new());
        for &(place, element) in &self.rim {
            let mut values = inside.rows_range_mut(operator.range(place));
            reached.extend((values.norm_squared() > 0.01 * GAP).then_some(element));
            values.fill(0.0);
        }
        (inside.dot(&operator.packed().apply(&inside)) / inside.norm_squared().max(f64::MIN_POSITIVE), reached)
    }
}

impl Model {
    /// The elements' ceilings, if the scheme is proven stable and a patch is worth trying.
    pub(super) fn patch_ceilings(&self, scaled: &Scaled) -> Result<Option<Vec<f64>>> {
        let is_large = self.rank() == 0 && self.mesh().unknowns(self.case.order) >= LEAST_SIZE;
        let suits = matches!(self.case.domain, Domain::Mesh(_)) && is_large && self.has_ceilings();
        if !suits || self.case.bounds || scaled.rule == Rule::Min || !self.bounds_prove(scaled, scaled.multiple)? {
            return Ok(None);
        }
        bounds::ceilings(&self.of, &self.total(&scaled.field, scaled.multiple)).map(Some)
    }

    /// The radius, or `None` where it takes the whole mesh to tell.
    pub(super) fn patch_radius(&self, scaled: &Scaled, ceilings: &[f64]) -> Result<Option<Radius>> {
        match self.grow_patch(&self.total(&scaled.field, scaled.multiple), ceilings) {
            Err(Error::TooLarge(_)) => Ok(None),
            found => found,
        }
    }

    fn grow_patch(&self, field: &Field, ceilings: &[f64]) -> Result<Option<Radius>> {
        let mut stiffest: Vec<usize> = (0..ceilings.len()).collect();
        stiffest.sort_by(|&a, &b| ceilings[b].total_cmp(&ceilings[a]));
        let mut members = self.surroundings(stiffest.iter().take(SEEDS), 4);
        // On a regular mesh the mode is everywhere, so the search may cost no more than the mesh itself.
        let (mut budget, mut floor) = (ceilings.len(), 0.0);
        while 2 * members.len() <= budget {
            budget -= members.len();
            let patch = Patch::new(self, field, &members)?;
            let (above, mode) = finite::largest(&patch.system.operator, None, self.case.memory)?;
            let (value, reached) = patch.attained(&mode);
            floor = value.max(floor);
            let rivals = stiffest.iter().take_while(|&&element| ceilings[element] > floor);
            let missing: Vec<usize> = rivals.filter(|element| !members.contains(element)).copied().collect();
            let met = above.max(floor) - value <= GAP * value;
            if met && missing.is_empty() {
                return self.conclude(&patch, (value, mode), floor);
            }
            let size = members.len();
            members.extend(self.surroundings(&missing, 2));
            members.extend(self.surroundings(reached.iter().filter(|_| !met), 3));
            if members.len() == size {
                break;
            }
        }
        Ok(None)
    }

    /// The answer from a patch's `top` eigenpair, where no ceiling outside passes `outside`.
    fn conclude(&self, patch: &Patch, mut top: (f64, Vector), outside: f64) -> Result<Option<Radius>> {
        let (case, value) = (&self.case, top.0);
        let bound = case.proof.then(|| finite::certify(&patch.system, &mut top, case.tolerance, case.memory));
        let bound = match bound.transpose()? {
            None => None,
            Some(Some(bound)) if top.0 == value => Some(Ok(bound.max(outside))),
            // The proof failed, or found a higher mode that the whole mesh need not have.
            Some(_) => return Ok(None),
        };
        Ok(Some(Radius { value, bound, critical: Critical::of_mode(&patch.model, patch.model.of.sizes(), &top.1) }))
    }

    /// These elements, and all that are at most `layers` faces away.
    fn surroundings<'a>(&self, elements: impl IntoIterator<Item = &'a usize>, layers: usize) -> BTreeSet<usize> {
        let mut front: Vec<usize> = elements.into_iter().copied().collect();
        let mut all: BTreeSet<usize> = front.iter().copied().collect();
        for _ in 0..layers {
            let sides = front.iter().flat_map(|&element| self.mesh().faces_of(element)).flat_map(|f| f.1.sides());
            front = sides.map(|side| side.element).filter(|&element| all.insert(element)).collect();
        }
        all
    }
}
