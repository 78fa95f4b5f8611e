//! The graph of containers as `get_gc` shows it to the cycle collector, and the search for edges that have no count.
//!
//! Handlers are called here, so the debugger is borrowed only for each question.

use howdah_runtime::heap;
use howdah_runtime::object::STANDARD_HANDLERS;
use howdah_runtime::zend::{EG, HashTable, Header, ZObject, ZReference, gc_flags};
use howdah_runtime::{Object, Slot, Tag, release, store};

use super::is_unwritten_address;
use crate::diagnosis::Breach;
use crate::finding::Kind;
use crate::hooks::Hooks;
use crate::sites::SiteId;
use crate::{HashMap, HashSet, extensions};

/// An array, an object or a reference.
pub type Node = *const Header;

const ADVICE: &str = "Report only zvals that are set and that the object has a count on, each once. The cycle collector takes a count off for each \
                      report, and frees what is still in use.";

/// Whether counts mean now what they mean in PHP.
pub fn has_plain_counts() -> bool {
    heap::capabilities().frees_at_zero && release::relaxed() == release::Relaxed::default()
}

/// The objects that are alive. They must not be kept while PHP code runs.
pub fn objects() -> impl Iterator<Item = &'static ZObject> {
    // SAFETY: the callers run no PHP code while they use them.
    let all = (1..store::top()).filter_map(|id| unsafe { store::peek(id).map(|object| &*object.as_raw()) });
    all.filter(|object| !object.header.has(gc_flags::FREE_CALLED))
}

/// Remembers which extension each function belongs to.
#[derive(Default)]
pub struct Owners(HashMap<usize, Option<&'static str>>);

impl Owners {
    pub fn of(&mut self, function: usize) -> Option<&'static str> {
        *self.0.entry(function).or_insert_with(|| extensions::containing(function))
    }
}

pub fn has_own_get_gc(object: &ZObject) -> bool {
    object.handlers.get().get_gc as usize != STANDARD_HANDLERS.get_gc as usize
}

/// The name of the nearest class of an object that is not a user's.
pub fn native_class(object: &ZObject) -> String {
    let class = object.class.lineage().find(|class| !class.is_user()).unwrap_or(object.class);
    String::from_utf8_lossy(class.name.until_nul()).into_owned()
}

fn node_in(slot: &Slot) -> Option<Node> {
    (slot.is_counted() && matches!(slot.tag(), Tag::Array | Tag::Object | Tag::Reference))
        .then(|| slot.address::<Header>().cast_const())
}

/// What an object says that it holds. Unless it `is_asked`, that is just its properties.
fn reported_by(object: &ZObject, is_asked: bool) -> Vec<Node> {
    let (mut slots, mut table) = (object.slots(), object.table());
    if is_asked && has_own_get_gc(object) {
        let (mut first, mut count) = (std::ptr::null(), 0);
        let given = (object.handlers.get().get_gc)(Object::lent(object), &mut first, &mut count);
        // SAFETY: `get_gc` gives that many slots, and a live table or none.
        (slots, table) = unsafe {
            (if count > 0 { std::slice::from_raw_parts(first, count as usize) } else { &[] }, given.as_ref())
        };
    }
    let mut nodes: Vec<_> = slots.iter().filter_map(node_in).collect();
    let lists_properties = std::ptr::eq(slots, object.slots());
    let Some(table) = table else { return nodes };
    // A table that is all its own may be a part of the object, and no value.
    let is_own = table.header.count.get() == 1;
    nodes.extend((!is_own).then_some(&raw const table.header));
    table.for_each_slot(|slot| match slot.tag() {
        Tag::Indirect if !lists_properties => nodes.extend(node_in(slot.direct())),
        _ if is_own => nodes.extend(node_in(slot)),
        _ => {}
    });
    nodes
}

