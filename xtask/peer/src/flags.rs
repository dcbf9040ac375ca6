//! Upstream's feature flags, which its command line switches on and its library leaves off.

use std::ffi::CString;

use mlua::ffi;

use crate::options::Options;

/// The flags that change the language or its libraries.
const LANGUAGE: &[&str] = &[
    "LuauCodegenBufferInteger",
    "LuauCodegenConstVectorBufferRead",
    "LuauCodegenInteger3",
    "LuauCodegenIntegerCompare",
    "LuauCyclicRequireShortCircuit",
    "LuauExportValueSyntax",
    "LuauExportedTypesParticipateInScc",
    "LuauIntegerBufferFastcalls",
    "LuauIntegerFastcalls",
    "LuauIntegerLibrary",
    "LuauIntegerType2",
    "LuauMathRoundNegZero",
    "LuauNoDuplicateBinaryPrefix",
    "LuauOptimizeExportTable",
    "LuauSelfIsSelfAndAlwaysSelf",
    "LuauStoreConstKeywordBegin",
    "LuauTableMoveTimeoutFix",
    "LuauXpcallFixMessageYieldPath",
];

/// The other flags, some of which raise the bytecode version.
const INTERNAL: &[&str] = &[
    "LuauAllowGlobalDeclarationToBeCalledClass",
    "LuauBackedgeHeapCheck",
    "LuauBytecodeCostModel",
    "LuauBytecodeFold",
    "LuauCIProto",
    "LuauCallFeedback",
    "LuauCodeGenFastpcall",
    "LuauCodegenA64FarRefs",
    "LuauCodegenDseRestoreHintUpdate",
    "LuauCodegenDseRestoreHints",
    "LuauCodegenFixBufferLenCheck",
    "LuauCodegenLinearNoCall",
    "LuauCodegenNoLinearFastpcall",
    "LuauCodegenNopPadding",
    "LuauCodegenOriginVerifyMatch",
    "LuauCodegenPropagateFallbackTags",
    "LuauCodegenProtectData",
    "LuauCodegenSkipDeadPredecessorTags",
    "LuauCodegenStoreTagCheck",
    "LuauCodegenSubstituteReplacements",
    "LuauCodegenVmExitSyncMultiUse",
    "LuauCompileConcatTargetTop",
    "LuauCompileEmitVectorDouble",
    "LuauCompileFastpcall",
    "LuauCompileIifeInline",
    "LuauCompileMoveElision",
    "LuauCompileRecursiveAliases",
    "LuauCompileStringInterpTargetTop",
    "LuauCostModel",
    "LuauDirectFieldGet",
    "LuauEasyStateInit",
    "LuauEmitCallFeedback",
    "LuauEnumMoreEdges",
    "LuauFastpcall",
    "LuauFastpcallInterrupt",
    "LuauGcMarkUdataAccess",
    "LuauGcTraceUdata",
    "LuauManagedDebugNames",
    "LuauNewPointerEncode",
    "LuauPcallOptimize",
    "LuauPrettyPrintVisualizeIndexerAccess",
    "LuauPromoteProto",
    "LuauRbsConfigAliasResolution",
    "LuauSingleTypeOptionalPackReturnsAttributeParens",
    "LuauTrackPrefixLocal",
    "LuauVirtualBcBuilder",
];

pub fn apply(options: &Options) -> Result<(), String> {
    LANGUAGE.iter().try_for_each(|name| set(name, true))?;
    if options.all_flags {
        // The linker drops the flags of the parts that this program never calls.
        for name in INTERNAL {
            set(name, true).ok();
        }
    }
    options
        .flags
        .iter()
        .try_for_each(|flag| match flag.split_once('=') {
            None => set(flag, true),
            Some((name, value)) => set(
                name,
                value
                    .parse()
                    .map_err(|_| format!("{name} takes true or false"))?,
            ),
        })
}

fn set(name: &str, value: bool) -> Result<(), String> {
    let unknown = || format!("unknown flag {name}");
    let text = CString::new(name).map_err(|_| unknown())?;
    // SAFETY: the name is a C string, and no other thread reads the flags.
    let found = unsafe { ffi::luau_setfflag(text.as_ptr(), value.into()) };
    if found == 0 { Err(unknown()) } else { Ok(()) }
}
