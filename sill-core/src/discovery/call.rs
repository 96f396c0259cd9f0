//! One call of a skill, whichever protocol brought it.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::backings::Settings;
use super::rpc::read_object;
use super::skill::{DEFAULT_LIMIT, MAX_LIMIT};
use super::{Caller, Product, SearchError, Skill, Skills};
use crate::limit::RateLimited;
use crate::mandate::{Action, Outcome};
use crate::outbox::Endpoint;
use crate::site::VerifiedSite;
use crate::{InvalidField, Page, PageRequest, Unavailable};

impl Skills {
    /// Calls an offered skill, counting it against the caller's limit and recording it. A mandate
    /// is limited, and refused if its skill is not offered, exactly as on its own route.
    ///
    /// `arguments` is the JSON object as it arrived, so that a mandate inside it is verified
    /// byte for byte. `protocol` names the way it came, for the record.
    pub async fn call(
        &self,
        site: &VerifiedSite,
        caller: &Caller<'_>,
        protocol: &str,
        skill: Skill,
        arguments: &str,
    ) -> Result<SkillAnswer, CallError> {
        self.run(site, caller, protocol, skill, Arguments::read(skill, arguments)).await
    }

    /// Searches for what a sentence asks for.
    pub(super) async fn ask(
        &self,
        site: &VerifiedSite,
        caller: &Caller<'_>,
        protocol: &str,
        question: &str,
    ) -> Result<SkillAnswer, CallError> {
        let query = question.chars().take(super::products::MAX_QUERY_CHARS).collect();
        let arguments = Arguments { query: Some(query), is_sentence: true, ..Arguments::default() };
        self.run(site, caller, protocol, Skill::BrowseCatalog, Ok(arguments)).await
    }

    async fn run(
        &self,
        site: &VerifiedSite,
        caller: &Caller<'_>,
        protocol: &str,
        skill: Skill,
        arguments: Result<Arguments<'_>, InvalidField>,
    ) -> Result<SkillAnswer, CallError> {
        // A mandate that is sent again must learn its first answer, whatever has changed since.
        if !(skill.moves_money() && arguments.is_ok()) {
            self.visits.admit(caller)?;
            if !self.offered(site)?.contains(&skill) {
                return Err(CallError::NotOffered);
            }
        }
        let answer = match arguments {
            Ok(arguments) => self.answer(site, caller, skill, &arguments).await,
            Err(invalid) => Err(invalid.into()),
        };
        if matches!(answer, Err(CallError::RateLimited(_))) {
            return answer;
        }
        let ok = answer.as_ref().is_ok_and(|answer| !answer.is_error);
        let fields = json!({"event": TOOL_CALL, "skill": skill, "protocol": protocol, "ok": ok});
        self.visits.count(site, TOOL_CALL);
        match self.visits.record(site, caller, caller.visitor(), fields).await {
            // The transactional chain has the decision, and the agent must learn it.
            Err(error) if skill.moves_money() => tracing::warn!(%error, "a call was not recorded"),
            recorded => recorded?,
        }
        answer
    }

    async fn answer(
        &self,
        site: &VerifiedSite,
        caller: &Caller<'_>,
        skill: Skill,
        arguments: &Arguments<'_>,
    ) -> Result<SkillAnswer, CallError> {
        if let Some(endpoint) = site.section::<Settings>()?.webhook_for(skill) {
            return Ok(self.forward(site, endpoint, skill, arguments).await?);
        }
        let Arguments { query, sku, mandate_id, is_sentence, .. } = arguments;
        let (query, page) = (query.as_deref().unwrap_or_default(), arguments.page());
        let products = &self.products;
        Ok(match skill {
            Skill::BrowseCatalog if *is_sentence => {
                found(products.answer(site, query, &page).await?)
            }
            Skill::BrowseCatalog => found(products.search(site, query, &page).await?),
            Skill::Recommend => {
                found(products.recommend(site, query, sku.as_deref(), &page).await?)
            }
            Skill::CheckAvailability => {
                availability(products.find(site, sku.as_deref().unwrap_or_default()).await?)
            }
            Skill::OrderStatus => self.status(site, mandate_id.as_deref()).await?,
            Skill::PlaceOrder => self.submit(site, caller, arguments, Action::PlaceOrder).await?,
            Skill::RequestRefund => {
                self.submit(site, caller, arguments, Action::RequestRefund).await?
            }
            Skill::TrackShipment => return Err(CallError::NotOffered),
        })
    }

    async fn status(
        &self,
        site: &VerifiedSite,
        id: Option<&str>,
    ) -> Result<SkillAnswer, CallError> {
        let id = id.unwrap_or_default().parse();
        let id = id.map_err(|problem| InvalidField::new("mandate_id", problem))?;
        Ok(match self.mandates.status(site, id).await? {
            Some(status) => SkillAnswer::ok(json!(status)),
            None => SkillAnswer::error("mandate_unknown", "this site has no mandate with that id"),
        })
    }

