package storage

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"sync"
	"time"
)

// Messages reach other nodes through a table. At each tick a node adds one row with all that it has
// published, and reads the others' new rows. Each node numbers its rows and adds them in order,
// so a reader needs only the last number that it has seen from each.
const (
	messageTick    = 50 * time.Millisecond
	ticksPerSweep  = 200
	maxOutboxBytes = 64 << 20
)

type mailbox struct {
	mu     sync.Mutex
	outbox []byte // pairs of topic and message, each after its length

	// The rest belongs to exchangeMessages.
	node     string
	sequence int64
	sending  []byte // kept until the database has confirmed it
	seen     map[string]int64
}

func (s *postgresStore) Publish(_ context.Context, topic string, message []byte) error {
	s.deliver(topic, message)
	m := &s.mail
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.outbox)+len(message) > maxOutboxBytes {
		return fmt.Errorf("%w: over %d MiB of messages wait for other nodes", ErrUnavailable, maxOutboxBytes>>20)
	}
	m.outbox = append(binary.AppendUvarint(m.outbox, uint64(len(topic))), topic...)
	m.outbox = append(binary.AppendUvarint(m.outbox, uint64(len(message))), message...)
	return nil
}

func (s *postgresStore) skipOldMessages(ctx context.Context) error {
	s.mail.node, s.mail.seen = rand.Text(), map[string]int64{}
	return s.readMessages(ctx, `SELECT node, max(sequence), NULL::bytea FROM graft_messages GROUP BY node`)
}

func (s *postgresStore) exchangeMessages(lifetime context.Context) {
	healthy := true
	for tick := 1; pause(lifetime, messageTick); tick++ {
		ctx, cancel := context.WithTimeout(lifetime, statementTimeout)
		err := s.sendMessages(ctx)
		if err == nil {
			err = s.receiveMessages(ctx)
		}
		if err == nil && tick%ticksPerSweep == 0 {
			_, err = s.side.Exec(ctx, `DELETE FROM graft_messages WHERE sent < now() - interval '1 minute'`)
		}
		cancel()
		switch {
		case lifetime.Err() != nil:
		case err != nil && healthy:
			s.log.Error("the database is unreachable", "error", err)
			// The idle connections have most likely died too.
			s.pool.Reset()
			s.side.Reset()
		case err == nil && !healthy:
			s.log.Info("the database is back")
		}
		healthy = err == nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), connectTimeout)
	defer cancel()
	if err := s.sendMessages(ctx); err != nil {
		s.log.Warn("the last messages did not reach other nodes", "error", err)
	}
}

// sendMessages adds the row that was left unconfirmed, if any, and a row with the outbox.
func (s *postgresStore) sendMessages(ctx context.Context) error {
	if err := s.sendRow(ctx); err != nil {
		return err
	}
	m := &s.mail
	m.mu.Lock()
	m.sending, m.outbox = m.outbox, nil
	m.mu.Unlock()
	return s.sendRow(ctx)
}

func (s *postgresStore) sendRow(ctx context.Context) error {
	m := &s.mail
	if m.sending == nil {
		return nil
	}
	_, err := s.side.Exec(ctx, `INSERT INTO graft_messages (node, sequence, body) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,
		m.node, m.sequence+1, m.sending)
	if err == nil {
		m.sequence, m.sending = m.sequence+1, nil
	}
	return err
}

func (s *postgresStore) receiveMessages(ctx context.Context) error {
	var nodes []string
	var sequences []int64
	for node, sequence := range s.mail.seen {
		nodes, sequences = append(nodes, node), append(sequences, sequence)
	}
	return s.readMessages(ctx, `SELECT m.node, m.sequence, m.body FROM graft_messages m
		LEFT JOIN unnest($1::text[], $2::bigint[]) AS seen (node, sequence) ON seen.node = m.node
		WHERE m.node <> $3 AND m.sequence > coalesce(seen.sequence, 0) ORDER BY m.sent, m.sequence`,
		nodes, sequences, s.mail.node)
}

func (s *postgresStore) readMessages(ctx context.Context, sql string, args ...any) error {
	rows, _ := s.side.Query(ctx, sql, args...)
	defer rows.Close()
	for rows.Next() {
		var node string
		var sequence int64
		var body []byte
		if err := rows.Scan(&node, &sequence, &body); err != nil {
			return err
		}
		s.mail.seen[node] = max(s.mail.seen[node], sequence)
		for len(body) > 0 {
			var topic, message []byte
			topic, body = cutField(body)
			if message, body = cutField(body); message != nil {
				s.deliver(string(topic), message)
			}
		}
	}
	return translate(rows.Err())
}

// cutField returns nothing at all if the data is malformed.
func cutField(data []byte) (field, rest []byte) {
	length, width := binary.Uvarint(data)
	if width <= 0 || length > uint64(len(data)-width) {
		return nil, nil
	}
	end := width + int(length)
	return data[width:end:end], data[end:]
}
