//! The guard as a pure function. Nothing here opens a socket.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use sill_core::net::Network;
use sill_net::may_dial;

fn admits(address: &str) -> bool {
    may_dial(address.parse().unwrap(), &[])
}

#[test]
fn public_addresses_are_admitted_up_to_the_edge_of_each_range() {
    let public = "1.1.1.1 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 \
        172.32.0.0 198.17.255.255 198.20.0.0 223.255.255.255 2001:200:: 2606:4700::1 2a00::5efe:1.1.1.1";
    public.split(' ').for_each(|address| assert!(admits(address), "{address}"));
}

#[test]
fn private_local_and_multicast_addresses_are_refused() {
    let refused = "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.0.1 172.31.255.255 192.168.0.1 \
        224.0.0.1 239.255.255.255 255.255.255.255 :: ::1 fd00::1 fe80::1 fec0::1 ff02::1 ff0e::1";
    refused.split(' ').for_each(|address| assert!(!admits(address), "{address}"));
}

#[test]
fn ipv6_cannot_smuggle_a_refused_ipv4_address() {
    let forms = "::ffff:10.0.0.1 ::10.0.0.1 ::ffff:0:10.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::10.0.0.1 \
        2002:a00:1:: 2001:0:101:101::f5ff:fffe 2a00::5efe:10.0.0.1 2a00::200:5efe:10.0.0.1";
    forms.split(' ').for_each(|address| assert!(!admits(address), "{address}"));
}

#[test]
fn an_allowed_network_exempts_only_itself() {
    let allowed: [Network; 2] = ["10.1.0.0/16".parse().unwrap(), "::1".parse().unwrap()];
    let admitted = ["10.1.2.3", "::1", "10.2.0.0", "::ffff:10.1.2.3", "::2"]
        .map(|address| may_dial(address.parse().unwrap(), &allowed));
    assert_eq!(admitted, [true, true, false, false, false]);
    assert!("10.0.0.0/33".parse::<Network>().is_err());
}

#[test]
#[ignore = "needs SILL_PUBLIC_DATA"]
fn every_range_in_the_iana_registries_is_refused() {
    let folder =
        std::env::var("SILL_PUBLIC_DATA").expect("SILL_PUBLIC_DATA names the public test data");
    for family in ["ipv4", "ipv6"] {
        let registry =
            std::fs::read_to_string(format!("{folder}/iana/{family}-special.csv")).unwrap();
        let words = registry.split([',', '"', ' ', '\r', '\n']);
        let ranges: Vec<IpNet> = words.filter_map(|word| word.parse().ok()).collect();
        assert!(ranges.len() >= 25, "{family} has only {} ranges", ranges.len());
        for range in ranges {
            let eighths = range.subnets((range.prefix_len() + 3).min(range.max_prefix_len()));
            for address in eighths.unwrap().flat_map(|part| [part.network(), part.broadcast()]) {
                assert!(!may_dial(address, &[]), "{address} in {range}");
                if let IpAddr::V4(inner) = address {
                    embeddings(inner)
                        .iter()
                        .for_each(|it| assert!(!may_dial((*it).into(), &[]), "{it}"));
                }
            }
        }
    }
}

fn embeddings(inner: Ipv4Addr) -> [Ipv6Addr; 3] {
    ["::ffff:", "64:ff9b::", "2a00::5efe:"]
        .map(|prefix| format!("{prefix}{inner}").parse().unwrap())
}
