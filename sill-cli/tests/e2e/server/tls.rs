//! HTTPS and HTTP/2.

use http::Version;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use serde_json::json;

use crate::harness::{Client, Install, eventually, text};

const SETTINGS: &str = "[tls]\ncert_file = \"cert.pem\"\nkey_file = \"key.pem\"";

#[test]
fn https_speaks_http2_and_follows_a_renewal_but_not_half_of_one() {
    let install = Install::with(SETTINGS);
    let [first, renewed] = [(); 2].map(|()| install.lab.issue(&["localhost"]).unwrap());
    install.write("cert.pem", &first.chain_pem);
    install.write("key.pem", &first.key_pem);
    let server = install.serve();
    assert!(text(&server.started["public_url"]).starts_with("https://"));
    let client =
        Client::new(&format!("https://localhost:{}", server.address.port()), install.lab.ca_file());
    let serves = |pem: &str| {
        client.get("/healthz").expect(200).certificate
            == CertificateDer::from_pem_slice(pem.as_bytes()).ok()
    };

    let owner = client.bearer(&install.account(&server).key);
    assert_eq!(
        owner.post("/v1/sites", &json!({"domain": "shop.example.com"})).expect(201).version,
        Version::HTTP_2
    );
    owner.send("POST", "/v1/sites", vec![b' '; 70_000]).expect(413);
    assert!(server.client().try_send("GET", "/healthz", "").is_err());

    let [utf16, ..] = super::as_people_save(&renewed.chain_pem);
    install.write("cert.pem", utf16);
    eventually("the mismatch to be noticed", || {
        server.log().contains("another certificate's").then_some(())
    });
    assert!(serves(&first.chain_pem));
    install.write("key.pem", &renewed.key_pem);
    eventually("the renewal", || serves(&renewed.chain_pem).then_some(()));
}

#[test]
fn a_certificate_that_cannot_be_served_stops_the_start() {
    let install = Install::with(SETTINGS);
    let [one, other] = [(); 2].map(|()| install.lab.issue(&["localhost"]).unwrap());
    assert!(install.run(&["serve"]).expect(2).stderr.contains("cert.pem"));
    for (cert, key, cause) in [
        (&one.key_pem, &one.chain_pem, "cert.pem holds no PEM certificate"),
        (&one.chain_pem, &one.chain_pem, "key.pem holds no unencrypted PEM private key"),
        (&one.chain_pem, &other.key_pem, "another certificate's"),
    ] {
        install.write("cert.pem", cert);
        install.write("key.pem", key);
        assert!(install.run(&["serve"]).expect(2).stderr.contains(cause), "{cause}");
    }
    install.configure("[tls]\nkey_file = \"\"");
    assert!(install.run(&["serve"]).expect(2).stderr.contains("tls.key_file"));
}
