package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// exchange is a request, and what its answer must be.
type exchange struct {
	method, path, body string
	// marker is in every right answer. It is cheap enough to look for each time.
	marker string
	// check tests the whole answer.
	check func(body []byte) error
}

type workload struct {
	name, title string
	// goal is the rate that graft aims for, as a multiple of PocketBase's.
	goal float64
	// plugin is the language of the plugin that the workload calls. Only graft runs those.
	plugin string
	next   func(*client) exchange
}

var workloads = []workload{
	{name: "read", title: "read by id", goal: 5, next: read},
	{name: "search", title: "indexed search: 20 of 50 hits, sorted, with the count", goal: 5, next: search},
	{name: "create", title: "create", goal: 2, next: create},
	{name: "method-read", title: "JavaScript method that reads its object", goal: 4, next: total("total")},
	{name: "method-update", title: "JavaScript method that updates its object", goal: 3, next: visit},
	{name: "virtual", title: "virtual type: filter 1,000 rows, compute two values for 500", goal: 3, next: deals},
	{name: "page", title: "routed page with a 50-row repeater", goal: 3, next: page},
	{name: "sort", title: "JavaScript that builds and sorts 500 objects", goal: 2, next: rank},
	{name: "plugin-go", title: "the reading method as a Go plugin", plugin: "go", next: total("totalGo")},
	{name: "plugin-rust", title: "the reading method as a Rust plugin", plugin: "rust", next: total("totalRust")},
	{name: "plugin-c", title: "the reading method as a C plugin", plugin: "c", next: total("totalC")},
}

func read(c *client) exchange {
	number := c.random.IntN(len(c.data.items))
	return c.readItem(c.dialect.id(number), c.data.items[number])
}

func (c *client) readItem(id string, want item) exchange {
	return exchange{http.MethodGet, c.dialect.items + "/" + id, "", want.Name, func(body []byte) error {
		got, _, err := decode[item](c, body)
		return expect(err, sameItem(got, want) && got.ID == id, want)
	}}
}

func search(c *client) exchange {
	members := c.data.categories[c.random.IntN(len(c.data.categories))]
	want := members[:pageSize]
	path := c.dialect.items + fmt.Sprintf(c.dialect.search, want[0].Category)
	return exchange{http.MethodGet, path, "", want[pageSize-1].Name, func(body []byte) error {
		got, count, err := decode[[]item](c, body)
		return expect(err, count == len(members) && slices.EqualFunc(got, want, sameItem), want)
	}}
}

func create(c *client) exchange {
	number := c.random.IntN(1 << 30)
	want := item{Name: "new-" + strconv.Itoa(number), Category: "n" + strconv.Itoa(number%2000), Price: number, Quantity: 1}
	body := fmt.Sprintf(`{"name":%q,"category":%q,"price":%d,"quantity":1,"visits":0}`, want.Name, want.Category, want.Price)
	return exchange{http.MethodPost, c.dialect.items, body, "", func(body []byte) error {
		value, _, err := c.dialect.unwrap(body)
		if err != nil {
			return err
		}
		id, err := c.dialect.createdID(value)
		if err != nil {
			return err
		}
		_, err = c.perform(c.readItem(id, want), true)
		return err
	}}
}

func total(method string) func(*client) exchange {
	return func(c *client) exchange {
		number, fee := c.random.IntN(len(c.data.items)), c.random.IntN(100)
		it := c.data.items[number]
		return scalar(c, c.dialect.methods+c.dialect.id(number)+"/"+method, `{"fee":`+strconv.Itoa(fee)+"}", it.Price*it.Quantity+fee)
	}
}

// visit picks among the client's own items, so it knows each counter, and a lost write shows.
func visit(c *client) exchange {
	number := c.random.IntN(len(c.data.items)/c.count)*c.count + c.number
	c.visits[number]++
	return scalar(c, c.dialect.methods+c.dialect.id(number)+"/visit", "{}", c.visits[number])
}

func deals(c *client) exchange {
	type deal struct {
		Label string
		Total int
	}
	return exchange{http.MethodGet, c.dialect.deals, "", strings.ToUpper(c.data.items[offerCount-1].Name), func(body []byte) error {
		var want []deal
		for _, offer := range c.data.items[:offerCount] {
			if offer.Quantity > 5 {
				want = append(want, deal{strings.ToUpper(offer.Name), offer.Price * offer.Quantity})
			}
		}
		got, count, err := decode[[]deal](c, body)
		slices.SortFunc(got, func(a, b deal) int { return strings.Compare(a.Label, b.Label) })
		return expect(err, count == len(want) && slices.Equal(got, want), want)
	}}
}

var listItem = regexp.MustCompile(`<li[^>]*>([^<]*)</li>`)

func page(c *client) exchange {
	want := c.data.categories[c.random.IntN(len(c.data.categories))]
	return exchange{http.MethodGet, "/categories/" + want[0].Category, "", want[len(want)-1].Name, func(body []byte) error {
		return expect(nil, slices.EqualFunc(listItem.FindAllSubmatch(body, -1), want, func(got [][]byte, it item) bool {
			return string(got[1]) == fmt.Sprintf("%s: %d", it.Name, it.Price)
		}), want)
	}}
}

func rank(c *client) exchange {
	seed := c.random.IntN(10_000)
	score := func(index int) int { return (seed + index) * 7919 % 10007 }
	lowest, highest := 0, 0
	for index := range 500 {
		if score(index) < score(lowest) {
			lowest = index
		}
		if score(index) > score(highest) {
			highest = index
		}
	}
	return scalar(c, c.dialect.rank, `{"seed":`+strconv.Itoa(seed)+"}", fmt.Sprintf("row%d row%d", lowest, highest))
}

// scalar is a POST whose answer is one value.
func scalar[T comparable](c *client, path, body string, want T) exchange {
	return exchange{http.MethodPost, path, body, fmt.Sprint(want), func(body []byte) error {
		got, _, err := decode[T](c, body)
		return expect(err, got == want, want)
	}}
}

func decode[T any](c *client, body []byte) (decoded T, count int, err error) {
	value, count, err := c.dialect.unwrap(body)
	if err == nil {
		err = json.Unmarshal(value, &decoded)
	}
	return decoded, count, err
}

func sameItem(a, b item) bool {
	return a.Name == b.Name && a.Category == b.Category && a.Price == b.Price && a.Quantity == b.Quantity
}

func expect(err error, right bool, want any) error {
	if err == nil && !right {
		return fmt.Errorf("want %.300s", fmt.Sprint(want))
	}
	return err
}
