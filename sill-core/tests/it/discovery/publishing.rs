use std::sync::Arc;

use parking_lot::Mutex;
use sill_core::PageRequest;
use sill_core::account::{OwnerError, Role};
use sill_core::discovery::{FeedId, FeedOptions, FeedStage, ImportError, Product, ProductStore};
use sill_core::memory::Fault;
use sill_core::money::{Amount, Money};
use sill_core::proof::txt_name;

use super::{FEED, Shop, skus};
use crate::world::{DAY, HOUR, MINUTE, SECOND, block_on};

#[test]
fn a_staged_feed_is_seen_only_by_its_owner_until_published() {
    block_on(async {
        let shop = Shop::selling(FEED).await;
        let (products, id, page) = (shop.sill.products(), shop.site.id(), PageRequest::default());
        let staged = shop.stage(OTHER).await.unwrap().feed;
        assert_eq!(shop.search("").await, ["MUG-1", "MUG-2", "POT-1"]);
        let listed = products.list(&shop.owner, id, FeedStage::Staged, "", &page).await.unwrap();
        assert_eq!(skus(&listed.items), ["NEW"]);

        products.publish(&shop.owner, id, Some(staged.feed_id)).await.unwrap();
        assert_eq!(shop.search("").await, ["NEW"]);
        assert!(products.find(&*shop.verified().await, "MUG-1").await.unwrap().is_none());
        assert!(products.publish(&shop.owner, id, Some(staged.feed_id)).await.is_ok());
        let again = products.publish(&shop.owner, id, None).await;
        assert!(matches!(again, Err(OwnerError::Conflict { code: "nothing_staged", .. })));
    });
}

#[test]
fn publishing_a_reviewed_feed_fails_if_another_was_staged_since() {
    block_on(async {
        let shop = Shop::empty().await;
        let reviewed = shop.stage(FEED).await.unwrap().feed.feed_id;
        shop.stage(OTHER).await.unwrap();
        let result =
            shop.sill.products().publish(&shop.owner, shop.site.id(), Some(reviewed)).await;
        assert!(matches!(result, Err(OwnerError::Conflict { code: "feed_replaced", .. })));
    });
}

#[test]
fn a_refused_feed_lists_its_problems_and_changes_nothing() {
    block_on(async {
        let shop = Shop::selling(FEED).await;
        shop.stage(OTHER).await.unwrap();
        let before = shop.sill.products().feeds(&*shop.verified().await).unwrap();
        let bad = "id,title,price\nA,Mug,1.299 USD\nB,Cup,5 USD\nB,Jug,5 USD\n";
        let Err(ImportError::Refused(problems)) = shop.stage(bad).await else { panic!() };
        assert_eq!(Vec::from_iter(problems.iter().map(|it| it.row.unwrap())), [2, 4]);
        let many = format!("id,title,price\n{}", "A,Mug,x\n".repeat(500));
        assert!(
            matches!(shop.stage(&many).await, Err(ImportError::Refused(all)) if all.len() == 100)
        );
        assert!(matches!(shop.stage("id,title,price\n").await, Err(ImportError::Refused(_))));
        assert_eq!(shop.sill.products().feeds(&*shop.verified().await).unwrap(), before);
    });
}

#[test]
fn importing_needs_an_editor_and_a_live_proof_and_warns_in_grace() {
    block_on(async {
        let shop = Shop::empty().await;
        let (products, id) = (shop.sill.products(), shop.site.id());
        let viewer = products.begin_import(&shop.member(Role::Viewer), id).await;
        assert!(matches!(viewer, Err(OwnerError::Forbidden { .. })));
        let stranger = products.publish(&shop.stranger().await, id, None).await;
        assert!(matches!(stranger, Err(OwnerError::NotFound)));
        assert!(!shop.stage(FEED).await.unwrap().in_grace);

        shop.web.txt(&txt_name(shop.site.domain()), Ok(&[]));
        shop.pass(DAY).await;
        assert!(shop.publish(FEED).await.in_grace);

        let begun = products.begin_import(&shop.owner, id).await.unwrap();
        shop.sill.sites().revoke(&shop.owner, id).await.unwrap();
        let late = begun.stage_file(OTHER.into(), &FeedOptions::default()).await;
        assert!(matches!(late, Err(ImportError::Owner(OwnerError::NotVerified))));
        assert!(matches!(
            products.publish(&shop.owner, id, None).await,
            Err(OwnerError::NotVerified)
        ));
    });
}

