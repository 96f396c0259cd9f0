use async_trait::async_trait;
use sill_core::account::{Account, AccountStore, Credential, CredentialId, CredentialKind};
use sill_core::crypto::Hash;
use sill_core::host::Timestamp;
use sill_core::{AccountId, Unavailable};

use crate::SqlStore;
use crate::sql::Kind::{Int, Text};
use crate::sql::{Row, Scope, Statement, Table, Value, all, first, json};

#[async_trait]
impl AccountStore for SqlStore {
    async fn add_account(&self, account: &Account, key: &Credential) -> Result<(), Unavailable> {
        let add = Statement::insert(&ACCOUNTS, vec![vec![account.id.into(), json(account)?]], "");
        let key = insert_credential(key)?;
        self.transact(Scope::Account(account.id), add, |_| Ok(vec![key])).await.map(drop)
    }

    async fn account(&self, id: AccountId) -> Result<Option<Account>, Unavailable> {
        let select = Statement::new("SELECT body FROM accounts WHERE id = $1").bind(id);
        first(self.query(Scope::Account(id), select).await?, Row::body)
    }

    async fn accounts(
        &self,
        after: Option<AccountId>,
        limit: usize,
    ) -> Result<Vec<Account>, Unavailable> {
        let select = Statement::new("SELECT body FROM accounts WHERE id > $1 ORDER BY id LIMIT $2");
        let select = select.bind(Value::or_empty(after)).bind(limit);
        all(self.query(Scope::All, select).await?, Row::body)
    }

    async fn add_credential(&self, credential: &Credential) -> Result<(), Unavailable> {
        let scope = scope(credential.actor.account_id());
        self.execute(scope, insert_credential(credential)?).await.map(drop)
    }

    async fn credential(&self, hash: &Hash) -> Result<Option<Credential>, Unavailable> {
        let select = Statement::new("SELECT body FROM credentials WHERE hash = $1").bind(hash);
        first(self.query(Scope::All, select).await?, Row::body)
    }

    async fn credentials(
        &self,
        account: Option<AccountId>,
        kind: CredentialKind,
        after: Option<CredentialId>,
        limit: usize,
    ) -> Result<Vec<Credential>, Unavailable> {
        let select = Statement::new(
            "SELECT body FROM credentials WHERE account_id = $1 AND kind = $2 AND id > $3 \
             ORDER BY id LIMIT $4",
        );
        let select = select.bind(Value::or_empty(account)).bind(kind.as_str());
        let select = select.bind(Value::or_empty(after)).bind(limit);
        all(self.query(scope(account), select).await?, Row::body)
    }

    async fn remove_credential(
        &self,
        account: Option<AccountId>,
        id: CredentialId,
    ) -> Result<bool, Unavailable> {
        let delete = Statement::new(
            "DELETE FROM credentials WHERE id = $1 AND account_id = $2 RETURNING id",
        );
        let delete = delete.bind(id).bind(Value::or_empty(account));
        Ok(!self.execute(scope(account), delete).await?.is_empty())
    }

    async fn prune_credentials(&self, before: Timestamp) -> Result<(), Unavailable> {
        let delete = Statement::new(
            "DELETE FROM credentials WHERE ctid = ANY (ARRAY(SELECT ctid FROM credentials \
             WHERE expires_at < $1 ORDER BY expires_at LIMIT $2 FOR UPDATE SKIP LOCKED)) \
             RETURNING expires_at",
        );
        self.sweep(delete.bind(before)).await
    }
}

fn insert_credential(credential: &Credential) -> Result<Statement, Unavailable> {
    let row = vec![
        credential.id.into(),
        Value::or_empty(credential.actor.account_id()),
        credential.kind.as_str().into(),
        (&credential.hash).into(),
        credential.expires_at.into(),
        json(credential)?,
    ];
    Ok(Statement::insert(&CREDENTIALS, vec![row], ""))
}

/// Operators stand outside accounts.
fn scope(account: Option<AccountId>) -> Scope {
    account.map_or(Scope::All, Scope::Account)
}

pub(super) const ACCOUNTS: Table =
    Table { name: "accounts", columns: &[("id", Text), ("body", Text)] };

pub(super) const CREDENTIALS: Table = Table {
    name: "credentials",
    columns: &[
        ("id", Text),
        ("account_id", Text),
        ("kind", Text),
        ("hash", Text),
        ("expires_at", Int),
        ("body", Text),
    ],
};
