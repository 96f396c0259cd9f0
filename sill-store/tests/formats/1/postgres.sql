--
-- PostgreSQL database dump
--


-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: accounts; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.accounts (
    id text NOT NULL COLLATE pg_catalog."C",
    body text NOT NULL COLLATE pg_catalog."C"
);

ALTER TABLE ONLY public.accounts FORCE ROW LEVEL SECURITY;


ALTER TABLE public.accounts OWNER TO sill;

--
-- Name: agent_keys; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.agent_keys (
    account_id text NOT NULL COLLATE pg_catalog."C",
    key_id text NOT NULL COLLATE pg_catalog."C",
    agent_id text NOT NULL COLLATE pg_catalog."C",
    public_key text NOT NULL COLLATE pg_catalog."C",
    created_at bigint NOT NULL,
    revoked_at bigint
);

ALTER TABLE ONLY public.agent_keys FORCE ROW LEVEL SECURITY;


ALTER TABLE public.agent_keys OWNER TO sill;

--
-- Name: chains; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.chains (
    id text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C",
    version bigint NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C"
)
WITH (fillfactor='50');

ALTER TABLE ONLY public.chains FORCE ROW LEVEL SECURITY;


ALTER TABLE public.chains OWNER TO sill;

--
-- Name: credentials; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.credentials (
    id text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    hash text NOT NULL COLLATE pg_catalog."C",
    expires_at bigint,
    body text NOT NULL COLLATE pg_catalog."C"
);

ALTER TABLE ONLY public.credentials FORCE ROW LEVEL SECURITY;


ALTER TABLE public.credentials OWNER TO sill;

--
-- Name: entries; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.entries (
    chain_id text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    tag text COLLATE pg_catalog."C",
    expires_at bigint,
    fenced bigint NOT NULL,
    value text NOT NULL COLLATE pg_catalog."C"
)
WITH (autovacuum_vacuum_scale_factor='0.02');

ALTER TABLE ONLY public.entries FORCE ROW LEVEL SECURITY;


ALTER TABLE public.entries OWNER TO sill;

--
-- Name: feed_blocks; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.feed_blocks (
    site_id text NOT NULL COLLATE pg_catalog."C",
    feed_id text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    bytes bytea NOT NULL
);

ALTER TABLE ONLY public.feed_blocks FORCE ROW LEVEL SECURITY;


ALTER TABLE public.feed_blocks OWNER TO sill;

--
-- Name: fence; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.fence (
    id bigint NOT NULL,
    pruned_to bigint NOT NULL,
    CONSTRAINT fence_id_check CHECK ((id = 1))
);

ALTER TABLE ONLY public.fence FORCE ROW LEVEL SECURITY;


ALTER TABLE public.fence OWNER TO sill;

--
-- Name: jobs; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.jobs (
    id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    site_id text NOT NULL COLLATE pg_catalog."C",
    created_at bigint NOT NULL,
    run_at bigint NOT NULL,
    was_due_at bigint NOT NULL,
    attempts bigint NOT NULL,
    payload text NOT NULL COLLATE pg_catalog."C"
)
WITH (autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='1000');

ALTER TABLE ONLY public.jobs FORCE ROW LEVEL SECURITY;


ALTER TABLE public.jobs OWNER TO sill;

--
-- Name: rates; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.rates (
    key text NOT NULL COLLATE pg_catalog."C",
    idle_at bigint NOT NULL,
    uses text NOT NULL COLLATE pg_catalog."C"
);

ALTER TABLE ONLY public.rates FORCE ROW LEVEL SECURITY;


ALTER TABLE public.rates OWNER TO sill;

--
-- Name: records; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.records (
    chain_id text NOT NULL COLLATE pg_catalog."C",
    leaf_index bigint NOT NULL,
    decision text NOT NULL COLLATE pg_catalog."C",
    mandate_id text COLLATE pg_catalog."C",
    hashes bytea NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C"
);

ALTER TABLE ONLY public.records FORCE ROW LEVEL SECURITY;


ALTER TABLE public.records OWNER TO sill;

--
-- Name: signing_keys; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.signing_keys (
    generation bigint NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C"
);

ALTER TABLE ONLY public.signing_keys FORCE ROW LEVEL SECURITY;


ALTER TABLE public.signing_keys OWNER TO sill;

--
-- Name: sill_migrations; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.sill_migrations (
    format bigint NOT NULL
);


ALTER TABLE public.sill_migrations OWNER TO sill;

--
-- Name: site_events; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.site_events (
    site_id text NOT NULL COLLATE pg_catalog."C",
    sequence bigint NOT NULL,
    account_id text NOT NULL COLLATE pg_catalog."C",
    body text NOT NULL COLLATE pg_catalog."C"
);

ALTER TABLE ONLY public.site_events FORCE ROW LEVEL SECURITY;


ALTER TABLE public.site_events OWNER TO sill;

--
-- Name: sites; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.sites (
    id text NOT NULL COLLATE pg_catalog."C",
    account_id text NOT NULL COLLATE pg_catalog."C",
    site_key text NOT NULL COLLATE pg_catalog."C",
    domain text NOT NULL COLLATE pg_catalog."C",
    version bigint NOT NULL,
    due_at bigint,
    leased_until bigint NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C"
);

ALTER TABLE ONLY public.sites FORCE ROW LEVEL SECURITY;


ALTER TABLE public.sites OWNER TO sill;

--
-- Name: tallies; Type: TABLE; Schema: public; Owner: sill
--

CREATE TABLE public.tallies (
    site_id text NOT NULL COLLATE pg_catalog."C",
    hour bigint NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    count bigint NOT NULL
);

ALTER TABLE ONLY public.tallies FORCE ROW LEVEL SECURITY;


ALTER TABLE public.tallies OWNER TO sill;

--
-- Data for Name: accounts; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.accounts (id, body) FROM stdin;
acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","name":"Mugs & Théières","created_at":"2026-06-22T09:00:00.000Z"}
acc_01KW1K36AG1JNEF9AS3GNRBT1X	{"id":"acc_01KW1K36AG1JNEF9AS3GNRBT1X","name":"Other","created_at":"2026-06-26T09:10:10.000Z"}
\.


--
-- Data for Name: agent_keys; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.agent_keys (account_id, key_id, agent_id, public_key, created_at, revoked_at) FROM stdin;
acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	agent_example#k1	agent_example	v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4	1782118800000	\N
acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	agent_example#k2	agent_example	DxFAI_6F40ryK87pNsHFnvDlTmO-ZIcXDli_9iI3QCs	1782118800000	1782118800000
\.


--
-- Data for Name: chains; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.chains (id, account_id, version, body) FROM stdin;
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	48	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","version":48,"tree":{"size":36,"peaks":["DEsJ4W4iXrxzveDeJSJTn0QSlJJ1qxYAIFERx0bHRpA","46OwmJq_C36St8CBgTKHVLaVugOgDeFpvVJ5C2yVq18"]},"last_leaf":"wVXucRn_kz8QiwlWPPCosPYNhAkVNei933SuC-ptyUc"}
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	3	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","version":3,"tree":{"size":6,"peaks":["KX4tx4kWI4MpZ8EczmoQzLsNHUQM2wxKk3QqqyF6FfM","YawngTFz82McX1y-rQmaWCeEklgkiSLlReusYcL2_oo"]},"last_leaf":"Nfwqor4cn7gC9kPtzJwhLv28RulGX0ieiKbD1Fuxu18"}
01KVQ9G8C0M8BRM2EQDFFTJ6TQ/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	3	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","version":3,"tree":{"size":3,"peaks":["G-1DYk9nLWdE9jsVbt7Mkiq2FOd0oRfrkC1PeIx5PIs","cqGGtLluzSOv6eNVkVOYtzLGkd93GWHBAn7BDCFEoGg"]},"last_leaf":"cqGGtLluzSOv6eNVkVOYtzLGkd93GWHBAn7BDCFEoGg"}
01KVQ9G8C0ZY9VDB1DY2MXWGAE/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	4	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","version":4,"tree":{"size":4,"peaks":["PimAzl6veXl2D3XgDbCWxGOGVaW2qDSw1dDdx2doH7Y"]},"last_leaf":"5rhHEslsLJyYwqdrKn_XAUQ1BxYOSy7n5LlAMed--N0"}
\.


--
-- Data for Name: credentials; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.credentials (id, account_id, kind, hash, expires_at, body) FROM stdin;
key_01KVQ8XPM0D4E5KCF2ZXS49E0F	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	api_key	IQZJgCSEzo1_gusYmhGWkqA5Y2QXV-4RGVdZZKUsjwo	\N	{"id":"key_01KVQ8XPM0D4E5KCF2ZXS49E0F","kind":"api_key","hash":"IQZJgCSEzo1_gusYmhGWkqA5Y2QXV-4RGVdZZKUsjwo","actor":{"kind":"member","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","role":"owner"},"label":null,"created_at":"2026-06-22T09:00:00.000Z","expires_at":null}
key_01KW1K36AGSVFHSEPFAMK0BQCR	acc_01KW1K36AG1JNEF9AS3GNRBT1X	api_key	u6Gj6HAltJH8H0fvisHr9Oln4zK4ID86reAQ5rXKt0E	\N	{"id":"key_01KW1K36AGSVFHSEPFAMK0BQCR","kind":"api_key","hash":"u6Gj6HAltJH8H0fvisHr9Oln4zK4ID86reAQ5rXKt0E","actor":{"kind":"member","account_id":"acc_01KW1K36AG1JNEF9AS3GNRBT1X","role":"owner"},"label":null,"created_at":"2026-06-26T09:10:10.000Z","expires_at":null}
key_01KW1K36AG1CEXRW5CZBN3DZ22		api_key	aBtfk4IDMmZetIZsUKdDIePDdrrlgSGxBfTdm0qvw_s	\N	{"id":"key_01KW1K36AG1CEXRW5CZBN3DZ22","kind":"api_key","hash":"aBtfk4IDMmZetIZsUKdDIePDdrrlgSGxBfTdm0qvw_s","actor":{"kind":"operator"},"label":"on call","created_at":"2026-06-26T09:10:10.000Z","expires_at":null}
key_01KW1K36AGGY9YGYNRW0T4PNH6	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	session	ysnDJq1wcJszEGn3Wy_QCu5mhntOCYmo3y-vtFwoo04	1782508210000	{"id":"key_01KW1K36AGGY9YGYNRW0T4PNH6","kind":"session","hash":"ysnDJq1wcJszEGn3Wy_QCu5mhntOCYmo3y-vtFwoo04","actor":{"kind":"member","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","role":"editor"},"label":null,"created_at":"2026-06-26T09:10:10.000Z","expires_at":"2026-06-26T21:10:10.000Z"}
key_01KW1K36AGRQQX4D6QPBDSCRXG	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	link	DEGkQqgZgwfC5rbxlb3mOvrz-Wqh52COBW_qP0toDyQ	1782466810000	{"id":"key_01KW1K36AGRQQX4D6QPBDSCRXG","kind":"link","hash":"DEGkQqgZgwfC5rbxlb3mOvrz-Wqh52COBW_qP0toDyQ","actor":{"kind":"member","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","role":"viewer"},"label":null,"created_at":"2026-06-26T09:10:10.000Z","expires_at":"2026-06-26T09:40:10.000Z"}
\.


