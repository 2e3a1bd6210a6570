//! The words for an analysis's notes.

use super::numbers::show;
use crate::analysis::note::{NoGuarantee, Note, Undecided};
use crate::mesh::Boundary;
use crate::scheme::EnergySource;
use crate::search::Doubt;

/// The words with which the cure of an instability starts.
pub(super) const CURE: &str = "to cure it, ";
/// Those with which every note starts that finds no limit on the step.
pub(super) const NO_LIMIT: &str = "no step is too large";

/// The notes as the one text of the field `note`.
pub(crate) fn joined(notes: &[Note]) -> Option<String> {
    notes.iter().map(words).reduce(|all, next| format!("{all}; {next}"))
}

pub(crate) fn words(note: &Note) -> String {
    match note {
        Note::NotProven(doubt) => format!("not proven: {}", of_doubt(*doubt)),
        Note::LooseProof { gap, doubt } => {
            format!("the proven value lies {gap:.1e} from the exact one, relatively, because {}", of_doubt(*doubt))
        }
        Note::OnThreshold => {
            "the penalty is on the threshold, where stability cannot be proven; raise it a little".into()
        }
        Note::TouchesZero => "not proven: an eigenvalue lies too near 0 for its sign to be certain".into(),
        Note::Undecided(why) => of_undecided(*why),
        Note::ElementsOnly(None) => "element-wise bounds only".into(),
        Note::ElementsOnly(Some(why)) => {
            format!("element-wise bounds only, because {}", why.split(';').next().unwrap_or_default())
        }
        Note::NoGuarantee(why) => format!("no step is guaranteed, because {}", of_no_guarantee(why)),
        Note::Feeds(source) => format!("{}; {CURE}{}", of_source(*source), cure(*source)),
        Note::WeaklyUnstable { method } => format!(
            "{method} is weakly unstable here: it amplifies the least damped waves at every step size; \
             at dt_tolerant none grows by more than a millionth in a step"
        ),
        Note::NoModeChanges => {
            format!("{NO_LIMIT}: no mode changes on this mesh, so it sets no limit; use more --cells")
        }
        Note::AllImplicit => format!("{NO_LIMIT}: all of the equation is taken implicitly"),
        Note::NoLimitUpTo(dt) => format!("{NO_LIMIT}, up to the {dt:.1e} that was tried"),
        Note::TooLargeForEigenvalues => "the mesh is too large for its eigenvalues, so there is no dt_max".into(),
        Note::GrowsOnTheWay => "at dt_eigenvalues solutions grow over a thousandfold before they decay, \
            so dt_max is the step at which they grow tenfold"
            .into(),
        Note::EstimatedByMarches => "dt_max is estimated from marches of the worst solutions".into(),
        Note::EstimatedByUnitCells => "dt_max is estimated from periodic meshes of the worst elements".into(),
        Note::FewWaves => {
            "few waves of the worst element were sampled, so a very slow growth may be missed; raise --effort".into()
        }
        Note::Lowered { factor } => format!(
            "the steps are lowered by {:.1}%, since the solver takes the metric terms at its solution points",
            100.0 * (1.0 - 1.0 / factor)
        ),
        Note::Contradiction { safe, limit } => format!(
            "a guaranteed step of {} came out above the limit {}, so none is given; \
             this is a fault of dgstab, please report it with the case",
            show("", *safe),
            show("", *limit)
        ),
        Note::NoStableMultiple => "no multiple of this rule is stable".into(),
        Note::SkewThreshold { has_eigenvalues: true } => "the form is not symmetric: \
            penalty_min is the threshold of the eigenvalues, and penalty_safe that of coercivity"
            .into(),
        Note::SkewThreshold { has_eigenvalues: false } => {
            "the form is not symmetric: these are the thresholds of coercivity, and the eigenvalues may need less"
                .into()
        }
        Note::SampledThreshold { is_too_stretched: false } => "sampled, not proven: the form is not symmetric".into(),
        Note::SampledThreshold { is_too_stretched: true } => "sampled, not proven: the form is not symmetric; \
            on so stretched a cell, rounding may hide growing waves"
            .into(),
        Note::StableWindowBelow => "some smaller penalties are stable too, but not all".into(),
    }
}

fn of_doubt(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::Rounding => "rounding errors are too large for the proof",
        Doubt::Work => "the proof ran out of work; raise --effort",
    }
}

fn of_undecided(why: Undecided) -> String {
    let reason = match why {
        Undecided::ElementsCannotTell => return "they cannot tell whether this penalty is stable".into(),
        Undecided::TooLarge => "no energy estimate holds, and the mesh is too large for its eigenvalues".into(),
        Undecided::TooStretched => "on so stretched a cell, rounding hides the growth of the long waves".into(),
        Undecided::NeumannInflow => {
            "a Neumann inflow gives defective eigenvalues at 0, with which a solution can grow as a power of time"
                .into()
        }
        Undecided::Sensitive => "the eigenvalues are too sensitive to rounding".into(),
        Undecided::ThinCell { kind, element } => format!(
            "element {element} is so thin at a boundary of the kind {kind} that its viscous terms may grow at any step; {}",
            if kind == Boundary::Slip { cure(EnergySource::Boundary(kind)) } else { "use thicker cells there" }
        ),
    };
    format!("stability cannot be told: {reason}")
}

fn of_no_guarantee(why: &NoGuarantee) -> String {
    match why {
        NoGuarantee::NotOnEigenvalues { method } => format!("{method} does not act on eigenvalues alone"),
        NoGuarantee::Multistep { method } => format!("{method} has more than one step"),
        NoGuarantee::NoImaginaryAxis { method } => {
            format!("the stability region of {method} holds no piece of the imaginary axis")
        }
        NoGuarantee::Source(source) => of_source(*source),
        NoGuarantee::NotDissipative => "the operator is not proven to lose energy".into(),
    }
}

fn of_source(source: EnergySource) -> String {
    match source {
        EnergySource::NoSymmetriser => "no energy makes the system's matrices symmetric".into(),
        EnergySource::Aliasing => "collocation on non-affine elements can add energy".into(),
        EnergySource::MixedCorrections => "corrected boxes and simplices have no energy in common".into(),
        EnergySource::Source => "the equation's source adds energy".into(),
        EnergySource::Boundary(Boundary::Neumann) => "waves enter through a Neumann boundary, which adds energy".into(),
        EnergySource::Boundary(kind) => format!("the boundary of the kind {kind} can add energy"),
    }
}

fn cure(source: EnergySource) -> &'static str {
    match source {
        EnergySource::NoSymmetriser => "check that the system is hyperbolic",
        EnergySource::Aliasing => "integrate exactly, add dissipation, or straighten the elements",
        EnergySource::MixedCorrections => "use c = dg",
        EnergySource::Source => "check the sign of the source",
        EnergySource::Boundary(Boundary::Slip) => "use thicker cells at that wall, or a no-slip wall",
        EnergySource::Boundary(Boundary::FarField | Boundary::SupersonicInflow | Boundary::SupersonicOutflow) => {
            "use thicker cells at that boundary"
        }
        EnergySource::Boundary(_) => "use a boundary that absorbs waves there",
    }
}
