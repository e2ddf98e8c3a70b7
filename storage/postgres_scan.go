package storage

import "bytes"

// A scan fetches pages that grow, so that a short one reads little and a long one makes few round
// trips. Large values are left out of pages and fetched when they are asked for.
const (
	firstPageRows = 64
	maxPageRows   = 2048
	maxPagedValue = 8 << 10
)

// afterAllKeys stands for an open upper bound.
var afterAllKeys = bytes.Repeat([]byte{0xff}, MaxKeyBytes+1)

type pgCursor struct {
	tx       *pgTx
	from, to []byte // what is left to fetch
	reverse  bool
	limit    int
	lastPage bool
	page     []pgRow
	row      pgRow
	failure  error
}

type pgRow struct{ key, value []byte }

func (p *pgTx) scan(from, to []byte, reverse bool) cursor {
	if to == nil {
		to = afterAllKeys
	}
	return &pgCursor{tx: p, from: notNull(from), to: to, reverse: reverse, limit: firstPageRows}
}

func (c *pgCursor) next() ([]byte, bool) {
	if len(c.page) == 0 && !c.lastPage && c.failure == nil {
		c.fetch()
	}
	if len(c.page) == 0 || c.failure != nil {
		return nil, false
	}
	c.row, c.page = c.page[0], c.page[1:]
	return c.row.key, true
}

func (c *pgCursor) fetch() {
	c.failure = c.tx.query(func(key, value []byte) { c.page = append(c.page, pgRow{key, value}) },
		c.tx.tenant.scanSQL[c.reverse], c.from, c.to, c.limit)
	if c.lastPage = len(c.page) < c.limit; c.lastPage {
		return
	}
	if last := c.page[len(c.page)-1].key; c.reverse {
		c.to = last
	} else {
		c.from = append(bytes.Clone(last), 0)
	}
	c.limit = min(c.limit*8, maxPageRows)
}

func (c *pgCursor) value() []byte {
	if c.row.value == nil && c.failure == nil {
		c.row.value, c.failure = c.tx.get(c.row.key, true)
	}
	return c.row.value
}

func (c *pgCursor) err() error { return c.failure }

// close has nothing to record: the database tracks what was read.
func (c *pgCursor) close(_, _ []byte, _ bool) {}
