//! Classes of memory, as bits. Accesses in different classes never overlap.

pub(crate) type Classes = u64;

/// Set once, when an object is made.
pub(crate) const FIXED: Classes = 1;
/// Changes without notice, so every load counts.
pub(crate) const VOLATILE: Classes = 1 << 1;
/// Which keys a table has, and where.
pub(crate) const KEYS: Classes = 1 << 2;
/// Where a table keeps its values.
pub(crate) const VALUES: Classes = 1 << 3;
/// The place and the size of a table's array.
pub(crate) const ARRAY: Classes = 1 << 4;
pub(crate) const METATABLE: Classes = 1 << 5;
pub(crate) const FLAGS: Classes = 1 << 6;
/// What a metatable is known to lack.
pub(crate) const ABSENT: Classes = 1 << 7;
pub(crate) const BOUNDARY: Classes = 1 << 8;
pub(crate) const ELEMENT: Classes = 1 << 9;
/// The value of a variable that closures share.
pub(crate) const CELL: Classes = 1 << 10;
/// Where a cell keeps that value.
pub(crate) const CELL_PLACE: Classes = 1 << 11;
pub(crate) const BYTES: Classes = 1 << 12;
/// The values under all names.
pub(crate) const FIELDS: Classes = !0 << 16;

/// Whatever adding a key can change.
pub(crate) const TABLES: Classes =
    KEYS | VALUES | ARRAY | FLAGS | ABSENT | BOUNDARY | ELEMENT | FIELDS;
pub(crate) const EVERYTHING: Classes = !FIXED;

/// The values under a name with this hash.
pub(crate) fn field(hash: u32) -> Classes {
    1 << (16 + hash % 48)
}
