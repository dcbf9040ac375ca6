//! Finds the modules that a check needs, and puts them in order.

use std::sync::Arc;

use luau_ast::{ExprId, ParseOptions};
use luau_require::{Config, ConfigError, FileSystem};
use rustc_hash::FxHashMap;

use super::{CheckError, Workspace, run};
use crate::infer::required_path;
use crate::{CheckedModule, Source};

/// What is known of a module. A part is `None` when it is out of date.
#[derive(Default)]
pub(super) struct Node {
    pub(super) source: Option<Arc<Source>>,
    pub(super) links: Option<Arc<Links>>,
    /// It may be out of date all the same: it holds its inputs, for comparing.
    pub(super) checked: Option<Arc<CheckedModule>>,
}

/// The absolute path of a module, and the one that is shown.
type Paths = (String, String);

/// What a module gets from the layout of the files around it.
pub(super) struct Links {
    pub(super) config: Result<Arc<Config>, ConfigError>,
    /// For each call of `require`, a module or a message.
    pub(super) requires: Vec<(ExprId, Result<Paths, String>)>,
}

/// A module in an order in which it follows all that it requires, except for those of its own cycle.
pub(super) struct Step {
    pub(super) source: Arc<Source>,
    pub(super) links: Arc<Links>,
    /// For each call of `require`, the position of the module, or the code and the message of an error.
    pub(super) targets: Vec<Result<usize, (&'static str, String)>>,
}

impl Workspace {
    /// Takes absolute and shown paths.
    pub(super) fn discover(&mut self, roots: &[(String, String)]) -> Result<Vec<Step>, CheckError> {
        let (mut found, mut indices, mut wave) = (Vec::new(), FxHashMap::default(), roots.to_vec());
        let mut is_root = true;
        while !wave.is_empty() {
            wave.retain(|(absolute, _)| {
                indices
                    .insert(absolute.clone(), None)
                    .inspect(|&old| _ = indices.insert(absolute.clone(), old))
                    .is_none()
            });
            let is_known = |path: &(String, String)| {
                self.nodes
                    .get(&path.0)
                    .is_some_and(|node| node.source.is_some() && node.links.is_some())
            };
            let loaded = match wave.iter().all(is_known) {
                true => Vec::from_iter(wave.iter().map(|path| self.load(path))),
                false => run::map_in_parallel(self.threads, &wave, |path| self.load(path)),
            };
            let mut next = Vec::new();
            for ((absolute, _), loaded) in wave.into_iter().zip(loaded) {
                let (source, links) = match loaded {
                    Ok(loaded) => loaded,
                    Err(CheckError::Unreadable { .. }) if !is_root => continue,
                    Err(error) => return Err(error),
                };
                next.extend(
                    links
                        .requires
                        .iter()
                        .filter_map(|(_, target)| target.as_ref().ok())
                        .filter(|target| !indices.contains_key(&target.0))
                        .cloned(),
                );
                indices.insert(absolute.clone(), Some(found.len()));
                let node = self.nodes.entry(absolute).or_default();
                (node.source, node.links) = (Some(source.clone()), Some(links.clone()));
                found.push((source, links));
            }
            (wave, is_root) = (next, false);
        }
        let target = |target: &Result<(String, String), String>| match target {
            Ok((absolute, shown)) => indices[absolute].ok_or_else(|| {
                (
                    "UnknownModule",
                    format!("The module '{shown}' cannot be read"),
                )
            }),
            Err(message) => Err(("UnknownModule", message.clone())),
        };
        Ok(in_order(Vec::from_iter(found.into_iter().map(
            |(source, links)| Step {
                targets: links.requires.iter().map(|it| target(&it.1)).collect(),
                source,
                links,
            },
        ))))
    }

