//! Where SQLite spells a statement differently.

use crate::sql::{Repeat, Statement};

/// The SQL that runs once for each repetition of `statement`.
pub(super) fn render(statement: &Statement) -> String {
    let sql =
        PHRASES.iter().fold(statement.sql.to_string(), |sql, (from, to)| sql.replace(from, to));
    let Repeat::Insert(table, _) = statement.repeat else { return sql };
    let values = vec!["?"; table.columns.len()].join(", ");
    format!("INSERT INTO {} ({}) VALUES ({values}) {sql}", table.name, table.column_list())
}

const PHRASES: &[(&str, &str)] = &[
    ("$", "?"),
    // What PostgreSQL reads as a comment is for SQLite, whose planner has no statistics.
    ("/*", ""),
    ("*/", ""),
    // There is one writer at a time, so no row needs a lock.
    ("ctid = ANY (ARRAY(SELECT ctid", "rowid IN (SELECT rowid"),
    (" FOR UPDATE SKIP LOCKED))", ")"),
    (" FOR UPDATE))", ")"),
];
