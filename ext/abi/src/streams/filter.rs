//! Filters that an extension defines, and the buckets that they work on.

use std::rc::Rc;

use howdah_streams::Stream;
use howdah_streams::filter::{self, Buckets, Filter, Flush, Verdict};

use super::chains::FilterChain;
use crate::memory::{allocate, free};
use crate::prelude::*;

type Link = Cell<Option<&'static Bucket>>;

howdah_zend::php_stream_bucket!();

/// `php_stream_bucket_brigade`.
#[derive(Default)]
#[repr(C)]
pub struct Brigade {
    pub head: Link,
    pub tail: Link,
}

howdah_zend::php_stream_filter_ops!();

howdah_zend::php_stream_filter!();

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_bucket_new(
    _stream: *const Stream,
    bytes: *mut u8,
    length: usize,
    owns_bytes: bool,
    is_persistent: bool,
) -> &'static Bucket {
    let (next, previous, brigade) = Default::default();
    // SAFETY: it is persistent.
    unsafe {
        howdah_runtime::memory::keep(
            is_persistent,
            Bucket { next, previous, brigade, bytes, length, owns_bytes, is_persistent, holders: Cell::new(1) },
        )
    }
}

pub(super) fn bucket_with(bytes: &[u8]) -> &'static Bucket {
    let copy = allocate(bytes.len(), false);
    CBuffer(copy).take(bytes.len()).copy_from_slice(bytes);
    php_stream_bucket_new(std::ptr::null(), copy, bytes.len(), true, false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_bucket_delref(bucket: &Bucket) {
    if bucket.holders.replace(bucket.holders.get() - 1) == 1 {
        if bucket.owns_bytes {
            free(bucket.bytes, bucket.is_persistent);
        }
        free(std::ptr::from_ref(bucket).cast_mut().cast(), bucket.is_persistent);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_bucket_unlink(bucket: &Bucket) {
    // SAFETY: a bucket is in a brigade only while that exists.
    if let Some(brigade) = unsafe { bucket.brigade.take().as_ref() } {
        let (previous, next) = (bucket.previous.take(), bucket.next.take());
        previous.map_or(&brigade.head, |previous| &previous.next).set(next);
        next.map_or(&brigade.tail, |next| &next.previous).set(previous);
    }
}

fn link(brigade: &Brigade, bucket: &'static Bucket, previous: Option<&'static Bucket>, next: Option<&'static Bucket>) {
    bucket.brigade.set(brigade);
    bucket.previous.set(previous);
    bucket.next.set(next);
    previous.map_or(&brigade.head, |previous| &previous.next).set(Some(bucket));
    next.map_or(&brigade.tail, |next| &next.previous).set(Some(bucket));
}

#[unsafe(no_mangle)]
pub(super) extern "C-unwind" fn php_stream_bucket_append(brigade: &Brigade, bucket: &'static Bucket) {
    php_stream_bucket_unlink(bucket);
    link(brigade, bucket, brigade.tail.get(), None);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_bucket_prepend(brigade: &Brigade, bucket: &'static Bucket) {
    php_stream_bucket_unlink(bucket);
    link(brigade, bucket, None, brigade.head.get());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_bucket_make_writeable(bucket: &'static Bucket) -> &'static Bucket {
    php_stream_bucket_unlink(bucket);
    if bucket.holders.get() == 1 && bucket.owns_bytes {
        return bucket;
    }
    let copy = bucket_with(CBytes(bucket.bytes).take(bucket.length));
    php_stream_bucket_delref(bucket);
    copy
}

/// Makes two new buckets, of the first `length` bytes and of the rest.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_bucket_split(
    bucket: &Bucket,
    left: OutPointer<&'static Bucket>,
    right: OutPointer<&'static Bucket>,
    length: usize,
) -> c_int {
    let Some((start, rest)) = CBytes(bucket.bytes).take(bucket.length).split_at_checked(length) else { return FAILURE };
    left.put(bucket_with(start));
    right.put(bucket_with(rest));
    SUCCESS
}

impl Brigade {
    pub(super) fn take_all(&self) -> Buckets {
        let take = |bucket: &Bucket| {
            let bytes = CBytes(bucket.bytes).take(bucket.length).to_vec();
            php_stream_bucket_unlink(bucket);
            php_stream_bucket_delref(bucket);
            bytes
        };
        std::iter::from_fn(|| self.head.get().map(take)).collect()
    }
}

#[unsafe(no_mangle)]
pub(super) extern "C-unwind" fn _php_stream_filter_alloc(
    operations: &'static FilterOperations,
    data: *const c_void,
    persistent: bool,
) -> &'static ZendFilter {
    // SAFETY: only the extension's own filter reads it.
    let (data, is_persistent) = (Slot::new(unsafe { Value::pointer(Tag::Pointer, data) }), persistent.into());
    let (next, previous, chain, buffer) = Default::default();
    Box::leak(Box::new(ZendFilter { operations, data, next, previous, is_persistent, chain, buffer, resource: 0 }))
}

#[unsafe(no_mangle)]
pub(super) extern "C-unwind" fn php_stream_filter_free(filter: Box<ZendFilter>) {
    if let Some(destroy) = filter.operations.destroy {
        destroy(&filter);
    }
    // What C has put in the zval was its own to release.
    filter.data.forget();
}

/// A filter of C's, as a link of the engine's chains.
pub(super) struct Hosted {
    /// Empty once C has taken it back, or it has been closed.
    pub filter: Cell<Option<&'static ZendFilter>>,
    /// Whether closing frees it.
    pub is_owned: Cell<bool>,
}

impl Hosted {
    pub(super) fn new(filter: &'static ZendFilter, is_owned: bool) -> Self {
        Self { filter: Cell::new(Some(filter)), is_owned: Cell::new(is_owned) }
    }
}

impl Filter for Hosted {
    fn run(&self, stream: &Stream, buckets: &mut Buckets, consumed: Option<&mut usize>, flush: Flush) -> Verdict {
        let Some(filter) = self.filter.get() else { return Verdict::PassOn };
        if filter.chain.get().is_none() {
            // A script has attached it.
            FilterChain::both_of(stream).iter().for_each(FilterChain::relink);
        }
        let (input, output) = (Brigade::default(), Brigade::default());
        buckets.iter().for_each(|bytes| php_stream_bucket_append(&input, bucket_with(bytes)));
        let verdict = (filter.operations.run)(stream, filter, &input, &output, consumed, flush as c_int);
        input.take_all();
        *buckets = output.take_all();
        Verdict::numbered(verdict.into())
    }

    fn close(&self) {
        let Some(filter) = self.filter.take().filter(|_| self.is_owned.get()) else { return };
        if let Some(chain) = filter.chain.get() {
            chain.relink();
        }
        // SAFETY: every filter is a box, and this was the only holder of it.
        php_stream_filter_free(unsafe { Box::from_raw(std::ptr::from_ref(filter).cast_mut()) });
    }
}

/// `php_stream_filter_factory`.
type Factory = extern "C-unwind" fn(CText, Option<&Slot>, bool) -> Option<&'static ZendFilter>;

fn register(pattern: &[u8], lasts: bool, factory: &'static Factory) -> c_int {
    let create = |name: &Str, parameters: Option<&Value>| -> Option<Rc<dyn Filter>> {
        let filter = factory(CText::of(name), parameters.cloned().map(Slot::new).as_ref(), false)?;
        Some(Rc::new(Hosted::new(filter, true)))
    };
    status(filter::register(pattern, lasts, Rc::new(create)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_filter_register_factory(pattern: CText, factory: &'static Factory) -> c_int {
    register(pattern.bytes(), true, factory)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_filter_register_factory_volatile(
    name: Lent<'_, Str>,
    factory: &'static Factory,
) -> c_int {
    register(&name, false, factory)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_filter_unregister_factory(pattern: CText) -> c_int {
    status(filter::unregister(pattern.bytes()))
}
