//! Giving C the wrapper of a URL. A built-in or a script's wrapper gets a twin whose operations lead back to it.

use std::cell::RefCell;
use std::ffi::CStr;
use std::rc::Rc;

use howdah_runtime::heap::native::unscanned;
use howdah_runtime::memory::keep;
use howdah_streams::Stream;
use howdah_streams::wrapper::{self, Change, Opened, Request, Wrapper};

use super::backend::write_status;
use super::wrapper::{Context, WrapperOperations, ZendWrapper};
use crate::prelude::*;

type Pairs = RefCell<Vec<(Rc<dyn Wrapper>, &'static ZendWrapper)>>;

/// The wrappers that every request has. Those that extensions have registered stand for themselves.
pub(super) static LASTING: Global<Pairs> = Global::new(RefCell::new(Vec::new()));
pub(super) static OF_REQUEST: RequestLocal<Pairs> = RequestLocal::new();

pub(super) fn original_of(twin: &ZendWrapper) -> Option<Rc<dyn Wrapper>> {
    pair_exported();
    let find = |pairs: &Pairs| Some(pairs.borrow().iter().find(|pair| std::ptr::eq(pair.1, twin))?.0.clone());
    find(&LASTING).or_else(|| find(&OF_REQUEST))
}

/// Runs an operation of the wrapper that a twin stands for.
fn forward<T>(
    twin: &ZendWrapper,
    path: CText,
    options: c_int,
    context: Context,
    work: impl FnOnce(&dyn Wrapper, Request<'_>) -> T,
) -> T {
    let original = original_of(twin);
    let context = context.map(|context| context.resource());
    let request = Request { path: path.bytes(), options, context: context.as_ref() };
    work(&*original.expect("C passes the wrapper whose operation it calls"), request)
}

fn opened(stream: Opened) -> Option<&'static Stream> {
    // SAFETY: C now holds the stream.
    stream.ok().map(|stream| unsafe { &*super::give_away(stream) })
}

extern "C-unwind" fn open(
    twin: &ZendWrapper,
    path: CText,
    mode: CText,
    options: c_int,
    opened_path: Option<&Cell<Option<Str>>>,
    context: Context,
) -> Option<&'static Stream> {
    forward(twin, path, options, context, |wrapper, request| {
        opened(wrapper.open(request, mode.bytes(), opened_path.unwrap_or(&Cell::new(None))))
    })
}

extern "C-unwind" fn open_directory(
    twin: &ZendWrapper,
    path: CText,
    _mode: CText,
    options: c_int,
    _opened_path: Option<&Cell<Option<Str>>>,
    context: Context,
) -> Option<&'static Stream> {
    forward(twin, path, options, context, |wrapper, request| opened(wrapper.open_directory(request)))
}

extern "C-unwind" fn status(
    twin: &ZendWrapper,
    path: CText,
    options: c_int,
    file: *mut libc::stat,
    context: Context,
) -> c_int {
    write_status(
        forward(twin, path, options, context, |wrapper, request| wrapper.status(request)),
        OutPointer::at(file),
    )
}

extern "C-unwind" fn unlink(twin: &ZendWrapper, path: CText, options: c_int, context: Context) -> c_int {
    forward(twin, path, options, context, |wrapper, request| wrapper.unlink(request) == Some(true)).into()
}

extern "C-unwind" fn rename(twin: &ZendWrapper, path: CText, target: CText, options: c_int, context: Context) -> c_int {
    forward(twin, path, options, context, |wrapper, request| wrapper.rename(request, target.bytes()) == Some(true))
        .into()
}

extern "C-unwind" fn make_directory(
    twin: &ZendWrapper,
    path: CText,
    mode: c_int,
    options: c_int,
    context: Context,
) -> c_int {
    let make =
        |wrapper: &dyn Wrapper, request: Request<'_>| wrapper.make_directory(request, mode.into(), options & 1 != 0);
    (forward(twin, path, options & !1, context, make) == Some(true)).into()
}

extern "C-unwind" fn remove_directory(twin: &ZendWrapper, path: CText, options: c_int, context: Context) -> c_int {
    forward(twin, path, options, context, |wrapper, request| wrapper.remove_directory(request) == Some(true)).into()
}

