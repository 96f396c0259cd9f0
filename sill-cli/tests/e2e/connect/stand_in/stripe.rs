//! A platform with one merchant: single-use codes, the account header and idempotency keys.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::{Value, json};
use sill_net::lab::{Lab, Received, Reply};
use url::Url;

use super::{Form, form, reply};
use crate::connect::DOMAIN;

pub(crate) struct Stripe(Arc<Mutex<State>>);

#[derive(Default)]
pub(crate) struct State {
    pub(crate) business_url: String,
    pub(crate) connected: bool,
    /// What goes wrong with the next POSTs.
    pub(crate) faults: VecDeque<Fault>,
    /// PaymentIntents and refunds.
    pub(crate) objects: BTreeMap<String, Value>,
    /// Each key's request and answer.
    pub(crate) keys: HashMap<String, (String, Answer)>,
    /// Whether each code has been used.
    codes: HashMap<String, bool>,
}

pub(crate) enum Fault {
    /// The request is carried out, and the connection breaks.
    LoseAnswer,
    /// This is answered before the request is looked at.
    Answer(Reply),
}

type Answer = (u16, Value);

impl Stripe {
    pub(crate) const API: &str = "stripe-api.example.net";
    pub(crate) const CONNECT: &str = "stripe-connect.example.net";
    pub(crate) const ACCOUNT: &str = "acct_1Mugs";
    pub(crate) const KEY: &str = "sk_live_standin";

    pub(crate) fn settings() -> String {
        format!(
            "[stripe]\nclient_id = \"ca_1\"\nsecret_key = {:?}\napi_url = \"https://{}\"\n\
             connect_url = \"https://{}\"\n",
            Self::KEY,
            Self::API,
            Self::CONNECT
        )
    }

    pub(crate) fn on(lab: &Lab) -> Self {
        let state = State { business_url: format!("https://{DOMAIN}/"), ..State::default() };
        let state = Arc::new(Mutex::new(state));
        for host in [Self::API, Self::CONNECT] {
            let stripe = state.clone();
            lab.handle(host, move |it| {
                std::future::ready(stripe.lock().unwrap().answer(host, &it))
            });
        }
        Self(state)
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub(crate) fn code(&self) -> String {
        let mut state = self.state();
        let code = format!("ac_{}", state.codes.len());
        state.codes.insert(code.clone(), false);
        code
    }

    /// The merchant agrees. Returns where the browser is sent.
    pub(crate) fn approve(&self, url: &Url) -> String {
        assert_eq!((url.host_str(), url.path()), (Some(Self::CONNECT), "/oauth/authorize"));
        let asked = form(url.query().unwrap());
        let given = ["response_type", "client_id", "scope"].map(|name| &*asked[name]);
        assert_eq!(given, ["code", "ca_1", "read_write"]);
        let (back, state) = (&asked["redirect_uri"], &asked["state"]);
        format!("{back}?scope=read_write&code={}&state={state}", self.code())
    }
}

impl State {
    fn answer(&mut self, host: &str, request: &Received) -> Reply {
        let fault = if request.method == "POST" { self.faults.pop_front() } else { None };
        if let Some(Fault::Answer(scripted)) = fault {
            return scripted;
        }
        let (status, body) = match host {
            _ if request.header("authorization") != Some(&format!("Bearer {}", Stripe::KEY)) => {
                (401, json!({"error": {"type": "invalid_request_error"}}))
            }
            Stripe::CONNECT if request.path == "/oauth/token" => self.token(&form(&request.body)),
            Stripe::CONNECT => error(404, "resource_missing"),
            _ => self.api(request),
        };
        match fault {
            Some(_) => Reply::hang_up(),
            None if status == 500 => reply(500, &body).header("stripe-should-retry", "false"),
            None => reply(status, &body),
        }
    }

    fn token(&mut self, asked: &Form) -> Answer {
        let is_grant = asked["grant_type"] == "authorization_code";
        if let Some(used) = self.codes.get_mut(&asked["code"]).filter(|_| is_grant) {
            // A second use revokes what the first granted.
            self.connected = !std::mem::replace(used, true);
            if self.connected {
                let granted = json!({
                    "stripe_user_id": Stripe::ACCOUNT, "livemode": true, "scope": "read_write",
                    "access_token": "sk_live_merchant", "refresh_token": "rt_merchant",
                });
                return (200, granted);
            }
        }
        (400, json!({"error": "invalid_grant"}))
    }

