//! The records in a name server's message (RFC 1035), as the arrays that scripts get.

use std::net::{Ipv4Addr, Ipv6Addr};

use howdah_runtime::prelude::*;

use super::TYPES;
use crate::system;

pub const MX: u16 = 15;
pub const ANY: u16 = 255;

#[derive(Default)]
pub struct Answer {
    pub records: Vec<Array>,
    pub authorities: Vec<Array>,
    pub additions: Vec<Array>,
}

pub fn has_records(message: &[u8]) -> bool {
    Reader::new(message).counts().is_some_and(|[_, records, ..]| records != 0)
}

impl Answer {
    /// Gives nothing if the message is malformed. A raw record has its type's number and its data as bytes.
    pub fn read(message: &[u8], question: u16, is_raw: bool) -> Option<Self> {
        let mut reader = Reader::new(message);
        let [questions, records, authorities, additions] = reader.counts()?;
        for _ in 0..questions {
            reader.name()?;
            reader.bytes(4)?;
        }
        Some(Self {
            records: reader.section(records, question, is_raw)?,
            authorities: reader.section(authorities, ANY, is_raw)?,
            additions: reader.section(additions, ANY, is_raw)?,
        })
    }
}

/// Reads the part of a message from `at` to `end`. A name may point back into the rest.
struct Reader<'a> {
    message: &'a [u8],
    at: usize,
    end: usize,
}

impl<'a> Reader<'a> {
    fn new(message: &'a [u8]) -> Self {
        Self { message, at: 0, end: message.len() }
    }

    fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        let bytes = self.message.get(self.at..self.end)?.get(..count)?;
        self.at += count;
        Some(bytes)
    }

    fn rest(&mut self) -> Option<&'a [u8]> {
        self.bytes(self.end.checked_sub(self.at)?)
    }

    fn number(&mut self, size: usize) -> Option<i64> {
        Some(self.bytes(size)?.iter().fold(0, |number, &byte| number << 8 | i64::from(byte)))
    }

    fn counted_text(&mut self) -> Option<&'a [u8]> {
        let length = self.number(1)?;
        self.bytes(length as usize)
    }

    fn name(&mut self) -> Option<Str> {
        let (name, length) = system::expand_dns_name(self.message, self.at)?;
        self.bytes(length).map(|_| name)
    }

    /// The header's number of entries in each section.
    fn counts(&mut self) -> Option<[i64; 4]> {
        self.bytes(4)?;
        Some([self.number(2)?, self.number(2)?, self.number(2)?, self.number(2)?])
    }

    fn section(&mut self, count: i64, wanted: u16, is_raw: bool) -> Option<Vec<Array>> {
        let mut records = Vec::new();
        for _ in 0..count {
            // The message may have been cut short to fit a datagram.
            if self.at == self.end {
                break;
            }
            let (host, number, _class) = (self.name()?, self.number(2)? as u16, self.number(2)?);
            let (ttl, length, start) = (self.number(4)?, self.number(2)?, self.at);
            let data = self.bytes(length as usize)?;
            if data.is_empty() || (wanted != ANY && number != wanted) {
                continue;
            }
            let mut record =
                Array::from_pairs([("host", Value::from(host)), ("class", "IN".into()), ("ttl", ttl.into())]);
            if is_raw {
                record.set("type", i64::from(number));
                record.set("data", data);
            } else if let Some(known) = TYPES.iter().find(|known| known.1 == number) {
                record.set("type", known.0);
                Self { message: self.message, at: start, end: self.at }.fields(known.0, &mut record)?;
            } else {
                continue;
            }
            records.push(record);
        }
        Some(records)
    }

    fn fields(&mut self, kind: &str, record: &mut Array) -> Option<()> {
        match kind {
            "A" => record.set("ip", Ipv4Addr::from_bits(self.number(4)? as u32).to_string()),
            "AAAA" => record.set("ipv6", ipv6_text(self.bytes(16)?)),
            "A6" => {
                let prefix_bits = self.number(1).filter(|&bits| bits <= 128)?;
                record.set("masklen", prefix_bits);
                record.set("ipv6", ipv6_text(self.bytes(16 - prefix_bits as usize / 8)?));
                if self.at < self.end {
                    record.set("chain", self.name()?);
                }
            }
            "HINFO" => {
                record.set("cpu", self.counted_text()?);
                record.set("os", self.counted_text()?);
            }
            "CAA" => {
                record.set("flags", self.number(1)?);
                record.set("tag", self.counted_text()?);
                record.set("value", self.rest()?);
            }
            "TXT" => {
                let mut entries = Vec::new();
                while self.at < self.end {
                    entries.push(self.counted_text()?);
                }
                entries.retain(|entry| !entry.is_empty());
                record.set("txt", entries.concat());
                record.set("entries", Array::from_iter(entries));
            }
            "SOA" => {
                record.set("mname", self.name()?);
                record.set("rname", self.name()?);
                for field in ["serial", "refresh", "retry", "expire", "minimum-ttl"] {
                    record.set(field, self.number(4)?);
                }
            }
            "NAPTR" => {
                record.set("order", self.number(2)?);
                record.set("pref", self.number(2)?);
                for field in ["flags", "services", "regex"] {
                    record.set(field, self.counted_text()?);
                }
                record.set("replacement", self.name()?);
            }
            _ => {
                let numbers: &[&str] = match kind {
                    "MX" => &["pri"],
                    "SRV" => &["pri", "weight", "port"],
                    _ => &[],
                };
                for &field in numbers {
                    record.set(field, self.number(2)?);
                }
                record.set("target", self.name()?);
            }
        }
        Some(())
    }
}

/// An address from its last bytes. Here PHP shortens the first run of zeroes, however short, and not the longest.
fn ipv6_text(bytes: &[u8]) -> String {
    let groups = Ipv6Addr::from_bits(bytes.iter().fold(0, |bits, &byte| bits << 8 | u128::from(byte))).segments();
    let join = |groups: &[u16]| groups.iter().map(|group| format!("{group:x}")).collect::<Vec<_>>().join(":");
    let Some(start) = groups.iter().position(|&group| group == 0) else { return join(&groups) };
    let zeroes = groups[start..].iter().take_while(|&&group| group == 0).count();
    format!("{}::{}", join(&groups[..start]), join(&groups[start + zeroes..]))
}

#[cfg(test)]
mod tests {
    use super::{has_records, ipv6_text};

    #[test]
    fn the_first_run_of_zeroes_is_shortened() {
        let text = |address: &str| ipv6_text(&address.parse::<std::net::Ipv6Addr>().unwrap().octets());
        assert_eq!(text("1:0:2:0:0:0:0:3"), "1::2:0:0:0:0:3");
        assert_eq!(text("1:2:3:4:5:6:7:a"), "1:2:3:4:5:6:7:a");
        assert_eq!(text("::"), "::");
    }

    #[test]
    fn a_message_has_records_if_its_whole_header_counts_some() {
        assert!(has_records(&[0, 0, 0, 0, 0, 1, 0, 2, 0, 0, 0, 0]));
        assert!(!has_records(&[0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 1]));
        assert!(!has_records(&[0, 0, 0, 0, 0, 1, 0, 2]));
    }
}
