//! The dependency graph of a program: loops, strata, and cycles through negation.

use stablec_core::graph::{self, Dependency, components};
use stablec_core::{Lit, Program, Rule, Var, VarKind};

use crate::maps::{VarMap, index_type};

index_type! {
    /// A component over all edges. A rule's body is in no higher stratum than its head.
    pub(crate) struct Stratum;
}

index_type! {
    /// A component over positive edges that has a cycle.
    pub(crate) struct LoopId;
}

/// Each head with each literal of a founded variable in its bodies.
fn founded_edges(program: &Program) -> impl Iterator<Item = (Var, Lit)> + Clone {
    program
        .rules()
        .flat_map(|rule| rule.body.iter().map(move |&lit| (rule.head, lit)))
        .filter(|&(_, lit)| program.kind(lit.var()) == VarKind::Founded)
}

/// Where each variable stands in the dependency graph.
#[derive(Clone)]
pub(crate) struct Dependencies {
    pub stratum: VarMap<Stratum>,
    pub loop_of: VarMap<Option<LoopId>>,
    /// Whether the variable is negated within its own stratum. These and the standard variables
    /// fix the reduct, and so determine all others.
    pub undetermined: VarMap<bool>,
}

impl Dependencies {
    pub(crate) fn new(program: &Program) -> Self {
        let count = program.var_count();
        let indices = |(head, lit): (Var, Lit)| (head.index(), lit.var().index());
        let number = |edges: &mut dyn Iterator<Item = (Var, Lit)>| -> VarMap<u32> {
            components(count, edges.map(indices)).into_iter().collect()
        };
        // A CNF has no edges, and is spared the graph.
        let stratum = match founded_edges(program).next() {
            Some(_) => number(&mut founded_edges(program)),
            None => (0..count as u32).collect(),
        };
        let cyclic = founded_edges(program).filter(|&(to, lit)| stratum[to] == stratum[lit.var()]);
        let (positive, negative): (Vec<_>, Vec<_>) = cyclic.partition(|(_, lit)| lit.is_positive());

        let mut undetermined = VarMap::new(count, false);
        negative.iter().for_each(|(_, lit)| undetermined[lit.var()] = true);
        // Loops are the components over positive edges. Without a cycle through negation, the strata are.
        let refined = (!negative.is_empty()).then(|| number(&mut positive.iter().copied()));
        let component = refined.as_ref().unwrap_or(&stratum);
        let mut loop_of = VarMap::new(count, None);
        for &(head, lit) in &positive {
            if component[head] == component[lit.var()] {
                loop_of[head] = Some(LoopId::from_index(component[head] as usize));
            }
        }
        let stratum =
            program.vars().map(|var| Stratum::from_index(stratum[var] as usize)).collect();
        Self { stratum, loop_of, undetermined }
    }

    /// Whether `lit`, in a body of `head`, is recursive: it must be justified, not merely true.
    #[inline]
    pub(crate) fn is_recursive(&self, head: Var, lit: Lit) -> bool {
        lit.is_positive()
            && self.loop_of[head].is_some()
            && self.loop_of[head] == self.loop_of[lit.var()]
    }

    /// The recursive atoms of a rule's body.
    pub(crate) fn recursive_atoms(&self, rule: Rule<'_>) -> impl Iterator<Item = Var> + Clone {
        rule.body.iter().filter(move |&&lit| self.is_recursive(rule.head, lit)).map(|lit| lit.var())
    }
}

/// A shortest cycle through some negative literal, or `None` if the program is stratified.
///
/// Each literal stands in a body of the previous literal's variable, and the first, which is
/// negative, in a body of the last one's.
pub fn negative_cycle(program: &Program) -> Option<Vec<Lit>> {
    let edges = founded_edges(program).map(|(head, lit)| Dependency {
        head: head.index(),
        premise: lit.var().index(),
        is_positive: lit.is_positive(),
    });
    let cycle = graph::negative_cycle(program.var_count(), edges, |_| true)?;
    Some(cycle.iter().map(|edge| Var::from_index(edge.premise).lit(edge.is_positive)).collect())
}
