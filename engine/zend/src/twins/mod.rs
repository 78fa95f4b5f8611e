//! One macro for each twin, named as the C structure is.

mod classes;
mod containers;
mod functions;
mod globals;
mod handlers;
mod libraries;
mod libxml;
mod modules;
mod streams;
mod values;
