//! What editors ask. A position is a byte offset into the present text of a file, which may be unfinished.

mod completion;
mod hints;
mod names;
mod outline;
mod scope;
mod signature;

use std::sync::Arc;

pub use completion::{Completion, CompletionKind};
pub use hints::{Hint, HintKind};
use luau_ast::{Ast, Span};
pub use names::{Hover, Location, RenameError};
pub use outline::{OutlineItem, OutlineKind};
pub use signature::{Signature, SignatureHelp};

use crate::module::Typing;
use crate::types::{Place, Types};
use crate::workspace::on_large_stack;
use crate::{CheckedModule, Source, Workspace};

/// Types in answers are cut off at about this many bytes.
const LONGEST_TYPE: usize = 1000;

/// A checked module, with an arena for the types that questions about it make.
struct Query<'a> {
    module: &'a CheckedModule,
    typing: &'a Typing,
    ast: &'a Ast,
    types: Types,
}

impl CheckedModule {
    fn query<T: Default + Send>(&self, mut ask: impl FnMut(&mut Query<'_>) -> T + Send) -> T {
        on_large_stack(|| self.query_here(&mut ask))
    }

    fn query_here<T: Default>(&self, ask: impl FnOnce(&mut Query<'_>) -> T) -> T {
        let Some(typing) = &self.typing else {
            return T::default();
        };
        let mut types = typing.environment.types("");
        types.import(&typing.arenas);
        ask(&mut Query {
            module: self,
            typing,
            ast: self.source.ast(),
            types,
        })
    }
}

impl Query<'_> {
    /// Where something is declared now. The arena of another module may be older than that module's text.
    fn locate(&self, workspace: &Workspace, place: Place) -> Option<Location> {
        let at = |source: &Arc<Source>, span: Span| {
            Some(Location {
                source: source.clone(),
                span,
            })
        };
        if place.arena == self.typing.arenas[0].number {
            return at(&self.module.source, place.span);
        } else if let Some((_, source)) = self
            .typing
            .environment
            .sources
            .iter()
            .find(|source| source.0 == place.arena)
        {
            return at(source, place.span);
        }
        let module = workspace.last_checked(&self.types.arena(place.arena)?.path)?;
        let typing = module.typing.as_ref()?;
        at(
            &module.source,
            typing
                .places
                .get(
                    typing
                        .interface
                        .places
                        .iter()
                        .position(|&old| old == place)?,
                )?
                .span,
        )
    }
}

/// Whether a cursor is in a span, or at either end of it.
fn touches(span: Span, offset: u32) -> bool {
    (span.start..=span.end).contains(&offset)
}
