//! The image functions of the standard extension: sizes, types and IPTC data.

mod headers;
mod iptc;
mod jpeg;
mod kind;
mod reader;

pub use headers::is_avif;
use howdah_runtime::prelude::*;
use howdah_streams::wrapper;
pub use kind::ImageType;

pub static LIBRARY: Library = Library {
    functions: &[functions![getimagesize, getimagesizefromstring], kind::FUNCTIONS, iptc::FUNCTIONS],
    constants: &[kind::CONSTANTS],
    ..Library::EMPTY
};

fn read_file(path: &[u8]) -> Option<Str> {
    Some(wrapper::open(path, b"rb", false, None)?.read_all(None))
}

/// `name` stands for the image in messages.
fn describe(data: Option<&[u8]>, name: &Str, image_info: Out<'_>) -> PhpResult<OrFalse<Array>> {
    let mut segments = Array::new();
    let description = data.and_then(|data| {
        let kind = ImageType::detect(data, name)?;
        let geometry = kind.measure(data, &mut segments)?;
        let mut fields: Array = [geometry.width, geometry.height, kind as u32].into_iter().collect();
        fields.push(text!("width=\"{}\" height=\"{}\"", geometry.width as i32, geometry.height as i32));
        for (name, count) in [("bits", geometry.bits), ("channels", geometry.channels)] {
            if count != 0 {
                fields.set(name, count);
            }
        }
        fields.set("mime", kind.mime_type());
        Some(fields)
    });
    image_info.assign(segments).map(|()| description.into())
}

#[php_function]
fn getimagesize(filename: PathArg<'_>, #[php(default = null)] image_info: Out<'_>) -> PhpResult<OrFalse<Array>> {
    describe(read_file(&filename).as_deref(), &filename, image_info)
}

#[php_function]
fn getimagesizefromstring(string: &Str, #[php(default = null)] image_info: Out<'_>) -> PhpResult<OrFalse<Array>> {
    describe(Some(string), string, image_info)
}
