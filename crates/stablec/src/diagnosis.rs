//! Says in the user's own terms why a model is slow to compile, and what to try.

use std::cmp::Reverse;

use indexmap::IndexMap;
use stablec_compiler::hardness::{Hardness, hardness};
use stablec_core::{Language, Var};

use crate::Problem;
use crate::atoms::name_or_number;

/// The structure of a program with more rules and clauses would take seconds to look at.
const LARGEST_EXAMINED: usize = 300_000;
/// Tables over fewer atoms are small, so there the width is not what is slow.
const LEAST_WIDTH: usize = 8;
/// How many predicates or queries a sentence lists.
const LISTED: usize = 4;

impl Problem {
    /// A few lines on what may make it slow to compile, judged from its structure, and on what to try.
    /// Finding that out takes up to some tenths of a second. The wording may change.
    pub fn diagnosis(&self) -> String {
        let (program, annotations) = (&self.model.program, &self.model.annotations);
        let labels = self.labels();
        let queries = annotations.queries.iter().map(|(_, lit)| lit.var());
        let goals: Vec<Var> =
            queries.chain(annotations.evidence.iter().map(|lit| lit.var())).collect();
        // The states of a network's variable are one, under the first of them.
        let mut firsts = IndexMap::new();
        let mut stands_for = |var: Var| match (
            annotations.language.is_network(),
            &annotations.vars[var.index()].name,
        ) {
            (true, Some(_)) => *firsts.entry(&labels[var.index()]).or_insert(var),
            _ => var,
        };
        let nodes: Vec<Var> = program.vars().map(&mut stands_for).collect();
        let size = program.rules().len() + program.clauses().len();
        let found = match size <= LARGEST_EXAMINED {
            true => hardness(program, &goals, |var| nodes[var.index()]),
            false => Hardness::default(),
        };
        let (mut hard, mut remedies) = (self.structure(&found, &labels), Vec::new());
        if self.require_estimable().is_ok() {
            remedies.push("`stablec estimate` gives certain bounds and an estimate in the time that you allow".into());
        }
        if found.cut.len() >= LEAST_WIDTH {
            self.blame(&found.shares, &mut hard, &mut remedies);
        }
        if found.is_nonlinear {
            remedies.push(
                "write the recursion with one recursive atom in each rule, if it can be done"
                    .into(),
            );
        }
        remedies.push("allow more with --timeout and --memory; docs/slow.md shows how to make a model narrower".into());
        let list =
            |lines: Vec<String>| lines.iter().flat_map(|line| ["\n  - ", line]).collect::<String>();
        format!("what is hard:{}\nwhat to try:{}", list(hard), list(remedies))
    }

    /// For each variable its predicate, or its network variable. One without a name has that of an
    /// atom which it helps to derive.
    fn labels(&self) -> Vec<Option<String>> {
        let (program, annotations) = (&self.model.program, &self.model.annotations);
        let label = |atom: &String| match annotations.language.is_network() {
            true => atom.rsplit_once('=').map_or(atom.clone(), |(variable, _)| variable.into()),
            false => predicate(atom),
        };
        let is_named = annotations.language != Language::Cnf;
        let own = annotations
            .vars
            .iter()
            .map(|info| info.head.as_ref().or(info.name.as_ref()).filter(|_| is_named));
        let mut labels: Vec<Option<String>> = own.map(|atom| atom.map(label)).collect();
        let reads = program
            .rules()
            .flat_map(|rule| rule.body.iter().map(move |lit| (rule.head.index(), lit.var())));
        let reads = stablec_core::Lists::grouped(program.var_count(), reads);
        let mut pending: Vec<usize> =
            (0..labels.len()).filter(|&var| labels[var].is_some()).collect();
        while let Some(atom) = pending.pop() {
            for read in reads[atom].iter().map(|var| var.index()) {
                if labels[read].is_none() {
                    labels[read] = labels[atom].clone();
                    pending.push(read);
                }
            }
        }
        labels
    }

