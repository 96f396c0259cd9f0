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
        // An update that changes nothing locks the key's row, whether or not it existed.
        let lock = Statement::insert(
            &RATES,
            vec![vec![key.into(), now.into(), "[]".into()]],
            "ON CONFLICT (key) DO UPDATE SET uses = rates.uses RETURNING uses",
        );
        let save = Statement::new("UPDATE rates SET idle_at = $2, uses = $3 WHERE key = $1");
        let save = save.bind(key).bind(now + rate.window);
        let then = move |rows: &[Row]| {
            let stored = uses(rows)?;
            let mut uses = stored.clone();
            if rate.admit(&mut uses, now).is_err() && uses == stored {
                return Ok(Vec::new());
            }
            Ok(vec![save.bind(json(&uses)?), forget_idle(now)])
        };
        let rows = self.transact(Scope::All, lock, then).await?;
        Ok(rate.admit(&mut uses(&rows)?, now))
    }
}

fn uses(rows: &[Row]) -> Result<VecDeque<Timestamp>, Unavailable> {
    rows.first().ok_or_else(|| Unavailable::storage("a rate's row was not returned"))?.body()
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
