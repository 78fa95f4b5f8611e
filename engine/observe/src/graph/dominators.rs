//! Dominators, by the simple form of Lengauer and Tarjan's algorithm, without recursion.
//!
//! petgraph has only the iterative algorithm, which keeps a set for each node and is quadratic on a doubly linked list.

use super::{Node, ROOT};

const NONE: u32 = u32::MAX;

/// A list of numbers for each number, all in one array.
pub struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    /// `pairs` gives each list with one of its items, and is called twice.
    pub fn new<I: Iterator<Item = (u32, u32)>>(count: u32, pairs: impl Fn() -> I) -> Self {
        let mut starts = vec![0; count as usize + 1];
        pairs().for_each(|(list, _)| starts[list as usize] += 1);
        (1..starts.len()).for_each(|list| starts[list] += starts[list - 1]);
        let mut items = vec![0; starts[count as usize] as usize];
        for (list, item) in pairs() {
            starts[list as usize] -= 1;
            items[starts[list as usize] as usize] = item;
        }
        Self { starts, items }
    }

    pub fn get(&self, list: u32) -> &[u32] {
        &self.items[self.starts[list as usize] as usize..self.starts[list as usize + 1] as usize]
    }
}

/// The forest of the nodes that have been dealt with. All its numbers are places in depth-first order.
struct Forest {
    ancestors: Vec<u32>,
    /// The node with the lowest semidominator on the way from each up to its ancestor.
    labels: Vec<u32>,
    semidominators: Vec<u32>,
    path: Vec<usize>,
}

impl Forest {
    /// The node with the lowest semidominator among `node` and its ancestors from `first_linked` on.
    fn lowest_above(&mut self, node: u32, first_linked: u32) -> u32 {
        let mut top = node as usize;
        while top >= first_linked as usize && self.ancestors[top] >= first_linked {
            self.path.push(top);
            top = self.ancestors[top] as usize;
        }
        while let Some(below) = self.path.pop() {
            if self.semidominators[self.labels[top] as usize] < self.semidominators[self.labels[below] as usize] {
                self.labels[below] = self.labels[top];
            }
            self.ancestors[below] = self.ancestors[top];
            top = below;
        }
        self.labels[node as usize]
    }
}

/// The nodes in depth-first order, the place of each in that, and for each place that of its parent.
fn walk<'a>(count: Node, successors: &impl Fn(Node) -> &'a [Node]) -> (Vec<Node>, Vec<u32>, Vec<u32>) {
    let (mut order, mut places, mut parents) = (vec![ROOT], vec![NONE; count as usize], vec![0]);
    places[ROOT as usize] = 0;
    let mut open = vec![(ROOT, 0u32)];
    while let Some((node, next)) = open.last_mut() {
        let Some(&child) = successors(*node).get(*next as usize) else {
            open.pop();
            continue;
        };
        *next += 1;
        if places[child as usize] == NONE {
            places[child as usize] = order.len() as u32;
            order.push(child);
            parents.push(places[*node as usize]);
            open.push((child, 0));
        }
    }
    (order, places, parents)
}

/// The immediate dominator of each of `count` nodes, which [`ROOT`] must all reach. Its own is itself.
pub fn of<'a>(count: Node, successors: impl Fn(Node) -> &'a [Node]) -> Vec<Node> {
    let (order, mut places, parents) = walk(count, &successors);
    let edges_of = |(&node, from)| successors(node).iter().map(|&to| places[to as usize]).zip(std::iter::repeat(from));
    let predecessors = Lists::new(count, || order.iter().zip(0..).flat_map(edges_of));
    let each = || (0..count).collect::<Vec<_>>();
    let mut forest = Forest { ancestors: parents.clone(), labels: each(), semidominators: each(), path: Vec::new() };
    // Until a node's dominator is known, its entry links the nodes that have the same semidominator.
    let (mut dominators, mut buckets) = (vec![0; count as usize], vec![NONE; count as usize]);
    for node in (1..count).rev() {
        let mut lowest = node;
        for &predecessor in predecessors.get(node) {
            let label = forest.lowest_above(predecessor, node + 1);
            lowest = lowest.min(forest.semidominators[label as usize]);
        }
        forest.semidominators[node as usize] = lowest;
        dominators[node as usize] = std::mem::replace(&mut buckets[lowest as usize], node);
        let parent = parents[node as usize];
        let mut waiting = std::mem::replace(&mut buckets[parent as usize], NONE);
        while waiting != NONE {
            let label = forest.lowest_above(waiting, node);
            let dominator = if forest.semidominators[label as usize] < parent { label } else { parent };
            waiting = std::mem::replace(&mut dominators[waiting as usize], dominator);
        }
    }
    for node in 1..count as usize {
        if dominators[node] != forest.semidominators[node] {
            dominators[node] = dominators[dominators[node] as usize];
        }
    }
    places.iter_mut().for_each(|place| *place = order[dominators[*place as usize] as usize]);
    places
}

#[cfg(test)]
mod tests {
    use petgraph::algo::dominators::simple_fast;
    use petgraph::graph::DiGraph;

    use super::*;

    #[test]
    fn they_are_those_of_the_iterative_algorithm() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in (1..60u32).cycle().take(600) {
            let mut edges: Vec<_> = (1..count).map(|node| (random.u32(node.saturating_sub(4)..node), node)).collect();
            edges.extend(
                (0..random.u32(0..count)).map(|_| (random.u32(0..count), random.u32(0..count))).collect::<Vec<_>>(),
            );
            edges.push((ROOT, ROOT));
            random.shuffle(&mut edges);
            let lists = Lists::new(count, || edges.iter().copied());
            let expected = simple_fast(&DiGraph::<(), ()>::from_edges(&edges), ROOT.into());
            let expected =
                (0..count).map(|node| expected.immediate_dominator(node.into()).map_or(ROOT, |it| it.index() as Node));
            assert_eq!(of(count, |node| lists.get(node)), expected.collect::<Vec<_>>(), "{edges:?}");
        }
    }
}
