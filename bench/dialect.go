package main

import (
	"encoding/json"
	"fmt"
)

// dialect is how a server spells the workloads' requests and wraps its answers.
type dialect struct {
	id func(number int) string
	// items is the collection's path; methods is the prefix of an item's methods.
	items, methods, deals, rank string
	// search is the query for one page of the category %s.
	search string
	// unwrap returns an answer's value and, for a list, the number of all matches.
	unwrap func(body []byte) (value json.RawMessage, count int, err error)
	// createdID returns the id in the answer to a create.
	createdID func(value json.RawMessage) (string, error)
}

var graftDialect = dialect{
	id:      func(number int) string { return fmt.Sprintf("%015x%017x", scatter(number), number) },
	items:   "/structr/rest/Item",
	methods: "/structr/rest/Item/",
	deals:   "/structr/rest/Deal",
	rank:    "/structr/rest/rank",
	search:  fmt.Sprintf("?_sort=price&_pageSize=%d&category=%%s", pageSize),
	unwrap: func(body []byte) (json.RawMessage, int, error) {
		var envelope struct {
			Result json.RawMessage `json:"result"`
			Count  int             `json:"result_count"`
		}
		err := json.Unmarshal(body, &envelope)
		return envelope.Result, envelope.Count, err
	},
	createdID: func(value json.RawMessage) (string, error) {
		var ids [1]string
		err := json.Unmarshal(value, &ids)
		return ids[0], err
	},
}

var pocketBaseDialect = dialect{
	id:      func(number int) string { return fmt.Sprintf("%015x", scatter(number)) },
	items:   "/api/collections/items/records",
	methods: "/items/",
	deals:   "/deals",
	rank:    "/rank",
	search:  fmt.Sprintf("?sort=price&perPage=%d&filter=category='%%s'", pageSize),
	unwrap: func(body []byte) (json.RawMessage, int, error) {
		var list struct {
			Items json.RawMessage `json:"items"`
			Count int             `json:"totalItems"`
		}
		if json.Unmarshal(body, &list) == nil && list.Items != nil {
			return list.Items, list.Count, nil
		}
		return body, 1, nil
	},
	createdID: func(value json.RawMessage) (string, error) {
		var created item
		err := json.Unmarshal(value, &created)
		return created.ID, err
	},
}
