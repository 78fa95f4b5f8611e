//! Thin wrappers of the C library, for libraries that may not use `unsafe`.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{CStr, CString};
use std::time::Duration;

use crate::{Array, Str};

/// Sets or removes a variable in the process's environment. Returns whether the system accepted the name.
pub fn set_variable(name: &[u8], value: Option<&[u8]>) -> bool {
    /// The entries that this has put there, by name. `setenv` would keep every value that a variable has ever had.
    static OWN: crate::Global<RefCell<BTreeMap<CString, CString>>> = crate::Global::new(RefCell::new(BTreeMap::new()));
    crate::heap::native::unscanned(|| {
        let entry = value.map(|value| CString::new([name, b"=", value].concat())).transpose();
        let (Ok(name), Ok(entry)) = (CString::new(name), entry) else { return false };
        // SAFETY: both are C strings, an entry is kept for as long as it is in the environment, and the engine has one thread.
        let is_done = 0
            == unsafe {
                match &entry {
                    Some(entry) => libc::putenv(entry.as_ptr().cast_mut()),
                    None => libc::unsetenv(name.as_ptr()),
                }
            };
        match entry {
            Some(entry) if is_done => OWN.borrow_mut().insert(name, entry),
            None if is_done => OWN.borrow_mut().remove(&name),
            _ => None,
        };
        is_done
    })
}

/// Sleeps, and gives the time that was left if a signal cut the sleep short.
pub fn sleep(duration: Duration) -> Option<Duration> {
    let tv_sec = i64::try_from(duration.as_secs()).unwrap_or(i64::MAX);
    let asked = libc::timespec { tv_sec, tv_nsec: duration.subsec_nanos().into() };
    let mut left = asked;
    // SAFETY: both pointers are to live structures.
    let was_interrupted = unsafe { libc::nanosleep(&raw const asked, &raw mut left) } != 0;
    was_interrupted.then(|| Duration::new(left.tv_sec as u64, left.tv_nsec as u32))
}

/// The time since some fixed moment, which never runs backwards.
pub fn monotonic_time() -> Duration {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live structure.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &raw mut now) };
    Duration::new(now.tv_sec as u64, now.tv_nsec as u32)
}

/// What this process has used, or what its children have.
pub fn resource_usage(of_children: bool) -> libc::rusage {
    // SAFETY: the structure is all integers, and the call only writes to it.
    unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(if of_children { libc::RUSAGE_CHILDREN } else { libc::RUSAGE_SELF }, &raw mut usage);
        usage
    }
}

/// The array of `getrusage`.
pub fn describe_usage(usage: &libc::rusage) -> Array {
    macro_rules! fields {
        ($($($field:ident).+),*) => { [$((stringify!($($field).+), usage.$($field).+)),*] };
    }
    Array::from_pairs(
        fields![
            ru_oublock,
            ru_inblock,
            ru_msgsnd,
            ru_msgrcv,
            ru_maxrss,
            ru_ixrss,
            ru_idrss,
            ru_minflt,
            ru_majflt,
            ru_nsignals,
            ru_nvcsw,
            ru_nivcsw,
            ru_nswap,
            ru_utime.tv_usec,
            ru_utime.tv_sec,
            ru_stime.tv_usec,
            ru_stime.tv_sec
        ]
        .map(|(name, amount)| (Str::new(name.replace(' ', "")), amount)),
    )
}

/// Over the last one, five and fifteen minutes.
pub fn load_averages() -> Option<[f64; 3]> {
    let mut averages = [0.0; 3];
    // SAFETY: there is room for the three that are asked for.
    (unsafe { libc::getloadavg(averages.as_mut_ptr(), 3) } == 3).then_some(averages)
}

