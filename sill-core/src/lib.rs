//! Domain proofs, signed agent documents, mandate verification and a verifiable audit log, with no I/O.
