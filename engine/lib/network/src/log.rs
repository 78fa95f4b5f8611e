//! The system log.

use howdah_runtime::ini;
use howdah_runtime::prelude::*;

use crate::system;

pub const FUNCTIONS: Functions = functions![openlog, closelog, syslog];

macro_rules! from_libc {
    ($($name:ident),* $(,)?) => { &[$((stringify!($name), Constant::Int(libc::$name as i64))),*] };
}

pub const CONSTANTS: &[(&str, Constant)] = from_libc![
    LOG_EMERG,
    LOG_ALERT,
    LOG_CRIT,
    LOG_ERR,
    LOG_WARNING,
    LOG_NOTICE,
    LOG_INFO,
    LOG_DEBUG,
    LOG_KERN,
    LOG_USER,
    LOG_MAIL,
    LOG_DAEMON,
    LOG_AUTH,
    LOG_SYSLOG,
    LOG_LPR,
    LOG_NEWS,
    LOG_UUCP,
    LOG_CRON,
    LOG_AUTHPRIV,
    LOG_LOCAL0,
    LOG_LOCAL1,
    LOG_LOCAL2,
    LOG_LOCAL3,
    LOG_LOCAL4,
    LOG_LOCAL5,
    LOG_LOCAL6,
    LOG_LOCAL7,
    LOG_PID,
    LOG_CONS,
    LOG_ODELAY,
    LOG_NDELAY,
    LOG_NOWAIT,
    LOG_PERROR,
];

#[php_function]
fn openlog(prefix: &Str, flags: i64, facility: i64) -> True {
    system::open_log(prefix, flags as i32, facility as i32);
    True
}

#[php_function]
fn closelog() -> True {
    system::close_log();
    True
}

/// Unless `syslog.filter` is `raw`, each line is a message of its own, and the bytes that it names are escaped.
#[php_function]
fn syslog(priority: i64, message: &Str) -> True {
    let filter = ini::text("syslog.filter");
    if filter == *"raw" {
        system::write_log(priority as i32, message);
        return True;
    }
    for line in message.split(|&byte| byte == b'\n') {
        let mut escaped = StrBuf::new();
        for &byte in line {
            match byte {
                b' '..=b'~' => _ = escaped.push_byte(byte),
                0x80.. if filter != *"ascii" => _ = escaped.push_byte(byte),
                1..b' ' if filter == *"all" => _ = escaped.push_byte(byte),
                _ => write!(escaped, "\\x{byte:02x}"),
            }
        }
        system::write_log(priority as i32, &escaped.finish());
    }
    True
}
