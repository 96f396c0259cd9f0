//! What the routes answer.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use super::{Market, review_orders};
use crate::harness::{PATIENCE, Response, interop, run, text};

#[test]
#[ignore = "needs PyNaCl, rfc8785, Node and canonicalize"]
fn independent_code_signs_a_mandate_that_is_approved_and_checks_one_that_was_recorded() {
    let market = Market::open("");
    let site = [&*market.site.id, &market.site.domain, "A-1"];
    let made = run(interop("mandate_agent.py").args(site), b"").expect(0).json();
    market.owner.api.post("/v1/agents", &made["key"]).expect(201);
    let answer = market.send(text(&made["body"]).as_bytes()).expect(200).json();
    assert_eq!((&answer["outcome"], &answer["amount"]), (&json!("approved"), &json!(1000)));

    let ours = market.order(json!({})).expect(200).json();
    let record =
        market.records().into_iter().find(|it| it["record_id"] == ours["record_id"]).unwrap();
    let record = record.to_string();
    run(&mut interop("mandate_record.mjs"), record.as_bytes()).expect(0);
    run(&mut interop("mandate_record.mjs"), record.replace("5000", "5001").as_bytes()).expect(1);
}

#[test]
fn an_order_is_approved_settled_and_refunded_and_stays_spent_across_a_crash() {
    let mut market = Market::open("");
    let body = market.sign(json!({"quantity": 2}));
    let browser = market.server.client().header("origin", "https://agent.example");
    let response = browser
        .header("x-sill-request-id", "req_1")
        .send("POST", &market.route(), &*body)
        .expect(200);
    assert_eq!(response.header("access-control-allow-origin"), Some("https://agent.example"));
    assert_eq!(response.header("access-control-allow-credentials"), None);
    assert_eq!(response.header("x-sill-request-id"), Some("req_1"));
    assert_eq!(response.header("cache-control"), Some("no-store"));

    let order = response.json();
    let settlement = json!({"status": "captured", "processor": "sandbox", "moves_money": false});
    let expected =
        json!({"mandate_id": order["mandate_id"], "outcome": "approved", "settlement": settlement});
    assert_eq!(market.await_settlement(&order, "captured"), expected);
    market.server.restart();
    let replay = market.send(&body).expect(401).json();
    assert_eq!(replay["reason"], "replay_detected");
    assert_eq!(replay["original"], json!({"outcome": "approved", "record_id": order["record_id"]}));

    let refund = json!({"action": "request_refund", "original_mandate_id": order["mandate_id"]});
    market.await_settlement(&market.order(refund).expect(200).json(), "refunded");
    let orders = market.owner.api.get(&market.site.path("/orders")).expect(200).json();
    assert_eq!([&orders["orders"][0]["amount"], &orders["orders"][1]["refunded"]], [2000, 2000]);
}

#[test]
fn races_over_http_have_exact_results() {
    let market = Market::open("");
    let race = |bodies: Vec<Vec<u8>>| {
        let answers = at_once(bodies.iter().map(|body| || market.send(body)));
        answers.iter().filter(|answer| answer.status == 200).map(Response::json).collect::<Vec<_>>()
    };
    let [order] = &race(vec![market.sign(json!({})); 64])[..] else { panic!("not exactly one") };

    let cap = json!({"rule_id": "cap", "type": "site_daily_cap", "params": {"caps": {"USD": 10_500}}, "on_fail": "reject"});
    market.rules(json!([cap]));
    let mut approved = race((0..64).map(|_| market.sign(json!({}))).collect());
    approved.push(order.clone());
    // Midnight may fall inside the race, and each day has its own cap.
    let day = |answer: &Value| text(&answer["evaluated_at"])[..10].to_owned();
    let that_day = approved.iter().filter(|answer| day(answer) == day(order)).count();
    assert!(that_day == 10 || that_day < approved.len().min(10), "{that_day} were approved");

    let refund = json!({"action": "request_refund", "original_mandate_id": order["mandate_id"], "max_amount": 300});
    let refunds = race((0..64).map(|_| market.sign(refund.clone())).collect());
    assert_eq!(refunds.iter().map(|refund| refund["amount"].as_u64().unwrap()).sum::<u64>(), 1000);

    market.rules(json!([review_orders()]));
    let held = market.order(json!({})).expect(202).json();
    let resolve = format!("/v1/escalations/{}/resolve", text(&held["escalation_id"]));
    let decisions = [json!({"decision": "approve"}), json!({"decision": "reject"})];
    let answers =
        at_once(decisions.iter().map(|decision| || market.owner.api.post(&resolve, decision)));
    let mut statuses: Vec<_> = answers.iter().map(|answer| answer.status).collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 409]);
    assert!(market.records().len() > 3 * 64);
}