/// What each container holds that these reach. `is_asked` says whose `get_gc` is called.
pub fn explore(
    hooks: &Hooks,
    mut waiting: Vec<Node>,
    mut is_asked: impl FnMut(&ZObject) -> bool,
) -> HashMap<Node, Vec<Node>> {
    let mut edges = HashMap::default();
    while let Some(node) = waiting.pop() {
        if edges.contains_key(&node) || hooks.0.borrow().ledger.find_live(node.cast()).is_none() {
            continue;
        }
        let mut held = Vec::new();
        // SAFETY: the cell is alive, and its tag says what it is.
        unsafe {
            match (*node).tag() {
                Tag::Array => (*node.cast::<HashTable>()).for_each_slot(|slot| held.extend(node_in(slot))),
                Tag::Reference => held.extend(node_in(&(*node.cast::<ZReference>()).slot)),
                Tag::Object if !(*node).has(gc_flags::FREE_CALLED) => {
                    held = reported_by(&*node.cast(), is_asked(&*node.cast()))
                }
                _ => {}
            }
        }
        waiting.extend(&held);
        edges.insert(node, held);
    }
    edges
}

/// What the variables of the running code hold, once for each.
fn held_by_variables() -> Vec<Node> {
    let (mut held, mut tables) = (Vec::new(), HashSet::from_iter([&raw const EG.symbol_table]));
    for frame in EG.frame().into_iter().flat_map(|frame| frame.chain()).filter(|frame| frame.function().is_user()) {
        match frame.symbol_table() {
            Some(table) => _ = tables.insert(table),
            None => held.extend(frame.variables().iter().filter_map(node_in)),
        }
    }
    // SAFETY: each is the table of running code.
    tables.into_iter().for_each(|table| unsafe { &*table }.for_each_slot(|slot| held.extend(node_in(slot.direct()))));
    held
}

/// Reports an object that is among the holders of a value, by its `get_gc`, when those are more than its count.
pub fn find_unowned(hooks: &Hooks) {
    let mut owners = Owners::default();
    let mut owner_of = |object: &ZObject| owners.of(object.handlers.get().get_gc as usize);
    let reporters: Vec<_> = objects().filter_map(|object| Some((object, owner_of(object)?))).collect();
    if reporters.is_empty() || !has_plain_counts() {
        return;
    }
    let variables = held_by_variables();
    let roots = objects().map(|object| &raw const object.header).chain(variables.iter().copied()).collect();
    let edges = explore(hooks, roots, |object| owner_of(object).is_some());
    let mut holders = HashMap::<Node, u32>::default();
    edges.values().flatten().chain(&variables).for_each(|&node| *holders.entry(node).or_default() += 1);
    let count_of = |node: Node| match edges.contains_key(&node) {
        // SAFETY: a cell that has been explored is alive.
        true => unsafe { &*node }.count.get(),
        false if is_unwritten_address(node as u64) || hooks.0.borrow().ledger.is_dead(node.cast()) => 0,
        false => u32::MAX,
    };
    // Of two objects that report each other, the newer is the likelier to have borrowed.
    for (object, extension) in reporters.into_iter().rev() {
        let (reported, properties) = (edges.get(&&raw const object.header), reported_by(object, false));
        let is_unowned = |node: &&Node| holders[node] > count_of(**node) && !properties.contains(node);
        let Some(&node) = reported.into_iter().flatten().find(is_unowned) else { continue };
        hooks.with(|debugger| {
            let what = debugger.ledger.find(node.cast()).map_or("a value".into(), |spot| debugger.memory(spot).to_string());
            let summary = match count_of(node) {
                0 if is_unwritten_address(node as u64) => format!("the get_gc handler of {} reports a zval that was never set", native_class(object)),
                0 => format!("the get_gc handler of {} reports {what} that has been freed", native_class(object)),
                count => format!(
                    "the get_gc handler of {} reports {what} that it does not own: that has {} holders and a count of {count}",
                    native_class(object),
                    holders[&node]
                ),
            };
            let spot = debugger.ledger.find_live(std::ptr::from_ref(object).cast());
            let finding = debugger.describe(Breach { kind: Kind::GetGc, site: SiteId::UNKNOWN, spot, summary, advice: ADVICE });
            debugger.stop_with(crate::finding::Finding { extension, ..finding });
        });
    }
}
