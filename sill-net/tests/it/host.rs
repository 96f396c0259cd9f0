#[tokio::test]
async fn work_leaves_the_calling_thread_and_a_panic_fails_only_its_caller() {
    let host = sill_net::host();
    // More than the pool has threads.
    for _ in 0..20 {
        assert!(host.offload(|| panic!("a bug in a parser")).await.is_err());
    }
    let worker = host.offload(|| std::thread::current().id()).await.unwrap();
    assert_ne!(worker, std::thread::current().id());
}
