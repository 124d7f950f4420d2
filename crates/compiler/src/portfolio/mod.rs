//! The way of a program: simplify, decompose, choose engines, race them, assemble.

mod odds;
mod shape;

use std::time::Instant;

use stablec_core::{Program, Var};

use self::odds::does_search_lead;
pub(crate) use self::odds::{Method, Odds, methods};
pub(crate) use self::shape::{Shape, is_computation, is_constrained};
use crate::decompose::{Compiler, Sizes, part_by_part, query_by_query};
use crate::engines::apply::apply;
use crate::engines::equations::{self, equations, planned_equations, realigned_equations};
use crate::engines::expand::expand;
use crate::engines::search::{self, search};
use crate::engines::sweep::{self, sweep};
use crate::orders::Order;
use crate::plans;
use crate::problem::Problem;
use crate::race::{
    Engine, Entrant, Meter, Obstacle, Outcome, Role, Start, Threads, Track, Work, coroutine, race,
    run_within,
};
use crate::simplify::simplify;
use crate::tuning::apply::{LEAD_ON_LOOPS, LEAD_WITHOUT_LOOPS, LEAST_GARBAGE};
use crate::tuning::portfolio::{
    FALLBACK_DELAY, HEAD_START, LEAST_LEAD, LIKELIEST_DELAY, OUTSIDER_DELAY, PROBATION, STALL,
    SURE_LEAD, VARIANT_SETUP,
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

    /// The engine that makes a circuit by this method.
    pub(crate) fn engine_for(self, method: Method, problem: &'a Problem) -> Box<dyn Engine + 'a> {
        match method {
            Method::Search(guide) => {
                let engine =
                    search(problem, search::Settings { guide, ..self.search_settings(problem) });
                match does_search_lead(problem) || problem.has_loops() && sweep::applies_to(problem)
                {
                    true => engine,
                    false => coroutine(move |meter| doubting_a_stall(engine, problem, meter)),
                }
            }
            Method::Sweep => sweep(problem, self.plan_settings(), self.track),
            Method::Equations => coroutine(move |meter| self.eliminations(problem, meter)),
            Method::PlannedEquations => coroutine(move |meter| async move {
                let (problem, settings) = (&*problem.stratified(), equations::Settings::default());
                planned_equations(problem, self.plan_settings(), settings, meter).await
            }),
            Method::RealignedEquations => coroutine(move |meter| async move {
                let (problem, settings) = (&*problem.stratified(), equations::Settings::default());
                realigned_equations(problem, self.plan_settings().least_steps, settings, meter)
                    .await
            }),
            Method::Apply => coroutine(move |meter| async move {
                // A choice is a variable of every diagram anyway, so a root of its own would only add work.
                let (joint, queries) = problem.apart_from(|query| problem.is_founded(query));
                let problem = &*joint.stratified();
                let run = |(), order, meter| apply(problem, &queries, order, LEAST_GARBAGE, meter);
                self.applications(problem, &run, meter).await
            }),
            Method::Expand => coroutine(move |meter| async move {
                let (joint, queries) = problem.apart_from_queries();
                expand(&joint, &queries, meter).await
            }),
            Method::Queries => coroutine(move |meter| async move {
                query_by_query(problem, &Groups(self.nested()), meter).await
            }),
        }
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
                    Odds::Sure | Odds::Best => Odds::Good,
                    Odds::Fallback | Odds::Fair => Odds::Fair,
                    Odds::Good | Odds::Long => Odds::Long,
                };
            }
        }
        let size = size as Work;
        let is_sure = field.iter().any(|candidate| candidate.odds == Odds::Sure);
        let lead = HEAD_START * size + if is_sure { SURE_LEAD } else { LEAST_LEAD };
        let entrant = |Candidate { name, odds, is_tried, start }| {
            let (role, delay) = match odds {
                Odds::Sure | Odds::Best => (Role::Favourite, 0),
                Odds::Good => (Role::Favourite, lead),
                Odds::Fallback => (Role::Favourite, FALLBACK_DELAY + lead),
                Odds::Fair => (Role::Outsider { is_likeliest: true }, LIKELIEST_DELAY + lead),
                Odds::Long => (Role::Outsider { is_likeliest: false }, OUTSIDER_DELAY + lead),
            };
            let probation = if odds == Odds::Good { PROBATION } else { 0 };
            Entrant::new(name, role, start)
                .after(delay)
                .on_probation(probation)
                .sized(size)
                .tried_first(is_tried)
        };
        race(field.into_iter().map(entrant).collect(), self.track)
    }

    /// The equations engine, under each order that can suit it.
    async fn eliminations(self, problem: &Problem, meter: Meter) -> Result<Outcome, Obstacle> {
        meter.pay(VARIANT_SETUP * problem.size() as Work).await;
        let problem = &*problem.stratified();
        let orders: &[Order] = match problem.has_loops() {
            true => &[Order::Frontier, Order::DepthFirst],
            false => &[Order::DepthFirst, Order::BreadthFirst, Order::Frontier],
        };
        let run =
            |(), order, meter| equations(problem, order, equations::Settings::default(), meter);
        let heat = self.nested().heat(problem, orders.iter().map(|&order| (order, ())), 0, &run);
        doubting_a_stall(heat, problem, meter).await
    }

    /// A form of the apply engine, under each order that can suit it.
    pub(crate) async fn applications<T: Send, F: Future<Output = Result<T, Obstacle>> + Send>(
        self,
        problem: &Problem,
        run: &(impl Fn((), Vec<Var>, Meter) -> F + Sync),
        meter: Meter,
    ) -> Result<T, Obstacle> {
        meter.pay(VARIANT_SETUP * problem.size() as Work).await;
        let (orders, lead) = match problem.has_loops() {
            true => ([Order::Frontier, Order::DepthFirst, Order::BreadthFirst], LEAD_ON_LOOPS),
            false => {
                ([Order::DepthFirst, Order::BreadthFirst, Order::Frontier], LEAD_WITHOUT_LOOPS)
            }
        };
        let orders = orders.map(|order| (order, ()));
        meter.finish(self.nested().heat(problem, orders, lead, run)).await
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
                run(variant, order.of(problem, &meter).await, meter).await
            };
            Entrant::new("an order", Role::Variant, move || coroutine(body))
                .after(at.min(1) * (lead + HEAD_START * size))
        };
        race((0..).zip(orders).map(entrant).collect(), self.track)
    }
}

