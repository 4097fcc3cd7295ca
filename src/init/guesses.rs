//! What the names and the shapes of the curves suggest, and which of those guesses a case can bear.

use std::collections::BTreeMap;

/// Each trial reads the meshes again.
const MOST_TRIALS: usize = 64;

/// In the order of their trials: an inlet holds only once its outlet does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Outlet,
    Inlet,
    Circle,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Guess {
    pub kind: Kind,
    pub curve: usize,
}

#[derive(Clone)]
pub(super) enum Verdict {
    Kept,
    /// With the reason.
    Dropped(String),
}

pub(super) type Verdicts = BTreeMap<Guess, Verdict>;

/// The inlet or the outlet that a name speaks of. `inlet_wall` is the wall of an inlet, and `no_inflow` is a wall too.
pub(super) fn opening_called(name: &str) -> Option<Kind> {
    let name = name.to_lowercase();
    let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
    let is_denied = name.split(|letter: char| !letter.is_alphabetic()).any(|word| ["no", "non", "not"].contains(&word));
    if is_denied || has(&["wall", "slip", "symmetr"]) {
        return None;
    }
    match (has(&["inlet", "inflow"]), has(&["outlet", "outflow"])) {
        (true, false) => Some(Kind::Inlet),
        (false, true) => Some(Kind::Outlet),
        _ => None,
    }
}

/// Tries all guesses at once, and halves any group that fails. `refusal` tells why a case with these verdicts fails.
pub(super) fn judge(mut guesses: Vec<Guess>, refusal: impl Fn(&Verdicts) -> Option<String>) -> Verdicts {
    guesses.sort_unstable();
    let mut verdicts = Verdicts::new();
    let mut pending = vec![&guesses[..]];
    for _ in 0..MOST_TRIALS {
        let Some(group) = pending.pop().filter(|group| !group.is_empty()) else { break };
        let mut trial = verdicts.clone();
        trial.extend(group.iter().map(|&guess| (guess, Verdict::Kept)));
        match (refusal(&trial), group) {
            (None, _) => verdicts = trial,
            (Some(reason), &[guess]) => verdicts.extend([(guess, Verdict::Dropped(format!("with it, {reason}")))]),
            (Some(_), _) => {
                let (first, second) = group.split_at(group.len() / 2);
                pending.extend([second, first]);
            }
        }
    }
    let untried = Verdict::Dropped("it was not tried, since so many others failed".into());
    verdicts.extend(pending.into_iter().flatten().map(|&guess| (guess, untried.clone())));
    verdicts
}
