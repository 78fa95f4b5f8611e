//! What the compiler hands to the VM.
