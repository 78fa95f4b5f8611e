//! `ReflectionGenerator` and `ReflectionFiber`.

use howdah_runtime::diagnostics::Location;
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, backtrace};
use howdah_vm::{Fiber, Generator};

use crate::function::Routine;
use crate::subject::{Subject, reflects, unconstructed};

/// A generator or a fiber.
#[derive(Clone)]
pub struct Coroutine(Object);

reflects!(Coroutine);

impl Subject for Coroutine {
    fn holder(&self) -> Option<&Object> {
        Some(&self.0)
    }
}

fn closed_generator() -> Thrown {
    throw!(
        ReflectionException,
        "Cannot fetch information from a {} Generator",
        if PHP >= Php::V8_4 { "closed" } else { "terminated" }
    )
}

impl Coroutine {
    fn generator_frame(&self) -> PhpResult<&'static Frame> {
        let frame = self.0.state().and_then(Generator::frame);
        frame.ok_or_else(closed_generator)
    }

    fn generator_location(&self) -> PhpResult<Location> {
        Location::of(self.generator_frame()?).ok_or_else(unconstructed)
    }

    fn live_fiber(&self) -> PhpResult<&Fiber> {
        let fiber = self.0.state().filter(|fiber: &&Fiber| fiber.is_alive());
        fiber.ok_or_else(|| {
            throw!(Error, "Cannot fetch information from a fiber that has not been started or is terminated")
        })
    }

    fn fiber_location(&self) -> PhpResult<Option<Location>> {
        Ok(self.live_fiber()?.innermost_frame().and_then(|frame| frame.chain().find_map(Location::of)))
    }
}

#[php_class(final, state = State, not_serializable, no_dynamic_properties, tentative)]
impl ReflectionGenerator {
    fn __construct(this: &Object, generator: Instance<'_, Generator>) -> PhpResult<()> {
        if PHP < Php::V8_4 && generator.frame().is_none() {
            return Err(throw!(
                ReflectionException,
                "Cannot create ReflectionGenerator based on a terminated Generator"
            ));
        }
        Coroutine(generator.object.clone()).attach(this);
        Ok(())
    }

    fn get_executing_line(this: Coroutine) -> PhpResult<u32> {
        this.generator_frame().map(Generator::line_of)
    }

    fn get_executing_file(this: Coroutine) -> PhpResult<Str> {
        Ok(this.generator_location()?.file)
    }

    fn get_trace(this: Coroutine, #[php(default = DEBUG_BACKTRACE_PROVIDE_OBJECT)] options: i64) -> PhpResult<Array> {
        this.generator_frame().map(|_| Generator::backtrace(&this.0, backtrace::Options::from_flags(options)))
    }

    #[php(returns = "ReflectionFunctionAbstract")]
    fn get_function(this: Coroutine) -> PhpResult<Object> {
        let function = this.0.state().and_then(Generator::function).ok_or_else(closed_generator)?;
        let closure = howdah_runtime::language::Closure::owning(function);
        function.pin();
        Ok(Routine { function, class: function.scope.filter(|_| closure.is_none()), closure }.reflect())
    }

    fn get_this(this: Coroutine) -> PhpResult<Option<Object>> {
        Ok(this.generator_frame()?.this().cloned())
    }

    #[php(returns = "Generator")]
    fn get_executing_generator(this: Coroutine) -> PhpResult<Object> {
        this.generator_frame().map(|_| Generator::innermost(&this.0))
    }

    #[php(firm, since = V8_4)]
    fn is_closed(this: Coroutine) -> bool {
        this.0.state().and_then(Generator::frame).is_none()
    }
}

#[php_class(final, state = State, not_serializable, no_dynamic_properties)]
impl ReflectionFiber {
    fn __construct(this: &Object, fiber: Instance<'_, Fiber>) {
        Coroutine(fiber.object.clone()).attach(this);
    }

    #[php(returns = "Fiber")]
    fn get_fiber(this: Coroutine) -> Object {
        this.0
    }

    fn get_executing_file(this: Coroutine) -> PhpResult<Option<Str>> {
        Ok(this.fiber_location()?.map(|location| location.file))
    }

    fn get_executing_line(this: Coroutine) -> PhpResult<Option<u32>> {
        Ok(this.fiber_location()?.map(|location| location.line))
    }

    #[php(returns = "callable")]
    fn get_callable(this: Coroutine) -> PhpResult {
        let callback = this.0.state().and_then(Fiber::callback).map(|callback| callback.source);
        callback.ok_or_else(|| throw!(Error, "Cannot fetch the callable from a fiber that has terminated"))
    }

    fn get_trace(this: Coroutine, #[php(default = DEBUG_BACKTRACE_PROVIDE_OBJECT)] options: i64) -> PhpResult<Array> {
        Ok(this.live_fiber()?.backtrace(backtrace::Options::from_flags(options)))
    }
}
