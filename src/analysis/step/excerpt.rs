//! The part of a large mesh round its worst elements, on which a march finds what it would on the whole.

use super::elements::MeshPieces;
use crate::analysis::setup::Setup;
use crate::bloch::System;
use crate::case::PenaltyField;
use crate::error::Result;
use crate::scheme::bounds::ElementForms;
use crate::search::elements::Pieces;
use std::collections::BTreeSet;

/// The entries in the elements' own blocks that are marched on, for each gigabyte that the case may take.
const ENTRIES: f64 = 2.5e5;

/// The rows and columns of a mesh's operator that belong to some elements: the state is 0 on all others.
pub(super) struct Excerpt {
    pub(super) elements: usize,
    /// The share of its limit that holds on the whole mesh, where a mode has more room.
    pub(super) share: f64,
    pub(super) whole: System,
    /// What the method treats apart.
    pub(super) part: Option<System>,
}

fn with_neighbours(pieces: &MeshPieces, elements: &BTreeSet<usize>) -> BTreeSet<usize> {
    elements.iter().flat_map(|&element| pieces.neighbours(element)).chain(elements.iter().copied()).collect()
}

/// About `count` elements: half of them round the stiffest, and the rest round those that come next.
fn worst_places(pieces: &MeshPieces, ranked: &[usize], count: usize) -> BTreeSet<usize> {
    let mut members = BTreeSet::from([ranked[0]]);
    loop {
        let wider = with_neighbours(pieces, &members);
        let is_done = wider.len() == members.len() || 2 * wider.len() >= count;
        members = wider;
        if is_done {
            break;
        }
    }
    for &seed in ranked {
        if members.len() >= count {
            break;
        }
        members.extend(with_neighbours(pieces, &with_neighbours(pieces, &[seed].into())));
    }
    members
}

/// The share of an excerpt's limit that is taken. Marches on whole meshes lose less, and regular ones lose most.
fn share(count: usize, dim: usize) -> f64 {
    1.0 - 0.7 * (count as f64).powf(-1.0 / dim as f64)
}

impl Excerpt {
    /// `None` if the whole mesh is hardly larger, or its limit is not set in one place.
    pub(super) fn new(setup: &Setup) -> Result<Option<Self>> {
        let (model, discretisation) = (setup.model, &setup.model.discretisation);
        let count = ((ENTRIES * model.case.memory / discretisation.largest_size().powi(2)) as usize).max(50);
        // A flow carries a growing wave out of any small part, and the limit of an IMEX method lies in long waves.
        let is_local = model.equation().has_waves() && model.velocity().is_none() && !model.case.method.is_imex();
        let has_pieces = ElementForms::obstacle(discretisation, &setup.penalty.field).is_none();
        if !is_local || !has_pieces || model.mesh().elements.len() <= 2 * count {
            return Ok(None);
        }
        let pieces = MeshPieces::new(model, &setup.penalty)?;
        if !pieces.forms.have_patches() {
            return Ok(None);
        }
        let members = worst_places(&pieces, &pieces.by_stiffness()?, count);

        // One more layer makes the members' blocks those of the whole mesh.
        let assembled: Vec<usize> = with_neighbours(&pieces, &members).into_iter().collect();
        let (mesh, faces) = model.mesh().part(&assembled);
        let local = model.altered(|discretisation| *discretisation = discretisation.on_part(mesh));
        let penalty = PenaltyField { field: setup.penalty.field.part(&faces), ..setup.penalty };
        let setup = Setup::with_penalty(&local, penalty);
        let kept = |(element, size): (&usize, usize)| (0..size).filter(|_| members.contains(element)).collect();
        let kept: Vec<Vec<usize>> = assembled.iter().zip(local.discretisation.sizes()).map(kept).collect();
        let cut = |system: System| System::new(system.operator.select(&kept), 0, false);
        let part = local.method_part(&setup.assembled()?.0)?.map(cut);
        Ok(Some(Self {
            elements: members.len(),
            share: share(count, model.mesh().dim),
            whole: cut(setup.system()?),
            part,
        }))
    }
}
