use super::{CARD, FEED, JWKS, SIGNED, url};
use crate::harness::{Shop, eventually};

#[test]
fn products_are_imported_and_published_while_the_server_runs() {
    let shop = Shop::open("");
    let sill = &shop.install;
    let products =
        |args: &[&str]| sill.run(&[&["products", "--site", "shop.example.com"], args].concat());
    sill.write("feed.csv", FEED);
    sill.write("bad.csv", format!("{FEED}MUG-1,\x1b[2JAgain,1 USD\nX,Y,\x1b[2J\n"));
    assert!(products(&["publish"]).expect(2).stderr.contains("no feed is staged"));
    products(&["import", "feed.csv", "--publish"]).expect(0);

    let refused = products(&["import", "bad.csv", "--publish"]).expect(1).stdout;
    assert!(refused.contains("row 4, column \"id\"") && !refused.contains('\x1b'), "{refused}");
    assert!(products(&["list", "mugs"]).expect(0).stdout.contains("12.50 USD"));
    assert_eq!(products(&["status", "--json"]).expect(0).json()["live"]["products"], 2);

    sill.write("backings.json", "\u{feff}{\"processor\": {\"kind\": \"sandbox\"}}\r\n");
    products(&["backings", "--set", "backings.json"]).expect(0);
    eventually("the card to list every backed skill", || {
        let card = shop.server.client().get(&url(&shop, CARD)).json();
        (card["skills"].as_array()?.len() == 6).then_some(())
    });
}

#[test]
fn verify_says_yes_no_or_could_not_tell() {
    let shop = Shop::open("");
    let jwks = url(&shop, JWKS);
    let verify =
        |args: &[&str]| shop.install.run(&[&["--json", "verify", "--jwks", &jwks], args].concat());
    for path in SIGNED {
        assert_eq!(verify(&[&url(&shop, path)]).expect(0).json()["domain"], "shop.example.com");
        let text = shop.server.client().get(&url(&shop, path)).text();
        shop.install.write("altered.json", text.replace("medium-high", "highest"));
        verify(&["altered.json"]).expect(1);
    }
    verify(&[&url(&shop, CARD), "--domain", "https://Shop.Example.com/"]).expect(0);
    verify(&[&url(&shop, CARD), "--domain", "other.example.com"]).expect(1);
    verify(&["missing.json"]).expect(2);
}
