use std::time::Duration;

use super::Violation;
use super::check::{Checked, race, same};
use super::samples::at;
use crate::limit::{Rate, RateLimited, RateStore};

/// Checks an empty [`RateStore`].
pub async fn rate_store(store: &dyn RateStore) -> Result<(), Violation> {
    check_rules!(
        store,
        Rate::per_minute(2),
        [
            the_window_slides,
            a_clock_that_steps_back_locks_nobody_out,
            racing_uses_are_counted_exactly
        ]
    );
    Ok(())
}

async fn the_window_slides(store: &dyn RateStore, rate: Rate) -> Checked {
    same(store.admit("slides", rate, at(0)).await?, Ok(()))?;
    same(store.admit("slides", rate, at(30)).await?, Ok(()))?;
    same(store.admit("SLIDES", rate, at(58)).await?, Ok(()))?;
    same(store.admit("slides", rate, at(59)).await?, refused(1))?;
    same(store.admit("slides", rate, at(60)).await?, Ok(()))?;
    same(store.admit("slides", rate, at(61)).await?, refused(29))
}

async fn a_clock_that_steps_back_locks_nobody_out(store: &dyn RateStore, rate: Rate) -> Checked {
    for _ in 0..rate.uses {
        same(store.admit("steps", rate, at(100_000)).await?, Ok(()))?;
    }
    same(store.admit("steps", rate, at(0)).await?, refused(60))?;
    same(store.admit("steps", rate, at(60)).await?, Ok(()))
}

async fn racing_uses_are_counted_exactly(store: &dyn RateStore, rate: Rate) -> Checked {
    // The first race is for a key that the store has never seen.
    for now in [at(0), at(60)] {
        let answers = race(|_| store.admit("race", rate, now)).await?;
        same(answers.iter().flatten().count(), rate.uses as usize)?;
    }
    Ok(())
}

fn refused(seconds: u64) -> Result<(), RateLimited> {
    Err(RateLimited::new(Duration::from_secs(seconds)))
}
