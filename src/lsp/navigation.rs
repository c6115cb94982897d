//! Definitions, references, renaming and the outline.

use lsp_types::{self as lsp, Location, SymbolKind, TextDocumentPositionParams, Uri};

use super::analysis::{Analysis, OWN};
use super::symbols::{Kind, SymbolId};
use super::workspace::Workspace;
use super::{places, problems};
use crate::syntax::spell;

fn symbol_at<'a>(
    workspace: &'a Workspace,
    at: &TextDocumentPositionParams,
) -> Option<(&'a Analysis, SymbolId)> {
    let analysis = workspace.analysis(&at.text_document.uri)?;
    Some((analysis, analysis.symbols.mention_at(OWN, analysis.offset(at.position))?.1))
}

/// An import leads to its file.
pub fn definition(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Option<lsp::GotoDefinitionResponse> {
    let (analysis, id) = symbol_at(workspace, at)?;
    let symbols = &analysis.symbols;
    let target = if symbols.all[id].kind == Kind::Import { symbols.home_of(id) } else { id };
    workspace.location(analysis, symbols.all[target].name.span).map(Into::into)
}

/// In every open document, and in all that those import.
fn mentions(workspace: &Workspace, home: &Analysis, id: SymbolId) -> Vec<Location> {
    let declared = home.symbols.all[id].name.span;
    let mut found = Vec::new();
    for analysis in workspace.analyses() {
        let file = analysis.file_at(&home.paths[declared.file]);
        let is_same = |id: SymbolId| {
            let span = analysis.symbols.all[id].name.span;
            Some(span.file) == file && span.range() == declared.range()
        };
        let spans = analysis.symbols.mentions.iter().filter(|&&(_, id)| is_same(id));
        found.extend(spans.filter_map(|&(span, _)| workspace.location(analysis, span)));
    }
    found.sort_by_key(|place| (place.uri.to_string(), place.range.start));
    found.dedup();
    found
}

pub fn references(workspace: &Workspace, asked: &lsp::ReferenceParams) -> Option<Vec<Location>> {
    let (analysis, id) = symbol_at(workspace, &asked.text_document_position)?;
    let declaration = workspace.location(analysis, analysis.symbols.all[id].name.span);
    let mut found = mentions(workspace, analysis, id);
    found.retain(|place| asked.context.include_declaration || Some(place) != declaration.as_ref());
    Some(found)
}

pub fn rename(workspace: &Workspace, asked: &lsp::RenameParams) -> Result<lsp::WorkspaceEdit, String> {
    let (analysis, id) =
        symbol_at(workspace, &asked.text_document_position).ok_or("there is no name here")?;
    let (symbols, name) = (&analysis.symbols, asked.new_name.trim().trim_matches('"'));
    let symbol = &symbols.all[id];
    let is_taken = |owner| symbols.child(owner, symbol.kind.space(), name).is_some_and(|other| other != id);
    let hides = !matches!(symbol.kind, Kind::Entry | Kind::Activity) && symbols.scopes(id).any(is_taken);
    if name.is_empty() || name.contains('\n') {
        Err("a name is one line, and not empty".into())
    } else if symbol.kind == Kind::Import {
        Err("an import has the name of its file; add `as NAME` to give it another".into())
    } else if workspace.location(analysis, symbol.name.span).is_none() {
        Err("this belongs to the standard library".into())
    } else if hides || symbol.owner.is_some_and(is_taken) {
        Err(format!("`{name}` is taken"))
    } else {
        Ok(problems::edit(mentions(workspace, analysis, id).into_iter().map(|place| (place, spell(name)))))
    }
}

pub fn outline(workspace: &Workspace, uri: &Uri) -> Option<lsp::DocumentSymbolResponse> {
    let analysis = workspace.analysis(uri)?;
    Some(children(analysis, analysis.symbols.all.indices().next()?).into())
}

fn children(analysis: &Analysis, owner: SymbolId) -> Vec<lsp::DocumentSymbol> {
    #[expect(deprecated, reason = "the protocol's type has a field that cannot be left out")]
    let described = |&id: &SymbolId| {
        let symbol = &analysis.symbols.all[id];
        lsp::DocumentSymbol {
            name: symbol.name.text.clone(),
            detail: Some(format!("{:?}", symbol.kind).to_lowercase()),
            kind: icon(symbol.kind),
            tags: None,
            deprecated: None,
            range: places::range(analysis.sources(), symbol.extent),
            selection_range: places::range(analysis.sources(), symbol.name.span),
            children: Some(children(analysis, id)),
        }
    };
    analysis.symbols.all[owner].children.iter().map(described).collect()
}

fn icon(kind: Kind) -> SymbolKind {
    match kind {
        Kind::File | Kind::Import => SymbolKind::MODULE,
        Kind::Parameter => SymbolKind::CONSTANT,
        Kind::Processor | Kind::Station => SymbolKind::STRUCT,
        Kind::Client | Kind::Task | Kind::Class => SymbolKind::CLASS,
        Kind::Entry | Kind::Activity => SymbolKind::METHOD,
        Kind::Component => SymbolKind::FUNCTION,
        Kind::Use => SymbolKind::OBJECT,
        Kind::Network => SymbolKind::NAMESPACE,
    }
}
