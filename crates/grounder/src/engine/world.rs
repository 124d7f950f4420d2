//! Runs the program in one random world, drawing each choice when it is first met.

use num_traits::ToPrimitive;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Engine;
use super::graph::{Node, Role};
use crate::Error;

/// The choices drawn so far.
pub(crate) struct World {
    random: Xoshiro256PlusPlus,
    /// For each choice of the graph, the outcome that holds, unless no head was chosen.
    outcomes: Vec<Option<Node>>,
}

impl World {
    pub(crate) fn new(random: Xoshiro256PlusPlus) -> Self {
        Self { random, outcomes: Vec::new() }
    }
}

impl Engine<'_, '_> {
    /// Makes the current body depend on an outcome holding, or not. Returns whether it goes on.
    #[inline]
    pub(super) fn require(&mut self, outcome: Node, holds: bool) -> Result<bool, Error> {
        if self.world.is_some() {
            return Ok(self.is_drawn(outcome)? == holds);
        }
        self.conditions.push(if holds { outcome.holds() } else { !outcome.holds() });
        Ok(true)
    }

    fn is_drawn(&mut self, outcome: Node) -> Result<bool, Error> {
        let Role::Outcome(index) = self.graph[outcome].role else { unreachable!("an outcome") };
        let known = self.world.as_ref().and_then(|world| world.outcomes.get(index as usize));
        if let Some(&drawn) = known {
            return Ok(drawn == Some(outcome));
        }
        let choice = self.graph.choices[index as usize];
        let mut distribution = self.distribution(choice)?;
        distribution.pop();
        let world = self.world.as_mut().expect("a world");
        debug_assert_eq!(world.outcomes.len(), index as usize, "a choice is drawn when it is made");
        let mut left: f64 = world.random.random();
        let head = distribution.iter().position(|probability| {
            left -= probability.to_f64().unwrap_or(0.0);
            left < 0.0
        });
        let drawn = head.map(|head| choice.outcome(head as u32));
        world.outcomes.push(drawn);
        Ok(drawn == Some(outcome))
    }
}
