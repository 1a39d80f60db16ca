//! Progress events and results as text.
