//! Every tuned constant of the compiler, with its reason. None affects what a circuit means.
//!
//! A constant of type [`Work`](crate::race::Work) is the price of a step in the race. It was set so
//! that a unit takes about a nanosecond; a wrong price only shifts time from one engine to another.
//! The price of a minor step, such as setting up a list, stands beside that step.

pub(crate) mod race {
    use crate::race::{Trust, Work};

    /// Rounds grow with the work so far. The shortest is far longer than handing out a round takes.
    pub(crate) const SHORTEST_ROUND: Work = 100_000;
    /// Limits are checked, and progress is told, after this much work at the latest.
    pub(crate) const LONGEST_ROUND: Work = 20_000_000;
    /// Starting threads does not pay for less work than this.
    pub(crate) const SEQUENTIAL: Work = 5_000_000;
    /// What the outsiders weigh together beside one favourite, and beside two, whom that slows by a quarter.
    pub(crate) const OUTSIDERS_WEIGHTS: (f64, f64) = (1.2, 0.5);
    /// How many other outsiders the likeliest counts for.
    pub(crate) const LIKELIEST_WEIGHT: f64 = 3.5;
    /// No outsider starts with more. Its work may be dearer than a favourite's, and would then hold up each round.
    pub(crate) const HEAVIEST_OUTSIDER: f64 = 0.5;
    /// After this much work, an outsider whose latter half has gained so many times less than that of a
    /// favourite keeps this part of its weight.
    pub(crate) const OUTPACED: (Work, f64, f64) = (20_000_000, 4.0, 0.5);
    /// An entrant that keeps the pace to finish within this work, which is too soon for a forecast,
    /// weighs as much as the heaviest outsider.
    pub(crate) const HEARING: Work = 5_000_000;
    /// An entrant that promises its end can use all cores till then, so it may take nearly all the work.
    pub(crate) const PROMISE: Trust = Trust { reach: 8.0, most: 22.0 };
    /// A forecast is often wrong, as a search can seem nearly done for any length of time.
    pub(crate) const FORECAST: Trust = Trust { reach: 5.3, most: 5.5 };
    /// No forecast rests on less work than this.
    pub(crate) const LEAST_RECORD: Work = 800_000;
    /// A first forecast is taken to grow by this factor while the work doubles.
    pub(crate) const UNKNOWN_DRIFT: f64 = 1.6;
    /// The share of a variant that is behind, which may yet be the only one to get through the end.
    pub(crate) const LAGGARD_SHARE: f64 = 0.25;
    /// The same, if the forecast of the furthest has grown by less than the second figure while its work doubled.
    pub(crate) const LOSER_SHARE: f64 = 0.05;
    pub(crate) const STEADY_DRIFT: f64 = 1.5;
    /// A variant that has had this much work takes the lead if the furthest needed so many times that to get as far.
    pub(crate) const CHALLENGE: (Work, f64) = (200_000, 1.5);
    /// An entrant that is tried first gets this much work in proportion to its progress, and this share
    /// of it to set itself up. A trial that fails thus costs some milliseconds.
    pub(crate) const TRIAL: Work = 5_000_000;
    pub(crate) const TRIAL_START: f64 = 0.2;
    /// A promise may be overrun by this factor, as the sweep's rest on estimates.
    pub(crate) const GRACE: Work = 4;
    /// An entrant that has done this much more of its plan since then is slow, not stuck, and is believed again.
    pub(crate) const STRIDE: f64 = 0.25;
    /// The memory that an outsider may take at once, and the work of the race for each further byte.
    /// An engine that will lose then adds some tens of megabytes a second, not hundreds.
    pub(crate) const OUTSIDER_BYTES: Work = 16 << 20;
    pub(crate) const OUTSIDER_WORK_PER_BYTE: Work = 50;
    /// It may also take this for each literal of the problem, as the problem itself does.
    pub(crate) const OUTSIDER_BYTES_PER_LITERAL: Work = 100;
}

pub(crate) mod portfolio {
    use crate::race::Work;

    /// For each literal, the lead of the likeliest engine: about what an easy problem takes it.
    pub(crate) const HEAD_START: Work = 500;
    /// What it leads by beyond that, as a rival's first steps take about so long on cold caches.
    pub(crate) const LEAST_LEAD: Work = 200_000;
    /// For this much longer, a second favourite runs only if it is about to finish. By then a short sweep
    /// has promised its end.
    pub(crate) const PROBATION: Work = 600_000;
    /// The lead of a sure winner. It is all that a mistake about it costs.
    pub(crate) const SURE_LEAD: Work = 10_000_000;
    /// With no more choices than this, a network has at most about eight nodes or is sparse.
    pub(crate) const FEW_CHOICES: usize = 56;
    /// With this many atoms for each choice, a program is mostly a computation, such as a sum. Few of
    /// the combinations of its atoms then occur, and the engines that go forward find those.
    pub(crate) const ATOMS_PER_CHOICE: usize = 4;
    /// With fewer rules than this for each constraint, the search is likely to win.
    pub(crate) const RULES_PER_CONSTRAINT: usize = 4;
    /// From this many queries on, their widths are likely to add up to too much.
    pub(crate) const MANY_QUERIES: usize = 4;
    /// A large join has at least this many queries.
    pub(crate) const JOIN_QUERIES: usize = 5000;
    /// A flat problem has no more strata than this below any atom.
    pub(crate) const DEEPEST_FLAT: u32 = 3;
    /// A race that is over by then is not worth setting up an outsider.
    pub(crate) const OUTSIDER_DELAY: Work = 3_000_000;
    pub(crate) const LIKELIEST_DELAY: Work = 1_350_000;
    /// By then the tables of a small problem are planned, and their end is known.
    pub(crate) const FALLBACK_DELAY: Work = 2_000_000;
    /// After this work, and this more for each literal, the equations in a fixed order run as an outsider
    /// while the latter half of their work has done less than this share. So does the search, unless
    /// there are constraints, a projection or linear loops.
    pub(crate) const STALL: (Work, Work, f64) = (20_000_000, 300, 0.01);
    /// For each literal: a copy of the problem.
    pub(crate) const VARIANT_SETUP: Work = 10;
}