--
-- Data for Name: entries; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.entries (chain_id, account_id, key, tag, expires_at, fenced, value) FROM stdin;
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	policy	\N	\N	0	2
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	policy/1	\N	\N	0	{"version":1,"saved_at":"2026-06-22T09:00:00.000Z","hash":"2lBsipyKnzGqAOru8j1JdkuazpcVihoKeqYo5tRGsPs","rules":[]}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XPM0DTRHW2NX7SRTMK3X/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XPM0DTRHW2NX7SRTMK3X","agent_id":"agent_example","digest":"aGrgNbrW4OlgCkIg3F8CrZEUdNXTQ9MgaE4vkU_oNyI","original":{"outcome":"approved","record_id":"rec_01KVQ8XPM04S3E6ZTCMNV8ENAG"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"sandbox","moves_money":false,"account":null},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:00.000Z","verdict":"approved","status":"captured","steps":1,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	spend/1782086400/USD	\N	1782691200000	0	4000
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	spend/1782086400/USD/agent/agent_example	\N	1782691200000	0	4000
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	spend/1782086400/USD/principal/NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg	\N	1782691200000	0	4000
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ8XPM0MJ419QK5SNMA25Q7/00000000000000000003	\N	1789894801000	0	true
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ8XPM0MJ419QK5SNMA25Q7/00000000000000000009	\N	1789894801000	0	true
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ8XPM0MJ419QK5SNMA25Q7/00000000000000000012	\N	1789894801000	0	true
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ8XPM0MJ419QK5SNMA25Q7/00000000000000000016	\N	1789894801000	0	true
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XQK8WQTA3DJTQPR1BTEZ/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XQK8WQTA3DJTQPR1BTEZ","agent_id":"agent_example","digest":"teiW3w_slqD5Dn7D8tGuXOTPekteSEu8udUTO61pyfg","original":{"outcome":"approved","record_id":"rec_01KVQ8XQK8MGH1RAWZ3259WQXF"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"stripe","moves_money":true,"account":{"account":"acct_1","live":true}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:01.000Z","verdict":"approved","status":"declined","steps":1,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg","code":"payment_method_invalid"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	policy/2	\N	\N	0	{"version":2,"saved_at":"2026-06-22T09:00:02.000Z","hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","rules":[{"rule_id":"agent_allowlist","type":"agent_allowlist","params":{"agents":["agent_example"]},"on_fail":"reject"},{"rule_id":"agent_denylist","type":"agent_denylist","params":{"agents":["agent_other"]},"on_fail":"reject"},{"rule_id":"agent_rate","type":"agent_rate","params":{"per_minute":100},"on_fail":"reject"},{"rule_id":"address_rate","type":"address_rate","params":{"per_hour":1000},"on_fail":"reject"},{"rule_id":"max_amount","type":"max_amount","params":{"caps":{"USD":1000000}},"on_fail":"reject"},{"rule_id":"site_daily_cap","type":"site_daily_cap","params":{"caps":{"USD":1000000}},"on_fail":"reject"},{"rule_id":"agent_daily_cap","type":"agent_daily_cap","params":{"caps":{"USD":1000000}},"on_fail":"reject"},{"rule_id":"principal_daily_cap","type":"principal_daily_cap","params":{"caps":{"USD":1000000}},"on_fail":"escalate"},{"rule_id":"max_quantity","type":"max_quantity","params":{"max":10},"on_fail":"reject"},{"rule_id":"max_validity","type":"max_validity","params":{"seconds":300},"on_fail":"reject"},{"rule_id":"sku_denylist","type":"sku_denylist","params":{"skus":["Z-9"]},"on_fail":"reject"},{"rule_id":"protocol_allowlist","type":"protocol_allowlist","params":{"protocols":["a2a","ap2","mcp"]},"on_fail":"reject"},{"rule_id":"principal_verification","type":"principal_verification","params":{"allowed":["delegated"]},"on_fail":"escalate"},{"rule_id":"review_actions","type":"review_actions","params":{"actions":["request_refund"]},"on_fail":"escalate"}]}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XRJG9P74F26VHGWQ2227/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XRJG9P74F26VHGWQ2227","agent_id":"agent_example","digest":"k0YuvRcn2KBpBn9klGOaO_KO8nzTj-sUvLhfh2CJiF4","original":{"outcome":"approved","record_id":"rec_01KVQ8XRJGEVTRS1BW1ATB3H1E"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:02.000Z","verdict":"approved","status":"declined","steps":1,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XSHRGGQEVHC5AFXRYN0X/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XSHRGGQEVHC5AFXRYN0X","agent_id":"agent_example","digest":"gVhLoU2nayWKib2Zb4vb5Z-QExdByYmTk48pMiB-q58","original":{"outcome":"approved","record_id":"rec_01KVQ8XSHRM3F6CXMC08RP6DTE"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:03.000Z","verdict":"approved","status":"requires_action","steps":1,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg","reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	escalation/esc_01KVQ8XYE0873G36RWPMTMVFE2	escalation.rejected	\N	0	{"escalation_id":"esc_01KVQ8XYE0873G36RWPMTMVFE2","status":"rejected","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XYE0XDT07KGEGRGBVHTY","agent_id":"agent_example","key_id":"agent_example#k1","principal":{"type":"human","verification":"delegated"},"action":"request_refund","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","title":null,"amount":100,"currency":"USD","held_by":[{"rule_id":"review_actions","type":"review_actions","result":"fail","on_fail":"escalate","detail":"every request_refund is reviewed"}],"record_id":"rec_01KVQ8XYE04WX70AQK1Y8Z313E","created_at":"2026-06-22T09:00:08.000Z","expires_at":"2026-06-23T09:00:08.000Z","resolved_at":"2026-06-23T09:00:08.000Z","timed_out":true}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XTH0V8S7SZ1AMJ0H4D20/01KVQ8XPM0MJ419QK5SNMA25Q7	order.open/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XTH0V8S7SZ1AMJ0H4D20","agent_id":"agent_example","digest":"9k7YEuvURZx4KW9ev1517cjvdOinszVKpmziW11M_vw","original":{"outcome":"approved","record_id":"rec_01KVQ8XTH03KEGSAJ0PK7V7R5Q"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:04.000Z","verdict":"approved","status":"unknown","steps":1,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XVG86HZG1KFST4Z4PGKP/01KVQ8XPM0MJ419QK5SNMA25Q7	order.open/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XVG86HZG1KFST4Z4PGKP","agent_id":"agent_example","digest":"kBEtCo7hONkFQuPCfTPqxd2T6DynAfRTjSWuj1ZtDDQ","original":{"outcome":"approved","record_id":"rec_01KVQ8XVG85197249V0X1A116F"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:05.000Z","verdict":"approved","status":"authorized","steps":1,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg","reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX","agent_id":"agent_example","digest":"CyaQlvKb9GN8XvGZ_Z-0QIvaZTRswZAPQ9XH4aorot8","original":{"outcome":"approved","record_id":"rec_01KVQ8XWFG57HMDXMGPKQNY3VQ"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:06.000Z","verdict":"approved","status":"cancelled","steps":2,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg","reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XXER1ZNZHF0ZYXK492GC/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","agent_id":"agent_example","digest":"8lFyzxLyLHl-7CAhBVeZX3AoiQfUsIIaqozAN9SrZos","original":{"outcome":"approved","record_id":"rec_01KVQ8XXERW2JGNVHA0RWXXDZQ"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:07.000Z","verdict":"approved","status":"captured","steps":1,"reserved":200,"refunded":100,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg","reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	escalation/esc_01KVQ8XYE0B6D0JQ83ZWW7P02N	escalation.approved	\N	0	{"escalation_id":"esc_01KVQ8XYE0B6D0JQ83ZWW7P02N","status":"approved","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9","agent_id":"agent_example","key_id":"agent_example#k1","principal":{"type":"human","verification":"delegated"},"action":"request_refund","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","title":null,"amount":100,"currency":"USD","held_by":[{"rule_id":"review_actions","type":"review_actions","result":"fail","on_fail":"escalate","detail":"every request_refund is reviewed"}],"record_id":"rec_01KVQ8XYE00VP87MR4KP0CY36X","created_at":"2026-06-22T09:00:08.000Z","expires_at":"2026-06-23T09:00:08.000Z","resolved_at":"2026-06-22T09:00:08.000Z","timed_out":false}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9","agent_id":"agent_example","digest":"9QmTqWvmvIJ2wGq8tcb1rrBGJvpk60gUQebs-vUCVYU","original":{"outcome":"escalated","record_id":"rec_01KVQ8XYE00VP87MR4KP0CY36X","escalation_id":"esc_01KVQ8XYE0B6D0JQ83ZWW7P02N"},"charge":{"purpose":{"action":"request_refund","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC"},"amount":{"amount":100,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:08.000Z","verdict":"approved","status":"refunded","steps":1,"reserved":0,"refunded":0,"reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	escalation/esc_01KVQ8XYE0VNJXPWXZXDRXDECS	escalation.rejected	\N	0	{"escalation_id":"esc_01KVQ8XYE0VNJXPWXZXDRXDECS","status":"rejected","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XYE098GJRZTRYSMZEVCF","agent_id":"agent_example","key_id":"agent_example#k1","principal":{"type":"human","verification":"delegated"},"action":"request_refund","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","title":null,"amount":100,"currency":"USD","held_by":[{"rule_id":"review_actions","type":"review_actions","result":"fail","on_fail":"escalate","detail":"every request_refund is reviewed"}],"record_id":"rec_01KVQ8XYE0RYDF4QTFVXP1W6XK","created_at":"2026-06-22T09:00:08.000Z","expires_at":"2026-06-23T09:00:08.000Z","resolved_at":"2026-06-22T09:00:08.000Z","timed_out":false}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XYE098GJRZTRYSMZEVCF/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XYE098GJRZTRYSMZEVCF","agent_id":"agent_example","digest":"d5OG6YTlmjh4_tUGX-7bnN65f5oP9R_XvypUd0h25Y4","original":{"outcome":"escalated","record_id":"rec_01KVQ8XYE0RYDF4QTFVXP1W6XK","escalation_id":"esc_01KVQ8XYE0VNJXPWXZXDRXDECS"},"charge":{"purpose":{"action":"request_refund","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC"},"amount":{"amount":100,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:08.000Z","verdict":"rejected","status":"none","steps":0,"reserved":0,"refunded":0,"reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XYE0XDT07KGEGRGBVHTY/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XYE0XDT07KGEGRGBVHTY","agent_id":"agent_example","digest":"6J31MmGuVj75BrB2bRwDJMz5k_vJtuv_cSc5LZTniZ0","original":{"outcome":"escalated","record_id":"rec_01KVQ8XYE04WX70AQK1Y8Z313E","escalation_id":"esc_01KVQ8XYE0873G36RWPMTMVFE2"},"charge":{"purpose":{"action":"request_refund","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC"},"amount":{"amount":100,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-22T09:00:08.000Z","verdict":"rejected","status":"none","steps":0,"reserved":0,"refunded":0,"reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KVQ8XYE0C422WV1G708S8CBN/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KVQ8XYE0C422WV1G708S8CBN","agent_id":"agent_example","digest":"i8CRF3VNOhQC9HxPuuY0u6brYFUsSSBwUMaThxpB6RE","original":{"outcome":"rejected","record_id":"rec_01KVQ8XYE07Y12Q7J1KEJYKNAQ","reason":"policy_rejected"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	expiry/cutoff	\N	\N	0	"2026-06-22T09:01:08.000Z"
01KVQ9G8C0M8BRM2EQDFFTJ6TQ/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ9G8C0M8BRM2EQDFFTJ6TQ/00000000000000000002	\N	1789981808000	0	true
01KVQ9G8C0ZY9VDB1DY2MXWGAE/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ9G8C0ZY9VDB1DY2MXWGAE/00000000000000000002	\N	1789981808000	0	true
01KVQ9G8C0M8BRM2EQDFFTJ6TQ/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ9G8C0M8BRM2EQDFFTJ6TQ/00000000000000000003	\N	1789981808000	0	true
01KVQ9G8C0ZY9VDB1DY2MXWGAE/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ9G8C0ZY9VDB1DY2MXWGAE/00000000000000000003	\N	1789981808000	0	true
01KVQ9G8C0ZY9VDB1DY2MXWGAE/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ9G8C0ZY9VDB1DY2MXWGAE/00000000000000000005	\N	1790154608000	0	true
01KVQ9G8C0M8BRM2EQDFFTJ6TQ/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ9G8C0M8BRM2EQDFFTJ6TQ/00000000000000000005	\N	1790154608000	0	true
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KW1K34C0JMDY6PKT2368NRGS/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KW1K34C0JMDY6PKT2368NRGS","agent_id":"agent_example","digest":"S3MDC9d4BRy5Z9P95Y-omDvytT0Ni49YfIUM2ntHuiw","original":{"outcome":"approved","record_id":"rec_01KW1K34C0F6WZWVR0BCHZR6XF"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-26T09:10:08.000Z","verdict":"approved","status":"capturing","steps":2,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg","reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	nonce/RCH7sMbADGeu632Q9oeUB0q7udDeTjwATNvPTa36WUw	\N	1782465068000	1	null
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	pace/address/uSPodA2TnC6N8hp_3FNOAFxTf1AgDHLm5zHEhBGhhT4	\N	1782468610000	0	{"minute":[[1782465008000,1],[1782465010000,3]],"hour":[[1782465010000,4]]}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	pace/agent/agent_example	\N	1782468610000	0	{"minute":[[1782465008000,1],[1782465010000,3]],"hour":[[1782465010000,4]]}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	spend/1782432000/USD	\N	1783036800000	0	3000
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	spend/1782432000/USD/agent/agent_example	\N	1783036800000	0	3000
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	spend/1782432000/USD/principal/NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg	\N	1783036800000	0	3000
01KVQ9G8C0ZY9VDB1DY2MXWGAE/discovery	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	site.history/01KVQ9G8C0ZY9VDB1DY2MXWGAE/00000000000000000006	\N	1790241009000	0	true
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KW1K35B8M7PMF2NXTDCTBCEN/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KW1K35B8M7PMF2NXTDCTBCEN","agent_id":"agent_example","digest":"TsMYIVI6ophDreCnl8x0WvIj3uv9u-f3HEO4g1p8kvU","original":{"outcome":"approved","record_id":"rec_01KW1K35B82DJ2JH1EBRF03P2F"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-26T09:10:09.000Z","verdict":"approved","status":"cancelling","steps":2,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg","reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	nonce/y0nxh-NIlLQuXXgKbuP-QDr1IsNl9pCswuB7o0yf2ac	\N	1782465069000	1	null
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	escalation/esc_01KW1K36AGY0EXZE8G8BTQQFS3	escalation.pending	\N	0	{"escalation_id":"esc_01KW1K36AGY0EXZE8G8BTQQFS3","status":"pending","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KW1K36AG23HXZ3BWGHSTGGVE","agent_id":"agent_example","key_id":"agent_example#k1","principal":{"type":"human","verification":"delegated"},"action":"request_refund","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","title":null,"amount":100,"currency":"USD","held_by":[{"rule_id":"review_actions","type":"review_actions","result":"fail","on_fail":"escalate","detail":"every request_refund is reviewed"}],"record_id":"rec_01KW1K36AGM113TD7VE1DM1B9H","created_at":"2026-06-26T09:10:10.000Z","expires_at":"2026-06-27T09:10:10.000Z","resolved_at":null,"timed_out":false}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KW1K36AG23HXZ3BWGHSTGGVE/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KW1K36AG23HXZ3BWGHSTGGVE","agent_id":"agent_example","digest":"NUfdSpXBSwWqVavGiNr72rFuiCNXteBZdqCUcD-yCvo","original":{"outcome":"escalated","record_id":"rec_01KW1K36AGM113TD7VE1DM1B9H","escalation_id":"esc_01KW1K36AGY0EXZE8G8BTQQFS3"},"charge":{"purpose":{"action":"request_refund","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC"},"amount":{"amount":100,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-26T09:10:10.000Z","verdict":"escalated","status":"none","steps":0,"reserved":0,"refunded":0,"review_until":"2026-06-27T09:10:10.000Z","reference":"ch_1"}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	nonce/l79BaDc7PKO-pChpHdlEISClJv9o_vguYEp-WoVQvp0	\N	1782465070000	1	null
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	mandate/mnd_01KW1K36AGHM4Z084TSZZ3HCW4/01KVQ8XPM0MJ419QK5SNMA25Q7	\N	\N	0	{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","mandate_id":"mnd_01KW1K36AGHM4Z084TSZZ3HCW4","agent_id":"agent_example","digest":"Qu1z5e6DcGfjr22Ix7pRZM8-HUCwKe6UyhsFRDAY9iE","original":{"outcome":"approved","record_id":"rec_01KW1K36AGT4GBZS550SM0PS26"},"charge":{"purpose":{"action":"place_order","sku":"A-1","quantity":1},"amount":{"amount":1000,"currency":"USD"},"payee":{"processor":"webhook","moves_money":true,"account":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}},"site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","decided_at":"2026-06-26T09:10:10.000Z","verdict":"approved","status":"pending","steps":1,"reserved":0,"refunded":0,"principal":"NW98vbVoO4saKLM_CHaeycVfvflsDfmejfUIGg9Qygg","buyer":{"payment_method":"O4rqmbLVR4ouxq0DA5nVP2TvbMqi4lD8cWUciWg_OZmhwysx48TlSCKRq6JLuV4p","principal_id":"KRcK5GBjtOEg4SK8ETwvS0Gn79a2s3h2MbF1SlXNln95YlMla_FZ1DMPp54XAbM"}}}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	nonce/6ZGX7wUItFKnLtT3WJbt5OFx_cvFAOH8x4hEzOMnXSg	\N	1782465070000	1	null
\.


--
-- Data for Name: feed_blocks; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.feed_blocks (site_id, feed_id, key, bytes) FROM stdin;
01KVQ8XPM0MJ419QK5SNMA25Q7	feed_01KVQ8XPM053X7RGC1YDHP387C	p0	\\x7b22736b75223a22412d31222c227469746c65223a22426c756520746561706f74222c226465736372697074696f6e223a6e756c6c2c2275726c223a6e756c6c2c227072696365223a313030302c2263757272656e6379223a22555344222c22617661696c6162696c697479223a22696e5f73746f636b227d0a7b22736b75223a22422d32222c227469746c65223a22477265656e206d7567222c226465736372697074696f6e223a6e756c6c2c2275726c223a6e756c6c2c227072696365223a3435302c2263757272656e6379223a22555344222c22617661696c6162696c697479223a227072656f72646572227d0a
01KVQ8XPM0MJ419QK5SNMA25Q7	feed_01KVQ8XPM053X7RGC1YDHP387C	b0	\\x010020cdfe6b6d0901008852cf7c7e1c0100f4e1a8106171000028465ec5ba77000064ffd62e7f9101006420033826940000908123aad2c30000ec5af57a68d2010058543c44cae2000020dd5a63caf1010020dd5a63caf10000c8b539a88cfb
01KVQ8XPM0MJ419QK5SNMA25Q7	feed_01KW1K36AG5AHNRH98YBYYPDD0	p0	\\x7b22736b75223a22432d33222c227469746c65223a2252656420637570222c226465736372697074696f6e223a6e756c6c2c2275726c223a6e756c6c2c227072696365223a3330302c2263757272656e6379223a22555344222c22617661696c6162696c697479223a226f75745f6f665f73746f636b227d0a
01KVQ8XPM0MJ419QK5SNMA25Q7	feed_01KW1K36AG5AHNRH98YBYYPDD0	b0	\\x00006c8cec36b803000020b34603ba03000090004c39781700004050df81d42300002cb0706bcadd
\.


--
-- Data for Name: fence; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.fence (id, pruned_to) FROM stdin;
1	1782118868000
\.


--
-- Data for Name: jobs; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.jobs (id, kind, site_id, created_at, run_at, was_due_at, attempts, payload) FROM stdin;
mandate.settle/01KVQ8XPM0MJ419QK5SNMA25Q7_mnd_01KW1K34C0JMDY6PKT2368NRGS_2	mandate.settle	01KVQ8XPM0MJ419QK5SNMA25Q7	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","mandate_id":"mnd_01KW1K34C0JMDY6PKT2368NRGS","step":2,"instant":false}
mandate.settle/01KVQ8XPM0MJ419QK5SNMA25Q7_mnd_01KW1K35B8M7PMF2NXTDCTBCEN_2	mandate.settle	01KVQ8XPM0MJ419QK5SNMA25Q7	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","mandate_id":"mnd_01KW1K35B8M7PMF2NXTDCTBCEN","step":2,"instant":false}
mandate.timeout/esc_01KW1K36AGY0EXZE8G8BTQQFS3	mandate.timeout	01KVQ8XPM0MJ419QK5SNMA25Q7	1782465010000	1782551410000	1782551410000	0	["acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","esc_01KW1K36AGY0EXZE8G8BTQQFS3"]
mandate.settle/01KVQ8XPM0MJ419QK5SNMA25Q7_mnd_01KW1K36AGHM4Z084TSZZ3HCW4	mandate.settle	01KVQ8XPM0MJ419QK5SNMA25Q7	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","site_key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","mandate_id":"mnd_01KW1K36AGHM4Z084TSZZ3HCW4","step":1,"instant":false}
feed.sweep/feed_01KW1K36AG5AHNRH98YBYYPDD0/begun	feed.sweep	01KVQ8XPM0MJ419QK5SNMA25Q7	1782465010000	1782468610000	1782468610000	0	"feed_01KW1K36AG5AHNRH98YBYYPDD0"
site.history/01KW1K36AG1Z4ZA0PDB1NHBKTD/00000000000000000002	site.history	01KW1K36AG1Z4ZA0PDB1NHBKTD	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"grace.example.com","event":"verification.verified","event_id":"evt_01KW1K36AGFAK7N19RCZB4XM48","evidence_sha256":"48kSjNzM27icafcHsQXK71NEo2iQVlbXHGydUxXieCs","kind":"ownership","method":"dns_txt","occurred_at":"2026-06-26T09:10:10.000Z","state":"verified","trust_tier":"highest"}]}
site.history/01KW1K36AG1Z4ZA0PDB1NHBKTD/00000000000000000004	site.history	01KW1K36AG1Z4ZA0PDB1NHBKTD	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"grace.example.com","event":"verification.grace","event_id":"evt_01KW1K36AGPD9CZAG5C7JRJCBK","evidence_sha256":"48kSjNzM27icafcHsQXK71NEo2iQVlbXHGydUxXieCs","kind":"ownership","method":"dns_txt","occurred_at":"2026-06-26T09:10:10.000Z","state":"grace","trust_tier":"highest"}]}
site.event/evt_01KW1K36AGPD9CZAG5C7JRJCBK	site.event	01KW1K36AG1Z4ZA0PDB1NHBKTD	1782465010000	1782465010000	1782465010000	0	{"id":"evt_01KW1K36AGPD9CZAG5C7JRJCBK","sequence":1,"type":"verification.grace","timestamp":"2026-06-26T09:10:10.000Z","data":{"site_id":"01KW1K36AG1Z4ZA0PDB1NHBKTD","domain":"grace.example.com","state":"grace","previous_state":"verified","method":"dns_txt","trust_tier":"highest","previous_trust_tier":"highest"}}
site.history/01KW1K36AGFF8YWQDSCK0JBWSH/00000000000000000002	site.history	01KW1K36AGFF8YWQDSCK0JBWSH	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"revoked.example.com","event":"verification.verified","event_id":"evt_01KW1K36AGBQNQ6FTCKKYG0Y1H","evidence_sha256":"NdfYJVakIpWlQvPuPCtNthDEVcmUh6WR83IJ1zxv-0M","kind":"ownership","method":"dns_txt","occurred_at":"2026-06-26T09:10:10.000Z","state":"verified","trust_tier":"highest"}]}
site.history/01KW1K36AGFF8YWQDSCK0JBWSH/00000000000000000003	site.history	01KW1K36AGFF8YWQDSCK0JBWSH	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"revoked.example.com","event":"verification.revoked","event_id":"evt_01KW1K36AGFA6EZRAZC0FFT8KG","evidence_sha256":null,"kind":"ownership","method":null,"occurred_at":"2026-06-26T09:10:10.000Z","state":"revoked","trust_tier":null}]}
site.history/01KW1K36AGZFZVNN7YYTXP7VZV/00000000000000000002	site.history	01KW1K36AGZFZVNN7YYTXP7VZV	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"suspended.example.com","event":"verification.verified","event_id":"evt_01KW1K36AGDEB714C0A4XK8JAW","evidence_sha256":"86NPHBI6NUiCxvRWBTDx1YK5gfO6a9k-OBbRJFkR_f8","kind":"ownership","method":"dns_txt","occurred_at":"2026-06-26T09:10:10.000Z","state":"verified","trust_tier":"highest"}]}
site.history/01KW1K36AGZFZVNN7YYTXP7VZV/00000000000000000003	site.history	01KW1K36AGZFZVNN7YYTXP7VZV	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"suspended.example.com","event":"suspended","kind":"ownership","occurred_at":"2026-06-26T09:10:10.000Z","reason":"abuse"}]}
site.history/01KW1K36AGE2Y03B3VXNPF2PYQ/00000000000000000002	site.history	01KW1K36AGE2Y03B3VXNPF2PYQ	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"rotated.example.com","event":"verification.verified","event_id":"evt_01KW1K36AGGFYG4CWS90VW7E2K","evidence_sha256":"_F9YqehVkNzek6AsQbrnqwOlQKHL6jmTYZ3ugcgaBbY","kind":"ownership","method":"dns_txt","occurred_at":"2026-06-26T09:10:10.000Z","state":"verified","trust_tier":"highest"}]}
site.history/01KW1K36AGE2Y03B3VXNPF2PYQ/00000000000000000003	site.history	01KW1K36AGE2Y03B3VXNPF2PYQ	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"rotated.example.com","event":"token_rotated","kind":"ownership","mode":"graceful","occurred_at":"2026-06-26T09:10:10.000Z","reason":"routine"}]}
site.history/01KW1K36AGYJF2CC0STYWYVVRC/00000000000000000002	site.history	01KW1K36AGYJF2CC0STYWYVVRC	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"deleted.example.com","event":"verification.verified","event_id":"evt_01KW1K36AGDD4RSCQEG3BYMCRA","evidence_sha256":"HBTnjoIyIpTK9w3r4G7UTd3XT_KLSJa2Dvm7ClRBd0E","kind":"ownership","method":"dns_txt","occurred_at":"2026-06-26T09:10:10.000Z","state":"verified","trust_tier":"highest"}]}
site.deleted/01KW1K36AGYJF2CC0STYWYVVRC	site.deleted	01KW1K36AGYJF2CC0STYWYVVRC	1782465010000	1782465010000	1782465010000	0	"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC"
site.history/01KW1K36AGYJF2CC0STYWYVVRC/00000000000000000003	site.history	01KW1K36AGYJF2CC0STYWYVVRC	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"domain":"deleted.example.com","event":"deleted","kind":"ownership","occurred_at":"2026-06-26T09:10:10.000Z"}]}
site.history/01KW1K36AG0V8TR2T5KJ3GC3GF/00000000000000000004	site.history	01KW1K36AG0V8TR2T5KJ3GC3GF	1782465010000	1782465010000	1782465010000	0	{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","records":[{"account":"acct_1","domain":"pending.example.com","event":"connected","kind":"ownership","occurred_at":"2026-06-26T09:10:10.000Z","provider":"stripe"},{"account":"acct_1","domain":"pending.example.com","event":"domain_mismatch","kind":"ownership","occurred_at":"2026-06-26T09:10:10.000Z","provider":"stripe","provider_domain":"shop.example.com"}]}
\.


--
-- Data for Name: rates; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.rates (key, idle_at, uses) FROM stdin;
check/01KVQ9G8C0ZY9VDB1DY2MXWGAE	1782465068000	["2026-06-26T09:10:08.000Z"]
check/01KVQ8XPM0MJ419QK5SNMA25Q7	1782465070000	["2026-06-26T09:10:10.000Z"]
token/acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	1782468610000	["2026-06-26T09:10:10.000Z"]
check/01KW1K36AG1Z4ZA0PDB1NHBKTD	1782465070000	["2026-06-26T09:10:10.000Z","2026-06-26T09:10:10.000Z"]
check/01KW1K36AGFF8YWQDSCK0JBWSH	1782465070000	["2026-06-26T09:10:10.000Z"]
check/01KW1K36AGZFZVNN7YYTXP7VZV	1782465070000	["2026-06-26T09:10:10.000Z"]
check/01KW1K36AGE2Y03B3VXNPF2PYQ	1782465070000	["2026-06-26T09:10:10.000Z"]
rotate/acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	1782468610000	["2026-06-26T09:10:10.000Z"]
check/01KW1K36AGYJF2CC0STYWYVVRC	1782465070000	["2026-06-26T09:10:10.000Z"]
\.


--
-- Data for Name: records; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.records (chain_id, leaf_index, decision, mandate_id, hashes, body) FROM stdin;
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	0	approved	mnd_01KVQ8XPM0DTRHW2NX7SRTMK3X	\\xcb78b7fd847bc1ec0b36a3050babaf345f0593f47ea6903c8dfdcb92eab55ef3	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-22T09:00:00.000Z","index":0,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"5FSXQqEl0OONEo6eBfb4QN4_EG70sJEf-asoWk-F3xH12aangHDh5qYdX70ZHD2u71YiDO_CzoPNpLygHxnEDw"}},"mandate_id":"mnd_01KVQ8XPM0DTRHW2NX7SRTMK3X","moves_money":false,"policy_hash":"2lBsipyKnzGqAOru8j1JdkuazpcVihoKeqYo5tRGsPs","policy_version":1,"prev_hash":null,"processor":"sandbox","quantity":1,"record_id":"rec_01KVQ8XPM04S3E6ZTCMNV8ENAG","rules":[],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..Zeo1GmgHtL3JllLOCUoV27TTZSiwJoL429rgX-0Kne9Pa3Tgt7SsS8DmFxxhlVc29KiF1r6eGDidGh_R9X4CAg","signed_hash":"aGrgNbrW4OlgCkIg3F8CrZEUdNXTQ9MgaE4vkU_oNyI","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	0	observed	\N	\\x652d3ae10c7020fb5705be73fed653a85438917515b3ce4883c4827e1516a2f0	{"chain":"discovery","decision":"observed","domain":"shop.example.com","evaluated_at":"2026-06-22T09:00:01.000Z","event":"manual_approval","index":0,"kind":"ownership","note":"by post","occurred_at":"2026-06-22T09:00:00.000Z","prev_hash":null,"record_id":"rec_01KVQ8XQK8EHJ4ZG0W6FBYJC61","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..nh4fBA3Mv1pkWq0AzeFze2sQ_XLcIaOPAH5WlxSbkaImJTWa63bajuJZCqxRsYiPLsDcrvN2QGkg605wP12bAw","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	1	observed	\N	\\x1c76e60547d2ab8d5c4a2f21162ef15e5c8de8fe98b1e68a233d7f3f48704a8b9d6f21c378a85d8a0f29dc40476340dd94ba9c07e3fbd0c62f749d341b75b1f3	{"chain":"discovery","decision":"observed","domain":"shop.example.com","evaluated_at":"2026-06-22T09:00:01.000Z","event":"verification.verified","event_id":"evt_01KVQ8XPM081MJTKTJ92CCJ076","evidence_sha256":"Ee15pBNCc_43co1w-xhPhqwHFCwmJsnH_2FCvyoSEWs","index":1,"kind":"ownership","method":"manual","occurred_at":"2026-06-22T09:00:00.000Z","prev_hash":"ZS064QxwIPtXBb5z_tZTqFQ4kXUVs85Ig8SCfhUWovA","record_id":"rec_01KVQ8XQK80WPC4TYMSK4CK3QZ","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..fe_1VJQ75XM7UXyKQeclJ39ioq9iJ5caMPfn0t_8cKd4LgWV8eEuiV2eGNTDuCfaHnkWQuUO7K7o05LZpFXiBQ","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","state":"verified","trust_tier":"lowest"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	1	settled	mnd_01KVQ8XPM0DTRHW2NX7SRTMK3X	\\x7dac4da7514c1b244af288a014f2ca0c25d88fb3e53bdfe194505eaf34f6e568a69462f6bfc1aca19876aa5ff8c2392a219978d0c5d4ab9d741bc9c94dfd7fbf	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settled","evaluated_at":"2026-06-22T09:00:01.000Z","index":1,"mandate_id":"mnd_01KVQ8XPM0DTRHW2NX7SRTMK3X","moves_money":false,"operation":"authorize","prev_hash":"y3i3_YR7wewLNqMFC6uvNF8Fk_R-ppA8jf3Lkuq1XvM","processor":"sandbox","record_id":"rec_01KVQ8XQK88DHBAY9GRA30A3D3","reference":null,"settlement_status":"captured","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ.._idqiyyjFcJGw4E2VIMoqWFrwgtM23gx_-1jlYr--VcrcQ-oDQVkTvP5J5kNg0OdntdMBGTsnBRVW9_PCb7GBQ","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	2	observed	\N	\\x4c69c90b84249346ac2eb328401da71014fbaa296b1cfdc68ccb972d316881c2	{"chain":"discovery","decision":"observed","domain":"shop.example.com","evaluated_at":"2026-06-22T09:00:01.000Z","event":"verification.tier_changed","event_id":"evt_01KVQ8XPM0JW88EMHY8E1ANNAW","evidence_sha256":"5FdABtcCl6mon46t6uNr3X1M9yz-C8GYUqPoOb5PGhM","index":2,"kind":"ownership","method":"dns_txt","occurred_at":"2026-06-22T09:00:00.000Z","prev_hash":"HHbmBUfSq41cSi8hFi7xXlyN6P6YseaKIz1_P0hwSos","record_id":"rec_01KVQ8XQK8ACTCA4WP1B9ETVYA","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ.._N46Y-nggOt17HklYvAqmTL7-qC43C7kzOIJs58BOvAXBzOGLP8FCtttEQgqUWl5PqKpSK_JxewaQwfLseRGAA","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","state":"verified","trust_tier":"highest"}
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	3	observed	\N	\\xe3f550653d844fa9e2a2cbdf7ecb3b43b70156937beb75507aed399330d7dcb37e5933b681a9c98e8c9c4c4a25badbe1f4b4a6b7341e59d225323a4efe627f69297e2dc7891623832967c11cce6a10ccbb0d1d440cdb0c4a93742aab217a15f3	{"account":"mugs.myshopify.com","chain":"discovery","decision":"observed","domain":"shop.example.com","evaluated_at":"2026-06-22T09:00:01.000Z","event":"connected","index":3,"kind":"ownership","occurred_at":"2026-06-22T09:00:00.000Z","prev_hash":"TGnJC4Qkk0asLrMoQB2nEBT7qilrHP3GjMuXLTFogcI","provider":"shopify","record_id":"rec_01KVQ8XQK8886726T9XK8QDQG8","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..Xc1SZpYMcXIxpQ1rE-59HYaeFOMNUazTbbjet_AaAc8LSobW-3A1htaNuD-tUC61eGs33Nc9wONzlxYQ1rbVDA","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	4	observed	\N	\\xcb07b8c0a5033358bbfd3996557fbd18533abc15cb5219b5da5a9a9ec6801fd0	{"account":"acct_1","chain":"discovery","decision":"observed","domain":"shop.example.com","evaluated_at":"2026-06-22T09:00:01.000Z","event":"connected","index":4,"kind":"ownership","occurred_at":"2026-06-22T09:00:00.000Z","prev_hash":"4_VQZT2ET6niosvffss7Q7cBVpN763VQeu05kzDX3LM","provider":"stripe","record_id":"rec_01KVQ8XQK8BYJ7EAMDY493JVS6","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..qNVhe_Ob9U87Xw7PNA0Y2Ef5uHv1-NPI8TrJBvqEVhn8w-h7HuuDVyWYAb-e013CszpSETVPmbQgJypJc0XDAQ","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	2	approved	mnd_01KVQ8XQK8WQTA3DJTQPR1BTEZ	\\x10fcc40eddc6a2c488248cbbecca8da480f47e180045a17e8a59999ac11f3e37	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-22T09:00:01.000Z","index":2,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"VktLwahrokyPnEK_DYeukB2Dy0XlHjYsR7jjvYKvvltWHwIU-fJlGiU7d7ZkVMh8t1MnOjOfuJiFTM30kztGAA"}},"mandate_id":"mnd_01KVQ8XQK8WQTA3DJTQPR1BTEZ","moves_money":true,"policy_hash":"2lBsipyKnzGqAOru8j1JdkuazpcVihoKeqYo5tRGsPs","policy_version":1,"prev_hash":"faxNp1FMGyRK8oigFPLKDCXYj7PlO9_hlFBerzT25Wg","processor":"stripe","quantity":1,"record_id":"rec_01KVQ8XQK8MGH1RAWZ3259WQXF","rules":[],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..61eQEt3dM1BDpc9MbI5TX5eK3ShFyS7prPkaSQCjVa3yMX7dMwiOGDqwNftVHxWqJ0Onwi1qgXo0hdoOoY65Cw","signed_hash":"teiW3w_slqD5Dn7D8tGuXOTPekteSEu8udUTO61pyfg","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	3	settlement_failed	mnd_01KVQ8XQK8WQTA3DJTQPR1BTEZ	\\x91b7f5c3f4f52fbd2e3c838bbba6898d4ccc93b0ceaf738e0623bd28530a53c9f82a54cd034b5780f710107f162c2506cf24f44117c54e7dcbe84c79f045f715fb747085d72d31ee53d201ab0d11f3220c37f2019c3acd08bb12f6222ef2285f	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":"payment_method_invalid","currency":"USD","decision":"settlement_failed","evaluated_at":"2026-06-22T09:00:02.000Z","index":3,"mandate_id":"mnd_01KVQ8XQK8WQTA3DJTQPR1BTEZ","moves_money":true,"operation":"authorize","prev_hash":"EPzEDt3GosSIJIy77MqNpID0fhgARaF-ilmZmsEfPjc","processor":"stripe","record_id":"rec_01KVQ8XRJG6ABRB4ST2CZV727D","reference":null,"settlement_status":"declined","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..X4epVqkZKIEmP-3iRAvdtXmUVtDqq9JSSUCqRRKM4hslpV7EZjW3i7c2hwmMuapdnlyj1Wo7RXciP-UjNStYDw","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	4	approved	mnd_01KVQ8XRJG9P74F26VHGWQ2227	\\x2ba5fa61ca807e936eeed04ee64102f444cbb65ae56e7bbf4d118e4d61f95b21	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-22T09:00:02.000Z","index":4,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"gEoMIv0TodR7HsV9zxcaYYolZBQfSNKwgk00NTnm7nlwlriGPBi66zAe6OmO_CBO7zrCNYerMWJIgWjP4DBtCw"}},"mandate_id":"mnd_01KVQ8XRJG9P74F26VHGWQ2227","moves_money":true,"policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"kbf1w_T1L70uPIOLu6aJjUzMk7DOr3OOBiO9KFMKU8k","processor":"webhook","quantity":1,"record_id":"rec_01KVQ8XRJGEVTRS1BW1ATB3H1E","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"pass","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..QHSdyz2N8Z79wRuSRLw6nAfYuyyu0sTBDk-rbuvpooVHffb30OAK7BKShsPoIxjVMRPLJzNoLuHPnXPnYNp-Ag","signed_hash":"k0YuvRcn2KBpBn9klGOaO_KO8nzTj-sUvLhfh2CJiF4","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	5	settlement_failed	mnd_01KVQ8XRJG9P74F26VHGWQ2227	\\x8f1cd56dc50c98f5af9c72295ee13daca5f1814f9514210bdcf41befc1e6c5996766dfc416ea3715d3ba33c628d02a3706ad2fb0e2a50a23e4712b9292324c02	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settlement_failed","evaluated_at":"2026-06-22T09:00:03.000Z","index":5,"mandate_id":"mnd_01KVQ8XRJG9P74F26VHGWQ2227","moves_money":true,"operation":"authorize","prev_hash":"K6X6YcqAfpNu7tBO5kEC9ETLtlrlbnu_TRGOTWH5WyE","processor":"webhook","record_id":"rec_01KVQ8XSHRJ3FRCXD9EG405TC5","reference":null,"settlement_status":"declined","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..4bE6N5agWj-qsfIDb6OEBEqCKUb8Ovr0QtxpnH5x_0rCNlNdA4jxscjenJwe1hw1_7tan9jaIsbeacdouPnHBw","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	6	approved	mnd_01KVQ8XSHRGGQEVHC5AFXRYN0X	\\x3d8edd84b2a1ef9d499debb7c9350205ea173788b9bfd5a68ca7a774e88d09bf	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-22T09:00:03.000Z","index":6,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"-56X6MPaR_oGdn7JQhxPrfE0fivM-hy1kaLv_7oHYgox18IsIJlUqeO0O5E2YduAtyTPIgcN8kB2UHrt7RGnCw"}},"mandate_id":"mnd_01KVQ8XSHRGGQEVHC5AFXRYN0X","moves_money":true,"policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"jxzVbcUMmPWvnHIpXuE9rKXxgU-VFCEL3PQb78HmxZk","processor":"webhook","quantity":1,"record_id":"rec_01KVQ8XSHRM3F6CXMC08RP6DTE","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"pass","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..650WkXE0mGg8exGKdTmhEWaDYzt8uqPIgV7YKyW5nDbGenUpM71Zs4njjOC7nzDpnhCuIZCH8v9PjO94FLwBCw","signed_hash":"gVhLoU2nayWKib2Zb4vb5Z-QExdByYmTk48pMiB-q58","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	7	settlement_failed	mnd_01KVQ8XSHRGGQEVHC5AFXRYN0X	\\xbf9a6311c2159193ae5070ccb537dc63f5e78c056d170c1dc1f90bfbee2b7c27e8bf9d37c8ffa8e7dec7304d1a141c43c1258d62f0b5d2cf467545d0300b6b462eeca7e8e4e3d3fc2709cab1abfea9795e915491ae7886052063a8abc817f8843102f08819a1f7d3e212b09f0b9eda1712feb81e906a4c8d05efe1276b961711	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settlement_failed","evaluated_at":"2026-06-22T09:00:04.000Z","index":7,"mandate_id":"mnd_01KVQ8XSHRGGQEVHC5AFXRYN0X","moves_money":true,"operation":"authorize","prev_hash":"PY7dhLKh751Jneu3yTUCBeoXN4i5v9WmjKendOiNCb8","processor":"webhook","record_id":"rec_01KVQ8XTH0QMVETCY7W3SCJ3A5","reference":"ch_1","settlement_status":"requires_action","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ.._Ukg7yPHZUXlTeYjsWTB4PxFRJzFru56616dlsWuWslGw20i7YkRzp7TwCAhVJ9smhl4ille6hG9b7Pw9pUEBg","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	8	approved	mnd_01KVQ8XTH0V8S7SZ1AMJ0H4D20	\\xb80bc7a8b2b948df177f922649cf378f3a0028e19cb573d6a30740dfaa09ec90	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-22T09:00:04.000Z","index":8,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"A-rYu1F1hNmOffiEuTmieeqGCK_X-6UhJC3j43nry3_Z22nB2lVvMqKaEUcLhDv9GHnb4rM0WPHko1hr0UuOCg"}},"mandate_id":"mnd_01KVQ8XTH0V8S7SZ1AMJ0H4D20","moves_money":true,"policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"v5pjEcIVkZOuUHDMtTfcY_XnjAVtFwwdwfkL--4rfCc","processor":"webhook","quantity":1,"record_id":"rec_01KVQ8XTH03KEGSAJ0PK7V7R5Q","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"pass","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..ix6LtY81feozvchzhQjOrEZf-4omqAOumhrsZFtxHgQXB2ILkQbuimRCmAfj_A-fWxLJj9TaXb39OxzqBSRoDQ","signed_hash":"9k7YEuvURZx4KW9ev1517cjvdOinszVKpmziW11M_vw","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	9	approved	mnd_01KVQ8XVG86HZG1KFST4Z4PGKP	\\x571b870d8a7f8320ba07ae5dcf6beb5d9ae8e51260a098a35ba8cb0c08906a0161f43c258a22d00f3c8b1633cf08205dbaeb93030e56461dca54f711f1dc49f6	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-22T09:00:05.000Z","index":9,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"Jk2Dz9qh938KIIDcSx9ZjD30Bfzb1jTEojBoos1sAANT_9YBdyANAvrCUEI0UEl_bDf0oc0uisOtJzRVQqKBAg"}},"mandate_id":"mnd_01KVQ8XVG86HZG1KFST4Z4PGKP","moves_money":true,"policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"uAvHqLK5SN8Xf5ImSc83jzoAKOGctXPWowdA36oJ7JA","processor":"webhook","quantity":1,"record_id":"rec_01KVQ8XVG85197249V0X1A116F","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"pass","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..msgnWTkZNJTSkfZZbmPJ2gQ1W_ORqkQNGC3Q-O3ukM4SiLR5vON-3epqz_9sEnM8IPOR-j5iKPjpQGWgsilrDg","signed_hash":"kBEtCo7hONkFQuPCfTPqxd2T6DynAfRTjSWuj1ZtDDQ","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	10	settled	mnd_01KVQ8XVG86HZG1KFST4Z4PGKP	\\x16e055e8567918dd800e17dd9b486499ffa91d703e914a97ea66d5687dbcfa31	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settled","evaluated_at":"2026-06-22T09:00:06.000Z","index":10,"mandate_id":"mnd_01KVQ8XVG86HZG1KFST4Z4PGKP","moves_money":true,"operation":"authorize","prev_hash":"VxuHDYp_gyC6B65dz2vrXZro5RJgoJijW6jLDAiQagE","processor":"webhook","record_id":"rec_01KVQ8XWFG6XKX3BYXNX2KAJJQ","reference":"ch_1","settlement_status":"authorized","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..ggFRFGy2tcf_OChI_lSH1AjU_ATo5v1ykAdGjbqYyMlj79ZXAPCjrPiWXOgD0QnkfUtU8tr_2WLDCMNXQ-GuAw","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	11	approved	mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX	\\x0d344bd8f25abab7a204dcb9aaf88d35ea6c97c0221a36e140e3ea87e61da9ec70a945c0f409ca9dca41c7e9aeb33921e26e7588665be5e69f8381864585f8503cadfaa1172870bcd39eaed3a03aa8e71363571b14b309ece39a28291f53377e	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-22T09:00:06.000Z","index":11,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"jPdERGO0biSNnhgl4cBuxzv8Iajh22oPi-PY0CuNv4BHdvbr3KyaZIUKbe9EW0gW-163sIqrty75vBE8YZGcBw"}},"mandate_id":"mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX","moves_money":true,"policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"FuBV6FZ5GN2ADhfdm0hkmf-pHXA-kUqX6mbVaH28-jE","processor":"webhook","quantity":1,"record_id":"rec_01KVQ8XWFG57HMDXMGPKQNY3VQ","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"pass","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..eldHg-KcyNuJOPrd3jvsOskRNWUdXUEXDrjRnbgFV_sbACQUzAPDBxsWk3_01jEuAqjA3-PaySK3VtCPGer6Aw","signed_hash":"CyaQlvKb9GN8XvGZ_Z-0QIvaZTRswZAPQ9XH4aorot8","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	12	settled	mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX	\\xff8c678bdb6d16c22a7a839d08d6c832657cbae1e77fbd2131566556adb0321e	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settled","evaluated_at":"2026-06-22T09:00:07.000Z","index":12,"mandate_id":"mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX","moves_money":true,"operation":"authorize","prev_hash":"DTRL2PJaureiBNy5qviNNepsl8AiGjbhQOPqh-Ydqew","processor":"webhook","record_id":"rec_01KVQ8XXER1QJ54WV291YBNQNS","reference":"ch_1","settlement_status":"authorized","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..mituqd8yGU3kcuuzQOCrEGXecXRx97R_3dVS1l-T5IYFNb6WGtgIGxpqTkAoRNUEomRy8Pftv6hJd55U_Jh5Ag","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	13	observed	mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX	\\x06fd3999a50e5429df85e85702a49b117711556ca5e6f8242ab47074eb51ce8ded9b0681ecfd062cc2c713760844c240cf6ff4d94166d0853ad248a72d28acc0	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","currency":"USD","decision":"observed","evaluated_at":"2026-06-22T09:00:07.000Z","index":13,"mandate_id":"mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX","moves_money":true,"prev_hash":"_4xni9ttFsIqeoOdCNbIMmV8uuHnf70hMVZlVq2wMh4","processor":"webhook","record_id":"rec_01KVQ8XXERTZ4HQGKVHT73XS3Z","requested_by":{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","kind":"member","role":"owner"},"settlement_status":"cancelling","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..MPpJ2n4kRwXSSrNrxtor_0rRYmp30crtn8xPIEay_OlEQsESYV72XM0DuIz2n3JBUPiVZIWAv2cKiSCXN1iPDw","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	14	approved	mnd_01KVQ8XXER1ZNZHF0ZYXK492GC	\\x7d64e0b48443dc9d4ba4eb508c333a3e0192496a0ba968aa98969c7a70379347	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-22T09:00:07.000Z","index":14,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"4ggwsuBb0rvWnpQQOXFU37GCOWavcW5tMrR9CwH8ElHbeOCgznebIdQbrpWKrc4kFjQVvMpldh66Dhc0GAFyBg"}},"mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","moves_money":true,"policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"Bv05maUOVCnfhehXAqSbEXcRVWyl5vgkKrRwdOtRzo0","processor":"webhook","quantity":1,"record_id":"rec_01KVQ8XXERW2JGNVHA0RWXXDZQ","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"pass","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..QWuQzhb-n1qzIaCOYWiVHkmribZh6O9kGOILJdfo6NqPsuTcZKDIUeAqaDUc-wR3P16NnlfFmZP-1vDBEbP6CA","signed_hash":"8lFyzxLyLHl-7CAhBVeZX3AoiQfUsIIaqozAN9SrZos","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	15	settled	mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX	\\x7d6f7f8fd74ffa11ba4f567aecdcafb6a903b0a9896ffc3bcea1dfcc354ed514a2e2c69c05a212955fa0132f86421e5580e9f489b2cf451086f398bee73b3d39d8cb1f11aa44df94f3d5dfe016f0dac744ccbeedb19128ae40dfaaeaa930ae6cb7079c06854d69e3d314983274b5a45511889441bcebf01fff14151dd5995843f9e8163d87560ec9185c0cf46057be72befae8c1f733604ab6405529e795b27f	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settled","evaluated_at":"2026-06-22T09:00:08.000Z","index":15,"mandate_id":"mnd_01KVQ8XWFGBZ1VPKE22YEHM3EX","moves_money":true,"operation":"cancel","prev_hash":"fWTgtIRD3J1LpOtQjDM6PgGSSWoLqWiqmJacenA3k0c","processor":"webhook","record_id":"rec_01KVQ8XYE0FZK36JTHGE9VH7SY","reference":"ch_1","settlement_status":"cancelled","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..D7D6SSKWrLR1JQxZ0phH_Vmq8HtXr0I6-lnq3mUIZtbbG7JupKK1jtPOwJhmMAP7CGSq1fSvkhnsl_gWOsxODA","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	16	settled	mnd_01KVQ8XXER1ZNZHF0ZYXK492GC	\\xedc3b12639257700250ce48607dffed74f690a79f43269fa97a50878e4c7a71d	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settled","evaluated_at":"2026-06-22T09:00:08.000Z","index":16,"mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","moves_money":true,"operation":"authorize","prev_hash":"fW9_j9dP-hG6T1Z67NyvtqkDsKmJb_w7zqHfzDVO1RQ","processor":"webhook","record_id":"rec_01KVQ8XYE06E6KJ75ZEE0SMVAE","reference":"ch_1","settlement_status":"captured","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ.._hgg1RbzVvZWe-iYE1PHT-L8Ef5pWQQ3YpsCk-osPoPqmhLfv_s3EIfHpup6L6k6lwfY90OxU1mNMMRBNBatAg","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	17	escalated	mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9	\\x41278e276e8dd916139727aa3918c61ce12f08d94ae13ab2b493d57282540bfeeaf7d315e4c619579d2ad7c46be2d594a28a3b4877cc5e079930f25066d8f591	{"action":"request_refund","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":100,"chain":"transactional","currency":"USD","decision":"escalated","escalation_id":"esc_01KVQ8XYE0B6D0JQ83ZWW7P02N","evaluated_at":"2026-06-22T09:00:08.000Z","index":17,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"cAseICLW72w-BWZQx89UEfe6uAcu0uXNJp6S563A2TdBAUif2vaZGlvJmh83e1i081DBbEEu5VCmbvjr5BTcCg"},"signed":{"agent_id":"agent_example","expires_at":"2026-06-22T09:01:08.000Z","intent":{"action":"request_refund","currency":"USD","max_amount":100,"merchant":"shop.example.com","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC"},"issued_at":"2026-06-22T09:00:08.000Z","mandate_id":"mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9","nonce":"aiFaSvUnUioROESux-T3nQ","principal":{"type":"human","verification":"delegated"},"protocol_context":{"protocol":"a2a","version":"1.2"},"replay_window_seconds":60,"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}},"mandate_id":"mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9","moves_money":true,"original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"7cOxJjkldwAlDOSGB9_-109pCnn0Mmn6l6UIeOTHpx0","processor":"webhook","record_id":"rec_01KVQ8XYE00VP87MR4KP0CY36X","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"skipped","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"skipped","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"skipped","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"skipped","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"skipped","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"detail":"every request_refund is reviewed","on_fail":"escalate","result":"fail","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..8K1EYDdXtvsBVXpsBI89SClvcXEt-LuNFzlgZzuLjJGEWj0_zE5lyqTzP3R9rt_9g8pQCx5dNtzHqY1lgHmhAw","signed_hash":"9QmTqWvmvIJ2wGq8tcb1rrBGJvpk60gUQebs-vUCVYU","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	18	escalated_approved	mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9	\\x8cf14986f41ff6be806226d7b34fa34aafd4c4787ffa5a5666545f63c2f5298f	{"action":"request_refund","agent_id":"agent_example","amount":100,"chain":"transactional","currency":"USD","decision":"escalated_approved","escalation_id":"esc_01KVQ8XYE0B6D0JQ83ZWW7P02N","evaluated_at":"2026-06-22T09:00:08.000Z","index":18,"mandate_id":"mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9","moves_money":true,"prev_hash":"QSeOJ26N2RYTlyeqORjGHOEvCNlK4TqytJPVcoJUC_4","processor":"webhook","record_id":"rec_01KVQ8XYE0MWHAK68KB3F2WE0K","resolved_by":{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","kind":"member","role":"owner"},"settlement_status":"pending","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..LOjhEd3nJhD4AIbuWBPyduE6qM5cFQn9AxNJthsNmPEIGccPQBub3QtwlCFMNXdNJFntPrSXdsVQcxHnI92hAg","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","timed_out":false}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	19	escalated	mnd_01KVQ8XYE098GJRZTRYSMZEVCF	\\xdf7fba03e62de97ed812e888a0ccb363d3d55aeb8311d5ba861b9a320cf4692f589b22fdde55d1c328cecf7ec86e47f87300f02d3eceacc96acdd37da87cfe54ed29eb5555d56915ba6cf3c4a2378a60d1db6d7f5a25745166b1ab095bb47693	{"action":"request_refund","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":100,"chain":"transactional","currency":"USD","decision":"escalated","escalation_id":"esc_01KVQ8XYE0VNJXPWXZXDRXDECS","evaluated_at":"2026-06-22T09:00:08.000Z","index":19,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"QJJU-uUmtFqDW8uqsvIys8qLkUAYM-9A1n_sL_dcpHaJPt35nOLRYuGpgo_8HohgOtjgxXR1YqGwbnbEBx8ZCQ"},"signed":{"agent_id":"agent_example","expires_at":"2026-06-22T09:01:08.000Z","intent":{"action":"request_refund","currency":"USD","max_amount":100,"merchant":"shop.example.com","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC"},"issued_at":"2026-06-22T09:00:08.000Z","mandate_id":"mnd_01KVQ8XYE098GJRZTRYSMZEVCF","nonce":"1djZY_RkliC7Y2gjr96_qQ","principal":{"type":"human","verification":"delegated"},"protocol_context":{"protocol":"a2a","version":"1.2"},"replay_window_seconds":60,"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}},"mandate_id":"mnd_01KVQ8XYE098GJRZTRYSMZEVCF","moves_money":true,"original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"jPFJhvQf9r6AYibXs0-jSq_UxHh_-lpWZlRfY8L1KY8","processor":"webhook","record_id":"rec_01KVQ8XYE0RYDF4QTFVXP1W6XK","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"skipped","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"skipped","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"skipped","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"skipped","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"skipped","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"detail":"every request_refund is reviewed","on_fail":"escalate","result":"fail","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..PQYMnFixqJUGW4oImqn1d9p1F2OIdfntnViWTTOgPe2qfXKWwUA6Oe4SlKWuWYb-ChTXQED1erchWzaNcA5GAg","signed_hash":"d5OG6YTlmjh4_tUGX-7bnN65f5oP9R_XvypUd0h25Y4","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	20	escalated_rejected	mnd_01KVQ8XYE098GJRZTRYSMZEVCF	\\xcf3c5ee1846d0afa509a5834d3eca1035d48516a0aa00aae421c0aaff979dc81	{"action":"request_refund","agent_id":"agent_example","amount":100,"chain":"transactional","currency":"USD","decision":"escalated_rejected","escalation_id":"esc_01KVQ8XYE0VNJXPWXZXDRXDECS","evaluated_at":"2026-06-22T09:00:08.000Z","index":20,"mandate_id":"mnd_01KVQ8XYE098GJRZTRYSMZEVCF","moves_money":true,"prev_hash":"33-6A-Yt6X7YEuiIoMyzY9PVWuuDEdW6hhuaMgz0aS8","processor":"webhook","record_id":"rec_01KVQ8XYE0516SQK8E0FT7TMRH","resolved_by":{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","kind":"member","role":"owner"},"settlement_status":"none","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..9cyOqAHTV-pTgwmJEKn1Rqe4TSJ-TU0rCjaLIazQXEMnkUp3aOQ0l3QcmWLxv6xQpQNGLcxrQZxQKfnH8tS2BA","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","timed_out":false}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	21	escalated	mnd_01KVQ8XYE0XDT07KGEGRGBVHTY	\\x35e38ddccf89bc9ee2b1e92dd9fa4bf549671ff120a75b4ebbec1b363747473d7521d82b7fff37418893cd81c3c2dab9e7deb57ddbac4544c9c544b4d63b0075	{"action":"request_refund","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":100,"chain":"transactional","currency":"USD","decision":"escalated","escalation_id":"esc_01KVQ8XYE0873G36RWPMTMVFE2","evaluated_at":"2026-06-22T09:00:08.000Z","index":21,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"Q_R9mrs6Db1_73pb7_ngxxJUUVrqRlkAuIy_2TRNoxLfmEEiMpd69FBiwcB65fHu-bAACoxDw94iLQtr8YSdCA"},"signed":{"agent_id":"agent_example","expires_at":"2026-06-22T09:01:08.000Z","intent":{"action":"request_refund","currency":"USD","max_amount":100,"merchant":"shop.example.com","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC"},"issued_at":"2026-06-22T09:00:08.000Z","mandate_id":"mnd_01KVQ8XYE0XDT07KGEGRGBVHTY","nonce":"qcDb-vYk2kP8092QccEJdA","principal":{"type":"human","verification":"delegated"},"protocol_context":{"protocol":"a2a","version":"1.2"},"replay_window_seconds":60,"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}},"mandate_id":"mnd_01KVQ8XYE0XDT07KGEGRGBVHTY","moves_money":true,"original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"zzxe4YRtCvpQmlg00-yhA11IUWoKoAquQhwKr_l53IE","processor":"webhook","record_id":"rec_01KVQ8XYE04WX70AQK1Y8Z313E","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"skipped","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"skipped","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"skipped","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"skipped","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"skipped","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"detail":"every request_refund is reviewed","on_fail":"escalate","result":"fail","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..gLli4xu6ChYFgsTIDunsO28tCeZFFOyWX2EhZNaPjSkZkre94NNYevJPOaZJQCRmsKB1hwe-YNJb7NwHTBxXDw","signed_hash":"6J31MmGuVj75BrB2bRwDJMz5k_vJtuv_cSc5LZTniZ0","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ9G8C0ZY9VDB1DY2MXWGAE/discovery	1	observed	\N	\\xf2783edba4c043709e46e7977adccb88d1d870ef867fa901b1c9a1eadd2a9e6d7b9698717deda8bdea7b44f790b8a693db26f62cdabc986d171e4b4563e74425	{"chain":"discovery","decision":"observed","domain":"restored.example.com","evaluated_at":"2026-06-23T09:10:08.000Z","event":"verification.grace","event_id":"evt_01KVSVWZC02ECX1MTHJ8JZG80T","evidence_sha256":"g8boD707zD7OxPHPx2YuehVkGXZgMnvTTPRdS8AF4-c","index":1,"kind":"ownership","method":"dns_txt","occurred_at":"2026-06-23T09:10:08.000Z","prev_hash":"tzjoGgv0yGy3ezuLSmPcaoQDD7U4TdlOl0uVV4kcSqo","record_id":"rec_01KVSVWZC0VVX2YJH5CGSX1X9Z","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..2nmZhxGZTFbUHa8lxAo86xPp0n4PZMFy9zx77GKISs91DZDtmad63ZkI09zbbxECEH1xHcSP4ROu9dFYpgtRDw","site_id":"01KVQ9G8C0ZY9VDB1DY2MXWGAE","state":"grace","trust_tier":"highest"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	22	rejected	mnd_01KVQ8XYE0C422WV1G708S8CBN	\\xc32f8d99a0d87d666d7f420efde3993b3e5cbf00d760817e766fc4ce6ea266bd	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":11000,"chain":"transactional","currency":"USD","decision":"rejected","evaluated_at":"2026-06-22T09:00:08.000Z","index":22,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"tXbBTycqCJJnJ1QQcP6zijizrmLgh00vm3cAa4fVg44vhuaHUVveDny7ISV7Bcw-SXN1uEGUv34tr7nGtX7yDg"}},"mandate_id":"mnd_01KVQ8XYE0C422WV1G708S8CBN","policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"NeON3M-JvJ7isekt2fpL9UlnH_Egp1tOu-wbNjdHRz0","quantity":11,"reason":"policy_rejected","record_id":"rec_01KVQ8XYE07Y12Q7J1KEJYKNAQ","rule_id":"max_quantity","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"detail":"the quantity is over 10","on_fail":"reject","result":"fail","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..ypNJyZZg4wAKZVe9DvdAFVdpD74lSfVm6m2vNdzThKAyEMpBCARdjHWLonm995KFg2Hh-hNt4kf4xRuJbFi1AQ","signed_hash":"i8CRF3VNOhQC9HxPuuY0u6brYFUsSSBwUMaThxpB6RE","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	23	verification_rejected	mnd_01KVQ8XYE03QWY2WMWVFB1ACN3	\\x38bc64332b49d14d411a5d64cf8dc5235618da2891349f8b57de5c14bbe47a0d624b46eb6c206e586a05ac643425a2bd73aea42a26f277691e6e48be3687580bc4d73a8d4e05de2c9ef2732b59d47befab8754204d166c51f19a9f6d228380081c76fd3c950743790f24352221bdd23386af6b08f0fa87b04aa6696f85c00fa4	{"chain":"transactional","claimed":{"agent_id":"agent_example","key_id":"agent_example#k1"},"decision":"verification_rejected","evaluated_at":"2026-06-22T09:00:08.000Z","index":23,"mandate_id":"mnd_01KVQ8XYE03QWY2WMWVFB1ACN3","prev_hash":"wy-NmaDYfWZtf0IO_eOZOz5cvwDXYIF-dm_Ezm6iZr0","reason":"signature_invalid","record_id":"rec_01KVQ8XYE0P7952NW7N6BGD8V3","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..8xFlYdVNCybqm1XxlwTMvMEWzb9G7oZa4wKb7Wx72NmRM0zQ__V9N6FNCAVCyHG9JOQIR2p0yCvVKEMSmXp0Cg","signed_hash":"zE_CavZaB8fjVPE0dWKEIHXnfuCcxBY3oRyO2Wq5v0k","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	24	settled	mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9	\\x317dd4b089faf3c4b010ccdc20acc837f7203696acbc500e9bc60a1ce5f04efd	{"action":"request_refund","agent_id":"agent_example","amount":100,"chain":"transactional","code":null,"currency":"USD","decision":"settled","evaluated_at":"2026-06-22T09:10:08.000Z","index":24,"mandate_id":"mnd_01KVQ8XYE0NDWQBWK7NKJS58Y9","moves_money":true,"operation":"refund","prev_hash":"OLxkMytJ0U1BGl1kz43FI1YY2iiRNJ-LV95cFLvkeg0","processor":"webhook","record_id":"rec_01KVQ9G8C0M5FEVYNQ6DGD817H","reference":"ch_1","settlement_status":"refunded","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..q_3Y6kXySlFXO7TtfAhHZ-KqqMycLz6PF34R39U-wuCRkLv7AaR36iLFIM1G-kIhEy0sj24R5T1BoULDVHfhBQ","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	25	verification_rejected	mnd_01KVQ8XYE0DG2SN6TQB9TB35ZA	\\x7aebb7786a450ba830cbf29cc2b0f7b837a2ced134275251ab386cdefdcb6b7925178e3aa41abc47357c79e6e88dffaea64d13ea6a9dbd2bd04a09b611eef717	{"chain":"transactional","claimed":{"agent_id":"agent_example","key_id":"agent_example#k1"},"decision":"verification_rejected","evaluated_at":"2026-06-22T09:10:08.000Z","index":25,"mandate_id":"mnd_01KVQ8XYE0DG2SN6TQB9TB35ZA","prev_hash":"MX3UsIn688SwEMzcIKzIN_cgNpasvFAOm8YKHOXwTv0","reason":"expired","record_id":"rec_01KVQ9G8C0TT0RD790MTXVFNEQ","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYxIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..ho0n0tVAYUOpR-qV3XzbDUrvkFtwvlFKgpXHm9ydTTa2sPNVxWsL_n4TaMxlYuLw0i5wAqm8N0t9tOYRGMIxCg","signed_hash":"w_BOkm1sCi7T72v9mlq5P9K7QrPWJSTp4jOkaMk4bPg","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ9G8C0M8BRM2EQDFFTJ6TQ/discovery	0	observed	\N	\\xb436d1691acea9cb265ee6a80b2db5b6dca3a88127e55c4e9cb146a57abb5bdd	{"chain":"discovery","decision":"observed","domain":"failed.example.com","evaluated_at":"2026-06-23T09:10:08.000Z","event":"verification.verified","event_id":"evt_01KVQ9G8C0AKHW745PXWKCECCG","evidence_sha256":"316RtMEN_vj6Hbfitt0H0P1ddiY2WV7xfXeQFLKzxr0","index":0,"kind":"ownership","method":"dns_txt","occurred_at":"2026-06-22T09:10:08.000Z","prev_hash":null,"record_id":"rec_01KVSVWZC0EB5HX3X2Q135HBEF","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..9zOVul_NWW06HHDpRECrTyb9XAYy0hYIeHoCV1xl2AiBmyR-evRSlOlHz-YZpkYsuORwSzAard6QUcaVIWMaAg","site_id":"01KVQ9G8C0M8BRM2EQDFFTJ6TQ","state":"verified","trust_tier":"highest"}
01KVQ9G8C0ZY9VDB1DY2MXWGAE/discovery	0	observed	\N	\\xb738e81a0bf4c86cb77b3b8b4a63dc6a84030fb5384dd94e974b9557891c4aaa	{"chain":"discovery","decision":"observed","domain":"restored.example.com","evaluated_at":"2026-06-23T09:10:08.000Z","event":"verification.verified","event_id":"evt_01KVQ9G8C0Z141DH92EA5E0P41","evidence_sha256":"g8boD707zD7OxPHPx2YuehVkGXZgMnvTTPRdS8AF4-c","index":0,"kind":"ownership","method":"dns_txt","occurred_at":"2026-06-22T09:10:08.000Z","prev_hash":null,"record_id":"rec_01KVSVWZC03DG81CZ8AQXNKR46","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..vujvK1-Jx1g4Lla0opCg4eU8zd4edY-lxxQ4K2_2y60u8qmo40-pkff5s0LRXtQCrYlBGjV2Yx81bkaqt7j6Cw","site_id":"01KVQ9G8C0ZY9VDB1DY2MXWGAE","state":"verified","trust_tier":"highest"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	26	escalated_rejected	mnd_01KVQ8XYE0XDT07KGEGRGBVHTY	\\x80b180be31ea32f87417bba8c909244e02b8b5d4acfbe20fe78819513144aab3	{"action":"request_refund","agent_id":"agent_example","amount":100,"chain":"transactional","currency":"USD","decision":"escalated_rejected","escalation_id":"esc_01KVQ8XYE0873G36RWPMTMVFE2","evaluated_at":"2026-06-23T09:10:08.000Z","index":26,"mandate_id":"mnd_01KVQ8XYE0XDT07KGEGRGBVHTY","moves_money":true,"prev_hash":"euu3eGpFC6gwy_KcwrD3uDeiztE0J1JRqzhs3v3La3k","processor":"webhook","record_id":"rec_01KVSVWZC0H7XDMRBCSFEE4EPK","resolved_by":null,"settlement_status":"none","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..ZcSnwmVz24X2psonvYwGIkdPIzOuHcCSXbmoqWNYDX3PZwWiXimoJ_qEqqRVu787g2SkTSethfqgSh4G5HDVDA","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","timed_out":true}
01KVQ9G8C0M8BRM2EQDFFTJ6TQ/discovery	1	observed	\N	\\x647d69c4c261cf12a8786a0c964c7951d59453f70e0ce6a6bc7eed06c11c5d971bed43624f672d6744f63b156edecc922ab614e774a117eb902d4f788c793c8b	{"chain":"discovery","decision":"observed","domain":"failed.example.com","evaluated_at":"2026-06-23T09:10:08.000Z","event":"verification.grace","event_id":"evt_01KVSVWZC0MRM02PMAF5GZX457","evidence_sha256":"316RtMEN_vj6Hbfitt0H0P1ddiY2WV7xfXeQFLKzxr0","index":1,"kind":"ownership","method":"dns_txt","occurred_at":"2026-06-23T09:10:08.000Z","prev_hash":"tDbRaRrOqcsmXuaoCy21ttyjqIEn5VxOnLFGpXq7W90","record_id":"rec_01KVSVWZC0YNV1JJD0Y8XN29SY","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..ZRvkqRkmjoNXpkKd_dVVNTZuIC2KFY13iaXMqazXZSNJ5qtIJnAbliseQSjS0K_Ndd7uUYaLegmfaXxMVuq4Ag","site_id":"01KVQ9G8C0M8BRM2EQDFFTJ6TQ","state":"grace","trust_tier":"highest"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	27	settlement_failed	mnd_01KVQ8XTH0V8S7SZ1AMJ0H4D20	\\xd232c21b97785d5334dbe6c686870a390eba35e5a93a87c9ec2f012863b86d637db2f9b153579ab4a60722235269603fa2c8c682e5114efa7adb066b617cb5bdc2e616840368ff7bcf365b65770f8dd7776ff01d768d3c03fb651c6c1c0f4d55	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settlement_failed","evaluated_at":"2026-06-25T09:10:08.000Z","index":27,"mandate_id":"mnd_01KVQ8XTH0V8S7SZ1AMJ0H4D20","moves_money":true,"operation":"authorize","prev_hash":"gLGAvjHqMvh0F7uoyQkkTgK4tdSs--IP54gZUTFEqrM","processor":"webhook","record_id":"rec_01KVZ0PDC0DM3VV9HWXR6XN5E0","reference":null,"settlement_status":"unknown","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..SpE39dKz-XaUZFmpG_QENZ3DaHLsA2RQS_SuxidrCDieZc9D8LNZoRoCfMznoQ_399gebH4tAzNCmivDnK1QCQ","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ9G8C0ZY9VDB1DY2MXWGAE/discovery	2	observed	\N	\\xd4b4ab1cd38fc5060e0e629ce216248c8024c70d0f329b3b4ef0e25e0d3cefd8	{"chain":"discovery","decision":"observed","domain":"restored.example.com","evaluated_at":"2026-06-25T09:10:08.000Z","event":"verification.lost","event_id":"evt_01KVZ0PDC0BAK2X7RZB5JT8CVV","evidence_sha256":null,"index":2,"kind":"ownership","method":null,"occurred_at":"2026-06-25T09:10:08.000Z","prev_hash":"8ng-26TAQ3CeRueXetzLiNHYcO-Gf6kBscmh6t0qnm0","record_id":"rec_01KVZ0PDC0YSSWQDS6CZ4E17EG","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..7Hd-ClYt4i8_FA6yU7vkOjI338E1iGNYrXebdxJCB8dYXhfKf73ZNV9awj8p1UySOPm4kr1T4jMboE0L0P9FBw","site_id":"01KVQ9G8C0ZY9VDB1DY2MXWGAE","state":"failed","trust_tier":null}
01KVQ9G8C0M8BRM2EQDFFTJ6TQ/discovery	2	observed	\N	\\x72a186b4b96ecd23afe9e355915398b732c691df771961c1027ec10c2144a068	{"chain":"discovery","decision":"observed","domain":"failed.example.com","evaluated_at":"2026-06-25T09:10:08.000Z","event":"verification.lost","event_id":"evt_01KVZ0PDC0MEZ4BDKAD82PA1G9","evidence_sha256":null,"index":2,"kind":"ownership","method":null,"occurred_at":"2026-06-25T09:10:08.000Z","prev_hash":"ZH1pxMJhzxKoeGoMlkx5UdWUU_cODOamvH7tBsEcXZc","record_id":"rec_01KVZ0PDC00GC5GXNJ64FE6W2A","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..KxOLI7ujNNAyiI2VEELhGBmEZ-_2BhZ0J0U5t8SZpgEul20vzQAzVmlE-_8EZvF5vUODaRJpQ_dh0bX0iKkyDA","site_id":"01KVQ9G8C0M8BRM2EQDFFTJ6TQ","state":"failed","trust_tier":null}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	28	approved	mnd_01KW1K34C0JMDY6PKT2368NRGS	\\xae6a237434b1a02ce63514dba7da5c3274949b4e3855252a9904370480dd6974	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-26T09:10:08.000Z","index":28,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"yltnftBgS3yZGK_9uUB0x0PJz96DQBqDwKEmY7TeHBOZbAFzwedDyp9VGbW8jwMGJlqDa9GDiRHhPVIArZIwBw"}},"mandate_id":"mnd_01KW1K34C0JMDY6PKT2368NRGS","moves_money":true,"policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"0jLCG5d4XVM02-bGhocKOQ66NeWpOofJ7C8BKGO4bWM","processor":"webhook","quantity":1,"record_id":"rec_01KW1K34C0F6WZWVR0BCHZR6XF","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"pass","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..72MzcZ9XQlsHqJxfsdy0ufZKT_PRAJOaqjOUxCBb4MnxLYqIziX03sGixdENm0Kuwqi0ik2bWJ9ALyQmxqMTCA","signed_hash":"S3MDC9d4BRy5Z9P95Y-omDvytT0Ni49YfIUM2ntHuiw","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ9G8C0ZY9VDB1DY2MXWGAE/discovery	3	observed	\N	\\xe6b84712c96c2c9c98c2a76b2a7fd701443507160e4b2ee7e4b94031e77ef8dd4e6e6e4180d4a9a6f3ddfb677e31be0b479f3007ce969795e66e9275c13435e83e2980ce5eaf7979760f75e00db096c4638655a5b6a834b0d5d0ddc767681fb6	{"chain":"discovery","decision":"observed","domain":"restored.example.com","evaluated_at":"2026-06-26T09:10:09.000Z","event":"verification.restored","event_id":"evt_01KW1K34C0S7SWF74XNKVH450D","evidence_sha256":"g8boD707zD7OxPHPx2YuehVkGXZgMnvTTPRdS8AF4-c","index":3,"kind":"ownership","method":"dns_txt","occurred_at":"2026-06-26T09:10:08.000Z","prev_hash":"1LSrHNOPxQYODmKc4hYkjIAkxw0PMps7TvDiXg0879g","record_id":"rec_01KW1K35B84PWRA850Z3GCN43F","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..V5iRtwDIZCtz6QVmJ_XwTywg-EXM8-qQDglWWETVh6K1Y2nDx1LlSVh1LPRHg7WyIEg2YljncwpaV6HitzzvDQ","site_id":"01KVQ9G8C0ZY9VDB1DY2MXWGAE","state":"verified","trust_tier":"highest"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	29	settled	mnd_01KW1K34C0JMDY6PKT2368NRGS	\\xcf3ab3250598185472bc3cf383ac453f3850acda81dc96c22af3f07e644784abbeb145a20fbb0f6fd0c5dcb461044ce5c4b45e34c71022899901a5d7e21825b1	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settled","evaluated_at":"2026-06-26T09:10:09.000Z","index":29,"mandate_id":"mnd_01KW1K34C0JMDY6PKT2368NRGS","moves_money":true,"operation":"authorize","prev_hash":"rmojdDSxoCzmNRTbp9pcMnSUm044VSUqmQQ3BIDdaXQ","processor":"webhook","record_id":"rec_01KW1K35B8T91ZNW4WBXYBWD2W","reference":"ch_1","settlement_status":"authorized","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..Lif_48FOyMkcJX4PC9CYcFY5pxPXQLCDm7BnJKcqfT1SzeTc59_UjMrAF9-XrVNFjOoUW-jeAUJUngf4HBLiDg","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	30	approved	mnd_01KW1K35B8M7PMF2NXTDCTBCEN	\\xfa282ecd003fd78e50c6c2252be6fc3613ce6c2a7c7a6f7fc8b3cd5af54a0097	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-26T09:10:09.000Z","index":30,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"-6jzTF5UbXerE-nbHKneSMfQJyNpJA5t9gB7MbjCIZfgV-2diCfaqy1i5hv2CWIVmNyTJQ1MBjD5cPdo2k0NDg"}},"mandate_id":"mnd_01KW1K35B8M7PMF2NXTDCTBCEN","moves_money":true,"policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"zzqzJQWYGFRyvDzzg6xFPzhQrNqB3JbCKvPwfmRHhKs","processor":"webhook","quantity":1,"record_id":"rec_01KW1K35B82DJ2JH1EBRF03P2F","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"pass","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..xmCvh0a7am6F5N7zDOksDdClUkxPlDOZQ_-h9UTdbyx4ylvIVGgHbxvlnRZw8Bkkr6BNpL8_vAccR4yeKmIlAA","signed_hash":"TsMYIVI6ophDreCnl8x0WvIj3uv9u-f3HEO4g1p8kvU","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	31	settled	mnd_01KW1K35B8M7PMF2NXTDCTBCEN	\\x6a2f19cd621b333648d5cbc8fa7b2f1c2dca364368ff72be4ad4c83f4ba0b92082fa8f05bb4a1f0d4e36bde0db4acff2ef3d33430e82e6ad82a6edea8223f259d1c4aef02a82defeeadc4b2d2f1adda0cf7229370a7976027c8d01e87f343d087cb17787748dd01046eabd35911e42636872b1715627d905b4969c4e6cb3dd00d9bc0b94d8f1235037f19101f95acfa7b58b81d30c18f0299b06ea335b9d3fdf0c4b09e16e225ebc73bde0de2522539f4412949275ab1600205111c746c74690	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","code":null,"currency":"USD","decision":"settled","evaluated_at":"2026-06-26T09:10:10.000Z","index":31,"mandate_id":"mnd_01KW1K35B8M7PMF2NXTDCTBCEN","moves_money":true,"operation":"authorize","prev_hash":"-iguzQA_145QxsIlK-b8NhPObCp8em9_yLPNWvVKAJc","processor":"webhook","record_id":"rec_01KW1K36AGGSC62FMTV9MDS6ZV","reference":"ch_1","settlement_status":"authorized","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..zFnvGLvhdB8XP8R0AFghodeJ6Xzzyv73VKVD6AjxE52vD-ssx4dZY2Bx7oalVoskfqXdVJDl06jevZ3c_bjRCA","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	32	observed	mnd_01KW1K34C0JMDY6PKT2368NRGS	\\xeb8295314d1b8fcc6990846b2946029bbc7a06178158f91b27fd089dbb182a48	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","currency":"USD","decision":"observed","evaluated_at":"2026-06-26T09:10:10.000Z","index":32,"mandate_id":"mnd_01KW1K34C0JMDY6PKT2368NRGS","moves_money":true,"prev_hash":"ai8ZzWIbMzZI1cvI-nsvHC3KNkNo_3K-StTIP0uguSA","processor":"webhook","record_id":"rec_01KW1K36AG4HXPD8ZFJYQCH4SM","requested_by":{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","kind":"member","role":"owner"},"settlement_status":"capturing","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..gSBJ2MxhklIh_5oOFNDZNVX4xmMYQOSS4xjgMuO06W7shganwG2pqqplJtO9fp3mqMQbXbMg-UPQzEDok1IWBw","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	33	observed	mnd_01KW1K35B8M7PMF2NXTDCTBCEN	\\xe88755e5ec9709030c7706217804c37f2b3d428a27ea6dffd5e3b430c0aa136504dffb10829c80f0fa19723e5d70fd9560d7c680278ae047a254ace6a6bdf400	{"action":"place_order","agent_id":"agent_example","amount":1000,"chain":"transactional","currency":"USD","decision":"observed","evaluated_at":"2026-06-26T09:10:10.000Z","index":33,"mandate_id":"mnd_01KW1K35B8M7PMF2NXTDCTBCEN","moves_money":true,"prev_hash":"64KVMU0bj8xpkIRrKUYCm7x6BheBWPkbJ_0InbsYKkg","processor":"webhook","record_id":"rec_01KW1K36AGZC6F6XZFGF508FYX","requested_by":{"account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","kind":"member","role":"owner"},"settlement_status":"cancelling","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..R4lZ3F641NiXbFqC3OgoSy7AnZdoxRVQxfU0_IV-cxMWq9d14s79AUmiM60RffoGY_AE6haN5yvE_J_W7SCzDg","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	34	escalated	mnd_01KW1K36AG23HXZ3BWGHSTGGVE	\\x319aa29cd2be49e6b16e51b1b95bb92e829b8a07873d4b0e0d37fc4378f82a6f	{"action":"request_refund","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":100,"chain":"transactional","currency":"USD","decision":"escalated","escalation_id":"esc_01KW1K36AGY0EXZE8G8BTQQFS3","evaluated_at":"2026-06-26T09:10:10.000Z","index":34,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"RPt2Qm2rJYQ2rwwEVSLAr1nyhSOfGNc5l_FI8cg3UYDE9bKoreIsSGY_rEldYCibCpQ5IGGnOG4e4bozC1YLBA"},"signed":{"agent_id":"agent_example","expires_at":"2026-06-26T09:11:10.000Z","intent":{"action":"request_refund","currency":"USD","max_amount":100,"merchant":"shop.example.com","original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC"},"issued_at":"2026-06-26T09:10:10.000Z","mandate_id":"mnd_01KW1K36AG23HXZ3BWGHSTGGVE","nonce":"OGtjPFTwInVTLkPxduP3ew","principal":{"type":"human","verification":"delegated"},"protocol_context":{"protocol":"a2a","version":"1.2"},"replay_window_seconds":60,"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}},"mandate_id":"mnd_01KW1K36AG23HXZ3BWGHSTGGVE","moves_money":true,"original_mandate_id":"mnd_01KVQ8XXER1ZNZHF0ZYXK492GC","policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"6IdV5eyXCQMMdwYheATDfys9Qoon6m3_1eO0MMCqE2U","processor":"webhook","record_id":"rec_01KW1K36AGM113TD7VE1DM1B9H","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"skipped","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"skipped","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"skipped","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"skipped","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"skipped","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"detail":"every request_refund is reviewed","on_fail":"escalate","result":"fail","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..-HBZWPD5rr0keBABtqKlmGYQBjZ0T-EPnV1OwcCRGvZpxem_CVMUiEZxF2bIucANq2tyCFs5Z6fYppa9ofHRBw","signed_hash":"NUfdSpXBSwWqVavGiNr72rFuiCNXteBZdqCUcD-yCvo","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7"}
01KVQ8XPM0MJ419QK5SNMA25Q7/transactional	35	approved	mnd_01KW1K36AGHM4Z084TSZZ3HCW4	\\xc155ee7119ff933f108b09563cf0a8b0f60d84091535e8bddf74ae0bea6dc9471a4a8187bed288f27d3f2e6bb233cc3d82b81bbc7e6cc4faf5192cbad23733dce3a3b0989abf0b7e92b7c08181328754b695ba03a00de169bd52790b6c95ab5f	{"action":"place_order","agent_id":"agent_example","agent_public_key":"v1pWLEVOD_cFujdYWvXrSK1sPH-yRCt8YYHrjMhaC-4","amount":1000,"chain":"transactional","currency":"USD","decision":"approved","evaluated_at":"2026-06-26T09:10:10.000Z","index":35,"mandate":{"envelope":{"algorithm":"ed25519","key_id":"agent_example#k1","signature":"yf7vijiEGSeTgQZ_joJTGUsyx_KtMC6wKoS-vpH7hCb21MXjE0sxQrNRupL6JJwE9u6kdH1Qh0wHRN24IesuBg"}},"mandate_id":"mnd_01KW1K36AGHM4Z084TSZZ3HCW4","moves_money":true,"policy_hash":"RMh5GI9f4SVIsslrZ4liw6otD_Xrqpen9ApR4dXcdDI","policy_version":2,"prev_hash":"MZqinNK-SeaxblGxuVu5LoKbigeHPUsODTf8Q3j4Km8","processor":"webhook","quantity":1,"record_id":"rec_01KW1K36AGT4GBZS550SM0PS26","rules":[{"result":"pass","rule_id":"agent_allowlist","type":"agent_allowlist"},{"result":"pass","rule_id":"agent_denylist","type":"agent_denylist"},{"result":"pass","rule_id":"agent_rate","type":"agent_rate"},{"result":"pass","rule_id":"address_rate","type":"address_rate"},{"result":"pass","rule_id":"max_amount","type":"max_amount"},{"result":"pass","rule_id":"site_daily_cap","type":"site_daily_cap"},{"result":"pass","rule_id":"agent_daily_cap","type":"agent_daily_cap"},{"result":"pass","rule_id":"principal_daily_cap","type":"principal_daily_cap"},{"result":"pass","rule_id":"max_quantity","type":"max_quantity"},{"result":"pass","rule_id":"max_validity","type":"max_validity"},{"result":"pass","rule_id":"sku_denylist","type":"sku_denylist"},{"result":"pass","rule_id":"protocol_allowlist","type":"protocol_allowlist"},{"result":"pass","rule_id":"principal_verification","type":"principal_verification"},{"result":"pass","rule_id":"review_actions","type":"review_actions"}],"signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..HMS9HPeSROuKcmauRhUCbgDNcxzUjBnBiBoQ87BmPnP2DNlixAla5R36yO8jc7tbM0tkp2jAeMwiTLSiyLBEDQ","signed_hash":"Qu1z5e6DcGfjr22Ix7pRZM8-HUCwKe6UyhsFRDAY9iE","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","sku":"A-1"}
01KVQ8XPM0MJ419QK5SNMA25Q7/discovery	5	observed	\N	\\x35fc2aa2be1c9fb802f643edcc9c212efdbc46e9465f489e88a6c3d45bb1bb5f61ac27813173f3631c5f5cbead099a5827849258248922e545ebac61c2f6fe8a	{"chain":"discovery","decision":"observed","evaluated_at":"2026-06-26T09:10:10.000Z","event":"visit","index":5,"path":null,"prev_hash":"ywe4wKUDM1i7_TmWVX-9GFM6vBXLUhm12lqansaAH9A","record_id":"rec_01KW1K36AGY9J1DB0FVCHV9SH2","signature":"eyJhbGciOiJFZERTQSIsImtpZCI6ImZveWVyL2VkZ2UvY2FyZC1zaWduaW5nLXYyIiwidHlwIjoic2lsbC1hdWRpdCtqY3MifQ..41YRA5iX08SH23CIk0GAK9yHTk2GhUubtIKBjmLSlSmM5zz6gA007Uo8pC2w5mhiGKS7gZAFtI28_6Kes3XgAg","site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","visitor":{"agent":"GPTBot","class":"matched_agent","operator":"OpenAI","user_agent":"GPTBot/1.2"}}
\.


--
-- Data for Name: signing_keys; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.signing_keys (generation, body) FROM stdin;
1	{"generation":1,"kid":"foyer/edge/card-signing-v1","public_key":"EfAgLtuZi5kEdCn4VnEyxK-_3U0vOqXgbQEhAahv7w4","signs_from":"2026-06-22T09:00:00.000Z","seed":"gU3XuXhNV8FbnCly6bT9bPfhZPgWKpNLAcQfOD0iCNM3-S7QM_UwwvEbkuXuTR11QF8mEkDZerkmQSJ12xH_am17O3oW7zv2lj8ncOEhEcyXU8E"}
2	{"generation":2,"kid":"foyer/edge/card-signing-v2","public_key":"sIysDFw9vqSza3nTLBJZ58jToBNtduc5N8PtkbNy66U","signs_from":"2026-06-22T09:21:08.000Z","seed":"W5CpZRpuNrJIQSd6jhX1vIbqgFxNBOtpUda3SLo3w2jmZ5KFeWURVe7OCJiVcTr9SvRfLMpzbWvlNhVKMv6eWnaDXis6d1ZFsZc7qOgcveFec1Q"}
3	{"generation":3,"kid":"foyer/edge/card-signing-v3","public_key":"7TDfuq69GaNUzdRg-ffayFG8A95_mHg5_xWXwAqP0CE","signs_from":"2026-06-26T09:21:10.000Z","seed":"-YLxIo50wx81DeQe3-ogYwuA_Ytp8s7GrBhJJr6LIhlH6QB4i3iqpdKcAuzKsfqs9AZ8H73acYhCajHmUTHQ69krWUVRRAsf7qXWtnO7X53aM40"}
\.


--
-- Data for Name: sill_migrations; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.sill_migrations (format) FROM stdin;
1
\.


--
-- Data for Name: site_events; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.site_events (site_id, sequence, account_id, body) FROM stdin;
01KVQ8XPM0MJ419QK5SNMA25Q7	0	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KVQ8XPM081MJTKTJ92CCJ076","sequence":0,"type":"verification.verified","timestamp":"2026-06-22T09:00:00.000Z","data":{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","domain":"shop.example.com","state":"verified","previous_state":"pending","method":"manual","trust_tier":"lowest","previous_trust_tier":null}}
01KVQ8XPM0MJ419QK5SNMA25Q7	1	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KVQ8XPM0JW88EMHY8E1ANNAW","sequence":1,"type":"verification.tier_changed","timestamp":"2026-06-22T09:00:00.000Z","data":{"site_id":"01KVQ8XPM0MJ419QK5SNMA25Q7","domain":"shop.example.com","state":"verified","previous_state":"verified","method":"dns_txt","trust_tier":"highest","previous_trust_tier":"lowest"}}
01KVQ9G8C0M8BRM2EQDFFTJ6TQ	0	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KVQ9G8C0AKHW745PXWKCECCG","sequence":0,"type":"verification.verified","timestamp":"2026-06-22T09:10:08.000Z","data":{"site_id":"01KVQ9G8C0M8BRM2EQDFFTJ6TQ","domain":"failed.example.com","state":"verified","previous_state":"pending","method":"dns_txt","trust_tier":"highest","previous_trust_tier":null}}
01KVQ9G8C0ZY9VDB1DY2MXWGAE	0	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KVQ9G8C0Z141DH92EA5E0P41","sequence":0,"type":"verification.verified","timestamp":"2026-06-22T09:10:08.000Z","data":{"site_id":"01KVQ9G8C0ZY9VDB1DY2MXWGAE","domain":"restored.example.com","state":"verified","previous_state":"pending","method":"dns_txt","trust_tier":"highest","previous_trust_tier":null}}
01KVQ9G8C0M8BRM2EQDFFTJ6TQ	1	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KVSVWZC0MRM02PMAF5GZX457","sequence":1,"type":"verification.grace","timestamp":"2026-06-23T09:10:08.000Z","data":{"site_id":"01KVQ9G8C0M8BRM2EQDFFTJ6TQ","domain":"failed.example.com","state":"grace","previous_state":"verified","method":"dns_txt","trust_tier":"highest","previous_trust_tier":"highest"}}
01KVQ9G8C0ZY9VDB1DY2MXWGAE	1	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KVSVWZC02ECX1MTHJ8JZG80T","sequence":1,"type":"verification.grace","timestamp":"2026-06-23T09:10:08.000Z","data":{"site_id":"01KVQ9G8C0ZY9VDB1DY2MXWGAE","domain":"restored.example.com","state":"grace","previous_state":"verified","method":"dns_txt","trust_tier":"highest","previous_trust_tier":"highest"}}
01KVQ9G8C0ZY9VDB1DY2MXWGAE	2	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KVZ0PDC0BAK2X7RZB5JT8CVV","sequence":2,"type":"verification.lost","timestamp":"2026-06-25T09:10:08.000Z","data":{"site_id":"01KVQ9G8C0ZY9VDB1DY2MXWGAE","domain":"restored.example.com","state":"failed","previous_state":"grace","method":null,"trust_tier":null,"previous_trust_tier":"highest"}}
01KVQ9G8C0M8BRM2EQDFFTJ6TQ	2	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KVZ0PDC0MEZ4BDKAD82PA1G9","sequence":2,"type":"verification.lost","timestamp":"2026-06-25T09:10:08.000Z","data":{"site_id":"01KVQ9G8C0M8BRM2EQDFFTJ6TQ","domain":"failed.example.com","state":"failed","previous_state":"grace","method":null,"trust_tier":null,"previous_trust_tier":"highest"}}
01KVQ9G8C0ZY9VDB1DY2MXWGAE	3	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KW1K34C0S7SWF74XNKVH450D","sequence":3,"type":"verification.restored","timestamp":"2026-06-26T09:10:08.000Z","data":{"site_id":"01KVQ9G8C0ZY9VDB1DY2MXWGAE","domain":"restored.example.com","state":"verified","previous_state":"failed","method":"dns_txt","trust_tier":"highest","previous_trust_tier":null}}
01KW1K36AG1Z4ZA0PDB1NHBKTD	0	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KW1K36AGFAK7N19RCZB4XM48","sequence":0,"type":"verification.verified","timestamp":"2026-06-26T09:10:10.000Z","data":{"site_id":"01KW1K36AG1Z4ZA0PDB1NHBKTD","domain":"grace.example.com","state":"verified","previous_state":"pending","method":"dns_txt","trust_tier":"highest","previous_trust_tier":null}}
01KW1K36AG1Z4ZA0PDB1NHBKTD	1	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KW1K36AGPD9CZAG5C7JRJCBK","sequence":1,"type":"verification.grace","timestamp":"2026-06-26T09:10:10.000Z","data":{"site_id":"01KW1K36AG1Z4ZA0PDB1NHBKTD","domain":"grace.example.com","state":"grace","previous_state":"verified","method":"dns_txt","trust_tier":"highest","previous_trust_tier":"highest"}}
01KW1K36AGFF8YWQDSCK0JBWSH	0	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KW1K36AGBQNQ6FTCKKYG0Y1H","sequence":0,"type":"verification.verified","timestamp":"2026-06-26T09:10:10.000Z","data":{"site_id":"01KW1K36AGFF8YWQDSCK0JBWSH","domain":"revoked.example.com","state":"verified","previous_state":"pending","method":"dns_txt","trust_tier":"highest","previous_trust_tier":null}}
01KW1K36AGFF8YWQDSCK0JBWSH	1	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KW1K36AGFA6EZRAZC0FFT8KG","sequence":1,"type":"verification.revoked","timestamp":"2026-06-26T09:10:10.000Z","data":{"site_id":"01KW1K36AGFF8YWQDSCK0JBWSH","domain":"revoked.example.com","state":"revoked","previous_state":"verified","method":null,"trust_tier":null,"previous_trust_tier":"highest"}}
01KW1K36AGZFZVNN7YYTXP7VZV	0	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KW1K36AGDEB714C0A4XK8JAW","sequence":0,"type":"verification.verified","timestamp":"2026-06-26T09:10:10.000Z","data":{"site_id":"01KW1K36AGZFZVNN7YYTXP7VZV","domain":"suspended.example.com","state":"verified","previous_state":"pending","method":"dns_txt","trust_tier":"highest","previous_trust_tier":null}}
01KW1K36AGE2Y03B3VXNPF2PYQ	0	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	{"id":"evt_01KW1K36AGGFYG4CWS90VW7E2K","sequence":0,"type":"verification.verified","timestamp":"2026-06-26T09:10:10.000Z","data":{"site_id":"01KW1K36AGE2Y03B3VXNPF2PYQ","domain":"rotated.example.com","state":"verified","previous_state":"pending","method":"dns_txt","trust_tier":"highest","previous_trust_tier":null}}
\.


