//! The options that describe the scheme.

use super::setting::*;
use super::values::*;
use crate::case::{Case, Penalty};
use crate::command::request::Request;
use crate::error::Result;
use crate::scheme::{PenaltyFormula, Rule, Switch, Weights};
use crate::support::names::look_up;
use serde_json::json;

/// The scheme, its order and its penalty.
pub(super) const SCHEME: &[Setting] = &[
    Setting {
        name: "scheme",
        group: Group::Scheme,
        takes: Takes::Names,
        commands: SCHEMES,
        help: "ip (or sip), br2, br1, ldg, cdg, iip, nip, hyperbolic, cg [default: ip]",
        set: |r, t| put(&mut r.case.scheme, t.parse()?),
        get: |r| json!((r.case.diffuses() || r.case.scheme.is_continuous()).then(|| text(r.case.scheme))),
    },
    Setting {
        name: "quadrature",
        group: Group::Scheme,
        takes: Takes::Names,
        commands: SCHEMES,
        help: "gauss (exact) or lobatto (collocated) [default: gauss; lobatto for hyperbolic]",
        set: |r, t| put(&mut r.case.quadrature, Some(t.parse()?)),
        get: |r| json!(text(r.case.chosen_quadrature())),
    },
    Setting {
        name: "switch",
        group: Group::Scheme,
        takes: Takes::Names,
        commands: SCHEMES,
        help: "consistent, natural or pyfr, for ldg and cdg [default: consistent]",
        set: |r, t| put(&mut r.case.switch, t.parse()?),
        get: |r| json!(r.case.scheme.is_switched().then(|| text(r.case.switch))),
    },
    Setting {
        name: "direction",
        group: Group::Scheme,
        takes: Takes::One,
        commands: SCHEMES,
        help: "The vector of the consistent switch [default: 1,0.4142,0.1732]",
        set: |r, t| put(&mut r.case.direction, vector(t)?),
        get: |r| {
            let value = joined(&r.case.direction)
                .filter(|_| r.case.scheme.is_switched() && r.case.switch == Switch::Consistent);
            json!(value)
        },
    },
    Setting {
        name: "beta",
        group: Group::Scheme,
        takes: Takes::Numbers,
        commands: SCHEMES,
        help: "The bias of ldg and cdg towards side A, from -0.5 to 0.5 [default: 0.5]",
        set: |r, t| put(&mut r.case.beta, number(t)?),
        get: |r| json!(unless(r.case.beta, 0.5)),
    },
    Setting {
        name: "weights",
        group: Group::Scheme,
        takes: Takes::Names,
        commands: SCHEMES,
        help: "arithmetic or harmonic means where D jumps [default: arithmetic; harmonic for pdelab]",
        set: |r, t| put(&mut r.case.weights, Some(t.parse()?)),
        get: |r| json!(unless(r.case.chosen_weights(), Weights::Arithmetic).map(text)),
    },
    Setting {
        name: "relaxation",
        group: Group::Scheme,
        takes: Takes::Numbers,
        commands: SCHEMES,
        help: "The relaxation time of the hyperbolic scheme [default: (1/2π)²]",
        set: |r, t| put(&mut r.case.relaxation, Some(number(t)?)),
        get: |r| json!(r.case.relaxation),
    },
    Setting {
        name: "order",
        group: Group::Scheme,
        takes: Takes::Numbers,
        commands: ALL,
        help: "The polynomial degree p",
        set: |r, t| put(&mut r.case.order, whole(t)?),
        get: |r| json!(r.case.order),
    },
    Setting {
        name: "c",
        group: Group::Scheme,
        takes: Takes::Numbers,
        commands: ALL,
        help: "The flux correction: a number, dg, sd, hu or plus [default: dg]",
        set: |r, t| put(&mut r.case.c, t.parse()?),
        get: |r| json!(number_or_name(r.case.c)),
    },
    Setting {
        name: "kappa",
        group: Group::Scheme,
        takes: Takes::Numbers,
        commands: ALL,
        help: "The gradient correction, likewise [default: dg]",
        set: |r, t| put(&mut r.case.kappa, t.parse()?),
        get: |r| json!(number_or_name(r.case.kappa)),
    },
    Setting {
        name: "penalty",
        group: Group::Scheme,
        takes: Takes::Numbers,
        commands: SCHEMES,
        help: "A number, or a rule of 'dgstab list rules' [default: 1.5 × min for ip and br2, else 0]",
        set: |r, t| put(&mut r.case.penalty, Some(t.parse()?)),
        get: |r| json!(r.case.penalty.map(number_or_name)),
    },
    Setting {
        name: "penalty-formula",
        group: Group::Scheme,
        takes: Takes::One,
        commands: SCHEMES,
        help: "The penalty as a formula, such as 4/mean(diameter)",
        set: |r, t| set_formula(&mut r.case, t, false),
        get: |r| json!(r.case.formula.interior.as_ref().map(text)),
    },
    Setting {
        name: "wall-formula",
        group: Group::Scheme,
        takes: Takes::One,
        commands: SCHEMES,
        help: "The same on Dirichlet walls [default: --penalty-formula]",
        set: |r, t| set_formula(&mut r.case, t, true),
        get: |r| json!(r.case.formula.wall.as_ref().map(text)),
    },
    Setting {
        name: "factor",
        group: Group::Scheme,
        takes: Takes::Numbers,
        commands: SCHEMES,
        help: "A multiplier on the penalty",
        set: |r, t| put(&mut r.case.factor, Some(number(t)?)),
        get: |r| json!(r.case.factor),
    },
    Setting {
        name: "theory-kappa",
        group: Group::Scheme,
        takes: Takes::Numbers,
        commands: SCHEMES,
        help: "The κ inside the theory rule [default: plus if tabulated, else the best]",
        set: |r, t| put(&mut r.case.theory_kappa, Some(number(t)?)),
        get: |r| json!(r.case.theory_kappa),
    },
    Setting {
        name: "wall-penalty",
        group: Group::Scheme,
        takes: Takes::Numbers,
        commands: MESHES,
        help: "The penalty on Dirichlet walls, in place of the rule's",
        set: |r, t| put(&mut r.case.wall_penalty, Some(number(t)?)),
        get: |r| json!(r.case.wall_penalty),
    },
];

/// How Dirichlet data are imposed.
pub(super) const DIRICHLET: &[Setting] = &[Setting {
    name: "dirichlet",
    group: Group::Scheme,
    takes: Takes::Names,
    commands: MESHES,
    help: "weak, nitsche (weak, for cg), or lifting (in matrix and converge) [default: weak; lifting for cg]",
    set: |r, t| {
        (r.form.lifted, r.case.nitsche) =
            look_up("way", t, &[("weak", (false, false)), ("lifting", (true, false)), ("nitsche", (false, true))])?;
        Ok(())
    },
    get: |r| json!(dirichlet(r)),
}];

fn set_formula(case: &mut Case, text: &str, is_for_walls: bool) -> Result<()> {
    let slot = if is_for_walls { &mut case.formula.wall } else { &mut case.formula.interior };
    *slot = Some(PenaltyFormula::parse(text)?);
    put(&mut case.penalty, Some(Penalty::Rule(Rule::Formula)))
}

fn dirichlet(request: &Request) -> Option<&'static str> {
    let has_walls = request.problem.is_some() || (request.case.boundary.is_some() && request.command == Matrix);
    [(request.case.nitsche, "nitsche"), (request.form.lifted, "lifting"), (has_walls, "weak")]
        .into_iter()
        .find(|way| way.0)
        .map(|way| way.1)
}
