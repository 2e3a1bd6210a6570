//! Which routes are taken to a step, and in which order. Every threshold of size is here.

use super::traits::{Action, Elements, Gain, PenaltyKind, Symmetry, Traits};
use crate::problem::{Budget, Sharpness};
use crate::search::sampled::DENSE_LIMIT;

/// From this many unknowns on, patches round the stiffest elements are quicker than the whole mesh.
const PATCH_UNKNOWNS: usize = 5000;
/// The most unknowns whose eigenvalues are found where they do not set the step.
const SIDE_UNKNOWNS: usize = 1000;
/// The most unknowns of a finite mesh on which an amplification matrix is formed.
const AMPLIFICATION_UNKNOWNS: usize = 200;
/// The most entries in the elements' own blocks of a finite mesh whose numerical range is taken whole.
const WHOLE_RANGE_ENTRIES: f64 = 2.5e5;
/// From this many such entries on, the threshold of the penalty, or sharp bounds on the elements, can take seconds.
const SLOW_ENTRIES: usize = 500_000;
/// The most multiplications in one stage of a march.
const MARCH_WORK: f64 = 2.5e6;
/// With up to this many unknowns the answer comes at once, and needs no first guess.
const INSTANT_UNKNOWNS: usize = 200;
/// The bounds of an element of up to this many unknowns cost as little as those of a Kronecker sum.
const SMALL_ELEMENT: usize = 64;
/// A unit cell of up to this many elements is too short for a wave to grow much on its way through.
const SHORT_CELL: usize = 6;

/// One way to learn something about a problem. Each is a function in `routes`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Route {
    /// The penalty that single elements guarantee, for a first answer while the rule `min` has no value yet.
    FirstPenalty,
    /// The threshold of the whole diffusion form, which gives the rule `min` its value.
    LeastPenalty,
    /// The least penalty that single elements guarantee, in its place.
    LeastPenaltyByElements,
    /// The sign of the diffusion form, from single elements.
    ElementCoercivity,
    /// The same, from a factorisation over the whole zone or mesh.
    WholeCoercivity,
    /// The penalty that the elements would need, where nothing else has told.
    PenaltyByElements,
    /// The sign of the whole operator's symmetric part.
    WholeEnergy,
    /// A step from single elements that only stands until there is a better one.
    FirstGuess,
    /// What the elements' first bounds guarantee, before any is sharpened.
    FirstRadius,
    FirstRange,
    ElementRadius,
    PatchRadius,
    WholeRadius,
    /// A rectangle round the numerical range of a wave equation with an absorbing boundary.
    AbsorbingRange,
    ElementRange,
    PatchRange,
    WholeRange,
    /// The guarantee of the same problem with boundaries that add no energy.
    DissipativeBoundaries,
    /// Whether some eigenvalue grows, and the spectral radius.
    Eigenvalues,
    /// The same, only if no energy estimate has been found.
    EigenvaluesIfInDoubt,
    /// The step at which the first eigenvalue leaves the method's region.
    EigenvalueLimit,
    /// The same from amplification matrices.
    AmplificationLimit,
    /// The limits of the tilings by the worst elements.
    UnitCells,
    /// The largest step at which marches stay bounded.
    Marches,
    /// Whether solutions grow on their way at the limit of the eigenvalues.
    TransientGrowth,
}

