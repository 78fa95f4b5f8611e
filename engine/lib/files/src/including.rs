//! Reading the files that `include` names, through wrappers.

use howdah_runtime::source::{self, Loader, Source};
use howdah_streams::plain::Descriptor;

use crate::prelude::*;

pub fn install() {
    source::set_loader(Loader { resolve: |name| paths::resolve_include(name), open, is_plain });
}

fn is_plain(path: &Str) -> bool {
    wrapper::locate(path, options::FOR_INCLUDE).is_some_and(|(wrapper, _)| wrapper.is_plain())
}

fn open(name: &Str) -> Option<Source> {
    /// Wrappers that scripts define see this among their options.
    const FOR_THE_COMPILER: i32 = 0x10000;
    let options = options::USE_PATH | options::REPORT_ERRORS | options::FOR_INCLUDE | FOR_THE_COMPILER;
    let request = Request { path: name, options, context: Some(&context::default()) };
    let (stream, path) = wrapper::open_telling_path(request, b"rb")?;
    stream.control(Control::ReadBuffer(0));
    let text = read_plain_file(&stream).or_else(|| {
        let mut text = StrBuf::new();
        stream.read_rest_into(&mut text).map(|()| text.to_vec())
    })?;
    exception::check().ok().map(|()| Source { path: path.unwrap_or(name.clone()), text })
}

/// An application includes megabytes of these, which a stream would clear room for and copy twice.
fn read_plain_file(stream: &Stream) -> Option<Vec<u8>> {
    stream.backend::<Descriptor>().filter(|_| stream.read_filters.is_empty())?.read_rest()
}
