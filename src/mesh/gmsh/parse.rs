//! The sections of Gmsh's formats 2.2 and 4.1.

use super::cursor::Cursor;
use super::kinds::{Type, element_type};
use crate::error::{Result, bail};
use crate::linalg::{Point, Tensor};
use crate::support::names::excerpt;
use rustc_hash::FxHashMap;

/// A run of elements of one type, in the same physical groups.
pub(super) struct Block {
    pub(super) of: Type,
    code: i32,
    pub(super) groups: Vec<i32>,
    pub(super) tags: Vec<u64>,
    pub(super) nodes: Vec<u32>,
}

/// An entry of `$Periodic`.
pub(super) struct Link {
    pub(super) dim: usize,
    /// The linear part and the translation, if the file states them.
    pub(super) transform: Option<(Tensor, Point)>,
    /// Each node with the node that it copies.
    pub(super) pairs: Vec<[u32; 2]>,
}

#[derive(Default)]
pub(super) struct Contents {
    pub(super) nodes: Vec<Point>,
    pub(super) blocks: Vec<Block>,
    /// The dimension, number and name of each named physical group.
    pub(super) names: Vec<(usize, i32, String)>,
    pub(super) links: Vec<Link>,
}

struct Parser<'a> {
    input: Cursor<'a>,
    contents: Contents,
    binary: bool,
    version_four: bool,
    node_numbers: FxHashMap<u64, u32>,
    entity_groups: FxHashMap<(i32, i32), Vec<i32>>,
}

pub(super) fn parse(bytes: &[u8]) -> Result<Contents> {
    let mut parser = Parser {
        input: Cursor::new(bytes),
        contents: Contents::default(),
        binary: false,
        version_four: false,
        node_numbers: FxHashMap::default(),
        entity_groups: FxHashMap::default(),
    };
    while parser.input.accept("$Comments") {
        parser.input.seek("$EndComments")?;
        parser.input.word();
    }
    if !parser.input.accept("$MeshFormat") {
        bail!(Input, "not a Gmsh mesh: it does not start with $MeshFormat; give a .msh file of version 2.2 or 4.1");
    }
    parser.section("MeshFormat")?;
    loop {
        match parser.input.word() {
            [] => return Ok(parser.contents),
            [b'$', name @ ..] if name.len() < 99 => parser.section(&String::from_utf8_lossy(name))?,
            _ => return Err(parser.input.error("expected a section, which starts with $")),
        }
    }
}

