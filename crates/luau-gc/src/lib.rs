//! A paged heap with an incremental collector.
