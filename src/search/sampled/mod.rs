//! The worst eigenvalue of a symbol that is not Hermitian: sampled on a grid, then followed uphill.

mod branch;

use super::waves::{Probe, Waves, off_centre};
use super::zone::wrapped;
use crate::bloch::{NEUTRAL, NUDGE, Part, System};
use crate::error::{Result, bail};
use crate::linalg::maximise::{Sample, ascend};
use crate::linalg::{Complex, Point, Tensor, arnoldi, eigenvalue_near, eigenvalues_of_each, product};
use crate::support::{order, parallel, progress};
use crate::time::Region;
use branch::Branch;
use std::sync::{Mutex, PoisonError};

/// The most unknowns for which all eigenvalues are computed.
pub(crate) const DENSE_LIMIT: usize = 4000;
/// From this many unknowns on, the outermost eigenvalues are much quicker to find than all.
const LARGE_SYMBOL: usize = 200;
/// The dimension of the Krylov space that finds them to two or three digits.
const KRYLOV_DIMENSION: usize = 64;
/// The most climbs on such a symbol, each step of which factorises it.
const LARGE_STARTS: usize = 6;
/// A rough search climbs from this many starts, and to this relative accuracy.
const ROUGH_STARTS: usize = 3;
const ROUGH_ACCURACY: f64 = 1e-3;
/// It can afford this many times as many waves if their eigenvalues are only estimated.
const ESTIMATES_FOR_ONE: usize = 5;
/// A branch seldom gains a fifth between two points of the grid, so samples below this part of the best are dropped.
const CONTENDER: f64 = 0.8;
/// Two samples lie on one slope if their eigenvalues differ by less than this, relatively.
const SAME_BRANCH: f64 = 0.15;
/// Eigenvalues within this part of a peak's merit, and not equal to it up to rounding, form a cluster with it.
const CLUSTER: std::ops::Range<f64> = 0.995..1.0 - 1e-6;
/// How far from a peak its cluster is looked at, and how far a climb first strides, in units of a probe's frame.
const CLUSTER_RADIUS: f64 = 0.15;
const FIRST_STRIDE: f64 = 0.25;
/// A climb gives up once a stride gains less than this part of its distance from the best.
const HOPELESS: f64 = 0.02;
/// No Jordan block of a DG element's size spreads its eigenvalue over this part of the spectral radius.
const JORDAN_SPREAD: f64 = 0.05;
/// The rounding error of an eigenvalue, relative to its condition number times the matrix's norm.
const ROUNDING: f64 = 1e-14;

pub(crate) fn check_dense(unknowns: usize) -> Result<()> {
    if unknowns > DENSE_LIMIT {
        bail!(
            TooLarge,
            "this needs every eigenvalue, and {unknowns} unknowns are past the limit of 4,000 for \
             that; use a pattern, periodic --cells, a coarser mesh or a lower order"
        );
    }
    Ok(())
}

/// Which eigenvalues can matter.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    All,
    /// Only those far from 0, as for a stable scheme and a method that damps slow oscillations.
    Outermost,
}

/// What makes an eigenvalue λ bad.
struct Merit<'a> {
    /// A value f, and a w such that `df = Re(w dλ)`. Below the floor that it is given, f need not be accurate.
    value: &'a (dyn Fn(Complex, f64) -> (f64, Complex) + Sync),
    /// How many distinct eigenvalues are followed to their peaks.
    starts: usize,
    /// The relative gain below which a peak counts as reached.
    accuracy: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Worst {
    pub(crate) probe: Probe,
    pub(crate) eigenvalue: Complex,
    pub(crate) merit: f64,
    part: usize,
}

/// The eigenvalues of a part at a probe.
struct AtProbe {
    probe: Probe,
    part: usize,
    eigenvalues: Vec<Complex>,
}

/// A system's eigenvalues on a set of wavenumbers.
pub(crate) struct SampledSpectrum {
    parts: Vec<Part>,
    wanted: Wanted,
    /// Whether the waves between the probes exist too.
    is_continuous: bool,
    /// Whether the waves are thinned. Nothing is then confirmed, and few climbs are made.
    is_rough: bool,
    /// These only lead the search. What it reports comes from the back end.
    samples: Vec<AtProbe>,
    /// The spectra that the back end has given, since several searches often end at one wave.
    confirmed: Mutex<Vec<AtProbe>>,
    /// The largest modulus met.
    pub(crate) scale: f64,
}