pub(crate) mod simplify {
    use crate::race::Work;

    /// One pass may open the way for another, but little is left after this many.
    pub(crate) const PASSES: usize = 20;
    /// Longer bodies are not unfolded but stay in pieces, which the sweep can take one at a time.
    pub(crate) const LONGEST_BODY: usize = 4;
    /// An atom off the loops keeps its name if it has several rules, and one with a body this long.
    pub(crate) const SHORTEST_JOIN: usize = 3;
    /// Rules that differ in an outcome are merged if they are this many, and lack at most these. Fewer
    /// are better left as the rows of a table.
    pub(crate) const LEAST_MERGED: usize = 6;
    pub(crate) const MOST_EXCEPTIONS: usize = 2;
    /// A pass, for each literal.
    pub(crate) const PASS: Work = 70;
    /// In a projection, a hidden variable with more pairs of clauses to resolve stays.
    pub(crate) const MOST_PAIRS: usize = 100;
    /// So does one that would leave a longer clause.
    pub(crate) const LONGEST_RESOLVENT: usize = 16;
    /// The propagation that vivification may spend, for each literal of the clauses.
    pub(crate) const VISITS_PER_LITERAL: u64 = 300;
}

pub(crate) mod joins {
    use crate::race::Work;

    /// Each link of a chain takes up to three.
    pub(crate) const PASSES: usize = 16;
    /// Longer bodies are not searched for subsets, nor cut into the parts of a product.
    pub(crate) const LONGEST_JOIN: usize = 6;
    /// The end of a join is a link and a test or two.
    pub(crate) const LONGEST_RIGHT: u32 = 3;
    /// Each cut takes about 50 bytes. A larger problem may have one for each literal.
    pub(crate) const MOST_CUTS: usize = 1 << 20;
    /// A product must replace this share of the rules that have its parts. `a(X), a(Y), X < Y` holds
    /// products too, but they overlap, and their names make the problem far harder.
    pub(crate) const LEAST_COVERED: f64 = 0.75;
    /// A part waits for the next call unless this share of its rules is still open. Otherwise some
    /// rules of a join would be cut at one end and some at the other.
    pub(crate) const LEAST_OPEN: f64 = 0.85;
    /// A product stops growing once this many parts have not fitted.
    pub(crate) const MOST_MISSES: usize = 4;
    /// The search for products is given up after this many looks for each cut.
    pub(crate) const VISITS_PER_CUT: usize = 10;
    /// The work of a pass for each literal, of finding a cut, of a look at a cut or a rule, and of a step
    /// in the search for a rule.
    pub(crate) const PASS: Work = 70;
    pub(crate) const CUT: Work = 100;
    pub(crate) const VISIT: Work = 30;
    pub(crate) const PROBE: Work = 3;
}

pub(crate) mod realign {
    use crate::race::Work;

    /// The automata may have this many times the rules that they replace. A step that reads three choices
    /// becomes three steps, with the earlier ones still in their states.
    pub(crate) const GROWTH: usize = 16;
    /// The nodes at which garbage is collected: a fixed number, and more for each literal. A collection
    /// empties the memos, so a whole step must fit. Diagrams that outgrow it are given up.
    pub(crate) const ROOM: (usize, usize) = (1 << 16, 24);
    /// The work for each literal of the problem, for a row of a table, and for a result in a row.
    pub(crate) const SETUP: Work = 200;
    pub(crate) const ROW: Work = 200;
    pub(crate) const ENTRY: Work = 15;
}

pub(crate) mod decompose {
    use crate::race::Work;

    /// Setting up a race costs about what a component of this size does, under any engine.
    pub(crate) const LEAST_COMPONENT: usize = 60;
    /// A module's circuit is copied for each value of its port, which a small one does not repay.
    pub(crate) const LEAST_MODULE: usize = 200;
    /// A group of a size that has worked before may cost this many times as much for each query.
    pub(crate) const SLACK: f64 = 4.0;
    /// The same for a whole family. A lone query is assumed and not asked, which makes its rate too low.
    pub(crate) const FAMILY_SLACK: f64 = 2.0;
    /// A family that has failed as a whole is tried again once its queries cost this many times more.
    pub(crate) const RETRY: f64 = 4.0;
    /// For each literal: finding the parts, ordering the queries, and making a slice.
    pub(crate) const CUTTING: Work = 20;
    pub(crate) const ORDERING: Work = 50;
    pub(crate) const SLICING: Work = 60;
    /// Copying an edge of a part's circuit.
    pub(crate) const SPLICING: Work = 8;
}

pub(crate) mod orders {
    use crate::race::Work;

