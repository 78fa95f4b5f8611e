//! `convert.*`: Base64 and quoted-printable, both ways.

use std::rc::Rc;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use howdah_format::hex;
use howdah_streams::filter::{Filter, Flush, Transform};

use crate::prelude::*;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

type Step = fn(&mut Converter, bool, &mut Vec<u8>) -> Option<()>;

struct Converter {
    name: Str,
    /// Converts what it can of `pending`, or if told to, all of it.
    step: Step,
    pending: Vec<u8>,
    line_length: Option<usize>,
    line_break: Option<Vec<u8>>,
    column: usize,
    is_binary: bool,
    encodes_first: bool,
    has_seen_padding: bool,
}

pub fn create(name: &Str, parameters: Option<&Value>) -> Option<Rc<dyn Filter>> {
    if parameters.is_some_and(|parameters| parameters.as_array().is_none()) {
        warning!("Stream filter ({name}): invalid filter parameter");
        return None;
    }
    let step: Step = match &name.lowercase()[b"convert.".len()..] {
        b"base64-encode" => Converter::encode_base64,
        b"base64-decode" => Converter::decode_base64,
        b"quoted-printable-encode" => Converter::encode_quoted,
        b"quoted-printable-decode" => Converter::decode_quoted,
        _ => return None,
    };
    let option = |name: &str| parameters?.as_array()?.get(name);
    let line_length =
        option("line-length").map(Value::to_int).filter(|&length| length >= 4).map(|length| length as usize);
    let line_break =
        option("line-break-chars").map(|text| text.to_str_lossy().to_vec()).or(line_length.map(|_| b"\r\n".to_vec()));
    super::shared(Converter {
        name: name.clone(),
        step,
        pending: Vec::new(),
        line_break: line_break.filter(|text| !text.is_empty() && (line_length.is_some() || name.ends_with(b"decode"))),
        line_length,
        column: 0,
        is_binary: option("binary").is_some_and(Value::to_bool),
        encodes_first: option("force-encode-first").is_some_and(Value::to_bool),
        has_seen_padding: false,
    })
}

impl Converter {
    /// Writes a piece that cannot be split, on a new line if it and `marker` would not fit on this one.
    fn emit(&mut self, piece: &[u8], marker: &[u8], output: &mut Vec<u8>) {
        if self.line_length.is_some_and(|length| self.column + piece.len() + marker.len() > length) {
            output.extend(marker.iter().chain(self.line_break.iter().flatten()));
            self.column = 0;
        }
        output.extend(piece);
        self.column += piece.len();
    }

    fn take_groups(&mut self, size: usize, takes_all: bool) -> Vec<u8> {
        let length = self.pending.len();
        self.pending.drain(..if takes_all { length } else { length / size * size }).collect()
    }

    fn encode_base64(&mut self, is_last: bool, output: &mut Vec<u8>) -> Option<()> {
        BASE64
            .encode(self.take_groups(3, is_last))
            .as_bytes()
            .chunks(4)
            .for_each(|group| self.emit(group, b"", output));
        Some(())
    }

    fn decode_base64(&mut self, is_last: bool, output: &mut Vec<u8>) -> Option<()> {
        self.pending.retain(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(byte));
        let data = self.pending.iter().take_while(|&&byte| byte != b'=').count();
        let is_padded = data < self.pending.len();
        let pads_too_early = is_padded && !self.has_seen_padding && data % 4 < 2;
        let follows_padding =
            (self.has_seen_padding && data > 0) || self.pending.drain(data..).any(|byte| byte != b'=');
        self.has_seen_padding |= is_padded;
        if pads_too_early || follows_padding {
            return None;
        }
        let takes_all = (is_last || is_padded) && data % 4 > 1;
        BASE64.decode_vec(self.take_groups(4, takes_all), output).ok()
    }

    fn encode_quoted(&mut self, is_last: bool, output: &mut Vec<u8>) -> Option<()> {
        let (input, line_break) =
            (std::mem::take(&mut self.pending), self.line_break.clone().filter(|_| !self.is_binary));
        let mut rest = &input[..];
        while let Some(&byte) = rest.first() {
            if let Some(line_break) = &line_break {
                if let Some(after) = rest.strip_prefix(&line_break[..]) {
                    output.extend(line_break);
                    (self.column, rest) = (0, after);
                    continue;
                } else if !is_last && line_break.starts_with(rest) {
                    break;
                }
            }
            let after_blanks = &rest[rest.iter().take_while(|byte| b" \t".contains(byte)).count()..];
            let is_literal = match byte {
                b' ' | b'\t' => {
                    !self.is_binary && !line_break.as_ref().is_some_and(|ending| after_blanks.starts_with(ending))
                }
                b'!'..=b'~' => byte != b'=' && !(self.encodes_first && self.column == 0),
                _ => false,
            };
            let [high, low] = hex::upper(byte);
            let escaped = [b'=', high, low];
            self.emit(if is_literal { &rest[..1] } else { &escaped }, b"=", output);
            rest = &rest[1..];
        }
        self.pending = rest.to_vec();
        Some(())
    }

    fn decode_quoted(&mut self, is_last: bool, output: &mut Vec<u8>) -> Option<()> {
        let input = std::mem::take(&mut self.pending);
        let endings = self.line_break.as_deref().map_or(vec![&b"\r\n"[..], b"\n", b"\r"], |ending| vec![ending]);
        let mut rest = &input[..];
        loop {
            output.extend(howdah_format::take_while(&mut rest, |byte| byte != b'='));
            let Some(escape) = rest.get(1..) else { break };
            let after_blanks = &escape[escape.iter().take_while(|byte| b" \t".contains(byte)).count()..];
            if let Some(byte) = hex::leading_byte(escape) {
                output.push(byte);
                rest = &escape[2..];
            } else if after_blanks.len() < endings[0].len().max(2) && !is_last {
                break;
            } else {
                rest = endings.iter().find_map(|ending| after_blanks.strip_prefix(*ending))?;
            }
        }
        self.pending = rest.to_vec();
        Some(())
    }
}

impl Transform for Converter {
    fn transform(&mut self, input: &[u8], flush: Flush) -> Option<Vec<u8>> {
        let mut output = Vec::new();
        self.pending.extend(input);
        if (self.step)(self, flush != Flush::No, &mut output).is_none() {
            self.pending.clear();
            warning!("Stream filter ({}): invalid byte sequence", self.name);
            return None;
        }
        Some(output)
    }
}
