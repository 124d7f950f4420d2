//! Smoothing: making every path of a circuit mention every variable.
//!
//! The unit of smoothing is a *choice*: a group, or a variable outside the groups. Choices are
//! numbered by first occurrence, so that those below a node are nearly an interval. What a child
//! of a disjunction lacks is then a few subtries of a [`Scopes`] table, and each subtrie has one
//! gadget in the whole circuit. On a chain this adds O(n log n) edges where one gadget list per
//! disjunction would add O(n²).

use std::borrow::Cow;

use crate::interruption::checkpoint;
use crate::scopes::{Memo, Parts};
use crate::{Circuit, CircuitBuilder, Lit, Node, NodeId, Scope, Scopes, Var};

impl Circuit {
    /// For each node, whether it has exactly one parent, and that a disjunction.
    pub fn branch_only_nodes(&self) -> impl Iterator<Item = bool> + use<> {
        let mut uses = vec![0u8; self.node_count()];
        for block in self.blocks() {
            self.prefetch(block.clone(), &uses);
            for id in block.map(NodeId::from_index) {
                let step = if matches!(self.node(id), Node::Or(..)) { 1 } else { 2 };
                for child in self.children(id) {
                    uses[child.index()] = uses[child.index()].saturating_add(step);
                }
            }
        }
        uses.into_iter().map(|uses| uses == 1)
    }

    /// An equivalent circuit in which every path mentions every variable; `self` if it is one.
    ///
    /// The result means the same without its groups. It has no constant unless it is one, and its
    /// root is not a leaf, which ProbLog's evaluator would misread. `self` must be decomposable.
    pub fn smoothed(&self) -> Cow<'_, Self> {
        self.smoothed_over(|_| true)
    }

    /// Like [`smoothed`](Self::smoothed), but only for the wanted variables and their groups.
    pub fn smoothed_over(&self, wanted: impl Fn(Var) -> bool) -> Cow<'_, Self> {
        let mut wanted: Vec<bool> =
            (0..self.var_count()).map(Var::from_index).map(wanted).collect();
        for group in self.groups().iter() {
            let any = group.iter().any(|var| wanted[var.index()]);
            group.iter().for_each(|var| wanted[var.index()] = any);
        }
        if mentions_on_every_path(self, &wanted) {
            return Cow::Borrowed(self);
        }
        let smooth = Smoother::new(self, &wanted).run().with_groups(self.groups().clone());
        debug_assert!(smooth.node_count() <= 1 || mentions_on_every_path(&smooth, &wanted));
        Cow::Owned(smooth)
    }
}

/// No path of a decomposable circuit repeats a variable, so counting them is enough.
fn mentions_on_every_path(circuit: &Circuit, wanted: &[bool]) -> bool {
    let counts = circuit.try_fold_nodes(|node, counts: &[u32]| {
        let count = |child: &NodeId| counts[child.index()];
        match node {
            Node::Literal(lit) => Ok(wanted[lit.var().index()].into()),
            Node::And(children @ [_, ..]) => {
                Ok(children.iter().map(count).fold(0, u32::saturating_add))
            }
            Node::Or(_, [first, others @ ..])
                if others.iter().all(|other| count(other) == count(first)) =>
            {
                Ok(count(first))
            }
            _ => Err(()),
        }
    });
    let all = wanted.iter().filter(|&&is| is).count();
    counts.is_ok_and(|counts| counts.len() > 1 && counts[circuit.root().index()] as usize == all)
}

// Images that are not nodes of the new circuit.
const FALSE: NodeId = NodeId::from_index(u32::MAX as usize);
const TRUE: NodeId = NodeId::from_index(u32::MAX as usize - 1);
/// A conjunction whose only parent is a disjunction, which builds it with its gadget inside.
const DEFERRED: NodeId = NodeId::from_index(u32::MAX as usize - 2);
/// The scope of a leaf that no parent has used yet.
const UNNUMBERED: Scope = Scope::INVALID;

struct Smoother<'a> {
    old: &'a Circuit,
    new: CircuitBuilder,
    /// By variable: its group, if it has one.
    groups: Vec<Option<&'a [Var]>>,
    /// By variable: the set of its choice alone, once numbered. Empty if it is not wanted.
    singles: Vec<Option<Scope>>,
    /// One variable of each choice numbered so far.
    choices: Vec<Var>,
    scopes: Scopes,
    /// By old node: its new node, and the choices that it mentions. See [`Self::scope`] for leaves.
    images: Vec<(NodeId, Scope)>,
    leaves: Vec<Option<NodeId>>,
    gadgets: Vec<Option<NodeId>>,
    padded: Memo<NodeId>,
    conjuncts: Vec<NodeId>,
    disjuncts: Vec<NodeId>,
    /// The halves of each child of the disjunction at hand.
    cases: Vec<[Scope; 2]>,
}