    /// What one more variable in a separator multiplies a search's work by. It is less than 2, since
    /// propagation sets many of them.
    pub(crate) const WIDTH_BASE: f64 = 1.5;
    /// The scale of a decomposition's bonus, as in sharpSAT-TD, and the most at which a float still
    /// tells the dynamic scores apart.
    pub(crate) const TREE_WEIGHT: f32 = 100.0;
    pub(crate) const MOST_BONUS: f32 = 1e6;
    /// A tree is halved again and again if it has this many bags for each case of two bags.
    pub(crate) const LONG_TREE: f64 = 4.0;
    /// The most passes in which a front finds its direction. Fewer give other fronts, often as good.
    pub(crate) const SMOOTHINGS: usize = 200;
    /// A longer rule or clause is a path in the graph, as a clique would be quadratic.
    pub(crate) const LONGEST_CLIQUE: usize = 8;
    /// A walk that finds no more units than this is moved to what it hangs on, and so is one that hangs on more.
    pub(crate) const LONGEST_SATELLITE: usize = 8;
    /// For each literal: a walk down the rules, and an order on the graph.
    pub(crate) const WALK: Work = 40;
    pub(crate) const GRAPH_ORDER: Work = 150;
    /// The work of one lookup in a neighbourhood, for min-fill.
    pub(crate) const LOOKUP: Work = 6;
    /// A vertex with no more neighbours than this is not worth a row of bits.
    pub(crate) const FEW_NEIGHBOURS: usize = 8;
}

pub(crate) mod assemble {
    use crate::race::Work;

    /// A circuit has fewer than 2³² edges, and a transition may take three.
    pub(crate) const MOST_TRANSITIONS: usize = 1 << 30;
    /// From this many transitions on, those that lead nowhere are dropped whenever they have doubled.
    pub(crate) const LEAST_PRUNED: usize = 1 << 22;
    /// Making the nodes of a transition.
    pub(crate) const TRANSITION: Work = 10;
    /// In the subset construction: a pair of sets, and each move of a member.
    pub(crate) const SET: Work = 60;
    pub(crate) const SET_MEMBER: Work = 6;
}

pub(crate) mod bdd {
    use crate::race::Work;

    /// One call, up to its lookup among the memos.
    pub(crate) const CALL: Work = 14;
    /// Up to this many nodes fit the processor's cache. Each doubling adds `MISS` to a split.
    pub(crate) const CACHED_NODES: usize = 1 << 14;
    pub(crate) const MISS: Work = 32;
    /// Few nodes may take many calls. Up to `CACHED_NODES`, the memos double once each has been
    /// overwritten about this often.
    pub(crate) const TURNOVER: usize = 2;
    /// The memos stop growing at a gigabyte.
    pub(crate) const MOST_MEMOS: usize = 1 << 26;
    /// A collection, for each node.
    pub(crate) const COLLECTION: Work = 15;
}

pub(crate) mod apply {
    use crate::race::Work;

    /// How long the first order runs alone. On a small, dense loop one order is as good as another, and
    /// three would only triple the work. On a small join another is often ten times better.
    pub(crate) const LEAD_ON_LOOPS: Work = 8_000_000;
    pub(crate) const LEAD_WITHOUT_LOOPS: Work = 500_000;
    /// A collection empties the memos, so it waits until the nodes take tens of megabytes.
    pub(crate) const LEAST_GARBAGE: usize = 1 << 20;
    /// The share of the progress that is set aside for writing the circuit.
    pub(crate) const CONVERSION_SHARE: f64 = 0.3;
    /// A loop counts as half done after this many turns for each atom.
    pub(crate) const LOOP_ROUNDS: f64 = 3.0;
    /// Starting an operation, reading a literal, and writing one case of a node.
    pub(crate) const OPERATION: Work = 30;
    pub(crate) const LITERAL: Work = 10;
    pub(crate) const CONVERSION: Work = 60;
    /// Weighing one case of a pair of functions.
    pub(crate) const WEIGHING: Work = 25;
    /// An atom leaves its loop if at most this many links take the place of its own. Beyond that,
    /// going round the loop takes fewer operations.
    pub(crate) const MOST_BRIDGES: usize = 64;
    /// Writing a literal of the rules that this gives.
    pub(crate) const SHORTCUT: Work = 120;
}

pub(crate) mod equations {
    use crate::race::Work;

    /// Nodes of variables that are gone are never met again. Dropping them early keeps all in cache.
    pub(crate) const LEAST_GARBAGE: usize = 1 << 14;
    /// The normal form is quadratic in the equations, and states with more are hopeless anyway.
    pub(crate) const LONGEST_CLOSURE: usize = 64;
    /// About a round of a short race.
    pub(crate) const FIRST_ALLOWANCE: Work = 300_000;
    /// A transition that takes this long shows a bad order.
    pub(crate) const LONGEST_TRANSITION: Work = 20_000_000;
    /// Making the plan, for each literal.
    pub(crate) const PLANNING: Work = 40;
    /// Beginning a step, and taking in a literal.
    pub(crate) const STEP: Work = 1_000;
    pub(crate) const LITERAL: Work = 20;
    /// Numbering a state, and changing one of its equations.
    pub(crate) const TRANSITION: Work = 100;
    pub(crate) const EQUATION: Work = 14;
    /// What the planner reckons for a transition on loops, with its normal form.
    pub(crate) const PAIR: Work = 600;
    /// The share of planning for further seeds. On these loops seeds of one kind differ fivefold, and
    /// annealing closes little of that gap. The sweep gains nothing from them.
    pub(crate) const SHARE_OF_SEEDS: f64 = 0.5;
}

pub(crate) mod expand {
    use crate::race::Work;

    /// Ordering and ranking the units, for each literal.
    pub(crate) const SETUP: Work = 100;
    /// Beginning on a formula, storing one, reading a child, and writing a word of a set.
    pub(crate) const STEP: Work = 400;
    pub(crate) const NODE: Work = 60;
    pub(crate) const CHILD: Work = 12;
    pub(crate) const WORD: Work = 3;
}

pub(crate) mod plans {
    use crate::race::Work;

