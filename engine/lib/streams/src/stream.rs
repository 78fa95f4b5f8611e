//! A stream, its resource and its life.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::ops::Deref;
use std::os::fd::RawFd;
use std::ptr::{null, null_mut};
use std::rc::Rc;

use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, ZResource, register_resource_type};
use howdah_runtime::{Global, ResourceType};
use howdah_zend::column::Field;

use crate::filter::Chain;
use crate::wrapper::Wrapper;
use crate::{Backend, Control, Outcome, Status};

/// Bits of [`Stream::flags`].
pub mod flags {
    pub const NO_SEEK: u32 = 0x1;
    pub const NO_BUFFER: u32 = 0x2;
    pub const DETECT_EOL: u32 = 0x4;
    pub const EOL_MAC: u32 = 0x8;
    /// The descriptor outlives the stream, unless a script closes that.
    pub const NO_CLOSE: u32 = 0x20;
    pub const IS_DIRECTORY: u32 = 0x40;
    pub const NO_FCLOSE: u32 = 0x80;
    /// Ours: a read goes on until it has all that was asked for.
    pub const GREEDY: u32 = 0x1000_0000;
    pub const WAS_WRITTEN: u32 = 0x8000_0000;
}

/// Bits of [`Stream::state`].
pub mod state {
    pub const CLOSING: u8 = 1 << 1;
    pub const EOF: u8 = 1 << 3;
}

type Presenter = fn(&Stream);

/// Fills in what only extensions read of a stream, once one is loaded. It is told of a new stream, and of its wrapper.
pub static PRESENTER: Global<Cell<Option<Presenter>>> = Global::new(Cell::new(None));

howdah_zend::php_stream! {
    pub backend: Box<dyn Backend>,
    pub(crate) buffer: RefCell<Vec<u8>>,
    pub read_filters: Chain,
    pub write_filters: Chain,
    pub wrapper: RefCell<Option<Rc<dyn Wrapper>>>,
    uri: RefCell<Option<Str>>,
    exit_status: Cell<i32>,
}

struct Owner(Box<Stream>);

impl NativeResource for Owner {
    fn type_name(&self) -> &'static str {
        "stream"
    }

    fn is_scarce(&self) -> bool {
        !matches!(
            self.0.label(),
            "MEMORY" | "TEMP" | "RFC2397" | "Input" | "Output" | "glob" | "user-space" | "user-space-dir"
        )
    }

    fn close(&self) {
        // SAFETY: a stream that encloses another closes that before it goes.
        if let Some(enclosing) = unsafe { self.0.enclosing.take().as_ref() }.filter(|_| !self.0.is_closed()) {
            enclosing.close();
        }
        self.0.shut_down();
    }
}

fn resource_type_named(name: &str) -> i32 {
    ResourceType::number_of(name.as_bytes()).unwrap_or_else(|| {
        register_resource_type(ResourceType { name: Str::intern(name), destructor: None, persistent_destructor: None })
    })
}

/// The number of the resource type `stream`.
pub fn resource_type() -> i32 {
    resource_type_named("stream")
}

pub fn persistent_resource_type() -> i32 {
    resource_type_named("persistent stream")
}

/// A stream that is closed when this is dropped, unless it has been given to a script.
pub struct OpenStream {
    resource: Option<Resource>,
    stream: *const Stream,
}

impl OpenStream {
    pub fn new(backend: impl Backend, mode: impl AsRef<[u8]>, flags: u32) -> Self {
        let detects = if howdah_runtime::ini::flag("auto_detect_line_endings") { flags::DETECT_EOL } else { 0 };
        let stream = Box::new(Stream {
            operations: Cell::new(null()),
            data: Cell::new(null_mut()),
            filter_chains: Default::default(),
            zend_wrapper: Cell::default(),
            zend_wrapper_data: 0,
            wrapper_data: Slot::undefined(),
            state: Cell::new(0),
            further_state: Field::default(),
            mode: Cell::new([0; 16]),
            flags: Cell::new(flags | detects),
            resource: Cell::new(null_mut()),
            stdio_cast: Cell::new(null_mut()),
            original_path: Cell::new(null()),
            context: Cell::new(None),
            position: Cell::new(0),
            zend_buffer: [0; 2],
            read_position: Cell::new(0),
            write_position: Cell::new(0),
            chunk_size: Cell::new(8192),
            enclosing: Cell::new(null()),
            backend: Box::new(backend),
            buffer: RefCell::default(),
            read_filters: Chain::default(),
            write_filters: Chain::default(),
            wrapper: RefCell::default(),
            uri: RefCell::default(),
            exit_status: Cell::new(0),
        });
        let resource = Resource::new(Owner(stream));
        let stream = Stream::of(&resource).expect("the resource has just been made");
        stream.set_mode(mode.as_ref());
        stream.resource.set(resource.as_raw());
        resource.zend().pointer.set(std::ptr::from_ref(stream).cast_mut().cast());
        stream.present();
        Self { stream, resource: Some(resource) }
    }

