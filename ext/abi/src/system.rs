//! The routines of PHP's standard library for files, commands, the log and facts about the process.

use std::os::unix::fs::DirBuilderExt;

use howdah_format::csv::Dialect;
use howdah_runtime::builtin;
use howdah_streams::context::{self, Context};
use howdah_streams::wrapper::{self, options};
use howdah_streams::{Stream, paths, system};

use crate::prelude::*;
use crate::standard::builtin;

fn answer(function: &'static str, arguments: &[Value]) -> Value {
    builtin::call(function, arguments).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_copy_file_ctx(from: CText, to: CText, options: c_int, context: Option<&Context>) -> c_int {
    status({
        let context = context.map_or_else(context::default, Context::resource);
        howdah_files::copy_file(from.bytes(), to.bytes(), options, &context)
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_copy_file_ex(from: CText, to: CText, options: c_int) -> c_int {
    php_copy_file_ctx(from, to, options, None)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_copy_file(from: CText, to: CText) -> c_int {
    php_copy_file_ctx(from, to, 0, None)
}

#[unsafe(export_name = symbol!(before V8_4, php_mkdir_ex))]
extern "C-unwind" fn php_mkdir_ex(path: CText, permissions: i64, options: c_int) -> c_int {
    status({
        let make = || std::fs::DirBuilder::new().mode(permissions as u32).create(paths::as_path(path.bytes()));
        let report = |error: &std::io::Error| {
            if options & options::REPORT_ERRORS != 0 {
                warning!("{}", system::reason(error));
            }
        };
        paths::is_allowed(path.bytes()) && make().inspect_err(report).is_ok()
    })
}

#[unsafe(export_name = symbol!(before V8_4, php_mkdir))]
extern "C-unwind" fn php_mkdir(path: CText, permissions: i64) -> c_int {
    php_mkdir_ex(path, permissions, options::REPORT_ERRORS)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_fstat(stream: &Stream, result: &Slot) {
    result.init(stream.status().map_or(Value::FALSE, |status| status.to_array().into()));
}

/// What each of the `FS_` constants asks, in their order. The last is the mode alone.
const QUESTIONS: [&str; 19] = [
    "fileperms",
    "fileinode",
    "filesize",
    "fileowner",
    "filegroup",
    "fileatime",
    "filemtime",
    "filectime",
    "filetype",
    "is_writable",
    "is_readable",
    "is_executable",
    "is_file",
    "is_dir",
    "is_link",
    "file_exists",
    "lstat",
    "stat",
    "lstat",
];

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stat(path: Lent<'_, Str>, question: c_int, result: &Slot) {
    result.init(match QUESTIONS.get(question as usize) {
        Some(_) if question as usize == QUESTIONS.len() - 1 => {
            let quietly = wrapper::status_options::LINK | wrapper::status_options::QUIET;
            wrapper::cached_status(&path, quietly).map_or(Value::FALSE, |status| status.field("mode").into())
        }
        Some(function) => answer(function, &[Str::new(&**path).into()]),
        None => {
            warning!("Didn't understand stat call");
            Value::FALSE
        }
    });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_flock_common(
    stream: &Stream,
    operation: i64,
    number: u32,
    would_block: Option<&Slot>,
    result: &Slot,
) {
    if operation & 3 == 0 {
        argument_error!(ValueError, number as usize, "must be one of LOCK_SH, LOCK_EX, or LOCK_UN");
        return;
    }
    let mut arguments = vec![stream.resource().into(), operation.into()];
    arguments.extend(would_block.map(|reference| adopted(reference).clone()));
    result.init(answer("flock", &arguments));
}

/// `flock` by way of `fcntl`.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_flock(descriptor: c_int, operation: c_int) -> c_int {
    let kinds = [(libc::LOCK_SH, libc::F_RDLCK), (libc::LOCK_EX, libc::F_WRLCK), (libc::LOCK_UN, libc::F_UNLCK)];
    let waits = operation & libc::LOCK_NB == 0;
    // SAFETY: the structure has only numbers, and that is this thread's `errno`.
    unsafe {
        let Some((_, kind)) = kinds.into_iter().find(|(bit, _)| operation & bit != 0) else {
            *libc::__errno_location() = libc::EINVAL;
            return -1;
        };
        let lock = libc::flock { l_type: kind as i16, ..std::mem::zeroed() };
        let outcome = libc::fcntl(descriptor, if waits { libc::F_SETLKW } else { libc::F_SETLK }, &raw const lock);
        if outcome == -1 && !waits && *libc::__errno_location() == libc::EACCES {
            *libc::__errno_location() = libc::EWOULDBLOCK;
        }
        outcome.min(0)
    }
}

/// An escape of -1 is none.
fn dialect(separator: u8, enclosure: u8, escape: c_int) -> Dialect {
    Dialect { separator, enclosure, escape: (escape != -1).then_some(escape as u8) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_bc_fgetcsv_empty_line() -> Array {
    Array::from_iter([Value::NULL]).zend().duplicate_unmanaged()
}

/// Gives null for an empty line. With a stream, from which a field may go on, the line is C's to give away.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_fgetcsv(
    stream: Option<&Stream>,
    separator: u8,
    enclosure: u8,
    escape: c_int,
    length: usize,
    line: CBytes,
) -> Option<Array> {
    let more = || Some(stream?.read_line(None)?.to_vec());
    let fields = dialect(separator, enclosure, escape).read_array(line.take(length), more);
    if stream.is_some() {
        crate::memory::free(line.0.cast_mut(), false);
    }
    (!fields.get(0).is_some_and(Value::is_null)).then(|| fields.zend().duplicate_unmanaged())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_fputcsv(
    stream: &Stream,
    fields: &Slot,
    separator: u8,
    enclosure: u8,
    escape: c_int,
    ending: Option<Lent<'_, Str>>,
) -> isize {
    let (dialect, mut line) = (dialect(separator, enclosure, escape), Vec::new());
    for (index, field) in adopted(fields).to_array().values().enumerate() {
        line.extend((index > 0).then_some(separator));
        dialect.write_field(&field.to_str_lossy(), &mut line);
    }
    line.extend(ending.as_deref().map_or(&b"\n"[..], Str::bytes));
    stream.write(&line).map_or(-1, usize::cast_signed)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_resolve_path(name: CBytes, length: usize, folders: CText) -> Option<Str> {
    paths::resolve_along(name.take(length), folders.bytes()).map(owned)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_strip_url_passwd(url: CBuffer) -> CText {
    // SAFETY: C passes null or a string.
    let Some(length) = (!url.0.is_null()).then(|| unsafe { libc::strlen(url.0.cast()) }) else {
        return CText::constant(c"");
    };
    url.write_text(&wrapper::without_password(url.take(length)))
}

/// The kinds are those of `exec` without an array, `system`, `exec` with one, and `passthru`. Gives the exit status.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_exec(kind: c_int, command: CText, lines: Option<&Slot>, result: &Slot) -> c_int {
    let (output, code) = (Reference::new(Value::NULL), Reference::new((-1).into()));
    let (command, status) = (Value::from(command.bytes()), Value::from(&code));
    result.init(match kind {
        1 => answer("system", &[command, status]),
        3 => answer("passthru", &[command, status]),
        _ => answer("exec", &[command, (&output).into(), status]),
    });
    if let Some(lines) = lines.filter(|_| kind == 2) {
        lines.with_array(|lines| lines.extend(output.get().to_array().values()));
    }
    code.get().to_int() as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_error_log_ex(
    kind: c_int,
    message: CBytes,
    length: usize,
    target: CText,
    headers: CText,
) -> c_int {
    status({
        let arguments =
            [message.take(length).into(), i64::from(kind).into(), target.get().into(), headers.get().into()];
        answer("error_log", &arguments).to_bool()
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_error_log(kind: c_int, message: CText, target: CText, headers: CText) -> c_int {
    _php_error_log_ex(kind, CBytes(message.address()), message.bytes().len(), target, headers)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_getenv(name: CText) -> Option<Str> {
    builtin("getenv", &[name.bytes().into(), Value::TRUE])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_uname(mode: u8) -> Option<Str> {
    builtin("php_uname", &[Str::new([mode]).into()])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_current_user() -> CText {
    CText::interned(answer("get_current_user", &[]).to_str_lossy())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_getlastmod() -> i64 {
    answer("getlastmod", &[]).as_int().unwrap_or(-1)
}

#[unsafe(export_name = symbol!(before V8_3, php_hrtime_current))]
extern "C-unwind" fn php_hrtime_current() -> i64 {
    answer("hrtime", &[Value::TRUE]).to_int()
}

/// Null for an address that is not of the internet.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_inet_ntop(address: Option<&libc::sockaddr>) -> Option<Str> {
    let start = std::ptr::from_ref(address?).cast::<u8>();
    let bytes = match c_int::from(address?.sa_family) {
        libc::AF_INET => CBytes(start.wrapping_add(std::mem::offset_of!(libc::sockaddr_in, sin_addr))).take(4),
        libc::AF_INET6 => CBytes(start.wrapping_add(std::mem::offset_of!(libc::sockaddr_in6, sin6_addr))).take(16),
        _ => return None,
    };
    builtin("inet_ntop", &[bytes.into()])
}

/// Opens a library as PHP opens an extension. C frees the reason for a failure.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_load_shlib(path: CText, reason: OutPointer<CText>) -> *mut c_void {
    // SAFETY: C passes a string and answers for what the library runs. The reason is null or a string.
    unsafe {
        let library = libc::dlopen(path.address().cast(), libc::RTLD_LAZY | libc::RTLD_GLOBAL | libc::RTLD_DEEPBIND);
        if library.is_null() {
            reason.put(CText::allocated(std::ffi::CStr::from_ptr(libc::dlerror()).to_bytes()));
        }
        library
    }
}
