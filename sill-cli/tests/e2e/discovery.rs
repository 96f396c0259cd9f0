//! What a proven site publishes, against the built binary.
