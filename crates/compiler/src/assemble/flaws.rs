//! The check that a debug build makes of each small circuit, at the place where it was built.

use stablec_core::{Circuit, Node, Var, VarKind};

use crate::problem::Outputs;

/// A set of variables. A circuit with more than fit is not checked.
type Scope = u128;

/// Why smoothing or evaluation would misread this circuit, if it would.
pub(super) fn structural_flaw(circuit: &Circuit, outputs: &Outputs) -> Option<&'static str> {
    if circuit.var_count() > Scope::BITS as usize {
        return None;
    }
    let single = |var: &Var| -> Scope { 1 << var.index() };
    // An outcome that was dropped as negligible is fixed at the root, apart from its group.
    let fixed = outputs.fixed.iter().fold(0, |all, lit| all | single(&lit.var()));
    let open = |group: &[Var]| group.iter().map(single).sum::<Scope>() & !fixed;
    let (groups, kinds) = (Vec::from_iter(circuit.groups().iter().map(open)), &outputs.kinds);
    let standard = (0..kinds.len()).filter(|&index| kinds[index] == VarKind::Standard);
    let standard: Scope = standard.map(|index| 1 << index).sum();
    let scopes = circuit.try_fold_nodes(|node, scopes: &[Scope]| match node {
        Node::Literal(lit) => Ok(single(&lit.var())),
        Node::And(children) => children.iter().try_fold(0, |all, child| {
            let own = scopes[child.index()];
            if all & own == 0 { Ok(all | own) } else { Err("two conjuncts share a variable") }
        }),
        Node::Or(_, children) => {
            let all = children.iter().fold(0, |all, child| all | scopes[child.index()]);
            for missing in children.iter().map(|child| all & !scopes[child.index()]) {
                if missing & !standard != 0 {
                    return Err("a case leaves out a variable that is not standard");
                }
                if groups.iter().any(|&group| ![0, group].contains(&(group & missing))) {
                    return Err("a case leaves out a part of a group");
                }
            }
            Ok(all)
        }
    });
    scopes.err()
}

#[cfg(test)]
mod tests {
    use stablec_core::CircuitBuilder;

    use super::*;

    #[test]
    fn each_flaw_is_found() {
        let [a, b, c] = [0, 1, 2].map(Var::from_index);
        // a ∨ (¬a ∧ other)
        let flaw = |other: Var, kind, groups: &[[Var; 2]]| {
            let mut builder = CircuitBuilder::new();
            let leaves = [a.positive(), a.negative(), other.positive()];
            let leaves = leaves.map(|lit| builder.push(Node::Literal(lit)));
            let second = builder.push(Node::And(&leaves[1..]));
            builder.push(Node::Or(Some(a), &[leaves[0], second]));
            let circuit = builder.finish(3).with_groups(groups.iter().copied().collect());
            structural_flaw(&circuit, &Outputs { kinds: vec![kind; 3], ..Outputs::default() })
                .unwrap_or("none")
        };
        assert_eq!(flaw(b, VarKind::Standard, &[]), "none");
        assert!(flaw(a, VarKind::Standard, &[]).contains("share"));
        assert!(flaw(b, VarKind::Founded, &[]).contains("not standard"));
        assert!(flaw(b, VarKind::Standard, &[[b, c]]).contains("group"));
    }
}
