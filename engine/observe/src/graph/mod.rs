//! The graph of a request's values at one moment: who holds what.
//!
//! Nodes are numbered in the order of a breadth-first walk from the roots, so following first holders gives a shortest
//! path. What the program can reach comes first, and garbage after it.

pub mod dominators;
mod paths;
pub mod snapshot;
pub mod values;

use std::ops::Range;

use howdah_runtime::heap::blocks::{BLOCK, Block};
use howdah_runtime::heap::capabilities;

use self::values::{Cell, Root};

pub type Node = u32;

/// It stands for the program, and holds the roots.
pub const ROOT: Node = 0;
/// No two cells start within so many bytes.
const STEP: usize = 16;
const HELD_UNSEEN: Root<'static> = Root::Engine("a temporary, or native code");

/// A number for each of some cells, by their addresses.
#[derive(Default)]
struct CellMap(Vec<Option<Box<[u32; BLOCK / STEP]>>>);

impl CellMap {
    #[inline]
    fn entry(&mut self, cell: Cell) -> &mut u32 {
        let block = Block::containing(cell.address()).map_or(0, Block::index);
        if self.0.len() <= block {
            self.0.resize_with(block + 1, || None);
        }
        &mut self.0[block].get_or_insert_with(|| Box::new([0; _]))[cell.address().addr() % BLOCK / STEP]
    }

    #[inline]
    fn get(&self, cell: Cell) -> u32 {
        let page = Block::containing(cell.address()).and_then(|block| self.0.get(block.index())?.as_ref());
        page.map_or(0, |page| page[cell.address().addr() % BLOCK / STEP])
    }
}

/// It is good until PHP code runs again.
pub struct Graph {
    nodes: CellMap,
    cells: Vec<Cell>,
    first_holders: Vec<Node>,
    /// Where the edges of each node end. [`ROOT`] has none here.
    ends: Vec<u32>,
    edges: Vec<Node>,
    /// With their names, if they have any.
    roots: Vec<(Node, Option<String>)>,
    /// The first node that is garbage.
    live: Node,
}

impl Graph {
    fn empty() -> Self {
        let (nodes, edges, roots) = Default::default();
        Self { nodes, cells: vec![Cell::NONE], first_holders: vec![ROOT], ends: vec![0], edges, roots, live: 0 }
    }

    /// Some of what the variables of the running functions hold: the nearest values, and the first of each container.
    pub fn sample_of_locals() -> Self {
        const MOST_NODES: Node = 100_000;
        const MOST_HELD: usize = 2_000;
        let mut graph = Self::empty();
        values::for_each_local(|root, cell| graph.add_root(cell, Some(&root)));
        while let Some(&cell) = graph.cells.get(graph.ends.len()) {
            let (holder, start) = (graph.ends.len() as Node, graph.edges.len());
            if graph.len() < MOST_NODES {
                cell.for_each_link(|_, held| {
                    if graph.edges.len() - start < MOST_HELD {
                        let held = graph.add(held, holder);
                        graph.edges.push(held);
                    }
                });
            }
            graph.ends.push(graph.edges.len() as u32);
        }
        Self { live: graph.len(), ..graph }
    }

    /// `unnamed` gives the arrays and references that there are, as far as they are known. The objects are known anyway.
    pub fn of_heap(unnamed: impl Iterator<Item = Cell>) -> Self {
        let mut graph = Self::empty();
        values::for_each_root(|root, cell| graph.add_root(cell, Some(&root)));
        graph.explore();
        // Without counts, nothing tells garbage from what native code holds.
        let mut rest: Vec<_> = Vec::new();
        if capabilities().frees_at_zero {
            rest.extend(Cell::objects().chain(unnamed).filter(|&cell| graph.nodes.get(cell) == ROOT));
        }
        for cell in graph.held_unseen(&mut rest) {
            graph.add_root(cell, None);
        }
        graph.explore();
        graph.live = graph.len();
        for cell in rest {
            graph.add(cell, ROOT);
        }
        graph.explore();
        graph
    }

    /// Those of the containers that no root leads to which have more holders than one another. What is only a part of an
    /// object is taken off the list, and what they lead to is put on it.
    fn held_unseen(&self, rest: &mut Vec<Cell>) -> Vec<Cell> {
        const PART: u32 = u32::MAX;
        const LISTED: u32 = 1 << 31;
        let mut holders = CellMap::default();
        for table in Cell::objects().filter_map(Cell::own_table).filter_map(|table| Cell::of_record(&table.header)) {
            *holders.entry(table) = PART;
        }
        rest.retain(|&cell| holders.get(cell) != PART);
        rest.iter().for_each(|&cell| *holders.entry(cell) = LISTED);
        let mut next = 0;
        while let Some(&holder) = rest.get(next) {
            holder.for_each_link(|_, cell| {
                if self.nodes.get(cell) == ROOT {
                    let entry = holders.entry(cell);
                    rest.extend((*entry == 0).then_some(cell));
                    *entry = entry.saturating_add(1) | LISTED;
                }
            });
            next += 1;
        }
        rest.iter().copied().filter(|&cell| cell.header().count.get() > holders.get(cell) & !LISTED).collect()
    }

    fn add(&mut self, cell: Cell, holder: Node) -> Node {
        let node = self.nodes.entry(cell);
        if *node == ROOT {
            *node = self.cells.len() as Node;
            self.cells.push(cell);
            self.first_holders.push(holder);
        }
        *node
    }

    fn add_root(&mut self, cell: Cell, root: Option<&Root<'_>>) {
        let node = self.add(cell, ROOT);
        self.roots.push((node, root.map(ToString::to_string)));
    }

    /// Finds the edges of the nodes that have none yet.
    fn explore(&mut self) {
        while let Some(&cell) = self.cells.get(self.ends.len()) {
            let holder = self.ends.len() as Node;
            cell.for_each_link(|_, held| {
                let held = self.add(held, holder);
                // Garbage keeps nothing alive that is alive anyway.
                if held >= self.live {
                    self.edges.push(held);
                }
            });
            self.ends.push(self.edges.len() as u32);
        }
    }

    pub fn len(&self) -> Node {
        self.cells.len() as Node
    }

    pub fn reachable(&self) -> Range<Node> {
        1..self.live
    }

    pub fn garbage(&self) -> Range<Node> {
        self.live..self.len()
    }

    pub fn cell(&self, node: Node) -> Cell {
        self.cells[node as usize]
    }

    pub fn node_of(&self, cell: Cell) -> Node {
        self.nodes.get(cell)
    }

    /// What a node other than [`ROOT`] holds.
    pub fn held_by(&self, node: Node) -> &[Node] {
        &self.edges[self.ends[node as usize - 1] as usize..self.ends[node as usize] as usize]
    }

    /// The immediate dominator of each reachable node: the nearest one that every path to it goes through.
    pub fn dominators(&self) -> Vec<Node> {
        let roots: Vec<_> = self.roots.iter().map(|root| root.0).collect();
        dominators::of(self.live, |node| if node == ROOT { &roots } else { self.held_by(node) })
    }
}
