//! Every option, once: the command line, study files, result rows and serde all read this table.

use super::lists::{self, number, whole};
use super::request::{Command, Command::*, FlowAngle, Request};
use crate::analysis::spectrum::Sampling;
use crate::case::{Case, Domain, within};
use crate::error::{Error, Result, bail};
use crate::scheme::{Scheme, Switch};
use crate::support::names::{self, look_up};
use serde_json::{Map, Value, json};
use std::fmt::Display;

/// What an option's text may hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Takes {
    Nothing,
    /// One value, which may itself have commas.
    One,
    /// A list.
    Names,
    /// A list of names or of paths.
    Files,
    /// A list with ranges.
    Numbers,
}

pub(crate) struct Setting {
    pub(crate) name: &'static str,
    pub(crate) takes: Takes,
    pub(crate) commands: &'static [Command],
    pub(crate) help: &'static str,
    pub(super) set: fn(&mut Request, &str) -> Result<()>,
    /// The value as a row shows it; null where it plays no part.
    pub(super) get: fn(&Request) -> Value,
}

const ALL: &[Command] = Command::ALL;
const SCHEMES: &[Command] = &[Penalty, Dtmax, Spectrum, Matrix, Converge, Simulate, Dispersion, Optimize];
const CELLS: &[Command] = &[Penalty, Dtmax, Spectrum, Matrix, Simulate, Dispersion, Optimize, Correction];
const MESHES: &[Command] = &[Penalty, Dtmax, Spectrum, Matrix, Converge, Simulate, Optimize];
const WALLS: &[Command] = &[Penalty, Dtmax, Spectrum, Matrix, Simulate, Optimize];
const MEDIA: &[Command] = &[Penalty, Dtmax, Spectrum, Matrix, Simulate, Dispersion, Optimize];
const FLOWS: &[Command] = &[Dtmax, Spectrum, Simulate, Dispersion, Optimize];
const MOVING: &[Command] = &[Dtmax, Spectrum, Matrix, Simulate, Dispersion, Optimize];
const GIVEN_C: &[Command] = &[Penalty, Dtmax, Spectrum, Matrix, Converge, Simulate, Dispersion, Correction];
const PROOFS: &[Command] = &[Penalty, Dtmax];

macro_rules! settings {
    ($($name:literal $takes:ident $commands:expr, $help:literal, |$r:ident, $t:ident| $set:expr, $get:expr;)*) => {
        &[$(Setting {
            name: $name,
            takes: Takes::$takes,
            commands: $commands,
            help: $help,
            set: |$r, $t| { $set; Ok(()) },
            get: |$r| json!($get),
        },)*]
    };
}

