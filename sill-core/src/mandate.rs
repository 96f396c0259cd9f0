//! The mandate module.
