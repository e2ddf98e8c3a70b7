// Package output writes values as JSON, with objects in a view.
package output

import (
	"io"
	"math"
	"net"
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

var (
	defaultDepth = config.Int("jsonrestservlet.outputdepth", 3, "How many links deep objects are nested in an answer.")
	maxSize      = config.Size("jsonrestservlet.maxoutput", "256MiB", "The largest JSON answer. A larger one is refused with 422.")
	maxNested    = config.Int("jsonrestservlet.maxnestedobjects", 500_000, "The most nested objects in one answer. More are refused with 422.")
)

// MaxDepth is how deep objects are nested at most, whatever is asked for.
const MaxDepth = 100

// Options says how objects are written.
type Options struct {
	View string
	// Depth is how many links are followed.
	Depth int
	// ReductionDepth is beyond which depth the ui, all and custom views show only id, type and name.
	ReductionDepth int
	OmitNulls      bool
	// Only, if not nil, narrows the view to these properties.
	Only []string
	// Slices limits to-many properties, by name, to the elements from the first number up to the second.
	Slices map[string][2]int
}

// Defaults gives the options of a request that asks for nothing but a view.
func Defaults(tx *objects.Tx, view string) Options {
	return Options{View: view, Depth: defaultDepth.Get(tx.App.Config)}
}

// JSON writes one value with the default options.
func JSON(tx *objects.Tx, view string, v any) ([]byte, error) {
	w := New(tx, Defaults(tx, view))
	w.Value(v)
	return w.Bytes(), w.Err()
}

// chunkSize is from where on a buffer is put aside rather than grown, which would copy it.
const chunkSize = 60 << 10

// Writer collects JSON text.
type Writer struct {
	// Buffer is the end of the text so far. Callers may append to it.
	Buffer []byte

	tx      *objects.Tx
	options Options
	reduces bool
	chunks  net.Buffers
	chunked int64
	// nested is how many more nested objects may be written.
	nested int
	// path holds the objects that the present one is nested in.
	path []graph.ID
	err  error
}

// New makes a writer.
func New(tx *objects.Tx, options Options) *Writer {
	options.Depth = min(options.Depth, MaxDepth)
	return &Writer{Buffer: make([]byte, 0, 512), tx: tx, options: options, nested: maxNested.Get(tx.App.Config),
		reduces: options.View == "ui" || options.View == "all" || options.View == "custom"}
}

// Err returns the limit that the output has passed, or what has aborted the transaction.
func (w *Writer) Err() error {
	if w.err != nil {
		return w.err
	}
	return w.tx.Err()
}

// IsChunked reports whether the text has outgrown Buffer.
func (w *Writer) IsChunked() bool { return w.chunks != nil }

// Bytes returns the whole text in one piece.
func (w *Writer) Bytes() []byte {
	if w.chunks == nil {
		return w.Buffer
	}
	return slices.Concat(append(w.chunks, w.Buffer)...)
}

// Reader hands over the text without copying it.
func (w *Writer) Reader() (text io.Reader, size int64) {
	all := append(w.chunks, w.Buffer)
	return &all, w.chunked + int64(len(w.Buffer))
}

// Text appends JSON text.
func (w *Writer) Text(text string) { w.Buffer = append(w.Buffer, text...) }

func (w *Writer) tooLarge(format string, limit int64) {
	if w.err == nil {
		w.err = fault.Unprocessable(format+". Ask for a smaller page, view or _outputNestingDepth", limit).
			With(fault.Entry{Type: "GraphObject", Token: "output_limit_exceeded"})
	}
}

func (w *Writer) spill() {
	if len(w.Buffer) < chunkSize {
		return
	}
	w.chunks, w.chunked = append(w.chunks, w.Buffer), w.chunked+int64(len(w.Buffer))
	w.Buffer = make([]byte, 0, chunkSize+4<<10)
	if limit := maxSize.Get(w.tx.App.Config); w.chunked > limit {
		w.tooLarge("The answer is larger than %d bytes", limit)
	}
}

// Value appends a value, whose objects are at depth 0.
func (w *Writer) Value(v any) { w.value(v, 0) }

func (w *Writer) value(v any, depth int) {
	if w.err != nil {
		return
	}
	switch v := v.(type) {
	case *objects.Object:
		w.object(v, depth)
	case time.Time:
		w.Buffer = value.AppendString(w.Buffer, w.tx.Schema().DateFormat.Append(nil, v, ""))
	case []any:
		w.Text("[")
		for i, item := range v {
			if i > 0 {
				w.Text(",")
			}
			w.value(item, depth)
		}
		w.Text("]")
	case *value.Map:
		w.Text("{")
		first := true
		for key, item := range v.All() {
			w.key(key, &first)
			w.value(item, depth)
		}
		w.Text("}")
	default:
		w.Buffer = value.AppendJSON(w.Buffer, v)
	}
	w.spill()
}

func (w *Writer) key(name string, first *bool) {
	if !*first {
		w.Text(",")
	}
	*first = false
	w.Buffer = append(value.AppendString(w.Buffer, name), ':')
}

func (w *Writer) object(o *objects.Object, depth int) {
	if o == nil {
		w.Text("null")
		return
	}
	if depth > 0 {
		if w.nested--; w.nested < 0 {
			w.tooLarge("The answer has more than %d nested objects", int64(maxNested.Get(w.tx.App.Config)))
		}
	}
	properties, hasView := o.Type().View(w.options.View)
	if !hasView || depth > w.options.Depth {
		w.Text("{}")
		return
	}
	reduced := w.reduces && depth > w.options.ReductionDepth || slices.Contains(w.path, o.ID())
	if reduced {
		properties = identity(o.Type())
	}
	w.path = append(w.path, o.ID())
	w.Text("{")
	first := true
	for _, p := range properties {
		if w.options.Only == nil || slices.Contains(w.options.Only, p.Name) {
			w.property(o, p, depth, &first)
		}
	}
	if view := w.options.View; !reduced && (view == "public" || view == "ui" || view == "all") {
		for key, v := range o.Extras().All() {
			if w.options.Only == nil || slices.Contains(w.options.Only, key) {
				w.key(key, &first)
				w.value(v, depth+1)
			}
		}
	}
	w.Text("}")
	w.path = w.path[:len(w.path)-1]
}

func identity(t *schema.Type) []*schema.Property {
	properties := []*schema.Property{t.Property("id"), t.Property("type"), t.Property("name")}
	return slices.DeleteFunc(properties, func(p *schema.Property) bool { return p == nil || p.Unserialized })
}

func (w *Writer) property(o *objects.Object, p *schema.Property, depth int, first *bool) {
	switch {
	case p.System && p.Name == "id":
		w.key(p.Name, first)
		w.Buffer = append(o.ID().Append(append(w.Buffer, '"')), '"')
	case p.Kind == schema.Link && p.Many:
		w.key(p.Name, first)
		w.linked(o, p, depth)
	default:
		if v := o.Read(p); v != nil || !w.options.OmitNulls {
			w.key(p.Name, first)
			w.value(p.Output(v), depth+1)
		}
	}
}

func (w *Writer) linked(o *objects.Object, p *schema.Property, depth int) {
	slice, sliced := w.options.Slices[p.Name]
	if !sliced {
		slice = [2]int{0, math.MaxInt}
	}
	w.Text("[")
	if position := 0; depth < w.options.Depth && slice[0] < slice[1] {
		for other := range o.Linked(p) {
			if position > slice[0] {
				w.Text(",")
			}
			if position >= slice[0] {
				w.value(other, depth+1)
			}
			if position++; position == slice[1] || w.err != nil {
				break
			}
		}
	}
	w.Text("]")
}
