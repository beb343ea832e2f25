//! Finding interchangeable parts, by colour refinement with individualisation (McKay and Piperno, "Practical
//! graph isomorphism, II", 2014). The colours only suggest an exchange. `Graph::image` proves it.

use super::graph::{Graph, Label};
use super::reads::Reads;
use crate::model::Model;
use crate::model::symmetry::{Family, Symmetry};
use rustc_hash::FxHashMap;

/// The search stops after visiting this many edges, or this many on guesses that failed.
const MAX_WORK: u64 = 400_000_000;
const MAX_WASTED_WORK: u64 = 10_000_000;

/// Interchangeable parts, each as the numbers of its variables in matching order.
type Parts = Vec<Vec<usize>>;

struct SymmetrySearch<'a> {
    graph: &'a Graph,
    variables: usize,
    /// A colour for each node's label.
    labels: Vec<u64>,
    /// The size of the graph, and how much of it has been visited in all.
    edges: u64,
    work: u64,
}

fn mix(one: u64, other: u64) -> u64 {
    let product = (one.rotate_left(23) ^ other).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ (product >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

fn distinct(colours: &[u64]) -> usize {
    let mut colours = colours.to_vec();
    colours.sort_unstable();
    colours.dedup();
    colours.len()
}

/// The mapping of variables that exchanges two parts.
fn exchange(variables: usize, one: &[usize], other: &[usize]) -> Vec<usize> {
    let mut mapping: Vec<usize> = (0..variables).collect();
    one.iter().zip(other).for_each(|(&one, &other)| mapping.swap(one, other));
    mapping
}

impl<'a> SymmetrySearch<'a> {
    fn new(graph: &'a Graph, variables: usize) -> Self {
        let mut known: FxHashMap<Label, u64> = FxHashMap::default();
        let colour = |label| {
            let next = known.len() as u64;
            mix(*known.entry(label).or_insert(next), 0)
        };
        let labels = graph.nodes.iter().map(|node| node.label).map(colour).collect();
        let edges = graph.nodes.iter().map(|node| 1 + node.children.len() as u64).sum();
        SymmetrySearch { graph, variables, labels, edges, work: 0 }
    }

    /// Adds to each variable's colour where it occurs, and with what.
    fn refine(&mut self, colours: &mut [u64]) {
        self.work += 2 * self.edges;
        let nodes = &self.graph.nodes;
        let place = |label: Label, place: usize| if label.is_ordered() { place as u64 } else { 0 };
        let mut below = colours.to_vec();
        for (node, &label) in nodes.iter().zip(&self.labels).skip(self.variables) {
            let children = node.children.iter().enumerate();
            let each = children.map(|(at, &child)| mix(below[child], place(node.label, at)));
            below.push(mix(label, each.fold(0, u64::wrapping_add)));
        }
        // This stays 0 for a node that the root does not lead to.
        let mut above = vec![0u64; nodes.len()];
        above[nodes.len() - 1] = 1;
        for (number, node) in nodes.iter().enumerate().rev() {
            let context = mix(above[number], below[number]);
            if above[number] != 0 {
                for (at, &child) in node.children.iter().enumerate() {
                    above[child] = above[child].wrapping_add(mix(context, place(node.label, at)));
                }
            }
        }
        colours.iter_mut().zip(above).for_each(|(colour, above)| *colour = mix(*colour, above));
    }

    /// Refines the colourings in step, until the first tells no more variables apart.
    fn settle(&mut self, colourings: &mut [Vec<u64>]) {
        let (mut before, limit) = (0, self.work + MAX_WASTED_WORK.max(32 * self.edges));
        loop {
            let now = distinct(&colourings[0]);
            if now == before || self.work > limit {
                return;
            }
            before = now;
            colourings.iter_mut().for_each(|colours| self.refine(colours));
        }
    }

    /// Whether these are two separate parts that can be exchanged. The first is in ascending order.
    fn proves(&mut self, one: &[usize], other: &[usize]) -> bool {
        self.work += self.edges;
        let is_apart = |variable: &usize| *variable < self.variables && one.binary_search(variable).is_err();
        !one.is_empty()
            && other.iter().all(is_apart)
            && self.graph.image(&exchange(self.variables, one, other)).is_some()
    }

    /// Two interchangeable parts in which the variables `one` and `other` match. The first is declared first.
    /// `guess` is tried as the first part, with the second declared in the same way further on.
    fn parts_around(
        &mut self,
        colours: &[u64],
        one: usize,
        other: usize,
        guess: &[usize],
    ) -> Option<[Vec<usize>; 2]> {
        let shifted: Vec<usize> = guess.iter().map(|variable| variable + other - one).collect();
        if self.proves(guess, &shifted) {
            return Some([guess.to_vec(), shifted]);
        }
        // Mark the two, and mark them the other way round. What must move with them then changes colour.
        let mut marked = [(one, other), (other, one)].map(|(first, second)| {
            let mut colours = colours.to_vec();
            (colours[first], colours[second]) = (1, 2);
            colours
        });
        self.settle(&mut marked);
        let [from, to] = [0, 1].map(|side| {
            let mut moved: Vec<usize> =
                (0..self.variables).filter(|&at| marked[0][at] != marked[1][at]).collect();
            moved.sort_by_key(|&variable| marked[side][variable]);
            moved
        });
        let mut pairs: Vec<(usize, usize)> =
            from.into_iter().zip(to).filter(|(from, to)| from < to).collect();
        pairs.sort_unstable();
        let (first, second): (Vec<usize>, Vec<usize>) = pairs.into_iter().unzip();
        self.proves(&first, &second).then_some([first, second])
    }

    /// Once two parts are known to be alike, only the first is searched further.
    fn families(&mut self) -> Vec<Parts> {
        let mut colours = [vec![0; self.variables]];
        self.settle(&mut colours);
        let [colours] = colours;
        let mut order: Vec<usize> = (0..self.variables).collect();
        order.sort_by_key(|&variable| colours[variable]);
        let mut classes: Vec<&[usize]> =
            order.chunk_by(|&one, &other| colours[one] == colours[other]).collect();
        classes.sort_unstable();
        let pairs =
            classes.into_iter().flat_map(|class| (1..class.len()).map(|at| (class[at - 1], &class[at..])));
        let (mut families, mut is_copy, mut wasted) = (Vec::<Parts>::new(), vec![false; self.variables], 0);
        for (one, others) in pairs {
            let mut guess = vec![one];
            for &other in others {
                if is_copy[one] || wasted > MAX_WASTED_WORK || self.work > MAX_WORK {
                    break;
                }
                if is_copy[other] {
                    continue;
                }
                let before = self.work;
                let Some([first, second]) = self.parts_around(&colours, one, other, &guess) else {
                    wasted += self.work - before;
                    continue;
                };
                guess.clone_from(&first);
                second.iter().for_each(|&variable| is_copy[variable] = true);
                let is_apart = |part: &Vec<usize>| !part.iter().any(|variable| second.contains(variable));
                match families.iter_mut().find(|parts| parts[0] == first && parts.iter().all(is_apart)) {
                    Some(parts) => parts.push(second),
                    None => families.push(vec![first, second]),
                }
            }
        }
        families
    }
}

/// Puts inner families first, and repeats each that lies in the first part of another in its other parts.
fn nested(mut found: Vec<Parts>) -> Vec<Parts> {
    found.sort_by_key(|parts| parts[0].len());
    let mut all: Vec<Parts> = Vec::new();
    for outer in found {
        let copy = |inner: &Parts, into: &Vec<usize>| -> Option<Parts> {
            let matching = |variable| outer[0].binary_search(variable).ok().map(|at| into[at]);
            inner.iter().map(|part| part.iter().map(matching).collect()).collect()
        };
        let copies: Vec<Parts> =
            outer[1..].iter().flat_map(|into| all.iter().filter_map(|inner| copy(inner, into))).collect();
        all.extend(copies);
        all.push(outer);
    }
    all
}

/// Proves that each part can be exchanged with the next, from which every other exchange follows.
fn family(model: &Model, graph: &Graph, parts: &Parts) -> Option<Family> {
    let mut by_node: Vec<(usize, usize)> = graph.events.iter().copied().zip(0..).collect();
    by_node.sort_unstable();
    let first_with = |node: usize| by_node.partition_point(|&(other, _)| other < node);
    let exchanged = |pair: &[Vec<usize>]| {
        let image = graph.image(&exchange(model.variables.len(), &pair[0], &pair[1]))?;
        // Events that are the same node go, in order, to those of its image.
        let moved = by_node.iter().enumerate().filter(|(_, (node, _))| *node < image[*node]);
        Some(
            moved
                .map(|(at, &(node, event))| {
                    (event, by_node[first_with(image[node]) + at - first_with(node)].1)
                })
                .collect(),
        )
    };
    let fields = |part: &Vec<usize>| part.iter().map(|&variable| model.variables[variable].field).collect();
    let exchanged = parts.windows(2).map(exchanged).collect::<Option<_>>()?;
    Some(Family { members: parts.iter().map(fields).collect(), exchanged })
}

/// The symmetry of a model's commands and of what is read. The initial state need not share it: a state that
/// mirrors it has the same answer.
pub(super) fn find(model: &Model, reads: &Reads) -> Option<Symmetry> {
    let graph = Graph::new(model, reads);
    let found = nested(SymmetrySearch::new(&graph, model.variables.len()).families());
    let families: Vec<Family> = found.iter().filter_map(|parts| family(model, &graph, parts)).collect();
    (!families.is_empty()).then_some(Symmetry { families })
}
