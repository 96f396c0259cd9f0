use std::net::{IpAddr, TcpListener};
use std::time::Duration;

use sill_net::SafeFetcher;
use sill_net::lab::Reply;

use super::*;

fn addresses(list: &str) -> Vec<IpAddr> {
    list.split(' ').map(|address| address.parse().unwrap()).collect()
}

fn impatient(lab: &Lab, limit: Duration) -> SafeFetcher {
    let mut config = lab.fetch_config();
    config.timeout = limit;
    SafeFetcher::new(&config, lab.resolver()).unwrap()
}

#[tokio::test]
async fn a_request_names_its_sender_and_hides_the_dialled_port() {
    let lab = Lab::start().unwrap();
    lab.serve(HOST, "/hook", Reply::text("thanks").with_status(201));
    let post = Request::post(request("/hook?a=1#secret").url, "application/json", "{}");
    let response = lab.fetcher().unwrap().send(post.header("X-Id", "7")).await.unwrap();
    assert_eq!((response.status, &*response.body), (201, &b"thanks"[..]));
    assert_eq!(response.peer, Some(addresses("127.0.0.1")[0]));

    let seen = lab.received(HOST).remove(0);
    assert_eq!((&*seen.method, &*seen.query, &*seen.body), ("POST", "a=1", &b"{}"[..]));
    assert_eq!(
        ["host", "x-id", "accept"].map(|name| seen.header(name)),
        [HOST, "7", "*/*"].map(Some)
    );
    assert!(seen.header("user-agent").unwrap().contains("Sill/"));
}

#[tokio::test]
async fn a_port_in_the_url_is_dialled_as_given() {
    let (lab, other) = (Lab::start().unwrap(), Lab::start().unwrap());
    let mut config = lab.fetch_config();
    config.https_port = other.https_port();
    let fetcher = SafeFetcher::new(&config, lab.resolver()).unwrap();
    fetcher.send(request(&format!(":{}/", lab.https_port()))).await.unwrap();
    assert_eq!(
        lab.received(HOST)[0].header("host"),
        Some(&*format!("{HOST}:{}", lab.https_port()))
    );
}

#[tokio::test]
async fn a_redirect_is_returned_unfollowed_and_unread() {
    let lab = Lab::start().unwrap();
    lab.serve(HOST, "/", Reply::redirect("/next").body("moved").dripping(Duration::from_secs(60)));
    assert_eq!(get(&lab, "/").await.unwrap().header("Location"), Some("/next"));
    assert_eq!(lab.received(HOST).len(), 1);
}

#[tokio::test]
async fn only_plain_https_requests_are_sent() {
    let lab = Lab::start().unwrap();
    let fetcher = lab.fetcher().unwrap();
    for url in [format!("http://{HOST}/"), format!("https://a:b@{HOST}/")] {
        let url = url.parse().unwrap();
        assert_eq!(fetcher.admits(&url).await, Err(FetchError::Unsupported));
        assert_eq!(fetcher.send(Request::get(url)).await.unwrap_err(), FetchError::Unsupported);
    }
    for (name, value) in [("x-id", "1\r\nx-evil: 1"), ("host", "other"), ("content-length", "9")] {
        let sent = fetcher.send(request("/").header(name, value)).await;
        assert_eq!(sent.unwrap_err(), FetchError::Unsupported);
    }
    assert!(lab.received(HOST).is_empty());
}

#[tokio::test]
async fn loopback_is_refused_by_default_however_it_is_spelled() {
    let lab = Lab::start().unwrap();
    let mut config = lab.fetch_config();
    config.allow_networks.clear();
    let fetcher = SafeFetcher::new(&config, lab.resolver()).unwrap();
    for host in [HOST, "127.0.0.1", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]"] {
        let url = format!("https://{host}/").parse().unwrap();
        assert_eq!(fetcher.admits(&url).await, Err(FetchError::AddressBlocked), "{host}");
        assert_eq!(fetcher.send(Request::get(url)).await.unwrap_err(), FetchError::AddressBlocked);
    }
}

#[tokio::test]
async fn a_refused_address_is_never_dialled_even_after_the_name_was_admitted() {
    let lab = Lab::start().unwrap();
    let inside = TcpListener::bind(("127.0.0.2", lab.https_port())).unwrap();
    inside.set_nonblocking(true).unwrap();
    let fetcher = lab.fetcher().unwrap();
    assert_eq!(fetcher.admits(&request("/").url).await, Ok(()));

    lab.dns().set_addresses(HOST, &addresses("127.0.0.2"));
    assert_eq!(fetcher.send(request("/")).await.unwrap_err(), FetchError::AddressBlocked);
    lab.dns().set_addresses(HOST, &addresses("127.0.0.2 127.0.0.1"));
    assert_eq!(fetcher.send(request("/")).await.unwrap().status, 404);
    assert!(inside.accept().is_err());
}

