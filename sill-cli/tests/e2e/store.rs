//! Storage, against the built binary.
