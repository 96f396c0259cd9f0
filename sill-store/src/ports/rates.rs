use std::collections::VecDeque;

use async_trait::async_trait;
use sill_core::Unavailable;
use sill_core::host::Timestamp;
use sill_core::limit::{Rate, RateLimited, RateStore};

use crate::SqlStore;
use crate::sql::Kind::{Int, Text};
use crate::sql::{Row, Scope, Statement, Table, json};

#[async_trait]
impl RateStore for SqlStore {
    async fn admit(
        &self,
        key: &str,
        rate: Rate,
        now: Timestamp,
    ) -> Result<Result<(), RateLimited>, Unavailable> {
        // Most refusals change nothing, and so need no lock: a client that ignores its limit must
        // not fill the pool with calls that wait for one row.
        let select = Statement::new("SELECT uses FROM rates WHERE key = $1").bind(key);
        if let (refusal, None) = decide(&self.query(Scope::All, select).await?, rate, now)? {
            return Ok(refusal);
        }
        // An update that changes nothing locks the key's row, whether or not it existed.
        let lock = Statement::insert(
            &RATES,
            vec![vec![key.into(), now.into(), "[]".into()]],
            "ON CONFLICT (key) DO UPDATE SET uses = rates.uses RETURNING uses",
        );
        let save = Statement::new("UPDATE rates SET idle_at = $2, uses = $3 WHERE key = $1");
        let save = save.bind(key).bind(now + rate.window);
        let then = move |rows: &[Row]| match decide(rows, rate, now)? {
            (_, Some(uses)) => Ok(vec![save.bind(json(&uses)?), forget_idle(now)]),
            (_, None) => Ok(Vec::new()),
        };
        Ok(decide(&self.transact(Scope::All, lock, then).await?, rate, now)?.0)
    }
}

type Uses = VecDeque<Timestamp>;

/// The answer for a key whose row is in `rows`, and its uses if they need saving.
fn decide(
    rows: &[Row],
    rate: Rate,
    now: Timestamp,
) -> Result<(Result<(), RateLimited>, Option<Uses>), Unavailable> {
    let stored: Uses = rows.first().map(Row::body).transpose()?.unwrap_or_default();
    let mut uses = stored.clone();
    let answer = rate.admit(&mut uses, now);
    Ok((answer, (answer.is_ok() || uses != stored).then_some(uses)))
}

/// Each use adds at most one key and forgets up to two, so idle keys cannot pile up.
fn forget_idle(now: Timestamp) -> Statement {
    let delete = Statement::new(
        "DELETE FROM rates WHERE ctid = ANY (ARRAY(SELECT ctid FROM rates \
         WHERE idle_at < $1 ORDER BY idle_at LIMIT 2 FOR UPDATE SKIP LOCKED))",
    );
    delete.bind(now)
}

pub(super) const RATES: Table =
    Table { name: "rates", columns: &[("key", Text), ("idle_at", Int), ("uses", Text)] };
