named_enum! {
    /// A way to prove a domain.
    #[non_exhaustive]
    pub enum Method {
        /// A TXT record at `_sill-challenge.<domain>`.
        DnsTxt = "dns_txt",
        /// A plugin on the site signs a fresh nonce with a pinned key.
        PluginSigned = "plugin_signed",
        /// A connected Shopify shop serves the domain.
        ShopifyOauth = "shopify_oauth",
        /// The token is the file `/.well-known/sill-proof.txt`.
        WellKnownFile = "well_known_file",
        /// A `meta` element in the home page's head.
        MetaTag = "meta_tag",
        /// The install snippet in a page.
        Snippet = "snippet",
        /// A connected Stripe account names the domain, which its owner typed in.
        StripeOauth = "stripe_oauth",
        /// An operator's approval.
        Manual = "manual",
    }
}

impl Method {
    /// The tier that it earns. A snippet on any page but `/` earns only [`Tier::Lowest`].
    pub const fn tier(self) -> Tier {
        match self {
            Self::DnsTxt => Tier::Highest,
            Self::PluginSigned | Self::ShopifyOauth => Tier::High,
            Self::WellKnownFile => Tier::MediumHigh,
            Self::MetaTag | Self::Snippet => Tier::MediumLow,
            Self::StripeOauth | Self::Manual => Tier::Lowest,
        }
    }

    /// Whether its evidence is the proof token.
    pub const fn uses_token(self) -> bool {
        !matches!(self, Self::ShopifyOauth | Self::StripeOauth | Self::Manual)
    }
}

named_enum! {
    /// How much control of the domain a proof shows.
    pub enum Tier {
        /// Someone's word, or one page of a host that may be shared.
        Lowest = "lowest",
        /// Control of the home page's markup.
        MediumLow = "medium-low",
        /// Control of the web root.
        MediumHigh = "medium-high",
        /// Code running on the site, or the platform that hosts it.
        High = "high",
        /// Control of the domain's DNS.
        Highest = "highest",
    }
}

named_enum! {
    /// Where a site's ownership stands.
    pub enum State {
        /// Waiting for a first check.
        Pending = "pending",
        /// A proof was confirmed recently.
        Verified = "verified",
        /// Still trusted, but its proof is gone or overdue.
        Grace = "grace",
        /// The last check failed, or grace ran out.
        Failed = "failed",
        /// The owner withdrew every proof.
        Revoked = "revoked",
    }
}

impl State {
    /// Whether a site in this state is trusted.
    pub const fn is_live(self) -> bool {
        matches!(self, Self::Verified | Self::Grace)
    }
}
