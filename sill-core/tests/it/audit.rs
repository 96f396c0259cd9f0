//! The tree, the sequencer and offline verification.

use std::sync::Arc;

use async_trait::async_trait;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ct_merkle::mem_backed_tree::MemoryBackedTree;
use futures_channel::oneshot;
use futures_util::FutureExt;
use futures_util::future::{Shared, join_all};
use serde_json::{Value, json};
use sill_core::account::OwnerError;
use sill_core::audit::{
    BundleError, BundleVerifier, Chain, ChainId, Checkpoint, CheckpointError, RecordFault,
    RecordFilter, leaf_hash, verify_consistency, verify_inclusion,
};
use sill_core::crypto::{Hash, Jwks, JwsError, LocalSigner, Signature, Signer, SigningKey};
use sill_core::site::Site;
use sill_core::{PageRequest, Sill, Unavailable};

use crate::world::{World, block_on, public_data};

async fn append(sill: &Sill, site: &Site, what: impl IntoIterator<Item = u64>) {
    let appends = what
        .into_iter()
        .map(|n| sill.audit().observe(site.account_id(), site.id(), json!({"n": n})));
    assert!(join_all(appends).await.iter().all(Result::is_ok));
}

async fn chain_of(size: u64) -> (World, Site, ChainId) {
    let world = World::new().await;
    let site = world.site("shop.example.com").await;
    append(&world.sill, &site, 0..size).await;
    let chain = ChainId::new(site.id(), Chain::Discovery);
    (world, site, chain)
}

async fn verify(
    world: &World,
    lines: &[String],
    earlier: Option<&str>,
) -> Result<Checkpoint, BundleError> {
    let keys = world.sill.signer().jwks().await.unwrap();
    let mut verifier = BundleVerifier::new(keys.clone());
    if let Some(note) = earlier {
        verifier = verifier.extending(Checkpoint::verify(note, &keys).unwrap());
    }
    lines.iter().try_for_each(|line| verifier.line(line.as_bytes()))?;
    verifier.finish()
}

fn flat(path: &[Hash]) -> Vec<u8> {
    path.iter().flat_map(|hash| *hash.as_bytes()).collect()
}

#[test]
#[ignore = "needs SILL_PUBLIC_DATA"]
fn proofs_match_the_transparency_dev_vectors() {
    let hash = |value: &Value| {
        Hash::from_bytes(STANDARD.decode(value.as_str().unwrap()).unwrap().try_into().unwrap())
    };
    let read = |name: String| {
        let case: Value = serde_json::from_slice(&public_data(&name)).unwrap();
        let path: Vec<Hash> = case["proof"].as_array().into_iter().flatten().map(hash).collect();
        (case, path)
    };
    for n in 0..5 {
        let (case, path) = read(format!("merkle/inclusion/{n}.json"));
        let (index, size) = (case["leafIdx"].as_u64().unwrap(), case["treeSize"].as_u64().unwrap());
        let holds =
            verify_inclusion(&hash(&case["leafHash"]), index, size, &path, &hash(&case["root"]));
        assert_eq!(holds, case["wantErr"] == false, "inclusion {n}");

        let (case, path) = read(format!("merkle/consistency/{n}.json"));
        let old = (case["size1"].as_u64().unwrap(), &hash(&case["root1"]));
        let new = (case["size2"].as_u64().unwrap(), &hash(&case["root2"]));
        assert_eq!(
            verify_consistency(old, new, &path),
            case["wantErr"] == false,
            "consistency {n}"
        );
    }
}

#[test]
fn every_root_and_proof_matches_an_independent_rfc_6962_tree() {
    block_on(async {
        let (world, site, chain) = chain_of(34).await;
        let (audit, lines) = (world.sill.audit(), world.export(&site, Chain::Discovery).await);
        let mut theirs = MemoryBackedTree::<sha2::Sha256, Vec<u8>>::new();
        for (size, newest) in (1..=34).zip(&lines) {
            theirs.push(newest.clone().into_bytes());
            for (index, position) in (0..size).zip(0..) {
                let ours = audit.inclusion(chain, index, Some(size)).await.unwrap();
                assert_eq!(ours.root.as_bytes()[..], theirs.root().as_bytes()[..]);
                assert_eq!(ours.leaf_hash, leaf_hash(lines[position].as_bytes()));
                assert_eq!(flat(&ours.path), theirs.prove_inclusion(position).as_bytes());
                assert!(verify_inclusion(&ours.leaf_hash, index, size, &ours.path, &ours.root));
                assert!(!verify_inclusion(
                    &ours.leaf_hash,
                    index + 1,
                    size,
                    &ours.path,
                    &ours.root
                ));
                assert!(!verify_inclusion(&Hash::of("x"), index, size, &ours.path, &ours.root));

                let ours = audit.consistency(chain, size - index, Some(size)).await.unwrap();
                let (old, new) = ((ours.from, &ours.from_root), (size, &ours.to_root));
                assert_eq!(flat(&ours.path), theirs.prove_consistency(position).as_bytes());
                assert!(verify_consistency(old, new, &ours.path));
                assert!(!verify_consistency((old.0, &Hash::of("x")), new, &ours.path));
                assert!(!verify_consistency(old, new, &[&ours.path[..], &[ours.to_root]].concat()));
            }
        }
    });
}

