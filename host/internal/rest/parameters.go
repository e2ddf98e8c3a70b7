package rest

import (
	"math"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/output"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/web"
)

// SoftLimit is the most objects that a GET gives unless it asks for more.
var SoftLimit = config.Int("database.result.softlimit", 10000, "The most objects in the result of a GET, unless it asks for more. 0 is no limit.")

// reserved are the query parameters that are no filters.
var reserved = func() map[string]bool {
	names := map[string]bool{}
	for name := range strings.FieldsSeq(`_page _pageSize _sort _order _inexact _loose _forceResultCount _disableSoftLimit
		_outputNestingDepth _outputReductionDepth _serializeNulls _latlon _distance _location _country _state _postalCode
		_city _street _house _locale _edit _batchSize _filename _as-data-url domainOnly bom nolinebreaks`) {
		names[name] = true
	}
	return names
}()

func isOn(text string) bool { return text == "1" || strings.EqualFold(text, "true") }

// ParseQuery reads a request's filters and sort keys. isKey says which names can be searched by;
// any other parameter that is not reserved is a 400. The query has no type and no paging.
func ParseQuery(r *kernel.RESTCall, isKey func(name string) bool) (q query.Query, err error) {
	params, err := r.Request.Query()
	if err != nil || len(params) == 0 {
		return q, err
	}
	inexact := isOn(params.Get("_inexact")) || isOn(params.Get("_loose"))
	orders, sorts := params.All("_order"), 0
	for _, param := range params {
		switch {
		case param.Name == "_sort":
			if isKey(param.Value) {
				q.Sort = append(q.Sort, query.Order{Key: param.Value, Descending: sorts < len(orders) && strings.EqualFold(orders[sorts], "desc")})
			}
			sorts++
		case isKey(param.Name):
			filter, err := query.ParseFilter(param.Name, param.Value, inexact)
			if err != nil {
				return q, err
			}
			q.Where = append(q.Where, filter)
		case reserved[param.Name]:
		case reserved["_"+param.Name]:
			return q, fault.BadRequest("Unknown search key %q; did you mean %q?", param.Name, "_"+param.Name)
		default:
			return q, fault.BadRequest("Unknown search key %q", param.Name)
		}
	}
	return q, q.CheckSize()
}

// Paging is what a request asks of a collection's size.
type Paging struct {
	kernel.Window
	// Page and Size are 0 without paging.
	Page, Size int
	// softLimit is 0 if it is lifted.
	softLimit int
}

// positive reads an integer above 0. Anything else is ignored, as 0.
func positive(text string) int {
	if text == "" {
		return 0
	}
	n, _ := strconv.ParseInt(text, 10, 32) // a number out of range gives the nearest that fits
	return int(max(n, 0))
}

// PagingOf reads a request's paging parameters.
func PagingOf(r *kernel.RESTCall) Paging {
	params, _ := r.Request.Query()
	p := Paging{Size: positive(params.Get("_pageSize")), Window: kernel.Window{CountTo: math.MaxInt}}
	if limit := SoftLimit.Get(r.App.Config); limit > 0 && !params.Has("_disableSoftLimit") {
		p.softLimit = max(limit, p.Size)
		if p.Limit = p.softLimit; !params.Has("_forceResultCount") {
			p.CountTo = p.softLimit + 1
		}
	}
	if p.Size > 0 {
		p.Page = max(positive(params.Get("_page")), 1)
		p.Offset, p.Limit = (p.Page-1)*p.Size, p.Size
	}
	return p
}

// OutputOptions reads how a request wants objects to be written.
func OutputOptions(r *kernel.RESTCall) output.Options {
	options := output.Defaults(r.Tx, r.Path.View)
	params, _ := r.Request.Query()
	readDepth(params, "_outputNestingDepth", &options.Depth)
	readDepth(params, "_outputReductionDepth", &options.ReductionDepth)
	options.OmitNulls = strings.EqualFold(params.Get("_serializeNulls"), "false")
	if _, names, narrowed := strings.Cut(r.Request.Header("Accept"), "properties="); narrowed {
		names, _, _ = strings.Cut(names, ";")
		options.Only = config.SplitList(strings.Trim(names, `" `))
	}
	for part := range strings.SplitSeq(r.Request.Header("Range"), ";") {
		name, span, _ := strings.Cut(strings.TrimSpace(part), "=")
		from, to, isSpan := strings.Cut(span, "-")
		if !isSpan {
			continue
		}
		if options.Slices == nil {
			options.Slices = map[string][2]int{}
		}
		if options.Slices[name] = [2]int{positive(from), positive(to)}; to == "" {
			options.Slices[name] = [2]int{positive(from), math.MaxInt}
		}
	}
	return options
}

func readDepth(params web.Params, name string, depth *int) {
	if text := params.Get(name); text == "0" || positive(text) > 0 {
		*depth = positive(text)
	}
}
