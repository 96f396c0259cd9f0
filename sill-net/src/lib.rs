//! Outbound adapters for Sill: an SSRF-safe fetcher, DNS, Shopify and Stripe.
