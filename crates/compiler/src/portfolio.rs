//! The way of a program: simplify, decompose, choose engines, race them, assemble.

use std::time::Instant;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;
use stablec_core::{Program, Var};

use crate::decompose::{Compiler, Sizes, part_by_part, query_by_query};
use crate::engines::apply::apply;
use crate::engines::equations::{self, equations};
use crate::engines::expand::{self, expand};
use crate::engines::search::{self, Guide, search};
use crate::engines::sweep::{self, sweep};
use crate::orders::Order;
use crate::plans;
use crate::problem::Problem;
use crate::race::{
    Engine, Entrant, Meter, Obstacle, Outcome, Role, Start, Threads, Track, Work, coroutine, race,
    run_within,
};
use crate::simplify::simplify;
use crate::tuning::apply::{FIRST_ORDERS_LEAD, LEAST_GARBAGE};
use crate::tuning::portfolio::{
    ATOMS_PER_CHOICE, HEAD_START, LIKELIEST_DELAY, MANY_QUERIES, OUTSIDER_DELAY,
    RULES_PER_CONSTRAINT, SLOW_START, VARIANT_SETUP,
};
use crate::{Compiled, Error, Options, Progress, Strategy, Task, negative_cycle};

/// Compiles a program. The same program, task, strategy, seed and memory bound give the same circuit.
pub fn compile(program: &Program, task: &Task, options: &Options) -> Result<Compiled, Error> {
    compile_in_parts(program, task, options, Sizes::default())
}

pub(crate) fn compile_in_parts(
    program: &Program,
    task: &Task,
    options: &Options,
    sizes: Sizes,
) -> Result<Compiled, Error> {
    let start = Instant::now();
    if options.strategy == Strategy::Standard
        && let Some(cycle) = negative_cycle(program)
    {
        return Err(Error::NotStratified(cycle));
    }
    let (problem, variables) = Problem::from_task(program, task);
    let threads = Threads::new(options.threads);
    let portfolio = Portfolio::new(options, &threads, sizes);
    let Outcome { circuit, roots, stats: mut search } = match options.strategy {
        Strategy::Auto => {
            run_within(portfolio.pipeline(problem, String::new()), &threads, options)?
        }
        _ => run_within(portfolio.as_in_the_paper(&problem), &threads, options)?,
    };
    search.seconds = start.elapsed().as_secs_f64();
    Ok(Compiled { circuit, variables, roots, search })
}

#[derive(Clone, Copy)]
pub(crate) struct Portfolio<'a> {
    pub options: &'a Options,
    pub track: Track<'a>,
    pub sizes: Sizes,
}

impl<'a> Portfolio<'a> {
    pub(crate) fn new(options: &'a Options, threads: &'a Threads, sizes: Sizes) -> Self {
        let memory = options.memory.or(options.ceiling).unwrap_or(usize::MAX);
        Self { options, track: Track { threads, is_nested: false, memory }, sizes }
    }

    /// The same for a race within a race.
    pub(crate) fn nested(self) -> Self {
        Self { track: Track { is_nested: true, ..self.track }, ..self }
    }

    pub(crate) fn plan_settings(&self) -> plans::Settings {
        plans::Settings { seed: self.options.seed, ..plans::Settings::default() }
    }

