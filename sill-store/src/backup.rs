use std::fs::File;
use std::io;
use std::path::Path;

use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};
use sill_core::Unavailable;

use crate::TransferError;
use crate::sqlite::file::{failure, open_source};
use crate::sqlite::on_thread;

/// Writes the SQLite database at `from`, as of one moment, to the new file `to`, and returns its
/// size in bytes. A server may go on writing meanwhile.
///
/// The file is readable only by its owner, and has its name only once it is checked and on disk.
pub async fn backup_sqlite(
    from: impl AsRef<Path>,
    to: impl AsRef<Path>,
) -> Result<u64, TransferError> {
    let (from, to) = (from.as_ref().to_owned(), to.as_ref().to_owned());
    on_thread(move || back_up(&from, &to)).await?
}

fn back_up(from: &Path, to: &Path) -> Result<u64, TransferError> {
    let source = open_source(from)?;
    if to.symlink_metadata().is_ok() {
        return Err(TransferError::FileExists(to.to_owned()));
    }
    let fail = |error: io::Error| failure(to, error);
    let absolute = std::path::absolute(to).map_err(fail)?;
    let directory = absolute.parent().unwrap_or(&absolute);
    let partial =
        tempfile::Builder::new().prefix(".sill-backup-").tempfile_in(directory).map_err(fail)?;
    let verdict = copy_pages(&source, partial.path()).map_err(|error| failure(to, error))?;
    if verdict != "ok" {
        return Err(Unavailable::storage(format!("{}: {verdict}", from.display())).into());
    }
    partial.as_file().sync_all().map_err(fail)?;
    let file = partial.persist_noclobber(&absolute).map_err(|refused| fail(refused.error))?;
    if cfg!(unix) {
        File::open(directory).and_then(|directory| directory.sync_all()).map_err(fail)?;
    }
    Ok(file.metadata().map_err(fail)?.len())
}

/// Returns `ok`, or what is wrong with the copy.
fn copy_pages(source: &Connection, to: &Path) -> rusqlite::Result<String> {
    let mut target = Connection::open(to)?;
    // A copy that is cut short is thrown away, so it needs no journal.
    target.execute_batch("PRAGMA journal_mode = OFF")?;
    // In one step, since a copy made in several starts over after every write.
    if Backup::new(source, &mut target)?.step(-1)? != StepResult::Done {
        return Ok("the database is locked".to_owned());
    }
    // Without a log the backup is one file, which can be read on a read-only disk.
    target.execute_batch("PRAGMA journal_mode = DELETE")?;
    target.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))
}
