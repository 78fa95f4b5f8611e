//! The graph in the `.heapsnapshot` format of Chromium's DevTools: flat arrays of numbers, and a table of names.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use howdah_runtime::Tag;
use howdah_runtime::heap::blocks::{BLOCK, Block};
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::prelude::*;
use howdah_store::Replacement;
use serde_json::json;

use super::values::{Cell, Link, class_name};
use super::{Graph, HELD_UNSEEN, Node, STEP};
use crate::HashMap;

const NODE_FIELDS: [&str; 7] = ["type", "name", "id", "self_size", "edge_count", "trace_node_id", "detachedness"];
const NODE_TYPES: [&str; 10] =
    ["hidden", "array", "string", "object", "code", "closure", "regexp", "number", "native", "synthetic"];
const EDGE_TYPES: [&str; 7] = ["context", "element", "property", "internal", "hidden", "shortcut", "weak"];
/// Places in those two lists.
const STRING: usize = 2;
const OBJECT: usize = 3;
const SYNTHETIC: usize = 9;
const CONTEXT: usize = 0;
const ELEMENT: usize = 1;
const PROPERTY: usize = 2;
const INTERNAL: usize = 3;
const LONGEST_STRING: usize = 1024;

/// Writes a snapshot of the heap as it is now. Strings' contents, and so arrays' keys, are left out unless it `shows_strings`.
pub fn write_snapshot(path: &Path, shows_strings: bool) -> io::Result<()> {
    unscanned(|| Graph::of_heap(std::iter::empty()).write_snapshot(path, shows_strings))
}

struct Writer<W> {
    out: W,
    names: HashMap<Vec<u8>, usize>,
    separator: &'static str,
    shows_strings: bool,
}

impl<W: Write> Writer<W> {
    fn name(&mut self, name: impl AsRef<[u8]>) -> usize {
        let (name, next) = (name.as_ref(), self.names.len());
        let name = &name[..name.len().min(LONGEST_STRING)];
        self.names.get(name).copied().unwrap_or_else(|| *self.names.entry(name.into()).or_insert(next))
    }

    fn begin_list(&mut self, name: &str) -> io::Result<()> {
        self.separator = "";
        write!(self.out, "\"{name}\":[")
    }

    fn node(&mut self, (kind, name): (usize, usize), id: usize, size: u64, edges: usize) -> io::Result<()> {
        writeln!(self.out, "{}{kind},{name},{id},{size},{edges},0,0", std::mem::replace(&mut self.separator, ","))
    }

    fn edge(&mut self, (kind, name): (usize, usize), to: Node) -> io::Result<()> {
        writeln!(
            self.out,
            "{}{kind},{name},{}",
            std::mem::replace(&mut self.separator, ","),
            to as usize * NODE_FIELDS.len()
        )
    }

    fn describe(&mut self, cell: Cell) -> (usize, usize) {
        match (cell.header().tag(), cell.object()) {
            (_, Some(object)) => (OBJECT, self.name(class_name(object.class).0)),
            (Tag::Str, _) if self.shows_strings => (STRING, cell.with_text(|text| self.name(text)).unwrap_or_default()),
            (Tag::Str, _) => (STRING, self.name("")),
            (Tag::Array, _) => (OBJECT, self.name("array")),
            (Tag::Reference, _) => (OBJECT, self.name("reference")),
            _ => (OBJECT, self.name("resource")),
        }
    }

    fn label(&mut self, link: Link<'_>, position: usize) -> (usize, usize) {
        match link {
            Link::Element(Key::Str(name)) if self.shows_strings => (PROPERTY, self.name(&**name)),
            Link::Element(Key::Int(index)) if let Ok(index) = u32::try_from(index) => (ELEMENT, index as usize),
            Link::Element(_) => (ELEMENT, position),
            Link::Property(name, _) => (PROPERTY, self.name(name)),
            Link::Captured(name) | Link::Variable(name) => (CONTEXT, self.name([b"$", name].concat())),
            Link::This => (CONTEXT, self.name("$this")),
            Link::Key => (INTERNAL, self.name("key")),
            Link::Plain => (INTERNAL, self.name("value")),
            Link::Internal => (INTERNAL, self.name("held")),
        }
    }
}

