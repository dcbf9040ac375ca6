//! The laws of subtyping, on generated types.

use luau_analysis::{Category, Workspace};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn ty() -> impl Strategy<Value = String> {
    let leaves = [
        "nil", "number", "string", "boolean", "true", "'a'", "'b'", "unknown", "never", "Tree",
        "vector",
    ];
    prop::sample::select(leaves.to_vec())
        .prop_map(String::from)
        .prop_recursive(3, 12, 2, |inner| {
            let forms = [
                "({A} | {B})",
                "({A} & {B})",
                "({A})?",
                "{ x: {A} }",
                "{ read x: {A}, read y: {B} }",
                "{ {A} }",
                "(({A}) -> {B})",
            ];
            (prop::sample::select(forms.to_vec()), inner.clone(), inner).prop_map(|(form, a, b)| {
                format!("({})", form.replace("{A}", &a).replace("{B}", &b))
            })
        })
}

fn fits(found: &str, expected: &str) -> bool {
    let mut workspace = Workspace::new();
    workspace.set_file("a.luau", format!("--!strict\ntype Tree = {{ read x: Tree? }}\nreturn function(value: {found}) local _: {expected} = value end"));
    let module = workspace.check_file("a.luau").unwrap();
    assert!(
        module
            .diagnostics()
            .iter()
            .all(|it| it.category == Category::Lint || it.code == "TypeMismatch"),
        "{module:?}"
    );
    module
        .diagnostics()
        .iter()
        .all(|it| it.category == Category::Lint)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_type_fits_itself_and_lies_between_never_and_unknown(a in ty()) {
        prop_assert!(fits(&a, &a) && fits("never", &a) && fits(&a, "unknown") && fits(&a, "any") && fits("any", &a));
    }

    #[test]
    fn a_union_is_the_least_upper_bound(a in ty(), b in ty(), c in ty()) {
        let (union, swapped) = (format!("({a}) | ({b})"), format!("({b}) | ({a})"));
        prop_assert!(fits(&a, &union) && fits(&union, &swapped));
        prop_assert_eq!(fits(&union, &c), fits(&a, &c) && fits(&b, &c));
    }

    #[test]
    fn an_intersection_is_the_greatest_lower_bound(a in ty(), b in ty(), c in ty()) {
        let both = format!("({a}) & ({b})");
        prop_assert!(fits(&both, &a) && fits(&both, &b));
        prop_assert_eq!(fits(&c, &both), fits(&c, &a) && fits(&c, &b));
    }

    #[test]
    fn results_and_reads_are_covariant_and_parameters_contravariant(a in ty(), b in ty()) {
        let holds = fits(&a, &b);
        prop_assert_eq!(fits(&format!("() -> {a}"), &format!("() -> {b}")), holds);
        prop_assert_eq!(fits(&format!("({b}) -> ()"), &format!("({a}) -> ()")), holds);
        prop_assert_eq!(fits(&format!("{{ x: {a} }}"), &format!("{{ read x: {b} }}")), holds);
    }

    #[test]
    fn subtyping_is_transitive(a in ty(), b in ty(), c in ty()) {
        let middle = format!("({a}) | ({b})");
        prop_assert!(!fits(&middle, &c) || fits(&a, &c));
        prop_assert!(!(fits(&a, &b) && fits(&b, &c)) || fits(&a, &c));
    }
}
