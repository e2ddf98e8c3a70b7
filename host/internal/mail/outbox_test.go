package mail

import (
	"bytes"
	"log/slog"
	"mime"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/mail/mailtest"
)

func outboxWith(t *testing.T, settings map[string]string) *Outbox {
	t.Helper()
	cfg, _, err := config.Load(config.Sources{Overrides: settings})
	if err != nil {
		t.Fatal(err)
	}
	return NewOutbox(cfg)
}

// send returns the log once the outbox is done with the message.
func send(t *testing.T, settings map[string]string, m Message) string {
	t.Helper()
	var log bytes.Buffer
	outbox := outboxWith(t, settings)
	outbox.Send(slog.New(slog.NewTextHandler(&log, nil)), m)
	outbox.running.Wait()
	outbox.Close()
	return log.String()
}

func TestTextStaysOutOfHeaders(t *testing.T) {
	server := mailtest.Start(t)
	log := send(t, server.Settings, Message{To: "ann@example.org", From: "crew@example.org", FromName: "The \"Crew\"\r\nBcc: x@example.org",
		Subject: "Grüße\r\nBcc: y@example.org", Text: "plain", HTML: "<p>rich</p>"})
	if log != "" {
		t.Fatal(log)
	}
	m := server.Next()
	subject, err := new(mime.WordDecoder).DecodeHeader(m.Header.Get("Subject"))
	if err != nil || subject != "Grüße Bcc: y@example.org" || m.From != "crew@example.org" || !slices.Equal(m.To, []string{"ann@example.org"}) ||
		m.Header.Get("Bcc") != "" || !strings.HasPrefix(m.Header.Get("Content-Type"), "multipart/alternative") {
		t.Errorf("got %v to %v with %v", m.From, m.To, m.Header)
	}
}

func TestFailuresAreLoggedAndNothingIsSent(t *testing.T) {
	for key, text := range map[string]string{"smtp.password": "wrong", "smtp.tls.ca": "", "smtp.tls.enabled": "false"} {
		server := mailtest.Start(t)
		server.Settings[key] = text
		log := send(t, server.Settings, Message{To: "ann@example.org", Text: "the-link"})
		if !strings.Contains(log, "could not be sent") || strings.Contains(log, "the-link") || len(server.Received) > 0 {
			t.Errorf("with %s=%s the log is %q", key, text, log)
		}
	}
}

func TestImplicitTLS(t *testing.T) {
	server := mailtest.StartWithImplicitTLS(t)
	defer func(usual int) { implicitTLSPort = usual }(implicitTLSPort)
	implicitTLSPort, _ = strconv.Atoi(server.Settings["smtp.port"])
	if log := send(t, server.Settings, Message{To: "ann@example.org", Subject: "Hello"}); log != "" {
		t.Fatal(log)
	}
	if m := server.Next(); m.Header.Get("Subject") != "Hello" {
		t.Errorf("got %v", m.Header)
	}
	server.Settings["smtp.tls.ca"] = ""
	if log := send(t, server.Settings, Message{To: "ann@example.org"}); !strings.Contains(log, "certificate") || len(server.Received) > 0 {
		t.Errorf("with an unknown certificate the log is %q", log)
	}
}

func TestASilentMailServerDoesNotHoldUpAShutdown(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	outbox := outboxWith(t, map[string]string{"smtp.host": "127.0.0.1", "smtp.port": port})
	outbox.grace = time.Millisecond
	outbox.Send(slog.New(slog.DiscardHandler), Message{To: "ann@example.org"})
	silent, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = silent.Close() }()
	if outbox.Close(); len(outbox.sending) == 0 {
		t.Error("Close waited until the mail had failed")
	}
}

func TestIsAddress(t *testing.T) {
	for text, want := range map[string]bool{"ann@example.org": true, "ann+x@bücher.example": true, "ann": false,
		"a@example.org, b@example.org": false, "Ann <ann@example.org>": false, "a@example.org\r\nBcc: b@example.org": false} {
		if IsAddress(text) != want {
			t.Errorf("IsAddress(%q) = %v", text, !want)
		}
	}
}
