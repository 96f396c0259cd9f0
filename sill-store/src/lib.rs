//! SQLite and PostgreSQL storage for Sill.