    fn api(&mut self, request: &Received) -> Answer {
        let path: Vec<_> = request.path.split('/').skip(2).collect();
        let account = match path[..] {
            ["accounts", id] => Some(id),
            _ => request.header("stripe-account"),
        };
        if request.header("stripe-version") != Some("2026-12-16.endive") {
            return error(400, "version_not_pinned");
        }
        if !self.connected || account != Some(Stripe::ACCOUNT) {
            return error(403, "account_invalid");
        }
        match (&*request.method, &path[..], request.header("idempotency-key")) {
            ("GET", ["accounts", id], _) => {
                let profile = json!({"url": self.business_url});
                (200, json!({"id": id, "charges_enabled": true, "business_profile": profile}))
            }
            ("GET", [_, id], _) => (200, self.objects[*id].clone()),
            ("POST", _, Some(key)) => {
                let asked = format!("{path:?} {:?}", form(&request.body));
                if !self.keys.contains_key(key) {
                    let answer = self.carry_out(&path, &form(&request.body));
                    self.keys.insert(key.to_owned(), (asked.clone(), answer));
                }
                match &self.keys[key] {
                    (first, answer) if *first == asked => answer.clone(),
                    _ => (400, json!({"error": {"type": "idempotency_error"}})),
                }
            }
            _ => error(400, "idempotency_key_missing"),
        }
    }

    fn carry_out(&mut self, path: &[&str], asked: &Form) -> Answer {
        match path {
            ["payment_intents"] => self.authorize(asked),
            ["payment_intents", id, step] => {
                let Some(intent) = self.objects.get_mut(*id) else {
                    return error(404, "resource_missing");
                };
                if intent["status"] != "requires_capture" {
                    let (status, mut body) = error(400, "payment_intent_unexpected_state");
                    body["error"]["payment_intent"] = intent.clone();
                    return (status, body);
                }
                match *step {
                    "capture" => {
                        intent["amount_received"] = intent["amount"].clone();
                        intent["status"] = "succeeded".into();
                    }
                    _ => intent["status"] = "canceled".into(),
                }
                (200, intent.clone())
            }
            _ => self.refund(asked),
        }
    }

    /// The payment method's id chooses the result, as with Stripe's test cards.
    fn authorize(&mut self, asked: &Form) -> Answer {
        let is = |name: &str, value: &str| asked.get(name).is_some_and(|it| it == value);
        if !is("confirm", "true") || !is("automatic_payment_methods[allow_redirects]", "never") {
            return error(400, "parameter_missing");
        }
        let (status, decline) = match &*asked["payment_method"] {
            "pm_card_visa" if is("capture_method", "manual") => ("requires_capture", None),
            "pm_card_visa" => ("succeeded", None),
            "pm_slow" => ("processing", None),
            "pm_secure" if !is("error_on_requires_action", "true") => ("requires_action", None),
            "pm_secure" => ("requires_payment_method", Some("authentication_required")),
            "pm_poor" => ("requires_payment_method", Some("insufficient_funds")),
            "pm_stolen" => ("requires_payment_method", Some("stolen_card")),
            "pm_crash" => return (500, json!({"error": {"type": "api_error"}})),
            _ => return error(400, "resource_missing"),
        };
        let intent = self.make("pi", status, asked);
        let Some(reason) = decline else { return (200, intent) };
        let error = json!({
            "type": "card_error", "code": "card_declined", "decline_code": reason,
            "payment_intent": intent,
        });
        (402, json!({"error": error}))
    }

    fn refund(&mut self, asked: &Form) -> Answer {
        let id = &asked["payment_intent"];
        let earlier = self.objects.values().filter(|it| it["payment_intent"] == *id);
        let refunded: u64 = earlier.filter_map(|it| it["amount"].as_u64()).sum();
        let received = self.objects[id]["amount_received"].as_u64().unwrap_or(0);
        if refunded + asked["amount"].parse::<u64>().unwrap() > received {
            return error(400, "amount_too_large");
        }
        (200, self.make("re", "succeeded", asked))
    }

    fn make(&mut self, prefix: &str, status: &str, asked: &Form) -> Value {
        let id = format!("{prefix}_{}", self.objects.len() + 1);
        let object = json!({
            "id": id, "status": status, "amount": asked["amount"].parse::<u64>().unwrap(),
            "currency": asked.get("currency"), "payment_intent": asked.get("payment_intent"),
            "mandate": asked["metadata[sill_mandate_id]"],
        });
        self.objects.insert(id, object.clone());
        object
    }
}

fn error(status: u16, code: &str) -> Answer {
    (status, json!({"error": {"type": "invalid_request_error", "code": code}}))
}
