//! The pictures of one case.

pub(super) mod curves;
pub(super) mod meshes;
pub(super) mod zone;

use crate::case::Model;
use crate::support::names::named_enum;

named_enum! {
    pub(crate) enum View: "view" {
        Default = "default",
        Sweep = "sweep",
        Region = "region",
        Bands = "bands",
        Map = "map",
        Pattern = "pattern",
        Faces = "faces",
        Elements = "elements",
        Directions = "directions",
        Sparsity = "sparsity",
        NullModes = "null-modes",
    }
}

impl View {
    /// The default of `penalty` and `dtmax` depends on the mesh.
    pub(super) fn for_mesh(self, model: &Model) -> Self {
        match (self, model.rank()) {
            (Self::Default, 0) => Self::Faces,
            (Self::Default, _) => Self::Map,
            _ => self,
        }
    }

    /// Where there are waves, what matters on a mesh is the elements' steps, and not their penalties.
    pub(super) fn for_step(self, model: &Model) -> Self {
        let has_waves = model.discretisation.has_flux() || model.equation().second_order;
        if self == Self::Default && model.rank() == 0 && has_waves { Self::Elements } else { self.for_mesh(model) }
    }
}
