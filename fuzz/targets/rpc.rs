//! The first line is `a2a` and a version, or `mcp` and its version, method and name headers. The
//! rest is the body.

#![no_main]

use std::cell::RefCell;
use std::net::IpAddr;

use futures_executor::block_on;
use serde_json::Value;
use sill_core::crypto::parse_json;
use sill_core::discovery::{Caller, McpHeaders, RpcReply};
use sill_fuzz::{Shop, splice, split_head, without_mark};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (head, template) = split_head(input);
    let (body, reply) = SERVER.with_borrow_mut(|server| server.post(head, template));
    assert!(reply.status < 500, "{reply:?}");
    assert_eq!(reply.status == 202, reply.body.is_none());
    assert_eq!(reply.status == 429, reply.retry_after_seconds.is_some());

    let answers = match &reply.body {
        Some(Value::Array(batch)) => batch.as_slice(),
        single => single.as_slice(),
    };
    answers.iter().for_each(assert_is_well_formed);
    // Where readers could disagree on a message, there is no one id to expect.
    let Ok(request) = parse_json(without_mark(&body)) else { return };
    let expected: Vec<_> = match (&request, &reply.body) {
        (Value::Array(batch), None | Some(Value::Array(_))) => {
            batch.iter().filter_map(id_of_answer).collect()
        }
        _ => id_of_answer(&request).into_iter().collect(),
    };
    assert_eq!(Vec::from_iter(answers.iter().map(|answer| &answer["id"])), expected);
});

fn assert_is_well_formed(answer: &Value) {
    assert_eq!(answer["jsonrpc"], "2.0");
    assert!(matches!(answer.get("id"), Some(Value::Null | Value::Number(_) | Value::String(_))));
    assert_eq!(answer.as_object().unwrap().len(), 3, "{answer}");
    match answer.get("error") {
        Some(error) => {
            assert!(error["code"].as_i64().is_some_and(|code| code != INTERNAL_ERROR), "{error}");
            assert!(error["message"].as_str().is_some_and(|message| !message.is_empty()));
        }
        None => assert!(answer["result"].is_object() && !answer["id"].is_null(), "{answer}"),
    }
}

/// `None` for a notification or a response, which get no answer.
fn id_of_answer(message: &Value) -> Option<&Value> {
    let has_outcome = !message["result"].is_null() || !message["error"].is_null();
    let needs_none = match message.get("id") {
        Some(_) => message["method"].is_null() && has_outcome,
        None => message["method"].is_string(),
    };
    let id = message.get("id").filter(|id| id.is_string() || id.is_number());
    (message["jsonrpc"] != "2.0" || !needs_none).then(|| id.unwrap_or(&Value::Null))
}

/// A shop costs far more than a request, so each serves one request from each of 256 addresses.
/// That also keeps its records few and its callers within their limits.
struct Server {
    shop: Shop,
    order: String,
    mandate_id: String,
    served: u8,
}

impl Server {
    fn start() -> Self {
        let shop = Shop::open();
        let order = shop.order();
        let mandate_id = order["signed"]["mandate_id"].to_string();
        Self { shop, order: order.to_string(), mandate_id, served: 0 }
    }

    fn post(&mut self, head: &str, template: &[u8]) -> (Vec<u8>, RpcReply) {
        let body = splice(template, &[("$MANDATE", &self.order), ("$ID", &self.mandate_id)]);
        let Shop { sill, site, .. } = &self.shop;
        let caller = Caller::new(IpAddr::from([192, 0, 2, self.served]).into(), "fuzz/1");
        let mut words = head.split(' ');
        let reply = if words.next() == Some("a2a") {
            block_on(sill.a2a().handle(site, &caller, words.next(), &body))
        } else {
            let mut headers = McpHeaders::default();
            (headers.protocol_version, headers.method, headers.name) =
                (words.next(), words.next(), words.next());
            block_on(sill.mcp().handle(site, &caller, &headers, &body))
        };
        match self.served.checked_add(1) {
            Some(served) => self.served = served,
            None => *self = Self::start(),
        }
        (body, reply)
    }
}

thread_local! {
    static SERVER: RefCell<Server> = RefCell::new(Server::start());
}

const INTERNAL_ERROR: i64 = -32603;