    /// Finding the tables and making the factors, for each literal.
    pub(crate) const SETUP: Work = 300;
    /// A table stays one factor if its inputs have at most this many combinations for each rule,
    /// and no rule has more conditions than this.
    pub(crate) const TABLE_SPARSITY: usize = 8;
    pub(crate) const LONGEST_ROW: usize = 16;
    /// A constraint looks at no more factors than this for one that covers it, or dense formulas would take cubic time.
    pub(crate) const MOST_HOSTS: usize = 32;
    /// A group that this many factors read an outcome of is spread: one bit then replaces two or more.
    pub(crate) const LEAST_SPREAD: usize = 4;
    /// The search of a factor cannot be paused, so it is given up beyond this, plus this for each row.
    pub(crate) const LONGEST_LEAF: Work = 200_000_000;
    pub(crate) const LONGEST_ROW_SEARCH: Work = 20_000;
    /// No plan is tried that has a table over more dimensions than this.
    pub(crate) const WIDEST: usize = 64;
    /// The work of estimating a join, for each dimension in it.
    pub(crate) const ESTIMATE: Work = 12;
    /// How many subtrees a seed compares at a step, so that hubs do not make it quadratic.
    pub(crate) const CANDIDATES: usize = 24;
    /// The start of a line is judged as if its table had to go through this many more joins.
    pub(crate) const OUTLOOK: f64 = 30.0;
    /// The annealing ends at this temperature, where a join may still grow by a percent.
    pub(crate) const COLDEST: f64 = 0.01;
    /// These attempts at a plan go through all kinds of seeds. Later ones favour the kind that did best.
    pub(crate) const FIRST_ATTEMPTS: u32 = 15;
    /// The annealing of one attempt cannot be paused, so it is kept to this.
    pub(crate) const LONGEST_ATTEMPT: Work = 40_000_000;
    /// For each factor: with less work than this, annealing changes next to nothing.
    pub(crate) const LEAST_POLISH: Work = 1_500;
    /// A seed that costs this many times more than the best plan will not catch up.
    pub(crate) const WORTH_ANNEALING: f64 = 30.0;
    /// Planning may take this share of the estimated work of the best plan.
    pub(crate) const PLANNING_SHARE: f64 = 0.25;
    /// An estimate of sparse tables can be far too high. So beyond this work, planning gets only a
    /// share of the execution's, and of an estimate as far as that is believed.
    pub(crate) const HEAD_START: Work = 20_000_000;
    pub(crate) const SHARE_OF_EXECUTED: f64 = 0.25;
    pub(crate) const SHARE_OF_BELIEVED: f64 = 0.05;
    /// The sweep's estimate for a circuit is believed up to this work. A better plan then pays again
    /// when the circuit is smoothed, written and queried.
    pub(crate) const CIRCUIT_CREDIT: f64 = 1e9;
    /// An execution that promises to take longer than this grants planning a share of all that work in
    /// advance, as the best of some dozens of plans often costs half of the first. In case the promise is
    /// far too high, the advance is at most so many times the work that has been executed.
    pub(crate) const LONG_EXECUTION: Work = 4_000_000_000;
    pub(crate) const SHARE_OF_FORECAST: f64 = 0.07;
    pub(crate) const ADVANCE: f64 = 3.0;
    /// Starting anew pays if the new plan costs less than this share of what is left of the old: in
    /// general, and in a long execution, where setting up counts for nothing.
    pub(crate) const WORTH_RESTARTING: (f64, f64) = (0.7, 0.85);
    /// Planning rests while the execution's pace would end it within this many times the engine's work so
    /// far. A new plan could then gain little, and lose much if its estimate is too low.
    pub(crate) const ENDING: f64 = 2.3;
    /// Without a plan to execute after this much planning, an engine gives up.
    pub(crate) const PATIENCE: Work = 200_000_000;
    /// The same, if the best plan would take less work than the second figure.
    pub(crate) const LONG_PATIENCE: Work = 4_000_000_000;
    pub(crate) const WITHIN_REACH: f64 = 1e13;
    /// An engine whose plan would take this many times its work so far runs as an outsider.
    pub(crate) const FAR_OFF: f64 = 300.0;
    /// The pass down may keep this many bytes, or this many of the largest table if that is more.
    /// With less, most of the pass up would have to be done several times.
    pub(crate) const LEAST_TAPE: usize = 128 << 20;
    pub(crate) const TAPE_IN_TABLES: usize = 6;
}

/// The model by which plans are compared. Sizes are in bits, which are logarithms of states.
pub(crate) mod estimates {
    use crate::plans::SizeModel;

