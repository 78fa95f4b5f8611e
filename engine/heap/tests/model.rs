//! Seeded runs of allocating, marking and evacuating, each compared with a model that is kept outside the heap.

use std::collections::{BTreeMap, BTreeSet};

use howdah_heap::trace::{self, ObjectModel, Scope, Tracer, Visitor};
use howdah_heap::{Config, Plan, SPARE, explicit, managed};

fn in_request(plan: &str, test: impl FnOnce()) {
    howdah_heap::wait_for_the_engine();
    // Under stress every sparse block is evacuated, however few there are.
    howdah_heap::begin_request(Config { plan: Plan::named(plan).unwrap(), stress: 1 << 30, ..Config::DEFAULT });
    test();
    // SAFETY: the test has ended.
    unsafe { howdah_heap::end_request() };
}

/// # Safety
/// The bytes must be readable.
unsafe fn is_filled(start: *const u8, size: usize, byte: u8) -> bool {
    // SAFETY: that is the caller's promise.
    unsafe { std::slice::from_raw_parts(start, size) }.iter().all(|&it| it == byte)
}

#[test]
fn explicit_allocations_never_overlap_and_keep_their_bytes() {
    for seed in 0..8 {
        in_request("rc", || {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut live: Vec<(*mut u8, usize, u8)> = Vec::new();
            for _ in 0..3000 {
                let most = [64, 600, 4000, 100_000][random.usize(..4)];
                let (size, byte) = (random.usize(1..most), random.u8(..));
                // SAFETY: the model holds exactly the live allocations, with their sizes.
                unsafe {
                    let start = if live.is_empty() || random.bool() {
                        explicit::allocate(size)
                    } else {
                        let (old, old_size, old_byte) = live.swap_remove(random.usize(..live.len()));
                        assert!(is_filled(old, old_size, old_byte), "seed {seed}");
                        if random.bool() {
                            explicit::free(old);
                            continue;
                        }
                        let new = explicit::reallocate(old, size, old_size.min(size));
                        assert!(is_filled(new, old_size.min(size), old_byte), "seed {seed}");
                        new
                    };
                    assert!(start.addr() % 8 == 0 && explicit::usable_size(start) >= size);
                    assert_eq!(explicit::allocation_at(start.add(size - 1)).map(|found| found.0), Some(start));
                    start.write_bytes(byte, size);
                    live.push((start, size, byte));
                }
            }
            for (start, size, byte) in live {
                // SAFETY: as above.
                unsafe {
                    assert!(is_filled(start, size, byte), "seed {seed}");
                    explicit::free(start);
                }
            }
            assert_eq!(howdah_heap::usage(), 0);
        });
    }
}

/// A cell with two edges, and storage that is filled with the low byte of its number.
#[repr(C)]
struct Node {
    number: usize,
    edges: [*mut u8; 2],
    storage: *mut u8,
    size: usize,
}

impl ObjectModel for Node {
    unsafe fn size(_: *const u8) -> usize {
        size_of::<Self>()
    }

    unsafe fn is_leaf(_: *const u8) -> bool {
        false
    }

    unsafe fn contents(cell: *const u8) -> *const u8 {
        cell
    }

    unsafe fn visit(cell: *mut u8, visitor: &mut impl Visitor) {
        // SAFETY: every managed cell is a node, whose edges are null or lead to nodes.
        unsafe {
            let node = &mut *cell.cast::<Self>();
            node.edges.iter_mut().for_each(|edge| visitor.edge(edge, false));
            visitor.storage(&mut node.storage, node.size);
        }
    }

    unsafe fn reached(_: *mut u8, _: bool) -> bool {
        false
    }
}

/// By number, where each live node is, and the numbers that its edges lead to.
type Graph = BTreeMap<usize, (*mut u8, [Option<usize>; 2])>;

fn add_node(graph: &mut Graph, number: usize, random: &mut fastrand::Rng) {
    let targets = [(); 2].map(|()| graph.range(random.usize(..=number)..).next().filter(|_| random.u8(..5) < 2));
    let (numbers, edges) =
        (targets.map(|it| it.map(|it| *it.0)), targets.map(|it| it.map_or_else(Default::default, |it| it.1.0)));
    let size = 8 * if random.u8(..) == 0 { 5000 } else { random.usize(1..20) };
    let (cell, storage) = (managed::allocate_cell(size_of::<Node>()), managed::allocate_raw(size));
    // SAFETY: both are new, and have these sizes.
    unsafe {
        storage.write_bytes(number as u8, size);
        cell.cast::<Node>().write(Node { number, edges, storage, size });
    }
    graph.insert(number, (cell, numbers));
}

