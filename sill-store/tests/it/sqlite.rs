use sill_store::SqlStore;

#[tokio::test]
async fn a_new_file_can_be_opened_again() {
    let directory = tempfile::tempdir().unwrap();
    for _ in 0..2 {
        let store = SqlStore::open_sqlite(directory.path().join("sill.db")).await.unwrap();
        store.ping().await.unwrap();
    }
}
