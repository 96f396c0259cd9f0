//! Commands and servers as child processes.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::NamedTempFile;

use super::{Client, eventually, text};

/// Runs `command` to its end with `input` on standard input.
#[track_caller]
pub(crate) fn run(command: &mut Command, input: &[u8]) -> Ran {
    let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = child.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || drop(stdin.write_all(input)));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran {
        code: output.status.code().unwrap_or(-1),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}

#[derive(Debug)]
pub(crate) struct Ran {
    /// The exit status, or -1 if a signal ended it.
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Ran {
    #[track_caller]
    pub(crate) fn expect(self, code: i32) -> Self {
        assert_eq!(self.code, code, "\nstdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// A running `sill --json serve`. Dropping it kills it.
pub(crate) struct Server {
    pub(crate) address: SocketAddr,
    /// Where it is reached, which is its public URL unless one is configured.
    pub(crate) url: String,
    /// The line that it printed at its latest start.
    pub(crate) started: Value,
    child: Child,
    command: Command,
    log: NamedTempFile,
    ca_file: PathBuf,
}

impl Server {
    #[track_caller]
    pub(crate) fn start(mut command: Command, ca_file: &Path) -> Self {
        let log = tempfile::Builder::new().append(true).tempfile().unwrap();
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(log.as_file().try_clone().unwrap());
        let (child, started) = launch(&mut command, log.path());
        let address = text(&started["listen"]).parse().unwrap();
        // A restart keeps the address, and so every URL.
        command.env("SILL_LISTEN", text(&started["listen"]));
        Self {
            address,
            url: format!("http://{address}"),
            started,
            child,
            command,
            log,
            ca_file: ca_file.into(),
        }
    }

    /// A client with no credentials.
    pub(crate) fn client(&self) -> Client {
        Client::new(&self.url, &self.ca_file)
    }

    /// What it has logged, as JSON lines.
    pub(crate) fn log(&self) -> String {
        fs::read_to_string(self.log.path()).unwrap()
    }

    /// `kill -9`.
    pub(crate) fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    /// Kills it if it is running, and starts it again at the same address.
    #[track_caller]
    pub(crate) fn restart(&mut self) {
        self.kill();
        (self.child, self.started) = launch(&mut self.command, self.log.path());
    }

    /// Sends SIGTERM.
    pub(crate) fn terminate(&self) {
        kill_process(Pid::from_child(&self.child), Signal::TERM).unwrap();
    }

    /// Waits for it to exit, and returns its status.
    #[track_caller]
    pub(crate) fn wait(&mut self) -> Option<i32> {
        eventually("the server to exit", || self.child.try_wait().unwrap()).code()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.log();
            let tail: Vec<_> = log.lines().rev().take(30).collect();
            tail.iter().rev().for_each(|line| eprintln!("server: {line}"));
        }
    }
}

#[track_caller]
fn launch(command: &mut Command, log: &Path) -> (Child, Value) {
    let (mut child, mut line) = (command.spawn().unwrap(), String::new());
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    let started: Value = serde_json::from_str(&line).unwrap_or_default();
    if started["listen"].is_null() {
        child.kill().unwrap();
        child.wait().unwrap();
        panic!("the server did not start: {line}{}", fs::read_to_string(log).unwrap());
    }
    (child, started)
}
