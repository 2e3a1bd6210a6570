//! Which picture a command draws, and how the pictures of several cases make one figure.

pub(super) mod curves;
pub(super) mod meshes;
mod swept;
pub(super) mod zone;

use super::request::Command;
use super::sweep::Sweep;
use crate::analysis::model::Model;
use crate::error::{Result, bail};
use crate::report::figure::{Figure, Panel};
use crate::report::table::Table;
use crate::support::{files, names::named_enum};
use serde::Deserialize;
use std::path::{Path, PathBuf};

const PANEL_LIMIT: usize = 12;

named_enum! {
    pub(crate) enum View: "view" {
        Default = "default",
        Sweep = "sweep",
        Region = "region",
        Bands = "bands",
        Map = "map",
        Pattern = "pattern",
        Faces = "faces",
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
}

impl Command {
    /// The views that it has, besides its default.
    pub(crate) fn views(self) -> &'static [View] {
        match self {
            Self::Penalty | Self::Dtmax => &[View::Sweep, View::Map, View::Faces, View::Pattern],
            Self::Spectrum => &[View::Region, View::Bands, View::Map, View::Pattern, View::Sweep],
            Self::Matrix => &[View::Sweep, View::Sparsity, View::NullModes, View::Pattern],
            _ => &[View::Sweep],
        }
    }
}

/// A plot as the command line or a study asks for it.
#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Plot {
    pub(crate) file: PathBuf,
    pub(crate) view: Option<String>,
    pub(crate) x: Option<String>,
    /// One field, or several with commas.
    pub(crate) y: Option<String>,
    /// The input that gets a panel for each of its values.
    pub(crate) panels: Option<String>,
    /// `x`, `y`, `xy` or `none`.
    pub(crate) log: Option<String>,
}

impl Plot {
    /// Settles the view before any case runs.
    pub(crate) fn view(&self, sweep: &Sweep) -> Result<View> {
        if !["png", "svg"].contains(&files::extension(&self.file).as_str()) {
            bail!(Input, "the plot '{}' has no known format; end its name with .png or .svg", self.file.display());
        }
        self.logs()?;
        let command = sweep.command;
        let has_own =
            matches!(command, Command::Spectrum | Command::Simulate | Command::Dispersion | Command::Optimize);
        let is_swept = self.x.is_some() || self.y.is_some() || (!has_own && sweep.abscissa().is_some());
        let view = match &self.view {
            Some(name) => name.parse()?,
            None if is_swept || matches!(command, Command::Converge | Command::Correction) => View::Sweep,
            None => View::Default,
        };
        if view != View::Default && !command.views().contains(&view) {
            let names: Vec<String> = command.views().iter().map(View::to_string).collect();
            bail!(Input, "{command} has no view '{view}'; choose from {}", names.join(", "));
        }
        if view == View::Sweep && self.x.is_none() && sweep.abscissa().is_none() {
            bail!(
                Input,
                "this plot shows a result against an input, but no numeric input varies; give one a list, or name a field with --plot-x"
            );
        }
        if view != View::Sweep && sweep.len() > PANEL_LIMIT {
            bail!(
                Input,
                "a plot of {} cases is past the limit of {PANEL_LIMIT} panels; sweep fewer, or use --view sweep",
                sweep.len()
            );
        }
        Ok(view)
    }

    fn logs(&self) -> Result<Option<[bool; 2]>> {
        let names = [("none", [false; 2]), ("x", [true, false]), ("y", [false, true]), ("xy", [true; 2])];
        self.log
            .as_deref()
            .map(|text| crate::support::names::look_up("choice of logarithmic axes", text, &names))
            .transpose()
    }

    /// Draws the figure from the rows, or from each case's label and panels.
    pub(crate) fn draw(
        &self,
        path: &Path,
        sweep: &Sweep,
        table: &Table,
        cases: Vec<(String, Vec<Panel>)>,
    ) -> Result<()> {
        let overlays = matches!(sweep.command, Command::Simulate | Command::Dispersion | Command::Optimize);
        let mut panels: Vec<Panel> = Vec::new();
        for (index, (label, own)) in cases.into_iter().enumerate() {
            for (place, mut panel) in own.into_iter().enumerate() {
                if !label.is_empty() && overlays {
                    panel.identify(index, &label);
                } else if !label.is_empty() {
                    panel.title =
                        if panel.title.is_empty() { label.clone() } else { format!("{label}: {}", panel.title) };
                }
                match panels.get_mut(place).filter(|_| overlays) {
                    Some(shared) => shared.layers.append(&mut panel.layers),
                    None => panels.push(panel),
                }
            }
        }
        if self.view(sweep)? == View::Sweep {
            panels = swept::panels(self, sweep, table)?;
        }
        if panels.is_empty() {
            bail!(NotApplicable, "there is nothing to draw in '{}'; choose another --view", path.display());
        }
        panels.truncate(PANEL_LIMIT);
        Figure { title: table.title.clone(), panels }.save(path)
    }
}