#[tokio::test]
async fn an_address_that_is_silent_or_closed_gives_way_to_the_next() {
    let lab = Lab::start().unwrap();
    lab.dns().set_addresses(HOST, &addresses("127.0.0.3 127.0.0.1"));
    let silent = TcpListener::bind(("127.0.0.3", lab.https_port())).unwrap();
    assert_eq!(get(&lab, "/").await.unwrap().status, 404);
    drop(silent);
    assert_eq!(get(&lab, "/").await.unwrap().status, 404);
    lab.dns().set_addresses(HOST, &addresses("127.0.0.3"));
    assert_eq!(get(&lab, "/").await.unwrap_err(), FetchError::Connect);
}

#[tokio::test]
async fn one_family_stands_in_for_the_other() {
    let lab = Lab::start().unwrap();
    let mut config = lab.fetch_config();
    // The mapped form is an AAAA record that reaches the lab's IPv4 socket.
    config.allow_networks.push("::ffff:127.0.0.1".parse().unwrap());
    lab.dns().set_addresses(HOST, &addresses("127.0.0.3 ::ffff:127.0.0.1"));
    let response = SafeFetcher::new(&config, lab.resolver()).unwrap().send(request("/")).await;
    assert!(response.unwrap().peer.unwrap().is_ipv6());

    lab.dns().set_addresses(HOST, &addresses("127.0.0.1"));
    lab.dns().ignore(HOST, &["AAAA"]);
    assert_eq!(
        impatient(&lab, Duration::from_secs(8)).send(request("/")).await.unwrap().status,
        404
    );
}

#[tokio::test]
async fn a_site_that_hangs_or_drips_runs_out_of_time() {
    let lab = Lab::start().unwrap();
    let fetcher = impatient(&lab, Duration::from_millis(300));
    for reply in
        [Reply::hang(), Reply::html(vec![b'x'; 100_000]).dripping(Duration::from_millis(10))]
    {
        lab.serve(HOST, "/", reply);
        assert_eq!(fetcher.send(request("/")).await.unwrap_err(), FetchError::Timeout);
    }
}

#[tokio::test]
async fn earlier_hops_count_against_the_time_limit() {
    let lab = Lab::start().unwrap();
    let (fetcher, mut late) = (lab.fetcher().unwrap(), request("/"));
    late.elapsed = Duration::from_secs(1);
    assert!(fetcher.send(late.clone()).await.unwrap().elapsed > late.elapsed);
    late.elapsed = lab.fetch_config().timeout;
    assert_eq!(fetcher.send(late).await.unwrap_err(), FetchError::Timeout);
}

#[tokio::test]
async fn a_body_is_cut_at_the_limit_even_if_it_never_ends() {
    let lab = Lab::start().unwrap();
    let limit = Request::DEFAULT_MAX_BYTES;
    for (reply, truncated) in [
        (Reply::text(vec![b'x'; limit]), false),
        (Reply::text(vec![b'x'; limit + 1]), true),
        (Reply::text(vec![b'x'; 1000]).endless(), true),
    ] {
        lab.serve(HOST, "/", reply);
        let response = get(&lab, "/").await.unwrap();
        assert_eq!((response.body.len(), response.truncated), (limit, truncated));
    }
}

#[tokio::test]
async fn what_browsers_forgive_is_read() {
    let lab = Lab::start().unwrap();
    for raw in [
        "HTTP/1.0 200 OK\r\n\r\nhello",
        "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nhello",
        "HTTP/1.1 200 OK\r\nX-A : 1\r\nX-B: 1\r\n 2\r\nnot a header\r\nContent-Length: 5\r\n\r\nhello",
    ] {
        lab.serve_raw(HOST, raw);
        assert_eq!(get(&lab, "/").await.unwrap().body, b"hello", "{raw}");
    }
}

#[tokio::test]
async fn a_broken_or_oversize_response_is_refused() {
    let lab = Lab::start().unwrap();
    for raw in [
        String::new(),
        "SSH-2.0-OpenSSH\r\n".to_owned(),
        "HTTP/1.1 200 OK\r\nContent-Length: 50\r\n\r\ncut".to_owned(),
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3\r\ncut\r\n".to_owned(),
        format!("HTTP/1.1 200 OK\r\n{}\r\n", "X-A: 1\r\n".repeat(201)),
        format!("HTTP/1.1 200 OK\r\nX-A: {}\r\n\r\n", "x".repeat(300_000)),
    ] {
        lab.serve_raw(HOST, &*raw);
        assert_eq!(get(&lab, "/").await.unwrap_err(), FetchError::Protocol, "{raw:.60}");
    }
}
