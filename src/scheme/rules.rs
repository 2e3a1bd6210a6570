//! Penalty rules: formulas that give a value on every face.

use super::geometry::FaceGeometry;
use super::{Discretisation, Field, Geometry, Scheme, bounds, theory};
use crate::element::Shape;
use crate::error::{Result, bail};
use crate::support::names::named_enum;

named_enum! {
    /// A formula for the penalty. Here h is an element's volume over the face's measure, and H its
    /// height above the face; means and extremes run over the face's one or two elements.
    pub enum Rule: "penalty rule" {
        /// 1 on every interior face. A τ is doubled on Dirichlet walls.
        Uniform = "uniform",
        /// The least stable multiple of `Uniform`.
        Min = "min",
        /// Quaegebeur and Nadarajah's bound for each flux point. Straight triangles only.
        Theory = "theory",
        /// `p(p+1)/2 · mean(1/H)`, doubled on walls, which makes SIP equal BR1 on Lobatto rectangles.
        Lobatto = "lobatto",
        /// `(p+1)(p+d)/d · max((interior surface/2 + wall surface) / volume)`.
        Shahbazi = "shahbazi",
        /// `(p+1)(p+2)/2 · max(1/h)`.
        ShahbaziFace = "shahbazi-face",
        /// A value for each face that is guaranteed stable, from one eigenproblem per element.
        Local = "local",
        /// `p(p+1) · mean(1/h)`.
        Dealii = "dealii" | "deal.ii",
        /// As `Shahbazi`, with `(p+1)²` on boxes.
        Exadg = "exadg",
        /// `(p+1)² · mean(1/H)`.
        Mfem = "mfem",
        /// `4p²/H`, in the element with the lower number.
        Ngsolve = "ngsolve",
        /// `6p² / mean(diameter)`.
        Fenicsx = "fenicsx",
        /// `p(p+d−1) / min(h)`.
        Pdelab = "pdelab",
        /// `(p+1)² / min(H)`.
        Spectre = "spectre",
        /// `Spectre`, doubled on walls, where SpECTRE's mirrored ghost values double the jump.
        SpectreMirror = "spectre-mirror",
    }
}

