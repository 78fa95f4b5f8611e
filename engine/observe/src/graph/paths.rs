//! The shortest path from a root to a value, spelt as nearly as can be in PHP.

use howdah_runtime::prelude::*;

use super::values::{Link, class_name};
use super::{Graph, HELD_UNSEEN, Node, ROOT};

/// An array with more elements is a collection, in which one key says nothing.
const LARGEST_RECORD: usize = 8;
const LONGEST_KEY: usize = 40;
/// Of a longer path, so many steps are shown at each end.
const STEPS_SHOWN: usize = 8;

pub struct Path {
    pub text: String,
    pub has_named_root: bool,
}

impl Graph {
    fn step(&self, holder: Node, held: Node) -> String {
        let (holder, held) = (self.cell(holder), self.cell(held));
        if holder.table().is_some_and(|table| table.len() > LARGEST_RECORD || table.is_packed()) {
            return "[…]".into();
        }
        let mut step = None;
        holder.for_each_link(|link, cell| {
            if cell == held && step.is_none() {
                step = Some(match link {
                    Link::Element(Key::Str(name)) if name.len() <= LONGEST_KEY => format!("['{name}']"),
                    Link::Element(_) | Link::Key => "[…]".into(),
                    Link::Property(name, _) => format!("->{}", Shown(name)),
                    Link::Plain => String::new(),
                    Link::Captured(name) => format!("{{use ${}}}", Shown(name)),
                    Link::This => "{$this}".into(),
                    Link::Variable(name) => format!("{{Generator ${}}}", Shown(name)),
                    Link::Internal => {
                        holder.object().map(|it| format!("{{{}}}", class_name(it.class))).unwrap_or_default()
                    }
                });
            }
        });
        step.unwrap_or_default()
    }

    pub fn path_to(&self, node: Node) -> Path {
        let holder_of = |&node: &Node| Some(self.first_holders[node as usize]).filter(|&holder| holder != ROOT);
        let mut nodes: Vec<_> = std::iter::successors(Some(node), holder_of).collect();
        nodes.reverse();
        let root = self.roots.iter().find(|root| root.0 == nodes[0]);
        let name = root.and_then(|root| root.1.clone());
        let is_shown = |at: usize| at < STEPS_SHOWN || at + STEPS_SHOWN >= nodes.len() - 1;
        let step = |(at, pair): (usize, &[Node])| match is_shown(at) {
            true => Some(self.step(pair[0], pair[1])),
            false => (at == STEPS_SHOWN).then(|| "…".into()),
        };
        let steps: Vec<_> = nodes.windows(2).enumerate().filter_map(step).collect();
        let (has_named_root, mut text) = (name.is_some(), name.unwrap_or_else(|| HELD_UNSEEN.to_string()));
        // The steps along a linked list are shown once.
        let is_repeat = |first: &String, next: &String| first == next || next == "…" || first == "…";
        for run in steps.chunk_by(is_repeat) {
            let is_list = run.len() > 2 && run.iter().all(|step| *step == run[0] || step == "…");
            if is_list { text.extend([&run[0], "…"]) } else { text.extend(run.iter().map(String::as_str)) }
        }
        Path { text, has_named_root }
    }
}