    /// Takes charge of closing a stream.
    pub fn from_resource(resource: Resource) -> Option<Self> {
        Some(Self { stream: Stream::of(&resource)?, resource: Some(resource) })
    }

    pub fn into_resource(mut self) -> Resource {
        self.resource.take().expect("only this takes the resource")
    }
}

impl Deref for OpenStream {
    type Target = Stream;

    fn deref(&self) -> &Stream {
        // SAFETY: the resource owns the stream, and this holds the resource.
        unsafe { &*self.stream }
    }
}

impl Drop for OpenStream {
    fn drop(&mut self) {
        // While a fatal error unwinds, no PHP code may run. The end of the request closes the stream.
        if self.resource.is_some() && !std::thread::panicking() {
            self.close();
        }
    }
}

impl From<OpenStream> for Value {
    fn from(stream: OpenStream) -> Self {
        stream.into_resource().into()
    }
}

impl<'a> FromArg<'a> for &'a Stream {
    const TYPE: TypeSpec = TypeSpec::written("");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        Stream::require(<&Resource>::from_arg(arg)?)
    }
}

/// Throws `f(): supplied WHAT is not a valid KIND resource`.
pub fn invalid_resource(what: &str, kind: &str) -> Thrown {
    let function = EG.frame().map(|frame| frame.function().qualified_name()).unwrap_or_default();
    throw!(TypeError, "{function}(): supplied {what} is not a valid {kind} resource")
}

impl Stream {
    /// The stream that an open resource is.
    pub fn of(resource: &Resource) -> Option<&Self> {
        resource.state::<Owner>().map(|owner| &*owner.0)
    }

    pub fn require(resource: &Resource) -> PhpResult<&Self> {
        Self::of(resource).ok_or_else(|| invalid_resource("resource", "stream"))
    }

    pub fn resource(&self) -> Resource {
        // SAFETY: the resource owns the stream.
        Resource::share(unsafe { &*self.resource.get() })
    }

    pub fn backend<T: Backend>(&self) -> Option<&T> {
        (&*self.backend as &dyn Any).downcast_ref()
    }

