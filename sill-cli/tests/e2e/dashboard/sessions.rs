//! Signing in, roles, and what protects each page.

use super::{Person, between, link, pages, site_page};
use crate::harness::Shop;

#[test]
fn a_link_survives_previews_and_then_works_once() {
    let shop = Shop::open("[log]\nlevel = \"debug\"");
    let (link, previewer) = (link(&shop, "owner"), shop.server.client());
    let hop = previewer.get(&link).expect(303);
    assert_eq!(hop.header("location"), Some("/sign-in/finish"));
    assert!(previewer.get("/sign-in/finish").text().contains("needs cookies"));

    let person = Person::new(shop.server.client());
    assert!(person.open(&link).expect(200).text().contains("shop.example.com"));
    assert_eq!(Vec::from_iter(person.cookies.borrow().keys()), ["sill_session"]);
    let second = Person::new(shop.server.client());
    assert!(second.open(&link).expect(403).text().contains("expired or been used"));
    assert!(!shop.server.log().contains("sill_link_"));
}

#[test]
fn a_visit_that_may_not_be_the_persons_own_asks_before_signing_in() {
    let shop = Shop::open("");
    let link = link(&shop, "owner");
    let viewer = Person::signed_in(&shop, "viewer");
    let doubtful = [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("sec-purpose", "prefetch"),
        ("user-agent", "Mozilla/5.0 (a browser that does not say where it came from)"),
    ];
    let clients = doubtful.map(|(name, value)| shop.server.client().header(name, value));
    for client in clients.into_iter().chain([viewer.client()]) {
        let page = client.get(&link).expect(200);
        assert_eq!(page.header("set-cookie"), None);
        assert!(page.text().contains("<bdi>Shop</bdi>"));
    }
    let token = link.split_once('=').unwrap().1;
    let forged = shop.server.client().header("sec-fetch-site", "cross-site");
    forged.send("POST", "/sign-in", format!("token={token}")).expect(403);

    let old_session = viewer.client();
    assert!(viewer.submit("/sign-in", &[("token", token)]).contains("API keys"));
    old_session.get("/").expect(303);
}

#[test]
fn signing_out_ends_the_session_on_the_server() {
    let shop = Shop::open("");
    let person = Person::signed_in(&shop, "owner");
    let copied = person.client();
    copied.get("/v1/sites").expect(200);
    assert!(person.submit("/sign-out", &[]).contains("sill login"));
    copied.get("/v1/sites").expect(401);
    for page in pages(&shop) {
        assert_eq!(copied.get(&page).expect(303).header("location"), Some("/sign-in"));
    }
}

#[test]
fn a_form_from_another_site_changes_nothing() {
    let shop = Shop::open("");
    let (client, settings) =
        (Person::signed_in(&shop, "owner").client(), site_page(&shop, "/settings"));
    for client in [
        client.header("sec-fetch-site", "cross-site"),
        client.header("sec-fetch-site", "same-site"),
        client.header("origin", "https://shop.example.com"),
        client.clone(),
    ] {
        assert!(
            client.send("POST", &settings, "intent=delete").expect(403).text().contains("<h1>")
        );
    }
    shop.owner.api.get(&shop.site.path("")).expect(200);
    client.header("origin", &shop.server.url).send("POST", &settings, "intent=delete").expect(303);
    shop.owner.api.get(&shop.site.path("")).expect(404);
}

#[test]
fn a_viewer_is_offered_no_change_and_can_make_none() {
    let shop = Shop::open("");
    let viewer = Person::signed_in(&shop, "viewer");
    for path in pages(&shop) {
        let page = viewer.open(&path).expect(200).text();
        let harmless = ["action=\"/sign-out\"", "value=\"try\""].map(|it| page.matches(it).count());
        assert_eq!(
            page.matches("method=\"post\"").count(),
            harmless.iter().sum::<usize>(),
            "{path}"
        );
        assert!(!page.contains("href=\"/keys\""));
    }
    assert!(viewer.open("/keys").expect(403).text().contains("needs the owner role"));
    for (path, fields) in [
        ("/".to_owned(), &[("domain", "other.example.com")][..]),
        ("/keys".to_owned(), &[("intent", "invite"), ("link_role", "owner")]),
        ("/agents".to_owned(), &[("intent", "revoke"), ("id", "k1")]),
        (site_page(&shop, "/verify"), &[("intent", "check")]),
        (site_page(&shop, "/products"), &[("intent", "publish")]),
        (site_page(&shop, "/skills"), &[("processor.kind", "sandbox")]),
        (
            site_page(&shop, "/policy"),
            &[("intent", "json"), ("policy", "{\"rules\":[]}"), ("version", "0")],
        ),
        (site_page(&shop, "/settings"), &[("intent", "revoke")]),
    ] {
        viewer.post(&path, fields).expect(403);
    }
}

#[test]
fn another_accounts_site_looks_like_no_site() {
    let mut shop = Shop::open("");
    shop.owner = shop.install.account(&shop.server);
    let stranger = Person::signed_in(&shop, "owner");
    let nothing = stranger.open("/sites/nothing").expect(404).text();
    for path in pages(&shop).iter().filter(|path| path.starts_with("/sites/")) {
        assert_eq!(stranger.open(path).expect(404).text(), nothing);
    }
    stranger.open(&site_page(&shop, "/audit/discovery/0")).expect(404);
    stranger.post(&site_page(&shop, "/settings"), &[("intent", "delete")]).expect(404);
}

#[test]
fn every_page_forbids_framing_inline_code_and_caching() {
    let shop = Shop::open("");
    let owner = Person::signed_in(&shop, "owner");
    for path in pages(&shop).into_iter().chain(["/keys", "/sites/nothing"].map(String::from)) {
        let page = owner.open(&path);
        let policy = page.header("content-security-policy").unwrap();
        assert!(
            policy.starts_with("default-src 'none'") && policy.contains("frame-ancestors 'none'")
        );
        assert!(!policy.contains("unsafe-"));
        assert_eq!(page.header("cache-control"), Some("no-store"));
        assert_eq!(page.header("referrer-policy"), Some("strict-origin"));
        assert!(!page.text().contains(" style="), "{path}");
    }
}

/// The proxy in front strips the prefix, so requests here go without it.
#[test]
fn every_address_keeps_the_public_urls_path() {
    let shop = Shop::open("public_url = \"https://example.com/sill\"");
    let owner = Person::new(shop.server.client());
    let get = |path: &str| owner.keep(owner.client().get(path));
    assert_eq!(get(&link(&shop, "owner")).header("location"), Some("/sill/sign-in/finish"));
    assert_eq!(get("/sign-in/finish").header("location"), Some("/sill/"));
    assert!(owner.cookies.borrow().contains_key("__Host-sill_session"));
    for path in pages(&shop) {
        let page = get(&path).expect(200).text();
        assert_eq!(
            page.matches("=\"/").count() - page.matches("value=\"/").count(),
            page.matches("=\"/sill/").count(),
            "{path}"
        );
        get(between(&page, "rel=\"stylesheet\" href=\"/sill", "\"")).expect(200);
    }
    let added = owner.post("/", &[("domain", "other.example.com")]).expect(303);
    assert!(added.header("location").unwrap().starts_with("/sill/sites/"));
}
