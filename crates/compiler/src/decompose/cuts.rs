//! Finds the parts of a problem: components, which share no variable, and modules, which share one.
//!
//! The graph has a vertex for each unit, rule and clause. A depth-first walk finds the variables
//! without which a subtree would fall off (Hopcroft and Tarjan 1973). Such a subtree is a *module*
//! if no cycle of rules leads through it and back to the rest, and then the splitting theorem of
//! Lifschitz and Turner (1994) lets it be solved alone for each value of that variable.

use stablec_core::{Lists, Var};

use super::slice::{Port, Selection};
use crate::problem::{Problem, RuleId};
use crate::tuning::decompose::{LEAST_COMPONENT, LEAST_MODULE};

/// How large a part must be, in occurrences of variables, to get a race of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    /// Smaller components are compiled together.
    pub component: usize,
    /// A module is cut off if both it and the rest are this large.
    pub module: usize,
}

impl Default for Sizes {
    fn default() -> Self {
        Self { component: LEAST_COMPONENT, module: LEAST_MODULE }
    }
}

/// A position in a component's order of entering. There is one for each rule, so it is kept small.
type Position = u32;

const UNSEEN: Position = Position::MAX;

/// The parts, each after the modules that are attached to it. Of a problem in one part, there may be none.
pub(crate) fn parts(problem: &Problem, sizes: Sizes) -> Vec<Selection> {
    let mut walk = Walk::new(problem);
    let (mut parts, mut small) = (Vec::new(), Vec::new());
    // A walk from a high atom sees the modules below it as subtrees.
    let strata = problem.strata();
    let units = strata.items().iter().rev().map(|&var| problem.unit(var).index());
    for start in units.chain(problem.program.var_count()..walk.neighbours.len()) {
        if walk.entered[start] == UNSEEN {
            let (vertices, candidates) = walk.component(start);
            let size: usize = vertices.iter().map(|&vertex| walk.size(vertex)).sum();
            if size < sizes.component {
                small.extend(vertices);
            } else {
                walk.cut_modules(vertices, &candidates, size, sizes.module, &mut parts);
            }
        }
    }
    parts.extend((!small.is_empty()).then(|| walk.selection(small, None)));
    parts
}

/// A subtree that hangs on one variable, as a range of the order of entering.
struct Candidate {
    start: Position,
    end: Position,
    var: Var,
}

struct Walk<'a> {
    problem: &'a Problem,
    /// Variables come first, then rules, then clauses.
    neighbours: Lists<u32>,
    /// The vertices that a walk can enter: all but the later outcomes of groups.
    vertex_count: usize,
    /// For each vertex, its position in its component's order of entering.
    entered: Vec<Position>,
    /// For each variable, the modules that hang on it.
    attached: Vec<Vec<(usize, Port)>>,
}

impl<'a> Walk<'a> {
    fn new(problem: &'a Problem) -> Self {
        let program = &problem.program;
        let rules = program.rules().map(|rule| (Some(rule.head), rule.body));
        let factors = rules.chain(program.clauses().iter().map(|clause| (None, clause)));
        let edges = (program.var_count()..).zip(factors).flat_map(|(factor, (head, lits))| {
            let vars = head.into_iter().chain(lits.iter().map(|lit| lit.var()));
            vars.map(|var| problem.unit(var).index())
                .flat_map(move |unit| [(factor, unit as u32), (unit, factor as u32)])
        });
        let count = program.var_count() + program.rules().len() + program.clauses().len();
        let (entered, attached) = (vec![UNSEEN; count], vec![Vec::new(); program.var_count()]);
        let vertex_count = count - (program.groups().items().len() - program.groups().len());
        Self { problem, neighbours: Lists::grouped(count, edges), vertex_count, entered, attached }
    }

    fn as_var(&self, vertex: usize) -> Option<Var> {
        (vertex < self.problem.program.var_count()).then(|| Var::from_index(vertex))
    }

    fn size(&self, vertex: usize) -> usize {
        if self.as_var(vertex).is_some() { 1 } else { self.neighbours[vertex].len() }
    }