#[test]
fn proofs_outside_the_tree_name_the_field() {
    block_on(async {
        let (world, _, chain) = chain_of(3).await;
        let field = |error: Option<OwnerError>| match error {
            Some(OwnerError::Invalid(invalid)) => invalid.field,
            other => panic!("{other:?}"),
        };
        assert_eq!(field(world.sill.audit().inclusion(chain, 3, None).await.err()), "index");
        assert_eq!(
            field(world.sill.audit().inclusion(chain, 0, Some(u64::MAX)).await.err()),
            "size"
        );
        assert_eq!(field(world.sill.audit().consistency(chain, 4, None).await.err()), "from");
    });
}

#[test]
fn verification_names_the_first_bad_record() {
    block_on(async {
        let (world, site, _) = chain_of(6).await;
        let good = world.export(&site, Chain::Discovery).await;
        assert_eq!(verify(&world, &good, None).await.unwrap().size, 6);

        let record = |index, fault| BundleError::Record { index, fault };
        type Damage = fn(&mut Vec<String>);
        let damages: [(Damage, BundleError); 7] = [
            (
                |lines| lines[2] = lines[2].replace(r#""n":2"#, r#""n":9"#),
                record(2, RecordFault::Signature(JwsError::Invalid)),
            ),
            (|lines| drop(lines.remove(3)), record(3, RecordFault::Misplaced { found: 4 })),
            (|lines| lines.swap(1, 4), record(1, RecordFault::Misplaced { found: 4 })),
            (|lines| drop(lines.drain(4..6)), record(4, RecordFault::Cut)),
            (|lines| lines.truncate(5), BundleError::NoCheckpoint { records: 5 }),
            (|lines| lines[1].truncate(40), record(1, RecordFault::NotJson)),
            (
                |lines| lines[6] = lines[6].replace(r"\n6\n", r"\n5\n"),
                BundleError::Checkpoint(CheckpointError::NotSigned),
            ),
        ];
        for (damage, expected) in damages {
            let mut lines = good.clone();
            damage(&mut lines);
            assert_eq!(verify(&world, &lines, None).await, Err(expected));
        }
    });
}

#[test]
fn an_earlier_checkpoint_exposes_a_rewritten_or_shortened_history() {
    block_on(async {
        let (world, site, chain) = chain_of(4).await;
        let kept = world.sill.audit().checkpoint(chain).await.unwrap();
        append(&world.sill, &site, 4..9).await;
        assert!(
            verify(&world, &world.export(&site, Chain::Discovery).await, Some(&kept)).await.is_ok()
        );

        // The same seed gives the same key and site, so this history is genuinely signed.
        let (forger, site, _) = chain_of(2).await;
        let shortened = forger.export(&site, Chain::Discovery).await;
        let cut = BundleError::Record { index: 2, fault: RecordFault::Cut };
        assert_eq!(verify(&world, &shortened, Some(&kept)).await, Err(cut));
        append(&forger.sill, &site, 70..77).await;
        let rewritten = forger.export(&site, Chain::Discovery).await;
        assert!(verify(&world, &rewritten, None).await.is_ok());
        assert_eq!(
            verify(&world, &rewritten, Some(&kept)).await,
            Err(BundleError::Rewritten { size: 4 })
        );
    });
}

#[test]
fn exports_verify_at_every_chunk_boundary() {
    block_on(async {
        let (world, site, _) = chain_of(0).await;
        assert_eq!(world.records(&site, Chain::Discovery).await.len(), 0);
        append(&world.sill, &site, 0..500).await;
        assert_eq!(world.records(&site, Chain::Discovery).await.len(), 500);
        append(&world.sill, &site, 500..501).await;
        assert_eq!(world.export(&site, Chain::Discovery).await.len(), 502);
    });
}

/// A signer that answers only once its gate opens, as a slow KMS would.
struct Gated(LocalSigner, Shared<oneshot::Receiver<()>>);

#[async_trait]
impl Signer for Gated {
    async fn active_kid(&self) -> Result<Arc<str>, Unavailable> {
        self.0.active_kid().await
    }

    async fn sign(&self, kid: &str, message: &[u8]) -> Result<Signature, Unavailable> {
        let _ = self.1.clone().await;
        self.0.sign(kid, message).await
    }

    async fn jwks(&self) -> Result<Jwks, Unavailable> {
        self.0.jwks().await
    }
}

/// A world whose first commit waits until the sender is dropped.
async fn stalled() -> (World, Site, oneshot::Sender<()>) {
    let (release, gate) = oneshot::channel();
    let signer = Gated(LocalSigner::new(SigningKey::from_seed(&[1; 32])), gate.shared());
    let world = World::with(|_| {}, |builder| builder.signer(Arc::new(signer))).await;
    let site = world.site("shop.example.com").await;
    (world, site, release)
}

#[test]
fn what_arrives_during_a_commit_shares_the_next() {
    block_on(async {
        let (world, site, release) = stalled().await;
        let observe =
            || world.sill.audit().observe(site.account_id(), site.id(), json!({})).boxed();
        let before = world.store.calls();
        let mut appends: Vec<_> = (0..100).map(|_| observe()).collect();
        assert!(appends.iter_mut().all(|append| append.now_or_never().is_none()));
        drop(release);
        assert!(join_all(appends).await.iter().all(Result::is_ok));
        assert_eq!(world.store.calls() - before, 4, "two reads and two commits");
    });
}

#[test]
fn a_full_queue_refuses_at_once_and_recovers() {
    block_on(async {
        let (world, site, release) = stalled().await;
        let observe =
            || world.sill.audit().observe(site.account_id(), site.id(), json!({})).boxed();
        let mut waiting: Vec<_> = (0..2048).map(|_| observe()).collect();
        assert!(waiting.iter_mut().all(|append| append.now_or_never().is_none()));
        assert!(
            observe().now_or_never().unwrap().unwrap_err().to_string().contains("queue is full")
        );
        drop((waiting, release));
        assert_eq!(observe().await.unwrap().index, 0, "abandoned appends were not written");
    });
}

#[test]
fn two_nodes_write_one_chain() {
    block_on(async {
        let (world, site, _) = chain_of(0).await;
        let other = world.node(|_| {}).await;
        futures_util::future::join(
            append(&world.sill, &site, 0..20),
            append(&other, &site, 20..40),
        )
        .await;
        let records = world.records(&site, Chain::Discovery).await;
        let mut seen: Vec<u64> =
            records.iter().map(|record| record["n"].as_u64().unwrap()).collect();
        seen.sort_unstable();
        assert_eq!(seen, Vec::from_iter(0..40));
    });
}

#[test]
fn a_caller_that_leaves_stops_nobody_else() {
    block_on(async {
        let (world, site, _) = chain_of(0).await;
        let observe = |n: u64| {
            world.sill.audit().observe(site.account_id(), site.id(), json!({"n": n})).boxed()
        };
        let (mut first, mut second) = (observe(0), observe(1));
        assert!((&mut first).now_or_never().is_none());
        assert!((&mut second).now_or_never().is_none());
        drop(first);
        let receipt = second.await.unwrap();
        let records = world.records(&site, Chain::Discovery).await;
        assert_eq!(records.last().unwrap()["record_id"], receipt.record_id.to_string());
    });
}

#[test]
fn a_record_that_could_not_be_verified_is_never_written() {
    block_on(async {
        let (world, site, _) = chain_of(0).await;
        let observe = |fields| world.sill.audit().observe(site.account_id(), site.id(), fields);
        let results =
            join_all([json!({"n": u64::MAX}), json!([]), json!({"index": 7})].map(observe)).await;
        assert_eq!(results.iter().map(Result::is_ok).collect::<Vec<_>>(), [false, false, true]);
        assert_eq!(world.records(&site, Chain::Discovery).await[0]["index"], 0);
    });
}

#[test]
fn records_are_paged_newest_first() {
    block_on(async {
        let (world, _, chain) = chain_of(5).await;
        let (mut cursor, mut seen) = (None, Vec::new());
        loop {
            let request = PageRequest::new(cursor, Some(2));
            let page = world
                .sill
                .audit()
                .records(chain, &RecordFilter::default(), &request)
                .await
                .unwrap();
            seen.extend(page.items.iter().map(|record| record.index));
            cursor = page.next_cursor;
            if cursor.is_none() {
                break;
            }
        }
        assert_eq!(seen, [4, 3, 2, 1, 0]);
    });
}
