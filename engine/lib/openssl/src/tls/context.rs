//! Setting a session up from the `ssl` options of a stream's context.

use howdah_runtime::{exception, ini};
use howdah_sockets::encryption::method;
use howdah_streams::wrapper;
use openssl::ec::EcKey;
use openssl::ssl::{
    AlpnError, NameType, SniError, Ssl, SslContext, SslContextBuilder, SslMethod, SslMode, SslOptions, SslVerifyMode,
    SslVersion,
};

use super::{Options, peer};
use crate::configuration::curve_named;
use crate::constants::STREAM_CIPHERS;
use crate::native::{Identity, context_of};
use crate::prelude::*;

const VERSIONS: [(i64, SslVersion); 4] = [
    (method::TLS_1_0, SslVersion::TLS1),
    (method::TLS_1_1, SslVersion::TLS1_1),
    (method::TLS_1_2, SslVersion::TLS1_2),
    (method::TLS_1_3, SslVersion::TLS1_3),
];

pub fn new_session(options: &Options, method: i64, host: Option<&[u8]>) -> Option<Ssl> {
    let (is_client, verifies) = (method & method::CLIENT != 0, options.flag("verify_peer") != Some(false));
    let builder = SslContext::builder(if is_client { SslMethod::tls_client() } else { SslMethod::tls_server() });
    let mut builder = builder.noted().or_warn("SSL context creation failure")?;
    set_protocol(&mut builder, options, method)?;
    if verifies {
        set_authorities(&mut builder, options, is_client)?;
    }
    set_application_protocols(&mut builder, options, is_client)?;
    set_identity(&mut builder, options)?;
    if !is_client {
        set_key_exchange(&mut builder, options)?;
        set_named_identities(&mut builder, options)?;
    }
    let mut session = Ssl::new(&builder.build()).noted().or_warn("SSL handle creation failure")?;
    if verifies {
        set_verification(&mut session, options);
    }
    if is_client {
        session.set_connect_state();
        announce_host(&mut session, options, host);
    } else {
        session.set_accept_state();
    }
    // An option that has thrown on its way to being a string has been passed over.
    exception::check().ok().map(|()| session)
}

fn set_protocol(builder: &mut SslContextBuilder, options: &Options, method: i64) -> Option<()> {
    let allowed = || VERSIONS.iter().filter(move |(bit, _)| method & bit != 0);
    let named = |option: &str| VERSIONS.iter().find(|(bit, _)| options.number(option) == Some(*bit));
    let oldest = named("min_proto_version").or(allowed().next()).unwrap_or(&VERSIONS[3]);
    let newest = named("max_proto_version").or(allowed().next_back()).unwrap_or(&VERSIONS[0]);
    builder
        .set_min_proto_version(Some(oldest.1))
        .and_then(|()| builder.set_max_proto_version(Some(newest.1)))
        .noted()?;

    let mut flags = SslOptions::ALL - SslOptions::DONT_INSERT_EMPTY_FRAGMENTS;
    flags.set(SslOptions::NO_TICKET, options.flag("no_ticket") == Some(true));
    flags.set(SslOptions::NO_COMPRESSION, options.flag("disable_compression") != Some(false));
    flags.set(
        SslOptions::CIPHER_SERVER_PREFERENCE,
        method & method::CLIENT == 0 && options.flag("honor_cipher_order") != Some(false),
    );
    builder.set_options(flags);
    builder.set_mode(SslMode::ENABLE_PARTIAL_WRITE | SslMode::ACCEPT_MOVING_WRITE_BUFFER);

    let ciphers = options.text("ciphers").unwrap_or_else(|| Str::new(STREAM_CIPHERS));
    c::SSL_CTX_set_cipher_list(context_of(builder), Text::of(&ciphers)).ok()?;
    if let Some(level) = options.number("security_level") {
        if !(0..=5).contains(&level) {
            warning!("Security level must be between 0 and 5");
        }
        builder.set_security_level(level.clamp(0, 5) as u32);
    }
    Some(())
}

fn set_authorities(builder: &mut SslContextBuilder, options: &Options, is_client: bool) -> Option<()> {
    let own_file = options.text("cafile");
    if let Some(file) = own_file.as_ref().filter(|_| !is_client) {
        let names = c::SSL_load_client_CA_file(Text::of(file)).take();
        builder.set_client_ca_list(names.or_warn("SSL: failed loading CA names from cafile")?);
    }
    let setting = |name: &str| ini::get(name).filter(|path| !path.is_empty());
    let file = own_file.or_else(|| setting("openssl.cafile"));
    let folder = options.text("capath").or_else(|| setting("openssl.capath"));
    if file.is_none() && folder.is_none() {
        let found = if is_client { builder.set_default_verify_paths().noted() } else { Some(()) };
        return found.or_warn("Unable to set default verify locations and no CA settings specified");
    }
    let [file_name, folder_name] = [&file, &folder].map(|path| path.as_ref().map_or(Text::NONE, Text::of));
    if c::SSL_CTX_load_verify_locations(context_of(builder), file_name, folder_name).0 > 0 {
        return Some(());
    }
    c::ERR_clear_error();
    file.map_or(Some(()), |url| load_authorities_from_stream(builder, &url))
}