/// The options of a `Case`. In a sweep, later options vary faster.
pub(super) const CASE: &[Setting] = settings! {
    "pattern" Files ALL, "tri, quad, crisscross, line, tet, hex, a pattern .json or a periodic .msh [default: tri]",
        |r, t| r.case.domain = Domain::tiling(t)?,
        match &r.case.domain { Domain::Pattern(p) => Some(p.to_string()), Domain::Tile(p) => Some(p.display().to_string()), _ => None };
    "mesh" Files MESHES, "A Gmsh file, as the finite mesh that it is",
        |r, t| r.case.domain = Domain::Mesh(t.into()),
        match &r.case.domain { Domain::Mesh(path) => Some(path.display().to_string()), _ => None };
    "angle" Numbers CELLS, "The angle of the built-in cell, in degrees [default: 90]",
        |r, t| r.case.angle = number(t)?, built_in(r, 2).then_some(r.case.angle);
    "aspect" Numbers CELLS, "The cell's second side over its first [default: 1]",
        |r, t| r.case.aspect = number(t)?, built_in(r, 2).then_some(r.case.aspect);
    "size" Numbers CELLS, "The cell's first side [default: 1]",
        |r, t| r.case.size = number(t)?, (built_in(r, 1) && r.extent.is_none()).then_some(r.case.size);
    "grading" Numbers WALLS, "With --cells, widths that go as 1, 1, g, g², … [default: 1]",
        |r, t| r.case.grading = number(t)?, unless(r.case.grading, 1.0);
    "boundary" Names WALLS, "periodic, dirichlet or neumann, on every outer face",
        |r, t| r.case.boundary = Some(t.parse()?), r.case.boundary.map(text);
    "neumann" One WALLS, "The physical groups that are Neumann walls",
        |r, t| r.case.neumann = lists::items(t)?, joined(&r.case.neumann);
    "scheme" Names SCHEMES, "ip (or sip), br2, br1, ldg, cdg, hyperbolic, cg [default: ip]",
        |r, t| r.case.scheme = t.parse()?, (r.case.diffusivity > 0.0 || r.case.scheme == Scheme::Cg).then(|| text(r.case.scheme));
    "quadrature" Names SCHEMES, "gauss (exact) or lobatto (collocated) [default: gauss; lobatto for hyperbolic]",
        |r, t| r.case.quadrature = Some(t.parse()?), text(r.case.chosen_quadrature());
    "switch" Names SCHEMES, "consistent or natural, for ldg and cdg [default: consistent]",
        |r, t| r.case.switch = t.parse()?, switched(r).then(|| text(r.case.switch));
    "direction" One SCHEMES, "The vector of the consistent switch [default: 1,0.4142,0.1732]",
        |r, t| r.case.direction = vector(t)?, joined(&r.case.direction).filter(|_| switched(r) && r.case.switch == Switch::Consistent);
    "relaxation" Numbers SCHEMES, "The relaxation time of the hyperbolic scheme [default: (1/2π)²]",
        |r, t| r.case.relaxation = Some(number(t)?), r.case.relaxation;
    "order" Numbers ALL, "The polynomial degree p",
        |r, t| r.case.order = whole(t)?, r.case.order;
    "c" Numbers GIVEN_C, "The flux correction: a number, dg, sd, hu or plus [default: dg]",
        |r, t| r.case.c = t.parse()?, number_or_name(r.case.c);
    "kappa" Numbers ALL, "The gradient correction, likewise [default: dg]",
        |r, t| r.case.kappa = t.parse()?, number_or_name(r.case.kappa);
    "penalty" Numbers SCHEMES, "A number, or a rule of 'dgstab list rules' [default: 1.5 × min for ip and br2, else 0]",
        |r, t| r.case.penalty = Some(t.parse()?), r.case.penalty.map(number_or_name);
    "factor" Numbers SCHEMES, "A multiplier on the penalty",
        |r, t| r.case.factor = Some(number(t)?), r.case.factor;
    "theory-kappa" Numbers SCHEMES, "The κ inside the theory rule [default: plus if tabulated, else the best]",
        |r, t| r.case.theory_kappa = Some(number(t)?), r.case.theory_kappa;
    "wall-penalty" Numbers MESHES, "The penalty on Dirichlet walls, in place of the rule's",
        |r, t| r.case.wall_penalty = Some(number(t)?), r.case.wall_penalty;
    "diffusivity" Numbers MEDIA, "The scalar diffusivity; 0 for pure advection [default: 1]",
        |r, t| r.case.diffusivity = number(t)?, r.peclet.is_none().then_some(r.case.diffusivity);
    "tensor" One MEDIA, "The upper triangle of D by rows, such as 1,0.3,0.2; --diffusivity multiplies it",
        |r, t| r.case.tensor = Some(vector(t)?), r.case.tensor.as_deref().and_then(joined);
    "group-diffusivity" One MEDIA, "Multipliers on D for physical groups, such as steel=50,air=0.03",
        |r, t| r.case.group_diffusivity = assignments(t)?,
        joined(&r.case.group_diffusivity.iter().map(|(name, b)| format!("{name}={b}")).collect::<Vec<_>>());
    "velocity" One MOVING, "The velocity, such as 1,0",
        |r, t| r.case.velocity = Some(vector(t)?), r.case.velocity.as_deref().and_then(joined);
    "upwind" Numbers MOVING, "1 for the upwind flux, 0 for the central one, or a blend [default: 1]",
        |r, t| r.case.upwind = number(t)?, (r.case.velocity.is_some() || r.flow_angle.is_some()).then_some(r.case.upwind);
    "rk" Files FLOWS, "A method of 'dgstab list methods', or a JSON file [default: rk54]",
        |r, t| r.case.method = t.parse()?, text(&r.case.method);
    "cells" Numbers MESHES, "A finite mesh of this many cells along each lattice vector",
        |r, t| r.case.cells = Some(whole(t)?), r.case.cells;
    "no-proof" Nothing PROOFS, "Sample only: leave the _safe fields null",
        |r, t| r.case.proof = !flag(t)?, unless(!r.case.proof, false);
    "tolerance" One PROOFS, "How far a _safe field may lie from the exact value, relatively [default: 1e-4]",
        |r, t| r.case.tolerance = number(t)?, r.case.proof.then_some(r.case.tolerance);
    "bounds" Nothing PROOFS, "Skip the exact problem: give only what element-wise bounds guarantee",
        |r, t| r.case.bounds = flag(t)?, unless(r.case.bounds, false);
    "memory" One MESHES, "The gigabytes that sparse matrices or a factor may take [default: 4]",
        |r, t| r.case.memory = gigabytes(t)?, unless(r.case.memory, 4.0);
};

