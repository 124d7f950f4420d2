//! Every tuned constant of the compiler, with its reason. None affects what a circuit means.
//!
//! A constant of type [`Work`](crate::race::Work) is the price of a step in the race. It was set so
//! that a unit takes about a nanosecond; a wrong price only shifts time from one engine to another.

pub(crate) mod race {
    use crate::race::Work;

    /// Rounds grow with the work so far. The shortest is far longer than handing out a round takes.
    pub(crate) const SHORTEST_ROUND: Work = 100_000;
    /// Limits are checked, and progress is told, after this much work at the latest.
    pub(crate) const LONGEST_ROUND: Work = 20_000_000;
    /// Starting threads does not pay for less work than this.
    pub(crate) const SEQUENTIAL: Work = 1_000_000;
    /// No race has more entrants.
    pub(crate) const MOST_THREADS: usize = 8;
    /// What the outsiders get together beside two favourites, whom that slows by a quarter.
    pub(crate) const OUTSIDERS_SHARE: f64 = 0.5;
    /// The share of a variant that is behind, which may yet be the only one to get through the end.
    pub(crate) const LAGGARD_SHARE: f64 = 0.25;
    /// The same, if the furthest is making steady progress.
    pub(crate) const LOSER_SHARE: f64 = 0.05;
    /// A forecast is steady if it has grown by less than this while the work doubled.
    pub(crate) const DRIFT: f64 = 1.5;
    /// No forecast is believed that rests on less work than this.
    pub(crate) const LEAST_RECORD: Work = 1_000_000;
    /// A leader is favoured only if it promises to end within this many times the race so far.
    pub(crate) const HORIZON: f64 = 50.0;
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
    /// A race that is over by then is not worth setting up an outsider.
    pub(crate) const OUTSIDER_DELAY: Work = 1_000_000;
    /// For each literal: a copy of the problem.
    pub(crate) const VARIANT_SETUP: Work = 10;
}

pub(crate) mod simplify {
    use crate::race::Work;

    /// One pass may open the way for another, but little is left after this many.
    pub(crate) const PASSES: usize = 20;
    /// A pass, for each literal.
    pub(crate) const PASS: Work = 70;
}

pub(crate) mod decompose {
    use crate::race::Work;

    /// Setting up a race costs about what a component of this size does, under any engine.
    pub(crate) const LEAST_COMPONENT: usize = 60;
    /// A module's circuit is copied for each value of its port, which a small one does not repay.
    pub(crate) const LEAST_MODULE: usize = 200;
    /// A group of a size that has worked before may cost this many times as much for each query.
    pub(crate) const SLACK: f64 = 4.0;
    /// For each literal: finding the parts, ordering the queries, and making a slice.
    pub(crate) const CUTTING: Work = 20;
    pub(crate) const ORDERING: Work = 50;
    pub(crate) const SLICING: Work = 60;
    /// Copying an edge of a part's circuit.
    pub(crate) const SPLICING: Work = 8;
}

pub(crate) mod orders {
    use crate::race::Work;

    /// A longer rule or clause is a path in the graph, as a clique would be quadratic.
    pub(crate) const LONGEST_CLIQUE: usize = 8;
    /// Beyond this width the joins of a tree are hopeless.
    pub(crate) const WIDEST_TREE: usize = 32;
    /// For each literal: a walk down the rules, and an order on the graph.
    pub(crate) const WALK: Work = 40;
    pub(crate) const GRAPH_ORDER: Work = 150;
}

pub(crate) mod assemble {
    use crate::race::Work;

    /// A circuit has fewer than 2³² edges, and a transition may take three.
    pub(crate) const MOST_TRANSITIONS: usize = 1 << 30;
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
}

pub(crate) mod equations {
    use crate::race::Work;

    /// Nodes of variables that are gone are never met again. Dropping them early keeps all in cache.
    pub(crate) const LEAST_GARBAGE: usize = 1 << 14;
    /// The normal form is quadratic in the equations, and states with more are hopeless anyway.
    pub(crate) const LONGEST_CLOSURE: usize = 64;
    /// A transition cannot be paused. One that takes this long shows a bad order.
    pub(crate) const LONGEST_TRANSITION: Work = 20_000_000;
    /// Making the plan, for each literal.
    pub(crate) const PLANNING: Work = 40;
    /// Beginning a step, and taking in a literal.
    pub(crate) const STEP: Work = 1_000;
    pub(crate) const LITERAL: Work = 20;
    /// Numbering a state, and changing one of its equations.
    pub(crate) const TRANSITION: Work = 100;
    pub(crate) const EQUATION: Work = 14;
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

pub(crate) mod sweep {
    use crate::race::Work;

    /// Finding the tables and making the factors, for each literal.
    pub(crate) const SETUP: Work = 300;
    /// Unrolling a loop of `n` atoms widens the plan by `2n`, so a larger one is left to other engines.
    pub(crate) const LARGEST_UNROLLED: usize = 6;
}

pub(crate) mod search {
    use crate::race::Work;

    /// Setting up the clauses and the watches, for each literal.
    pub(crate) const SETUP: Work = 150;
}
