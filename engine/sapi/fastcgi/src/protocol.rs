//! FastCGI's records, and finding where a request ends among them.

/// The types of records.
pub mod kind {
    pub const BEGIN_REQUEST: u8 = 1;
    pub const ABORT_REQUEST: u8 = 2;
    pub const END_REQUEST: u8 = 3;
    pub const PARAMS: u8 = 4;
    pub const STDIN: u8 = 5;
    pub const STDOUT: u8 = 6;
    pub const STDERR: u8 = 7;
    pub const GET_VALUES: u8 = 9;
    pub const GET_VALUES_RESULT: u8 = 10;
    pub const UNKNOWN_TYPE: u8 = 11;
}

const VERSION: u8 = 1;
const RESPONDER: u16 = 1;
pub const HEADER_LENGTH: usize = 8;
/// All the parameters of a request together, which include the client's headers.
pub const LONGEST_PARAMETERS: usize = 256 << 10;

#[derive(Clone, Copy)]
pub struct Header {
    pub kind: u8,
    pub id: u16,
    pub length: usize,
    pub padding: usize,
}

impl Header {
    pub fn parse([_, kind, id_high, id_low, high, low, padding, _]: [u8; HEADER_LENGTH]) -> Self {
        let length = u16::from_be_bytes([high, low]).into();
        Self { kind, id: u16::from_be_bytes([id_high, id_low]), length, padding: padding.into() }
    }
}

/// Adds as many records as the content needs, or for no content the one that ends a stream.
pub fn push_records(output: &mut Vec<u8>, kind: u8, id: u16, content: &[u8]) {
    for part in content.chunks(0xfff8).chain(content.is_empty().then_some(content)) {
        output.extend([VERSION, kind]);
        output.extend(id.to_be_bytes());
        output.extend((part.len() as u16).to_be_bytes());
        output.extend([0, 0]);
        output.extend(part);
    }
}

/// How a request has ended.
#[derive(Clone, Copy)]
pub enum Ending {
    Complete = 0,
    CannotMultiplex = 1,
    UnknownRole = 3,
}

pub fn push_end(output: &mut Vec<u8>, id: u16, ending: Ending) {
    push_records(output, kind::END_REQUEST, id, &[0, 0, 0, 0, ending as u8, 0, 0, 0]);
}

/// The names and values in a stream of parameters, if it is well-formed.
pub fn pairs(mut stream: &[u8]) -> Option<Vec<(&[u8], &[u8])>> {
    let mut all = Vec::new();
    while !stream.is_empty() {
        let (name, value) = (take_length(&mut stream)?, take_length(&mut stream)?);
        all.push((stream.split_off(..name)?, stream.split_off(..value)?));
    }
    Some(all)
}

fn take_length(stream: &mut &[u8]) -> Option<usize> {
    if *stream.first()? < 0x80 {
        return stream.split_off_first().map(|&length| length.into());
    }
    Some(u32::from_be_bytes(stream.split_off(..4)?.try_into().ok()?) as usize & 0x7fff_ffff)
}

/// Why a connection is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Malformed(&'static str),
    UnknownRole(u16),
    /// A second request has begun before this one was answered.
    Multiplexed(u16),
    Aborted,
    ParametersTooLong,
    BodyTooLong,
    TooSlow,
    CannotStore,
}

/// What a web server has sent, once it is whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message {
    Request,
    /// A record of this type that belongs to no request.
    Management(u8),
}

/// Follows records as their bytes come, up to the end of one message. It keeps the parameters, and not the body.
#[derive(Default)]
pub struct Scanner {
    header: Vec<u8>,
    /// The record that is being read, with what is left of it.
    record: Option<Header>,
    /// Of the request, once it has begun.
    pub id: Option<u16>,
    pub keeps_connection: bool,
    pub parameters: Vec<u8>,
    pub has_all_parameters: bool,
    body_length: u64,
    /// How many bytes have been taken.
    pub position: u64,
    pub message: Option<Message>,
}

impl Scanner {
    /// Takes bytes until they run out or the message is whole.
    pub fn feed(&mut self, mut bytes: &[u8], longest_body: u64) -> Result<(), Refusal> {
        while self.message.is_none() && !bytes.is_empty() {
            let before = bytes.len();
            let mut take = |most: usize| bytes.split_off(..most.min(bytes.len())).unwrap_or_default();
            if let Some(left) = &mut self.record {
                let content = take(left.length);
                left.length -= content.len();
                left.padding -= take(left.padding).len();
                if left.kind != kind::STDIN {
                    self.parameters.extend(content);
                }
            } else {
                self.header.extend(take(HEADER_LENGTH - self.header.len()));
                if self.header[0] != VERSION {
                    return Err(Refusal::Malformed("it is not version 1 of FastCGI"));
                } else if let Ok(header) = self.header[..].try_into() {
                    self.start_record(Header::parse(header), longest_body)?;
                }
            }
            self.position += (before - bytes.len()) as u64;
            if self.record.take_if(|left| left.length + left.padding == 0).is_some() {
                let header = std::mem::take(&mut self.header).try_into().map(Header::parse);
                self.end_record(header.expect("a record has a whole header"))?;
            }
        }
        Ok(())
    }

    fn start_record(&mut self, header: Header, longest_body: u64) -> Result<(), Refusal> {
        self.record = Some(header);
        let is_own = self.id == Some(header.id);
        // Records of one byte each, with padding, could otherwise fill the disk well within the limits.
        let most_framing = (4 << 20) + 2 * self.body_length;
        match header.kind {
            _ if self.position > most_framing => Err(Refusal::Malformed("its records are nearly all padding")),
            _ if header.id == 0 && self.id.is_none() => Ok(()),
            kind::BEGIN_REQUEST if self.id.is_none() && header.length == 8 => Ok(()),
            kind::BEGIN_REQUEST if self.id.is_some() && !is_own => Err(Refusal::Multiplexed(header.id)),
            kind::ABORT_REQUEST => Err(Refusal::Aborted),
            kind::PARAMS if self.parameters.len() + header.length > LONGEST_PARAMETERS => {
                Err(Refusal::ParametersTooLong)
            }
            kind::PARAMS if is_own && !self.has_all_parameters => Ok(()),
            kind::STDIN if is_own && self.has_all_parameters => {
                self.body_length += header.length as u64;
                if self.body_length > longest_body { Err(Refusal::BodyTooLong) } else { Ok(()) }
            }
            _ => Err(Refusal::Malformed("a record is out of place")),
        }
    }

    fn end_record(&mut self, header: Header) -> Result<(), Refusal> {
        match header.kind {
            kind if header.id == 0 => self.message = Some(Message::Management(kind)),
            kind::BEGIN_REQUEST => {
                let content = std::mem::take(&mut self.parameters);
                if u16::from_be_bytes([content[0], content[1]]) != RESPONDER {
                    return Err(Refusal::UnknownRole(header.id));
                }
                (self.id, self.keeps_connection) = (Some(header.id), content[2] & 1 != 0);
            }
            _ if header.length > 0 => {}
            kind::PARAMS => {
                pairs(&self.parameters).ok_or(Refusal::Malformed("a parameter is longer than its stream"))?;
                self.has_all_parameters = true;
            }
            _ => self.message = Some(Message::Request),
        }
        Ok(())
    }
}
