//! The discovery module.