    fn load(
        &self,
        (absolute, shown): &(String, String),
    ) -> Result<(Arc<Source>, Arc<Links>), CheckError> {
        if self.cancellation.is_cancelled() {
            return Err(CheckError::Cancelled);
        }
        let node = self.nodes.get(absolute);
        let source = match node.map(|node| (&node.source, &node.links)) {
            Some((Some(source), Some(links))) => return Ok((source.clone(), links.clone())),
            Some((Some(source), None)) => source.clone(),
            _ => {
                let text = self
                    .resolver
                    .file_system()
                    .read(absolute)
                    .map_err(|error| CheckError::Unreadable {
                        path: shown.clone(),
                        reason: error.to_string(),
                    })?;
                let shown = node
                    .and_then(|node| node.checked.as_ref())
                    .map_or(&**shown, |checked| checked.source.path());
                Arc::new(Source::parse(
                    shown.into(),
                    absolute.clone(),
                    text,
                    ParseOptions::default(),
                ))
            }
        };
        let requires = source.ast().expr_ids().filter_map(|call| {
            let path = String::from_utf8_lossy(required_path(source.ast(), call)?);
            if let Some(file) = self.named.get(&path.to_ascii_lowercase()) {
                return Some((call, Ok((self.absolute(file), file.clone()))));
            }
            let module = self
                .resolver
                .resolve(source.path(), &path)
                .map_err(|error| format!("Cannot require '{path}': {}", error.reason()));
            Some((
                call,
                module.map(|module| {
                    (
                        self.absolute(module.absolute_path()),
                        module.path().to_owned(),
                    )
                }),
            ))
        });
        let links = Links {
            requires: requires.collect(),
            config: self.resolver.config_for(source.path()).map(Arc::new),
        };
        Ok((source, Arc::new(links)))
    }
}

/// Every `require` inside a strongly connected component is an error, so results do not depend on where a check starts.
fn in_order(mut steps: Vec<Step>) -> Vec<Step> {
    let (order, components) = components(&steps);
    let mut positions = vec![0; steps.len()];
    order
        .iter()
        .enumerate()
        .for_each(|(position, &index)| positions[index] = position);
    for (index, step) in steps.iter_mut().enumerate() {
        for (target, (call, _)) in step.targets.iter_mut().zip(&step.links.requires) {
            match *target {
                Ok(other) if components[other] == components[index] => {
                    let path = String::from_utf8_lossy(
                        required_path(step.source.ast(), *call).unwrap_or_default(),
                    );
                    *target = Err((
                        "ModuleCycle",
                        format!("Requiring '{path}' makes a cycle: it leads back to this module"),
                    ));
                }
                Ok(other) => *target = Ok(positions[other]),
                Err(_) => {}
            }
        }
    }
    let mut placed = Vec::from_iter(positions.into_iter().zip(steps));
    placed.sort_by_key(|placed| placed.0);
    placed.into_iter().map(|placed| placed.1).collect()
}

/// Tarjan's algorithm, without recursion. Gives an order, and a number for the component of each module.
fn components(steps: &[Step]) -> (Vec<usize>, Vec<usize>) {
    const NONE: usize = usize::MAX;
    let (mut entered, mut lowest, mut components) = (
        vec![NONE; steps.len()],
        vec![NONE; steps.len()],
        vec![NONE; steps.len()],
    );
    let (mut order, mut open, mut count) = (Vec::new(), Vec::new(), 0);
    for root in 0..steps.len() {
        let mut path = Vec::from_iter((entered[root] == NONE).then_some((root, 0)));
        while let Some((index, edge)) = path.pop() {
            if entered[index] == NONE {
                (entered[index], lowest[index], count) = (count, count, count + 1);
                open.push(index);
            }
            match steps[index].targets.get(edge) {
                Some(&Ok(next)) if entered[next] == NONE => path.extend([(index, edge), (next, 0)]),
                Some(target) => {
                    let reached = target
                        .as_ref()
                        .ok()
                        .filter(|&&next| components[next] == NONE)
                        .map_or(NONE, |&next| lowest[next]);
                    lowest[index] = lowest[index].min(reached);
                    path.push((index, edge + 1));
                }
                None if lowest[index] == entered[index] => {
                    while let Some(member) =
                        open.pop_if(|member| entered[*member] >= entered[index])
                    {
                        components[member] = index;
                        order.push(member);
                    }
                }
                None => {}
            }
        }
    }
    (order, components)
}
