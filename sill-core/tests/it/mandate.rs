//! Tests of mandate.
