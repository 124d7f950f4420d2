//! Takes numbers up a tree of joins and down again, in memory that follows the largest table.
//!
//! The pass up gives the total weight. The pass down gives each leaf that is asked about the weight
//! of all that lies *outside* it, and needs a *tape* of each join on the way. Where the tapes
//! outgrow their budget they are dropped, the tables of that moment are kept as a *checkpoint*, and
//! the pass down later makes them again from there (Griewank 1992).

use crate::race::Obstacle;
use crate::tuning::plans::TAPE_IN_TABLES;

/// A binary tree. A node is its position in an order that has each subtree together, its root last.
#[derive(Default)]
pub(crate) struct Tree {
    children: Vec<Option<[usize; 2]>>,
    /// For each node, how many of the leaves below it are asked about.
    asked: Vec<usize>,
    /// The nodes that have no parent yet.
    roots: Vec<usize>,
}

impl Tree {
    pub(crate) fn push_leaf(&mut self, is_asked: bool) {
        self.push(None, is_asked.into());
    }

    /// Joins the last two subtrees.
    pub(crate) fn push_join(&mut self) {
        let children = pop_two(&mut self.roots);
        self.push(Some(children), self.asked[children[0]] + self.asked[children[1]]);
    }

    fn push(&mut self, children: Option<[usize; 2]>, asked: usize) {
        self.roots.push(self.len());
        self.children.push(children);
        self.asked.push(asked);
    }

    pub(crate) fn len(&self) -> usize {
        self.children.len()
    }

    pub(crate) fn children(&self, node: usize) -> Option<[usize; 2]> {
        self.children[node]
    }

    pub(crate) fn is_asked(&self, node: usize) -> bool {
        self.asked[node] > 0
    }

    /// Whether there are leaves that are asked about, and all lie below this node.
    pub(crate) fn has_all_asked(&self, node: usize) -> bool {
        self.is_asked(node) && self.asked[node] == self.asked[self.len() - 1]
    }
}

pub(crate) fn pop_two<T>(stack: &mut Vec<T>) -> [T; 2] {
    let [second, first] = [(); 2].map(|()| stack.pop().expect("a join has two children"));
    [first, second]
}

/// The arithmetic of one kind of table. `held` is the memory that the passes hold besides.
pub(crate) trait Tables: Send {
    /// The table of a subtree. A clone shares its memory.
    type Inside: Clone + Send;
    type Tape: Send;
    type Outside: Send;

    fn bytes(inside: &Self::Inside) -> usize;

    fn tape_bytes(tape: &Self::Tape) -> usize;

    fn leaf(&mut self, node: usize) -> Result<Self::Inside, Obstacle>;

    /// There is a tape exactly if the node is asked about.
    async fn join(
        &mut self,
        node: usize,
        children: [Self::Inside; 2],
        held: usize,
    ) -> Result<(Self::Inside, Option<Self::Tape>), Obstacle>;

    /// Takes note of the root's table, and returns what lies outside it.
    fn turn(&mut self, root: Self::Inside) -> Self::Outside;

    /// What lies outside each child that is asked about.
    async fn descend(
        &mut self,
        node: usize,
        tape: Self::Tape,
        outside: Self::Outside,
        held: usize,
    ) -> Result<[Option<Self::Outside>; 2], Obstacle>;

    /// Takes note of what lies outside a leaf.
    async fn arrive(&mut self, node: usize, outside: Self::Outside) -> Result<(), Obstacle>;
}

/// The tables that wait for a parent when the turn of `node` comes.
struct Checkpoint<I> {
    node: usize,
    tables: Vec<I>,
    bytes: usize,
}

/// The tapes may take `least_budget` bytes or several of the largest table, and so may the
/// checkpoints, but neither more than a third of `memory`.
pub(crate) async fn up_and_down<T: Tables>(
    tree: &Tree,
    tables: &mut T,
    least_budget: usize,
    memory: usize,
) -> Result<(), Obstacle> {
    let mut checkpoints = vec![Checkpoint { node: 0, tables: Vec::new(), bytes: 0 }];
    let (mut end, mut largest, mut outsides) = (tree.len(), 0, Vec::new());
    while let Some(start) = checkpoints.last() {
        let (mut stack, mut stacked) = (start.tables.clone(), start.bytes);
        let (mut tapes, mut taped) = (Vec::new(), 0);
        let kept = |all: &[Checkpoint<T::Inside>]| all.iter().map(|each| each.bytes).sum::<usize>();
        for node in start.node..end {
            let budget = least_budget.max(TAPE_IN_TABLES * largest).min(memory / 3);
            if taped > budget && tree.children(node).is_some() && tree.is_asked(node) {
                (tapes, taped) = (Vec::new(), 0);
                checkpoints.push(Checkpoint { node, tables: stack.clone(), bytes: stacked });
                while kept(&checkpoints) > budget && thin_out(&mut checkpoints) {}
            }
            let table = if tree.children(node).is_some() {
                let children = pop_two(&mut stack);
                stacked -= children.iter().map(T::bytes).sum::<usize>();
                let (table, tape) =
                    tables.join(node, children, stacked + taped + kept(&checkpoints)).await?;
                debug_assert_eq!(tape.is_some(), tree.is_asked(node));
                taped += tape.as_ref().map_or(0, T::tape_bytes);
                tapes.extend(tape);
                table
            } else {
                tables.leaf(node)?
            };
            (stacked, largest) = (stacked + T::bytes(&table), largest.max(T::bytes(&table)));
            stack.push(table);
        }
        if end == tree.len() {
            outsides.extend(stack.pop().map(|root| tables.turn(root)));
        }
        drop(stack);

        let first = checkpoints.pop().expect("it was just used").node;
        for node in (first..end).rev().filter(|&node| tree.is_asked(node)) {
            let outside = outsides.pop().expect("its parent came before");
            if tree.children(node).is_none() {
                tables.arrive(node, outside).await?;
                continue;
            }
            let tape = tapes.pop().expect("each join since the checkpoint has one");
            let held = taped + kept(&checkpoints);
            taped -= T::tape_bytes(&tape);
            outsides.extend(tables.descend(node, tape, outside, held).await?.into_iter().flatten());
        }
        end = first;
    }
    Ok(())
}

/// Drops the checkpoint that leaves the smallest gap for its distance from the latest. The gaps then
/// grow geometrically, so that each join is repeated only a logarithmic number of times.
fn thin_out<I>(checkpoints: &mut Vec<Checkpoint<I>>) -> bool {
    let latest = checkpoints.len() - 1;
    let loss = |&at: &usize| {
        let gap = checkpoints[at + 1].node - checkpoints[at - 1].node;
        gap as f64 / (checkpoints[latest].node - checkpoints[at].node) as f64
    };
    let cheapest = (1..latest).min_by(|a, b| loss(a).total_cmp(&loss(b)));
    cheapest.map(|at| checkpoints.remove(at)).is_some()
}
