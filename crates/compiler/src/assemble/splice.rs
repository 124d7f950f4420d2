//! Puts circuits together: a part into the whole, and several roots side by side.
//!
//! A *module* is a part that shares one variable, its *port*, with the rest. It is compiled once, with
//! the port as an output, and copied twice: with the port false and with it true. The part that it hangs
//! on has an output for the port too, and each leaf of that output is replaced by one of the two copies.

use rustc_hash::FxHashSet;
use stablec_core::{Node, NodeId, Var};

use super::builder::{Builder, FALSE, TRUE};
use crate::problem::Query;
use crate::race::Outcome;

/// What an output of a part stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Wire {
    /// This output of the whole.
    Output(Var),
    /// The one variable through which the part is attached to the rest.
    Port,
    /// The port of this earlier part, which is attached here.
    Module(usize),
}

impl Wire {
    pub(crate) fn output(&self) -> Option<Var> {
        if let Self::Output(var) = *self { Some(var) } else { None }
    }
}

impl Builder<'_> {
    /// Copies a part's circuit, and returns it for the false and the true value of its port.
    /// `modules` are the results for the earlier parts. A part without a port gives one node twice.
    pub(crate) fn splice(
        &mut self,
        part: &Outcome,
        wires: &[Wire],
        modules: &[[NodeId; 2]],
    ) -> [NodeId; 2] {
        // The part's own selectors follow its outputs, and get the next free numbers of the whole.
        let first_selector = self.var_count();
        let wire = |var: Var| match var.index().checked_sub(wires.len()) {
            None => wires[var.index()],
            Some(selector) => Wire::Output(Var::from_index(first_selector + selector)),
        };
        let output = |var: &Var| wire(*var).output();
        for (_, private) in &part.roots {
            self.add_selector(private.iter().filter_map(output).collect());
        }
        for selectors in part.circuit.groups().iter() {
            self.groups.push(selectors.iter().filter_map(output));
        }

        let mut copies: Vec<[NodeId; 2]> = Vec::with_capacity(part.circuit.node_count());
        let mut scratch = Vec::new();
        for node in part.circuit.nodes() {
            let copy = match node {
                Node::Literal(lit) => match wire(lit.var()) {
                    Wire::Output(var) => [self.literal(var.lit(lit.is_positive())); 2],
                    Wire::Port if lit.is_positive() => [FALSE, TRUE],
                    Wire::Port => [TRUE, FALSE],
                    Wire::Module(at) => [modules[at][usize::from(lit.is_positive())]; 2],
                },
                Node::And(children) | Node::Or(_, children) => {
                    let mut gate = |value: usize| {
                        scratch.clear();
                        scratch.extend(children.iter().map(|child| copies[child.index()][value]));
                        if let Node::Or(decided, _) = node {
                            scratch.retain(|&case| case != FALSE);
                            return self.fresh_or(decided.as_ref().and_then(output), &scratch);
                        }
                        scratch.retain(|&factor| factor != TRUE);
                        if scratch.contains(&FALSE) { FALSE } else { self.fresh_and(&scratch) }
                    };
                    // A node that does not depend on the port is copied only once.
                    let differs =
                        |child: &NodeId| matches!(copies[child.index()], [a, b] if a != b);
                    if children.iter().any(differs) { [gate(0), gate(1)] } else { [gate(0); 2] }
                }
            };
            copies.push(copy);
        }
        copies[part.circuit.root().index()]
    }

    /// A root for each query, from the circuits of the models in which it is false and true.
    pub(crate) fn root_for_each(&mut self, queries: &[Query], halves: &[[NodeId; 2]]) -> NodeId {
        let mut roots = Vec::new();
        for (Query { images, .. }, halves) in queries.iter().zip(halves) {
            let cases = [false, true].map(|value| {
                let tie = self.cube(images.iter().map(|&image| if value { image } else { !image }));
                self.and(&[tie, halves[usize::from(value)]])
            });
            let private: Vec<Var> = images.iter().map(|image| image.var()).collect();
            roots.push((self.choice(Some(private[0]), cases), private));
        }
        self.side_by_side(roots)
    }

    /// Sets roots side by side. Each comes with the outputs that it alone mentions, and apart from
    /// those they all have the same models.
    ///
    /// A new group of selectors says which root is meant, and the private outputs of the others are
    /// false. So the result is again one d-DNNF, and one pass over it answers for all the roots.
    pub(crate) fn side_by_side(&mut self, roots: Vec<(NodeId, Vec<Var>)>) -> NodeId {
        debug_assert!(roots.iter().all(|root| (root.0 == FALSE) == (roots[0].0 == FALSE)));
        debug_assert!(
            {
                let mut seen = FxHashSet::default();
                roots.iter().flat_map(|(_, private)| private).all(|var| seen.insert(var))
            },
            "an output is private to two roots"
        );
        if roots.len() == 1 || roots[0].0 == FALSE {
            return roots[0].0;
        }
        let (mut selectors, mut taken, mut denied) = (Vec::new(), Vec::new(), Vec::new());
        for (root, private) in roots {
            let selector = self.add_selector(private.clone());
            let leaf = self.literal(selector.positive());
            taken.push(self.fresh_and_of([leaf, root]));
            denied.push(self.cube(private.into_iter().chain([selector]).map(Var::negative)));
            selectors.push(selector);
        }
        self.groups.push(selectors);
        let cases = self.one_of(&taken, &denied);
        self.fresh_or(None, &cases)
    }
}