/// The routes, the cheap ones first. A route is passed over if earlier ones leave it nothing to find.
pub(super) fn plan(traits: &Traits, budget: &Budget) -> Vec<Route> {
    let is_whole = budget.sharpness != Sharpness::ElementsOnly;
    let falls_back = budget.sharpness != Sharpness::Exact && traits.elements >= Elements::Bounded;
    // A rough limit is not worth a proof over the whole zone.
    let is_rough = budget.waves.is_some();
    let steps = match traits.symmetry {
        Symmetry::Hermitian => radius_routes(traits, budget),
        Symmetry::Absorbing => absorbing_routes(traits, budget),
        Symmetry::General => general_routes(traits, budget),
    };
    // The elements give a first answer before anything is assembled.
    let (by_elements, by_whole): (Vec<Route>, Vec<Route>) = steps.into_iter().partition(|route| {
        matches!(route, Route::FirstGuess | Route::ElementRadius | Route::ElementRange | Route::AbsorbingRange)
    });

    let is_slow = traits.is_finite && traits.entries >= SLOW_ENTRIES;
    let first_bounds = match by_elements.first().filter(|_| is_slow) {
        Some(Route::ElementRadius) => Some(Route::FirstRadius),
        Some(Route::ElementRange) => Some(Route::FirstRange),
        _ => None,
    };

    let mut routes = Vec::new();
    if let PenaltyKind::FromThreshold { is_well_above } = traits.penalty {
        let seeks_threshold = is_whole && !(is_rough && falls_back);
        if seeks_threshold && is_slow && traits.fits && is_well_above && falls_back {
            routes.extend([Route::FirstPenalty, first_bounds.unwrap_or(Route::FirstGuess)]);
        }
        routes.extend(seeks_threshold.then_some(Route::LeastPenalty));
        routes.extend(falls_back.then_some(Route::LeastPenaltyByElements));
    }
    if traits.penalty != PenaltyKind::Irrelevant {
        routes.push(Route::ElementCoercivity);
    }
    routes.extend(first_bounds);
    routes.extend(by_elements);
    if traits.penalty != PenaltyKind::Irrelevant && !is_rough {
        // A gas's boundaries may make the form skew, and then only the whole operator has a sign.
        let is_skewed = traits.gain == Gain::GasBoundary && traits.elements == Elements::Unbounded;
        routes.extend(((is_whole || traits.needs_neighbours) && !is_skewed).then_some(Route::WholeCoercivity));
        routes.extend(falls_back.then_some(Route::PenaltyByElements));
    }
    routes.extend(by_whole);
    routes
}

fn radius_routes(traits: &Traits, budget: &Budget) -> Vec<Route> {
    if budget.sharpness == Sharpness::ElementsOnly {
        return vec![Route::ElementRadius];
    }
    let mut routes = Vec::new();
    let may_fall_back = traits.is_finite && budget.sharpness == Sharpness::Best;
    if traits.elements >= Elements::Bounded && (may_fall_back || budget.element_steps) {
        routes.push(Route::ElementRadius);
    }
    if traits.elements == Elements::Absent {
        routes.push(Route::WholeEnergy);
    }
    // Near the threshold the whole mesh has been assembled anyway.
    let is_near_threshold = traits.penalty == PenaltyKind::FromThreshold { is_well_above: false };
    let is_large = traits.is_finite && traits.is_from_file && traits.unknowns >= PATCH_UNKNOWNS;
    if is_large && traits.elements == Elements::Patched && !is_near_threshold {
        routes.push(Route::PatchRadius);
    }
    routes.push(Route::WholeRadius);
    routes
}

fn absorbing_routes(traits: &Traits, budget: &Budget) -> Vec<Route> {
    let mut routes = Vec::new();
    if traits.action == Action::Guaranteed && traits.elements >= Elements::Bounded {
        routes.push(Route::AbsorbingRange);
    }
    if budget.sharpness != Sharpness::ElementsOnly {
        routes.extend([Route::Eigenvalues, Route::EigenvalueLimit]);
    }
    routes
}

