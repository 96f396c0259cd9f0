//! Runs the binary in a directory of its own, with DNS and HTTPS pointed at a lab. It all blocks.

mod client;
mod process;

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use sill_net::lab::{Lab, Reply};
use tempfile::TempDir;

pub(crate) use self::client::{Client, Response};
pub(crate) use self::process::{Ran, Server, run};

/// A configuration file and its data directory.
pub(crate) struct Install {
    pub(crate) lab: Arc<Lab>,
    dir: TempDir,
}

impl Install {
    pub(crate) fn new() -> Self {
        Self::with("")
    }

    /// `settings` is TOML that is merged, key by key, over the lab's.
    pub(crate) fn with(settings: &str) -> Self {
        Self::on(Arc::new(Lab::start().unwrap()), settings)
    }

    pub(crate) fn on(lab: Arc<Lab>, settings: &str) -> Self {
        let install = Self { lab, dir: tempfile::tempdir().unwrap() };
        let base = format!("listen = \"127.0.0.1:0\"\n{}", install.lab.config_toml());
        install.write("sill.toml", base);
        install.configure(settings);
        install
    }

    /// Merges more settings into the file, for the next command or start.
    pub(crate) fn configure(&self, settings: &str) {
        let mut table: toml::Table = self.read("sill.toml").parse().unwrap();
        for (key, value) in settings.parse::<toml::Table>().unwrap() {
            match (table.get_mut(&key), value) {
                (Some(toml::Value::Table(old)), toml::Value::Table(new)) => old.extend(new),
                (_, value) => drop(table.insert(key, value)),
            }
        }
        self.write("sill.toml", table.to_string());
    }

    /// A path in the directory, which is also where commands run. The data is in `sill-data`.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `sill --config … ARGS`, not yet started.
    pub(crate) fn command(&self, args: &[&str]) -> Command {
        let mut command = sill();
        command.current_dir(self.dir.path()).arg("--config").arg(self.path("sill.toml")).args(args);
        command
    }

    pub(crate) fn run(&self, args: &[&str]) -> Ran {
        run(&mut self.command(args), b"")
    }

    /// Runs with `--json`, expecting exit status 0.
    #[track_caller]
    pub(crate) fn json(&self, args: &[&str]) -> Value {
        self.run(&[&["--json"], args].concat()).expect(0).json()
    }

    /// Starts a server. Several may run at once, each on its own port.
    #[track_caller]
    pub(crate) fn serve(&self) -> Server {
        self.serve_with(&[])
    }

    /// Starts a server with more variables, such as `("SILL_ROLE", "edge")`.
    #[track_caller]
    pub(crate) fn serve_with(&self, variables: &[(&str, &str)]) -> Server {
        let mut command = self.command(&["--json", "serve"]);
        command.envs(variables.iter().copied());
        Server::start(command, self.lab.ca_file())
    }

    /// A new account on `server`.
    pub(crate) fn account(&self, server: &Server) -> Account {
        let made = self.json(&["account", "create", "Shop"]);
        let key = text(&made["api_key"]);
        Account {
            id: text(&made["account_id"]),
            api: server.client().bearer(&key),
            key,
            lab: self.lab.clone(),
        }
    }

    /// A client with a new operator's key.
    pub(crate) fn operator(&self, server: &Server) -> Client {
        server.client().bearer(&text(&self.json(&["key", "create", "--operator"])["api_key"]))
    }
}

pub(crate) struct Account {
    pub(crate) id: String,
    pub(crate) key: String,
    /// Sends the owner's key.
    pub(crate) api: Client,
    lab: Arc<Lab>,
}

impl Account {
    #[track_caller]
    pub(crate) fn site(&self, domain: &str) -> Site {
        let made = self.api.post("/v1/sites", &json!({"domain": domain})).expect(201).json();
        let id = text(&made["site_id"]);
        let token = self.api.get(&format!("/v1/sites/{id}/proof-token")).expect(200).json();
        let (key, snippet) = (text(&made["site_key"]), text(&token["install_snippet"]));
        Site { id, key, domain: text(&made["domain"]), token: text(&token["proof_token"]), snippet }
    }

    /// A site proved by its file, which earns `medium-high`: enough for mandates.
    #[track_caller]
    pub(crate) fn proven_site(&self, domain: &str) -> Site {
        let site = self.site(domain);
        self.lab.serve(&site.domain, "/.well-known/sill-proof.txt", Reply::text(&*site.token));
        let check = self.api.post(&site.path("/proof-check"), &json!({})).expect(200).json();
        assert_eq!(check["ok"], true, "{check}");
        site
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(crate) id: String,
    pub(crate) key: String,
    pub(crate) domain: String,
    pub(crate) token: String,
    pub(crate) snippet: String,
}

impl Site {
    /// `/v1/sites/{id}` and `rest`.
    pub(crate) fn path(&self, rest: &str) -> String {
        format!("/v1/sites/{}{rest}", self.id)
    }

    /// `/v1/websites/{id}` and `rest`.
    pub(crate) fn website(&self, rest: &str) -> String {
        format!("/v1/websites/{}{rest}", self.id)
    }
}

/// A running server with one account and its proven site, `shop.example.com`.
pub(crate) struct Shop {
    // First, so that it stops before its directory goes.
    pub(crate) server: Server,
    pub(crate) install: Install,
    pub(crate) owner: Account,
    pub(crate) site: Site,
}

impl Shop {
    /// `settings` is as for [`Install::with`].
    #[track_caller]
    pub(crate) fn open(settings: &str) -> Self {
        let install = Install::with(settings);
        let server = install.serve();
        let owner = install.account(&server);
        Self { site: owner.proven_site("shop.example.com"), server, install, owner }
    }
}

/// The binary, with none of the caller's `SILL_*` variables.
pub(crate) fn sill() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sill"));
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SILL_"))
    {
        command.env_remove(name);
    }
    command
}

/// A script in `interop/` with its interpreter, or a program there such as `.venv/bin/st`.
/// Give it to [`run`].
pub(crate) fn interop(name: &str) -> Command {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("../interop");
    let interpreter = match Path::new(name).extension().and_then(OsStr::to_str) {
        Some("py") => Some(directory.join(".venv/bin/python")),
        Some("js" | "mjs") => Some("node".into()),
        _ => None,
    };
    let mut command = Command::new(interpreter.clone().unwrap_or(directory.join(name)));
    command.args(interpreter.map(|_| directory.join(name))).current_dir(directory);
    command
}

/// Polls until `probe` gives something, and fails after [`PATIENCE`].
#[track_caller]
pub(crate) fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[track_caller]
pub(crate) fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text")).to_owned()
}

/// Long enough that a busy machine never reaches it.
pub(crate) const PATIENCE: Duration = Duration::from_secs(90);
