//! What the project's own tests need. None of it is offered: it may change in any release.

use crate::infer::Environment;

/// Each global of the standard library, and each member of one, with the name of its kind of type.
pub fn library_outline() -> Vec<(Vec<String>, String)> {
    let environment = Environment::standard();
    let (mut types, mut outline) = (environment.types(""), Vec::new());
    let mut waiting = Vec::from_iter(
        environment
            .globals
            .iter()
            .map(|(&name, global)| (vec![types.text(name)], global.ty)),
    );
    while let Some((path, ty)) = waiting.pop() {
        match types.table(ty) {
            Some(table) => waiting.extend(table.props.iter().filter_map(|prop| {
                Some((
                    [path.clone(), vec![types.text(prop.name)]].concat(),
                    prop.read?,
                ))
            })),
            None => outline.push((
                path,
                if types.kinds(ty) == crate::types::Kinds::FUNCTION {
                    "function".into()
                } else {
                    types.show(ty)
                },
            )),
        }
    }
    outline
}
