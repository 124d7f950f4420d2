//! Makes a problem of its own from some of a problem's variables, rules and clauses.

use stablec_core::{Lists, Lit, Var, VarKind};

use crate::assemble::Wire;
use crate::maps::VarMap;
use crate::problem::{Dependencies, Draft, Outputs, Problem, RuleId};

/// The one variable that a module shares with the rest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Port {
    pub var: Var,
    /// Whether the module has rules for it. If not, the module only reads it.
    pub is_derived: bool,
}

/// What a slice consists of.
#[derive(Default)]
pub(crate) struct Selection {
    /// Ascending, and with each group whole.
    pub vars: Vec<Var>,
    pub rules: Vec<RuleId>,
    /// Positions in the whole.
    pub clauses: Vec<u32>,
    /// If the slice is a module. The port's variable is not among `vars`.
    pub port: Option<Port>,
    /// The earlier slices that are attached to it.
    pub modules: Vec<(usize, Port)>,
}

pub(crate) struct Slice {
    pub problem: Problem,
    /// What each of its outputs stands for.
    pub wires: Vec<Wire>,
}

/// Cuts slices in time linear in their own size.
pub(crate) struct Slicer<'a> {
    whole: &'a Problem,
    /// For the variables of the latest slice, their numbers there.
    renamed: VarMap<Var>,
}

impl<'a> Slicer<'a> {
    pub(crate) fn new(whole: &'a Problem) -> Self {
        Self { whole, renamed: VarMap::new(whole.program.var_count(), Var::default()) }
    }

    /// `hold` says of a variable's separable image whether the slice holds it, and if so whether it
    /// is separable there too.
    pub(crate) fn cut(
        &mut self,
        selection: &Selection,
        hold: impl Fn(Var) -> Option<bool>,
    ) -> Slice {
        let (whole, mut draft) = (self.whole, Draft::default());
        let mut wiring = Wiring::default();
        wiring.outputs.projected = whole.outputs.projected;
        for &var in &selection.vars {
            self.renamed[var] = draft.program.add_var(whole.program.kind(var));
            for image in &whole.images[var.index()] {
                let output = image.var().index();
                let held = if whole.outputs.is_separable[output] { hold(var) } else { Some(false) };
                if let Some(is_separable) = held {
                    let lit = self.renamed[var].lit(image.is_positive());
                    wiring.add(
                        lit,
                        Wire::Output(image.var()),
                        whole.outputs.kinds[output],
                        is_separable,
                    );
                }
            }
        }
        // A port counts as a founded output, so that no path leaves it out.
        if let Some(Port { var, is_derived }) = selection.port {
            let kind = if is_derived { VarKind::Founded } else { VarKind::Standard };
            self.renamed[var] = draft.program.add_var(kind);
            wiring.add(self.renamed[var].positive(), Wire::Port, VarKind::Founded, false);
        }
        for &(module, Port { var, is_derived }) in &selection.modules {
            let mut tied = self.renamed[var];
            if is_derived {
                // Whether the module derives the atom is a free choice here.
                tied = draft.program.add_var(VarKind::Standard);
                draft.add_rule(self.renamed[var], [tied.positive()]);
            }
            wiring.add(tied.positive(), Wire::Module(module), VarKind::Founded, false);
        }

        let rename = |lit: &Lit| self.renamed[lit.var()].lit(lit.is_positive());
        for &var in selection.vars.iter().filter(|&&var| whole.group(var).first() == Some(&var)) {
            draft.program.add_group(whole.group(var).iter().map(|&outcome| self.renamed[outcome]));
        }
        for rule in selection.rules.iter().map(|&rule| whole.rule(rule)) {
            draft.add_rule(self.renamed[rule.head], rule.body.iter().map(rename));
        }
        for &clause in &selection.clauses {
            draft.add_clause(whole.program.clauses()[clause as usize].iter().map(rename));
        }
        let program = draft.finish();
        let images = Lists::grouped(program.var_count(), wiring.images.into_iter());
        let dependencies = Dependencies::new(&program);
        let problem = Problem::new(program, dependencies, images, wiring.outputs);
        Slice { problem, wires: wiring.wires }
    }
}

/// The outputs of a slice.
#[derive(Default)]
struct Wiring {
    outputs: Outputs,
    wires: Vec<Wire>,
    images: Vec<(usize, Lit)>,
}

impl Wiring {
    /// Adds an output that is true exactly when `lit` is.
    fn add(&mut self, lit: Lit, wire: Wire, kind: VarKind, is_separable: bool) {
        let output = Var::from_index(self.wires.len());
        self.images.push((lit.var().index(), output.lit(lit.is_positive())));
        self.wires.push(wire);
        self.outputs.kinds.push(kind);
        self.outputs.is_separable.push(is_separable);
    }
}
