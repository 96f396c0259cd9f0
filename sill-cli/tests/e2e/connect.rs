//! Connectors, against the built binary.
