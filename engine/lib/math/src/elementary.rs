//! Powers, logarithms, trigonometry and division.

use std::f64::consts;

use howdah_runtime::arithmetic;
use howdah_runtime::bytecode::BinaryOp;
use howdah_runtime::prelude::*;

use crate::c_library;

pub const FUNCTIONS: Functions = functions![
    abs,
    sin,
    cos,
    tan,
    asin,
    acos,
    atan,
    atanh,
    atan2,
    sinh,
    cosh,
    tanh,
    asinh,
    acosh,
    expm1,
    log1p,
    pi,
    is_finite,
    is_nan,
    intdiv,
    is_infinite,
    pow,
    exp,
    log,
    log10,
    sqrt,
    hypot,
    deg2rad,
    rad2deg,
    fmod,
    fdiv,
    fpow,
];

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("M_E", Constant::Float(consts::E)),
    ("M_LOG2E", Constant::Float(consts::LOG2_E)),
    ("M_LOG10E", Constant::Float(consts::LOG10_E)),
    ("M_LN2", Constant::Float(consts::LN_2)),
    ("M_LN10", Constant::Float(consts::LN_10)),
    ("M_PI", Constant::Float(consts::PI)),
    ("M_PI_2", Constant::Float(consts::FRAC_PI_2)),
    ("M_PI_4", Constant::Float(consts::FRAC_PI_4)),
    ("M_1_PI", Constant::Float(consts::FRAC_1_PI)),
    ("M_2_PI", Constant::Float(consts::FRAC_2_PI)),
    ("M_SQRTPI", Constant::Float(1.772_453_850_905_516)),
    ("M_2_SQRTPI", Constant::Float(consts::FRAC_2_SQRT_PI)),
    ("M_LNPI", Constant::Float(1.144_729_885_849_400_2)),
    ("M_EULER", Constant::Float(consts::EULER_GAMMA)),
    ("M_SQRT2", Constant::Float(consts::SQRT_2)),
    ("M_SQRT1_2", Constant::Float(consts::FRAC_1_SQRT_2)),
    ("M_SQRT3", Constant::Float(1.732_050_807_568_877_2)),
    ("INF", Constant::Float(f64::INFINITY)),
    ("NAN", Constant::Float(f64::NAN)),
];

/// Declares functions of one float that a Rust function computes as C's does.
macro_rules! unary {
    ($result:ty: $($name:ident = $compute:path),*) => {$(
        #[php_function]
        fn $name(num: f64) -> $result {
            $compute(num)
        }
    )*};
}

unary!(f64: sin = f64::sin, cos = f64::cos, tan = f64::tan, asin = f64::asin, acos = f64::acos, atan = f64::atan);
unary!(f64: sinh = f64::sinh, cosh = f64::cosh, tanh = f64::tanh);
unary!(f64: asinh = c_library::asinh, acosh = c_library::acosh, atanh = c_library::atanh);
unary!(f64: exp = f64::exp, expm1 = f64::exp_m1, log1p = f64::ln_1p, log10 = f64::log10, sqrt = f64::sqrt);
unary!(bool: is_finite = f64::is_finite, is_infinite = f64::is_infinite, is_nan = f64::is_nan);

#[php_function]
fn abs(num: Number) -> Number {
    match num {
        Number::Int(int) if int != i64::MIN => Number::Int(int.abs()),
        _ => Number::Float(num.to_float().abs()),
    }
}

#[php_function]
fn atan2(y: f64, x: f64) -> f64 {
    y.atan2(x)
}

#[php_function]
fn hypot(x: f64, y: f64) -> f64 {
    x.hypot(y)
}

#[php_function]
fn pi() -> f64 {
    consts::PI
}

#[php_function]
fn deg2rad(num: f64) -> f64 {
    num / 180.0 * consts::PI
}

#[php_function]
fn rad2deg(num: f64) -> f64 {
    num / consts::PI * 180.0
}

#[php_function(returns = "object|int|float")]
fn pow(num: &Value, exponent: &Value) -> PhpResult {
    arithmetic::binary(BinaryOp::Power, num, exponent)
}

#[php_function]
fn log(num: f64, #[php(default = M_E)] base: f64) -> PhpResult<f64> {
    Ok(match base {
        consts::E => num.ln(),
        2.0 => num.log2(),
        10.0 => num.log10(),
        1.0 => f64::NAN,
        ..=0.0 => return Err(argument_error!(ValueError, 2, "must be greater than 0")),
        _ => num.ln() / base.ln(),
    })
}

#[php_function]
fn intdiv(num1: i64, num2: i64) -> PhpResult<i64> {
    num1.checked_div(num2).ok_or_else(|| match num2 {
        0 => throw!(DivisionByZeroError, "Division by zero"),
        _ => throw!(ArithmeticError, "Division of PHP_INT_MIN by -1 is not an integer"),
    })
}

#[php_function]
fn fmod(num1: f64, num2: f64) -> f64 {
    num1 % num2
}

#[php_function]
fn fdiv(num1: f64, num2: f64) -> f64 {
    num1 / num2
}

#[php_function(since = V8_4)]
fn fpow(num: f64, exponent: f64) -> f64 {
    num.powf(exponent)
}
