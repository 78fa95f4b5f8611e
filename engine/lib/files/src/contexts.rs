//! The `stream_context_*` functions.

use howdah_streams::context::Context;

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    stream_context_create,
    stream_context_set_params,
    stream_context_get_params,
    stream_context_set_option,
    stream_context_set_options,
    stream_context_get_options,
    stream_context_get_default,
    stream_context_set_default,
];

/// Works on a context, or on that of a stream, which gets one if it has none.
fn with_context<T>(resource: &Resource, work: impl FnOnce(&Context) -> PhpResult<T>) -> PhpResult<T> {
    let resource = Stream::of(resource).map_or(resource.clone(), |stream| {
        let context = stream.context().unwrap_or_else(Context::create);
        stream.context.set(Some(context.clone()));
        context
    });
    work(resource.state().ok_or_else(|| argument_error!(TypeError, 1, "must be a valid stream/context"))?)
}

fn set_options(context: &Context, options: &Array) -> PhpResult<()> {
    for (wrapper, own) in options {
        let (Key::Str(wrapper), Kind::Array(own)) = (wrapper, own.kind()) else {
            return Err(throw!(ValueError, "Options should have the form [\"wrappername\"][\"optionname\"] = $value"));
        };
        for (name, value) in own {
            if let Key::Str(name) = name {
                context.set_option(wrapper, name, value.into());
            }
        }
    }
    Ok(())
}

fn set_parameters(context: &Context, parameters: &Array) -> PhpResult<()> {
    if let Some(callback) = parameters.get("notification") {
        context.set_notification(callback.clone());
    }
    match parameters.get("options").map(Value::kind) {
        Some(Kind::Array(options)) => set_options(context, options),
        Some(_) => Err(throw!(TypeError, "Invalid stream/context parameter")),
        None => Ok(()),
    }
}

fn configured(resource: Resource, options: Option<&Array>, parameters: Option<&Array>) -> PhpResult<Resource> {
    with_context(&resource, |context| {
        options.map_or(Ok(()), |options| set_options(context, options))?;
        parameters.map_or(Ok(()), |parameters| set_parameters(context, parameters))
    })?;
    Ok(resource)
}

#[php_function]
fn stream_context_create(
    #[php(default = null)] options: Option<&Array>,
    #[php(default = null)] params: Option<&Array>,
) -> PhpResult<Resource> {
    configured(Context::create(), options, params)
}

#[php_function]
fn stream_context_get_default(#[php(default = null)] options: Option<&Array>) -> PhpResult<Resource> {
    configured(context::default(), options, None)
}

#[php_function]
fn stream_context_set_default(options: &Array) -> PhpResult<Resource> {
    configured(context::default(), Some(options), None)
}

#[php_function(since(V8_4, returns = "true"))]
fn stream_context_set_params(context: &Resource, params: &Array) -> PhpResult<bool> {
    with_context(context, |context| set_parameters(context, params)).map(|()| true)
}

#[php_function]
fn stream_context_get_params(context: &Resource) -> PhpResult<Array> {
    with_context(context, |context| {
        let notification = context.notification.borrow().clone().map(|callback| ("notification", callback));
        Ok(Array::from_pairs(notification.into_iter().chain([("options", context.options().into())])))
    })
}

#[php_function]
fn stream_context_get_options(stream_or_context: &Resource) -> PhpResult<Array> {
    with_context(stream_or_context, |context| Ok(context.options()))
}

#[php_function(since = V8_3)]
fn stream_context_set_options(context: &Resource, options: &Array) -> PhpResult<True> {
    with_context(context, |context| set_options(context, options)).map(|()| True)
}

#[php_function(since(V8_4, returns = "true"))]
fn stream_context_set_option(
    frame: &howdah_runtime::Frame,
    context: &Resource,
    #[php(type = "array|string")] wrapper_or_options: &Value,
    #[php(default = null)] option_name: Option<&Str>,
    value: Omissible<&Value>,
) -> PhpResult<bool> {
    if PHP >= Php::V8_4 && frame.arguments().len() == 2 {
        raise!(
            DEPRECATED,
            "Calling stream_context_set_option() with 2 arguments is deprecated, \
             use stream_context_set_options() instead"
        );
        exception::check()?;
    }
    let refuse = |number, must, kind| {
        Err(argument_error!(ValueError, number, "{must} when argument #2 ($wrapper_or_options) is {kind}"))
    };
    with_context(context, |context| match (wrapper_or_options.as_array(), option_name, value.0) {
        (Some(options), None, None) => set_options(context, options).map(|()| true),
        (Some(_), Some(_), _) => refuse(3, "must be null", "an array"),
        (Some(_), None, Some(_)) => refuse(4, "cannot be provided", "an array"),
        (None, None, _) => refuse(3, "cannot be null", "a string"),
        (None, Some(_), None) => refuse(4, "must be provided", "a string"),
        (None, Some(name), Some(value)) => {
            context.set_option(&wrapper_or_options.to_str()?, name, value.clone());
            Ok(true)
        }
    })
}