impl SampledSpectrum {
    pub(crate) fn new(system: &System, waves: &Waves, wanted: Wanted) -> Result<Self> {
        progress::stage("finding eigenvalues");
        let mut spectrum = Self {
            parts: system.parts(),
            wanted,
            is_continuous: waves.are_continuous(system.periodic_dims),
            is_rough: waves.most.is_some(),
            samples: Vec::new(),
            confirmed: Mutex::default(),
            scale: 0.0,
        };
        for (index, part) in spectrum.parts.iter().enumerate() {
            // The terms of a Kronecker sum are too small for their symmetries to be worth finding.
            let size = if part.terms.len() == 1 { part.terms[0].operator.size() } else { 0 };
            let gain = if spectrum.is_estimated(index) { ESTIMATES_FOR_ONE } else { 1 };
            let waves = Waves { most: waves.most.map(|most| gain * most), ..waves.clone() };
            let probes = waves.probes(system.periodic_dims, size, &|theta| part.terms[0].rate_matrix(theta));
            let samples = spectrum.sample(index, &probes)?;
            spectrum.samples.extend(samples);
        }
        spectrum.scale = spectrum.eigenvalues().map(|z| z.norm_sqr()).fold(0.0, f64::max).sqrt();
        Ok(spectrum)
    }

    /// Whether a part's samples are only estimates of its outermost eigenvalues.
    fn is_estimated(&self, part: usize) -> bool {
        let [system] = &self.parts[part].terms[..] else { return false };
        let is_large = system.operator.size() >= LARGE_SYMBOL && !system.second_order;
        is_large && self.is_continuous && self.wanted == Wanted::Outermost
    }

    fn sample(&self, part: usize, probes: &[Probe]) -> Result<Vec<AtProbe>> {
        let waves: Vec<Point> = probes.iter().map(|probe| probe.theta).collect();
        let spectra = if self.is_estimated(part) {
            let projections = parallel::map(waves.len(), 1, |wave| {
                let (system, theta) = (&self.parts[part].terms[0], &waves[wave]);
                let size = system.operator.size();
                if system.mass.is_none() {
                    return -arnoldi::projection(size, KRYLOV_DIMENSION, &|x| system.operator.symbol_times(theta, x));
                }
                let matrix = system.rate_matrix(theta);
                arnoldi::projection(size, KRYLOV_DIMENSION, &|x| product(&matrix, x))
            });
            eigenvalues_of_each(waves.len(), &|wave| projections[wave].clone())?
        } else {
            self.parts[part].spectra(&waves)?
        };
        Ok(probes.iter().zip(spectra).map(|(&probe, eigenvalues)| AtProbe { probe, part, eigenvalues }).collect())
    }

    pub(crate) fn eigenvalues(&self) -> impl Iterator<Item = Complex> {
        self.samples.iter().flat_map(|sample| sample.eigenvalues.iter().copied())
    }

    /// The eigenvalue furthest to the right, if it is to the right of the imaginary axis.
    pub(crate) fn growth(&self) -> Result<Option<Worst>> {
        let value = |z: Complex, _| (z.re + self.scale, Complex::ONE);
        let worst = self.worst(&Merit { value: &value, starts: 40, accuracy: 1e-14 })?;
        Ok((worst.eigenvalue.re > NEUTRAL * self.scale).then_some(worst))
    }

    /// Whether rounding cannot account for this eigenvalue's real part, as it can for a defective one.
    pub(crate) fn is_resolved(&self, worst: &Worst) -> bool {
        let [system] = &self.parts[worst.part].terms[..] else { return true };
        if system.second_order || worst.eigenvalue.re > JORDAN_SPREAD * self.scale {
            return true;
        }
        let symbol = system.operator.symbol(&worst.probe.theta);
        let mass = system.mass.as_ref().map(|mass| mass.symbol(&worst.probe.theta));
        let Some(found) = eigenvalue_near(&symbol, mass.as_ref(), -worst.eigenvalue) else { return false };
        worst.eigenvalue.re > ROUNDING * found.left.norm() * found.right.norm() * symbol.norm()
    }

    pub(crate) fn radius(&self) -> Result<f64> {
        if self.is_rough {
            return Ok(self.scale);
        }
        let value = |z: Complex, _| {
            let modulus = z.norm_sqr().sqrt();
            (modulus, z.conj() / modulus)
        };
        Ok(self.worst(&Merit { value: &value, starts: 4, accuracy: 1e-11 })?.merit)
    }

