//! A program as the engines see it, with the way back to the circuit's variables.
//!
//! There are two sets of variables. The program's own are renumbered, merged and dropped as it is
//! simplified. The circuit's, called *outputs*, are fixed at the start. Each variable of the program has
//! a list of *images*, the literals of outputs that are equal to it in every model.
//!
//! Invariant: bodies and clauses are sorted and name no variable twice, no rule has its head in its
//! positive body, and the rules are distinct and sorted, by head and then by body.

mod completion;
mod dependency;
mod domains;
mod draft;
mod inquiry;
mod kinship;
mod shortcuts;
mod stratify;
mod tally;
mod weights;

pub(crate) use stablec_core::graph::{components, rules_by_head};
use stablec_core::{Lists, Lit, Program, Real, Rule, Var, VarKind};

pub(crate) use self::completion::Completion;
pub use self::dependency::negative_cycle;
pub(crate) use self::dependency::{Dependencies, LoopId, Stratum};
pub(crate) use self::domains::{DomainId, Domains, NO_MEMBER, Traits};
pub(crate) use self::draft::{Draft, normalise};
pub(crate) use self::inquiry::Inquiry;
pub use self::inquiry::Solution;
pub use self::tally::Tally;
pub(crate) use self::tally::Weights;
pub(crate) use self::weights::{Weight, one_of};
use crate::Task;
use crate::maps::{LitMap, VarMap, index_type};

index_type! {
    /// A position in [`Program::rules`].
    pub(crate) struct RuleId;
}

index_type! {
    /// A position in [`Program::groups`].
    pub(crate) struct GroupId;
}

/// What the engines need to know of the circuit's variables.
#[derive(Clone, Default)]
pub(crate) struct Outputs {
    /// The kind of each.
    pub kinds: Vec<VarKind>,
    /// For each, whether it is a query that may have a root of its own: see [`Task::separate`]. Such an
    /// output is always determined by those that are not.
    pub is_separable: Vec<bool>,
    /// The outputs that are the outcomes of one many-valued choice.
    pub groups: Lists<Var>,
    /// Literals that hold in every model, and that no variable of the program stands for any more.
    pub fixed: Vec<Lit>,
    /// Whether several stable models may agree on all outputs.
    pub projected: bool,
}

/// A variable, with those of its images that are [separable](Outputs::is_separable).
pub(crate) struct Query {
    pub var: Var,
    pub images: Vec<Lit>,
}

/// What an engine is to compile.
#[derive(Clone)]
pub(crate) struct Problem {
    pub program: Program,
    pub dependencies: Dependencies,
    /// For each variable, the positions of its rules.
    rules: Lists<u32>,
    /// For each variable, the circuit literals equivalent to it. It is *hidden* if there is none.
    pub images: Lists<Lit>,
    pub group_of: VarMap<Option<GroupId>>,
    pub outputs: Outputs,
}

impl Problem {
    /// Also returns the program variable of each circuit variable.
    pub(crate) fn from_task(program: &Program, task: &Task) -> (Self, Vec<Var>) {
        let mut draft = Draft::over(program);
        program.rules().for_each(|rule| draft.add_rule(rule.head, rule.body.iter().copied()));
        draft.add_clauses_of(program);
        task.assume.iter().for_each(|&lit| draft.add_clause([lit]));
        let mut is_asked = VarMap::new(program.var_count(), false);
        task.keep.iter().for_each(|&var| is_asked[var] = true);
        for group in program.groups().iter() {
            if task.project && !group.iter().all(|&var| is_asked[var]) {
                // A projection may hold part of a group, which a circuit cannot express.
                draft.add_exactly_one(group);
            } else {
                draft.program.add_group(group.iter().copied());
            }
        }
        let program = draft.finish();
        let dependencies = Dependencies::new(&program);

        // These fix the reduct. So with them among the outputs, two stable models differ in an output.
        let needed = |var| program.kind(var) == VarKind::Standard || dependencies.undetermined[var];
        let mut kept: VarMap<bool> =
            program.vars().map(|var| !task.project && needed(var)).collect();
        task.keep.iter().for_each(|&var| kept[var] = true);
        task.assume.iter().for_each(|lit| kept[lit.var()] = true);
        let is_joint = kept.clone();
        task.separate.iter().for_each(|&var| kept[var] = true);
        let variables: Vec<Var> = program.vars().filter(|&var| kept[var]).collect();
        let images = variables.iter().enumerate();
        let images = images.map(|(at, var)| (var.index(), Var::from_index(at).positive()));
        let images = Lists::grouped(program.var_count(), images);
        let image = |var: &Var| images[var.index()][0].var();
        let outputs = Outputs {
            kinds: variables.iter().map(|&var| program.kind(var)).collect(),
            is_separable: variables.iter().map(|&var| !task.project && !is_joint[var]).collect(),
            groups: program.groups().iter().map(|group| group.iter().map(image)).collect(),
            fixed: Vec::new(),
            projected: task.project,
        };
        let problem = Self::new(program, dependencies, images, outputs);
        debug_assert!(task.project || problem.outputs_determine_the_model());
        (problem, variables)
    }

