//! Finds the sets of choices of which at most one is true, behind the clauses that say so in pairs.
//!
//! Under such clauses a boundary holds each choice until the last of its rivals has come in. As a
//! *clique* it needs one bit, for whether a true member lies inside. A clique that may have no true
//! member gets a new one, its *slack*, which then holds. So every clique has exactly one.

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Lists, Lit, VarKind};

use crate::maps::{LitMap, VarMap};
use crate::problem::Problem;

/// The problem without the clauses that its cliques stand for, and the cliques. `None` if it has none.
///
/// A clique is taken if it is mostly of *links*, the choices in the rules of a loop. Any other must
/// have `least` members, each of which occurs at most once more.
pub(super) fn with_cliques(problem: &Problem, least: usize) -> Option<(Problem, Lists<Lit>)> {
    problem.has_constraints().then_some(())?;
    let program = &problem.program;
    let clauses = strengthened(problem);
    let mut is_link = LitMap::new(program.var_count(), false);
    for rule in program.rules().filter(|rule| problem.dependencies.loop_of[rule.head].is_some()) {
        rule.body.iter().for_each(|&lit| is_link[lit] = true);
    }
    let is_of_links = |clique: &[Lit]| {
        2 * clique.iter().filter(|&&member| is_link[member]).count() > clique.len()
    };
    let mut cliques = partition(problem, &clauses);
    cliques.retain(|clique| is_of_links(clique) || clique.len() >= least);

    let mut occurrences = VarMap::new(program.var_count(), 0);
    let index = Index::new(program.var_count(), &cliques);
    let rest =
        clauses.iter().filter(|clause| !index.parts(clause) && index.within(clause).is_none());
    let lits = rest.flatten().chain(program.rules().flat_map(|rule| rule.body));
    lits.for_each(|lit| occurrences[lit.var()] += 1);
    cliques.retain(|clique| {
        is_of_links(clique) || clique.iter().all(|member| occurrences[member.var()] <= 1)
    });
    (!cliques.is_empty()).then(|| replace(problem, &clauses, cliques))
}

/// The clauses, less each literal that another of its clause makes false. `:- at(Y), 2 { next(_,Y) }`
/// excludes pairs of links only once it is seen that either derives `at(Y)`.
fn strengthened(problem: &Problem) -> Lists<Lit> {
    let program = &problem.program;
    let mut implications: FxHashSet<(Lit, Lit)> = FxHashSet::default();
    for pair in program.clauses().iter().filter(|clause| clause.len() == 2) {
        implications.extend([(!pair[0], pair[1]), (!pair[1], pair[0])]);
    }
    for rule in program.rules().filter(|rule| rule.body.len() <= 3) {
        for &lit in rule.body {
            if rule.body.iter().all(|&other| other == lit || implications.contains(&(lit, other))) {
                implications.insert((lit, rule.head.positive()));
            }
        }
    }
    let needless = |clause: &[Lit]| {
        let is_implied =
            |lit: &Lit| clause.iter().any(|&other| implications.contains(&(!other, !*lit)));
        clause.iter().copied().filter(|_| clause.len() == 3).find(is_implied)
    };
    let shortened = |clause: &[Lit]| {
        let needless = needless(clause);
        clause.iter().copied().filter(|&lit| Some(lit) != needless).collect::<Vec<Lit>>()
    };
    program.clauses().iter().map(shortened).collect()
}

/// Greedily parts the pairs of choices that exclude each other into cliques.
fn partition(problem: &Problem, clauses: &Lists<Lit>) -> Vec<Vec<Lit>> {
    let is_choice =
        |lit: &Lit| !problem.is_founded(lit.var()) && problem.group(lit.var()).is_empty();
    let pairs = clauses.iter().filter(|clause| clause.len() == 2 && clause.iter().all(is_choice));
    let pairs = pairs.flat_map(|pair| [(!pair[0], !pair[1]), (!pair[1], !pair[0])]);
    let rivals = pairs.clone().map(|(lit, rival)| (lit.code(), rival));
    let rivals = Lists::grouped(2 * problem.program.var_count(), rivals);
    let mut open: FxHashSet<(Lit, Lit)> = pairs.clone().collect();
    let mut cliques = Vec::new();
    for (first, second) in pairs {
        if !open.contains(&(first, second)) {
            continue;
        }
        let mut clique = vec![first, second];
        let [of_first, of_second] = [first, second].map(|lit| &rivals[lit.code()]);
        for &candidate in if of_first.len() < of_second.len() { of_first } else { of_second } {
            if clique.iter().all(|&member| open.contains(&(member, candidate))) {
                clique.push(candidate);
            }
        }
        for &member in &clique {
            clique.iter().for_each(|&rival| _ = open.remove(&(member, rival)));
        }
        cliques.push(clique);
    }
    cliques
}

