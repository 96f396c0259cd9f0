use std::io::Write;

use sill_core::net::TlsError;
use sill_net::SafeFetcher;
use sill_net::lab::Certificate;

use super::*;

#[tokio::test]
async fn each_fault_of_a_certificate_is_named_and_nothing_is_sent() {
    let lab = Lab::start().unwrap();
    let fetcher = lab.fetcher().unwrap();
    fetcher.send(request("/")).await.unwrap();
    for (certificate, expected) in [
        (Certificate::Expired, TlsError::Expired),
        (Certificate::NotYetValid, TlsError::NotYetValid),
        (Certificate::ForName("other.example.net".into()), TlsError::WrongName),
        (Certificate::MissingIntermediate, TlsError::MissingIntermediate),
        (Certificate::SelfSigned, TlsError::Untrusted),
    ] {
        lab.set_certificate(HOST, certificate);
        assert_eq!(fetcher.send(request("/")).await.unwrap_err(), FetchError::Tls(expected));
    }
    assert_eq!(lab.received(HOST).len(), 1);
}

#[tokio::test]
async fn a_private_authority_is_trusted_only_through_ca_file() {
    let lab = Lab::start().unwrap();
    let mut config = lab.fetch_config();
    config.ca_file = None;
    let fetcher = SafeFetcher::new(&config, lab.resolver()).unwrap();
    assert_eq!(fetcher.send(request("/")).await.unwrap_err(), TlsError::Untrusted.into());
}

#[tokio::test]
async fn ca_file_reads_however_it_was_saved_or_says_what_is_wrong() {
    let lab = Lab::start().unwrap();
    let with = |bytes: &[u8]| {
        let (mut file, mut config) = (tempfile::NamedTempFile::new().unwrap(), lab.fetch_config());
        file.write_all(bytes).unwrap();
        config.ca_file = Some(file.path().to_owned());
        SafeFetcher::new(&config, lab.resolver()).map_err(|error| error.to_string())
    };
    let pem = std::fs::read_to_string(lab.ca_file()).unwrap();
    let windows = format!("\u{feff}{}", pem.replace('\n', "\r\n"));
    let utf16: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [windows.as_bytes(), &utf16] {
        assert_eq!(with(bytes).unwrap().send(request("/")).await.unwrap().status, 404);
    }
    let empty = with(b"").unwrap_err();
    assert!(empty.starts_with("fetch.ca_file: ") && empty.contains("no certificate"), "{empty}");
    let damaged = pem.clone() + &pem.replacen("MII", "", 1);
    assert!(with(damaged.as_bytes()).unwrap_err().ends_with("certificate 2 is damaged"));
}