/// The options of single commands.
const OTHERS: &[Setting] = settings! {
    "extent" Numbers WALLS, "With --cells, the length of the whole mesh, in place of --size",
        |r, t| r.extent = Some(positive("extent", t)?), r.extent;
    "flow-angle" Numbers FLOWS, "Turn the flow to this angle from the x axis, in degrees; dtmax also takes 'worst'",
        |r, t| r.flow_angle = Some(if names::fold(t) == "worst" { FlowAngle::Worst } else { FlowAngle::Degrees(number(t)?) }),
        r.flow_angle.map(|angle| if let FlowAngle::Degrees(x) = angle { json!(x) } else { json!("worst") });
    "peclet" Numbers FLOWS, "The cell Péclet number |a|h/b, in place of --diffusivity",
        |r, t| r.peclet = Some(positive("peclet", t)?), r.peclet;
    "split" Nothing &[Dtmax], "Also give the steps of advection and diffusion alone, and the rule 1/Δt = 1/Δt_adv + 1/Δt_diff",
        |r, t| r.split = flag(t)?, unless(r.split, false);
    "theta" One &[Spectrum], "One wavenumber, such as 0.7,-1.9 [default: along the zone's edges]",
        |r, t| r.sampling = Sampling::At(vector(t)?), if let Sampling::At(theta) = &r.sampling { joined(theta) } else { None };
    "grid" One &[Spectrum], "This many wavenumbers along each side of the zone",
        |r, t| r.sampling = Sampling::Grid(count("grid", t, 1e6)?), if let Sampling::Grid(n) = r.sampling { Some(n) } else { None };
    "basis" Names &[Matrix], "orthogonal, nodal or modal (C0) [default: orthogonal, where that serves]",
        |r, t| r.form.basis = Some(t.parse()?), text(r.form.basis(r.case.scheme));
    "condense" Nothing &[Matrix], "Eliminate the unknowns inside the elements",
        |r, t| r.form.condense = flag(t)?, unless(r.form.condense, false);
    "dirichlet" Names &[Matrix, Converge], "How Dirichlet data are imposed: weak or lifting [default: weak]",
        |r, t| r.form.lifted = look_up("way", t, &[("weak", false), ("lifting", true)])?,
        if r.form.lifted { Some("lifting") } else { (r.case.boundary.is_some() || r.problem.is_some()).then_some("weak") };
    "against" Names &[Matrix], "Also give the relative difference from this scheme's matrix, at its default penalty",
        |r, t| r.against = Some(t.parse()?), r.against.map(text);
    "problem" Names &[Converge], "heat, exp-sin-cos, gaussian, gaussian-periodic, cosine, waves-periodic, helmholtz, corner",
        |r, t| r.problem = Some(t.parse()?), r.problem.map(text);
    "exclude" Numbers &[Converge], "Leave the elements with a vertex this near the origin out of the errors [default: 0]",
        |r, t| r.exclude = number(t).and_then(|x| within("exclude", x, 0.0..=1e30).map(|()| x))?, (r.exclude > 0.0 || r.problem.is_some_and(|p| p == crate::analysis::problems::Problem::Corner)).then_some(r.exclude);
    "dt-factor" Numbers &[Simulate], "The step, as a multiple of dt_max [default: 0.98]",
        |r, t| r.march.dt_factor = positive("dt-factor", t)?, r.march.dt.is_none().then_some(r.march.dt_factor);
    "dt" Numbers &[Simulate, Dispersion], "The time step itself",
        |r, t| r.march.dt = Some(positive("dt", t)?), r.march.dt;
    "steps" One &[Simulate], "The number of steps [default: 2000]",
        |r, t| r.march.steps = count("steps", t, 1e7)?, r.march.time.is_none().then_some(r.march.steps);
    "time" Numbers &[Simulate], "The final time, in place of --steps",
        |r, t| r.march.time = Some(positive("time", t)?), r.march.time;
    "initial" Names &[Simulate], "random, or heat: the smooth data and the domain of that problem [default: random]",
        |r, t| r.march.smooth = look_up("initial state", t, &[("random", false), ("heat", true)])?,
        if r.march.smooth { "heat" } else { "random" };
    "seed" Numbers &[Simulate], "The seed of the random data [default: 1]",
        |r, t| r.march.seed = whole(t)? as u64, (!r.march.smooth).then_some(r.march.seed);
    "find-penalty" Nothing &[Simulate], "Find the least uniform penalty with which the march stays bounded",
        |r, t| r.find_penalty = flag(t)?, unless(r.find_penalty, false);
    "along" One &[Dispersion], "The direction of the waves, such as 1,1 [default: the flow's, else x]",
        |r, t| r.along = Some(vector(t)?), r.along.as_deref().and_then(joined);
    "wavenumber" Numbers &[Dispersion], "The wavenumber |k| [default: from 0 to the grid's limit]",
        |r, t| r.wavenumber = Some(positive("wavenumber", t)?), r.wavenumber;
    "samples" One &[Dispersion], "The number of wavenumbers up to the grid's limit [default: 60]",
        |r, t| r.samples = count("samples", t, 1e4)?, (r.wavenumber.is_none() && r.error.is_none()).then_some(r.samples);
    "error" Numbers &[Dispersion], "Give the points per wavelength that keep the relative error below this",
        |r, t| r.error = Some(positive("error", t)?), r.error;
};