    pub(crate) fn new(
        program: Program,
        dependencies: Dependencies,
        images: Lists<Lit>,
        outputs: Outputs,
    ) -> Self {
        let mut group_of = VarMap::new(program.var_count(), None);
        for (at, group) in program.groups().iter().enumerate() {
            group.iter().for_each(|&var| group_of[var] = Some(GroupId::from_index(at)));
        }
        debug_assert!(program.rules().is_sorted_by_key(|rule| (rule.head, rule.body)));
        debug_assert!(program.rules().all(|rule| is_normal(rule.body)));
        debug_assert!(program.rules().all(|rule| !rule.body.contains(&rule.head.positive())));
        debug_assert!(program.clauses().iter().all(is_normal));
        let rules = rules_by_head(&program);
        let mut problem = Self { program, dependencies, rules, images, group_of, outputs };
        // A projection that holds all that determines a model merges no two models.
        problem.outputs.projected &= !problem.outputs_determine_the_model();
        problem
    }

    /// Whether each variable that the reduct depends on has an image.
    fn outputs_determine_the_model(&self) -> bool {
        let determines = |var| !self.is_founded(var) || self.dependencies.undetermined[var];
        self.program.vars().all(|var| !determines(var) || !self.is_hidden(var))
    }

    /// A draft with this problem's variables and groups.
    pub(crate) fn draft(&self) -> Draft {
        let mut draft = Draft::over(&self.program);
        self.program
            .groups()
            .iter()
            .for_each(|group| draft.program.add_group(group.iter().copied()));
        draft
    }

    /// A draft of this problem, less the rules that are marked.
    pub(crate) fn without(&self, is_marked: &[bool]) -> Draft {
        let mut draft = self.draft();
        draft.add_clauses_of(&self.program);
        for (rule, _) in self.program.rules().zip(is_marked).filter(|&(_, is_marked)| !is_marked) {
            draft.add_rule(rule.head, rule.body.iter().copied());
        }
        draft
    }

    /// This problem with other rules and clauses, and perhaps more variables, which are hidden.
    pub(crate) fn with_program(&self, program: Program) -> Self {
        let dependencies = Dependencies::new(&program);
        let mut images = self.images.clone();
        (images.len()..program.var_count()).for_each(|_| images.push([]));
        Self::new(program, dependencies, images, self.outputs.clone())
    }

