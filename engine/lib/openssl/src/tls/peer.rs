//! Deciding whether the other end is who it should be. OpenSSL has checked its chain during the handshake.

use std::net::IpAddr;

use openssl::ssl::SslRef;
use openssl::x509::X509VerifyResult;

use super::Options;
use crate::prelude::*;
use crate::x509::fingerprint;

pub const SELF_SIGNED: i32 = 18;

pub struct Peer {
    certificate: Option<X509>,
    chain: Vec<X509>,
    verdict: X509VerifyResult,
}

impl Peer {
    pub fn of(session: &SslRef) -> Self {
        let chain = session.peer_cert_chain().into_iter().flatten().map(X509Ref::to_owned).collect();
        Self { certificate: session.peer_certificate(), chain, verdict: session.verify_result() }
    }

    /// Puts the certificates in the context, if that asks for them.
    pub fn capture(&self, options: &Options) {
        let Some(certificate) = &self.certificate else { return };
        if options.flag("capture_peer_cert") == Some(true) {
            options.set("peer_certificate", OpenSSLCertificate::holding(certificate.clone()));
        }
        if options.flag("capture_peer_cert_chain") == Some(true) {
            let chain: Array = self.chain.iter().cloned().map(OpenSSLCertificate::holding).collect();
            options.set("peer_certificate_chain", Some(chain).filter(|chain| !chain.is_empty()));
        }
    }

    /// A client checks all that its options do not turn off, and a server only what they turn on.
    pub fn check(&self, options: &Options, is_client: bool, host: Option<&[u8]>) -> Option<()> {
        let [checks_chain, checks_name] =
            ["verify_peer", "verify_peer_name"].map(|it| options.flag(it).unwrap_or(is_client));
        let pinned = options.get("peer_fingerprint");
        if !checks_chain && !checks_name && pinned.is_none() {
            return Some(());
        }
        let certificate = self.certificate.as_ref().or_warn("Could not get peer certificate")?;
        let is_excused = self.verdict.as_raw() == SELF_SIGNED && options.flag("allow_self_signed") == Some(true);
        if checks_chain && self.verdict != X509VerifyResult::OK && !is_excused {
            let (code, why) = (self.verdict.as_raw(), self.verdict.error_string());
            return None.or_warn(format_args!("Could not verify peer: code:{code} {why}"));
        }
        if let Some(pinned) = pinned {
            check_fingerprints(certificate, &pinned)?;
        }
        if checks_name {
            check_name(certificate, &options.text("peer_name").or_else(|| host.map(Str::new))?)?;
        }
        Some(())
    }
}

fn check_fingerprints(certificate: &X509Ref, pinned: &Value) -> Option<()> {
    let matches = |digest: &Str, wanted: &Str| {
        fingerprint(certificate, digest, false).is_some_and(|it| it.eq_ignore_ascii_case(wanted))
    };
    let is_match = match pinned.kind() {
        Kind::Str(wanted) if wanted.len() == 32 => matches(&s!("md5"), wanted),
        Kind::Str(wanted) => matches(&s!("sha1"), wanted),
        Kind::Array(all) => {
            let pair = |(digest, wanted): (Key<'_>, &Value)| match (digest, wanted.kind()) {
                (Key::Str(digest), Kind::Str(wanted)) => Some((digest.clone(), wanted.clone())),
                _ => None,
            };
            let pairs = all.iter().map(pair).collect::<Option<Vec<_>>>().filter(|pairs| !pairs.is_empty());
            let pairs = pairs.or_warn("Invalid peer_fingerprint array; [algo => fingerprint] form required");
            pairs.is_some_and(|pairs| pairs.iter().all(|(digest, wanted)| matches(digest, wanted)))
        }
        _ => return None.or_warn("Expected peer fingerprint must be a string or an array"),
    };
    is_match.then_some(()).or_warn("peer_fingerprint match failure")
}

/// Whether a name in a certificate stands for a host. A `*` in its first label stands for anything without a dot.
pub fn covers(pattern: &[u8], host: &[u8]) -> bool {
    let Some(star) = pattern.iter().take_while(|&&byte| byte != b'.').position(|&byte| byte == b'*') else {
        return pattern.eq_ignore_ascii_case(host);
    };
    let (before, after) = (&pattern[..star], &pattern[star + 1..]);
    let Some(end) = host.len().checked_sub(after.len()).filter(|&end| end >= star) else { return false };
    host[..star].eq_ignore_ascii_case(before)
        && host[end..].eq_ignore_ascii_case(after)
        && !host[star..end].contains(&b'.')
}

fn address_in(host: &[u8]) -> Option<IpAddr> {
    str::from_utf8(host).ok()?.parse().ok()
}

fn check_name(certificate: &X509Ref, host: &[u8]) -> Option<()> {
    let address = address_in(host).map(|address| match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    });
    let names = certificate.subject_alt_names();
    let is_alternative = names.iter().flatten().any(|name| match native::name_text(name) {
        Some(("DNS:", pattern)) => !pattern.contains(&0) && covers(pattern.strip_suffix(b".").unwrap_or(pattern), host),
        _ => address.is_some() && name.ipaddress() == address.as_deref(),
    });
    if is_alternative {
        return Some(());
    }
    // The common name counts only in a certificate that has no better way to name a server.
    let names_a_server =
        |name| matches!(native::name_text(name), Some(("DNS:" | "URI:", _))) || native::is_service(name);
    if names.iter().flatten().any(names_a_server) {
        return None
            .or_warn(format_args!("Peer certificate subjectAltName did not match expected name `{}'", Shown(host)));
    }
    let common = certificate.subject_name().entries_by_nid(Nid::COMMONNAME).next();
    let common = common.or_warn("Unable to locate peer certificate CN")?.data().as_slice();
    if common.contains(&0) {
        return None
            .or_warn(format_args!("Peer certificate CN=`{}' is malformed", Shown(Str::new(common).until_nul())));
    }
    let mismatch = format_args!("Peer certificate CN=`{}' did not match expected CN=`{}'", Shown(common), Shown(host));
    covers(common, host).then_some(()).or_warn(mismatch)
}

#[cfg(test)]
mod tests {
    use super::covers;

    #[test]
    fn a_star_stands_for_part_of_the_first_label_only() {
        for (pattern, host, expected) in [
            ("a.test", "A.Test", true),
            ("*.a.test", "b.a.test", true),
            ("b*c.test", "bxc.test", true),
            ("*.a.test", "a.test", false),
            ("*.a.test", "c.b.a.test", false),
            ("b.*.test", "b.a.test", false),
            ("ab*ba.test", "aba.test", false),
        ] {
            assert_eq!(covers(pattern.as_bytes(), host.as_bytes()), expected, "{pattern} {host}");
        }
    }
}
