//! A user's own operator, from an `.npz` file in the layout that `matrix --export` writes.

use crate::bloch::{Forms, Operator, Site, System};
use crate::error::{Error, Result, bail};
use crate::linalg::{Cholesky, Matrix, Point, Shift};
use crate::support::npz::Archive;
use std::path::Path;

const TILE_LIMIT: usize = 4000;
const REACH_LIMIT: f64 = 16.0;
/// The most rows of a sparse matrix that share a block.
const GROUP_LIMIT: usize = 64;

/// `M du/dt = −stiffness · u`, with `stiffness = base + t · penalty` where those are given.
pub(crate) struct UserOperator {
    pub(crate) rank: usize,
    stiffness: Option<Operator>,
    mass: Option<Operator>,
    base: Option<Operator>,
    penalty: Option<Operator>,
}

const NAMES: [&str; 4] = ["stiffness", "mass", "base", "penalty"];

/// A square matrix by rows.
struct Rows {
    starts: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Rows {
    fn read(archive: &mut Archive, name: &str) -> Result<Option<Self>> {
        let prefix =
            if name == "stiffness" && !archive.has("stiffness_data") { String::new() } else { format!("{name}_") };
        let Some(values) = archive.numbers(&format!("{prefix}data"))? else { return Ok(None) };
        let mut indices = |key: &str| -> Result<Vec<usize>> {
            let key = format!("{prefix}{key}");
            match archive.numbers(&key)? {
                Some(array) if array.values.iter().all(|i| i.fract() == 0.0 && *i >= 0.0) => {
                    Ok(array.values.iter().map(|&i| i as usize).collect())
                }
                _ => bail!(Input, "{key} is missing, or holds what is no index; save the matrix in CSR form"),
            }
        };
        let rows = Self { starts: indices("indptr")?, columns: indices("indices")?, values: values.values };
        let is_whole = rows.starts.len() > 1
            && rows.starts[0] == 0
            && rows.starts.is_sorted()
            && rows.starts.last() == Some(&rows.values.len());
        if !is_whole || rows.columns.len() != rows.values.len() || rows.columns.iter().any(|&j| j >= rows.size()) {
            bail!(
                Input,
                "{name} is no square matrix in CSR form: the shapes of its data, indices and indptr \
                 disagree; save it again"
            );
        }
        Ok(Some(rows))
    }

    fn size(&self) -> usize {
        self.starts.len() - 1
    }

    fn columns_of(&self, row: usize) -> &[usize] {
        &self.columns[self.starts[row]..self.starts[row + 1]]
    }

    /// The sizes of the runs of rows that have the same columns, as an element's unknowns do.
    fn groups(&self) -> Vec<usize> {
        let rows: Vec<usize> = (0..self.size()).collect();
        rows.chunk_by(|&a, &b| self.columns_of(a) == self.columns_of(b))
            .flat_map(|run| run.chunks(GROUP_LIMIT))
            .map(<[usize]>::len)
            .collect()
    }

    fn operator(&self, groups: &[usize]) -> Operator {
        let mut operator = Operator::zero(groups.iter().copied()).shifted(0.0);
        for row in 0..self.size() {
            let (group, i) = operator.locate(row);
            for (&column, &value) in self.columns_of(row).iter().zip(&self.values[self.starts[row]..]) {
                let (other, j) = operator.locate(column);
                operator.rows[group].part(Site::home(other), (groups[group], groups[other]))[(i, j)] += value;
                // Factorisations need the blocks on both sides of the diagonal.
                operator.rows[other].part(Site::home(group), (groups[other], groups[group]));
            }
        }
        operator
    }
}

fn read_sparse(archive: &mut Archive) -> Result<Vec<Option<Operator>>> {
    if archive.text("format")?.is_some_and(|format| format != "csr") {
        bail!(Input, "its sparse format is not csr; convert the matrix with tocsr() before saving it");
    }
    let matrices = NAMES.iter().map(|name| Rows::read(archive, name)).collect::<Result<Vec<_>>>()?;
    let Some(first) = matrices[0].as_ref().or(matrices[2].as_ref()) else { return Ok(vec![None; 4]) };
    let stated = archive.numbers("shape")?.map(|shape| shape.values);
    if matrices.iter().flatten().any(|rows| rows.size() != first.size())
        || stated.is_some_and(|shape| shape != [first.size() as f64; 2])
    {
        bail!(
            Input,
            "its matrices are not all of the square shape {0} × {0}; give them on the same unknowns",
            first.size()
        );
    }
    super::check_unknowns(first.size() as f64)?;
    let groups = first.groups();
    Ok(matrices.iter().map(|rows| rows.as_ref().map(|rows| rows.operator(&groups))).collect())
}

fn read_blocks(archive: &mut Archive) -> Result<(usize, Vec<Option<Operator>>)> {
    let Some(shifts) = archive.numbers("shifts")? else {
        bail!(Input, "it has blocks but no shifts; add the m × d array of their lattice shifts");
    };
    let (count, rank) = (shifts.shape.first().copied().unwrap_or(0), shifts.shape.get(1).copied().unwrap_or(1));
    let are_steps = shifts.values.iter().all(|m| m.fract() == 0.0 && m.abs() <= REACH_LIMIT);
    if count == 0 || shifts.shape.len() > 2 || rank > 3 || !are_steps {
        bail!(
            Input,
            "shifts has the shape {:?}, or values that are not whole; \
             give m × d whole numbers up to the limit of {REACH_LIMIT}, with d at most 3",
            shifts.shape
        );
    }
    let shift = |block: usize| {
        Shift::from_fn(|axis, _| if axis < rank { shifts.values[block * rank + axis] as i32 } else { 0 })
    };
    let mut size = None;
    let mut read = |name: &&str| {
        let Some(array) = archive.numbers(name)? else { return Ok(None) };
        let n = *size.get_or_insert(array.shape.last().copied().unwrap_or(0));
        // A mass may be given as its one block.
        let is_central = *name == "mass" && array.shape == [n, n];
        if n == 0 || (array.shape != [count, n, n] && !is_central) {
            bail!(
                Input,
                "{name} has the shape {:?}; give [{count}, {n}, {n}]: a square block for each of the shifts",
                array.shape
            );
        }
        if n > TILE_LIMIT {
            bail!(TooLarge, "{name} has blocks of {n} unknowns, past the limit of 4,000 in a cell; use the CSR form");
        }
        let mut operator = Operator::zero([n]).shifted(0.0);
        for (block, entries) in array.values.chunks(n * n).enumerate().filter(|block| block.1.iter().any(|&x| x != 0.0))
        {
            let shift = if is_central { Shift::zeros() } else { shift(block) };
            operator.rows[0].add(Site::new(0, shift), Matrix::from_row_slice(n, n, entries));
            operator.rows[0].part(Site::new(0, -shift), (n, n));
        }
        Ok(Some(operator))
    };
    Ok((rank, NAMES.iter().map(&mut read).collect::<Result<_>>()?))
}

impl UserOperator {
    pub(crate) fn read(path: &Path, memory: f64) -> Result<Self> {
        let read = || {
            let mut archive = Archive::open(path)?;
            let (rank, matrices) = match NAMES.iter().any(|name| archive.has(name)) {
                true => read_blocks(&mut archive)?,
                false => (0, read_sparse(&mut archive)?),
            };
            let mut matrices = matrices.into_iter();
            let [stiffness, mass, base, penalty] = NAMES.map(|_| matrices.next().flatten());
            let operator = Self { rank, stiffness, mass, base, penalty };
            operator.check_mass(memory).map(|()| operator)
        };
        read().map_err(|e| e.within(format_args!("'{}'", path.display())))
    }

