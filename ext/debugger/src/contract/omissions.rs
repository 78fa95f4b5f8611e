//! Cycles that can never be collected, because an extension's object holds a value and its `get_gc` does not say so.
//!
//! A pointer in an object's C structure may be only borrowed, so it proves nothing. The proof comes when the request ends
//! and every object is freed: a value that then loses more counts than its known holders had was owned by the others.

use std::collections::VecDeque;

use howdah_runtime::object::STANDARD_HANDLERS;
use howdah_runtime::zend::{ZObject, gc_flags};
use howdah_runtime::{Tag, diagnostics};
use petgraph::graph::DiGraph;

use super::graph::{self, Node, Owners};
use crate::audit::words;
use crate::finding::{Finding, History, Kind, Memory, Place};
use crate::hooks::Hooks;
use crate::ledger::Spot;
use crate::shape::Shape;
use crate::sites::SiteId;
use crate::{Debugger, HashMap, HashSet};

/// How many words are searched for each object: its own, and those of the buffers that it leads to.
const SEARCHED_WORDS: usize = 4096;

const ADVICE: &str = "Give the class a get_gc handler that reports each zval and object that it has a count on, with \
                      zend_get_gc_buffer_add_zval and zend_get_gc_buffer_add_obj.";

/// A pointer from an object to a value that it does not report.
struct Hidden {
    holder: Node,
    held: Node,
    extension: &'static str,
    class: String,
    size: usize,
    count_before: u32,
    what: Memory,
    allocated: SiteId,
    handled: SiteId,
}

/// What is known before the objects are freed.
pub struct Suspects {
    hooks: &'static Hooks,
    edges: HashMap<Node, Vec<Node>>,
    hidden: Vec<Hidden>,
}

impl Debugger {
    /// The containers that an object's C structure leads to, directly or through memory that is all its own.
    fn pointed_at_by(&mut self, object: &ZObject, home: Spot, reported: &[Node]) -> Vec<Spot> {
        let mut seen: HashSet<_> = reported.iter().filter_map(|node| self.ledger.find(node.cast())).collect();
        // The structure may lie on either side of the engine's fixed part. A handler may forget the properties too.
        let before = home.offset_of(std::ptr::from_ref(object).cast());
        let after = (before + size_of::<ZObject>()).min(self.ledger[home].size);
        let mut waiting =
            VecDeque::from([(home.start, before), (home.start.wrapping_add(after), self.ledger[home].size - after)]);
        let own_table = object.table().filter(|table| table.header.count.get() == 1);
        waiting.extend(own_table.map(|_| ((&raw const object.properties).cast_mut().cast(), size_of::<usize>())));
        let (mut found, mut budget) = (Vec::new(), SEARCHED_WORDS);
        while let Some((start, size)) = waiting.pop_front().filter(|_| budget > 0) {
            // SAFETY: the memory is part of a live allocation.
            for word in unsafe { words(start, size) }.take(budget) {
                let Some(spot) = self.ledger.find_live(word).filter(|spot| !seen.contains(spot)) else { continue };
                // SAFETY: the allocation is alive.
                self.ledger[spot].shape = unsafe { self.shapes.recognise(spot.start, &self.ledger[spot]) };
                let header = self.header(spot).filter(|&header| std::ptr::eq(header, word.cast()));
                match (self.ledger[spot].shape, header) {
                    (Shape::Buffer | Shape::Malloc | Shape::Elements, _) => {
                        waiting.push_back((spot.start, self.ledger[spot].size))
                    }
                    (Shape::Array, Some(header)) if header.count.get() == 1 => {
                        waiting.push_back((spot.start, self.ledger[spot].size))
                    }
                    (Shape::Array | Shape::Object(_) | Shape::Reference, Some(header)) if !header.is_sticky() => {
                        found.push(spot)
                    }
                    _ => continue,
                }
                seen.insert(spot);
            }
            budget = budget.saturating_sub(size / 8);
        }
        found
    }

    fn hidden_by(&mut self, object: &ZObject, extension: &'static str, reported: &[Node]) -> Vec<Hidden> {
        let Some(home) = self.ledger.find_live(std::ptr::from_ref(object).cast()) else { return Vec::new() };
        let mut hidden = Vec::new();
        for spot in self.pointed_at_by(object, home, reported) {
            let Some(header) = self.header(spot).filter(|it| it.tag() != Tag::Object || !it.has(gc_flags::FREE_CALLED))
            else {
                continue;
            };
            hidden.push(Hidden {
                holder: &raw const object.header,
                held: header,
                extension,
                class: graph::native_class(object),
                size: self.ledger[home].size,
                count_before: header.count.get(),
                what: self.memory(spot),
                allocated: self.ledger[home].allocated,
                handled: self.ledger[spot].lent,
            });
        }
        hidden
    }

