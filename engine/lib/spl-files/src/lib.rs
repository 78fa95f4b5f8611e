//! The classes of SPL for files and directories: `SplFileInfo` and all that extends it.

mod directory;
mod file;
mod info;
mod lines;
mod listing;
mod state;

use howdah_runtime::prelude::*;
pub use state::{FIELDS_ARE_READ, folder_of_object};

pub static LIBRARY: Library = Library {
    extension: "SPL",
    classes: &[
        info::SplFileInfo::SPEC,
        directory::DirectoryIterator::SPEC,
        directory::FilesystemIterator::SPEC,
        directory::RecursiveDirectoryIterator::SPEC,
        directory::GlobIterator::SPEC,
        file::SplFileObject::SPEC,
        file::SplTempFileObject::SPEC,
    ],
    ..Library::EMPTY
};