    /// This problem with other clauses.
    pub(crate) fn with_clauses<'c>(&self, clauses: impl Iterator<Item = &'c [Lit]>) -> Self {
        let mut draft = self.draft();
        self.program.rules().for_each(|rule| draft.add_rule(rule.head, rule.body.iter().copied()));
        clauses.for_each(|clause| draft.add_clause(clause.iter().copied()));
        self.with_program(draft.finish())
    }

    #[inline]
    pub(crate) fn rule(&self, rule: RuleId) -> Rule<'_> {
        self.program.rule(rule.index())
    }

    /// The rules that a variable heads.
    #[inline]
    pub(crate) fn rules_of(&self, var: Var) -> impl ExactSizeIterator<Item = RuleId> + Clone {
        self.positions_of_rules(var).iter().map(|&at| RuleId::from_index(at as usize))
    }

    /// The same, as positions in [`Program::rules`].
    #[inline]
    pub(crate) fn positions_of_rules(&self, var: Var) -> &[u32] {
        &self.rules[var.index()]
    }

    /// The body of a variable's rule, if it has just one.
    #[inline]
    pub(crate) fn only_body(&self, var: Var) -> Option<&[Lit]> {
        Some(self.bodies(var)).filter(|bodies| bodies.len() == 1)?.next()
    }

    /// The bodies of a variable's rules.
    #[inline]
    pub(crate) fn bodies(&self, var: Var) -> impl ExactSizeIterator<Item = &[Lit]> + Clone {
        self.rules_of(var).map(|rule| self.rule(rule).body)
    }

    /// The variables of each stratum, the lowest first. Some lists are empty.
    pub(crate) fn strata(&self) -> Lists<Var> {
        let by_stratum =
            self.program.vars().map(|var| (self.dependencies.stratum[var].index(), var));
        Lists::grouped(self.program.var_count(), by_stratum)
    }

    /// The *unit* of a variable, which stands for it in an order: the first outcome of its group, or else
    /// itself. A group is thereby ordered, and branched on, as one many-valued variable.
    #[inline]
    pub(crate) fn unit(&self, var: Var) -> Var {
        self.group(var).first().copied().unwrap_or(var)
    }

    /// The variables that have a separable image.
    pub(crate) fn queries(&self) -> impl Iterator<Item = Query> {
        let is_separable = |image: &Lit| self.outputs.is_separable[image.var().index()];
        let query = move |var: Var| {
            let images = self.images[var.index()].iter().copied().filter(is_separable).collect();
            Query { var, images }
        };
        self.program.vars().map(query).filter(|query| !query.images.is_empty())
    }

    #[inline]
    pub(crate) fn is_hidden(&self, var: Var) -> bool {
        self.images[var.index()].is_empty()
    }

    #[inline]
    pub(crate) fn is_founded(&self, var: Var) -> bool {
        self.program.kind(var) == VarKind::Founded
    }

    /// The literals of a choice of which exactly one holds.
    pub(crate) fn outcomes(&self, unit: Var) -> impl DoubleEndedIterator<Item = Lit> + Clone {
        let group = self.group(unit);
        let both = group.is_empty().then_some([unit.negative(), unit.positive()]);
        group.iter().map(|outcome| outcome.positive()).chain(both.into_iter().flatten())
    }

    /// The weights of those, in the same order.
    pub(crate) fn outcome_weights<T: Weight>(&self, unit: Var, weights: &LitMap<T>) -> Vec<T> {
        match self.group(unit) {
            [] => self.outcomes(unit).map(|lit| weights[lit].clone()).collect(),
            group => one_of(weights, group).split_off(1),
        }
    }

    /// The first variable of each choice.
    pub(crate) fn choice_units(&self) -> impl Iterator<Item = Var> + Clone {
        self.program.vars().filter(|&var| !self.is_founded(var) && self.unit(var) == var)
    }

    /// For each choice, the literals of its outcomes, each with its weight.
    pub(crate) fn choices(&self, inquiry: &Inquiry) -> impl Iterator<Item = Vec<(Lit, Real)>> {
        self.choice_units().map(|unit| {
            self.outcomes(unit).zip(self.outcome_weights(unit, &inquiry.weights)).collect()
        })
    }

    /// Whether each variable is one of these, or one of them depends on it.
    pub(crate) fn needed_by(&self, goals: impl Iterator<Item = Var>) -> VarMap<bool> {
        let mut is_needed = VarMap::new(self.program.var_count(), false);
        let mut pending: Vec<Var> = goals.collect();
        while let Some(var) = pending.pop() {
            if !std::mem::replace(&mut is_needed[var], true) {
                pending.extend(self.bodies(var).flatten().map(|lit| lit.var()));
            }
        }
        is_needed
    }

    /// Whether no cycle of rules passes through a negation.
    pub(crate) fn is_stratified(&self) -> bool {
        self.program.vars().all(|var| !self.dependencies.undetermined[var])
    }

    /// Whether a path on which this standard variable is free need not mention it. Smoothing gives each
    /// missing output both values independently, which is wrong for several that are tied to each other.
    #[inline]
    pub(crate) fn may_be_left_out(&self, var: Var) -> bool {
        match self.images[var.index()] {
            [] => true,
            [only] => self.outputs.kinds[only.var().index()] == VarKind::Standard,
            _ => false,
        }
    }

    /// Whether a founded variable matters even if nothing depends on it: the circuit holds it, or a cycle
    /// through its negation may add or remove models.
    pub(crate) fn is_goal(&self, var: Var) -> bool {
        self.is_founded(var) && (!self.is_hidden(var) || self.dependencies.undetermined[var])
    }

    /// The outcomes of the variable's group; none if it has no group.
    #[inline]
    pub(crate) fn group(&self, var: Var) -> &[Var] {
        self.group_of[var].map_or(&[], |group| &self.program.groups()[group.index()])
    }

    pub(crate) fn has_loops(&self) -> bool {
        self.program.vars().any(|var| self.dependencies.loop_of[var].is_some())
    }

    /// Whether there are clauses beyond evidence, which is unit clauses.
    pub(crate) fn has_constraints(&self) -> bool {
        self.program.clauses().iter().any(|clause| clause.len() > 1)
    }

    /// The number of variables and of their occurrences.
    pub(crate) fn size(&self) -> usize {
        let in_rules: usize = self.program.rules().map(|rule| rule.body.len() + 1).sum();
        self.program.var_count() + in_rules + self.program.clauses().items().len()
    }
}

/// Sorted, and with no variable twice.
fn is_normal(lits: &[Lit]) -> bool {
    lits.is_sorted_by(|a, b| a.var() < b.var())
}
