//! A polygon round the numerical range W, and the largest step that keeps it in a method's region.
//!
//! If `Δt·W` lies in the region, no power of the amplification matrix passes 1 + √2 (Crouzeix and Palencia).

use super::largest::largest_eigenvalue;
use super::waves::Waves;
use super::zone::maximum::{Largest, Objective, bound_within, climb, search};
use super::zone::{grid, screen::Screen};
use super::{Effort, sparse};
use crate::bloch::{Operator, Part, System};
use crate::error::{Error, Result};
use crate::linalg::maximise::Sample;
use crate::linalg::{Complex, Point};
use crate::support::order;
use crate::time::Region;
use std::f64::consts::{FRAC_PI_2, PI};

pub(crate) const SIDES: usize = 15;

/// The outward normals of the polygon's upper sides. The last points along the negative real axis.
pub(crate) const ANGLES: [f64; SIDES] = {
    let (mut angles, mut side) = ([PI; SIDES], 0);
    while side < SIDES - 1 {
        angles[side] = if side < 6 { FRAC_PI_2 * (side + 1) as f64 / 6.0 } else { FRAC_PI_2 * (side + 4) as f64 / 9.0 };
        side += 1;
    }
    angles
};

/// The side whose normal points up the imaginary axis.
pub(crate) const TOP: usize = 5;

/// How far a support's bound may lie above it, relatively.
pub(super) const GAP: f64 = 3e-3;

/// Each side is moved out by this part of the polygon's size before it cuts.
const CLIPPING_SLACK: f64 = 1e-12;

/// A support below this part of the polygon's size is as good as 0, and is not sharpened.
const NEGLIGIBLE: f64 = 1e-3;
/// A point lies on a side if it is within this part of its distance from 0.
const ON_SIDE: f64 = 1e-6;
/// It lies at the side's foot, where the neighbouring sides do not matter, if it is within this angle of its normal.
const AT_FOOT: f64 = 0.05;
/// The relative accuracy to which a support is sampled. It is well within the gap.
const SUPPORT_ACCURACY: f64 = 1e-5;
/// How far a fitted polygon's step may fall short of 1, which is the accuracy of the fit.
const FIT_ACCURACY: f64 = 2e-7;
/// Below this many unknowns, a failed proof costs less than a search that would have prevented it.
const SMALL_SYMBOL: usize = 100;
/// From this many unknowns on, by the dimensions of the zone, a proof is so dear that its gap widens, up to this factor.
const DEAR_SYMBOL: [f64; 3] = [100.0, 100.0, 50.0];
const WIDEST_GAP: f64 = 20.0;
/// The most waves of a periodic block that are tested one by one.
const FEW_WAVES: f64 = 600.0;

/// The multiplications that may go into the proof of one support.
const WORK: f64 = 6e10;

/// Upper bounds on the supports of W. Its right side is the imaginary axis, since no energy is gained.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Polygon(pub(crate) [f64; SIDES]);

fn along(side: usize, z: Complex) -> f64 {
    (Complex::cis(-ANGLES[side]) * z).re
}

impl Polygon {
    pub(crate) const UNBOUNDED: Self = Self([f64::INFINITY; SIDES]);

    /// The rectangle that reaches this far to the left, and this far up and down.
    pub(crate) fn rectangle(left: f64, up: f64) -> Self {
        Self(ANGLES.map(|angle| left * (-angle.cos()).max(0.0) + up * angle.sin()))
    }

    /// Loose bounds from the row sums.
    pub(crate) fn from_norms(system: &System, effort: Effort) -> Result<Self> {
        let polygon = Self::rectangle(system.operator.turned(PI).norm(), system.operator.turned(FRAC_PI_2).norm());
        let Some(mass) = &system.mass else { return Ok(polygon) };
        // They hold once they are divided by the least eigenvalue of the mass.
        let inverse =
            System { mass: Some(mass.clone()), ..System::new(mass.emptied().shifted(1.0), system.periodic_dims, true) };
        let bound = largest_eigenvalue(&inverse, Effort { proof: true, tolerance: 0.01, ..effort })?.bound;
        Ok(bound.and_then(|bound| bound.value).map_or(Self::UNBOUNDED, |factor| Self(polygon.0.map(|x| x * factor))))
    }

    /// The part that both have.
    pub(crate) fn within(self, other: Self) -> Self {
        Self(std::array::from_fn(|side| self.0[side].min(other.0[side])))
    }

    /// The polygon whose sides that face to the right say no more than its top and the imaginary axis do.
    pub(crate) fn squared_on_the_right(self) -> Self {
        let corner = Self::rectangle(0.0, self.0[TOP]);
        Self(std::array::from_fn(|side| if side < TOP { corner.0[side] } else { self.0[side] }))
    }