    fn pipeline(self, problem: Problem, hint: String) -> Box<dyn Engine + 'a> {
        coroutine(move |meter| async move {
            part_by_part(&simplify(problem, &meter).await, self.sizes, &self, &hint, &meter).await
        })
    }

    fn search_settings(&self, problem: &Problem) -> search::Settings {
        let suited = search::Settings::suited_to(problem);
        let cache_bytes = self.options.memory.map_or(suited.cache_bytes, |bytes| bytes / 3);
        search::Settings { seed: self.options.seed, cache_bytes, ..suited }
    }

    fn as_in_the_paper(&self, problem: &'a Problem) -> Box<dyn Engine + 'a> {
        let settings = search::Settings {
            decide_founded: self.options.strategy == Strategy::Copy,
            relevance: false,
            subsumption: false,
            probe_above: f64::INFINITY,
            ..self.search_settings(problem)
        };
        race(
            vec![Entrant::new("search", Role::Favourite, move || search(problem, settings))],
            self.track,
        )
    }

    /// The engines that apply, each with its name and with whether it is a favourite.
    pub(crate) fn field(self, problem: &'a Problem) -> Vec<Candidate<'a, Outcome>> {
        let (has_loops, has_constraints) = (problem.has_loops(), is_constrained(problem));
        let settings = self.search_settings(problem);
        let search = |name, odds, guide| {
            let settings = search::Settings { guide, ..settings };
            Candidate { name, odds, start: Box::new(move || search(problem, settings)) }
        };
        let other = |name, odds, start| Candidate { name, odds, start };
        let can_sweep = sweep::applies_to(problem);
        let are_queries_wide = are_queries_wide(problem);
        let search_leads = has_constraints || problem.outputs.projected;
        let (of_search, of_tables) = match search_leads {
            true => (Odds::Best, Odds::Good),
            // Evidence on a computation prunes the search, as the clues of a puzzle do.
            false if is_computation(problem) && !problem.program.clauses().is_empty() => {
                (Odds::Good, Odds::Best)
            }
            false if !has_loops || are_queries_wide => (Odds::Long, Odds::Best),
            false => (Odds::Good, Odds::Best),
        };

        let mut field = vec![search("search", of_search, settings.guide)];
        if can_sweep {
            let is_poor = is_computation(problem) || problem.outputs.projected && !has_loops;
            let odds = if is_poor { Odds::Long } else { of_tables };
            field.push(other(
                "sweep",
                odds,
                Box::new(move || sweep(problem, self.plan_settings(), self.track)),
            ));
        }
        let odds = if can_sweep && !is_computation(problem) { Odds::Long } else { of_tables };
        let start = move || coroutine(move |meter| self.eliminations(problem, meter));
        field.push(other("equations", odds, Box::new(start)));
        let start = move || coroutine(move |meter| self.applications(problem, meter));
        // It is the method of ProbLog, so it must keep up with that wherever ProbLog applies.
        let odds = if has_constraints { Odds::Long } else { Odds::Fair };
        field.push(other("apply", odds, Box::new(start)));
        if has_loops && (has_constraints || !can_sweep) {
            let odds = if has_constraints { Odds::Good } else { Odds::Long };
            field.push(search("search", odds, Guide::Separators));
        }
        if expand::applies_to(problem) && problem.program.rules().len() > 0 {
            let run = move |meter| async move {
                let (joint, queries) = problem.apart_from_queries();
                expand(&joint, &queries, meter).await
            };
            field.push(other("expand", Odds::Long, Box::new(move || coroutine(run))));
        }
        if problem.queries().nth(1).is_some() {
            let odds = if are_queries_wide && !search_leads { Odds::Good } else { Odds::Long };
            let groups = Groups(self.nested());
            let run = move |meter| async move { query_by_query(problem, &groups, meter).await };
            field.push(other("queries", odds, Box::new(move || coroutine(run))));
        }
        field
    }

    /// Races the candidates. `hint` names the one that has won on a similar problem, if any.
    pub(crate) fn race<T: Send + 'a>(
        self,
        mut field: Vec<Candidate<'a, T>>,
        size: usize,
        hint: &str,
    ) -> Box<dyn Engine<T> + 'a> {
        let is_forced = |candidate: &Candidate<'_, T>| self.options.engine == Some(candidate.name);
        if field.iter().any(is_forced) {
            field.retain(is_forced);
        }
        if field.iter().any(|candidate| candidate.name == hint) {
            for candidate in &mut field {
                candidate.odds = match candidate.odds {
                    _ if candidate.name == hint => Odds::Best,
                    Odds::Best => Odds::Good,
                    Odds::Fair => Odds::Fair,
                    _ => Odds::Long,
                };
            }
        }
        let size = size as Work;
        let entrant = |Candidate { name, odds, start }| match odds {
            Odds::Best => Entrant::new(name, Role::Favourite, start),
            Odds::Good => Entrant::new(name, Role::Favourite, start).after(HEAD_START * size),
            Odds::Fair | Odds::Long => {
                let delay = if odds == Odds::Fair { LIKELIEST_DELAY } else { OUTSIDER_DELAY };
                Entrant::new(name, Role::Outsider { is_likeliest: odds == Odds::Fair }, start)
                    .after(delay + HEAD_START * size)
                    .sized(size)
            }
        };
        race(field.into_iter().map(entrant).collect(), self.track)
    }

    /// The equations engine, under each order that can suit it.
    async fn eliminations(self, problem: &Problem, meter: Meter) -> Result<Outcome, Obstacle> {
        meter.pay(VARIANT_SETUP * problem.size() as Work).await;
        let stratified = problem.stratified();
        let problem = stratified.as_ref().unwrap_or(problem);
        let orders = match problem.has_loops() {
            true => [Order::Frontier, Order::MinFill, Order::DepthFirst],
            false => [Order::DepthFirst, Order::BreadthFirst, Order::Frontier],
        };
        let run =
            |(), order, meter| equations(problem, order, equations::Settings::default(), meter);
        let heat = self.nested().heat(problem, orders.map(|order| (order, ())), 0, &run);
        // Its steps only get dearer, so one that has hardly begun by now will hardly win.
        let (work, for_each_literal, share) = SLOW_START;
        let patience = work + for_each_literal * problem.size() as Work;
        let watch = |own: Progress| {
            meter.doubt(meter.spent() > patience && own.done < share);
            own
        };
        Ok(meter.drive(heat, Work::MAX, watch).await?.0)
    }

    /// The apply engine, under each order that can suit it.
    async fn applications(self, problem: &Problem, meter: Meter) -> Result<Outcome, Obstacle> {
        meter.pay(VARIANT_SETUP * problem.size() as Work).await;
        // A choice is a variable of every diagram anyway, so a root of its own would only add work.
        let (joint, queries) = problem.apart_from(|query| problem.is_founded(query));
        let stratified = joint.stratified();
        let problem = stratified.as_ref().unwrap_or(&joint);
        let run = |(), order, meter| apply(problem, &queries, order, LEAST_GARBAGE, meter);
        let orders = [Order::DepthFirst, Order::BreadthFirst, Order::Frontier];
        meter
            .finish(self.nested().heat(
                problem,
                orders.map(|order| (order, ())),
                FIRST_ORDERS_LEAD,
                &run,
            ))
            .await
    }

    /// Races one engine against itself, under several orders. Each comes with something to tell `run`.
    /// The first has a head start, and `lead` beyond that.
    pub(crate) fn heat<
        'h,
        V: Send + 'h,
        T: Send + 'h,
        F: Future<Output = Result<T, Obstacle>> + Send,
    >(
        self,
        problem: &'h Problem,
        orders: impl IntoIterator<Item = (Order, V)>,
        lead: Work,
        run: &'h (impl Fn(V, Vec<Var>, Meter) -> F + Sync),
    ) -> Box<dyn Engine<T> + 'h>
    where
        'a: 'h,
    {
        let size = problem.size() as Work;
        let entrant = |(at, (order, variant)): (Work, (Order, V))| {
            let body = move |meter: Meter| async move {
                let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.options.seed);
                let units = order.of(problem, &mut rng, &meter).await.ok_or(Obstacle::Width)?;
                run(variant, units, meter).await
            };
            Entrant::new("an order", Role::Variant, move || coroutine(body))
                .after(at.min(1) * (lead + HEAD_START * size))
        };
        race((0..).zip(orders).map(entrant).collect(), self.track)
    }
}

