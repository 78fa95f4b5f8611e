//! What php.ini said, whether or not a setting has that name, and files of settings that an extension reads itself.

use std::cell::OnceCell;

use howdah_runtime::ini::{self, Stage};
use howdah_runtime::zend::Table;
use howdah_runtime::{builtin, memory};
use howdah_streams::paths;

use crate::prelude::*;

/// A persistent copy of a string, or of an array of them.
fn lasting(value: &Value) -> Value {
    let Some(array) = value.as_array() else { return Str::intern(value.to_str_lossy()).into() };
    let table = memory::keep_for_process(Table::<()>::new(true, array.len())).raw();
    copy_lasting(array, table);
    Array::share(table).into()
}

fn copy_lasting(from: &Array, to: &HashTable) {
    for (key, value) in from {
        match key {
            Key::Str(name) => crate::hash::update(to, Key::Str(&Str::intern(name)), lasting(value)),
            Key::Int(_) => crate::hash::update(to, key, lasting(value)),
        };
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_ini_get_configuration_hash() -> &'static HashTable {
    static TABLE: Global<OnceCell<Table<()>>> = Global::new(OnceCell::new());
    let make = || {
        let mut all = Array::new();
        for name in
            ini::configured_names().into_iter().filter(|name| !matches!(&name[..], b"extension" | b"zend_extension"))
        {
            all.set(
                &name,
                ini::configured(&name).map_or_else(|| Value::from(ini::configured_array(&name)), Value::from),
            );
        }
        let table = Table::new(true, all.len());
        copy_lasting(&all, table.raw());
        table
    };
    TABLE.get_or_init(make).raw()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn cfg_get_entry(name: CBytes, length: usize) -> Option<&'static Slot> {
    php_ini_get_configuration_hash().find_bytes(name.take(length))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn cfg_get_entry_ex(name: Lent<'_, Str>) -> Option<&'static Slot> {
    php_ini_get_configuration_hash().find_bytes(&name)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn cfg_get_double(name: CText, result: OutPointer<f64>) -> c_int {
    let value = ini::configured(name.bytes());
    result.put(Value::from(value.as_ref()).to_float());
    status(value.is_some())
}

/// The destructor of a table that [`php_parse_user_ini_file`] fills.
#[unsafe(no_mangle)]
extern "C-unwind" fn config_zval_dtor(entry: &Slot) {
    let value = entry.take();
    if let Some(array) = value.as_array() {
        array.zend().destroy();
        std::mem::forget(value);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_parse_user_ini_file(folder: CText, name: CText, target: &HashTable) -> c_int {
    status(
        (|| {
            let text = std::fs::read(paths::as_path(&text!("{folder}/{name}"))).ok()?;
            let settings = builtin::call("parse_ini_string", &[text.into()]).ok()?.into_array().ok()?;
            copy_lasting(&settings, target);
            Some(())
        })()
        .is_some(),
    )
}

/// Applies each entry to the setting of its name, if one with that kind of access may change it.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_ini_activate_config(settings: &HashTable, access: c_int, stage: c_int) {
    let stages = [Stage::Startup, Stage::Shutdown, Stage::Activate, Stage::Deactivate];
    let stage = stages.into_iter().find(|&known| known as c_int == stage).unwrap_or(Stage::Runtime);
    for (name, value) in settings.iter() {
        if let (Some(entry), Some(value)) = (ini::entry(name.to_str()), value.as_str())
            && c_int::from(entry.access.get()) & access != 0
        {
            entry.alter(value, stage);
        }
    }
}
