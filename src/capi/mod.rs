//! The C boundary: it converts and forwards.
