// Command places is a plugin with a function for each place that takes code.
package main

import (
	"errors"
	"strings"

	graft "github.com/graft-dev/graft/sdk/go"
)

type project struct {
	ID     string `json:"id"`
	Name   string `json:"name"`
	Status string `json:"status"`
}

func this(c *graft.Call) (p project) {
	_ = c.This.Decode(&p)
	return p
}

func trace(c *graft.Call, _ any) (any, error) {
	return c.Create("Task", graft.Data{"name": string(c.Kind) + " " + this(c).Name})
}

func init() {
	graft.Function("trace", trace)
	graft.Method("Project", "onDelete", trace)
	graft.Method("Project", "shout", func(c *graft.Call, _ any) (string, error) { return strings.ToUpper(this(c).Name), nil })
	graft.Global("double", func(_ *graft.Call, args struct{ N int }) (int, error) { return 2 * args.N, nil })
	graft.Function("upper", func(_ *graft.Call, text string) (string, error) { return strings.ToUpper(text), nil })
	graft.Function("isActive", func(c *graft.Call, _ any) (bool, error) { return this(c).Status == "active", nil })
	graft.Function("setStatus", func(c *graft.Call, status string) (any, error) {
		return c.Update(this(c).ID, graft.Data{"status": status + "!"})
	})
	graft.Function("projects", func(c *graft.Call, _ any) (any, error) {
		return c.Find(graft.Query{Type: "Project", Sort: []string{"name"}})
	})
	graft.Function("rowIsActive", func(c *graft.Call, _ any) (bool, error) {
		var p project
		row, err := c.Context("row")
		return errors.Join(err, row.Decode(&p)) == nil && p.Status == "active", nil
	})
	graft.Function("kind", func(c *graft.Call, _ any) (string, error) { return string(c.Kind), nil })
	graft.Function("refuse", func(*graft.Call, any) (any, error) { return nil, graft.Errorf(409, "not today") })
}

func main() {}