--
-- Data for Name: sites; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.sites (id, account_id, site_key, domain, version, due_at, leased_until, body) FROM stdin;
01KVQ8XPM0MJ419QK5SNMA25Q7	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM	shop.example.com	38	1782545375187	0	{"id":"01KVQ8XPM0MJ419QK5SNMA25Q7","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","key":"sk_4WWQKh_Nl92hFbYZjJpGkQwO715yP1JuoS4YvXAJ9GM","domain":"shop.example.com","created_at":"2026-06-22T09:00:00.000Z","version":38,"due_at":"2026-06-27T07:29:35.187Z","name":"Mugs","description":"茶 & <tea>","suspension":null,"webhook":null,"token":"pf_Ig6r96iDuUI6finC44rt3WMMN9xcqrDWx6gdo25jMn0","retired":[],"awaits_new_token":false,"epoch":1,"proofs":{"dns_txt":{"method":"dns_txt","tier":"highest","verified_at":"2026-06-22T09:00:00.000Z","evidence":{"observed_at":"2026-06-26T09:10:08.000Z","source":"_sill-challenge.shop.example.com","redirects":[],"sha256":"5FdABtcCl6mon46t6uNr3X1M9yz-C8GYUqPoOb5PGhM"},"checked_at":"2026-06-26T09:10:08.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null},"plugin_signed":{"method":"plugin_signed","tier":"high","verified_at":"2026-06-22T09:00:00.000Z","evidence":{"observed_at":"2026-06-26T09:10:08.000Z","source":"https://shop.example.com/.well-known/sill-attestation.json?nonce=fzgFMQpj5N8btSfECpt_nyhAF7QL2upQh_KbiA-uz6I","redirects":[],"sha256":"q8iDgXd96LtpLd1PqU9fUvWQnAIjGe6yycAkJBjKQFI"},"checked_at":"2026-06-26T09:10:08.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null},"shopify_oauth":{"method":"shopify_oauth","tier":"high","verified_at":"2026-06-22T09:00:00.000Z","evidence":{"observed_at":"2026-06-26T09:10:10.000Z","source":"mugs.myshopify.com","redirects":[],"sha256":"jjdwQdaqKYpRRU_BON81uHkBnNmTh4jW0AKX2DXbZVs"},"checked_at":"2026-06-26T09:10:10.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null},"well_known_file":{"method":"well_known_file","tier":"medium-high","verified_at":"2026-06-22T09:00:00.000Z","evidence":{"observed_at":"2026-06-26T09:10:08.000Z","source":"https://shop.example.com/.well-known/sill-proof.txt","redirects":[],"sha256":"5FdABtcCl6mon46t6uNr3X1M9yz-C8GYUqPoOb5PGhM"},"checked_at":"2026-06-26T09:10:08.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null},"meta_tag":{"method":"meta_tag","tier":"medium-low","verified_at":"2026-06-22T09:00:00.000Z","evidence":{"observed_at":"2026-06-26T09:10:08.000Z","source":"https://shop.example.com/","redirects":[],"sha256":"7c6pWDnTMrvmVal_-VgYU9VYeZfJdS79j2ymmqxXd5A"},"checked_at":"2026-06-26T09:10:08.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null},"snippet":{"method":"snippet","tier":"medium-low","verified_at":"2026-06-22T09:00:00.000Z","evidence":{"observed_at":"2026-06-26T09:10:08.000Z","source":"https://shop.example.com/","redirects":[],"sha256":"7c6pWDnTMrvmVal_-VgYU9VYeZfJdS79j2ymmqxXd5A"},"checked_at":"2026-06-26T09:10:08.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null},"stripe_oauth":{"method":"stripe_oauth","tier":"lowest","verified_at":"2026-06-22T09:00:00.000Z","evidence":{"observed_at":"2026-06-26T09:10:08.000Z","source":"acct_1","redirects":[],"sha256":"kI8oRuPBddqvo1NY4bXpzpsBbRfoId_728inY4pUWHc"},"checked_at":"2026-06-26T09:10:08.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null},"manual":{"method":"manual","tier":"lowest","verified_at":"2026-06-22T09:00:00.000Z","evidence":{"observed_at":"2026-06-22T09:00:00.000Z","source":"by post","redirects":[],"sha256":"Ee15pBNCc_43co1w-xhPhqwHFCwmJsnH_2FCvyoSEWs"},"checked_at":"2026-06-22T09:00:00.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null}},"challenges":[],"plugin_key":"7UkoxijRwsbq6QM4kFmVYSlZJzpcY_k2NsFGFKyHN9E","install_page":"/","last_checks":{"dns_txt":{"epoch":1,"version":32,"at":"2026-06-26T09:10:08.000Z"},"plugin_signed":{"epoch":1,"version":32,"at":"2026-06-26T09:10:08.000Z"},"shopify_oauth":{"epoch":1,"version":37,"at":"2026-06-26T09:10:10.000Z"},"well_known_file":{"epoch":1,"version":32,"at":"2026-06-26T09:10:08.000Z"},"meta_tag":{"epoch":1,"version":32,"at":"2026-06-26T09:10:08.000Z"},"snippet":{"epoch":1,"version":32,"at":"2026-06-26T09:10:08.000Z"},"stripe_oauth":{"epoch":1,"version":32,"at":"2026-06-26T09:10:08.000Z"}},"diagnoses":[],"inconclusive":false,"contested_at":null,"announced":["verified","highest"],"was_lost":false,"event_count":2,"sections":{"feeds":{"live":{"bytes":241,"checksum":"sha256:024071ad5f59a90b68644e041e1503cdef062747a9f48574bddad209f364acc6","feed_id":"feed_01KVQ8XPM053X7RGC1YDHP387C","index_buckets":1,"products":2,"published_at":"2026-06-22T09:00:00.000Z","skipped":0,"staged_at":"2026-06-22T09:00:00.000Z","warnings":[]},"staged":{"bytes":121,"checksum":"sha256:23eb33c240c6d56e00cdcd3224ce79c890b9f73a8d301210e419fb9d5d144e45","feed_id":"feed_01KW1K36AG5AHNRH98YBYYPDD0","index_buckets":1,"products":1,"published_at":null,"skipped":0,"staged_at":"2026-06-26T09:10:10.000Z","warnings":[]}},"processor":{"chosen":{"kind":"webhook","settings":{"secret":"3tsrNG-55qs2bWQS8LcSWqKv123rCbnQyHqkTMlpIRG_WXa_RTFkwNICkJ4hjUIRK-9yPkPIy-pZm4p7_lVBOW_W5spmy_sjFCbGqTq12KClr5LsTj878-P4","url":"https://shop.example.com/pay"}}},"skills":{"disabled":["recommend"],"webhook":{"endpoint":{"secret":"FhcCU0FfuUymavRCrlChA-WhVmyAfhuZfa3lgTl5HrOO02hZd9nIYnzqvhgKNUmr7JySzlxrJq1qdDwtz7zx7EJMMIemBjxJsuzj2TFanK1hwkniPZHGJkkW","url":"https://shop.example.com/skills"},"skills":["track_shipment"]}}},"revocable_sections":{"connections":{"attempts":[],"links":{"shopify":{"connection":{"account":"mugs.myshopify.com","connected_at":"2026-06-22T09:00:00.000Z","live":true,"provider":"shopify","status":"active"},"id":"bcr9ziRDHYVFE51lQR3KGB7I202_SUffWHbS3gK-UBI","tokens":{"access":"PFCujEbQ3nVAXtr5VAqLfNcunTOcat0MgJV_K0XlJ55djcQajqAcxCZgj9Mu2XzUMCFthl6hnQ9UnSw","expires_at":"2026-06-26T10:10:08.000Z","leased_at":null,"refresh":"TbqJ-wVj0kxuLTKXVu_EWpgoqtrIj5qO6csygPDmofaa0lWp4FqgEEG40ffxl47d4ggLX4YX1y2t5Yed"}},"stripe":{"connection":{"account":"acct_1","connected_at":"2026-06-22T09:00:00.000Z","live":true,"provider":"stripe","status":"active"},"id":"chdnolvCnLzr0gTYfwNW-99CmyiX8hMhPCbeVcYuS2E","tokens":null}},"reconciliations":{}}}}
01KVQ9G8C0M8BRM2EQDFFTJ6TQ	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	sk_XUJKlVKB0soq3LxXN1EthIEkFoglM4bvSicy5HdBRhU	failed.example.com	5	1782530145500	0	{"id":"01KVQ9G8C0M8BRM2EQDFFTJ6TQ","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","key":"sk_XUJKlVKB0soq3LxXN1EthIEkFoglM4bvSicy5HdBRhU","domain":"failed.example.com","created_at":"2026-06-22T09:10:08.000Z","version":5,"due_at":"2026-06-27T03:15:45.500Z","name":null,"description":null,"suspension":null,"webhook":null,"token":"pf_KQwq9ld0flaBbrj0RQYZ77KTcYrcFixx2IhrWloi4T4","retired":[],"awaits_new_token":false,"epoch":0,"proofs":{"dns_txt":{"method":"dns_txt","tier":"highest","verified_at":"2026-06-22T09:10:08.000Z","evidence":{"observed_at":"2026-06-22T09:10:08.000Z","source":"_sill-challenge.failed.example.com","redirects":[],"sha256":"316RtMEN_vj6Hbfitt0H0P1ddiY2WV7xfXeQFLKzxr0"},"checked_at":"2026-06-25T09:10:08.000Z","misses":3,"gone":true,"grace_since":"2026-06-23T09:10:08.000Z","failed_at":"2026-06-25T09:10:08.000Z"}},"challenges":[],"plugin_key":null,"install_page":"/","last_checks":{"dns_txt":{"epoch":0,"version":4,"at":"2026-06-25T09:10:08.000Z"}},"diagnoses":[{"code":"txt_not_found","message":"There is no TXT record at _sill-challenge.failed.example.com.","fix":"Add a TXT record named _sill-challenge.failed.example.com with the token as its value. Most DNS panels add the zone themselves, so in the zone example.com enter only _sill-challenge.failed as the name. A new record can take from minutes to hours to reach every resolver."}],"inconclusive":false,"contested_at":null,"announced":["failed",null],"was_lost":true,"event_count":3,"sections":{},"revocable_sections":{}}
01KVQ9G8C0ZY9VDB1DY2MXWGAE	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	sk_hKeDMdmqMHUKEf22xraQDRmG4lbGRkFE853Wp8vPEyg	restored.example.com	6	1782541620500	0	{"id":"01KVQ9G8C0ZY9VDB1DY2MXWGAE","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","key":"sk_hKeDMdmqMHUKEf22xraQDRmG4lbGRkFE853Wp8vPEyg","domain":"restored.example.com","created_at":"2026-06-22T09:10:08.000Z","version":6,"due_at":"2026-06-27T06:27:00.500Z","name":null,"description":null,"suspension":null,"webhook":null,"token":"pf_1vbmc2moFSF5yYijkZHPddFDvN_zVfUTpmqWKxYLAmk","retired":[],"awaits_new_token":false,"epoch":0,"proofs":{"dns_txt":{"method":"dns_txt","tier":"highest","verified_at":"2026-06-26T09:10:08.000Z","evidence":{"observed_at":"2026-06-26T09:10:08.000Z","source":"_sill-challenge.restored.example.com","redirects":[],"sha256":"g8boD707zD7OxPHPx2YuehVkGXZgMnvTTPRdS8AF4-c"},"checked_at":"2026-06-26T09:10:08.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null}},"challenges":[],"plugin_key":null,"install_page":"/","last_checks":{"dns_txt":{"epoch":0,"version":5,"at":"2026-06-26T09:10:08.000Z"}},"diagnoses":[],"inconclusive":false,"contested_at":null,"announced":["verified","highest"],"was_lost":false,"event_count":4,"sections":{},"revocable_sections":{}}
01KW1K36AG1Z4ZA0PDB1NHBKTD	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	sk_lZ0xHKUCApNeN0SVNLWOBOGDXUQSH-n13Dgp1aKwMZQ	grace.example.com	4	1782465069267	0	{"id":"01KW1K36AG1Z4ZA0PDB1NHBKTD","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","key":"sk_lZ0xHKUCApNeN0SVNLWOBOGDXUQSH-n13Dgp1aKwMZQ","domain":"grace.example.com","created_at":"2026-06-26T09:10:10.000Z","version":4,"due_at":"2026-06-26T09:11:09.267Z","name":null,"description":null,"suspension":null,"webhook":{"url":"https://grace.example.com/events","secret":"hhPcUcjlzCLy-dSFGpoexDnZ2QHFQE2m-AOazmlL_a-hRKYOA8pdDCy3OsYY1kjeGaX7-OVjQp6A-UEyh-SF1Br-inzn4vqYxWKTCw7zwPdlNtY841DRO3Ro"},"token":"pf_Wvr5CEt7vzs-9NCYi_DcmPqKpnkmiQw3-z9dNPmyK6E","retired":[],"awaits_new_token":false,"epoch":0,"proofs":{"dns_txt":{"method":"dns_txt","tier":"highest","verified_at":"2026-06-26T09:10:10.000Z","evidence":{"observed_at":"2026-06-26T09:10:10.000Z","source":"_sill-challenge.grace.example.com","redirects":[],"sha256":"48kSjNzM27icafcHsQXK71NEo2iQVlbXHGydUxXieCs"},"checked_at":"2026-06-26T09:10:10.000Z","misses":1,"gone":true,"grace_since":"2026-06-26T09:10:10.000Z","failed_at":null}},"challenges":[],"plugin_key":null,"install_page":"/","last_checks":{"dns_txt":{"epoch":0,"version":3,"at":"2026-06-26T09:10:10.000Z"}},"diagnoses":[{"code":"txt_not_found","message":"There is no TXT record at _sill-challenge.grace.example.com.","fix":"Add a TXT record named _sill-challenge.grace.example.com with the token as its value. Most DNS panels add the zone themselves, so in the zone example.com enter only _sill-challenge.grace as the name. A new record can take from minutes to hours to reach every resolver."}],"inconclusive":false,"contested_at":null,"announced":["grace","highest"],"was_lost":false,"event_count":2,"sections":{},"revocable_sections":{}}
01KW1K36AGFF8YWQDSCK0JBWSH	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	sk_1jZw5QfQ1QEJKQmvJIvu20i4xah3OdI6TsrWHPR2-Os	revoked.example.com	3	\N	0	{"id":"01KW1K36AGFF8YWQDSCK0JBWSH","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","key":"sk_1jZw5QfQ1QEJKQmvJIvu20i4xah3OdI6TsrWHPR2-Os","domain":"revoked.example.com","created_at":"2026-06-26T09:10:10.000Z","version":3,"due_at":null,"name":null,"description":null,"suspension":null,"webhook":null,"token":"pf_GsuimIv5xCLymHG21qT91k2QY2n8lujkJgUXN477jrA","retired":[["pf_SDCUpmobgaEF5m0pjI-5zjsJVfxqiO3ShipqomZybE4","1970-01-01T00:00:00.000Z"]],"awaits_new_token":false,"epoch":1,"proofs":{},"challenges":[],"plugin_key":null,"install_page":"/","last_checks":{"dns_txt":{"epoch":0,"version":1,"at":"2026-06-26T09:10:10.000Z"}},"diagnoses":[],"inconclusive":false,"contested_at":null,"announced":["revoked",null],"was_lost":false,"event_count":2,"sections":{},"revocable_sections":{}}
01KW1K36AGZFZVNN7YYTXP7VZV	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	sk_MiUoTxBcHZtBPsmTQWNwhszHJT9OahqlOSxqqHx0mVc	suspended.example.com	3	1782637810000	0	{"id":"01KW1K36AGZFZVNN7YYTXP7VZV","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","key":"sk_MiUoTxBcHZtBPsmTQWNwhszHJT9OahqlOSxqqHx0mVc","domain":"suspended.example.com","created_at":"2026-06-26T09:10:10.000Z","version":3,"due_at":"2026-06-28T09:10:10.000Z","name":null,"description":null,"suspension":{"since":"2026-06-26T09:10:10.000Z","reason":"abuse"},"webhook":null,"token":"pf_nPLzw6mfmfdZkVVwj7xUE7MK7bcgVFoCv3OceCr9rGc","retired":[],"awaits_new_token":false,"epoch":1,"proofs":{"dns_txt":{"method":"dns_txt","tier":"highest","verified_at":"2026-06-26T09:10:10.000Z","evidence":{"observed_at":"2026-06-26T09:10:10.000Z","source":"_sill-challenge.suspended.example.com","redirects":[],"sha256":"86NPHBI6NUiCxvRWBTDx1YK5gfO6a9k-OBbRJFkR_f8"},"checked_at":"2026-06-26T09:10:10.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null}},"challenges":[],"plugin_key":null,"install_page":"/","last_checks":{"dns_txt":{"epoch":0,"version":1,"at":"2026-06-26T09:10:10.000Z"}},"diagnoses":[],"inconclusive":false,"contested_at":null,"announced":["verified","highest"],"was_lost":false,"event_count":1,"sections":{},"revocable_sections":{}}
01KW1K36AGE2Y03B3VXNPF2PYQ	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	sk_6qJ-1rz7q-U1J4QtELuWaQUKDGuK8ySoT5awC4rU0kw	rotated.example.com	3	1782550861562	0	{"id":"01KW1K36AGE2Y03B3VXNPF2PYQ","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","key":"sk_6qJ-1rz7q-U1J4QtELuWaQUKDGuK8ySoT5awC4rU0kw","domain":"rotated.example.com","created_at":"2026-06-26T09:10:10.000Z","version":3,"due_at":"2026-06-27T09:01:01.562Z","name":null,"description":null,"suspension":null,"webhook":null,"token":"pf_eW140pAqAqoNxRaMTpjPZUhpDSlEPrqwITyCCqXuhVg","retired":[["pf_GqJgQ5V_oGSjrkPJXNtRw9Sok2yclvs44F7G3yv4fWM","2026-06-27T09:10:10.000Z"]],"awaits_new_token":true,"epoch":1,"proofs":{"dns_txt":{"method":"dns_txt","tier":"highest","verified_at":"2026-06-26T09:10:10.000Z","evidence":{"observed_at":"2026-06-26T09:10:10.000Z","source":"_sill-challenge.rotated.example.com","redirects":[],"sha256":"_F9YqehVkNzek6AsQbrnqwOlQKHL6jmTYZ3ugcgaBbY"},"checked_at":"2026-06-26T09:10:10.000Z","misses":0,"gone":false,"grace_since":null,"failed_at":null}},"challenges":[],"plugin_key":null,"install_page":"/","last_checks":{"dns_txt":{"epoch":0,"version":1,"at":"2026-06-26T09:10:10.000Z"}},"diagnoses":[],"inconclusive":false,"contested_at":null,"announced":["verified","highest"],"was_lost":false,"event_count":1,"sections":{},"revocable_sections":{}}
01KW1K36AG0V8TR2T5KJ3GC3GF	acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC	sk_9m3381lGDpTDjjujWhoee3yKa4fh2KnxdV_yJBpIIsE	pending.example.com	5	\N	0	{"id":"01KW1K36AG0V8TR2T5KJ3GC3GF","account_id":"acc_01KVQ8XPM0SAJFEQJWJ1MGPWRC","key":"sk_9m3381lGDpTDjjujWhoee3yKa4fh2KnxdV_yJBpIIsE","domain":"pending.example.com","created_at":"2026-06-26T09:10:10.000Z","version":5,"due_at":null,"name":null,"description":null,"suspension":null,"webhook":null,"token":"pf_oHlCLIZO1nNUzip8iV9sJ4HKa4TurFpUyaX4qYve-8c","retired":[],"awaits_new_token":false,"epoch":0,"proofs":{},"challenges":[],"plugin_key":null,"install_page":"/","last_checks":{},"diagnoses":[],"inconclusive":false,"contested_at":null,"announced":["pending",null],"was_lost":false,"event_count":0,"sections":{},"revocable_sections":{"connections":{"attempts":[{"began_at":"2026-06-26T09:10:10.000Z","binding":{"browser":"9xw8faS_V_5n2itjnaeKRqxPbp_xMbh_gBF8QIHxiNY","provider":"stripe","shop":null,"state":"kt05Vm5WU05J3R9ohp4HRh2ku5JW3misThAFr1JNhrw"},"claimed":false,"codes":[]}],"links":{"stripe":{"connection":{"account":"acct_1","connected_at":"2026-06-26T09:10:10.000Z","live":true,"provider":"stripe","status":"domain_mismatch"},"id":"9En1zC0v3aJuIbDb1vl2BhVbBWiqOPYn7EiPrH3hhEU","tokens":null}},"reconciliations":{"stripe":{"account":"acct_1","noticed_at":"2026-06-26T09:10:10.000Z","provider":"stripe","provider_domain":"shop.example.com","site_domain":"pending.example.com"}}}}}
01KW1K36AGPXRBDNMQ0HX6H7RX	acc_01KW1K36AG1JNEF9AS3GNRBT1X	sk_kBJM7QNjARenC1dlLQdgzQO-GWC7hfCWNJkTJYxkUNA	xn--bcher-kva.example.net	1	\N	0	{"id":"01KW1K36AGPXRBDNMQ0HX6H7RX","account_id":"acc_01KW1K36AG1JNEF9AS3GNRBT1X","key":"sk_kBJM7QNjARenC1dlLQdgzQO-GWC7hfCWNJkTJYxkUNA","domain":"xn--bcher-kva.example.net","created_at":"2026-06-26T09:10:10.000Z","version":1,"due_at":null,"name":null,"description":null,"suspension":null,"webhook":null,"token":"pf_VQzLzpDWwNumW7SAbv4qZqUChVn-RjLU2ciKnBRubuo","retired":[],"awaits_new_token":false,"epoch":0,"proofs":{},"challenges":[],"plugin_key":null,"install_page":"/","last_checks":{},"diagnoses":[],"inconclusive":false,"contested_at":null,"announced":["pending",null],"was_lost":false,"event_count":0,"sections":{},"revocable_sections":{}}
\.


--
-- Data for Name: tallies; Type: TABLE DATA; Schema: public; Owner: sill
--

COPY public.tallies (site_id, hour, name, count) FROM stdin;
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	decision.approved	8
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	decision.settled	6
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	decision.settlement_failed	3
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	decision.observed	1
	1782118800000	anonymous.recorded	2
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	anonymous.recorded	2
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	decision.escalated	3
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	decision.escalated_approved	1
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	decision.escalated_rejected	1
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	decision.rejected	1
01KVQ8XPM0MJ419QK5SNMA25Q7	1782118800000	decision.verification_rejected	2
01KVQ8XPM0MJ419QK5SNMA25Q7	1782205200000	decision.escalated_rejected	1
01KVQ8XPM0MJ419QK5SNMA25Q7	1782378000000	decision.settlement_failed	1
01KVQ8XPM0MJ419QK5SNMA25Q7	1782464400000	decision.approved	3
01KVQ8XPM0MJ419QK5SNMA25Q7	1782464400000	decision.settled	2
	1782464400000	anonymous.recorded	1
01KVQ8XPM0MJ419QK5SNMA25Q7	1782464400000	anonymous.recorded	1
01KVQ8XPM0MJ419QK5SNMA25Q7	1782464400000	decision.escalated	1
01KVQ8XPM0MJ419QK5SNMA25Q7	1782464400000	decision.observed	2
01KVQ8XPM0MJ419QK5SNMA25Q7	1782464400000	visit.matched_agent	1
\.


--
-- Name: accounts accounts_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (id);


--
-- Name: agent_keys agent_keys_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.agent_keys
    ADD CONSTRAINT agent_keys_pkey PRIMARY KEY (account_id, key_id);


--
-- Name: chains chains_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.chains
    ADD CONSTRAINT chains_pkey PRIMARY KEY (id);


--
-- Name: credentials credentials_hash_key; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.credentials
    ADD CONSTRAINT credentials_hash_key UNIQUE (hash);


--
-- Name: credentials credentials_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.credentials
    ADD CONSTRAINT credentials_pkey PRIMARY KEY (id);


--
-- Name: entries entries_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.entries
    ADD CONSTRAINT entries_pkey PRIMARY KEY (chain_id, key);


--
-- Name: feed_blocks feed_blocks_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.feed_blocks
    ADD CONSTRAINT feed_blocks_pkey PRIMARY KEY (site_id, feed_id, key);


--
-- Name: fence fence_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.fence
    ADD CONSTRAINT fence_pkey PRIMARY KEY (id);


--
-- Name: jobs jobs_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);


--
-- Name: rates rates_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.rates
    ADD CONSTRAINT rates_pkey PRIMARY KEY (key);


--
-- Name: records records_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.records
    ADD CONSTRAINT records_pkey PRIMARY KEY (chain_id, leaf_index);


--
-- Name: signing_keys signing_keys_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.signing_keys
    ADD CONSTRAINT signing_keys_pkey PRIMARY KEY (generation);


--
-- Name: sill_migrations sill_migrations_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.sill_migrations
    ADD CONSTRAINT sill_migrations_pkey PRIMARY KEY (format);


--
-- Name: site_events site_events_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.site_events
    ADD CONSTRAINT site_events_pkey PRIMARY KEY (site_id, sequence);


--
-- Name: sites sites_account_id_domain_key; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.sites
    ADD CONSTRAINT sites_account_id_domain_key UNIQUE (account_id, domain);


--
-- Name: sites sites_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.sites
    ADD CONSTRAINT sites_pkey PRIMARY KEY (id);


--
-- Name: sites sites_site_key_key; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.sites
    ADD CONSTRAINT sites_site_key_key UNIQUE (site_key);


--
-- Name: tallies tallies_pkey; Type: CONSTRAINT; Schema: public; Owner: sill
--

ALTER TABLE ONLY public.tallies
    ADD CONSTRAINT tallies_pkey PRIMARY KEY (site_id, hour, name);


--
-- Name: credentials_by_account; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX credentials_by_account ON public.credentials USING btree (account_id, kind, id);


--
-- Name: credentials_by_expiry; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX credentials_by_expiry ON public.credentials USING btree (expires_at) WHERE (expires_at IS NOT NULL);


--
-- Name: entries_by_account; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX entries_by_account ON public.entries USING btree (account_id, key) WHERE (tag IS NOT NULL);


--
-- Name: entries_by_expiry; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX entries_by_expiry ON public.entries USING btree (expires_at) WHERE (expires_at IS NOT NULL);


--
-- Name: entries_by_tag; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX entries_by_tag ON public.entries USING btree (account_id, tag, key) WHERE (tag IS NOT NULL);


--
-- Name: jobs_by_due; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX jobs_by_due ON public.jobs USING btree (kind, run_at);


--
-- Name: rates_by_idle; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX rates_by_idle ON public.rates USING btree (idle_at);


--
-- Name: records_by_decision; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX records_by_decision ON public.records USING btree (chain_id, decision, leaf_index);


--
-- Name: records_by_mandate; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX records_by_mandate ON public.records USING btree (chain_id, mandate_id, leaf_index) WHERE (mandate_id IS NOT NULL);


--
-- Name: sites_by_account; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX sites_by_account ON public.sites USING btree (account_id, id);


--
-- Name: sites_by_domain; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX sites_by_domain ON public.sites USING btree (domain, id);


--
-- Name: sites_by_due; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX sites_by_due ON public.sites USING btree (due_at) WHERE (due_at IS NOT NULL);


--
-- Name: tallies_by_hour; Type: INDEX; Schema: public; Owner: sill
--

CREATE INDEX tallies_by_hour ON public.tallies USING btree (hour);


--
-- Name: accounts; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.accounts ENABLE ROW LEVEL SECURITY;

--
-- Name: agent_keys; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.agent_keys ENABLE ROW LEVEL SECURITY;

--
-- Name: chains; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.chains ENABLE ROW LEVEL SECURITY;

--
-- Name: credentials; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.credentials ENABLE ROW LEVEL SECURITY;

--
-- Name: entries; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.entries ENABLE ROW LEVEL SECURITY;

--
-- Name: feed_blocks; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.feed_blocks ENABLE ROW LEVEL SECURITY;

--
-- Name: fence; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.fence ENABLE ROW LEVEL SECURITY;

--
-- Name: jobs; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.jobs ENABLE ROW LEVEL SECURITY;

--
-- Name: rates; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.rates ENABLE ROW LEVEL SECURITY;

--
-- Name: records; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.records ENABLE ROW LEVEL SECURITY;

--
-- Name: accounts scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.accounts USING (((NULLIF(current_setting('sill.scope'::text, true), ''::text) = 'all'::text) OR (NULLIF(current_setting('sill.scope'::text, true), ''::text) = id)));


--
-- Name: agent_keys scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.agent_keys USING (((NULLIF(current_setting('sill.scope'::text, true), ''::text) = 'all'::text) OR (NULLIF(current_setting('sill.scope'::text, true), ''::text) = account_id)));


--
-- Name: chains scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.chains USING (((NULLIF(current_setting('sill.scope'::text, true), ''::text) = 'all'::text) OR (NULLIF(current_setting('sill.scope'::text, true), ''::text) = account_id)));


--
-- Name: credentials scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.credentials USING (((NULLIF(current_setting('sill.scope'::text, true), ''::text) = 'all'::text) OR (NULLIF(current_setting('sill.scope'::text, true), ''::text) = account_id)));


--
-- Name: entries scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.entries USING (((NULLIF(current_setting('sill.scope'::text, true), ''::text) = 'all'::text) OR (NULLIF(current_setting('sill.scope'::text, true), ''::text) = account_id)));


--
-- Name: feed_blocks scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.feed_blocks USING ((NULLIF(current_setting('sill.scope'::text, true), ''::text) = ANY (ARRAY['all'::text, NULL::text])));


--
-- Name: fence scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.fence USING ((NULLIF(current_setting('sill.scope'::text, true), ''::text) = ANY (ARRAY['all'::text, NULL::text])));


--
-- Name: jobs scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.jobs USING ((NULLIF(current_setting('sill.scope'::text, true), ''::text) = ANY (ARRAY['all'::text, NULL::text])));


--
-- Name: rates scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.rates USING ((NULLIF(current_setting('sill.scope'::text, true), ''::text) = ANY (ARRAY['all'::text, NULL::text])));


--
-- Name: records scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.records USING ((NULLIF(current_setting('sill.scope'::text, true), ''::text) = ANY (ARRAY['all'::text, NULL::text])));


--
-- Name: signing_keys scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.signing_keys USING ((NULLIF(current_setting('sill.scope'::text, true), ''::text) = ANY (ARRAY['all'::text, NULL::text])));


--
-- Name: site_events scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.site_events USING (((NULLIF(current_setting('sill.scope'::text, true), ''::text) = 'all'::text) OR (NULLIF(current_setting('sill.scope'::text, true), ''::text) = account_id)));


--
-- Name: sites scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.sites USING (((NULLIF(current_setting('sill.scope'::text, true), ''::text) = 'all'::text) OR (NULLIF(current_setting('sill.scope'::text, true), ''::text) = account_id)));


--
-- Name: tallies scope; Type: POLICY; Schema: public; Owner: sill
--

CREATE POLICY scope ON public.tallies USING ((NULLIF(current_setting('sill.scope'::text, true), ''::text) = ANY (ARRAY['all'::text, NULL::text])));


--
-- Name: signing_keys; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.signing_keys ENABLE ROW LEVEL SECURITY;

--
-- Name: site_events; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.site_events ENABLE ROW LEVEL SECURITY;

--
-- Name: sites; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.sites ENABLE ROW LEVEL SECURITY;

--
-- Name: tallies; Type: ROW SECURITY; Schema: public; Owner: sill
--

ALTER TABLE public.tallies ENABLE ROW LEVEL SECURITY;

--
-- PostgreSQL database dump complete
--

