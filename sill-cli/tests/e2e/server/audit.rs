//! `sill audit`.

use std::fs;

use serde_json::{Value, json};

use crate::harness::{Install, Shop, eventually, run};

#[test]
fn verify_names_the_first_record_that_was_changed_dropped_moved_or_cut() {
    let shop = &Shop::open("");
    let lines = grow(&shop.install, &shop.site.id, 4);
    let jwks = format!("{}/.well-known/jwks.json", shop.server.url);
    let verify = |lines: &[String]| {
        run(
            &mut shop.install.command(&["--json", "audit", "verify", "-", "--jwks", &jwks]),
            lines.join("\n").as_bytes(),
        )
    };
    assert_eq!(verify(&lines).expect(0).json()["records"], 5);
    type Tamper = fn(&mut Vec<String>);
    let tampers: [(Tamper, u64); 6] = [
        (|lines| lines[2] = lines[2].replace("routine", "suspected_leak"), 2),
        (|lines| drop(lines.remove(1)), 1),
        (|lines| lines.swap(2, 3), 2),
        (|lines| drop(lines.remove(4)), 4),
        (|lines| lines.truncate(3), 3),
        (|lines| lines[1] = "x".repeat(3 << 20), 1),
    ];
    for (tamper, first_bad) in tampers {
        let mut tampered = lines.clone();
        tamper(&mut tampered);
        assert_eq!(verify(&tampered).expect(1).json()["first_bad_record"], first_bad);
    }
}

#[test]
fn an_export_its_keys_and_its_checkpoint_verify_however_they_were_saved() {
    let Shop { install, site, server, .. } = &Shop::open("");
    grow(install, &site.id, 0);
    let note = server
        .client()
        .get(&format!("/v1/node/{}/checkpoint?chain=discovery", site.key))
        .expect(200)
        .text();
    let export = grow(install, &site.id, 1).join("\n") + "\n\n";
    let keys = format!("{:#}", install.json(&["signing-key", "jwks"]));
    for way in 0..4 {
        for (name, content) in [("log", &export), ("keys", &keys), ("kept", &note)] {
            install.write(name, &super::as_people_save(content)[way]);
        }
        let report =
            install.json(&["audit", "verify", "log", "--jwks", "keys", "--checkpoint", "kept"]);
        assert_eq!((&report["ok"], &report["records"]), (&json!(true), &json!(2)));
    }
    for (args, cause) in [
        (["missing", "--jwks", "keys"], "cannot read missing"),
        (["log", "--jwks", "kept"], "is not a key set"),
        (["log", "--jwks", "http://sill.example.com/jwks.json"], "only on loopback"),
    ] {
        assert!(
            install
                .run(&[&["audit", "verify"][..], &args].concat())
                .expect(2)
                .stderr
                .contains(cause)
        );
    }
}

#[test]
fn only_an_earlier_checkpoint_exposes_a_history_that_the_keys_holder_rewrote() {
    let Shop { mut server, install, site, .. } = Shop::open("");
    let files = ["sill.db", "sill.db-wal"].map(|name| install.path("sill-data").join(name));
    grow(&install, &site.id, 0);
    server.kill();
    let backup = files.clone().map(|file| fs::read(file).unwrap());
    server.restart();
    grow(&install, &site.id, 1);
    install.write(
        "kept",
        install.run(&["audit", "checkpoint", &site.id, "--chain", "discovery"]).expect(0).stdout,
    );

    server.kill();
    files.iter().zip(backup).for_each(|(file, content)| fs::write(file, content).unwrap());
    server.restart();
    install.write("log", grow(&install, &site.id, 2).join("\n"));
    install.write("keys", install.json(&["signing-key", "jwks"]).to_string());
    install.run(&["audit", "verify", "log", "--jwks", "keys"]).expect(0);
    let exposed = install
        .run(&["audit", "verify", "log", "--jwks", "keys", "--checkpoint", "kept"])
        .expect(1);
    assert!(exposed.stdout.contains("history was rewritten"), "{exposed:?}");
}

/// Rotates the token `rotations` times, and returns the discovery chain once it has caught up.
fn grow(install: &Install, site: &str, rotations: usize) -> Vec<String> {
    let export =
        || install.run(&["audit", "export", site, "--chain", "discovery"]).expect(0).stdout;
    let count = |export: &str| {
        export.lines().filter(|line| line.parse::<Value>().unwrap()["index"].is_u64()).count()
    };
    let before =
        eventually("the proof's record", || Some(count(&export())).filter(|records| *records > 0));
    (0..rotations).for_each(|_| drop(install.json(&["site", "rotate", site])));
    let whole = eventually("the records", || {
        Some(export()).filter(|export| count(export) == before + rotations)
    });
    whole.lines().map(str::to_owned).collect()
}
