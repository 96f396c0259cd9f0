//! Proving a domain, against the built binary.