/// Whether the problem is in good part constraints. The few that evidence leaves do not count.
pub(crate) fn is_constrained(problem: &Problem) -> bool {
    let constraints = problem.program.clauses().iter().filter(|clause| clause.len() > 1).count();
    constraints > problem.program.rules().len() / RULES_PER_CONSTRAINT
}

/// Whether the widths of the queries are likely to add up. Those of the queries on one loop do not.
fn are_queries_wide(problem: &Problem) -> bool {
    let mut sizes: FxHashMap<u32, usize> = FxHashMap::default();
    for its_loop in problem.program.vars().filter_map(|var| problem.dependencies.loop_of[var]) {
        *sizes.entry(its_loop).or_default() += 1;
    }
    let has_main_loop =
        sizes.values().max().is_some_and(|largest| 2 * largest > sizes.values().sum());
    problem.queries().count() >= MANY_QUERIES && !has_main_loop
}

/// Whether the problem has no loop, and far more atoms than choices.
pub(crate) fn is_computation(problem: &Problem) -> bool {
    let units = problem.program.vars().filter(|&var| problem.unit(var) == var);
    let atoms = units.clone().filter(|&var| problem.is_founded(var)).count();
    atoms > ATOMS_PER_CHOICE * (units.count() - atoms) && !problem.has_loops()
}

/// How likely an engine is to win, going by the form of the problem.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Odds {
    /// It starts alone, so that an easy problem is done before the others have been set up.
    Best,
    Good,
    /// An outsider, but the likeliest of them.
    Fair,
    Long,
}

pub(crate) struct Candidate<'a, T> {
    pub name: &'static str,
    pub odds: Odds,
    pub start: Start<'a, T>,
}

impl Compiler for Portfolio<'_> {
    fn engine<'p>(&'p self, problem: &'p Problem, hint: &str) -> Box<dyn Engine + 'p> {
        self.race(self.field(problem), problem.size(), hint)
    }
}

/// Compiles a group of queries. With the other queries gone it may simplify and fall apart further.
#[derive(Clone, Copy)]
struct Groups<'a>(Portfolio<'a>);

impl Compiler for Groups<'_> {
    fn engine<'p>(&'p self, group: &'p Problem, hint: &str) -> Box<dyn Engine + 'p> {
        self.0.pipeline(group.clone(), hint.to_owned())
    }
}
