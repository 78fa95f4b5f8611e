//! Reading the files that `include` names, through wrappers.

use howdah_runtime::source::{self, Loader, Source};

use crate::prelude::*;

pub fn install() {
    source::set_loader(Loader { resolve: |name| paths::resolve_include(name), open });
}

fn open(name: &Str) -> Option<Source> {
    /// Wrappers that scripts define see this among their options.
    const FOR_THE_COMPILER: i32 = 0x10000;
    let options = options::USE_PATH | options::REPORT_ERRORS | options::FOR_INCLUDE | FOR_THE_COMPILER;
    let request = Request { path: name, options, context: Some(&context::default()) };
    let (stream, path) = wrapper::open_telling_path(request, b"rb")?;
    stream.control(Control::ReadBuffer(0));
    let mut text = StrBuf::new();
    stream.read_rest_into(&mut text)?;
    exception::check().ok().map(|()| Source { path: path.unwrap_or(name.clone()), text: text.to_vec() })
}