#[test]
fn one_account_runs_only_two_imports_at_once() {
    block_on(async {
        let shop = Shop::empty().await;
        let begin = || shop.sill.products().begin_import(&shop.owner, shop.site.id());
        let (first, _second) = (begin().await.unwrap(), begin().await.unwrap());
        assert!(matches!(begin().await, Err(OwnerError::RateLimited(_))));
        drop(first);
        assert!(begin().await.is_ok());
    });
}

#[test]
fn ready_made_products_meet_the_same_rules_and_report_progress() {
    block_on(async {
        let shop = Shop::empty().await;
        let begin = || shop.sill.products().begin_import(&shop.owner, shop.site.id());
        let price = Money::new(Amount::new(5).unwrap(), "USD".parse().unwrap());
        let list = |skus: [&str; 2]| skus.map(|sku| Product::new(sku, "Mug", price)).into();
        let twice = begin().await.unwrap().stage_products(list(["A", "A"])).await;
        assert!(twice.unwrap_err().to_string().contains("duplicate"));

        let seen = Arc::new(Mutex::new(Vec::new()));
        let report = seen.clone();
        let import = begin().await.unwrap().with_progress(move |done| report.lock().push(done));
        assert_eq!(import.stage_products(list(["A", "B"])).await.unwrap().feed.products, 2);
        assert!(seen.lock().is_sorted() && seen.lock().last() == Some(&1.0));
    });
}

#[test]
fn replaced_feeds_outlast_other_nodes_caches_and_are_then_removed() {
    block_on(async {
        let shop = Shop::empty().await;
        let old = shop.publish(FEED).await.feed.feed_id;
        let unpublished = shop.stage(FEED).await.unwrap().feed.feed_id;
        let live = shop.publish(OTHER).await.feed.feed_id;
        let staged = shop.stage(FEED).await.unwrap().feed.feed_id;
        shop.pass(5 * SECOND).await;
        assert!(is_stored(&shop, old).await);
        shop.pass(5 * MINUTE).await;
        assert!(!is_stored(&shop, old).await && !is_stored(&shop, unpublished).await);
        shop.pass(2 * HOUR).await;
        assert!(is_stored(&shop, live).await && is_stored(&shop, staged).await);

        shop.sill.sites().delete(&shop.owner, shop.site.id()).await.unwrap();
        shop.pass(5 * MINUTE).await;
        assert_eq!(shop.store.remove_feed_blocks(shop.site.id(), None, 1).await.unwrap(), 0);
    });
}

#[test]
fn an_import_that_fails_at_any_storage_call_is_whole_or_leaves_nothing() {
    for (nth, fault) in
        (1..=4).flat_map(|nth| [(nth, Fault::Refused), (nth, Fault::Unacknowledged)])
    {
        block_on(async {
            let shop = Shop::empty().await;
            shop.store.fail_call(nth, fault);
            let failed = shop.stage(FEED).await;
            assert!(matches!(failed, Err(ImportError::Owner(OwnerError::Unavailable(_)))), "{nth}");
            shop.pass(2 * HOUR).await;
            if shop.sill.products().publish(&shop.owner, shop.site.id(), None).await.is_ok() {
                assert_eq!(shop.search("mug").await.len(), 3);
            } else {
                assert_eq!(
                    shop.store.remove_feed_blocks(shop.site.id(), None, 1).await.unwrap(),
                    0
                );
            }
        });
    }
}

#[test]
fn a_dated_sale_begins_and_ends_without_another_import() {
    block_on(async {
        let feed = "id,title,price,sale_price,sale_price_effective_date\n\
                    A,Mug,10 USD,8 USD,2026-06-22T07:00-0800/2026-06-22T08:00-0800";
        let shop = Shop::selling(feed).await;
        for expected in [1000, 800, 1000] {
            let found = shop.sill.products().find(&*shop.verified().await, "A").await.unwrap();
            assert_eq!(found.unwrap().price.get(), expected);
            shop.pass(HOUR).await;
        }
    });
}

async fn is_stored(shop: &Shop, feed: FeedId) -> bool {
    shop.store.feed_blocks(shop.site.id(), feed, &["p0".into()]).await.unwrap()[0].is_some()
}

const OTHER: &str = "id,title,price\nNEW,Kettle,20 USD\n";
