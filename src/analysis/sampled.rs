//! Stability and steps of systems that are not symmetric. Their results are sampled, not proven.

use super::model::Model;
use super::stability::{Least, Pencil};
use super::system::{Forms, System};
use super::zone::general::{Survey, Waves, Worst, long_waves};
use crate::case::{Case, Domain, Penalty};
use crate::element::correction::Correction;
use crate::error::{Result, bail};
use crate::linalg::{Complex, Point, maximise::bisect};
use crate::mesh::Boundary;
use crate::scheme::{Scheme, Switch};
use crate::time::Region;

/// The most unknowns for which all eigenvalues of a finite mesh are computed.
const DENSE_LIMIT: usize = 4000;

/// Real parts within this fraction of the spectral radius are rounding errors.
const NEUTRAL: f64 = 1e-11;

impl Model {
    /// The tile of a periodic block of equal cells, whose spectrum is the symbol's on a grid.
    pub(super) fn tile(&self) -> Result<Option<(Self, Waves)>> {
        let case = &self.case;
        let numbered = case.switch == Switch::Natural && matches!(case.scheme, Scheme::Ldg | Scheme::Cdg);
        let even = case.grading == 1.0 && !numbered && case.boundary.is_none_or(|b| b == Boundary::Periodic);
        let Some(cells) = case.cells.filter(|_| even && self.rank() == 0 && !matches!(case.domain, Domain::Mesh(_)))
        else {
            return Ok(None);
        };
        let tile = Self::new(&Case { cells: None, ..case.clone() })?;
        let waves = Waves::Block(tile.rank(), cells);
        Ok(Some((tile, waves)))
    }

    pub(super) fn check_dense(&self) -> Result<()> {
        let unknowns = self.mesh().unknowns(self.case.order);
        if unknowns > DENSE_LIMIT {
            bail!(
                TooLarge,
                "this needs every eigenvalue, and {unknowns} unknowns are past the limit of 4,000 for \
                 that; use a tiling, periodic --cells, a coarser mesh or a lower order"
            );
        }
        Ok(())
    }
}

/// The eigenvalue furthest to the right, if it is to the right of the imaginary axis.
pub(super) fn growth(survey: &Survey) -> Result<Option<Worst>> {
    let scale = survey.scale;
    let worst = survey.worst(&|z, _| (z.re + scale, Complex::ONE), 24)?;
    Ok((worst.eigenvalue.re > NEUTRAL * scale).then_some(worst))
}

pub(super) fn radius(survey: &Survey) -> Result<Worst> {
    survey.worst(&|z, _| (z.norm(), z.conj() / z.norm()), 4)
}

/// The eigenvalue that leaves the region first. Its merit is `1/Δt`.
pub(super) fn limiting(survey: &Survey, region: &Region) -> Result<Worst> {
    // The scheme is stable, so what lies on or beyond the axis is neutral. Nudge it just inside.
    let nudge = 1e-13 * survey.scale;
    let merit = |z: Complex, floor: f64| {
        let z = Complex::new(z.re.min(0.0) - nudge, z.im);
        let (modulus, limit) = (z.norm(), z.norm() / floor);
        let reach = region.reach(z / modulus, limit);
        if reach >= limit {
            return (0.0, Complex::ZERO);
        }
        let edge = z * (reach / modulus);
        let outward = region.outward(edge);
        (modulus / reach, outward * (modulus / reach / (outward * z).re))
    };
    survey.worst(&merit, 12)
}

/// Whether the method amplifies some wave at every Δt, though the scheme itself does not.
pub(super) fn is_weakly_unstable(model: &Model, limiting: &Worst, scale: f64) -> bool {
    let (Some(q), Some(velocity)) = (model.case.method.region().amplifies, model.velocity) else {
        return false;
    };
    let mesh = model.mesh();
    let crosses = |side| mesh.face_normal(side).0.dot(&velocity).abs() > 1e-12 * velocity.norm();
    let open = model.rank() > 0 && !mesh.faces.iter().any(|face| face.is_wall() && crosses(face.side));
    // A long wave is damped as k^(2p+2) by upwinding, and amplified as k^(2q) by the method.
    let long_wave = open && q <= model.case.order;
    !model.is_diffusive() && (long_wave || limiting.eigenvalue.re > -1e-12 * scale)
}

/// Where to look besides the grid. A method that amplifies slow waves may be limited by long ones.
pub(super) fn seeds(model: &Model) -> Vec<Point> {
    let Some(velocity) = model.velocity.filter(|_| model.case.method.region().amplifies.is_some()) else {
        return Vec::new();
    };
    let least_damped = model.of.choices.tensor.try_inverse().map_or(velocity, |inverse| inverse * velocity);
    let lattice = &model.mesh().lattice;
    long_waves(model.rank(), Point::from_fn(|a, _| lattice.get(a).map_or(0.0, |b| b.dot(&least_damped))))
}

impl Pencil<'_> {
    /// The critical θ without corrections. It can be proven, and marks ridges that a grid would miss.
    fn suspect(&self, case: &Case) -> Result<Point> {
        if self.model.rank() == 0 || !self.model.of.has_line_wise_correction() {
            return Ok(Point::zeros());
        }
        let plain = Case { c: Correction::Dg, kappa: Correction::Dg, ..case.clone() };
        let model = Model::on(&plain, self.model.of.mesh.clone())?;
        let forms = model.forms(&model.assembly()?, self.scaled);
        let least = Pencil::new(&model, &forms, self.scaled).threshold(false)?;
        Ok(least.unwrap_or_default().theta)
    }

    /// The least stable multiple of a form that is not symmetric.
    ///
    /// From below: find the fastest-growing wave, raise the penalty until that wave is stable, repeat.
    pub(super) fn sampled_threshold(&self) -> Result<Option<Least>> {
        let still = Case { velocity: None, ..self.model.case.clone() };
        let (model, waves) = match self.model.tile()? {
            Some((tile, waves)) => (Model::on(&still, tile.of.mesh)?, waves),
            None => (Model::on(&still, self.model.of.mesh.clone())?, Waves::Zone(self.model.rank())),
        };
        model.check_dense()?;
        let assembly = model.assembly()?;
        let tile_forms: Option<Forms> = match waves {
            Waves::Block(..) => Some(model.forms(&assembly, &model.scaled(Penalty::Rule(self.scaled.rule), 1.0)?)),
            Waves::Zone(_) => None,
        };
        let system = |t: f64| System::new(&model, &assembly, tile_forms.as_ref().unwrap_or(self.forms).clone(), t);
        let (suspect, mut least) = (self.suspect(&still)?, Least::default());
        for _ in 0..40 {
            let current = system(least.value)?;
            let Some(worst) = growth(&Survey::new(&current, waves, &[least.theta, suspect])?)? else {
                return Ok(Some(least));
            };
            let is_stable = |t: f64| -> Result<bool> {
                let values = system(t)?.eigenvalues(&worst.theta)?;
                let scale = values.iter().map(|z| z.norm()).fold(0.0, f64::max);
                Ok(values.iter().all(|z| z.re <= 0.1 * NEUTRAL * scale))
            };
            let (mut low, mut step) =
                (least.value, if least.value > 0.0 { 1e-3 * least.value } else { 0.1 * self.typical() });
            while !is_stable(low + step)? {
                (low, step) = (low + step, 4.0 * step);
                if step > 1e6 * self.typical() {
                    return Ok(None);
                }
            }
            least = Least { value: bisect((low + step, low), 1e-8, is_stable)?, theta: worst.theta, ..least };
        }
        bail!(Failed, "the search for the least penalty did not settle; give --penalty a number")
    }
}
