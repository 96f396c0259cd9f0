//! Which processor a site uses.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Processor;
use crate::account::OwnerError;
use crate::crypto::Secret;
use crate::mandate::Mandates;
use crate::mandate::fields::{self, Fields};
use crate::site::{Section, Site, VerifiedSite};
use crate::{InvalidField, Unavailable};

impl Mandates {
    /// Whether the site has a processor that is ready, and a tier high enough to use it.
    pub fn takes_orders(&self, site: &VerifiedSite) -> Result<bool, Unavailable> {
        Ok(site.tier() >= self.0.settings.min_tier && self.payee(site)?.is_some())
    }

    /// The site's processor as its owner may see it: `{kind, moves_money, …}`, with no secret.
    pub fn describe_processor(&self, site: &Site) -> Result<Option<Value>, Unavailable> {
        let Some(Chosen { kind, settings }) = site.section::<ProcessorChoice>()?.chosen else {
            return Ok(None);
        };
        let processor = self.processor(&kind);
        let mut shown = processor.map(|known| known.describe(&settings)).unwrap_or_default();
        shown
            .insert("moves_money".into(), processor.is_none_or(|known| known.moves_money()).into());
        shown.insert("kind".into(), kind.into());
        Ok(Some(shown.into()))
    }

    /// The kinds of processor that an owner can choose from.
    pub fn processor_kinds(&self) -> Vec<&'static str> {
        self.0.processors.iter().map(|processor| processor.kind()).collect()
    }

    /// Checks an owner's `processor`, where null means none. Returns the section to save, and a
    /// signing secret to show.
    pub(crate) async fn choose_processor(
        &self,
        site: &Site,
        request: &Value,
    ) -> Result<(ProcessorChoice, Option<Secret>), OwnerError> {
        if request.is_null() {
            return Ok((ProcessorChoice::default(), None));
        }
        let kind = Fields::of("processor", request)?.required("kind", fields::text)?;
        let processor = self.processor(kind).ok_or_else(|| {
            let kinds = self.processor_kinds().join(", ");
            InvalidField::new("processor.kind", format!("must be one that is set up here: {kinds}"))
        })?;
        let mut request = request.as_object().cloned().unwrap_or_default();
        request.retain(|name, _| name != "kind" && name != "moves_money");
        let current = site.section::<ProcessorChoice>()?.settings_for(kind);
        let setup = processor.configure(site, &request, current.as_ref()).await?;
        let chosen = Chosen { kind: kind.to_owned(), settings: setup.settings };
        Ok((ProcessorChoice { chosen: Some(chosen) }, setup.secret))
    }

    /// Where the site's money would go now.
    pub(in crate::mandate) fn payee(&self, site: &Site) -> Result<Option<Payee>, Unavailable> {
        let Some(Chosen { kind, settings }) = site.section::<ProcessorChoice>()?.chosen else {
            return Ok(None);
        };
        let Some(processor) = self.processor(&kind) else { return Ok(None) };
        let moves_money = processor.moves_money();
        let account = processor.account(site, &settings)?;
        Ok(account.map(|account| Payee { processor: kind, moves_money, account }))
    }

    pub(in crate::mandate) fn processor(&self, kind: &str) -> Option<&Arc<dyn Processor>> {
        self.0.processors.iter().find(|processor| processor.kind() == kind)
    }
}

/// The owner's choice, as the site stores it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ProcessorChoice {
    chosen: Option<Chosen>,
}

impl ProcessorChoice {
    pub(in crate::mandate) fn settings_for(self, kind: &str) -> Option<Value> {
        self.chosen.filter(|chosen| chosen.kind == kind).map(|chosen| chosen.settings)
    }
}

impl Section for ProcessorChoice {
    const NAME: &'static str = "processor";
}

/// A processor and an account there, frozen when an order is decided.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::mandate) struct Payee {
    pub(in crate::mandate) processor: String,
    pub(in crate::mandate) moves_money: bool,
    pub(in crate::mandate) account: Value,
}

impl Payee {
    /// Says in a record who handles the money, and whether it is real.
    pub(in crate::mandate) fn describe(&self, record: &mut Value) {
        record["processor"] = self.processor.as_str().into();
        record["moves_money"] = self.moves_money.into();
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Chosen {
    kind: String,
    settings: Value,
}