    fn check_mass(&self, memory: f64) -> Result<()> {
        let Some(mass) = &self.mass else { return Ok(()) };
        let is_definite = match self.rank {
            0 => mass.analyse(memory)?.cholesky(&mass.clone().with_margin().sparse(true)).is_some(),
            rank => {
                let side = if mass.shifts().len() == 1 { 1 } else { 12 };
                let theta =
                    |index: [usize; 3]| Point::from(index.map(|i| std::f64::consts::TAU * i as f64 / side as f64));
                let mass = mass.clone().with_margin();
                crate::linalg::multi_indices(&[side; 3][..rank])
                    .all(|index| Cholesky::new(mass.symbol(&theta(index))).is_some())
            }
        };
        if !is_definite || !mass.is_symmetric() {
            bail!(Input, "its mass is not symmetric and positive definite; mend it, or leave it out");
        }
        Ok(())
    }

    /// The system, in unknowns whose mass is the identity wherever the mass couples no two groups.
    pub(crate) fn system(&self) -> Result<System> {
        let missing = || Error::Input("the operator has no stiffness; add it, with M du/dt = −stiffness · u".into());
        let stiffness = self.stiffness.as_ref().ok_or_else(missing)?;
        let mut system =
            System { mass: self.mass.clone(), ..System::new(stiffness.clone(), self.rank, stiffness.is_symmetric()) };
        let is_local =
            |mass: &&Operator| mass.blocks().all(|(row, site, block)| site == Site::home(row) || block.amax() == 0.0);
        if let Some(mass) = self.mass.as_ref().filter(is_local) {
            let own = mass.blocks().filter(|block| block.1 == Site::home(block.0));
            if let Some(factors) = own.map(|block| Cholesky::new(block.2.clone())).collect::<Option<Vec<_>>>() {
                system.operator = stiffness.map_blocks(|row, site, block| {
                    factors[row].forward(factors[site.group].forward(block.transpose()).transpose())
                });
                system.mass = None;
            }
        }
        Ok(system)
    }

    pub(crate) fn forms(&self) -> Result<Forms> {
        let (Some(base), Some(penalty)) = (self.base.clone(), self.penalty.clone()) else {
            bail!(Input, "the operator has no base or no penalty; add both, with stiffness = base + t · penalty");
        };
        Ok(Forms { symmetric: base.is_symmetric() && penalty.is_symmetric(), base, penalty })
    }

    pub(crate) fn mass(&self) -> Option<Operator> {
        self.mass.clone()
    }
}
