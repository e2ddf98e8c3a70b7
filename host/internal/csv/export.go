package csv

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/csvtext"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// maxExport bounds an answer, which is built in memory.
const maxExport = 256 << 20

var withoutLineBreaks = strings.NewReplacer("\r", "", "\n", "")

func isOn(text string) bool { return text == "1" || strings.EqualFold(text, "true") }

func export(r *kernel.RESTCall, resource *kernel.Resource) error {
	result, err := resource.Handle(r)
	if err != nil || result.Written {
		return err
	}
	w := &sheet{call: r, listed: resource.Type, oneLine: isOn(r.Request.Param("nolinebreaks")), views: map[*schema.Type][]*schema.Property{}}
	if result.Rows == nil {
		for _, row := range builtins.List(result.Value) {
			if !w.add(row) {
				break
			}
		}
	} else {
		paging := rest.PagingOf(r)
		count, err := result.Rows(paging.Window, w.add)
		if err != nil {
			return err
		}
		// CSV has no envelope to say this in.
		if paging.Size == 0 && count > w.rows {
			r.Response.Headers.Set("X-CSV-Limited-To", strconv.Itoa(w.rows))
		}
	}
	if len(w.text) > maxExport {
		return fault.Unprocessable("The CSV is larger than %d MiB; fetch it in pages", maxExport>>20)
	}
	r.Response.Send(http.StatusOK, "text/csv; charset=utf-8", w.text)
	return nil
}

// sheet collects the lines of an export.
type sheet struct {
	call *kernel.RESTCall
	// listed is the type that the URL names, if it names one.
	listed  *schema.Type
	oneLine bool
	names   []string
	// views has, for each type met, its property for each name: nil where its view has none.
	views map[*schema.Type][]*schema.Property
	text  []byte
	rows  int
}

// add writes an object, a map or a single value. The first row decides the columns.
func (s *sheet) add(row any) bool {
	if s.rows++; s.rows == 1 {
		if isOn(s.call.Request.Param("bom")) {
			s.text = append(s.text, "\uFEFF"...)
		}
		s.names = s.columnsOf(row)
		s.line(func(i int) any { return s.names[i] })
	}
	switch row := row.(type) {
	case *objects.Object:
		properties := s.propertiesOf(row.Type())
		s.line(func(i int) any {
			if p := properties[i]; p != nil {
				return p.Output(row.Read(p))
			}
			return nil
		})
	case *value.Map:
		s.line(func(i int) any { return row.Get(s.names[i]) })
	default:
		s.line(func(int) any { return row })
	}
	return len(s.text) <= maxExport
}

func (s *sheet) columnsOf(row any) (names []string) {
	switch row := row.(type) {
	case *objects.Object:
		properties, _ := row.Type().View(s.call.Path.View)
		if s.listed != nil {
			if shared, ok := s.listed.View(s.call.Path.View); ok {
				properties = shared
			}
		}
		for _, p := range properties {
			names = append(names, p.Name)
		}
	case *value.Map:
		for key := range row.All() {
			names = append(names, key)
		}
	default:
		return []string{"result"}
	}
	if only := rest.OutputOptions(s.call).Only; only != nil {
		return slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(only, name) })
	}
	return names
}

func (s *sheet) propertiesOf(t *schema.Type) []*schema.Property {
	if s.views[t] == nil {
		shown, _ := t.View(s.call.Path.View)
		s.views[t] = make([]*schema.Property, len(s.names))
		for _, p := range shown {
			if i := slices.Index(s.names, p.Name); i >= 0 {
				s.views[t][i] = p
			}
		}
	}
	return s.views[t]
}

func (s *sheet) line(cell func(column int) any) {
	for i := range s.names {
		if i > 0 {
			s.text = append(s.text, ';')
		}
		v := builtins.WithDateTexts(cell(i), s.call.Tx.Schema().DateFormat)
		if text, ok := v.(string); ok && s.oneLine {
			v = withoutLineBreaks.Replace(text)
		}
		s.text = csvtext.AppendQuoted(s.text, builtins.CSVCell(v))
	}
	s.text = append(s.text, "\r\n"...)
}