/// The cliques of each literal.
struct Index {
    cliques_of: Lists<usize>,
    sizes: Vec<usize>,
}

impl Index {
    fn new(var_count: usize, cliques: &[Vec<Lit>]) -> Self {
        let members = cliques.iter().enumerate();
        let members =
            members.flat_map(|(at, clique)| clique.iter().map(move |lit| (lit.code(), at)));
        let sizes = cliques.iter().map(Vec::len).collect();
        Self { cliques_of: Lists::grouped(2 * var_count, members), sizes }
    }

    fn has(&self, clique: usize, lit: Lit) -> bool {
        self.cliques_of[lit.code()].binary_search(&clique).is_ok()
    }

    /// Whether the clause only says that two members of a clique exclude each other.
    fn parts(&self, clause: &[Lit]) -> bool {
        matches!(*clause, [a, b] if self.cliques_of[(!a).code()].iter().any(|&at| self.has(at, !b)))
    }

    /// The largest clique all of whose members are in the clause.
    fn within(&self, clause: &[Lit]) -> Option<usize> {
        let mut counts: FxHashMap<usize, usize> = FxHashMap::default();
        for &clique in clause.iter().flat_map(|lit| &self.cliques_of[lit.code()]) {
            *counts.entry(clique).or_default() += 1;
        }
        let whole = counts.into_iter().filter(|&(clique, count)| count == self.sizes[clique]);
        whole.max_by_key(|&(clique, count)| (count, clique)).map(|(clique, _)| clique)
    }
}

fn replace(
    problem: &Problem,
    clauses: &Lists<Lit>,
    mut cliques: Vec<Vec<Lit>>,
) -> (Problem, Lists<Lit>) {
    let (index, mut draft) = (Index::new(problem.program.var_count(), &cliques), problem.draft());
    let mut needs_slack = vec![true; cliques.len()];
    for clause in clauses.iter() {
        if let Some(clique) = index.within(clause).filter(|&at| index.sizes[at] == clause.len()) {
            needs_slack[clique] = false;
        }
    }
    let slack = |&is_needed: &bool| is_needed.then(|| draft.program.add_var(VarKind::Standard));
    let slacks: Vec<_> = needs_slack.iter().map(slack).collect();
    for clause in clauses.iter().filter(|clause| !index.parts(clause)) {
        let Some(clique) = index.within(clause) else {
            draft.add_clause(clause.iter().copied());
            continue;
        };
        // Some member holds exactly if the slack does not, and without a slack always.
        if let Some(slack) = slacks[clique] {
            let others = clause.iter().copied().filter(|&lit| !index.has(clique, lit));
            draft.add_clause(others.chain([slack.negative()]));
        }
    }
    // A link that derives an atom by itself needs no second rule for it, and should have just one.
    let rules = || problem.program.rules();
    let sufficient: FxHashSet<_> =
        rules().filter(|rule| rule.body.len() == 1).map(|rule| (rule.head, rule.body[0])).collect();
    for rule in rules() {
        if rule.body.len() == 1
            || !rule.body.iter().any(|&lit| sufficient.contains(&(rule.head, lit)))
        {
            draft.add_rule(rule.head, rule.body.iter().copied());
        }
    }
    for (clique, slack) in cliques.iter_mut().zip(slacks) {
        clique.extend(slack.map(|slack| slack.positive()));
    }
    (problem.with_program(draft.finish()), cliques.into_iter().collect())
}
