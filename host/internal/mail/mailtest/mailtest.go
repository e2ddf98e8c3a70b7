// Package mailtest runs an SMTP server on loopback that wants TLS and a password.
package mailtest

import (
	"bytes"
	"crypto/tls"
	"encoding/pem"
	"io"
	"net"
	"net/http/httptest"
	"net/mail"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// Mail is a received message with its envelope.
type Mail struct {
	From string
	To   []string
	*mail.Message
}

// Server receives mail until the test ends.
type Server struct {
	// Settings make graft send its mail here.
	Settings map[string]string
	// Received holds the mail that Next has not taken.
	Received chan Mail
	t        testing.TB
}

// Start starts a server that offers STARTTLS.
func Start(t testing.TB) *Server {
	t.Helper()
	return start(t, false)
}

// StartWithImplicitTLS starts a server whose connections begin with TLS.
func StartWithImplicitTLS(t testing.TB) *Server {
	t.Helper()
	return start(t, true)
}

func start(t testing.TB, implicitTLS bool) *Server {
	t.Helper()
	// httptest brings a certificate for 127.0.0.1.
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	caFile := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(caFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	_, port, _ := net.SplitHostPort(listener.Addr().String()) // a listener's address has a port
	s := &Server{t: t, Received: make(chan Mail, 100), Settings: map[string]string{
		"smtp.host": "127.0.0.1", "smtp.port": port, "smtp.user": "graft", "smtp.password": "mail-pw", "smtp.tls.ca": caFile}}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{inbox: s.Received}, nil }))
	server.TLSConfig = &tls.Config{Certificates: donor.TLS.Certificates, MinVersion: tls.VersionTLS12}
	if implicitTLS {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	go func() { _ = server.Serve(listener) }() // it ends with the error that it was closed
	t.Cleanup(func() { _, _ = server.Close(), listener.Close() })
	return s
}

// Next waits for a mail.
func (s *Server) Next() Mail {
	s.t.Helper()
	select {
	case m := <-s.Received:
		return m
	case <-time.After(time.Minute):
		s.t.Fatal("no mail arrived")
		return Mail{}
	}
}

type session struct {
	inbox    chan Mail
	signedIn bool
	mail     Mail
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if s.signedIn = user == "graft" && password == "mail-pw"; !s.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *session) Mail(from string, _ *smtp.MailOptions) error {
	if !s.signedIn {
		return smtp.ErrAuthRequired
	}
	s.mail.From = from
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.mail.To = append(s.mail.To, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	data, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	if s.mail.Message, err = mail.ReadMessage(bytes.NewReader(data)); err == nil {
		s.inbox <- s.mail
	}
	return err
}

func (s *session) Reset()        { s.mail = Mail{} }
func (s *session) Logout() error { return nil }
