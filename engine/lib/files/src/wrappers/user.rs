//! Wrappers that scripts define as classes.

use std::cell::{Cell, RefCell};

use howdah_runtime::{call, object};
use howdah_streams::wrapper::{Change, Opened, Wrapper, operation_failed};

use super::user_stream::{UserDirectory, UserStream};
use crate::prelude::*;

/// An object of a wrapper's class.
pub struct Handler {
    class: &'static Class,
    object: RefCell<Option<Object>>,
}

impl Handler {
    pub fn name(&self) -> &Str {
        &self.class.name
    }

    fn method(&self, name: &str) -> Option<Callable> {
        let object = self.object.borrow().clone()?;
        Callable::resolve_quietly(&Array::from_iter([Value::from(object), name.into()]).into())
    }

    pub fn has(&self, method: &str) -> bool {
        self.method(method).is_some()
    }

    /// `None` if there is no such method. One that throws gives false.
    pub fn call(&self, method: &str, arguments: &[Value]) -> Option<Value> {
        Some(self.method(method)?.call(arguments).unwrap_or(Value::FALSE))
    }

    /// As [`call`](Self::call), with a warning that ends in `consequence` if there is no such method.
    pub fn require(&self, method: &str, arguments: &[Value], consequence: &str) -> Option<Value> {
        let result = self.call(method, arguments);
        if result.is_none() {
            warning!("{}::{method} is not implemented!{consequence}", self.name());
        }
        result
    }

    /// Calls the method that closes, and lets the object go.
    pub fn finish(&self, method: &str) -> i32 {
        self.call(method, &[]);
        drop(self.object.take());
        0
    }
}

pub fn status_from(result: &Value) -> Option<Status> {
    let fields = result.as_array()?;
    Some(Status(Status::NAMES.map(|name| fields.get(name).map_or(0, Value::to_int))))
}

pub struct UserWrapper {
    pub class: &'static Class,
    pub is_remote: bool,
}

/// The URLs that are being opened, which their wrappers must not open in turn.
static OPENING: RequestLocal<RefCell<Vec<Vec<u8>>>> = RequestLocal::new();

impl UserWrapper {
    fn handler(&self, context: Option<&Resource>) -> Option<Handler> {
        let object = (!self.class.has(object::NOT_INSTANTIABLE)).then(|| object::instantiate(self.class).ok())??;
        howdah_runtime::classes::in_scope(Some(self.class), || object.write(&s!("context"), context)).ok()?;
        if let Some(constructor) = self.class.constructor.get() {
            call::call_method(constructor, &object, &[]).ok()?;
        }
        Some(Handler { class: self.class, object: RefCell::new(Some(object)) })
    }

    fn open_by(
        &self,
        request: Request<'_>,
        method: &str,
        arguments: &[Value],
        make: impl FnOnce(Handler) -> OpenStream,
    ) -> Opened {
        if OPENING.borrow().last().is_some_and(|url| url == request.path) {
            return Err(s!("infinite recursion prevented"));
        }
        OPENING.borrow_mut().push(request.path.to_vec());
        let opened = self.handler(request.context).map(|handler| (handler.call(method, arguments), handler));
        OPENING.borrow_mut().pop();
        let (result, handler) = opened.ok_or_else(operation_failed)?;
        if !result.is_some_and(|result| result.to_bool()) {
            return Err(text!("\"{}::{method}\" call failed", self.class.name));
        }
        let object = handler.object.borrow().clone();
        let stream = make(handler);
        stream.wrapper_data.set(object.into());
        Ok(stream)
    }

    fn perform(&self, request: Request<'_>, method: &str, more: &[Value]) -> Option<bool> {
        let result = self.handler(request.context).and_then(|handler| {
            let result = handler.call(method, &[&[request.path.into()], more].concat());
            if result.is_none() {
                warning!(
                    "{}::{method} {}",
                    self.class.name,
                    if method == "stream_metadata" { "is not implemented!" } else { "failed!" }
                );
            }
            result
        });
        wrapper::clear_status_cache();
        Some(result.is_some_and(|result| matches!(result.kind(), Kind::Bool(true))))
    }
}

impl Wrapper for UserWrapper {
    fn label(&self) -> &str {
        "user-space"
    }

    fn is_remote(&self) -> bool {
        self.is_remote
    }

    fn open(&self, request: Request<'_>, mode: &[u8], opened_path: &Cell<Option<Str>>) -> Opened {
        let told = Reference::new(Value::NULL);
        let arguments = [request.path.into(), mode.into(), request.options.into(), (&told).into()];
        // What a local wrapper opens for an `include` must not be a way around `allow_url_include`.
        let outer = wrapper::IS_INCLUDING.get();
        wrapper::IS_INCLUDING.set(outer || (!self.is_remote && request.options & options::FOR_INCLUDE != 0));
        let stream =
            self.open_by(request, "stream_open", &arguments, |handler| OpenStream::new(UserStream(handler), mode, 0));
        wrapper::IS_INCLUDING.set(outer);
        opened_path.set(told.get().into_str().ok());
        stream
    }

    fn open_directory(&self, request: Request<'_>) -> Opened {
        let arguments = [request.path.into(), request.options.into()];
        self.open_by(request, "dir_opendir", &arguments, |handler| OpenStream::new(UserDirectory(handler), "rb", 0))
    }

    fn status(&self, request: Request<'_>) -> Option<Status> {
        status_from(&self.handler(request.context)?.require(
            "url_stat",
            &[request.path.into(), request.options.into()],
            "",
        )?)
    }

    fn unlink(&self, request: Request<'_>) -> Option<bool> {
        self.perform(request, "unlink", &[])
    }

    fn can_rename(&self) -> bool {
        true
    }

    fn rename(&self, request: Request<'_>, target: &[u8]) -> Option<bool> {
        self.perform(request, "rename", &[target.into()])
    }

    fn make_directory(&self, request: Request<'_>, permissions: i64, recursive: bool) -> Option<bool> {
        self.perform(request, "mkdir", &[permissions.into(), (request.options | i32::from(recursive)).into()])
    }

    fn remove_directory(&self, request: Request<'_>) -> Option<bool> {
        self.perform(request, "rmdir", &[request.options.into()])
    }

    fn change(&self, request: Request<'_>, change: &Change) -> Option<bool> {
        let (option, value) = change.to_option();
        self.perform(request, "stream_metadata", &[option.into(), value])
    }
}
