//! The first pass: a scope for each file and each `use`, with all names that are declared in it.

use std::collections::HashMap;

use super::{Lowerer, ModuleId, value};
use crate::compile::names::{duplicate, propose};
use crate::compile::scope::Scope;
use crate::compile::{ParameterKind, ScopeId, Value};
use crate::diagnostic::{Code, Diagnostic, Span, one_of, quoted};
use crate::syntax::{Binding, Component, Expr, Item, Name, Spanned, Use, repeated};

const WRONG_ARGUMENTS: Code = Code("E0209");

impl<'a> Lowerer<'a> {
    pub(super) fn declare_module(&mut self, module: ModuleId, scope: ScopeId) {
        self.module_scopes.insert(module, scope);
        let items = &self.modules[module].tree.items;
        let mut children = HashMap::new();
        // Imports come first, since a `use` needs the scope of its component's file.
        for item in items {
            let Item::Import(import) = &item.node else { continue };
            match self.modules[module].imports.get(&import.name.text) {
                Some(&imported) => {
                    let child = self.import(imported, &import.name);
                    self.adopt(scope, &import.name, child, &mut children);
                }
                None => self.draft.lost.add(&import.name.text),
            }
        }
        self.declare(scope, items, ParameterKind::Declared, children);
    }

    /// A file is written out once, however often it is imported.
    fn import(&mut self, module: ModuleId, name: &Name) -> ScopeId {
        if let Some(&scope) = self.module_scopes.get(&module) {
            return scope;
        }
        let scopes = &self.draft.scopes.scopes;
        let mut prefix = format!("{}.", name.text);
        if self.module_scopes.values().any(|&other| scopes[other].prefix == prefix) {
            prefix = format!("{}_{}.", name.text, module.index());
        }
        let scope = self.draft.scopes.scopes.push(Scope { prefix, ..Scope::default() });
        self.declare_module(module, scope);
        scope
    }

    fn declare(
        &mut self,
        scope: ScopeId,
        items: &'a [Spanned<Item>],
        kind: ParameterKind,
        mut children: HashMap<String, Span>,
    ) {
        self.contents.insert(scope, items);
        for item in items {
            match &item.node {
                Item::Param(Binding { name, value: expr }) => {
                    self.parameter(scope, name, kind, value(scope, expr))
                }
                Item::Processor(processor) => {
                    _ = self.draft.scopes.scopes[scope].resources.insert(processor.name.text.clone())
                }
                Item::Task(task) => {
                    _ = self.draft.scopes.scopes[scope].resources.insert(task.name.text.clone())
                }
                Item::Use(instance) => {
                    if let Some(child) = self.instantiate(scope, instance, item.span) {
                        self.adopt(scope, &instance.name, child, &mut children);
                    }
                }
                _ => {}
            }
        }
        self.check_clashes(scope, items, &children);
    }

    fn check_clashes(&mut self, scope: ScopeId, items: &[Spanned<Item>], children: &HashMap<String, Span>) {
        for item in items {
            if let Item::Use(Use { name, .. }) = &item.node
                && self.draft.scopes.scopes[scope].resources.contains(&name.text)
            {
                let other = items.iter().find_map(|item| match &item.node {
                    Item::Task(task) if task.name.text == name.text => Some(task.name.span),
                    Item::Processor(processor) if processor.name.text == name.text => {
                        Some(processor.name.span)
                    }
                    _ => None,
                });
                self.draft.lost.add(&name.text);
                self.report(
                    scope,
                    duplicate("name", name, other.or(children.get(&name.text).copied()).unwrap_or(name.span)),
                );
            }
        }
    }

    /// A `use` may take the name of the import that it comes from: `use cache = cache(…)`.
    fn adopt(&mut self, scope: ScopeId, name: &Name, child: ScopeId, places: &mut HashMap<String, Span>) {
        let scopes = &mut self.draft.scopes.scopes;
        let earlier = scopes[scope].children.insert(name.text.clone(), child);
        let shadows =
            earlier.is_some_and(|earlier| scopes[earlier].site.is_none() && scopes[child].site.is_some());
        if let Some(first) = places.insert(name.text.clone(), name.span).filter(|_| !shadows) {
            self.report(scope, duplicate("name", name, first));
        }
    }

    fn parameter(&mut self, scope: ScopeId, name: &Name, kind: ParameterKind, value: Value) {
        match self.draft.scopes.scopes[scope].parameters.get(&name.text) {
            Some(&first) => self
                .report(scope, duplicate("parameter", name, self.draft.scopes.parameters[first].name.span)),
            None => _ = self.draft.scopes.declare(scope, name, kind, Some(value)),
        }
    }

    fn instantiate(&mut self, outer: ScopeId, instance: &'a Use, span: Span) -> Option<ScopeId> {
        let (module, component) = self.components.of(instance)?;
        let prefix = self.draft.scopes.qualify(outer, &instance.name).text + ".";
        let parent = self.module_scopes.get(&module).copied();
        let scope = self.draft.scopes.scopes.push(Scope {
            parent,
            prefix,
            site: Some((span, outer)),
            ..Scope::default()
        });
        let (given, misspelt) = self.arguments(outer, instance, component);
        for (name, default) in &component.parameters {
            let found = given.get(&*name.text).map(|argument| value(outer, &argument.value));
            let found = found
                .or_else(|| default.as_ref().map(|default| value(scope, default)))
                .unwrap_or_else(|| {
                    if !misspelt {
                        self.report(outer, missing_argument(span, component, name));
                    }
                    self.draft.lost.add(&name.text);
                    value(scope, &Expr::invalid(name.span))
                });
            self.parameter(scope, name, ParameterKind::Argument, found);
        }
        self.declare(scope, &component.items, ParameterKind::Local, HashMap::new());
        Some(scope)
    }

    /// The arguments by name, and whether one of them has a name that the component does not know.
    fn arguments(
        &mut self,
        outer: ScopeId,
        instance: &'a Use,
        component: &Component,
    ) -> (HashMap<&'a str, &'a Binding>, bool) {
        let (mut given, mut misspelt) = (HashMap::new(), false);
        let known = || component.parameters.iter().map(|(name, _)| name.text.as_str());
        for argument in &instance.arguments {
            let name = &argument.name;
            if !known().any(|known| known == name.text) {
                let message = format!(
                    "{} takes no argument named {}",
                    quoted(&component.name.text),
                    quoted(&name.text)
                );
                let mistake = Diagnostic::new(WRONG_ARGUMENTS, message)
                    .at(name.span, format!("expected {}", one_of(known())))
                    .also(component.name.span, "the component is defined here");
                self.report(outer, propose(mistake, name, known()));
                misspelt = true;
            } else if let Some(first) = given.insert(name.text.as_str(), argument) {
                self.report(outer, repeated(&name.text, name.span, first.name.span));
            }
        }
        (given, misspelt)
    }
}

fn missing_argument(site: Span, component: &Component, name: &Name) -> Diagnostic {
    Diagnostic::new(
        WRONG_ARGUMENTS,
        format!("{} needs the argument {}", quoted(&component.name.text), quoted(&name.text)),
    )
    .at(site, "not given here")
    .also(name.span, "it has no default")
    .help(format!("add `{}: …`", name.text))
}