impl<'a> Smoother<'a> {
    fn new(old: &'a Circuit, wanted: &[bool]) -> Self {
        let mut groups = vec![None; old.var_count()];
        for group in old.groups().iter() {
            group.iter().for_each(|var| groups[var.index()] = Some(group));
        }
        Self {
            old,
            new: CircuitBuilder::new(),
            groups,
            singles: wanted.iter().map(|&is| (!is).then_some(Scope::EMPTY)).collect(),
            choices: Vec::new(),
            scopes: Scopes::new(old.edge_count()),
            images: Vec::with_capacity(old.node_count()),
            leaves: vec![None; 2 * old.var_count()],
            gadgets: Vec::new(),
            padded: Memo::new(old.edge_count()),
            conjuncts: Vec::new(),
            disjuncts: Vec::new(),
            cases: Vec::new(),
        }
    }

    fn run(mut self) -> Circuit {
        let old = self.old;
        let mut branch_only = old.branch_only_nodes();
        for block in old.blocks() {
            let held = size_of_val(&self.images[..]) + size_of::<NodeId>() * self.new.edge_count();
            checkpoint(block.len(), old.bytes() + held);
            old.prefetch(block.clone(), &self.images);
            for (id, deferred) in block.map(NodeId::from_index).zip(&mut branch_only) {
                let image = match old.node(id) {
                    Node::Literal(lit) => (self.leaf(lit), UNNUMBERED),
                    Node::And(children) => self.conjunction(children, deferred),
                    Node::Or(decision, children) => self.disjunction(decision, children),
                };
                self.images.push(image);
            }
        }
        let mut root = self.images[old.root().index()].0;
        if root != FALSE {
            // The root may be a leaf, and some choices may not occur: number these too.
            let halves = self.halves(old.root());
            (0..old.var_count()).for_each(|index| _ = self.single(Var::from_index(index)));
            let all = self.scopes.below(self.choices.len());
            let missing = self.missing(halves, [all, Scope::EMPTY], all);
            root = self.pad(old.root(), missing);
        }
        let root = match root {
            FALSE => self.new.push(Node::Or(None, &[])),
            TRUE => self.new.push(Node::And(&[])),
            _ if matches!(self.new.node(root), Node::Literal(_)) => {
                self.new.push(Node::And(&[root]))
            }
            _ => root,
        };
        drop((self.images, self.scopes));
        self.new.finish_at(root, old.var_count())
    }

    /// A choice is numbered when a parent first uses it, as many compilers list all leaves first.
    #[inline]
    fn scope(&mut self, node: NodeId) -> Scope {
        let scope = self.images[node.index()].1;
        if scope == UNNUMBERED
            && let Node::Literal(lit) = self.old.node(node)
        {
            self.images[node.index()].1 = self.single(lit.var());
            return self.images[node.index()].1;
        }
        scope
    }

    fn single(&mut self, var: Var) -> Scope {
        self.singles[var.index()].unwrap_or_else(|| {
            let single = self.scopes.single(self.choices.len());
            self.choices.push(var);
            for member in self.groups[var.index()].unwrap_or(&[var]) {
                self.singles[member.index()] = Some(single);
            }
            single
        })
    }

    /// The scope of one that is deferred lacks that of its broadest child: see [`Self::halves`].
    fn conjunction(&mut self, children: &[NodeId], deferred: bool) -> (NodeId, Scope) {
        for &child in children {
            if self.images[child.index()].0 == FALSE {
                return (FALSE, Scope::EMPTY);
            }
            self.scope(child);
        }
        let apart = if deferred { self.broadest(children) } else { None };
        let mut scope = Scope::EMPTY;
        for &child in children.iter().filter(|&&child| Some(child) != apart) {
            scope = self.scopes.union(scope, self.images[child.index()].1);
        }
        (if deferred { DEFERRED } else { self.conjoin(children, TRUE) }, scope)
    }

    fn broadest(&self, nodes: &[NodeId]) -> Option<NodeId> {
        nodes.iter().copied().max_by_key(|node| self.scopes.breadth(self.images[node.index()].1))
    }

    /// Two sets that make up the scope of a node. Most cases of a disjunction add a little to a broad
    /// scope, and keeping the two apart spares a broad union for each.
    fn halves(&mut self, node: NodeId) -> [Scope; 2] {
        let own = self.scope(node);
        if self.images[node.index()].0 != DEFERRED {
            return [own, Scope::EMPTY];
        }
        let broadest = self.broadest(self.old.children(node));
        [broadest.map_or(Scope::EMPTY, |child| self.images[child.index()].1), own]
    }

