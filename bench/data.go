package main

import (
	"cmp"
	"fmt"
	"slices"
)

const (
	// maxObjects keeps prices distinct, so that a sorted answer has one right order.
	maxObjects   = 100_000
	categorySize = 50
	pageSize     = 20
	// offerCount items are also stored as offers, the source of the virtual type.
	offerCount = 1000
)

// item is a stored object. Each follows from its number, so any answer can be checked.
type item struct {
	ID       string `json:"id,omitempty"`
	Name     string `json:"name"`
	Category string `json:"category"`
	Price    int    `json:"price"`
	Quantity int    `json:"quantity"`
	Visits   int    `json:"visits"`
	// Visible lets every signed-in user read the object in graft, as the rule in PocketBase does.
	Visible bool `json:"visibleToAuthenticatedUsers,omitempty"`
}

type dataset struct {
	items []item
	// categories holds each category's items by rising price.
	categories [][]item
}

func newDataset(objects int) *dataset {
	d := &dataset{categories: make([][]item, objects/categorySize)}
	for number := range objects {
		category := number % len(d.categories)
		it := item{
			Name:     fmt.Sprintf("item-%06d", number),
			Category: fmt.Sprintf("c%04d", category),
			Price:    number * 7919 % 100_003,
			Quantity: number%10 + 1,
		}
		d.items = append(d.items, it)
		d.categories[category] = append(d.categories[category], it)
	}
	for _, members := range d.categories {
		slices.SortFunc(members, func(a, b item) int { return cmp.Compare(a.Price, b.Price) })
	}
	return d
}

// scatter gives item numbers ids in no order, as real ids have. It is one-to-one below 2^60.
func scatter(number int) uint64 { return uint64(number+1) * 0x9e3779b97f4a7c15 % (1 << 60) }