fn general_routes(traits: &Traits, budget: &Budget) -> Vec<Route> {
    let has_guarantee = traits.action == Action::Guaranteed && !traits.is_second_order;
    if budget.sharpness == Sharpness::ElementsOnly {
        return match traits.gain {
            _ if !has_guarantee => Vec::new(),
            Gain::GasBoundary => vec![Route::DissipativeBoundaries],
            _ => vec![Route::ElementRange],
        };
    }
    let is_small = traits.fits && (!traits.is_finite || traits.entries as f64 <= WHOLE_RANGE_ENTRIES * budget.effort);
    let is_misled = traits.is_open || traits.is_frozen;
    let can_solve = budget.limit && traits.fits && traits.unknowns <= DENSE_LIMIT;
    let has_eigenvalues = can_solve
        && match traits.gain {
            // A frozen flow is no steady state, so a mode that grows about it shows no instability.
            Gain::None | Gain::GasBoundary if traits.is_frozen => false,
            Gain::None if traits.is_open => traits.unknowns <= SIDE_UNKNOWNS,
            Gain::GasBoundary if traits.is_open => traits.unknowns <= SIDE_UNKNOWNS,
            _ => true,
        };
    let has_limit = has_eigenvalues
        && (traits.action != Action::OnTerms || !traits.is_finite || traits.unknowns <= AMPLIFICATION_UNKNOWNS);
    let wants_range = has_guarantee && (budget.proof || budget.element_steps || is_misled || !has_eigenvalues);

    let mut routes = Vec::new();
    // Aliasing is left out of the elements' first bounds, which therefore must not meet a proof of dissipation.
    let elements_serve = traits.elements >= Elements::Bounded && !(is_small && traits.gain == Gain::Aliasing);
    let elements_help = !traits.is_separable || traits.unknowns <= SMALL_ELEMENT || budget.element_steps;
    let is_rough = budget.waves.is_some();
    let is_slow = traits.unknowns > INSTANT_UNKNOWNS && !traits.is_separable && !is_rough;
    let has_model = wants_range && traits.gain == Gain::GasBoundary;
    if wants_range && elements_serve && elements_help && !has_model {
        routes.push(Route::ElementRange);
    } else if is_slow && traits.elements != Elements::Absent && !has_model {
        routes.push(Route::FirstGuess);
    }
    if !traits.is_second_order && !is_rough && (is_small || (traits.gain == Gain::None && traits.fits)) {
        routes.push(Route::WholeEnergy);
    }
    // An amplification matrix needs the eigenvalues only to tell whether they grow.
    if has_eigenvalues && !(is_rough && traits.action == Action::OnTerms) {
        routes.push(Route::Eigenvalues);
    } else if can_solve && traits.gain != Gain::GasBoundary {
        routes.push(Route::EigenvaluesIfInDoubt);
    }
    if has_limit {
        routes.push(if traits.action == Action::OnTerms { Route::AmplificationLimit } else { Route::EigenvalueLimit });
    }
    if wants_range {
        routes.extend(has_model.then_some(Route::DissipativeBoundaries));
        if is_small || traits.elements < Elements::Bounded {
            routes.push(Route::WholeRange);
        } else if traits.elements == Elements::Patched && traits.is_finite {
            routes.push(Route::PatchRange);
        }
    }
    routes.extend(estimates(traits, budget, has_guarantee, has_limit));
    routes
}

/// The routes that give a usable step where the eigenvalues are unknown, or may mislead.
fn estimates(traits: &Traits, budget: &Budget, has_guarantee: bool, has_limit: bool) -> Vec<Route> {
    let is_misled = traits.is_open || traits.is_frozen;
    if has_limit && !is_misled {
        let is_long = traits.is_finite || traits.groups > SHORT_CELL;
        return Vec::from_iter((is_long && !traits.is_second_order).then_some(Route::TransientGrowth));
    }
    if has_guarantee || traits.elements == Elements::Absent {
        return Vec::new();
    }
    let can_march =
        traits.fits && !traits.is_frozen && (traits.entries * traits.stage_cost) as f64 <= MARCH_WORK * budget.effort;
    [Route::UnitCells].into_iter().chain(can_march.then_some(Route::Marches)).collect()
}

#[cfg(test)]
mod tests {
    use super::Route::*;
    use super::*;

    const BUDGET: Budget = Budget::USUAL;

    /// Sound on a pattern of two triangles, with a Runge-Kutta method.
    const PATTERN: Traits = Traits {
        symmetry: Symmetry::General,
        action: Action::Guaranteed,
        gain: Gain::None,
        penalty: PenaltyKind::Fixed,
        elements: Elements::Patched,
        is_finite: false,
        is_from_file: false,
        is_open: false,
        is_frozen: false,
        is_separable: false,
        needs_neighbours: false,
        is_second_order: false,
        fits: true,
        unknowns: 36,
        groups: 2,
        entries: 648,
        stage_cost: 4,
    };

