//! Asking the system's name servers for records.

mod answer;

use howdah_runtime::prelude::*;

use crate::system::{self, DnsFailure};
use answer::{ANY, Answer, MX};

pub const FUNCTIONS: Functions = functions![dns_check_record, dns_get_record, dns_get_mx];

/// A type of record: its name, its number in a message, and its bit among the `DNS_*` constants.
struct RecordType(&'static str, u16, i64);

macro_rules! record_types {
    ($($name:literal $number:literal $bit:literal,)*) => {
        /// In the order in which `dns_get_record` asks for them.
        const TYPES: &[RecordType] = &[$(RecordType($name, $number, 1 << $bit)),*];
        const DNS_ALL: i64 = $((1 << $bit))|*;

        pub const CONSTANTS: &[(&str, Constant)] = &[
            $((concat!("DNS_", $name), Constant::Int(1 << $bit)),)*
            ("DNS_ANY", Constant::Int(DNS_ANY)),
            ("DNS_ALL", Constant::Int(DNS_ALL)),
        ];
    };
}

record_types! {
    "A" 1 0, "NS" 2 1, "CNAME" 5 4, "SOA" 6 5, "PTR" 12 11, "HINFO" 13 12, "MX" 15 14, "TXT" 16 15,
    "AAAA" 28 27, "SRV" 33 25, "NAPTR" 35 26, "A6" 38 24, "CAA" 257 13,
}

const DNS_ANY: i64 = 1 << 28;

#[php_function(alias = "checkdnsrr")]
fn dns_check_record(hostname: PathArg<'_>, #[php(default = "MX")] r#type: &[u8]) -> PhpResult<bool> {
    if hostname.is_empty() {
        return Err(empty_argument(1));
    }
    let is_named = |name: &str| r#type.eq_ignore_ascii_case(name.as_bytes());
    let number = match TYPES.iter().find(|known| is_named(known.0)) {
        Some(known) if known.0 != "HINFO" => known.1,
        _ if is_named("ANY") => ANY,
        _ => return Err(argument_error!(ValueError, 2, "must be a valid DNS record type")),
    };
    Ok(system::ask_dns(&hostname, number).is_ok_and(|message| answer::has_records(&message)))
}

/// The numbers of the types that `dns_get_record` is to ask for.
fn questions(types: i64, is_raw: bool) -> PhpResult<Vec<u16>> {
    match u16::try_from(types) {
        Ok(number @ 1..) if is_raw => Ok(vec![number]),
        _ if is_raw => {
            Err(argument_error!(ValueError, 2, "must be between 1 and 65535 when argument #5 ($raw) is true"))
        }
        _ if types == DNS_ANY => Ok(vec![ANY]),
        _ if types & !DNS_ALL != 0 => Err(argument_error!(ValueError, 2, "must be a DNS_* constant")),
        _ => Ok(TYPES.iter().filter(|known| types & known.2 != 0).map(|known| known.1).collect()),
    }
}

#[php_function]
fn dns_get_record(
    hostname: PathArg<'_>,
    #[php(default = DNS_ANY)] r#type: i64,
    #[php(default = null)] authoritative_name_servers: Out<'_>,
    #[php(default = null)] additional_records: Out<'_>,
    #[php(default = false)] raw: bool,
) -> PhpResult<OrFalse<Array>> {
    authoritative_name_servers.assign(Array::new())?;
    additional_records.assign(Array::new())?;
    let mut questions = questions(r#type, raw)?;
    let wanted = questions.len();
    // A question for any type draws the most additional records.
    if additional_records.is_passed() && r#type != DNS_ANY {
        questions.push(ANY);
    }
    let mut all = Answer::default();
    for (index, &question) in questions.iter().enumerate() {
        let answer = match system::ask_dns(&hostname, question) {
            Ok(message) => Answer::read(&message, question, raw).ok_or("Unable to parse DNS data received"),
            Err(DnsFailure::NoSuchRecord) => continue,
            Err(DnsFailure::Server) => Err("An unexpected server failure occurred."),
            Err(DnsFailure::Temporary) => Err("A temporary server error occurred."),
            Err(DnsFailure::Other) => Err("DNS Query failed"),
        };
        let Ok(answer) = answer.inspect_err(|problem| warning!("{problem}")) else { return Ok(OrFalse::FALSE) };
        if index < wanted {
            all.records.extend(answer.records);
        }
        all.authorities.extend(answer.authorities);
        all.additions.extend(answer.additions);
    }
    authoritative_name_servers.assign(Array::from_iter(all.authorities))?;
    additional_records.assign(Array::from_iter(all.additions))?;
    Ok(Some(Array::from_iter(all.records)).into())
}

#[php_function(alias = "getmxrr")]
fn dns_get_mx(hostname: PathArg<'_>, hosts: Out<'_>, #[php(default = null)] weights: Out<'_>) -> PhpResult<bool> {
    let answer = system::ask_dns(&hostname, MX).ok().and_then(|message| Answer::read(&message, MX, false));
    let records = answer.unwrap_or_default().records;
    let column = |field: &str| Array::from_iter(records.iter().filter_map(|record| record.get(field).cloned()));
    hosts.assign(column("target"))?;
    weights.assign(column("pri"))?;
    Ok(!records.is_empty())
}