    async fn submit(
        &self,
        site: &VerifiedSite,
        caller: &Caller<'_>,
        arguments: &Arguments<'_>,
        action: Action,
    ) -> Result<SkillAnswer, CallError> {
        let raw = arguments.mandate.map_or("", RawValue::get);
        // A client that cannot keep an object's numbers as they are may send it as text.
        let text = serde_json::from_str::<String>(raw).ok();
        let body = text.as_deref().unwrap_or(raw).as_bytes();
        match self.mandates.submit_as(site, caller.address, body, action).await {
            Outcome::RateLimited(limit) => Err(limit.into()),
            Outcome::Unavailable(cause) => Err(cause.into()),
            decided => Ok(SkillAnswer {
                is_error: matches!(decided, Outcome::Rejected(_)),
                data: json!(decided),
            }),
        }
    }

    /// Why the site's endpoint failed is the owner's business, so the agent is not told.
    async fn forward(
        &self,
        site: &VerifiedSite,
        endpoint: &Endpoint,
        skill: Skill,
        arguments: &Arguments<'_>,
    ) -> Result<SkillAnswer, Unavailable> {
        let host = self.sites().host();
        let id = format!("call_{}", hex::encode(host.random().array::<16>()));
        let body = json!({
            "type": "skill.call",
            "timestamp": host.now(),
            "site_id": site.id(),
            "skill": skill,
            "arguments": arguments,
        });
        let response =
            self.webhooks.send(site.id(), endpoint, &id, body.to_string().into()).await?;
        let response = response.ok().filter(|response| !response.truncated);
        let data = response.as_ref().and_then(|it| serde_json::from_slice(&it.body).ok());
        Ok(match (response.map(|response| response.status), data) {
            (Some(200..300), Some(data @ Value::Object(_))) => SkillAnswer::ok(data),
            (Some(404 | 422), Some(data @ Value::Object(_))) => {
                SkillAnswer { data, is_error: true }
            }
            (status, _) => {
                tracing::debug!(site = %site.id(), %skill, status, "a site's webhook gave no answer");
                SkillAnswer::error("backing_failed", "the site could not answer; try again later")
            }
        })
    }
}

/// What a skill said.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SkillAnswer {
    /// A JSON object.
    pub data: Value,
    /// Whether it is a refusal, such as an unknown SKU or a rejected mandate.
    pub is_error: bool,
}

impl SkillAnswer {
    pub(super) fn ok(data: Value) -> Self {
        Self { data, is_error: false }
    }

    pub(super) fn error(code: &str, message: &str) -> Self {
        Self { data: json!({"error": code, "message": message}), is_error: true }
    }
}

/// Why a skill gave no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CallError {
    /// Nothing backs the skill, or it is switched off.
    #[error("this site does not offer that skill")]
    NotOffered,
    /// An argument is wrong.
    #[error(transparent)]
    Invalid(#[from] InvalidField),
    /// A rate limit was reached.
    #[error(transparent)]
    RateLimited(#[from] RateLimited),
    /// A dependency could not answer.
    #[error(transparent)]
    Unavailable(#[from] Unavailable),
}

impl From<SearchError> for CallError {
    fn from(error: SearchError) -> Self {
        match error {
            SearchError::Invalid(field) => field.into(),
            SearchError::Unavailable(cause) => cause.into(),
        }
    }
}

/// Every skill's arguments. Only what was read here is passed to a webhook.
#[derive(Default, Deserialize, Serialize)]
struct Arguments<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    query: Option<String>,
    #[serde(default, deserialize_with = "limit", skip_serializing_if = "Option::is_none")]
    limit: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sku: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mandate_id: Option<String>,
    #[serde(borrow, skip_serializing)]
    mandate: Option<&'a RawValue>,
    #[serde(skip)]
    is_sentence: bool,
}

impl<'a> Arguments<'a> {
    fn read(skill: Skill, text: &'a str) -> Result<Self, InvalidField> {
        let arguments: Self = read_object("arguments", text)?;
        let missing = match skill {
            Skill::BrowseCatalog | Skill::Recommend => None,
            Skill::CheckAvailability => arguments.sku.is_none().then_some("sku"),
            Skill::OrderStatus | Skill::TrackShipment => {
                arguments.mandate_id.is_none().then_some("mandate_id")
            }
            Skill::PlaceOrder | Skill::RequestRefund => {
                arguments.mandate.is_none().then_some("mandate")
            }
        };
        missing.map_or(Ok(arguments), |name| Err(InvalidField::new(name, "is required")))
    }

    fn page(&self) -> PageRequest {
        PageRequest::new(self.cursor.clone(), self.limit.or(Some(DEFAULT_LIMIT)))
    }
}

/// A2A carries every number as a float, so `5.0` must do for 5.
fn limit<'de, D: serde::Deserializer<'de>>(source: D) -> Result<Option<usize>, D::Error> {
    let whole = |number| (1..=MAX_LIMIT).find(|whole| *whole as f64 == number);
    let refusal = || serde::de::Error::custom(format_args!("must be from 1 to {MAX_LIMIT}"));
    Option::<f64>::deserialize(source)?.map(|number| whole(number).ok_or_else(refusal)).transpose()
}

fn found(page: Page<Product>) -> SkillAnswer {
    SkillAnswer::ok(json!({"products": page.items, "next_cursor": page.next_cursor}))
}

fn availability(product: Option<Product>) -> SkillAnswer {
    let Some(product) = product else {
        return SkillAnswer::error("sku_unknown", "no product has this SKU");
    };
    let mut data = json!(product);
    data["available"] = product.availability.can_order().into();
    SkillAnswer::ok(data)
}

/// Names both the count and the record.
const TOOL_CALL: &str = "tool_call";
