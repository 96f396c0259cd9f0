//! The dashboard and the demo, against the built binary.