    /// What the guessed value of an atom on a loop adds. False atoms drop out of the support.
    pub(crate) const BITS_GUESSED: f32 = 0.5;
    /// The share of a dimension's bits that no number of constraints takes away.
    pub(crate) const LEAST_FREEDOM: f32 = 0.1;
    /// What a derived dimension adds while some of its rules are still outside.
    pub(crate) const BITS_UNPAID: f32 = 0.5;
    /// The cost of a sparse join beyond its pairs, in pairs.
    pub(crate) const JOIN_OVERHEAD: f64 = 4.0;
    /// The coefficients of [`SizeModel`], which `scripts/benchmark.py fit` fits again. Support has as many
    /// forms as there are matchings where constraints leave few links, ...
    pub(crate) const MATCHINGS: SizeModel = SizeModel {
        name: "MATCHINGS",
        support: [0.2, 0.0, 0.0, 0.0],
        bound: [1.3, 0.0],
        probes: [0.7, 0.4],
        anchors: [0.0, 0.0],
        guess: 0.0,
    };
    /// ... pairings of the ends of paths where the atoms have gates, ...
    pub(crate) const PATH_ENDS: SizeModel = SizeModel {
        name: "PATH_ENDS",
        support: [0.3, 0.0, 0.0, 0.0],
        bound: [1.3, 0.0],
        probes: [0.7, 0.4],
        anchors: [0.0, 0.0],
        guess: 0.0,
    };
    /// ... forests where each atom has one link out at a time, or one link in, ...
    pub(crate) const FORESTS: SizeModel = SizeModel {
        name: "FORESTS",
        support: [0.56, 0.03, 0.06, -0.04],
        bound: [0.6, 0.1],
        probes: [1.35, 0.4],
        anchors: [0.0, 0.0],
        guess: 0.0,
    };
    /// ... partitions where the links run both ways, ...
    pub(crate) const PARTITIONS: SizeModel = SizeModel {
        name: "PARTITIONS",
        support: [0.33, 0.08, 0.0, 0.0],
        bound: [1.2, 0.0],
        probes: [0.7, 0.22],
        anchors: [1.5, 0.7],
        guess: 1.27,
    };
    pub(crate) const GUESSED_PARTITIONS: SizeModel = SizeModel {
        name: "GUESSED_PARTITIONS",
        support: [0.36, 0.06, 0.0, 0.0],
        bound: [0.99, 0.0],
        probes: [0.7, 0.4],
        anchors: [1.68, 0.2],
        guess: 0.0,
    };
    /// ... and otherwise preorders. Fewer are left where the atoms are guessed, as the false drop out.
    pub(crate) const PREORDERS: SizeModel = SizeModel {
        name: "PREORDERS",
        support: [0.94, 0.06, 0.19, -0.28],
        bound: [1.09, 0.05],
        probes: [0.41, 0.13],
        anchors: [0.0, 0.0],
        guess: 0.0,
    };
    pub(crate) const GUESSED_PREORDERS: SizeModel = SizeModel {
        name: "GUESSED_PREORDERS",
        support: [0.61, 0.0, 0.24, 0.15],
        bound: [1.19, 0.6],
        probes: [0.7, 0.4],
        anchors: [0.0, 0.0],
        guess: 0.0,
    };
    /// The states of the equations: for each set of atoms, those that follow from it.
    pub(crate) const CLOSURES: SizeModel = SizeModel {
        name: "CLOSURES",
        support: [1.42, 0.0, 0.14, -1.0],
        bound: [1.46, 0.0],
        probes: [1.03, 0.9],
        anchors: [0.0, 0.0],
        guess: 0.0,
    };
    /// An atom counts for this much more with a second link inside, and again with a third.
    pub(crate) const FURTHER_LINK: f32 = 0.1;
    /// The work of a dense join: for itself, for each product, and for each entry read or written.
    pub(crate) const CONTRACTION: f64 = 1200.0;
    pub(crate) const PRODUCT: f64 = 0.25;
    pub(crate) const ENTRY: f64 = 1.0;
}

pub(crate) mod sweep {
    use crate::race::Work;

    /// Unrolling a loop of `n` atoms widens the plan by `2n`, so a larger one is left to other engines.
    pub(crate) const LARGEST_UNROLLED: usize = 6;
    /// A plan that is expected to combine more pairs than this does not guide a split into jobs.
    pub(crate) const MOST_PAIRS: f64 = 1e10;
    /// Combining two states without and with loops, setting up a join, and going down a transition.
    pub(crate) const PLAIN_PAIR: Work = 35;
    pub(crate) const LOOP_PAIR: Work = 80;
    pub(crate) const JOIN: Work = 600;
    pub(crate) const DESCENT: Work = 12;
    /// Beginning on a leaf.
    pub(crate) const LEAF: Work = 300;
    /// A thread combines about this many pairs at a time, which then fit its cache.
    pub(crate) const TASK_PAIRS: usize = 2048;
    /// A large join has this many tasks in a round, and its table this many shards.
    pub(crate) const SHARDS: usize = 32;
    /// Beyond this many partners for each state, a join would take minutes and a round gigabytes.
    pub(crate) const MOST_PARTNERS: usize = 1 << 16;
    /// The size from which a table is taken as a measure of the estimates.
    pub(crate) const TELLING: usize = 1 << 16;
    /// The share of a plan, and the work, that must be done before its pace is promised to the race.
    /// Either pair will do. The second is for short sweeps, which are over before they reach the first.
    pub(crate) const CREDIBLE: [(f64, Work); 2] = [(0.01, 7_000_000), (0.2, 0)];
    /// The most states to look up at once: about the cache misses that a processor overlaps.
    pub(crate) const BATCH: usize = 64;
    /// A shard with fewer states than this lies in the cache, with the other shards.
    pub(crate) const CACHED_STATES: usize = 512;
    /// Multiplying and adding the tallies of a transition, beside one unit for each pair of words.
    pub(crate) const TALLY: Work = 10;
    /// Numbers of more words than this are multiplied faster by splitting them than word by word.
    pub(crate) const LONG_FACTOR: usize = 24;
    /// Unpacking a state of the larger table, and sorting one of the smaller.
    pub(crate) const LARGE_STATE: Work = 5;
    pub(crate) const SMALL_STATE: Work = 30;
    /// The pass down cuts a large table into this many pieces, for the threads.
    pub(crate) const DESCENT_PIECES: usize = 8;
}

pub(crate) mod dense {
    use crate::race::Work;

