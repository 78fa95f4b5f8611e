//! The exceptions of SPL.

use howdah_runtime::prelude::*;

#[php_class(extends = "Exception")]
impl LogicException {}

#[php_class(extends = "LogicException")]
impl BadFunctionCallException {}

#[php_class(extends = "BadFunctionCallException")]
impl BadMethodCallException {}

#[php_class(extends = "LogicException")]
impl DomainException {}

#[php_class(extends = "LogicException")]
impl InvalidArgumentException {}

#[php_class(extends = "LogicException")]
impl LengthException {}

#[php_class(extends = "LogicException")]
impl OutOfRangeException {}

#[php_class(extends = "Exception")]
impl RuntimeException {}

#[php_class(extends = "RuntimeException")]
impl OutOfBoundsException {}

#[php_class(extends = "RuntimeException")]
impl OverflowException {}

#[php_class(extends = "RuntimeException")]
impl RangeException {}

#[php_class(extends = "RuntimeException")]
impl UnderflowException {}

#[php_class(extends = "RuntimeException")]
impl UnexpectedValueException {}
