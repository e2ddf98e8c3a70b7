// Package mail sends the server's own messages over SMTP.
package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	netmail "net/mail"
	"os"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"

	"github.com/graft-dev/graft/host/internal/config"
)

var (
	hostKey     = config.String("smtp.host", "", "The mail server. Without one, no mail is sent.")
	portKey     = config.Int("smtp.port", 587, "The mail server's port. On 465, TLS starts with the connection.")
	userKey     = config.String("smtp.user", "", "The user name at the mail server, if it wants one.")
	passwordKey = config.String("smtp.password", "", "That user's password.")
	tlsKey      = config.Bool("smtp.tls.enabled", true, "Send only over TLS. With `false`, mail travels in the clear, and a password goes only to localhost.")
	caKey       = config.Path("smtp.tls.ca", "", "A PEM file with the certificates to trust for the mail server, instead of the system's.")
	senderKey   = config.String("smtp.from", "graft@localhost", "The sender's address, unless a MailTemplate gives one.")
	testingKey  = config.Bool("smtp.testing.only", false, "Write each mail's text to the log instead of sending it. The log then holds links that sign people in.")
)

const (
	sendTimeout = 30 * time.Second
	maxAddress  = 254
)

// implicitTLSPort is a variable for tests, which may not listen on a port below 1024.
var implicitTLSPort = 465

// Message is one mail to one recipient. HTML and the sender are optional.
type Message struct {
	To                  string
	From, FromName      string
	Subject, Text, HTML string
}

// IsAddress reports whether text is exactly one bare address, such as ann@example.org.
func IsAddress(text string) bool {
	if len(text) > maxAddress {
		return false
	}
	parsed, err := netmail.ParseAddress(text)
	return err == nil && parsed.Address == text
}

func deliver(ctx context.Context, cfg *config.Config, m Message) error {
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	sender := netmail.Address{Name: oneLine(m.FromName), Address: cmp.Or(strings.TrimSpace(m.From), senderKey.Get(cfg))}
	if err := cmp.Or(message.From(sender.String()), message.To(m.To)); err != nil {
		return err
	}
	message.Subject(oneLine(m.Subject))
	message.SetBodyString(gomail.TypeTextPlain, m.Text)
	if m.HTML != "" {
		message.AddAlternativeString(gomail.TypeTextHTML, m.HTML)
	}
	client, err := newClient(cfg)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	return client.DialAndSendWithContext(ctx, message)
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func newClient(cfg *config.Config) (*gomail.Client, error) {
	host := hostKey.Get(cfg)
	options := []gomail.Option{gomail.WithPort(portKey.Get(cfg)), gomail.WithTimeout(sendTimeout)}
	mechanism := gomail.SMTPAuthAutoDiscover
	switch {
	case !tlsKey.Get(cfg):
		options, mechanism = append(options, gomail.WithTLSPolicy(gomail.NoTLS)), gomail.SMTPAuthPlain
	case portKey.Get(cfg) == implicitTLSPort:
		options = append(options, gomail.WithSSL())
	default:
		options = append(options, gomail.WithTLSPolicy(gomail.TLSMandatory))
	}
	if user := userKey.Get(cfg); user != "" {
		options = append(options, gomail.WithSMTPAuth(mechanism), gomail.WithUsername(user), gomail.WithPassword(passwordKey.Get(cfg)))
	}
	if file := caKey.Get(cfg); file != "" {
		certificates, err := os.ReadFile(file)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", caKey.Name, err)
		}
		roots := x509.NewCertPool()
		if !roots.AppendCertsFromPEM(certificates) {
			return nil, fmt.Errorf("%s: %s holds no PEM certificate", caKey.Name, file)
		}
		options = append(options, gomail.WithTLSConfig(&tls.Config{ServerName: host, RootCAs: roots, MinVersion: tls.VersionTLS12}))
	}
	return gomail.NewClient(host, options...)
}