    /// The innermost loop runs over this many entries: enough for vectors, and within the cache.
    pub(crate) const SHORTEST_BLOCK: usize = 32;
    pub(crate) const LONGEST_BLOCK: usize = 512;
    /// A tensor is transposed if each of its entries takes part in this many products.
    pub(crate) const LEAST_REUSE: usize = 6;
    /// A longer sum is taken in stages, which leaves work to share among threads and rounds less.
    pub(crate) const MOST_TERMS: usize = 1024;
    /// The smaller table is copied into the order of the larger if the copy stays in the cache.
    pub(crate) const LARGEST_COPY: usize = 1 << 15;
    /// The products of one thread's task, and the tasks between two pauses.
    pub(crate) const TASK_PRODUCTS: usize = 1 << 17;
    pub(crate) const TASKS: usize = 128;
    /// Fresh memory costs more than filling it, so some tables of at least this size are used again.
    pub(crate) const LEAST_SPARE: usize = 1 << 13;
    pub(crate) const SPARES: usize = 3;
    /// What the system takes to provide an entry of a table that is at least this large.
    pub(crate) const FRESH_ENTRY: Work = 3;
    pub(crate) const LEAST_CHARGED: usize = 1 << 21;
    /// Writing an entry of a leaf.
    pub(crate) const FILL: Work = 4;
    /// A network that needs more than this is left to the race, where its zeros can be of use.
    pub(crate) const LONGEST_ALONE: f64 = 5e9;
}

pub(crate) mod estimate {
    use crate::race::Work;

    /// A sampler reports after about this many literals, which take a few milliseconds.
    pub(crate) const SAMPLED_SLICE: usize = 200_000;
    /// An atom leaves its loop if at most this many links take the place of its own: a junction of
    /// three links that run both ways.
    pub(crate) const MOST_BRIDGES: usize = 6;
    /// A sweep looks at the clock after this much work.
    pub(crate) const BEAM_SLICE: Work = 1_000_000;
    /// The bets of a confidence sequence halve from the boldest, which suits a few samples, to one
    /// that suits 10^10. Twice as many would widen the intervals by 4%.
    pub(crate) const BOLDEST_BET: f64 = 8.0;
    pub(crate) const BETS: i32 = 18;
    /// A sample from an envelope costs up to a few hundred plain ones, so only an event below this
    /// probability gets one.
    pub(crate) const RARE: f64 = 1e-3;
    /// Such samples hardly get an interval below this share of the probability.
    pub(crate) const WORTH_SAMPLING: f64 = 0.003;
    /// The edges of an envelope. A larger one misses the cache at every step.
    pub(crate) const LARGEST_ENVELOPE: usize = 2_000_000;
    /// Bounds that agree in this share of their value are about as near as rounding lets them get.
    pub(crate) const SETTLED: f64 = 1e-8;
    /// The first relaxation keeps twice this many choices, and the first sweep this many states.
    pub(crate) const FIRST_SIZE: usize = 8;
    pub(crate) const FIRST_WIDTH: usize = 16;
    /// Each relaxation should take this many times as long as the last, so that the last is most of all.
    pub(crate) const SLOWDOWN: f64 = 2.0;
    /// It keeps at least this many times the choices, lest it be repeated for next to nothing.
    pub(crate) const LEAST_GROWTH: f64 = 1.02;
    /// An attempt is given up after this many times all earlier ones of its kind, and these seconds.
    pub(crate) const PATIENCE: f64 = 1.5;
    pub(crate) const GRACE: f64 = 0.02;
    /// Copying and simplifying a program takes up to this long, however few choices are kept.
    pub(crate) const GRACE_PER_LITERAL: f64 = 1e-6;
    /// The circuit of a relaxation may take this many times as long as its probability did.
    pub(crate) const ENCLOSING: f64 = 4.0;
    /// What an approach is taken to gain that has gained nothing. A lower bound stays 0 until a whole
    /// proof is kept, so none may starve.
    pub(crate) const IDLE_GAIN: f64 = 0.03;
    /// The weights that are added in turn to the outcomes that help a rare value, until this many
    /// worlds of a batch have it.
    pub(crate) const BIASES: [f64; 9] = [0.0, 0.01, 0.03, 0.1, 0.2, 0.4, 1.0, 3.0, 20.0];
    pub(crate) const FEWEST_WITNESSES: u64 = 8;
    /// What a rule passes on of the importance of one of its variables to the others.
    pub(crate) const DECAY: f64 = 0.5;
    /// The work for a tree decomposition in a diagnosis, for which a user waits after a limit.
    pub(crate) const DIAGNOSIS: Work = 150_000_000;
    /// There, a longer rule or clause counts as a chain, so that it does not pass for the width.
    pub(crate) const LONGEST_DIAGNOSED: usize = 8;
}

pub(crate) mod worlds {
    use crate::race::Work;

    /// The machine words of worlds that go through the rules together: one cache line.
    pub(crate) const WORDS: usize = 8;
    /// A literal, and the weight of an atom's worlds, for all those words.
    pub(crate) const LITERAL: Work = 2;
    pub(crate) const WEIGHING: Work = 200;
    /// A loop is expected to take this many rounds.
    pub(crate) const ROUNDS: Work = 4;
    /// The work of one thread's task, and the tasks between two pauses.
    pub(crate) const TASK: Work = 1_000_000;
    pub(crate) const TASKS: usize = 8;
    /// It does not enter a race that it would need minutes for.
    pub(crate) const LONGEST: f64 = 1e11;
}

pub(crate) mod infer {
    use crate::race::Work;

    /// Going up and down an edge of a circuit.
    pub(crate) const EDGE: Work = 8;
    /// An outcome this unlikely is what rounded probabilities leave of a sum of 1.
    pub(crate) const NEGLIGIBLE: f64 = 1e-14;
    /// An answer without such outcomes counts only if they cannot change it by this share, which is
    /// what rounding does to a sum of a thousand doubles.
    pub(crate) const PRECISION: f64 = 1e-13;
}

pub(crate) mod search {
    use crate::race::Work;

