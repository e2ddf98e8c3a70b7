package crashtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"
)

const accounts = 8

// transferSource changes three objects, two links and several indexes in one request.
const transferSource = `{
	const from = $.find('Account', {name: $.args.from})[0], to = $.find('Account', {name: $.args.to})[0];
	from.balance -= $.args.amount;
	$.create('Transfer', {code: $.args.code, amount: $.args.amount, payer: from, payee: to});
	to.balance += $.args.amount;
}`

// bank moves money between accounts, and remembers how the server answered.
type bank struct {
	t        *testing.T
	mu       sync.Mutex
	sent     int
	accepted []string
}

func openBank(t *testing.T, n *node) *bank {
	account, transfer := n.create("SchemaNode", `{"name": "Account"}`), n.create("SchemaNode", `{"name": "Transfer"}`)
	n.create("SchemaProperty", `[
		{"schemaNode": %q, "name": "balance", "propertyType": "Long", "indexed": true},
		{"schemaNode": %[2]q, "name": "amount", "propertyType": "Long"},
		{"schemaNode": %[2]q, "name": "code", "propertyType": "String", "unique": true, "indexed": true}]`, account, transfer)
	for _, role := range []string{"payer", "payee"} {
		n.create("SchemaRelationshipNode", `{"sourceNode": %q, "targetNode": %q, "relationshipType": %q, "targetJsonName": %[3]q,
			"sourceJsonName": "%[3]sOf", "sourceMultiplicity": "*", "targetMultiplicity": "1"}`, transfer, account, role)
	}
	n.create("SchemaView", `[{"schemaNode": %q, "name": "audit", "nonGraphProperties": "name, balance"},
		{"schemaNode": %q, "name": "audit", "nonGraphProperties": "code, amount, payer, payee"}]`, account, transfer)
	n.create("SchemaMethod", `{"name": "transfer", "source": %q}`, transferSource)
	for i := range accounts {
		n.create("Account", `{"name": "a%d", "balance": 0}`, i)
	}
	return &bank{t: t}
}

// work sends transfers until stop is called. A request may go unanswered, or get a tolerated status.
func (b *bank) work(nodes []*node, tolerated ...int) (stop func()) {
	done := make(chan struct{})
	var workers sync.WaitGroup
	for worker := range 6 {
		workers.Go(func() {
			for {
				select {
				case <-done:
					return
				default:
					b.transfer(nodes[worker%len(nodes)], tolerated)
				}
			}
		})
	}
	stop = sync.OnceFunc(func() {
		close(done)
		workers.Wait()
	})
	b.t.Cleanup(stop)
	return stop
}

func (b *bank) transfer(n *node, tolerated []int) {
	b.mu.Lock()
	b.sent++
	code, r := fmt.Sprint("t", b.sent), rand.New(rand.NewPCG(uint64(b.sent), 0))
	b.mu.Unlock()
	a := n.send("POST", "~/transfer", fmt.Sprintf(`{"code": %q, "from": "a%d", "to": "a%d", "amount": %d}`,
		code, r.IntN(accounts), r.IntN(accounts), 1+r.IntN(1000)))
	switch {
	case a.status == 200:
		b.mu.Lock()
		b.accepted = append(b.accepted, code)
		b.mu.Unlock()
	case a.status != 0 && !slices.Contains(tolerated, a.status):
		b.t.Errorf("a transfer gave %d: %s", a.status, a.body)
	default:
		time.Sleep(10 * time.Millisecond) // The node is down.
	}
}

func (b *bank) acceptedSoFar() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clip(b.accepted)
}

func (b *bank) awaitTransfers(count int) {
	b.t.Helper()
	goal := len(b.acceptedSoFar()) + count
	eventually(b.t, "more transfers were accepted", func() bool { return len(b.acceptedSoFar()) >= goal || b.t.Failed() })
}

// audit checks that the promised transfers are there, and that each one there is applied in full.
func (b *bank) audit(n *node, promised []string) {
	b.t.Helper()
	type account struct {
		Name    string
		Balance int
	}
	type transfer struct {
		Code         string
		Amount       int
		Payer, Payee account
	}
	balances, stored := map[string]int{}, map[string]bool{}
	for _, t := range result[[]transfer](b.t, n.expect(200, "GET", "~/Transfer/audit?_pageSize=1000000", "")) {
		balances[t.Payer.Name] -= t.Amount
		balances[t.Payee.Name] += t.Amount
		stored[t.Code] = true
	}
	for _, code := range promised {
		if !stored[code] {
			b.t.Fatalf("the acknowledged transfer %s is lost", code)
		}
	}
	found := result[[]account](b.t, n.expect(200, "GET", "~/Account/audit?_sort=balance", ""))
	if len(found) != accounts {
		b.t.Fatalf("there are %d accounts", len(found))
	}
	for _, a := range found {
		if a.Balance != balances[a.Name] {
			b.t.Fatalf("%s has %d, but its transfers add up to %d", a.Name, a.Balance, balances[a.Name])
		}
	}
}