/// The file may be one that only a wrapper can open, such as a bundle inside a phar.
fn load_authorities_from_stream(builder: &mut SslContextBuilder, url: &Str) -> Option<()> {
    let refuse = |why: std::fmt::Arguments<'_>| {
        raise!(WARNING, "{why}");
        None
    };
    if wrapper::locate(url, 0).is_some_and(|(wrapper, _)| wrapper.is_remote()) {
        return refuse(format_args!("remote cafile streams are disabled for security purposes"));
    }
    let request = wrapper::Request { path: url, options: 0, context: None };
    let Some((stream, _)) = wrapper::open_telling_path(request, b"rb") else {
        return refuse(format_args!("failed loading cafile stream: `{url}'"));
    };
    let certificates = Bio::reading(&stream.read_all(None)).and_then(|text| native::read_certificates(&text));
    let Some(certificates) = certificates.filter(|all| !all.is_empty()) else {
        return refuse(format_args!("no valid certs found cafile stream: `{url}'"));
    };
    certificates.into_iter().try_for_each(|certificate| builder.cert_store_mut().add_cert(certificate)).noted()
}

fn set_verification(session: &mut Ssl, options: &Options) {
    const CHAIN_TOO_LONG: i32 = 22;
    let allows_self_signed = options.flag("allow_self_signed") == Some(true);
    let deepest = options.number("verify_depth").unwrap_or(9) as u64;
    session.set_verify_callback(SslVerifyMode::PEER, move |is_valid, check| {
        if u64::from(check.error_depth()) > deepest {
            c::X509_STORE_CTX_set_error(check, CHAIN_TOO_LONG);
            return false;
        }
        is_valid || (allows_self_signed && check.error().as_raw() == peer::SELF_SIGNED)
    });
}

/// The names in ALPN's format, in which each follows its length.
fn protocols_in(mut list: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (&length, rest) = list.split_first()?;
        let name;
        (name, list) = rest.split_at_checked(length.into())?;
        Some(name)
    })
}

fn set_application_protocols(builder: &mut SslContextBuilder, options: &Options, is_client: bool) -> Option<()> {
    let Some(names) = options.text("alpn_protocols") else { return Some(()) };
    let encode = |name: &[u8]| Some([&[u8::try_from(name.len()).ok()?], name].concat());
    let list =
        names.split(|&byte| byte == b',').map(encode).collect::<Option<Vec<_>>>().filter(|_| names.len() < 65535);
    let list = list.or_warn("Failed parsing comma-separated TLS ALPN protocol string")?.concat();
    if is_client {
        builder.set_alpn_protos(&list).noted();
    } else {
        builder.set_alpn_select_callback(move |_, offered| {
            protocols_in(&list).find_map(|own| protocols_in(offered).find(|&it| it == own)).ok_or(AlpnError::NOACK)
        });
    }
    Some(())
}

/// Gives a context a chain of certificates, and the key in the same file or another. An error says which failed.
fn load_identity(builder: &mut SslContextBuilder, chain: &Str, key: &Str, passphrase: &[u8]) -> Result<(), Identity> {
    for (part, path) in [(Identity::Chain, chain), (Identity::Key, key)] {
        if !native::load_identity(context_of(builder), part, path, passphrase) {
            return Err(part);
        }
    }
    Ok(())
}

fn set_identity(builder: &mut SslContextBuilder, options: &Options) -> Option<()> {
    let Some(name) = options.text("local_cert") else { return Some(()) };
    let chain = Origin::option("local_cert in ssl stream context")
        .check(&name)
        .or_warn(format_args!("Unable to get real path of certificate file `{name}'"))?;
    let key = match options.text("local_pk") {
        Some(name) => Origin::option("local_pk in ssl stream context")
            .check(&name)
            .or_warn(format_args!("Unable to get real path of private key file `{name}'"))?,
        None => chain.clone(),
    };
    match load_identity(builder, &chain, &key, &options.text("passphrase").unwrap_or_default()) {
        Err(Identity::Chain) => None.or_warn(format_args!(
            "Unable to set local cert chain file `{name}'; Check that your cafile/capath settings include details of \
             your certificate and its issuer"
        )),
        Err(Identity::Key) => None.or_warn(format_args!("Unable to set private key file `{key}'")),
        Ok(()) => {
            builder.check_private_key().noted().or_warn("Private key does not match certificate!");
            Some(())
        }
    }
}

