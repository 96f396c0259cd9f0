//! Inputs far past each limit, sent to a server that has little memory to spare.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::Command;
use std::time::Duration;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};
use sill_net::lab::Reply;

use crate::harness::{Install, Server};

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's limit on a process's data")]
fn inputs_past_each_limit_are_refused_within_a_memory_cap() {
    let install = Install::new();
    let server = capped(&install);
    let owner = install.account(&server);
    let site = owner.proven_site("shop.example.com");
    let json = owner.api.header("content-type", "application/json");
    let (mandate, mcp) = (format!("/v1/m/{}/mandate", site.key), format!("/v1/mcp/{}", site.key));
    let (feed, policy) = (site.website("/products"), site.path("/policy"));

    let a2a = format!("/v1/a2a/{}", site.key);
    let posts =
        [&*mandate, &mcp, &a2a, "/v1/discovery/ingest", "/v1/sites"].map(|path| ("POST", path));
    for (method, path) in posts.into_iter().chain([("PUT", &*feed), ("PUT", &*policy)]) {
        let head = format!(
            "{method} {path} HTTP/1.1\r\nhost: {}\r\nauthorization: Bearer {}\r\ncontent-type: application/json\r\n",
            server.address, owner.key
        );
        let declared = format!("{head}content-length: 100000000000\r\n\r\n");
        assert_eq!(endless(server.address, &declared, ""), "413", "{path}");
        let chunk = format!("10000\r\n{}\r\n", " ".repeat(0x10000));
        let chunked = format!("{head}transfer-encoding: chunked\r\n\r\n");
        assert_eq!(endless(server.address, &chunked, &chunk), "413", "{path}");
    }

    let deep = json.send("POST", &mandate, "[".repeat(8000)).expect(400).json();
    assert_eq!(deep["reason"], "malformed_mandate");
    let pings: Value =
        (0..1000).map(|id| json!({"jsonrpc": "2.0", "id": id, "method": "ping"})).collect();
    assert!(json.send("POST", &mcp, pings.to_string()).json()["error"].is_object());
    let rule = |n| json!({"rule_id": format!("r{n}"), "type": "max_quantity", "params": {"max": 1}, "on_fail": "reject"});
    owner.api.put(&policy, &json!({"rules": Value::from_iter((0..101).map(rule))})).expect(400);

    let rows: String = (0..=200_000).map(|n| format!("{n},A,1 USD\n")).collect();
    for body in [
        format!("id,title,price\n{rows}"),
        format!("id,title,price\n1,{},1 USD", "a".repeat(2 << 20)),
    ] {
        let refused = owner.api.header("content-type", "text/csv").send("PUT", &feed, body);
        assert!(matches!(refused.status, 400 | 413), "{}", refused.text());
    }

    let mut mebibyte = GzEncoder::new(Vec::new(), Compression::fast());
    mebibyte.write_all(&vec![b' '; 1 << 20]).unwrap();
    let bomb = Reply::html(mebibyte.finish().unwrap()).header("content-encoding", "gzip").endless();
    let other = owner.site("bomb.example.com");
    install.lab.serve(&other.domain, "/", bomb);
    let check = owner.api.post(&other.path("/proof-check"), &json!({})).expect(200);
    assert!(check.text().contains("page_too_large"), "{}", check.text());

    server.client().get("/readyz").expect(200);
}

/// A server whose heap and stacks together may not pass [`CAP_MEBIBYTES`].
fn capped(install: &Install) -> Server {
    let sill = install.command(&["--json", "serve"]);
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!(r#"ulimit -d {} && exec "$@""#, CAP_MEBIBYTES * 1024)).arg("sh");
    shell.arg(sill.get_program()).args(sill.get_args()).current_dir(install.path(""));
    shell.env_clear().env("TOKIO_WORKER_THREADS", "2");
    Server::start(shell, install.lab.ca_file())
}

/// Sends `head`, and then `filler` until the answer comes. Returns the answer's status.
fn endless(server: SocketAddr, head: &str, filler: &str) -> String {
    let stream = TcpStream::connect(server).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    (&stream).write_all(head.as_bytes()).unwrap();
    std::thread::scope(|scope| {
        // Twice the cap, which a server that kept it all would not survive.
        let rounds = (2 * CAP_MEBIBYTES * 1024 * 1024).checked_div(filler.len()).unwrap_or(0);
        let mut sending = &stream;
        scope.spawn(move || (0..rounds).try_for_each(|_| sending.write_all(filler.as_bytes())));
        let mut line = String::new();
        let read = BufReader::new(&stream).read_line(&mut line);
        drop(stream.shutdown(std::net::Shutdown::Both));
        read.unwrap();
        line.split(' ').nth(1).unwrap_or_default().to_owned()
    })
}

const CAP_MEBIBYTES: usize = 512;