    fn report_omission(&mut self, edge: &Hidden) {
        let Hidden { class, what, extension, size, .. } = edge;
        if !self.contract.reported.insert((Kind::GetGc, class.clone())) {
            return;
        }
        let place = |site: SiteId| site.known().map(|site| Place::of(self.sites.get(site)).or_entry());
        self.reporter.report(Finding {
            kind: Kind::GetGc,
            extension,
            summary: format!(
                "{class} holds {what} that its get_gc handler does not report, so their cycle is never collected"
            ),
            memory: Some(Memory { shape: "object", class: Some(class.clone()), size: *size, count: 1 }),
            events: History { handled: place(edge.handled), allocated: place(edge.allocated), ..History::default() },
            advice: ADVICE.into(),
        });
    }
}

impl Suspects {
    pub fn find(hooks: &'static Hooks) -> Option<Self> {
        // The standard `get_gc` would call `get_properties`, which may do anything.
        let can_be_asked = |object: &ZObject| {
            graph::has_own_get_gc(object)
                || object.handlers.get().get_properties as usize == STANDARD_HANDLERS.get_properties as usize
        };
        let mut owners = Owners::default();
        let owned = |object: &'static ZObject| Some((object, owners.of(object.handlers.get().free_obj as usize)?));
        let hosted: Vec<_> = graph::objects().filter(|object| can_be_asked(object)).filter_map(owned).collect();
        if hosted.is_empty() || !graph::has_plain_counts() || diagnostics::ended_fatally() {
            return None;
        }
        let mut edges =
            graph::explore(hooks, graph::objects().map(|object| &raw const object.header).collect(), |_| true);
        let hidden: Vec<_> = hooks.with(|debugger| {
            let reported = |object: &ZObject| edges.get(&&raw const object.header).map_or(&[][..], Vec::as_slice);
            hosted
                .iter()
                .flat_map(|&(object, extension)| debugger.hidden_by(object, extension, reported(object)))
                .collect()
        });
        let unexplored = hidden.iter().map(|edge| edge.held).filter(|node| !edges.contains_key(node)).collect();
        edges.extend(graph::explore(hooks, unexplored, |_| true));
        (!hidden.is_empty()).then_some(Self { hooks, edges, hidden })
    }

    /// The hidden pointers that have turned out to own a count.
    fn owning(&self, debugger: &Debugger) -> Vec<&Hidden> {
        // SAFETY: the ledger says that the cell is alive.
        let header = |node: Node| debugger.ledger.find_live(node.cast()).map(|_| unsafe { &*node });
        // The engine keeps a count on an object whose `free_obj` it has called at the end.
        let is_kept = |node| header(node).is_some_and(|it| it.tag() == Tag::Object && it.has(gc_flags::FREE_CALLED));
        let mut claims = HashMap::<Node, u32>::default();
        self.hidden.iter().for_each(|edge| *claims.entry(edge.held).or_default() += 1);
        let have_let_go = self.edges.iter().filter(|&(&node, _)| header(node).is_none() || is_kept(node));
        for held in have_let_go.flat_map(|(_, held)| held) {
            claims.entry(*held).and_modify(|claims| *claims += 1);
        }
        let count_after = |node| header(node).map_or(0, |it| it.count.get().saturating_sub(is_kept(node).into()));
        self.hidden
            .iter()
            .filter(|edge| edge.count_before.saturating_sub(count_after(edge.held)) >= claims[&edge.held])
            .collect()
    }

    pub fn judge(self) {
        self.hooks.with(|debugger| {
            let owning = self.owning(debugger);
            if owning.is_empty() {
                return;
            }
            let mut whole = DiGraph::<Node, ()>::new();
            let numbers: HashMap<_, _> = self.edges.keys().map(|&node| (node, whole.add_node(node))).collect();
            let reported = self.edges.iter().flat_map(|(&node, held)| held.iter().map(move |&held| (node, held)));
            let all = reported.chain(owning.iter().map(|edge| (edge.holder, edge.held)));
            whole.extend_with_edges(all.filter_map(|(from, to)| Some((*numbers.get(&from)?, *numbers.get(&to)?))));
            let components = petgraph::algo::kosaraju_scc(&whole).into_iter().zip(0..);
            let cycle_of: HashMap<Node, u32> = components
                .flat_map(|(members, number)| members.into_iter().map(move |member| (member, number)))
                .map(|(member, number)| (whole[member], number))
                .collect();
            let is_in_cycle = |edge: &&Hidden| cycle_of.get(&edge.holder) == cycle_of.get(&edge.held);
            owning.into_iter().filter(is_in_cycle).for_each(|edge| debugger.report_omission(edge));
        });
    }
}