/// Options that say the same thing in two ways.
pub(super) const RIVALS: &[[&str; 2]] = &[
    ["pattern", "mesh"],
    ["size", "extent"],
    ["diffusivity", "peclet"],
    ["theta", "grid"],
    ["dt", "dt-factor"],
    ["steps", "time"],
    ["wavenumber", "error"],
    ["wavenumber", "samples"],
    ["penalty", "find-penalty"],
];

pub(crate) fn settings(command: Command) -> impl Iterator<Item = &'static Setting> + Clone {
    CASE.iter().chain(OTHERS).filter(move |setting| setting.commands.contains(&command))
}

impl Setting {
    /// The name of its column in a row.
    pub(crate) fn column(&self) -> String {
        self.name.replace('-', "_")
    }

    /// Sets the value, and says which option it was if that fails.
    pub(super) fn apply(&self, request: &mut Request, text: &str) -> Result<()> {
        (self.set)(request, text)
            .map_err(|e| if e.to_string().starts_with("--") { e } else { e.within(format_args!("--{}", self.name)) })
    }
}

/// A JSON value as the text that the command line would take.
pub(super) fn as_text(value: &Value) -> Result<String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
        Value::Array(items) => Ok(items.iter().map(as_text).collect::<Result<Vec<_>>>()?.join(",")),
        _ => bail!(
            Input,
            "{} is no value for an option; give a number, a string or a list",
            names::excerpt(&value.to_string())
        ),
    }
}

