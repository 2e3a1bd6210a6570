//! What a route finds out.

use super::answer::FoundBy;
use crate::analysis::critical::Critical;
use crate::analysis::note::Note;
use crate::linalg::Point;
use std::sync::Arc;

/// A step at which a mode starts to be amplified, or an estimate of one.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Limit {
    pub(crate) dt: f64,
    pub(crate) mode: Critical,
    /// Whether the growth sets in so slowly that a march would miss it.
    pub(crate) is_slow: bool,
}

/// A step at which the numerical range lies in the method's region.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct RangeStep {
    pub(crate) dt: f64,
    pub(crate) basis: FoundBy,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Finding {
    /// The value of the penalty in use.
    Penalty(f64),
    /// A value of the penalty that would be stable.
    PenaltyNeeded(f64),
    /// The symmetric part of the diffusion form is proven semi-definite.
    Coercive,
    /// The diffusion alone, or the symmetric part of given matrices, has a growing mode: at this wave, or this place.
    Indefinite {
        theta: Point,
        place: Option<Critical>,
    },
    /// The energy of no solution grows. It is proven.
    Dissipative,
    /// A search met no growing mode.
    NoGrowthSeen,
    Undecided(Note),
    /// The semi-discrete scheme is unstable.
    Grows {
        rate: Option<f64>,
        mode: Critical,
    },
    Radius(f64),

    /// A lower bound on the step. It is a guarantee if the operator is dissipative, and else an estimate.
    SafeUpTo(RangeStep),
    /// A guarantee for the same problem with boundaries that add no energy.
    SafeInModel(RangeStep),
    /// An upper bound on the step, with its witness.
    FailsAbove(Limit),
    /// The limit of the tilings by the worst elements.
    AboutLocally(Limit),
    /// A step that stands only while the analysis runs, and has no other.
    FirstGuess(f64),
    /// The step up to which marches show no great growth.
    MarchesUpTo(f64),
    /// Some mode is amplified at every step, so the limits are those for a small tolerated growth.
    WeaklyUnstable(Note),
    /// No step is too large, for this reason.
    NoLimit(Note),
    /// Waves cross the boundary of a finite mesh, or its flow is frozen, so the eigenvalues give no usable step.
    EigenvaluesMislead,

    /// Each element's own guaranteed step, and where the least is.
    ElementSteps {
        steps: Arc<Vec<f64>>,
        worst: Critical,
    },
    /// The place in the mesh of the element that limits the step most.
    StiffestElement(usize),
    /// A route could not be taken, because of this limit.
    TooLarge(String),
    Remark(Note),
}

/// All that is known so far.
#[derive(Default)]
pub(super) struct Findings(pub(super) Vec<Finding>);

/// The findings that match a pattern, as values made from it.
macro_rules! matching {
    ($findings:expr, $pattern:pat => $value:expr) => {
        $findings.0.iter().filter_map(|finding| if let $pattern = finding { Some($value) } else { None })
    };
}
pub(super) use matching;

impl Findings {
    /// Adds what a route found. A penalty that replaces another voids what was found for that one.
    pub(super) fn take_in(&mut self, found: &[Finding]) {
        let is_penalty = |finding: &Finding| matches!(finding, Finding::Penalty(_));
        if found.iter().any(is_penalty) {
            self.0.truncate(self.0.iter().position(is_penalty).unwrap_or(self.0.len()));
        }
        self.0.extend_from_slice(found);
    }

    pub(super) fn has(&self, finding: &Finding) -> bool {
        self.0.contains(finding)
    }

    pub(super) fn is_dissipative(&self) -> bool {
        self.has(&Finding::Dissipative)
    }

    pub(super) fn is_unstable(&self) -> bool {
        self.0.iter().any(|finding| matches!(finding, Finding::Grows { .. }))
    }

    pub(super) fn is_undecided(&self) -> bool {
        self.0.iter().any(|finding| matches!(finding, Finding::Undecided(_)))
    }

    pub(super) fn is_weakly_unstable(&self) -> bool {
        self.0.iter().any(|finding| matches!(finding, Finding::WeaklyUnstable(_)))
    }

    pub(super) fn has_no_limit(&self) -> bool {
        self.0.iter().any(|finding| matches!(finding, Finding::NoLimit(_)))
    }

    pub(super) fn penalty(&self) -> Option<f64> {
        matching!(self, Finding::Penalty(value) => *value).next()
    }

    pub(super) fn too_large(&self) -> Option<&String> {
        matching!(self, Finding::TooLarge(why) => why).next()
    }

    /// The wave at which the diffusion alone grows, and on a finite mesh the place.
    pub(super) fn indefinite(&self) -> Option<(Point, Option<&Critical>)> {
        matching!(self, Finding::Indefinite { theta, place } => (*theta, place.as_ref())).next()
    }

    pub(super) fn range_step(&self) -> Option<RangeStep> {
        matching!(self, Finding::SafeUpTo(step) => *step).max_by(|a, b| a.dt.total_cmp(&b.dt))
    }

    pub(super) fn model_step(&self) -> Option<RangeStep> {
        matching!(self, Finding::SafeInModel(step) => *step).next()
    }

    /// The limit of the eigenvalues.
    pub(super) fn limit(&self) -> Option<&Limit> {
        matching!(self, Finding::FailsAbove(limit) => limit).min_by(|a, b| a.dt.total_cmp(&b.dt))
    }

    pub(super) fn local_limit(&self) -> Option<&Limit> {
        matching!(self, Finding::AboutLocally(limit) => limit).min_by(|a, b| a.dt.total_cmp(&b.dt))
    }
}
