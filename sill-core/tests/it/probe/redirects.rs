use std::time::Duration;

use super::*;

fn redirect(web: &Web, from: &str, to: &str) {
    let moved = response(301, &[("location", to)], "");
    web.on(from, move |request| {
        let mut moved = moved.clone();
        moved.elapsed = request.elapsed + Duration::from_secs(1);
        Ok(moved)
    });
}

/// Checks a site whose install page redirects to `location`, where the snippet is. A refused
/// redirect must not have been requested.
fn through(target: &Target, location: &str) -> String {
    let web = Arc::new(Web::default());
    let from = format!("https://{}{}", target.domain, target.install_page);
    redirect(&web, &from, location);
    let to = from.parse::<url::Url>().unwrap().join(location).ok();
    let to = to.as_ref().map_or("", |to| &to[..url::Position::AfterPath]);
    web.page(to, 200, "text/html", &snippet(TOKEN));
    let observation = observe(&web, target, Method::Snippet);
    assert_eq!(web.requests(to).len(), usize::from(observation.is_found()), "{location}");
    summary(&observation)
}

#[test]
fn a_redirect_may_lead_only_to_the_domain_and_below() {
    for (location, expected) in [
        ("en/?a=1#top", "found"),
        ("//WWW.shop.example.com:443/", "found"),
        ("https://eu.shop.example.com./", "found"),
        ("https://example.com/", "gone redirect_off_domain"),
        ("https://blog.example.com/", "gone redirect_off_domain"),
        ("https://a\"b.shop.example.com/", "gone redirect_off_domain"),
        ("https://myshop.example.com/", "gone redirect_off_domain"),
        ("https://shop.example.com.evil.example/", "gone redirect_off_domain"),
        ("/\\evil.example/", "gone redirect_off_domain"),
        ("https://127.0.0.1/", "gone redirect_off_domain"),
        ("file:///etc/hosts", "gone redirect_off_domain"),
        ("http://shop.example.com/", "unknown redirect_insecure"),
        ("https://shop.example.com:8443/", "unknown redirect_other_port"),
        ("https://a:b@shop.example.com/", "unknown redirect_invalid"),
        ("https://[", "unknown redirect_invalid"),
        (&"/a".repeat(2000), "unknown redirect_invalid"),
    ] {
        assert_eq!(through(&target(), location), expected, "{location}");
    }
}

#[test]
fn a_www_domain_may_redirect_to_its_twin_unless_that_is_a_public_suffix() {
    let at = |domain: &str| {
        let mut target = target();
        target.domain = domain.parse().unwrap();
        target
    };
    assert_eq!(through(&at("www.example.com"), "https://example.com/"), "found");
    assert_eq!(
        through(&at("www.example.com"), "https://a.example.com/"),
        "gone redirect_off_domain"
    );
    assert_eq!(through(&at("www.github.io"), "https://github.io/"), "gone redirect_off_domain");
}

#[test]
fn a_pinned_page_may_not_redirect_to_another_subdomain() {
    let mut target = target();
    target.install_page = "/go/mallory".parse().unwrap();
    assert_eq!(through(&target, "https://www.shop.example.com/about"), "found");
    assert_eq!(through(&target, "https://mallory.shop.example.com/"), "gone redirect_off_domain");
}

#[test]
fn a_redirect_never_makes_sill_send_a_token() {
    let encoded: String = TOKEN.bytes().map(|byte| format!("%25{byte:02x}")).collect();
    for hidden in [TOKEN, PREVIOUS, ROTATED_OUT, &TOKEN[3..], &TOKEN.to_uppercase(), &encoded] {
        for location in [format!("/echo?q={hidden}"), format!("/{hidden}")] {
            assert_eq!(through(&target(), &location), "gone redirect_holds_token");
        }
    }
}

#[test]
fn five_redirects_share_one_time_limit_and_a_sixth_is_refused() {
    let web = Arc::new(Web::default());
    let hop = |number: usize| format!("{HOME}{number}");
    redirect(&web, HOME, "/1");
    (1..5).for_each(|number| redirect(&web, &hop(number), &hop(number + 1)));
    web.page(&hop(5), 200, "text/html", &snippet(TOKEN));
    let Finding::Found { evidence, .. } = observe(&web, &target(), Method::Snippet).finding else {
        panic!("five redirects are allowed");
    };
    assert_eq!((&*evidence.source, evidence.redirects), (HOME, (1..=5).map(hop).collect()));
    assert_eq!(web.requests(&hop(5))[0].elapsed, Duration::from_secs(5));

    redirect(&web, &hop(5), &hop(6));
    assert_eq!(summary(&observe(&web, &target(), Method::Snippet)), "unknown too_many_redirects");
    assert!(web.requests(&hop(6)).is_empty());
}
