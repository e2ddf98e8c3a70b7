package scripts

import (
	"errors"
	"net/http"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/output"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
)

var errDryRun = errors.New("a dry run is not committed")

// tryout is an admin's run of a method, saved or not.
type tryout struct {
	started bool
	result  value.RawJSON
	log     []any
	took    time.Duration
}

func serveTryout(c *kernel.Call) error {
	began := time.Now()
	request, bodyErr := rest.Body(c.Request)
	var t tryout
	err := c.Run(func(tx *objects.Tx) error {
		t = tryout{result: value.RawJSON("null"), log: []any{}}
		if err := kernel.RequireAdmin(tx); err != nil {
			return err
		}
		if bodyErr != nil {
			return bodyErr
		}
		return t.run(tx, request)
	})
	if !t.started {
		return err
	}
	answer := value.MapOf("value", t.result, "log", t.log, "timeMs", sandbox.Milliseconds(t.took), "error", nil)
	if err != nil && !errors.Is(err, errDryRun) {
		if IsFatal(err) && FailureOf(err) == nil {
			return err
		}
		answer.Set("value", nil)
		answer.Set("error", describeError(err))
	}
	c.Response.Status = http.StatusOK // whatever the code has set
	sandbox.SendResult(c, began, answer)
	return nil
}

func (t *tryout) run(tx *objects.Tx, request *value.Map) error {
	stored := tx.GetByText(request.Text("method"))
	if stored == nil || !stored.Is("SchemaMethod") {
		return fault.NotFound(`"method" must be the id of a SchemaMethod`)
	}
	source, isGiven := request.Get("source").(string)
	if !isGiven {
		source = stored.Text("source")
	}
	m := compileMethod(stored, source, nil)
	var this *objects.Object
	if id := request.Text("this"); id != "" {
		if this = tx.GetByText(id); this == nil || m.owner != "" && !this.Is(m.owner) {
			return fault.NotFound("There is no %s with the id %.40q", m.owner, id)
		}
	}
	args, isObject := request.Get("args").(*value.Map)
	if !isObject && request.Get("args") != nil {
		return fault.Unprocessable(`"args" must be an object`)
	}

	s := sessionOf(tx)
	maxLines := s.service.sandbox.Limits(tx.App).Log
	s.onLog = func(line string) {
		if maxLines == 0 || int64(len(t.log)) < maxLines {
			t.log = append(t.log, clip(line))
		}
	}
	t.started = true
	began := time.Now()
	result, err := s.callAndLog(m, this, args)
	if t.took = time.Since(began); err == nil {
		err = tx.Finish()
	}
	if err == nil {
		t.result, err = output.JSON(tx, "public", result)
	}
	if err == nil && request.Get("dryRun") == true {
		return errDryRun
	}
	return err
}

// describeError is the error object, with the real reason and its place.
func describeError(err error) any {
	parsed, _ := value.Parse(fault.From(err).AppendJSON(nil))
	fields, _ := parsed.(*value.Map)
	if failure := FailureOf(err); failure != nil && fields != nil {
		fields.Set("message", failure.Reason)
		fields.Set("name", failure.Name)
		fields.Set("stack", failure.Stack)
		if failure.Line > 0 {
			fields.Set("line", int64(failure.Line))
			fields.Set("column", int64(failure.Column))
		}
	}
	return fields
}
