-- Row-level security. The setting `sill.scope` is an account's id or 'all', and a session that has
-- not set it sees nothing. FORCE binds the tables' owner too.
DO $$
DECLARE
    guarded record;
BEGIN
    FOR guarded IN VALUES
        ('accounts', 'id'), ('credentials', 'account_id'), ('agent_keys', 'account_id'),
        ('sites', 'account_id'), ('site_events', 'account_id'), ('chains', 'account_id'),
        ('entries', 'account_id'),
        -- No account's query has any business in these.
        ('signing_keys', 'NULL'), ('records', 'NULL'), ('fence', 'NULL'), ('jobs', 'NULL'),
        ('rates', 'NULL'), ('tallies', 'NULL'), ('feed_blocks', 'NULL')
    LOOP
        EXECUTE format(
            'ALTER TABLE %I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', guarded.column1);
        -- A setting that has been reset reads as empty, as does an operator's `account_id`.
        EXECUTE format(
            'CREATE POLICY scope ON %I USING ('
            'nullif(current_setting(''sill.scope'', true), '''') IN (''all'', %s))',
            guarded.column1, guarded.column2);
    END LOOP;
END $$;

-- Rows here are rewritten all the time, and dead ones slow the queries that run most.
ALTER TABLE jobs SET (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000);
ALTER TABLE chains SET (fillfactor = 50);
ALTER TABLE entries SET (autovacuum_vacuum_scale_factor = 0.02);
