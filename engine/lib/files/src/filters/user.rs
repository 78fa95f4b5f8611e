//! Filters that scripts define as classes, and the buckets that those work on.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::{object, property_check};
use howdah_streams::filter::{self, Buckets, Filter, Flush, Verdict};

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    stream_bucket_make_writeable,
    stream_bucket_prepend,
    stream_bucket_append,
    stream_bucket_new,
    stream_filter_register
];

#[php_class(
    name = "php_user_filter",
    tentative,
    property = "public string $filtername = \"\"",
    property = "public mixed $params = \"\"",
    property = "public $stream = null"
)]
impl UserFilter {
    fn filter(
        _this: &Object,
        #[php(type = "")] _in: &Resource,
        #[php(type = "")] _out: &Resource,
        _consumed: Out<'_>,
        _closing: bool,
    ) -> i64 {
        Verdict::Fatal as i64
    }

    fn on_create(_this: &Object) -> bool {
        true
    }

    fn on_close(_this: &Object) {}
}

/// The buckets that a filter is given or gives, each with the number of the resource that it was appended as.
#[derive(Default)]
struct Brigade(RefCell<std::collections::VecDeque<(i64, Vec<u8>)>>);

impl NativeResource for Brigade {
    fn type_name(&self) -> &'static str {
        "userfilter.bucket brigade"
    }
}

struct Bucket(Str);

impl NativeResource for Bucket {
    fn type_name(&self) -> &'static str {
        "userfilter.bucket"
    }
}

fn brigade_in(resource: &Resource) -> PhpResult<&Brigade> {
    resource.state().ok_or_else(|| context::invalid_resource("resource", "userfilter.bucket brigade"))
}

struct Scripted(Object);

impl Scripted {
    fn call(&self, method: &str, arguments: &[Value]) -> Option<PhpResult> {
        Some(
            Callable::resolve_quietly(&Array::from_iter([Value::from(&self.0), method.into()]).into())?.call(arguments),
        )
    }

    /// The object knows its stream only while it filters, or the two would keep each other alive.
    fn show_stream(&self, stream: Option<Resource>) {
        if self.0.has(&s!("stream"), property_check::EXISTS) == Ok(true) {
            self.0.initialize(&s!("stream"), stream);
        }
    }
}

impl Filter for Scripted {
    fn run(&self, stream: &Stream, buckets: &mut Buckets, consumed: Option<&mut usize>, flush: Flush) -> Verdict {
        if howdah_runtime::diagnostics::ended_fatally() {
            return Verdict::Fatal;
        }
        let input = Resource::new(Brigade(RefCell::new(buckets.drain(..).map(|bucket| (0, bucket)).collect())));
        let (output, count) = (Resource::new(Brigade::default()), Reference::new(consumed.as_deref().copied().into()));
        let outer_flags = stream.flags.get() & flags::NO_FCLOSE;
        stream.add_flags(flags::NO_FCLOSE);
        self.show_stream(Some(stream.resource()));
        let result = self
            .call("filter", &[(&input).into(), (&output).into(), (&count).into(), (flush == Flush::Closing).into()]);
        exception::set_aside(|| self.show_stream(None));
        stream.remove_flags(flags::NO_FCLOSE & !outer_flags);
        if result.is_none() {
            warning!("Failed to call filter function");
        }
        consumed.into_iter().for_each(|consumed| *consumed = count.get().to_int() as usize);
        let left = |brigade: &Resource| brigade.state::<Brigade>().map(|brigade| brigade.0.take()).unwrap_or_default();
        if !left(&input).is_empty() {
            warning!("Unprocessed filter buckets remaining on input brigade");
        }
        buckets.extend(left(&output).into_iter().map(|(_, bucket)| bucket));
        result.and_then(Result::ok).map_or(Verdict::Fatal, |verdict| Verdict::numbered(verdict.to_int()))
    }

    fn close(&self) {
        self.call("onclose", &[]);
    }
}