/// The system's name, the host's, the release, the version and the machine.
pub fn identification() -> [Vec<u8>; 5] {
    // SAFETY: the structure is all bytes, and the call only writes to it.
    let names = unsafe {
        let mut names = std::mem::zeroed::<libc::utsname>();
        libc::uname(&raw mut names);
        names
    };
    [names.sysname, names.nodename, names.release, names.version, names.machine]
        .map(|name| name.iter().map(|&byte| byte as u8).take_while(|&byte| byte != 0).collect())
}

/// The real user and group of the process.
pub fn user_and_group() -> (u32, u32) {
    // SAFETY: neither call can fail.
    unsafe { (libc::getuid(), libc::getgid()) }
}

pub fn user_name(user: u32) -> Option<Vec<u8>> {
    // SAFETY: the entry, if there is one, is valid until the next look-up, and its name is a C string.
    unsafe { libc::getpwuid(user).as_ref().map(|entry| CStr::from_ptr(entry.pw_name).to_bytes().to_vec()) }
}

/// Compares two strings, up to their first NUL, by the rules of the locale.
pub fn collate(a: &Str, b: &Str) -> std::cmp::Ordering {
    // SAFETY: a NUL follows the bytes of every string.
    unsafe { libc::strcoll(a.bytes_pointer().cast(), b.bytes_pointer().cast()) }.cmp(&0)
}

/// An address as the C library writes it. Unlike Rust, that ends an IPv4-compatible address with dots, as `::1.2.3.4`.
pub fn address_text(address: std::net::IpAddr) -> String {
    match address {
        std::net::IpAddr::V6(address) if (1 << 16..1 << 32).contains(&address.to_bits()) => {
            format!("::{}", std::net::Ipv4Addr::from_bits(address.to_bits() as u32))
        }
        _ => address.to_string(),
    }
}

/// Goes back to the `C` locale, whatever a script or an extension has chosen.
pub fn reset_locale() {
    // SAFETY: the name is a C string.
    unsafe { libc::setlocale(libc::LC_ALL, c"C".as_ptr()) };
}

/// Writes all the bytes past any buffer, and waits if the descriptor does not block by itself.
pub fn write_to_standard_output(mut bytes: &[u8]) -> std::io::Result<()> {
    use std::io::ErrorKind::{Interrupted, WouldBlock};
    while !bytes.is_empty() {
        // SAFETY: the bytes are readable.
        let written = unsafe { libc::write(libc::STDOUT_FILENO, bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(written).map_err(|_| std::io::Error::last_os_error()) {
            Ok(written) => bytes = &bytes[written..],
            Err(error) if matches!(error.kind(), Interrupted | WouldBlock) => std::thread::yield_now(),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Writes over the process's arguments where `ps` reads them. What does not fit there goes on over the environment that the
/// process started with, which is moved away first, and is cut short at the end of that.
pub fn replace_command_line(line: &[u8]) -> std::io::Result<()> {
    // After the name in brackets, /proc/self/stat goes on with its third field. The 48th to 51st are the two ranges.
    let status = std::fs::read("/proc/self/stat")?;
    let fields = String::from_utf8_lossy(status.rsplit(|&byte| byte == b')').next().unwrap_or_default());
    let bounds: Vec<u64> = fields.split_whitespace().skip(48 - 3).map_while(|field| field.parse().ok()).collect();
    let [start @ (1..), mut end, environment_start, environment_end, ..] = bounds[..] else {
        return Err(std::io::ErrorKind::InvalidData.into());
    };
    if line.len() as u64 >= end - start && environment_start == end {
        for (name, value) in std::env::vars_os() {
            set_variable(name.as_encoded_bytes(), Some(value.as_encoded_bytes()));
        }
        end = environment_end;
    }
    let mut padded = line[..line.len().min((end - start - 1) as usize)].to_vec();
    padded.resize((end - start) as usize, 0);
    let memory = std::fs::File::options().write(true).open("/proc/self/mem")?;
    std::os::unix::fs::FileExt::write_all_at(&memory, &padded, start)
}
