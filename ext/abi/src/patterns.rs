//! Regular expressions, as extensions share them with the `preg_*` functions.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_pcre::Pattern;

use crate::prelude::*;

/// C may keep a pattern without counting, so those that it has been given last for the request.
static LENT_PATTERNS: RequestLocal<RefCell<Vec<Rc<Pattern>>>> = RequestLocal::new();

fn lend(source: &Str) -> Option<Rc<Pattern>> {
    let pattern = Pattern::get(source)?;
    let mut lent = LENT_PATTERNS.borrow_mut();
    if !lent.iter().any(|known| Rc::ptr_eq(known, &pattern)) {
        lent.push(pattern.clone());
    }
    Some(pattern)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn pcre_get_compiled_regex_cache(source: Lent<'_, Str>) -> *const Pattern {
    lend(&source).as_ref().map_or(std::ptr::null(), Rc::as_ptr)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn pcre_get_compiled_regex(
    source: Lent<'_, Str>,
    captures: OutPointer<u32>,
) -> *mut pcre2_sys::pcre2_code_8 {
    let pattern = lend(&source);
    captures.put(pattern.as_ref().map_or(0, |pattern| pattern.code.group_count() as u32 - 1));
    pattern.map_or(null_mut(), |pattern| pattern.code.as_raw())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_pce_re(pattern: &Pattern) -> *mut pcre2_sys::pcre2_code_8 {
    pattern.code.as_raw()
}

/// To PCRE2, null is the default context of every kind.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_gctx() -> *mut c_void {
    null_mut()
}

aliases! {
    pcre_get_compiled_regex_cache_ex = pcre_get_compiled_regex_cache;
    php_pcre_cctx, php_pcre_mctx = php_pcre_gctx;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_create_match_data(
    _groups: u32,
    code: &pcre2_sys::pcre2_code_8,
) -> *mut pcre2_sys::pcre2_match_data_8 {
    // SAFETY: C passes a compiled pattern.
    unsafe { pcre2_sys::pcre2_match_data_create_from_pattern_8(code, null_mut()) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_free_match_data(data: *mut pcre2_sys::pcre2_match_data_8) {
    // SAFETY: C gives back what the function above gave.
    unsafe { pcre2_sys::pcre2_match_data_free_8(data) }
}

#[unsafe(export_name = symbol!(before V8_4, php_pcre_match_impl))]
extern "C-unwind" fn php_pcre_match_impl(
    pattern: &Pattern,
    subject: Lent<'_, Str>,
    result: &Slot,
    groups: Option<&Slot>,
    finds_all: c_int,
    uses_flags: c_int,
    flags: i64,
    offset: i64,
) {
    // The groups go to a reference or to a plain zval, for which a reference stands in.
    let target =
        groups.map(|slot| slot.get().into_reference().ok().unwrap_or_else(|| Slot::new(Value::NULL).make_reference()));
    let search = if finds_all == 0 { howdah_pcre::match_first } else { howdah_pcre::match_all };
    let found = search(pattern, &subject, target.as_ref(), if uses_flags == 0 { 0 } else { flags }, offset);
    if let Some((slot, target)) = groups.zip(target).filter(|(slot, _)| !slot.is(Tag::Reference)) {
        slot.set(target.slot().take());
    }
    found.into_iter().for_each(|count| result.init(count.0.map_or(Value::FALSE, Value::from)));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_replace_impl(
    pattern: &Pattern,
    _subject_string: *const c_void,
    subject: CBytes,
    length: usize,
    template: Lent<'_, Str>,
    limit: i64,
    total: Option<&mut usize>,
) -> Option<Str> {
    let (replaced, count) = howdah_pcre::replace(pattern, &Str::new(subject.take(length)), &template, limit);
    total.into_iter().for_each(|total| *total += count as usize);
    replaced.map(owned)
}

#[unsafe(export_name = symbol!(before V8_3, pcre_get_compiled_regex_ex))]
extern "C-unwind" fn pcre_get_compiled_regex_ex(
    source: Lent<'_, Str>,
    captures: OutPointer<u32>,
    own_options: OutPointer<u32>,
    options: OutPointer<u32>,
) -> *mut pcre2_sys::pcre2_code_8 {
    const IS_JIT_COMPILED: u32 = 1 << 3;
    let code = pcre_get_compiled_regex(source, captures);
    let (mut given, mut jit_size) = (0u32, 0usize);
    // SAFETY: the pattern is compiled or null, which PCRE2 refuses, and each fact has that type.
    unsafe {
        pcre2_sys::pcre2_pattern_info_8(code, pcre2_sys::PCRE2_INFO_ARGOPTIONS, (&raw mut given).cast());
        pcre2_sys::pcre2_pattern_info_8(code, pcre2_sys::PCRE2_INFO_JITSIZE, (&raw mut jit_size).cast());
    }
    options.put(given);
    own_options.put(if jit_size > 0 { IS_JIT_COMPILED } else { 0 });
    code
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_pce_incref(pattern: *const Pattern) {
    // SAFETY: C passes a pattern that it was lent.
    unsafe { Rc::increment_strong_count(pattern) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_pce_decref(pattern: *const Pattern) {
    // SAFETY: C gives back the count that it took.
    unsafe { Rc::decrement_strong_count(pattern) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_replace(
    source: Lent<'_, Str>,
    subject_string: *const c_void,
    subject: CBytes,
    length: usize,
    template: Lent<'_, Str>,
    limit: i64,
    total: Option<&mut usize>,
) -> Option<Str> {
    exception::check().ok()?;
    php_pcre_replace_impl(&*Pattern::get(&source)?, subject_string, subject, length, template, limit, total)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_split_impl(
    pattern: &Pattern,
    subject: Lent<'_, Str>,
    result: &Slot,
    limit: i64,
    flags: i64,
) {
    result.init(howdah_pcre::split_up_to(pattern, &subject, limit, flags).map_or(Value::FALSE, Value::from));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_pcre_grep_impl(pattern: &Pattern, subjects: &Slot, result: &Slot, flags: i64) {
    result.init(howdah_pcre::grep(pattern, &adopted(subjects).to_array(), flags).unwrap_or_default().into());
}

#[unsafe(export_name = symbol!(since V8_4, php_pcre_match_impl))]
extern "C-unwind" fn match_with_flags(
    pattern: &Pattern,
    subject: Lent<'_, Str>,
    result: &Slot,
    groups: Option<&Slot>,
    finds_all: bool,
    flags: i64,
    offset: i64,
) {
    php_pcre_match_impl(pattern, subject, result, groups, finds_all.into(), 1, flags, offset);
}