fn create(class: &Str, name: &Str, parameters: Option<&Value>) -> Option<Rc<dyn Filter>> {
    let Some(class) = classes::lookup(class, Autoload::Yes) else {
        warning!("User-filter \"{name}\" requires class \"{class}\", but that class is not defined");
        return None;
    };
    let filter = Scripted(object::instantiate(class).ok()?);
    filter.0.write(&s!("filtername"), name).ok()?;
    parameters.map_or(Ok(()), |parameters| filter.0.write(&s!("params"), parameters)).ok()?;
    let refuses = filter
        .call("oncreate", &[])
        .is_some_and(|result| result.is_ok_and(|result| matches!(result.kind(), Kind::Bool(false))));
    if refuses { None } else { Some(Rc::new(filter)) }
}

#[php_function]
fn stream_filter_register(filter_name: &Str, class: &Str) -> PhpResult<bool> {
    if let Some(empty) = [filter_name, class].iter().position(|name| name.is_empty()) {
        return Err(argument_error!(ValueError, empty + 1, "must be a non-empty string"));
    }
    let class = class.clone();
    Ok(filter::register(filter_name, false, Rc::new(move |name, parameters| create(&class, name, parameters))))
}

#[php_class(
    final,
    since = V8_4,
    property = "public $bucket = null",
    property = "public string $data",
    property = "public int $datalen",
    property = "public int $dataLength"
)]
impl StreamBucket {}

fn bucket_object(data: Str) -> PhpResult<Object> {
    let object = if PHP >= Php::V8_4 { object::instantiate(StreamBucket::class())? } else { object::new_std_class() };
    object.initialize(&s!("bucket"), Resource::new(Bucket(data.clone())));
    object.initialize(&s!("data"), &data);
    object.initialize(&s!("datalen"), data.len());
    if PHP >= Php::V8_4 {
        object.initialize(&s!("dataLength"), data.len());
    }
    Ok(object)
}

#[php_function(since(V8_4, returns = "?StreamBucket"))]
fn stream_bucket_make_writeable(brigade: &Resource) -> PhpResult<Option<Object>> {
    let first = brigade_in(brigade)?.0.borrow_mut().pop_front();
    first.map(|(_, data)| bucket_object(data.into())).transpose()
}

#[php_function(since(V8_4, returns = "StreamBucket"))]
fn stream_bucket_new(#[php(type = "")] stream: &Value, buffer: &Str) -> PhpResult<Object> {
    Stream::require(stream.as_resource().ok_or_else(|| context::invalid_resource("argument", "stream"))?)?;
    bucket_object(buffer.clone())
}

fn attach(brigade: &Resource, bucket: &Object, appends: bool) -> PhpResult<()> {
    let properties = bucket.properties();
    let handle =
        properties.get("bucket").ok_or_else(|| argument_error!(ValueError, 2, "must have a \"bucket\" property"))?;
    let brigade = brigade_in(brigade)?;
    let handle = handle.as_resource().ok_or_else(|| context::invalid_resource("argument", "userfilter.bucket"))?;
    let original =
        handle.state::<Bucket>().ok_or_else(|| context::invalid_resource("resource", "userfilter.bucket"))?;
    let entry = (handle.id(), properties.get("data").and_then(Value::as_str).unwrap_or(&original.0).to_vec());
    let mut buckets = brigade.0.borrow_mut();
    buckets.retain(|(id, _)| *id != handle.id());
    if appends {
        buckets.push_back(entry)
    } else {
        buckets.push_front(entry)
    }
    Ok(())
}

#[php_function]
fn stream_bucket_prepend(
    brigade: &Resource,
    #[php(since(V8_4, type = "StreamBucket"))] bucket: &Object,
) -> PhpResult<()> {
    attach(brigade, bucket, false)
}

#[php_function]
fn stream_bucket_append(
    brigade: &Resource,
    #[php(since(V8_4, type = "StreamBucket"))] bucket: &Object,
) -> PhpResult<()> {
    attach(brigade, bucket, true)
}
