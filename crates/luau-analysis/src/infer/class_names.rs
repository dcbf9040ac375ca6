//! Functions of the host that take the name of a class, such as Roblox's `Instance.new` and `IsA`.
//!
//! A definition file cannot say that a result depends on a string, so a parameter called `className` stands for that.

use luau_ast::{ExprId, ExprKind};

use super::Checker;
use crate::types::*;

impl Checker<'_> {
    /// Narrows the result of a call to the class that the call names, or that it clones.
    pub(super) fn results_by_class(&mut self, call: ExprId, results: Ty) -> Ty {
        let Some(class) = self.named_class(call).or_else(|| self.cloned_class(call)) else {
            return results;
        };
        let values = self.types.values(results);
        let (&[declared], None) = (&values.head[..], values.tail) else {
            return results;
        };
        let base = self.without_nil(declared);
        if !self.descends(class, base) {
            return results;
        }
        let test = self.types.union(&[class, Ty::NIL]);
        let result = self.types.narrow(declared, test);
        self.types.pack(&[result], None)
    }

    /// The object and the class of a test such as `object:IsA("Part")`.
    pub(super) fn class_test(&mut self, call: ExprId) -> Option<(ExprId, Ty)> {
        let object = self.object_of(call, b"IsA")?;
        Some((object, self.named_class(call)?))
    }

    fn named_class(&mut self, call: ExprId) -> Option<Ty> {
        let ExprKind::Call { callee, args, .. } = self.ast[call].kind else {
            return None;
        };
        let name = self.literal(*self.ast[args].first()?)?;
        let class = *self
            .context
            .environment
            .type_names
            .get(&Symbol::of_bytes(name))?;
        let position = usize::from(matches!(self.ast[callee].kind, ExprKind::Method { .. }));
        let function = self.types.settle(self.inferred.exprs[callee.index()]);
        let takes_name = self.types.conjuncts(function).iter().any(|&overload| {
            let function = self.types.function(overload);
            function.is_some_and(|it| it.names.get(position) == Some(&Some(symbol!("className"))))
        });
        (takes_name && matches!(self.types.node(class), Type::Extern(_))).then_some(class)
    }

    fn cloned_class(&mut self, call: ExprId) -> Option<Ty> {
        let object = self.object_of(call, b"Clone")?;
        Some(self.without_nil(self.inferred.exprs[object.index()]))
    }

    /// The object of a call, if that is of this method.
    fn object_of(&self, call: ExprId, method: &[u8]) -> Option<ExprId> {
        let ExprKind::Call { callee, .. } = self.ast[call].kind else {
            return None;
        };
        match self.ast[callee].kind {
            ExprKind::Method { object, name, .. } if self.ast[name.name].as_bytes() == method => {
                Some(object)
            }
            _ => None,
        }
    }

    fn descends(&mut self, class: Ty, base: Ty) -> bool {
        let (class, base) = (self.types.settle(class), self.types.settle(base));
        let parent = |ty: &Ty| match self.types.node(*ty) {
            Type::Extern(class) => class.parent.map(|parent| self.types.follow(parent)),
            _ => None,
        };
        std::iter::successors(Some(class), parent)
            .skip(1)
            .any(|ancestor| ancestor == base)
    }
}
