//! Getting a database ready, while other nodes may be doing the same.

use std::time::Duration;

use sill_core::Unavailable;
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, Transaction};

use super::failure;
use super::scope::Wall;
use crate::{OpenError, migration};

/// Checks the server, migrates and raises the wall, in one transaction that nodes take in turn.
pub(super) async fn prepare(client: &mut Client) -> Result<Wall, OpenError> {
    let prepare = async {
        let transaction = client.transaction().await.map_err(failure)?;
        let lock = format!("SET LOCAL statement_timeout = 0; SELECT pg_advisory_xact_lock({LOCK})");
        transaction.batch_execute(&lock).await.map_err(failure)?;
        check_server(&transaction).await?;
        migrate(&transaction).await?;
        let wall = Wall::raise(&transaction).await?;
        transaction.commit().await.map_err(failure)?;
        Ok(wall)
    };
    let prepared = tokio::time::timeout(MIGRATION_TIMEOUT, prepare).await;
    prepared.map_err(|_| Unavailable::storage("PostgreSQL did not finish migrating in time"))?
}

async fn check_server(transaction: &Transaction<'_>) -> Result<(), OpenError> {
    let setting = async |name: &str| -> Result<String, Unavailable> {
        transaction
            .client()
            .query_one_scalar("SELECT current_setting($1)", &[&name])
            .await
            .map_err(failure)
    };
    let encoding = setting("server_encoding").await?;
    // SQL_ASCII stores whatever bytes it is given.
    if !["UTF8", "SQL_ASCII"].contains(&encoding.as_str()) {
        return Err(OpenError::Unsuitable(format!(
            "its encoding is {encoding}, which cannot hold all text. Create it with ENCODING 'UTF8'"
        )));
    }
    if setting("fsync").await? == "off" {
        tracing::warn!("PostgreSQL runs with fsync off, so a power cut can lose approvals");
    }
    Ok(())
}

async fn migrate(transaction: &Transaction<'_>) -> Result<(), OpenError> {
    let exists = "SELECT to_regclass('sill_migrations') IS NOT NULL";
    if !transaction.client().query_one_scalar::<bool, _>(exists, &[]).await.map_err(failure)? {
        let create = "CREATE TABLE sill_migrations (format BIGINT NOT NULL PRIMARY KEY)";
        transaction.batch_execute(create).await.map_err(failure)?;
    }
    let latest = "SELECT coalesce(max(format), 0) FROM sill_migrations";
    let found = transaction.client().query_one_scalar(latest, &[]).await.map_err(failure)?;
    for (format, migration) in migration::after(found)? {
        let shared = migration.shared.replace(" TEXT", " TEXT COLLATE \"C\"");
        let record = format!("INSERT INTO sill_migrations VALUES ({format})");
        for sql in [&shared, migration.postgres, &record] {
            transaction.batch_execute(sql).await.map_err(|error| match error.code() {
                Some(&SqlState::DUPLICATE_TABLE) => OpenError::Foreign,
                _ => failure(error).into(),
            })?;
        }
    }
    Ok(())
}

/// The advisory lock's key: "Sill" in ASCII.
const LOCK: i32 = i32::from_be_bytes(*b"Sill");
/// How long a node waits for its own migrations or another's.
const MIGRATION_TIMEOUT: Duration = Duration::from_secs(300);
