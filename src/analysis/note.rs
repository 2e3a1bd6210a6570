//! What a reader must know beside the numbers. `report::notes` puts these into words.

use crate::mesh::Boundary;
use crate::scheme::EnergySource;
use crate::search::Doubt;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Note {
    NotProven(Doubt),
    /// A proof closed only at this relative gap, which is wider than was asked for.
    LooseProof {
        gap: f64,
        doubt: Doubt,
    },
    /// The penalty lies on the threshold, where an eigenvalue has no provable sign.
    OnThreshold,
    /// An eigenvalue of given matrices lies too near 0 for a proof.
    TouchesZero,
    Undecided(Undecided),
    /// Only single elements were bounded. If that was not asked for, the text says what was too large.
    ElementsOnly(Option<String>),
    NoGuarantee(NoGuarantee),
    /// The scheme is unstable, and this is what adds energy to it.
    Feeds(EnergySource),
    WeaklyUnstable {
        method: String,
    },
    /// The operator is zero.
    NoModeChanges,
    AllImplicit,
    /// Every step up to this one was stable.
    NoLimitUpTo(f64),
    TooLargeForEigenvalues,
    /// `dt_max` lies below the limit of the eigenvalues.
    GrowsOnTheWay,
    EstimatedByMarches,
    EstimatedByUnitCells,
    /// Those meshes were too large for all of their waves to be sampled.
    FewWaves,
    /// The steps were divided by this factor, for a solver's own way with non-affine elements.
    Lowered {
        factor: f64,
    },
    /// A guaranteed step came out above a step at which a mode grows.
    Contradiction {
        safe: f64,
        limit: f64,
    },
    NoStableMultiple,
    /// The threshold of a form that is not symmetric comes from its eigenvalues, or else from its coercivity alone.
    SkewThreshold {
        has_eigenvalues: bool,
    },
    SampledThreshold {
        is_too_stretched: bool,
    },
    StableWindowBelow,
}

/// Why stability cannot be told.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Undecided {
    ElementsCannotTell,
    TooLarge,
    TooStretched,
    NeumannInflow,
    Sensitive,
    /// The viscous terms on this kind of boundary, in the element with this tag, may add more energy than the flux takes.
    ThinCell {
        kind: Boundary,
        element: u64,
    },
}

/// Why the numerical range gives no guarantee.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum NoGuarantee {
    /// ADER and IMEX methods do not act on the eigenvalues alone.
    NotOnEigenvalues {
        method: String,
    },
    Multistep {
        method: String,
    },
    NoImaginaryAxis {
        method: String,
    },
    Source(EnergySource),
    NotDissipative,
}

impl Note {
    /// What to say of a proof that did not close at the tolerance, and gave this `bound` on a `value`.
    pub(super) fn of_proof(doubt: Doubt, value: f64, bound: Option<f64>) -> Self {
        match bound {
            Some(bound) => Self::LooseProof { gap: (bound / value - 1.0).abs(), doubt },
            None => Self::NotProven(doubt),
        }
    }
}