fn set_key_exchange(builder: &mut SslContextBuilder, options: &Options) -> Option<()> {
    if let Some(name) = options.text("ecdh_curve") {
        let curve = EcKey::from_curve_name(curve_named(&name).or_warn("Invalid ecdh_curve specified")?);
        builder.set_tmp_ecdh(&*curve.noted().or_warn("Failed generating ECDH curve")?).noted()?;
    }
    if options.get("rsa_key_size").is_some() {
        warning!("rsa_key_size context option has been removed");
    }
    let Some(path) = options.text("dh_param") else { return Some(()) };
    let file = Origin::option("dh_param").check(&path).and_then(|path| Bio::open(&path)).or_warn("Invalid dh_param")?;
    let parameters = c::PEM_read_bio_DHparams(&file, NULL, NULL, NULL).take().or_warn("Failed reading DH params")?;
    builder.set_tmp_dh(&parameters).noted().or_warn("Failed assigning DH params")
}

/// The context for one host of `SNI_server_certs`: a file, or an array with `local_cert` and `local_pk`.
fn named_identity(files: &Value, passphrase: &[u8]) -> Option<SslContext> {
    let path = |name: &Value, option: &'static str, what: &str, why: &str| {
        let name = name.to_str().ok()?;
        Origin::option(option).check(&name).or_warn(format_args!("Failed setting local {what} file `{name}'; {why}"))
    };
    let (chain, key) = match files.plain().as_array() {
        Some(files) => {
            let file = |name: &str| files.get(name).or_warn(format_args!("{name} not present in the array"));
            let [chain, key] = [
                "SNI_server_certs local_cert in ssl stream context",
                "SNI_server_certs local_pk in ssl stream context",
            ];
            let chain = path(file("local_cert")?, chain, "cert chain", "could not open file")?;
            (chain, path(file("local_pk")?, key, "private key", " could not open file")?)
        }
        None => {
            let both = path(files, "SNI_server_certs in ssl stream context", "cert chain", "file not found")?;
            (both.clone(), both)
        }
    };
    let mut builder = SslContext::builder(SslMethod::tls_server()).noted()?;
    match load_identity(&mut builder, &chain, &key, passphrase) {
        Err(Identity::Chain) => None.or_warn(format_args!(
            "Failed setting local cert chain file `{chain}'; check that your cafile/capath settings include details of \
             your certificate and its issuer"
        )),
        Err(Identity::Key) => None.or_warn(format_args!("Failed setting private key from file `{key}'")),
        Ok(()) => Some(builder.build()),
    }
}

/// Has a server choose its certificate by the host that a client asks for.
fn set_named_identities(builder: &mut SslContextBuilder, options: &Options) -> Option<()> {
    let Some(hosts) = options.get("SNI_server_certs").filter(|_| options.flag("SNI_enabled") != Some(false)) else {
        return Some(());
    };
    let hosts =
        hosts.into_array().ok().or_warn("SNI_server_certs requires an array mapping host names to cert paths")?;
    let hosts =
        Some(hosts).filter(|hosts| !hosts.is_empty()).or_warn("SNI_server_certs host cert array must not be empty")?;
    let (passphrase, mut identities) = (options.text("passphrase").unwrap_or_default(), Vec::new());
    for (host, files) in &hosts {
        let Key::Str(host) = host else { return None.or_warn("SNI_server_certs array requires string host name keys") };
        identities.push((host.to_vec(), named_identity(files, &passphrase)?));
    }
    builder.set_servername_callback(move |session, _| {
        let wanted = session.servername_raw(NameType::HOST_NAME).ok_or(SniError::NOACK)?;
        let (_, context) = identities.iter().find(|(host, _)| peer::covers(host, wanted)).ok_or(SniError::NOACK)?;
        session.set_ssl_context(context).map_err(|_| SniError::ALERT_FATAL)
    });
    Some(())
}

fn announce_host(session: &mut Ssl, options: &Options, host: Option<&[u8]>) {
    let name = options.text("peer_name").or_else(|| host.map(Str::new));
    let name = name.filter(|_| options.flag("SNI_enabled") != Some(false));
    if let Some(name) = name.as_ref().and_then(|name| str::from_utf8(name.until_nul()).ok()) {
        _ = session.set_hostname(name);
    }
}