    /// The vertices connected to `start` in the order of entering, and the subtrees that hang on one
    /// variable, inner ones first.
    fn component(&mut self, start: usize) -> (Vec<usize>, Vec<Candidate>) {
        let (mut order, mut candidates) = (vec![start], Vec::new());
        self.entered[start] = 0;
        // For each vertex on the way: its next neighbour, and the earliest that its subtree touches.
        let mut stack = vec![(start as u32, 0u32, 0)];
        while let Some((vertex, next, earliest)) = stack.last_mut() {
            if let Some(&other) = self.neighbours[*vertex as usize].get(*next as usize) {
                *next += 1;
                *earliest = self.entered[other as usize].min(*earliest);
                if self.entered[other as usize] == UNSEEN {
                    let position = order.len() as Position;
                    self.entered[other as usize] = position;
                    stack.push((other, 0, position));
                    order.push(other as usize);
                }
                continue;
            }
            let (start, reach) = (self.entered[*vertex as usize], *earliest);
            stack.pop();
            let Some((parent, _, earliest)) = stack.last_mut() else { break };
            *earliest = reach.min(*earliest);
            let parent = *parent as usize;
            if let Some(var) = self.as_var(parent).filter(|_| reach >= self.entered[parent]) {
                candidates.push(Candidate { start, end: order.len() as Position, var });
            }
        }
        (order, candidates)
    }

    /// Appends the parts of one component, whose vertices have this size in all.
    fn cut_modules(
        &mut self,
        order: Vec<usize>,
        candidates: &[Candidate],
        mut size: usize,
        least: usize,
        parts: &mut Vec<Selection>,
    ) {
        // The vertices entered so far that are in no module yet, each with the size of those before.
        let mut uncut: Vec<(usize, usize)> = Vec::new();
        let (mut uncut_size, mut next) = (0, 0);
        for candidate in candidates {
            for &vertex in &order[next..candidate.end as usize] {
                uncut.push((vertex, uncut_size));
                uncut_size += self.size(vertex);
            }
            next = candidate.end as usize;
            let first =
                uncut.partition_point(|&(vertex, _)| self.entered[vertex] < candidate.start);
            let inside = uncut_size - uncut[first].1;
            if inside.min(size - inside) >= least
                && let Some(port) = self.port(candidate)
            {
                let vertices = uncut.drain(first..).map(|(vertex, _)| vertex).collect();
                parts.push(self.selection(vertices, Some(port)));
                self.attached[port.var.index()].push((parts.len() - 1, port));
                (uncut_size, size) = (uncut_size - inside, size - inside);
            }
        }
        // Listing all of a large problem would take as long as the walk.
        if parts.is_empty() && order.len() == self.vertex_count {
            return;
        }
        let rest = uncut.into_iter().map(|(vertex, _)| vertex).chain(order[next..].iter().copied());
        parts.push(self.selection(rest.collect(), None));
    }

    /// `None` if the subtree cannot be solved alone.
    fn port(&self, &Candidate { start, end, var }: &Candidate) -> Option<Port> {
        let program = &self.problem.program;
        // The two sides of a hidden port could share models of a projection.
        (!self.problem.outputs.projected && self.problem.group(var).is_empty()).then_some(())?;
        let is_inside = |vertex: usize| (start..end).contains(&self.entered[vertex]);
        let rules = self.problem.rules_of(var);
        let own_rules = rules.filter(|rule| is_inside(program.var_count() + rule.index())).count();
        // There is an edge for each occurrence, so those beyond the heads are places that read it.
        let occurrences = self.neighbours[var.index()].iter();
        let is_read = occurrences.filter(|&&factor| is_inside(factor as usize)).count() > own_rules;
        // A module that derives the atom in part must not read it, as it would miss the other part.
        let is_partial = own_rules > 0 && own_rules < self.problem.bodies(var).len();
        (!(is_partial && is_read)).then_some(Port { var, is_derived: own_rules > 0 })
    }

    fn selection(&mut self, mut vertices: Vec<usize>, port: Option<Port>) -> Selection {
        let program = &self.problem.program;
        let (first_rule, rule_count) = (program.var_count(), program.rules().len());
        let mut selection = Selection { port, ..Selection::default() };
        vertices.sort_unstable();
        for vertex in vertices {
            match self.as_var(vertex) {
                Some(unit) => {
                    let group = self.problem.group(unit);
                    selection.vars.extend(if group.is_empty() {
                        std::slice::from_ref(&unit)
                    } else {
                        group
                    });
                    selection.modules.append(&mut self.attached[vertex]);
                }
                None if vertex - first_rule < rule_count => {
                    selection.rules.push(RuleId::from_index(vertex - first_rule))
                }
                None => selection.clauses.push((vertex - first_rule - rule_count) as u32),
            }
        }
        selection.vars.sort_unstable();
        selection
    }
}
