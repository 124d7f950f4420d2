//! How the work of a round is shared among the entrants of a race.
//!
//! Each entrant has a weight: what the form of the problem says of it, raised as its end comes near.
//! The heaviest gets a share of 1, which is a whole core, and the others get theirs in proportion.
//! The shares are meant for two cores, and do not depend on how many there are. No entrant is ever
//! stopped for being behind, so a wrong guess costs a constant factor.

use super::engine::Work;
use super::form::{Form, Role};
use crate::tuning::race::{
    CHALLENGE, HEAVIEST_OUTSIDER, LAGGARD_SHARE, LIKELIEST_WEIGHT, LOSER_SHARE, OUTPACED,
    OUTSIDERS_WEIGHTS,
};

/// The share of each entrant that has started. `clock` is the work of a whole core so far.
pub(super) fn shares(forms: &[&Form], clock: Work) -> Vec<f64> {
    if forms.iter().all(|form| form.role == Role::Variant) {
        return shares_of_variants(forms);
    }
    let has_favourite = forms.iter().any(|form| form.role == Role::Favourite);
    let gains = forms.iter().filter(|form| is_favoured(form)).map(|form| form.recent_gain());
    let best_gain = gains.fold(0.0, f64::max);
    let weight = |(form, prior): (&&Form, f64)| {
        let is_outsider = has_favourite && form.role != Role::Favourite;
        let (least_work, factor, discount) = OUTPACED;
        let is_outpaced =
            is_outsider && form.granted > least_work && factor * form.recent_gain() < best_gain;
        let prior = if is_outpaced { discount * prior } else { prior };
        let weight = form.weight(prior, clock);
        match () {
            () if form.is_on_pace() => weight.max(HEAVIEST_OUTSIDER),
            // An outsider that has no end within reach waits for its memory.
            () if is_outsider && weight < 2.0 * prior && form.is_greedy(clock) => 0.0,
            () => weight,
        }
    };
    let weights: Vec<f64> = forms.iter().zip(priors(forms)).map(weight).collect();
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    weights.into_iter().map(|weight| weight / heaviest).collect()
}

fn is_favoured(form: &Form) -> bool {
    form.role == Role::Favourite && !form.is_doubtful
}

/// A favourite weighs 1, and the others divide a weight that depends on whether a core is left for them.
fn priors<'a>(forms: &'a [&Form]) -> impl Iterator<Item = f64> + 'a {
    let part = |form: &&Form| match form.role {
        _ if is_favoured(form) => None,
        Role::Outsider { is_likeliest: true } => Some(LIKELIEST_WEIGHT),
        _ => Some(1.0),
    };
    let parts = forms.iter().map(part);
    let has_spare_core = parts.clone().filter(Option::is_none).count() < 2;
    let together = if has_spare_core { OUTSIDERS_WEIGHTS.0 } else { OUTSIDERS_WEIGHTS.1 };
    let each = together / parts.clone().flatten().sum::<f64>();
    parts.map(move |part| part.map_or(1.0, |part| (each * part).min(HEAVIEST_OUTSIDER)))
}

/// The furthest leads, unless it has merely had more work than one that is clearly more efficient.
fn shares_of_variants(forms: &[&Form]) -> Vec<f64> {
    let done = |form: &Form| form.progress.done;
    let furthest = forms.iter().max_by(|a, b| done(a).total_cmp(&done(b)));
    let Some(furthest) = furthest else { return Vec::new() };
    let edge = |form: &Form| furthest.work_before(done(form)) as f64 / form.granted as f64;
    let challengers = forms.iter().filter(|form| form.granted >= CHALLENGE.0);
    let challenger = challengers.max_by(|a, b| edge(a).total_cmp(&edge(b)));
    let challenger = challenger.filter(|form| edge(form) > CHALLENGE.1);

    let leads = |form: &Form| done(form) == done(challenger.unwrap_or(furthest));
    let is_decided =
        challenger.is_none() && forms.iter().any(|form| leads(form) && form.is_steady());
    let behind = if is_decided { LOSER_SHARE } else { LAGGARD_SHARE };
    forms.iter().map(|form| if leads(form) { 1.0 } else { behind }).collect()
}