/// Runs an engine that will hardly win if the latter half of its work has got it nowhere, and tells the
/// race so.
async fn doubting_a_stall(
    engine: Box<dyn Engine + '_>,
    problem: &Problem,
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    let (work, for_each_literal, share) = STALL;
    let patience = work + for_each_literal * problem.size() as Work;
    // The work at which it last came further by that share, and how far it was then.
    let mut mark = (0, 0.0);
    let watch = |own: Progress| {
        if own.done >= mark.1 + share {
            mark = (meter.spent(), own.done);
        }
        meter.doubt(meter.spent() > patience.max(2 * mark.0));
        own
    };
    Ok(meter.drive(engine, Work::MAX, watch).await?.0)
}

pub(crate) struct Candidate<'a, T> {
    pub name: &'static str,
    pub odds: Odds,
    /// It mostly wins at once or not at all, so it is tried before the others start. That holds whatever
    /// has won before, or the winner of a first tiny group would keep all the larger ones.
    pub is_tried: bool,
    pub start: Start<'a, T>,
}

impl<'a, T: Send + 'a> Candidate<'a, T> {
    /// `body` is called only if the race gets as far as starting it.
    pub(crate) fn new<F: Future<Output = Result<T, Obstacle>> + Send + 'a>(
        name: &'static str,
        odds: Odds,
        body: impl FnOnce(Meter) -> F + Send + 'a,
    ) -> Self {
        Self { name, odds, is_tried: false, start: Box::new(move || coroutine(body)) }
    }
}

impl Compiler for Portfolio<'_> {
    fn engine<'p>(&'p self, problem: &'p Problem, hint: &str) -> Box<dyn Engine + 'p> {
        let candidate = |(method, odds): (Method, Odds)| {
            let start = Box::new(move || self.engine_for(method, problem));
            Candidate { name: method.name(), odds, is_tried: false, start }
        };
        let field = methods(problem, Shape::of(problem)).into_iter().map(candidate);
        self.race(field.collect(), problem.size(), hint)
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
