package rest

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/output"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

// Respond writes a result as the response. started is when work on it began.
func Respond(r *kernel.RESTCall, result kernel.Result, started time.Time) error {
	// Lifecycle methods may still change what is about to be shown.
	if err := r.Tx.Finish(); err != nil || result.Written {
		return err
	}
	w := output.New(r.Tx, OutputOptions(r))
	if result.Raw {
		w.Value(result.Value)
	} else if err := writeEnvelope(w, r, result, started); err != nil {
		return err
	}
	if err := w.Err(); err != nil {
		return err
	}
	status := cmp.Or(result.Status, r.Response.Status, http.StatusOK)
	if r.Tx.IsRefused() {
		status = r.Response.Status
		r.Response.Headers.Delete("Location") // Nothing is created.
	}
	switch {
	case r.Method == http.MethodGet && !result.Raw && strings.Contains(r.Request.Header("Accept"), "text/html"):
		sendPage(r, status, w)
	case w.IsChunked():
		r.Response.Send(status, web.JSONType, nil)
		r.Response.Stream, r.Response.StreamLength = w.Reader()
	default:
		r.Response.Send(status, web.JSONType, w.Buffer)
	}
	return nil
}

func writeEnvelope(w *output.Writer, r *kernel.RESTCall, result kernel.Result, started time.Time) (err error) {
	found := time.Now()
	count, counted, paging := 1, true, Paging{}
	w.Text(`{"result":`)
	switch list, isList := result.Value.([]any); {
	case result.Rows != nil:
		paging = PagingOf(r)
		if count, found, err = writeRows(w, result, paging); err != nil {
			return err
		}
		counted = count < paging.CountTo
	case isList || result.Value == nil:
		count = len(list)
		w.Value(list)
	default:
		w.Value(result.Value)
	}
	written := time.Now()
	if counted {
		pages := min(count, 1)
		if paging.Size > 0 {
			pages = (count + paging.Size - 1) / paging.Size
		}
		writeNumber(w, `,"result_count":`, count)
		writeNumber(w, `,"page_count":`, pages)
	}
	if paging.Size > 0 {
		writeNumber(w, `,"page":`, paging.Page)
		writeNumber(w, `,"page_size":`, paging.Size)
	}
	for key, v := range result.Extra.All() {
		w.Buffer = append(value.AppendString(append(w.Buffer, ','), key), ':')
		w.Value(v)
	}
	if r.Method == http.MethodGet {
		writeSeconds(w, `,"query_time":`, found.Sub(started))
	}
	if counted {
		// Matches are counted in the same pass that finds them, so this is only the writing of the count.
		writeSeconds(w, `,"result_count_time":`, time.Since(written))
	}
	writeSeconds(w, `,"serialization_time":`, written.Sub(found))
	w.Text("}")
	return nil
}

// writeRows also returns when the first row was there, which parts searching from writing.
func writeRows(w *output.Writer, result kernel.Result, paging Paging) (count int, found time.Time, err error) {
	rows := 0
	w.Text("[")
	count, err = result.Rows(paging.Window, func(row any) bool {
		if rows++; rows == 1 {
			found = time.Now()
		} else {
			w.Text(",")
		}
		w.Value(row)
		return w.Err() == nil
	})
	if w.Text("]"); rows == 0 {
		found = time.Now()
	}
	if limit := paging.softLimit; limit > 0 && paging.Size == 0 && count > limit {
		w.Text(`,"info":`)
		w.Value(value.MapOf("message", "Result size limited", "limit", limit, "result_size", rows))
	}
	return count, found, err
}

func writeNumber(w *output.Writer, key string, n int) {
	w.Buffer = strconv.AppendInt(append(w.Buffer, key...), int64(n), 10)
}

func writeSeconds(w *output.Writer, key string, d time.Duration) {
	text := strconv.AppendInt(append(append(w.Buffer, key...), '"'), int64(d/time.Second), 10)
	// Adding a second pads the fraction to nine digits; the point then takes the place of its 1.
	point := len(text)
	text = strconv.AppendInt(text, int64(d%time.Second+time.Second), 10)
	text[point] = '.'
	w.Buffer = append(text, '"')
}
