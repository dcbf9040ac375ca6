//! The table of built-in functions that fast calls name.

macro_rules! builtins {
    ($($variant:ident = $id:literal, $library:literal, $name:literal;)*) => {
        /// A library function that a fast call can run without a frame.
        ///
        /// Some ids stand for more, or less, than the function they are named after:
        ///
        /// - `SelectVararg` is `select(n, ...)` with one result. Its only argument is `n`.
        /// - `Bit32ExtractK` is `bit32.extract(x, field, width)`. Its second argument is the
        ///   constant `field + (width - 1) * 32`.
        /// - `TableUnpack` is also the global `unpack`, and `VectorCreate` also the host's own
        ///   vector constructor.
        /// - `BufferWriteu8`, `BufferWriteu16` and `BufferWriteu32` are also the signed writes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        #[non_exhaustive]
        pub enum Builtin {
            $(#[doc = concat!("`", $name, "`")] $variant = $id,)*
        }

        impl Builtin {
            /// Every built-in, in the order of ids.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The built-in with this id.
            #[inline]
            pub const fn from_id(id: u8) -> Option<Self> {
                match id {
                    $($id => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// The library that holds the function, or `None` for a global.
            pub const fn library(self) -> Option<&'static str> {
                let library = match self {
                    $(Self::$variant => $library,)*
                };
                if library.is_empty() { None } else { Some(library) }
            }

            /// The name of the function within its library.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

builtins! {
    Assert = 1, "", "assert";
    MathAbs = 2, "math", "abs";
    MathAcos = 3, "math", "acos";
    MathAsin = 4, "math", "asin";
    MathAtan2 = 5, "math", "atan2";
    MathAtan = 6, "math", "atan";
    MathCeil = 7, "math", "ceil";
    MathCosh = 8, "math", "cosh";
    MathCos = 9, "math", "cos";
    MathDeg = 10, "math", "deg";
    MathExp = 11, "math", "exp";
    MathFloor = 12, "math", "floor";
    MathFmod = 13, "math", "fmod";
    MathFrexp = 14, "math", "frexp";
    MathLdexp = 15, "math", "ldexp";
    MathLog10 = 16, "math", "log10";
    MathLog = 17, "math", "log";
    MathMax = 18, "math", "max";
    MathMin = 19, "math", "min";
    MathModf = 20, "math", "modf";
    MathPow = 21, "math", "pow";
    MathRad = 22, "math", "rad";
    MathSinh = 23, "math", "sinh";
    MathSin = 24, "math", "sin";
    MathSqrt = 25, "math", "sqrt";
    MathTanh = 26, "math", "tanh";
    MathTan = 27, "math", "tan";
    Bit32Arshift = 28, "bit32", "arshift";
    Bit32Band = 29, "bit32", "band";
    Bit32Bnot = 30, "bit32", "bnot";
    Bit32Bor = 31, "bit32", "bor";
    Bit32Bxor = 32, "bit32", "bxor";
    Bit32Btest = 33, "bit32", "btest";
    Bit32Extract = 34, "bit32", "extract";
    Bit32Lrotate = 35, "bit32", "lrotate";
    Bit32Lshift = 36, "bit32", "lshift";
    Bit32Replace = 37, "bit32", "replace";
    Bit32Rrotate = 38, "bit32", "rrotate";
    Bit32Rshift = 39, "bit32", "rshift";
    Type = 40, "", "type";
    StringByte = 41, "string", "byte";
    StringChar = 42, "string", "char";
    StringLen = 43, "string", "len";
    Typeof = 44, "", "typeof";
    StringSub = 45, "string", "sub";
    MathClamp = 46, "math", "clamp";
    MathSign = 47, "math", "sign";
    MathRound = 48, "math", "round";
    Rawset = 49, "", "rawset";
    Rawget = 50, "", "rawget";
    Rawequal = 51, "", "rawequal";
    TableInsert = 52, "table", "insert";
    TableUnpack = 53, "table", "unpack";
    VectorCreate = 54, "vector", "create";
    Bit32Countlz = 55, "bit32", "countlz";
    Bit32Countrz = 56, "bit32", "countrz";
    SelectVararg = 57, "", "select";
    Rawlen = 58, "", "rawlen";
    Bit32ExtractK = 59, "bit32", "extract";
    Getmetatable = 60, "", "getmetatable";
    Setmetatable = 61, "", "setmetatable";
    Tonumber = 62, "", "tonumber";
    Tostring = 63, "", "tostring";
    Bit32Byteswap = 64, "bit32", "byteswap";
    BufferReadi8 = 65, "buffer", "readi8";
    BufferReadu8 = 66, "buffer", "readu8";
    BufferWriteu8 = 67, "buffer", "writeu8";
    BufferReadi16 = 68, "buffer", "readi16";
    BufferReadu16 = 69, "buffer", "readu16";
    BufferWriteu16 = 70, "buffer", "writeu16";
    BufferReadi32 = 71, "buffer", "readi32";
    BufferReadu32 = 72, "buffer", "readu32";
    BufferWriteu32 = 73, "buffer", "writeu32";
    BufferReadf32 = 74, "buffer", "readf32";
    BufferWritef32 = 75, "buffer", "writef32";
    BufferReadf64 = 76, "buffer", "readf64";
    BufferWritef64 = 77, "buffer", "writef64";
    VectorMagnitude = 78, "vector", "magnitude";
    VectorNormalize = 79, "vector", "normalize";
    VectorCross = 80, "vector", "cross";
    VectorDot = 81, "vector", "dot";
    VectorFloor = 82, "vector", "floor";
    VectorCeil = 83, "vector", "ceil";
    VectorAbs = 84, "vector", "abs";
    VectorSign = 85, "vector", "sign";
    VectorClamp = 86, "vector", "clamp";
    VectorMin = 87, "vector", "min";
    VectorMax = 88, "vector", "max";
    MathLerp = 89, "math", "lerp";
    VectorLerp = 90, "vector", "lerp";
    MathIsnan = 91, "math", "isnan";
    MathIsinf = 92, "math", "isinf";
    MathIsfinite = 93, "math", "isfinite";
    IntegerCreate = 94, "integer", "create";
    IntegerTonumber = 95, "integer", "tonumber";
    IntegerNeg = 96, "integer", "neg";
    IntegerAdd = 97, "integer", "add";
    IntegerSub = 98, "integer", "sub";
    IntegerMul = 99, "integer", "mul";
    IntegerDiv = 100, "integer", "div";
    IntegerMin = 101, "integer", "min";
    IntegerMax = 102, "integer", "max";
    IntegerRem = 103, "integer", "rem";
    IntegerIdiv = 104, "integer", "idiv";
    IntegerUdiv = 105, "integer", "udiv";
    IntegerUrem = 106, "integer", "urem";
    IntegerMod = 107, "integer", "mod";
    IntegerClamp = 108, "integer", "clamp";
    IntegerBand = 109, "integer", "band";
    IntegerBor = 110, "integer", "bor";
    IntegerBnot = 111, "integer", "bnot";
    IntegerBxor = 112, "integer", "bxor";
    IntegerLt = 113, "integer", "lt";
    IntegerLe = 114, "integer", "le";
    IntegerUlt = 115, "integer", "ult";
    IntegerUle = 116, "integer", "ule";
    IntegerGt = 117, "integer", "gt";
    IntegerGe = 118, "integer", "ge";
    IntegerUgt = 119, "integer", "ugt";
    IntegerUge = 120, "integer", "uge";
    IntegerLshift = 121, "integer", "lshift";
    IntegerRshift = 122, "integer", "rshift";
    IntegerArshift = 123, "integer", "arshift";
    IntegerLrotate = 124, "integer", "lrotate";
    IntegerRrotate = 125, "integer", "rrotate";
    IntegerExtract = 126, "integer", "extract";
    IntegerBtest = 127, "integer", "btest";
    IntegerCountrz = 128, "integer", "countrz";
    IntegerCountlz = 129, "integer", "countlz";
    IntegerBswap = 130, "integer", "bswap";
    BufferReadinteger = 131, "buffer", "readinteger";
    BufferWriteinteger = 132, "buffer", "writeinteger";
}
