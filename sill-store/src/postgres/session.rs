use deadpool_postgres::{ClientWrapper, Object};
use futures_util::future::{try_join, try_join_all, try_join3};
use sill_core::Unavailable;

use super::scope::Wall;
use super::{dialect, failure};
use crate::sql::{Row, Scope, Statement, Then};

/// A pooled connection, for one call. It goes back to the pool only if the call succeeds; in any
/// other case its state is unknown, and closing it ends whatever transaction it had.
pub(super) struct Session {
    client: Option<Object>,
    wall: Wall,
}

impl Session {
    pub(super) fn new(client: Object, wall: Wall) -> Self {
        Self { client: Some(client), wall }
    }

    pub(super) async fn read(
        self,
        scope: Scope,
        statements: Vec<Statement>,
    ) -> Result<Vec<Vec<Row>>, Unavailable> {
        let client = self.client()?;
        let is_bare = statements.len() == 1 && matches!(scope, Scope::All);
        let prepared = prepare(client, &statements).await?;
        let reads = run(client, &prepared);
        let results = if is_bare {
            reads.await?
        } else {
            // Requests are sent in the order that they are first polled: one round trip in all.
            let begin = self.wall.begin("ISOLATION LEVEL REPEATABLE READ READ ONLY", scope);
            try_join3(control(client, &begin), reads, control(client, "COMMIT")).await?.1
        };
        Ok(self.finish(results))
    }

    pub(super) async fn write(
        self,
        scope: Scope,
        first: Statement,
        then: Option<Then>,
    ) -> Result<Vec<Row>, Unavailable> {
        let client = self.client()?;
        if then.is_none() && matches!(scope, Scope::All) {
            let rows = execute(client, first).await?;
            return Ok(self.finish(rows));
        }
        let (begin, first) = (self.wall.begin("", scope), [first]);
        let first = prepare(client, &first).await?;
        let (_, mut results) = try_join(control(client, &begin), run(client, &first)).await?;
        let rows = results.pop().unwrap_or_default();
        if let Some(then) = then {
            run(client, &prepare(client, &then(&rows)?).await?).await?;
        }
        // Never sent ahead: a statement that failed before it left would not stop it.
        control(client, "COMMIT").await?;
        Ok(self.finish(rows))
    }

    fn client(&self) -> Result<&ClientWrapper, Unavailable> {
        self.client.as_deref().ok_or_else(|| Unavailable::storage("the session is over"))
    }

    fn finish<T>(mut self, result: T) -> T {
        drop(self.client.take());
        result
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        drop(self.client.take().map(Object::take));
    }
}

/// Runs one statement in whatever transaction is open, or else in its own.
pub(crate) async fn execute(
    client: &ClientWrapper,
    statement: Statement,
) -> Result<Vec<Row>, Unavailable> {
    let mut results = run(client, &prepare(client, &[statement]).await?).await?;
    Ok(results.pop().unwrap_or_default())
}

/// Runs SQL that has no parameters and returns no rows.
pub(crate) async fn control(client: &ClientWrapper, sql: &str) -> Result<(), Unavailable> {
    client.batch_execute(sql).await.map_err(failure)
}

/// `None` for a statement with nothing to do.
type Prepared<'a> = Option<(tokio_postgres::Statement, &'a Statement)>;

async fn prepare<'a>(
    client: &ClientWrapper,
    statements: &'a [Statement],
) -> Result<Vec<Prepared<'a>>, Unavailable> {
    let mut prepared = Vec::with_capacity(statements.len());
    for statement in statements {
        prepared.push(if statement.is_empty() {
            None
        } else {
            let sql = dialect::render(statement);
            Some((client.prepare_cached(&sql).await.map_err(failure)?, statement))
        });
    }
    Ok(prepared)
}

/// Sends every statement before it waits for any.
async fn run(
    client: &ClientWrapper,
    prepared: &[Prepared<'_>],
) -> Result<Vec<Vec<Row>>, Unavailable> {
    let mut queries = Vec::with_capacity(prepared.len());
    for prepared in prepared {
        queries.push(query(client, prepared));
    }
    try_join_all(queries).await
}

async fn query(client: &ClientWrapper, prepared: &Prepared<'_>) -> Result<Vec<Row>, Unavailable> {
    let Some((prepared, statement)) = prepared else { return Ok(Vec::new()) };
    let params = dialect::encode(statement)?;
    let params: Vec<_> = params.iter().map(|param| &**param as _).collect();
    let rows = client.query(prepared, &params).await.map_err(failure)?;
    rows.iter().map(dialect::decode).collect::<Result<_, _>>().map_err(failure)
}

/// What every connection sets first.
///
/// - The server stops a statement after 4 s, and a transaction that a frozen node left open, with
///   its locks, after 5 s.
/// - Commits wait for the disk even where the server's default does not.
/// - Every statement is written for one index. The planner is held to that, or a plan cached while
///   a table was small would go on scanning it once it is large.
/// - The schema is pinned, since `$user` in the search path would follow a change of role.
pub(super) const SETTINGS: &str = "
    SET statement_timeout = '4s'; SET idle_in_transaction_session_timeout = '5s';
    SET default_transaction_isolation = 'read committed'; SET row_security = on;
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off';
    SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; SET jit = off;
    SELECT set_config('search_path', quote_ident(current_schema()), false)
        WHERE current_schema() IS NOT NULL;
    SET client_min_messages = warning; SET sill.scope = 'all';";
