//! The streams and directories of wrappers that scripts define.

use std::ffi::CStr;
use std::io::SeekFrom;
use std::os::fd::RawFd;

use super::user::{Handler, status_from};
use crate::prelude::*;

pub struct UserStream(pub Handler);

fn is_false(value: &Value) -> bool {
    matches!(value.kind(), Kind::Bool(false))
}

fn as_bool(value: &Value) -> Option<bool> {
    if let Kind::Bool(truth) = value.kind() { Some(truth) } else { None }
}

impl UserStream {
    fn set_option(&self, option: i64, first: i64, second: Option<i64>) -> Outcome {
        let result = self.0.call("stream_set_option", &[option.into(), first.into(), second.into()]);
        // `include` asks for no read buffer, and does not mind a wrapper that cannot tell.
        if result.is_none() && howdah_runtime::call::running_function().is_some_and(|function| !function.is_user()) {
            warning!("{}::stream_set_option is not implemented!", self.0.name());
        }
        result.is_some_and(|result| result.to_bool()).into()
    }

    fn set_buffer(&self, option: i64, size: usize) -> Outcome {
        if size == 0 { self.set_option(option, 0, Some(8192)) } else { self.set_option(option, 2, Some(size as i64)) }
    }

    fn lock(&self, operation: i32) -> Outcome {
        let kind =
            [libc::LOCK_SH, libc::LOCK_EX, libc::LOCK_UN].iter().position(|&kind| kind == operation & !libc::LOCK_NB);
        if operation == 0 && !self.0.has("stream_lock") {
            return Outcome::Done;
        }
        let argument = kind.map_or(0, |kind| kind as i32 + 1) | operation & libc::LOCK_NB;
        self.0
            .require("stream_lock", &[argument.into()], "")
            .is_some_and(|result| as_bool(&result) == Some(true))
            .into()
    }

    fn truncate(&self, size: u64) -> Outcome {
        let result = self.0.require("stream_truncate", &[(size as i64).into()], "").map(|result| as_bool(&result));
        if result == Some(None) {
            warning!("{}::stream_truncate did not return a boolean!", self.0.name());
        }
        (result == Some(Some(true))).into()
    }
}

impl Backend for UserStream {
    fn label(&self) -> &'static CStr {
        c"user-space"
    }

    fn read(&self, stream: &Stream, buffer: &mut [u8]) -> Option<usize> {
        let wanted = buffer.len();
        let data = self.0.require("stream_read", &[wanted.into()], "").filter(|data| !is_false(data))?.to_str().ok()?;
        if data.len() > wanted {
            warning!(
                "{}::stream_read - read {} bytes more data than requested ({} read, {wanted} max) - excess data will be lost",
                self.0.name(),
                data.len() - wanted,
                data.len()
            );
        }
        let count = data.len().min(wanted);
        buffer[..count].copy_from_slice(&data[..count]);
        if self.0.require("stream_eof", &[], " Assuming EOF").is_none_or(|has_ended| has_ended.to_bool())
            || exception::is_pending()
        {
            stream.set_eof(true);
        }
        exception::check().ok().map(|()| count)
    }

    fn write(&self, stream: &Stream, bytes: &[u8]) -> Option<usize> {
        let bytes = &bytes[..bytes.len().min(stream.chunk_size.get())];
        let result = self.0.require("stream_write", &[bytes.into()], "").filter(|result| !is_false(result))?;
        let (written, offered) = (usize::try_from(result.to_int()).ok()?, bytes.len());
        if written > offered {
            let excess = written - offered;
            warning!(
                "{}::stream_write wrote {excess} bytes more data than requested ({written} written, {offered} max)",
                self.0.name()
            );
        }
        Some(written.min(offered))
    }

    fn flush(&self, _: &Stream) -> bool {
        self.0.call("stream_flush", &[]).is_some_and(|result| result.to_bool())
    }

    fn close(&self, _: &Stream) -> i32 {
        self.0.finish("stream_close")
    }

    fn seek(&self, stream: &Stream, target: SeekFrom) -> Option<u64> {
        let (offset, whence) = howdah_streams::offset_and_whence(target);
        let result = self.0.call("stream_seek", &[offset.into(), whence.into()]);
        if result.is_none() {
            stream.add_flags(flags::NO_SEEK);
        }
        result.filter(Value::to_bool)?;
        self.0.require("stream_tell", &[], "")?.as_int().map(i64::cast_unsigned)
    }

    fn status(&self, _: &Stream) -> Option<Status> {
        let is_asked_for = howdah_runtime::call::running_function()
            .is_none_or(|function| function.is_user() || function.name() == *"fstat");
        status_from(&if is_asked_for {
            self.0.require("stream_stat", &[], "")
        } else {
            self.0.call("stream_stat", &[])
        }?)
    }

    fn descriptor(&self, stream: &Stream, for_select: bool) -> Option<RawFd> {
        let result =
            self.0.require("stream_cast", &[if for_select { 3 } else { 0 }.into()], "").filter(Value::to_bool)?;
        match result.as_resource().and_then(Stream::of) {
            Some(inner) if !std::ptr::eq(inner, stream) => return inner.descriptor(for_select, true),
            Some(_) => warning!("{}::stream_cast must not return itself", self.0.name()),
            None => warning!("{}::stream_cast must return a stream resource", self.0.name()),
        }
        None
    }

    fn control(&self, _: &Stream, request: Control) -> Outcome {
        match request {
            Control::Blocking(blocks) => self.set_option(1, blocks.into(), None),
            Control::ReadBuffer(size) => self.set_buffer(2, size),
            Control::WriteBuffer(size) => self.set_buffer(3, size),
            Control::Timeout(time) => self.set_option(4, time.as_secs() as i64, Some(time.subsec_micros().into())),
            Control::Lock(operation) => self.lock(operation),
            Control::Truncate(None) => self.0.has("stream_truncate").into(),
            Control::Truncate(Some(size)) => self.truncate(size),
            Control::Sync { .. } => Outcome::Unsupported,
            Control::CheckLiveness => {
                let has_ended = self.0.call("stream_eof", &[]).and_then(|result| as_bool(&result));
                if has_ended.is_none() {
                    warning!("{}::stream_eof is not implemented! Assuming EOF", self.0.name());
                }
                (has_ended == Some(false)).into()
            }
        }
    }
}

pub struct UserDirectory(pub Handler);

impl Backend for UserDirectory {
    fn label(&self) -> &'static CStr {
        c"user-space-dir"
    }

    fn close(&self, _: &Stream) -> i32 {
        self.0.finish("dir_closedir")
    }

    fn seek(&self, _: &Stream, _: SeekFrom) -> Option<u64> {
        self.0.call("dir_rewinddir", &[]);
        Some(0)
    }

    fn next_entry(&self, _: &Stream) -> Option<Str> {
        self.0.require("dir_readdir", &[], "").filter(|entry| as_bool(entry).is_none())?.to_str().ok()
    }
}