    /// The eigenvalue that leaves the region first, in a stable system. Its merit is `1/Δt`.
    pub(crate) fn limiting(&self, region: &Region) -> Result<Worst> {
        let value = |z: Complex, floor: f64| {
            let z = Complex::new(z.re.min(0.0) - NUDGE * self.scale, z.im);
            let modulus = z.norm_sqr().sqrt();
            let reach = region.reach(z / modulus, modulus / floor);
            if reach >= modulus / floor {
                return (0.0, Complex::ZERO);
            }
            let outward = region.outward(z * (reach / modulus));
            (modulus / reach, outward * (modulus / reach / (outward * z).re))
        };
        self.worst(&Merit { value: &value, starts: 12, accuracy: 1e-11 })
    }

    /// The samples that may lead to the worst eigenvalue, the worst first.
    fn candidates(&self, samples: &[AtProbe], merit: &Merit) -> Vec<Worst> {
        let mut floor = 0.0;
        let mut ranked = Vec::new();
        // The largest eigenvalues come first, since they raise the floor that spares work on the rest.
        for takes_large in [true, false] {
            let is_taken = |z: &&Complex| (z.norm_sqr() > CONTENDER * self.scale.powi(2)) == takes_large;
            for AtProbe { probe, part, eigenvalues } in samples {
                for &eigenvalue in eigenvalues.iter().filter(is_taken) {
                    let (value, _) = (merit.value)(eigenvalue, floor);
                    if value > floor || ranked.is_empty() {
                        floor = f64::max(floor, CONTENDER * value);
                        ranked.push(Worst { probe: *probe, eigenvalue, merit: value, part: *part });
                    }
                }
            }
        }
        order::sort_by_value(&mut ranked, |start| -start.merit);
        ranked.truncate(ranked.partition_point(|start| start.merit >= floor).max(1));
        ranked
    }

    fn worst(&self, merit: &Merit) -> Result<Worst> {
        let ranked = self.candidates(&self.samples, merit);
        // A single wave has come from the back end already.
        if self.samples.len() == self.parts.len() {
            return Ok(ranked[0]);
        }
        if self.is_rough {
            let (starts, merit) = (apart(&ranked, ROUGH_STARTS), Merit { accuracy: ROUGH_ACCURACY, ..*merit });
            let peaks = parallel::try_map(starts.len(), 1, |i| self.follow(&starts[i], &merit, ranked[0].merit))?;
            return Ok(peaks
                .into_iter()
                .fold(ranked[0], |best, peak| if peak.merit > best.merit { peak } else { best }));
        }
        let best = self.confirm(&ranked[0], merit)?;
        if !self.is_continuous {
            return Ok(best);
        }
        let most_starts = if self.is_estimated(best.part) { merit.starts.min(LARGE_STARTS) } else { merit.starts };
        self.past_cluster(self.highest_peak(&apart(&ranked, most_starts), best, merit)?, merit)
    }

    /// All eigenvalues at a wave from the back end, with their merits as far as those pass `floor`.
    fn rated(&self, at: &Worst, merit: &Merit, floor: f64) -> Result<Vec<Worst>> {
        let confirmed = || self.confirmed.lock().unwrap_or_else(PoisonError::into_inner);
        let is_this = |known: &&AtProbe| known.part == at.part && known.probe.theta == at.probe.theta;
        let known = confirmed().iter().find(is_this).map(|known| known.eigenvalues.clone());
        let eigenvalues = match known {
            Some(eigenvalues) => eigenvalues,
            None => {
                let eigenvalues = self.parts[at.part].eigenvalues(&at.probe.theta)?;
                confirmed().push(AtProbe { probe: at.probe, part: at.part, eigenvalues: eigenvalues.clone() });
                eigenvalues
            }
        };
        Ok(eigenvalues
            .into_iter()
            .map(|eigenvalue| Worst { eigenvalue, merit: (merit.value)(eigenvalue, floor).0, ..*at })
            .collect())
    }

    /// The worst eigenvalue that the back end finds at this one's wave.
    fn confirm(&self, at: &Worst, merit: &Merit) -> Result<Worst> {
        let rated = self.rated(at, merit, CONTENDER * CONTENDER * at.merit)?;
        Ok(rated.into_iter().max_by(|a, b| a.merit.total_cmp(&b.merit)).unwrap_or(*at))
    }

