//! Telling the type of an image.

use howdah_image::ImageType;
use howdah_streams::Stream;

use crate::prelude::*;

macro_rules! signatures {
    ($($name:ident = $bytes:literal,)*) => {$(
        #[unsafe(no_mangle)]
        static $name: [u8; $bytes.len()] = *$bytes;
    )*};
}

signatures! {
    php_sig_bmp = b"BM",
    php_sig_gif = b"GIF",
    php_sig_jpg = b"\xff\xd8\xff",
    php_sig_png = b"\x89PNG\r\n\x1a\n",
    php_sig_riff = b"RIFF",
    php_sig_webp = b"WEBP",
}

/// Reads the rest of the stream. `start` gets its first bytes.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_getimagetype(stream: &Stream, name: CText, start: CBuffer) -> c_int {
    let data = stream.read_all(None);
    let head = &data[..data.len().min(12)];
    (!start.0.is_null()).then(|| start.take(head.len()).copy_from_slice(head));
    ImageType::detect(&data, &Str::new(name.bytes())).unwrap_or(ImageType::Unknown) as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_is_image_avif(stream: &Stream) -> bool {
    howdah_image::is_avif(&stream.read_all(None))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_image_type_to_mime_type(kind: c_int) -> CText {
    CText::interned(crate::standard::builtin("image_type_to_mime_type", &[i64::from(kind).into()]).unwrap_or_default())
}
