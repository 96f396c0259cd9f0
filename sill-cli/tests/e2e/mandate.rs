//! Mandates, against the built binary.