    /// Branches that run close together peak in different places, and a climb slips from one to another. So
    /// round a peak in such a cluster, all of them are looked at.
    fn past_cluster(&self, peak: Worst, merit: &Merit) -> Result<Worst> {
        let is_close = |other: &Worst| CLUSTER.contains(&(other.merit / peak.merit));
        if !self.rated(&peak, merit, CLUSTER.start * peak.merit)?.iter().any(is_close) {
            return Ok(peak);
        }
        let Probe { theta, frame } = peak.probe;
        let axes = 0..self.parts[peak.part].periodic_dims();
        let moves = axes.flat_map(|axis| [CLUSTER_RADIUS, -CLUSTER_RADIUS].map(|distance| Point::ith(axis, distance)));
        let ring: Vec<Probe> = moves.map(|step| Probe { theta: theta + frame * step, frame: 0.2 * frame }).collect();
        let highest = self.candidates(&self.sample(peak.part, &ring)?, merit)[0];
        if highest.merit <= peak.merit { Ok(peak) } else { self.highest_peak(&[highest], peak, merit) }
    }

    /// The highest of `best` and the peaks that these starts lead to.
    fn highest_peak(&self, starts: &[Worst], mut best: Worst, merit: &Merit) -> Result<Worst> {
        /// The back end and a climb agree on a peak if they differ by less than this many times the accuracy.
        const AGREEMENT: f64 = 1e4;
        let mut peaks = parallel::try_map(starts.len(), 1, |start| self.follow(&starts[start], merit, best.merit))?;
        order::sort_by_value(&mut peaks, |peak| -peak.merit);
        for mut peak in peaks {
            while peak.merit > best.merit * (1.0 + merit.accuracy) {
                let confirmed = self.confirm(&peak, merit)?;
                if confirmed.merit > best.merit {
                    best = confirmed;
                }
                if best.merit <= peak.merit * (1.0 + AGREEMENT * merit.accuracy) {
                    break;
                }
                // The back end has found a worse branch at the same wave.
                peak = self.follow(&best, merit, best.merit)?;
            }
        }
        Ok(best)
    }

    /// Climbs along one branch of eigenvalues, in the coordinates of its probe's frame.
    ///
    /// A climb that is far below a `rival` needs few digits to see that it stays there.
    fn follow(&self, start: &Worst, merit: &Merit, rival: f64) -> Result<Worst> {
        let part = &self.parts[start.part];
        let Probe { theta: origin, frame } = start.probe;
        let mut highest = Worst { merit: f64::NEG_INFINITY, ..*start };
        // The branch at the highest point so far predicts the eigenvalue at the next.
        let mut known = Branch::start(part, origin, start.eigenvalue)?;
        let mut sample = |at: Point| {
            let theta = origin + frame * at;
            let Some(branch) = known.at(part, theta) else {
                return Ok(Sample { at, value: 0.0, slope: Point::zeros() });
            };
            let (value, weight) = (merit.value)(branch.value(), 0.0);
            let slope = frame.tr_mul(&Point::from_fn(|axis, _| (weight * branch.derivative(axis)).re));
            if value > highest.merit {
                highest = Worst { probe: Probe { theta, frame }, eigenvalue: branch.value(), merit: value, ..*start };
                known = branch;
            }
            Ok(Sample { at, value, slope })
        };
        let mut reached = sample(off_centre(part.periodic_dims()))?;
        let mut accuracy = f64::INFINITY;
        loop {
            let needed = merit.accuracy.max(HOPELESS * (1.0 - reached.value / rival));
            if needed >= 0.5 * accuracy {
                break;
            }
            accuracy = needed;
            reached = ascend(reached, FIRST_STRIDE, accuracy, &mut sample)?;
        }
        Ok(highest)
    }
}

/// The first `count` of these that are not beside an earlier one.
fn apart(ranked: &[Worst], count: usize) -> Vec<Worst> {
    let mut starts = Vec::<Worst>::new();
    for start in ranked {
        if starts.len() == count {
            break;
        }
        if !starts.iter().any(|earlier| is_beside(start, earlier)) {
            starts.push(*start);
        }
    }
    starts
}

/// Whether two eigenvalues are likely on the same slope of the same branch, or of its mirror image.
fn is_beside(a: &Worst, b: &Worst) -> bool {
    let is_near = |theta: Point, value: Complex| {
        (a.eigenvalue - value).norm_sqr() <= SAME_BRANCH.powi(2) * value.norm_sqr()
            && (a.probe.frame.try_inverse().unwrap_or(Tensor::identity()) * wrapped(a.probe.theta - theta)).norm() < 1.0
    };
    a.part == b.part && (is_near(b.probe.theta, b.eigenvalue) || is_near(-b.probe.theta, b.eigenvalue.conj()))
}
