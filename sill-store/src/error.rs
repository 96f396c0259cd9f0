use std::path::PathBuf;

use sill_core::Unavailable;

/// Why a database could not be opened. No message holds a password or a connection URL.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// A later release has migrated it. It was not changed.
    #[error(
        "the database has storage format {found}, from a newer release of Sill; this one reads up \
         to format {supported} and has changed nothing. Upgrade Sill, or restore a backup"
    )]
    #[non_exhaustive]
    Newer {
        /// The database's format.
        found: i64,
        /// The latest that this release knows.
        supported: i64,
    },
    /// It holds something other than Sill's data. It was not changed.
    #[error("this is not a Sill database, and nothing in it was changed. Give Sill one of its own")]
    Foreign,
    /// The connection URL cannot be used.
    #[error("the database URL is not usable: {0}")]
    Url(String),
    /// The server or the role is set up in a way that Sill cannot work with safely.
    #[error("the database is not suitable: {0}")]
    Unsuitable(String),
    /// It could not be reached, read or written.
    #[error(transparent)]
    Unavailable(#[from] Unavailable),
}

/// Why a backup or a copy was not made. Neither leaves part of one behind.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TransferError {
    /// There is no SQLite database to read.
    #[error("there is no Sill database at {}", .0.display())]
    NoSource(PathBuf),
    /// Another process has the SQLite database open, and what it writes next would be left behind.
    #[error("the SQLite database is in use, and later writes would be lost. Stop the server first")]
    SourceInUse,
    /// The backup's file exists already.
    #[error("{} already exists, and a backup never replaces a file", .0.display())]
    FileExists(PathBuf),
    /// The PostgreSQL database has been used.
    #[error("the PostgreSQL database already holds Sill data. Copy into a new one")]
    NotEmpty,
    /// One of the databases could not be opened.
    #[error(transparent)]
    Open(#[from] OpenError),
    /// Reading or writing failed.
    #[error(transparent)]
    Unavailable(#[from] Unavailable),
}