    /// Setting up the clauses and the watches, for each literal.
    pub(crate) const SETUP: Work = 150;
    /// A decision, propagating a literal, reading one in a conflict, and looking at a rule for a source.
    pub(crate) const DECISION: Work = 250;
    pub(crate) const PROPAGATION: Work = 20;
    pub(crate) const ANALYSIS: Work = 8;
    pub(crate) const SOURCE: Work = 4;
    /// Splitting a component: for itself, and for each of its variables, rules and clauses.
    pub(crate) const SPLIT: Work = 150;
    pub(crate) const MEMBER: Work = 14;
    pub(crate) const RULE: Work = 20;
    pub(crate) const CLAUSE: Work = 12;
    /// The number of learnt clauses at which half are first forgotten, and what it grows by each time.
    pub(crate) const LEARNT_CLAUSES: (usize, usize) = (4000, 300);
    /// The same without constraints, where a conflict only says that the evidence has been cut off. Such
    /// clauses are long and seldom of use again, and keeping thousands doubles the time for each node.
    pub(crate) const LEARNT_CUTS: (usize, usize) = (100, 0);
    /// With this many conflicts for each decision, it pays to ask for a model before compiling a branch.
    pub(crate) const PROBE_ABOVE: f64 = 0.25;
    /// The cache if no memory bound is given. A circuit that fills it takes several times as much.
    pub(crate) const CACHE_BYTES: usize = 2 << 30;
    /// What each rule on a path to a goal leaves of its weight, and the longest path that still counts.
    pub(crate) const DECAY: f32 = 0.2;
    pub(crate) const LONGEST_PATH: usize = 6;
    /// Activities halve once in this many conflicts.
    pub(crate) const HALF_LIFE: u64 = 128;
    /// Longer clauses and groups are left out of the graph: one true literal is enough to be rid of them.
    pub(crate) const LONGEST_CLIQUE: usize = 64;
    /// The work that a decomposition may take, for each literal of the problem and in all.
    pub(crate) const BUDGET_PER_LITERAL: Work = 20_000;
    pub(crate) const MOST_BUDGET: Work = 1_000_000_000;
    /// Bounds the quadratic search for subsumed rules.
    pub(crate) const SUBSUMERS_PER_HEAD: usize = 8;
    /// A probe cannot be paused, so it gives up after this many conflicts, and restarts after these.
    pub(crate) const MOST_CONFLICTS: u32 = 1000;
    pub(crate) const RESTART_INTERVAL: u32 = 50;
}

pub(crate) mod levels {
    use crate::race::Work;

    /// Stepping, sorting and hashing one entry of a vector of counts.
    pub(crate) const VECTOR_ENTRY: Work = 12;
    /// Looking up one edge of a diagram in a large table, or making its node.
    pub(crate) const EDGE: Work = 40;
    /// Written as rules, a diagram adds as many atoms to a cut as it is wide. The sweep holds 48.
    pub(crate) const WIDEST_AS_RULES: usize = 8;
    /// A choice with its alternatives and its condition. More is a network, whose order matters itself.
    pub(crate) const LARGEST_CLUSTER: usize = 8;
    /// The diagram of a core with this share of the variables costs about as much as that of the whole.
    pub(crate) const MOST_OF_A_PROGRAM: f64 = 0.67;
}

pub(crate) mod sat {
    use crate::race::Work;

    /// What is left of a variable's activity after each conflict, as in MiniSat.
    pub(crate) const DECAY: f32 = 0.95;
    /// The conflicts between the most frequent restarts. Most calls of a counter end before the first.
    pub(crate) const RESTART: u64 = 100;
    /// Half of the learnt clauses are forgotten at this many, which then grows by this much.
    pub(crate) const LEARNT_LIMIT: usize = 3000;
    pub(crate) const LEARNT_GROWTH: usize = 200;
    /// A clause up to this long is read from its start for a literal to watch, which needs no lookup.
    pub(crate) const LONGEST_RESCANNED: usize = 200;
    /// Propagating a literal, visiting a watch, deciding a variable, and learning a clause.
    pub(crate) const PROPAGATION: Work = 25;
    pub(crate) const VISIT: Work = 3;
    pub(crate) const DECISION: Work = 30;
    pub(crate) const CONFLICT: Work = 300;
}

pub(crate) mod cnf {
    use crate::race::Work;

