use std::collections::BTreeMap;
use std::ops::Range;

use async_trait::async_trait;
use sill_core::audit::{ActivityStore, Tally};
use sill_core::host::Timestamp;
use sill_core::{SiteId, Unavailable};

use crate::SqlStore;
use crate::sql::Kind::{Int, Text};
use crate::sql::{Scope, Statement, Table, Value, all};

#[async_trait]
impl ActivityStore for SqlStore {
    async fn add_tallies(&self, tallies: &[Tally]) -> Result<(), Unavailable> {
        // Nodes that lock the same rows in the same order cannot deadlock.
        let mut sums = BTreeMap::<_, u64>::new();
        for tally in tallies {
            let sum = sums.entry((tally.site_id, tally.hour, &tally.name)).or_default();
            *sum = sum.saturating_add(tally.count);
        }
        let rows = sums.into_iter().map(|((site, hour, name), count)| {
            vec![Value::or_empty(site), hour.into(), name.into(), count.into()]
        });
        let add = Statement::insert(
            &TALLIES,
            rows.collect(),
            "ON CONFLICT (site_id, hour, name) DO UPDATE SET count = tallies.count + excluded.count",
        );
        self.execute(Scope::All, add).await.map(drop)
    }

    async fn tallies(
        &self,
        site: Option<SiteId>,
        period: Range<Timestamp>,
    ) -> Result<Vec<Tally>, Unavailable> {
        let select = Statement::new(
            "SELECT hour, name, count FROM tallies WHERE site_id = $1 AND hour >= $2 AND hour < $3 \
             ORDER BY hour, name",
        );
        let select = select.bind(Value::or_empty(site)).bind(period.start).bind(period.end);
        all(self.query(Scope::All, select).await?, |row| {
            Ok(Tally::new(site, row.time(0)?, row.text(1)?.to_owned(), row.int(2)?))
        })
    }

    async fn prune_tallies(&self, before: Timestamp) -> Result<(), Unavailable> {
        let delete = Statement::new(
            "DELETE FROM tallies WHERE ctid = ANY (ARRAY(SELECT ctid FROM tallies \
             WHERE hour < $1 ORDER BY hour LIMIT $2 FOR UPDATE SKIP LOCKED)) RETURNING hour",
        );
        self.sweep(delete.bind(before)).await
    }
}

pub(super) const TALLIES: Table = Table {
    name: "tallies",
    columns: &[("site_id", Text), ("hour", Int), ("name", Text), ("count", Int)],
};
