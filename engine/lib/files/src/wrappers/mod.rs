//! PHP's own wrappers, and the functions that change which are in force.

mod data;
pub mod glob;
pub mod php;
mod user;
mod user_stream;

use std::rc::Rc;

use howdah_runtime::classes::{self, Autoload};
use howdah_streams::plain::PlainFiles;

use crate::prelude::*;

pub const FUNCTIONS: Functions =
    functions![stream_wrapper_register, stream_wrapper_unregister, stream_wrapper_restore, stream_get_wrappers];

pub fn register() {
    wrapper::register(b"php", Rc::new(php::PhpUrls));
    wrapper::register(b"file", Rc::new(PlainFiles));
    wrapper::register(b"glob", Rc::new(glob::Globs));
    wrapper::register(b"data", Rc::new(data::DataUrls));
}

#[php_function(alias = "stream_register_wrapper")]
fn stream_wrapper_register(protocol: &Str, class: &Str, #[php(default = 0)] flags: i64) -> PhpResult<bool> {
    let class = classes::lookup(class, Autoload::Yes)
        .ok_or_else(|| argument_error!(TypeError, 2, "must be a valid class name, {class} given"))?;
    let wrapper = Rc::new(user::UserWrapper { class, is_remote: flags & 1 != 0 });
    if wrapper::change_table(|table| wrapper::add(table, Str::new(protocol), wrapper)) {
        return Ok(true);
    } else if wrapper::with_table(|table| wrapper::find(table, protocol)).is_some() {
        warning!("Protocol {protocol}:// is already defined.");
    } else {
        warning!("Invalid protocol scheme specified. Unable to register wrapper class {} to {protocol}://", class.name);
    }
    Ok(false)
}

#[php_function]
fn stream_wrapper_unregister(protocol: &Str) -> bool {
    let was_known = wrapper::change_table(|table| wrapper::remove(table, protocol));
    if !was_known {
        warning!("Unable to unregister {protocol}://");
    }
    was_known
}

#[php_function]
fn stream_wrapper_restore(protocol: &Str) -> bool {
    let Some(original) = wrapper::find(&wrapper::LASTING.borrow(), protocol) else {
        warning!("{protocol}:// never existed, nothing to restore");
        return false;
    };
    if wrapper::with_table(|table| wrapper::find(table, protocol))
        .is_some_and(|current| Rc::ptr_eq(&current, &original))
    {
        notice!("{protocol}:// was never changed, nothing to restore");
        return true;
    }
    wrapper::change_table(|table| {
        wrapper::remove(table, protocol);
        wrapper::add(table, Str::new(protocol), original)
    })
}

#[php_function]
fn stream_get_wrappers() -> Array {
    wrapper::with_table(|table| table.iter().map(|(scheme, _)| scheme).collect())
}
