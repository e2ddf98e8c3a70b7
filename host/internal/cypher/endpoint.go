package cypher

import (
	"net/http"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
)

// Install adds /structr/rest/cypher.
func Install(k *kernel.Kernel) error {
	resource := &kernel.Resource{Signature: "cypher", AdminOnly: true, Methods: []string{http.MethodGet, http.MethodPost}, Handle: serve}
	k.Resolve(func(_ *objects.Tx, path kernel.Path) *kernel.Resource {
		if path.Is("cypher") {
			return resource
		}
		return nil
	})
	return nil
}

func serve(r *kernel.RESTCall) (kernel.Result, error) {
	source, parameters, err := readRequest(r)
	if err != nil {
		return kernel.Result{}, err
	}
	started := time.Now()
	parsed, err := parse(source)
	if err != nil {
		return kernel.Result{}, err
	}
	timeLimit := sandbox.Of(r.Kernel).Limits(r.App).Timeout
	rows, err := (&run{tx: r.Tx, source: source, query: parsed, parameters: parameters, timeLimit: timeLimit}).execute()
	if observe := r.App.Model().OnSearch; observe != nil && err == nil {
		observe(r.App, parsed.shape, time.Since(started))
	}
	if rest.PagingOf(r).Size > 0 {
		return kernel.Result{Rows: kernel.RowsOf(rows)}, err
	}
	return kernel.Result{Value: rows}, err
}

func readRequest(r *kernel.RESTCall) (source string, parameters *value.Map, err error) {
	if r.Method == http.MethodGet {
		_, err = r.Request.Query()
		source = r.Request.Param("query")
	} else if parameters, err = rest.Body(r.Request); err == nil {
		source, parameters = parameters.Text("query"), parameters.Without("query")
	}
	if err == nil && strings.TrimSpace(source) == "" {
		err = fault.Unprocessable(`Cypher: give the text of the query as "query"`).
			With(fault.Entry{Type: "GraphObject", Property: "query", Token: "must_not_be_empty"})
	}
	return source, parameters, err
}
