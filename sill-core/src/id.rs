//! The identifiers that every module shares.

ulid_id! {
    /// An account: `acc_` and a ULID.
    AccountId, "acc_"
}

ulid_id! {
    /// A site, which is one account's claim on one domain: a bare ULID.
    SiteId, ""
}