fn text(value: impl Display) -> String {
    value.to_string()
}

fn number_or_name(value: impl Display) -> Value {
    let text = value.to_string();
    text.parse::<f64>().map_or(json!(text), |x| json!(x))
}

fn unless<T: PartialEq>(value: T, default: T) -> Option<T> {
    (value != default).then_some(value)
}

fn joined<T: Display>(items: &[T]) -> Option<String> {
    items.iter().map(T::to_string).reduce(|all, item| all + "," + &item)
}

fn built_in(request: &Request, least_dim: usize) -> bool {
    !request.march.smooth && matches!(request.case.domain, Domain::Pattern(pattern) if pattern.dim() >= least_dim)
}

fn switched(request: &Request) -> bool {
    matches!(request.case.scheme, Scheme::Ldg | Scheme::Cdg)
}

fn vector(text: &str) -> Result<Vec<f64>> {
    lists::items(text)?.iter().map(|item| number(item)).collect()
}

fn flag(text: &str) -> Result<bool> {
    look_up("switch", text, &[("true", true), ("false", false)])
}

fn positive(name: &str, text: &str) -> Result<f64> {
    number(text).and_then(|x| within(name, x, 1e-60..=1e60).map(|()| x))
}

fn count(name: &str, text: &str, most: f64) -> Result<usize> {
    whole(text).and_then(|n| within(name, n as f64, 1.0..=most).map(|()| n))
}

fn gigabytes(text: &str) -> Result<f64> {
    let text = names::fold(text);
    let bare = text.trim_end_matches('b');
    let unit = [('k', 1e-6), ('m', 1e-3), ('g', 1.0), ('t', 1e3)].into_iter().find(|unit| bare.ends_with(unit.0));
    unit.map_or_else(|| number(&text), |(letter, scale)| Ok(number(bare.trim_end_matches(letter))? * scale))
}

fn assignments(text: &str) -> Result<Vec<(String, f64)>> {
    let pair = |item: &String| match item.rsplit_once('=') {
        Some((name, value)) => Ok((name.trim().to_owned(), number(value)?)),
        None => Err(Error::Input(format!("'{}' has no '='; write group=number", names::excerpt(item)))),
    };
    lists::items(text)?.iter().map(pair).collect()
}

impl serde::Serialize for Case {
    fn serialize<S: serde::Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        let request = Request { case: self.clone(), ..Request::default() };
        let values = CASE.iter().map(|setting| (setting.name.to_owned(), (setting.get)(&request)));
        values.filter(|entry| !entry.1.is_null()).collect::<Map<_, _>>().serialize(out)
    }
}

impl<'de> serde::Deserialize<'de> for Case {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> std::result::Result<Self, D::Error> {
        let read = |values: Map<String, Value>| {
            let mut request = Request::default();
            for (key, value) in &values {
                let found = CASE.iter().find(|setting| setting.name == names::fold(key));
                let setting = found.ok_or_else(|| names::unknown("option", key, CASE.iter().map(|s| s.name)))?;
                setting.apply(&mut request, &as_text(value)?)?;
            }
            if !values.keys().any(|key| names::fold(key) == "order") {
                bail!(Input, "the order is missing; add it");
            }
            request.case.validate().map(|()| request.case)
        };
        read(Map::deserialize(input)?).map_err(serde::de::Error::custom)
    }
}
