//! Connecting, re-checking and importing, through the binary.

use serde_json::json;
use sill_net::lab::Reply;

use super::stand_in::{Shopify, Stripe, variant};
use super::{DOMAIN, Scene};
use crate::harness::{Shop, eventually, text};

#[test]
fn a_shop_is_proved_only_by_the_real_callback_in_the_browser_that_began() {
    let it = Scene::open("");
    let (callback, browser) = it.approve("shopify");
    let refused = [
        (it.server.client().get(&callback), 403, "browser_mismatch"),
        (it.approve("shopify").1.get(&callback), 403, "browser_mismatch"),
        (browser.get(&callback.replace("code=", "code=x")), 400, "callback_signature_invalid"),
        (browser.get("/v1/oauth/stripe/callback"), 400, "callback_malformed"),
    ];
    for (response, status, code) in refused {
        assert_eq!(response.expect(status).json()["error"], code);
    }
    assert_eq!(it.connections(), json!({"connections": [], "reconciliations": []}));

    let person = browser.header("accept", "text/html,*/*;q=0.8");
    let landed = person.get(&callback).expect(303);
    let page = format!("{}/sites/{}", it.server.url, it.site.id);
    assert_eq!(landed.header("location"), Some(&*page));
    assert_eq!(it.verification()["trust_tier"], "high");
    let card = format!("/v1/agent-card/{}.json", it.site.key);
    it.server.client().get(&card).expect(200);
    assert!(person.get(&callback).expect(400).text().contains("has expired or has been used"));

    it.owner.api.send("DELETE", &it.site.path("/connections/shopify"), "").expect(204);
    it.server.client().get(&card).expect(404);
}

#[test]
fn a_repeated_stripe_callback_never_reaches_stripe() {
    let it = Scene::open("");
    let (callback, browser) = it.approve("stripe");
    let mut statuses = std::thread::scope(|scope| {
        let copies = [(); 6].map(|()| scope.spawn(|| browser.get(&callback).status));
        copies.map(|copy| copy.join().unwrap())
    });
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 400, 400, 400, 400, 400]);
    assert!(it.stripe.state().connected);
    assert_eq!(it.verification()["trust_tier"], "lowest");
}

#[test]
fn a_mismatch_is_listed_with_both_domains_until_it_is_fixed() {
    let it = Scene::open("");
    it.shopify.state().primary_domain = "other.example.net".into();
    assert_eq!(it.connect("shopify")["proof_recorded"], false);
    let mismatch = it.connections()["reconciliations"][0].take();
    assert_eq!(
        [&mismatch["site_domain"], &mismatch["provider_domain"]],
        [DOMAIN, "other.example.net"]
    );
    assert_eq!(it.verification()["state"], "pending");

    it.shopify.state().primary_domain = DOMAIN.into();
    let report = it.post(&it.site.path("/connections/shopify/check")).expect(200).json();
    assert_eq!(
        (&report["proof_recorded"], &report["reconciliation"]),
        (&json!(true), &json!(null))
    );
}

#[test]
fn the_scheduler_renews_tokens_and_notices_an_uninstall_and_no_secret_leaks() {
    let it = Scene::open("[recheck]\ninterval = \"1s\"\n");
    let second_node = it.install.serve_with(&[("SILL_LOG__LEVEL", "debug")]);
    it.shopify.state().token_seconds = 1;
    it.connect("shopify");
    it.connect("stripe");
    eventually("three renewals", || (it.shopify.state().issued > 3).then_some(()));
    assert_eq!(it.connections()["connections"][0]["status"], "active");

    it.shopify.uninstall();
    it.stripe.state().connected = false;
    eventually("both to be lost", || {
        let listed = it.connections()["connections"].take();
        let lost = [0, 1].iter().all(|at| listed[at]["status"] == "access_lost");
        (lost && it.verification()["state"] == "grace").then_some(())
    });

    let files = std::fs::read_dir(it.install.path("sill-data")).unwrap();
    let files = files.map(|file| std::fs::read(file.unwrap().path()).unwrap());
    let mut written: String = files.map(|it| String::from_utf8_lossy(&it).into_owned()).collect();
    assert!(written.contains(Shopify::HOST));
    written.extend([it.server.log(), second_node.log(), it.connections().to_string()]);
    for secret in ["shpat_", "shprt_", "sk_live_", "rt_merchant", Shopify::SECRET] {
        assert!(!written.contains(secret), "{secret}");
    }
}

#[test]
fn a_shops_products_are_staged_whole_or_not_at_all() {
    let it = Scene::open("");
    let import = || it.post(&it.site.website("/products/shopify"));
    assert_eq!(import().expect(409).json()["error"]["code"], "request.not_connected");
    it.connect("shopify");
    it.shopify.expire_tokens();
    {
        let mut shop = it.shopify.state();
        shop.variants = (1..=230).map(|id| variant(id, "1200.00")).collect();
        (shop.currency, shop.drained, shop.restore_rate) = ("JPY", true, 5000.0);
    }
    let staged = import().expect(200).json()["data"].take();
    assert_eq!(staged["products"], 230);
    assert!(it.shopify.state().throttled > 0);

    it.shopify.state().script.extend([None, None, Some(Reply::status(503))]);
    import().expect(502);
    it.shopify.state().variants[200]["sku"] = "A-7".into();
    assert!(
        text(&import().expect(400).json()["error"]["message"]).contains("\"A-7\" is a duplicate")
    );

    let live = it.post(&it.site.website("/publish")).expect(200).json();
    assert_eq!(live["data"]["feed_id"], staged["feed_id"]);
    let found = it.owner.api.get(&it.site.website("/products?query=A-230")).expect(200).json();
    let product = &found["data"]["products"][0];
    assert_eq!((&product["price"], &product["currency"]), (&json!(1200), &json!("JPY")));
}

#[test]
fn the_operator_can_turn_the_stripe_proof_off() {
    let it = Scene::open("[stripe]\nproof = false\n");
    let report = it.connect("stripe");
    assert_eq!(report["connection"]["account"], Stripe::ACCOUNT);
    assert_eq!(
        (&report["proof_recorded"], &it.verification()["state"]),
        (&json!(false), &json!("pending"))
    );
}

#[test]
fn a_connector_that_is_off_names_what_is_missing() {
    let shop = Shop::open("[shopify]\nclient_id = \"app\"\nclient_secret = \" \"\n");
    let cases = [
        ("shopify", json!(["shopify.client_secret"])),
        ("stripe", json!(["stripe.client_id", "stripe.secret_key"])),
    ];
    for (provider, missing) in cases {
        let begun =
            shop.owner.api.post(&shop.site.path(&format!("/connect/{provider}")), &json!({}));
        let callback = shop.server.client().get(&format!("/v1/oauth/{provider}/callback"));
        for response in [begun, callback] {
            assert_eq!(response.expect(409).json()["missing"], missing);
        }
    }
}
