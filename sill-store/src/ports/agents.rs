use async_trait::async_trait;
use sill_core::host::Timestamp;
use sill_core::mandate::{AgentKey, AgentKeyStore, KeyId};
use sill_core::{AccountId, Unavailable};

use crate::SqlStore;
use crate::sql::Kind::{Int, Text};
use crate::sql::{Row, Scope, Statement, Table, Value, all, first};

#[async_trait]
impl AgentKeyStore for SqlStore {
    async fn add_agent_key(&self, key: &AgentKey) -> Result<Option<AgentKey>, Unavailable> {
        let row = vec![
            key.account_id.into(),
            (&key.key_id).into(),
            (&key.agent_id).into(),
            (&key.public_key).into(),
            key.created_at.into(),
            key.revoked_at.into(),
        ];
        let add =
            Statement::insert(&AGENT_KEYS, vec![row], "ON CONFLICT DO NOTHING RETURNING key_id");
        if !self.execute(Scope::Account(key.account_id), add).await?.is_empty() {
            return Ok(None);
        }
        // Keys are never removed, so the one in the way is still there.
        let in_the_way = self.agent_key(key.account_id, &key.key_id).await?;
        in_the_way.map(Some).ok_or_else(|| Unavailable::storage("an agent key has vanished"))
    }

    async fn agent_key(
        &self,
        account: AccountId,
        id: &KeyId,
    ) -> Result<Option<AgentKey>, Unavailable> {
        let select = Statement::new(
            "SELECT account_id, agent_id, key_id, public_key, created_at, revoked_at \
             FROM agent_keys WHERE account_id = $1 AND key_id = $2",
        );
        first(self.query(Scope::Account(account), select.bind(account).bind(id)).await?, decode)
    }

    async fn agent_keys(
        &self,
        account: AccountId,
        after: Option<&KeyId>,
        limit: usize,
    ) -> Result<Vec<AgentKey>, Unavailable> {
        let select = Statement::new(
            "SELECT account_id, agent_id, key_id, public_key, created_at, revoked_at \
             FROM agent_keys WHERE account_id = $1 AND key_id > $2 ORDER BY key_id LIMIT $3",
        );
        let select = select.bind(account).bind(Value::or_empty(after)).bind(limit);
        all(self.query(Scope::Account(account), select).await?, decode)
    }

    async fn revoke_agent_key(
        &self,
        account: AccountId,
        id: &KeyId,
        at: Timestamp,
    ) -> Result<Option<AgentKey>, Unavailable> {
        let revoke = Statement::new(
            "UPDATE agent_keys SET revoked_at = coalesce(revoked_at, $3) \
             WHERE account_id = $1 AND key_id = $2 \
             RETURNING account_id, agent_id, key_id, public_key, created_at, revoked_at",
        );
        let revoke = revoke.bind(account).bind(id).bind(at);
        first(self.execute(Scope::Account(account), revoke).await?, decode)
    }
}

fn decode(row: &Row) -> Result<AgentKey, Unavailable> {
    let mut key =
        AgentKey::new(row.parse(0)?, row.parse(1)?, row.parse(2)?, row.parse(3)?, row.time(4)?);
    key.revoked_at = row.optional(5, Row::time)?;
    Ok(key)
}

pub(super) const AGENT_KEYS: Table = Table {
    name: "agent_keys",
    columns: &[
        ("account_id", Text),
        ("key_id", Text),
        ("agent_id", Text),
        ("public_key", Text),
        ("created_at", Int),
        ("revoked_at", Int),
    ],
};