    fn mesh(elements: usize) -> Traits {
        let (unknowns, entries) = (18 * elements, 324 * elements);
        Traits { is_finite: true, is_from_file: true, unknowns, entries, groups: elements, ..PATTERN }
    }

    /// The routes to a step, without those that only settle stability.
    fn steps(traits: Traits, budget: Budget) -> Vec<Route> {
        let settles =
            [ElementCoercivity, WholeCoercivity, PenaltyByElements, WholeEnergy, Eigenvalues, EigenvaluesIfInDoubt];
        plan(&traits, &budget).into_iter().filter(|route| !settles.contains(route)).collect()
    }

    #[test]
    fn each_kind_of_problem_has_its_routes() {
        let hermitian = |traits| Traits { symmetry: Symmetry::Hermitian, ..traits };
        let with = |action, traits| Traits { action, ..traits };
        let given = Traits { elements: Elements::Absent, penalty: PenaltyKind::Irrelevant, ..mesh(10) };
        let table: [(Traits, &[Route]); 15] = [
            (hermitian(PATTERN), &[WholeRadius]),
            (hermitian(mesh(10)), &[ElementRadius, WholeRadius]),
            (hermitian(mesh(1000)), &[ElementRadius, PatchRadius, WholeRadius]),
            (PATTERN, &[ElementRange, EigenvalueLimit, WholeRange]),
            (Traits { groups: 50, ..PATTERN }, &[ElementRange, EigenvalueLimit, WholeRange, TransientGrowth]),
            (mesh(10), &[ElementRange, EigenvalueLimit, WholeRange, TransientGrowth]),
            (given, &[EigenvalueLimit, WholeRange, TransientGrowth]),
            (Traits { is_open: true, ..mesh(100) }, &[ElementRange, WholeRange]),
            (Traits { is_frozen: true, ..mesh(10) }, &[ElementRange, WholeRange]),
            (mesh(100_000), &[FirstRange, ElementRange, PatchRange]),
            (Traits { gain: Gain::Aliasing, ..mesh(10) }, &[EigenvalueLimit, WholeRange, TransientGrowth]),
            (with(Action::OnTerms, PATTERN), &[AmplificationLimit]),
            (with(Action::OnTerms, mesh(100)), &[FirstGuess, UnitCells, Marches]),
            (with(Action::OnEigenvalues, mesh(100_000)), &[FirstGuess, UnitCells]),
            (with(Action::OnEigenvalues, Traits { is_frozen: true, ..mesh(10) }), &[UnitCells]),
        ];
        for (traits, routes) in table {
            assert_eq!(steps(traits.clone(), BUDGET), routes, "{traits:?}");
        }
    }

    #[test]
    fn the_budget_narrows_and_widens_the_plan() {
        assert_eq!(steps(PATTERN, Budget { proof: false, ..BUDGET }), [EigenvalueLimit]);
        assert_eq!(steps(mesh(10), Budget { sharpness: Sharpness::ElementsOnly, ..BUDGET }), [ElementRange]);
        assert_eq!(steps(mesh(1000), BUDGET), [ElementRange, PatchRange]);
        assert_eq!(steps(mesh(1000), Budget { effort: 2.0, ..BUDGET }), [ElementRange, WholeRange]);
    }

    #[test]
    fn the_penalty_is_settled_first_and_the_elements_come_before_any_assembly() {
        let traits = Traits { penalty: PenaltyKind::FromThreshold { is_well_above: true }, ..mesh(10) };
        let first = [LeastPenalty, LeastPenaltyByElements, ElementCoercivity, ElementRange, WholeCoercivity];
        assert_eq!(plan(&traits, &BUDGET)[..5], first);
        let large = Traits { penalty: traits.penalty, ..mesh(10_000) };
        assert_eq!(
            plan(&large, &BUDGET)[..7],
            [&[FirstPenalty, FirstRange], &first[..3], &[FirstRange, ElementRange]].concat()
        );
    }
}