    /// Up to this many outcomes exclude each other in pairs, which needs no new variable.
    pub(crate) const LARGEST_PAIRWISE_GROUP: usize = 16;
    /// A round of tidying, for each literal. Merging variables may show more that are equal, but
    /// seldom after this many rounds.
    pub(crate) const TIDYING: Work = 60;
    pub(crate) const TIDYING_ROUNDS: usize = 3;
    /// A gate other than a conjunction is looked for among so many clauses, with so many visits to
    /// them. That is enough for a parity of six variables.
    pub(crate) const MOST_GATE_CLAUSES: usize = 128;
    pub(crate) const GATE_VISITS: usize = 4096;
    /// What the way through the gates may cost for each literal. A circuit needs a tenth of it.
    pub(crate) const GATE_SEARCH: Work = 500;
    /// A longer parity has too many clauses to be written out.
    pub(crate) const LONGEST_PARITY: usize = 7;
    /// The bits of the largest system of parities, whose solving takes a few tenths of a second.
    pub(crate) const LARGEST_MATRIX: usize = 20_000_000;
    /// One question to the solver may take one part in so many of the budget of all.
    pub(crate) const PADOA_SHARE: Work = 30;
    pub(crate) const BACKBONE_SHARE: Work = 30;
    /// The search for a backbone ends once one part in so many of its budget has found nothing.
    pub(crate) const FRUITLESS_SHARE: Work = 4;
    /// What elimination may cost for each literal.
    pub(crate) const ELIMINATION: Work = 2000;
    /// A variable stays if it has more pairs of clauses to resolve, or would leave a longer clause.
    pub(crate) const MOST_PAIRS: usize = 1000;
    pub(crate) const LONGEST_RESOLVENT: usize = 20;
    /// A clause whose rarest variable is in more clauses is not tried on them, or dense graphs would
    /// take quadratic time.
    pub(crate) const MOST_HOLDERS: usize = 100;
    /// The clauses that eliminating a hidden variable may add, in the thorough reductions. It can only
    /// be decided last, and ties its neighbours together until then.
    pub(crate) const GROWTH: usize = 8;
    /// The visits of the vivification among the quick reductions: enough for a feature model.
    pub(crate) const FIRST_VIVIFICATION: u64 = 80_000_000;
    /// The clauses that vivification may visit, for each literal.
    pub(crate) const VIVIFICATION: Work = 300;
    /// What a tree decomposition may cost for each literal, and in all.
    pub(crate) const PATIENCE: Work = 20_000;
    pub(crate) const MOST_PATIENCE: Work = 300_000_000;
    /// A wider one says nothing of use.
    pub(crate) const WIDEST: usize = 400;
    /// A longer clause is a path in the graph, as a clique would be quadratic.
    pub(crate) const LONGEST_CLIQUE: usize = 100;
    /// A defined variable with more neighbours may be a separator that is worth more than its clauses
    /// cost. Such variables go only if the formula gets no wider by it.
    pub(crate) const FEW_NEIGHBOURS: usize = 6;
    /// Each round of the thorough reductions has half the budget of the one before.
    pub(crate) const ROUNDS: u32 = 3;
}

pub(crate) mod components {
    use crate::race::Work;

    /// A branch, and in its split a variable, an occurrence, a literal and a word of edges.
    pub(crate) const BRANCH: Work = 150;
    pub(crate) const MEMBER: Work = 8;
    pub(crate) const OCCURRENCE: Work = 2;
    pub(crate) const LITERAL: Work = 3;
    pub(crate) const EDGE_WORD: Work = 4;
    /// The most for remembered counts, if a third of the memory is more. Filling it takes minutes.
    pub(crate) const MOST_MEMO_BYTES: usize = 4 << 30;
    /// The share of branches without a model is taken over about this many.
    pub(crate) const FAILURE_MEMORY: f32 = 256.0;
    /// The solver may spend this many times as much on looking ahead as the search loses without it.
    pub(crate) const CAUTION: Work = 4;
    /// Narrowing a tree decomposition may cost this much for each assignment of a bag, and is not begun for less than this.
    pub(crate) const PLANNING_PER_COMPONENT: Work = 4;
    pub(crate) const LEAST_PLANNING: Work = 1_000_000;
    /// How many clauses a recent conflict is worth to a variable, where all branches fail. It counts
    /// for less where they do not, as a steady order meets more components twice.
    pub(crate) const ACTIVITY: f32 = 10.0;
}

pub(crate) mod enumerate {
    use crate::race::Work;

    /// Adding up a model, and turning its last decision round.
    pub(crate) const MODEL: Work = 60;
    /// What is learnt about one corner of the search is of little use in the next, so the limit on
    /// learnt clauses starts low. Puzzles then take two thirds of the time.
    pub(crate) const LEARNT_LIMIT: usize = 500;
    /// With more models than this and no end in sight, it is unlikely to win.
    pub(crate) const HOPELESS: u64 = 20_000;
}

pub(crate) mod count {
    use crate::race::Work;

    /// What a formula gets before the thorough reductions begin: about what those take at least.
    pub(crate) const FIRST_TRY: Work = 10_000_000;
    pub(crate) const FIRST_TRY_PER_LITERAL: Work = 1000;
    /// For this much of their work they leave the cores to the two favourites, which often need little more.
    pub(crate) const SECOND_TRY: Work = 30_000_000;
    /// Unless they remove this share of the literals, the variables or the counted ones, the engines
    /// would lose more by starting again than they gain.
    pub(crate) const LEAST_GAIN: f64 = 0.05;
    /// The enumeration has the head start of a problem that is larger by this many times its size, and
    /// by no more literals than this. Few answer sets are mostly counted by then.
    pub(crate) const ENUMERATIONS_LEAD: (usize, usize) = (7, 40_000);
    /// A computation on no more choices than this has small diagrams, so `apply` starts at once too.
    pub(crate) const FEW_CHOICES: usize = 32;
    /// Turning a literal of the rules into clauses.
    pub(crate) const TRANSLATION: Work = 60;
    /// The most to spend on a narrower tree decomposition. Little is gained later.
    pub(crate) const PLANNING: Work = 200_000_000;
    /// The budget of the thorough reductions, and the most for each literal.
    pub(crate) const REDUCTION: Work = 1_500_000_000;
    pub(crate) const REDUCTION_PER_LITERAL: Work = 100_000;
}

pub(crate) mod small {
    use crate::race::Work;

    /// The search is shared out in the branches of this many decisions: enough to keep two threads busy
    /// to the end, and too few for a component to recur above them.
    pub(crate) const DEPTH: u32 = 9;
    /// It promises an end once this share of them is done.
    pub(crate) const LEAST_DONE: f64 = 0.02;
    /// A decision, setting a variable, and reading the bits of a variable and of a clause.
    pub(crate) const DECISION: Work = 250;
    pub(crate) const ASSIGNMENT: Work = 10;
    pub(crate) const VARIABLE: Work = 2;
    pub(crate) const CLAUSE: Work = 2;
}