    fn structure(&self, found: &Hardness, labels: &[Option<String>]) -> Vec<String> {
        let (program, language) = (&self.model.program, self.model.annotations.language);
        let (width, mut lines) = (found.cut.len(), Vec::new());
        if width >= LEAST_WIDTH {
            let (noun, lead) = match language {
                Language::ProbLog | Language::Asp => ("atoms", "they are atoms of "),
                _ => ("variables", "they are "),
            };
            lines.push(format!(
                "the width is about {width}: that many {noun} must be tracked at once, and each can \
                 double the time or worse"
            ));
            lines.extend(
                Some(commonest(lead, found.cut.iter().copied(), labels))
                    .filter(|line| !line.is_empty()),
            );
        }
        if !found.largest_loop.is_empty() {
            let which = commonest(" of ", found.largest_loop.iter().copied(), labels);
            let how =
                if found.is_nonlinear { ", by rules with several of them in the body" } else { "" };
            lines.push(format!(
                "{} atoms{which} depend on each other in a loop{how}",
                found.largest_loop.len()
            ));
        }
        let (rules, clauses) = (program.rules().len(), program.clauses().len());
        let which = commonest(", most of them for ", program.rules().map(|rule| rule.head), labels);
        lines.push(match language {
            Language::Cnf => {
                format!("it has {} variables and {clauses} clauses", program.var_count())
            }
            _ if language.is_network() => format!(
                "the network has {} variables",
                labels.iter().flatten().collect::<rustc_hash::FxHashSet<_>>().len()
            ),
            _ if clauses > 0 => {
                format!("the ground program has {clauses} constraints and {rules} rules{which}")
            }
            _ => format!("the ground program has {rules} rules{which}"),
        });
        lines
    }

    /// `shares` tells for each query, and then for each observation, how much of the widest place it needs.
    fn blame(&self, shares: &[f64], hard: &mut Vec<String>, remedies: &mut Vec<String>) {
        let annotations = &self.model.annotations;
        let (of_queries, of_evidence) = shares.split_at(annotations.queries.len());
        let heavy = |names: &mut dyn Iterator<Item = String>, shares: &[f64]| -> Vec<String> {
            names.zip(shares).filter(|&(_, &share)| share > 0.5).map(|(name, _)| name).collect()
        };
        let queries =
            heavy(&mut annotations.queries.iter().map(|(text, _)| text.clone()), of_queries);
        let evidence = heavy(
            &mut annotations.evidence.iter().map(|lit| name_or_number(annotations, lit.var())),
            of_evidence,
        );
        if !queries.is_empty() {
            let (noun, verb) =
                if queries.len() == 1 { ("query", "depends") } else { ("queries", "depend") };
            hard.push(format!("the {noun} {} {verb} on the widest part", listed(&queries)));
        }
        if !evidence.is_empty() {
            hard.push(format!("the evidence on {} depends on the widest part", listed(&evidence)));
            remedies.push("--no-evidence shows whether the evidence is the cause".into());
        } else if !queries.is_empty() && queries.len() < of_queries.len() {
            let mut light =
                annotations.queries.iter().zip(of_queries).filter(|&(_, &share)| share <= 0.5);
            remedies.extend(
                light.next().map(|((text, _), _)| {
                    format!("ask the other queries apart, as in -q '{text}'")
                }),
            );
        } else if of_queries.len() > 1 && self.model.program.clauses().is_empty() {
            remedies.push("ask one query at a time with -q".into());
        }
    }
}

/// `name/arity`. Commas count only outside quotes and inner brackets.
fn predicate(atom: &str) -> String {
    let (mut depth, mut quote, mut arity, mut end) = (0, None, 0, atom.len());
    for (at, character) in atom.char_indices() {
        match (quote, character) {
            (Some(mark), _) => quote = quote.filter(|_| character != mark),
            (_, '\'' | '"') => quote = Some(character),
            (_, '(') if arity == 0 && depth == 0 => (depth, arity, end) = (1, 1, at),
            (_, '(' | '[') => depth += 1,
            (_, ')' | ']') => depth -= 1,
            (_, ',') if depth == 1 => arity += 1,
            _ => {}
        }
    }
    format!("{}/{arity}", &atom[..end])
}

/// The labels that make up nine in ten of these variables, after `lead`; nothing if they have none.
fn commonest(lead: &str, vars: impl Iterator<Item = Var>, labels: &[Option<String>]) -> String {
    let mut counts = IndexMap::<&String, usize>::new();
    vars.filter_map(|var| labels[var.index()].as_ref())
        .for_each(|label| *counts.entry(label).or_default() += 1);
    counts.sort_by_key(|_, &count| Reverse(count));
    let (mut left, mut names) = (counts.values().sum::<usize>() * 9, Vec::new());
    for (label, count) in counts {
        names.extend((left > 0).then(|| label.clone()));
        left = left.saturating_sub(10 * count);
    }
    if names.is_empty() { String::new() } else { format!("{lead}{}", listed(&names)) }
}

fn listed(names: &[String]) -> String {
    match names.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) if others.len() < LISTED => {
            format!("{} and {last}", others.join(", "))
        }
        _ => format!("{} and {} more", names[..LISTED - 1].join(", "), names.len() + 1 - LISTED),
    }
}
