//! Decides when grounding starts again with other shortcuts.
//!
//! Whether a shortcut suits a program shows only as it runs. Each further attempt gives one up, or
//! tries another with several times the patience, so there are few.

use crate::Error;
use crate::engine::{Engine, ListPolicy, Shortcuts};

pub(crate) struct Attempts {
    pub(crate) shortcuts: Shortcuts,
    /// The error for which uncertain lists were given up.
    first_error: Option<Error>,
    unions: Unions,
}

/// What is known of whether the program is smaller with its unions of sources.
#[derive(Clone, Copy)]
enum Unions {
    Untried,
    /// Its graph has this weight with them, and it is now grounded without.
    Weighed(usize),
    Decided,
}

impl Attempts {
    pub(crate) fn new(may_rewrite: bool, may_defer_lists: bool) -> Self {
        let shortcuts = Shortcuts {
            as_written: may_rewrite.then(Vec::new),
            unites: may_rewrite,
            lists: may_defer_lists.then(ListPolicy::new),
        };
        Self { shortcuts, first_error: None, unions: Unions::Untried }
    }

    /// Runs `finish` on an engine that has `grounded`. `None` asks for another attempt.
    pub(crate) fn conclude<T>(
        &mut self,
        engine: &mut Engine,
        grounded: Result<(), Error>,
        finish: impl FnOnce(&mut Engine) -> Result<T, Error>,
    ) -> Option<Result<T, Error>> {
        let grounded = grounded.and_then(|()| engine.check_choices());
        if let (Some(report), Some(policy)) = (engine.lists.reported, &mut self.shortcuts.lists) {
            policy.heed(report);
            return None;
        }
        if let (Ok(()), Some(as_written)) = (&grounded, &mut self.shortcuts.as_written) {
            let regretted = engine.badly_factored();
            if !regretted.is_empty() {
                as_written.extend(regretted);
                return None;
            }
        }
        if self.weigh_unions(engine, &grounded) {
            return None;
        }
        match grounded.and_then(|()| finish(engine)) {
            // An error is reported for the program as it is written.
            Err(Error::Input(_)) if engine.sources.has_rewritten => {
                self.shortcuts.as_written = None
            }
            // Goals that each look at an uncertain list may combine cases that no world has.
            Err(error @ (Error::Input(_) | Error::TooLarge(_))) if engine.lists.exist() => {
                (self.shortcuts.lists, self.first_error) = (None, Some(error));
            }
            Err(error @ Error::TooLarge(_)) => {
                return Some(Err(self.first_error.take().unwrap_or(error)));
            }
            result => return Some(result),
        }
        None
    }

    /// Returns whether to start again, with unions or without.
    fn weigh_unions(&mut self, engine: &Engine, grounded: &Result<(), Error>) -> bool {
        let weight = match grounded {
            Ok(()) => engine.graph.weight(),
            Err(Error::TooLarge(_)) => usize::MAX,
            Err(_) => return false,
        };
        let united = self.shortcuts.unites;
        match self.unions {
            Unions::Untried
                if grounded.is_err() && engine.sources.has_united
                    || engine.has_union_beside_copy() =>
            {
                (self.unions, self.shortcuts.unites) = (Unions::Weighed(weight), false);
            }
            Unions::Weighed(with) => {
                (self.unions, self.shortcuts.unites) = (Unions::Decided, with < weight)
            }
            _ => {}
        }
        self.shortcuts.unites != united
    }
}
