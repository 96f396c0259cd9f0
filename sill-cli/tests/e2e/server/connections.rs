//! Slow, idle and oversize clients.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use serde_json::json;
use sill_net::lab::Reply;

use crate::harness::{Install, PATIENCE, Server, Shop, eventually, text};

#[test]
fn a_thousand_idle_and_slow_clients_starve_nobody() {
    let files = getrlimit(Resource::Nofile);
    let current =
        files.current.map(|current| current.max(4096).min(files.maximum.unwrap_or(u64::MAX)));
    setrlimit(Resource::Nofile, Rlimit { current, ..files }).unwrap();
    // No timeout comes to the rescue, so only eviction can make room.
    let settings =
        "[server]\nmax_connections = 100\nheader_timeout = \"1h\"\nidle_timeout = \"1h\"";
    let Shop { server, install, owner, site } = &Shop::open(settings);
    let slow = owner.site("slow.example.com");
    install.lab.serve(&slow.domain, "/", Reply::html(&*slow.snippet).after(Duration::from_secs(3)));
    let half_a_body = format!(
        "POST /v1/m/{}/mandate HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: 99\r\n\r\n{{",
        site.key
    );
    let openings = [
        "",
        "GET /healthz HTTP/1.1\r\nhost",
        "GET /healthz HTTP/1.1\r\nhost: x\r\n\r\n",
        &half_a_body,
    ];
    std::thread::scope(|scope| {
        let decision = scope.spawn(|| owner.api.post(&slow.path("/proof-check"), &json!({})));
        eventually("the fetch", || install.lab.received(&slow.domain).pop());
        let mut crowd = Vec::new();
        for number in 0..1000 {
            crowd.push(open(server, openings[number % openings.len()]));
            if number % 50 == 49 {
                server.client().get(&format!("/v1/agent-card/{}.json", site.key)).expect(200);
            }
        }
        assert_eq!(decision.join().unwrap().expect(200).json()["ok"], true);
        assert_eq!(read_until_closed(crowd.swap_remove(0)), "");
    });
}

#[test]
fn each_kind_of_slow_client_is_cut_off_by_its_own_timeout() {
    let install = Install::with(
        "[server]\nheader_timeout = \"1s\"\nidle_timeout = \"5s\"\nwrite_timeout = \"1s\"\n\
         [metrics]\nlisten = \"127.0.0.1:0\"",
    );
    let server = install.serve();
    let key = install.account(&server).key;
    let request = "GET /healthz HTTP/1.1\r\nhost: x\r\n\r\n";
    let body = open(
        &server,
        &format!(
            "POST /v1/sites HTTP/1.1\r\nhost: x\r\nauthorization: Bearer {key}\r\ncontent-length: 9\r\n\r\n{{"
        ),
    );
    let (silent, idle) = (open(&server, ""), open(&server, request));
    let _deaf = open(&server, &request.replace("healthz", "openapi.json").repeat(500));

    let mut dripping = open(&server, "GET /healthz HTTP/1.1\r\nx-drip: ");
    eventually("the drip to be cut off", || dripping.write_all(b"x").err());
    assert_eq!(read_until_closed(silent), "");
    assert!(read_until_closed(idle).starts_with("HTTP/1.1 200"));
    assert!(read_until_closed(body).starts_with("HTTP/1.1 408"));

    let metrics = format!("http://{}/metrics", text(&server.started["metrics_listen"]));
    let page = server.client().get(&metrics).text();
    for reason in ["header_timeout", "idle_timeout", "write_timeout"] {
        assert!(page.contains(&format!(r#"dropped_total{{reason="{reason}"}}"#)), "{page}");
    }
}

#[test]
fn a_client_that_sends_all_of_an_oversize_body_still_hears_the_413() {
    let Shop { server, site, .. } = &Shop::open("");
    let head = format!(
        "POST /v1/m/{}/mandate HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\n",
        site.key
    );
    let body = " ".repeat(16 << 20);
    for rest in [
        format!("content-length: {}\r\n\r\n{body}", body.len()),
        format!("transfer-encoding: chunked\r\n\r\n{:x}\r\n{body}\r\n0\r\n\r\n", body.len()),
    ] {
        let answer = read_until_closed(open(server, &format!("{head}{rest}")));
        assert!(
            answer.starts_with("HTTP/1.1 413") && answer.contains("body_too_large"),
            "{answer}"
        );
    }
}

#[test]
fn oversize_headers_are_refused() {
    let install = Install::new();
    let server = install.serve();
    server.client().header("cookie", &"x".repeat(16_000)).get("/healthz").expect(200);
    let refused =
        server.client().header("cookie", &"x".repeat(200_000)).try_send("GET", "/healthz", "");
    assert!(refused.ok().is_none_or(|response| response.status == 431));
}

fn open(server: &Server, opening: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(opening.as_bytes()).unwrap();
    stream
}

#[track_caller]
fn read_until_closed(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    if let Err(error) = stream.read_to_end(&mut bytes) {
        assert_eq!(error.kind(), ErrorKind::ConnectionReset);
    }
    String::from_utf8(bytes).unwrap()
}
