//! Links between activities as edges, with a vertex of its own for each join that needs one.

use index_vec::IndexVec;

use crate::compile::draft::{Graph, Link, NodeId, Successors};
use crate::diagnostic::{Code, Diagnostic, Span};

pub const BAD_GRAPH: Code = Code("E0310");

index_vec::define_index_type! {
    /// The graph's activities have the same numbers here; the joins come after them.
    pub struct VertexId = u32;
}

pub struct Wiring<'a> {
    pub graph: &'a Graph,
    vertices: IndexVec<VertexId, Vertex<'a>>,
}

#[derive(Clone, Default)]
struct Vertex<'a> {
    /// The link that leaves it.
    link: Option<&'a Link>,
    /// Whether it leads into the join of that link, and not straight to the link's successors.
    waits: bool,
    targets: Vec<VertexId>,
    /// The join that it starts after.
    join: Option<&'a Link>,
}

impl<'a> Wiring<'a> {
    pub fn new(graph: &'a Graph) -> Result<Self, Diagnostic> {
        let mut wiring =
            Self { graph, vertices: index_vec::index_vec![Vertex::default(); graph.nodes.len()] };
        let mut ways_in = vec![0u32; graph.nodes.len()];
        graph.links.iter().flat_map(|link| link.to.nodes()).for_each(|node| ways_in[node.index()] += 1);
        for link in &graph.links {
            let mut targets: Vec<_> = link.to.nodes().into_iter().map(Self::vertex).collect();
            let waits = link.joins && link.from.len() > 1 && !targets.is_empty();
            if waits {
                let plain =
                    matches!(&link.to, Successors::All(to) if to.len() == 1 && ways_in[to[0].index()] == 1);
                if !plain {
                    targets =
                        vec![wiring.vertices.push(Vertex { link: Some(link), targets, ..Vertex::default() })];
                }
                wiring.vertices[targets[0]].join = Some(link);
            }
            for &from in link.from.iter().filter(|_| !targets.is_empty()) {
                let vertex = &mut wiring.vertices[Self::vertex(from)];
                if let Some(first) = vertex.link.replace(link) {
                    return Err(two_ways_out(graph.nodes[from].span, first, link));
                }
                (vertex.waits, vertex.targets) = (waits, targets.clone());
            }
        }
        Ok(wiring)
    }

    pub fn vertex(node: NodeId) -> VertexId {
        VertexId::new(node.index())
    }

    pub fn node(&self, vertex: VertexId) -> Option<NodeId> {
        (vertex.index() < self.graph.nodes.len()).then(|| NodeId::new(vertex.index()))
    }

    pub fn span(&self, vertex: VertexId) -> Span {
        match (self.node(vertex), self.vertices[vertex].join) {
            (None, Some(join)) => join.span,
            _ => self.graph.nodes[NodeId::new(vertex.index())].span,
        }
    }

    /// Where the link that leaves a vertex is written.
    pub fn link_span(&self, vertex: VertexId) -> Span {
        self.vertices[vertex].link.map_or_else(|| self.span(vertex), |link| link.span)
    }

    /// In the order of [`Successors::nodes`].
    pub fn targets(&self, vertex: VertexId) -> &[VertexId] {
        &self.vertices[vertex].targets
    }

    pub fn successors(&self, vertex: VertexId) -> Option<&'a Successors> {
        let vertex = &self.vertices[vertex];
        vertex.link.filter(|_| !vertex.waits).map(|link| &link.to)
    }

    pub fn join(&self, vertex: VertexId) -> Option<&'a Link> {
        self.vertices[vertex].join
    }
}

fn two_ways_out(activity: Span, first: &Link, second: &Link) -> Diagnostic {
    Diagnostic::new(BAD_GRAPH, "this activity is followed in two ways")
        .at(second.span, "the second")
        .also(first.span, "the first")
        .also(activity, "the activity")
        .help("make them one fork or one choice")
}