    pub fn label(&self) -> &'static str {
        self.backend.label().to_str().unwrap_or_default()
    }

    pub fn has(&self, flags: u32) -> bool {
        self.flags.get() & flags != 0
    }

    pub fn add_flags(&self, flags: u32) {
        self.flags.update(|old| old | flags);
    }

    pub fn remove_flags(&self, flags: u32) {
        self.flags.update(|old| old & !flags);
    }

    /// Marks a stream whose backend keeps its connection for later requests, unless the script closes it.
    pub fn make_persistent(&self) {
        self.add_flags(flags::NO_CLOSE);
        self.resource().zend().type_number.set(persistent_resource_type());
    }

    pub fn mode(&self) -> Vec<u8> {
        self.mode.get().into_iter().take_while(|&byte| byte != 0).collect()
    }

    pub fn set_mode(&self, mode: &[u8]) {
        self.mode.set(std::array::from_fn(|index| mode.get(index).filter(|_| index < 15).copied().unwrap_or(0)));
    }

    fn present(&self) {
        if let Some(present) = PRESENTER.get() {
            present(self);
        }
    }

    pub fn set_wrapper(&self, wrapper: Rc<dyn Wrapper>) {
        self.wrapper.replace(Some(wrapper));
        self.present();
    }

    /// The path that C has allocated and put in place of ours, if it has.
    fn foreign_path(&self) -> Option<*const u8> {
        let own = self.uri.borrow().as_ref().map_or(null(), |uri| uri.bytes_pointer().cast_const());
        Some(self.original_path.get()).filter(|&path| !path.is_null() && path != own)
    }

    fn free_foreign_path(&self) {
        if let Some(path) = self.foreign_path() {
            self.original_path.set(null());
            // SAFETY: C has given the stream a path from `emalloc`.
            unsafe { howdah_runtime::heap::explicit::free(path.cast_mut()) };
        }
    }

    pub fn uri(&self) -> Option<Str> {
        match self.foreign_path() {
            // SAFETY: C has put a string there.
            Some(path) => Some(Str::new(unsafe { CStr::from_ptr(path.cast()) }.to_bytes())),
            None => self.uri.borrow().clone(),
        }
    }

    pub fn set_uri(&self, uri: &[u8]) {
        let uri = Str::new(uri);
        self.free_foreign_path();
        self.original_path.set(uri.bytes_pointer());
        self.uri.replace(Some(uri));
    }

    /// Sends on what a `FILE` that C has made of the stream holds back. That comes back here, and finds no `FILE`.
    pub(crate) fn flush_stdio(&self) {
        let file = self.stdio_cast.take();
        if !file.is_null() {
            // SAFETY: this is a `FILE` that the stream owns.
            unsafe { libc::fflush(file.cast()) };
            self.stdio_cast.set(file);
        }
    }

    pub fn context(&self) -> Option<Resource> {
        let context = self.context.take();
        self.context.set(context.clone());
        context
    }

    /// Whether the backend has said that nothing more will come. The buffer may still hold some.
    pub fn backend_has_ended(&self) -> bool {
        self.state.get() & state::EOF != 0
    }

    pub fn set_eof(&self, has_ended: bool) {
        self.state.update(|old| old & !state::EOF | if has_ended { state::EOF } else { 0 });
    }

    pub fn is_closed(&self) -> bool {
        self.state.get() & state::CLOSING != 0
    }

    pub fn status(&self) -> Option<Status> {
        let wrapper = self.wrapper.borrow().clone();
        wrapper.and_then(|wrapper| wrapper.stream_status(self)).unwrap_or_else(|| self.backend.status(self))
    }

    pub fn next_entry(&self) -> Option<Str> {
        self.backend.next_entry(self)
    }

    pub fn control(&self, request: Control) -> Outcome {
        match (self.backend.control(self, request), request) {
            (Outcome::Unsupported, Control::ReadBuffer(size)) => {
                if size == 0 {
                    self.add_flags(flags::NO_BUFFER)
                } else {
                    self.remove_flags(flags::NO_BUFFER)
                }
                Outcome::Done
            }
            (outcome, _) => outcome,
        }
    }

    /// The descriptor behind the stream, at the stream's position unless it is wanted only for `select`.
    pub fn descriptor(&self, for_select: bool, warns: bool) -> Option<RawFd> {
        if !for_select {
            self.flush();
            self.rewind_read_ahead();
        }
        let is_filtered = [&self.read_filters, &self.write_filters].iter().any(|chain| !chain.is_empty());
        let descriptor = if is_filtered { None } else { self.backend.descriptor(self, for_select) };
        match descriptor {
            None if warns && is_filtered => warning!("Cannot cast a filtered stream on this system"),
            None if warns => {
                let wanted = if for_select { "select()able descriptor" } else { "File Descriptor" };
                warning!("Cannot represent a stream of type {} as a {wanted}", self.label());
            }
            _ => {}
        }
        descriptor
    }

    /// `stream_get_meta_data`.
    pub fn metadata(&self) -> Array {
        let usual = || Array::from_pairs([("timed_out", false), ("blocked", true), ("eof", self.is_at_end())]);
        let mut data = self.backend.metadata(self).unwrap_or_else(usual);
        if !self.wrapper_data.is_undefined() {
            data.set("wrapper_data", self.wrapper_data.get_plain());
        }
        self.wrapper.borrow().iter().for_each(|wrapper| data.set("wrapper_type", wrapper.label()));
        data.set("stream_type", self.label());
        data.set("mode", self.mode());
        data.set("unread_bytes", self.buffered());
        data.set("seekable", !self.has(flags::NO_SEEK));
        self.uri().into_iter().for_each(|uri| data.set("uri", uri));
        data
    }

    /// Closes the stream and its resource, and gives what the backend's `close` did.
    pub fn close(&self) -> i32 {
        let resource = self.resource();
        self.remove_flags(flags::NO_CLOSE);
        self.shut_down();
        resource.close();
        self.exit_status.get()
    }

    /// Closes and frees a stream whose resource C has freed. mysqlnd does that to keep a connection out of the
    /// request's hands.
    ///
    /// # Safety
    /// The resource must be gone without having been closed, and the stream is not used again.
    pub unsafe fn free_orphan(stream: *mut Self) -> i32 {
        // SAFETY: the box that owned the stream was forgotten with the resource.
        let stream = unsafe { Box::from_raw(stream) };
        stream.shut_down();
        stream.exit_status.get()
    }

    fn shut_down(&self) {
        if self.is_closed() {
            return;
        }
        self.state.update(|old| old | state::CLOSING);
        if self.has(flags::WAS_WRITTEN) || !self.write_filters.is_empty() {
            self.flush_as(crate::filter::Flush::Closing);
        }
        if !self.stdio_cast.get().is_null() && !self.has(flags::NO_CLOSE) {
            // SAFETY: this is a `FILE` that the stream owns.
            unsafe { libc::fclose(self.stdio_cast.take().cast()) };
        }
        self.exit_status.set(self.backend.close(self));
        self.read_filters.clear();
        self.write_filters.clear();
        let wrapper = self.wrapper.borrow().clone();
        if let Some(wrapper) = wrapper {
            wrapper.stream_closed(self);
        }
        self.free_foreign_path();
        drop((self.wrapper_data.take(), self.context.take()));
    }
}
