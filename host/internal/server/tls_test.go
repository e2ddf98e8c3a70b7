package server

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/web"
)

// writeCertificate makes a self-signed certificate for 127.0.0.1.
func writeCertificate(t *testing.T, certFile, keyFile string) *x509.Certificate {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	must(t, os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600))
	must(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	made, err := x509.ParseCertificate(der)
	must(t, err)
	return made
}

func trusting(certificate *x509.Certificate) *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(certificate)
	return &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}
}

func TestHTTPS(t *testing.T) {
	cert, key := filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: trusting(writeCertificate(t, cert, key))}}
	s := start(t, func(_ context.Context, r *web.Request, w *web.Response) { w.Headers.Set("Base", r.BaseURL()) },
		"server.tls.cert", cert, "server.tls.key", key)

	response, err := client.Get(s.URL())
	must(t, err)
	must(t, response.Body.Close())
	if response.StatusCode != http.StatusOK || response.Header.Get("Base") != s.URL() {
		t.Errorf("got %+v", response)
	}
	if _, err := listenWith("server.tls.cert", cert); err == nil || !strings.Contains(err.Error(), "server.tls.key") {
		t.Errorf("without a key: %v", err)
	}
	if _, err := listenWith("server.tls.cert", key, "server.tls.key", cert); err == nil {
		t.Error("swapped files were accepted")
	}
}

func TestARenewedCertificateIsPickedUpOnceItIsWhole(t *testing.T) {
	folder := t.TempDir()
	c := &certificate{certFile: filepath.Join(folder, "cert.pem"), keyFile: filepath.Join(folder, "key.pem"), log: slog.New(slog.DiscardHandler)}
	first := writeCertificate(t, c.certFile, c.keyFile)
	s, err := listenWith("server.tls.cert", c.certFile, "server.tls.key", c.keyFile)
	must(t, err)
	must(t, c.load())
	s.tls.GetCertificate = c.get // the same files, with a clock that the test can turn
	s.Serve(echo)
	defer func() { must(t, s.Shutdown(context.Background())) }()
	servesAfter := func(passed time.Duration, want *x509.Certificate) {
		t.Helper()
		c.mu.Lock()
		c.readAt = time.Now().Add(-passed)
		c.mu.Unlock()
		conn, err := tls.Dial("tcp", s.Addr().String(), trusting(want))
		must(t, err)
		must(t, conn.Close())
	}

	writeCertificate(t, c.certFile, filepath.Join(folder, "not yet in place"))
	servesAfter(2*reloadInterval, first)
	second := writeCertificate(t, c.certFile, c.keyFile)
	servesAfter(0, first)
	servesAfter(2*reloadInterval, second)
}
