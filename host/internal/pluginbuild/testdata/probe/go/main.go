// The probe answers the vectors in abi/testdata. Every SDK has the same one.
package main

import (
	"errors"
	"fmt"

	graft "github.com/graft-dev/graft/sdk/go"
)

type sample struct {
	Text   string      `json:"text"`
	Number float64     `json:"number"`
	Whole  int64       `json:"whole"`
	Flag   bool        `json:"flag"`
	Items  graft.Value `json:"items"`
	Nested graft.Value `json:"nested"`
}

func echo(c *graft.Call, _ graft.Value) (graft.Data, error) {
	return graft.Data{"kind": c.Kind, "function": c.Function, "this": c.This, "args": c.Args, "input": c.Input}, nil
}

func convert(_ *graft.Call, args sample) (graft.Data, error) {
	keys := []string{}
	for key := range args.Nested.Fields() {
		keys = append(keys, key)
	}
	return graft.Data{
		"text": args.Text + "!", "number": args.Number * 2, "whole": args.Whole + 1, "flag": !args.Flag,
		"count": len(args.Items.Items()), "keys": keys, "deep": args.Nested.Get("a\"b").Get("c").String(),
	}, nil
}

func tour(c *graft.Call, _ graft.Value) (answers []graft.Value, err error) {
	keep := func(answer graft.Value, failure error) {
		answers, err = append(answers, answer), errors.Join(err, failure)
	}
	id, one := c.This.ID(), graft.Data{"n": 1}
	keep(c.Get(id))
	keep(c.Property(id, "tasks"))
	found, failure := c.Find(graft.Query{Type: "Task", Where: graft.Where{"hours": graft.Gt(2)}, Sort: []string{"-hours", "name"}, Page: 1, PageSize: 5})
	if failure != nil {
		return nil, failure
	}
	answers = append(answers, found...)
	task, failure := c.Create("Task", graft.Data{"name": "new", "project": id})
	keep(task, failure)
	keep(c.Update(task.ID(), graft.Data{"hours": 1}))
	err = errors.Join(err, c.Delete(task.ID()))
	keep(c.Invoke(id, "own", one))
	keep(c.InvokeStatic("Project", "shared", one))
	keep(c.InvokeGlobal("everywhere", one))
	keep(c.Builtin("upper", "abc"))
	c.Log("toured")
	keep(c.Context("config"))
	return answers, err
}

func refuse(c *graft.Call, _ graft.Value) (any, error) {
	if property := c.Args.Get("property").String(); property != "" {
		return nil, graft.Invalid(property, "too_small")
	}
	return nil, graft.Errorf(409, "Already booked")
}

func relay(c *graft.Call, _ graft.Value) (graft.Value, error) {
	return c.Create("Nothing", graft.Data{})
}

func rescue(c *graft.Call, args graft.Value) (string, error) {
	var failure *graft.Error
	if _, err := relay(c, args); errors.As(err, &failure) {
		return fmt.Sprint("rescued ", failure.Code), nil
	}
	return "no error", nil
}

func crash(*graft.Call, graft.Value) (any, error) { panic("probe crashed") }

func init() {
	graft.Function("echo", echo)
	graft.Global("convert", convert)
	graft.Method("Project", "tour", tour)
	graft.Static("Project", "refuse", refuse, graft.Verb("PUT"), graft.Named("book"))
	graft.Function("relay", relay)
	graft.Function("rescue", rescue)
	graft.Function("crash", crash)
}

func main() {}
