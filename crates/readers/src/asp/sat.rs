//! A SAT solver that speaks our literals, within a fixed budget so that every run ends alike.

use batsat::{Callbacks, ClauseKind, Solver, SolverInterface, lbool};
use stablec_core::{Lit, Var};

const MAX_CONFLICTS: usize = 1_000_000;
const MAX_PROPAGATIONS: u64 = 200_000_000;

#[derive(Default)]
struct Conflicts(usize);

impl Callbacks for Conflicts {
    fn on_new_clause(&mut self, _clause: &[batsat::Lit], kind: ClauseKind) {
        self.0 += usize::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.0 > MAX_CONFLICTS
    }
}

pub(super) struct Sat(Solver<Conflicts>);

fn theirs(lit: Lit) -> batsat::Lit {
    batsat::Lit::new(batsat::Var::unsafe_from_idx(lit.var().index() as u32), lit.is_positive())
}

impl Sat {
    pub(super) fn with_vars(count: usize) -> Self {
        let mut this = Self(Solver::default());
        (0..count).for_each(|_| _ = this.fresh());
        this
    }

    pub(super) fn fresh(&mut self) -> Lit {
        Var::from_index(self.0.new_var_default().idx() as usize).positive()
    }

    pub(super) fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.0.add_clause_reuse(&mut clause.into_iter().map(theirs).collect());
    }

    /// A literal that can hold only if all of these do.
    pub(super) fn implying(&mut self, lits: &[Lit]) -> Lit {
        if let &[lit] = lits {
            return lit;
        }
        let all = self.fresh();
        lits.iter().for_each(|&lit| self.add([!all, lit]));
        all
    }

    /// Whether there is a model with these literals; `None` once the budget is spent.
    pub(super) fn solve(&mut self, assumed: impl IntoIterator<Item = Lit>) -> Option<bool> {
        let assumed: Vec<_> = assumed.into_iter().map(theirs).collect();
        let outcome = self.0.solve_limited(&assumed);
        let is_known = outcome != lbool::UNDEF && self.0.num_propagations() <= MAX_PROPAGATIONS;
        is_known.then_some(outcome == lbool::TRUE)
    }

    /// Whether it holds in the model that was just found.
    pub(super) fn holds(&self, lit: Lit) -> bool {
        self.0.value_lit(theirs(lit)) == lbool::TRUE
    }
}
