//! Accounts, keys and sites from a terminal.

use std::process::Stdio;

use serde_json::json;
use sill_net::lab::Reply;

use crate::harness::{Install, Shop, eventually, run, sill, text};

#[test]
fn a_site_check_that_could_not_tell_exits_2() {
    let install = Install::new();
    let _server = install.serve();
    install.json(&["site", "add", "shop.example.com"]);
    for (status, exit) in [(503, 2), (404, 1)] {
        install.lab.serve("shop.example.com", "/", Reply::html("<p>Welcome"));
        install.lab.serve("shop.example.com", "/.well-known/sill-proof.txt", Reply::status(status));
        install.run(&["site", "check", "shop.example.com"]).expect(exit);
        install.run(&["site", "check", "shop.example.com", "--page", "/"]).expect(exit);
    }
}

#[test]
fn a_site_goes_through_its_life_from_the_terminal_while_the_server_runs() {
    let install = Install::new();
    let server = install.serve();
    let site = |args: &[&str]| {
        install.json(&[&["site", args[0], "shop.example.com"], &args[1..]].concat())
    };
    let added = site(&["add"]);
    let card = format!("/v1/agent-card/{}.json", text(&added["site_key"]));
    let card_becomes = |status| {
        eventually("the card", || (server.client().get(&card).status == status).then_some(()))
    };
    assert!(install.run(&["site", "check", "shop.example.com"]).expect(1).stdout.contains("Fix: "));

    let challenge = site(&["challenge", "--method", "dns_txt"]);
    install.lab.dns().set_txt(&text(&challenge["record_name"]), &[&text(&challenge["token"])]);
    assert_eq!(site(&["check"])["trust_tier"], "highest");
    card_becomes(200);

    assert_eq!(site(&["suspend", "--reason", "fraud"])["status"], "suspended");
    card_becomes(404);
    site(&["unsuspend"]);
    let rotated = site(&["rotate"]);
    assert_eq!(rotated["proof_status"], "rotated_pending");
    install.run(&["site", "check", "shop.example.com", "--page", "/about"]).expect(1);
    install.lab.serve("shop.example.com", "/about", Reply::html(text(&rotated["install_snippet"])));
    assert_eq!(site(&["check", "--page", "/about"])["proof_status"], "recorded");

    assert!(
        text(&site(&["webhook", "--url", "https://hooks.example.com/"])["secret"])
            .starts_with("whsec_")
    );
    assert_eq!(site(&["revoke"])["state"], "revoked");
    eventually("the server to deliver the event", || {
        install.lab.received("hooks.example.com").pop()
    });
    assert_eq!(site(&["approve", "--note", "saw the invoice"])["method"], "manual");
    assert_eq!(site(&["events"])["events"].as_array().unwrap().len(), 3);

    assert!(
        install.run(&["site", "delete", "shop.example.com"]).expect(2).stderr.contains("--yes")
    );
    site(&["delete", "--yes"]);
    assert_eq!(install.json(&["site", "list"]), json!({"sites": []}));
    let export = install
        .run(&["audit", "export", &text(&added["site_id"]), "--chain", "discovery"])
        .expect(0);
    assert!(export.stdout.contains("verification.revoked"));
}

#[test]
fn the_account_is_asked_for_only_when_it_is_ambiguous() {
    let Shop { install, owner, site, .. } = &Shop::open("");
    assert!(install.run(&["site", "list"]).expect(2).stderr.contains("--account"));
    assert_eq!(install.json(&["site", "show", &site.domain])["account_id"], *owner.id);

    let rival = text(&install.json(&["account", "create", "Rival"])["account_id"]);
    install.json(&["site", "add", &site.domain, "--account", &rival]);
    assert!(
        install.run(&["site", "show", &site.domain]).expect(2).stderr.contains("several accounts")
    );
    assert_eq!(
        install.json(&["site", "show", &site.domain, "--account", &rival])["state"],
        "pending"
    );
    assert_eq!(install.json(&["site", "show", &site.key])["state"], "verified");
    install.run(&["site", "show", &site.id, "--account", &rival]).expect(2);
}

#[test]
fn keys_made_and_revoked_by_command_take_effect_at_once() {
    let Shop { server, install, owner, site } = &Shop::open("");
    let made = install.json(&[
        "key",
        "create",
        "--account",
        &owner.id,
        "--role",
        "viewer",
        "--label",
        "charts",
    ]);
    let viewer = server.client().bearer(&text(&made["api_key"]));
    viewer.get("/v1/sites").expect(200);
    viewer.post(&site.path("/proof-check"), &json!({})).expect(403);
    let listed = install.run(&["key", "list", "--account", &owner.id]).expect(0).stdout;
    assert!(listed.contains("charts") && !listed.contains("sill_key_"));
    install.json(&["key", "revoke", &text(&made["key_id"]), "--account", &owner.id]);
    viewer.get("/v1/sites").expect(401);

    install.run(&["key", "create", "--account", &owner.id, "--role", "operator"]).expect(2);
    install.operator(server).post(&site.path("/suspend"), &json!({})).expect(200);
}

#[test]
fn tenants_text_cannot_steer_the_terminal() {
    let install = Install::new();
    install.json(&["account", "create", "Shop \u{202e}gnp.exe"]);
    let listed = install.run(&["account", "list"]).expect(0).stdout;
    assert!(listed.contains(r"Shop \u{202e}gnp.exe"), "{listed}");
    let as_json = install.run(&["--json", "account", "list"]).expect(0);
    assert!(as_json.stdout.is_ascii());
    assert_eq!(as_json.json()["accounts"][0]["name"], "Shop \u{202e}gnp.exe");
    assert!(!install.run(&["site", "show", "a\u{1b}[2Jb"]).expect(2).stderr.contains('\u{1b}'));
}

#[test]
fn colour_obeys_no_color() {
    let install = Install::new();
    install.json(&["account", "create", "Shop"]);
    let list = |no_color| {
        let mut command = install.command(&["account", "list"]);
        run(command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color), b"").expect(0).stdout
    };
    assert!(list("").contains('\u{1b}') && !list("1").contains('\u{1b}'));
}

#[test]
fn an_error_is_json_too_when_json_was_asked_for() {
    let failed = Install::new().run(&["site", "list", "--json"]).expect(2);
    assert!(text(&failed.json()["message"]).contains("no installation"));
}

#[test]
fn a_reader_that_leaves_is_no_error() {
    let Shop { install, site, .. } = &Shop::open("");
    for args in [&["completions", "bash"][..], &["account", "list"], &["audit", "export", &site.id]]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = install.command(args).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]), "{args:?}");
    }
}

#[test]
fn every_command_has_examples_and_completes() {
    let help = run(sill().arg("--help"), b"").expect(0).stdout;
    let completions = run(sill().args(["completions", "bash"]), b"").expect(0).stdout;
    let listed =
        help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    for name in names.filter(|name| *name != "help") {
        let help = run(sill().args([name, "--help"]), b"").expect(0).stdout;
        assert!(help.contains("Example") && completions.contains(name), "{name}");
    }
}
