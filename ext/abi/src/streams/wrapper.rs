//! Wrappers that an extension defines.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_streams::wrapper::{self, Change, Opened, Request, Wrapper, operation_failed};
use howdah_streams::{Status, Stream};

use super::backend::read_status;
use super::take_back;
use crate::prelude::*;

pub(super) type Context<'a> = Option<&'a howdah_streams::context::Context>;
type Opener = extern "C-unwind" fn(
    &ZendWrapper,
    CText,
    CText,
    c_int,
    Option<&Cell<Option<Str>>>,
    Context,
) -> Option<&'static Stream>;
type Remover = extern "C-unwind" fn(&ZendWrapper, CText, c_int, Context) -> c_int;

howdah_zend::php_stream_wrapper_ops!();

howdah_zend::php_stream_wrapper!();

struct Hosted(&'static ZendWrapper);

type Complaint = (*const ZendWrapper, Vec<u8>);

/// Why wrappers have failed, until the failure is reported.
static COMPLAINTS: RequestLocal<RefCell<Vec<Complaint>>> = RequestLocal::new();

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_stream_wrapper_log_error(
    wrapper: *const ZendWrapper,
    options: c_int,
    template: CText,
    rest: &mut VaList,
) {
    let message = crate::printf::format(template, rest);
    if options & wrapper::options::REPORT_ERRORS != 0 || wrapper.is_null() {
        warning!("{}", Shown(&message));
    } else {
        COMPLAINTS.borrow_mut().push((wrapper, message));
    };
}

/// Calls an operation with the path and the context as C takes them.
fn with_request<T>(request: Request<'_>, call: impl FnOnce(CText, Context) -> T) -> T {
    let path = Str::new(request.path);
    call(CText::of(&path), request.context.and_then(Resource::state))
}

impl Hosted {
    fn open_by(&self, open: Opener, request: Request<'_>, mode: &[u8], opened_path: &Cell<Option<Str>>) -> Opened {
        let stream = with_request(request, |path, context| {
            open(self.0, path, CText::interned(mode), request.options, Some(opened_path), context)
        });
        let mut complaints = COMPLAINTS.borrow_mut();
        let own: Vec<_> = complaints.extract_if(.., |(of, _)| std::ptr::eq(*of, self.0)).map(|(_, why)| why).collect();
        let separator: &[u8] = if howdah_runtime::ini::flag("html_errors") { b"<br />\n" } else { b"\n" };
        stream
            .and_then(take_back)
            .ok_or_else(|| if own.is_empty() { operation_failed() } else { own.join(separator).into() })
    }

    fn remove_by(&self, remove: Remover, request: Request<'_>) -> bool {
        with_request(request, |path, context| remove(self.0, path, request.options, context)) != 0
    }
}

impl Wrapper for Hosted {
    fn label(&self) -> &str {
        std::str::from_utf8(self.0.operations.label.bytes()).unwrap_or_default()
    }

    fn is_remote(&self) -> bool {
        self.0.is_remote != 0
    }

    fn open(&self, request: Request<'_>, mode: &[u8], opened_path: &Cell<Option<Str>>) -> Opened {
        self.open_by(
            self.0.operations.open.ok_or(s!("wrapper does not support stream open"))?,
            request,
            mode,
            opened_path,
        )
    }

    fn open_directory(&self, request: Request<'_>) -> Opened {
        self.open_by(self.0.operations.open_directory.ok_or(s!("not implemented"))?, request, b"r", &Cell::new(None))
    }

    fn status(&self, request: Request<'_>) -> Option<Status> {
        let status = self.0.operations.status?;
        with_request(request, |path, context| read_status(|file| status(self.0, path, request.options, file, context)))
    }

    fn stream_status(&self, stream: &Stream) -> Option<Option<Status>> {
        let status = self.0.operations.stream_status?;
        Some(read_status(|file| status(self.0, stream, file)))
    }

    fn stream_closed(&self, stream: &Stream) {
        if let Some(close) = self.0.operations.close {
            close(self.0, stream);
        }
    }

    fn unlink(&self, request: Request<'_>) -> Option<bool> {
        Some(self.remove_by(self.0.operations.unlink?, request))
    }

    fn can_rename(&self) -> bool {
        true
    }

    fn rename(&self, request: Request<'_>, target: &[u8]) -> Option<bool> {
        let (rename, target) = (self.0.operations.rename?, Str::new(target));
        Some(with_request(request, |path, context| rename(self.0, path, CText::of(&target), 0, context)) != 0)
    }

    fn make_directory(&self, request: Request<'_>, permissions: i64, recursive: bool) -> Option<bool> {
        let (make, options) = (self.0.operations.make_directory?, request.options | c_int::from(recursive));
        Some(with_request(request, |path, context| make(self.0, path, permissions as c_int, options, context)) != 0)
    }

    fn remove_directory(&self, request: Request<'_>) -> Option<bool> {
        Some(self.remove_by(self.0.operations.remove_directory?, request))
    }

    fn change(&self, request: Request<'_>, change: &Change) -> Option<bool> {
        let (apply, (option, value)) = (self.0.operations.change?, change.to_option());
        // A `utimbuf` has the time of access first.
        let numbers =
            value.as_array().map_or(vec![value.to_int()], |times| times.values().rev().map(Value::to_int).collect());
        let detail = value
            .as_str()
            .map_or(numbers.first().map_or(std::ptr::null(), |_| numbers.as_ptr().cast()), |name| name.as_ptr().cast());
        Some(with_request(request, |path, context| apply(self.0, path, option, detail, context)) != 0)
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_register_url_stream_wrapper(scheme: CText, hosted: &'static ZendWrapper) -> c_int {
    let wrapper: Rc<dyn Wrapper> = Rc::new(Hosted(hosted));
    super::located::LASTING.borrow_mut().push((wrapper.clone(), hosted));
    status(wrapper::register(scheme.bytes(), wrapper))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_unregister_url_stream_wrapper(scheme: CText) -> c_int {
    status(wrapper::remove(&mut wrapper::LASTING.borrow_mut(), scheme.bytes()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_register_url_stream_wrapper_volatile(
    scheme: Lent<'_, Str>,
    hosted: &'static ZendWrapper,
) -> c_int {
    let wrapper = super::located::original_of(hosted).unwrap_or_else(|| {
        let wrapper: Rc<dyn Wrapper> = Rc::new(Hosted(hosted));
        super::located::OF_REQUEST.borrow_mut().push((wrapper.clone(), hosted));
        wrapper
    });
    status(wrapper::change_table(|table| wrapper::add(table, Str::intern_for_request(&*scheme), wrapper)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_unregister_url_stream_wrapper_volatile(scheme: Lent<'_, Str>) -> c_int {
    status(wrapper::change_table(|table| wrapper::remove(table, &scheme)))
}
