//! Nodes' names, and the `nodes` section.

use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::limits::{MAX_NODE_NAME_BYTES, MAX_NODES, MAX_TRIM_MS};
use crate::suggest::offer;
use crate::table::{Entry, Table};
use crate::yaml::Spot;
use crate::{Feed, Node, Show};

pub const KEYS: &[&str] = &["trim_ms", "external", "feed"];

/// The index of the node that a table names, or else of the `usual` one, which is added to `nodes` if it is new.
pub fn enrol(table: &Table, usual: &str, nodes: &mut Vec<Node>) -> Result<usize> {
    let name = table.maybe("node", name)?.unwrap_or(usual);
    if let Some(index) = nodes.iter().position(|node| node.name == name) {
        return Ok(index);
    }
    if nodes.len() == MAX_NODES {
        let cause = format!("too many nodes: the limit is {MAX_NODES}");
        return Err(Mistake::new(table.spot("node"), cause, "put more speakers on each node"));
    }
    nodes.push(Node::named(name.to_owned()));
    Ok(nodes.len() - 1)
}

fn name(field: Field<'_>) -> Result<&str> {
    let name = field.text()?;
    if name.len() > MAX_NODE_NAME_BYTES {
        Err(field.must_be(&format!("at most {MAX_NODE_NAME_BYTES} bytes long"), "shorten it"))
    } else if !Node::is_name(name) {
        Err(field.mistake(format!("{} cannot be a node's name", quoted(name)), Node::NAME_RULE))
    } else {
        Ok(name)
    }
}

/// Applies the `nodes` section to the nodes that the speakers named.
pub fn options(field: Field, show: &mut Show) -> Result<()> {
    let nodes = &mut show.nodes;
    for Entry { key, key_at, field } in Table::open(field, "{front: {trim_ms: 0.5}}")?.entries {
        let index = find(key, key_at, nodes)?;
        let table = Table::of(field, KEYS)?;
        nodes[index].trim_ms = table.or("trim_ms", 0.0, |f| f.number(-MAX_TRIM_MS..=MAX_TRIM_MS))?;
        nodes[index].external = table.or("external", false, Field::flag)?;
        nodes[index].feed = table.or("feed", Feed::default(), |f| f.choice(&Feed::ALL, Feed::name))?;
        if nodes[index].external
            && show.headphones.as_ref().is_some_and(|headphones| headphones.node == index)
        {
            let help = "give the headphones another `node`";
            return Err(Mistake::new(
                table.spot("external"),
                "an external node cannot play the headphones",
                help,
            ));
        }
    }
    Ok(())
}

/// The index of the node with this name.
pub fn find(name: &str, at: Spot, nodes: &[Node]) -> Result<usize> {
    nodes.iter().position(|node| node.name == name).ok_or_else(|| {
        let names: Vec<_> = nodes.iter().map(|node| node.name.as_str()).collect();
        Mistake::new(at, format!("no speaker is on a node called {}", quoted(name)), offer(name, &names))
    })
}
