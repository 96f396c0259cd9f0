//! `sill audit`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use futures_util::TryStreamExt;
use serde_json::{Value, json};
use sill_core::SiteId;
use sill_core::account::OwnerError;
use sill_core::audit::{BundleError, BundleVerifier, Chain, ChainId, Checkpoint};
use sill_core::crypto::Jwks;

use crate::input::{Lines, Source};
use crate::installation::Installation;
use crate::selection::SiteArg;
use crate::{Context, Verdict};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  sill audit export shop.example.com --output log.jsonl
  sill audit checkpoint shop.example.com > kept.txt
  sill audit verify log.jsonl --jwks https://sill.example.com/.well-known/jwks.json
  sill audit verify log.jsonl --jwks jwks.json --checkpoint kept.txt")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Write a chain as JSON Lines, ending in its checkpoint
    Export {
        #[command(flatten)]
        chain: ChainArg,
        /// Write here, whole or not at all, instead of to standard output
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Print a chain's latest checkpoint, to keep and compare later exports with
    Checkpoint(ChainArg),
    /// Check an export, with no database; exits 1 and names the first bad record if it is wrong
    Verify {
        /// The export, or - for standard input
        file: Source,
        /// The installation's public keys
        #[arg(long, value_name = "FILE|URL")]
        jwks: Source,
        /// A checkpoint kept earlier, which the export must extend
        #[arg(long, value_name = "FILE|URL")]
        checkpoint: Option<Source>,
    },
}

#[derive(Debug, clap::Args)]
struct ChainArg {
    #[command(flatten)]
    site: SiteArg,
    /// transactional (mandates) or discovery (visits, tool calls and ownership)
    #[arg(long, default_value = "transactional")]
    chain: Chain,
}

impl ChainArg {
    /// A deleted site's chains are still found by its id.
    async fn find(&self, sill: &Installation) -> Result<ChainId> {
        match (self.site.find(sill).await, self.site.site.parse::<SiteId>()) {
            (Ok((_, site)), _) => Ok(ChainId::new(site.id(), self.chain)),
            (Err(missing), Err(_)) => Err(missing),
            (Err(missing), Ok(id)) => {
                match sill.chain(&self.site.account.owner(sill).await?, id, self.chain).await {
                    Err(OwnerError::NotFound) => Err(missing),
                    chain => Ok(chain?),
                }
            }
        }
    }
}

pub(crate) async fn run(args: Args, context: &Context) -> Result<Verdict> {
    match args.action {
        Action::Export { chain, output } => export(&chain, output.as_deref(), context).await?,
        Action::Checkpoint(chain) => {
            let sill = context.open().await?;
            let note = sill.audit().checkpoint(chain.find(&sill).await?).await?;
            context.out.emit(&json!({"checkpoint": note}), |text| {
                note.lines().for_each(|line| _ = text.line(line))
            })?;
        }
        Action::Verify { file, jwks, checkpoint } => {
            return verify(&file, &jwks, checkpoint, context).await;
        }
    }
    Ok(Verdict::Yes)
}

async fn export(chain: &ChainArg, output: Option<&Path>, context: &Context) -> Result<()> {
    let sill = context.open().await?;
    let chain = chain.find(&sill).await?;
    let copy = async |sink: &mut dyn Write| {
        let (mut chunks, mut lines) = (sill.audit().export(chain).await?, 0);
        while let Some(chunk) = chunks.try_next().await? {
            sink.write_all(&chunk)?;
            lines += chunk.iter().filter(|byte| **byte == b'\n').count();
        }
        sink.flush()?;
        anyhow::Ok(lines - 1)
    };
    let Some(path) = output else {
        let reader_left = |error: &anyhow::Error| {
            error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe)
        };
        return copy(&mut io::stdout())
            .await
            .err()
            .filter(|error| !reader_left(error))
            .map_or(Ok(()), Err);
    };
    let write = async {
        // Renaming over a device or a pipe would replace it.
        if path.exists() && !path.is_file() {
            return copy(&mut std::fs::File::create(path)?).await;
        }
        let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
        let records = copy(&mut file).await?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        Ok(records)
    };
    let records = write.await.with_context(|| format!("cannot export to {}", path.display()))?;
    context.out.emit(
        &json!({"chain": chain.chain, "site_id": chain.site_id, "records": records}),
        |text| {
            text.line(format!("Wrote {records} {} records to {}.", chain.chain, path.display()));
        },
    )
}

async fn verify(
    file: &Source,
    jwks: &Source,
    earlier: Option<Source>,
    context: &Context,
) -> Result<Verdict> {
    let sources = [Some(file), Some(jwks), earlier.as_ref()];
    let piped = sources.iter().filter(|source| **source == Some(&Source::Stdin)).count();
    ensure!(piped <= 1, "only one argument can be - (standard input)");
    let keys = jwks.jwks(context).await?;
    let mut verifier = BundleVerifier::new(keys.clone());
    if let Some(source) = &earlier {
        verifier = verifier.extending(read_checkpoint(source, &keys, context).await?);
    }
    let reader = file.open(context, MAX_DOWNLOAD_BYTES).await?;
    let outcome = check(verifier, reader).with_context(|| format!("cannot read {file}"))?;
    match outcome {
        Ok(Checkpoint { chain, size, root, .. }) => {
            let report = json!({"ok": true, "site_id": chain.site_id, "chain": chain.chain, "records": size, "root": root});
            context.out.emit(&report, |text| {
                text.verdict(true, "The export is whole and genuine.");
                text.field("site", chain.site_id).field("chain", chain.chain);
                text.field("records", size).field("root", root);
                text.optional("extends", earlier);
            })?;
        }
        Err(fault) => {
            let report = json!({"ok": false, "first_bad_record": fault.first_bad_record(), "message": fault.to_string()});
            context.out.emit(&report, |text| {
                _ = text.verdict(false, format!("The export does not verify: {fault}."))
            })?;
        }
    }
    Ok(outcome.is_ok().into())
}

fn check(
    mut verifier: BundleVerifier,
    reader: impl io::Read,
) -> io::Result<Result<Checkpoint, BundleError>> {
    let (mut lines, mut line) = (Lines::new(reader, BundleVerifier::MAX_LINE_BYTES)?, Vec::new());
    while lines.read(&mut line)? {
        if let Err(fault) = verifier.line(&line) {
            return Ok(Err(fault));
        }
    }
    Ok(verifier.finish())
}

/// A signed note, or the `{"checkpoint": …}` that the API gives and that ends an export.
async fn read_checkpoint(source: &Source, keys: &Jwks, context: &Context) -> Result<Checkpoint> {
    let text = source.text(context, MAX_CHECKPOINT_BYTES).await?;
    let parse = |text: &str| serde_json::from_str::<Value>(text).ok();
    let wrapped = parse(&text).or_else(|| parse(text.trim().lines().last()?));
    let note = wrapped.as_ref().and_then(|value| value["checkpoint"].as_str()).unwrap_or(&text);
    let note: String = note.trim().lines().flat_map(|line| [line.trim(), "\n"]).collect();
    Checkpoint::verify(&note, keys).with_context(|| format!("cannot use {source}"))
}

/// An export at a URL is held in memory; a file or a pipe can be any size.
const MAX_DOWNLOAD_BYTES: usize = 256 * 1024 * 1024;
const MAX_CHECKPOINT_BYTES: usize = 64 * 1024 * 1024;