    /// The polygon with every side sharp.
    pub(crate) fn of_system(system: &System, effort: Effort) -> Result<Self> {
        let whole = WholeRange::new(system, &Waves::default(), Point::zeros(), effort);
        let mut polygon = Self([f64::MAX; SIDES]);
        for (side, support) in polygon.0.iter_mut().enumerate() {
            *support = whole.support(side, *support)?;
        }
        Ok(polygon)
    }

    /// The corners of its upper half, from the imaginary axis to the real one.
    pub(crate) fn corners(&self) -> Vec<Complex> {
        let (left, top) = (-self.0[SIDES - 1], self.0[TOP]);
        let mut path = vec![Complex::ZERO, Complex::new(0.0, top), Complex::new(left, top), left.into(), Complex::ZERO];
        // A side's normal is rounded. Without this slack, a side through the origin would cut off a flat polygon.
        let slack = CLIPPING_SLACK * top.max(-left);
        for (side, &support) in self.0.iter().enumerate() {
            let mut clipped = vec![path[0]];
            for ends in path.windows(2) {
                let [from, to] = [ends[0], ends[1]].map(|z| along(side, z) - support - slack);
                if (from > 0.0) != (to > 0.0) {
                    clipped.push(ends[0] + (ends[1] - ends[0]) * (from / (from - to)));
                }
                clipped.extend((to <= 0.0).then_some(ends[1]));
            }
            path = clipped;
        }
        path.retain(|&z| z != Complex::ZERO);
        path
    }

    /// The largest step at which it lies in the region, and the point that then touches the boundary.
    ///
    /// The axes need no look: the region is measured along rays from the origin.
    pub(crate) fn step(&self, region: &Region) -> (f64, Complex) {
        if self.0.iter().all(|support| support.is_finite()) {
            region.fit(&self.corners())
        } else {
            (0.0, Complex::ZERO)
        }
    }

    /// Replaces the bound of each side that limits the step by `sharper(side, bound)`, until all that do are sharp.
    pub(crate) fn sharpen(
        &mut self,
        region: &Region,
        mut sharper: impl FnMut(usize, f64) -> Result<f64>,
    ) -> Result<()> {
        let mut is_sharp = [false; SIDES];
        loop {
            let (_, touch) = self.step(region);
            let limits = |&side: &usize| {
                let support = self.0[side];
                support > NEGLIGIBLE * touch.norm() && along(side, touch) >= support - ON_SIDE * touch.norm()
            };
            let mut touching: Vec<usize> = (0..SIDES).filter(limits).collect();
            order::sort_by_value(&mut touching, |&side| -along(side, touch));
            // A loose neighbour leaves a side longer than it need be. On a side's foot that changes nothing.
            let turn = |side: usize| (Complex::cis(-ANGLES[side]) * touch).arg();
            let beside = touching
                .iter()
                .filter(|&&side| turn(side).abs() > AT_FOOT)
                .flat_map(|&side| [side - side.min(1), side + 1]);
            let Some(side) = touching.iter().copied().chain(beside).find(|&side| side < SIDES && !is_sharp[side])
            else {
                return Ok(());
            };
            self.0[side] = sharper(side, self.0[side])?.min(self.0[side]);
            is_sharp[side] = true;
        }
    }

    /// The polygon times its step, with the sides that do not touch moved out while it stays in the region.
    pub(crate) fn filling(&self, region: &Region) -> Self {
        let (step, _) = self.step(region);
        let mut filling = Self(self.0.map(|support| support * step));
        for gain in [0.3, 0.3, 0.3, 0.3, 0.1, 0.1, 0.03, 0.03] {
            for side in 0..SIDES {
                let mut wider = filling;
                wider.0[side] += gain * filling.0[side].max(0.3);
                filling = if wider.step(region).0 >= 1.0 - FIT_ACCURACY { wider } else { filling };
            }
        }
        // That test allows for rounding, which may have let a side out by a hair.
        let inside = filling.step(region).0.min(1.0);
        Self(filling.0.map(|support| support * inside))
    }
}

/// The supports of a whole system: over the zone, or on a finite mesh.
pub(crate) struct WholeRange {
    parts: Vec<Part>,
    waves: Waves,
    /// A wave that is likely to be the worst.
    hint: Point,
    effort: Effort,
}

impl WholeRange {
    pub(crate) fn new(system: &System, waves: &Waves, hint: Point, effort: Effort) -> Self {
        let mut parts = if system.periodic_dims > 0 {
            system.parts()
        } else {
            vec![Part { terms: vec![system.clone()], error: 0.0 }]
        };
        order::sort_by_value(&mut parts, |part| -(part.terms[0].operator.size() as f64));
        Self { parts, waves: waves.clone(), hint, effort }
    }

