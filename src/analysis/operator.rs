//! The same questions, asked of a user's own operator.

use super::penalty::Threshold;
use super::setup::{DENSE_LIMIT, check_dense, effort};
use super::stability::Verdict;
use super::step::eigenvalues::{Damping, by_region};
use super::step::elements::method_obstacle;
use super::step::{TimeStep, symmetric};
use crate::analysis::critical::Critical;
use crate::bloch::{Forms, System};
use crate::case::{Case, Penalty, operator::UserOperator};
use crate::error::{Result, bail};
use crate::linalg::{Point, point};
use crate::search::largest::{fastest_growth, largest_eigenvalue};
use crate::search::range::{Polygon, WholeRange, is_dominated_by_its_centre};
use crate::search::sampled::SampledSpectrum;
use crate::search::sampled_threshold::sampled_threshold;
use crate::search::threshold::Pencil;
use crate::search::waves::{Waves, long_waves};
use crate::search::{Effort, NullSpace, Proof};

/// The operator that the case names, if it names one.
pub(crate) fn read(case: &Case) -> Result<Option<UserOperator>> {
    case.validate()?;
    case.operator.as_ref().map(|path| UserOperator::read(path, case.memory)).transpose()
}

pub(super) fn waves(rank: usize) -> Waves {
    Waves::default().with_seeds(long_waves(rank, Point::zeros()))
}

/// Whether the symmetric part is proven semi-definite, so that no energy is gained.
fn keeps_energy(system: &System, effort: Effort) -> Result<bool> {
    let base = system.operator.symmetric_part();
    if base.norm() <= 1e-13 * system.operator.norm() || is_dominated_by_its_centre(&base, effort.memory)? {
        return Ok(true);
    }
    let forms = Forms { penalty: base.emptied(), base, symmetric: true };
    Ok(system.rank > 0 && Pencil::new(&forms, system.rank, NullSpace::Unknown, effort)?.prove(0.0)? == Proof::Closed)
}

pub(crate) fn time_step(system: &System, case: &Case) -> Result<TimeStep> {
    let (method, effort) = (&case.method, effort(case));
    if method.is_ader() || method.is_imex() {
        bail!(
            NotApplicable,
            "--rk {method} needs the terms of an equation, and an --operator has only their sum; choose another method"
        );
    }
    // Leapfrog takes the operator for that of `M u'' = −K u`.
    let system = &System { second_order: method.is_leapfrog(), ..system.clone() };
    let keeps_energy = keeps_energy(system, effort)?;
    if system.symmetric {
        symmetric_step(system, case, keeps_energy)
    } else {
        general_step(system, case, keeps_energy && !system.second_order)
    }
}

fn symmetric_step(system: &System, case: &Case, keeps_energy: bool) -> Result<TimeStep> {
    let (mut verdict, mut suspect) = (Verdict::Proven, Point::zeros());
    if !keeps_energy {
        let effort = Effort { proof: false, ..effort(case) };
        let radius = largest_eigenvalue(system, effort)?.value;
        let (growth, theta) = fastest_growth(system, radius, suspect, effort)?;
        let doubt = "not proven: an eigenvalue touches 0 in a way that the proof cannot set aside";
        (verdict, suspect) =
            (if growth > 1e-12 * radius.abs() { Verdict::Unstable } else { Verdict::Sampled(Some(doubt)) }, theta);
    }
    symmetric::from_system(system, verdict, suspect, case, None)
}

