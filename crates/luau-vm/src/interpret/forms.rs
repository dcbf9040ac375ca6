//! The table of handlers, and of the pairs of them that are fused.

use luau_bytecode::Builtin;

use super::basic::*;
use super::calls::*;
use super::loops::*;
use super::metamethods::*;
use super::tables::*;
use super::{Handler, fused, handler};
use crate::builtin;

macro_rules! forms {
    (first: $first:tt second: [$($second:ident)*] other: [$($other:ident)*]) => {
        forms!(@all $first [$($second)*] [$($second)* $($other)*]);
    };
    (@all [$($first:ident)*] $second:tt [$($form:ident)*]) => {
        /// Which handler an instruction has.
        #[derive(Clone, Copy, Default, PartialEq)]
        pub(crate) enum Form {
            /// It misses, and so learns.
            #[default]
            Unknown,
            General,
            /// A built-in, with the number of its arguments.
            Builtin(Builtin, u8),
            $($form,)*
        }

        impl Form {
            pub(super) fn handler(self) -> Handler {
                match self {
                    Self::Unknown => super::miss,
                    Self::General => super::general,
                    Self::Builtin(builtin, count) => builtin::handler(builtin, count).unwrap_or(handler::<AnyBuiltin>),
                    $(Self::$form => handler::<$form>,)*
                }
            }

            pub(super) fn fused_with(self, next: Self) -> Option<Handler> {
                match self {
                    $(Self::$first => forms!(@row $first next $second),)*
                    _ => None,
                }
            }
        }
    };
    (@row $first:ident $next:ident [$($second:ident)*]) => {
        match $next {
            $(Self::$second => Some(fused::<$first, $second> as Handler),)*
            _ => None,
        }
    };
}

forms! {
    first: [Move Load Import GetUpvalue GetField GetElement SetField SetElement Add Sub Mul AddK MulK SubK]
    second: [
        Move Load Import GetUpvalue GetField GetElement SetField SetElement Add Sub Mul Div AddK SubK MulK ModK
        IfTruthy IfFalsy IfLess IfNotLess IfLessOrEqual IfNotLessOrEqual IfNil IfNotNil IfNotConstant
        CallKnown ReturnOne LoopUp Jump JumpBack InheritedMethod
    ]
    other: [
        Skip LoadAndSkip LoadVector SetUpvalue CloseUpvalues Not And Or OrK Negate CountHit
        DivK FloorDiv FloorDivK Mod Pow PowK SubFromK DivIntoK
        AnyAdd AnySub AnyMul AnyDiv AnyMulK AnyDivK Join
        IfEqual IfNotEqual IfConstant IfNumber IfNotNumber IfTag IfNotTag IfOrdered
        GetNamed GetInherited GetComponent GetGlobal SetGlobal SetNamed AddField AnyMethod StringMethod
        GetNth SetNth GetAny SetAny Length NewTable CopyTemplate SetList
        CallAny CallObject ReturnNothing ReturnMany GetVarargs NewClosure AnyBuiltin
        MetaAdd MetaSub MetaMul MetaDiv MetaMulK MetaDivK MetaNegate MetaGetNamed MetaGetAny MetaSetNamed MetaSetAny
        MetaEqual MetaNotEqual MetaLess MetaNotLess MetaLessOrEqual MetaNotLessOrEqual CallShortcut
        BeginNumeric LoopAny BeginGeneric NextPair NextElement CallIterator
    ]
}