#[test]
fn each_kind_of_bad_request_has_its_own_answer() {
    let market = Market::open("[limits]\nmandates_per_minute = 1");
    let (client, route, body) = (market.server.client(), market.route(), market.sign(json!({})));
    let reason = |response: Response| (response.status, text(&response.json()["reason"]));
    let as_text = client.header("content-type", "text/plain").send("POST", &route, &*body);
    assert_eq!(reason(as_text), (415, "unsupported_media_type".into()));
    assert_eq!(reason(market.send(&[b' '; 8193])), (413, "body_too_large".into()));
    assert_eq!(reason(market.send(b"{")), (400, "malformed_mandate".into()));
    assert_eq!(client.get(&route).expect(405).header("allow"), Some("POST, OPTIONS"));
    let unknown_site = client.send("POST", &format!("/v1/m/{}/mandate", "A".repeat(43)), &*body);
    for missing in [unknown_site, client.get(&format!("{route}/mnd_01J9XYZ0000000000000000002"))] {
        assert_eq!(missing.expect(404).text(), r#"{"error":"not_found"}"#);
    }

    // A chunked body that never ends is answered as soon as it is too long.
    let mut stream = TcpStream::connect(market.server.address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    let head = "host: sill\r\ncontent-type: application/json\r\ntransfer-encoding: chunked";
    let request =
        format!("POST {route} HTTP/1.1\r\n{head}\r\n\r\n2001\r\n{}\r\n", " ".repeat(0x2001));
    stream.write_all(request.as_bytes()).unwrap();
    let mut status = [0; 12];
    stream.read_exact(&mut status).unwrap();
    assert_eq!(&status, b"HTTP/1.1 413");

    market.send(&body).expect(200);
    let limited = market.order(json!({})).expect(429);
    assert_eq!(limited.json()["outcome"], "rate_limited");
    assert_eq!(
        limited.header("retry-after"),
        Some(&*limited.json()["retry_after_seconds"].to_string())
    );
}

#[test]
fn the_owner_manages_keys_policy_and_holds() {
    let market = Market::open("");
    let (api, policy) = (&market.owner.api, market.site.path("/policy"));
    let weak =
        json!({"agent_id": "a", "key_id": "k", "public_key": format!("AQ{}", "A".repeat(41))});
    assert_eq!(api.post("/v1/agents", &weak).expect(400).json()["field"], "public_key");
    let twice = r#"{"rules": [{"rule_id": "r", "type": "max_amount", "on_fail": "reject", "params": {"caps": {"USD": 1, "USD": 2}}}]}"#;
    assert!(api.send("PUT", &policy, twice).expect(400).text().contains("duplicate key"));
    api.put(&format!("{policy}?replaces=0"), &json!({"rules": []})).expect(409);

    let mandate: Value = serde_json::from_slice(&market.sign(json!({}))).unwrap();
    let trial = json!({"mandate": mandate, "policy": {"rules": [review_orders()]}});
    let dry_run =
        |body| api.post(&format!("{policy}/dry-run"), body).expect(200).json()["outcome"].take();
    assert_eq!([dry_run(&trial), dry_run(&mandate)], ["escalated", "approved"]);
    api.put(&policy, &api.get(&policy).expect(200).json()).expect(200);
    assert_eq!(
        api.get(&format!("{policy}/versions")).expect(200).json()["versions"][0]["version"],
        2
    );
    assert_eq!(api.get(&format!("{policy}/versions/1")).expect(200).json()["rules"], json!([]));

    for (verb, status) in [("capture", "captured"), ("cancel", "cancelled")] {
        let order = market.order(json!({"payment_method": "sandbox_hold"})).expect(200).json();
        market.await_settlement(&order, "authorized");
        let open = api.get(&market.site.path("/orders?open=true")).expect(200).json();
        assert_eq!(open["orders"][0]["mandate_id"], order["mandate_id"]);
        let path = market.site.path(&format!("/orders/{}/{verb}", text(&order["mandate_id"])));
        api.post(&path, &json!({})).expect(202);
        api.post(&path, &json!({})).expect(409);
        market.await_settlement(&order, status);
    }

    api.send("DELETE", "/v1/agents/keys/agent%23k1", "").expect(200);
    assert!(api.get("/v1/agents").expect(200).json()["agents"][0]["revoked_at"].is_string());
    assert_eq!(market.order(json!({})).expect(401).json()["reason"], "key_unknown");
}

fn at_once(requests: impl Iterator<Item = impl FnOnce() -> Response + Send>) -> Vec<Response> {
    std::thread::scope(|scope| {
        let threads: Vec<_> = requests.map(|request| scope.spawn(request)).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
