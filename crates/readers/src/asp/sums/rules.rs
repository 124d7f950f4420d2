//! The two ways to write a diagram as rules, with an atom for each node.

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Program, Var, VarKind};

use super::diagram::{Diagram, Node};

/// An atom says "the terms so far have one of these values". Only one atom of a level is true, so an
/// engine that goes along the terms pays for one, however wide the diagram is.
///
/// The rules need terms to be false, so no term may depend on a head.
pub(super) fn forwards(program: &mut Program, diagram: &Diagram<'_>) {
    // The root always holds, and needs no atom.
    let mut atoms: Vec<Option<Var>> = vec![None; diagram.nodes.len()];
    for (at, &Node { level, reached, children }) in diagram.nodes.iter().enumerate().rev() {
        let holds = atoms[at].map(Var::positive);
        if let Some(&(_, head)) = diagram.ends[level][..reached].last() {
            program.add_rule(head, holds);
        }
        let mut lead_to = |child: Option<usize>, test: Option<Lit>| {
            let Some(child) = child else { return };
            let atom = *atoms[child].get_or_insert_with(|| program.add_var(VarKind::Founded));
            program.add_rule(atom, holds.into_iter().chain(test));
        };
        let term = diagram.terms.get(level).map(|&(lit, _)| lit);
        if children[0] == children[1] {
            lead_to(children[0], None);
        } else {
            lead_to(children[0], term.map(|lit| !lit));
            lead_to(children[1], term);
        }
    }
    for pair in diagram.ends.iter().flat_map(|end| end.windows(2)) {
        program.add_rule(pair[0].1, [pair[1].1.positive()]);
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rest {
    True,
    False,
    Atom(Var),
}

/// An atom says "the terms from here on reach k", by two rules: one that uses the next literal and
/// one that does without it. No rule needs a term to be false, so the atom is monotone in the terms,
/// which is the meaning of a sum inside a positive loop. It also lets a search propagate from any of
/// the terms. Equal nodes of different sums are one atom.
#[derive(Default)]
pub(super) struct Monotone(FxHashMap<(Lit, [Rest; 2]), Var>);

impl Monotone {
    /// The diagram must be that of one sum.
    pub(super) fn define(&mut self, program: &mut Program, head: Var, diagram: &Diagram<'_>) {
        let mut rests = Vec::with_capacity(diagram.nodes.len());
        for (at, node) in diagram.nodes.iter().enumerate() {
            let Some(&(lit, _)) = diagram.terms.get(node.level) else {
                rests.push(Rest::True);
                continue;
            };
            let children = node.children.map(|child| child.map_or(Rest::False, |at| rests[at]));
            if at + 1 == diagram.nodes.len() {
                return add_rules(program, head, lit, children);
            }
            rests.push(match children {
                [without, with] if with == without => with,
                [Rest::False, Rest::True] if lit.is_positive() => Rest::Atom(lit.var()),
                _ => Rest::Atom(*self.0.entry((lit, children)).or_insert_with(|| {
                    let atom = program.add_var(VarKind::Founded);
                    add_rules(program, atom, lit, children);
                    atom
                })),
            });
        }
    }
}

fn add_rules(program: &mut Program, head: Var, lit: Lit, [without, with]: [Rest; 2]) {
    for (lit, rest) in [(Some(lit), with), (None, without)] {
        match rest {
            Rest::True => program.add_rule(head, lit),
            Rest::Atom(rest) => program.add_rule(head, lit.into_iter().chain([rest.positive()])),
            Rest::False => {}
        }
    }
}
