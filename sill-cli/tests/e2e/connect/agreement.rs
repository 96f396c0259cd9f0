//! Our callback check beside Shopify's own.

use serde_json::json;
use sill_core::connect::{Shop, ShopifyApp};
use sill_core::crypto::Secret;
use sill_core::host::Timestamp;

use crate::harness::{interop, run, text};

#[test]
#[ignore = "needs Node and @shopify/shopify-api"]
fn shopifys_library_accepts_and_refuses_the_same_callbacks_and_shops() {
    let (secret, now) = ("shpss_é secret", 1_782_136_991_i64);
    let extras = [
        "",
        "&host=YWRtaW4uc2hvcGlmeS5jb20vc3RvcmUvbXVncw%3D%3D",
        "&host=YWRtaW4=",
        "&note=a+b%20c%2Bd%26e%3Df%25",
        "&note=~*-._!'()/:@,;",
        "&note=caf%C3%A9%F0%9F%8D%B5%FF%zz",
        "&empty=&bare&id_token=1&idx=2",
    ];
    let queries: Vec<_> = [-91, -90, 0, 90, 91]
        .iter()
        .flat_map(|skew| {
            let base = "code=0907a61c&shop=mugs.myshopify.com&state=01J.a-b_c";
            extras.map(|extra| format!("{base}&timestamp={}{extra}", now + skew))
        })
        .collect();
    let shops = ["mugs", "Blue-Mugs", "mugs_2", "9", "-mugs", "_mugs", "", "a.b", "a b", "mügs"]
        .map(|handle| format!("{handle}.myshopify.com"))
        .into_iter()
        .chain(["mugs.myshopify.com.example.net", "mugs-myshopify.com"].map(str::to_owned));
    let shops: Vec<_> = shops.collect();

    let input = json!({"secret": secret, "now": now, "queries": queries, "shops": shops});
    let theirs = run(&mut interop("shopify-callbacks.mjs"), input.to_string().as_bytes());
    let theirs = theirs.expect(0).json();
    let (app, mut accepted) = (ShopifyApp::new("app", Secret::new(secret)), 0);
    for callback in theirs["callbacks"].as_array().unwrap() {
        let ours =
            app.verify_callback(&text(&callback["query"]), Timestamp::from_millis(now * 1000));
        assert_eq!(callback["valid"], ours.is_ok(), "{callback}: {ours:?}");
        accepted += usize::from(ours.is_ok());
    }
    // Three of the times are fresh, and three of each query's ten forms are sound.
    assert_eq!(accepted, 3 * extras.len() * 3);
    let ours: Vec<_> = shops.iter().map(|shop| shop.parse::<Shop>().is_ok()).collect();
    assert_eq!(theirs["shops"], json!(ours));
}
