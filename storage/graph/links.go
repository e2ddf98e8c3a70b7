package graph

import (
	"bytes"
	"encoding/binary"
	"errors"
	"iter"
)

// Direction says which way a link points, as seen from a node.
type Direction byte

// The two directions.
const (
	Out Direction = 'o'
	In  Direction = 'i'
)

// Reverse gives the direction as the other end sees it.
func (d Direction) Reverse() Direction { return Out + In - d }

// Edge is a link as one of its ends sees it.
type Edge struct {
	Node      ID
	Direction Direction
	Type      string
	Seq       Seq
	Link      ID
	Other     ID
	OtherType string
}

func edgePrefix(dst []byte, node ID, direction Direction, linkType string) []byte {
	dst = append(append(append(dst, linkSpace), node[:]...), byte(direction))
	if linkType == "" {
		return dst
	}
	return append(append(dst, linkType...), 0)
}

func (g *Graph) edgeKey(node ID, direction Direction, link *Record) []byte {
	return append(link.Seq.append(edgePrefix(g.scratch(), node, direction, link.Type)), link.ID[:]...)
}

func edgeValue(other ID, otherType string) []byte {
	return append(append(make([]byte, 0, len(other)+len(otherType)), other[:]...), otherType...)
}

// Connect enters a link at both of its ends.
func (g *Graph) Connect(link *Record, sourceType, targetType string) {
	g.set(g.edgeKey(link.Source, Out, link), edgeValue(link.Target, targetType))
	g.set(g.edgeKey(link.Target, In, link), edgeValue(link.Source, sourceType))
}

// Disconnect takes a link out at both of its ends.
func (g *Graph) Disconnect(link *Record) {
	g.delete(g.edgeKey(link.Source, Out, link))
	g.delete(g.edgeKey(link.Target, In, link))
}

// IsConnected reports whether both ends of a link know it.
func (g *Graph) IsConnected(link *Record) bool {
	knows := func(node ID, direction Direction, other ID) bool {
		content, err := g.tx.Get(g.edgeKey(node, direction, link))
		g.Fail(err)
		return bytes.HasPrefix(content, other[:])
	}
	return knows(link.Source, Out, link.Target) && knows(link.Target, In, link.Source)
}

// Edges yields a node's links of one type in the order they were made, or for "" those of all types.
func (g *Graph) Edges(node ID, direction Direction, linkType string) iter.Seq[Edge] {
	return g.edges(edgePrefix(make([]byte, 0, 20+len(linkType)), node, direction, linkType), linkType)
}

// AllEdges yields every link from both of its ends.
func (g *Graph) AllEdges() iter.Seq[Edge] { return g.edges([]byte{linkSpace}, "") }

func (g *Graph) edges(prefix []byte, linkType string) iter.Seq[Edge] {
	const idSize = len(ID{})
	const head, tail = 1 + idSize + 1, 1 + 8 + idSize
	return func(yield func(Edge) bool) {
		edge := Edge{Type: linkType}
		for key, content := range g.scan(prefix, After(prefix)) {
			if len(key) <= head+tail || len(content) < idSize {
				g.Fail(errors.New("a stored link key is damaged"))
				return
			}
			end := key[len(key)-tail+1:]
			edge.Node, edge.Direction = ID(key[1:]), Direction(key[head-1])
			edge.Seq, edge.Link, edge.Other = Seq(binary.BigEndian.Uint64(end)), ID(end[8:]), ID(content)
			// Neighbouring keys mostly repeat the names, so they are copied only when they change.
			if name := key[head : len(key)-tail]; string(name) != edge.Type {
				edge.Type = string(name)
			}
			if name := content[idSize:]; string(name) != edge.OtherType {
				edge.OtherType = string(name)
			}
			if !yield(edge) {
				return
			}
		}
	}
}

// Between finds the link of a type from source to target. It searches both ends in growing steps,
// so its cost follows the end with fewer links.
func (g *Graph) Between(source ID, linkType string, target ID) (link ID, found bool) {
	search := func(node ID, direction Direction, other ID, limit int) (settled bool) {
		for edge := range g.Edges(node, direction, linkType) {
			if edge.Other == other {
				link, found = edge.Link, true
				return true
			}
			if limit--; limit == 0 {
				return false
			}
		}
		return true
	}
	for limit := 16; ; limit *= 4 {
		if search(target, In, source, limit) || search(source, Out, target, limit) {
			return link, found
		}
	}
}