/// DevTools compares snapshots by these, which must be odd. A value keeps its own for as long as it does not move.
fn id_of(cell: Cell) -> usize {
    let block = Block::containing(cell.address()).map_or(0, Block::index);
    5 + 2 * ((block * BLOCK + cell.address().addr() % BLOCK) / STEP)
}

impl Graph {
    pub fn write_snapshot(&self, path: &Path, shows_strings: bool) -> io::Result<()> {
        let out = BufWriter::with_capacity(1 << 16, Replacement::create(path)?);
        let mut writer = Writer { out, names: HashMap::default(), separator: "", shows_strings };
        let meta = json!({
            "node_fields": NODE_FIELDS,
            "node_types": [NODE_TYPES, "string", "number", "number", "number", "number", "number"],
            "edge_fields": ["type", "name_or_index", "to_node"],
            "edge_types": [EDGE_TYPES, "string_or_number", "node"],
            "trace_function_info_fields": [], "trace_node_fields": [], "sample_fields": [],
            "location_fields": ["object_index", "script_id", "line", "column"],
        });
        let edge_count = self.roots.len() + 1 + self.edges.len() + self.garbage().len();
        let head =
            json!({"meta": meta, "node_count": self.len() + 1, "edge_count": edge_count, "trace_function_count": 0});
        writeln!(writer.out, "{{\"snapshot\":{head},")?;
        self.write_nodes(&mut writer)?;
        self.write_edges(&mut writer)?;
        writeln!(writer.out, r#""trace_function_infos":[],"trace_tree":[],"samples":[],"locations":[],"#)?;
        writer.begin_list("strings")?;
        let mut names: Vec<_> = writer.names.iter().collect();
        names.sort_unstable_by_key(|&(_, number)| number);
        for (name, &number) in names {
            writer.out.write_all(if number == 0 { b"" } else { b",\n" })?;
            serde_json::to_writer(&mut writer.out, &String::from_utf8_lossy(name))?;
        }
        writeln!(writer.out, "]}}")?;
        writer.out.into_inner()?.commit()
    }

    /// One more node comes last, which holds the garbage.
    fn write_nodes(&self, writer: &mut Writer<impl Write>) -> io::Result<()> {
        writer.begin_list("nodes")?;
        let [root, garbage] = ["", "(dead cycles)"].map(|name| (SYNTHETIC, writer.name(name)));
        writer.node(root, 1, 0, self.roots.len() + 1)?;
        for node in 1..self.len() {
            let (cell, described) = (self.cell(node), writer.describe(self.cell(node)));
            writer.node(described, id_of(cell), cell.size(), self.held_by(node).len())?;
        }
        writer.node(garbage, 3, 0, self.garbage().len())?;
        writeln!(writer.out, "],")
    }

    fn write_edges(&self, writer: &mut Writer<impl Write>) -> io::Result<()> {
        writer.begin_list("edges")?;
        for (node, name) in &self.roots {
            let name = writer.name(name.clone().unwrap_or_else(|| HELD_UNSEEN.to_string()));
            writer.edge((PROPERTY, name), *node)?;
        }
        writer.edge((ELEMENT, 0), self.len())?;
        let mut labels = Vec::new();
        for node in 1..self.len() {
            let mut position = 0;
            self.cell(node).for_each_link(|link, cell| {
                if node < self.live || self.node_of(cell) >= self.live {
                    labels.push(writer.label(link, position));
                }
                position += usize::from(!matches!(link, Link::Key));
            });
            // An extension may answer otherwise the second time.
            labels.resize(self.held_by(node).len(), (ELEMENT, 0));
            labels.drain(..).zip(self.held_by(node)).try_for_each(|(label, &held)| writer.edge(label, held))?;
        }
        self.garbage().enumerate().try_for_each(|(position, node)| writer.edge((ELEMENT, position), node))?;
        writeln!(writer.out, "],")
    }
}