    /// A proven bound on the support of a side. It gives up on passing the `known` one.
    ///
    /// For a rough search it is only sampled.
    pub(crate) fn support(&self, side: usize, known: f64) -> Result<f64> {
        let mut largest: f64 = 0.0;
        for part in &self.parts {
            let term = |(term, system): (usize, &System)| {
                let turned = system.operator.turned(ANGLES[side]);
                match system.periodic_dims {
                    0 => self.on_finite_mesh(&turned, system.mass.as_ref(), known),
                    _ => self.on_zone(&turned, system, part.wave_of(term, &self.hint), largest, known),
                }
            };
            largest = largest.max(part.error + part.terms.iter().enumerate().map(term).sum::<Result<f64>>()?);
            if largest >= known {
                break;
            }
        }
        Ok(largest)
    }

    fn on_finite_mesh(&self, turned: &Operator, mass: Option<&Operator>, known: f64) -> Result<f64> {
        let real = |form: &Operator| if turned.is_real() { form.clone() } else { form.realified(&Point::zeros()) };
        let (form, mass) = (real(turned), mass.map(real));
        let mut top = sparse::roughly_largest(&form, mass.as_ref(), self.effort.memory)?;
        if top.0 * (1.0 + GAP) >= known {
            return Ok(known);
        }
        match sparse::certify(&form, mass.as_ref(), &mut top, Effort { proof: true, tolerance: GAP, ..self.effort }) {
            Err(Error::TooLarge(_) | Error::Failed(_)) => Ok(known),
            bound => Ok(bound?.unwrap_or(known)),
        }
    }

    /// No bound below `floor` is needed.
    fn on_zone(&self, turned: &Operator, system: &System, hint: Point, floor: f64, known: f64) -> Result<f64> {
        let least_scale = NEGLIGIBLE * known.min(system.operator.norm().max(NEGLIGIBLE.powi(2) * known));
        let objective = Largest {
            accuracy: SUPPORT_ACCURACY,
            least_scale,
            ..Largest::new(turned, system.mass.as_ref(), system.periodic_dims)
        };
        let gap = GAP * (turned.size() as f64 / DEAR_SYMBOL[system.periodic_dims - 1]).powi(2).clamp(1.0, WIDEST_GAP);
        let mut best = objective.sample(hint)?;
        if best.value < floor {
            best = Sample { value: floor / (1.0 + gap), slope: Point::zeros(), ..best };
        }
        if best.value * (1.0 + gap) >= known {
            return Ok(known);
        }
        if let Some(cells) =
            self.waves.cells.filter(|&cells| (cells as f64).powi(system.periodic_dims as i32) <= FEW_WAVES)
        {
            return Ok(at_points(&objective, grid(system.periodic_dims, cells).collect(), best.value)?.unwrap_or(known));
        }
        if self.waves.most.is_some() {
            return Ok(search(&objective, best)?.value * (1.0 + gap));
        }
        // The worst wave is seldom far from the hint, and a proof that fails shows where it is.
        best = if turned.size() < SMALL_SYMBOL { climb(&objective, best)? } else { search(&objective, best)? };
        for gap in [gap, 5.0 * gap].into_iter().take_while(|gap| best.value * (1.0 + gap) < known).collect::<Vec<_>>() {
            if let Ok(bound) = bound_within(&objective, &mut best, gap, &mut (WORK * self.effort.work))? {
                return Ok(bound);
            }
        }
        Ok(known)
    }
}

/// A bound on the objective at these points alone, from a `level` that it may pass.
fn at_points(objective: &Largest, mut points: Vec<Point>, mut level: f64) -> Result<Option<f64>> {
    loop {
        let bound = level + SUPPORT_ACCURACY * level.abs().max(objective.least_scale);
        let verdicts = Screen::new(&objective.below(bound).with_margin()).test_at(&points);
        points =
            points.into_iter().zip(verdicts).filter_map(|(theta, verdict)| verdict.is_err().then_some(theta)).collect();
        let Some(&theta) = points.get(points.len() / 2) else { return Ok(Some(bound)) };
        match objective.sample(theta)?.value {
            higher if higher > level => level = higher,
            _ => return Ok(None),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::{Method, NamedMethod};

    #[test]
    fn squaring_forgets_only_the_sides_that_face_to_the_right() {
        // The disc of radius 1 round −1, which is the range of first-order upwinding.
        let disc = Polygon(ANGLES.map(|angle| 1.0 - angle.cos()));
        let squared = disc.squared_on_the_right();
        assert!((squared.corners()[0] - Complex::I).norm() < 1e-9 && disc.corners()[0].im < 0.2);
        assert_eq!(squared.0[TOP..], disc.0[TOP..]);
    }

    #[test]
    fn a_flat_polygon_keeps_its_length() {
        let method = Method::from(NamedMethod::Rk4);
        let mut upright = Polygon::rectangle(0.0, 1.0);
        upright.0[SIDES - 1] = 0.0;
        assert!((upright.step(method.region()).0 - 8f64.sqrt()).abs() < 1e-5);
        let mut level = Polygon::rectangle(1.0, 0.0);
        level.0[5] = 0.0;
        assert!((level.step(method.region()).0 - method.real_interval()).abs() < 1e-5);
    }
}