    fn disjunction(&mut self, decision: Option<Var>, children: &[NodeId]) -> (NodeId, Scope) {
        let mut all = [Scope::EMPTY; 2];
        self.cases.clear();
        for &child in children {
            let halves = self.halves(child);
            self.cases.push(halves);
            all = [0, 1].map(|half| self.scopes.union(all[half], halves[half]));
        }
        let scope = self.scopes.union(all[0], all[1]);
        self.disjuncts.clear();
        for (at, &child) in children.iter().enumerate() {
            if self.images[child.index()].0 != FALSE {
                let missing = self.missing(self.cases[at], all, scope);
                match self.pad(child, missing) {
                    TRUE => return (TRUE, scope),
                    padded => self.disjuncts.push(padded),
                }
            }
        }
        let image = match self.disjuncts[..] {
            [] => FALSE,
            [only] => only,
            _ => self.new.push(Node::Or(decision, &self.disjuncts)),
        };
        (image, scope)
    }

    /// What a case with these halves lacks of `scope`, which is the union of the two sets of `all`.
    /// If both halves are broad, each is taken from its like first, so that no set on the way is broad.
    fn missing(&mut self, [broad, rest]: [Scope; 2], all: [Scope; 2], scope: Scope) -> Scope {
        let is_narrow = self.scopes.breadth(rest) == 0;
        let mut without = |set, first, second| {
            let left = self.scopes.difference(set, first);
            self.scopes.difference(left, second)
        };
        if is_narrow {
            return without(scope, broad, rest);
        }
        let [first, second] = [without(all[0], broad, rest), without(all[1], rest, broad)];
        self.scopes.union(first, second)
    }

    /// The image of a satisfiable old node, made to mention the `missing` choices too.
    fn pad(&mut self, node: NodeId, missing: Scope) -> NodeId {
        let image = self.images[node.index()].0;
        let gadget = self.gadget(missing);
        match (image, gadget) {
            (DEFERRED, _) => self.conjoin(self.old.children(node), gadget),
            (only, TRUE) | (TRUE, only) => only,
            _ => {
                let (key, slot) = self.padded.slot(image.index(), missing.index());
                if slot.0 != key {
                    *slot = (key, self.new.push(Node::And(&[image, gadget])));
                }
                slot.1
            }
        }
    }

    /// The conjunction of the images of satisfiable old nodes and one new node.
    fn conjoin(&mut self, nodes: &[NodeId], extra: NodeId) -> NodeId {
        self.conjuncts.clear();
        let images = nodes.iter().map(|node| self.images[node.index()].0);
        self.conjuncts.extend(images.chain([extra]).filter(|&image| image != TRUE));
        match self.conjuncts[..] {
            [] => TRUE,
            [only] => only,
            _ => self.new.push(Node::And(&self.conjuncts)),
        }
    }

    /// The node that lets each of these choices take any outcome.
    fn gadget(&mut self, scope: Scope) -> NodeId {
        if scope == Scope::EMPTY {
            return TRUE;
        } else if let Some(&Some(known)) = self.gadgets.get(scope.index()) {
            return known;
        }
        let gadget = match self.scopes.parts(scope) {
            Parts::One(choice) => self.any_outcome(self.choices[choice]),
            Parts::Two(halves) => {
                let halves = halves.map(|half| self.gadget(half));
                self.new.push(Node::And(&halves))
            }
        };
        self.gadgets.resize(self.gadgets.len().max(scope.index() + 1), None);
        self.gadgets[scope.index()] = Some(gadget);
        gadget
    }

    /// `x ∨ ¬x` or, for a member of a group, a chain of decisions that makes one member true.
    fn any_outcome(&mut self, var: Var) -> NodeId {
        let Some([first, others @ ..]) = self.groups[var.index()] else {
            let leaves = [var.positive(), var.negative()].map(|lit| self.leaf(lit));
            return self.new.push(Node::Or(Some(var), &leaves));
        };
        let mut one = self.leaf(first.positive());
        let (mut none, mut previous) = (None, *first);
        for &member in others {
            let [yes, no, not_previous] =
                [member.positive(), member.negative(), previous.negative()]
                    .map(|lit| self.leaf(lit));
            let none_before =
                none.map_or(not_previous, |none| self.new.push(Node::And(&[not_previous, none])));
            let branches =
                [[yes, none_before], [no, one]].map(|and| self.new.push(Node::And(&and)));
            one = self.new.push(Node::Or(Some(member), &branches));
            (none, previous) = (Some(none_before), member);
        }
        one
    }

    fn leaf(&mut self, lit: Lit) -> NodeId {
        *self.leaves[lit.code()].get_or_insert_with(|| self.new.push(Node::Literal(lit)))
    }
}
