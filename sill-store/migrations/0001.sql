-- Format 1, for both databases. PostgreSQL gives every TEXT column the "C" collation, so that both
-- sort by bytes. Times are milliseconds since 1970. A `body` is the object's JSON.

CREATE TABLE accounts (
    id TEXT NOT NULL PRIMARY KEY,
    body TEXT NOT NULL
);

CREATE TABLE credentials (
    id TEXT NOT NULL PRIMARY KEY,
    account_id TEXT NOT NULL, -- Empty for an operator's.
    kind TEXT NOT NULL,
    hash TEXT NOT NULL UNIQUE,
    expires_at BIGINT,
    body TEXT NOT NULL
);
CREATE INDEX credentials_by_account ON credentials (account_id, kind, id);
CREATE INDEX credentials_by_expiry ON credentials (expires_at) WHERE expires_at IS NOT NULL;

CREATE TABLE signing_keys (
    generation BIGINT NOT NULL PRIMARY KEY,
    body TEXT NOT NULL
);

CREATE TABLE agent_keys (
    account_id TEXT NOT NULL,
    key_id TEXT NOT NULL,
    agent_id TEXT NOT NULL,
    public_key TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    revoked_at BIGINT,
    PRIMARY KEY (account_id, key_id)
);

CREATE TABLE sites (
    id TEXT NOT NULL PRIMARY KEY,
    account_id TEXT NOT NULL,
    site_key TEXT NOT NULL UNIQUE,
    domain TEXT NOT NULL,
    version BIGINT NOT NULL,
    due_at BIGINT,
    leased_until BIGINT NOT NULL,
    body TEXT NOT NULL,
    UNIQUE (account_id, domain)
);
CREATE INDEX sites_by_account ON sites (account_id, id);
CREATE INDEX sites_by_domain ON sites (domain, id);
CREATE INDEX sites_by_due ON sites (due_at) WHERE due_at IS NOT NULL;

CREATE TABLE site_events (
    site_id TEXT NOT NULL,
    sequence BIGINT NOT NULL,
    account_id TEXT NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (site_id, sequence)
);

-- Chains, jobs, tallies and feeds outlive their site, so nothing refers to `sites`.
CREATE TABLE chains (
    id TEXT NOT NULL PRIMARY KEY, -- {site_id}/{chain}
    account_id TEXT NOT NULL,
    version BIGINT NOT NULL,
    body TEXT NOT NULL
);

CREATE TABLE records (
    chain_id TEXT NOT NULL,
    leaf_index BIGINT NOT NULL,
    decision TEXT NOT NULL,
    mandate_id TEXT,
    hashes BYTEA NOT NULL, -- The leaf's hash, then each subtree's that it completes: 32 bytes each.
    body TEXT NOT NULL,
    PRIMARY KEY (chain_id, leaf_index)
);
CREATE INDEX records_by_decision ON records (chain_id, decision, leaf_index);
CREATE INDEX records_by_mandate ON records (chain_id, mandate_id, leaf_index)
    WHERE mandate_id IS NOT NULL;

CREATE TABLE entries (
    chain_id TEXT NOT NULL,
    account_id TEXT NOT NULL,
    key TEXT NOT NULL,
    tag TEXT,
    expires_at BIGINT,
    fenced BIGINT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (chain_id, key)
);
CREATE INDEX entries_by_tag ON entries (account_id, tag, key) WHERE tag IS NOT NULL;
CREATE INDEX entries_by_account ON entries (account_id, key) WHERE tag IS NOT NULL;
CREATE INDEX entries_by_expiry ON entries (expires_at) WHERE expires_at IS NOT NULL;

-- At most one row: the latest expiry of any fenced entry that has been pruned.
CREATE TABLE fence (
    id BIGINT NOT NULL PRIMARY KEY CHECK (id = 1),
    pruned_to BIGINT NOT NULL
);

CREATE TABLE jobs (
    id TEXT NOT NULL PRIMARY KEY,
    kind TEXT NOT NULL,
    site_id TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    run_at BIGINT NOT NULL,
    was_due_at BIGINT NOT NULL, -- `run_at` before the latest lease, which orders what it returns.
    attempts BIGINT NOT NULL,
    payload TEXT NOT NULL
);
CREATE INDEX jobs_by_due ON jobs (kind, run_at);

CREATE TABLE rates (
    key TEXT NOT NULL PRIMARY KEY,
    idle_at BIGINT NOT NULL,
    uses TEXT NOT NULL
);
CREATE INDEX rates_by_idle ON rates (idle_at);

CREATE TABLE tallies (
    site_id TEXT NOT NULL, -- Empty for the installation's own.
    hour BIGINT NOT NULL,
    name TEXT NOT NULL,
    count BIGINT NOT NULL,
    PRIMARY KEY (site_id, hour, name)
);
CREATE INDEX tallies_by_hour ON tallies (hour);

CREATE TABLE feed_blocks (
    site_id TEXT NOT NULL,
    feed_id TEXT NOT NULL,
    key TEXT NOT NULL,
    bytes BYTEA NOT NULL,
    PRIMARY KEY (site_id, feed_id, key)
);
