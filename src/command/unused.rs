//! Warnings for options that were given and have no effect.

use super::request::{Command, Request};
use crate::case::{Domain, Model, Penalty};
use crate::equation::Flux;
use crate::scheme::{Rule, Switch};

/// The options that mean something with `--operator`.
pub(super) const OF_OPERATORS: [&str; 12] = [
    "operator",
    "rk",
    "growth",
    "penalty",
    "factor",
    "no-proof",
    "tolerance",
    "memory",
    "theta",
    "grid",
    "stages",
    "accuracy",
];

/// Why an option does nothing on this model, if so.
fn reason(option: &str, request: &Request, model: &Model) -> Option<String> {
    let (case, discretisation, mesh) = (&model.case, &model.discretisation, model.mesh());
    let (diffuses, (penalty, _)) = (model.equation().has_diffusion(), case.chosen_penalty());
    let is_threshold = request.command == Command::Penalty;
    let when = |holds: bool, why: &str| holds.then(|| why.to_owned());
    let no_penalty = || when(!model.has_penalty(), "this scheme has no penalty here");
    let no_walls = || when(!mesh.faces.iter().any(|face| face.is_dirichlet()), "the mesh has no Dirichlet walls");
    let no_switch = || when(!diffuses || !case.scheme.is_switched(), "only ldg and cdg have a side A");
    match option {
        "angle" | "aspect" => {
            when(mesh.dim == 1 && matches!(case.domain, Domain::Pattern(_)), "a line has only one side")
        }
        "merge-faces" => when(matches!(case.domain, Domain::Pattern(_)), "a pattern's faces are joined already"),
        "scheme" => when(!diffuses && !case.scheme.is_continuous(), "there is no diffusion"),
        "penalty" | "penalty-formula" => no_penalty(),
        "factor" => no_penalty().or_else(|| when(!is_threshold && penalty == Penalty::Value(0.0), "the penalty is 0")),
        "wall-penalty" | "wall-formula" => no_penalty().or_else(no_walls),
        "dirichlet" => no_walls()
            .or_else(|| when(case.nitsche && !case.scheme.is_continuous(), "a DG scheme's walls are weak already")),
        "theory-kappa" => {
            when(penalty != Penalty::Rule(Rule::Theory) && !is_threshold, "the penalty is not the rule theory")
        }
        "switch" | "beta" => no_switch(),
        "direction" => {
            no_switch().or_else(|| when(case.switch != Switch::Consistent, "only the consistent switch has one"))
        }
        "relaxation" => when(!case.scheme.solves_for_gradient(), "only the hyperbolic scheme has one"),
        "weights" => when(
            mesh.elements.iter().all(|e| e.diffusivity == mesh.elements[0].diffusivity),
            "the diffusivity does not jump",
        ),
        "kappa" | "group-diffusivity" => when(!diffuses, "there is no diffusion"),
        "flux" | "upwind" if !discretisation.has_flux() => Some("there is no flow".into()),
        "upwind" => when(case.flux == Flux::Central, "the central flux has no dissipation"),
        "jump-speed" => when(model.equation().second_order, "an equation of second order in time has no such term"),
        "tolerance" => when(!case.proof, "nothing is proven with --no-proof"),
        "accuracy" => when(request.stages.is_none(), "it goes with --stages"),
        "rk" => when(request.stages.is_some(), "the method is being designed"),
        "velocity" if is_threshold => Some("the threshold is that without the flow".into()),
        "diffusivity" | "tensor" | "velocity" | "flow-angle" | "speed" | "gamma" | "viscosity" | "prandtl" | "lame"
        | "lame-ratio" | "density" => {
            let coefficient = [("flow-angle", "velocity"), ("lame-ratio", "lame")]
                .iter()
                .find(|alias| alias.0 == option)
                .map_or(option, |alias| alias.1);
            (!case.equation.reads(coefficient))
                .then(|| format!("the equation '{}' has no such coefficient", case.equation))
        }
        _ => None,
    }
}

pub(super) fn warnings(request: &Request, model: Option<&Model>) -> Vec<String> {
    let why = |option: &str| match request.case.operator {
        Some(_) => (!OF_OPERATORS.contains(&option))
            .then(|| "--operator takes the place of the mesh and the scheme".to_owned()),
        None => reason(option, request, model?),
    };
    request.given.iter().filter_map(|option| Some(format!("--{option} has no effect: {}", why(option)?))).collect()
}
