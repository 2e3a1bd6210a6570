//! Routes through the eigenvalues of an operator that is not symmetric. They are sampled, not proven.

use crate::analysis::critical::Critical;
use crate::analysis::note::{Note, Undecided};
use crate::analysis::step::finding::{Finding, Findings, Limit, matching};
use crate::analysis::step::traits::Action;
use crate::analysis::step::weak::{Damping, TOLERATED, limiting};
use crate::analysis::step::workspace::{Workspace, steps_to_try};
use crate::bloch::NEUTRAL;
use crate::error::Result;
use crate::linalg::Point;
use crate::mesh::Boundary;
use crate::scheme::EnergySource;
use crate::search::largest::fastest_growth;
use crate::search::sampled::{SampledSpectrum, Wanted, check_dense};

/// A growth below this part of the spectral radius may be lost among the rounding errors of the eigenvalues.
const UNRESOLVED: f64 = 1e3 * NEUTRAL;
/// A limit is slow if, this far above it, its mode grows by less than `VISIBLE` in a step.
const JUST_ABOVE: f64 = 1.05;
/// The growth in a step that a march shows.
const VISIBLE: f64 = 5e-3;

pub(super) fn stability(workspace: &mut Workspace, known: &Findings) -> Result<Vec<Finding>> {
    let sampled = workspace.sampled_problem();
    check_dense(sampled.unknowns() * (1 + usize::from(sampled.steps_absorption())))?;
    let mut waves = workspace.waves();
    if workspace.problem.periodic_dims() > 0 {
        waves = waves.with_seeds(workspace.threshold.as_ref().map(|threshold| threshold.theta));
    }
    if !known.is_dissipative() {
        waves = waves.with_seeds(sampled.hiding_places());
    }
    // ADER and IMEX methods take only the spectral radius from here.
    let region = workspace.problem.method.region();
    let spares_slow_waves =
        Action::of(workspace.problem) == Action::OnTerms || (region.amplifies.is_none() && !region.amplifies_damped);
    let wanted = if known.is_dissipative() && spares_slow_waves { Wanted::Outermost } else { Wanted::All };
    let system = workspace.system()?;
    let spectrum = SampledSpectrum::new(system.diagonal_blocks().as_ref().unwrap_or(system), &waves, wanted)?;
    let radius = spectrum.radius()?;
    let mut findings = if known.is_dissipative() { Vec::new() } else { vec![verdict(workspace, &spectrum, known)?] };
    // Central fluxes can cancel on one periodic cell, and their rounding errors must not set a step.
    let model = workspace.problem.model().filter(|model| model.periodic_dims() == 0);
    let noise = model.and_then(|model| Some(NEUTRAL * model.speed()? / model.length()));
    if radius <= noise.unwrap_or(0.0) && !matches!(findings[..], [Finding::Grows { .. }]) {
        findings.push(Finding::NoLimit(Note::NoModeChanges));
    }
    findings.push(Finding::Radius(radius));
    workspace.spectrum = Some(spectrum);
    Ok(findings)
}

/// Whether some mode grows, where no energy estimate tells.
fn verdict(workspace: &Workspace, spectrum: &SampledSpectrum, known: &Findings) -> Result<Finding> {
    let problem = workspace.problem;
    let undecided = |why: Undecided| Ok(Finding::Undecided(Note::Undecided(why)));
    let grows = |rate: Option<f64>, theta: Point| {
        Ok(Finding::Grows { rate, mode: Critical::wave(theta, workspace.periodic_dims()) })
    };
    let growing = spectrum.growth()?;
    // Where waves enter a mesh the eigenvalues are nearly defective, and rounding scatters them.
    let may_scatter = known.has(&Finding::EigenvaluesMislead) || problem.model().is_none();
    if let Some(worst) = growing.filter(|worst| !may_scatter || spectrum.is_resolved(worst)) {
        return grows(Some(worst.eigenvalue.re), worst.probe.theta);
    }
    let has_diffusion = problem.discretisation().is_some_and(|own| own.equation.has_diffusion());
    if workspace.energy_source == Some(EnergySource::Boundary(Boundary::Neumann)) && !has_diffusion {
        return undecided(Undecided::NeumannInflow);
    }
    if let (Some((suspect, _)), Some(model)) = (known.indefinite(), workspace.sampled_problem().model()) {
        // The eigenvalues cannot resolve a growth below ε‖S‖, so the diffusion is tested alone.
        let penalised = workspace.sampled()?;
        let forms = penalised.forms()?;
        let diffusion = forms.at(penalised.penalty.multiple).symmetric_part();
        let alone = model.system_of(penalised.assembly()?, diffusion, true)?;
        let (growth, theta) = fastest_growth(&alone, spectrum.scale, suspect, problem.budget.search())?;
        if !workspace.has_flux() || growth < UNRESOLVED * spectrum.scale {
            return grows(Some(problem.rate_of(growth.max(0.0))).filter(|_| forms.symmetric), theta);
        }
    }
    match growing {
        Some(_) => undecided(Undecided::Sensitive),
        None => Ok(Finding::NoGrowthSeen),
    }
}

pub(super) fn limit(workspace: &Workspace) -> Result<Vec<Finding>> {
    let Some(spectrum) = &workspace.spectrum else { return Ok(Vec::new()) };
    let problem = workspace.problem;
    let region = problem.method.region();
    let found = limiting(spectrum, region, problem.growth, Damping::of(workspace.sampled_problem()))?;
    let dt = 1.0 / found.worst.merit;
    let visible = region.tolerating(problem.growth + VISIBLE).step(found.worst.eigenvalue, 2.0 * dt);
    let mode = Critical::wave(found.worst.probe.theta, workspace.periodic_dims());
    let limit = Finding::FailsAbove(Limit { dt, mode, is_slow: visible > JUST_ABOVE * dt });
    Ok(found.is_weak.then(|| problem.weak_instability()).into_iter().chain([limit]).collect())
}

/// For ADER and IMEX methods.
pub(super) fn amplification_limit(workspace: &Workspace, known: &Findings) -> Result<Vec<Finding>> {
    let problem = workspace.problem;
    let model = problem.model_for("this method")?;
    if !workspace.has_flux() {
        let radius = matching!(known, Finding::Radius(radius) => *radius).next();
        return Ok(radius.map_or(Vec::new(), |radius| problem.limit_of(radius, Critical::default())));
    }
    let (stepping, range) = (workspace.stepping()?, steps_to_try(model));
    let limits = stepping.limits(&workspace.waves(), range[0]);
    let amplifies = problem.method.region().amplifies.is_some();
    let may_be_weak = amplifies && problem.growth == 0.0 && Damping::of(problem) != Damping::Diffusive;
    let tolerated = if may_be_weak { TOLERATED } else { problem.growth };
    let Some(mut edge) = limits.tolerating(tolerated).first_unstable(range)? else {
        return Ok(vec![Finding::NoLimit(Note::NoLimitUpTo(range[1]))]);
    };
    let mut findings = Vec::new();
    if may_be_weak {
        // A true limit hardly moves with the growth that is allowed. A weak instability's goes as a root of it.
        match limits.first_unstable_near(range[0], edge)? {
            Some(strict) => edge = strict,
            None => findings.push(problem.weak_instability()),
        }
    }
    let is_slow = limits.factor_at(&edge, JUST_ABOVE * edge.dt)?.norm() < 1.0 + problem.growth + VISIBLE;
    let mode = Critical::wave(edge.theta(), workspace.periodic_dims());
    findings.push(Finding::FailsAbove(Limit { dt: edge.dt, mode, is_slow }));
    Ok(findings)
}
