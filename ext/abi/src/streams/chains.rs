//! Making filters by name, and putting them on a stream.

use std::any::Any;
use std::rc::Rc;

use howdah_streams::Stream;
use howdah_streams::filter::{self, Chain, Filter, Flush, Verdict};

use super::filter::{_php_stream_filter_alloc, php_stream_filter_free};
use super::filter::{Brigade, FilterOperations, Hosted, ZendFilter, bucket_with, php_stream_bucket_append};
use crate::prelude::*;

/// `php_stream_filter_chain`. It lists the filters that an extension has defined or attached.
#[repr(C)]
pub struct FilterChain {
    pub head: Cell<*const ZendFilter>,
    pub tail: Cell<*const ZendFilter>,
    pub stream: &'static Stream,
}

fn hosted(filter: &Rc<dyn Filter>) -> Option<&Hosted> {
    (&**filter as &dyn Any).downcast_ref()
}

impl FilterChain {
    /// The chains of a stream that C has been shown.
    pub(super) fn both_of(stream: &Stream) -> &'static [Self; 2] {
        // SAFETY: that is what those words are, and whoever is given one uses it only while the stream is open.
        unsafe { &*stream.filter_chains.as_ptr().cast() }
    }

    fn filters(&self) -> &'static Chain {
        let reads = std::ptr::eq(self, &Self::both_of(self.stream)[0]);
        if reads { &self.stream.read_filters } else { &self.stream.write_filters }
    }

    /// Makes the links agree with the engine's own chain.
    pub(super) fn relink(&'static self) {
        self.head.set(std::ptr::null());
        let mut last: Option<&ZendFilter> = None;
        for filter in self.filters().filters().iter().filter_map(|filter| hosted(filter)?.filter.get()) {
            filter.chain.set(Some(self));
            filter.previous.set(last.map_or(std::ptr::null(), std::ptr::from_ref));
            filter.next.set(std::ptr::null());
            last.map_or(&self.head, |last| &last.next).set(filter);
            last = Some(filter);
        }
        self.tail.set(last.map_or(std::ptr::null(), std::ptr::from_ref));
    }

    fn find(&self, wanted: &ZendFilter) -> Option<Rc<dyn Filter>> {
        let is_it = |filter: &ZendFilter| std::ptr::eq(filter, wanted);
        self.filters()
            .filters()
            .into_iter()
            .find(|known| hosted(known).and_then(|it| it.filter.get()).is_some_and(is_it))
    }
}

/// The filter of the engine's or a script's that a [`FORWARDING`] one stands for.
fn original(filter: &ZendFilter) -> *mut Rc<dyn Filter> {
    filter.data.address()
}

extern "C-unwind" fn run_original(
    stream: &Stream,
    filter: &ZendFilter,
    input: &Brigade,
    output: &Brigade,
    consumed: Option<&mut usize>,
    flush: c_int,
) -> c_int {
    let flush = [Flush::No, Flush::Pending, Flush::Closing, Flush::Closing][flush as usize & 3];
    let mut buckets = input.take_all();
    // SAFETY: the box lasts until the filter is destroyed.
    let verdict = unsafe { &*original(filter) }.clone().run(stream, &mut buckets, consumed, flush);
    for bytes in buckets.iter().filter(|_| verdict == Verdict::PassOn) {
        php_stream_bucket_append(output, bucket_with(bytes));
    }
    verdict as c_int
}

extern "C-unwind" fn destroy_original(filter: &ZendFilter) {
    // SAFETY: this is the box that the filter was made with, and a filter is destroyed once.
    unsafe { Box::from_raw(original(filter)) }.close();
}

static FORWARDING: Global<FilterOperations> = Global::new(FilterOperations {
    run: run_original,
    destroy: Some(destroy_original),
    label: CText::constant(c"built-in"),
});

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_filter_create(
    name: CText,
    parameters: Option<&Slot>,
    persistent: bool,
) -> Option<&'static ZendFilter> {
    let made = filter::create(&Str::new(name.bytes()), parameters.map(adopted))?;
    match hosted(&made) {
        Some(hosted) => hosted.filter.take(),
        None => Some(_php_stream_filter_alloc(&FORWARDING, Box::into_raw(Box::new(made)).cast(), persistent)),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_filter_prepend_ex(chain: &'static FilterChain, filter: &'static ZendFilter) -> c_int {
    chain.filters().prepend(Rc::new(Hosted::new(filter, true)));
    chain.relink();
    SUCCESS
}

/// A filter that fails on what has been read ahead stays C's.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_filter_append_ex(chain: &'static FilterChain, filter: &'static ZendFilter) -> c_int {
    filter.chain.set(Some(chain));
    status({
        let hosted = Rc::new(Hosted::new(filter, false));
        hosted.is_owned.set(chain.filters().append(chain.stream, hosted.clone()));
        chain.relink();
        hosted.is_owned.get()
    })
}

aliases! {
    _php_stream_filter_prepend = php_stream_filter_prepend_ex;
    _php_stream_filter_append = php_stream_filter_append_ex;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_filter_flush(filter: &ZendFilter, finishes: c_int) -> c_int {
    let flush = if finishes == 0 { Flush::Pending } else { Flush::Closing };
    let Some(chain) = filter.chain.get() else { return FAILURE };
    status(chain.find(filter).is_some_and(|own| chain.filters().flush(chain.stream, &own, flush)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_filter_remove(filter: *mut ZendFilter, frees: c_int) -> *mut ZendFilter {
    // SAFETY: C passes a filter.
    let known = unsafe { &*filter };
    if let Some(chain) = known.chain.take()
        && let Some(own) = chain.find(known)
    {
        chain.filters().detach(&own);
        chain.relink();
    }
    if frees == 0 {
        return filter;
    }
    // SAFETY: every filter is a box, and nothing else has this one any more.
    php_stream_filter_free(unsafe { Box::from_raw(filter) });
    null_mut()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_file_le_stream_filter() -> c_int {
    super::context::resource_type("stream filter")
}
