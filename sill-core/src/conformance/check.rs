//! How a rule is run and how it fails.

use std::fmt;
use std::panic::Location;

use futures_util::future::join_all;

use crate::Unavailable;

/// A rule that a store broke, and how.
#[derive(thiserror::Error)]
#[error("the store broke the rule `{rule}`: {detail}")]
pub struct Violation {
    rule: &'static str,
    detail: String,
}

impl Violation {
    /// The rule's name, such as `one_of_racing_saves_wins`.
    pub fn rule(&self) -> &'static str {
        self.rule
    }
}

/// As `Display`, since this is what a failed test prints.
impl fmt::Debug for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Runs rules in order, naming the first that fails after its function.
macro_rules! check_rules {
    ($store:expr, $samples:expr, [$($rule:ident),+ $(,)?]) => {$(
        $rule($store, $samples).await.map_err(|broken| broken.of(stringify!($rule)))?;
    )+};
}

pub(super) type Checked = Result<(), Broken>;

/// What went wrong inside a rule.
pub(super) struct Broken(String);

impl Broken {
    pub(super) fn of(self, rule: &'static str) -> Violation {
        Violation { rule, detail: self.0 }
    }
}

impl<E: std::error::Error> From<E> for Broken {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

#[track_caller]
pub(super) fn same<T: PartialEq<U> + fmt::Debug, U: fmt::Debug>(found: T, expected: U) -> Checked {
    if found == expected {
        return Ok(());
    }
    let (found, expected) = (format!("{found:?}"), format!("{expected:?}"));
    Err(Broken(format!("expected {expected:.2000}, found {found:.2000} ({})", Location::caller())))
}

/// Makes [`RACERS`] calls at once. None may fail.
pub(super) async fn race<T, F>(call: impl FnMut(usize) -> F) -> Result<Vec<T>, Unavailable>
where
    F: Future<Output = Result<T, Unavailable>>,
{
    join_all((0..RACERS).map(call)).await.into_iter().collect()
}

/// The one racer that succeeded.
#[track_caller]
pub(super) fn sole_winner(won: impl IntoIterator<Item = bool>) -> Result<usize, Broken> {
    let winners: Vec<_> = (0..).zip(won).filter_map(|(racer, won)| won.then_some(racer)).collect();
    match winners[..] {
        [winner] => Ok(winner),
        _ => Err(Broken(format!("{} racers won, not one ({})", winners.len(), Location::caller()))),
    }
}

pub(super) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort();
    items
}

pub(super) const RACERS: usize = 16;
