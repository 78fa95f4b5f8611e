//! Cranelift, set up for the processor that is running.

use std::cell::OnceCell;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, ir};
use howdah_runtime::Global;

use crate::options::options;

static TARGET: Global<OnceCell<Result<OwnedTargetIsa, String>>> = Global::new(OnceCell::new());

fn target() -> Result<OwnedTargetIsa, Box<dyn std::error::Error>> {
    let mut shared = settings::builder();
    shared.set("opt_level", "speed")?;
    // Unwinding relies on it.
    shared.enable("preserve_frame_pointers")?;
    shared.set("unwind_info", "false")?;
    shared.set("enable_verifier", if options().is_hasty() { "true" } else { "false" })?;
    let mut target = isa::lookup_by_name("x86_64-unknown-linux-gnu")?;
    let extensions = [
        ("has_sse3", is_x86_feature_detected!("sse3")),
        ("has_ssse3", is_x86_feature_detected!("ssse3")),
        ("has_sse41", is_x86_feature_detected!("sse4.1")),
        ("has_sse42", is_x86_feature_detected!("sse4.2")),
        ("has_avx", is_x86_feature_detected!("avx")),
        ("has_bmi1", is_x86_feature_detected!("bmi1")),
        ("has_bmi2", is_x86_feature_detected!("bmi2")),
    ];
    for (name, _) in extensions.into_iter().filter(|&(_, is_present)| is_present) {
        target.enable(name)?;
    }
    Ok(target.finish(settings::Flags::new(shared))?)
}

/// Gives machine code that runs at any address which is a multiple of 64.
pub fn compile(function: ir::Function) -> Result<Vec<u8>, String> {
    let target = TARGET.get_or_init(|| target().map_err(|error| error.to_string())).as_ref()?;
    let mut context = Context::for_function(function);
    let code =
        context.compile(&**target, &mut ControlPlane::default()).map_err(|error| format!("{:?}", error.inner))?;
    if !code.buffer.relocs().is_empty() {
        return Err("this processor lacks an instruction that it needs".into());
    }
    Ok(code.code_buffer().to_vec())
}
