//! The interfaces of a script's handler, and the class through which one reaches the handler that it has replaced.

use std::cell::Cell;

use howdah_runtime::prelude::*;

use crate::handlers::{self, Step};

static IS_OPEN: RequestLocal<Cell<bool>> = RequestLocal::new();

fn run(step: Step, arguments: &[Value]) -> PhpResult {
    if !crate::is_active() {
        return Err(throw!(Error, "Session is not active"));
    }
    let handler = handlers::replaced().ok_or_else(|| throw!(Error, "Cannot call default session handler"))?;
    if !IS_OPEN.get() && !matches!(step, Step::Open | Step::CreateId) {
        warning!("Parent session handler is not open");
        return Ok(Value::FALSE);
    }
    let result = handler.run(step, arguments).unwrap_or(Value::FALSE);
    match step {
        Step::Open if result.to_bool() => IS_OPEN.set(true),
        Step::Close => IS_OPEN.set(false),
        _ => {}
    }
    Ok(result)
}

#[php_class(tentative, implements = "SessionHandlerInterface, SessionIdInterface")]
impl SessionHandler {
    fn open(_this: &Object, path: &Str, name: &Str) -> PhpResult<bool> {
        Ok(run(Step::Open, &[path.into(), name.into()])?.to_bool())
    }

    fn close(_this: &Object) -> PhpResult<bool> {
        Ok(run(Step::Close, &[])?.to_bool())
    }

    fn read(_this: &Object, id: &Str) -> PhpResult<OrFalse<Str>> {
        Ok(run(Step::Read, &[id.into()])?.into_str().ok().into())
    }

    fn write(_this: &Object, id: &Str, data: &Str) -> PhpResult<bool> {
        Ok(run(Step::Write, &[id.into(), data.into()])?.to_bool())
    }

    fn destroy(_this: &Object, id: &Str) -> PhpResult<bool> {
        Ok(run(Step::Destroy, &[id.into()])?.to_bool())
    }

    fn gc(_this: &Object, max_lifetime: i64) -> PhpResult<OrFalse<i64>> {
        Ok(run(Step::Collect, &[max_lifetime.into()])?.as_int().into())
    }

    #[php(name = "create_sid")]
    fn create_sid(_this: &Object) -> PhpResult<Str> {
        run(Step::CreateId, &[])?.to_str()
    }
}

#[php_class(interface, tentative)]
impl SessionHandlerInterface {
    fn open(path: &Str, name: &Str) -> bool {}
    fn close() -> bool {}
    fn read(id: &Str) -> OrFalse<Str> {}
    fn write(id: &Str, data: &Str) -> bool {}
    fn destroy(id: &Str) -> bool {}
    fn gc(max_lifetime: i64) -> OrFalse<i64> {}
}

#[php_class(interface, tentative)]
impl SessionIdInterface {
    #[php(name = "create_sid")]
    fn create_sid() -> Str {}
}

#[php_class(interface, tentative)]
impl SessionUpdateTimestampHandlerInterface {
    fn validate_id(id: &Str) -> bool {}
    fn update_timestamp(id: &Str, data: &Str) -> bool {}
}