fn general_step(system: &System, case: &Case, keeps_energy: bool) -> Result<TimeStep> {
    let (method, waves, rank) = (&case.method, waves(system.rank), system.rank);
    let mut step = TimeStep { stable: Some(true), growth_rate: Some(0.0), ..TimeStep::default() };
    let obstacle = method_obstacle(method, false)
        .or((!keeps_energy).then(|| "no step is guaranteed, because the operator is not proven to lose energy".into()));
    if system.operator.size() <= DENSE_LIMIT || obstacle.is_some() {
        check_dense(system.operator.size())?;
        let spectrum = SampledSpectrum::new(system, &waves)?;
        step.spectral_radius = Some(spectrum.radius()?);
        if let Some(worst) = (!keeps_energy).then(|| spectrum.growth()).transpose()?.flatten() {
            let stable = spectrum.is_resolved(&worst).then_some(false);
            return Ok(TimeStep {
                stable,
                growth_rate: stable.map(|_| worst.eigenvalue.re),
                critical: Critical::wave(worst.probe.theta, rank),
                ..step
            });
        }
        if spectrum.scale > 0.0 {
            by_region(&mut step, &spectrum, (method, case.growth), Damping::Unknown, rank)?;
        }
    }
    match obstacle {
        _ if !case.proof && step.dt_max.is_some() => {}
        Some(obstacle) => step.remark(obstacle),
        None => step.dt_safe = range_step(system, case, &waves, point(&step.critical.theta))?,
    }
    if rank == 0 && step.dt_max.is_some_and(|dt| step.dt_safe.is_none_or(|safe| safe < 0.6 * dt)) {
        step.remark(
            "dt_max bounds only the eigenvalues, and a march at it may still grow a great deal first, as it \
            does with inflow walls",
        );
    }
    Ok(step)
}

fn range_step(system: &System, case: &Case, waves: &Waves, hint: Point) -> Result<Option<f64>> {
    let (whole, region) = (WholeRange::new(system, waves, hint, case.memory), case.method.region());
    let mut polygon = Polygon::from_norms(&system.operator);
    if let Some(mass) = &system.mass {
        // The row sums bound the range once they are divided by the least eigenvalue of the mass.
        let inverse =
            System { mass: Some(mass.clone()), ..System::new(mass.emptied().shifted(1.0), system.rank, true) };
        let bound = largest_eigenvalue(&inverse, Effort { proof: true, tolerance: 0.01, memory: case.memory })?.bound;
        polygon
            .0
            .iter_mut()
            .for_each(|support| *support *= bound.and_then(|bound| bound.value).unwrap_or(f64::INFINITY));
    }
    polygon.sharpen(region, |side, known| whole.support(side, known))?;
    Ok(Some(polygon.step(region).0).filter(|dt| dt.is_normal()))
}

/// The least t for which `base + t · penalty` is stable.
pub(crate) fn least_penalty(operator: &UserOperator, case: &Case) -> Result<Threshold> {
    let (forms, rank) = (operator.forms()?, operator.rank);
    let multiple = match case.penalty {
        None => 1.0,
        Some(Penalty::Value(value)) => value,
        Some(Penalty::Rule(rule)) if rule.is_uniform() => 1.0,
        Some(rule) => bail!(
            NotApplicable,
            "the rule '{rule}' needs a mesh; with --operator, give --penalty a number or leave it out"
        ),
    };
    let (alone, size) = (System::new(forms.penalty.symmetric_part(), rank, true), forms.penalty.norm());
    if !is_dominated_by_its_centre(&alone.operator, case.memory)?
        && fastest_growth(&alone, size, Point::zeros(), effort(case))?.0 > 1e-10 * size
    {
        bail!(Input, "the operator's penalty is not positive semi-definite; check its sign");
    }
    let pencil = Pencil::new(&forms, rank, NullSpace::Unknown, effort(case))?;
    let mut found = pencil.threshold()?;
    if !forms.symmetric && forms.base.size() <= DENSE_LIMIT {
        let system = |t: f64| Ok(System { mass: operator.mass(), ..System::new(forms.at(t), rank, false) });
        let safe = found.and_then(|coercive| coercive.safe);
        found = sampled_threshold(system, &waves(rank), pencil.typical())?
            .map(|sampled| crate::search::threshold::PenaltyThreshold { safe, ..sampled });
    }
    let mut threshold = Threshold::new(found.as_ref(), multiple * case.factor.unwrap_or(1.0), 1.0, rank);
    if !forms.symmetric {
        let lower = if forms.base.size() <= DENSE_LIMIT { "the eigenvalues" } else { "coercivity" };
        threshold.note = Some(format!(
            "the forms are not symmetric: penalty_min is the threshold of {lower}, and penalty_safe that of coercivity"
        ));
    }
    Ok(threshold)
}
