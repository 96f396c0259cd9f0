//! The numbered changes to the schema. One that has been released is never edited.

use crate::OpenError;

/// The step from one storage format to the next.
pub(crate) struct Migration {
    /// What both databases run.
    pub(crate) shared: &'static str,
    /// What PostgreSQL runs after that.
    #[cfg(feature = "postgres")]
    pub(crate) postgres: &'static str,
}

/// The migrations that a database of format `found` lacks, each with the format it leads to. An
/// empty database has format 0.
pub(crate) fn after(found: i64) -> Result<Vec<(i64, &'static Migration)>, OpenError> {
    let supported = MIGRATIONS.len() as i64;
    if found > supported {
        return Err(OpenError::Newer { found, supported });
    }
    Ok((1..).zip(MIGRATIONS).filter(|(format, _)| *format > found).collect())
}

const MIGRATIONS: &[Migration] = &[Migration {
    shared: include_str!("../migrations/0001.sql"),
    #[cfg(feature = "postgres")]
    postgres: include_str!("../migrations/0001.postgres.sql"),
}];
