// The method of bench/app/schema/Item/total.js, as a Go plugin.
package main

import graft "github.com/graft-dev/graft/sdk/go"

type totalArgs struct {
	Fee int64 `json:"fee"`
}

func total(c *graft.Call, args totalArgs) (int64, error) {
	return c.This.Get("price").Int()*c.This.Get("quantity").Int() + args.Fee, nil
}

func init() { graft.Method("Item", "totalGo", total) }

func main() {}
