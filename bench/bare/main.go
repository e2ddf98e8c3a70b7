// Command bare is the benchmark's ceiling: the workloads written directly in Go
// on Fiber and Pebble, at graft's URLs. It syncs each write, and has no users,
// schema, transactions or sandbox.
//
//	bare DATA_FOLDER HOST:PORT
package main

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"log"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/gofiber/fiber/v2"
)

const cacheSize = 128 << 20

type item struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Category string `json:"category"`
	Price    int    `json:"price"`
	Quantity int    `json:"quantity"`
	Visits   int    `json:"visits"`
}

// store keeps each item's JSON under TYPE/ID, and again under TYPE@CATEGORY/ID,
// so that a search is one scan.
type store struct{ db *pebble.DB }

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: bare DATA_FOLDER HOST:PORT")
	}
	options := &pebble.Options{CacheSize: cacheSize, FormatMajorVersion: pebble.FormatNewest}
	options.Levels[0].FilterPolicy = bloom.FilterPolicy(10)
	db, err := pebble.Open(os.Args[1], options)
	if err != nil {
		log.Fatal(err)
	}
	s := store{db}
	app := fiber.New(fiber.Config{DisableStartupMessage: true})
	app.Get("/structr/rest/Item/:id", s.read)
	app.Get("/structr/rest/Item", s.search)
	app.Post("/structr/rest/Item/:id/total", s.total)
	app.Post("/structr/rest/Item/:id/visit", s.visit)
	app.Post("/structr/rest/rank", rank)
	app.Post("/structr/rest/:type", s.create)
	app.Get("/structr/rest/Deal", s.deals)
	app.Get("/categories/:category", s.page)
	log.Fatal(app.Listen(os.Args[2]))
}

func answer(c *fiber.Ctx, result any, count int) error {
	return c.JSON(struct {
		Result any `json:"result"`
		Count  int `json:"result_count"`
	}{result, count})
}

func (s store) read(c *fiber.Ctx) error {
	stored, closer, err := s.db.Get([]byte("Item/" + c.Params("id")))
	if err != nil {
		return err
	}
	c.Type("json").Response().SetBodyRaw(slices.Concat([]byte(`{"result":`), stored, []byte(`,"result_count":1}`)))
	return closer.Close()
}

func (s store) get(id string) (found item, err error) {
	stored, closer, err := s.db.Get([]byte("Item/" + id))
	if err != nil {
		return found, err
	}
	err = json.Unmarshal(stored, &found)
	return found, errors.Join(err, closer.Close())
}

func (s store) put(typeName string, items ...item) error {
	batch := s.db.NewBatch()
	for _, it := range items {
		stored, err := json.Marshal(it)
		err = errors.Join(err, batch.Set([]byte(typeName+"/"+it.ID), stored, nil), batch.Set([]byte(typeName+"@"+it.Category+"/"+it.ID), stored, nil))
		if err != nil {
			return errors.Join(err, batch.Close())
		}
	}
	return errors.Join(batch.Commit(pebble.Sync), batch.Close())
}

// scan returns the items under folder/.
func (s store) scan(folder string) ([]item, error) {
	iterator, err := s.db.NewIter(&pebble.IterOptions{LowerBound: []byte(folder + "/"), UpperBound: []byte(folder + "0")})
	if err != nil {
		return nil, err
	}
	var items []item
	for iterator.First(); iterator.Valid() && err == nil; iterator.Next() {
		items = append(items, item{})
		err = json.Unmarshal(iterator.Value(), &items[len(items)-1])
	}
	return items, errors.Join(err, iterator.Close())
}

func (s store) byPrice(category string) ([]item, error) {
	items, err := s.scan("Item@" + category)
	slices.SortFunc(items, func(a, b item) int { return cmp.Compare(a.Price, b.Price) })
	return items, err
}

func (s store) search(c *fiber.Ctx) error {
	items, err := s.byPrice(c.Query("category"))
	if err != nil {
		return err
	}
	return answer(c, items[:min(len(items), c.QueryInt("_pageSize"))], len(items))
}

func (s store) create(c *fiber.Ctx) error {
	items := make([]item, 1)
	var target any = &items[0]
	if body := c.Body(); len(body) > 0 && body[0] == '[' {
		target = &items
	}
	if err := json.Unmarshal(c.Body(), target); err != nil {
		return err
	}
	ids := make([]string, len(items))
	for index := range items {
		if items[index].ID == "" {
			items[index].ID = rand.Text()
		}
		ids[index] = items[index].ID
	}
	if err := s.put(c.Params("type"), items...); err != nil {
		return err
	}
	return answer(c.Status(fiber.StatusCreated), ids, len(ids))
}

func (s store) total(c *fiber.Ctx) error {
	var args struct{ Fee int }
	found, err := s.get(c.Params("id"))
	if err := errors.Join(err, json.Unmarshal(c.Body(), &args)); err != nil {
		return err
	}
	return answer(c, found.Price*found.Quantity+args.Fee, 1)
}

func (s store) visit(c *fiber.Ctx) error {
	found, err := s.get(c.Params("id"))
	if err != nil {
		return err
	}
	found.Visits++
	if err := s.put("Item", found); err != nil {
		return err
	}
	return answer(c, found.Visits, 1)
}

func (s store) deals(c *fiber.Ctx) error {
	type deal struct {
		ID    string `json:"id"`
		Type  string `json:"type"`
		Label string `json:"label"`
		Total int    `json:"total"`
	}
	offers, err := s.scan("Offer")
	if err != nil {
		return err
	}
	var deals []deal
	for _, offer := range offers {
		if offer.Quantity > 5 {
			deals = append(deals, deal{offer.ID, "Deal", strings.ToUpper(offer.Name), offer.Price * offer.Quantity})
		}
	}
	return answer(c, deals, len(deals))
}

func (s store) page(c *fiber.Ctx) error {
	items, err := s.byPrice(c.Params("category"))
	if err != nil {
		return err
	}
	page := fmt.Appendf(nil, "<!DOCTYPE html><html><body><h1>%s</h1><ul>", html.EscapeString(c.Params("category")))
	for _, it := range items {
		page = fmt.Appendf(page, "<li>%s: %d</li>", html.EscapeString(it.Name), it.Price)
	}
	return c.Type("html").Send(append(page, "</ul></body></html>"...))
}

func rank(c *fiber.Ctx) error {
	var args struct{ Seed int }
	if err := json.Unmarshal(c.Body(), &args); err != nil {
		return err
	}
	type row struct {
		name  string
		score int
	}
	rows := make([]row, 500)
	for index := range rows {
		rows[index] = row{"row" + strconv.Itoa(index), (args.Seed + index) * 7919 % 10007}
	}
	slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.score, b.score) })
	return answer(c, rows[0].name+" "+rows[len(rows)-1].name, 1)
}