/// `option` is a `STREAM_META_` constant, which says what `detail` points at.
extern "C-unwind" fn change(
    twin: &ZendWrapper,
    path: CText,
    option: c_int,
    detail: *const c_void,
    context: Context,
) -> c_int {
    // SAFETY: C passes a `utimbuf` or null, a name, or a number, as the option says.
    let change = unsafe {
        let owner = || {
            if option % 2 == 0 {
                CStr::from_ptr(detail.cast()).to_bytes().into()
            } else {
                detail.cast::<i64>().read().into()
            }
        };
        match option {
            1 => Change::Touch(detail.cast::<libc::utimbuf>().as_ref().map(|times| (times.modtime, times.actime))),
            2 | 3 => Change::Owner(owner()),
            4 | 5 => Change::Group(owner()),
            6 => Change::Permissions(detail.cast::<i64>().read()),
            _ => return 0,
        }
    };
    forward(twin, path, 0, context, |wrapper, request| wrapper.change(request, &change) == Some(true)).into()
}

const fn operations(label: CText) -> WrapperOperations {
    WrapperOperations {
        open: Some(open),
        close: None,
        stream_status: None,
        status: Some(status),
        open_directory: Some(open_directory),
        label,
        unlink: Some(unlink),
        rename: Some(rename),
        make_directory: Some(make_directory),
        remove_directory: Some(remove_directory),
        change: Some(change),
    }
}

/// C tells these wrappers by their addresses.
macro_rules! wrappers {
    ($($symbol:ident $scheme:literal $label:literal $is_remote:literal,)*) => {
        $(
            #[unsafe(no_mangle)]
            static $symbol: Global<ZendWrapper> = Global::new(ZendWrapper {
                operations: &operations(CText::constant($label)),
                data: null_mut(),
                is_remote: $is_remote,
            });
        )*

        /// Pairs them with the engine's, which are registered when the first request starts.
        fn pair_exported() {
            for (scheme, twin) in [$(($scheme.as_bytes(), &*$symbol)),*] {
                if !LASTING.borrow().iter().any(|pair| std::ptr::eq(pair.1, twin)) {
                    let original = wrapper::find(&wrapper::LASTING.borrow(), scheme);
                    unscanned(|| LASTING.borrow_mut().extend(original.map(|original| (original, twin))));
                }
            }
        }
    };
}

wrappers! {
    php_plain_files_wrapper "file" c"plainfile" 0,
    php_stream_php_wrapper "php" c"PHP" 0,
    php_glob_stream_wrapper "glob" c"glob" 0,
    php_stream_rfc2397_wrapper "data" c"RFC2397" 1,
}

pub(super) fn twin_of(wrapper: Rc<dyn Wrapper>) -> &'static ZendWrapper {
    pair_exported();
    let is_same = |other: &Rc<dyn Wrapper>| Rc::ptr_eq(other, &wrapper) || (other.is_plain() && wrapper.is_plain());
    let find = |pairs: &Pairs| pairs.borrow().iter().find(|pair| is_same(&pair.0)).map(|pair| pair.1);
    if let Some(known) = find(&LASTING).or_else(|| find(&OF_REQUEST)) {
        return known;
    }
    let lasts = wrapper::LASTING.borrow().iter().any(|(_, known)| is_same(known));
    let twin = ZendWrapper {
        // SAFETY: the twin of a wrapper that does not last is listed for the request only.
        operations: unsafe { keep(lasts, operations(CText::interned(wrapper.label()))) },
        data: null_mut(),
        is_remote: wrapper.is_remote().into(),
    };
    // SAFETY: the twin of a wrapper that does not last is listed for the request only.
    let twin = unsafe { keep(lasts, twin) };
    if lasts {
        unscanned(|| LASTING.borrow_mut().push((wrapper, twin)));
    } else {
        OF_REQUEST.borrow_mut().push((wrapper, twin));
    }
    twin
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_locate_url_wrapper(
    path: CText,
    path_to_open: OutPointer<*const u8>,
    options: c_int,
) -> Option<&'static ZendWrapper> {
    const WRAPPERS_ONLY: c_int = 0x40;
    path_to_open.put(path.address());
    let (wrapper, local) = wrapper::locate(path.bytes(), options)?;
    // What is left of a URL is its end, but for the root, which stands for an empty path.
    path_to_open.put(if local == b"/" { c"/".as_ptr().cast() } else { local.as_ptr() });
    (options & WRAPPERS_ONLY == 0 || !wrapper.is_plain()).then(|| twin_of(wrapper))
}