impl Rule {
    /// Where the formula comes from.
    ///
    /// ```
    /// assert!(dgstab::Rule::Mfem.source().contains("bilininteg.cpp"));
    /// ```
    pub fn source(self) -> &'static str {
        match self {
            Self::Uniform | Self::Min | Self::Local => "dgstab",
            Self::Theory => "Quaegebeur and Nadarajah, eqs. (55) and (84)",
            Self::Lobatto => "Manzanero et al. (2018), eqs. (34) and (A.9)",
            Self::Shahbazi => "Shahbazi (2005)",
            Self::ShahbaziFace => "Shahbazi (2005), as in Manzanero et al. (2018), Table 1",
            Self::Dealii => "deal.II, examples/step-74",
            Self::Exadg => "ExaDG, interior_penalty_parameter.h",
            Self::Mfem => "MFEM, fem/bilininteg.cpp and examples/ex14.cpp",
            Self::Ngsolve => "NGSolve, tutorial 2.8",
            Self::Fenicsx => "DOLFINx, demo_navier-stokes.py",
            Self::Pdelab => "DUNE-PDELab, convectiondiffusiondg.hh",
            Self::Spectre | Self::SpectreMirror => "SpECTRE, Elliptic/DiscontinuousGalerkin/Penalty.cpp",
        }
    }

    /// The setting that scales this rule in its solver, and the value that the rule assumes for it.
    pub(crate) fn constant(self, order: usize) -> Option<(&'static str, f64)> {
        let p = order as f64;
        Some(match self {
            Self::Dealii => ("multiplier", 1.0),
            Self::Exadg => ("IP_factor", 1.0),
            Self::Mfem => ("kappa", (p + 1.0).powi(2)),
            Self::Ngsolve => ("alpha", 4.0),
            Self::Fenicsx => ("alpha", 6.0 * p * p),
            Self::Pdelab => ("alpha", 1.0),
            Self::Spectre | Self::SpectreMirror => ("penalty_parameter", 1.0),
            _ => return None,
        })
    }

    pub(crate) fn is_uniform(self) -> bool {
        matches!(self, Self::Uniform | Self::Min)
    }

    /// The rules worth showing beside `uniform`. Some may still not apply to the mesh.
    pub(crate) fn candidates(of: &Discretisation) -> Vec<Self> {
        let walls = of.mesh.faces.iter().any(|face| face.is_dirichlet());
        let mut rules: Vec<Self> = Self::ALL.to_vec();
        rules.retain(|&rule| !rule.is_uniform() && (walls || rule != Self::SpectreMirror));
        rules.retain(|_| of.choices.scheme.needs_penalty());
        rules
    }

    fn check(self, of: &Discretisation) -> Result<()> {
        let scheme = of.choices.scheme;
        let shapes = || of.families.iter().map(|family| family.reference.shape);
        let triangles = of.affine && shapes().all(|shape| shape == Shape::Triangle);
        let need = match self {
            Self::Uniform | Self::Min => return Ok(()),
            Self::Theory if !triangles || !scheme.needs_penalty() => "ip or br2 on straight triangles",
            Self::Theory => return Ok(()),
            _ if scheme == Scheme::Br2 => "a scheme whose penalty is per length, which br2's is not",
            Self::Lobatto if !shapes().all(Shape::is_box) => "lines, quads or hexahedra",
            Self::Local if scheme != Scheme::Ip || !bounds::apply_to(of) => {
                "the ip scheme, with c = kappa = 0 on quads and hexahedra"
            }
            _ => return Ok(()),
        };
        bail!(NotApplicable, "the penalty rule '{self}' needs {need}; use --penalty min or a number")
    }

    /// The rule's values, which are 0 on Neumann walls. `Min` gives its shape, that of `Uniform`.
    pub(crate) fn field(self, of: &Discretisation, theory_kappa: Option<f64>) -> Result<Field> {
        self.check(of)?;
        let (mesh, p, d) = (&of.mesh, of.choices.order as f64, of.mesh.dim as f64);
        let mean: fn(f64, f64) -> f64 = f64::midpoint;
        let geometry = |e: usize| Geometry::new(mesh, e, &of.family(e).reference);
        let by_height = |factor: f64, merge| {
            let stride = if of.affine { 1 } else { of.face_points() };
            let values = |f: FaceGeometry| f.closeness.into_iter().take(stride).map(move |x| factor * x);
            Field::gather(of, stride, merge, |e| Ok(geometry(e).faces.into_iter().flat_map(values).collect()))
        };
        let by_volume = |merge, measure: &(dyn Fn(usize, &Geometry, &FaceGeometry) -> f64 + Sync)| {
            Field::gather(of, 1, merge, |e| {
                let geometry = geometry(e);
                let volume = geometry.volume(&of.family(e).reference);
                Ok(geometry.faces.iter().map(|face| measure(e, &geometry, face) / volume).collect())
            })
        };
        let surface = |g: &Geometry| g.faces.iter().map(|f| f.area() / f.face.sides().count() as f64).sum::<f64>();
        let (simplex_factor, box_factor) = ((p + 1.0) * (p + d) / d, (p + 1.0).powi(2));
        let field = match self {
            Self::Uniform | Self::Min => Field::per_face(mesh, |_, _| 1.0),
            Self::Theory => theory::rule(of, theory_kappa)?,
            Self::Local => bounds::local_rule(of)?,
            Self::Lobatto => by_height(p * (p + 1.0) / 2.0, mean)?,
            Self::Mfem => by_height(box_factor, mean)?,
            Self::Ngsolve => by_height(4.0 * p * p, |first, _| first)?,
            Self::Spectre | Self::SpectreMirror => by_height(box_factor, f64::max)?,
            Self::Shahbazi => by_volume(f64::max, &|_, g, _| simplex_factor * surface(g))?,
            Self::Exadg => {
                let factor = |e| if mesh.shape(e).is_simplex() { simplex_factor } else { box_factor };
                by_volume(f64::max, &|e, g, _| factor(e) * surface(g))?
            }
            Self::ShahbaziFace => by_volume(f64::max, &|_, _, f| (p + 1.0) * (p + 2.0) / 2.0 * f.area())?,
            Self::Dealii => by_volume(mean, &|_, _, f| p * (p + 1.0) * f.area())?,
            Self::Pdelab => by_volume(f64::max, &|_, _, f| p * (p + d - 1.0) * f.area())?,
            Self::Fenicsx => Field::per_face(mesh, |_, face| {
                let diameters = face.sides().map(|side| mesh.diameter(side.element));
                6.0 * p * p / diameters.reduce(mean).expect("a face has a side")
            }),
        };
        let doubled = matches!(self, Self::Lobatto | Self::SpectreMirror)
            || (self.is_uniform() && of.choices.scheme != Scheme::Br2);
        Ok(field.map(|face, _, value| match &mesh.faces[face] {
            face if face.is_insulated() => 0.0,
            face if face.is_wall() && doubled => 2.0 * value,
            _ => value,
        }))
    }
}
