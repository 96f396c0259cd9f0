//! SQLite when the process dies or the disk fills.

use std::fs::{self, File};
use std::io::{self, Write};
use std::process::Command;

use super::trade::{self, wait_for};
use crate::harness::Server;

#[test]
fn fifty_kills_under_load_lose_and_repeat_no_approval() {
    let (mut shop, agent) = trade::open("");
    let node = [shop.server.client()];
    for round in 0..50 {
        agent.under_load(&node, |load| {
            wait_for(1 + round * 7 % 16, &load.approved);
            shop.server.kill();
        });
        shop.server.restart();
        agent.resend(&node[0]);
    }
    agent.check_books(&shop);
}

#[test]
fn commands_can_write_while_the_server_is_busy() {
    let (shop, agent) = trade::open("");
    agent.under_load(&[shop.server.client()], |load| {
        for _ in 0..5 {
            wait_for(8, &load.approved);
            shop.install.account(&shop.server).api.get("/v1/sites").expect(200);
        }
    });
    agent.check_books(&shop);
}

#[test]
#[ignore = "needs unshare and user namespaces"]
fn a_full_disk_answers_503_until_there_is_room() {
    let (mut shop, agent) = trade::open("");
    shop.server.kill();
    // The server gets a small disk that only its own mount namespace has.
    let script = r#"mkdir disk && mount -t tmpfs -o size=64m tmpfs disk && cp -a sill-data disk &&
                    echo $$ > pid && exec "$@""#;
    let serve = shop.install.command(&["--json", "serve"]);
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--mount", "sh", "-c", script, "sh"]);
    command.arg(serve.get_program()).args(serve.get_args()).current_dir(shop.install.path(""));
    serve.get_envs().for_each(|(name, _)| _ = command.env_remove(name));
    command.env("SILL_DATA_DIR", shop.install.path("disk/sill-data"));
    command.env("SILL_LISTEN", shop.server.address.to_string());
    shop.server = Server::start(command, shop.install.lab.ca_file());
    let ballast = format!("/proc/{}/cwd/disk/ballast", shop.install.read("pid").trim());

    let node = [shop.server.client()];
    agent.under_load(&node, |load| {
        for _ in 0..3 {
            wait_for(20, &load.approved);
            let mut file = File::create(&ballast).unwrap();
            let full = (0..64).find_map(|_| file.write_all(&[0; 1 << 20]).err()).unwrap();
            assert_eq!(full.kind(), io::ErrorKind::StorageFull);
            drop(file);
            wait_for(20, &load.unavailable);
            shop.owner.api.get(&shop.site.path("")).expect(200);
            fs::remove_file(&ballast).unwrap();
        }
        wait_for(20, &load.approved);
    });
    assert!(shop.server.log().contains("disk is full"));
    agent.check_books(&shop);
}
