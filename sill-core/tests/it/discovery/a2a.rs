use serde_json::{Value, json};

use super::{FEED, Shop, caller, each};
use crate::world::block_on;

#[test]
fn a_question_searches_the_feed_in_either_version() {
    block_on(async {
        let shop = Shop::selling(FEED).await;
        let parts = json!([{"kind": "text", "text": "Do you happen to stock a red mug?"}]);
        let new = send(&shop, Some("1.0"), "SendMessage", &parts).await["result"]["message"].take();
        assert_eq!((&new["role"], &new["contextId"]), (&json!("ROLE_AGENT"), &json!("c1")));
        assert_eq!(new["parts"][0], json!({"text": "Red mug (MUG-2): 13.00 USD, out of stock"}));

        let old = send(&shop, None, "message/send", &parts).await["result"].take();
        assert_eq!((&old["kind"], &old["role"]), (&json!("message"), &json!("agent")));
        assert_eq!(each(&old["parts"], "kind"), json!(["text", "data"]));
        assert_eq!(old["parts"][1]["data"], new["parts"][1]["data"]);
    });
}

#[test]
fn a_site_with_no_skills_still_answers() {
    block_on(async {
        let reply = send(&Shop::empty().await, None, "SendMessage", &json!([{"text": "hi"}])).await;
        assert_eq!(reply["result"]["message"]["parts"][1]["data"], json!({"skills": []}));
    });
}

#[test]
fn a_data_part_calls_a_skill_even_with_its_numbers_as_floats() {
    block_on(async {
        let (shop, agent) = Shop::taking_orders().await;
        let call = async |skill, arguments: Value| {
            let parts = json!([{"data": {"skill": skill, "arguments": arguments}}]);
            send(&shop, None, "SendMessage", &parts).await["result"]["message"]["parts"][1]["data"]
                .take()
        };
        let found = call("browse_catalog", json!({"limit": 2.0})).await;
        assert_eq!(each(&found["products"], "sku"), json!(["MUG-1", "MUG-2"]));
        let mandate = shop.mandate(&agent, json!({})).replace(":1250,", ":1250.0,");
        let mandate: Value = serde_json::from_str(&mandate).unwrap();
        assert_eq!(call("place_order", json!({"mandate": mandate})).await["outcome"], "approved");
    });
}

#[test]
fn what_is_not_offered_gets_a2as_own_error() {
    block_on(async {
        let shop = Shop::selling(FEED).await;
        let text = json!([{"text": "mug"}]);
        let call = |skill| json!({"data": {"skill": skill}});
        let cases = [
            ("2.0", "SendMessage", text.clone(), -32009),
            ("1.0", "GetTask", text.clone(), -32001),
            ("0.3", "tasks/pushNotificationConfig/set", text.clone(), -32003),
            ("1.0", "SendStreamingMessage", text.clone(), -32004),
            ("1.0", "Dance", text, -32601),
            ("1.0", "SendMessage", json!([{"url": "https://example.com/a.png"}]), -32005),
            ("1.0", "SendMessage", json!([]), -32602),
            ("1.0", "SendMessage", json!([call("place_order")]), -32602),
            ("1.0", "SendMessage", json!([call("recommend"), call("recommend")]), -32602),
        ];
        for (version, method, parts, code) in cases {
            let reply = send(&shop, Some(version), method, &parts).await;
            assert_eq!(
                (&reply["error"]["code"], &reply["id"]),
                (&json!(code), &json!("r1")),
                "{reply}"
            );
        }
    });
}

async fn send(shop: &Shop, version: Option<&str>, method: &str, parts: &Value) -> Value {
    let message = json!({"messageId": "m1", "contextId": "c1", "parts": parts});
    let body =
        json!({"jsonrpc": "2.0", "id": "r1", "method": method, "params": {"message": message}});
    let (site, body) = (shop.verified().await, body.to_string());
    shop.sill.a2a().handle(&site, &caller(""), version, body.as_bytes()).await.body.unwrap()
}