impl Parser<'_> {
    fn section(&mut self, name: &str) -> Result<()> {
        let end = format!("$End{name}");
        self.input.rest_of_line();
        self.input.binary = self.binary && self.version_four;
        match (name.to_lowercase().as_str(), self.version_four) {
            ("meshformat", _) => self.format()?,
            ("physicalnames", _) => self.names()?,
            ("entities", true) => self.entities(false)?,
            ("partitionedentities", true) => self.entities(true)?,
            ("nodes", false) => self.nodes_2()?,
            ("nodes", true) => self.nodes_4()?,
            ("elements", false) => self.elements_2()?,
            ("elements", true) => self.elements_4()?,
            ("periodic", _) => self.periodic()?,
            _ => self.input.seek(&end)?,
        }
        if !self.input.accept(&end) {
            let end = excerpt(&end);
            return Err(self.input.error(format!("no {end}: a count is wrong or the file is truncated")));
        }
        Ok(())
    }

    fn format(&mut self) -> Result<()> {
        let input = &mut self.input;
        input.binary = false;
        let version = input.real()?;
        self.version_four = version == 4.1;
        if !self.version_four && !(2.0..3.0).contains(&version) {
            return Err(input.error(format!("version {version:?} is not supported")));
        }
        self.binary = input.int()? != 0;
        let width = input.int()?;
        if self.binary {
            input.rest_of_line();
            (input.binary, input.big_endian) = (true, false);
            let one = input.int()?;
            input.big_endian = one != 1;
            input.size_width = if self.version_four { width as usize } else { 4 };
            if ![4, 8].contains(&width) || ![1, 1 << 24].contains(&one) {
                return Err(input.error("the binary header is damaged"));
            }
        }
        Ok(())
    }

    fn names(&mut self) -> Result<()> {
        self.input.binary = false;
        for _ in 0..self.input.count()? {
            let (dim, number) = (self.input.int()? as usize, self.input.int()?);
            let name = String::from_utf8_lossy(self.input.rest_of_line());
            self.contents.names.push((dim, number, name.trim_matches('"').to_owned()));
        }
        Ok(())
    }

    fn ints(&mut self) -> Result<Vec<i32>> {
        (0..self.input.count()?).map(|_| self.input.int()).collect()
    }

    fn entities(&mut self, partitioned: bool) -> Result<()> {
        if partitioned {
            self.input.tag()?;
            (0..2 * self.input.count()?).try_for_each(|_| self.input.int().map(drop))?;
        }
        let counts = (0..4).map(|_| self.input.count()).collect::<Result<Vec<_>>>()?;
        for (dim, count) in (0..).zip(counts) {
            for _ in 0..count {
                let tag = self.input.int()?;
                let mut parent_dim = dim;
                if partitioned {
                    parent_dim = self.input.int()?;
                    self.input.int()?;
                    self.ints()?;
                }
                (0..if dim == 0 { 3 } else { 6 }).try_for_each(|_| self.input.real().map(drop))?;
                let groups = self.ints()?.iter().map(|g| g.wrapping_abs()).collect();
                // A seam between partitions inherits the groups of the region that it cuts.
                if parent_dim == dim {
                    self.entity_groups.insert((dim, tag), groups);
                }
                if dim > 0 {
                    self.ints()?;
                }
            }
        }
        Ok(())
    }

    fn node_tag(&mut self) -> Result<()> {
        let (tag, number) = (self.input.tag()?, self.node_numbers.len() as u32);
        match self.node_numbers.insert(tag, number) {
            Some(_) => Err(self.input.error(format!("node {tag} is defined twice"))),
            None => Ok(()),
        }
    }

    fn node_position(&mut self) -> Result<()> {
        let x = Point::new(self.input.finite()?, self.input.finite()?, self.input.finite()?);
        self.contents.nodes.push(x);
        Ok(())
    }

    fn node(&mut self) -> Result<u32> {
        let tag = self.input.tag()?;
        let number = self.node_numbers.get(&tag).copied();
        number.ok_or_else(|| self.input.error(format!("node {tag} is not in $Nodes")))
    }

    /// Version 2.2 gives a section's count as text, even when what follows is binary.
    fn count_2(&mut self) -> Result<usize> {
        let count = self.input.count()?;
        self.input.rest_of_line();
        self.input.binary = self.binary;
        Ok(count)
    }

    fn nodes_2(&mut self) -> Result<()> {
        (0..self.count_2()?).try_for_each(|_| self.node_tag().and_then(|()| self.node_position()))
    }

    /// Runs `block` on each block of a version 4.1 section, with the block's four numbers.
    fn blocks_4(&mut self, block: impl Fn(&mut Self, [i32; 3], usize) -> Result<()>) -> Result<()> {
        let (blocks, stated) = (self.input.count()?, self.input.count()?);
        let (_least_tag, _greatest_tag, mut total) = (self.input.tag()?, self.input.tag()?, 0);
        for _ in 0..blocks {
            let header = [self.input.int()?, self.input.int()?, self.input.int()?];
            let count = self.input.count()?;
            block(self, header, count)?;
            total += count;
        }
        if total != stated {
            return Err(self.input.error(format!("the section's count is {stated}, but it holds {total}")));
        }
        Ok(())
    }

    fn nodes_4(&mut self) -> Result<()> {
        self.blocks_4(|this, [dim, _, parametric], count| {
            (0..count).try_for_each(|_| this.node_tag())?;
            let extra = if parametric == 0 { 0 } else { dim };
            (0..count).try_for_each(|_| {
                this.node_position()?;
                (0..extra).try_for_each(|_| this.input.real().map(drop))
            })
        })
    }

    fn element(&mut self, code: i32, groups: &[i32], tag: u64) -> Result<()> {
        let mut block = match self.contents.blocks.pop_if(|b| b.code == code && b.groups == groups) {
            Some(block) => block,
            None => {
                let unknown = || self.input.error(format!("element {tag} has the unsupported type {code}"));
                let of = element_type(code).ok_or_else(unknown)?;
                Block { of, code, groups: groups.to_vec(), tags: Vec::new(), nodes: Vec::new() }
            }
        };
        block.tags.push(tag);
        for _ in 0..block.of.nodes {
            block.nodes.push(self.node()?);
        }
        self.contents.blocks.push(block);
        Ok(())
    }

    fn elements_2(&mut self) -> Result<()> {
        let mut left = self.count_2()?;
        // A binary file states the type and the number of labels once for a run of elements.
        let (mut code, mut run, mut labels) = (0, 0, 0);
        while left > 0 {
            if self.binary && run == 0 {
                (code, run, labels) = (self.input.int()?, self.input.count()?, self.input.count()?);
                continue;
            }
            let tag = self.input.tag()?;
            if !self.binary {
                (code, run, labels) = (self.input.int()?, 1, self.input.count()?);
            }
            let group = if labels > 0 { self.input.int()?.wrapping_abs() } else { 0 };
            (1..labels).try_for_each(|_| self.input.int().map(drop))?;
            self.element(code, &[group][..usize::from(group != 0)], tag)?;
            (left, run) = (left - 1, run - 1);
        }
        Ok(())
    }

    fn elements_4(&mut self) -> Result<()> {
        self.blocks_4(|this, [dim, entity, code], count| {
            let groups = this.entity_groups.get(&(dim, entity)).cloned().unwrap_or_default();
            (0..count).try_for_each(|_| {
                let tag = this.input.tag()?;
                this.element(code, &groups, tag)
            })
        })
    }

    fn periodic(&mut self) -> Result<()> {
        for _ in 0..self.input.count()? {
            let (dim, _copy, _original) = (self.input.int()? as usize, self.input.int()?, self.input.int()?);
            let count = match self.version_four {
                true => self.input.count()?,
                false => 16 * usize::from(self.input.accept("Affine")),
            };
            let m = (0..count).map(|_| self.input.finite()).collect::<Result<Vec<_>>>()?;
            let parts = || (Tensor::from_fn(|i, j| m[4 * i + j]), Point::new(m[3], m[7], m[11]));
            let transform = (count == 16).then(parts);
            let pairs = (0..self.input.count()?).map(|_| Ok([self.node()?, self.node()?]));
            let pairs = pairs.collect::<Result<_>>()?;
            self.contents.links.push(Link { dim, transform, pairs });
        }
        Ok(())
    }
}