/// Points an edge of some node at another, with a plain store.
fn rewire(graph: &mut Graph, random: &mut fastrand::Rng) {
    let last = *graph.keys().next_back().unwrap();
    let [from, to] = [(); 2].map(|()| graph.range(random.usize(..=last)..).next().map(|(&n, it)| (n, it.0)).unwrap());
    let edge = random.usize(..2);
    graph.get_mut(&from.0).unwrap().1[edge] = Some(to.0);
    // SAFETY: the node is alive.
    unsafe { (*from.1.cast::<Node>()).edges[edge] = to.1 };
}

fn reachable(graph: &Graph, roots: &[usize]) -> BTreeSet<usize> {
    let (mut found, mut waiting) = (BTreeSet::new(), roots.to_vec());
    while let Some(number) = waiting.pop() {
        if found.insert(number) {
            waiting.extend(graph[&number].1.iter().flatten());
        }
    }
    found
}

fn assert_whole(graph: &Graph) {
    for (&number, &(cell, targets)) in graph {
        // SAFETY: the node is alive, unless the heap has the fault that this looks for.
        let node = unsafe { &*cell.cast::<Node>() };
        assert_eq!(node.number, number);
        assert_eq!(node.edges, targets.map(|target| target.map_or_else(Default::default, |it| graph[&it].0)));
        // SAFETY: as above.
        assert!(unsafe { is_filled(node.storage, node.size, number as u8) }, "the storage of {number}");
    }
}

/// Collects with pointers into the roots, and gives how many nodes moved. A young trace is to keep the `old` too.
fn collect(graph: &mut Graph, roots: &[usize], old: Option<Vec<usize>>, random: &mut fastrand::Rng) -> usize {
    let scope = if old.is_some() { Scope::Young } else { Scope::Full };
    let live = reachable(graph, &[roots, &old.unwrap_or_default()].concat());
    // SAFETY: every managed cell is a whole node.
    let mut tracer = unsafe { Tracer::<Node>::begin(scope) };
    for root in roots {
        tracer.ambiguous(graph[root].0.wrapping_add(random.usize(..size_of::<Node>() + SPARE)));
    }
    tracer.drain();
    for (number, &(cell, _)) in graph.iter() {
        assert_eq!(trace::is_marked(cell), live.contains(number), "the mark of {number}");
    }
    graph.retain(|number, _| live.contains(number));
    let (graph, moved) = (std::cell::RefCell::new(graph), std::cell::Cell::new(0));
    let follow_moves = || {
        for (number, (cell, _)) in graph.borrow_mut().iter_mut() {
            // SAFETY: the node is marked, and this runs within `finish`.
            let old = std::mem::replace(cell, unsafe { trace::new_address(*cell) });
            assert!(old == *cell || !roots.contains(number), "the root {number} has moved");
            moved.update(|count| count + usize::from(old != *cell));
        }
    };
    // SAFETY: all that the model keeps is marked.
    unsafe { tracer.finish(follow_moves) };
    moved.get()
}

#[test]
fn a_trace_keeps_exactly_what_is_reachable_and_moves_no_root() {
    for (plan, moves) in [("mark-region", false), ("immix", true), ("gen-immix", true)] {
        let mut moved = 0;
        for seed in 0..6 {
            in_request(plan, || {
                let (mut random, mut graph) = (fastrand::Rng::with_seed(seed), Graph::new());
                for round in 0..6 {
                    let is_young = howdah_heap::capabilities().has_generations && round % 3 != 2;
                    let old = is_young.then(|| graph.keys().copied().collect());
                    (0..2000).for_each(|index| add_node(&mut graph, round * 2000 + index, &mut random));
                    (0..100).for_each(|_| rewire(&mut graph, &mut random));
                    assert_whole(&graph);
                    let roots = random.choose_multiple(graph.keys().copied(), 12);
                    moved += collect(&mut graph, &roots, old, &mut random);
                    assert_whole(&graph);
                }
            });
        }
        assert_eq!(moved > 0, moves, "{plan} moved {moved} nodes");
    }
}
