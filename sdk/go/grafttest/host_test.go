package grafttest_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	graft "github.com/graft-dev/graft/sdk/go"
	"github.com/graft-dev/graft/sdk/go/grafttest"
)

type booking struct {
	Hours int `json:"hours"`
}

func book(c *graft.Call, args booking) (float64, error) {
	task, err := c.Create("Task", args)
	if err != nil {
		return 0, err
	}
	if _, err := c.Update(c.This.ID(), graft.Data{"last": task.ID()}); err != nil {
		return 0, err
	}
	if args.Hours > 8 {
		return 0, fmt.Errorf("booking: %w", graft.Errorf(409, "Too long"))
	}
	c.Log("booked ", args.Hours)
	return c.This.Get("rate").Float() * float64(args.Hours), nil
}

func names(c *graft.Call, query graft.Query) (string, error) {
	found, err := c.Find(query)
	var joined strings.Builder
	for _, object := range found {
		joined.WriteString(object.Get("name").String())
	}
	return joined.String(), err
}

func init() {
	graft.Method("Project", "book", book)
	graft.Function("names", names)
	graft.Function("double", func(_ *graft.Call, n int) (int, error) { return 2 * n, nil })
}

func Example() {
	host := grafttest.NewHost()
	project := host.Add("Project", graft.Data{"rate": 80})
	price, err := host.Method(project, "book", booking{Hours: 3})
	fmt.Println(price, err, len(host.Objects("Task")), host.Logs)
	// Output: 240 <nil> 1 [booked 3]
}

func TestAFailureUndoesItsWrites(t *testing.T) {
	host := grafttest.NewHost()
	project := host.Add("Project", nil)
	_, err := host.Method(project, "book", booking{Hours: 9})
	var failure *graft.Error
	if !errors.As(err, &failure) || failure.Code != 409 || len(host.Objects("Task")) != 0 || project.Properties["last"] != nil {
		t.Fatalf("got %v, %v, %v", err, host.Objects("Task"), project)
	}
}

func TestTypedArguments(t *testing.T) {
	host := grafttest.NewHost()
	if got, err := host.Run(grafttest.Invocation{Kind: graft.KindInput, Function: "double", Args: graft.Data{}, Input: 21}); got.Int() != 42 {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := host.Method(nil, "book", graft.Data{"hours": "many"}); err == nil || !strings.Contains(err.Error(), "hours") {
		t.Errorf("the error does not name the argument: %v", err)
	}
}

func TestFind(t *testing.T) {
	host := grafttest.NewHost()
	project := host.Add("Project", nil)
	host.Add("Task", graft.Data{"name": "b", "hours": 10, "note": "Red fox", "project": project})
	host.Add("Task", graft.Data{"name": "a", "hours": 9})
	host.Add("Task", graft.Data{"name": "c", "hours": 9, "note": "red"})
	for _, c := range []struct {
		query graft.Query
		want  string
	}{
		{graft.Query{}, "bac"},
		{graft.Query{Sort: []string{"hours", "-name"}}, "cab"},
		{graft.Query{Page: 2, PageSize: 2}, "c"},
		{graft.Query{Where: graft.Where{"note": nil}}, "a"},
		{graft.Query{Where: graft.Where{"project": project.ID}}, "b"},
		{graft.Query{Where: graft.Where{"hours": graft.Between(1, 9)}}, "ac"},
		{graft.Query{Where: graft.Where{"note": graft.Contains("RED"), "hours": graft.Lt(10)}}, "c"},
		{graft.Query{Where: graft.Or(graft.Where{"note": graft.EndsWith("fox")}, graft.Where{"name": graft.AnyOf("a", "z")})}, "ba"},
		{graft.Query{Where: graft.And(graft.Not(graft.Where{"note": graft.StartsWith("r")}), graft.Where{"hours": graft.Lte(9)})}, "a"},
	} {
		c.query.Type = "Task"
		if got, err := host.Method(nil, "names", c.query); got.String() != c.want {
			t.Errorf("%+v gives %q, %v; want %q", c.query, got, err, c.want)
		}
	}
}
